"""The features of a plan file, as stations, sites and the measured distances that the plan uses."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from core.errors import InputError
from core.io.plan_file.fields import REQUIRED, field, items, pair
from core.io.plan_file.writer import Json
from core.io.reading_report import Reading
from core.model.arrays import Floats, Ints
from core.model.measured_distances import Distances
from core.model.stations import Stations
from core.wording import count


def by_role(document: Json) -> dict[str, list[Json]]:
    """The properties of the features, each with its geometry. Roles that are not known are passed over."""
    found: dict[str, list[Json]] = {"server": [], "station": [], "link": [], "site": []}
    for feature in items(document, "features", dict):
        properties = field(feature, "properties", dict, {})
        properties["geometry"] = feature.get("geometry")
        found.get(str(properties.get("role")), []).append(properties)
    return found


def positions(features: list[Json]) -> Floats:
    points = [field(field(own, "geometry", dict), "coordinates", list) for own in features]
    return np.array([pair(point, "coordinates") for point in points], dtype=np.float64).reshape(-1, 2)


def column(features: list[Json], key: str, kind: type = float, default: Any = REQUIRED) -> list[Any]:
    return [field(own, key, kind, default) for own in features]


def by_period(features: list[Json], periods: Sequence[str]) -> Floats:
    rows = [items(own, "queries_by_period", float) for own in features]
    if any(len(row) != len(periods) for row in rows):
        raise InputError(f'"queries_by_period" must hold a number for each of {count(len(periods), "period")}.')
    return np.array(rows, dtype=np.float64)


def stations_of(features: list[Json], periods: list[str]) -> Stations:
    return _places(
        features,
        "station_id",
        memory_gb=column(features, "memory_gb"),
        queries=None if periods else column(features, "queries"),
        queries_by_period=by_period(features, periods) if periods else None,
        periods=periods,
    )


def sites_of(features: list[Json], source: str) -> Stations:
    return _places(features, "site_id", memory_gb=0.0, queries=0.0, reading=Reading(source))


def _places(features: list[Json], id_key: str, **keywords: Any) -> Stations:
    longitude, latitude = positions(features).T
    return Stations(
        column(features, id_key, str),
        latitude,
        longitude,
        names=column(features, "name", str, ""),
        site_roles=column(features, "site_role", str, ""),
        memory_capacity_gb=column(features, "memory_capacity_gb", float, math.nan),
        query_capacity=column(features, "query_capacity", float, math.nan),
        **keywords,
    )


def server_sites(features: list[Json], stations: Stations, separate: Stations | None, key: str = "server_id") -> Ints:
    """The row of the site that each feature names."""
    row_of, names = (separate or stations).row_of, column(features, key, str)
    if unknown := [name for name in names if name not in row_of]:
        raise InputError(f'The server "{unknown[0]}" is at none of its {"sites" if separate else "stations"}.')
    return np.array([row_of[name] for name in names], dtype=np.int64)


def known_distances(
    kind: type[Distances], source: str, features: list[Json], stations: Stations, separate: Stations | None
) -> Distances:
    """From each station to its server and to its backup, and back from that where the file has it."""
    first_site, parts = len(stations) if separate else 0, []
    for key, to in (
        ("measured_distance", "server_id"),
        *((f"measured_{way}_backup", "backup_server_id") for way in ("to", "from")),
    ):
        rows = [row for row, own in enumerate(features) if to == "server_id" or own.get(key) is not None]
        stated = [features[row] for row in rows]
        ends = (np.array(rows, np.int64), first_site + server_sites(stated, stations, separate, to))
        parts.append((*(ends[::-1] if "from" in key else ends), column(stated, key)))
    origins, destinations, values = map(np.concatenate, zip(*parts, strict=True))
    return kind(stations.ids + (separate.ids if separate else ()), origins, destinations, values, source, partial=True)
