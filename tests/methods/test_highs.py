"""HiGHS keeps one number of threads for each thread that uses it, so each test has a thread of its own."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

import core
from core.methods.qip.master import Master
from tests.support import BRIEF, brute_force, scattered

THREADS = 37  # No machine's default.


def own_optimum():
    """The least 2x + 3z with x + z >= 4.5 and z whole is 9. HiGHS 1.14.0 says 15."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", THREADS)
    x, z = highs.addVariable(0, 10, obj=2), highs.addIntegral(0, 10, obj=3)
    highs.addConstr(x + z >= 4.5)
    highs.run()
    return highs.getObjectiveValue()


def in_turn(*steps):
    with ThreadPoolExecutor(1) as thread:
        return [thread.submit(step).result() for step in steps]


def test_the_callers_own_model_solves_before_and_after_qip(monkeypatch):
    problem, solutions, solve = core.Problem(scattered(9), 3), [], Master.solve
    monkeypatch.setattr(Master, "solve", lambda *given: solutions.append(solve(*given)) or solutions[-1])

    def ours():
        solutions.clear()
        result = core.solve(problem, "qip", takg=BRIEF)
        return result.status, result.objective, len(solutions) > 0, None in solutions

    proved, nine = ("optimal", pytest.approx(brute_force(problem)), True, False), pytest.approx(9)
    assert in_turn(ours, own_optimum, ours, own_optimum) == [proved, nine, proved, nine]


@pytest.mark.parametrize(
    "ours",
    [
        lambda: core.solve(core.Problem(scattered(8), 2), "qip", takg=BRIEF),
        lambda: core.solve(core.Problem(scattered(8), 2), "pemb"),
        lambda: core.solve(core.Problem(scattered(8), 2), "miqp"),
        lambda: core.fewest_servers(core.Problem(scattered(12), 1, rules=core.Rules(max_distance=20)), takg=BRIEF),
    ],
    ids=["qip", "pemb", "miqp", "fewest"],
)
def test_no_other_use_of_highs_disturbs_the_caller_or_is_disturbed(ours):
    first, own, again = in_turn(ours, own_optimum, ours)
    assert own == pytest.approx(9)
    assert again.objective == pytest.approx(first.objective)
