"""The headline figures beside those of a released commit. The two take turns, and so meet the same noise."""

import argparse
import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from benchmarks import dashboard_pace
from benchmarks.browser import ROOT, Tab, chromium, serving
from benchmarks.common import SHARED, Case, cases, main_cases, percent, print_table
from benchmarks.scale import national_table, run_solve

RELEASED = "b0f0992"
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

    def probe(self, name: str, *arguments: object) -> Any:
        command = [sys.executable, str(Path(__file__).with_name("probe.py")), name, json.dumps(arguments)]
        return json.loads(subprocess.check_output(command, env=os.environ | self.variables))

    def figures(self, field: str, problems: list[dict[str, Any]], seed: int, limit: float | None) -> list[float]:
        return [answer[field] for answer in self.probe("solves", problems, "takg", seed, limit)]


def _given(case: Case) -> dict[str, Any]:
    table = str(SHARED / "benchmarks" / case.table)
    return {"table": table, "rows": case.rows, "k": case.k, "weights": case.weights, "scale": case.distance_scale_km}


def first_run(versions: list[Version], folder: Path) -> Iterator[Row]:
    """The wait is the first command's time beyond its solve, less the same for a later one."""

    def wait(version: Version, turn: int) -> float:
        cache = version.cache.with_name(version.cache.name + "-" * turn)  # The first stays, for the other measures.
        variables = version._replace(cache=cache).variables
        first, later = (run_solve(folder, LOS_ANGELES["table"], "-k", 50, **variables) for _ in range(2))
        return (first.wall_seconds - first.solve_seconds) - (later.wall_seconds - later.solve_seconds)

    waits = np.median([[wait(version, turn) for version in versions] for turn in range(3)], axis=0)
    yield Row("The first run's wait for compiling", [f"{seconds:.1f} s" for seconds in waits], "A quarter shorter")


def gaps(versions: list[Version], _: Path) -> Iterator[Row]:
    """Also prints this checkout's gap on each case."""
    problems, best = list(map(_given, main_cases())), [case.best_known for case in main_cases()]
    columns = {"Case": [case.label for case in main_cases()]}
    for title, limit, target in (("1 s", 1, "≤ 1.5%"), ("5 s", 5, "≤ 0.6%"), ("the default stop", None, "")):
        runs = [[version.probe("solves", problems, "takg", seed, limit) for version in versions] for seed in SEEDS]
        objectives, seconds = (
            np.mean([[[answer[field] for answer in answers] for answers in turn] for turn in runs], axis=0)
            for field in ("objective", "seconds")
        )
        found = objectives / best - 1
        columns[title] = list(map(percent, found[-1]))
        yield Row(f"Mean gap at {title}", list(map(percent, found.mean(axis=1))), target)
    yield Row("Its mean time", [f"{mean:.2f} s" for mean in seconds.mean(axis=1)])
    print_table([dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)])


def slider(versions: list[Version], _: Path) -> Iterator[Row]:
    """Each page solves afresh, as the release's always does."""
    problems = [LOS_ANGELES | {"weights": (5, 5, weight)} for weight in dashboard_pace.WEIGHTS]
    figures = []
    with chromium() as browser:
        for version in versions:
            first = f"import os, sys; sys.path.insert(0, {str(version.tree)!r}); os.environ |= {version.variables}"
            with serving(str(LOS_ANGELES["table"]), first=first) as server, closing(Tab(browser, server)) as tab:
                dashboard_pace.prepare(tab, afresh=version is versions[-1])
                on_page = [dashboard_pace.slide(tab, server, weight)[0] for weight in dashboard_pace.WEIGHTS]
            in_script = version.figures("seconds", problems, 0, None)
            ratio = statistics.median(np.divide(on_page, in_script))
            figures.append(f"{ratio:.2f} times ({statistics.median(on_page):.2f} s)")
    yield Row("Slider to finished plan, over the same solve in a script", figures, "≤ 1.5 times")


def national(versions: list[Version], folder: Path) -> Iterator[Row]:
    problems = [{"table": str(national_table(folder, 9)), "k": 1000}] * 3
    overruns = [max(version.figures("seconds", problems, 0, 1)) - 1 for version in versions]
    yield Row("Worst overrun of 1 s at 106,767 stations", [f"{seconds:.2f} s" for seconds in overruns], "≤ 0.3 s")
    arguments = (national_table(folder, 85), "-k", 10_000, "--distance-scale", 0.626, "--time-limit", 20)
    runs = [run_solve(folder, *arguments, **version.variables) for version in versions]
    figures = [f"{run.objective:.3f} in {run.solve_seconds:.1f} s, {run.peak_gb:.1f} GB" for run in runs]
    yield Row("A million stations, K=10,000, 20 s", figures, "≤ 0.45, < 4 GB")


def proofs(versions: list[Version], _: Path) -> Iterator[Row]:
    for rows, k in ((50, 8), (60, 12)):
        found = [one.probe("solves", [LOS_ANGELES | {"rows": rows, "k": k}], "qip", 0, 60)[0] for one in versions]
        figures = [
            f"Proved in {one['seconds']:.1f} s" if one["status"] == "optimal" else f"A gap of {one['gap']:.1%}"
            for one in found
        ]
        yield Row(f"QIP in 60 s, {rows} stations, K={k}", figures, "Proved")


def bounds(versions: list[Version], _: Path) -> Iterator[Row]:
    for size, target in (((1907, 50), "≤ 4%"), ((11_863, 200), "≤ 15%")):
        case = next(case for case in cases() if (case.rows, case.k) == size and len(set(case.weights)) == 1)
        found = [version.probe("bounds", [_given(case)], 5)[0] for version in versions]
        yield Row(f"Bound below the best known, {case.label}", [f"{-case.gap(bound):.1%}" for bound in found], target)


MEASURES: dict[str, Callable[[list[Version], Path], Iterator[Row]]] = {
    measure.__name__: measure for measure in (first_run, gaps, slider, national, proofs, bounds)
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
        for name in options.only:
            for row in MEASURES[name](versions, folder):
                print(*row, file=sys.stderr, flush=True)  # The whole run is long.
                rows.append(row)
    titles = ("Measure", options.commit, "Now", "Target")
    print_table([dict(zip(titles, (row.measure, *row.figures, row.target), strict=True)) for row in rows])
