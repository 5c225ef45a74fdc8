"""The dashboard in Chromium: how soon a plan appears, and how the server holds up under load."""

import argparse
import json
import re
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

import pandas as pd
import psutil
from playwright.sync_api import Browser

from benchmarks.browser import CHROMIUM, Server, Tab, chromium, serving
from benchmarks.common import SHARED, print_table
from benchmarks.dashboard_pace import first_plans, pace
from benchmarks.scale import national_table

Row = tuple[str, str, str]  # What was measured, the figure, and its target.

TIMED_MOVES = 5
BURST_MOVES = 50
VISITORS = 20
VISITOR_STATIONS = 24
COUNT_ROWS = 400_000  # About 5 MB for each visitor, so that memory which is not freed shows.
KEPT_SECONDS = 5
SLIDERS = ("Even memory load", "Even query load", "Short distance")
SLIDER = SLIDERS[-1]
MB = 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["pace", "waits", "visitors"])
    only, rows = parser.parse_args().only, list[Row]()
    if CHROMIUM is None:
        print("Skipped: Chromium is not on PATH.\n")
        return
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        if only != "visitors":
            rows += pace(browser)
        if only in (None, "waits"):
            with serving() as server:
                rows += [
                    *afresh(browser, server),
                    *closed_tab(browser, server),
                    *large(browser, server, SHARED / "benchmarks" / "california.csv", 200),
                    *large(browser, server, national_table(Path(folder), 9), 1000),
                ]
        if only in (None, "visitors"):
            rows += visitors(browser, Path(folder))
    print_table([dict(zip(("Measure", "Result", "Target"), row, strict=True)) for row in rows])
    print(
        "A first or earlier plan at 1,907 stations is timed until the browser receives the map. Other times run until "
        "the page shows the plan, on the cores that also draw WebGL in software.\n"
    )


def afresh(browser: Browser, server: Server) -> Iterator[Row]:
    with closing(Tab(browser, server)) as tab:
        tab.loaded()
        tab.solved()
        for label in ("Rules", "Change little", "Rules"):
            tab.page.get_by_text(label, exact=True).click()
        tab.solved()
        plans, first = [], []
        for move in range(1, TIMED_MOVES + 1):
            plans.append(tab.maps[-1].rows("links"))
            first.append(seconds_to_new_plan(tab, lambda: tab.slide(SLIDER, "ArrowRight")))
            tab.solved(f"--weights 5 5 {5 + move / 2:g} ")
        yield "Slider to first plan, with Change little off", spread(first), "≤ 1 s"
        back, same = [], 0
        for move in reversed(range(TIMED_MOVES)):
            back.append(seconds_to_new_plan(tab, lambda: tab.slide(SLIDER, "ArrowLeft")))
            tab.solved(f"--weights 5 5 {5 + move / 2:g} ")
            same += tab.maps[-1].rows("links") == plans[move]
        yield (
            "Back to earlier settings",
            f"{spread(back)}; same plan {same} of {TIMED_MOVES} times",
            "instant, same plan",
        )
        yield from burst(tab, psutil.Process(server.pid))


def burst(tab: Tab, process: psutil.Process) -> Iterator[Row]:
    threads, memory = settled_usage(tab, process)
    weights = [5.0, 5.0, 5.0]
    for move in range(BURST_MOVES):  # Each slider up in turn, then two down: every move cuts short a solve.
        slider, up = move // 10 % 3, move < 30
        weights[slider] += 0.5 if up else -0.5
        tab.slide(SLIDERS[slider], "ArrowRight" if up else "ArrowLeft")
        tab.shows("--weights {:g} {:g} {:g} ".format(*weights))
    tab.solved()
    threads_after, memory_after = settled_usage(tab, process)
    yield f"Threads before and after {BURST_MOVES} slider moves", f"{threads}, {threads_after}", "near the start"
    yield "Memory before and after them", f"{memory / MB:.0f} MB, {memory_after / MB:.0f} MB", "near the start"


def closed_tab(browser: Browser, server: Server) -> Iterator[Row]:
    process = psutil.Process(server.pid)
    with closing(Tab(browser, server)) as tab:
        tab.loaded()
        tab.page.get_by_text("Method and seed").click()
        tab.enter("Time limit (s)", "600")
        tab.shows("--time-limit 600")
    closed = time.monotonic()
    while process.cpu_percent(0.2) > 10:
        pass
    yield "A closed tab's 600 s solve ends after", f"{time.monotonic() - closed:.1f} s", "it ends"


def visitors(browser: Browser, folder: Path) -> Iterator[Row]:
    """On a server of its own, whose workspaces expire within seconds. One visitor comes first, to load the solver."""
    table = pd.read_csv(SHARED / "benchmarks" / "los-angeles.csv", dtype=str, nrows=VISITOR_STATIONS)
    table.head(12).to_csv(folder / "first.csv", index=False)
    expiry = f"from dashboard.workspace import store; store.KEPT_SECONDS = {KEPT_SECONDS}"
    with serving(str(folder / "first.csv"), first=expiry) as server:
        process = psutil.Process(server.pid)

        def memory_after_expiry() -> str:
            time.sleep(KEPT_SECONDS + 10)
            return f"{process.memory_info().rss / MB:.0f} MB"

        visit(browser, server, table, folder, 1)
        before = memory_after_expiry()
        own, busy, path = visit(browser, server, table, folder, VISITORS)
        after = memory_after_expiry()
        with closing(Tab(browser, server, path)) as tab:
            tab.shows("it has expired")
    yield f"{VISITORS} browsers at once, {VISITOR_STATIONS} stations each", f"{own} got only their own plan", "all"
    yield "Memory before them, with them, and after expiry", f"{before}, {busy / MB:.0f} MB, {after}", "near the start"


def visit(browser: Browser, server: Server, table: pd.DataFrame, folder: Path, number: int) -> tuple[int, int, str]:
    """How many visitors got their own plan and nothing else, the server's memory with them, and one's address."""
    tabs, own = list[Tab](), 0
    for visitor in range(number):
        ids = f"v{visitor}-" + table.station_id
        table.assign(station_id=ids).to_csv(folder / f"visitor{visitor}.csv", index=False)
        log = pd.DataFrame({"station_id": ids, "queries": 1}).sample(COUNT_ROWS, replace=True, random_state=visitor)
        log.to_csv(folder / f"counts{visitor}.csv", index=False)
        tabs.append(Tab(browser, server))
        tabs[-1].solved()
    for name, box in (("visitor", 0), ("counts", 1)):
        for visitor, tab in enumerate(tabs):
            tab.upload(folder / f"{name}{visitor}.csv", box)
        for visitor, tab in enumerate(tabs):
            tab.solved(f"{name}{visitor}.csv")
    for visitor, tab in enumerate(tabs):
        seen = set(re.findall(r"v(\d+)-", " ".join(sent.text for sent in tab.maps)))
        own += station_ids(tab.download()) == list(f"v{visitor}-" + table.station_id) and seen == {str(visitor)}
    memory, path = psutil.Process(server.pid).memory_info().rss, tabs[0].path
    for tab in tabs:
        tab.close()
    return own, memory, path


def large(browser: Browser, server: Server, file: Path, k: int) -> Iterator[Row]:
    n = len(pd.read_csv(file, usecols=[0]))
    with closing(Tab(browser, server)) as tab:
        uploaded, moved = first_plans(tab, file, k, afresh=False)
        yield f"Upload to first plan, {n:,} stations, K={k:,}", f"{uploaded:.1f} s", ""
        yield "Slider to first plan there", f"{moved:.1f} s", "usable"
        thinned = "thinned, and says so" if tab.page.get_by_text("The map is thinned").count() else "in full"
        largest = max(len(sent.text.encode()) for sent in tab.maps)
        yield "Its map", f"{largest / MB:.1f} MB, {thinned}", "< 10 MB"
        yield "Stations in its GeoJSON", f"{len(station_ids(tab.download())):,}", f"{n:,}"


def seconds_to_new_plan(tab: Tab, act: Callable[[], object]) -> float:
    before, seen, started = tab.maps[-1].text, len(tab.maps), time.monotonic()
    act()
    tab.until(lambda: any(sent.text != before for sent in tab.maps[seen:]))
    return next(sent.arrived for sent in tab.maps[seen:] if sent.text != before) - started


def settled_usage(tab: Tab, process: psutil.Process) -> tuple[int, int]:
    tab.page.wait_for_timeout(2000)
    return process.num_threads(), process.memory_info().rss


def spread(seconds: list[float]) -> str:
    return f"median {statistics.median(seconds):.2f} s, longest {max(seconds):.2f} s"


def station_ids(geojson: bytes) -> list[str]:
    rows = (feature["properties"] for feature in json.loads(geojson)["features"])
    return [row["station_id"] for row in rows if row["role"] == "station"]
