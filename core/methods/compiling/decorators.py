"""How inner loops are compiled, and how the wait for that is kept off the clock.

When you write a kernel:

- Make every array in Python and pass it in. Compile time grows with each array that a routine is passed.
- Copy a record with `overwrite`, never by assignment.
- Call it with one set of types. A read-only array, such as any in a `Problem` or a `Plan`, is another type: copy it.
- Call it first inside `warming_up`, and see that a toy of core/cli/compiling.py reaches it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from core.methods.compiling.cache import Kernel, notices
from core.methods.compiling.listening import on_first_compile
from core.run import Run

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling the solver (first run only, 10 to 20 s)"

# Code that allocates nothing needs no reference counts, which otherwise cost more than the arithmetic.
_UNCOUNTED: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": {"contract"}}
_INTERNAL: dict[str, Any] = _UNCOUNTED | {"no_cpython_wrapper": True}


def lean_kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL. The function must allocate no arrays."""
    return cast(Function, Kernel(function, nogil=True, **_UNCOUNTED))


def routine(function: Function) -> Function:
    """Part of a `lean_kernel`. Python cannot call it."""
    return cast(Function, numba.njit(**_INTERNAL)(function))


def inlined(function: Function) -> Function:
    """A `routine` so small or so hot that the call would cost more than the body."""
    return cast(Function, numba.njit(forceinline=True, **_INTERNAL)(function))


def shared(function: Function) -> Function:
    """An `inlined` routine that Python can call too, as it is written. It reads a record's fields by subscript."""
    return register_jitable(forceinline=True, **_UNCOUNTED)(function)


def spliced(function: Function) -> Function:
    """Copied into its caller before that is compiled. A large function with one caller is then compiled only once."""
    return cast(Function, numba.njit(inline="always", **_INTERNAL)(function))


@contextmanager
def warming_up(run: Run) -> Iterator[None]:
    """Call kernels on a toy input inside this: the clock stands still, and the user is told if they must compile."""
    with run.off_the_clock(), on_first_compile(lambda: run.report(COMPILING)):
        yield
    run.notes += [notice for notice in notices if notice not in run.notes]
