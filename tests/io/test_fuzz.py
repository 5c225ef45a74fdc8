"""Seeded: our own parsers give a reading or an InputError. A table with odd text in it is read.

EDGEPLACE_TEST_SEEDS=5000 makes a long run.
"""

import json
import os
import random

import numpy as np
import pandas as pd
import pytest

from core.errors import InputError
from tests.io.files import THREE, read
from tests.support import slow_after

SEEDS = int(os.environ.get("EDGEPLACE_TEST_SEEDS", "100")) // 8
HEADINGS = "id,name,lat,lon,lat,lon,Lat Deg,Lat Min,Lat Sec,Lon Deg,Lon Min,NS,EW,Min,Dir,x,y,Position,queries,2024,,,"
CELLS = "A|B|S|W|O|34|118|30|0|-0|34.1|-118.2|48,1|5.095.584|1e999|nan|52N13'47|21E0030|deg|MB|n/a|07:00|GSM|||"
PIECES = [*"0123456789NSEWnsew°'\".,;:- []{}<>", "34.1", "118", "11.5,48.1,0", "POINT(", "'x':", "deg", "٣", "−", "\0"]
KEYS = ["id", "lat", "lon", "x", "y", "data", "type", "geometry", "coordinates", "features", "properties", "columns"]
KEYS += ["rings", "text", "language", "key", "group", "count", "crs", "edgeplace", ""]
TAGS = ["Placemark", "Placemark", "Folder", "name", "Point", "coordinates", "coordinates", "Polygon", "LineString"]
TAGS += ["outerBoundaryIs", "LinearRing", "MultiGeometry", "Data", "value", "SimpleData", "gx:Track", "gx:coord"]
CORNERS = ["1,2", "1,2,3 4,5,6", "0,0 1,1 1,0 0,1 0,0", "1e308,1 2,3", "nan,inf", "1 2 3", ",", "", "&amp;", "&"]


def coordinates(rng):
    def cell():
        text = rng.choice([*CELLS.split("|"), *("".join(rng.choices(PIECES, k=rng.randint(1, 9))) for _ in range(20))])
        return '"' + text.replace('"', '""') + '"'

    header = rng.choice(["lat,lon", "position", "a,b", "lat,NS,lon,EW", "lat d,lat m,lon d,lon m"])
    return "\n".join([header, *(",".join(cell() for _ in header.split(",")) for _ in range(rng.randint(1, 4)))])


def headers(rng):
    width, gap = rng.randint(2, 8), rng.choice(",;\t")
    rows = [rng.choices(HEADINGS.split(","), k=width) for _ in range(rng.randint(0, 3))]
    rows += [rng.choices(CELLS.split("|"), k=rng.choice([width, width, width, 2])) for _ in range(rng.randint(0, 4))]
    return "\n".join(map(gap.join, rows))


def delimited(rng):
    return "".join(rng.choice([*CELLS.split("|"), "lat", "lon", '"{']) + rng.choice(',,,;\t "\n\n') for _ in range(30))


def value(rng, depth):
    kind = rng.choice("llddd" if depth == 4 else "llddds" if depth > 1 else "lsss" if depth else "s")
    if kind == "s":
        return rng.choice([None, True, 1.5, 48.1, 3, 10**400, "A", "Point", "Feature", "Polygon", [], {}, [1.5, 2.5]])
    if kind == "l":
        return [value(rng, depth - 1) for _ in range(rng.randint(1, 2))] * rng.randint(1, 2)
    return {key: value(rng, rng.randrange(depth)) for key in rng.choices(KEYS, k=3) + KEYS[1 : rng.choice([1, 3])]}


def nested_json(rng):
    return json.dumps(value(rng, 4))


def element(rng, depth):
    tag = rng.choice(TAGS)
    if not depth or tag == "coordinates":
        return f"<{tag}>{rng.choice(CORNERS[:-1] * 9 + CORNERS)}</{tag}>"
    inside = "".join(element(rng, depth - 1) for _ in range(rng.randint(0, 3)))
    return f'<{tag} name="{rng.choice(KEYS)}">{inside}<coordinates>{rng.choice(CORNERS[:-1])}</coordinates></{tag}>'


def kml(rng):
    text = f"<kml>{element(rng, 2)}<Placemark>{element(rng, 3)}{element(rng, 3)}</Placemark></kml>"
    return text[: rng.choice([None] * 9 + [rng.randrange(len(text))])]


MAKERS = [coordinates, headers, delimited, nested_json, kml]


@pytest.mark.parametrize("seed", slow_after(2, range(SEEDS)))
@pytest.mark.parametrize("make", MAKERS)
def test_odd_text_in_a_cell_stays_there_and_the_stations_are_read(make, seed):
    rng = random.Random(seed)
    rows = [{"id": f"S{row}", "lat": row + 0.5, "lon": 100.25, "queries": row, "note": make(rng)} for row in range(4)]
    frame = pd.DataFrame(rows)
    for text in (frame.to_csv(index=False, sep=rng.choice(",;\t")).replace("\0", ""), json.dumps(rows)):
        found = read(text).to_frame()[["station_id", "latitude", "longitude", "queries"]]
        assert found.to_numpy().tolist() == frame.drop(columns="note").to_numpy().tolist()


@pytest.mark.parametrize("seed", slow_after(2, range(SEEDS)))
@pytest.mark.parametrize("make", MAKERS)
def test_odd_text_gives_stations_on_earth_or_a_clear_error(make, seed):
    text = make(random.Random(seed))
    for files in ([text], [THREE, text]):
        try:
            stations = read(*files)
        except InputError as error:
            assert ".csv" in str(error)
        else:
            assert (np.abs(stations.latitude) <= 90).all() and (np.abs(stations.longitude) <= 180).all()
