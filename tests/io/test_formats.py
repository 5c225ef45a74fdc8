import gzip
import io
import json
import math
import sqlite3
from contextlib import closing

import geopandas
import pandas as pd
import pyarrow as pa
import pytest
import shapely
from pyarrow import parquet

from core import read_stations
from core.errors import InputError
from core.io import limits
from tests.io.files import THREE, feature, geojson, noticed, read, refusal, says, zipped


@pytest.fixture
def projected():
    points = shapely.points([(-118.1, 34.1), (-118.2, 34.2)])
    return geopandas.GeoDataFrame({"id": ["007", "B"], "name": ["Zürich", "Москва"]}, geometry=points, crs=4326).to_crs(
        3310
    )


def shapefile_parts(frame, folder):
    frame.to_file(folder / "Stops.shp")
    return {f"export/{path.name}": path.read_bytes() for path in folder.glob("Stops.*")}


def assert_is_the_projected_pair(stations):
    assert (stations.ids, stations.names) == (("007", "B"), ("Zürich", "Москва"))
    assert [*stations.latitude, *stations.longitude] == pytest.approx([34.1, 34.2, -118.1, -118.2], abs=1e-6)


def test_parquet_keeps_long_ids_exact():
    frame = pd.DataFrame({"id": pd.array([2**53 + 1, None], "Int64"), "lat": 34.1, "lon": -118.1})
    assert read(frame.to_parquet()).ids[0] == "9007199254740993"


def test_a_geodataframe_is_reprojected(projected):
    assert_is_the_projected_pair(read_stations(projected))


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.parquet"])
def test_a_geographic_file_is_reprojected_from_its_own_crs(projected, tmp_path, name):
    (projected.to_parquet if name.endswith("parquet") else projected.to_file)(tmp_path / name)
    assert_is_the_projected_pair(read_stations(tmp_path / name))
    overruled = read_stations(tmp_path / name, crs="EPSG:3857")
    assert_is_the_projected_pair(overruled)
    assert noticed(overruled, "its own CRS")


def test_a_zipped_shapefile_is_found_in_a_subfolder(projected, tmp_path):
    parts = shapefile_parts(projected, tmp_path)
    assert_is_the_projected_pair(read(zipped(parts | {"__MACOSX/export/._Stops.shp": "x"})))


def test_a_shapefile_without_its_prj_needs_a_crs(projected, tmp_path):
    parts = shapefile_parts(projected, tmp_path)
    del parts["export/Stops.prj"], parts["export/Stops.cpg"]
    assert "--crs" in refusal(zipped(parts))
    assert_is_the_projected_pair(read(zipped(parts), crs="EPSG:3310"))


def test_an_incomplete_shapefile_is_refused(projected, tmp_path):
    parts = shapefile_parts(projected, tmp_path)
    assert "zip it with" in refusal(parts["export/Stops.shp"])
    del parts["export/Stops.dbf"]
    assert ".dbf" in refusal(zipped(parts))


def test_a_polygon_stands_for_a_point_inside_it():
    horseshoe = [[0, 1], [3, 1], [3, 4], [2, 4], [2, 2], [1, 2], [1, 4], [0, 4], [0, 1]]
    shape = shapely.Polygon(horseshoe)
    assert not shape.contains(shape.centroid)
    for content in (geojson(feature([horseshoe], "Polygon")), f'id,wkt\nA,"{shape.wkt}"\n'):
        stations = read(content)
        assert shape.contains(shapely.Point(stations.longitude[0], stations.latitude[0]))


def test_features_without_a_position_are_left_out():
    unplaced = [{"type": "Feature", "properties": None, "geometry": None}, feature([]), feature([math.nan, 1])]
    stations = read(geojson(feature([-118.1, 34.1, 20]) | {"id": "own"}, *unplaced, feature([[1]], "Polygon")))
    assert stations.ids == ("own",) and len(stations.reading.left_out) == 4


def test_json_records_and_lines_of_features_are_read():
    records = [{"id": "A", "lat": 34.1, "lon": "-118.1"}, {"id": "B", "lat": 34.2, "lon": -118.2}]
    lines = "\n".join(json.dumps(feature([-118.1, 34.1], id=name)) for name in "AB")
    for content in (json.dumps(records), json.dumps({"data": records}).encode("utf-16"), lines):
        assert read(content).ids == ("A", "B")


def test_an_upload_cannot_make_the_reader_open_another_file(projected, tmp_path):
    other = tmp_path / "other.geojson"
    other.write_text(geojson(feature([1.5, 2.5], id="elsewhere")))
    vrt = f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>'  # noqa: E501 # fmt: skip
    pipeline = json.dumps({"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline ! read {other}"})
    parts = shapefile_parts(projected, tmp_path)
    for content in (vrt, pipeline):
        assert "not a table" in refusal(content)
        assert "not a valid shapefile" in refusal(zipped(parts | {"export/Stops.shp": content}))
    grid = f"+proj=longlat +ellps=GRS80 +nadgrids={other}"
    assert "another file" in refusal(zipped(parts | {"export/Stops.prj": grid}))


def test_a_geopackage_layer_that_is_a_view_is_not_run(projected, tmp_path):
    projected.to_file(tmp_path / "a.gpkg", layer="stops")
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database:
        database.executescript("ALTER TABLE stops RENAME TO hidden; CREATE VIEW stops AS SELECT * FROM hidden;")
    assert "no sheet, layer" in refusal((tmp_path / "a.gpkg").read_bytes())


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})], ids=["gzip", "zip"])
def test_an_archive_that_unpacks_to_far_more_is_refused(pack, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", limits.MB)
    bomb = pack(b"id,queries\n" + b"A,1\n" * 2 * limits.MB)
    assert "too large when unpacked" in refusal(bomb)
    assert "too large when unpacked" in refusal(THREE, bomb)


def test_too_many_rows_or_too_long_a_line_is_refused():
    assert says(refusal("lat,lon\n" + "1,1\n" * (limits.MAX_STATION_ROWS + 1)), "too large", "2,000,000 rows")
    assert "longer than" in refusal("x" * 2 * limits.MB)


def as_parquet(columns, **options):
    stream = io.BytesIO()
    parquet.write_table(pa.table(columns), stream, **options)
    return stream.getvalue()


LONG = ["x" * 10_000] * 500


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (LONG, {}),
        (LONG, {"use_dictionary": False, "column_encoding": {"note": "DELTA_BYTE_ARRAY"}}),
        (pa.array([text.encode() for text in LONG], pa.binary(10_000)), {}),
        ([{"texts": [text]} for text in LONG], {}),
        ([[0] * 1000] * 500, {}),
    ],
    ids=["dictionary", "prefixes", "fixed width", "nested", "long lists"],
)
def test_parquet_that_repeats_a_long_value_is_refused(values, options, monkeypatch):
    data = as_parquet({"lat": [34.1] * 500, "lon": [-118.1] * 500, "note": values}, **options)
    assert len(read(data)) == 500
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", limits.MB)
    assert "too large when unpacked" in refusal(data)


def test_an_open_file_is_read():
    assert read_stations(io.StringIO(THREE), queries=io.BytesIO(b"id,queries\nB,4\n")).queries.tolist() == [0, 4, 0]


def test_a_binary_file_that_was_opened_as_text_is_refused():
    with pytest.raises(InputError, match='"rb"'):
        read_stations(io.TextIOWrapper(io.BytesIO(gzip.compress(THREE.encode())), "utf-8"))


@pytest.mark.parametrize(
    ("encoding", "field", "names"),
    [
        ("gbk", "类型", ["徐家汇", "陆家嘴", "静安寺"]),
        ("big5", "類型", ["台北車站", "中山國小", "市政府"]),
        ("cp932", "種類", ["東京駅", "新宿センター", "しぶや"]),
        ("cp949", "종류", ["서울역", "강남구청", "부산 시청"]),
        ("cp1251", "Тип", ["Чистые пруды", "Тверская улица", "Парк культуры"]),
        ("cp1250", "Część", ["Łódź", "Gdańsk Główny", "Świętokrzyska"]),
        ("cp1252", "Größe", ["Zürich", "O’Hare", "Genève"]),
        ("utf-8", "类型", ["徐家汇", "Zürich", "Łódź"]),
    ],
)
@pytest.mark.parametrize("mark", [b"\x00", b"\x57"])
def test_a_shapefile_that_states_no_encoding_keeps_its_names(encoding, field, names, mark, tmp_path):
    frame = geopandas.GeoDataFrame(
        {"name": names, field: [1, 2, 3]}, geometry=geopandas.points_from_xy([1] * 3, [2] * 3)
    )
    frame.set_crs(4326).to_file(tmp_path / "a.shp", encoding=encoding)
    parts = {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.suffix != ".cpg"}
    stations = read(zipped(parts | {"a.dbf": parts["a.dbf"][:29] + mark + parts["a.dbf"][30:]}))
    assert list(stations.names) == names and field in stations.reading.columns
    assert noticed(stations, "not UTF-8", "--encoding") == (encoding != "utf-8")
