"""Rows of totals are not added to their parts."""

import pytest

from core import Remedy
from core.io import limits
from tests.io.files import THREE, noticed, read
from tests.io.layouts import asked, following, lines, remedies

DAY, NEXT = "2024-03-01", "2024-03-02"


@pytest.mark.parametrize(
    "label",
    ["Total", "TOTAL:", "Sub-total", "All lanes", "Both", "Northbound total", "Summe", "合计", "Average", "N+S", ""],
)
def test_a_total_is_left_out_unless_it_is_kept(label):
    table = lines(f"id,date,lane,count / A,{DAY},{label},30 / A,{DAY},1,10 / A,{DAY},2,20 / B,{DAY},1,7")
    stations = read(THREE, table)
    assert stations.queries.tolist() == [30, 7, 0] and noticed(stations, "1 row of totals", label, '"lane"')
    assert following(remedies(stations)[0], THREE, table).queries.tolist() == [60, 7, 0]


@pytest.mark.parametrize(
    "total", [f"{DAY},Total", "Total,", ",Total", "2024-03,Total", ",", f"{DAY} 23:59,Day total", "Grand total,All"]
)
def test_a_total_over_times_is_left_out_however_its_time_is_written(total):
    table = lines(f"id,time,lane,count / A,{DAY} 07:00,1,10 / A,{DAY} 08:00,1,20 / A,{total},30")
    assert read(THREE, table).queries[0] == 30


def test_a_total_stays_where_it_is_all_that_a_station_has_on_a_day():
    rows = f"A,{DAY},1,10 / A,{DAY},Total,10 / A,{NEXT},Total,5 / B,{DAY},Total north,3 / B,{DAY},Total,3"
    table = lines(f"id,date,lane,count / {rows}")
    assert read(THREE, table).queries.tolist() == [15, 3, 0]
    assert read(THREE, table, where={"lane": "Total"}).queries.tolist() == [15, 3, 0]


def test_a_name_is_no_total():
    assert read(THREE, lines("id,place,count / A,Total Garage,4 / A,Total Garage,5 / B,Quay,1")).queries[0] == 9
    table = lines("id,bound for,count / A,Total Garage,4 / A,Quay,50")
    assert following(asked(THREE, table).remedies[0], THREE, table).queries[0] == 54


def test_totals_that_differ_from_their_parts_are_offered_in_their_place():
    table = lines("id,class,count / A,cars,10 / A,vans,5 / A,Total,20")
    stations = read(THREE, table)
    assert stations.queries[0] == 15 and following(remedies(stations)[0], THREE, table).queries[0] == 20


def test_a_code_for_the_total_is_known_by_its_sums_and_a_chance_sum_is_not():
    def table(parts):
        days = [(f"2024-03-0{day}", (a, b, a + b)) for day, (a, b) in enumerate(parts, 1)]
        rows = [f"A,{day},{lane},{value}" for day, values in days for lane, value in enumerate(values, 1)]
        return lines(" / ".join(["id,date,lane,count", *rows]))

    assert read(THREE, table([(1, 2), (3, 4), (5, 9), (2, 7)])).queries[0] == 33
    assert read(THREE, table([(1, 2), (2, 4), (3, 6), (4, 8)])).queries[0] == 60


@pytest.mark.parametrize("order", [1, -1])
def test_totals_are_found_however_far_they_are_from_their_parts(order, monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_BYTES", 1000)
    times = [f"{DAY} {hour:02}:{minute}0" for hour in range(24) for minute in (0, 3)]
    rows = [f"A,{time},{lane},{value}" for lane, value in (("1", 1), ("2", 3), ("Total", 4)) for time in times]
    table = lines(" / ".join(["id,time,lane,count", *rows[::order]]))
    stations = read(THREE, table)
    assert stations.queries[0] == 192 and not noticed(stations, "differ")
    assert set(read(THREE, table, period="hour").queries_by_period[0]) == {8}


def test_totals_are_left_out_of_wide_counts():
    by_station = lines(f"date,direction,A,B / {DAY},N,1,2 / {DAY},S,3,4 / {DAY},Both,4,6 / Max,N,3,4")
    by_hour = lines("id,direction,h07,h08,Total / A,N,1,0,1 / A,S,1,2,3 / A,Total,2,2,4 / B,N,3,3,6")
    assert read(THREE, by_station).queries.tolist() == read(THREE, by_hour).queries.tolist() == [4, 6, 0]


def test_subtotals_with_positions_are_no_stations():
    rows = "A,1.1,2,5 / B,1.2,2,6 / North total,1.15,2,11 / C,1.3,2,7 / South total,1.3,2.1,7 / Total,1.2,2.1,18"
    table = lines(f"id,lat,lon,queries / {rows}")
    stations = read(table)
    assert stations.ids == ("A", "B", "C") and stations.reading.left_out.row.tolist() == [4, 6, 7]
    assert Remedy("keep-totals") in remedies(stations) and len(read(table, keep_totals=True)) == 6


@pytest.mark.parametrize("merge", ["position", "id"])
def test_a_masts_total_is_not_merged_with_its_sectors(merge):
    rows = "A,1.5,2,1,5,8 / A,1.5,2,2,6,8 / A,1.5,2,All,12,16 / B,1.6,2,All,7,4"
    stations = read(lines(f"site,lat,lon,sector,queries,memory / {rows}"), merge=merge)
    assert (stations.queries.tolist(), stations.memory_gb.tolist()) == ([11, 7], [16, 4])
