"""The headline figures beside those of a released commit. The two take turns, and so meet the same noise."""

import argparse
import compileall
import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from benchmarks import dashboard_pace
from benchmarks.browser import ROOT, Server, Tab, chromium, serving
from benchmarks.common import SHARED, Case, cases, main_cases, percent, print_table
from benchmarks.scale import run_solve
from sample_data import SMALL_STATIONS

RELEASED = "6c60931"
SEEDS = (0, 1, 2)
LOS_ANGELES = {"table": str(SHARED / "benchmarks" / "los-angeles.csv"), "k": 50}


class Row(NamedTuple):
    measure: str
    figures: list[str]  # The release's, and then this checkout's.
    target: str = ""


class Version(NamedTuple):
    tree: Path
    cache: Path

    @property
    def variables(self) -> dict[str, str]:
        return {"PYTHONPATH": str(self.tree), "NUMBA_CACHE_DIR": str(self.cache), "PYTHONSAFEPATH": "1"}

    def seconds(self, *arguments: str) -> float:
        """Those that Python takes to run with these arguments."""
        started = time.perf_counter()
        subprocess.run([sys.executable, *arguments], env=os.environ | self.variables, check=True, capture_output=True)
        return time.perf_counter() - started

    def serving(self, *arguments: str) -> AbstractContextManager[Server]:
        first = f"import os, sys; sys.path.insert(0, {str(self.tree)!r}); os.environ |= {self.variables}"
        return serving(*arguments, first=first)

    def probe(self, *arguments: object) -> Any:
        command = [sys.executable, str(Path(__file__).with_name("probe.py")), json.dumps(arguments)]
        return json.loads(subprocess.check_output(command, env=os.environ | self.variables))

    def figures(self, field: str, problems: list[dict[str, Any]], seed: int, limit: float | None) -> list[float]:
        return [answer[field] for answer in self.probe(problems, seed, limit)]


def _given(case: Case) -> dict[str, Any]:
    table = str(SHARED / "benchmarks" / case.table)
    return {"table": table, "rows": case.rows, "k": case.k, "weights": case.weights, "scale": case.distance_scale_km}


def first_run(versions: list[Version], folder: Path) -> Iterator[Row]:
    """The wait is the first command's time beyond its solve, less the same for a later one."""

    def wait(version: Version, *arguments: object) -> float:
        first, later = (run_solve(folder, *arguments, **version.variables) for _ in range(2))
        return (first.wall_seconds - first.solve_seconds) - (later.wall_seconds - later.solve_seconds)

    def waits(version: Version) -> str:
        takg, qip = wait(version, LOS_ANGELES["table"], "-k", 50), wait(version, SMALL_STATIONS, "-k", 5)
        return f"{takg:.1f} s and {qip:.1f} s"

    release, now = (version._replace(cache=version.cache.with_suffix(".first")) for version in versions)
    after_pip = [waits(release), waits(now)]
    yield Row("The wait for compiling after pip, for TAKG and then for QIP", after_pip)
    now = now._replace(cache=now.cache.with_suffix(".set-up"))
    seconds = now.seconds("-m", "edgeplace", "compile")
    yield Row("The same after make's set-up", [after_pip[0], f"{waits(now)}; the set-up took {seconds:.0f} s"], "None")


def command(versions: list[Version], folder: Path) -> Iterator[Row]:
    def ratio(version: Version) -> float:
        whole = run_solve(folder, LOS_ANGELES["table"], "-k", 50, **version.variables).wall_seconds
        return whole / version.seconds("-c", "import numba, pandas")

    ratios = np.median([list(map(ratio, versions)) for _ in range(9)], axis=0)
    yield Row("The whole command, over importing numba and pandas", [f"{one:.2f} times" for one in ratios], "≤ 3")


def gaps(versions: list[Version], _: Path) -> Iterator[Row]:
    """Also prints the gap on each case, from the release's to this checkout's."""
    problems, best = list(map(_given, main_cases())), [case.best_known for case in main_cases()]
    columns = {"Case": [case.label for case in main_cases()]}
    for title, limit, target in (("1 s", 1, "No worse"), ("5 s", 5, "No worse"), ("the default stop", None, "")):
        runs = [[version.probe(problems, seed, limit) for version in versions] for seed in SEEDS]
        objectives, seconds = (
            np.mean([[[answer[field] for answer in answers] for answers in turn] for turn in runs], axis=0)
            for field in ("objective", "seconds")
        )
        found = objectives / best - 1
        columns[title] = [" to ".join(map(percent, both)) for both in found.T]
        yield Row(f"Mean gap at {title}", list(map(percent, found.mean(axis=1))), target)
    yield Row("Its mean time", [f"{mean:.2f} s" for mean in seconds.mean(axis=1)])
    print_table([dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)])


def inland(versions: list[Version], _: Path) -> Iterator[Row]:
    """It has a few very busy stations."""
    case = next(case for case in cases() if case.table == "inland.csv")
    runs = [[one.figures("objective", [_given(case)], seed, 5)[0] for one in versions] for seed in range(8)]
    figures = [f"{percent(case.gap(min(found)))} to {percent(case.gap(max(found)))}" for found in np.transpose(runs)]
    yield Row("Gap at 5 s on inland.csv, over eight seeds", figures, "≤ 1.5%")


def slider(versions: list[Version], _: Path) -> Iterator[Row]:
    problems = [LOS_ANGELES | {"weights": (5, 5, weight)} for weight in dashboard_pace.WEIGHTS]
    figures = []
    with chromium() as browser:
        for version in versions:
            with version.serving(str(LOS_ANGELES["table"])) as server, closing(Tab(browser, server)) as tab:
                dashboard_pace.prepare(tab, afresh=True)
                on_page = [dashboard_pace.slide(tab, server, weight)[0] for weight in dashboard_pace.WEIGHTS]
            in_script = version.figures("seconds", problems, 0, None)
            ratio = statistics.median(np.divide(on_page, in_script))
            figures.append(f"{ratio:.2f} times ({statistics.median(on_page):.2f} s)")
    yield Row("Slider to finished plan, afresh, over the same solve in a script", figures, "≤ 1.7 times")


def large(versions: list[Version], __: Path) -> Iterator[Row]:
    """With Change little on, as it is at first, the first plan after a slider is the one before, measured again."""

    def visit(version: Version, afresh: bool) -> tuple[float, float]:
        with version.serving() as server, closing(Tab(browser, server)) as tab:
            return dashboard_pace.first_plans(tab, SHARED / "benchmarks" / "california.csv", 200, afresh)

    with chromium() as browser:
        turns = [[[visit(version, afresh) for version in versions] for afresh in (False, True)] for _ in range(3)]
    (upload, steady), (_, afresh) = np.median(turns, axis=0).swapaxes(1, 2)
    for title, seconds, target in (
        ("Upload to first plan, at 11,863 stations", upload, "Half"),
        ("Slider to first plan there", steady, "A third"),
        ("The same with Change little off", afresh, ""),
    ):
        yield Row(title, [f"{one:.2f} s" for one in seconds], target)


MEASURES: dict[str, Callable[[list[Version], Path], Iterator[Row]]] = {
    measure.__name__: measure for measure in (first_run, command, slider, large, inland, gaps)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", default=RELEASED)
    parser.add_argument("--only", nargs="+", choices=list(MEASURES), default=list(MEASURES))
    options, rows = parser.parse_args(), []
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with tarfile.open(
            fileobj=io.BytesIO(subprocess.check_output(["git", "archive", options.commit], cwd=ROOT))
        ) as tar:
            tar.extractall(folder / "release")
        versions = [Version(folder / "release", folder / "release-cache"), Version(ROOT, folder / "cache")]
        for version in versions:  # As pip does when it installs.
            for package in ("core", "dashboard", "edgeplace"):
                compileall.compile_dir(version.tree / package, quiet=1)
        for name in options.only:
            for row in MEASURES[name](versions, folder):
                print(*row, file=sys.stderr, flush=True)  # The whole run is long.
                rows.append(row)
    titles = ("Measure", options.commit, "Now", "Target")
    print_table([dict(zip(titles, (row.measure, *row.figures, row.target), strict=True)) for row in rows])
