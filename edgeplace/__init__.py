"""Place K edge servers among N stations, with short distances and even loads.

    stations = edgeplace.read_stations("stations.txt", queries="counts.csv")
    result = edgeplace.solve(edgeplace.Problem(stations, k=50))
    edgeplace.write_plan(result, "plan.geojson")

`METHODS` names the methods of `solve`, and `OPTIONS` describes each optional setting for a front end.
"""

import gc
import importlib
import importlib.util
import os
import signal
import sys
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

# `core` is loaded on first use. It brings in pandas, and the commands must keep Ctrl-C quiet meanwhile too.
if TYPE_CHECKING:
    from core import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if clash := _name_clash("core"):
            raise ImportError(clash)
        core = importlib.import_module("core")
        if name != "__all__" and name not in core.__all__:
            raise AttributeError(f"module 'edgeplace' has no attribute {name!r}")
        return getattr(core, name)

    def __dir__() -> list[str]:
        return list(__getattr__("__all__"))


def main() -> int:
    # Importing makes many objects and no garbage. Collecting them, then and at exit, is a quarter of a short run.
    gc.set_threshold(500_000)
    status = int(_load("core.cli", "core").main())
    gc.freeze()
    return status


def dashboard() -> None:
    _load("dashboard.launch", "core", "dashboard", "sample_data").main()


def _load(name: str, *packages: str) -> ModuleType:
    if clash := _name_clash(*packages):
        print(f"edgeplace: {clash}", file=sys.stderr)
        raise SystemExit(2)
    # KeyboardInterrupt would not do: some compiled modules turn it into an ImportError.
    signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    module = importlib.import_module(name)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    return module


def _name_clash(*packages: str) -> str | None:
    """Our packages have common names. This says so if Python would take another's for one of them, and runs neither."""
    for name in packages:
        spec, ours = importlib.util.find_spec(name), Path(__file__).parents[1] / name / "__init__.py"
        if spec and spec.origin and Path(spec.origin).resolve() != ours.resolve():
            return (
                f'{spec.origin} hides the package "{name}" that edgeplace needs. '
                "Rename yours, or use edgeplace from a folder and an environment that do not have it."
            )
    return None
