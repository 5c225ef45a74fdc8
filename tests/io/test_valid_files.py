"""Files that are sound, though a library that reads them needs help."""

import bz2
import io
import json
import lzma
import sqlite3
import struct
import tempfile
from contextlib import closing

import geopandas
import numpy as np
import pyarrow as pa
import pyogrio
import pytest
import shapely
import xlsxwriter
from pyarrow import parquet

from core import read_stations
from core.errors import InputError
from tests.io.files import THREE, noticed, read, refusal, says, zipped


def write_layer(path):
    points = shapely.to_wkb(shapely.points([(-118.1, 34.1), (-118.2, 34.2)]))
    columns = [np.array(["2024-02-28", "2024-01-15"], "datetime64[D]"), np.array(["A", "Zürich"], object)]
    options = {"geometry_type": "Point", "crs": "EPSG:4326", "layer_options": {"SPATIAL_INDEX": "NO"}}
    pyogrio.raw.write(str(path), points, columns, ["opened", "id"], layer="stops", **options)
    return path


def shapefile(folder):
    write_layer(folder / "stops.shp")
    return {path.name: path.read_bytes() for path in folder.glob("stops.*")}


@pytest.fixture
def geopackage(tmp_path):
    return write_layer(tmp_path / "a.gpkg")


def test_a_layer_with_an_impossible_date_is_read_and_the_date_is_not_changed(geopackage, tmp_path):
    with closing(sqlite3.connect(geopackage)) as database, database:
        database.execute("UPDATE stops SET opened = '2024-02-30' WHERE id = 'A'")
    parts = shapefile(tmp_path)
    parts["stops.dbf"] = parts["stops.dbf"].replace(b"20240228", b"20240230")
    for content in (geopackage.read_bytes(), zipped(parts)):
        stations = read(content)
        assert (stations.ids, stations.latitude.tolist()) == (("A", "Zürich"), [34.1, 34.2])
        assert [day.replace("/", "-") for day in stations.reading.preview["opened"]] == ["2024-02-30", "2024-01-15"]
        assert stations.reading.columns[:2] == ("opened", "id")


def as_parquet(table):
    stream = io.BytesIO()
    parquet.write_table(table, stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("value", "kind"),
    [(-719_528, pa.date32()), (3_000_000, pa.date32()), (10**15, pa.timestamp("ms", "UTC"))],
    ids=["year 0", "year 10183", "year 33658"],
)
def test_parquet_with_a_date_that_python_lacks_is_read(value, kind):
    table = pa.table({"id": ["A"], "lat": [1.5], "lon": [2.5], "opened": pa.array([value], kind)})
    assert read(as_parquet(table)).ids == ("A",)


def test_a_workbook_with_a_date_that_python_lacks_is_read():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "lat", "lon", "opened"])
        sheet.write_row(1, 0, ["A", 1.5, 2.5])
        sheet.write(1, 3, 20240230, book.add_format({"num_format": "yyyy-mm-dd"}))
    assert read(stream.getvalue()).ids == ("A",)


@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize(
    "wkt",
    [
        "POINT Z (1 2 9)",
        "MULTIPOINT (1 2, 3 4)",
        "LINESTRING (1 2, 3 4, 5 4)",
        "MULTILINESTRING ((1 2, 3 4), (7 7, 8 8))",
        "POLYGON ((1 1, 9 1, 9 9, 1 9, 1 1), (2 2, 8 2, 8 8, 2 8, 2 2))",
        "MULTIPOLYGON (((1 1, 2 1, 2 2, 1 1)), ((5 5, 9 5, 9 9, 5 5)))",
    ],
    ids=lambda wkt: wkt.split()[0],
)
def test_geoparquet_in_geoarrow_encoding_is_read(wkt, interleaved, monkeypatch):
    monkeypatch.setattr("core.io.tables.parquet_files._BATCH_ROWS", 3)
    shape, kind = shapely.from_wkt(wkt), wkt.split()[0]
    moved = shapely.transform(shape, lambda points: points + 20, include_z=shape.has_z)
    empty = shapely.from_wkt(f"{kind} EMPTY")
    missing = empty if interleaved else None  # Parquet cannot hold a missing list of a fixed size.
    frame = geopandas.GeoDataFrame({"id": list("ABCDE")}, geometry=[shape, empty, moved, shape, missing])
    table = pa.table(frame.to_arrow(index=False, geometry_encoding="geoarrow", interleaved=interleaved))
    geo = {"primary_column": "geometry", "columns": {"geometry": {"encoding": kind.lower()}}}
    stations = read(as_parquet(table.replace_schema_metadata({"geo": json.dumps(geo)})))
    assert stations.ids == ("A", "C", "D")
    assert shapely.intersects([shape, moved, shape], shapely.points(stations.longitude, stations.latitude)).all()


@pytest.mark.parametrize("level", range(1, 10))
def test_bzip2_is_read_at_every_level(level):
    assert read(bz2.compress(THREE.encode(), level)).ids == ("A", "B", "C")


@pytest.mark.parametrize(("name", "pack"), [("a.csv.bz2", bz2.compress), ("a.csv.xz", lzma.compress)])
def test_a_compressed_file_in_a_zip_is_read(name, pack):
    assert read(zipped({name: pack(THREE.encode())})).ids == ("A", "B", "C")


def with_method(archive, method):
    """The zip, with its last file marked as packed by another method."""
    data = bytearray(archive)
    struct.pack_into("<H", data, data.rfind(b"PK\x03\x04") + 8, method)
    struct.pack_into("<H", data, data.rfind(b"PK\x01\x02") + 10, method)
    return bytes(data)


@pytest.mark.parametrize("method", [9, 98], ids=["Deflate64", "PPMd"])
def test_a_zip_that_python_cannot_unpack_gets_the_advice_to_unpack_it(method, tmp_path):
    parts = shapefile(tmp_path)
    for members in ({"a.csv": THREE}, {"stops.cpg": parts.pop("stops.cpg")} | parts):
        message = refusal(with_method(zipped(members), method))
        assert "Unpack it" in message and "damaged" not in message
    assert len(read(with_method(zipped({"a.csv": THREE, "photo.tif": "x"}), method))) == 3


@pytest.mark.parametrize("name", ["C:", "C:\\Users\\Zoë O'Neil", 'a "b" \\\\c', "wow! 100% #1?;[x]"])
def test_layers_are_read_whatever_the_names_of_the_folders(name, geopackage, tmp_path, monkeypatch):
    folder, parts = tmp_path / name, shapefile(tmp_path)
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    assert read_stations(geopackage.rename(folder / "a.gpkg")).ids == read(zipped(parts)).ids == ("A", "Zürich")


@pytest.fixture
def being_edited(geopackage):
    """As QGIS leaves it after Save: a third row is only in the -wal file."""
    with closing(sqlite3.connect(geopackage)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        with database:
            database.execute("INSERT INTO stops (geom, id) SELECT geom, 'new' FROM stops LIMIT 1")
        yield geopackage


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_rows_in_a_wal_file_are_read_and_no_file_is_changed(being_edited, tmp_path):
    (link := tmp_path / "link.gpkg").symlink_to(being_edited)
    before = contents(tmp_path)
    archive = zipped({name: before[name] for name in ("a.gpkg", "a.gpkg-wal")})
    for stations in (read_stations(being_edited), read_stations(link), read(archive)):
        assert stations.ids == ("A", "Zürich", "new") and not noticed(stations, "-wal")
    assert contents(tmp_path) == before


def test_a_geopackage_that_came_without_its_wal_file_gets_a_notice(being_edited):
    assert noticed(read(being_edited.read_bytes()), "-wal", "Close it")


def test_a_geopackage_whose_layer_is_all_in_an_absent_wal_file_is_refused_with_the_reason(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database:
        database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE gpkg_contents (table_name, data_type)")
        assert says(refusal((tmp_path / "a.gpkg").read_bytes()), "no layer", "-wal")


@pytest.mark.parametrize(("ending", "content"), [("-wal", b"garbage"), ("-journal", bytes.fromhex("d9d505f920a163d7"))])
def test_a_geopackage_whose_latest_state_is_unknown_is_refused(geopackage, ending, content):
    geopackage.with_name(f"a.gpkg{ending}").write_bytes(content)
    with pytest.raises(InputError, match=f"{ending} file"):
        read_stations(geopackage)
