"""Counts with an unknown name, for each direction, or with a column for each station; and telling them from a log."""

import pytest

from core import Remedy
from tests.io.files import THREE, noticed, read, refusal, says, xlsx
from tests.io.layouts import asked, following, lines, remedies

NUMBERED = lines("id,name,lat,lon / 400001,Town Hall,34.1,-118.1 / 400002,Quay,34.2,-118.2")
SEVEN, EIGHT = "2024-03-01 07:00", "2024-03-01 08:00"


def counts(header, *keys):
    """A has 10 and 20, and B has 3 and 4."""
    return lines(f"{header} / A,{keys[0]},10 / A,{keys[1]},20 / B,{keys[0]},3 / B,{keys[1]},4")


@pytest.mark.parametrize(
    "table",
    [
        counts("id,time,zählung", SEVEN, EIGHT),
        counts("id,time,number", SEVEN, EIGHT),
        counts("id,time,vehicles per hour", SEVEN, EIGHT),
        counts("id,time,Vehicles/hour", SEVEN, EIGHT),
        counts("id,time,bikes", "2024-03-01 07:59:59", "2024-03-01 08:59:59"),
        counts("id,date,xyz", "01.03.2024", "02.03.2024"),
        counts("id,year,xyz", 2023, 2024),
        counts("id,month,xyz", "Jan", "Feb"),
        counts("id,season,xyz", "summer", "winter"),
        counts("id,lane,xyz", 1, 2),
        counts("id,time,direction,xyz", f"{SEVEN},N", f"{SEVEN},S"),
        counts("id,time,speed,temperature,xyz", f"{SEVEN},55,3", f"{EIGHT},61,4"),
        lines("id,date,bikes / A,2024-03-01,10 / A,2024-03-02,20 / B,2024-04-05,3 / B,2024-05-06,4"),
        lines(f"id,time,cars,vans,motors / A,{SEVEN},9,1,10 / A,{EIGHT},5,15,20 / B,{SEVEN},2,1,3 / B,{EIGHT},4,0,4"),
    ],
    ids=lambda table: table.splitlines()[0],
)
def test_one_row_for_each_station_time_and_part_holds_a_count_whatever_its_name(table):
    stations = read(THREE, table)
    assert stations.queries.tolist() == [30, 7, 0] and noticed(stations, "the counts were taken from")
    assert following(remedies(stations)[0], THREE, table).queries.tolist() == [2, 2, 0]


@pytest.mark.parametrize(
    "table",
    [
        lines("id,xyz / A,10 / A,20 / B,7"),
        counts("id,time,xyz", SEVEN, SEVEN),
        counts("id,time,speed", SEVEN, EIGHT),
        lines("id,time,xyz / A,07:02,5 / A,07:17,5 / A,07:32,20 / B,07:04,3 / B,07:19,4"),
    ],
    ids=lambda table: table.splitlines()[0],
)
def test_weak_evidence_is_asked_about_and_either_answer_works(table):
    summed, counted = (following(remedy, THREE, table) for remedy in asked(THREE, table).remedies)
    assert summed.queries.tolist() == [30, 7, 0] and counted.queries.sum() == table.count("\n") - 1


@pytest.mark.parametrize(
    "log",
    [
        "id,time,xyz / A,07:02:11,5 / B,07:02:40,5 / A,07:09:03,20",
        "id,time,user,xyz / A,07:00,u1,5 / B,07:00,u2,5 / A,08:00,u1,20",
        "id,bytes,status / A,512,200 / B,90,404 / A,77,200",
    ],
)
def test_a_log_stays_a_log_though_it_has_numbers(log):
    assert read(THREE, lines(log)).queries.tolist() == [2, 1, 0]


@pytest.mark.parametrize(
    "pair", ["in,out", "NB,SB", "count_in,count_out", "Entries,Exits", "Lane 1,Lane 2", "requests up,requests down"]
)
def test_a_count_for_each_direction_is_asked_about_and_the_sum_is_offered(pair):
    table = counts(f"id,time,{pair}", f"{SEVEN},1", f"{EIGHT},")
    both = asked(THREE, table).remedies[0]
    assert following(both, THREE, table).queries.tolist() == [31, 8, 0]
    assert following(both, THREE, table, period="hour").queries_by_period.tolist() == [[11, 20], [4, 4], [0, 0]]


def test_counts_by_country_code_are_asked_about_and_the_largest_is_offered():
    rows = f"{SEVEN},A,0,0.3, / {SEVEN},A,39,1.7,57.5 / {SEVEN},B,39,1.7,9 / {EIGHT},A,39,0.9,44 / {EIGHT},B,39,1,8"
    question = asked(THREE, lines(f"datetime,CellID,countrycode,sms,net / {rows}"))
    assert question.remedies == (Remedy("column", "queries", "net"),) and "countrycode" not in question


def test_columns_are_summed_unless_one_has_that_very_name():
    table = lines("id,lat,lon,a,b,a+b,a b,65+ / A,1.5,2.5,1,2,40,500,6000")
    sums = {"a+b": 40, "b + A": 3, "a+b+65+": 6040, "65++b": 6002, "4+5": 3, "a b+a": 501}
    assert {name: read(table, columns={"queries": name}).queries[0] for name in sums} == sums
    assert read(table.replace("a+b", "c"), columns={"queries": "a+b"}).queries[0] == 3
    assert '"z"' in refusal(table, columns={"queries": "a+z"}) and "twice" in refusal(table, columns={"queries": "a+a"})


@pytest.mark.parametrize("period", [None, "hour"])
def test_hours_for_each_direction_are_summed_by_following_the_advice(period):
    table = lines("id,in_h07,in_h08,out_h07,out_h08 / A,1,2,30,40")
    both, one = (following(way, THREE, table, period=period) for way in asked(THREE, table, period=period).remedies)
    assert (both.queries[0], one.queries[0]) == (73, 3)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Sensor 400001,Sensor 400002", "10,3", "20,4"),
        ("X400001,X400002", "10,3", "20,4"),
        ("400001 (Main St),400002 (Harbour)", "10,3", "20,4"),
        ("town_hall,QUAY", "10,3", "20,4"),
        ("400001-ML,400002-OR,# Lane Points,% Observed", "10,3,144,100", "20,4,144,91.7"),
        ("400001 Flow,400001 Speed,400002 Flow,400002 Speed", "10,61,3,55", "20,60,4,58"),
        ("400001_in,400001_out,400002_in,400002_out", "4,6,1,2", "15,5,4,0"),
        ("Town Hall Total,Town Hall NB,Town Hall SB,Quay", "10,4,6,3", "20,15,5,4"),
        ("Town Hall,Town Hall East,Town Hall West,Quay,Quay Street", "10,4,6,3,9", "20,15,5,4,9"),
    ],
)
def test_a_column_for_each_station_is_known_by_the_id_or_name_in_its_heading(header, first, second):
    stations = read(NUMBERED, lines(f"5 Minutes,{header} / {SEVEN},{first} / {EIGHT},{second}"))
    assert stations.queries.tolist() == [30, 7] and noticed(stations, "a column for each of 2 stations")


def test_unknown_kinds_of_column_for_each_station_are_asked_about():
    table = lines(f"time,400001 foo,400001 bar,400002 foo,400002 bar / {SEVEN},1,20,3,40")
    assert following(asked(NUMBERED, table).remedies[0], NUMBERED, table).queries.tolist() == [1, 3]


def test_numbered_lanes_are_not_numbered_stations():
    stations = lines("id,lat,lon / 1,1.5,2.5 / 2,1.6,2.5")
    assert refusal(stations, lines(f"time,Lane 1,Lane 2 / {SEVEN},50,60"))
    assert "could be the queries" in refusal(stations, lines(f"time,counter,Flow 1,Flow 2 / {SEVEN},2,50,60"))


def test_a_multistation_report_is_read_only_if_it_is_of_flow():
    data = [["Hour", "400001-ML", "# Lane Points", "% Observed"], ["3/1/2024 0:00", 120, 144, 100]]

    def report(quantity):
        about = [["Report Description"], ["", "Report", "Spatial Analysis>Multistation"], ["", "Quantity", quantity]]
        return xlsx(**{"Notes": [["Read me"], ["First"]], "Report Data": data, "PeMS Report Description": about})

    assert read(NUMBERED, report("Flow")).queries.tolist() == [120, 0]
    assert says(refusal(NUMBERED, report("Speed")), "Speed", "Flow")


def test_a_column_for_each_station_of_another_file_is_refused_as_such():
    wide = lines(f"time,500001,500002,500003 / {SEVEN},1,2,3 / {EIGHT},4,5,6")
    for table in (wide, wide.replace("1,500002", "1-ML,500002-ML")):
        assert says(refusal(NUMBERED, table), "500001", "400001", "belong together")


def test_a_column_for_each_date_is_summed():
    for files in ([THREE, "id,2024-03-01,2024-03-02\nA,5,6\n"], ["id,lat,lon,1.3.2024,2.3.2024\nA,1.5,2.5,5,6\n"]):
        stations = read(*files)
        assert stations.queries[0] == 11 and noticed(stations, "a column for each date")


def test_a_count_for_some_hours_does_not_stand_for_all():
    assert read(THREE, lines("id,h07,h08,h17,AM count / A,1,2,40,3")).queries[0] == 43


def test_columns_for_each_hour_can_be_overruled():
    table = lines("id,lat,lon,h07,h08 / A,1.5,2.5,5,6")
    assert [read(table, columns={"queries": name}).queries[0] for name in ("h07", "")] == [5, 1]


@pytest.mark.parametrize(
    "files",
    [
        (THREE, f"id,time,count / A,{SEVEN},8 / A,2024-03-02 07:00,-1 / B,2024-03-02 07:00,2"),
        (THREE, f"time,A,B / {SEVEN},8,-1.0 / 2024-03-02 07:00,-1,2"),
        ("id,lat,lon,date,h07,h08 / A,1.5,2.5,2024-03-01,8,0 / A,1.5,2.5,2024-03-02,-1,0",),
    ],
)
def test_minus_one_is_no_reading_and_no_other_negative_count_is(files):
    files = [lines(file) for file in files]
    for period in (None, "hour"):
        stations = read(*files, period=period)
        assert stations.queries[0] == 8 and noticed(stations, "-1 was read as no reading")
    assert "negative" in refusal(*files[:-1], files[-1].replace(",-1", ",-2"))


def test_minus_one_beside_a_station_is_no_reading_only_in_a_counters_column():
    assert read("id,lat,lon,volume\nA,1.5,2.5,-1\n").queries[0] == 0
    assert all("negative" in refusal(f"id,lat,lon,{name}\nA,1.5,2.5,-1\n") for name in ("queries", "memory"))
    assert "negative" in refusal("id,lat,lon,queries\nA,1.5,2.5,-1\n", merge="id")


@pytest.mark.parametrize("name", ["UserAccessNum", "AADT2019", "daily_passengers", "用户数", "Avg. Weekday Boardings"])
def test_a_likely_load_that_is_not_used_is_offered(name):
    table = lines(f"id,lat,lon,height,{name} / A,1.5,2.5,30,77")
    stations = read(table)
    assert stations.queries[0] == 1 and following(remedies(stations)[0], table).queries[0] == 77
    assert noticed(read(table.replace("height", "traffic")), 'from "traffic"', name)
    assert noticed(read(THREE, f"id,count,{name}\nA,1,2\n"), name)
    assert not read(table, columns={"queries": "height"}).reading.notices


def test_other_unused_numbers_are_named_unless_they_describe_the_station():
    stations = read("id,lat,lon,lanes,xyz,user_id\nA,1.5,2.5,3,77,5\n")
    assert noticed(stations, 'numbers in "xyz" are')
