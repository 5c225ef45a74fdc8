"""Beyond the reach of brute force: plans that need more room or other sites, refusals, and their advice."""

import re
import threading
from dataclasses import replace

import numpy as np
import pytest

import core
from core import Costs, InputError, NoPlanError, Problem, Rules, ServerModel, Stations, Weights
from core.methods.cost.anneal.reserves import SurvivingAnnealer
from tests.methods.survival.support import assert_survives
from tests.support import BRIEF, changed, on_a_line, scattered

STATIONS = scattered(150, 4)
EVEN = STATIONS.queries.sum() / 8
MODELS = [ServerModel("small", 1000, 0.6 * EVEN), ServerModel("large", 2200, 1.6 * EVEN)]
COSTS = Costs(MODELS, site_cost=500, link_cost=10, backup_cost=1)


def problem(k=8, weights=(1, 1, 1), stations=STATIONS, costs=None, **rules):
    return Problem(stations, k, Weights(*weights), rules=Rules(survive=True, **rules), costs=costs)


def with_outpost(km):
    """Three more stations, far to the north of the others and 1.1 km from each other."""
    latitude = STATIONS.latitude.max() + km / 111 + np.arange(3) / 100
    columns = ((STATIONS.latitude, latitude), (STATIONS.longitude, [-118] * 3))
    return Stations([*STATIONS.ids, "n0", "n1", "n2"], *map(np.concatenate, columns))


def refusal(asked):
    with pytest.raises(NoPlanError) as raised:
        core.solve(asked)
    assert raised.value.proved
    return raised.value.reason


def test_chosen_backups_lower_the_peak_and_leave_the_plan_as_it_was():
    plain, result = (core.solve(one, takg=BRIEF) for one in (Problem(STATIONS, 8), problem()))
    assert result.plan.assignment == plain.plan.assignment
    assert result.fullest_after_loss().ratio < 1.35 < 1.5 < plain.fullest_after_loss().ratio


def test_a_tight_capacity_is_met_by_backups_beyond_the_nearest_eight():
    stations = changed(STATIONS, queries=np.ones(150))
    assert_survives(core.solve(problem(15, stations=stations, query_capacity=11), takg=BRIEF))


def test_a_remote_group_gets_two_servers():
    result = core.solve(problem(stations=with_outpost(300), max_distance=100), takg=BRIEF)
    assert_survives(result)
    assert sum(name.startswith("n") for name in result.plan.server_ids) == 2


@pytest.mark.slow
@pytest.mark.parametrize("steady", [False, True])
def test_full_servers_are_given_room_where_backups_must_be_near(steady):
    loose = core.solve(Problem(STATIONS, 12, Weights(0, 0, 1), rules=Rules(query_capacity=EVEN)))
    reach = float(loose.plan.backup_distances.max())
    earlier = {"previous": loose.plan.assignment, "steady": True} if steady else {}
    assert_survives(core.solve(problem(12, (0, 0, 1), query_capacity=EVEN, backup_distance=reach, **earlier)))


def test_with_no_station_free_to_move_only_the_backups_are_chosen():
    today = core.solve(Problem(STATIONS, 8), takg=BRIEF)
    asked = problem(query_capacity=1.4 * EVEN, previous=today.plan.assignment, max_reassigned=0)
    assert core.evaluate(asked, today).broken_rules
    assert_survives(result := core.solve(asked, takg=BRIEF))
    assert result.plan.assignment == today.plan.assignment


def test_every_plan_on_the_way_survives_and_stop_keeps_one():
    stop, shown = threading.Event(), []

    def watch(progress):
        if progress.best is not None:
            shown.append(progress.best)
            stop.set()

    result = core.solve(problem(query_capacity=1.5 * EVEN), stop=stop, on_progress=watch)
    assert result.stopped_early and result.objective <= shown[0].objective
    assert_survives(shown[0])
    assert_survives(result)


def test_studies_and_an_own_method_get_backups_and_the_baselines_refuse():
    def nearest(asked, seed):
        return core.solve(Problem(asked.stations, asked.k), "takg", seed=seed, takg=BRIEF).plan.assignment

    study = core.compare(problem(query_capacity=1.4 * EVEN), [nearest, "kmeans"])
    assert [label for label, why in study.skipped if "surviving the loss" in why] == ["kmeans"]
    for result in (*study.results, *core.sweep(problem(), [4, 6], takg=BRIEF, cores=1).results):
        assert_survives(result)
        assert "backup" not in "".join(result.notes)


def test_the_cheapest_network_survives_and_beats_any_k_priced_afterwards():
    result = core.cheapest_network(problem(costs=COSTS))
    assert_survives(result)
    assert result.objective < min(core.solve(problem(k, costs=COSTS), takg=BRIEF).cost.total for k in (7, 9))


@pytest.mark.slow
def test_a_network_in_districts_is_the_same_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr(SurvivingAnnealer, "district_servers", 8)
    monkeypatch.setattr(SurvivingAnnealer, "effort", 0.3)
    asked = problem(stations=scattered(1200, 5), costs=COSTS)
    one, two = (core.cheapest_network(asked, cores=cores) for cores in (1, 2))
    assert_survives(one)
    assert one.problem.k > 32 and one.to_frame().equals(two.to_frame())


@pytest.mark.slow
def test_a_budget_buys_shorter_links_and_the_fewest_servers_meet_their_bound():
    cheapest = core.cheapest_network(asked := problem(costs=COSTS))
    assert_survives(result := core.best_for_budget(asked, 1.5 * cheapest.objective))
    assert 1.4 < result.cost.total / cheapest.objective <= 1.5
    assert result.objective < 0.8 * cheapest.metrics.mean_distance_km
    assert_survives(fewest := core.fewest_servers(problem(query_capacity=1.1 * EVEN)))
    assert fewest.problem.k == fewest.k_lower_bound == 9


def test_too_few_servers_for_the_load_are_refused_and_each_way_out_works():
    asked = Problem(on_a_line([10] * 12), 4, rules=Rules(survive=True, query_capacity=30))
    reason = refusal(asked)
    assert reason.startswith("After the loss of a server, the 3 left can hold 90 queries, and the stations make 120.")
    k, capacity = (int(re.search(pattern, reason)[1]) for pattern in (r"(\d+) servers", r"capacity of at least (\d+)"))
    assert (k, capacity) == (5, 40)
    assert_survives(core.solve(replace(asked, k=k)))
    assert_survives(core.solve(replace(asked, rules=replace(asked.rules, query_capacity=capacity))))


def test_a_station_with_one_site_in_reach_is_named_and_the_advice_works():
    stations = Stations(["a", "b", "c", "far"], 0, [0, 0.01, 0.02, 0.2])
    reason = refusal(asked := Problem(stations, 3, rules=Rules(survive=True, max_distance=5)))
    assert 'No second site can be the backup of 1 station within 5 km: "far". The first is 20.0151 km' in reason
    longer, fewest = reason.remedies
    assert (longer.option, fewest) == ("backup-distance", core.Remedy("k", value="min"))
    assert_survives(
        core.fewest_servers(replace(asked, rules=replace(asked.rules, backup_distance=float(longer.value))))
    )


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        (Problem(on_a_line([1, 1]), 1), "A plan with 1 server cannot survive its loss. Use at least 2 servers."),
        (Problem(Stations(["a", "b"], 0, 0), 2), "All 2 sites are at one position"),
        (Problem(on_a_line([9, 1], query_capacity=[20, 5]), 2), 'Station "0" alone makes 9 queries, and only one site'),
        (Problem(with_outpost(300), 3, rules=Rules(max_distance=100)), "That makes 4 servers, and K is 3."),
    ],
)
def test_other_causes_are_named(asked, cause):
    assert cause in refusal(replace(asked, rules=replace(asked.rules, survive=True)))


def test_the_exact_program_refuses_a_network_that_is_too_large_for_it():
    with pytest.raises(InputError, match="survives a loss, QIP handles up to"):
        core.cheapest_network(problem(costs=COSTS), "qip")
