"""Today's network, as people save it."""

import io
import json

import pandas as pd
import pytest

from core import InputError, Upload, export_plan, read_assignment
from core.io.exports.table_exports import workbook
from tests.io.plans import awkward_result, given_result, result_with_periods

PLAN = {"401": "401", "402": "401", "403": "404", "404": "404"}
SERVERS = {"401": "401", "404": "404"}


def read(text):
    return read_assignment(Upload("today.csv", text if isinstance(text, bytes) else text.encode()))


def rows(pattern):
    return "".join(pattern.format(*pair, n=n) + "\n" for n, pair in enumerate(PLAN.items()))


@pytest.mark.parametrize(
    "text",
    [
        "station_id,server_id\n" + rows("{},{}"),
        "\ufeffStation;Server\r\n" + rows("{};{}\r"),
        ("Site ID\tAssigned to\n" + rows("{}\t{}")).encode("utf-16"),
        "server,station\n" + rows("{1},{0}"),
        "Our network\n\nid,name,Edge server,backup_server_id\n" + rows("{},Main St,{},999"),
        ",station_id,server_id\n" + rows("{n},{}.0, {}.0 "),
        "id,sensor,server\n" + rows("{n},{},{}"),
        "id,lat,lon,Rechner\n" + rows("{},34.1,-118.2,{}"),
        "Messstelle,Rechner\n" + rows("{},{}"),
        "Messstelle,Server\n" + rows("{},{}"),
        "from,to\n" + rows("{},{}"),
        "# Saved in May\n" + rows("{},{}"),
        rows("{},{}"),
        rows("{1},{0}"),
        rows("{} {}"),
        rows("{},Main St,34.5,{}"),
        2 * ("station_id,server_id\n" + rows("{},{}") + "\n,\n405,\n406,n/a\n"),
        'server_id,stations\n401,"401, 402"\n404,403;404\n',
        json.dumps(PLAN),
        json.dumps([{"station": int(station), "server": int(server)} for station, server in PLAN.items()]),
    ],
)
def test_a_table_of_stations_and_servers(text):
    assert read(text) == PLAN


@pytest.mark.parametrize(
    "text",
    [
        "401\n404",
        "\ufeff401\r\n\r\n404\r\n401\r\n",
        "401,404",
        "401, 404, 401,\n",
        "401;404",
        "servers\n401,404",
        "servers,401,404",
        "Servers: 401, 404",
        "server_id\n401\n404\n",
        "May report\nserver_id\n401\n404\n",
        "```csv\nserver_id\n401\n404\n```\n",
        "Station ID\n401\n404\n",
        "Where the servers are\n401\n404\n",
        ",0\n0,401\n1,404\n",
        "No,Server\n1,401\n2,404\n",
        "id,name,lat,lon\n401,West,34,-118\n404,East,34,-117\n",
        "server_id,stations,queries\n401,2,30\n404,2,30\n",
        "id,city\n401,Oakland\n404,Oakland\n",
        "401,West\n404,East\n",
        "401,34.5,-118.5\n404,34.5,-117.5\n",
        "id,is_server\n401,TRUE\n402,FALSE\n403,\n404,TRUE\n",
        "id,server\n401,1\n402,0\n403,0\n404,1\n",
        "id,role\n401,server\n402,station\n404,server\n",
        '["401", 404]',
    ],
)
def test_a_list_of_servers(text):
    assert read(text) == SERVERS


@pytest.mark.parametrize(
    ("text", "servers"),
    [
        ("007\n", ["007"]),
        ("HQ\n401\n404\n", ["HQ", "401", "404"]),
        ("North\nHub\nCentral Station\n", ["North", "Hub", "Central Station"]),
        ("Central Station\nNorth\n", ["Central Station", "North"]),
        ("Server 1\nServer 2\n", ["Server 1", "Server 2"]),
        ("Site 12\nHub 3\n", ["Site 12", "Hub 3"]),
        ("400 001\n400 002\n", ["400 001", "400 002"]),
        ("S1 S2 4001", ["S1", "S2", "4001"]),
        ("NA\nnull\n", ["NA", "null"]),
    ],
)
def test_an_id_is_not_taken_for_a_heading_or_a_blank(text, servers):
    assert list(read(text)) == servers


@pytest.mark.parametrize("header", ["", "station,server\n", "station,Rechner\n"])
def test_the_servers_own_rows_may_be_missing(header):
    text = header + "402,401\n403,404\n405,404\n"
    if "Rechner" in header:
        with pytest.raises(InputError, match='whether "Rechner" holds the servers'):
            read(text)
    else:
        assert read(text) == {"402": "401", "403": "404", "405": "404"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("station_id,server_id\n", "names no server"),
        ("server_id\n", "names no server"),
        ("station_id,server_id\n401,\n", "names no server"),
        ("station_id,server_id\n1,1\n2,1\n2,3\n", 'row 3 and row 4: station "2" is given two servers'),
        ('{"2": "1", "2": "3"}', 'station "2" is given two servers'),
        ("station,old server,new server\n" + rows("{0},{1},401"), 'which of "old server", "new server"'),
        ("station,server,server\n" + rows("{0},{1},401"), "which of"),
        (rows("{0},{1},401"), "not clear"),
        ("401,402\n403,404\n", "not clear"),
        ("%PDF-1.4", "not a table"),
    ],
)
def test_what_could_be_misread_is_refused(text, cause):
    with pytest.raises(InputError, match=f"today.csv.*{cause}"):
        read(text)


@pytest.mark.parametrize("fmt", ["geojson", "csv", "xlsx", "gpkg"])
@pytest.mark.parametrize("make", [awkward_result, result_with_periods, given_result])
def test_every_export_gives_its_plan(make, fmt):
    assert read_assignment(io.BytesIO(export_plan(make(), fmt))) == make().plan.assignment


def test_a_plan_that_a_gis_saved_without_its_settings_is_a_table():
    document = json.loads(export_plan(result_with_periods()))
    del document["edgeplace"]
    assert read(json.dumps(document)) == result_with_periods().plan.assignment


def test_frames_are_read_too():
    result = awkward_result()
    assert read_assignment(result.to_frame().set_index("station_id")) == result.plan.assignment
    assert read(result.to_frame().to_parquet()) == result.plan.assignment
    assert tuple(read_assignment(result.servers_frame())) == result.plan.server_ids
    assert read_assignment(pd.DataFrame(list(PLAN.items()))) == PLAN


def test_the_sheet_with_the_plan_is_found_unless_two_have_one():
    plan = pd.DataFrame({"Station": map(int, PLAN), "Server": map(int, PLAN.values())})
    stations, notes = pd.DataFrame({"id": list(PLAN), "lat": 34}), pd.DataFrame({"Notes": ["Saved in May"]})
    assert read(workbook({"About": notes, "Stations": stations, "Today": plan})) == PLAN
    assert read(workbook({"Stations": stations, "Servers": stations.iloc[[0, 3]]})) == SERVERS
    with pytest.raises(InputError, match=r"2025.*could be the plan.*2026"):
        read(workbook({"2025": plan, "2026": plan.assign(Server=401)}))
