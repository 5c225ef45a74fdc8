"""What land, water and towns add to a first page with no tiles, and to a report."""

import statistics
import time
from contextlib import closing
from unittest.mock import patch

from playwright.sync_api import Browser

import core
from benchmarks.browser import CHROMIUM, Server, Tab, chromium, serving
from benchmarks.common import figure, load_table, print_table
from core.io.exports.html_report import maps

VISITS = 12
WITHOUT = "import dashboard.maps.backdrop as backdrop; backdrop.ground_under = lambda *_: None"
TABLES = (("los-angeles.csv", 50), ("bay-area.csv", 50), ("hourly/seoul.csv", 20), ("california.csv", 200))


def _first_page(browser: Browser, server: Server) -> tuple[float, float]:
    """The seconds until the browser has a map, and until the page shows the finished plan."""
    started = time.monotonic()
    with closing(Tab(browser, server, size=(1280, 800))) as tab:
        tab.solved()
        return tab.maps[0].arrived - started, time.monotonic() - started


def _pages() -> list[dict[str, str]]:
    """The two servers are visited in turn, and take turns to be first. A first visit loads the solver, untimed."""
    with chromium() as browser, serving() as drawn, serving(first=WITHOUT) as bare:
        orders = [(-1) ** visit for visit in range(VISITS + 1)]
        times = [[_first_page(browser, one) for one in (drawn, bare)[::order]][::order] for order in orders][1:]
    rows = []
    for place, until in enumerate(("the first map", "the finished plan")):
        with_it, without = (statistics.median(pair[server][place] for pair in times) for server in (0, 1))
        rows.append(figure(f"A first page, until {until}", f"{with_it:.2f} s, against {without:.2f} s", "0.5 s more"))
    return rows


def _table(name: str, k: int) -> dict[str, str]:
    from dashboard.maps.backdrop import ground_under
    from dashboard.places import Targets

    result = core.solve(core.Problem(load_table(name), k), "kmeans")
    started = time.perf_counter()
    ground_under(Targets.of(result.plan), (620, 570), dark=False)
    seconds, whole = time.perf_counter() - started, len(core.export_plan(result, "html"))
    with patch.object(maps, "_ground", return_value=maps.Underlay()):
        added = whole - len(core.export_plan(result, "html"))
    return figure(name, f"{seconds:.2f} s to work out, and {added / 1000:.0f} KB in the report", "0.5 s, 300 KB")


def main() -> None:
    started = time.perf_counter()
    core.Backdrop.around((0.0, 0.0), 1.0, (1, 1))
    rows = [figure("Reading the data, once, as a server starts", f"{time.perf_counter() - started:.2f} s")]
    print_table([*rows, *(_table(*case) for case in TABLES), *(_pages() if CHROMIUM else [])])
