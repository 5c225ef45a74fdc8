"""The places where a server may stand, read as stations are, but with no load."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.filters import Where
from core.io.layouts.choices import by_role
from core.io.plan_file.reader import is_plan_file, read_plan
from core.io.readers.stations import stations_in
from core.io.reading_options import Request
from core.io.tables.detection import Source
from core.io.tables.files import open_file, rereadable
from core.model.reading import Reading
from core.model.stations import Stations

SITE_COLUMN_ROLES = (
    *("id", "name", "latitude", "longitude"),
    *("site_role", "memory_capacity", "query_capacity", "site_cost"),
)
_NO_LOAD = {"queries": "", "memory": "", "period": ""}
_STATION = re.compile(r'"[^"]*"|\b([Ss])tation(?=s?\b(?!\.\w))')


def read_sites(
    source: Source,
    *,
    columns: Mapping[str, str | None] | None = None,
    where: Where | None = None,
    crs: Any = None,
    encoding: str | None = None,
) -> Stations:
    """Return the sites for `Problem(candidate_sites=)`, with their roles, capacities and costs. Any load is ignored.

    Args:
        source: A path, an open file, an `Upload`, a DataFrame or a GeoDataFrame. A saved plan gives its sites.
        columns, where, crs, encoding: As for `read_stations`.

    Raises:
        ColumnError: The column for a role is missing, or several are equally likely.
        InputError: Anything else cannot be read. The message names the place.
    """
    chosen = by_role(columns)
    if others := [role for role, name in chosen.items() if name and role not in SITE_COLUMN_ROLES]:
        raise InputError(
            f'Sites have no load, and so no column role "{others[0]}". Choose from {", ".join(SITE_COLUMN_ROLES)}.'
        )
    name = "DataFrame"
    if not isinstance(source, pd.DataFrame):
        name = open_file(source := rereadable(source)).name
        if is_plan_file(source) and (saved := read_plan(source).problem.candidate_sites) is not None:
            notice = f"{name} is a saved plan. Only its sites were read, and not its settings or rule flags."
            return replace(saved, reading=Reading(name, notices=[notice]))
    try:
        sites = stations_in(source, [], where, Request(chosen | _NO_LOAD, crs, encoding=encoding, of_sites=True))
    except InputError as error:
        error.args = (_for_sites(error.advice, name),)
        _reword(vars(error).get("reading"), name)
        raise
    _reword(sites.reading, name)
    none = np.zeros(len(sites))
    return replace(sites, memory_gb=none, queries=none, queries_by_period=None, periods=())


def _is_about_load(remedy: Remedy) -> bool:
    return remedy.option in ("queries", "period", "date-order") or (
        remedy.option == "column" and remedy.key in _NO_LOAD
    )


def _reword(reading: Reading | None, name: str) -> None:
    if reading is not None:
        kept = [one for one in reading.notices if not any(map(_is_about_load, Advice(one).remedies))]
        reading.notices[:] = [_for_sites(Advice(notice), name) for notice in kept]


def _for_sites(advice: Advice, name: str) -> Advice:
    """The message in terms of sites, without the sentences whose flags would reach only the stations."""
    sentences: list[list[str | Remedy]] = [[]]
    for part in advice.parts:
        if isinstance(part, Remedy):
            sentences[-1].append(part._replace(option="site-column") if part.option == "column" else part)
            continue
        text = name.join(_STATION.sub(_site, piece) for piece in part.split(name))
        first, *others = re.split(r"(?<=\. )(?=[A-Z]|$)", text)
        sentences[-1].append(first)
        sentences += [[other] for other in others]
    kept = [
        part
        for sentence in sentences
        if all(part.option in ("site-column", "crs", "encoding") for part in sentence if isinstance(part, Remedy))
        for part in sentence
    ]
    if any(remedy == Remedy("where", "sheet") for remedy in advice.remedies):
        kept.append('To use another, name it "sites", or save it in a file of its own.')
    *start, last = [part for part in kept if part] or [advice]
    return Advice(*start, last.rstrip() if isinstance(last, str) else last)


def _site(match: re.Match[str]) -> str:
    return f"{match[1]}ite" if match[1] else match[0]
