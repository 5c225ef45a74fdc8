import pytest

from core import Distances, Problem, Rules, evaluate, gains_and_costs
from tests.io.plans import result_with_periods
from tests.support import on_a_line

STATIONS = on_a_line([10, 10, 1, 1])


def plan(servers, stations=STATIONS, **rules):
    return evaluate(Problem(stations, 1, rules=Rules(**rules)), dict(zip("0123", servers, strict=True)))


@pytest.mark.parametrize(
    ("result", "baseline", "verdict"),
    [
        (
            plan("0101"),
            plan("0022"),
            "the busiest server carries 45% fewer queries; in return the mean link is 100% longer and the farthest "
            "station is 2.2 km away, not 1.1",
        ),
        (plan("1133"), plan("0022"), "the busiest server and the links are about the same"),
        (
            plan("0122"),
            plan("0022"),
            "the busiest server carries 50% fewer queries and the mean link is 50% shorter; "
            "in return it needs 1 more server",
        ),
        (
            plan("0022", forbid=["1"]),
            plan("1122", forbid=["1"]),
            "every rule is now met, at no noticeable cost in load or distance",
        ),
        (
            plan("1122", forbid=["1"]),
            plan("0022", forbid=["1"]),
            "it breaks a rule, with no noticeable gain in load or distance",
        ),
    ],
)
def test_the_sentence_gives_the_gains_and_then_the_costs(result, baseline, verdict):
    assert gains_and_costs(result, baseline, "today") == f"Against today, {verdict}."


def test_with_periods_the_busiest_server_is_that_of_any_period():
    result = result_with_periods()
    earlier = evaluate(result.problem, result.problem.rules.previous)
    assert "carries 11% fewer queries at its peak" in gains_and_costs(earlier, result, "it")


def test_measured_distances_take_the_place_of_km():
    table = Distances.from_matrix(STATIONS.ids, [[0, 8, 1, 9], [8, 0, 9, 1], [1, 9, 0, 8], [9, 1, 8, 0]])
    sentence = gains_and_costs(plan("0101", distances=table), plan("0022", distances=table), "it")
    assert "longest measured link is 1, not 8" in sentence and "km" not in sentence


def test_nothing_is_given_as_a_share_of_zero():
    assert "the mean link is longer" in gains_and_costs(plan("0022"), plan("0123"), "it")
