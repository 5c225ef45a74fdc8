import io
import json
import math
import zipfile

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import core
from core import Stations, read_network
from tests.io.files import says, upload, xlsx

LINKS = {("1", "2"): 1.5, ("2", "3"): 0, ("3", "4"): 2}
ROWS = [(*ends, length) for ends, length in LINKS.items()]
# An L from A to B, and a spur from its corner to C.
ROADS = [shapely.LineString([(9, 50), (9, 50.01), (9.02, 50.01)]), shapely.LineString([(9, 50.01), (9, 50.03)])]
PLACES = Stations("ABC", [50, 50.01, 50.03], [9, 9.02, 9])
FROM_A = pytest.approx([0, 1.112 + 1.429, 3.336], abs=1e-3)


def read(source, **keywords):
    return read_network(source if isinstance(source, pd.DataFrame) else upload(source, "net.dat"), **keywords)


def links(source, **keywords):
    network = read(source, **keywords)
    ends = zip(network.origins, network.destinations, network.values, strict=True)
    return {(network.ids[a], network.ids[b]): value for a, b, value in ends}


def from_first(network, places=PLACES):
    return network.for_stations(places).lookup(np.array(0), np.arange(len(places))).tolist()


def frame(shapes=ROADS, **columns):
    return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=4326)


@pytest.mark.parametrize(
    "source",
    [
        "from,to,length\n1,2,1.5\n2,3,0\n3,4,2\n",
        "source,target,metres\n1,2,1.5\n2,3,0\n3,4,2\n",
        "1,2,1.5\n2,3,0\n3,4,2\n",
        "u;v;length\n1;2;1,5\n2;3;0\n3;4;2\n",
        " 1 2 1.5 \n 2 3 0 \n 3 4 2 \n",
        "Ducts, May\n\nlink_id,Length (m),Node A,Node B\n7,1.5,1,2\n8,0,2,3\n9,2,3,4\n10,,4,5\n11,inf,1,4\n",
        'u,v,key,osmid,oneway,length,travel_time\n1,2,0,"[5, 6]",True,1.5,9\n2,3,0,7,False,0,9\n3,4,0,8,False,2,9\n',
        ",1,2,3,4\n1,,1.5,,\n2,,,0,\n3,,,,2\n4,,,,\n",
        xlsx(Nodes=[["id", "lat", "lon"], [1, 34.1, -118.1]], Links=[["from", "to", "km"], *ROWS]),
        json.dumps([{"source": a, "target": b, "weight": length} for a, b, length in ROWS]),
        pd.DataFrame(ROWS, columns=["u", "v", "length"]).assign(key=0).set_index(["u", "v", "key"]),
    ],
    ids=range(11),
)
def test_lists_of_links_as_tools_write_them(source):
    assert links(source) == LINKS


def test_columns_can_be_named_or_numbered():
    assert links("x,p,q,r\n9,1,2,1.5\n9,2,3,0\n9,3,4,2\n", columns={"from": "p", "to": "q", "value": "r"}) == LINKS
    assert links("9,1,2,1.5\n9,2,3,0\n9,3,4,2\n", columns={"from": "2", "to": "3", "value": "4"}) == LINKS


def test_the_sizes_above_a_graph_of_or_library_are_no_link():
    network = read(" 3 4 2\n 1 2 5\n 2 3 6\n 1 3 20\n 2 1 4\n")
    assert from_first(network, Stations("123", 0.0, 0.0)) == [0, 4, 10]
    assert says(" ".join(network.notices), "row 1", "numbers of nodes and links", "1 link. The shortest counts")


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        ("from,to\n1,2\n", ["no links with a length"]),
        ("from,to,length\n1,2,-1\n", ["row 2", "negative"]),
        ("from,to,length\n1,,1\n", ["row 2", "ID of a node"]),
        ("from,to,km,ms\n1,2,3,4\n", ['--column "value=km"']),
        ("id,lat,lon\n1,34.1,-118.1\n", ["no lines and no links"]),
        ("3 2 3\n1 2 5\n2 3 6\n", ["row 1 could be a link"]),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", ["lengths of 0"]),
        ('wkt\n"LINESTRING (500000 5500000, 500100 5500000)"\n', ["row 2", "--crs"]),
        ('wkt\n"LINESTRING (34 -118, 34.1 -118)"\n', ["swapped"]),
        ('id,wkt\n1,"LINESTRING (9 50, 9 51)"\n2,"LINESTRING (9 50, 9"\n', ["row 3", "cut short"]),
        (frame([shapely.Point(9, 50)]).to_json(), ["no lines and no links"]),
        ('<OGRVRTDataSource><OGRVRTLayer name="a"/></OGRVRTDataSource>', ["not a table"]),
        ("", ["empty"]),
    ],
    ids=range(13),
)
def test_a_bad_network_is_refused(text, phrases):
    with pytest.raises(core.InputError) as caught:
        read(text)
    assert says(str(caught.value), "net.dat", *phrases)


def saved(kind, lines, folder):
    path = folder / f"roads.{kind}"
    if kind == "parquet":
        lines.to_parquet(path)
    elif kind == "csv":
        srid = f"SRID={lines.crs.to_epsg()};"
        pd.DataFrame({"name": "road", "WKT": [srid + shape.wkt for shape in lines.geometry]}).to_csv(path)
    else:
        lines.to_file(path)
    if kind != "shp":
        return path.read_bytes()
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for part in folder.iterdir():
            archive.write(part, f"roads/{part.name}")
    return stream.getvalue()


@pytest.mark.parametrize("kind", ["geojson", "gpkg", "shp", "parquet", "csv"])
@pytest.mark.parametrize("crs", [4326, 32632])
def test_a_layer_gives_km_in_any_format_and_crs_and_with_heights(kind, crs, tmp_path):
    lines = frame([shapely.force_3d(shapely.MultiLineString(ROADS), 900)]).to_crs(crs)
    network = read(saved(kind, lines, tmp_path))
    assert from_first(network) == FROM_A
    assert network.lines.offsets.tolist() == [0, 3, 5]
    assert network.lines.latitude == pytest.approx([50, 50.01, 50.01, 50.01, 50.03])


def test_lines_with_no_crs_take_the_one_that_is_given():
    text = pd.DataFrame({"geometry": frame().to_crs(32632).geometry.to_wkt()}).to_csv(index=False)
    assert from_first(read(text, crs="EPSG:32632")) == FROM_A


@pytest.mark.parametrize("as_json", [False, True])
def test_what_is_no_line_is_left_out_with_a_notice(as_json):
    mixed = shapely.GeometryCollection([shapely.Point(9, 50), ROADS[1]])
    lines = frame([ROADS[0], shapely.Point(9, 50), None, shapely.LineString(), shapely.box(9, 50, 10, 51), mixed])
    network = read(lines.to_json() if as_json else lines)
    assert from_first(network) == FROM_A
    assert says(network.notices[0], "left out 4 rows", "row 2, row 3, row 4, row 5")


def test_malformed_coordinates_lose_only_their_line():
    document = json.loads(frame([*ROADS, ROADS[0]]).to_json())
    document["features"][0]["geometry"]["coordinates"][0].append(120)
    document["features"][2]["geometry"]["coordinates"][1] = ["east", None]
    network = read(json.dumps(document))
    assert from_first(network) == FROM_A and "row 3" in network.notices[0]


def test_all_layers_of_lines_in_a_geopackage_are_one_network(tmp_path):
    path = tmp_path / "fibre.gpkg"
    frame([shapely.Point(9, 50)]).to_file(path, layer="cabinets")
    frame(ROADS[:1]).to_file(path, layer="ducts")
    frame(ROADS[1:]).to_crs(3857).to_file(path, layer="aerial")
    network = read_network(path)
    assert (from_first(network), network.source) == (FROM_A, "fibre.gpkg")
    assert says(network.notices[-1], "2 layers", '"ducts"', '"aerial"')


@pytest.mark.parametrize("as_text", [False, True])
def test_links_with_lines_are_used_only_where_the_stations_are_their_nodes(as_text):
    parts = [shapely.LineString(ROADS[0].coords[:2]), shapely.LineString(ROADS[0].coords[1:]), ROADS[1]]
    edges = frame(parts, u=[1, 4, 4], v=[4, 2, 3], key=0, length=[1000, 1400, 2200]).set_index(["u", "v", "key"])
    source = edges.to_csv() if as_text else edges
    nodes = Stations("123", PLACES.latitude, PLACES.longitude)
    assert from_first(read(source), nodes) == [0, 2400, 3200]
    assert from_first(read(source)) == FROM_A
    assert from_first(read(source), Stations("231", PLACES.latitude, PLACES.longitude)) == FROM_A  # Row numbers.
    assert from_first(read(source, columns={"from": None}), nodes) == FROM_A


def test_a_mark_for_no_route_is_no_link():
    network = read("from,to,length\nA,B,1\nB,C,99999\n")
    assert from_first(network) == [0, 1, math.inf] and "no route" in network.notices[0]


def test_beside_lines_only_a_column_that_is_named_as_a_length_makes_links():
    lines = frame(**{"from": ["A", "B"], "to": ["B", "C"], "lanes": 2, "Shape_Length": 0.03})
    assert from_first(read(lines)) == FROM_A


@pytest.mark.parametrize("row", ["{}\n", '"{}"\n'])
def test_a_file_of_nothing_but_lines(row):
    assert from_first(read("".join(row.format(line.wkt) for line in ROADS))) == FROM_A


def test_a_zip_may_hold_geojson_beside_other_json():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("about.json", "{not json")
        archive.writestr("roads.geojson", frame().to_json())
    assert from_first(read(stream.getvalue())) == FROM_A
