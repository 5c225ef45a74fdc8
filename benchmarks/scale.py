"""TAKG at state and national size, and how closely it keeps a time limit."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import core
from benchmarks.common import SHARED, cases, figure, load_table, percent, print_table

NATIONAL = ("-k", "1000", "--distance-scale", "1.86")


class Command(NamedTuple):
    objective: float
    solve_seconds: float
    wall_seconds: float
    peak_gb: float


def run_solve(folder: Path, *arguments: object, **environment: str) -> Command:
    """Run `edgeplace solve` in a process of its own."""
    plan, log, started = folder / "plan.geojson", folder / "log.txt", time.perf_counter()
    command = [sys.executable, "-m", "edgeplace", "solve", *map(str, arguments), "-o", str(plan)]
    with log.open("w") as messages:
        process = subprocess.Popen(command, stdout=messages, stderr=messages, env=os.environ | environment)
        _, status, usage = os.wait4(process.pid, 0)
    wall_seconds = time.perf_counter() - started
    if status:
        raise RuntimeError(log.read_text())
    saved = json.loads(plan.read_bytes())["edgeplace"]
    return Command(saved["objective"], saved["seconds"], wall_seconds, usage.ru_maxrss * 1024 / 1e9)


def national_table(folder: Path, copies: int) -> Path:
    path = folder / f"national_{copies}.csv"
    path.write_bytes(subprocess.check_output([sys.executable, SHARED / "tools" / "make_national.py", str(copies)]))
    return path


def _million(folder: Path) -> dict[str, str]:
    run = run_solve(folder, national_table(folder, 85), "-k", 10_000, "--distance-scale", 0.626, "--time-limit", 20)
    measured = f"{run.objective:.3f} in {run.solve_seconds:.1f} s, {run.peak_gb:.1f} GB"
    return figure("A million stations, K=10,000, 20 s", measured, "≤ 0.45, < 4 GB")


def _national(folder: Path, table: Path) -> list[dict[str, str]]:
    timed = run_solve(folder, table, *NATIONAL, "--time-limit", 60)
    large, small = run_solve(folder, table, *NATIONAL), run_solve(folder, national_table(folder, 1), "-k", 111)
    ratio = large.solve_seconds / small.solve_seconds
    return [
        figure("106,767 stations, K=1,000, 60 s: objective", f"{timed.objective:.3f}", "0.47"),
        figure("Peak memory of that command", f"{timed.peak_gb:.2f} GB", "1.5 GB"),
        figure("Default stop on that table", f"{large.objective:.3f} in {large.solve_seconds:.1f} s"),
        figure("That time over a ninth of the table's, K=111", f"{ratio:.1f} times {small.solve_seconds:.1f} s", "14"),
    ]


def _california() -> dict[str, str]:
    case = max(cases(), key=lambda case: case.rows)
    gaps = [case.gap(core.solve(case.problem(), "takg", seed=seed, time_limit=30).objective) for seed in range(3)]
    return figure("California, 11,863 stations, 30 s: gap for three seeds", ", ".join(map(percent, gaps)), "≤ 0")


def _overrun(stations: core.Stations, k: int) -> dict[str, str]:
    limits, overruns = (0.2, 1, 5), []
    for limit in limits:
        unseen = stations.take(range(len(stations)))  # So that its distance scale is computed on the clock.
        started = time.perf_counter()
        core.solve(core.Problem(unseen, k), "takg", time_limit=limit)
        overruns.append(f"{time.perf_counter() - started - limit:.2f}")
    title = f"Overrun of {', '.join(map(str, limits))} s limits, {len(stations):,} stations, K={k:,}"
    return figure(title, f"{', '.join(overruns)} s", "10% or 0.3 s")


def main() -> None:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        table = national_table(folder, 9)
        rows = [*_national(folder, table), _million(folder), _california()]
        sizes = ((load_table("los-angeles.csv"), 50), (load_table("california.csv"), 200))
        rows += [_overrun(stations, k) for stations, k in (*sizes, (core.read_stations(table), 1000))]
    print_table(rows)
