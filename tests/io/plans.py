"""Plans that are assigned by hand, so that no test here waits for a solver."""

import math

import numpy as np

from core.given_plans import evaluate
from core.model.measured_distances import Distances
from core.model.plan import Plan
from core.model.problem import Problem, Weights
from core.model.rules import Rules
from core.model.stations import Stations
from core.run import Run

AWKWARD = ("<b>x</b>", "[a](b)", "@@=((", "{id}", "</script>", "=1+1", 'Zürich, "東京"\nnorth', "007")


def result_of(stations, server_of, **settings):
    problem = Problem(stations, len(set(server_of)), **{"distance_scale": 2.0} | settings)
    return Run("takg", seed=3).result(Plan(problem, server_of))


def awkward_result():
    stations = Stations(AWKWARD, 34 + np.arange(8) / 64, -118.5, queries=np.arange(8) * 1.5, names=AWKWARD[::-1])
    return result_of(stations, [0, 0, 2, 2, 4, 5, 5, 5])


def result_with_every_rule():
    """Five stations along the equator, with servers at a, c and e."""
    stations = Stations(
        list("abcde"),
        0.0,
        10 + 0.01 * np.arange(5),
        memory_gb=[8, 16, 32, 32, 64],
        queries=[10, 20, 30, 40, 50.5],
        names=["West", "", "Middle", "", "East"],
        site_roles=["required", "", "", "forbidden", ""],
        query_capacity=[100, math.nan, 200, math.nan, math.nan],
    )
    # Not symmetric: a falls back on c, but c falls back on e.
    table = [[0, 9, 1, 9, 8], [2, 0, 3, 9, math.nan], [7, 9, 0, 9, 4], [9, 9, 2.5, 0, 6], [5, math.nan, 6, 9, 0]]
    rules = Rules(
        require=["c"],
        forbid=["b"],
        memory_capacity=100,
        query_capacity=150,
        max_distance=3,
        distances=Distances.from_matrix(tuple("abcde"), table),
        previous={"a": "a", "b": "a", "c": "gone", "gone": "gone"},
        max_moves=0,
    )
    return result_of(stations, [0, 0, 2, 2, 4], weights=Weights(1, 2, 5), rules=rules, distance_scale=None)


def result_with_periods():
    """Four stations with a morning and an evening. Against the earlier plan, b has gone from a to c."""
    table = [[30, 5], [10, 20], [5, 25], [2.5, 0]]
    stations = Stations(list("abcd"), 0.0, 10 + 0.01 * np.arange(4), queries_by_period=table, periods=["07", "17"])
    rules = Rules(query_capacity=50, previous={"a": "a", "b": "a", "c": "c", "d": "c"}, max_reassigned=1, steady=True)
    return result_of(stations, [0, 2, 2, 2], rules=rules)


def given_result():
    """The same stations, in a plan that breaks a role, the reach and a capacity."""
    rules = Rules(forbid=["a"], query_capacity=45, max_distance=2)
    problem = Problem(result_with_periods().problem.stations, 2, rules=rules, distance_scale=2.0)
    return evaluate(problem, ["a"])
