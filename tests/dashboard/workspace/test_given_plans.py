"""Today's network, its chart of gains, and edits by hand."""

import html
import shlex
from dataclasses import replace
from pathlib import Path

import pytest

import core
from core.cli import main
from dashboard.command import repeat
from dashboard.panels.downloads import contents
from dashboard.panels.figures import headlines
from dashboard.workspace import file_changes
from dashboard.workspace.comparisons import comparison
from dashboard.workspace.file_changes import open_pin, use_again
from dashboard.workspace.history import History
from dashboard.workspace.inputs import DISTANCES, STATIONS, TODAY, File
from dashboard.workspace.keeper import Keeper
from dashboard.workspace.plan_changes import give_station, move_server, solve_from_here
from dashboard.workspace.scenario import Role
from dashboard.workspace.setting_changes import set_option, set_role, set_weight, start_from_plan
from dashboard.workspace.state import Against, Workspace
from dashboard.workspace.tasks import GAINS
from dashboard.workspace.today import chart_gains, open_gain, show_network, todays_plan
from tests.dashboard.support import PATIENCE
from tests.dashboard.workspace.support import (
    act,
    add_counts,
    counts,
    held,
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
    with_filter,
    worked_out,
)
from tests.dashboard.workspace.test_project_file import LINKS, reopened
from tests.support import SHARED, brute_force, needs_shared

SERVED = {"s0": "s0", "s1": "s1", "s2": "s2"} | {f"s{row}": "s2" for row in range(3, 8)}
TODAYS = File("today.csv", ("station_id,server_id\n" + "".join(f"{a},{b}\n" for a, b in SERVED.items())).encode())


@pytest.fixture(scope="module")
def first():
    return solved(opened())


@pytest.fixture(scope="module")
def today(first):
    return use_today(first, TODAYS)


@pytest.fixture(scope="module")
def charted(today):
    return worked_out(today)


def test_todays_network_is_shown_with_its_own_k_and_the_rules_that_it_breaks(first):
    today = use_today(set_option(set_role(first, "forbid", ["s1"]), "memory_capacity", 128), TODAYS)
    assert (today.shown.plan.assignment, today.settings.k, today.settled) == (SERVED, 3, True)
    assert [rule.rpartition(": ")[2] for rule in today.shown.result.broken_rules] == ['"s1".', '"s2".']
    assert (today.shown.role, today.against, today.pinned().against) == (Role.TODAY, Against.TODAY, Against.TODAY)
    assert told(today) == "K: 2 → 3, since today's network has that many servers"


def test_a_list_of_servers_is_enough(first):
    today = use_today(first, File("servers.txt", b"s0\ns7\n"))
    assert list(today.shown.plan.assignment.values()) == ["s0"] * 4 + ["s7"] * 4


def test_a_change_starts_from_todays_network_even_with_settings_that_were_tried_before(first):
    tried = solved(set_option(first, "k", 4))
    assert set_option(use_today(tried, TODAYS), "k", 4).start == SERVED
    assert not set_option(use_today(tried, TODAYS), "k", 4).settled


def test_it_is_measured_with_the_counts_in_use(today):
    assert todays_plan(add_counts(today, counts())).plan.query_loads.tolist() == [100, 100, 600]


@pytest.mark.parametrize("data", [b"", b"s0\ns99\n", b"station_id,server_id\ns0,s1\ns1,s2\n", b"x1\nx2\n"])
def test_a_file_that_is_no_plan_is_refused_by_name(today, data):
    after = use_today(today, File("bad.csv", data))
    assert (list(unused(after)), after.shown, after.gains) == (["bad.csv"], today.shown, today.gains)


@pytest.mark.parametrize("before", [Workspace, lambda: opened(table("other.csv", prefix="x"))])
def test_it_can_come_before_its_stations(before):
    waiting = reopened(project_bytes(use_today(before(), TODAYS)))
    assert todays_plan(waiting) is None
    assert open_file(waiting, table()).shown.plan.assignment == SERVED
    assert '"s2"' in unused(open_file(waiting, table(n=2)))["today.csv"]


def test_a_pin_or_a_project_that_brings_its_stations_keeps_the_map(first):
    waiting = use_today(Workspace(), TODAYS)
    for workspace in (open_pin(waiting.pinned("First", first.shown), "First"), reopened(project_bytes(first), waiting)):
        assert workspace.shown.plan.assignment == first.shown.plan.assignment != SERVED
        assert todays_plan(workspace).plan.assignment == SERVED


def test_it_is_set_aside_for_stations_of_another_region_even_with_the_same_ids(today):
    elsewhere = reopened(project_bytes(open_file(today, table("north.csv", north=40.0))))
    assert todays_plan(elsewhere) is None
    assert comparison(solved(elsewhere)).is_kmeans
    assert use_again(open_file(elsewhere, table()), held(elsewhere, TODAY)).shown.assignment == SERVED


def test_a_filter_leaves_out_the_servers_that_it_hides_and_says_so(first, today):
    for workspace in (with_filter(today, "district", "4"), use_today(with_filter(first, "district", "4"), TODAYS)):
        assert todays_plan(workspace).plan.server_ids == ("s0", "s2")
        assert "Left out 1 server that the filter hides: s1." in todays_plan(workspace).result.notes
        assert todays_plan(with_filter(workspace, "district")).plan.assignment == SERVED


def test_the_report_compares_with_whatever_the_page_does(first, today):
    later = solved(set_option(solved(set_option(today.pinned("<b>", first.shown), "k", 4)), "k", 5))
    cases = {"today's network": later, "K-means": remove(later, TODAY), 'the pin "<b>"': replace(later, against="<b>")}
    for name, workspace in (cases | {"the earlier plan": solved(start_from_plan(cases["K-means"]))}).items():
        assert (verdict := comparison(workspace).verdict).startswith(f"Against {name}, ")
        assert verdict in html.unescape(contents(History(workspace), "html").decode())
    assert comparison(today).is_kmeans


@needs_shared
@pytest.mark.slow
def test_the_page_and_the_report_set_sacramento_beside_the_same_kmeans():
    workspace = solved(set_option(opened(File.at(SHARED / "benchmarks" / "sacramento.csv"), k=20), "seed", 3))
    report = contents(History(workspace), "html").decode()
    assert report == core.export_plan(workspace.shown.result, "html").decode()
    assert all(f">{change}<" in report for line, _, change, _ in headlines(workspace) if "%" not in line.unit)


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
    assert (show_network(one).settings, show_network(one).shown.assignment) == (one.settings, SERVED)
    assert not chart_gains(set_weight(one, "distance", 1.0)).gains.outcomes


def test_a_bar_keeps_change_little_and_a_rule_that_was_set_since(charted):
    assert act(charted, open_gain, "1").steady
    opened = act(set_role(charted, "forbid", ["s4"]), open_gain, "1")
    assert opened.settings.rules == core.Rules(forbid=["s4"], previous=SERVED, max_moves=1, steady=True)
    assert not opened.settled and "may close: none → 1" in told(opened)


def test_an_edit_is_held_to_the_limit_of_a_bar_and_so_is_the_solve_after_it(charted):
    limited = open_gain(charted, "1")
    servers = limited.shown.plan.server_ids
    edited = move_server(limited, next(one for one in servers if one in SERVED.values()), max({*SERVED} - {*servers}))
    for workspace in (edited, reopened(project_bytes(edited))):
        assert workspace.shown.result.broken_rules == ("It closes 2 servers of the earlier plan, and the limit is 1.",)
    assert b"the limit is 1" in contents(History(edited), "html")
    assert len(set(SERVED.values()) - set(solved(solve_from_here(edited)).shown.plan.server_ids)) <= 1


def test_a_limit_that_allows_no_plan_is_given_its_reason(first):
    gains = worked_out(use_today(set_role(first, "require", ["s7"]), TODAYS)).gains
    assert isinstance(gains.outcomes["0"], str)
    assert [point.limit for point in gains.points] == ["1", "2", "all"]


def test_the_gains_can_be_stopped_and_end_with_their_stations(today, slow_solver):
    keeper = Keeper(today)
    keeper.solve()
    job = keeper.job(GAINS)
    job.stop.set()
    assert job.done.wait(PATIENCE)
    keeper.solve()
    assert (keeper.workspace.gains.outcomes, keeper.job(GAINS)) == ({}, None)
    keeper.apply(chart_gains)
    keeper.solve()
    job = keeper.job(GAINS)
    keeper.apply(lambda workspace: remove(workspace, STATIONS))
    assert job.stop.is_set()
    keeper.end_jobs()


def test_an_edit_is_measured_at_once_and_a_broken_rule_is_shown(today, monkeypatch):
    monkeypatch.setattr(core, "solve", None)
    given = give_station(show_network(set_role(today, "forbid", ["s7"])), "s3", "s1")
    assert given.shown.plan.query_loads.tolist() == [1, 2 + 4, 3 + 5 + 6 + 7 + 8]
    moved = move_server(given, "s1", "s7")
    assert moved.shown.plan.assignment == SERVED | {"s1": "s7", "s3": "s7", "s7": "s7"}
    assert (moved.settled, moved.shown.role) == (True, Role.EDITED)
    assert moved.shown.result.broken_rules == ('A forbidden site has a server: "s7".',)
    assert moved.shown.start == SERVED


def test_an_edited_plan_claims_nothing_and_stays_marked_in_every_file(first):
    fewest = solved(set_option(set_option(first, "memory_capacity", 128), "goal", "fewest"))
    assert (fewest.shown.result.status, fewest.shown.result.k_lower_bound) == ("optimal", 2)
    one, other = fewest.shown.plan.server_ids
    station = next(name for name, server in fewest.shown.assignment.items() if server == one != name)
    edited = give_station(fewest, station, other)
    saved = open_file(Workspace(), File("plan.geojson", contents(History(edited), "geojson")))
    for workspace in (edited, saved, reopened(project_bytes(edited)), reopened(project_bytes(saved))):
        result = workspace.shown.result
        assert (result.status, result.lower_bound, result.k_lower_bound) == ("infeasible", None, None)
        assert (workspace.shown.role, workspace.settled, result.plan.assignment[station]) == (Role.EDITED, True, other)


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


@pytest.mark.parametrize("setting", [("seed", 0), ("method", "kmeans")])
def test_an_edited_plan_can_start_a_solve(today, setting):
    edited = move_server(set_option(today, *setting), "s1", "s7")
    assert reopened(project_bytes(edited)).shown.role is Role.EDITED
    after = solved(solve_from_here(edited))
    assert after.shown.result.problem.rules.previous == edited.shown.plan.assignment


def test_an_edit_during_a_solve_takes_the_plan_as_it_stands_and_ends_the_solve(slow_solver):
    keeper = Keeper(opened())
    keeper.solve(PATIENCE)
    plan = keeper.workspace.shown.plan
    site = next(name for name in plan.assignment if name not in plan.server_ids)
    keeper.apply(lambda workspace: move_server(workspace, plan.server_ids[0], site))
    assert slow_solver.stops[0].is_set()
    assert keeper.history.undo().now.shown.plan is plan
    keeper.end_jobs()


def test_a_saved_project_with_periods_todays_network_and_an_edit_still_opens():
    saved = File.at(Path(__file__).with_name("format_1_what_if.edgeplace"))  # Never make it again.
    project = (history := History.opening(file_changes.upload(Workspace(), STATIONS, saved))).now
    assert (project.dataset.stations.periods, project.shown.role, project.settled) == (("07", "18"), Role.EDITED, True)
    assert (project.against, project.files.unused) == (Against.TODAY, {})
    assert project.shown.plan.assignment == SERVED | {"s1": "s7", "s7": "s7"}
    assert project.shown.result.broken_rules == ('A forbidden site has a server: "s7".',)
    assert [point.limit for point in project.gains.points] == ["0", "1", "2", "all"]
    assert todays_plan(project).plan.assignment == history.undo().now.shown.plan.assignment == SERVED


def test_the_command_repeats_each_kind_of_plan_from_the_file_on_offer(charted, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    awkward = solved(opened(table(id=["=1+1", "-2", "007", "7", "a,b", '"q"', "é", "server_id"])))
    steady = solved(set_option(awkward, "k", 3))
    edited = move_server(upload(set_role(charted, "forbid", ["s7"]), DISTANCES, LINKS), "s1", "s7")
    for workspace in (steady, charted, open_gain(charted, "1"), edited):
        line, [offer] = repeat(workspace.shown)
        for file in (workspace.dataset.file, LINKS, File(offer.name, offer.contents())):
            Path(file.name).write_bytes(file.data)
        assert main(shlex.split(line)[1:]) == 0
        repeated, shown = core.read_plan("plan.geojson"), workspace.shown.result
        assert (repeated.plan.assignment, repeated.broken_rules) == (shown.plan.assignment, shown.broken_rules)
        assert repeated.objective == pytest.approx(shown.objective)
        assert shown.method == "given" or repeated.problem.rules.previous == shown.problem.rules.previous
