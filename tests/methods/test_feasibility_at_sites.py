"""Refusals with separate sites or a network. Places on the line are 1.112 km apart."""

from dataclasses import replace

import numpy as np
import pytest

from core import Distances, NoPlanError, Problem, Rules, fewest_servers, solve
from core.methods.feasibility.proofs import check_rules
from core.model.network import Network
from core.model.network import paths as network_paths
from core.model.plan_by_id import PlanById
from tests.methods.cases import by_hour
from tests.sites import sites_on_a_line
from tests.support import BRIEF, on_a_line


def at_sites(queries, places, k, **rules):
    return Problem(on_a_line(queries), k, rules=Rules(**rules), candidate_sites=sites_on_a_line(places))


def links(kind, text):
    """ "0a5 1a2" is from 0 to a at 5, and from 1 to a at 2."""
    ids = tuple(sorted({name for link in text.split() for name in link[:2]}))
    starts, ends = ([ids.index(link[end]) for link in text.split()] for end in (0, 1))
    return kind(ids, starts, ends, [float(link[2:]) for link in text.split()], "links.csv")


def reason(problem, find=solve):
    with pytest.raises(NoPlanError) as caught:
        find(problem, "takg", takg=BRIEF)
    assert caught.value.proved
    return caught.value.reason


def test_k_above_the_allowed_sites_counts_sites_and_not_stations():
    assert reason(at_sites([1] * 5, [0, 1, 2], 3, forbid=["a"])).startswith("K is 3, but only 2 of the sites may")
    assert reason(at_sites([1] * 5, [0, 1], 1, forbid=["a", "b"])).startswith("All 2 sites are forbidden.")
    assert reason(at_sites([1] * 5, [0], 1, forbid=["a"])).startswith("The only site is forbidden.")


def test_a_station_far_from_every_site_is_named_with_the_reach_that_works():
    problem = at_sites([1] * 5, [0, 1], 2, max_distance=2)
    assert reason(problem) == (
        'Station "4" is 3.33585 km from the nearest allowed site, beyond the reach of 2 km (2 stations in all). '
        "Use a reach of at least 3.336 km, or add a nearer site."
    )
    check_rules(replace(problem, rules=Rules(max_distance=3.336)))


@pytest.mark.parametrize(("table", "name"), [("1a1 2b1", "0"), ("0a1 2b1", "1"), ("0a1 1b1", "2"), ("0ainf", "0")])
def test_a_station_with_no_measured_distance_to_a_site_is_named(table, name):
    problem = at_sites([1] * 3, [0, 1], 2, distances=links(Distances, table))
    assert reason(problem).startswith(f'Station "{name}" has no measured distance to any allowed site (')


def test_a_station_in_a_part_of_the_network_with_no_allowed_site_is_named():
    problem = at_sites([1] * 3, [0, 1], 1, distances=links(Network, "0a1 1b1 12.5"), forbid=["b"])
    assert reason(problem).startswith(
        'Station "1" has no path in the network to any allowed site (2 stations in all). '
        "Add a link that joins its part to a site, or allow a site in that part."
    )


@pytest.mark.parametrize("most_pairs", [100, 5])
def test_the_reach_advised_on_a_network_is_its_path_even_where_the_table_stops_at_the_reach(most_pairs, monkeypatch):
    monkeypatch.setattr(network_paths, "MAX_PAIRS", most_pairs)
    problem = at_sites([1] * 3, [0, 1], 2, distances=links(Network, "0a1 013 124 2b9"), max_distance=2)
    assert len(problem.link_table.keys) == (6 if most_pairs > 6 else 1)
    assert reason(problem).startswith(
        'Station "2" is 8 along the network from the nearest allowed site, beyond the reach of 2 (2 stations in all). '
        "Use a reach of at least 8"
    )


@pytest.mark.parametrize(
    ("rules", "advice"),
    [
        ({}, "Use at least 3 servers, or add links that join the parts."),
        ({"max_distance": 5}, "With the other rules, it takes at least 4. Use at least 4 servers, or add links that"),
    ],
)
def test_a_network_in_more_parts_than_k_says_how_many_need_a_server(rules, advice):
    network = links(Network, "011 239 451 xy1")  # The part with no station needs none.
    assert reason(Problem(on_a_line([1] * 6), 2, rules=Rules(distances=network, **rules))).startswith(
        'No path joins any two of the stations "0", "2", "4", so 3 parts of the network each need a server, '
        f"and K is 2. {advice}"
    )


def test_links_given_as_measured_distances_are_refused_with_a_hint():
    problem = Problem(on_a_line([1] * 5), 1, rules=Rules(distances=links(Distances, "011 121 231 341")))
    assert [str(remedy) for remedy in reason(problem).remedies] == ["--network FILE"]


@pytest.mark.parametrize("find", [solve, fewest_servers])
def test_stations_too_busy_for_the_sites_in_their_reach_are_named(find):
    assert reason(at_sites([6, 5, 4, 0, 1], [1, 4, 4], 3, max_distance=1.2, query_capacity=12), find) == (
        'Only the site "a" can serve the stations "0", "1", "2" within a reach of 1.2 km. That leaves room for 12 of '
        "15 queries, with any number of servers. Raise the query capacity there, add a site in that area, or allow "
        "longer links."
    )
    check_rules(at_sites([6, 5, 4, 0, 1], [1, 4, 4], 3, max_distance=1.2, query_capacity=15))


def test_sites_too_small_for_their_area_are_judged_in_each_period_and_in_whole_stations():
    problem = at_sites([1] * 4, [0.5, 2.5, 2.5, 2.5], 4, max_distance=1, query_capacity=9)
    by_period = replace(problem, stations=by_hour([[8, 5], [0, 5], [0, 0], [1, 1]]))
    assert 'room for 9 of 10 queries in period "21"' in reason(by_period)
    assert "room for 32 of 64 GB" in reason(replace(problem, rules=Rules(max_distance=1, memory_capacity=63)))


def test_a_site_brings_no_load_of_its_own():
    sites = sites_on_a_line([0, 1], query_capacity=[1, 20])
    problem = Problem(on_a_line([9, 9]), 2, rules=Rules(require=["a"]), candidate_sites=sites)
    assert solve(problem, "takg", takg=BRIEF).plan.query_loads.tolist() == [0, 18]


def test_more_servers_than_stations_can_be_advised():
    problem = at_sites([1, 1], [0, 1, 2, 3], 1, require=["a", "b", "c"])
    assert reason(problem) == "3 sites are required, but K is 1. Use at least 3 servers, or require fewer."


def test_the_capacity_advised_is_for_the_column_of_the_sites():
    problem = Problem(on_a_line([5] * 4), 2, candidate_sites=sites_on_a_line([0, 1], query_capacity=[6, 7]))
    assert 'a query capacity of at least 10 for every site in the column "query_capacity"' in reason(problem)


TODAY = PlanById({"0": "a", "1": "a", "2": "a", "3": "b"}, separate_sites=True)


@pytest.mark.parametrize(
    ("k", "rules", "words"),
    [
        (1, {}, "1 whose server must close, since K is 1. Allow 1 reassignment."),
        (2, {"forbid": ["a"]}, "3 whose server's site is forbidden. Allow 3 reassignments."),
        (2, {"previous": PlanById(TODAY | {"3": "z"}, (), True)}, "1 whose server's site is gone. Allow 1"),
        (2, {"query_capacity": 2}, "1 that their server has no room for. Allow 1"),
    ],
)
def test_forced_reassignments_name_sites(k, rules, words):
    assert words in reason(at_sites([1] * 4, [0, 3, 2], k, **{"previous": TODAY, "max_reassigned": 0} | rules))


def test_a_new_server_at_a_separate_site_reassigns_no_station():
    problem = at_sites([1] * 4, [0, 3, 2], 3, previous=TODAY, max_reassigned=0, require=["c"])
    assert np.array_equal(solve(problem, "takg", takg=BRIEF).plan.station_counts, [3, 1, 0])
