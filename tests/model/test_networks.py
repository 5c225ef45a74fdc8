"""Shortest paths, against networkx. Its graphs for line layers are built here, by plain and slow geometry."""

import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import geopandas
import networkx
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

import core
from benchmarks.roads import roads
from core import Problem, Rules, Stations, read_network
from core.model.network import paths as network_paths
from tests.support import slow_after

SPHERE = Geod(a=6371.0088, f=0)
KM = math.degrees(1 / 6371.0088)  # In degrees along a meridian.


def links(*rows):
    return read_network(pd.DataFrame(rows, columns=["from", "to", "length"]))


def layer(*lines):
    return read_network(geopandas.GeoDataFrame(geometry=[shapely.LineString(line) for line in lines], crs=4326))


def named(ids):
    return Stations(list(ids), 0.0, 0.0)


def placed(points, prefix=""):
    longitude, latitude = np.transpose(points)
    return Stations([f"{prefix}{row}" for row in range(len(latitude))], latitude, longitude)


def table(network, stations, sites=None, **rules):
    problem = Problem(stations, 1, rules=Rules(distances=network, **rules), candidate_sites=sites)
    return problem.distance(np.arange(problem.n)[:, None], np.arange(problem.n_sites))


def paths(graph, starts, ends):
    found = (networkx.single_source_dijkstra_path_length(graph, start) for start in starts)
    return np.array([[lengths.get(end, math.inf) for end in ends] for lengths in found])


@pytest.fixture(params=["as given", "made smaller"])
def either_graph(request, monkeypatch):
    monkeypatch.setattr(network_paths, "_MANY_SEARCHES", 1 if request.param == "made smaller" else math.inf)


@pytest.mark.parametrize("seed", slow_after(5, range(20)))
def test_paths_over_random_links_are_those_of_networkx(seed, either_graph):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(12, 150))
    ends = [(0, 6), *rng.integers(n, size=(int(n * rng.uniform(0.7, 4)), 2)).tolist()]
    ends += [pair[::-1] for pair in ends[:5]]
    lengths = rng.integers(0, 4, len(ends)) if seed % 2 else rng.uniform(0, 9, len(ends))
    rows = [(f"n{a}", f"n{b}", float(length)) for (a, b), length in zip(ends, lengths, strict=True)]
    graph = networkx.MultiGraph()
    graph.add_nodes_from(f"n{node}" for node in range(n))
    graph.add_weighted_edges_from(rows)
    stations = named(f"n{node}" for node in range(8))
    sites = named(f"n{node}" for node in range(6, 8 + seed % 12)) if seed % 3 else None
    expected = paths(graph, stations.ids, (sites or stations).ids)
    assert table(links(*rows), stations, sites) == pytest.approx(expected)


def km(a, b):
    return SPHERE.inv(*a, *b)[2]


def nearest_on(start, end, place):
    """How far along the segment its nearest point is, and how far from the place, by narrowing a search."""
    heading, _, length = SPHERE.inv(*start, *end)
    low, high = 0, length
    for _ in range(5):
        along = np.linspace(low, high, 65)
        x, y, _ = SPHERE.fwd(*np.broadcast_arrays(*start, heading, along))
        away = SPHERE.inv(x, y, *np.broadcast_arrays(*place, x)[:2])[2]
        best = away.argmin()
        low, high = along[max(best - 1, 0)], along[min(best + 1, 64)]
    return away[best], along[best]


def graph_of(lines, places):
    graph, segments = networkx.MultiGraph(), [pair for line in lines for pair in itertools.pairwise(line)]
    segments = list(dict.fromkeys(tuple(sorted(pair)) for pair in segments))
    stops = {pair: [(0, pair[0]), (km(*pair), pair[1])] for pair in segments}
    for row, place in enumerate(places):
        (stub, along), pair = min((nearest_on(*pair, place), pair) for pair in segments)
        stops[pair].append((along, f"foot {row}"))
        graph.add_edge(row, f"foot {row}", weight=stub)
    for on_one in stops.values():
        for (first, a), (second, b) in itertools.pairwise(sorted(on_one, key=lambda stop: stop[0])):
            graph.add_edge(a, b, weight=second - first)
    return graph


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("middle", "span_km"),
    [((-118, 34), 5), ((20, 78), 30), ((180, -17), 20), ((0, 89.9), 60), ((60, 10), 17_000)],
    ids=["city", "far north", "180th meridian", "pole", "whole globe"],
)
def test_paths_along_random_lines_are_those_of_networkx(middle, span_km, seed, either_graph):
    rng = np.random.default_rng(seed)
    points = [SPHERE.fwd(*middle, rng.uniform(0, 360), span_km * rng.random())[:2] for _ in range(19)]
    vertices, places = points[:10], points[10:]
    lines = [[vertices[at] for at in rng.choice(10, rng.integers(2, 4), replace=False)] for _ in range(5)]
    graph = graph_of(lines, places)
    if seed:
        found, expected = table(layer(*lines), placed(places)), paths(graph, range(9), range(9))
    else:
        found = table(layer(*lines), placed(places[:6]), placed(places[6:], "x"))
        expected = paths(graph, range(6), range(6, 9))
    assert found == pytest.approx(expected, abs=span_km * 1e-6)


@pytest.mark.parametrize("winding", [False, True])
def test_paths_between_the_vertices_of_generated_roads_are_those_of_networkx(winding):
    lines = roads(1200, winding)
    graph = networkx.Graph()
    for line in lines.geometry:
        graph.add_weighted_edges_from((a, b, km(a, b)) for a, b in itertools.pairwise(line.coords))
    places = list(graph)[::5][:110]
    assert table(read_network(lines), placed(places))[::10] == pytest.approx(paths(graph, places[::10], places))


def test_stubs_count_but_not_to_a_server_at_the_station_itself():
    road, stations = layer([(0, 0), (10 * KM, 0)]), placed([(2 * KM, KM), (2 * KM, KM), (7 * KM, -2 * KM)])
    assert table(road, stations) == pytest.approx(np.array([[0, 2, 8], [2, 0, 8], [8, 8, 0]]))
    sites = placed([(2 * KM, KM), (9 * KM, 0)])  # The first is station 0 itself, and the second only shares an ID.
    assert table(road, stations, sites) == pytest.approx(np.array([[0, 8], [2, 8], [8, 4]]))
    facts = road.facts(stations)
    assert (facts.longest_stub_km, facts.longest_stub_of, facts.unit) == (pytest.approx(2), 'station "2"', "km")
    assert '2 km, from station "2"' in road.mismatches(stations)[0]


@pytest.mark.parametrize(("gap_m", "parts"), [(0, 1), (0.0001, 1), (0.9, 1), (1.1, 2)])
def test_lines_join_at_a_middle_vertex_within_a_metre(gap_m, parts):
    half = gap_m / 2000 * KM  # Either side of 0, where rounding down would part them.
    road = layer([(-KM, -half), (0, -half), (KM, -half)], [(0, half), (0, KM)])
    stations = placed([(-KM, 0), (0, KM)])
    assert road.facts(stations).parts == parts
    assert table(road, stations)[0, 1] == pytest.approx(2 if parts == 1 else math.inf, abs=0.002)
    assert len(road.mismatches(stations)) == parts - 1


def test_lines_that_cross_with_no_shared_vertex_are_a_bridge():
    road = layer([(-KM, 0), (KM, 0)], [(0, -KM), (0, KM)])
    assert table(road, placed([(KM, 0), (0, KM)]))[0, 1] == math.inf


def test_a_finely_drawn_line_keeps_its_length():
    road = layer([(step * 0.0003 * KM, 0) for step in range(1001)])
    assert table(road, placed([(0, 0), (0.3 * KM, 0)]))[0, 1] == pytest.approx(0.3)


def test_a_line_that_is_cut_at_the_180th_meridian_is_one():
    road = layer([(180 - KM, 0), (180, 0)], [(-180, 0), (KM - 180, 0)])
    assert table(road, placed([(180 - KM, 0), (KM - 180, 0)]))[0, 1] == pytest.approx(2)


def test_the_facts_count_parts_and_name_the_places_that_are_not_nodes():
    network = links(("a", "j", 1), ("j", "a", 3), ("j", "x", 0), ("b", "y", 2), ("p", "q", 1))
    stations, sites = named("abc"), named("xyz")
    assert network.facts(stations, sites)[:-1] == (4, 7, 3, ("c",), ("z",), None, "", "", 2)
    parts, of_stations, of_sites = network.mismatches(stations, sites)
    assert "3 parts" in parts and "1 station" in of_stations and '"z"' in of_sites
    assert network.lines is None


def test_an_id_that_a_spreadsheet_has_changed_is_still_a_node():
    assert table(links(("400,001", "j", 1), ("j", "7", 2)), named(["400001", "7.0"]))[0, 1] == 3


def test_a_network_of_other_ids_is_refused():
    with pytest.raises(core.InputError, match=r'No node of the network \("p", "q"\) has the ID of a station'):
        table(links(("p", "q", 1)), named("ab"))


def test_the_paths_are_found_once_for_the_same_places_from_any_thread():
    network, stations = layer([(0, 0), (1, 0)]), placed([(0, 0), (0.5, 0)])

    def found(k, places=stations):
        return Problem(places, k, rules=Rules(distances=network, max_distance=k)).link_table.values

    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(found, [1, 2, 1, 2])
    assert all(other is first for other in [*others, found(1, replace(stations, queries=5))])
    assert found(1, placed([(0, 0), (1, 0)])) == pytest.approx(2 * first)
    assert table(pickle.loads(pickle.dumps(network)), stations).ravel() == pytest.approx(first)


def test_past_the_limit_only_the_pairs_within_reach_are_kept(monkeypatch):
    monkeypatch.setattr(network_paths, "MAX_PAIRS", 2000)
    chain, stations = links(*((node, node + 1, 1) for node in range(299))), named(range(300))
    apart = np.abs(np.arange(300)[:, None] - np.arange(300))
    assert np.array_equal(table(chain, stations, max_distance=2), np.where(apart <= 2, apart, np.inf))
    for reach in (None, 4, 100):
        with pytest.raises(core.InputError, match=r"over 2,000 pairs.*--max-distance.*at most 6 sites with --sites"):
            table(chain, stations, max_distance=reach)
