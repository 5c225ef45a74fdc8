"""Stations on a line are 1.11 km apart, and each holds 32 GB."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from core import Comparison, Distances, InputError, Problem, Rules, Stations, changes, evaluate, export_plan, solve
from core.wording import change
from tests.io.plans import given_result, result_with_periods
from tests.io.test_compared_exports import missing, sheets
from tests.support import changed, on_a_line

STATIONS = on_a_line([10, 10, 1, 1])


def by_id(servers):
    return dict(zip("0123", servers, strict=True))


def plan(servers, stations=STATIONS, **rules):
    return evaluate(Problem(stations, 1, rules=Rules(**rules)), by_id(servers))


@pytest.mark.parametrize(
    ("before", "now", "text"),
    [
        (100.0, 24.0, "−76%"),
        (100.0, 104.2, "+4.2%"),
        (100.0, 97.0, "−3%"),
        (1000.0, 4.0, "−99.6%"),
        (5.0, 0.0, "−100%"),
        (2.0, 7.0, "3.5 times"),
        (0.5, 617.2, "1,234 times"),
        (0.0, 1.5, "+1.5"),
        (3, 5, "+2"),
        (5000, 4999, "−1"),
        (3, 3, ""),
        (1.001, 1.004, ""),
        (100_000.0, 100_010.0, ""),
        (0.0, 1e-12, ""),
    ],
)
def test_a_change_is_a_percentage_a_multiple_or_a_difference(before, now, text):
    assert change(before, now) == text


def test_each_figure_has_both_values_their_change_and_a_verdict():
    figures = Comparison.of(plan("0101"), plan("0022")).figures
    assert figures["peak_load"] == ("Busiest server (queries)", 20, 11, "−45%", "better")
    assert figures["query_excess"][1:] == (pytest.approx(9 / 11), 0, "−100%", "better")
    assert figures["mean_distance_km"][3:] == ("+100%", "worse")
    assert figures["servers"][1:] == (2, 2, "", "")


def test_an_excess_that_was_none_rises_by_its_percentage_points():
    assert Comparison.of(plan("0022"), plan("0101")).figures["query_excess"].change == "+81.8"


def test_objectives_at_different_k_do_not_compare():
    assert "objective" in Comparison.of(plan("0101"), plan("0022")).figures
    assert "objective" not in Comparison.of(plan("0122"), plan("0022")).figures


def test_the_baseline_is_measured_on_the_plans_own_counts_and_rules():
    last_year = plan("0022", on_a_line([100] * 4))
    figures = Comparison.of(plan("1133", forbid=["0"]), last_year).figures
    assert (figures["peak_load"].before, figures["broken_rules"][1:]) == (20, (1, 0, "−1", "better"))


def test_the_sentence_words_a_multiple_as_the_figures_do():
    comparison = Comparison.of(plan("0000"), plan("0123"), "it")
    assert comparison.figures["peak_memory_gb"].change == "4 times"
    assert "the fullest server holds 4 times as much data" in comparison.verdict


@pytest.mark.parametrize(
    ("now", "before", "summary"),
    [
        ("0022", by_id("0022"), "No server moved, and no station was reassigned"),
        ("1122", by_id("0022"), "1 server moved, 2 stations reassigned, mean distance unchanged"),
        ("0122", by_id("0022"), "1 server added, 0 moved, 1 station reassigned, mean distance −50%"),
        ("0122", by_id("0123"), "1 server removed, 0 moved, 1 station reassigned, mean distance up from 0"),
        (
            "0022",
            {"0": "0", "1": "0", "2": "2", "gone": "2"},
            "0 servers moved, 0 stations reassigned, 1 new, 1 gone, mean distance unchanged",
        ),
    ],
)
def test_the_summary_says_what_moved(now, before, summary):
    assert Comparison.of(plan(now), before).summary == summary


def test_a_baseline_that_is_no_plan_has_changes_but_no_figures():
    comparison = Comparison.of(plan("0022"), by_id("1022"))
    assert (comparison.baseline, comparison.figures, comparison.verdict) == (None, {}, "")
    assert comparison.summary == "1 server removed, 0 moved, 1 station reassigned"


def test_a_plan_at_separate_sites_has_no_changes_from_one_at_stations():
    at_sites = evaluate(Problem(STATIONS, 1, candidate_sites=Stations(["a"], 0.0, 0.0)), ["a"])
    comparison = Comparison.of(at_sites, plan("0022"))
    assert (comparison.changes, comparison.baseline, comparison.summary) == (None, None, "")
    assert "only one of them" in comparison.remarks[0]


def test_the_assignment_remembers_idle_servers():
    problem = Problem(STATIONS, 1, candidate_sites=Stations(["near", "far"], 0.0, [0, 9]))
    result = evaluate(problem, ["near"])
    assert changes(result, Comparison.of(result, evaluate(problem, ["near", "far"])).assignment).closed == ("far",)


def test_straight_lines_in_place_of_missing_links_are_said():
    gaps = Distances.from_matrix(list("012"), [[0, math.inf, 1], [math.inf, 0, 1], [5, 5, 0]])
    result = evaluate(Problem(on_a_line([1, 1, 1]), 1, rules=Rules(distances=gaps)), ["2"])
    comparison = Comparison.with_kmeans(result)
    assert "straight lines" in comparison.remarks[0] and "mean straight-line link is 50% longer" in comparison.verdict
    assert not {"mean_measured_distance", "objective"} & comparison.figures.keys()


def test_the_kmeans_reference_is_the_one_that_sets_the_distance_scale():
    rng = np.random.default_rng(0)
    result = solve(Problem(Stations(list(map(str, range(60))), *rng.random((2, 60))), 7), "kmeans", seed=5)
    comparison = Comparison.with_kmeans(result)
    assert comparison.figures["mean_distance_km"].before == pytest.approx(result.scales.distance)
    assert (comparison.name, comparison.is_kmeans) == ("K-means", True)


def test_being_kmeans_does_not_depend_on_the_name():
    result = plan("0022")
    assert not Comparison.of(result, result, "K-means").is_kmeans
    assert Comparison.of(result, replace(result, method="kmeans"), "the clusters").is_kmeans


def test_a_comparison_cannot_be_written_to_even_after_pickling():
    comparison = pickle.loads(pickle.dumps(Comparison.of(plan("0101"), plan("0022"))))
    for mapping in (comparison.assignment, comparison.figures):
        with pytest.raises(TypeError, match="immutable"):
            mapping.clear()


def test_a_baseline_of_another_type_is_refused():
    with pytest.raises(InputError, match="as a Result, or as a mapping"):
        Comparison.of(plan("0022"), "plan.geojson")


def test_the_exports_show_a_comparison_as_it_is():
    result = plan("0101", previous=by_id("1111"))
    comparison = replace(Comparison.of(result, plan("0022"), "the pin"), remarks=("A remark.",))
    assert missing(result, comparison.verdict, "A remark.", "(queries)2011−45%", baseline=comparison) == []
    assert ("compared_with", "the pin") in sheets(result, baseline=comparison)["settings"]


def test_the_exports_refuse_a_comparison_of_another_plan_or_a_second_name():
    comparison = Comparison.of(plan("0101"), plan("0022"))
    with pytest.raises(InputError, match="of another plan"):
        export_plan(plan("0022"), "html", baseline=comparison)
    with pytest.raises(InputError, match="its own name"):
        export_plan(plan("0101"), "html", baseline=comparison, baseline_name="today")


def test_the_busiest_server_is_that_of_any_period():
    result = result_with_periods()
    assert result.busiest() == ("c", "17", 45, 45, 1.8, pytest.approx(0.8))
    assert result.busiest("memory") == ("c", None, 96, 96, 1.5, 0.5)
    assert result.shares() == pytest.approx(np.array([[30, 5], [17.5, 45]]) / 25)


def test_the_busiest_server_is_judged_for_its_size():
    top = plan("0022", changed(STATIONS, query_capacity=[380, 200, 20, 200])).busiest()
    assert (top.server_id, top.load, top.scaled) == ("2", 2, pytest.approx(20))


def test_a_tie_within_rounding_goes_to_the_first_period_and_has_no_excess():
    stations = Stations(["a", "b"], 0.0, [0, 1], queries_by_period=[[0.3, 0.1], [0, 0.2]], periods=["am", "pm"])
    result = evaluate(Problem(stations, 1), ["a"])
    assert (result.busiest().period, result.metrics.peak_period, result.busiest().excess) == ("am", "am", 0)


def test_an_unknown_load_is_refused():
    with pytest.raises(InputError, match="Choose from memory, queries"):
        given_result().busiest("disk")
