import importlib

_WHERE = {
    "core.errors": "InputError NoPlanError", "core.stations": "Stations", "core.distances": "Distances",
    "core.rules": "Rules", "core.problem": "Problem Weights", "core.plan": "Plan", "core.metrics": "Metrics",
    "core.result": "Result", "core.run": "Progress", "core.solver": "METHODS solve", "core.bounding": "add_bound",
    "core.io": "read_stations read_distances read_plan write_plan export_plan is_plan_file table_csv Upload Reading ColumnError",
    "core.analysis": "compare sweep frontier Study fewest_servers failures after_failure changes Changes",
    "core.colours": "territory_colours",
}


def __getattr__(name):
    for module, names in _WHERE.items():
        if name in names.split():
            return getattr(importlib.import_module(module), name)
    raise AttributeError(name)
