import pyarrow as pa
import pytest
from playwright.sync_api import expect

import core
from dashboard.command import repeat
from dashboard.workspace import plan_changes
from dashboard.workspace.inputs import File
from dashboard.workspace.setting_changes import set_option
from tests.dashboard.support import stations_csv
from tests.dashboard.workspace.support import act, opened, project_bytes, solved, table, told, use_today
from tests.dashboard.workspace.test_project_file import reopened

CLAIM = "Survives the loss of any one server"
OWN_BACKUPS = "station_id,server_id,backup\n" + "".join(
    f"s{n},s{n // 3 * 3},s{(n // 3 * 3 + 6) % 9}\n" for n in range(9)
)


def surviving():
    """Nine stations of 32 GB on three servers, each of which has room for two more."""
    return solved(set_option(set_option(opened(table(n=9), k=3), "memory_capacity", 160), "survive", True))


def bars(visitor):
    proto = visitor.app.get("vega_lite_chart")[0].proto
    return pa.ipc.open_stream(proto.data.data).read_pandas()


def test_failures_names_the_overloaded_server_and_offers_the_switch(visitor):
    capacity = round(1.35 * visitor.result.plan.query_loads.mean())
    visitor.set("query_capacity", str(capacity)).set("view", "Failures")
    worst = core.failures(visitor.result).iloc[0]
    assert worst.peak_queries > capacity and CLAIM not in visitor.text()
    assert (
        f"the fullest server is {worst.busiest_server_id}, at {100 * worst.peak_queries / capacity:.0f}%"
        in visitor.text()
    )

    visitor.click("Plan to survive the loss of any one server").set("view", "Territories")
    assert visitor.widget("survive").value and CLAIM in visitor.text()
    shown, peak = bars(visitor), core.failures(visitor.result).peak_queries.max()
    assert (shown.queries + shown.reserve).max() == peak <= capacity and shown.reserve.min() > 0


def test_what_survival_adds_is_worked_out_on_request_and_the_plan_stays(arrive):
    visitor = arrive(k=3).settle().upload("mine.csv", stations_csv(8)).set("survive", True)
    result = visitor.set("backup_cost", "100").result
    assert "need not survive" not in visitor.text()
    assert f"it costs {result.cost.backups:,.0f} more" in visitor.click("What does survival add?").text()
    assert visitor.result is result
    assert visitor.table("item").set_index("item").total["Backup links"] == result.cost.backups


def test_a_hand_edit_keeps_the_backups_and_shows_the_losses_that_it_no_longer_survives():
    workspace = surviving()
    before = workspace.shown.assignment
    station = next(name for name, server in before.items() if name != server)
    edited = act(workspace, plan_changes.give_station, station, before.backups[station]).shown
    assert edited.assignment.backups == before.backups | {station: before[station]}
    # With five stations of its own, a server has no room for those that it backs up.
    taker = before.backups[station]
    for name in sorted(before.keys() - {*before.values()}, key=lambda name: before.backups[name] == taker):
        if workspace.shown.plan.memory_loads.max() < 160:
            workspace = act(workspace, plan_changes.give_station, name, taker)
    assert not workspace.shown.survives and workspace.shown.plan.memory_loads.max() == 160
    assert f'The worst takes "{taker}" over its memory capacity' in workspace.shown.result.broken_rules[0]


def test_a_moved_server_is_still_the_backup_of_its_stations():
    before = (workspace := surviving()).shown.assignment
    site = next(name for name, server in before.items() if name != server)
    after = act(workspace, plan_changes.move_server, before[site], site).shown.assignment
    assert after.backups == {name: site if one == before[site] else one for name, one in before.backups.items()}


def test_todays_own_backups_stay_in_a_project_and_in_the_repeat_command():
    workspace = use_today(opened(table(n=9)), File("today.csv", OWN_BACKUPS.encode()))
    expected = ["s6"] * 3 + ["s0"] * 3 + ["s3"] * 3
    _, [needed] = repeat(workspace.shown)
    again = core.evaluate(
        workspace.shown.result.problem, core.read_assignment(core.Upload(needed.name, needed.contents()))
    )
    for result in (workspace.shown.result, reopened(project_bytes(workspace)).shown.result, again):
        assert result.to_frame().backup_server_id.tolist() == expected


def test_a_project_keeps_the_rule_and_the_backups_and_the_backup_reach_goes_with_the_switch():
    workspace = solved(set_option(surviving(), "backup_distance", 50))
    again = reopened(project_bytes(workspace))
    assert again.shown.survives and again.shown.assignment.backups == workspace.shown.assignment.backups
    assert "Backup reach: 50 → none" in told(act(workspace, set_option, "survive", False))


@pytest.mark.slow
def test_in_a_browser_the_switch_under_rules_gives_a_plan_that_survives(tab):
    tab.page.get_by_text("Rules", exact=True).click()
    tab.page.get_by_text("Survive the loss of any one server").click()
    tab.solved("--survive")
    expect(tab.page.locator(".st-key-standing")).to_contain_text(CLAIM)
    assert core.read_plan(core.Upload("plan.geojson", tab.download())).problem.rules.survive
