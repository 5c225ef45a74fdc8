"""The stations of a network, as immutable columns."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from core.errors import InputError
from core.model.arrays import Flags, Floats, frozen
from core.model.costs import MAX_PRICE
from core.model.immutable import Immutable, frozen_property
from core.model.reading import Reading
from core.model.sphere import to_points
from core.wording import count, first_few

DEFAULT_MEMORY_GB = 32.0  # One day of 720p video.
SITE_ROLES = ("", "required", "forbidden")
MAX_PERIODS = 200
PERIOD_PREFIX = "queries_"  # Before a period's label, it names that period's column in a table.
MAX_LOAD = 1e100  # Far above any real load, and low enough that sums of squares stay finite.


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Stations(Immutable):
    """N stations, one array element each. A single number stands for every station.

    Args:
        ids: All different.
        latitude, longitude: In degrees.
        memory_gb, queries: The loads that a station brings to its server. `queries` is 1 by default.
        queries_by_period: An N×T array, for queries that differ by period. `queries` is then the sum of each row.
        periods: The labels of its columns: at most 200, all different.
        names: For display; "" is blank.
        site_roles: "required", "forbidden" or "".
        memory_capacity_gb, query_capacity: Of a server at this site; NaN is blank.
        site_cost: The price of opening this site, in place of that of `Costs`; NaN is blank.
        reading: How a file was understood, if they came from one.

    Raises:
        InputError: An ID repeats, or a column has the wrong length or a value out of range.
    """

    ids: tuple[str, ...]
    latitude: Floats
    longitude: Floats
    memory_gb: Floats
    queries: Floats
    queries_by_period: Floats | None
    periods: tuple[str, ...]
    names: tuple[str, ...]
    site_roles: tuple[str, ...]
    memory_capacity_gb: Floats
    query_capacity: Floats
    site_cost: Floats
    reading: Reading | None = None

    def __init__(
        self,
        ids: Sequence[str],
        latitude: ArrayLike,
        longitude: ArrayLike,
        *,
        memory_gb: ArrayLike = DEFAULT_MEMORY_GB,
        queries: ArrayLike | None = None,
        queries_by_period: ArrayLike | None = None,
        periods: Sequence[str] | None = None,
        names: Sequence[str] | None = None,
        site_roles: Sequence[str] | None = None,
        memory_capacity_gb: ArrayLike = np.nan,
        query_capacity: ArrayLike = np.nan,
        site_cost: ArrayLike = np.nan,
        reading: Reading | None = None,
    ) -> None:
        n = len(ids)
        if n == 0:
            raise InputError("There are no stations.")
        texts = {"ids": ids, "names": names, "site_roles": site_roles}
        numbers = {"latitude": latitude, "longitude": longitude, "memory_gb": memory_gb}
        numbers |= {"queries": 1.0 if queries is None else queries}
        numbers |= {"memory_capacity_gb": memory_capacity_gb, "query_capacity": query_capacity, "site_cost": site_cost}
        vars(self).update({name: _text_column(name, values, n) for name, values in texts.items()})
        vars(self).update({name: _number_column(name, values, n) for name, values in numbers.items()})
        vars(self).update(reading=reading, periods=_labels(periods))
        vars(self).update(queries_by_period=_period_table(queries_by_period, n, self.periods))
        if self.queries_by_period is not None:
            self._sum_periods(self.queries_by_period, stated=queries is not None)
        self._check()

    def _sum_periods(self, table: Floats, stated: bool) -> None:
        in_range = (table.min(axis=1) >= 0) & (table.max(axis=1) <= MAX_LOAD)
        self._require(in_range, f"queries_by_period must hold numbers from 0 to {MAX_LOAD:g}")
        sums = table.sum(axis=1)
        if stated:
            self._require(np.isclose(self.queries, sums, rtol=1e-6), "queries must be the sum of queries_by_period")
        vars(self)["queries"] = frozen(sums, np.float64)

    def _check(self) -> None:
        if len(set(self.ids)) < len(self):
            repeated = [name for name, times in Counter(self.ids).items() if times > 1]
            raise InputError(f"Each station needs its own ID, but these repeat: {first_few(repeated)}.")
        self._require(np.abs(self.latitude) <= 90, "latitude must be between -90 and 90")
        self._require(np.abs(self.longitude) <= 180, "longitude must be between -180 and 180")
        for name in ("memory_gb", "queries"):
            load = getattr(self, name)
            self._require((load >= 0) & (load <= MAX_LOAD), f"{name} must be a number from 0 to {MAX_LOAD:g}")
        for name in ("memory_capacity_gb", "query_capacity"):
            limit = getattr(self, name)
            self._require(np.isnan(limit) | ((limit > 0) & np.isfinite(limit)), f"{name} must be above 0, or blank")
        priced = np.isnan(self.site_cost) | ((self.site_cost >= 0) & (self.site_cost <= MAX_PRICE))
        self._require(priced, f"site_cost must be a number from 0 to {MAX_PRICE:g}, or blank")
        if not set(self.site_roles) <= set(SITE_ROLES):
            self._require(np.isin(self.site_roles, SITE_ROLES), "site_role must be required, forbidden or blank")

    def _require(self, holds: Flags, rule: str) -> None:
        if not holds.all():
            raise InputError(f"{rule}; see station {first_few([self.ids[row] for row in np.flatnonzero(~holds)])}.")

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<{len(self):,} stations>"

    @property
    def source(self) -> str:
        """The name of the file that they came from."""
        return self.reading.source if self.reading else "table"

    @frozen_property
    def points(self) -> Floats:
        """Positions as 3-D points, in km."""
        return to_points(self.latitude, self.longitude)

    @frozen_property
    def row_of(self) -> dict[str, int]:
        """Each station's row, by ID."""
        return {station_id: row for row, station_id in enumerate(self.ids)}

    @frozen_property
    def fingerprint(self) -> str:
        """Equal for equal data, so that it can key a cache."""
        digest = hashlib.sha256(ascii((self.ids, self.names, self.site_roles)).encode())
        for column in (self.latitude, self.longitude, self.memory_gb, self.queries):
            digest.update(column.tobytes())
        for column in (self.memory_capacity_gb, self.query_capacity):
            digest.update(np.nan_to_num(column).tobytes())
        if self.queries_by_period is not None:
            digest.update(ascii(self.periods).encode() + self.queries_by_period.tobytes())
        if self.has_site_costs:
            digest.update(b"site_cost" + np.nan_to_num(self.site_cost, nan=-1.0).tobytes())
        return digest.hexdigest()

    @property
    def has_site_costs(self) -> bool:
        return not np.isnan(self.site_cost).all()

    @property
    def memory_is_assumed(self) -> bool:
        """Whether they were read from a file with no column for memory, so that each has the default."""
        has_no_column = self.reading is not None and "memory" not in self.reading.mapping
        return has_no_column and bool((self.memory_gb == DEFAULT_MEMORY_GB).all())

    def take(self, rows: ArrayLike) -> Stations:
        """The stations in these rows, in this order."""
        chosen = np.arange(len(self))[np.asarray(rows)]
        columns: dict[str, Any] = {own.name: getattr(self, own.name) for own in fields(self) if own.name != "reading"}
        for name, column in columns.items():
            if name != "periods" and column is not None:
                columns[name] = [column[row] for row in chosen] if isinstance(column, tuple) else column[chosen]
        return Stations(**columns)

    def to_frame(self) -> pd.DataFrame:
        """A row per station. Names, roles, capacities and site costs appear only where some station has one.

        Each period has a column, such as `queries_07`.
        """
        columns: dict[str, Any] = {"station_id": self.ids}
        columns |= {name: getattr(self, name) for name in ("latitude", "longitude", "memory_gb", "queries")}
        texts = {"name": self.names, "site_role": self.site_roles}
        optional = {name: getattr(self, name) for name in ("memory_capacity_gb", "query_capacity", "site_cost")}
        columns |= {name: values for name, values in texts.items() if any(values)}
        columns |= {name: values for name, values in optional.items() if not np.isnan(values).all()}
        return pd.DataFrame(columns | period_columns(self.periods, self.queries_by_period))


def period_columns(periods: Sequence[str], table: Floats | None) -> dict[str, Floats]:
    """A table's columns of queries by period, under their names."""
    return {} if table is None else {PERIOD_PREFIX + label: table[:, t] for t, label in enumerate(periods)}


def _labels(periods: Sequence[str] | None) -> tuple[str, ...]:
    if isinstance(periods, str):
        raise InputError(f'Give the periods as a list of labels, such as ["{periods[:40]}"].')
    labels = () if periods is None else tuple(map(str, periods))
    if len(labels) > MAX_PERIODS:
        raise InputError(f"There are {len(labels):,} periods, and the most is {MAX_PERIODS}. Merge some, or drop some.")
    if repeated := [label for label, times in Counter(labels).items() if times > 1]:
        raise InputError(f"Each period needs its own label, but these repeat: {first_few(repeated)}.")
    return labels


def _period_table(values: ArrayLike | None, n: int, labels: tuple[str, ...]) -> Floats | None:
    if values is None and not labels:
        return None
    if values is None or not labels:
        raise InputError("queries_by_period and periods go together: give the counts, and a label for each column.")
    wanted = f"queries_by_period must be a table of {n:,} stations by {count(len(labels), 'period')}"
    try:
        table = frozen(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{wanted}, with a number in each cell.") from error
    if table.shape != (n, len(labels)):
        raise InputError(f"{wanted}, but its shape is {table.shape}.")
    return table


def _text_column(name: str, values: Sequence[str] | None, n: int) -> tuple[str, ...]:
    if values is None:
        return ("",) * n
    if len(values) != n:
        raise InputError(f"There are {n:,} IDs but {len(values):,} {name}.")
    return tuple(map(str, values))


def _number_column(name: str, values: ArrayLike, n: int) -> Floats:
    try:
        return frozen(np.broadcast_to(np.asarray(values, dtype=np.float64), n), np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be one number, or one for each of the {n:,} stations.") from error
