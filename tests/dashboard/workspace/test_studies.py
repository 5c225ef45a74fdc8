import pytest

import core
from dashboard.command import repeat
from dashboard.workspace.file_changes import open_study_plan
from dashboard.workspace.inputs import NETWORK
from dashboard.workspace.plan_changes import inquire
from dashboard.workspace.setting_changes import set_option, set_role
from dashboard.workspace.studies import COMPARISON, FRONTIER, SWEEP
from tests.dashboard.workspace.support import (
    act,
    open_file,
    opened,
    project_bytes,
    solved,
    table,
    told,
    upload,
    worked_out,
)
from tests.dashboard.workspace.test_project_file import reopened
from tests.dashboard.workspace.test_sites import HUB


def studied(workspace, kind, *arguments, **options):
    workspace = worked_out(inquire(workspace, kind, arguments, **options))
    return workspace, workspace.inquiry(kind)


@pytest.mark.parametrize(("kind", "arguments"), [(COMPARISON, ["dcnopa"]), (SWEEP, [3]), (FRONTIER, [])])
def test_a_plan_of_a_study_leaves_the_method_as_it_was(kind, arguments):
    workspace, inquiry = studied(opened(), kind, *arguments)
    after = act(workspace, open_study_plan, inquiry, 0)
    assert (after.settings.method, after.settled, after.shown.plan) == ("auto", True, inquiry.study.results[0].plan)
    assert told(after) == ("K: 2 → 3" if kind == SWEEP else "")
    for one in (after, reopened(project_bytes(after))):
        assert f"--method {'dcnopa' if kind == COMPARISON else 'auto'} " in repeat(one.shown)[0]


def test_a_study_of_the_fewest_servers_takes_the_k_of_the_present_rules():
    wide = solved(set_option(set_option(opened(), "max_distance", 50), "goal", "fewest"))
    narrow = inquire(set_option(wide, "max_distance", 4), COMPARISON, ("qip",))
    needed = core.fewest_servers(core.Problem(wide.dataset.stations, 1, rules=core.Rules(max_distance=4))).problem.k
    assert wide.shown.result.problem.k == 1 < needed
    assert worked_out(narrow).inquiry(COMPARISON).study.results[0].problem.k == needed


def test_a_comparison_without_the_rules_keeps_the_network():
    workspace = set_role(upload(opened(), NETWORK, HUB), "require", ["s1"])
    [result] = studied(workspace, COMPARISON, "qip", with_rules=False)[1].study.results
    assert result.problem.rules == core.Rules(distances=workspace.settings.rules.distances)


def test_the_error_of_a_study_goes_with_its_stations():
    workspace, inquiry = studied(set_option(opened(), "memory_capacity", 1), SWEEP, 2, 3)
    assert "No plan" in inquiry.error
    assert open_file(workspace, table("other.csv", prefix="x")).inquiry(SWEEP) is None
