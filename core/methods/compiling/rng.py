"""Random numbers for kernels (SplitMix64). A `state` is a record with the field `random`.

Each task carries its own, so threads cannot change a result.
"""

import numpy as np

from core.methods.compiling.decorators import inlined
from core.methods.compiling.records import Record

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MULTIPLIER = np.uint64(0x94D049BB133111EB)

# Quantiles of the exponential distribution: a look-up is cheaper than a logarithm in the Metropolis test.
EXPONENTIAL = -np.log((np.arange(256) + 0.5) / 256)


@inlined
def scramble(value: np.uint64) -> np.uint64:
    value = (value ^ (value >> np.uint64(30))) * _FIRST_MULTIPLIER
    value = (value ^ (value >> np.uint64(27))) * _SECOND_MULTIPLIER
    return value ^ (value >> np.uint64(31))


@inlined
def bits(state: Record) -> int:
    """63 random bits."""
    state.random += _STEP
    return np.int64(scramble(state.random) >> np.uint64(1))  # type: ignore[return-value]


@inlined
def below(state: Record, limit: int) -> int:
    return ((bits(state) >> 32) * limit) >> 31


@inlined
def uniform(state: Record) -> float:
    return bits(state) * 2.0**-63
