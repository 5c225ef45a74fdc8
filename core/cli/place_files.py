"""Reading the files that flags name: stations, sites, and distances or a network. Each one's notices are shown."""

import glob
import os
from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

from core.cli import streams
from core.cli.interrupts import Watch
from core.errors import InputError, Remedy
from core.io.all_options import OPTIONS
from core.io.columns.roles import by_role
from core.io.distance_tables import read_distances
from core.io.formats.files import FileSource, rereadable
from core.io.link_tables import LINK_ROLES, is_a_name
from core.io.networks.reader import read_network
from core.io.reading_report import ColumnError
from core.io.site_tables import SITE_COLUMN_ROLES, read_sites
from core.io.station_tables import read_stations
from core.model.measured_distances import Distances
from core.model.stations import Stations

_Value = TypeVar("_Value")


def check_flags(options: Namespace) -> None:
    """Refuse, before any file is read, flags that exclude or need each other."""
    tables = [name for name in ("distances", "network") if getattr(options, name, None) is not None]
    if len(tables) > 1:
        raise InputError("--network cannot be combined with --distances: each gives every distance. Keep one.")
    if not tables and (roles := list(_link_columns(options))):
        raise InputError(f"--column {roles[0]}= names a column of --distances or --network. Give that file too.")
    if options.site_column and options.candidate_sites is None:
        raise InputError("--site-column names a column of --sites. Give that file too, or use --column.")


def load_stations(options: Namespace, watch: Watch) -> Stations:
    where: dict[str, list[str]] = {}
    for column, value in options.where:
        where.setdefault(column, []).append(value)
    keywords = plain_keywords(options, "read_stations")
    keywords.update(queries=count_files(options), columns=_station_columns(options), where=where)
    stations = watch.read(lambda: read_stations(options.stations, **keywords))
    show_notices(stations.reading.notices if stations.reading else ())
    return stations


def load_sites(options: Namespace, watch: Watch, stations: Stations) -> Stations | None:
    if options.candidate_sites is None:
        return None
    sites = watch.read(lambda: _sites(rereadable(options.candidate_sites), options, stations))
    show_notices(sites.reading.notices if sites.reading else ())
    return sites


def load_distances(options: Namespace, watch: Watch) -> Distances | None:
    columns = _link_columns(options)

    def read() -> Distances | None:
        if options.network is not None:
            source = rereadable(options.network)
            return _with_crs_if_needed(lambda crs: read_network(source, columns=columns, crs=crs), options.crs)
        table = getattr(options, "distances", None)
        return None if table is None else read_distances(table, columns=columns)

    distances = watch.read(read)
    show_notices(distances.notices if distances else ())
    return distances


def show_notices(notices: Iterable[str]) -> None:
    for notice in notices:
        streams.notice(f"Notice: {notice}")


def plain_keywords(options: Namespace, of: str) -> dict[str, Any]:
    """The options that `read_stations`, `Problem` or `Rules` takes, but for those that are files."""
    names = [name for name, option in OPTIONS.items() if option.of == of and not option.read]
    return {name: value for name in names if (value := getattr(options, name, None)) is not None}


def count_files(options: Namespace) -> list[str]:
    """A name that is no file may be a pattern. One that matches nothing is left for the reader to refuse."""
    files = []
    for name in getattr(options, "queries", ()):
        matches = [] if os.path.lexists(name) else sorted(glob.glob(os.path.expanduser(name)))  # noqa: PTH111, PTH207
        files += matches or [name]
    return files


def _columns(pairs: Iterable[tuple[str, str]], flag: str) -> dict[str, str]:
    columns: dict[str, str] = {}
    for role, name in pairs:
        if columns.setdefault(role := role.strip().lower(), name) != name:
            raise InputError(f'{flag} gives "{role}" two columns, "{columns[role]}" and "{name}". Keep one.')
    return columns


def _station_columns(options: Namespace) -> dict[str, str]:
    return {role: name for role, name in _columns(options.column, "--column").items() if role not in LINK_ROLES}


def _link_columns(options: Namespace) -> dict[str, str]:
    return {role: name for role, name in _columns(options.column, "--column").items() if role in LINK_ROLES}


def _sites(source: FileSource, options: Namespace, stations: Stations) -> Stations:
    """A column that is named for the stations holds for the sites too, if they have one of that name."""
    own = by_role(_columns(options.site_column, "--site-column"))
    shared = {
        role: name
        for role, name in by_role(_station_columns(options)).items()
        if role in SITE_COLUMN_ROLES and role not in own and is_a_name(name)
    }

    def read(crs: str | None) -> Stations:
        while True:
            try:
                return read_sites(source, columns=shared | own, crs=crs)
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
