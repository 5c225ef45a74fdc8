"""The periods and the comparison, in the report and the other exports."""

import io
import math
from dataclasses import replace

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest

from core import Distances, InputError, Problem, Rules, Stations, Upload, evaluate, export_plan, read_plan, write_plan
from core.io.exports.html_report import heat_map
from tests.io.plans import AWKWARD, awkward_result, given_result, result_of, result_with_every_rule, result_with_periods
from tests.io.test_exports import Page
from tests.support import changed, on_a_line

LABELS = [*AWKWARD, "Peak", "peak", "PEAK", "peak (2)", "peak ", "by_period", "", "a\x00b", "`;--"]


def with_awkward_labels():
    table = np.arange(2.0 * len(LABELS)).reshape(2, -1)
    table[:, LABELS.index("=1+1")] = 100
    return result_of(Stations(["a", "b"], 0.0, [0, 1], queries_by_period=table, periods=LABELS), [0, 0])


def sheets(result, **baseline):
    book = openpyxl.load_workbook(io.BytesIO(export_plan(result, "xlsx", **baseline)))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n", "b"}
    return {sheet.title: list(sheet.values) for sheet in book}


def missing(result, *phrases, **baseline):
    text = " ".join(Page(result, **baseline).text.split())
    return [phrase for phrase in phrases if phrase not in text]


def test_tables_have_a_column_for_each_period():
    result = result_with_periods()
    assert pd.read_csv(io.BytesIO(export_plan(result, "csv"))).queries_07.tolist() == [30, 10, 5, 2.5]
    book = sheets(result)
    assert [row[-4:] for row in book["servers"][1:]] == [(30, "07", 30, 5), (45, "17", 17.5, 45)]
    assert book["periods"][1:] == [("07", 47.5, "a", 30, 1.2), ("17", 50, "c", 45, 1.8)]


def test_labels_stay_text_and_apart_in_every_format(tmp_path):
    result = with_awkward_labels()
    table = result.problem.stations.queries_by_period
    assert read_plan(Upload("plan.geojson", export_plan(result))).problem.stations.periods == tuple(LABELS)
    book = sheets(result)
    assert [list(row[-len(LABELS) :]) for row in book["stations"][1:]] == table.tolist()
    assert "=1+1" in book["servers"][1]
    write_plan(result, path := tmp_path / "plan.gpkg")
    fields = geopandas.read_file(path, layer="periods").field
    assert fields.str.casefold().is_unique and fields[LABELS.index("peak (2)")] == "queries_peak (2)"
    assert geopandas.read_file(path, layer="stations")[fields].to_numpy().tolist() == table.tolist()
    page = Page(result)
    assert all(label in page.text for label in AWKWARD) and "b" not in page.tags and page.tags.count("script") == 1


def test_the_report_names_the_peak_and_shows_each_server_in_each_period():
    phrases = (
        "busiest server is c, at 17:00, with 45 queries",
        "80.0% over an even share",
        "a, 07: 30 queries, 120%",
    )
    assert missing(result_with_periods(), *phrases, "50 queries in any period", "at most 1 reassignment") == []
    assert "spread" not in Page(result_with_periods()).text.lower()


def test_the_heat_map_keeps_the_busiest_servers_and_says_so(monkeypatch):
    monkeypatch.setattr(heat_map, "MAX_SERVERS", 1)
    assert missing(result_with_periods(), "busiest 1 of the 2 servers", "c, 07:", "a, 07:") == ["a, 07:"]


def test_the_report_of_a_given_plan_lists_its_broken_rules():
    result = given_result()
    assert missing(result, "breaks 3 rules", *result.broken_rules, "meets every rule") == ["meets every rule"]


def test_the_report_compares_with_the_baseline_or_the_earlier_plan_or_kmeans():
    stations = changed(on_a_line([1, 1, 1, 1, 1, 7]), longitude=[0, 0.01, 0.02, 1, 1.01, 1.02])
    plain = result_of(stations, [2, 2, 2, 2, 2, 5])
    assert missing(plain, "Against K-means, the busiest server carries 22% fewer queries") == []
    replanned = result_of(
        stations, [2, 2, 2, 2, 2, 5], rules=Rules(previous=dict(zip("012345", "000055", strict=True)))
    )
    phrases = "Against the earlier plan", "Busiest server (queries)87−12%", "Open 2", "Close 0", "Keep 5"
    assert missing(replanned, *phrases, "1 server to open, 1 to close, and 5 stations reassigned") == []
    today = {"baseline": evaluate(plain.problem, ["5"]), "baseline_name": "<b>today</b>"}
    assert missing(replanned, "Against <b>today</b>", "Servers12+1", "it needs 1 more server", **today) == []


def test_a_baseline_is_measured_again_on_the_plans_own_counts():
    last_year = evaluate(Problem(on_a_line([100] * 4), 2), ["0", "3"])
    assert missing(result_of(on_a_line([1, 2, 3, 4]), [0, 0, 3, 3]), "about the same", baseline=last_year) == []


def test_the_workbook_lists_the_work_to_be_done():
    previous = {"0": "gone", "1": "1", "2": "1", "3": "3", "gone": "gone"}
    result = result_of(on_a_line([1, 2, 3, 4]), [0, 0, 3, 3], rules=Rules(previous=previous))
    book = sheets(result)
    assert book["changes"] == [
        ("change", "server_id", "stations", "latitude", "longitude"),
        ("open", "0", 2, 0, 0),
        ("close", "gone", 2, None, None),
        ("close", "1", 2, 0, 0.01),
    ]
    assert [row[:3] for row in book["reassigned"][1:]] == [("0", "gone", "0"), ("1", "1", "0"), ("2", "1", "3")]
    book = sheets(result, baseline=result, baseline_name="=today")
    assert len(book["changes"]) == len(book["reassigned"]) == 1 and ("compared_with", "=today") in book["settings"]


def uncomparable():
    stations = on_a_line([1, 1, 1])
    gaps = Distances.from_matrix(stations.ids, [[0, math.inf, 1], [math.inf, 0, 1], [1, 1, 0]])
    elsewhere = awkward_result()
    yield result_of(stations, [0, 0, 0]), {"baseline": elsewhere}, "cannot be worked out"
    yield result_of(stations, [0, 0, 0], rules=Rules(previous={"0": "1", "1": "2"})), {}, "cannot be worked out"
    yield result_of(stations, [0, 0, 0], rules=Rules(previous={"0": "gone"})), {}, "no longer a station"
    yield result_of(stations, [2, 2, 2], rules=Rules(distances=gaps)), {}, "compared in km"
    yield read_plan(Upload("plan.geojson", export_plan(result_with_every_rule()))), {}, "compared in km"
    idle = changed(stations, queries=None, queries_by_period=np.zeros((3, 2)), periods=["a", "b"], memory_gb=0)
    yield result_of(idle, [0, 0, 0]), {}, "Against K-means"
    closed = Problem(stations, 1, rules=Rules(forbid=stations.ids, query_capacity=1))
    yield evaluate(closed, ["0"]), {}, "still breaks"


@pytest.mark.parametrize(("result", "baseline", "remark"), list(uncomparable()))
def test_an_export_never_fails_for_its_comparison(result, baseline, remark):
    assert missing(result, remark, **baseline) == []
    assert "stations" in sheets(result, **baseline)


def test_a_kmeans_plan_is_not_compared_with_itself():
    assert "Against" not in Page(replace(awkward_result(), method="kmeans")).text


def test_a_baseline_must_be_a_result():
    with pytest.raises(InputError, match="as a Result"):
        export_plan(awkward_result(), "html", baseline={"a": "a"})
