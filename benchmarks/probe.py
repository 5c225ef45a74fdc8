"""TAKG solves by whichever edgeplace is on the path, for `release`: `python probe.py ARGUMENTS_AS_JSON`.

It uses only names that the first release has, and prints its answer as JSON.
"""

import json
import sys
import time
from functools import cache
from typing import Any

import core

Given = dict[str, Any]  # A problem: `table`, `k` and any of `rows`, `weights` and `scale`.


@cache
def _table(path: str) -> core.Stations:
    return core.read_stations(path)


def _problem(given: Given) -> core.Problem:
    """Its stations are a new copy, so that nothing is known of them yet."""
    stations = _table(given["table"])
    weights, rows = core.Weights(*given.get("weights", (1, 1, 1))), given.get("rows", len(stations))
    return core.Problem(stations.take(range(rows)), given["k"], weights, distance_scale=given.get("scale"))


def solves(problems: list[Given], seed: int, limit: float | None) -> list[dict[str, Any]]:
    core.solve(_problem(problems[0] | {"rows": 20, "k": 3}), "takg")  # Compiles, or loads.
    answers = []
    for problem in map(_problem, problems):
        started = time.perf_counter()
        result = core.solve(problem, "takg", seed=seed, time_limit=limit)
        seconds = time.perf_counter() - started
        answers.append({"objective": result.objective, "seconds": seconds})
    return answers


if __name__ == "__main__":
    print(json.dumps(solves(*json.loads(sys.argv[1]))))
