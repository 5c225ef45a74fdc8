"""Steady changes, today's network and edits by hand, on the page."""

import html
import io
from functools import partial

import openpyxl
import pytest

import core
from dashboard.panels import messages
from dashboard.panels.downloads import contents
from dashboard.workspace.history import History
from tests.dashboard.support import AWKWARD_NAMES, awkward_csv, select, stations_csv

SERVERS = ["s10", "s20", "s30"]
LISTED = "\n".join(SERVERS).encode()


def labels(visitor):
    return [button.label for button in visitor.app.button]


@pytest.fixture
def today(visitor):
    return visitor.upload("today.txt", LISTED, "today")


def test_the_first_screen_has_nothing_new_to_read(visitor):
    assert not [label for label in labels(visitor) if "Undo" in label or label == "Solve afresh"]
    assert "Today" not in visitor.widget("view").options
    assert not any(section.proto.expanded for section in visitor.app.sidebar.expander)


def test_a_change_is_steady_says_what_it_did_and_can_be_solved_afresh_or_undone(visitor):
    first = visitor.result
    steady = visitor.set("k", 7).result
    assert steady.problem.rules == core.Rules(previous=first.plan.assignment, steady=True)
    reassigned = (steady.plan.server_of != first.plan.server_of).sum()
    assert "1 server added, " in visitor.text()
    assert f"{reassigned} stations reassigned, mean distance" in visitor.text()
    assert "In force" not in visitor.text()
    assert "--from earlier-plan.json --steady" in visitor.app.code[0].value
    assert visitor.click("Solve afresh").result.problem.rules == core.Rules()
    assert "--from" not in visitor.app.code[0].value
    assert visitor.undo().result is steady
    assert (visitor.undo().result, visitor.widget("k").value) == (first, 6)


@pytest.mark.slow
def test_undo_and_redo_are_on_every_page_and_say_what_they_change(visitor):
    first, later = visitor.result, visitor.set("k", 7).result
    for page in ("data", "compare", "tradeoffs", "plan"):
        assert "**Undo** K: 6 → 7" in labels(visitor.go_to(page))
        assert visitor.undo().result is first and "**Redo** K: 6 → 7" in labels(visitor)
        assert visitor.undo("redo").result is later


def test_a_click_on_undo_that_comes_twice_goes_back_one_step(visitor):
    session = visitor.set("k", 7).set("k", 8).session
    click = partial(messages._once, History.undo, session.history.moves)
    for _ in range(2):
        session.move(click)
    assert visitor.settle().workspace.settings.k == 7


@pytest.mark.slow
def test_a_limit_on_reassignments_counts_from_the_plan_on_the_map(visitor):
    first = visitor.result
    later = visitor.set("max_reassigned", "4").click("Shortest distance").result
    assert 0 < (later.plan.server_of != first.plan.server_of).sum() <= 4
    assert "--max-reassigned 4 --steady" in visitor.app.code[0].value
    assert "--steady" not in visitor.set("steady", False).app.code[0].value


@pytest.mark.slow
def test_studies_do_not_start_from_the_map(visitor):
    visitor.set("k", 7).go_to("compare").choose("Methods", ["kmeans", "dcnopa"]).click("Run comparison")
    assert [result.problem.rules for result in visitor.workspace.studies["comparison"].study.results] == [
        core.Rules()
    ] * 2
    assert "Compare without the rules" not in labels(visitor)


def test_todays_network_is_a_plan_and_every_later_plan_stands_beside_it(today):
    network = today.result
    assert (list(network.plan.server_ids), today.widget("k").value) == (SERVERS, 3)
    assert today.widget("against").value == "K-means"
    assert "edgeplace evaluate" in today.app.code[0].value
    assert [point.limit for point in today.workspace.gains.points] == ["0", "1", "2", "all"]
    select(today, "s10").click("Forbid this site")
    assert today.figure("Mean distance").proto.delta_description == f"vs {network.metrics.mean_distance_km:.3g}"
    assert "Since today:" in today.click("Close").text()
    assert "before the sidebar last changed" in today.text()
    assert len(today.layers()["Server closed"]) == len(set(SERVERS) - set(today.result.plan.server_ids)) > 0
    assert "Against today's network" in html.unescape(contents(today.keeper.history, "html").decode())
    book = openpyxl.load_workbook(io.BytesIO(contents(today.keeper.history, "xlsx")))
    assert any("s10" in row for row in book["changes"].values)
    assert "Today's network breaks 1 rule." in today.click("Show today's network").text()
    assert "Today" not in today.remove("today").widget("view").options


@pytest.mark.slow
def test_a_bad_network_is_refused_and_one_that_came_early_waits(visitor):
    before = visitor.result
    assert "nowhere" in visitor.upload("typo.txt", b"s1\nnowhere\n", "today").text("error")
    assert "Not in use" in visitor.upload("early.txt", b"x1\nx2\n", "today").text()
    assert visitor.result is before
    visitor.upload("theirs.csv", stations_csv(station_id=[f"x{row}" for row in range(120)]))
    assert (visitor.result.plan.server_ids, visitor.widget("view").value) == (("x1", "x2"), "Today")


def test_a_station_is_given_away_and_a_server_moved_with_no_solve(visitor, monkeypatch):
    visitor.upload("awkward.csv", awkward_csv())
    plan = visitor.result.plan
    station = next(name for name in AWKWARD_NAMES if name not in plan.server_ids)
    solve = core.solve
    monkeypatch.setattr(core, "solve", None)
    nearest = select(visitor, station).widget("edit_server").options[0]
    server = visitor.set("edit_server", nearest).result.plan.assignment[station]
    assert nearest.startswith(server) and server != plan.assignment[station]
    assert "0 servers moved, 1 station reassigned" in visitor.text()
    assert "Edited by hand" in visitor.text()
    assert "Compute bound" not in labels(visitor)
    select(visitor, server).set("edit_site", visitor.widget("edit_site").options[0])
    assert "1 server moved" in visitor.text()
    assert visitor.session.look.selected in set(visitor.result.plan.server_ids) - set(plan.server_ids)
    for view in ("Query load", "Changes", "Failures"):
        assert not visitor.set("view", view).app.error
    assert visitor.click("Pin scenario").table("scenario").method.tolist() == ["Edited by hand"]
    edited = visitor.result.plan.assignment
    monkeypatch.setattr(core, "solve", solve)
    assert visitor.click("Solve from here").result.problem.rules.previous == edited
