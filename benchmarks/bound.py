"""The lower bound that 30 s give for a TAKG plan: on three tables, and for the peak objective on four hourly ones."""

import time

import core
from benchmarks.common import cases, load_table, print_table

# By table, rows and K, with equal weights.
TARGETS = {
    ("los-angeles.csv", 1907, 50): "≥ 0.375",
    ("bay-area.csv", 2462, 50): "≥ 0.47",
    ("california.csv", 11863, 200): "",
}
# The table, K, the weight on queries, and the distance scale in km.
PEAK_CASES = (
    ("seoul", 20, 3, 4.97),
    ("sacramento", 20, 3, 3.8),
    ("bay-area", 50, 3, 3.0),
    ("california", 200, 1, 4.19),
)


def main() -> None:
    rows = []
    for case in cases():
        target = TARGETS.get((case.table, case.rows, case.k))
        if target is not None and len(set(case.weights)) == 1:
            rows.append(bounded(case.label, case.problem(), target))
    for name, k, weight, scale in PEAK_CASES:
        problem = core.Problem(load_table(f"hourly/{name}.csv"), k, core.Weights(1, weight, 1), distance_scale=scale)
        rows.append(bounded(f"{name} by the hour, peak, N={problem.n:,}, K={k}, 1:{weight}:1", problem))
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
