import json
import shlex

import pandas as pd
import pytest

from core import read_stations
from tests.io.files import noticed, read, refusal, says, xlsx

SANTIAGO = (-(33 + 26 / 60 + 15 / 3600), -(70 + 39 / 60 + 36 / 3600))
WARSAW = (52 + 13 / 60 + 48 / 3600, 21 + 30 / 3600)
MUNICH = (48.137, 11.571)


def first(stations):
    return pytest.approx((stations.latitude[0], stations.longitude[0]), abs=1e-6)


def following(stations, phrase):
    """The columns that the notice with this phrase offers, as its flags would give them."""
    (notice,) = (notice for notice in stations.reading.notices if phrase in notice)
    return dict(shlex.split(str(remedy))[1].split("=") for remedy in notice.remedies)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Lat Deg,Lat Min,Lat Sec,Lat Dir,Lon Deg,Lon Min,Lon Sec,Lon Dir", "33,26,15.0,S,70,39,36.0,W"),
        ("LatD,LatM,LatS,NS,LonD,LonM,LonS,EW", '33, 26, 15, "S", 70, 39, 36, "W"'),
        ("lat_degrees,lat_minutes,lat_seconds,long_degrees,long_minutes,long_seconds", "-33,26,15,-70,39,36"),
        ("LATDEG,LONDEG,LATMIN,LONMIN,LATSEC,LONSEC", "-33,-70,-26,-39,-15,-36"),
        ("Latitude,Min,Sec,Dir,Longitude,Min,Sec,Dir", "33,26,15,South,70,39,36,West"),
        ("Latitude,,,,Longitude,,,", "33,26,15,s,70,39,36,w"),
        ("N/S,Lat (°),Lat ('),Lat (''),E/W,Lon (°),Lon ('),Lon ('')", "S,33°,26',15'',W,70°,39',36''"),
        ("lat_deg,lat_min,lon_deg,lon_min,hemisphere", "33,26.25,70,39.6,SW"),
        ("Grados Latitud,Minutos Latitud,Segundos Latitud,Grados Longitud,Minutos Longitud,Segundos Longitud",
         "-33,26,15,-70,39,36"),
        ("Breite Grad,Breite Min,Breite Sek,Länge Grad,Länge Min,Länge Sek", '-33,26,"15,0",-70,39,"36,0"'),
        ("纬度度,纬度分,纬度秒,经度度,经度分,经度秒", "-33,26,15,-70,39,36"),
        ("Latitude,Longitude,Lat Deg,Lat Min,Lon Deg,Lon Min", "-33.4375,-70.66,33,26,70,39"),
        ("LAT_DMS,LAT_DIR,LON_DMS,LON_DIR", "33 26 15,S,70-39-36,W"),
        ("latitude,NS,longitude,EW", "33.4375,S,70.66,W"),
        ("latitude,longitude,N/S,E/O", "33.4375,70.66,S,O"),
        ("GPSLatitude,GPSLongitude,GPSLatitudeRef,GPSLongitudeRef", "33.4375,70.66,S,W"),
        ("lat,lon,Hemisphere", "33.4375,-70.66,Southern"),
        ("lat,lat_hem,lon,lon_hem", "-33.4375,S,70.66W,W"),
        ("lat d,lat m,lat s,lon d,lon m,lon s", "-33,26 min,1.5E+01,-70,39 Min,３６"),
        ("lat,NS,lon,EW", "3.34375E+01,S,7.066E+01,W"),
        ("y_deg,y_min,y_sec,x_deg,x_min,x_sec", "-33,26,15,-70,39,36"),
        ("lat,lon,N or S,E or W", "33.4375,70.66,S,W"),
        ("lat,lon,Dir1,Dir2", "33.4375,70.66,S,W"),
        ("lat,lat_sign,lon,lon_sign", "33.4375,-,70.66,-"),
        ("lat,lon", "33.26.15S,70.39.36W"),
        ("lat,a,lon,b", "3326.250,S,07039.600,W"),
    ],
)  # fmt: skip
def test_an_angle_in_several_columns_is_put_together(header, cells):
    stations = read(f"id,{header},queries\nA,{cells},7\nB,{cells},8\n")
    assert first(stations) == SANTIAGO and stations.queries.tolist() == [7, 8]


def test_parts_of_an_angle_are_read_from_a_workbook_and_without_a_header():
    header = ["id", "lat d", "lat m", "lat s", "lon d", "lon m", "lon s"]
    assert first(read(xlsx(Data=[header, ["A", 52, 13, 48.0, 21, None, 30]]))) == WARSAW
    assert first(read("A,33.4375,S,70.66,W\nB,33.5,S,70.7,W\n")) == SANTIAGO
    assert first(stations := read("A,33,26,15,S,70,39,36,W,7\n")) == SANTIAGO and stations.queries[0] == 7
    parts = {"latitude": "a+b+c+g", "longitude": "d+e+f+h"}
    assert first(read("id,a,b,c,d,e,f,g,h\nA,33,26,15,70,39,36,S,W\n", columns=parts)) == SANTIAGO


def test_naming_the_degrees_keeps_their_minutes_and_less_than_a_degree_keeps_its_sign():
    text = "id,lat_deg,lat_min,lon_deg,lon_min\nA,51,30,-0,7.5\nB,51,30,0,-7.5\n"
    stations = read(text, columns={"latitude": "lat_deg", "longitude": "lon_deg"})
    assert (stations.latitude.tolist(), stations.longitude.tolist()) == ([51.5] * 2, [-0.125] * 2)


def test_a_log_is_gathered_by_whole_positions_and_minutes_are_no_times():
    rows = "".join(f"2024-03-01 0{hour}:10,34,{minutes},-118,0\n" for hour in range(3) for minutes in (15, 30))
    stations = read(f"time,lat degrees,lat minutes,lon degrees,lon minutes\n{rows}", period="hour")
    assert (stations.latitude.tolist(), stations.queries.tolist()) == ([34.25, 34.5], [3, 3])


@pytest.mark.parametrize(
    "text",
    [
        "id,Dir,lat,lon\nA,S,34.1,18.2\nB,S,34.2,18.3",
        "id,lat,lon,Direction\nA,34.1,18.2,W\nB,34.2,18.3,W",
        "id,lat,Dir,lon\nA,34.1,S,18.2\nB,34.2,N,18.3",
        "id,lat,lon,N/S\nA,34.1,18.2,S\nB,34.2,18.3,N",
        "id,Side,lat,Dir,lon,Exit\nA,W,34.1,S,18.2,N\nB,E,34.2,W,18.3,E",
        "id,lat,Dir,lon,Side\nA,34.1,S,18.2,W\nB,34.2,N,18.3,E",
        "id,lat,lon,lat_min,lat_max\nA,34.1,18.2,34,35\nB,34.2,18.3,34,35",
    ],
)
def test_a_direction_of_travel_is_no_hemisphere_and_a_minimum_no_minutes(text):
    assert first(read(text)) == (34.1, 18.2)


def test_the_hemisphere_of_projected_coordinates_is_no_sign():
    assert read("id,x,y,hemisphere\nA,500000,6000000,S\n", crs=32719).latitude[0] == pytest.approx(-36.14, abs=0.01)


def test_a_hemisphere_can_be_overruled_as_the_notice_says():
    text = "id,lat,lon,N/S\nA,34.1,18.2,S\n"
    columns = following(stations := read(text), "no hemisphere")
    assert first(stations) == (-34.1, 18.2)
    assert first(read(text, columns=columns)) == (34.1, 18.2)


def test_a_missing_or_unclear_hemisphere_is_not_guessed():
    stations = read("id,lat,NS,lon,EW\nA,33.4,S,70.6,W\nB,33.5,S,70.7,\n")
    assert stations.ids == ("A",) and noticed(stations, "left out", '"B"')
    assert says(refusal("id,lat,a,lon,b\nA,48.1,N,11.5,O\n"), "row 2", "east or west")
    assert first(read("id,lat,N/S,lon,O/W\nA,48.1,N,11.5,O\n")) == (48.1, 11.5)


@pytest.mark.parametrize("header", ["id;lat;lon", "id;Szer geogr;Dł geogr", "id;a;b", ""])
@pytest.mark.parametrize(
    "cells",
    ["""52N13'48";21E00'30\"""", "52N13'48'';21E0'30''", "52°N13′48″;21°E00′30″", "52N1348;21E0030", "521348N;0210030E",
     "N52°13.8';E021°00.5'", "52:13:48N;21:00:30E", "52º 13’ 48,0” N;21º 00’ 30,0” E", "52N 13' 48\";21E 00' 30\""],
)  # fmt: skip
def test_letters_say_which_angle_is_which(header, cells):
    stations = read(f"{header}\nA;{cells}\nB;{cells}\n")
    assert first(stations) == WARSAW and stations.ids == ("A", "B")


@pytest.mark.parametrize(
    "cells",
    ["33S26'15;70W39'36", "33d26m15sS;70d39m36sW", "33-26-15.0S;070-39-36.0W", "33 deg 26' 15\" S;70 deg 39' 36\" W",
     "33.4375 South;70.66 West", "33°26'15s;70°39'36w", "南纬33度26分15秒;西经70度39分36秒", "S332615;W0703936",
     "-33d26m15s;-70d39m36s", "33s26'15;70w39'36", "33°26'15\".0 S;70°39'36\".0 W"],
)  # fmt: skip
def test_south_and_west_are_negative_however_they_are_written(cells):
    assert first(read(f"id;lat;lon\nA;{cells}\n")) == SANTIAGO


def test_letters_show_that_columns_are_swapped():
    assert says(refusal("id,lat,lon\nA,21°00'E,52°13'N\n"), "swapped", '"latitude=lon"')
    assert first(read("A,21E00'30,52N13'48\nB,21E01'30,52N14'48\n")) == WARSAW


POINT = {"type": "Point", "coordinates": [11.571, 48.137]}
CORNERS = [[11.57, 48.136], [11.572, 48.136], [11.572, 48.138], [11.57, 48.138], [11.57, 48.136]]


@pytest.mark.parametrize("header", ["geom", ".geo", "Standort"])
@pytest.mark.parametrize(
    "cell",
    [json.dumps(POINT), json.dumps(POINT, indent=1), str(POINT), json.dumps({"type": "Feature", "geometry": POINT}),
     json.dumps({"coordinates": [CORNERS], "type": "Polygon"}), "{'latitude': '48.137', 'longitude': '11.571'}",
     '{"x": 11.571, "y": 48.137}', "<Point><coordinates>11.571,48.137,0</coordinates></Point>", "11.571,48.137,0",
     " ".join(f"{x},{y},0" for x, y in CORNERS), "11.571°E 48.137°N", "11E34'15.6 48N08'13.2", "48.137, 11.571, 520"],
)  # fmt: skip
def test_a_whole_position_is_read_from_a_cell(header, cell):
    frame = pd.DataFrame({"id": ["A", "B", "C"], header: [cell, cell, "{broken"]})
    stations = read(frame.to_csv(index=False))
    assert first(stations) == MUNICH and stations.ids == ("A", "B")


def test_objects_are_read_from_a_dataframe_and_from_parquet():
    frame = pd.DataFrame({"id": ["A"], "location": [POINT]})
    assert first(read_stations(frame)) == MUNICH and first(read(frame.to_parquet())) == MUNICH


@pytest.mark.parametrize(
    "text",
    ['id,location\nA,"11.571, 48.137"', 'id,coordinates\nA,"48.137,11.571,0"', 'id,pos\nA,"[11.571, 48.137]"',
     'A,"11.571 48.137",5\nB,"11.6 48.2",6', "A,11.571,48.137\nB,11.6,48.2", "11.571 48.137\n11.6 48.2"],
)  # fmt: skip
def test_a_guessed_order_is_pointed_out_and_the_advice_gives_the_other(text):
    columns = following(stations := read(text), "guess")
    assert first(stations) == MUNICH[::-1] and "name" not in stations.reading.mapping
    assert first(again := read(text, columns=columns)) == MUNICH and not noticed(again, "guess")


@pytest.mark.parametrize(
    "text", ['id,pos\nA,"-118.2,34.1,0"', 'id,pos\nA,"34.1,-118.2,0"', "A,-118.2,34.1", 'id,pos\nA,"-118.2, 34.1"']
)
def test_an_order_that_the_numbers_settle_is_no_guess(text):
    assert first(stations := read(text)) == (34.1, -118.2) and not noticed(stations, "guess")


@pytest.mark.parametrize("ending", [",1000,8,1,1459810867,1489774338,0", ",1000,8", ""])
@pytest.mark.parametrize("start", ["GSM,262,1,4101,5031{},0", "lte,262,1,4101,5031{},", "NR,262,01,4101,5031{},-1"])
def test_opencellid_has_longitude_first(start, ending):
    stations = read("".join(f"{start.format(row)},11.571,48.137{ending}\n" for row in range(2)))
    assert first(stations) == MUNICH and stations.ids == ("50310", "50311")


@pytest.mark.parametrize("header", ["x,y", "X_coord,Y_coord", "pos_x,pos_y", "xcoord,ycoord"])
@pytest.mark.parametrize(
    "rows",
    [
        ["2,62", "80,25", "36,99"],
        ["2.5,6.25", "80.1,25.3", "36.7,88.2"],
        ["0.1,0.9", "0.8,0.1"],
        ["40.5,50.2", "82.3,80.1"],
    ],
)
def test_a_plain_grid_gets_a_word(header, rows):
    text = "\n".join([header, *rows])
    assert noticed(read(text), "read as degrees", "--crs EPSG:3857")
    assert len(flat := read(text, crs="EPSG:3857")) == len(rows) and flat.latitude.max() < 0.001
    assert not noticed(read(text, crs="EPSG:4326"), "read as degrees")


def test_real_degrees_called_x_and_y_get_none():
    assert not noticed(read("x,y\n11.571,48.137\n11.6,48.2\n"), "read as degrees")


@pytest.mark.parametrize(
    "rows",
    [["5.095.584;372.511", "5.105.120;371.002"], ["50955840;3725110"], ["50,955,840;-3,725,110"], ["5,1E+15;3,7E+15"],
     ["50 955 840;3 725 110"], ["50.95;3.72", "509.558;3.72", "5.095.584;3.72", "50.96;3.73"]],
)  # fmt: skip
def test_lost_decimal_marks_are_refused_with_the_reason(rows):
    assert says(refusal("\n".join(["lat;lon", *rows])), "lost its decimal mark", "import these columns as text")


def test_a_mark_for_an_unknown_position_is_no_lost_decimal_mark():
    assert len(read("lat,lon\n" + "50.95,3.72\n" * 3 + "9999,9999\n-99999,-99999\n999.999,999.999\n")) == 3


def test_a_number_beside_one_axis_is_no_minutes():
    assert first(read("x,y,m\n18,34,30\n")) == (34, 18) and first(read("lat,lon,\n34,18,30\n")) == (34, 18)


def test_one_lost_decimal_mark_is_left_out_with_the_reason():
    stations = read("lat,lon\n50.95,3.72\n5096,3.73\n50.97,3.74\n")
    assert len(stations) == 2 and noticed(stations, "row 3", "lost its decimal mark")
