"""Plan files with periods, the peak objective, limits on change or broken rules."""

import json
import runpy
from dataclasses import replace
from pathlib import Path

import geopandas
import numpy as np
import pytest

from core import InputError, Problem, evaluate, export_plan, read_plan, read_stations, solve
from tests.io.plans import given_result, result_of, result_with_periods
from tests.io.test_plan_file import FORMAT_1, reopened, saved
from tests.support import SHARED, changed, needs_shared, on_a_line, scattered

FORMAT_2 = Path(__file__).with_name("format_2.geojson")
GIVEN = Path(__file__).with_name("format_2_given.geojson")
AT_SITES = Path(__file__).with_name("format_2_sites.geojson")


def test_a_format_2_file_stays_readable():
    result = read_plan(FORMAT_2)
    problem = result.problem
    assert result.plan.assignment == {"a": "a", "b": "c", "c": "c", "d": "c"}
    assert problem.stations.periods == ("07", "17")
    assert result.plan.query_loads_by_period.tolist() == [[30, 5], [17.5, 45]]
    assert (problem.balance, problem.rules.steady, problem.rules.max_reassigned) == ("peak", True, 1)
    assert (result.metrics.peak_period, result.metrics.query_peak_ratio) == ("17", 45 / 25)


def test_a_plan_at_sites_on_a_network_stays_readable():
    result = read_plan(AT_SITES)
    problem = result.problem
    assert result.plan.assignment == {"A": "West", "B": "West", "C": "West", "D": "East"}
    assert result.plan.server_ids == ("West", "East", "North")
    assert list(problem.candidate_sites.ids) == ["West", "East", "North", "A"]
    assert (problem.distance_per, problem.rules.distances.source) == ("query", "fibre.csv")
    assert (result.metrics.mean_measured_distance, result.status) == (1, "optimal")


def test_a_given_plan_reopens_with_its_broken_rules():
    result = read_plan(GIVEN)
    assert (result.method, result.status, result.problem.k) == ("given", "infeasible", 1)
    assert result.broken_rules == (
        'A forbidden site has a server: "a".',
        'A station is beyond the reach of 2: "c", "d".',
        'A server is over its query capacity in periods "07", "17": "a".',
    )


@pytest.mark.parametrize("path", [FORMAT_1, FORMAT_2, GIVEN, AT_SITES])
def test_a_saved_file_is_written_again_with_all_that_it_had(path):
    def holds(new, old):
        if isinstance(old, dict):
            return all(key in new and holds(new[key], value) for key, value in old.items())
        if isinstance(old, list):
            return len(new) == len(old) and all(map(holds, new, old))
        return new == (pytest.approx(old) if isinstance(old, float) else old)

    assert holds(saved(read_plan(path)), json.loads(path.read_text()))


@pytest.mark.parametrize("claims", [{"broken_rules": [], "status": "optimal"}, {"broken_rules": 7}, {"lower_bound": 0}])
def test_broken_rules_are_found_again_whatever_the_file_says(claims):
    document = json.loads(GIVEN.read_text())
    document["edgeplace"] |= claims
    result = reopened(document)
    assert (result.broken_rules, result.lower_bound) == (given_result().broken_rules, None)


def test_rules_that_are_said_to_be_broken_are_not_believed():
    document = json.loads(GIVEN.read_text())
    document["edgeplace"]["rules"] = {}
    assert reopened(document).status == "feasible"


def station(document, name):
    return next(one["properties"] for one in document["features"] if one["properties"].get("station_id") == name)


@pytest.mark.parametrize(
    ("path", "edit", "cause"),
    [
        (FORMAT_2, lambda plan: plan["edgeplace"].update(balance="spread"), "objective"),
        (FORMAT_2, lambda plan: plan["edgeplace"].update(balance="best"), "balance must be"),
        (FORMAT_2, lambda plan: plan["edgeplace"].update(periods=["07"]), "each of 1 period"),
        (FORMAT_2, lambda plan: plan["edgeplace"].update(periods=["07", "07"]), "repeat"),
        (FORMAT_2, lambda plan: plan["edgeplace"].update(periods=[7, 17]), 'Expected "str"'),
        (FORMAT_2, lambda plan: plan["edgeplace"].pop("periods"), "capacity"),
        (FORMAT_2, lambda plan: plan["edgeplace"].update(distance_per="query"), "objective"),
        (FORMAT_2, lambda plan: plan["edgeplace"].update(distance_per="user"), "station or query"),
        (FORMAT_2, lambda plan: plan["edgeplace"]["rules"].update(network="roads.csv"), "measured_distance"),
        (FORMAT_2, lambda plan: plan["edgeplace"]["rules"].update(max_reassigned=0), "reassigns 1 station"),
        (FORMAT_2, lambda plan: plan["edgeplace"]["rules"].update(query_capacity=40), 'period "17"'),
        (FORMAT_2, lambda plan: plan["edgeplace"]["rules"].update(steady="yes"), 'Expected "bool"'),
        (FORMAT_2, lambda plan: station(plan, "a").update(queries_by_period=[5, 30]), 'Period "07" of server "a"'),
        (FORMAT_2, lambda plan: station(plan, "a").update(queries_by_period=[36, -1]), "from 0"),
        (FORMAT_2, lambda plan: station(plan, "a").update(queries_by_period="30,5"), 'Expected "array'),
        (FORMAT_2, lambda plan: station(plan, "a").update(queries=36), '"queries" of station "a"'),
        (GIVEN, lambda plan: plan["edgeplace"].update(method="takg"), "forbidden site"),
        (GIVEN, lambda plan: plan["edgeplace"].update(k=2), "1 server, not 2"),
        (GIVEN, lambda plan: plan["edgeplace"].update(objective=0.1), "objective"),
        (GIVEN, lambda plan: station(plan, "a").update(server_id="b"), "2 servers, not 1"),
    ],
)
def test_an_edited_file_is_refused(path, edit, cause):
    document = json.loads(path.read_text())
    edit(document)
    with pytest.raises(InputError, match=f"not a valid plan.*{cause}"):
        reopened(document)


def test_format_1_is_written_wherever_it_will_do():
    stations = on_a_line([1, 2, 3])
    plain, spread = (result_of(stations, [0, 0, 2], **settings) for settings in ({}, {"balance": "spread"}))
    assert export_plan(replace(spread, seconds=plain.seconds, history=plain.history)) == export_plan(plain)
    assert list(saved(plain)["edgeplace"]) == list(json.loads(FORMAT_1.read_text())["edgeplace"])
    limited = replace(plain.problem.rules, previous={"0": "0"}, max_reassigned=0)
    header = saved(evaluate(replace(plain.problem, rules=limited), plain))["edgeplace"]
    assert (header["format"], header["method"], "broken_rules" in header) == (1, "given", False)
    header = saved(evaluate(replace(plain.problem, rules=replace(limited, forbid=["0"])), plain))["edgeplace"]
    assert (header["format"], header["status"], len(header["broken_rules"])) == (2, "infeasible", 1)


@needs_shared
@pytest.mark.parametrize("balance", ["spread", "peak"])
@pytest.mark.parametrize("periods", [0, 1, 5])
@pytest.mark.parametrize("raw_units", [False, True])
def test_the_independent_checker_accepts_solved_and_given_plans(balance, periods, raw_units):
    check = runpy.run_path(str(SHARED / "tools/check_plan.py"))["check"]
    stations = scattered(30)
    if periods:
        table = np.random.default_rng(0).lognormal(2, 1, (30, periods))
        stations = changed(stations, queries=None, queries_by_period=table, periods=list("abcde"[:periods]))
    problem = Problem(stations, 4, balance=balance, raw_units=raw_units)
    strict = replace(problem, rules=replace(problem.rules, max_distance=1, query_capacity=5))
    for result in (solve(problem, "kmeans"), evaluate(problem, ["1", "2"]), evaluate(strict, ["1", "2", "3"])):
        assert check(saved(result)) == pytest.approx(result.objective)
        assert reopened(saved(result)).metrics == result.metrics


def test_gdal_and_the_station_reader_open_a_file_with_lists():
    layer = geopandas.read_file(FORMAT_2)
    assert layer.role.value_counts().to_dict() == {"station": 4, "server": 2, "link": 2}
    if "queries_by_period" in layer:  # An older pyogrio passes over lists.
        assert list(layer.queries_by_period[1]) == [17.5, 45]
    assert read_stations(FORMAT_2).queries.tolist() == result_with_periods().problem.stations.queries.tolist()
