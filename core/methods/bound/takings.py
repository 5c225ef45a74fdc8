"""A sparse table of the stations that each site takes, from which the dual function's curvature is estimated.

Raising a station's multiplier opens more of each site that takes it. It also draws the station further into the
knapsacks at whose margin it is, where it pushes out others as far as the loads are tight. The table only steers the
ascent, and cannot make the bound invalid.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.methods.bound.tuning import LEAST_MARGIN, MARGIN
from core.methods.compiling.decorators import inlined, lean_kernel
from core.model.arrays import Floats, Ints

# How much of a station a site takes, how fast that follows its multiplier, and how each load resists.
TAKEN, DENSITY, BY_MEMORY, BY_QUERIES = range(FACTORS := 4)
TINY = 1e-9


class Takings(NamedTuple):
    """A site's entries run from `starts` to `ends`. `links` has each entry's place among the multipliers."""

    starts: Ints
    ends: Ints
    links: NDArray[np.uint32]
    factors: NDArray[np.float32]


def room_for_takings(sites: int, each: int) -> Takings:
    (starts, ends), entries = np.zeros((2, sites), np.int64), sites * each
    return Takings(starts, ends, np.empty(entries, np.uint32), np.empty((entries, FACTORS), np.float32))


@inlined
def append(takings: Takings, site: int, link: int, taken: float, gain: float, demand: tuple[float, float]) -> None:
    """Add an entry, which holds the station's raw gain and loads until `finish` is called."""
    entry, factors = takings.ends[site], takings.factors
    takings.links[entry], takings.ends[site] = link, entry + 1
    factors[entry, TAKEN], factors[entry, DENSITY] = taken, gain
    factors[entry, BY_MEMORY], factors[entry, BY_QUERIES] = demand


@inlined
def finish(takings: Takings, site: int, is_slack: tuple[bool, bool]) -> None:
    """Turn a site's raw entries into factors. A load that is slack does not resist."""
    factors, entries = takings.factors, range(np.uint64(takings.starts[site]), np.uint64(takings.ends[site]))
    surplus = 0.0
    for entry in entries:
        surplus += factors[entry, DENSITY]
    # Each station's kink, at a gain of 0, is spread into a triangle of this slope.
    steepness = 1 / max(LEAST_MARGIN, MARGIN * surplus / max(1, len(entries)))
    memory, both, queries = 1 / TINY if is_slack[0] else TINY, 0.0, 1 / TINY if is_slack[1] else TINY
    for entry in entries:
        density = 2 * steepness * max(0.0, 1 - factors[entry, DENSITY] * steepness)
        factors[entry, DENSITY] = density
        memory += density * factors[entry, BY_MEMORY] * factors[entry, BY_MEMORY]
        both += density * factors[entry, BY_MEMORY] * factors[entry, BY_QUERIES]
        queries += density * factors[entry, BY_QUERIES] * factors[entry, BY_QUERIES]
    slope = both / memory  # Gram-Schmidt, so that the two loads resist independently.
    scales = 1 / math.sqrt(memory), 1 / math.sqrt(max(queries - slope * both, 1e-4 * queries))
    for entry in entries:
        rest = factors[entry, BY_QUERIES] - slope * factors[entry, BY_MEMORY]
        factors[entry, BY_MEMORY] *= scales[0] * factors[entry, DENSITY]
        factors[entry, BY_QUERIES] = scales[1] * factors[entry, DENSITY] * rest


class SiteWeights(NamedTuple):
    """By site: how much its knapsack counts, and how fast its share of a server grows as its value falls."""

    knapsack: Floats
    opening: Floats


@lean_kernel
def add_response(takings: Takings, weights: SiteWeights, step: Floats, gains: Floats, served: Floats) -> None:
    """Add what a step of the multipliers adds to each site's gain, and then how much more each link is served."""
    links, factors = takings.links, takings.factors
    for site in range(len(gains)):
        gain, memory, queries = gains[site], 0.0, 0.0
        entries = range(np.uint64(takings.starts[site]), np.uint64(takings.ends[site]))
        for entry in entries:
            change = step[links[entry]]
            gain += factors[entry, TAKEN] * change
            memory += factors[entry, BY_MEMORY] * change
            queries += factors[entry, BY_QUERIES] * change
        gains[site], weight, opened = gain, weights.knapsack[site], weights.opening[site] * gain
        for entry in entries:
            link = links[entry]
            pushed_out = factors[entry, BY_MEMORY] * memory + factors[entry, BY_QUERIES] * queries
            served[link] += factors[entry, TAKEN] * opened + weight * (
                factors[entry, DENSITY] * step[link] - pushed_out
            )


@lean_kernel
def add_diagonal(takings: Takings, weights: SiteWeights, diagonal: Floats) -> None:
    """Add about how much more each link is served when its multiplier alone rises by 1."""
    for site in range(len(takings.starts)):
        for entry in range(takings.starts[site], takings.ends[site]):
            taken, density = takings.factors[entry, TAKEN], takings.factors[entry, DENSITY]
            diagonal[takings.links[entry]] += weights.opening[site] * taken**2 + weights.knapsack[site] * density
