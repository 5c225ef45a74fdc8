"""The actions of the random walk, taken on a workspace itself, and what is seen after each."""

import html
import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import core
from dashboard.panels.downloads import contents
from dashboard.panels.figures import headlines
from dashboard.workspace import comparisons, file_changes, plan_changes, setting_changes, today
from dashboard.workspace.history import History
from dashboard.workspace.inputs import COUNTS, SITES, STATIONS, TODAY, File
from dashboard.workspace.project_file import project_bytes
from dashboard.workspace.state import Workspace
from dashboard.workspace.store import Store
from dashboard.workspace.studies import COMPARISON, SWEEP
from dashboard.workspace.tasks import GAINS, PLAN


@dataclass(frozen=True)
class Seen:
    """What the page says is in use, and the plan that it hands over."""

    stations: str | None
    counts: tuple[str, ...]
    districts: tuple[str, ...]
    n: int
    k: int
    distance_weight: float
    required: tuple[str, ...]
    pins: tuple[str, ...]
    today: str | None
    sites: str | None
    measure: str | None  # A network, or measured distances.
    distance_per: str
    unused: tuple[str, ...]  # Those that are set aside included.
    plan: bytes | None = field(repr=False)

    @property
    def header(self) -> dict[str, Any]:
        return {} if self.plan is None else json.loads(self.plan)["edgeplace"]

    @property
    def files(self) -> set[str]:
        return {*filter(None, [self.stations, self.today, self.sites, self.measure]), *self.counts, *self.unused}

    @property
    def question(self) -> tuple[object, ...]:
        """All but the counts."""
        beside = self.sites, self.measure, self.distance_per
        return self.stations, self.districts, self.n, self.k, self.distance_weight, self.required, *beside

    @property
    def assignment(self) -> dict[str, str]:
        return {row["station_id"]: row["server_id"] for row in self._rows("station")}

    @property
    def servers(self) -> set[str]:
        return {row["server_id"] for row in self._rows("server")}

    def _rows(self, role: str) -> list[dict[str, Any]]:
        features = [] if self.plan is None else json.loads(self.plan)["features"]
        return [feature["properties"] for feature in features if feature["properties"]["role"] == role]

    def same_as(self, other: "Seen") -> bool:
        own, others = ((one.question, set(one.counts), one.assignment, one.servers) for one in (self, other))
        return own == others


class Direct:
    """Each action is also undone and redone, and its notices are held against what it did to the settings."""

    def __init__(self) -> None:
        self._store = Store()
        self._token = self._store.add(Workspace(), "tab")
        self.reload()

    def look(self) -> Seen:
        self._finish(PLAN)
        workspace = self._keeper.workspace
        files, settings, dataset = workspace.files, workspace.settings, workspace.dataset
        _check_report(self._keeper.history)
        names = {file.box: file.name for file in files.in_use}
        return Seen(
            names.get(STATIONS),
            tuple(file.name for file in files.in_use if file.box == COUNTS),
            () if dataset is None else dataset.file.choices.where.get("district", ()),
            0 if dataset is None else len(dataset.stations),
            settings.k,
            settings.weights.distance,
            tuple(settings.rules.require),
            tuple(workspace.pins),
            names.get(TODAY),
            names.get(SITES),
            None if settings.rules.distances is None else settings.rules.distances.source,
            settings.option("distance_per"),
            tuple(file.name for file in files.unused),
            None if workspace.shown is None else core.export_plan(workspace.shown.result),
        )

    def upload(self, box: str, name: str, data: bytes) -> None:
        self._apply(file_changes.upload, box, File(name, data))

    def remove(self, name: str) -> None:
        self._apply(file_changes.remove, self._file(name))

    def set_distance_per(self, per: str) -> None:
        self._apply(setting_changes.set_option, "distance_per", per, touched="distance_per")

    def edit(self, station: str, target: str, is_server: bool) -> None:
        self._apply(plan_changes.move_server if is_server else plan_changes.give_station, station, target)

    def undo(self) -> None:
        self._keeper.move(History.undo)

    def solve_afresh(self) -> None:
        self._apply(plan_changes.solve_afresh)

    def toggle_district(self, district: str) -> None:
        file = self._keeper.workspace.files.file_in(STATIONS)
        assert file is not None
        kept = tuple(sorted(set(file.choices.where.get("district", ())) ^ {district}))
        self._apply(file_changes.choose, file, lambda choices: choices.with_filter("district", kept))

    def slide(self, value: float, up: bool) -> None:
        self._apply(setting_changes.set_weight, "distance", value, touched="weights")

    def set_k(self, k: int) -> None:
        with suppress(core.InputError):
            self._apply(setting_changes.set_option, "k", k, touched="k")

    def set_reach(self, reach: float | None) -> None:
        self._apply(setting_changes.set_option, "max_distance", reach, touched="max_distance")

    def toggle_required(self, site: str) -> None:
        had = site in self._keeper.workspace.settings.rules.require
        self._apply(setting_changes.set_role, "require", [site] * (not had), [site] * had, touched="require")

    def pin(self, name: str) -> None:
        self._apply(Workspace.pinned, name)

    def unpin(self, name: str) -> None:
        self._apply(Workspace.unpinned, name)

    def reopen(self, name: str) -> None:
        self._apply(file_changes.open_pin, name)

    def open_from_study(self, compare: bool) -> bool:
        """Run a comparison or a sweep, and open its last plan if it has any."""
        kind, arguments = (COMPARISON, ("kmeans", "qip")) if compare else (SWEEP, (2, 3))
        self._apply(plan_changes.inquire, kind, arguments)
        self._finish(kind)
        inquiry = self._keeper.workspace.studies[kind]
        if inquiry.study is not None:
            self._apply(file_changes.open_study_plan, inquiry, len(inquiry.study.results) - 1)
        return inquiry.study is not None

    def open_gain(self, limit: str) -> bool:
        if today.todays_plan(self._keeper.workspace) is None:
            return False
        self._apply(today.chart_gains)
        self._finish(GAINS)
        gains = self._keeper.workspace.gains
        assert gains is not None
        if limit in gains.plans:
            self._apply(today.open_gain, limit)
        return limit in gains.plans

    def reload(self) -> None:
        self._store.leave(self._token, "tab")
        self._store.tidy()
        keeper = self._store.join(self._token, "tab")
        assert keeper is not None
        self._keeper = keeper

    def save(self) -> bytes:
        return project_bytes(self._keeper.history)

    def _file(self, name: str) -> File:
        files = self._keeper.workspace.files
        return next(file for file in (*files.in_use, *files.held) if file.name == name)

    def _finish(self, kind: str) -> None:
        while (job := self._keeper.job(kind) or self._keeper.start(kind)) is not None:
            job.done.wait()
            self._keeper.collect()

    def _apply(self, change: Callable[..., Workspace], *arguments: Any, touched: str = "") -> None:
        before = self._keeper.history
        self._keeper.apply(lambda workspace: change(workspace, *arguments))
        after = self._keeper.history
        old, new = _settings(before.now), _settings(after.now)
        said = "\n".join(text for _, text in after.notices)
        for name in (name for name in old if old[name] != new[name] and name != touched):
            label = core.OPTIONS[name].label if name in core.OPTIONS else name.partition("_")[0].capitalize()
            assert re.search(f"^{re.escape(label)}.* → ", said, re.MULTILINE), f"{name} changed unsaid: {said}"
        if after.moves == before.moves:
            assert (old, _held(before.now)) == (new, _held(after.now)), "A change made no step."
        elif before.past or len(after.past) == 1:  # A project's own steps come first in a history that had none.
            assert vars(after.undo().now) == vars(before.now), "Undo did not restore the workspace."
            assert vars(after.undo().redo().now) == vars(after.now), "Redo did not restore the workspace."


def _settings(workspace: Workspace) -> dict[str, Any]:
    settings = workspace.settings
    plain = {name: getattr(settings, name) for name in ("k", "weights", "method", "seed", "time_limit")}
    options = [name for name, one in core.OPTIONS.items() if one.of in ("Problem", "Rules") and one.read is None]
    return plain | {name: settings.option(name) for name in options} | {"steady": workspace.steady}


def _held(workspace: Workspace) -> tuple[object, ...]:
    return set(workspace.files.in_use), set(workspace.files.held), list(workspace.pins)


def _check_report(history: History) -> None:
    """The page's sentence is the report's, and so is each headline figure that the report's table has."""
    if (comparison := comparisons.comparison(history.now)) is None:
        return
    report = html.unescape(contents(history, "html").decode())
    assert comparison.verdict in report, f"The report lacks: {comparison.verdict}"
    rows = {label: cells for label, *cells in re.findall(r"<tr><td>(.*?)</td>" + "<td[^>]*>(.*?)</td>" * 3, report)}
    for headline, text, change, other in headlines(history.now):
        if other is not None and "%" not in headline.unit:
            expected = [other, str(text).split()[0], change or "the same"]
            assert rows[comparison.figures[headline.key].label] == expected, f"The report differs on {headline.label}."
