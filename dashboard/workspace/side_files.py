"""The files beside the stations and their counts: how each is read, and whether it fits the stations and the sites."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import core
from dashboard.wording import listed
from dashboard.workspace.assignment_file import servers_of, within
from dashboard.workspace.inputs import DISTANCES, EARLIER, MODELS, NETWORK, SITES, TODAY, Dataset, File

CALLED = {SITES: "the sites", NETWORK: "the network", DISTANCES: "the measured distances"}
_SOME_VERTICES = 2_000


def read_side_file(file: File, sites: core.Stations | None = None) -> Any:
    """The sites tell which column of a plan holds its servers. A saved plan gives the few distances that it holds."""
    if file.box in (EARLIER, TODAY):
        return core.read_assignment(file, sites=sites)
    chosen = file.choices
    given: dict[str, Any] = {"columns": chosen.columns, "encoding": chosen.encoding}
    if file.box == MODELS:
        return core.read_models(file, **given)
    if file.box == SITES:
        return core.read_sites(file, crs=chosen.crs, **given)
    if core.is_plan_file(file) and (saved := core.OPTIONS[file.box].value_in(core.read_plan(file).problem)):
        return saved
    if file.box == NETWORK:
        return core.read_network(file, crs=chosen.crs, join_within=chosen.join_within, **given)
    return core.read_distances(file, **given)


def link_columns(file: File) -> tuple[str, ...]:
    """All that it has as a table of links. The reader tells them only when it misses one."""
    try:
        read_side_file(replace(file, box=NETWORK).choosing(columns={"value": "no such column"}))
    except core.InputError as error:
        return getattr(error, "columns", ())
    return ()


def require_fit(file: File, value: Any, dataset: Dataset, sites: core.Stations | None) -> None:
    """Raise InputError if what was read from the file is for other places. No path is searched for."""
    stations = dataset.stations
    if file.box in (EARLIER, TODAY):
        _require_plan(file, value, dataset, sites)
    elif value.partial and (file.data != dataset.file.data or dataset.counts or dataset.file.choices != file.choices):
        raise core.InputError(f"A saved plan holds only the distances that it uses. Upload {value.source} again.")
    elif file.box == DISTANCES:
        value.for_stations(stations, sites)
    elif not value.partial:
        facts = value.facts(stations, sites)
        kinds = ((stations, facts.stations_not_joined, "station"), (sites, facts.sites_not_joined, "site"))
        for places, absent, noun in kinds:
            if places is not None and len(absent) == len(places):
                nodes, ids = listed(value.ids, 3), listed(places.ids, 3)
                raise core.InputError(f"No node of {value.source} ({nodes}) has the ID of a {noun} ({ids}).")


def in_view(assignment: Mapping[str, str], dataset: Dataset, sites: core.Stations | None) -> Mapping[str, str]:
    """Today's network without the servers that a filter hides. Nothing else excuses a server that is no station."""
    filtered = sites is None and dataset.file.choices.where and not getattr(assignment, "separate_sites", False)
    return (filtered and within(assignment, dataset.stations)) or assignment


def _require_plan(file: File, plan: Mapping[str, str], dataset: Dataset, sites: core.Stations | None) -> None:
    """An earlier plan may name places that are gone, but today's network has to be measured as it stands."""
    rules, hosts = core.Rules(previous=plan if file.box == EARLIER else None), sites and bare(sites)
    problem = core.Problem(bare(dataset.stations), 1, rules=rules, distance_scale=1.0, candidate_sites=hosts)
    if file.box == TODAY:
        core.evaluate(problem, in_view(plan, dataset, sites))
    elif sites is not None and not any(server in sites.row_of for server in servers_of(plan)):
        raise core.InputError("None of its servers is at one of these sites.")


def bare(places: core.Stations) -> core.Stations:
    """Without roles or capacities."""
    loads = {name: getattr(places, name) for name in ("memory_gb", "queries", "queries_by_period", "periods")}
    return core.Stations(places.ids, places.latitude, places.longitude, **loads)


def lines_of(table: object) -> Any:
    """The `lines` of a network that has any."""
    return getattr(table, "lines", None)


def is_in_km(table: core.Distances | None) -> bool:
    """Links and measured distances keep a unit of their own."""
    return table is None or (lines_of(table) is not None and not table.ids)


def places_of(value: object) -> core.Stations | None:
    """Where sites, or some vertices of a network, lie. None for what has only IDs."""
    if isinstance(value, core.Stations):
        return value
    if (lines := lines_of(value)) is None:
        return None
    some = slice(None, None, 1 + len(lines.latitude) // _SOME_VERTICES)
    return core.Stations(list(map(str, range(len(lines.latitude))[some])), lines.latitude[some], lines.longitude[some])
