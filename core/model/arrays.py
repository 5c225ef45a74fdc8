"""Array types, and read-only copies for immutable values."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def frozen(values: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """A copy that cannot be written to. It is held in bytes, so that no flag or view can make it writable."""
    array = np.asarray(values, dtype=dtype)
    return np.ndarray(array.shape, array.dtype, array.tobytes())
