"""The dashboard in a real Chromium, for its benchmark and its tests. No request leaves for any other host."""

import io
import json
import math
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from playwright.sync_api import Browser, Locator, Route, WebSocket, expect, sync_playwright
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

ROOT = Path(__file__).resolve().parents[1]
# Seconds. A cold, busy machine compiles the solver first; nothing waits this long unless it is broken.
PATIENCE = float(os.environ.get("EDGEPLACE_BROWSER_PATIENCE", 300))
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
OFFLINE = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]

expect.set_options(timeout=1000 * PATIENCE)


class Server(NamedTuple):
    url: str
    pid: int


class SentMap(NamedTuple):
    arrived: float  # By time.monotonic().
    text: str

    @property
    def spec(self) -> dict[str, Any]:
        return json.loads(self.text)

    def rows(self, layer: str) -> list[dict[str, Any]]:
        return next((one["data"] for one in self.spec["layers"] if one["id"].split("-")[0] == layer), [])


@contextmanager
def serving(*arguments: str, first: str = "pass", port: int | None = None) -> Iterator[Server]:
    """Run `edgeplace-dashboard` on a free port, after the Python code `first`."""
    port = port or free_port()
    code = f"{first}\nfrom dashboard.launch import main; main()"
    with running([sys.executable, "-c", code, "--no-browser", "--port", str(port), *arguments], port) as server:
        yield server


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def running(command: list[str], port: int) -> Iterator[Server]:
    process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL)
    try:
        deadline = time.monotonic() + PATIENCE
        while not _listening(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError("The dashboard did not start.")
            time.sleep(0.1)
        yield Server(f"http://127.0.0.1:{port}", process.pid)
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE) as browser:
        yield browser


class Tab:
    """One visitor. `maps` holds each map that the server has sent, and `outside` each request that was refused."""

    def __init__(
        self,
        browser: Browser,
        server: Server,
        path: str = "/?basemap=false",
        size: tuple[int, int] = (1366, 768),
        theme: Literal["light", "dark"] = "light",
        also: str | None = None,
    ) -> None:
        """`also` is the address of one more server of the caller's, which the page may reach."""
        self.maps: list[SentMap] = []
        self.outside: list[str] = []
        self.runs = 0  # Of the whole page.
        self._context = browser.new_context(viewport={"width": size[0], "height": size[1]}, color_scheme=theme)
        self._context.set_default_timeout(1000 * PATIENCE)
        self._context.route(
            re.compile(f"^(?!{re.escape(server.url)}/|{re.escape(also or server.url)}/|blob:|data:)"), self._refuse
        )
        self.page = self._context.new_page()
        self.page.on("websocket", self._listen)
        self.page.on("pageerror", lambda error: print(f"The page threw: {error.stack or error}", file=sys.stderr))
        self.page.goto(server.url + path)

    def _refuse(self, route: Route) -> None:
        self.outside.append(route.request.url)
        route.abort()

    def _listen(self, websocket: WebSocket) -> None:
        by_hash: dict[str, str] = {}  # Streamlit only names a map that the browser has lately had.

        def received(frame: str | bytes) -> None:
            if isinstance(frame, bytes):
                sent = ForwardMsg.FromString(frame)
                self.runs += sent.HasField("script_finished") and sent.script_finished == sent.FINISHED_SUCCESSFULLY
                if text := sent.delta.new_element.deck_gl_json_chart.json:
                    by_hash[sent.hash or "unnamed"] = text
                    self.maps.append(SentMap(time.monotonic(), text))
                elif sent.ref_hash in by_hash and not (self.maps and by_hash[sent.ref_hash] == self.maps[-1].text):
                    self.maps.append(SentMap(time.monotonic(), by_hash[sent.ref_hash]))

        websocket.on("framereceived", received)

    @property
    def path(self) -> str:
        """The address on the server, which another tab can open."""
        return "/" + self.page.url.split("/", 3)[3]

    def close(self) -> None:
        self._context.close()

    def until(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not condition():
            if time.monotonic() > deadline:
                raise TimeoutError(f"The page never came to the expected state:\n{self.page.inner_text('body')}")
            self.page.wait_for_timeout(50)

    def button(self, name: str) -> Locator:
        """By its label, which may follow an icon."""
        return self.page.get_by_role("button").filter(has=self.page.get_by_text(name, exact=True)).filter(visible=True)

    def shows(self, text: str | re.Pattern[str]) -> None:
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def idle(self) -> None:
        expect(self.page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")

    def loaded(self) -> None:
        """Wait until the page's own scripts have run."""
        expect(self.page.locator(".st-key-window_measured")).to_be_attached()

    def solved(self, command_part: str = "edgeplace") -> None:
        """Wait for the finished plan whose command holds this text, and for the figures beside it."""
        expect(self.page.get_by_test_id("stCode")).to_contain_text(command_part)
        expect(self.page.locator(".st-key-status")).to_contain_text(re.compile("Solved by|Stopped early|Edited|Today"))
        expect(self.page.get_by_test_id("stMetricDelta").first).to_be_visible()
        self.idle()

    def upload(self, file: Path, field: int = 0) -> None:
        fields = self.page.get_by_test_id("stFileUploaderDropzoneInput")
        expect(fields.nth(field)).to_be_enabled()
        fields.nth(field).set_input_files(file)

    def go_to(self, page: str) -> None:
        self.loaded()  # In Streamlit 1.68, the window's first report can cancel a change of page.
        self.page.get_by_role("link", name=page).first.click()
        expect(self.page).to_have_title(f"{page} · edgeplace")
        self.idle()

    def choose(self, label: str, option: str) -> None:
        """Pick an entry of a list, or type a new one where the list takes that."""
        field = self.page.get_by_role("combobox", name=label).first
        entry = self.page.get_by_role("option", name=re.compile(f"^(Add: )?{re.escape(option)}$"))

        def offered() -> bool:  # Scrolling the field into view closes its list.
            field.click()
            field.fill("")
            field.fill(option)
            self.page.wait_for_timeout(200)
            return entry.is_visible()

        self.until(offered)
        entry.click()

    def files(self, box: str) -> list[str]:
        """Those that the sidebar lists as in use, under a section such as "station_files"."""
        return (
            self.page.locator(f'.st-key-{box} [class*="st-key-in_use_"]').get_by_test_id("stText").all_text_contents()
        )

    def remove(self, name: str) -> None:
        """The one in use, if several files have this name."""
        named = self.page.get_by_text(re.compile(f"^(\\w+: )?{re.escape(name)}$"))
        in_use, unused = (
            self.page.locator(f'[class*="st-key-{kind}_"]').filter(has=named) for kind in ("in_use", "unused")
        )
        row = (in_use if in_use.count() else unused).first
        holder = re.findall(r"st-key-\S+", row.get_attribute("class") or "")[0]
        row.locator("button").last.dispatch_event("click")  # It may be among those set aside, in a closed section.
        expect(self.page.locator(f".{holder}")).to_have_count(0)

    def undo(self, verb: str = "undo") -> None:
        holder = self.page.locator(f'[class*="st-key-{verb}--"]')
        name = re.findall(r"st-key-\S+", holder.get_attribute("class") or "")[0]
        holder.locator("button").filter(visible=True).click()
        expect(self.page.locator(f".{name}")).to_have_count(0)

    def slide(self, label: str, key: str) -> None:
        """Move a slider with a key, such as ArrowRight or End."""
        self.page.get_by_test_id("stSlider").filter(has_text=label).get_by_role("slider").press(key)

    def enter(self, label: str, text: str) -> None:
        field = self.page.locator(f'input[aria-label="{label}"]')
        field.fill(text)
        field.press("Enter")

    def download(self, label: str = "Download GeoJSON") -> bytes:
        with self.page.expect_download() as download:
            self.button(label).click()
        return download.value.path().read_bytes()

    def map(self, index: int = 0) -> Locator:
        return self.page.get_by_test_id("stDeckGlJsonChart").nth(index)

    def map_pixels(self, index: int = 0) -> NDArray[np.int64]:
        """The map as it is on the screen, in RGB."""
        return np.asarray(Image.open(io.BytesIO(self.map(index).screenshot())).convert("RGB"), dtype=np.int64)

    def coloured_pixels(self, index: int = 0) -> int:
        """An empty map is grey, so this counts what has been drawn."""
        return int((np.ptp(self.map_pixels(index), axis=2) > 60).sum())

    def on_screen(self, longitude: float, latitude: float) -> tuple[float, float]:
        """Where a position is on the page, if the visitor has not moved the map."""
        view, box = self.maps[-1].spec["initialViewState"], self.map().bounding_box()
        assert box is not None
        north, centre = (math.asinh(math.tan(math.radians(angle))) / math.tau for angle in (latitude, view["latitude"]))
        world = 512 * 2 ** view["zoom"]
        east = (longitude - view["longitude"]) / 360
        return box["x"] + box["width"] / 2 + world * east, box["y"] + box["height"] / 2 - world * (north - centre)
