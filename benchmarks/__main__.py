"""`python -m benchmarks` runs every benchmark, and `python -m benchmarks NAME [ARGUMENTS]` one."""

import argparse
import ast
import importlib
import subprocess
import sys
from pathlib import Path


def find_benchmarks() -> dict[str, str]:
    """The first line of the docstring of each module here that has a `main`. None is imported: peers may be absent."""
    found = {}
    for path in sorted(Path(__file__).parent.glob("[!_]*.py")):
        module = ast.parse(path.read_bytes())
        if any(isinstance(node, ast.FunctionDef) and node.name == "main" for node in module.body):
            found[path.stem] = (ast.get_docstring(module) or "").partition("\n")[0]
    return found


def main() -> None:
    benchmarks = find_benchmarks()
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog="\n".join(f"  {name:<12}{summary}" for name, summary in benchmarks.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("name", nargs="?", choices=list(benchmarks), metavar="NAME")
    name = parser.parse_args(sys.argv[1:2]).name
    if name is not None:
        sys.argv = [f"{parser.prog} {name}", *sys.argv[2:]]
        importlib.import_module(f"benchmarks.{name}").main()
        return
    failed = []
    for name, summary in benchmarks.items():
        print(f"## {name}\n\n{summary}\n", flush=True)
        # A process each, so that none sees another's caches or peak memory, and one failure does not end the rest.
        if subprocess.run([sys.executable, "-m", "benchmarks", name]).returncode:
            failed.append(name)
    if failed:
        sys.exit(f"These benchmarks failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
