"""Subset-row cuts: of any three stations, at most one territory of a plan holds two or more.

The linear program breaks this where it serves remote stations by halves, a pair in each.
"""

from typing import NamedTuple

import numpy as np

from core.methods.qip import tuning
from core.model.arrays import Flags, Floats, Ints

NO_TRIPLES = np.zeros((0, 3), np.int64)


class Penalties(NamedTuple):
    """The duals of the cuts, by station. Those of station s are at the places from `starts[s]` to `starts[s + 1]`."""

    starts: Ints
    others: Ints  # The other two stations of the triple.
    amounts: Floats  # What a column pays for holding two or more of the three.


def penalties_of(triples: Ints, duals: Floats, stations: int) -> Penalties:
    """Without the cuts whose dual is 0."""
    turns = triples[duals > 0][:, [0, 1, 2, 1, 2, 0, 2, 0, 1]].reshape(-1, 3)
    order = np.argsort(turns[:, 0], kind="stable")
    starts = np.searchsorted(turns[order, 0], np.arange(stations + 1))
    return Penalties(starts, np.ascontiguousarray(turns[order, 1:]), duals[duals > 0][order // 3])


def held(members: Flags, triples: Ints) -> Flags:
    """By column and then triple: whether the column holds two or more of the three."""
    first, second, third = (members[:, stations] for stations in triples.T)
    return (first & second) | (third & (first | second))


def violated(members: Flags, shares: Floats) -> Ints:
    """The triples that these shares of columns break most, with no station in many of them."""
    weighted = members * shares[:, None]
    together = members.T @ weighted
    # Some pair of a broken triple is together more than a third of the time, and none always is.
    first, second = np.nonzero(np.triu((together > 1 / 3) & (together < 1 - tuning.LEAST_VIOLATION), 1))
    excess = together[first, second, None] + (members[:, first] ^ members[:, second]).T @ weighted - 1
    pairs = np.arange(len(first))
    excess[pairs, first] = excess[pairs, second] = 0.0
    pairs, third = np.nonzero(excess > tuning.LEAST_VIOLATION)
    found = np.sort(np.column_stack([first[pairs], second[pairs], third]))
    uses, chosen = [0] * members.shape[1], set[tuple[int, ...]]()
    for triple in map(tuple, found[np.argsort(-excess[pairs, third], kind="stable")].tolist()):
        if triple not in chosen and all(uses[station] < tuning.CUTS_PER_STATION for station in triple):
            chosen.add(triple)
            for station in triple:
                uses[station] += 1
    return np.array(sorted(chosen), np.int64).reshape(-1, 3)
