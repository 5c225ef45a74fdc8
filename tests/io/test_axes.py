"""Projected systems in which X may be the northing."""

import pytest
from pyproj import Transformer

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
def test_where_both_ways_fit_a_notice_offers_each_and_the_answer_is_obeyed(code, place):
    northing, easting = grid(code, place)
    for answer, (x, y) in enumerate([(northing, easting), (easting, northing)]):
        stations = read(content := f"id,X,Y\nA,{x},{y}\n", crs=code)
        [notice] = [notice for notice in stations.reading.notices if "may be the northing" in notice]
        chosen = {remedy.key: remedy.value for remedy in notice.remedies[2 * answer :][:2]}
        assert_at(answered := read(content, crs=code, columns=chosen), place)
        assert not noticed(answered, "may be the northing")
    assert_at(stations, place)  # Unasked, X is the easting.


def test_a_pair_in_one_column_is_settled_by_its_name():
    northing, easting = grid(2180, WARSAW)
    assert noticed(read(f"id,XY\nA,{northing} {easting}\n", crs=2180), '"northing, easting"', '"lon, lat"')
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
