import numpy as np
import pytest

import core
from core.run import Run
from tests.support import on_a_line

EARLIER = {"0": "0", "1": "0", "2": "gone", "gone": "gone"}


def result_of(server_of, previous=None):
    problem = core.Problem(on_a_line([1] * 4), 2, rules=core.Rules(previous=previous))
    return Run("takg").result(core.Plan(problem, np.array(server_of)))


def test_changes_are_matched_by_id():
    assert core.changes(result_of([0, 0, 2, 2], EARLIER)) == core.Changes(
        opened=("2",), closed=("gone",), reassigned=("2",), added=("3",), removed=("gone",)
    )


def test_any_result_plan_or_assignment_can_be_the_earlier_one():
    before, after = result_of([0, 0, 2, 2]), result_of([0, 2, 2, 2])
    for previous in (before, before.plan, before.plan.assignment):
        assert core.changes(after, previous) == core.Changes((), (), ("1",), (), ())


def test_changes_need_an_earlier_plan():
    with pytest.raises(core.InputError, match="not re-planned"):
        core.changes(result_of([0, 0, 2, 2]))
