"""A sweep of ten values of K on Los Angeles, against the same ten solves one after another."""

import argparse
import statistics
import time

import core
from benchmarks.common import load_table, print_table

KS = range(10, 101, 10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, help="use only the first rows of the table")
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    stations = load_table("los-angeles.csv", options.rows)
    core.solve(core.Problem(stations, KS[0]), time_limit=0.1)  # Compiles, or loads the compiled kernels.
    in_turn, swept = [], []
    for _ in range(options.repeats):
        started = time.perf_counter()
        singles = [core.solve(core.Problem(stations, k)) for k in KS]
        halfway = time.perf_counter()
        study = core.sweep(core.Problem(stations, KS[0]), KS)
        in_turn.append(halfway - started)
        swept.append(time.perf_counter() - halfway)
    same = sum(one.plan.assignment == other.plan.assignment for one, other in zip(singles, study.results, strict=True))
    alone, together = statistics.median(in_turn), statistics.median(swept)
    rows = [
        ("Ten solves in turn, each on all cores", f"{alone:.1f} s", ""),
        ("The sweep", f"{together:.1f} s", ""),
        ("Sweep ÷ solves", f"{together / alone:.2f}", "≤ 1"),
        ("Plans that are the same", f"{same} of {len(KS)}", "all"),
    ]
    print_table([dict(zip(("Measure", "Measured", "Target"), row, strict=True)) for row in rows])
