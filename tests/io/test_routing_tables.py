"""Tables of distances as routing tools write them."""

import math

import numpy as np
import pandas as pd
import pytest

import core
from core import Stations, read_distances
from tests.io.files import says, upload

STATIONS, SITES = Stations(["A", "B - east"], 0.0, 0.0), Stations(["X", "Y", "Z"], 0.0, 0.0)
TABLE = [[1.5, 2, 3], [4, 5, 6]]
PAIRS = [(row, column) for row in range(2) for column in range(3)]


def read(source, **keywords):
    return read_distances(source if isinstance(source, pd.DataFrame) else upload(source, "od.csv"), **keywords)


def matrix(distances, stations=STATIONS, sites=SITES):
    table = distances.for_stations(stations, sites)
    return table.lookup(np.arange(len(stations))[:, None], np.arange(len(sites or stations))).tolist()


def written(header, row):
    """`row` has {a} and {b} for the IDs, {i} and {j} for their numbers, and {d} for the distance."""
    cells = ({"a": STATIONS.ids[i], "b": SITES.ids[j], "i": i + 1, "j": j + 1, "d": TABLE[i][j]} for i, j in PAIRS)
    return "\n".join([header, *(row.format(**one) for one in cells)]) + "\n"


ARCGIS = "ObjectID,Name,OriginID,DestinationID,DestinationRank"


@pytest.mark.parametrize(
    "source",
    [
        written(f"{ARCGIS},Total_Length,Shape_Length", "{i}{j},{a} - {b},{i},{j},{j},{d},9"),
        written(f"{ARCGIS},Total_TravelTime,Shape_Length", "{i}{j},{a} - {b},{i},{j},{j},{d},9"),
        written(f"{ARCGIS},Total_TravelTime,Total_Kilometers", "{i}{j},{a} - {b},{i},{j},{j},9,{d}"),
        written(f"{ARCGIS},Total_Length".upper(), "{i}{j},{a} - {b},{i},{j},{j},{d}") + "```\n",
        written("OriginOID,DestinationOID,Total_Time,OriginName,DestinationName", "{i},{j},{d},{a},{b}"),
        written(
            "fid,origin_id,destination_id,entry_cost,network_cost,exit_cost,total_cost", "{i}{j},{a},{b},1,1,1,{d}"
        ),
        written("fid,InputID,TargetID,Distance", "{i}{j},{a},{b},{d}"),
        written("distance,name,DestinationName,demand", "{d},{b},{a},700"),
        written("site_id,station_id,metres", "{b},{a},{d}"),
        "station,X,Y,Z\nA,1.5,2,3\nB - east,4,5,6\n",
        "ID,A,B - east\nX,1.5,4\nY,2,5\nZ,3,6\n",
        pd.DataFrame(TABLE, index=STATIONS.ids, columns=SITES.ids),
    ],
    ids=range(12),
)
def test_tables_from_stations_to_sites(source):
    assert matrix(read(source)) == TABLE


def test_the_numbers_of_arcgis_count_where_its_names_are_no_ids():
    table = read(written(f"{ARCGIS},Total_Length", "{i}{j},Location {i} - Location {j},{i},{j},{j},{d}"))
    assert matrix(table, Stations("12", 0.0, 0.0), Stations("123", 0.0, 0.0)) == TABLE


def test_names_that_repeat_give_way_to_the_numbers_with_a_notice():
    table = read(written(f"{ARCGIS},Total_Length", "{i}{j},Mast - {b},{i},{j},{j},{d}"))
    assert matrix(table, Stations("12", 0.0, 0.0), Stations("123", 0.0, 0.0)) == TABLE
    assert says(*table.notices, "the numbers in", "OriginID")


@pytest.mark.parametrize(("a", "b"), [("a", "b"), ("node1", "node2"), ("Site A", "Site B"), ("Source", "Sink")])
def test_ids_that_read_like_headings_are_still_ids(a, b):
    stations = Stations([a, b], 0.0, 0.0)
    assert matrix(read(f"{a},{b},5 ms\n{b},{a},6 ms\n"), stations, None) == [[0, 5], [6, 0]]
    sites = Stations([a, b, "KM 12"], 0.0, 0.0)
    assert matrix(read(f",{a},{b},KM 12\nA,1.5,2,3\nB - east,4,5,6\n"), STATIONS, sites) == TABLE


def test_two_numbered_sites_under_a_named_corner_are_no_pair():
    table = read("station_id,7,8\n1,1.5,2\n2,4,5\n3,6,7\n")
    assert matrix(table, Stations("123", 0.0, 0.0), Stations("78", 0.0, 0.0)) == [[1.5, 2], [4, 5], [6, 7]]


def test_the_advice_on_two_columns_of_distance_works():
    text = written(f"{ARCGIS},Total_Miles,Total_Meters", "{i}{j},{a} - {b},{i},{j},{j},{d},9")
    with pytest.raises(core.ColumnError) as caught:
        read(text)
    ((_, role, column),) = caught.value.advice.remedies
    assert matrix(read(text, columns={role: column})) == TABLE


def test_a_null_of_qneat_is_no_route_whatever_the_way_back():
    table = read("origin_id,destination_id,entry_cost,network_cost,exit_cost,total_cost\na,b,,,,NULL\nb,a,1,1,1,3\n")
    assert matrix(table, Stations("ab", 0.0, 0.0), None) == [[0, math.inf], [3, 0]]
    assert says(table.notices[-1], "no route", "1 pair")


def with_value(value):
    return read(f"from,to,distance\na,b,120.5\na,c,300\nb,c,{value}\nc,b,200\n")


LARGEST = [4294967295, 4294967.295, 4294967.3, 2147483647, 214748364.7, 2147.483647, 35791394.1167, "4.29E+09"]
LARGEST += [2**63 - 1, 2**64 - 1, 3.4028235e38, 1.7976931348623157e308, 65535]


@pytest.mark.parametrize("mark", [*LARGEST, 1e30, 1e9, 9999, 99999, 999999.99])
def test_a_mark_for_no_route_is_a_missing_pair(mark):
    table = with_value(mark)
    assert table.values.tolist() == [120.5, 300, math.inf, 200]
    assert says(*table.notices, "od.csv", "no route", "1 pair")


@pytest.mark.parametrize("value", [999, 20_000, 99_998, 1_000_000, 4_294_000, 12_742_000.5])
def test_a_long_distance_stays(value):
    table = with_value(value)
    assert (table.values[2], table.notices) == (value, ())


def test_nines_among_their_like_stay():
    assert read("from,to,m\na,b,9999\na,c,8200\nb,c,3000\n").values.tolist() == [9999, 8200, 3000]


def test_only_a_table_that_looks_like_links_gets_the_hint():
    stations, chain = Stations("abcd", 0.0, 0.0), "a,b,1\nb,c,1\nc,d,1\n"
    assert "--network" in read(chain).mismatches(stations)[0]
    assert read(chain + "a,c,2\nb,d,2\n").mismatches(stations) == []
    assert read("A,X,1\nA,Y,2\nB - east,Y,1\nB - east,Z,1\n").mismatches(STATIONS, SITES) == []
    with pytest.raises(core.InputError, match="--network"):
        matrix(read("A,j,1\nj,X,1\nj,Y,1\n"))
