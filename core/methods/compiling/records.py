"""Structured arrays, which let a kernel read related numbers by name."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Record = Any  # One element of a structured array; compiled code reads its fields as attributes.
Records = NDArray[Any]

# For arguments: with a literal, a routine would be compiled once more, for that value.
NONE: Any = np.int64(-1)
ZERO: Any = np.int64(0)


def record(floats: str = "", ints: str = "", flags: str = "", hashes: str = "", **nested: Any) -> np.dtype[Any]:
    """A structured type, from names separated by spaces. A `nested` field is a type, or a (type, shape) pair."""
    kinds = ((floats, "f8"), (hashes, "u8"), (ints, "i8"), (flags, "?"))
    return np.dtype([*nested.items(), *((name, kind) for names, kind in kinds for name in names.split())], align=True)
