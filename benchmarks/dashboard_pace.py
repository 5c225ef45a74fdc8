"""From a slider to the finished plan on the page, against the same solves in a script. `dashboard` runs this."""

import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from playwright.sync_api import Browser

import core
from benchmarks.browser import Server, Tab, serving
from benchmarks.common import SHARED

STATIONS = SHARED / "benchmarks" / "los-angeles.csv"
K = 50
SLIDER = "Short distance"
WEIGHTS = [5 + move / 2 for move in range(1, 6)]  # Of that slider, after each move.
MOST_TIMES = 1.7
REST_MILLISECONDS = 1500  # For the browser to finish drawing, so that no move pays for the last.

# The page keeps the time itself. Playwright's waits look ever more seldom, and search the page on the solver's cores.
_STOPWATCH = """weights => {
  window.stopwatch = new Promise(resolve => addEventListener("keydown", ({ timeStamp }) => {
    const has = (part, text) => document.querySelector(part)?.textContent.includes(text)
    const observer = new MutationObserver(() => {
      const ended = has(".st-key-status", "Solved by") && !document.querySelector(".st-key-stop")
      if (ended && has("[data-testid=stCode]", weights)) {
        observer.disconnect()
        requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - timeStamp) / 1000)))
      }
    })
    observer.observe(document.body, { subtree: true, childList: true, characterData: true })
  }, { once: true, capture: true }))
}"""

# The command is the last thing on the page, so the map and the figures have come before it.
_SHOWN = """text => {
  window.shown = new Promise(resolve => new MutationObserver((_, observer) => {
    if (document.querySelector("[data-testid=stCode]")?.textContent.includes(text)) {
      observer.disconnect()
      requestAnimationFrame(() => setTimeout(resolve))
    }
  }).observe(document.body, { subtree: true, childList: true, characterData: true }))
}"""


class Move(NamedTuple):
    seconds: float
    server_cpu: float
    browser_cpu: float
    maps: int
    runs: int
    script_seconds: float
    script_cpu: float


def pace(browser: Browser) -> Iterator[tuple[str, str, str]]:
    for steady in (True, False):
        with serving(str(STATIONS)) as server:
            moves, same = _moves(browser, server, steady)
        typical = Move(*map(statistics.median, zip(*moves, strict=True)))
        ratios = [move.seconds / move.script_seconds for move in moves]
        yield (
            f"Slider to finished plan in Los Angeles, Change little {'on' if steady else 'off'}",
            f"{statistics.median(ratios):.2f} times a script ({min(ratios):.2f} to {max(ratios):.2f}): "
            f"{typical.seconds:.2f} s against {typical.script_seconds:.2f} s; {'the same' if same else 'ANOTHER'} plan",
            f"≤ {MOST_TIMES} times",
        )
        yield (
            "Work for each move",
            f"CPU {typical.server_cpu:.2f} s in the server and {typical.browser_cpu:.2f} s in the browser, against "
            f"{typical.script_cpu:.2f} s; {typical.runs:g} runs of the page, {typical.maps:g} new maps",
            "",
        )


def _moves(browser: Browser, server: Server, steady: bool) -> tuple[list[Move], bool]:
    """Also whether the page and the script end on the same plan. They take turns, and so meet the same other load."""
    stations, moves = core.read_stations(STATIONS), []
    result = core.solve(core.Problem(stations, K))
    with closing(Tab(browser, server)) as tab:
        prepare(tab, afresh=not steady)
        for weight in WEIGHTS:
            on_page = slide(tab, server, weight)
            started, cpu = time.perf_counter(), time.process_time()
            rules = core.Rules(previous=result.plan.assignment, steady=True) if steady else core.Rules()
            result = core.solve(core.Problem(stations, K, core.Weights(5, 5, weight), rules=rules))
            moves.append(Move(*on_page, time.perf_counter() - started, time.process_time() - cpu))
        shown = core.read_plan(core.Upload("plan.geojson", tab.download()))
    return moves, shown.plan.assignment == result.plan.assignment


def prepare(tab: Tab, afresh: bool) -> None:
    """Wait for the first plan. With `afresh`, turn Change little off."""
    tab.loaded()
    tab.solved()
    for label in ("Rules", "Change little", "Rules") if afresh else ():
        tab.page.get_by_text(label, exact=True).click()
    tab.solved()


def slide(tab: Tab, server: Server, weight: float) -> tuple[float, float, float, int, int]:
    """The first fields of a `Move`."""
    tab.page.wait_for_timeout(REST_MILLISECONDS)
    tab.page.evaluate(_STOPWATCH, f"--weights 5 5 {weight:g} ")
    maps, runs, (server_cpu, browser_cpu) = len(tab.maps), tab.runs, _cpu(server)
    tab.slide(SLIDER, "ArrowRight")
    seconds = tab.page.evaluate("window.stopwatch")
    tab.page.wait_for_timeout(REST_MILLISECONDS)
    server_after, browser_after = _cpu(server)
    return seconds, server_after - server_cpu, browser_after - browser_cpu, len(tab.maps) - maps, tab.runs - runs


def first_plans(tab: Tab, file: Path, k: int, afresh: bool) -> tuple[float, float]:
    """Seconds until the page shows a first plan: after the file is uploaded, and then after the slider moves."""
    prepare(tab, afresh)
    tab.enter("Number of servers (K)", str(k))
    tab.solved(f"-k {k} ")
    uploaded = _until_shown(tab, lambda: tab.upload(file), file.name)
    return uploaded, _until_shown(tab, lambda: tab.slide(SLIDER, "End"), "--weights 5 5 10 ")


def _until_shown(tab: Tab, act: Callable[[], None], command_part: str) -> float:
    tab.page.wait_for_timeout(REST_MILLISECONDS)
    tab.page.evaluate(_SHOWN, command_part)
    started = time.monotonic()
    act()
    tab.page.evaluate("window.shown")
    seconds = time.monotonic() - started
    tab.solved(command_part)
    return seconds


def _cpu(server: Server) -> tuple[float, float]:
    """The seconds that the server has used, and those of this process's other children, which are the browser."""
    used = {}
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            used[process.pid] = sum(process.cpu_times()[:2])
    return used.pop(server.pid), sum(used.values())
