"""The methods. Each is a module with `plan(problem, run) -> Plan`."""
