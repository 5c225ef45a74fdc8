"""What a second core adds: the time to the default stop, and the gap after a second."""

import joblib
import numpy as np

import core
from benchmarks.common import main_cases, percent, print_table

SEEDS = (0, 1, 2)


def main() -> None:
    counts = [count for count in (1, 2, 4, 8, 16, 32) if count <= joblib.cpu_count()]
    runs = [(case, seed) for case in main_cases() for seed in SEEDS]
    seconds, gaps, same = np.zeros((3, len(runs), len(counts)))
    for row, (case, seed) in enumerate(runs):
        stopped = [core.solve(case.problem(), "takg", seed=seed, cores=count) for count in counts]
        seconds[row] = [result.seconds for result in stopped]
        same[row] = [result.plan.assignment == stopped[0].plan.assignment for result in stopped]
        timed = (core.solve(case.problem(), "takg", seed=seed, cores=count, time_limit=1) for count in counts)
        gaps[row] = [case.gap(result.objective) for result in timed]
    print_table(
        [
            {
                "Cores": count,
                "Seconds to the default stop": f"{seconds[:, column].mean():.2f}",
                "The same plan as on one core": f"{same[:, column].sum():.0f} of {len(runs)}",
                "Mean gap at 1 s": percent(gaps[:, column].mean()),
            }
            for column, count in enumerate(counts)
        ]
    )
