"""The actions of the random walk, taken on a workspace itself or on the page in Chromium."""

import io
import json
import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from playwright.sync_api import expect

import core
from benchmarks.browser import Tab
from dashboard.workspace import file_changes, plan_changes, setting_changes, side_changes, today_changes
from dashboard.workspace.inputs import File
from dashboard.workspace.project_file import MANIFEST, project_bytes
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


class InBrowser:
    def __init__(self, tab: Tab) -> None:
        self._tab, self._page = tab, tab.page
        self._open_rules()

    def look(self) -> Seen:
        """The project is handed over only when all that came before is done, so saving it also serves to wait."""
        manifest = json.loads(zipfile.ZipFile(io.BytesIO(self.save())).read(MANIFEST))
        self._tab.idle()
        stations, counts = (self._tab.files(box) for box in ("station_files", "count_files"))
        headline = self._page.locator(".st-key-headline").inner_text() if stations else "for 0 stations"
        filtered = re.search(r"only district = ([\d or]+)", headline)
        tags = self._page.get_by_test_id("stMultiSelect").filter(has_text="Required sites").get_by_label("Remove ")
        beside = dict(text.split(": ") for text in self._tab.files("side_files"))
        return Seen(
            stations[0] if stations else None,
            tuple(counts),
            tuple(re.findall(r"\d+", filtered[1])) if filtered else (),
            int(re.findall(r"for (\d+) stations", headline)[0]),
            int(self._page.get_by_role("spinbutton").first.input_value()),
            float(self._page.get_by_test_id("stSliderThumbValue").nth(2).inner_text()),
            tuple(str(tag.get_attribute("aria-label")).removeprefix("Remove ") for tag in tags.all()),
            tuple(pin["name"] for pin in manifest["pins"]),
            next(iter(self._tab.files("today_files")), None),
            beside.get("Sites"),
            beside.get("Network", beside.get("Distances")),
            manifest["settings"]["distance_per"],
            self._tab.download() if stations else None,
        )

    def upload(self, name: str, data: bytes, counts: bool = False) -> None:
        self._upload("count_files" if counts else "station_files", name, data)

    def upload_today(self, name: str, data: bytes) -> None:
        self._upload("today_files", name, data)

    def remove(self, name: str) -> None:
        self._tab.remove(name)

    remove_today = remove

    def upload_side_file(self, option: str, name: str, data: bytes) -> None:
        self._upload(option, name, data)

    def remove_side_file(self, option: str) -> None:
        (button := self._page.locator(f".st-key-remove_{option} button")).click()
        expect(button).to_have_count(0)

    def set_distance_per(self, per: str) -> None:
        self._page.locator(".st-key-side_files").get_by_text(per.capitalize(), exact=True).click()

    def edit(self, station: str, target: str, is_server: bool) -> None:
        self._tab.enter("Find a station", station)
        self._tab.idle()
        title = re.compile(f"^(Server|Station) {station}$")
        self._tab.shows(re.compile(f"{title.pattern}|^Found 1 station and 1 site"))
        if (matches := self._page.locator(".st-key-matches")).count():  # The station, and under it the site.
            matches.click(position={"x": 30, "y": 88 if is_server else 53})
        self._tab.shows(title)
        self._tab.choose("Move this server to" if is_server else "Give to another server", target)

    def undo(self) -> None:
        if (dismiss := self._page.locator(".st-key-dismiss_notices button")).count():
            dismiss.click()
        self._page.locator(".st-key-undo button").filter(visible=True).click()

    def solve_afresh(self) -> None:
        self._tab.button("Solve afresh").click()

    def toggle_district(self, district: str) -> None:
        if (dismiss := self._page.locator(".st-key-dismiss_refusal button")).count():
            dismiss.click()
            expect(dismiss).to_have_count(0)
        self._tab.go_to("Data")
        self._tab.shows("Stations as understood")
        source = self._page.locator(".st-key-source")
        before = source.inner_text()
        if not self._page.get_by_text("Keep where district is").count():
            self._tab.choose("Filter rows by", "district")
            self._page.keyboard.press("Escape")
        if re.search(rf"district = [\d or]*{district}", before):
            self._page.get_by_role("button", name=f"Remove {district}", exact=True).click()
        else:
            self._tab.choose("Keep where district is", district)
        self._tab.until(lambda: source.inner_text() != before)
        self._page.keyboard.press("Escape")
        self._tab.go_to("Plan")

    def slide(self, value: float, up: bool) -> None:
        share = self._page.get_by_test_id("stSlider").nth(2).get_by_test_id("stWidgetLabel")
        before = share.inner_text()
        self._tab.slide("Short distance", "ArrowRight" if up else "ArrowLeft")
        self._tab.until(lambda: share.inner_text() != before)

    def set_k(self, k: int) -> None:
        self._page.get_by_role("spinbutton").first.fill(str(k))  # Without Enter: the next click commits it.

    def toggle_required(self, site: str) -> None:
        if (tag := self._page.get_by_role("button", name=f"Remove {site}", exact=True)).count():
            tag.click()
        else:
            self._tab.choose("Required sites", site)
        self._page.keyboard.press("Escape")

    def pin(self, name: str) -> None:
        self._page.get_by_label("Scenario name").fill(name)
        self._tab.button("Pin scenario").click()

    def unpin(self, name: str) -> None:
        self._tab.choose("Pinned scenario", name)
        self._tab.button("Unpin").click()

    def reopen(self, name: str) -> None:
        self._tab.choose("Pinned scenario", name)
        self._tab.button("Open with its settings").click()

    def reload(self) -> None:
        self._page.reload()
        self._open_rules()

    def save(self) -> bytes:
        return self._tab.download("Save project")

    def _upload(self, box: str, name: str, data: bytes) -> None:
        with self._page.expect_response(lambda response: response.request.method == "PUT"):
            field = self._page.locator(f".st-key-{box}").get_by_test_id("stFileUploaderDropzoneInput")
            field.set_input_files({"name": name, "mimeType": "application/octet-stream", "buffer": data})
        expect(self._page.get_by_test_id("stFileChipIconSpinner")).to_have_count(0)

    def _open_rules(self) -> None:
        self._tab.loaded()
        self._page.get_by_text("Rules", exact=True).click()
        self._page.get_by_text("Sites and distances", exact=True).click()


Walker = Direct | InBrowser
