"""The lower bound that 30 s give for a TAKG plan, on three tables."""

import time

import core
from benchmarks.common import cases, print_table

# By table, rows and K, with equal weights.
TARGETS = {
    ("los-angeles.csv", 1907, 50): "≥ 0.375",
    ("bay-area.csv", 2462, 50): "≥ 0.47",
    ("california.csv", 11863, 200): "",
}


def main() -> None:
    rows = []
    for case in cases():
        target = TARGETS.get((case.table, case.rows, case.k))
        if target is None or len(set(case.weights)) > 1:
            continue
        result = core.solve(case.problem(), "takg", time_limit=5)
        core.add_bound(result, time_limit=0.01)  # Loads the kernels.
        began = time.perf_counter()
        bounded = core.add_bound(result)
        rows.append(
            {
                "Case": case.label,
                "Objective": f"{bounded.objective:.4f}",
                "Bound": f"{bounded.lower_bound:.4f}",
                "Target": target,
                "Gap": f"{bounded.gap:.1%}",
                "Seconds": f"{time.perf_counter() - began:.1f}",
            }
        )
    print_table(rows)
