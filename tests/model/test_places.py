"""Places on the line are 1.112 km apart."""

import copy
import gc
import pickle
import weakref
from dataclasses import replace

import numpy as np
import pytest

from core import Distances, Problem, Rules, Weights
from core.model.network import Network, paths
from tests.sites import sites_on_a_line
from tests.support import on_a_line


def chain(kind, **rules):
    """Three stations, with lengths of 5 from "0" to "1", and of 2 from there to "2"."""
    distances = kind and kind(("0", "1", "2"), [0, 1], [1, 2], [5.0, 2.0])
    return Problem(on_a_line([1, 1, 1]), 1, rules=Rules(distances=distances, **rules))


@pytest.mark.parametrize("kind", [None, Distances, Network])
@pytest.mark.parametrize("way", [lambda same: same, copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_variants_share_their_places(kind, way):
    problem = way(chain(kind))
    rules = replace(problem.rules, max_distance=6, require=["0"])
    assert replace(problem, k=2, weights=Weights(0, 0, 1), rules=rules).places is problem.places


def test_other_stations_sites_or_distances_are_other_places():
    problem = chain(Distances)
    changes = {"stations": on_a_line([1, 1]), "candidate_sites": sites_on_a_line([0]), "rules": Rules()}
    assert not any(replace(problem, **{name: value}).places is problem.places for name, value in changes.items())


def test_a_wider_reach_sees_paths_that_the_narrower_left_out(monkeypatch):
    monkeypatch.setattr(paths, "MAX_PAIRS", 8)
    narrow = chain(Network, max_distance=2)
    assert narrow.distance(np.array(0), np.array(1)) == np.inf
    assert replace(narrow, rules=replace(narrow.rules, max_distance=5)).distance(np.array(0), np.array(1)) == 5


def test_paths_are_found_when_they_are_asked_for_and_go_with_a_pickle():
    problem = chain(Network)
    assert problem.places.known_links is None
    problem.places.find_links()
    assert len(pickle.loads(pickle.dumps(replace(problem, k=2))).places.known_links.keys) == 9


def test_places_go_with_their_last_problem():
    problem = chain(Network)
    assert problem.scales.distance > 0
    held = [weakref.ref(one) for one in (problem.places, problem.stations, problem.rules.distances)]
    del problem
    gc.collect()
    assert [one() for one in held] == [None] * 3


@pytest.mark.parametrize(
    ("kind", "link", "unit", "nearest", "lengths"),
    [
        (None, "distance", "km", [2, 2, 2], [2.224, 1.112, 0]),
        (Distances, "measured distance", "", [-1, 2, 2], [np.inf, 2, 0]),
        (Network, "path", "", [2, 2, 2], [7, 2, 0]),
    ],
)
def test_each_kind_of_distance_answers_the_same_questions(kind, link, unit, nearest, lengths):
    places = chain(kind).places
    assert (places.words.link, places.unit, places.nearest(np.array([2])).tolist()) == (link, unit, nearest)
    assert places.distance(np.arange(3), np.array(2)) == pytest.approx(lengths, abs=1e-3)
    assert places.shortest_links(np.array([False, False, True])) == pytest.approx(lengths, abs=1e-3)


@pytest.mark.parametrize(("sites", "served", "own_loads"), [(None, [0, 1, 0], [4, 5, 6]), ([0, 2], [0, 0, 0], [0, 0])])
def test_only_a_site_that_is_a_station_has_one_of_its_own(sites, served, own_loads):
    places = Problem(on_a_line([4, 5, 6]), 2, candidate_sites=sites and sites_on_a_line(sites)).places
    assert places.with_own_stations(np.zeros(3, np.int64), np.array([0, 1])).tolist() == served
    assert places.of_own_station(places.stations.queries).tolist() == own_loads
