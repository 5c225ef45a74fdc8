"""The files beside the stations: sites, a network and measured distances, and how each is read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import core
from dashboard.wording import count, figure, listed
from dashboard.workspace.inputs import File

SITES, NETWORK, DISTANCES = "candidate_sites", "network", "distances"  # As `core.OPTIONS` names them.
MEASURES = (NETWORK, DISTANCES)  # At most one of these is in use.
CALLED = {SITES: "the sites", NETWORK: "the network", DISTANCES: "the measured distances"}
FINDING_PATHS = "Finding the shortest paths along the network"
SIDE_OPTIONS = ("crs", "encoding", "join_within")  # Those of `core.OPTIONS` that each side file has for itself.
_SOME_VERTICES = 2_000


@dataclass(frozen=True)
class SideFile(File):
    """A file, with the planner's choices on how to read it."""

    columns: tuple[tuple[str, str], ...] = ()  # By role. "" says that no column has it.
    crs: str | None = None
    encoding: str | None = None
    join_within: float | None = None

    @classmethod
    def of(cls, file: File) -> SideFile:
        return file if isinstance(file, cls) else cls(file.name, file.data, file.path, file.generated)

    def with_columns(self, chosen: Mapping[str, str | None]) -> SideFile:
        """None leaves a role to the reader."""
        given = {**dict(self.columns), **chosen}
        return replace(self, columns=tuple(sorted((role, name) for role, name in given.items() if name is not None)))

    def without_choices(self) -> SideFile:
        return replace(self, columns=(), crs=None, encoding=None, join_within=None)

    @cached_property
    def link_columns(self) -> tuple[str, ...]:
        """All that it has as a table of links. The reader tells them only when it misses one."""
        try:
            core.read_network(self, columns={"value": "no such column"}, crs=self.crs, encoding=self.encoding)
        except core.InputError as error:
            return getattr(error, "columns", ())
        return ()


class Unread(NamedTuple):
    """A side file that is not in use, though other columns, a CRS or other stations may yet make it fit."""

    name: str  # Of its option.
    file: SideFile
    reason: core.Advice
    reading: core.Reading | None = None  # Of sites.
    role: str | None = None  # Whose column is missing or in doubt.
    table: core.Distances | None = None  # What was read, if it only waits for the places that it names.


def read_side_file(name: str, file: File) -> Any:
    file = SideFile.of(file)
    given: dict[str, Any] = {"columns": dict(file.columns), "encoding": file.encoding}
    if name == NETWORK:
        return core.read_network(file, crs=file.crs, join_within=file.join_within, **given)
    return core.read_sites(file, crs=file.crs, **given) if name == SITES else core.read_distances(file, **given)


def own_files(files: Mapping[str, File], names: Iterable[str]) -> list[str]:
    """Those of these options that are no sample's, in words."""
    return [f"{CALLED[name]} of {files[name].name}" for name in names if name in files and not files[name].generated]


def lines_of(table: object) -> Any:
    """The `lines` of a network that has any."""
    return getattr(table, "lines", None)


def is_in_km(table: core.Distances | None) -> bool:
    """Links and measured distances keep a unit of their own."""
    return table is None or (lines_of(table) is not None and not table.ids)


def places_of(value: core.Stations | core.Distances) -> core.Stations | None:
    """Where sites, or some vertices of a network, lie. None for what has only IDs."""
    if isinstance(value, core.Stations):
        return value
    if (lines := lines_of(value)) is None:
        return None
    some = slice(None, None, 1 + len(lines.latitude) // _SOME_VERTICES)
    return core.Stations(list(map(str, range(len(lines.latitude))[some])), lines.latitude[some], lines.longitude[some])


def require_fit(table: Any, stations: core.Stations, sites: core.Stations | None) -> None:
    """Raise InputError if it is for other places. No path is searched for."""
    if table.option_name != NETWORK:
        table.for_stations(stations, sites)
        return
    facts = table.facts(stations, sites)
    kinds = ((stations, facts.stations_not_joined, "station"), (sites, facts.sites_not_joined, "site"))
    for places, absent, noun in kinds:
        if places is not None and len(absent) == len(places):
            raise core.InputError(
                f"No node of {table.source} ({listed(table.ids, 3)}) has the ID of a {noun} ({listed(places.ids, 3)})."
            )


def find_paths(problem: core.Problem) -> None:
    """Slow the first time. The problem keeps them, and so does the network, for the next problem on these places."""
    if (network := problem.rules.distances) is not None and "link_table" not in vars(problem):
        # In Python 3.11, a cached property holds one lock for all problems, and so for all visitors.
        network.for_stations(problem.stations, problem.candidate_sites, problem.constraints.reach)
        _ = problem.link_table


def summary(network: Any, stations: core.Stations, sites: core.Stations | None) -> str:
    """What was understood of a network, in one sentence."""
    facts = network.facts(stations, sites)
    parts = [f"{count(facts.links, 'segment' if facts.unit else 'link')} in {count(facts.parts, 'part')}"]
    absent = {"station": facts.stations_not_joined, "site": facts.sites_not_joined}
    if lacking := [count(len(ids), noun) for noun, ids in absent.items() if ids]:
        parts.append(f"no node for {listed(lacking)}")
    if facts.longest_stub_km is not None:
        parts.append(f"a longest stub of {figure(facts.longest_stub_km)} km, from {facts.longest_stub_of}")
    return f"Distance follows {network.source}, which has {listed(parts)}."
