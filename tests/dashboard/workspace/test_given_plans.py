"""Today's network, its chart of gains, and edits by hand."""

import shlex
from pathlib import Path

import pytest

import core
from core.cli import main
from dashboard.command import repeat
from dashboard.workspace.differences import baseline
from dashboard.workspace.file_changes import add_counts, open_file, open_scenario, remove_stations
from dashboard.workspace.inputs import File
from dashboard.workspace.keeper import Keeper
from dashboard.workspace.plan_changes import give_station, move_server, solve_from_here, undo
from dashboard.workspace.project_file import project_bytes
from dashboard.workspace.setting_changes import set_option, set_role, set_weight, use_distances
from dashboard.workspace.state import NO_PIN, TODAY, Workspace
from dashboard.workspace.today_changes import (
    chart_gains,
    open_gain,
    remove_network,
    show_network,
    todays_plan,
    use_network,
)
from tests.dashboard.support import PATIENCE
from tests.dashboard.workspace.support import counts, opened, solved, table, told, with_filter
from tests.dashboard.workspace.test_project_file import LINKS, reopened
from tests.support import brute_force

SERVED = {"s0": "s0", "s1": "s1", "s2": "s2"} | {f"s{row}": "s2" for row in range(3, 8)}
NETWORK = File("today.csv", ("station_id,server_id\n" + "".join(f"{a},{b}\n" for a, b in SERVED.items())).encode())


@pytest.fixture(scope="module")
def first():
    return solved(opened())


@pytest.fixture(scope="module")
def today(first):
    return use_network(first, NETWORK)


def worked_out(workspace):
    keeper = Keeper(workspace)
    keeper.solve()
    while jobs := [lane.job for lane in keeper.lanes if lane.job is not None]:
        assert all(job.done.wait(PATIENCE) for job in jobs)
        keeper.collect()
        keeper.solve()
    return keeper.workspace


@pytest.fixture(scope="module")
def charted(today):
    return worked_out(today)


def test_todays_network_is_shown_with_its_own_k_and_the_rules_that_it_breaks(first):
    today = use_network(set_option(set_role(first, "forbid", ["s1"]), "memory_capacity", 128), NETWORK)
    assert (today.shown.plan.assignment, today.settings.k, today.settled) == (SERVED, 3, True)
    assert [rule.rpartition(": ")[2] for rule in today.shown.result.broken_rules] == ['"s1".', '"s2".']
    assert (today.shown.is_today, today.against, today.pinned().against) == (True, TODAY, TODAY)
    assert undo(today).shown.result is first.shown.result


def test_a_list_of_servers_is_enough(first):
    today = use_network(first, File("servers.txt", b"s0\ns7\n"))
    assert list(today.shown.plan.assignment.values()) == ["s0"] * 4 + ["s7"] * 4


def test_a_change_starts_from_todays_network_even_with_settings_that_were_tried_before(first):
    tried = solved(set_option(first, "k", 4))
    assert set_option(use_network(tried, NETWORK), "k", 4).start == SERVED
    assert not set_option(use_network(tried, NETWORK), "k", 4).settled


def test_it_is_measured_with_the_counts_in_use(today):
    assert todays_plan(add_counts(today, [counts()])).plan.query_loads.tolist() == [100, 100, 600]


@pytest.mark.parametrize("data", [b"", b"s0\ns99\n", b"station_id,server_id\ns0,s1\ns1,s2\n", b"x1\nx2\n"])
def test_a_file_that_is_no_plan_is_refused_by_name(today, data):
    with pytest.raises(core.InputError, match=r"bad\.csv"):
        use_network(today, File("bad.csv", data))


@pytest.mark.parametrize("before", [Workspace, lambda: opened(table("other.csv", prefix="x"))])
def test_it_can_come_before_its_stations(before):
    waiting = reopened(project_bytes(use_network(before(), NETWORK)))
    assert todays_plan(waiting) is None
    assert open_file(waiting, table()).shown.plan.assignment == SERVED
    assert "today.csv, is not in use" in told(open_file(waiting, table(n=2)))


def test_a_pin_or_a_project_that_brings_its_stations_keeps_the_map(first):
    waiting = use_network(Workspace(), NETWORK)
    for workspace in (open_scenario(waiting, first.shown), reopened(project_bytes(first), waiting)):
        assert workspace.shown.plan.assignment == first.shown.plan.assignment != SERVED
        assert todays_plan(workspace).plan.assignment == SERVED


def test_it_rests_while_other_stations_are_open_even_with_the_same_ids(today):
    elsewhere = reopened(project_bytes(open_file(today, table("north.csv", north=40.0))))
    assert todays_plan(elsewhere) is None
    assert baseline(elsewhere, solved(elsewhere).shown) == {}
    assert todays_plan(open_file(remove_stations(elsewhere), table())).plan.assignment == SERVED


def test_a_filter_leaves_out_the_servers_that_it_hides_and_says_so(first, today):
    for workspace in (with_filter(today, "district", "4"), use_network(with_filter(first, "district", "4"), NETWORK)):
        assert todays_plan(workspace).plan.server_ids == ("s0", "s2")
        assert "Left out 1 server that these stations lack: s1." in todays_plan(workspace).result.notes
        assert todays_plan(with_filter(workspace, "district")).plan.assignment == SERVED


def test_the_report_compares_with_todays_network_or_else_the_earlier_plan(first, today):
    later = solved(set_option(solved(set_option(today, "k", 4)), "k", 5))
    assert baseline(later, later.shown)["baseline"].plan.assignment == SERVED
    without = remove_network(later)
    assert b"Against the earlier plan" in core.export_plan(later.shown.result, "html", **baseline(without, later.shown))
    assert without.against == NO_PIN
    assert baseline(today, today.shown) == baseline(first, first.shown) == {}


def test_each_gain_is_the_best_within_its_limit(charted):
    points, today = charted.gains.points, charted.shown.result
    assert [point.limit for point in points] == ["0", "1", "2", "all"]
    for point, limit in zip(points, (0, 1, 2, 3), strict=True):
        rules = core.Rules(previous=SERVED, max_moves=limit)
        best = brute_force(core.Problem(today.problem.stations, 3, rules=rules))
        assert point.gain == pytest.approx(1 - best / today.objective, abs=1e-4)
    assert points[0].gain < points[-1].gain


def test_a_point_opens_its_plan_with_its_limit_and_outlasts_the_project_file(charted, monkeypatch):
    monkeypatch.setattr(core, "solve", None)
    again = worked_out(reopened(project_bytes(charted)))
    assert [point.gain for point in again.gains.points] == [point.gain for point in charted.gains.points]
    one = open_gain(again, "1")
    assert (one.settled, one.settings.rules.max_moves) == (True, 1)
    assert len(set(SERVED.values()) - set(one.shown.plan.server_ids)) == 1
    assert chart_gains(one).gains.outcomes == again.gains.outcomes
    assert show_network(one).settings.rules == core.Rules()
    assert not chart_gains(set_weight(one, "distance", 1.0)).gains.outcomes


def test_a_limit_that_allows_no_plan_is_given_its_reason(first):
    gains = worked_out(use_network(set_role(first, "require", ["s7"]), NETWORK)).gains
    assert isinstance(gains.outcomes["0"], str)
    assert [point.limit for point in gains.points] == ["1", "2", "all"]


def test_the_gains_can_be_stopped_and_end_with_their_stations(today, slow_solver):
    keeper = Keeper(today)
    keeper.solve()
    job = keeper.gain_runner.lane.job
    job.stop.set()
    assert job.done.wait(PATIENCE)
    keeper.solve()
    assert (keeper.workspace.gains.outcomes, keeper.gain_runner.lane.job) == ({}, None)
    keeper.apply(chart_gains)
    keeper.solve()
    job = keeper.gain_runner.lane.job
    keeper.apply(remove_stations)
    assert job.stop.is_set()
    keeper.end_jobs()


def test_an_edit_is_measured_at_once_and_a_broken_rule_is_shown(today, monkeypatch):
    monkeypatch.setattr(core, "solve", None)
    given = give_station(show_network(set_role(today, "forbid", ["s7"])), "s3", "s1")
    assert given.shown.plan.query_loads.tolist() == [1, 2 + 4, 3 + 5 + 6 + 7 + 8]
    moved = move_server(given, "s1", "s7")
    assert moved.shown.plan.assignment == SERVED | {"s1": "s7", "s3": "s7", "s7": "s7"}
    assert (moved.settled, moved.shown.edited, moved.shown.is_today) == (True, True, False)
    assert moved.shown.result.broken_rules == ('A forbidden site has a server: "s7".',)
    assert undo(moved).shown.result is given.shown.result
    assert moved.shown.start == SERVED


def test_an_edited_plan_claims_nothing_and_stays_marked_in_every_file(first):
    fewest = solved(set_option(set_option(first, "memory_capacity", 128), "fewest", True))
    assert (fewest.shown.result.status, fewest.shown.result.k_lower_bound) == ("optimal", 2)
    one, other = fewest.shown.plan.server_ids
    station = next(name for name, server in fewest.shown.assignment.items() if server == one != name)
    edited = give_station(fewest, station, other)
    saved = open_file(Workspace(), File("plan.geojson", core.export_plan(edited.shown.result)))
    for workspace in (edited, saved, reopened(project_bytes(edited)), reopened(project_bytes(saved))):
        result = workspace.shown.result
        assert (result.status, result.lower_bound, result.k_lower_bound) == ("infeasible", None, None)
        assert (workspace.shown.edited, workspace.settled, result.plan.assignment[station]) == (True, True, other)


@pytest.mark.parametrize(
    ("edit", "ids", "cause"),
    [
        (give_station, ("s3", "s4"), "no server at"),
        (give_station, ("s1", "s2"), "hosts a server"),
        (give_station, ("s3", "nowhere"), "No station has"),
        (move_server, ("s1", "s2"), "already has a server"),
        (move_server, ("s3", "s4"), "no server at"),
    ],
)
def test_an_edit_that_gives_no_plan_is_refused(today, edit, ids, cause):
    with pytest.raises(core.InputError, match=cause):
        edit(today, *ids)


@pytest.mark.parametrize("setting", [("seed", 0), ("method", "kmeans"), ("max_moves", 0)])
def test_an_edited_plan_can_start_a_solve(today, setting):
    edited = move_server(set_option(today, *setting), "s1", "s7")
    assert reopened(project_bytes(edited)).shown.edited
    after = solved(solve_from_here(edited))
    assert after.shown.result.problem.rules.previous == edited.shown.plan.assignment
    assert undo(after).shown.result is edited.shown.result


def test_an_edit_during_a_solve_takes_the_plan_as_it_stands_and_ends_the_solve(slow_solver):
    keeper = Keeper(opened())
    keeper.solve(PATIENCE)
    plan = keeper.workspace.shown.plan
    site = next(name for name in plan.assignment if name not in plan.server_ids)
    keeper.apply(lambda workspace: move_server(workspace, plan.server_ids[0], site))
    assert slow_solver.stops[0].is_set()
    assert undo(keeper.workspace).shown.plan is plan
    keeper.end_jobs()


def test_a_saved_project_with_periods_todays_network_and_an_edit_still_opens():
    project = reopened(Path(__file__).with_name("format_1_what_if.edgeplace").read_bytes())  # Never make it again.
    assert (project.dataset.stations.periods, project.shown.edited, project.settled) == (("07", "18"), True, True)
    assert project.shown.plan.assignment == SERVED | {"s1": "s7", "s7": "s7"}
    assert project.shown.result.broken_rules == ('A forbidden site has a server: "s7".',)
    assert [point.limit for point in project.gains.points] == ["0", "1", "2", "all"]
    assert todays_plan(project).plan.assignment == undo(project).shown.plan.assignment == SERVED


def test_the_command_repeats_each_kind_of_plan_from_the_file_on_offer(charted, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    awkward = solved(opened(table(id=["=1+1", "-2", "007", "7", "a,b", '"q"', "é", "server_id"])))
    steady = solved(set_option(awkward, "k", 3))
    edited = move_server(use_distances(set_role(charted, "forbid", ["s7"]), LINKS), "s1", "s7")
    for workspace in (steady, charted, open_gain(charted, "1"), edited):
        line, offer = repeat(workspace.shown)
        for file in (workspace.inputs.stations, LINKS, File(offer.name, offer.contents())):
            Path(file.name).write_bytes(file.data)
        assert main(shlex.split(line)[1:]) == 0
        repeated, shown = core.read_plan("plan.geojson"), workspace.shown.result
        assert (repeated.plan.assignment, repeated.broken_rules) == (shown.plan.assignment, shown.broken_rules)
        assert repeated.objective == pytest.approx(shown.objective)
        assert shown.method == "given" or repeated.problem.rules.previous == shown.problem.rules.previous
