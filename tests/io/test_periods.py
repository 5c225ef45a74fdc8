"""How counts with times become periods."""

import gzip
import json
import math

import numpy as np
import pandas as pd
import pytest

import core
from core.cli import main
from core.io import limits
from tests.io.files import THREE, noticed, read, refusal, says, upload, xlsx
from tests.support import slow_after

NUMBERED = "id,lat,lon\n400001,34.1,-118.1\n400002,34.2,-118.2\n"
BY_HOUR = core.Remedy("period", value="hour")


def loads(stations, row=0):
    return dict(zip(stations.periods, stations.queries_by_period[row].tolist(), strict=True))


def hourly(*counts, stations=THREE, period="hour", **options):
    return loads(read(stations, *counts, period=period, **options))


def table(header, rows):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def offers(stations):
    advice = [notice for notice in stations.reading.notices if isinstance(notice, core.Advice)]
    return [remedy for notice in advice for remedy in notice.remedies if remedy.option == "period"]


def clearinghouse(width, times, flow=3):
    rows = ([time, 400001, 4, 101, "N", "ML", 0.4, 30, 100, flow, *[9] * width][:width] for time in times)
    return gzip.compress(table("", rows).lstrip().encode())


def test_an_hour_is_summed_within_and_averaged_over_the_dates_of_all_files():
    first = "id,time,count\nA,2024-03-01 07:10,1\nA,2024-03-01 07:40,2\nA,2024-03-01 08:00,5\n"
    second = "id,time,count\nA,2024-03-02 07:20,7\nA,2024-03-02 08:00,6\n"
    assert hourly(first, second) == {"07": 5, "08": 5.5}


def test_rows_and_files_for_the_same_time_are_summed_however_its_date_is_spelled():
    lanes = "id,lane,time,count\nA,1,2024-03-13 07:00,1\nA,2,2024-03-13 07:00,2\n"
    assert hourly(lanes, "id,time,count\nA,3/13/2024 7:00,4\n") == {"07": 7}


@pytest.mark.parametrize("gap", ["A,2024-03-02,7,\n", ""], ids=["empty", "absent"])
def test_a_missing_count_is_left_out_of_its_stations_mean(gap):
    counts = f"id,date,hour,count\nA,2024-03-01,7,10\nB,2024-03-01,7,2\nB,2024-03-02,7,0\n{gap}"
    stations = read(THREE, counts, period="hour")
    assert stations.queries_by_period.tolist() == [[10], [1], [0]]
    assert noticed(stations, "left out of the means of 1 station", '"A"')


def test_in_a_log_an_hour_with_no_row_is_zero():
    rows = [("A", "01 07:10"), ("A", "01 07:11"), ("B", "02 08:00"), ("unknown", "03 08:00"), ("unknown", "04 08:00")]
    log = table("station,time", [(station, f"2024-03-{time}") for station, time in rows])
    assert read(THREE, log, period="hour").queries_by_period.tolist() == [[0.5, 0], [0, 0.25], [0, 0]]


def test_a_partly_counted_hour_does_not_lower_the_mean():
    times = pd.date_range("2024-03-01", "2024-03-03", freq="5min")  # It ends on a lone 00:00.
    rows = [("A", time, "" if time == pd.Timestamp("2024-03-01 07:15") else 10) for time in times]
    assert set(hourly(table("id,time,count", rows)).values()) == {120}


def test_files_at_different_intervals_are_averaged():
    fine, coarse = pd.date_range("2024-03-01", periods=24, freq="5min"), ["2024-03-02 00:00", "2024-03-02 01:00"]
    files = (table("id,time,count", [("A", time, 10) for time in times]) for times in (fine, coarse))
    assert hourly(*files) == {"00": 65, "01": 65}


@pytest.mark.parametrize(("width", "step", "load"), [(52, "5min", 36), (42, "h", 3)])
def test_clearinghouse_files_are_streamed_by_the_hour_and_put_the_month_first(width, step, load, monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_BYTES", 20_000)
    times = pd.date_range("2022-02-07", "2022-02-08 23:59", freq=step).strftime("%m/%d/%Y %H:%M:%S")
    counts = clearinghouse(width, times)
    assert hourly(counts, stations=NUMBERED) == {f"{hour:02}": load for hour in range(24)}
    assert list(hourly(counts, stations=NUMBERED, period="hour-of-week"))[::24] == ["Mon 00", "Tue 00"]
    assert offers(read(NUMBERED, counts)) == [BY_HOUR]


@pytest.mark.parametrize(
    "counts",
    [
        clearinghouse(16, ["02/07/2022 00:00:00"]),
        "id,date,count\n400001,2024-03-01,3\n",
        "id,time,count\n400001,2024-03-01 00:00,1\n400001,2024-03-02 00:00,2\n",
        "date,from,to,id,bikes\n2024.03.01,00:00,23.59,400001,1\n2024.03.02,00:00,23.59,400001,1\n"
        "2024.03.01,00:00,23.59,400002,1\n2024.03.02,00:00,23.59,400002,1\n".replace("400001,1", "400001,1.5"),
    ],
    ids=["clearinghouse", "dates", "midnights", "whole days"],
)
def test_daily_counts_have_no_hours_but_each_date_can_be_a_period(counts):
    assert offers(read(NUMBERED, counts)) == []
    assert says(refusal(NUMBERED, counts, period="hour"), "each hour or less", "--period each")
    assert read(NUMBERED, counts, period="each").queries[0] == 3


@pytest.mark.parametrize("spell", [str, "{:02}".format, "{:02}:00".format, "{:.18e}".format, "{:.1E}".format])
def test_hours_numbered_from_1_to_24_name_their_end(spell):
    counts = table("id,date,hour,count", [("A", "240101", spell(hour), hour) for hour in range(1, 25)])
    assert hourly(counts) == {f"{hour:02}": hour + 1 for hour in range(24)}
    assert hourly(counts, period="hour-of-week")["Mon 23"] == 24


def autumn(step):
    """Three days in Berlin, of which the second has two hours 02."""
    return pd.date_range("2024-10-26", "2024-10-28 23:59", freq=step, tz="Europe/Berlin")


def spring(step):
    return pd.date_range("2024-03-09", "2024-03-11 23:59", freq=step, tz="America/Los_Angeles")


@pytest.mark.parametrize("period", slow_after(1, ["hour", "hour-of-week"]))
@pytest.mark.parametrize("spelling", slow_after(2, ["%Y-%m-%dT%H:%M:%S%z", "%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M %Z"]))
@pytest.mark.parametrize("step", [5, 60])
@pytest.mark.parametrize("season", [autumn, spring])
def test_a_change_of_the_clocks_leaves_a_steady_load_steady(season, step, spelling, period):
    times = season(f"{step}min").strftime(spelling)
    lanes = table("id,time,lane,count", [("A", time, lane, step / 5) for lane in (1, 2) for time in times])
    wide = table("time,A,B", [(time, 2 * step / 5, 1) for time in times])
    log = table("id,time", [("A", time) for time in times for _ in range(2 * step // 5)])
    for counts in (lanes, wide, log):
        assert set(hourly(counts, period=period).values()) == {24}


def test_a_repeated_hour_is_summed_on_a_date_when_no_clock_changes():
    rows = [("A", f"2024-06-02 {hour}:00", 5) for hour in (0, 1, 1, 2)]
    assert hourly(table("id,time,count", rows)) == {"00": 5, "01": 10, "02": 5}


def test_a_25th_hour_is_left_out_and_a_skipped_hour_of_zeros_too():
    days = {"2024-10-27": [5] * 25, "2024-10-28": [5] * 24 + [""], "2024-03-31": [5, 5, 0] + [5] * 21 + [""]}
    wide = table("id,date," + ",".join(f"H{n}" for n in range(1, 26)), [("A", day, *days[day]) for day in days])
    long = table("id,date,hour,count", [("A", day, n, load) for day in days for n, load in enumerate(days[day], 1)])
    assert hourly(wide) == hourly(long) == {f"{hour:02}": 5 for hour in range(24)}
    assert noticed(read(THREE, wide, period="hour"), "hour 25")


def test_only_the_hour_of_the_week_asks_for_the_order_of_dates():
    counts = "id,date,time,count\nA,1/3/2024,11:30 AM,4\nA,2/3/2024,11:30 AM,6\n"
    assert hourly(counts) == {"11": 5}
    with pytest.raises(core.InputError, match=r'row 2: "1/3/2024".*1 March 2024 or 3 January 2024') as caught:
        hourly(counts, period="hour-of-week")
    answers = [remedy.value for remedy in caught.value.advice.remedies]
    assert [hourly(counts, period="hour-of-week", date_order=answer) for answer in answers] == [
        {"Fri 11": 4, "Sat 11": 6},
        {"Wed 11": 4, "Sat 11": 6},
    ]


def test_a_later_file_can_settle_the_order_of_dates_or_contradict_it():
    files = [f"id,time,count\nA,{date} 07:00,4\n" for date in ("01/03/2024", "13/03/2024", "03/14/2024")]
    assert hourly(*files[:2], period="hour-of-week") == {"Wed 07": 4, "Fri 07": 4}
    assert says(refusal(THREE, *files, period="hour-of-week"), "row 2", "03/14/2024", "no day-first date")
    assert "--date-order" in refusal(THREE, files[1], period="hour", date_order="month-first")


def test_the_hour_of_the_week_needs_dates_or_weekdays():
    assert hourly("id,day,hour,count\nA,Sunday,7,1\nA,Mon,7,2\n", period="hour-of-week") == {"Mon 07": 2, "Sun 07": 1}
    assert hourly("id,day,hour,count\nA,1,7,1\nA,2,7,2\n") == {"07": 1.5}
    assert says(refusal(THREE, "id,hour,count\nA,7,1\n", period="hour-of-week"), "no dates", "--period hour")


@pytest.mark.parametrize("bad", ["soon", "", "2024-02-30 07:00", "2024-03-01 25:00", "2024-03-01 07:61", "07:00"])
def test_a_time_that_cannot_be_read_is_refused_with_its_row(bad):
    counts = f"id,time,count\nA,2024-03-01 07:00,1\nA,2024-03-01 08:00,1\nB,{bad},2\n"
    assert says(refusal(THREE, counts, period="hour"), f'counts.csv, row 4: "{bad}" in column "time"')
    assert read(THREE, counts).queries.tolist() == [2, 2, 0]


@pytest.mark.parametrize("counts", ["id,hour,count\nA,0,1\nA,25,1\n", "id,hour,count\nA,7,1\nA,-1,1\n"])
def test_a_number_that_is_no_hour_is_refused(counts):
    assert "row 3" in refusal(THREE, counts, period="hour")


@pytest.mark.parametrize("period", ["hour", "hour-of-week", "each"])
@pytest.mark.parametrize("counts", [(), ("id,queries\nA,1\n",)])
def test_periods_are_refused_for_data_with_none(period, counts):
    assert says(refusal(THREE, *counts, period=period), "--column period=NAME", "do without --period")


def test_an_unknown_kind_of_period_is_refused():
    assert "hour or hour-of-week or each" in refusal(THREE, period="day")


def test_each_value_or_each_column_of_counts_can_be_a_period():
    expected = {"Summer": 5, "=Event day": 2}
    long = "id,season,count\nA,Summer,1\nA,=Event day,2\nA,Summer,4\n"
    assert hourly(long, period="each") == expected
    assert offers(read(THREE, long)) == [core.Remedy("period", value="each")]
    assert hourly(long.replace("season", "kind"), period="each", columns={"period": "kind"}) == expected
    assert hourly("id,Summer,=Event day,Total\nA,5,2,7\n", period="each") == expected
    assert hourly("season,A,B\nSummer,5,1\n=Event day,2,1\n", period="each") == expected
    assert hourly(stations="id,lat,lon,lanes,memory,Summer,=Event day\nA,1.5,2.5,3,8,5,2\n", period="each") == expected


def test_too_many_periods_are_refused_before_the_rest_is_read(monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_BYTES", 4000)
    rows = [("A", f"p{number}", 1) for number in range(2000)]
    assert len(hourly(table("id,period,count", rows[:200]), period="each")) == 200
    assert "more than 200" in refusal(THREE, table("id,period,count", [*rows, ("A", "p", "bad")]), period="each")
    wide = table(
        "id," + ",".join(f"case{chr(97 + n % 26)}{chr(97 + n // 26)}" for n in range(201)), [("A", *[1] * 201)]
    )
    assert "more than 200" in refusal(THREE, wide, period="each")


@pytest.mark.parametrize(
    ("period", "labels"),
    [
        ("hour", ["17"]),
        ("hour", ["01", "02"]),
        ("hour-of-week", ["Mon 07", "Sun 23"]),
        ("each", ["total", "a, lat", "24"]),
    ],
)
def test_what_is_printed_or_exported_reads_back_to_the_same_periods(period, labels, tmp_path, capsys):
    counts = np.random.default_rng(0).uniform(0, 9, (3, len(labels)))
    stations = core.Stations("ABC", [1.5, 1.6, 1.7], 2.5, queries_by_period=counts, periods=labels)
    result = core.solve(core.Problem(stations, 1), "kmeans")
    for kind in ("csv", "geojson", "gpkg", "xlsx"):
        core.write_plan(result, path := tmp_path / f"plan.{kind}")
        again = core.read_stations(path, period=period)
        assert again.periods == stations.periods and np.allclose(again.queries_by_period, counts, rtol=1e-14)
    assert core.read_stations(tmp_path / "plan.geojson").fingerprint == stations.fingerprint
    assert main(["read", str(tmp_path / "plan.csv"), "--period", period]) == 0
    assert read(capsys.readouterr().out, period=period).fingerprint == stations.fingerprint
    assert np.allclose(core.read_stations(tmp_path / "plan.csv").queries, stations.queries)


def test_a_plan_whose_periods_do_not_match_its_counts_is_refused():
    stations = core.Stations("AB", [1.5, 1.6], 2.5, queries_by_period=[[1, 2], [3, 4]], periods=["a", "b"])
    document = json.loads(core.export_plan(core.solve(core.Problem(stations, 1), "kmeans")))
    document["edgeplace"]["periods"].append("c")
    assert "not a valid plan" in refusal(json.dumps(document))


@pytest.mark.parametrize("seed", slow_after(1, range(6)))
def test_one_demand_gives_the_same_stations_in_every_shape(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(limits, "BLOCK_BYTES", int(rng.integers(3000, 30_000)))
    ids = [str(n + 1) for n in range(5)] if seed % 2 else list("ABCDE")
    places = pd.DataFrame({"id": ids, "lat": rng.uniform(30, 31, 5), "lon": rng.uniform(8, 9, 5)})
    times = pd.date_range("2024-05-13", periods=24 * int(rng.integers(2, 10)), freq="h", name="time")
    counts = rng.uniform(0, 500, (len(times), 5)).round(int(rng.integers(0, 12)))
    by_station = pd.DataFrame(np.where(rng.random(counts.shape) < 0.1, np.nan, counts), times, ids)
    long = by_station.reset_index().melt("time", var_name="id", value_name="count").sample(frac=1, random_state=seed)
    split = long.assign(date=long.time.dt.strftime("%d.%m.%Y"), hour=long.time.dt.hour + 1).drop(columns="time")
    by_hour = split.pivot(index=["id", "date"], columns="hour", values="count").reset_index()
    files = [upload(frame.to_csv(index=False)) for frame in (long, long.dropna(), split, by_hour)]
    files += [upload(by_station.to_csv()), by_station, upload(by_station.to_parquet())]
    for period in ("hour", "hour-of-week"):
        found = [core.read_stations(places, queries=file, period=period) for file in files]
        found += [core.read_stations(places.merge(frame), period=period) for frame in (long, by_hour)]
        assert len({stations.fingerprint for stations in found}) == 1
    at_seven = by_station[times.hour == 7].iloc[:, 0].dropna()
    assert loads(core.read_stations(places, queries=files[0], period="hour"))["07"] == math.fsum(at_seven) / len(
        at_seven
    )
    summed = [core.read_stations(places, queries=file) for file in files]
    assert all(offers(one) == [BY_HOUR] and np.allclose(one.queries, by_station.sum()) for one in summed)


def test_a_workbook_may_have_hours_and_stations_as_numbers_in_its_header():
    by_hour = xlsx(data=[["Counts, May 2024"], ["station", *range(24)], [400001, *range(100, 124)]])
    by_station = xlsx(data=[["hour", 400001, 400002], *([hour, 100 + hour, 1] for hour in range(24))])
    for counts in (by_hour, by_station):
        assert hourly(counts, stations=NUMBERED) == {f"{hour:02}": 100 + hour for hour in range(24)}


@pytest.mark.parametrize("labels", ["2023,2024", "2024-03-01,2024-03-02", "am,pm", "weekday,weekend", "day,night"])
def test_columns_of_counts_keep_their_headings_as_labels(labels):
    expected = dict(zip(labels.split(","), (5, 6), strict=True))
    long = table("id,period,vehicles", [(name, *pair) for name in "AB" for pair in expected.items()])
    assert hourly(f"id,{labels}\nA,5,6\nB,1,2\n", period="each") == hourly(long, period="each") == expected


@pytest.mark.parametrize("row", ["someday,7", "2024-01-01,late"])
def test_a_bad_date_or_hour_beside_a_good_one_is_refused(row):
    assert "row 3" in refusal(THREE, f"id,date,hour,count\nA,2024-01-01,7,5\nA,{row},5\nB,{row},5\n", period="hour")
