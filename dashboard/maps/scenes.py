"""What each view of the map shows: its colours, the stations that it picks out, and its badges."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import core
from dashboard.workspace.scenario import Scenario

Rgb = tuple[int, int, int]

LOAD_RAMP: tuple[Rgb, ...] = ((33, 102, 172), (103, 169, 207), (170, 170, 170), (239, 138, 98), (178, 24, 43))
LEAST_LOAD_RANGE = 0.1  # The ramp spans at least this share of the mean, so that even loads look even.


class Badge(NamedTuple):
    """A letter on a site. Its meaning never rests on its colour alone."""

    sign: str
    meaning: str
    colour: Rgb
    above: bool = True  # Otherwise on the site itself, where no server stands any more.


REQUIRED = Badge("R", "Required", (0, 90, 150))
FORBIDDEN = Badge("F", "Forbidden", (80, 80, 80))
OPENED = Badge("+", "Server opened", (0, 120, 90))
CLOSED = Badge("×", "Server closed", (190, 60, 0), above=False)
FAILED = Badge("×", "Failed server", (178, 24, 43), above=False)
STRANDED = Badge("!", "No backup", (178, 24, 43))
SELECTED = Badge("▼", "Selected", (30, 30, 30))


@dataclass(frozen=True, eq=False)
class Scene:
    plan: core.Plan
    colours: NDArray[np.uint8]  # A row per server.
    linked_to: NDArray[np.int64]  # For each station, the row of the server that it is drawn with, or -1.
    picked: NDArray[np.bool_] | None = None  # The stations that stand out while the rest fade.
    rest: str = "Other territories"  # What the legend calls those.
    badges: tuple[tuple[Badge, NDArray[np.int64]], ...] = ()
    load_range: float | None = None  # Where colour shows load: the share of the mean at the ends of the ramp.

    def with_badge(self, badge: Badge, rows: Sequence[int] | NDArray[np.int64]) -> "Scene":
        return replace(self, badges=(*self.badges, (badge, np.asarray(rows)))) if len(rows) else self


def territories(scenario: Scenario) -> Scene:
    plan, constraints = scenario.plan, scenario.result.problem.constraints
    scene = Scene(plan, scenario.colours, plan.server_of).with_badge(REQUIRED, np.flatnonzero(constraints.required))
    return scene.with_badge(FORBIDDEN, np.flatnonzero(~constraints.allowed))


def by_load(scenario: Scenario, loads: NDArray[np.float64]) -> Scene:
    """Each territory coloured by how far its server's load is from the mean."""
    excess = loads / loads.mean() - 1 if loads.any() else np.zeros(len(loads))
    reach = max(LEAST_LOAD_RANGE, float(np.abs(excess).max()))
    stops = np.linspace(-reach, reach, len(LOAD_RAMP))
    colours = np.stack([np.interp(excess, stops, channel) for channel in np.transpose(LOAD_RAMP)], axis=1)
    return replace(territories(scenario), colours=colours.round().astype(np.uint8), load_range=reach)


def with_changes(scenario: Scenario, changes: core.Changes) -> Scene:
    """Reassigned and new stations stand out."""
    stations = scenario.stations
    picked = np.zeros(len(stations), dtype=np.bool_)
    picked[_rows(stations, (*changes.reassigned, *changes.added))] = True
    scene = Scene(scenario.plan, scenario.colours, scenario.plan.server_of, picked, "Unchanged")
    return scene.with_badge(CLOSED, _rows(stations, changes.closed)).with_badge(OPENED, _rows(stations, changes.opened))


def with_failure(scenario: Scenario, server: int) -> Scene:
    """The stations of the server in this row, linked to their backups."""
    plan = scenario.plan
    orphaned = plan.server_of == server
    linked_to = np.where(orphaned, plan.backup_of, plan.server_of)
    stranded = np.flatnonzero(linked_to < 0)
    scene = Scene(plan, scenario.colours, linked_to, orphaned, "Unaffected")
    return scene.with_badge(STRANDED, stranded[stranded != server]).with_badge(FAILED, [server])


def with_selection(scene: Scene, row: int | None) -> Scene:
    """Mark a station, and pick out its territory unless the scene already picks out something else."""
    if row is None:
        return scene
    if scene.picked is None:
        scene = replace(scene, picked=scene.plan.server_of == scene.plan.server_of[row])
    return scene.with_badge(SELECTED, [row])


def _rows(stations: core.Stations, ids: Iterable[str]) -> list[int]:
    return [stations.row_of[station] for station in ids if station in stations.row_of]
