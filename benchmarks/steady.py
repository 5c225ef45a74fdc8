"""How little a steady plan changes after a small cause, and what that costs against solving afresh."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import core
from benchmarks.common import load_table, percent, print_table

SEEDS = range(5)
K = 50
TARGETS = {
    "Require a site that is open": "0, 1%",
    "Weights 5:5:5 to 5:5:6": "2, 10%",
    "Forbid one server's site": "3, 15%",
    "One more server": "3, 20%",
    "Weights to 0:0:1": "As many as it takes",
}


def _changed(first: core.Result, later_counts: str | None) -> Iterator[tuple[str, core.Problem]]:
    problem = first.problem
    server = np.random.default_rng(first.seed).choice(first.plan.server_ids, 1).tolist()
    changes = (
        {"rules": core.Rules(require=server)},
        {"weights": core.Weights(5, 5, 6)},
        {"rules": core.Rules(forbid=server)},
        {"k": K + 1},
        {"weights": core.Weights(0, 0, 1)},
    )
    yield from zip(TARGETS, (replace(problem, **change) for change in changes), strict=True)
    if later_counts is not None:
        yield "Later counts", replace(problem, stations=load_table(later_counts))


def _measured(first: core.Result, problem: core.Problem) -> list[float]:
    """Servers closed and the share reassigned, steadily and afresh; then the loss, and the seconds of each."""
    rules = replace(problem.rules, previous=first.plan.assignment, steady=True)
    steady, fresh = (core.solve(one, "takg", seed=first.seed) for one in (replace(problem, rules=rules), problem))
    changes = [core.changes(result, first) for result in (steady, fresh)]
    counts = [count for one in changes for count in (len(one.closed), len(one.reassigned) / problem.n)]
    return [*counts, steady.objective / fresh.objective - 1, steady.seconds, fresh.seconds]


def _table(title: str, table: str, later_counts: str | None = None) -> None:
    runs: dict[str, list[list[float]]] = {}
    for seed in SEEDS:
        first = core.solve(core.Problem(load_table(table), K, core.Weights(5, 5, 5)), "takg", seed=seed)
        for name, problem in _changed(first, later_counts):
            runs.setdefault(name, []).append(_measured(first, problem))
    rows = []
    for name, figures in runs.items():
        mean, worst = np.mean(figures, axis=0), np.max(figures, axis=0)
        rows.append(
            {
                title: name,
                "Closed, reassigned": f"{mean[0]:.1f}, {mean[1]:.1%}",
                "At worst": f"{worst[0]:.0f}, {worst[1]:.1%}",
                "Target": TARGETS.get(name, ""),
                "Afresh": f"{mean[2]:.1f}, {mean[3]:.0%}",
                "Loss (target: 2%)": f"{percent(mean[4])} (worst {percent(worst[4])})",
                "Time (target: 1)": f"{mean[5] / mean[6]:.2f} of {mean[6]:.1f} s",
            }
        )
    print_table(rows)


def main() -> None:
    _table("Los Angeles", "los-angeles.csv")
    _table("Bay Area", "bay-area.csv")
    _table("Bay Area by the hour", "hourly/bay-area.csv", "hourly/bay-area-later.csv")
