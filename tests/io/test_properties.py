"""Seeded: a table reads the same however it is saved, and any bytes give stations or a clear error."""

import csv
import gzip
import io
import os
import random

import geopandas
import pandas as pd
import pytest

from core import read_distances, read_plan, read_stations
from core.errors import InputError
from tests.io.files import THREE, feature, geojson, read, upload, xlsx, zipped
from tests.support import slow_after

SEEDS = int(os.environ.get("EDGEPLACE_TEST_SEEDS", "100"))
HEADINGS = {
    "id": ["id", "Station ID", "site_id"],
    "name": ["name", "Station Name"],
    "lat": ["lat", "Latitude", "Lat (deg)"],
    "lon": ["lon", "Longitude", "lng"],
    "queries": ["queries", "Query Count", "requests"],
    "memory": ["memory_gb", "Memory (GB)"],
}
NAMES = ["Main St, north", 'the "big" one', "Café; Zürich", "a|b", "two\nlines", "Long Beach", "NA", "12", "x\ty"]


def random_rows(rng):
    return [
        {
            "id": rng.choice(["00{}", "S-{}", "40000{}", "{}e3"]).format(row),
            "name": rng.choice(NAMES),
            "lat": round(rng.uniform(-80, 80), rng.choice([1, 3, 6])),
            "lon": round(rng.uniform(-179, 179), rng.choice([1, 3, 6])),
            "queries": rng.choice([0, 7, 1250, 1.125, 1234567.5]),
            "memory": rng.choice([32, 0.5, 2048]),
        }
        for row in range(rng.randint(1, 12))
    ]


def as_text(rng, grid):
    mark, separator = rng.choice(".,"), rng.choice(",;\t|")
    spacer = rng.choice(["", ".,".replace(mark, ""), "\xa0", "'"])

    def cell(value):
        return value if isinstance(value, str) else f"{value:_}".replace(".", mark).replace("_", spacer)

    stream = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(stream, delimiter=separator, quoting=quoting).writerows([map(cell, row) for row in grid])
    text = stream.getvalue().replace("\r\n", rng.choice(["\n", "\r\n", "\r"]))
    data = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    return rng.choice([bytes, bytes, gzip.compress, lambda data: zipped({"a.csv": data})])(data)


def saved_somehow(rng, rows):
    roles = rng.sample(list(HEADINGS), len(HEADINGS))
    header = [rng.choice([str, str.upper, str.lower])(rng.choice(HEADINGS[role])) for role in roles]
    body = [[row[role] for role in roles] for row in rows]
    kind = rng.choice(["text"] * 7 + ["xlsx", "parquet", "geojson"])
    if kind == "parquet":
        return pd.DataFrame(body, columns=header).to_parquet()
    if kind == "geojson":
        return geojson(*(feature([row["lon"], row["lat"]], **row) for row in rows))
    body.insert(rng.randint(0, len(body)), rng.choice([[], [""] * 6]))
    title = rng.choice([[], [["Stations, May 2024"], []], [["Exported", "2024-05-01"], ["Rows", 12]]])
    grid = [*title, header, *body, *rng.choice([[], [["Total"]]])]
    return xlsx(Sheet1=grid) if kind == "xlsx" else as_text(rng, grid)


@pytest.mark.parametrize("seed", slow_after(10, range(SEEDS)))
def test_a_table_reads_the_same_however_it_is_saved(seed):
    rng = random.Random(seed)
    rows = random_rows(rng)
    frame = read(saved_somehow(rng, rows)).to_frame()
    found = frame[["station_id", "name", "latitude", "longitude", "queries", "memory_gb"]]
    assert found.to_numpy().tolist() == [list(row.values()) for row in rows]


@pytest.mark.parametrize("seed", slow_after(10, range(SEEDS // 2)))
def test_a_table_reads_the_same_without_its_header(seed):
    rng = random.Random(seed)
    rows = [[row["id"], row["lat"], row["lon"], row["queries"]] for row in random_rows(rng)]
    frame = read(as_text(rng, rows)).to_frame()
    assert frame[["station_id", "latitude", "longitude", "queries"]].to_numpy().tolist() == rows


@pytest.fixture(scope="module")
def geographic_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("geographic")
    frame = geopandas.GeoDataFrame({"id": ["A", "B"]}, geometry=geopandas.points_from_xy([1, 2], [3, 4]), crs=3857)
    frame.to_file(folder / "a.gpkg")
    frame.to_file(folder / "b.shp")
    return (folder / "a.gpkg").read_bytes(), {path.name: path.read_bytes() for path in folder.glob("b.*")}


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        place = rng.randrange(len(data) + 1)
        noise = rng.choice([rng.randbytes(2), b'"', b"\n", b",", b"\0", b"-", b"e999", b""])
        data[place : place + rng.choice([len(noise), len(noise), 0, 9, len(data)])] = noise
    return bytes(data)


def arbitrary_bytes(rng, geopackage, shapefile):
    words = ["id", "lat", "lon", "queries", "from", "to", "A", "B", "1", "34.1", "-118,2", "inf", "POINT(1 2)", "é", ""]
    gaps = [",", ",", ",", ";", "\t", " ", '"', "\n", "\n", "\r"]
    part = rng.choice(sorted(shapefile))
    makers = [
        lambda: rng.randbytes(rng.choice([1, 3, 20, 300])),
        lambda: "".join(rng.choice(words) + rng.choice(gaps) for _ in range(rng.randint(1, 30))).encode(),
        lambda: "\n".join(",".join(rng.choices(words, k=3)) for _ in range(rng.randint(1, 5))).encode(),
        lambda: damaged(rng, saved_somehow_bytes(rng)),
        lambda: damaged(rng, geopackage),
        lambda: zipped(shapefile | {part: damaged(rng, shapefile[part])}),
    ]
    return rng.choices(makers, [1, 3, 3, 5, 1, 1])[0]()


def saved_somehow_bytes(rng):
    return upload(saved_somehow(rng, random_rows(rng))).data


@pytest.mark.parametrize("seed", slow_after(10, range(SEEDS)))
def test_arbitrary_bytes_give_a_result_or_a_clear_error(seed, geographic_files):
    file = upload(arbitrary_bytes(random.Random(seed), *geographic_files), "odd.bin")
    for reader in (read_stations, lambda file: read_stations(upload(THREE), queries=file), read_distances, read_plan):
        try:
            assert reader(file) is not None
        except InputError as error:
            assert "odd.bin" in str(error)
