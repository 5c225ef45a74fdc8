"""`edgeplace compile`: solves a toy problem of each kind, which leaves every kernel in the disk cache."""

from collections.abc import Callable
from typing import Any

import numpy as np

from core.analysis.cost_goals import cheapest_network
from core.analysis.fewest.search import fewest_servers
from core.methods.compiling.cache import notices
from core.model.costs import Costs
from core.model.measured_distances import Distances
from core.model.problem import Problem, Weights
from core.model.rules import Rules
from core.model.stations import Stations
from core.solver import add_bound, solve

BRIEFLY = 0.1  # Seconds, for a step that compiles as it starts.
PRICES = Costs(site_cost=100, link_cost=1)


def compile_all() -> list[str]:
    """Returns what went wrong with the cache. Numba compiles on one core, so each group has a process."""
    import joblib  # Slow to import, and the other commands may need none of it.

    found = joblib.Parallel(min(len(GROUPS), joblib.cpu_count()))(map(joblib.delayed(_notices_of), GROUPS))
    return list(dict.fromkeys(notice for some in found for notice in some))


def _notices_of(group: Callable[[], None]) -> list[str]:
    group()
    return notices


def _toy(n: int, **options: Any) -> Problem:
    rng = np.random.default_rng(0)
    stations = Stations(list(map(str, range(n))), rng.random(n), rng.random(n), queries=rng.integers(1, 20, n))
    return Problem(stations, 3, **options)


def _at_a_given_k() -> None:
    measured = Distances.from_matrix(_toy(20).stations.ids, 1 - np.eye(20))
    by_distance = _toy(20, weights=Weights(0, 0, 1), rules=Rules(distances=measured))
    for problem in (_toy(8), by_distance, _toy(20, rules=Rules(survive=True))):
        solve(problem, "takg", cores=1)
    solve(_toy(20), "qip", cores=1)
    fewest_servers(_toy(40, rules=Rules(max_distance=30)), "takg", cores=1)


def _cheapest() -> None:
    add_bound(cheapest_network(_toy(400, costs=PRICES), "anneal", cores=1), time_limit=BRIEFLY, cores=1)


def _cheapest_that_survives() -> None:
    cheapest_network(_toy(20, costs=PRICES, rules=Rules(survive=True)), "anneal", cores=1)


def _bound() -> None:
    add_bound(solve(_toy(120), "kmeans"), time_limit=BRIEFLY, cores=1)


GROUPS = (_at_a_given_k, _cheapest, _cheapest_that_survives, _bound)  # They share no kernel. The slowest come first.
