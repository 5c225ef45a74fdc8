"""Compiling on a second core. Numba compiles one function at a time, so another process fills the disk cache."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from core.methods.compiling.cache import notices
from core.methods.compiling.listening import on_first_compile

Call = tuple[Any, tuple[Any, ...]]  # A kernel and its arguments.

_PROGRAM = """
import importlib, pickle, sys
for module, name, types in pickle.load(sys.stdin.buffer):
    getattr(importlib.import_module(module), name).compile(types)
"""
PATIENCE_SECONDS = 120
_one_at_a_time = threading.Lock()


def call_all(here: Sequence[Call], aside: Sequence[Call]) -> None:
    """Make the calls. If the first group has to compile, a second process compiles the other group meanwhile.

    Whatever that process fails to do is done here.
    """
    helper = _Helper(aside)
    with _one_at_a_time:
        try:
            with on_first_compile(helper.start):
                _call(here)
            helper.wait()
        finally:
            helper.end()
        _call(aside)


def _call(calls: Sequence[Call]) -> None:
    for kernel, arguments in calls:
        kernel(*arguments)


class _Helper:
    def __init__(self, calls: Sequence[Call]) -> None:
        self._calls = calls
        self._process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        # Inside another program, such as QGIS, the executable may be that program.
        if self._calls and not notices and Path(sys.executable or "").name.lower().startswith("python"):
            with suppress(OSError):
                self._start(self._calls)

    def _start(self, calls: Sequence[Call]) -> None:
        work = [(kernel.__module__, kernel.__name__, tuple(map(numba.typeof, given))) for kernel, given in calls]
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        assert self._process.stdin is not None
        with self._process.stdin as pipe:
            pickle.dump(work, pipe)

    def wait(self) -> None:
        if self._process is not None:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(PATIENCE_SECONDS)

    def end(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()
