"""The fewest servers with separate sites, or on a network."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import core
from core.methods.cover.packing import packed
from core.model.verification import violations
from core.run import Run
from tests.sites import scattered_sites, sites_on_a_line
from tests.support import BRIEF, SHARED, distance_table, needs_shared, on_a_line, scattered

fewest_servers = partial(core.fewest_servers, takg=BRIEF)


def at_sites(stations, sites, **rules):
    return core.Problem(stations, 1, rules=core.Rules(**rules), candidate_sites=sites)


def cover_size(problem):
    reaches = distance_table(problem) <= problem.rules.max_distance
    return round(milp(np.ones(problem.n_sites), constraints=LinearConstraint(reaches, lb=1), integrality=1).fun)


@pytest.mark.parametrize("rules", [{}, {"query_capacity": 2}])
def test_required_sites_count_though_they_serve_nothing(rules):
    sites = sites_on_a_line([50, 0, 60, 0.5, 1])
    result = fewest_servers(at_sites(on_a_line([1, 1]), sites, max_distance=0.6, require=["a", "c"], **rules), "takg")
    assert result.plan.server_ids == ("a", "c", "d")
    assert result.k_lower_bound == 3


def test_the_largest_sites_are_the_fewest():
    sites = sites_on_a_line([0, 1, 2, 3, 40], query_capacity=[10, 10, 20, 10, 40])
    result = fewest_servers(at_sites(on_a_line([10] * 6), sites), "takg")
    assert (result.plan.server_ids, result.k_lower_bound) == (("c", "e"), 2)


@pytest.mark.parametrize(("stations", "sites"), [(300, 90), (40, 300)])
def test_a_reach_takes_as_few_sites_as_an_integer_program(stations, sites):
    problem = replace(at_sites(scattered(stations), scattered_sites(sites), max_distance=10), distance_per="query")
    result = fewest_servers(problem, "takg")
    assert result.problem.k == result.k_lower_bound == cover_size(problem)


def test_a_station_with_no_queries_must_be_reached_too():
    problem = at_sites(on_a_line([5, 0, 0, 0]), sites_on_a_line([0, 2]), max_distance=1.2)
    assert fewest_servers(replace(problem, distance_per="query")).problem.k == 2


def test_filling_sites_one_by_one_gives_a_valid_plan():
    sites = scattered_sites(200, query_capacity=np.random.default_rng(0).choice([700.0, 1500.0], 200))
    problem = at_sites(scattered(500), sites, max_distance=9, memory_capacity=1000, require=["x3"], forbid=["x5"])
    plan = packed(problem, Run("takg"))
    assert not violations(replace(plan, problem=replace(problem, k=len(plan.servers))))


@pytest.mark.slow
@needs_shared
def test_the_fewest_sites_that_reach_melbournes_users_are_proved():
    folder = SHARED / "data" / "sites"
    users, sites = core.read_stations(folder / "melbourne_users.csv"), core.read_sites(folder / "melbourne_sites.csv")
    problem = at_sites(users, sites, max_distance=21)
    result = fewest_servers(problem, "takg")
    assert result.problem.k == result.k_lower_bound == cover_size(problem)
