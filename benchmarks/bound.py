"""The lower bound that 30 s give for a TAKG plan: on three tables, and for the peak objective on the hourly ones."""

import time

import core
from benchmarks.common import cases, peak_cases, print_table

# By table, rows and K, with equal weights. Los Angeles is to be within 4% of the best known plan, California 15%.
TARGETS = {
    ("los-angeles.csv", 1907, 50): "≥ 0.3836",
    ("bay-area.csv", 2462, 50): "≥ 0.51",
    ("california.csv", 11863, 200): "≥ 0.6353",
}


def main() -> None:
    rows = []
    for case in cases():
        target = TARGETS.get((case.table, case.rows, case.k))
        if target is not None and len(set(case.weights)) == 1:
            rows.append(bounded(case.label, case.problem(), target))
    hourly = {case.table: case for case in peak_cases() if case.problem().stations.periods and case.weights[0]}
    rows += [bounded(f"{case.label}, peak", case.problem()) for case in hourly.values()]
    print_table(rows)


def bounded(label: str, problem: core.Problem, target: str = "") -> dict[str, str]:
    result = core.solve(problem, "takg", time_limit=5)
    core.add_bound(result, time_limit=0.01)  # Loads the kernels.
    began = time.perf_counter()
    result = core.add_bound(result)
    return {
        "Case": label,
        "Objective": f"{result.objective:.4f}",
        "Bound": f"{result.lower_bound:.4f}",
        "Target": target,
        "Gap": f"{result.gap:.1%}",
        "Seconds": f"{time.perf_counter() - began:.1f}",
    }
