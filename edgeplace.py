"""The entry points of the two commands. The library is the package `core`.

This stands outside `core`, since importing any part of that loads pandas, and Ctrl-C must be quiet meanwhile too.
"""

import gc
import importlib
import os
import signal
import sys
from types import ModuleType


def main() -> int:
    # Importing makes many objects and no garbage. Collecting them, then and at exit, is a quarter of a short run.
    gc.set_threshold(500_000)
    status = int(_load("core.cli").main())
    gc.freeze()
    return status


def dashboard() -> None:
    _load("dashboard.launch").main()


def _load(name: str) -> ModuleType:
    # KeyboardInterrupt would not do: some compiled modules turn it into an ImportError.
    signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    module = importlib.import_module(name)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    return module


if __name__ == "__main__":
    sys.exit(main())
