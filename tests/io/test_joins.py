"""Stations whose ID column has a name that the reader does not know."""

import io

import pandas as pd
import pytest

import core
from core.cli import main
from tests.io.files import noticed, read, upload
from tests.io.layouts import asked, following, lines

MASTS = lines("mast,lon,lat / 1,9.0,45.0 / 3,9.1,45.0 / 4,9.1,45.1 / 7,9.0,45.1")
SHUFFLED = lines("pos,lat,lon / 3,45.0,9.0 / 1,45.0,9.1 / 2,45.1,9.1")


@pytest.mark.parametrize(
    "counts",
    [
        "mast,queries / 7,70 / 1,10 / 3,30 / 4,40",
        "id,queries / 7,70 / 1,10 / 3,30 / 4,40",
        "time,antenne,count / 08:00,7,70 / 08:00,1,10 / 08:00,3,30 / 08:00,4,40",
        "7,70 / 1,10 / 3,30 / 4,40",
        "time,1,3,4,7 / 2024-03-01 08:00,10,30,40,70",
    ],
)
def test_counts_join_on_the_column_that_has_their_ids(counts):
    stations = read(MASTS, lines(counts))
    assert dict(zip(stations.ids, stations.queries, strict=True)) == {"1": 10, "3": 30, "4": 40, "7": 70}
    assert noticed(stations, '"mast" is taken as the ID') and not noticed(stations, "row numbers")


def test_that_column_comes_before_one_that_only_numbers_the_features():
    stations = read(lines("OBJECTID,enb,lat,lon / 1,51,45.0,9.0 / 2,52,45.1,9.1"), lines("id,queries / 52,5 / 51,6"))
    assert stations.ids == ("51", "52") and stations.queries.tolist() == [6, 5]


def test_counts_may_go_by_name():
    stations = read(lines("name,lat,lon / Quay,45.0,9.0 / Hall,45.1,9.1"), lines("name,queries / Hall,5 / Quay,6"))
    assert stations.queries.tolist() == [6, 5]


def test_where_row_numbers_fit_as_well_the_reader_asks_and_either_answer_works():
    files = SHUFFLED, lines("id,count / 1,10 / 2,20 / 3,30")
    by_column, by_row = asked(*files).remedies
    assert following(by_column, *files).queries.tolist() == [30, 10, 20]
    assert following(by_row, *files).queries.tolist() == [10, 20, 30]


def test_row_numbers_serve_where_no_column_could_be_the_id():
    stations = read(lines("name,lanes,lat,lon / Quay,2,45.0,9.0 / Hall,1,45.1,9.1"), lines("id,count / 1,10 / 2,20"))
    assert stations.ids == ("1", "2") and stations.queries.tolist() == [10, 20]
    assert read(MASTS).ids == ("1", "2", "3", "4")


@pytest.mark.parametrize("reader", [core.read_network, core.read_distances])
def test_the_library_asks_before_it_joins_links_to_row_numbers(reader):
    table = reader(upload(lines("from,to,length / 1,2,5 / 2,3,7")))
    with pytest.raises(core.ColumnError, match="id=pos"):
        core.evaluate(core.Problem(read(SHUFFLED), 1, rules=core.Rules(distances=table)), ["2"])
    problem = core.Problem(read(SHUFFLED, columns={"id": "pos"}), 1, rules=core.Rules(distances=table))
    assert core.evaluate(problem, ["2"]).plan.distances.tolist() == [7, 5, 0]


@pytest.mark.parametrize(
    "given", [["--servers", "7"], ["--from", "plan.csv"], ["--servers", "7", "--network", "net.csv"]]
)
def test_the_command_takes_the_column_that_a_plan_or_a_network_uses(given, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"masts.csv": MASTS, "net.csv": lines("u,v,length / 1,3,5 / 3,4,5 / 4,7,5")}
    for name, text in (files | {"plan.csv": lines("station_id,server_id / 1,7 / 3,7 / 4,7 / 7,7")}).items():
        (tmp_path / name).write_text(text)
    assert main(["evaluate", "masts.csv", *given, "-o", "out.csv"]) == 0
    found = pd.read_csv(io.StringIO((tmp_path / "out.csv").read_text()))
    assert found.station_id.tolist() == [1, 3, 4, 7] and set(found.server_id) == {7}
