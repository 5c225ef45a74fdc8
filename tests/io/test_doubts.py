"""Files that could be misread: each is read rightly, or the reader asks, and its advice is right."""

import datetime
import io
import json
import sys
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest

import core
from tests.io.files import THREE, feature, geojson, noticed, read, refusal, says, upload, xlsx
from tests.io.layouts import asked, following, lines

FOUR = lines("id,lat,lon / 1,45.0,9.0 / 2,45.0,9.1 / 3,45.1,9.1 / 4,45.1,9.0")


def mean_from_first(table):
    problem = core.Problem(read(FOUR), 1, rules=core.Rules(distances=table))
    return core.evaluate(problem, ["1"]).metrics.mean_measured_distance


@pytest.mark.parametrize("reader", [core.read_network, core.read_distances])
def test_links_under_unknown_headings_are_not_taken_for_a_matrix(reader):
    file = upload(lines("arc,p,q,w,z / 1,1,2,4,0 / 2,1,3,8,1 / 3,1,4,12,1"))
    with pytest.raises(core.ColumnError, match="--column from"):
        mean_from_first(reader(file))
    assert mean_from_first(reader(file, columns={"from": "p", "to": "q", "value": "w"})) == 6


@pytest.mark.parametrize("gap", ["\t", " "])
@pytest.mark.parametrize("columns", [{"from": "init_node", "to": "term_node", "value": "length"}, {}])
def test_a_header_is_found_below_a_preamble_with_some_of_its_names(gap, columns):
    rows = ["<NUMBER OF LINKS> 3", "<ORIGINAL HEADER>~|Tail|Head|Capacity|Length|;", "<END OF METADATA>", ""]
    rows += ["~|init_node|term_node|capacity|length|;", *(f"|1|{n}|900|{4 * n - 4}|;" for n in (2, 3, 4))]
    assert mean_from_first(core.read_network(upload("\n".join(rows).replace("|", gap)), columns=columns)) == 6


def test_a_huge_repeated_distance_is_named_and_used():
    table = core.read_distances(upload(lines("from,to,value / 1,2,400 / 1,3,7158278 / 1,4,7158278 / 2,3,7158278")))
    assert says(" ".join(table.notices), "7158278", "3 pairs") and table.values.max() == 7158278
    assert not core.read_distances(upload(lines("from,to,value / 1,2,400 / 1,3,900 / 1,4,900 / 2,3,900"))).notices


@pytest.mark.parametrize(
    ("members", "numbers"),
    [
        ({"exceededTransferLimit": True}, "after 2 records"),
        ({"properties": {"exceededTransferLimit": True}}, "after 2 records"),
        ({"numberMatched": 1200, "numberReturned": 2}, "2 of the 1,200"),
        ({"totalFeatures": "1200"}, "2 of the 1,200"),
    ],
)
def test_a_download_that_its_server_cut_off_is_called_incomplete(members, numbers):
    assert noticed(read(geojson(feature([1, 2]), feature([2, 3]), **members)), "incomplete", numbers)
    roads = geojson(*[feature([[1, 2], [2, 3]], "LineString")] * 2, **members)
    assert says(core.read_network(upload(roads)).notices[0], "incomplete", numbers)
    counts = {"features": [{"attributes": {"id": name, "count": 5}} for name in "AB"], **members}
    assert noticed(read(THREE, json.dumps(counts)), "incomplete", numbers)


def test_a_whole_download_is_not():
    pages = [geojson(feature([1, 2]), exceededTransferLimit=True, numberMatched=2), geojson(feature([2, 3]))]
    for text in ("\n".join(pages), geojson(feature([1, 2]), numberMatched=1, exceededTransferLimit=False)):
        assert not noticed(read(text), "incomplete")


@pytest.mark.parametrize(
    "text",
    [
        lines("id,geo.type,geo.coordinates / A,Point,36.8;-1.3"),
        lines('id,type,coordinates / A,point,"[36.8, -1.3]"'),
        json.dumps([{"id": "A", "type": "Point", "coordinates": [36.8, -1.3]}]),
    ],
)
def test_coordinates_beside_a_geojson_type_have_longitude_first(text):
    assert read(text).latitude.tolist() == [-1.3]


def test_another_pair_beside_such_a_type_is_asked_about():
    text = lines("id,kind,position / A,Point,36.8;-1.3")
    assert [following(remedy, text).latitude[0] for remedy in asked(text).remedies] == [-1.3, 36.8]


def kml(geometry):
    return f"<kml><Placemark><name>A</name>{geometry}</Placemark></kml>"


def test_a_pin_beside_a_line_is_at_the_pin():
    line = "<LineString><coordinates>9,45 9.2,45 9.2,45.2</coordinates></LineString>"
    pin = "<Point><coordinates>9,45</coordinates></Point>"
    assert read(kml(f"<MultiGeometry>{line}{pin}</MultiGeometry>")).longitude.tolist() == [9]


@pytest.mark.parametrize("height", ["", ",0", ",12.5"])
@pytest.mark.parametrize("vertices", [2, 3, 6])
def test_tuples_that_commas_join_are_a_line(vertices, height):
    text = ",".join(f"9.{step},45.0{height}" for step in range(vertices))
    drawn = core.read_network(upload(kml(f"<LineString><coordinates>{text}</coordinates></LineString>"))).lines
    assert drawn.longitude.tolist() == [9 + step / 10 for step in range(vertices)] and set(drawn.latitude) == {45}


@pytest.mark.parametrize(("zone", "hour", "is_utc"), [("UTC", "15", True), ("America/Los_Angeles", "07", False)])
def test_parquet_times_are_in_their_zone_and_utc_is_said(zone, hour, is_utc):
    time = pd.Timestamp("2024-03-01 15:00", tz="UTC").tz_convert(zone)
    stations = read(THREE, pd.DataFrame({"id": ["A"], "time": [time], "queries": [3]}).to_parquet(), period="hour")
    assert stations.periods == (hour,) and noticed(stations, "UTC") == is_utc


def test_decimal_ids_match_whole_numbers():
    frame = pd.DataFrame({"id": [Decimal("0E-10"), Decimal("40.0000000000")], "lat": [1.5, 2.5], "lon": [3.5, 4.5]})
    assert read(frame.to_parquet(), lines("id,queries / 40,5 / 0,6")).queries.tolist() == [6, 5]


@pytest.mark.parametrize("as_headings", [False, True])
def test_the_24th_hour_of_a_workbook_is_read(as_headings):
    book, hours = openpyxl.Workbook(), range(1, 25)
    rows = [["id", "time", "queries"], *(["A", hour / 24, hour] for hour in hours)]
    for row in [["id", *(hour / 24 for hour in hours)], ["A", *hours]] if as_headings else rows:
        book.active.append(row)
    for cell in book.active[1][1:] if as_headings else book.active["B"][1:]:
        cell.number_format = "h:mm"
    book.save(stream := io.BytesIO())
    assert read(THREE, stream.getvalue(), period="hour").queries_by_period[0].tolist() == list(hours)


def test_an_old_date_in_a_workbook_stays_a_date():
    book = openpyxl.Workbook()
    for row in (["id", "lat", "lon", "name"], ["A", 1.5, 2.5, datetime.date(1900, 1, 1)]):
        book.active.append(row)
    book.save(stream := io.BytesIO())
    assert read(stream.getvalue()).names == ("1900-01-01",)


@pytest.mark.parametrize("headings", ["lat_a,lat_b,lat_c,lon_a,lon_b,lon_c", "Latitude,P,Q,Longitude,R,T"])
def test_advice_on_degrees_minutes_and_seconds_under_unknown_headings_is_right(headings):
    text = lines(f"id,{headings} / A,45,30,36,9,15,0 / B,46,6,18.9,10,45,36")
    north, east, *_ = asked(text).remedies
    stations = read(text, columns={north.key: north.value, east.key: east.value})
    assert stations.latitude.tolist() == pytest.approx([45.51, 46.10525])
    assert stations.longitude.tolist() == pytest.approx([9.25, 10.76])


def test_no_single_column_is_advised_for_an_angle_whose_parts_are_in_another_order():
    text = lines("id,lat_c,lat_b,lat_a,lon_c,lon_b,lon_a / A,36.5,30,45,0.5,15,9 / B,18.9,6,46,36.2,45,10")
    assert asked(text).remedies == (core.Remedy("column", "latitude"),)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("A;5.412.345,5;512.345,5 / B;5.413.345,5;513.345,5", {}),
        ("id,Hoch,Rechts / A,5412345,512345 / B,5413345,513345 / C,0,0", {"latitude": "Hoch", "longitude": "Rechts"}),
        ("id;Y;X / A;5.412.345;512.345 / B;5.413.345;513.345", {}),
    ],
)
def test_metres_in_columns_that_are_not_named_as_degrees_get_the_question_of_their_crs(text, columns):
    advice = asked(lines(text), columns=columns)
    assert advice.remedies[0] == core.Remedy("crs") and "decimal" not in advice.partition("--crs")[0]
    assert read(lines(text), columns=columns, crs="EPSG:32632").latitude[0] == pytest.approx(48.86, abs=0.01)


@pytest.mark.parametrize("extension", ["csv", "xlsx", "geojson", "gpkg"])
def test_ids_that_look_like_formulas_or_their_escapes_come_back_from_every_export(extension, tmp_path):
    ids = ("'=2", "=2", "''-3", '="007"', "007", "'tis")
    stations = core.Stations(ids, range(1, 7), range(1, 7))
    result = core.evaluate(core.Problem(stations, 1), ["'=2"])
    core.write_plan(result, path := tmp_path / f"plan.{extension}")
    assert core.read_stations(path).ids == ids
    assert core.read_assignment(path) == dict.fromkeys(ids, "'=2")


def test_the_workbook_parser_finds_its_packages_where_this_process_does(tmp_path, monkeypatch):
    bare = tmp_path / "python"  # Without site-packages, as where a program has added them to sys.path itself.
    bare.write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "$@"\n')
    bare.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(bare))
    book = xlsx(a=[["id", "lat", "lon"], ["A", 1.5, 2.5]])
    assert read(book).ids == ("A",)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "path", [])
        assert says(message := refusal(book), "did not start", "python_calamine") and "damaged" not in message


def test_a_layout_prints_what_was_decided():
    counts = lines("time,A,B / 2024-03-01T07:00Z,1,2")
    own, of_counts = map(str, read("Title\nid;y;x\nA;1,5;2,5\nB;1,6;2,6\n", counts).reading.layouts)
    assert says(own, "starts in row 3", 'ID: "id"', 'Latitude: "y"', "Decimal mark: Comma")
    assert says(of_counts, "counts.csv", 'A column for each station: "A", "B"', '"time", in UTC')
