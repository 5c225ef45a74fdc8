import numpy as np
import pytest
import shapely

import core
from core import Backdrop, Stations

ROSEVILLE, ALCATRAZ = (-121.288, 38.752), (-122.4230, 37.8267)


def is_land(backdrop, longitude, latitude):
    rings = [ring for level in backdrop.land for ring in level]
    return sum(shapely.contains_xy(shapely.Polygon(ring), longitude, latitude) for ring in rings) % 2 == 1


def test_california_has_its_coast_its_lake_its_border_and_its_largest_towns():
    backdrop = Backdrop.around((-121.0, 38.0), 0.7, (800, 600))
    assert (
        is_land(backdrop, *ROSEVILLE) and not is_land(backdrop, -123.5, 37.0) and not is_land(backdrop, -120.03, 39.1)
    )
    assert shapely.MultiLineString(backdrop.borders).distance(shapely.Point(-120, 39.6)) < 0.02  # With Nevada.
    assert {"San Jose", "Sacramento", "Fresno"} <= {town.name for town in backdrop.towns}


def test_names_keep_clear_of_each_other():
    at = np.array([town[1:] for town in Backdrop.around((7.0, 51.0), 0.3, (800, 600)).towns])
    pixels = np.abs(at[:, None] - at) * (70, 111) / 0.3
    assert 10 < len(at) < 50 and ((pixels < (60, 20)).all(axis=2).sum(axis=1) == 1).all()


def test_across_the_180th_meridian_land_and_towns_lie_on_the_side_of_the_centre():
    east, west = (Backdrop.around((centre, -16.8), 0.5, (800, 600)) for centre in (179.9, -179.9))
    assert is_land(east, 180.05, -16.83) and is_land(east, 179.3, -16.6) and not is_land(east, 181.0, -16.8)
    assert is_land(west, -180.7, -16.6)
    assert [round(town.longitude) for town in west.towns if town.name == "Labasa"] == [-181]


def test_a_coast_is_left_out_where_it_would_put_a_station_in_the_sea_or_is_too_coarse():
    def coast(km_per_pixel, *places):
        return Backdrop.around((-122.44, 37.77), km_per_pixel, (800, 600), [(-122.44, 37.75), *places]).land

    assert coast(0.05) is not None and coast(0.01) is None
    assert coast(0.05, ALCATRAZ) is None  # The island is too small for the data.
    assert coast(1.0, ALCATRAZ) is not None and coast(1.0, (-124, 37)) is not None


@pytest.mark.parametrize("seed", range(6))
def test_any_view_is_of_a_bounded_size(seed):
    rng = np.random.default_rng(seed)
    centre = [(25, 63), (0, 90), (-75, -50)][seed] if seed < 3 else (rng.uniform(-180, 180), rng.uniform(-90, 90))
    backdrop = Backdrop.around(centre, 10 ** rng.uniform(0, 1.5), (1000, 620), margin=0.75)
    assert sum(len(line) for lines in (*backdrop.land, backdrop.borders) for line in lines) <= 5000


def test_a_place_is_near_its_town_or_some_way_from_it_or_nowhere():
    longitude, latitude = zip(ROSEVILLE, (-116.87, 36.46), (-140, 30), strict=True)
    near, far, nowhere = core.nearest_towns(Stations(list("abc"), latitude, longitude))
    assert (near, nowhere) == ("near Roseville", "") and far.endswith(" km from Pahrump")
