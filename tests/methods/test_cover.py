"""A reach, or gaps in the measured distances, that K servers can only just meet, or cannot."""

import math
import re
import threading
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import core
from tests.support import benchmark_stations, needs_shared, on_a_line, scattered, slow_after

BRIEF = core.TakgSettings(max_iterations=1)


def nearest_only(stations, count):
    """Rules under which each station can use only its nearest sites."""
    rows = np.arange(len(stations))
    table = core.Problem(stations, 1).distance(rows[:, None], rows)
    np.put_along_axis(table, np.argsort(table, axis=1, kind="stable")[:, count + 1 :], np.nan, axis=1)
    return core.Rules(distances=core.Distances.from_matrix(stations.ids, table))


def cover_size(problem, whole):
    rows = np.arange(problem.n)
    reaches = LinearConstraint(np.isfinite(problem.link_cost(rows[:, None], rows)), lb=1)
    return math.ceil(
        milp(np.ones(problem.n), constraints=reaches, integrality=whole, bounds=(problem.constraints.required, 1)).fun
        - 1e-6
    )


def needed(problem, **options):
    with pytest.raises(core.NoPlanError, match="proved impossible") as caught:
        core.solve(problem, takg=BRIEF, **options)
    return int(re.search(r"at least ([\d,]+) servers", caught.value.reason)[1].replace(",", ""))


@pytest.mark.slow
@needs_shared
def test_los_angeles_with_30_links_each_is_proved_to_need_53_servers():
    stations = benchmark_stations()
    assert 53 <= needed(core.Problem(stations, 50, rules=nearest_only(stations, 30))) <= 55


@pytest.mark.parametrize("measured", slow_after(1, [True, False]))
def test_too_few_servers_for_a_cover_are_proved_so_beyond_the_size_of_qip(measured):
    stations = scattered(210)
    rules = nearest_only(stations, 12) if measured else core.Rules(max_distance=9, require=["1"], forbid=["2"])
    problem = core.Problem(stations, 1, rules=rules)
    fractional, whole = cover_size(problem, whole=0), cover_size(problem, whole=1)
    for k in (1, fractional - 1):
        assert fractional <= needed(replace(problem, k=k)) <= whole


def test_the_fractional_bound_is_that_of_the_linear_program_and_distrusts_the_solver(monkeypatch):
    from core.methods.cover import programs
    from core.methods.cover.links import Links
    from core.methods.highs import minimise
    from core.run import Run

    problem = core.Problem(scattered(150), 1, rules=core.Rules(max_distance=7, require=["3"], forbid=["4", "5"]))
    expected = cover_size(problem, whole=0)
    assert programs.fractional_bound(Links(problem), Run("takg")) == expected
    monkeypatch.setattr(programs, "minimise", lambda *given: minimise(*given)._replace(values=np.ones(problem.n)))
    assert programs.fractional_bound(Links(problem), Run("takg")) <= expected


def test_stop_ends_the_search_for_a_cover_with_no_claim():
    stop, problem = threading.Event(), core.Problem(scattered(210), 11, rules=core.Rules(max_distance=9))
    with pytest.raises(core.NoPlanError) as caught:
        core.solve(problem, stop=stop, on_progress=lambda progress: "reach every" in progress.stage and stop.set())
    assert stop.is_set()
    assert not caught.value.proved


def test_a_reach_past_half_the_globe_covers_the_antipode():
    stations = core.Stations("ab", [53.0, -53.0], [1.0, -179.0])
    result = core.fewest_servers(core.Problem(stations, 1, rules=core.Rules(max_distance=30_000)))
    assert result.problem.k == result.k_lower_bound == 1


def test_every_pair_of_antipodes_is_within_half_the_globe_and_no_less():
    from core.methods.cover import smallest_cover
    from core.run import Run

    for latitude in range(0, 90, 3):
        stations = core.Stations("ab", [latitude, -latitude], [1.0, -179.0])
        for reach, servers in ((20_015, 2), (20_015.12, 1), (41_000, 1)):
            problem = core.Problem(stations, 1, rules=core.Rules(max_distance=reach))
            assert smallest_cover(problem, 1, Run("takg")).least == servers


def test_stations_out_of_each_others_reach_are_all_counted():
    stations = core.Stations(np.arange(30).astype(str), 0.0, 0.081 * np.arange(30))
    assert needed(core.Problem(stations, 5, rules=core.Rules(max_distance=1))) == 30
    assert needed(core.Problem(on_a_line([1] * 4000), 5, rules=core.Rules(max_distance=0.1))) == 4000


@pytest.mark.parametrize("rules", slow_after(1, ["reach", "roles", "measured"]))
def test_takg_finds_a_plan_at_the_fewest_servers(rules):
    # Each server reaches 21 stations at most, so one set of 50 sites alone will do.
    stations = on_a_line([1] * 1050)
    roles = {"require": ["10"], "forbid": ["0", "500"]} if rules == "roles" else {}
    given = nearest_only(stations, 30) if rules == "measured" else core.Rules(**roles)
    problem = core.Problem(stations, 50, rules=replace(given, max_distance=11.2))
    assert core.solve(problem, "takg", takg=BRIEF).plan.servers.tolist() == list(range(10, 1050, 21))


@pytest.mark.parametrize("spare", [0, 2])
def test_takg_starts_from_the_exact_cover_where_swaps_find_none(spare, monkeypatch):
    for module in ("core.methods.cover", "core.methods.takg.repair"):
        monkeypatch.setattr(f"{module}.swapped_cover", lambda *_, **__: None)
    rules = core.Rules(max_distance=9, require=["1"], forbid=["2"])
    k = cover_size(core.Problem(scattered(150), 1, rules=rules), whole=1) + spare
    assert core.solve(core.Problem(scattered(150), k, rules=rules), "takg", takg=BRIEF).metrics.max_distance_km <= 9
