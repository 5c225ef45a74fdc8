"""Copying a record in a kernel. Numba's `array[i] = record` moves it byte by byte, which is slow to compile and run."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from core.methods.compiling.records import Record


def overwrite(target: Record, source: Record) -> None:
    """Give the target all of the source's fields. They may be the same record."""
    for name in source.dtype.names:
        target[name] = source[name]


@intrinsic
def _move_bytes(_: Any, target: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, __: Any, pointers: Any) -> Any:
        cgutils.raw_memmove(builder, pointers[0], pointers[1], context.get_constant(types.intp, 1), target.size)
        return context.get_dummy_value()

    return (types.none(target, source), generate) if target == source else None


@overload(overwrite, jit_options={"forceinline": True})
def _compiled_overwrite(target, source):  # type: ignore[no-untyped-def]  # Numba compares this with the lambda's.
    return lambda target, source: _move_bytes(target, source)
