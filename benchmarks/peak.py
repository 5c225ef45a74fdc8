"""The peak objective and periods: gaps to the best-known plans, plans on later counts, and the cost in time."""

import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import core
from benchmarks.common import SHARED, Case, figure, load_table, peak_cases, percent, print_table
from benchmarks.scale import run_solve

SEEDS = (0, 1, 2)
# The table, K, and the targets for the busiest server-hour and the mean distance.
LATER = (("bay-area", 50, "12%, 3.7 km"), ("sacramento", 20, "11%, 5.9 km"), ("seoul", 20, "10%, 7.1 km"))


def _gaps(cases: list[Case]) -> None:
    columns = {"Case": [*(case.label for case in cases), "**Mean**", "Target"]}
    for title, limit, target in (("5 s", 5.0, "≤ 0, none above 3%"), ("Default stop", None, "")):
        runs = [[core.solve(case.problem(), "takg", seed=seed, time_limit=limit) for seed in SEEDS] for case in cases]
        gaps = np.array(
            [[case.gap(one.objective) for one in results] for case, results in zip(cases, runs, strict=True)]
        )
        cells = [f"{percent(row.mean())} (worst {percent(row.max())})" for row in gaps]
        columns[title] = [*cells, f"**{percent(gaps.mean())}**", target]
    print_table([dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)])


def _largest(case: Case) -> list[dict[str, str]]:
    flags = ("--period", "hour", "-k", case.k, "--weights", *case.weights, "--distance-scale", case.distance_scale_km)
    with TemporaryDirectory() as folder:
        command = run_solve(Path(folder), SHARED / "benchmarks" / case.table, *flags, "--time-limit", 60)
    return [
        figure(f"{case.label}, 60 s: gap", percent(case.gap(command.objective)), "≤ 0"),
        figure("Peak memory of that command", f"{command.peak_gb:.2f} GB", "1 GB"),
    ]


def _on_later_counts(name: str, k: int, target: str) -> dict[str, str]:
    now, later = (load_table(f"hourly/{name}{ending}.csv") for ending in ("", "-later"))

    def scored(problem: core.Problem) -> str:
        plans = [core.solve(problem, "takg", seed=seed) for seed in SEEDS]
        metrics = [core.evaluate(core.Problem(later, k), plan).metrics for plan in plans]
        over, km = np.array([(one.query_peak_ratio - 1, one.mean_distance_km) for one in metrics]).T
        return f"{over.mean():.1%}, {km.mean():.2f} km (worst {over.max():.1%}, {km.max():.2f} km)"

    return {
        "On later counts": f"{name}, K={k}",
        "By the hour, 1:3:1": scored(core.Problem(now, k, core.Weights(1, 3, 1))),
        "Target": target,
        "Even sums, 1:1:1": scored(core.Problem(now, k, balance="spread")),
    }


def _with_queries(stations: core.Stations, table: np.ndarray) -> core.Stations:
    labels = [str(period) for period in range(table.shape[1])]
    return core.Stations(stations.ids, stations.latitude, stations.longitude, queries_by_period=table, periods=labels)


def _cost_of_periods(name: str, k: int) -> dict[str, str]:
    """The week is generated: the real day seven times, with noise of its own for each station and hour."""
    day = load_table(f"hourly/{name}.csv")
    assert day.queries_by_period is not None
    week = np.tile(day.queries_by_period, 7) * np.random.default_rng(0).lognormal(0, 0.15, (len(day), 168))
    plain = core.Problem(core.Stations(day.ids, day.latitude, day.longitude, queries=day.queries), k)
    problems = [plain, *(replace(plain, stations=stations) for stations in (day, _with_queries(day, week)))]
    seconds = np.zeros(len(problems))
    for seed in SEEDS:
        for place, problem in enumerate(problems):
            started = time.perf_counter()
            core.solve(problem, "takg", seed=seed)
            seconds[place] += (time.perf_counter() - started) / len(SEEDS)
    times = f"{seconds[1] / seconds[0]:.1f} and {seconds[2] / seconds[0]:.1f} times {seconds[0]:.1f} s"
    return figure(f"Default stop with 24 and 168 periods, against none: {name}, K={k}", times, "3 and 8 times")


def main() -> None:
    *cases, largest = sorted(peak_cases(), key=lambda case: case.rows > 10_000)
    core.solve(cases[0].problem(), "takg", time_limit=0.1)  # Loads or compiles the kernels.
    _gaps(cases)
    print_table([_on_later_counts(*row) for row in LATER])
    print_table([*(_cost_of_periods(name, k) for name, k, _ in LATER), *_largest(largest)])
