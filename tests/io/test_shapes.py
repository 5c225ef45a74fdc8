"""Where tables keep their times, and how those are spelled."""

import datetime
import io

import pandas as pd
import pytest

import core
from tests.io.files import THREE, noticed, read, refusal, says, upload
from tests.io.test_periods import BY_HOUR, NUMBERED, hourly, loads, offers, table
from tests.support import slow_after

# All are on a Friday, in the hour from 17:00.
SPELLINGS = {
    "time": [
        *("4/20/2018 17:00", "2018-04-20T17:59:59.999-07:00", "2018-04-20T17:00:00Z", "2018-04-20 17:00:00 +0530"),
        *('"November 01, 2019 05:00:00 PM"', "20-Apr-18 5:00 pm", "20 April 2018 17:00", "2018.04.20 17:00"),
        *("Fri Apr 20 17:00:00 PDT 2018", '"Fri, 20 Apr 2018 17:00:00 GMT"', "[20/Apr/2018:17:55:36 -0700]"),
        *("20.04.2018 17.30", "2018-04-20 17", "2018-04-20T17", "2018042017", "201804201730", "20180420T173000Z"),
        *("1524243600", "1524243600000", "43210.70833", "2018年4月20日 17:00", "17:00 20/04/2018", "4/20/18 5 PM"),
        *("20.04.2018 17:00 - 20.04.2018 18:00", "2018-04-20 17:00-18:00", "20APR2018:17:00:00"),
    ],
    "date,time": [
        *("17.03.2023,17:00", "2020.01.03,17:00:00", "4/20/2018,5:30 PM", "4/20/2018,5:30 p.m.", "20180420,1730"),
        *("2018-04-20 00:00:00,17h30", "43210,0.7083333", "2018-04-20,1899-12-30 17:00:00", "20042018,17:00"),
    ],
    "date,hour": ["240105,17", "2018-04-20,17.0", "2018-04-20,17-18", "2018-04-20,5pm", "2018-04-20,5:00-6:00 PM"],
    "Date,Hour Ending": ["2018-04-20,18"],
    "date,end,start": ["2018-04-20,18:00,17:00"],
    "Datum,Uhrzeit Start,Uhrzeit Ende": ["20.04.2018,17:45,18:00"],
    "year,month,day,hour": ["2018,4,20,17", "18,04,20,17", "2018,April,20,17"],
    "Yr,Month,Mdate,Day,HH,Minute": ["2018,4,20,Friday,17,45"],
    "gemessen": ["2018-04-20 17:00"],
}


@pytest.mark.parametrize(("header", "cells"), [(key, cells) for key, every in SPELLINGS.items() for cells in every])
def test_each_spelling_of_a_time_is_read_as_written(header, cells):
    counts = f"id,{header},count\nA,{cells},5\n"
    assert hourly(counts, period="hour-of-week") == {"Fri 17": 5}
    assert offers(read(THREE, counts)) == [BY_HOUR]


def test_an_interval_that_ends_at_midnight_belongs_to_its_start():
    counts = "id,date,start,end,count\nA,2024-03-01,23:00,00:00,5\nA,2024-03-02,00:00,01:00,2\n"
    assert hourly(counts, period="hour-of-week") == {"Fri 23": 5, "Sat 00": 2}


def test_midnight_may_be_written_as_the_date_alone_or_as_12_am():
    counts = "id,time,count\nA,4/20/2018,1\nA,4/21/2018 12:00 AM,3\nA,4/21/2018 12:00 PM,7\n"
    assert hourly(counts) == {"00": 2, "12": 7}


def test_the_column_of_times_can_be_chosen():
    counts = "id,opened,closed,count\nA,2024-03-01 07:00,2024-03-01 09:00,5\n"
    assert (hourly(counts), hourly(counts, columns={"period": "closed"})) == ({"07": 5}, {"09": 5})
    assert hourly("A,7,5\nA,8,6\n", columns={"period": "2"}) == {"07": 5, "08": 6}
    assert hourly("id,a,b,count\nA,180420,7,5\n", columns={"period": "a+b"}, period="hour-of-week") == {"Fri 07": 5}


@pytest.mark.parametrize("kind", ["frame", "parquet", "xlsx"])
@pytest.mark.parametrize(
    "when",
    [
        {"time": pd.to_datetime(["2024-03-01 00:00", "2024-03-01 17:30"])},
        {"date": datetime.date(2024, 3, 1), "time": [datetime.time(0), datetime.time(17, 30)]},
        {"date": pd.Timestamp("2024-03-01"), "hour": [0, 17]},
    ],
    ids=["stamps", "dates and times", "dates and hours"],
)
def test_cells_may_be_dates_and_times_themselves(when, kind):
    counts = pd.DataFrame({"id": "A", **when, "count": [1, 2]})
    if kind != "frame":
        stream = io.BytesIO()
        counts.to_excel(stream, index=False, engine="xlsxwriter") if kind == "xlsx" else counts.to_parquet(stream)
        counts = upload(stream.getvalue())
    assert loads(core.read_stations(upload(THREE), queries=counts, period="hour-of-week")) == {"Fri 00": 1, "Fri 17": 2}


def test_a_time_with_a_zone_keeps_its_own_clock():
    times = pd.date_range("2024-11-03", periods=4, freq="h", tz="America/New_York")
    counts = pd.DataFrame({"id": "A", "time": times, "count": [1, 2, 4, 5]})
    assert loads(core.read_stations(upload(THREE), queries=counts, period="hour")) == {"00": 1, "01": 3, "02": 5}


HEADINGS = [
    *(str, "h{:02}".format, "{:02}:00".format, "{}:00:00".format, "V{:02}".format, "hour_{:02}".format),
    *("{}h".format, "queries_{:02}".format, "Count {}".format, "{:02}00".format, "{}시".format),
    lambda hour: f"HOR{hour + 1}",
    lambda hour: str(hour + 1),
    lambda hour: f"{hour}-{hour + 1}",
    lambda hour: f"{hour:02}:00 - {(hour + 1) % 24:02}:00",
    lambda hour: f"{hour % 12 or 12} {'AP'[hour // 12]}M",
    lambda hour: f"{hour % 12 or 12}:00-{hour % 12 + 1}:00{'AP'[(hour + 1) // 12 % 2]}M",
    lambda hour: f"2024-03-01 {hour:02}:00",
]


@pytest.mark.parametrize("total", slow_after(1, ["Total", "", "queries"]))
@pytest.mark.parametrize("heading", HEADINGS, ids=lambda heading: heading(7))
def test_a_column_for_each_hour_is_read_in_stations_or_counts_beside_any_total(heading, total):
    header = ",".join([*map(heading, range(24)), *[total] * bool(total)])
    cells = [*range(100, 124), *[2676] * bool(total)]
    own, counts = table(f"id,lat,lon,{header}", [("A", 1.5, 2.5, *cells)]), table(f"id,{header}", [("A", *cells)])
    for files in ([own], [THREE, counts]):
        assert loads(read(*files, period="hour")) == {f"{hour:02}": 100 + hour for hour in range(24)}
        assert (summed := read(*files)).queries[0] == 2676 and offers(summed) == [BY_HOUR]


@pytest.mark.parametrize("header", ["V1,V2,V3", "lane1,lane2,lane3", "2021,2022,2023", "1,2,3", "0-4,5-9,10-14"])
def test_other_numbered_columns_are_not_hours(header):
    stations = read(f"id,lat,lon,{header}\nA,1.5,2.5,7,8,9\n")
    assert stations.queries.tolist() == [1] and offers(stations) == []


def test_two_sets_of_hour_columns_are_asked_about():
    counts = "id,in_h07,in_h08,out_h07,out_h08\nA,1,2,3,4\n"
    assert says(refusal(THREE, counts, period="hour"), '"in_h07", "out_h07"')
    assert says(refusal(THREE, counts + "A,1,2,3,4\n"), "more than one column")
    assert hourly(counts, columns={"queries": "out_h07"}) == {"07": 3, "08": 4}


def test_a_bad_count_in_a_wide_table_is_refused_by_row_and_column():
    assert says(refusal(THREE, "id,h07,h08\nA,1,2\nB,3,-4\n"), 'row 3: "-4" in column "h08"')
    assert says(refusal(THREE, "hour,A,B\n7,1,2\n8,x,4\n"), 'row 3: "x" in column "A"')


def test_a_column_for_each_station_is_read_without_its_totals():
    counts = "time,400001,400002,499999,Total\n2024-03-01 07:00,1,2,4,7\n2024-03-01 08:00,3,4,4,11\nTotal,4,6,8,18\n"
    stations = read(NUMBERED, counts)
    assert stations.queries.tolist() == [4, 6] and offers(stations) == [BY_HOUR]
    assert noticed(stations, "each of 2 stations", '"499999", "Total"') and noticed(stations, "totals", "row 4")
    assert hourly(counts, stations=NUMBERED) == {"07": 1, "08": 3}
    assert read(NUMBERED, counts.replace("\nTotal", "\n")).queries.tolist() == [4, 6]
    assert "row 4" in refusal(NUMBERED, counts.replace("\nTotal,4", "\n,5"))


def test_columns_may_bear_the_stations_names():
    stations = "id,place,lat,lon\n1,Town Hall,1.5,2.5\n2,Quay,1.6,2.5\n"
    assert hourly("Date,Hour,Quay,Town Hall\n01/01/2019,1,5,1\n01/01/2019,2,6,2\n", stations=stations) == {
        "01": 1,
        "02": 2,
    }


def test_one_row_for_each_station_and_hour_is_no_log():
    counts = table("id,hour,bikes", [(name, hour, 10 * hour) for name in "AB" for hour in (7, 8)])
    assert read(THREE, counts).queries.tolist() == [150, 150, 0] and hourly(counts) == {"07": 70, "08": 80}


@pytest.mark.parametrize(("header", "ids"), [("site_id", ("B", "A")), ("user", ("1", "2"))])
def test_a_log_with_positions_needs_no_other_file(header, ids):
    rows = [("2024-03-01 07:01", "B", 1.5), ("2024-03-01 07:02", "A", 1.6), *[("2024-03-01 08:03", "B", 1.5)] * 2]
    log = table(f"timestamp,{header},lat,lon", [(*row, 2.5) for row in rows])
    stations = read(log)
    assert (stations.ids, stations.queries.tolist(), offers(stations)) == (ids, [3, 1], [BY_HOUR])
    assert hourly(stations=log) == {"07": 1, "08": 2}


def test_the_time_of_a_stations_last_update_is_no_period():
    stations = "lat,lon,last updated\n1.5,2.5,2024-03-01 07:00\n1.5,2.5,2024-03-01 08:00\n"
    assert len(read(stations)) == 2 and "has no times" in refusal(stations, period="hour")


def test_a_station_with_hour_columns_is_kept_once_unless_its_rows_differ():
    twice = "id,lat,lon,h07,h08\nA,1.5,2.5,1,2\nA,1.5,2.5,1,2\n"
    assert hourly(stations=twice) == {"07": 1, "08": 2}
    assert says(refusal(twice[:-2] + "3\n", period="hour"), "conflicting", '"h08"')


@pytest.mark.parametrize("name", ["data", "h", "requests_hour", "to", "queries 24h"])
@pytest.mark.parametrize("count", [7, 730, 45_000])
def test_counts_are_not_taken_for_times(name, count):
    stations = read(THREE, f"id,{name}\nA,{count}\n")
    assert stations.queries[0] == count and offers(stations) == []


def test_a_number_beside_a_time_is_not_the_hour():
    assert hourly("id,date,interval,time,count\nA,2024-03-01,15,07:15,5\n") == {"07": 5}
