"""One measurement of whichever edgeplace is on the path, for `release`: `python probe.py NAME ARGUMENTS_AS_JSON`.

It uses only names that the first release has, and prints its answer as JSON.
"""

import json
import sys
import time
from collections.abc import Callable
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


def solves(problems: list[Given], method: str, seed: int, limit: float | None) -> list[dict[str, Any]]:
    core.solve(_problem(problems[0] | {"rows": 20, "k": 3}), method)  # Compiles, or loads.
    answers = []
    for problem in map(_problem, problems):
        started = time.perf_counter()
        result = core.solve(problem, method, seed=seed, time_limit=limit)
        seconds = time.perf_counter() - started
        answers.append({"objective": result.objective, "gap": result.gap, "status": result.status, "seconds": seconds})
    return answers


def bounds(problems: list[Given], solve_seconds: float) -> list[float | None]:
    results = (core.solve(_problem(given), "takg", time_limit=solve_seconds) for given in problems)
    return [core.add_bound(result).lower_bound for result in results]


if __name__ == "__main__":
    probes: dict[str, Callable[..., Any]] = {"solves": solves, "bounds": bounds}
    print(json.dumps(probes[sys.argv[1]](*json.loads(sys.argv[2]))))
