"""TAKG's gap to the best-known plans, at each time limit and by its own stopping rule."""

import argparse

import numpy as np

import core
from benchmarks.common import Case, cases, main_cases, percent, print_table

SEEDS = (0, 1, 2)
TARGETS = {1.0: "≤ 1.5%", 5.0: "≤ 0.6%", 60.0: "< 0", None: "≤ 2%"}
OPTIMUM_DECIMALS = 1e-5


def _gap_and_seconds(case: Case, time_limit: float | None) -> tuple[float, float]:
    seeds = SEEDS[:1] if time_limit == 60 else SEEDS
    results = [core.solve(case.problem(), "takg", seed=seed, time_limit=time_limit) for seed in seeds]
    return float(np.mean([case.gap(r.objective) for r in results])), float(np.mean([r.seconds for r in results]))


def _large_cases(limits: list[float | None]) -> None:
    columns = {"Case": [*(case.label for case in main_cases()), "**Mean**", "Target"]}
    for limit in limits:
        gaps, seconds = np.array([_gap_and_seconds(case, limit) for case in main_cases()]).T
        title = "Default stop" if limit is None else f"{limit:g} s"
        columns[title] = [*map(percent, gaps), f"**{percent(gaps.mean())}**", TARGETS.get(limit, "")]
        if limit is None:
            columns["Its seconds"] = [*(f"{value:.1f}" for value in (*seconds, seconds.mean())), ""]
    print_table([dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)])


def _small_cases() -> None:
    rows = []
    for seed in SEEDS:
        runs = [(case, core.solve(case.problem(), "takg", seed=seed)) for case in cases("small_cases.csv")]
        optimal = sum(result.objective <= case.best_known + OPTIMUM_DECIMALS for case, result in runs)
        rows.append(
            {
                "Small cases, default stop": f"Seed {seed}",
                "Optimal (target: 26)": f"{optimal} of {len(runs)}",
                "Worst gap (target: 1%)": percent(max(case.gap(result.objective) for case, result in runs)),
                "Mean seconds": f"{np.mean([result.seconds for _, result in runs]):.2f}",
            }
        )
    print_table(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limits", type=float, nargs="*", default=[1.0, 5.0, 60.0], help="time limits, in seconds")
    _large_cases([*parser.parse_args().limits, None])
    _small_cases()
