import numpy as np

from core import Plan, Problem, Rules, Stations, Weights
from core.methods.needless_moves import undo_idle_changes
from core.model.metrics import measure
from core.model.verification import violations
from tests.support import on_a_line, scattered


def test_a_station_midway_goes_back_to_its_earlier_server():
    problem = Problem(on_a_line([1, 1, 1]), 2, rules=Rules(previous={"0": "0", "1": "2", "2": "2"}))
    assert undo_idle_changes(Plan(problem, [0, 0, 2])).server_of.tolist() == [0, 2, 2]


def test_twins_that_swapped_servers_are_swapped_back():
    stations = Stations(list("abcd"), 0, [0, 0.01, 0.01, 0.02])
    problem = Problem(stations, 2, rules=Rules(previous={"a": "a", "b": "a", "c": "d", "d": "d"}))
    assert undo_idle_changes(Plan(problem, [0, 3, 0, 3])).server_of.tolist() == [0, 0, 3, 3]


def test_undoing_never_costs_anything_or_breaks_a_capacity():
    rng, stations, undone = np.random.default_rng(0), scattered(40), 0
    for _ in range(30):
        before, after = (np.concatenate([np.arange(4), rng.integers(4, size=36)]) for _ in range(2))
        previous = dict(zip(stations.ids, map(str, before), strict=True))
        rules = Rules(previous=previous, query_capacity=np.bincount(after, stations.queries).max())
        plan = Plan(Problem(stations, 4, Weights(1, 1, 3), rules=rules, distance_scale=10), after)
        after_undoing = undo_idle_changes(plan)
        assert not violations(after_undoing)
        assert measure(after_undoing).objective <= measure(plan).objective + 1e-9
        undone += (after_undoing.server_of != after).sum()
    assert undone > 100
