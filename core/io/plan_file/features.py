"""The features of a plan file, as stations, sites and the measured distances that the plan uses."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from core.errors import InputError
from core.io.plan_file.schema import Feature, Link, Number, Place, Server, Site, Station, typed
from core.io.tables.json_files import Json, features_table, fields_of, properties_of
from core.io.tables.table import Table, column_names
from core.model.arrays import Floats, Ints
from core.model.measured_distances import Distances
from core.model.reading import Reading
from core.model.stations import PERIOD_PREFIX, Stations
from core.wording import count


class Features(NamedTuple):
    server: list[Server]
    station: list[Station]
    link: list[Link]
    site: list[Site]


def features_of(document: Json) -> Features:
    """By role. Those of a role that the file's format does not have are passed over."""
    found: dict[str, list[Json]] = defaultdict(list)
    unknown = {"site_cost": None} if document["edgeplace"]["format"] < 3 else {}
    for feature in typed(document.get("features") or [], list[Feature], "features"):
        own, point = feature.properties or {}, feature.geometry if isinstance(feature.geometry, dict) else {}
        found[str(own.get("role"))].append(own | unknown | {"coordinates": point.get("coordinates")})
    if document["edgeplace"]["format"] == 1:
        found["site"] = []
    return Features(*(typed(found[role], kind, f"{role}s") for role, kind in Features.__annotations__.items()))


def positions(places: Sequence[Place | Server]) -> Floats:
    pairs = typed([own.coordinates[:2] for own in places], list[list[Number]], "coordinates")
    return np.array(pairs, dtype=np.float64).reshape(-1, 2)


def by_period(features: Sequence[Station | Server], periods: Sequence[str]) -> Floats:
    rows = [own.queries_by_period or [] for own in features]
    if any(len(row) != len(periods) for row in rows):
        raise InputError(f'"queries_by_period" must hold a number for each of {count(len(periods), "period")}.')
    return np.array(rows, dtype=np.float64)


def stations_of(features: list[Station], periods: list[str]) -> Stations:
    return _places(
        features,
        [own.station_id for own in features],
        memory_gb=[own.memory_gb for own in features],
        queries=None if periods else [own.queries for own in features],
        queries_by_period=by_period(features, periods) if periods else None,
        periods=periods,
    )


def sites_of(features: list[Site], source: str) -> Stations:
    return _places(features, [own.site_id for own in features], memory_gb=0.0, queries=0.0, reading=Reading(source))


def _places(features: Sequence[Place], ids: list[str], **keywords: Any) -> Stations:
    longitude, latitude = positions(features).T
    return Stations(
        ids,
        latitude,
        longitude,
        names=[own.name or "" for own in features],
        site_roles=[own.site_role or "" for own in features],
        memory_capacity_gb=np.array([own.memory_capacity_gb for own in features], dtype=np.float64),
        query_capacity=np.array([own.query_capacity for own in features], dtype=np.float64),
        site_cost=np.array([own.site_cost for own in features], dtype=np.float64),
        **keywords,
    )


def server_sites(names: Sequence[Any], stations: Stations, separate: Stations | None) -> Ints:
    """The row of the site that each ID names."""
    row_of = (separate or stations).row_of
    if unknown := [name for name in map(str, names) if name not in row_of]:
        raise InputError(f'The server "{unknown[0][:60]}" is at none of its {"sites" if separate else "stations"}.')
    return np.array([row_of[str(name)] for name in names], dtype=np.int64)


def known_distances(
    kind: type[Distances], source: str, features: list[Station], stations: Stations, separate: Stations | None
) -> Distances:
    """From each station to its server and to its backup, and back from that where the file has it."""
    if any(own.measured_distance is None for own in features):
        raise InputError('"measured_distance" is missing.')
    first_site, parts = len(stations) if separate else 0, []
    for key in ("measured_distance", "measured_to_backup", "measured_from_backup"):
        stated = {row: own for row, own in enumerate(features) if getattr(own, key) is not None}
        servers = [own.backup_server_id if "backup" in key else own.server_id for own in stated.values()]
        ends = (np.array(list(stated), np.int64), first_site + server_sites(servers, stations, separate))
        parts.append((*(ends[::-1] if "from" in key else ends), [getattr(own, key) for own in stated.values()]))
    origins, destinations, values = map(np.concatenate, zip(*parts, strict=True))
    return kind(stations.ids + (separate.ids if separate else ()), origins, destinations, values, source, partial=True)


def stations_table(name: str, document: Json, notices: list[str]) -> Table:
    """The stations alone as a table, with a column for each period. The rest of the plan is not checked."""
    features = [
        item
        for item in typed(document.get("features"), list[Json], f"features, {name}")
        if properties_of([item])[0].get("role") == "station"
    ]
    columns = {path[0]: cells for path, cells in fields_of(name, properties_of(features), lambda _: False).items()}
    labels, lists = document["edgeplace"].get("periods") or [], list(columns.pop("queries_by_period", [None]))
    if labels and not (
        isinstance(labels, list) and all(isinstance(one, list) and len(one) == len(labels) for one in lists)
    ):
        raise InputError(f'{name} is not a valid plan: each station needs a number for each of its "periods".')
    names = column_names([*columns, *(f"{PERIOD_PREFIX}{label}" for label in labels)], 0)[len(columns) :]
    columns |= {column: [one[place] for one in lists] for place, column in enumerate(names)}
    notices = [*notices, f"{name} is a saved plan. Only its stations were read, and not its settings or rule flags."]
    return replace(
        features_table(name, features, columns, [document]),
        notices=notices,
        periods=dict(zip(names, map(str, labels), strict=True)),
    )
