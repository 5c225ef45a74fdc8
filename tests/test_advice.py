"""Each number in a refusal works when it is followed, or is plainly a lower limit with a pointer to `-k min`."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import core
from core import Problem, Rules
from core.methods.takg.steps import Steps
from core.model.network import Network
from tests.methods.cases import by_hour
from tests.sites import sites_on_a_line
from tests.support import BRIEF, benchmark_stations, brute_force, needs_shared, on_a_line, scattered

SACRAMENTO = {"require": ["3422102"], "forbid": ["316264"]}
POINTER = "fewest servers that work with -k min"


def refusal(problem, method="takg", **options):
    with pytest.raises(core.NoPlanError) as caught:
        core.solve(problem, method, cores=1, **options)
    return caught.value


def two_towns(kind):
    """Each has three stations and needs two servers. The reach alone needs two in all, and the loads alone three."""
    stations = core.Stations(list("012345"), 0.0, [0, 0.01, 0.02, 1, 1.01, 1.02], queries=5)
    rules, sites = {"max_distance": 5, "query_capacity": 10}, None
    if kind == "memory":
        rules = {"max_distance": 5, "memory_capacity": 64}
    elif kind == "periods":
        stations = core.Stations(
            stations.ids, 0.0, stations.longitude, queries_by_period=[[5, 1]] * 6, periods=["08", "21"]
        )
    elif kind == "sites":
        sites = sites_on_a_line([0, 1, 2, 100, 101, 102])
    elif kind == "network":
        rules = {"distances": Network(stations.ids, [0, 1, 3, 4], [1, 2, 4, 5], [1.0] * 4), "query_capacity": 10}
    return Problem(stations, 1, rules=Rules(**rules), candidate_sites=sites)


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("kind", ["queries", "memory", "periods", "sites", "network"])
def test_the_servers_advised_meet_the_capacity_and_the_reach_together(kind, k):
    problem = two_towns(kind)
    assert brute_force(replace(problem, k=3)) is None
    error = refusal(replace(problem, k=k), takg=BRIEF)
    assert error.proved and "Use at least 4 servers" in error.reason
    assert len(core.solve(replace(problem, k=4), "takg", takg=BRIEF, cores=1).plan.servers) == 4


@pytest.mark.parametrize(
    ("problem", "limit"),
    [
        (replace(two_towns("queries"), k=2, rules=Rules(query_capacity=10, max_distance=0.5)), "capacity of at least"),
        (Problem(by_hour([[8, 1], [6, 1], [3, 1], [3, 1]]), 2, rules=Rules(query_capacity=9)), "capacity of at least"),
        (
            Problem(on_a_line([5] * 4), 1, rules=Rules(forbid=["0", "1"], max_distance=1, query_capacity=10)),
            "reach of at least",
        ),
    ],
)
def test_a_number_that_does_not_work_is_called_a_lower_limit_and_comes_with_the_pointer(problem, limit):
    error = refusal(problem)
    assert re.search(rf"It takes [^.]*{limit} .* only (a )?lower limit.*{POINTER}", error.reason)
    assert not re.search(f"use a[a-z ]* {limit}", error.reason, re.IGNORECASE)
    assert core.Remedy("k", value="min") in str(error).remedies


def test_a_search_that_finds_nothing_falls_back_on_the_plan_behind_the_advice(monkeypatch):
    problem = Problem(scattered(60), 6, rules=Rules(query_capacity=200))
    capacity = int(re.findall(r"\b\d\d\d\b", refusal(problem).reason)[-1])  # The last one offered is one that works.
    monkeypatch.setattr(Steps, "anneal", lambda steps, *jobs: [steps.repaired(job[0], job.strategy) for job in jobs])
    monkeypatch.setattr(Steps, "deploy", lambda _, parent, mate: parent)
    result = core.solve(replace(problem, rules=Rules(query_capacity=capacity)), "takg", takg=BRIEF, cores=1)
    assert result.plan.query_loads.max() <= capacity


def hopeless(n, k):
    """Only loads that are even to nine digits would fit, and nothing proves that there are none."""
    stations = scattered(n, queries=np.random.default_rng(0).uniform(10, 100, n))
    return Problem(stations, k, rules=Rules(query_capacity=stations.queries.sum() / k * (1 + 1e-9)))


@pytest.fixture
def clock(monkeypatch):
    """In place of the real one. Only TAKG's iterations take time, about as much as on 1,000 stations."""
    clock, deploy = SimpleNamespace(now=0.0, each=3.0), Steps.deploy

    def slowly(*given):
        clock.now += clock.each
        return deploy(*given)

    monkeypatch.setattr(Steps, "deploy", slowly)
    monkeypatch.setattr("core.run.time", SimpleNamespace(perf_counter=lambda: clock.now))
    return clock


def test_a_search_with_no_valid_plan_gives_up_within_a_minute(clock):
    error = refusal(hopeless(60, 10))
    assert not error.proved and POINTER in error.reason
    assert 10 < clock.now < 60


def test_so_does_a_search_for_the_fewest_servers(clock):
    """Three stations cannot share the two sites in their reach, which no quick argument shows."""
    clock.each, sites = 0.7, sites_on_a_line([0, 1, *range(100, 124)])
    stations = core.Stations(list("01234"), 0.0, [0, 0, 0, 1.1, 1.1], queries=[60, 61, 62, 1, 1])
    problem = Problem(stations, 1, rules=Rules(query_capacity=100, max_distance=30), candidate_sites=sites)
    with pytest.raises(core.NoPlanError, match="one may still exist"):
        core.fewest_servers(problem, "takg", cores=1)
    assert 10 < clock.now < 60


@needs_shared
@pytest.mark.slow
def test_one_server_too_few_for_a_capacity_and_a_reach_is_proved_impossible():
    problem = Problem(benchmark_stations(rows=500), 20, rules=Rules(query_capacity=849, max_distance=25))
    error = refusal(problem, "auto")
    assert error.proved and "at least 21 servers" in error.reason
    assert core.solve(replace(problem, k=21), cores=1).plan.query_loads.max() <= 849


@needs_shared
@pytest.mark.slow
def test_a_refusal_gives_the_bound_of_the_fewest_servers():
    rules = Rules(query_capacity=55_000, max_distance=5, **SACRAMENTO)
    problem = Problem(benchmark_stations("sacramento.csv"), 50, rules=rules)
    # The proof has a few seconds, and on a busy machine ends one short.
    assert re.search(f"at least 9[12] servers.*{POINTER}", refusal(problem, "auto").reason)
    assert core.solve(replace(problem, k=92), cores=1).plan.query_loads.max() <= 55_000


@needs_shared
@pytest.mark.slow
def test_a_capacity_that_the_reach_defeats_is_only_a_lower_limit():
    rules = Rules(query_capacity=40_000, max_distance=40, **SACRAMENTO)
    problem = Problem(benchmark_stations("sacramento.csv"), 50, rules=rules)
    assert re.search(f"48,948. These are only lower limits.*{POINTER}", refusal(problem, "auto").reason)
    assert refusal(replace(problem, rules=replace(rules, query_capacity=48_948)), "auto").proved
