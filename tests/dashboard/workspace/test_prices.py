import json
from pathlib import Path

import pytest

import core
from dashboard.workspace.comparisons import comparison
from dashboard.workspace.file_changes import edit_models, open_sample, open_study_plan
from dashboard.workspace.inputs import LARGE, PRICED, File
from dashboard.workspace.plan_changes import inquire, move_server
from dashboard.workspace.project_file import MANIFEST
from dashboard.workspace.setting_changes import set_option
from dashboard.workspace.state import Workspace
from dashboard.workspace.studies import COMPARISON, COST_FRONTIER
from tests.dashboard.workspace.support import (
    act,
    in_use,
    open_file,
    opened,
    project_bytes,
    remove,
    solved,
    table,
    told,
    unused,
    upload,
    use_today,
    worked_out,
)
from tests.dashboard.workspace.test_project_file import reopened
from tests.dashboard.workspace.test_sites import repeated

WITH_PRICES = Path(__file__).with_name("format_2.edgeplace")  # As it was first saved. Never make it again.
MODELS = File("models.csv", b"model,price,query_capacity\nsmall,$100,12\nlarge,$250,24\n")


def priced():
    """The eight stations make 36 queries, so three small servers hold them at best, and two servers cost 350."""
    return set_option(upload(opened(), "models", MODELS), "site_cost", 10.0)


@pytest.fixture(scope="module")
def cheapest():
    return solved(set_option(set_option(priced(), "goal", "cheapest"), "method", "qip"))


def test_a_plan_at_a_given_k_is_priced_in_the_currency_of_its_models():
    result = solved(priced()).shown.result
    assert result.problem.costs.currency == "$"
    assert result.cost.total == 20 + sum(100 if load <= 12 else 250 for load in result.plan.query_loads)


def test_the_cheapest_network_works_out_k_and_leaves_the_planners_own(cheapest):
    assert (cheapest.shown.result.cost.total, cheapest.shown.result.problem.k, cheapest.settings.k) == (330, 3, 2)
    assert set_option(cheapest, "goal", "k").start is None


def test_a_method_that_the_goal_cannot_use_gives_way_with_a_notice():
    after = act(set_option(priced(), "method", "takg"), set_option, "goal", "cheapest")
    assert told(after) == "Method: TAKG → Automatic"


def test_a_first_budget_is_a_little_over_the_plan_and_one_too_low_names_the_cheapest(cheapest):
    budgeted = set_option(cheapest, "goal", "budget")
    assert 330 < budgeted.settings.budget < 400
    assert "$330" in worked_out(set_option(budgeted, "budget", 300.0)).error


def test_an_edit_and_todays_network_are_priced_and_held_to_the_budget(cheapest):
    within = solved(set_option(set_option(cheapest, "goal", "budget"), "budget", 330.0))
    today = use_today(within, File("today.txt", b"s0\ns7\n"))
    assert (today.settings.goal, today.shown.result.cost.servers) == ("budget", 350)
    assert "It costs $40 more than the budget." in move_server(today, "s0", "s1").shown.result.broken_rules
    assert comparison(solved(today.unsolved())).figures["total_cost"][1:3] == (370, 330)


@pytest.mark.parametrize("budget", [None, 450.0])
def test_the_command_the_project_and_the_saved_plan_keep_the_goal_and_edited_models(
    cheapest, budget, tmp_path, monkeypatch
):
    edited = edit_models(cheapest, b"model,price,query_capacity\n=a,90,12\n")
    workspace = solved(edited if budget is None else set_option(set_option(edited, "goal", "budget"), "budget", budget))
    saved = open_file(Workspace(), File("saved.geojson", core.export_plan(workspace.shown.result)))
    for again in (reopened(project_bytes(workspace)), saved, reopened(project_bytes(saved))):
        assert (again.settled, again.settings.budget, again.settings.costs) == (True, budget, workspace.settings.costs)
        assert repeated(again, tmp_path, monkeypatch).objective == pytest.approx(workspace.shown.result.objective)


def test_edited_models_replace_the_last_edit_and_a_faulty_one_is_refused_with_its_row(cheapest):
    twice = edit_models(
        edit_models(cheapest, b"model,price,query_capacity\na,1,9\n"), b"model,price,query_capacity\nb,2,9\n"
    )
    assert (in_use(twice), list(unused(twice))) == (["edited-models.csv", "stations.csv"], ["models.csv"])
    with pytest.raises(core.InputError, match=r"row 3.*negative"):
        edit_models(twice, b"model,price,query_capacity\na,1,9\nb,-2,9\n")


def test_with_no_price_left_the_planners_k_comes_back():
    after = remove(set_option(upload(opened(), "models", MODELS), "goal", "cheapest"), "models.csv")
    assert told(after) == "Servers: Cheapest → Given, since nothing has a price"


def test_invented_prices_go_with_their_sample():
    sample = act(Workspace(), open_sample, PRICED)
    assert (sample.settings.goal, len(sample.settings.costs.models), told(sample)) == ("cheapest", 3, "")
    for after in (open_file(sample, table()), act(sample, open_sample, LARGE)):
        assert (after.settings.costs, after.settings.goal) == (None, "k")
        assert "since that was invented for the sample" in told(after)


@pytest.mark.slow
def test_a_plan_of_the_frontier_of_cost_opens_with_its_budget(cheapest):
    workspace = worked_out(inquire(cheapest, COST_FRONTIER))
    inquiry = workspace.inquiry(COST_FRONTIER)
    after = open_study_plan(workspace, inquiry, 1)
    assert (after.settled, after.settings.budget) == (True, inquiry.study.results[1].budget)
    assert inquiry.is_for(after.case) and reopened(project_bytes(after)).settled


def test_a_comparison_under_the_cheapest_takes_its_k(cheapest):
    [result] = worked_out(inquire(cheapest, COMPARISON, ("qip",))).inquiry(COMPARISON).study.results
    assert (result.problem.k, result.goal, result.cost.sites) == (3, None, 30)


def test_only_a_project_with_prices_is_of_format_2(cheapest):
    archives = (core.read_archive(core.Upload("project", project_bytes(one))) for one in (solved(opened()), cheapest))
    assert [json.loads(members[MANIFEST])["format"] for members in archives] == [1, 2]


def test_format_2_opens_whole():
    project = reopened(WITH_PRICES.read_bytes())
    settings, result = project.settings, project.shown.result
    assert (project.settled, settings.goal, settings.budget, settings.rules.headroom) == (True, "budget", 520, 10)
    models = [core.ServerModel("small", 100, 12), core.ServerModel("large", 250, 24)]
    assert settings.costs == core.Costs(models, site_cost=10, link_cost=2, currency="$")
    assert (result.bill()["count"].tolist(), project.pin("Cheapest").result.goal) == ([2, 1], "cheapest")
    assert list(unused(project)) == ["stray.csv", "old.csv"]
