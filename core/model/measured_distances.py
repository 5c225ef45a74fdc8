"""Measured distances or latencies, which replace great-circle distance."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.errors import InputError
from core.model.arrays import Floats, Ints, frozen
from core.model.id_matching import UNKNOWN, find_rows, with_plain_ids
from core.model.immutable import Immutable
from core.model.stations import MAX_LOAD, Stations
from core.wording import count, first_few


class LinkTable(NamedTuple):
    """Measured values by station row. `keys` are station * n + site, sorted."""

    n: int
    keys: Ints
    values: Floats

    def lookup(self, stations: Ints, sites: Ints) -> Floats:
        """The value from each station to each site, infinite where the pair is missing."""
        wanted = stations * self.n + sites
        found = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
        return np.where(self.keys[found] == wanted, self.values[found], np.inf)


@dataclass(frozen=True, eq=False)
class Distances(Immutable):
    """Measured distances or latencies, from `read_distances` or `from_matrix`.

    Args:
        ids: The stations that are named.
        origins, destinations: For each value, the places in `ids` of the station and of the site.
        values: In any unit. An infinite one bans that direction.
        source: The name of the file.
        partial: True for a reopened plan, which knows only the pairs that it uses, and cannot be solved again.

    Raises:
        InputError: A value is negative or NaN, or the arrays differ in length.
    """

    ids: tuple[str, ...]
    origins: Ints
    destinations: Ints
    values: Floats
    source: str = "table"
    partial: bool = False

    def __post_init__(self) -> None:
        vars(self).update(
            ids=tuple(map(str, self.ids)),
            origins=frozen(self.origins, np.int64),
            destinations=frozen(self.destinations, np.int64),
            values=frozen(self.values, np.float64),
        )
        if not len(self.origins) == len(self.destinations) == len(self.values):
            raise InputError("Measured distances need one origin and one destination for each value.")
        bad = np.flatnonzero(~((self.values >= 0) & ((self.values <= MAX_LOAD) | np.isinf(self.values))))
        if len(bad):
            origin, destination = self.ids[self.origins[bad[0]]], self.ids[self.destinations[bad[0]]]
            raise InputError(
                f'The distance from "{origin}" to "{destination}" is {self.values[bad[0]]}. '
                f"It must be a number from 0 to {MAX_LOAD:g}, or infinite for a link that cannot be used."
            )

    @classmethod
    def from_matrix(cls, ids: tuple[str, ...], matrix: ArrayLike) -> Distances:
        """From a square `matrix` whose rows are stations and columns are sites, both in the order of `ids`.

        NaN marks a pair that is not given, which takes the value of the way back. Infinity bans that direction.
        """
        table = np.asarray(matrix, dtype=np.float64)
        if table.shape != (len(ids), len(ids)):
            raise InputError(f"A distance matrix for {len(ids):,} IDs must be square, not of shape {table.shape}.")
        origins, destinations = np.nonzero(~np.isnan(table))
        return cls(ids, origins, destinations, table[origins, destinations])

    def _rows_in(self, stations: Stations) -> Ints:
        return np.array(find_rows(self.ids, with_plain_ids(stations.row_of)), dtype=np.int64)

    def mismatches(self, stations: Stations) -> list[str]:
        """A sentence for IDs that only the table has, and one for those that only the stations have."""
        rows = self._rows_in(stations)
        unknown = [self.ids[place] for place in np.flatnonzero(rows == UNKNOWN)]
        absent = [stations.ids[row] for row in np.setdiff1d(np.arange(len(stations)), rows)]
        findings = (
            (unknown, f"name {count(len(unknown), 'unknown station')}, whose values are ignored"),
            (absent, f"leave out {count(len(absent), 'station')}, which can only be served on the spot"),
        )
        return [f"The measured distances {finding}: {first_few(names, 3)}." for names, finding in findings if names]

    def for_stations(self, stations: Stations) -> LinkTable:
        """The table by row. An absent pair takes the value of the way back, and a station is at 0 from itself."""
        n = len(stations)
        rows = self._rows_in(stations)
        if (rows < 0).all() and not self.partial:
            raise InputError(
                f"No ID in the measured distances ({first_few(self.ids, 3)}) "
                f"matches a station ({first_few(stations.ids, 3)})."
            )
        origins, destinations = rows[self.origins], rows[self.destinations]
        known = (origins >= 0) & (destinations >= 0)
        origins, destinations, values = origins[known], destinations[known], self.values[known]
        back = np.full(len(values), np.inf) if self.partial else values  # A partial table omits pairs that differ.
        # np.unique keeps the first of equal keys, so these are in order of precedence.
        keys = np.concatenate([np.arange(n) * (n + 1), origins * n + destinations, destinations * n + origins])
        keys, first = np.unique(keys, return_index=True)
        values = np.concatenate([np.zeros(n), values, back])[first]
        return LinkTable(n, keys[np.isfinite(values)], values[np.isfinite(values)])
