import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from core.analysis.colours import PALETTE, territory_colours
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.stations import Stations
from tests.support import on_a_line, scattered

# Machado, Oliveira and Fernandes (2009), at full severity, for linear RGB.
VISION = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def nearest_plan(stations, sites):
    sites = np.array(sites)
    return Plan(Problem(stations, len(sites)), sites[cdist(stations.points, stations.points[sites]).argmin(axis=1)])


def by_station(plan, colours):
    return colours[plan.territory_of]


@pytest.mark.parametrize("vision", VISION)
def test_any_two_colours_can_be_told_apart(vision):
    seen = np.clip(((PALETTE / 255 + 0.055) / 1.055) ** 2.4 @ np.transpose(VISION[vision]), 0, 1)
    x, y, z = np.cbrt(seen @ np.transpose([[0.434, 0.376, 0.19], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])).T
    assert pdist(np.stack([116 * y, 500 * (x - y), 200 * (y - z)], axis=1)).min() > 15


@pytest.mark.parametrize("seed", range(3))
def test_neighbouring_stations_of_different_servers_differ_in_colour(seed):
    stations = scattered(1500, seed)
    plan = nearest_plan(stations, range(80))
    colours = by_station(plan, territory_colours(plan))
    for neighbour in cdist(stations.points, stations.points).argsort(axis=1)[:, 1:5].T:
        border = plan.server_of != plan.server_of[neighbour]
        assert (colours[border] != colours[neighbour][border]).any(axis=1).all()


def test_a_few_servers_each_get_a_colour_of_their_own():
    assert len(np.unique(territory_colours(nearest_plan(on_a_line([1] * 40), range(0, 40, 5))), axis=0)) == 8


def test_moving_two_servers_leaves_most_stations_their_colour():
    stations = scattered(1500)
    before, after = nearest_plan(stations, range(50)), nearest_plan(stations, [*range(2, 50), 700, 701])
    old = territory_colours(before)
    new = territory_colours(after, (before, old))
    assert (by_station(before, old) == by_station(after, new)).all(axis=1).mean() > 0.85


def test_colours_follow_station_ids_when_rows_are_reordered():
    stations = scattered(300)
    before = nearest_plan(stations, range(20))
    after = nearest_plan(stations.take(np.arange(300)[::-1]), range(280, 300))
    old = territory_colours(before)
    assert np.array_equal(territory_colours(after, (before, old)), old[::-1])


@pytest.mark.parametrize(("n", "k"), [(1, 1), (5, 1), (5, 5), (30, 30)])
def test_stations_at_one_position_are_coloured(n, k):
    stations = Stations([str(row) for row in range(n)], 34.0, -118.0)
    colours = territory_colours(Plan(Problem(stations, k), np.minimum(np.arange(n), k - 1)))
    assert colours.shape == (k, 3)
    assert len(np.unique(colours, axis=0)) == min(k, len(PALETTE))
