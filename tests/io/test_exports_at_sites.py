"""The exports with separate sites, distance per query and networks."""

import io
from dataclasses import replace

import geopandas
import openpyxl
import pytest

from core import (
    Comparison,
    InputError,
    Problem,
    Rules,
    Stations,
    Upload,
    evaluate,
    export_plan,
    read_assignment,
    read_plan,
    read_stations,
    write_plan,
)
from core.model.network import Network
from tests.analysis.test_at_sites import given, random_results, three_stations
from tests.io.plans import AWKWARD
from tests.io.test_compared_exports import missing, sheets
from tests.io.test_exports import Page
from tests.sites import sites_on_a_line
from tests.support import on_a_line


def saved(result, fmt):
    return Upload(f"plan.{fmt}", export_plan(result, fmt))


def test_the_workbook_and_the_geopackage_list_every_site_and_the_idle_servers(tmp_path):
    result = given(three_stations(), "aab", idle="d")
    book = sheets(result)
    assert [(row[0], row[-1]) for row in book["sites"][1:]] == [("a", True), ("b", True), ("c", False), ("d", True)]
    assert [(row[0], row[3]) for row in book["servers"][1:]] == [("a", 2), ("b", 1), ("d", 0)]
    write_plan(result, path := tmp_path / "plan.gpkg")
    sites, servers, links = (geopandas.read_file(path, layer=name) for name in ("sites", "servers", "links"))
    assert sites.has_server.tolist() == [True, True, False, True] and len(links) == 3
    assert servers.geometry.x.tolist() == pytest.approx([0, 0.02, 0.09])


@pytest.mark.parametrize("fmt", ["xlsx", "gpkg"])
def test_an_export_gives_back_its_stations_and_its_plan_with_the_idle_servers(fmt):
    for result in random_results(range(7)):
        file = saved(result, fmt)
        assert read_assignment(file) == result.plan.assignment
        assert evaluate(result.problem, read_assignment(file)).plan.server_ids == result.plan.server_ids
        assert read_stations(file).ids == result.problem.stations.ids


@pytest.mark.parametrize("fmt", ["xlsx", "gpkg"])
def test_an_export_of_the_other_kind_is_refused_even_where_the_ids_coincide(fmt):
    at_stations = Problem(on_a_line([1, 1]), 1)
    at_sites = replace(at_stations, candidate_sites=Stations(["0", "1"], 1.0, 1.0))
    for one, other in ((at_stations, at_sites), (at_sites, at_stations)):
        with pytest.raises(InputError, match="That plan has its servers at"):
            evaluate(other, read_assignment(saved(given(one, "00"), fmt)))


def test_a_server_that_is_edited_out_of_the_stations_sheet_closes():
    book = openpyxl.load_workbook(io.BytesIO(export_plan(given(three_stations(), "aab", idle="d"), "xlsx")))
    book["stations"]["B4"] = "c"
    book.save(stream := io.BytesIO())
    assert read_assignment(Upload("plan.xlsx", stream.getvalue())).servers == ("a", "c", "d")


def test_the_work_to_be_done_names_sites_and_idle_servers():
    book = sheets(given(three_stations(), "abb", idle="d"), baseline=given(three_stations(), "aab", idle="c"))
    assert book["changes"][1:] == [("open", "d", 0, 0, 0.09), ("close", "c", 0, 0, 0.03)]
    assert [row[:3] for row in book["reassigned"][1:]] == [("1", "a", "b")]


def test_the_report_shows_unused_sites_and_idle_servers():
    result = given(three_stations(rules=Rules(forbid=["c"]), distance_per="query"), "aab", idle="d")
    phrases = (
        "Forbidden site c",
        "□ Unused site",
        "Idle server",
        "Sites4; 1 unused; 1 server idle",
        'Forbidden sites"c"',
    )
    assert missing(result, *phrases, "Mean distance per query0.111 km", "Servers33the same") == []
    assert missing(given(Problem(on_a_line([1, 1]), 1), "00"), "Unused", "per query") == ["Unused", "per query"]


def test_the_report_leaves_out_an_unused_site_that_is_far_off_and_says_so():
    result = given(Problem(on_a_line([1] * 3), 1, candidate_sites=sites_on_a_line([0, 2.5, 900])), "aaa")
    assert missing(result, "Unused site b", "Unused site c", "shows 1 of the 2 unused sites") == ["Unused site c"]


def test_the_names_of_sites_stay_text():
    sites = Stations(AWKWARD, 0.0, 0.001, names=AWKWARD[::-1])
    page = Page(evaluate(Problem(on_a_line([1, 1]), 1, candidate_sites=sites), ["007"]))
    assert all(name in page.text for name in AWKWARD) and "b" not in page.tags and page.tags.count("script") == 1


def test_the_report_of_a_network_speaks_of_paths():
    links = Network(tuple("012"), [0, 1], [1, 2], [4.0, 5.0], "fibre.csv")
    result = given(Problem(on_a_line([1] * 3), 1, rules=Rules(distances=links)), "000")
    phrases = "Mean path4.33", "Networkfibre.csv", "the longest path is 9, not 5", "Stations by path along the network"
    assert missing(result, *phrases, "easured distance") == ["easured distance"]


def test_a_baseline_of_the_other_kind_is_not_compared():
    result, baseline = given(three_stations(), "aab"), given(Problem(on_a_line([1, 1, 8]), 1), "000")
    assert missing(result, "cannot be compared", "No server opens", baseline=baseline) == ["No server opens"]
    assert "changes" not in sheets(result, baseline=baseline)


def test_the_baselines_have_all_their_servers_and_every_report_can_be_written():
    for result in random_results(range(25)):
        assert Comparison.of(result, result).baseline.metrics == result.metrics
        assert Comparison.with_kmeans(result).baseline.problem.k == result.problem.k
    for result in random_results(range(40, 46)):
        for one in (result, read_plan(saved(result, "geojson"))):
            assert missing(one, "Against ", "nan") == ["nan"]
