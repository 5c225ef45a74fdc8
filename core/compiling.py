"""How inner loops are compiled, and how the wait for that is kept off the clock."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from core.run import Run

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling the solver (first run only, about 20 s)"


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL.

    Numba notices a change only in a kernel's own file: after editing one that others call, run `make clean-cache`.
    """
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


class _Announcer(event.Listener):
    def __init__(self, run: Run) -> None:
        self._run = run
        self._announced = False

    def on_start(self, _: event.Event) -> None:
        if not self._announced:
            self._announced = True
            self._run.report(COMPILING)

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def warming_up(run: Run) -> Iterator[None]:
    """Call kernels on a toy input inside this: the clock stands still, and the user is told if they must compile."""
    with run.off_the_clock(), event.install_listener("numba:compile", _Announcer(run)):
        yield
