"""Projected systems in which X may be the northing."""

import pytest
from pyproj import Transformer

from core.io import ColumnError
from tests.io.files import noticed, read

WARSAW = (52.23, 21.01)


def grid(code, place):
    easting, northing = Transformer.from_crs(4326, code, always_xy=True).transform(*place[::-1])
    return f"{northing:.2f}", f"{easting:.2f}"


def assert_at(stations, place):
    assert (stations.latitude[0], stations.longitude[0]) == pytest.approx(place, abs=1e-5)


@pytest.mark.parametrize(
    ("code", "place"),
    [(31467, (50.11, 8.68)), (2178, WARSAW), (4547, (30.59, 114.3)), (3006, (59.33, 18.07)), (2053, (-26.2, 28.05))],
    ids=["Gauss-Krüger", "Poland 2000", "China", "Sweden", "South Africa"],
)
def test_x_is_read_the_only_way_that_fits_the_area(code, place):
    northing, easting = grid(code, place)
    for x, y, role in ((northing, easting, "northing"), (easting, northing, "easting")):
        for content in (f"id,X,Y\nA,{x},{y}\n", f"id,POINT_X,POINT_Y\nA,{x},{y}\n", f"id,XY\nA,{x} {y}\n"):
            stations = read(content, crs=code)
            assert_at(stations, place)
            assert noticed(stations, f"read as the {role}")


@pytest.mark.parametrize(("code", "place"), [(2180, WARSAW), (6677, (35.68, 139.77))], ids=["Poland", "Japan"])
def test_where_both_ways_fit_the_reader_asks_and_the_answer_is_obeyed(code, place):
    northing, easting = grid(code, place)
    for answer, (x, y) in enumerate([(northing, easting), (easting, northing)]):
        with pytest.raises(ColumnError, match="could be the northing") as caught:
            read(content := f"id,X,Y\nA,{x},{y}\n", crs=code)
        remedies = caught.value.advice.remedies[2 * answer :][:2]
        assert_at(read(content, crs=code, columns={remedy.key: remedy.value for remedy in remedies}), place)


def test_a_pair_in_one_column_is_settled_by_its_name():
    northing, easting = grid(2180, WARSAW)
    with pytest.raises(ColumnError, match=r'"northing, easting".*"lon, lat"'):
        read(f"id,XY\nA,{northing} {easting}\n", crs=2180)
    assert_at(read(f'id,"northing, easting"\nA,{northing} {easting}\n', crs=2180), WARSAW)
    assert_at(read(f'id,"lon, lat"\nA,{easting} {northing}\n', crs=2180), WARSAW)


@pytest.mark.parametrize(
    ("code", "content"),
    [
        (2180, "id,Northing,Easting\nA,{0},{1}\n"),
        (2180, "id,XY\nA,POINT ({1} {0})\n"),
        (3035, "id,Y,X\nA,{0},{1}\n"),
        (32634, "id,Y,X\nA,{0},{1}\n"),
    ],
)
def test_nothing_is_asked_or_said_where_there_is_no_doubt(code, content):
    stations = read(content.format(*grid(code, WARSAW)), crs=code)
    assert_at(stations, WARSAW)
    assert not noticed(stations, "easting")
