"""The tabu table, the shortening of schedules, and the work that is shared among cores."""

import joblib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core import Problem, TakgSettings, solve
from core.methods.takg import starts, steps
from core.methods.takg.allocation import _shortened
from core.methods.takg.records import STAGE, Solution, new_drafts
from core.methods.takg.tabu import TabuTable
from tests.support import scattered


def drafts_with_hosts(*changes):
    """Each change maps territories to their new hosts."""
    drafts = new_drafts(len(changes), 3, 1)
    for slot, change in enumerate(changes):
        drafts.heads["k"][slot] = len(change)
        drafts.territories[slot, : len(change)] = list(change)
        drafts.hosts["row"][slot, : len(change)] = list(change.values())
    return drafts


def plan_with_hosts(*hosts):
    return Solution(np.zeros(10, np.int64), np.array(hosts))


def test_no_change_and_a_repeat_within_a_batch_are_tabu():
    table = TabuTable(rows=10, slots=64)
    drafts = drafts_with_hosts({0: 5}, {0: 1, 1: 0}, {2: 2, 0: 5}, {0: 6})
    assert table.forbids(table.hashes(drafts, plan_with_hosts(0, 1, 2))).tolist() == [False, True, True, False]


def test_a_change_and_its_reverse_stay_tabu_while_other_servers_move():
    table = TabuTable(rows=10, slots=64)
    table.add(table.hashes(drafts_with_hosts({0: 5}), plan_with_hosts(0, 1, 2)))
    again = table.hashes(drafts_with_hosts({0: 5}, {1: 5}), plan_with_hosts(0, 1, 9))
    back = table.hashes(drafts_with_hosts({0: 0}), plan_with_hosts(5, 8, 9))
    assert [*table.forbids(again), *table.forbids(back)] == [True, False, True]


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(1, 20), min_size=1, max_size=30), st.floats(0, 1))
def test_a_shortened_schedule_fits_its_share_and_still_ends_cold(sweeps, share):
    stages = np.zeros(len(sweeps), STAGE)
    stages["sweeps"], stages["temperature"] = sweeps, np.arange(len(sweeps))[::-1]
    short = _shortened(stages, share)
    assert share * sum(sweeps) <= short["sweeps"].sum() <= share * sum(sweeps) + 1
    assert short["sweeps"].min() >= 1
    assert short["temperature"][-1] == 0
    assert stages["sweeps"].tolist() == sweeps


@pytest.mark.parametrize("k", [2, 37, 2_499])
def test_a_start_in_pieces_gives_the_same_even_plan_on_any_number_of_cores(monkeypatch, k):
    monkeypatch.setattr(starts, "PIECE_STATIONS", 1_000)
    problem, made, partition = Problem(scattered(2_500, queries=1.0, memory_gb=1.0), k), [], starts.from_partition

    def only_the_start(*arguments):
        made.append(partition(*arguments))
        raise StopIteration

    monkeypatch.setattr(starts, "from_partition", only_the_start)
    for cores in (1, 3):
        with pytest.raises(StopIteration):
            solve(problem, "takg", cores=cores)
    assert all(map(np.array_equal, *made))
    assert made[0].territory[made[0].host].tolist() == list(range(k))
    assert np.ptp(np.bincount(made[0].territory, minlength=k)) <= 3


@pytest.mark.parametrize(("time_limit", "cores", "reheats"), [(None, 8, 2), (600, 8, 8), (600, None, 6)])
def test_only_under_a_time_limit_does_an_iteration_grow_with_the_cores(monkeypatch, time_limit, cores, reheats):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 6)  # By default a solve takes them all.
    jobs, anneal = [], steps.Steps.anneal
    monkeypatch.setattr(steps.Steps, "anneal", lambda self, *given: jobs.append(len(given)) or anneal(self, *given))
    solve(Problem(scattered(300), 12), "takg", cores=cores, time_limit=time_limit, takg=TakgSettings(max_iterations=1))
    assert jobs[-1] == reheats
