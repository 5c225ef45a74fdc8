"""Reading the files that flags name: stations, sites, and distances or a network. Each one's notices are shown."""

import glob
import os
from argparse import Namespace
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import numpy as np

from core.cli import streams
from core.cli.flag_values import names
from core.cli.interrupts import Watch
from core.errors import ColumnError, InputError, Remedy
from core.io.all_options import OPTIONS
from core.io.layouts.catalogues import MODEL_ROLES
from core.io.layouts.choices import LINK_ROLES, by_role, is_a_name
from core.io.readers.assignments import read_assignment
from core.io.readers.distances import read_distances
from core.io.readers.networks import read_network
from core.io.readers.sites import SITE_COLUMN_ROLES, read_sites
from core.io.readers.stations import read_stations
from core.io.tables.files import FileSource, expanded, rereadable
from core.model.joins import matching_ids, taken_as_ids
from core.model.measured_distances import Distances
from core.model.stations import Stations

_Value = TypeVar("_Value")
_Reader = Callable[[dict[str, str]], Stations]  # It takes further choices of column.


def check_flags(options: Namespace) -> None:
    """Refuse, before any file is read, flags that exclude or need each other."""
    tables = [name for name in ("distances", "network") if getattr(options, name, None) is not None]
    if len(tables) > 1:
        raise InputError("--network cannot be combined with --distances: each gives every distance. Keep one.")
    if not tables and (roles := list(columns_among(options, LINK_ROLES))):
        raise InputError(f"--column {roles[0]}= names a column of --distances or --network. Give that file too.")
    if getattr(options, "models", None) is None and (roles := list(columns_among(options, MODEL_ROLES))):
        raise InputError(f"--column {roles[0]}= names a column of --models. Give that file too.")
    if getattr(options, "model_column", None) and options.models is None:
        raise InputError("--model-column names a column of --models. Give that file too.")
    if options.join_within is not None and options.network is None:
        raise InputError("--join-within joins the lines of --network. Give that file too.")
    if options.site_column and options.candidate_sites is None:
        raise InputError("--site-column names a column of --sites. Give that file too, or use --column.")


def load_places(options: Namespace, watch: Watch) -> tuple[Stations, Stations | None, Distances | None]:
    """The stations, any sites, and any distances. Places with no usual ID take the one that the other files use."""
    check_flags(options)
    stations_with = watch.read(lambda: _station_reader(options))
    stations, sites = watch.read(lambda: stations_with({})), None
    if options.candidate_sites is not None:
        sites_with = partial(_sites, watch.read(lambda: rereadable(options.candidate_sites)), options, stations)
        sites = watch.read(lambda: sites_with({}))
    distances = watch.read(lambda: _distances(options))
    stations = watch.read(lambda: _with_ids_in_use(stations, stations_with, distances, options, "column"))
    if (found := sites) is not None:
        sites = watch.read(lambda: _with_ids_in_use(found, sites_with, distances, options, "site-column"))
    for places in (stations, sites):
        show_notices(places.reading.notices if places and places.reading else ())
    show_notices(distances.notices if distances else ())
    return stations, sites, distances


def _station_reader(options: Namespace) -> _Reader:
    where: dict[str, list[str]] = {}
    for column, value in options.where:
        where.setdefault(column, []).append(value)
    source, counts = rereadable(options.stations), list(map(rereadable, count_files(options)))
    read = partial(read_stations, source, queries=counts, where=where, **plain_keywords(options, "read_stations"))
    return lambda more: read(columns=_station_columns(options) | more)


def _distances(options: Namespace) -> Distances | None:
    given: dict[str, Any] = {"columns": columns_among(options, LINK_ROLES), "encoding": options.encoding}
    if options.network is not None:
        read = partial(read_network, rereadable(options.network), join_within=options.join_within, **given)
        return _with_crs_if_needed(lambda crs: read(crs=crs), options.crs)
    table = getattr(options, "distances", None)
    return None if table is None else read_distances(table, **given)


def _with_ids_in_use(
    places: Stations, read: _Reader, distances: Distances | None, options: Namespace, flag: str
) -> Stations:
    """The places, read again with another column for their IDs if a file or --servers clearly names that one."""
    for other, ids in _named_places(distances, options) if places.reading and places.reading.possible_ids else ():
        if (match := matching_ids(places.reading, places.ids, ids)).is_clear:
            places = read({"id": match.columns[0]})
            assert places.reading is not None
            places.reading.notices.append(taken_as_ids(places.source, match.columns[0], other, flag))
            break
    return places


def _named_places(distances: Distances | None, options: Namespace) -> Iterator[tuple[str, Collection[str]]]:
    if distances is not None and distances.ids:
        yield distances.source, distances.ids
    elif getattr(options, "servers", None):
        yield "--servers", {name for text in options.servers for name in (text, *names(text))}
    elif (path := getattr(options, "plan", None) or getattr(options, "previous", None)) and expanded(path).is_file():
        with suppress(InputError):  # It is refused when it is read as a plan.
            plan = read_assignment(path, encoding=options.encoding)
            yield path, {*plan, *plan.values()}


def show_notices(notices: Iterable[str]) -> None:
    for notice in notices:
        streams.notice(f"Notice: {notice}")


def plain_keywords(options: Namespace, of: str) -> dict[str, Any]:
    """The options that `read_stations`, `Problem`, `Rules` or `Costs` takes, but for those that are files."""
    plain = [name for name, option in OPTIONS.items() if option.of == of and not option.read]
    return {name: value for name in plain if (value := getattr(options, name, None)) is not None}


def count_files(options: Namespace) -> list[str]:
    """A name that is no file may be a pattern. One that matches nothing is left for the reader to refuse."""
    files = []
    for name in getattr(options, "queries", ()):
        matches = [] if os.path.lexists(name) else sorted(glob.glob(os.path.expanduser(name)))  # noqa: PTH111, PTH207
        files += matches or [name]
    return files


def chosen_columns(pairs: Iterable[tuple[str, str]], flag: str) -> dict[str, str]:
    columns: dict[str, str] = {}
    for role, name in pairs:
        if columns.setdefault(role := role.strip().lower(), name) != name:
            raise InputError(f'{flag} gives "{role}" two columns, "{columns[role]}" and "{name}". Keep one.')
    return columns


def _station_columns(options: Namespace) -> dict[str, str]:
    others = (*LINK_ROLES, *MODEL_ROLES)
    return {role: name for role, name in chosen_columns(options.column, "--column").items() if role not in others}


def columns_among(options: Namespace, roles: Collection[str]) -> dict[str, str]:
    return {role: name for role, name in chosen_columns(options.column, "--column").items() if role in roles}


def _sites(source: FileSource, options: Namespace, stations: Stations, more: dict[str, str]) -> Stations:
    """A column that is named for the stations holds for the sites too, if they have one of that name."""
    own = by_role(chosen_columns(options.site_column, "--site-column")) | more
    shared = {
        role: name
        for role, name in by_role(_station_columns(options)).items()
        if role in SITE_COLUMN_ROLES and role not in own and is_a_name(name)
    }

    def read(crs: str | None) -> Stations:
        while True:
            try:
                return read_sites(source, columns=shared | own, crs=crs, encoding=options.encoding)
            except ColumnError as error:
                if shared.pop(error.role, None) is None:
                    raise

    sites = _with_crs_if_needed(read, options.crs)
    if options.crs and sites.reading and "lat" not in sites.reading.mapping.get("latitude", "lat").lower():
        with suppress(InputError):  # Small projected coordinates pass for degrees, but lie far from the stations.
            middle = np.median(stations.points, axis=0)
            readings = (sites, read(options.crs))
            return min(readings, key=lambda one: float(np.median(np.linalg.norm(one.points - middle, axis=1))))
    return sites


def _with_crs_if_needed(read: Callable[[str | None], _Value], crs: str | None) -> _Value:
    """--crs is first of all that of the stations, so another file that is in degrees is left as it is."""
    try:
        return read(None)
    except InputError as error:
        if not crs or Remedy("crs") not in error.advice.remedies:
            raise
    return read(crs)
