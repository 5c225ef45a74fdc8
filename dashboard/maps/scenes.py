"""What each view of the map shows: its colours, the stations that it picks out, and its badges."""

import itertools
import string
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import core
from dashboard.maps.marks import GREY
from dashboard.periods import Periods
from dashboard.places import Targets, server_for
from dashboard.workspace.scenario import Scenario

Rgb = tuple[int, int, int]

LOAD_RAMP: tuple[Rgb, ...] = ((33, 102, 172), (103, 169, 207), (170, 170, 170), (239, 138, 98), (178, 24, 43))
LEAST_LOAD_RANGE = 0.1  # The ramp spans at least this share of the mean, so that even loads look even.
# For a period's load: from idle, through an even share of the busiest period at the fourth colour, to overloaded.
SHARE_RAMP: tuple[Rgb, ...] = ((49, 104, 172), (125, 185, 215), (240, 215, 125), (240, 140, 55), (178, 24, 43))
LEAST_TOP_SHARE = 1.25  # So that a server just over its share does not look alarming.
WASH = 0.55  # The share of grey in the colours of a provisional plan.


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
IDLE = Badge("0", "Idle server", (140, 95, 0))
SELECTED = Badge("▼", "Selected", (30, 30, 30))


MODEL_LETTERS = set(string.ascii_uppercase) - {REQUIRED.sign, FORBIDDEN.sign}
MODEL_COLOURS: tuple[Rgb, ...] = ((105, 113, 125), (90, 60, 150), (20, 25, 35), (0, 105, 110), (150, 70, 20))
LONGEST_MODEL = 40


class Moment(NamedTuple):
    """The period whose load a scene shows."""

    period: int
    shares: NDArray[np.float64]  # Each server's load, over an even share of the busiest period.
    top: float  # The share at the end of the ramp.


@dataclass(frozen=True, eq=False)
class Scene:
    plan: core.Plan
    colours: NDArray[np.uint8]  # A row per server.
    linked_to: NDArray[np.int64]  # For each station, the site of the server that it is drawn with, or -1.
    picked: NDArray[np.bool_] | None = None  # The stations that stand out while the rest fade.
    rest: str = "Other territories"  # What the legend calls those.
    badges: tuple[tuple[Badge, NDArray[np.int64]], ...] = ()  # Each with its places.
    picked_server: int | None = None  # A site whose server stands out, even if it serves nothing.
    load_range: float | None = None  # Where colour shows load: the share of the mean at the ends of the ramp.
    periods: Periods | None = None
    moment: Moment | None = None
    towns: Sequence[str] = ()  # For each server, as `Scenario.towns`.
    provisional: bool = False  # It only stands in for a plan.
    sketch: bool = False  # As `Scenario.sketch`.

    def with_badge(self, badge: Badge, places: Sequence[int] | NDArray[np.int64]) -> "Scene":
        return replace(self, badges=(*self.badges, (badge, np.asarray(places)))) if len(places) else self

    def with_site_badge(self, badge: Badge, rows: Sequence[int] | NDArray[np.int64]) -> "Scene":
        return self.with_badge(badge, np.asarray(rows, dtype=np.int64) + Targets.of(self.plan).first_site)


def territories(scenario: Scenario) -> Scene:
    plan, constraints = scenario.plan, scenario.result.problem.constraints
    scene = _scene(scenario, plan.server_of).with_site_badge(REQUIRED, np.flatnonzero(constraints.required))
    scene = scene.with_site_badge(FORBIDDEN, np.flatnonzero(~constraints.allowed))
    models = (plan.problem.costs and plan.problem.costs.models) or ()
    for row, badge in enumerate(_model_badges([model.model for model in models])):
        scene = scene.with_site_badge(badge, plan.servers[plan.bought == row])
    return scene.with_site_badge(IDLE, plan.servers[plan.station_counts == 0])


def _model_badges(names: Sequence[str]) -> list[Badge]:
    """By their initials where those tell them apart, and otherwise by number."""
    signs = [name[0].upper() for name in names]
    if len(set(signs) & MODEL_LETTERS) < len(signs):
        signs = [str(number) for number in range(1, len(names) + 1)]
    looks = zip(signs, names, itertools.cycle(MODEL_COLOURS), strict=False)
    return [Badge(sign, f"Model {name[:LONGEST_MODEL]}", colour) for sign, name, colour in looks]


def provisional(scenario: Scenario) -> Scene:
    """Washed out, so that it does not look like a result."""
    colours = np.round(WASH * np.array(GREY) + (1 - WASH) * scenario.colours).astype(np.uint8)
    return _scene(replace(scenario, colours=colours), scenario.plan.server_of, provisional=True)


def by_load(scenario: Scenario, loads: NDArray[np.float64]) -> Scene:
    """Each territory coloured by how far its server's load is from the mean."""
    excess = loads / loads.mean() - 1 if loads.any() else np.zeros(len(loads))
    reach = max(LEAST_LOAD_RANGE, float(np.abs(excess).max()))
    colours = _on_ramp(excess, np.linspace(-reach, reach, len(LOAD_RAMP)).tolist(), LOAD_RAMP)
    return replace(territories(scenario), colours=colours, load_range=reach)


def in_period(scenario: Scenario, period: int) -> Scene:
    """Each territory coloured by its server's queries in one period, on a scale that all periods share."""
    shares = scenario.result.shares()
    stops = share_stops(shares.max())
    moment = Moment(period, shares[:, period], stops[-1])
    return replace(territories(scenario), colours=_on_ramp(moment.shares, stops, SHARE_RAMP), moment=moment)


def share_stops(largest: float) -> list[float]:
    """The share at each colour of SHARE_RAMP."""
    return [0.0, 1 / 3, 2 / 3, 1.0, max(LEAST_TOP_SHARE, float(largest))]


def with_changes(scenario: Scenario, changes: core.Changes) -> Scene:
    """Reassigned and new stations stand out."""
    stations, sites = scenario.stations, scenario.plan.problem.sites
    picked = np.zeros(len(stations), dtype=np.bool_)
    picked[_rows(stations, (*changes.reassigned, *changes.added))] = True
    scene = _scene(scenario, scenario.plan.server_of, picked=picked, rest="Unchanged")
    scene = scene.with_site_badge(CLOSED, _rows(sites, changes.closed))
    return scene.with_site_badge(OPENED, _rows(sites, changes.opened))


def with_failure(scenario: Scenario, server: int) -> Scene:
    """The stations of the server at this site, linked to their backups."""
    plan = scenario.plan
    orphaned = plan.server_of == server
    linked_to = np.where(orphaned, plan.backup_of, plan.server_of)
    stranded = np.flatnonzero(linked_to < 0)
    scene = _scene(scenario, linked_to, picked=orphaned, rest="Unaffected")
    elsewhere = stranded != Targets.of(plan).first_site + server
    return scene.with_badge(STRANDED, stranded[elsewhere]).with_site_badge(FAILED, [server])


def with_selection(scene: Scene, place: int | None) -> Scene:
    """Mark a place, and pick out any territory of its own unless the scene already picks out something else."""
    if place is None:
        return scene
    if scene.picked is None and (server := server_for(scene.plan, place)) is not None:
        scene = replace(scene, picked=scene.plan.server_of == server, picked_server=server)
    return scene.with_badge(SELECTED, [place])


def _scene(scenario: Scenario, linked_to: NDArray[np.int64], **rest: Any) -> Scene:
    periods = Periods.of(scenario.case.dataset) if scenario.stations.periods else None
    rest |= {"periods": periods, "towns": scenario.towns, "sketch": scenario.sketch}
    return Scene(scenario.plan, scenario.colours, linked_to, **rest)


def _on_ramp(values: NDArray[np.float64], stops: Sequence[float], ramp: Sequence[Rgb]) -> NDArray[np.uint8]:
    colours = np.stack([np.interp(values, stops, channel) for channel in np.transpose(ramp)], axis=1)
    return colours.round().astype(np.uint8)


def _rows(stations: core.Stations, ids: Iterable[str]) -> list[int]:
    return [stations.row_of[station] for station in ids if station in stations.row_of]
