import gzip

import pandas as pd
import pytest

from core import read_stations
from core.io import limits
from tests.io.files import THREE, noticed, read, refusal, says, upload, xlsx, zipped

NUMBERED = "id,lat,lon\n400001,34.1,-118.1\n400002,34.2,-118.2\n"


def volume_rows(width, flows):
    rows = (
        ["02/07/2022 00:00:00", station, "4", "101", "N", "ML", ".4", "30", "100", flow, *["9"] * width][:width]
        for station, flow in flows
    )
    return "".join(",".join(row) + "\n" for row in rows).encode()


def test_several_rows_and_several_files_are_summed():
    stations = read(THREE, "id,queries\nA,1\nB,2\nA,3\n", "Requests;Station\n10;A\n20;C\n")
    assert stations.queries.tolist() == [14, 2, 20]
    assert noticed(stations, "3 rows were summed", '"A"')


@pytest.mark.parametrize(
    "log",
    [
        "station\nA\nB\nA\n",
        "Station ID\nA\nB\nA\n",
        "A\nB\nA\n",
        "id,station_id,time,latency_ms\n1,A,10:00,5\n2,B,10:01,7\n3,A,10:02,9\n",
        "2024-01-05 10:00,A\n2024-01-05 10:01,B\n2024-01-05 10:02,A\n",
        "1704448800,A\n1704448801,B\n1704448802,A\n",
        "when,origin,query\nmon,A,buses\nmon,B,trams\ntue,A,taxis\n",
    ],
)
def test_a_log_is_counted(log):
    stations = read(THREE, log)
    assert stations.queries.tolist() == [2, 1, 0] and noticed(stations, "one query a row")


@pytest.mark.parametrize("counts", ["A,5\nB,7\n", "id,vehicles\nA,5\nB,7\n", ",id,date,n\n0,A,2024,5\n1,B,2024,7\n"])
def test_the_only_column_of_amounts_is_the_count(counts):
    assert read(THREE, counts).queries.tolist() == [5, 7, 0]


def test_a_log_of_place_names_has_no_header():
    stations = "id,lat,lon\nElm St,1.5,2.5\nLong Beach,1.6,2.5\n"
    assert read(stations, "Elm St\nLong Beach\nElm St\n").queries.tolist() == [2, 1]


def test_counts_with_another_decimal_mark_than_the_stations_are_pointed_out():
    assert noticed(read(THREE, 'id,queries\nA,"1,250"\nB,"12,5"\n'), '"1,250"', "read as 1.25")


def test_two_columns_of_amounts_are_asked_about():
    counts = "id,cars,lorries\nA,5,1\nB,7,2\n"
    assert says(refusal(THREE, counts), "counts.csv", '"cars", "lorries"')
    assert read(THREE, counts, columns={"queries": "lorries"}).queries.tolist() == [1, 2, 0]


def test_a_station_with_no_count_or_an_empty_one_has_none():
    stations = read(THREE, "id,queries\nA,5\nB,\n")
    assert stations.queries.tolist() == [5, 0, 0] and noticed(stations, "2 stations", '"B", "C"')


def test_counts_for_unknown_stations_are_ignored():
    stations = read(THREE, "id,queries\nA,5\nZ,9\nTotal,14\n")
    assert stations.queries.sum() == 5 and noticed(stations, "unknown stations", "2 rows", '"Z"')


def test_counts_that_match_no_station_are_refused_with_ids_from_both_sides():
    assert says(refusal(THREE, "id,queries\nX,5\nY,9\n"), "counts.csv", '"X", "Y"', "stations.csv", '"A", "B"')


def test_counts_are_not_mistaken_for_ids():
    assert '"X"' in refusal("id,lat,lon\n1,34.1,-118.1\n2,34.2,-118.2\n", "X,1\nY,2\n")


def test_a_bad_count_is_refused_by_file_row_and_column():
    assert says(refusal(THREE, "id,Queries\nA,5\nB,n/a?\n"), 'counts.csv, row 3: "n/a?" in column "Queries"')


@pytest.mark.parametrize(
    "counts",
    ["id,queries\n400001.0,5\n", 'id,queries\n"400,001",5\n', xlsx(data=[["id", "queries"], [400001.0, 5]])],
    ids=["point", "thousands", "xlsx"],
)
def test_an_id_matches_a_spreadsheets_form_of_it(counts):
    assert read(NUMBERED, counts).queries.tolist() == [5, 0]


def test_leading_zeros_make_another_id():
    assert read("id,lat,lon\n007,1.5,2.5\n7,1.6,2.5\n", "id,queries\n7,1\n007,2\n").queries.tolist() == [2, 1]


@pytest.mark.parametrize(
    ("stations", "counts", "first"),
    [
        (THREE, 'id,queries\nA,"1,250"\n', 1250),
        (THREE, "id,queries\nA,1.250\n", 1.25),
        (THREE, "id;queries\nA;1.250\n", 1250),
        (THREE, "id;queries\nA;1,250\nB;0,5\n", 1.25),
        ("id;lat;lon\nA;34,1;-118,1\n", "id\tqueries\nA\t1.250\n", 1250),
        ("id;lat;lon\nA;34,1;-118,1\n", "id;queries\nA;1,250\n", 1.25),
    ],
)
def test_counts_show_their_own_decimal_mark_or_follow_the_stations(stations, counts, first):
    assert read(stations, counts).queries[0] == first


@pytest.mark.parametrize("width", [16, 42, 52])
def test_clearinghouse_files_are_summed_by_total_flow(width, monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_BYTES", 3000)
    day = gzip.compress(volume_rows(width, [("400001", "3"), ("400002", ""), ("499999", "8")] * 20))
    assert read(NUMBERED, day, day).queries.tolist() == [120, 0]
    assert read(NUMBERED, zipped({"1.txt.gz": day, "2.txt.gz": day, "README.txt": "x"})).queries.tolist() == [120, 0]


def test_an_aadt_file_is_refused():
    assert says(refusal(NUMBERED, volume_rows(14, [("400001", "3")])), "AADT", "Station Hour")


def test_a_filter_on_a_column_that_only_the_counts_have_applies_to_them():
    counts = "id,day,queries\nA,Mon,5\nA,Tue,7\n"
    assert read(THREE, counts, where={"day": "Tue"}).queries.tolist() == [7, 0, 0]
    assert says(refusal(THREE, counts, where={"day": "Wed"}), '"Mon", "Tue"')


def test_counts_from_a_dataframe_replace_the_stations_own():
    own = upload("id,lat,lon,queries\nA,34.1,-118.1,99\n")
    stations = read_stations(own, queries=pd.DataFrame({"station": ["A"], "count": [4]}))
    assert stations.queries[0] == 4 and noticed(stations, "not used")
    assert stations.reading.count_mapping == {"count_id": "station", "queries": "count"}


@pytest.mark.parametrize("name", ["value", "Total", "daily_count", "vehicle count"])
def test_a_column_of_amounts_is_summed_though_ids_repeat_as_in_a_log(name):
    assert read(THREE, f"id,lane,{name}\nA,1,10\nA,2,20\nB,1,5\n").queries.tolist() == [30, 5, 0]


def test_blank_ids_do_not_make_a_table_a_log():
    assert read(THREE, "id,pings\nA,10\nB,20\n,5\n,6\n").queries.tolist() == [10, 20, 0]


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_counts_may_be_a_mapping(kind):
    assert read_stations(upload(THREE), queries=kind({"C": 3, "A": 1.5})).queries.tolist() == [1.5, 0, 3]


def test_stations_that_are_zipped_with_their_counts_are_not_counted_as_a_log():
    both = zipped({"stations.csv": THREE, "counts.csv": "id,queries\nA,3\n"})
    stations = read(both, both)
    assert stations.queries.tolist() == [3, 0, 0]
    assert noticed(stations, "No counts were taken", "stations.csv")


def test_memory_among_the_counts_is_not_dropped_silently():
    assert noticed(read(THREE, "id,queries,memory_gb\nA,1,64\n"), '"memory_gb" is not used')
