"""Measured distances or latencies, which replace great-circle distance."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.errors import Advice, ColumnError, InputError, Remedy
from core.model.arrays import Flags, Floats, Ints, frozen
from core.model.id_matching import UNKNOWN, find_rows, with_plain_ids
from core.model.immutable import Immutable
from core.model.joins import matching_ids, which_ids
from core.model.reading import Described
from core.model.shortest_paths import Graph
from core.model.stations import MAX_LOAD, Stations
from core.wording import count, first_few

_LINKS_PER_NODE = 8  # More than roads or fibre have, even with each link given both ways.


class LinkTable(NamedTuple):
    """Measured values by row, all finite. `keys` are station * n_sites + site, sorted."""

    n_sites: int
    keys: Ints
    values: Floats
    seconds: float | None = None  # What it took to find them, if they are shortest paths.

    def lookup(self, stations: Ints, sites: Ints) -> Floats:
        """The value from each station to each site, infinite where the pair is missing."""
        wanted = stations * self.n_sites + sites
        if not len(self.keys):
            return np.full(np.shape(wanted), np.inf)
        found = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
        return np.where(self.keys[found] == wanted, self.values[found], np.inf)

    @property
    def stations(self) -> Ints:
        return self.keys // self.n_sites

    @property
    def sites(self) -> Ints:
        return self.keys % self.n_sites

    def only(self, kept: Flags) -> LinkTable:
        return LinkTable(self.n_sites, self.keys[kept], self.values[kept])

    def starts(self, n: int) -> Ints:
        """Where the links of each of the n stations begin, and where the last one's end."""
        return np.searchsorted(self.keys, np.arange(n + 1) * self.n_sites)

    def by_site(self) -> tuple[Ints, Ints, Floats]:
        """Where each site's links begin, and where the last one's end; and the station and the value of each link."""
        sites = self.sites.astype(np.min_scalar_type(self.n_sites))  # Small integers sort in linear time.
        order, counts = np.argsort(sites, kind="stable"), np.bincount(sites, minlength=self.n_sites)
        return np.append(0, np.cumsum(counts)), self.stations[order], self.values[order]

    def nearest(self, n: int) -> Ints:
        """For each of the n stations, the site of its shortest link, or -1. Ties go first."""
        stations = self.stations
        order = np.lexsort((self.values, stations))
        linked, first = np.unique(stations[order], return_index=True)
        nearest = np.full(n, -1)
        nearest[linked] = self.sites[order[first]]
        return nearest


@dataclass(frozen=True, eq=False)
class Distances(Immutable):
    """Measured distances or latencies, from `read_distances` or `from_matrix`.

    Args:
        ids: The stations that are named, and any separate sites.
        origins, destinations: For each value, the places in `ids` of the station and of the site.
        values: In any unit. An infinite one bans that direction.
        source: The name of the file.
        partial: True for a reopened plan, which knows only the pairs that it uses, and cannot be solved again.
        notices: What reading the file assumed or left out, as sentences.
        other_ids: A second name for each of `ids`, which is tried if none of those matches.
        layout: How the file's columns were understood. Print it to see.
        edges: Of a matrix whose two edges have different IDs: those down the left, and those along the top.

    Raises:
        InputError: A value is negative or NaN, or the arrays differ in length.
    """

    ids: tuple[str, ...]
    origins: Ints
    destinations: Ints
    values: Floats
    source: str = "table"
    partial: bool = False
    notices: tuple[str, ...] = field(default=(), kw_only=True)
    other_ids: tuple[str, ...] = field(default=(), kw_only=True, repr=False)
    layout: Described | None = field(default=None, kw_only=True, repr=False)
    edges: tuple[tuple[str, ...], ...] = field(default=(), kw_only=True, repr=False)
    option_name: ClassVar[str] = "distances"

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
        row_of = with_plain_ids(stations.row_of)
        rows = np.array(find_rows(self.ids, row_of), dtype=np.int64)
        if self.other_ids and (rows == UNKNOWN).all():
            return np.array(find_rows(self.other_ids, row_of), dtype=np.int64)
        return rows

    def check_ids(self, stations: Stations, sites: Stations | None = None) -> None:
        """Raise ColumnError if it may use another column of the places for their IDs, or may be no matrix after all."""
        kinds = [
            (places, flag) for places, flag in ((stations, "column"), (sites, "site-column")) if places is not None
        ]
        for places, flag in kinds if not self.partial else ():
            if places.reading and (match := matching_ids(places.reading, places.ids, self.ids)).columns:
                raise which_ids(places.reading, match, self.source, flag)
        for edge, where in zip(self.edges, ("down its left", "along its top"), strict=False):
            known = [len(set(find_rows(edge, with_plain_ids(places.row_of))) - {UNKNOWN}) for places, _ in kinds]
            if all(2 * found < min(len(edge), len(places)) for found, (places, _) in zip(known, kinds, strict=True)):
                cause = f"{self.source} could be a matrix, but the IDs {where} ({first_few(edge, 3)}) "
                cause += "name few or none of the places. "
                each = Advice(
                    Remedy("column", "from"), ", ", Remedy("column", "to"), " and ", Remedy("column", "value")
                )
                raise ColumnError(
                    Advice(
                        cause, "Use the same IDs in each file. If each row is a pair, name its columns with ", each, "."
                    ),
                    "from",
                )

    def mismatches(self, stations: Stations, sites: Stations | None = None) -> list[str]:
        """A sentence for IDs that only the table has, and one for the stations, or the sites, that it lacks."""
        known = self._rows_in(stations) != UNKNOWN
        findings = [(stations, self._rows_in(stations), "station", "which can only be served on the spot")]
        if sites is not None:
            known |= self._rows_in(sites) != UNKNOWN
            origins, destinations, _ = self._to_sites(stations, sites)
            findings = [(stations, origins, "station", "which no site can serve")]
            findings.append((sites, destinations, "site", "where a server could serve nothing"))
        sentences = []
        if unknown := [self.ids[place] for place in np.flatnonzero(~known)]:
            what = count(len(unknown), "unknown station" if sites is None else "unknown place")
            sentences.append(f"The measured distances name {what}, whose values are ignored: {first_few(unknown, 3)}.")
        for places, rows, noun, effect in findings:
            present = np.bincount(rows[rows >= 0], minlength=len(places))
            if absent := [places.ids[row] for row in np.flatnonzero(present == 0)]:
                what = count(len(absent), noun)
                sentences.append(f"The measured distances leave out {what}, {effect}: {first_few(absent, 3)}.")
        return [*sentences, hint] if (hint := self.links_hint(stations, sites)) else sentences

    def links_hint(self, stations: Stations, sites: Stations | None = None) -> str:
        """Advice for a table that looks like the links of a network, or else ""."""
        n = len(self.ids)
        if self.partial or len(self.values) > max(_LINKS_PER_NODE * n, n * n // 20) or np.isinf(self.values).any():
            return ""
        links = Graph(n, self.origins, self.destinations, self.values).simple()
        sizes = np.bincount(links.parts())
        with_a_path = (sizes * (sizes - 1)).sum() // 2
        if not 0 < 3 * len(links.lengths) <= 2 * with_a_path or self._has_two_sides(stations, sites):
            return ""
        pairs = count(len(links.lengths), "pair")
        cause = f"{self.source} has only {pairs} of its {n:,} IDs, and no other pair can be linked. "
        way_out = "If they are links that paths run along, give the file with "
        return Advice(cause, way_out, Remedy("network"), " instead.")

    def _has_two_sides(self, stations: Stations, sites: Stations | None) -> bool:
        """Whether it runs from one kind of place to another, as a table does and the links of a network do not."""
        ends = (self.origins, self.destinations)
        is_apart = not np.isin(*ends).any()
        if sites is None:
            return is_apart and len(self.values) >= len(self.ids)
        is_station, is_site = self._rows_in(stations) >= 0, self._rows_in(sites) >= 0
        share = max((is_station[one] & is_site[other]).mean() for one, other in (ends, ends[::-1]))
        return bool(share == 1 or (is_apart and share > 0))

    def for_stations(
        self,
        stations: Stations,
        sites: Stations | None = None,
        reach: float = math.inf,
        on_share: Callable[[float], None] = lambda _: None,
    ) -> LinkTable:
        """The table by row. `sites` are separate ones. The last two are for a network, which has to search for it."""
        self.check_ids(stations, sites)
        if sites is None:
            return self._among(stations)
        origins, destinations, values = self._to_sites(stations, sites)
        keys, first = np.unique(origins * len(sites) + destinations, return_index=True)
        return LinkTable(len(sites), keys, values[first]).only(np.isfinite(values[first]))

    def _to_sites(self, stations: Stations, sites: Stations) -> tuple[Ints, Ints, Floats]:
        """The stations' rows, the sites' rows and the values. An ID may name both, so nothing is implied."""
        as_station, as_site = self._rows_in(stations), self._rows_in(sites)
        starts, ends = self.origins, self.destinations
        forward = (as_station[starts] >= 0) & (as_site[ends] >= 0)
        backward = (as_station[ends] >= 0) & (as_site[starts] >= 0)
        if not forward.any() and not backward.any():
            fault = (
                f"No pair in the measured distances ({first_few(self.ids, 3)}) joins a station "
                f"({first_few(stations.ids, 3)}) to a site ({first_few(sites.ids, 3)}). Use the same IDs in each file."
            )
            raise InputError(Advice(fault, " ", hint) if (hint := self.links_hint(stations, sites)) else fault)
        # Where IDs coincide, some pairs of a table that runs from the sites match the wrong way round too.
        if not self.partial and backward.sum() > forward.sum() and backward[forward].all():
            starts, ends, forward = ends, starts, backward
        return as_station[starts[forward]], as_site[ends[forward]], self.values[forward]

    def _among(self, stations: Stations) -> LinkTable:
        """An absent pair takes the value of the way back, and a station is at 0 from itself."""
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
        return LinkTable(n, keys, values).only(np.isfinite(values))
