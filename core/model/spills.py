"""Where a lost server's stations go, grouped by pair of servers, so that no K×K table is needed."""

from typing import NamedTuple

import numpy as np

from core.model.arrays import Floats, Ints


class Spills(NamedTuple):
    """One for each server that is lost and each that takes some of its stations. Servers are places in `servers`."""

    rows: Ints  # The stations that have a backup.
    pair: Ints  # For each of those, its place in the next two.
    lost: Ints
    taker: Ints

    def after(self, before: Floats, demand: Floats) -> Floats:
        """The load of each pair's taker, given each server's own load and each station's demand."""
        return before[self.taker] + np.bincount(self.pair, demand[self.rows], len(self.taker))


def spills_of(servers: Ints, territory_of: Ints, backup_of: Ints) -> Spills:
    rows, k = np.flatnonzero(backup_of >= 0), len(servers)
    pairs, pair = np.unique(territory_of[rows] * k + np.searchsorted(servers, backup_of[rows]), return_inverse=True)
    return Spills(rows, pair, pairs // k, pairs % k)
