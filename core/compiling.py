"""How inner loops are compiled, and how the wait for that is kept off the clock."""

import inspect
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from core.routine_compiler import ROUTINE_COMPILER
from core.run import Run

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling the solver (first run only, 10 to 20 s)"

# Code that allocates nothing needs no reference counts, which otherwise cost more than the arithmetic.
_UNCOUNTED: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": {"contract"}}
_INTERNAL: dict[str, Any] = _UNCOUNTED | {"no_cpython_wrapper": True, "pipeline_class": ROUTINE_COMPILER}


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL."""
    return _cached(function, error_model="numpy")


def lean_kernel(function: Function) -> Function:
    """A `kernel` that allocates no arrays."""
    return _cached(function, **_UNCOUNTED)


def routine(function: Function) -> Function:
    """Part of a `lean_kernel`. Python cannot call it."""
    return cast(Function, numba.njit(**_INTERNAL)(function))


def inlined(function: Function) -> Function:
    """A `routine` so small or so hot that the call would cost more than the body."""
    return cast(Function, numba.njit(forceinline=True, **_INTERNAL)(function))


def _cached(function: Function, **options: Any) -> Function:
    compiled = numba.njit(cache=True, nogil=True, **options)(function)
    if hasattr(compiled, "stats"):  # It is a plain function under NUMBA_DISABLE_JIT.
        _drop_stale(Path(inspect.getfile(function)).parent, Path(compiled.stats.cache_path))
    return cast(Function, compiled)


@cache
def _drop_stale(folder: Path, cached: Path) -> None:
    """Numba notices a change only in a kernel's own file, and would go on running old code from the files it calls."""
    nearby = (*folder.glob("*.py"), *folder.parent.glob("*.py"))
    edited = max(path.stat().st_mtime for path in nearby if b"core.compiling" in path.read_bytes())
    for index in cached.glob("*.nbi"):
        with suppress(OSError):
            if index.stat().st_mtime < edited < time.time():  # A date in the future would empty it on every run.
                index.unlink()


class _Announcer(event.Listener):
    def __init__(self, run: Run) -> None:
        self._run = run
        self._thread = threading.get_ident()  # Listeners hear the compiling of every thread.
        self._announced = False

    def on_start(self, _: event.Event) -> None:
        if not self._announced and threading.get_ident() == self._thread:
            self._announced = True
            self._run.report(COMPILING)

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def warming_up(run: Run) -> Iterator[None]:
    """Call kernels on a toy input inside this: the clock stands still, and the user is told if they must compile."""
    with run.off_the_clock(), event.install_listener("numba:compile", _Announcer(run)):
        yield
