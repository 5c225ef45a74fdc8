"""The actions of the random walk, taken on a workspace itself, and what is seen after each."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import core
from dashboard.workspace import file_changes, plan_changes, setting_changes, side_changes, today_changes
from dashboard.workspace.inputs import File
from dashboard.workspace.project_file import project_bytes
from dashboard.workspace.state import Workspace
from dashboard.workspace.store import Store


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
    plan: bytes | None = field(repr=False)

    @property
    def header(self) -> dict[str, Any]:
        return {} if self.plan is None else json.loads(self.plan)["edgeplace"]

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
        own, others = ((one.question, one.counts, one.assignment, one.servers) for one in (self, other))
        return own == others


class Direct:
    def __init__(self) -> None:
        self._store = Store()
        self._token = self._store.add(Workspace(), "tab")
        self.reload()

    def look(self) -> Seen:
        self._keeper.solve()
        while (job := self._keeper.planner.lane.job) is not None:
            job.done.wait()
            self._keeper.collect()
        workspace = self._keeper.workspace
        inputs, settings, dataset = workspace.inputs, workspace.settings, workspace.dataset
        return Seen(
            None if inputs.stations is None else inputs.stations.name,
            tuple(file.name for file in inputs.counts),
            () if dataset is None else inputs.where.get("district", ()),
            0 if dataset is None else len(dataset.stations),
            settings.k,
            settings.weights.distance,
            tuple(settings.rules.require),
            tuple(workspace.pins),
            None if workspace.today is None else workspace.today.file.name,
            None if settings.sites is None else settings.files["candidate_sites"].name,
            None if settings.rules.distances is None else settings.rules.distances.source,
            settings.option("distance_per"),
            None if workspace.shown is None else core.export_plan(workspace.shown.result),
        )

    def upload(self, name: str, data: bytes, counts: bool = False) -> None:
        if counts:
            self._apply(file_changes.add_counts, [File(name, data)])
        else:
            self._apply(file_changes.open_file, File(name, data))

    def remove(self, name: str) -> None:
        if name == self._keeper.workspace.inputs.title:
            self._apply(file_changes.remove_stations)
        else:
            self._apply(file_changes.remove_counts, name)

    def upload_today(self, name: str, data: bytes) -> None:
        with suppress(core.InputError):
            self._apply(today_changes.use_network, File(name, data))

    def upload_side_file(self, option: str, name: str, data: bytes) -> None:
        with suppress(core.InputError):
            self._apply(side_changes.use_side_file, option, File(name, data))

    def remove_side_file(self, option: str) -> None:
        self._apply(side_changes.remove_side_file, option)

    def set_distance_per(self, per: str) -> None:
        self._apply(setting_changes.set_option, "distance_per", per)

    def remove_today(self, name: str) -> None:
        self._apply(today_changes.remove_network)

    def edit(self, station: str, target: str, is_server: bool) -> None:
        self._apply(plan_changes.move_server if is_server else plan_changes.give_station, station, target)

    def undo(self) -> None:
        self._apply(plan_changes.undo)

    def solve_afresh(self) -> None:
        self._apply(plan_changes.solve_afresh)

    def toggle_district(self, district: str) -> None:
        self._apply(lambda workspace: replace(workspace, refusal=None))
        kept = tuple(sorted(set(self._keeper.workspace.inputs.where.get("district", ())) ^ {district}))
        self._apply(file_changes.choose, lambda inputs: inputs.with_filter("district", kept))

    def slide(self, value: float, up: bool) -> None:
        self._apply(setting_changes.set_weight, "distance", value)

    def set_k(self, k: int) -> None:
        with suppress(core.InputError):
            self._apply(setting_changes.set_option, "k", k)

    def toggle_required(self, site: str) -> None:
        had = site in self._keeper.workspace.settings.rules.require
        self._apply(setting_changes.set_role, "require", [site] * (not had), [site] * had)

    def pin(self, name: str) -> None:
        self._apply(Workspace.pinned, name)

    def unpin(self, name: str) -> None:
        self._apply(Workspace.unpinned, name)

    def reopen(self, name: str) -> None:
        self._apply(file_changes.open_scenario, self._keeper.workspace.pins[name])

    def reload(self) -> None:
        self._store.leave(self._token, "tab")
        self._store.tidy()
        keeper = self._store.join(self._token, "tab")
        assert keeper is not None
        self._keeper = keeper

    def save(self) -> bytes:
        return project_bytes(self._keeper.workspace)

    def _apply(self, change: Callable[..., Workspace], *arguments: Any) -> None:
        self._keeper.apply(lambda workspace: change(workspace, *arguments))
