"""Lines that end on other lines, or just miss them."""

import math

import numpy as np
import pytest

import core
from tests.io.files import feature, geojson, upload

METRE = 1 / 111_195.08  # Of latitude, in degrees.


def network(*paths, **options):
    return core.read_network(upload(geojson(*(feature(path, "LineString") for path in paths))), **options)


def path_km(net, start, end):
    stations = core.Stations(["a", "b"], [start[1], end[1]], [start[0], end[0]])
    return float(net.for_stations(stations).lookup(np.array([0]), np.array([1]))[0])


def offered(net):
    return [float(remedy.value) for notice in net.notices for remedy in core.Advice(notice).remedies]


@pytest.mark.parametrize("west", [10, 179.99])
def test_an_end_on_the_middle_of_a_line_joins_it(west):
    east, middle = (((west + step) + 180) % 360 - 180 for step in (0.04, 0.02))
    net = network([[west, 0], [east, 0]], [[middle, 0], [middle, 0.01]])
    assert path_km(net, [west, 0], [middle, 0.01]) == pytest.approx(0.03 * 111.195, abs=1e-3)
    assert not net.notices


def test_an_end_that_a_map_snapped_to_a_long_line_joins_it():
    net = network([[10, 60], [11, 60]], [[10.5, 60], [10.5, 59.9]])  # The arc passes 105 m to the north.
    assert path_km(net, [10, 60], [10.5, 59.9]) == pytest.approx(27.8 + 0.105 + 11.12, abs=0.01)


def test_a_gap_is_named_and_counts_as_length_once_it_is_joined():
    paths = [[0, 0], [0.04, 0]], [[0.02, 7.5 * METRE], [0.02, 0.01]]
    assert offered(network(*paths)) == [8]
    assert math.isinf(path_km(network(*paths, join_within=7), [0, 0], [0.02, 0.01]))
    assert path_km(network(*paths, join_within=8), [0, 0], [0.02, 0.01]) == pytest.approx(0.03 * 111.195, abs=1e-3)


def test_lines_that_only_cross_stay_apart():
    net = network([[0, 0], [0.04, 0]], [[0.02, -0.01], [0.02, 0.01]], join_within=100)
    assert math.isinf(path_km(net, [0, 0], [0.02, 0.01]))


def test_an_end_joins_every_line_that_is_near_enough():
    paths = [[0, 0], [0.04, 0]], [[0, 9 * METRE], [0.04, 9 * METRE]], [[0.02, 3 * METRE], [0.02, 0.01]]
    stations = core.Stations(["a"], [0], [0])
    assert [network(*paths, join_within=metres).facts(stations).parts for metres in (1, 4, 7)] == [3, 2, 1]


@pytest.mark.parametrize("seed", range(5))
def test_the_offered_distance_is_the_least_that_joins_all_parts(seed):
    rng = np.random.default_rng(seed)
    paths = (np.array([5, 50]) + rng.random((12, 1, 2)) / 50 + rng.normal(0, 0.002, (12, 3, 2))).tolist()
    metres, stations = offered(network(*paths))[-1], core.Stations(["a"], [50], [5])
    assert network(*paths, join_within=metres).facts(stations).parts == 1
    assert network(*paths, join_within=metres - 1).facts(stations).parts > 1


@pytest.mark.parametrize("metres", [-1, math.nan, math.inf, "5"])
def test_a_distance_that_is_none_is_refused(metres):
    with pytest.raises(core.InputError, match="within which lines join"):
        network([[0, 0], [1, 0]], join_within=metres)
