"""Several rows that are one station: merged on request, or a log, or a row for each time."""

import pytest

from core import Remedy
from tests.io.files import noticed, read, refusal, says
from tests.io.layouts import asked, following, lines, remedies

BY_POSITION, BY_ID = Remedy("merge", value="position"), Remedy("merge", value="id")
SECTORS = lines(
    "Site ID,Cell ID,name,lat,lon,sector,queries,memory / M,M1,Mill 1,1.5,2.5,1,10,8 / N,N1,Nook,1.6,2.5,1,7,"
    " / M,M2,Mill 2,1.5,2.5,2,10,4 / M,M3,Mill 3,1.50,2.5,3,5,"
)


@pytest.mark.parametrize("merge", ["position", "id"])
def test_merged_rows_have_their_summed_loads_and_the_first_rows_id_and_name(merge):
    stations = read(SECTORS, merge=merge)
    assert (stations.ids, stations.names) == (("M", "N"), ("Mill 1", "Nook"))
    assert (stations.queries.tolist(), stations.memory_gb.tolist()) == ([25, 7], [12, 32])
    assert noticed(stations, "4 rows were merged into 2 stations")


def test_with_no_column_of_loads_each_row_is_a_query_and_the_station_has_the_default_memory():
    stations = read(lines("lat,lon / 1.5,2.5 / 1.5,2.5 / 1.6,2.5"), merge="position")
    assert (stations.ids, stations.queries.tolist(), stations.memory_gb.tolist()) == (("1", "3"), [2, 1], [32, 32])


@pytest.mark.parametrize(
    "counts",
    ["cell id,count / M1,1 / M3,2 / N1,4", "time,M1,M3,N1 / 07:00,1,2,4", "time,Mill 1,Mill 3,Nook / 07:00,1,2,4"],
)
@pytest.mark.parametrize("columns", [{}, {"id": "Cell ID"}])
def test_counts_for_any_merged_id_go_to_the_station(counts, columns):
    assert read(SECTORS, lines(counts), merge="position", columns=columns).queries.tolist() == [3, 4]


def test_ids_that_could_be_mistaken_for_each_other_are_asked_about():
    table = lines("site id,cell id,lat,lon / 1,1,1.5,2.5 / 1,2,1.5,2.5 / 2,3,1.6,2.5")
    assert "could be the id" in refusal(table, "id,count\n2,5\n", merge="position")


def test_merged_rows_keep_their_periods():
    table = lines("id,lat,lon,h07,h08 / A,1.5,2.5,1,2 / B,1.5,2.5,10,20")
    assert read(table, merge="position", period="hour").queries_by_period.tolist() == [[11, 22]]


def test_memory_is_merged_once_where_each_row_is_a_time():
    rows = " / ".join(f"{name},1.5,2.5,8,{hour}:00,5" for name in "AB" for hour in (7, 8))
    stations = read(lines(f"id,lat,lon,memory,time,count / {rows}"), merge="position")
    assert (stations.queries.tolist(), stations.memory_gb.tolist()) == ([20], [16])


@pytest.mark.parametrize(("column", "cells"), [("site_role", ("required", "forbidden")), ("query_capacity", (5, ""))])
@pytest.mark.parametrize("merge", ["position", "id"])
def test_rows_that_disagree_on_role_or_capacity_are_refused(column, cells, merge):
    table = lines(f"id,lat,lon,{column} / A,1.5,2.5,{cells[0]} / A,1.5,2.5,{cells[1]}")
    assert says(refusal(table, merge=merge), "row 2 and row 3", column) and BY_ID not in asked(table).remedies


def test_rows_of_one_id_are_merged_only_within_100_m():
    def table(*latitudes):  # A thousandth of a degree is 111 m.
        return lines(" / ".join(["id,lat,lon", *(f"A,{latitude},2.5" for latitude in latitudes)]))

    assert read(table(1.5, 1.5008), merge="id").latitude.tolist() == [1.5]
    assert says(refusal(table(1.5, 1.501), merge="id"), "row 2 and row 3", "111 m", "100 m")
    assert "row 3 and row 4" in refusal(table(1.5, 1.5008, 1.4992), merge="id")
    assert BY_ID in asked(table(1.5, 1.5008), merge="position").remedies
    assert BY_ID not in asked(table(1.5, 1.501)).remedies


def test_merging_by_id_needs_ids_and_finds_a_key_that_repeats():
    table = lines("count_point_id,lat,lon / 9,1.5,2.5 / 9,1.5,2.5 / 9,1.5,2.5")
    assert read(table, merge="id").ids == ("9",)
    assert BY_POSITION in asked(table.replace("count_point_id", "x1"), merge="id").remedies
    assert "position or id" in refusal(table, merge="name")


def test_a_repeated_id_is_offered_the_merge_and_no_filter_that_loses_sectors():
    question = asked(SECTORS, columns={"id": "Site ID"})
    assert following(question.remedies[0], SECTORS, columns={"id": "Site ID"}).queries.tolist() == [25, 7]
    assert "--where" not in question
    alike = lines("id,lat,lon,sector,queries / A,1.5,2.5,1,5 / A,1.5,2.5,2,5")
    assert following(remedies(read(alike))[0], alike).queries.tolist() == [10]


def test_many_rows_on_few_positions_are_offered_the_merge_or_one_year():
    table = lines("year,lat,lon,queries / 2022,1.5,2.5,1 / 2023,1.5,2.5,2 / 2022,1.6,2.5,10 / 2023,1.6,2.5,20")
    stations = read(table)
    assert len(stations) == 4
    assert [following(way, table).queries.tolist() for way in remedies(stations)[-2:]] == [[3, 30], [2, 20]]
    assert BY_POSITION not in remedies(read(lines("id,lat,lon / A,1.5,2.5 / B,1.5,2.5 / C,1.6,2.5")))


def log(header, *cells):
    """Three rows at one position and one at another."""
    places = ["1.5,2.5", "1.6,2.5", "1.5,2.5", "1.5,2.5"]
    return lines(" / ".join([f"lat,lon,{header}", *map(",".join, zip(places, cells, strict=True))]))


TIMES = ["2024-03-01 07:01:10", "2024-03-01 07:02:31", "2024-03-01 07:02:55", "2024-03-02 09:40:02"]


def timed(header, *cells):
    return log(header, *(f"{time},{cell}" for time, cell in zip(TIMES, cells, strict=True)))


@pytest.mark.parametrize(
    "table",
    [
        log("date", "2024-03-01", "2024-03-01", "2024-03-01", "2024-03-02"),
        log("created_at", *TIMES),
        log("time", *TIMES).replace("1.5,2.5,2024-03-02", "1.50,2.5,2024-03-02") + f",,{TIMES[0]}\n",
        log("time", "08:00", "08:05", "08:00", "08:00"),
        timed("time,data_gb", *"1234"),
        lines(f"{TIMES[0]},1.51,2.5 / {TIMES[1]},1.61,2.5 / {TIMES[2]},1.51,2.5 / {TIMES[3]},1.51,2.5"),
        log("pickup_datetime", *TIMES),
        log("ts", "1709276470", "1709276551", "1709276575", "1709372402"),
        timed("timestamp,id", *"1234"),
        timed("timestamp,request_id", *"wxyz"),
        timed("timestamp,device_id", *"uuvw"),
        timed("time,cell_id,device_id", "A,u", "B,u", "A,v", "A,u"),
        timed("time,site_id,bytes,duration", "A,512,3", "B,90,4", "A,77,9", "A,5,1"),
        timed("time,site_id", *"ABAA").replace("1.5,2.5,2024-03-02", "1.5001,2.5,2024-03-02"),
    ],
    ids=lambda table: table.splitlines()[0],
)
def test_a_log_with_positions_has_a_station_for_each_position_or_id(table):
    stations = read(table)
    assert stations.queries.tolist() == [3, 1] and noticed(stations, "read as a log")


def test_a_log_keeps_its_repeats_though_they_are_few_and_can_be_overruled():
    table = lines("time,lat,lon / 07:01,1.5,2.5 / 07:02,1.6,2.5 / 07:03,1.7,2.5 / 07:04,1.5,2.5")
    stations = read(table)
    assert stations.queries.tolist() == [2, 1, 1]
    assert following(remedies(stations)[0], table).queries.tolist() == [1] * 4


@pytest.mark.parametrize("header", ["created_at,id", "timestamp,cell_id", "installed,id"])
def test_stations_with_a_time_of_their_own_are_no_log(header):
    assert len(read(timed(header, *"1234"))) == 4


def test_sectors_with_a_date_each_are_no_log():
    for load in ("power", "traffic"):
        assert len(read(log(f"azimuth,date,{load}", *(f"{90 * n},202{n}-03-01,5" for n in range(4))))) == 4


@pytest.mark.parametrize("times", [("2024-03-01 07:00", "2024-03-01 08:00"), ("2024-03-01", "2024-03-02")])
def test_stations_with_a_row_for_each_time_and_a_number_are_no_log(times):
    def table(header, more=""):
        cells = [("A,1.5,2.5,30", 10), ("B,1.6,2.5,40", 3)]
        rows = [f"{own},{time},{value * n}{more}" for own, value in cells for n, time in enumerate(times, 1)]
        return lines(" / ".join([f"id,lat,lon,mast,time,{header}", *rows]))

    assert read(table("xyz")).queries.tolist() == read(table("count")).queries.tolist() == [30, 9]
    both = table("inbound,outbound", ",1")
    assert following(asked(both).remedies[0], both).queries.tolist() == [32, 11]
