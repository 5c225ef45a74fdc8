"""Plan files and exports with costs or headroom."""

import io
import math
import runpy
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyogrio
import pytest

import core
from core import Costs, InputError, Problem, Rules, ServerModel, Stations, evaluate, export_plan, read_plan
from core.run import Run
from tests.io.files import upload
from tests.io.plans import result_with_every_rule, result_with_periods
from tests.io.test_plan_file import reopened, saved
from tests.support import SHARED, needs_shared, on_a_line

FORMAT_3 = Path(__file__).with_name("format_3.geojson")  # As it was first written. Never write it again.
SURVIVES = FORMAT_3.with_name("format_3_survives.geojson")  # Likewise.
MODELS = (ServerModel("=1+1", 100, 40, 80), ServerModel("<b>large</b>", 250, 200))
COSTS = Costs(MODELS, site_cost=10, link_cost=2, backup_cost=0.5, currency="@<i>")


def priced(costs=COSTS, goal=None, budget=None, **settings):
    """Two pairs of stations, with 30 and 70 queries."""
    stations = on_a_line([10, 20, 30, 40], site_cost=[math.nan, 5, 7, math.nan])
    problem = Problem(stations, 2, costs=costs, distance_scale=2, **settings)
    return Run("anneal" if goal else "takg", goal=goal, budget=budget).result(core.Plan(problem, [0, 0, 2, 2]))


def with_costs(result):
    return Run("takg").result(replace(result.plan, problem=replace(result.problem, costs=COSTS)))


def at_sites():
    sites = Stations(["x", "y", "z"], 0.01, [0, 0.02, 0.04], site_cost=[1, math.nan, 3])
    problem = Problem(on_a_line([10, 20]), 2, costs=COSTS, candidate_sites=sites, distance_per="query")
    return Run("takg").result(core.Plan(problem, [0, 0], [1]))


PLANS = {
    "models": priced,
    "no models": lambda: priced(Costs(link_cost=3)),
    "headroom alone": lambda: priced(None, rules=Rules(headroom=10, query_capacity=80)),
    "cheapest": lambda: priced(goal="cheapest", rules=Rules(headroom=40)),
    "budget": lambda: priced(goal="budget", budget=400),
    "overloaded": lambda: evaluate(replace(priced().problem, costs=Costs(MODELS[:1])), ["0"]),
    "every rule": lambda: with_costs(result_with_every_rule()),
    "periods": lambda: with_costs(result_with_periods()),
    "an idle server": at_sites,
}


def test_a_format_3_file_stays_readable():
    result = read_plan(FORMAT_3)
    assert (result.problem.costs, result.problem.rules.headroom) == (COSTS, 10)
    assert (result.goal, result.budget, result.objective) == ("budget", 400, pytest.approx(1.1119508 / 2))
    assert (result.cost.sites, result.cost.servers, result.cost.links) == (17, 350, pytest.approx(4 * 1.1119508))
    assert core.read_models(FORMAT_3) == MODELS


def test_a_format_3_file_keeps_its_backups():
    result = read_plan(SURVIVES)
    assert result.problem.rules == Rules(query_capacity=100, survive=True, backup_distance=12)
    assert result.plan.assignment.backups == dict(zip("ABCDEF", "ECBECB", strict=True))
    assert (result.fullest_after_loss().load, result.cost.backups) == (90, pytest.approx(34.108412))


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_reopens_as_it_was(name):
    result = PLANS[name]()
    document = saved(result)
    assert document["edgeplace"]["format"] == 3
    assert saved(again := reopened(document)) == document
    assert (again.cost, again.objective, again.problem.costs) == (result.cost, result.objective, result.problem.costs)


@needs_shared
@pytest.mark.parametrize("name", [name for name in PLANS if name != "every rule"])  # That has unequal sites.
def test_the_independent_checker_accepts_it(name):
    check, result = runpy.run_path(str(SHARED / "tools/check_plan.py"))["check"], PLANS[name]()
    assert check(saved(result)) == pytest.approx(result.objective)


def test_format_3_states_the_rules_that_are_not_in_force():
    header = saved(priced())["edgeplace"]
    assert header["rules"] == {"headroom": None, "survive": False, "backup_distance": None}
    assert not header.keys() & {"goal", "budget"}


def test_a_plan_with_no_prices_and_no_headroom_has_nothing_of_format_3():
    text = export_plan(priced(None, rules=Rules(query_capacity=80))).decode()
    assert '"format":1' in text
    assert not [word for word in ("cost", "room", "survive") if word in text]


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda header, _: header["cost"].update(total=300), 'The cost "total" is stated as 300'),
        (lambda header, _: header["costs"].update(link_cost=1), 'The cost "total"'),
        (lambda header, _: header["costs"].update(site_cost="5"), "In its prices"),
        (lambda header, _: header["costs"]["models"].pop(), "over every model's query capacity"),
        (lambda _, server: server.update(model="<b>large</b>", price=250), 'should have the model "=1'),
        (lambda header, _: header["rules"].update(headroom=300), "headroom of 300%"),
        (lambda header, _: header["rules"].update(survive=True), "The cost|does not survive|should have the model"),
        (lambda header, _: header.update(budget=300), "more than its budget"),
        (lambda header, _: header.update(goal="cheapest", budget=None), "The objective is stated as"),
        (lambda header, _: header.pop("budget"), '"budget"'),
        (lambda header, _: header.pop("costs"), "missing"),
    ],
)
def test_an_edited_file_is_refused(edit, cause):
    document = saved(PLANS["budget"]())
    edit(document["edgeplace"], document["features"][0]["properties"])
    with pytest.raises(InputError, match=cause):
        reopened(document)


def test_the_workbook_has_the_bill_as_text_and_numbers():
    result = priced()
    data = export_plan(result, "xlsx")
    sheets = pd.read_excel(io.BytesIO(data), sheet_name=None, engine="openpyxl")
    bill = sheets["bill"]
    assert bill.part.tolist() == ["servers", "servers", "sites", "links", "total"]
    assert bill.total.tolist() == pytest.approx([100, 250, 17, result.cost.links, result.cost.total])
    assert bill.model[:2].tolist() == sheets["servers"].model.tolist() == ["=1+1", "<b>large</b>"]
    assert core.read_models(upload(data, "plan.xlsx")) == MODELS


def test_the_csv_carries_the_costs_with_no_formula():
    result = priced()
    table = pd.read_csv(io.BytesIO(export_plan(result, "csv")))
    assert table.server_model.tolist() == ["'=1+1", "'=1+1", "<b>large</b>", "<b>large</b>"]
    assert (table.server_price.tolist(), table.server_site_cost.tolist()) == ([100, 100, 250, 250], [10, 10, 7, 7])
    assert (table.link_cost.sum(), table.plan_cost[0]) == pytest.approx((result.cost.links, result.cost.total))
    assert set(table.currency) == {"'@<i>"}


def test_the_geopackage_has_the_models_and_the_bill(tmp_path):
    core.write_plan(result := priced(), path := tmp_path / "plan.gpkg")
    assert pyogrio.read_dataframe(path, layer="servers").model.tolist() == ["=1+1", "<b>large</b>"]
    assert pyogrio.read_dataframe(path, layer="bill").total.iloc[-1] == result.cost.total


def test_the_report_has_the_bill_and_no_markup_of_the_users():
    page = export_plan(priced(), "html").decode()
    assert "Server: &lt;b&gt;large&lt;/b&gt;" in page and "371.45 @&lt;i&gt;" in page
    assert "<b>large" not in page and "@<i>" not in page


@pytest.mark.parametrize("name", PLANS)
def test_each_plan_has_a_report(name):
    assert (b"Bill of materials" in export_plan(PLANS[name](), "html")) == (name != "headroom alone")


@pytest.mark.parametrize("fmt", ["geojson", "csv", "xlsx", "gpkg"])
def test_a_priced_export_gives_back_its_stations_and_its_plan(fmt):
    problem = priced().problem
    result = evaluate(replace(problem, stations=replace(problem.stations, latitude=1)), ["0", "2"])
    file = upload(export_plan(result, fmt), f"plan.{fmt}")
    assert core.read_stations(file).fingerprint == result.problem.stations.fingerprint
    assert core.read_assignment(file) == result.plan.assignment
