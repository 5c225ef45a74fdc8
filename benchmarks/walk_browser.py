"""The actions of the random walk, taken on the page in Chromium."""

import io
import json
import re
import zipfile

from playwright.sync_api import expect

from benchmarks.browser import Tab
from benchmarks.walkers import Seen
from dashboard.workspace.project_file import MANIFEST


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
        unused = [entry["file"]["name"] for entry in manifest["unused"]]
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
            tuple(unused),
            self._tab.download() if stations else None,
        )

    def remove(self, name: str) -> None:
        self._tab.remove(name)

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
        self._tab.undo()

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

    def upload(self, box: str, name: str, data: bytes) -> None:
        with self._page.expect_response(lambda response: response.request.method == "PUT"):
            field = self._page.locator(f".st-key-{box}").get_by_test_id("stFileUploaderDropzoneInput")
            field.set_input_files({"name": name, "mimeType": "application/octet-stream", "buffer": data})
        expect(self._page.get_by_test_id("stFileChipIconSpinner")).to_have_count(0)

    def _open_rules(self) -> None:
        self._tab.loaded()
        self._page.get_by_text("Rules", exact=True).click()
        self._page.get_by_text("Sites and distances", exact=True).click()
