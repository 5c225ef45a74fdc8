"""Every claim and every number offered, against brute force. EDGEPLACE_CASES sets how many cases are drawn."""

import os
import re
from dataclasses import replace

import numpy as np
import pytest

import core
from core.methods.load_bands import Balances
from tests.methods.cases import mixed
from tests.sites import realistic
from tests.support import BRIEF, awkward_problem, brute_force, changed, in_two_parts, slow_after

CASES = int(os.environ.get("EDGEPLACE_CASES", 100))

NUMBER = r"([\d,]+(?:\.\d+)?)"
OFFERS = {
    "k": rf"(?:Use|takes|need) at least {NUMBER} servers",
    "memory_capacity": rf"memory capacity of (?:at least )?{NUMBER}",
    "query_capacity": rf"query capacity of (?:at least )?{NUMBER}",
    "max_distance": rf"reach of at least {NUMBER}(?: km)?",
    "max_moves": rf"(?:Allow|takes) {NUMBER} moves?",
    "max_reassigned": rf"(?:Allow|takes) {NUMBER} reassignments?",
}
WHOLE = ("k", "max_moves", "max_reassigned")
COLUMNS = {"memory_capacity": "memory_capacity_gb", "query_capacity": "query_capacity"}
CAUSES = {
    "required": "sites are required",
    "moves": "The limit on moves keeps",
    "reassignments": "plan reassigns at least",
    "stranded": "from the nearest allowed site",
    "reach": "No site can serve two|Serving every station|parts of the network",
    "memory_capacity": "memory capacity of",
    "query_capacity": "query capacity of",
}


def refusal(problem, method="takg"):
    try:
        core.solve(problem, method, takg=BRIEF, cores=1)
    except core.NoPlanError as error:
        return error
    return None


def cause(error):
    return error and next((name for name, words in CAUSES.items() if re.search(words, error.reason)), None)


def offers(reason):
    """(setting, value, whether it is promised to be enough) for each number that a message offers."""
    limits, hedge, advice = reason.rpartition("may not be enough. ")
    for text, promised in ((limits, False), (advice if hedge else advice.rpartition(". ")[2], True)):
        for setting, pattern in OFFERS.items():
            for found in re.findall(pattern, text, re.IGNORECASE):
                yield setting, float(found.replace(",", "")), promised


def following(problem, setting, value):
    if setting == "k":
        return replace(problem, k=int(value))
    if setting in COLUMNS and not np.isnan(own := getattr(problem.sites, COLUMNS[setting])).all():
        sites = changed(problem.sites, **{COLUMNS[setting]: np.fmax(own, value)})
        return replace(problem, **{"candidate_sites" if problem.separate_sites else "stations": sites})
    return replace(problem, rules=replace(problem.rules, **{setting: int(value) if setting in WHOLE else value}))


def check_advice(problem, error):
    """Each number removes the cause, gives a plan unless it is hedged, and is no more than what is needed."""
    offered = list(offers(error.reason))
    for setting, value, promised in offered:
        followed = following(problem, setting, value)
        assert cause(error) not in (None, cause(refusal(followed))), (error, setting)
        assert not promised or brute_force(followed) is not None, (error, setting)
        least = min(other for name, other, _ in offered if name == setting)
        less = least - 1 if setting in WHOLE else least * 0.998
        if followed.sites is problem.sites:
            assert brute_force(following(problem, setting, less)) is None, (error, setting)
    return {setting for setting, _, _ in offered}


def tightened(problem, rng):
    rules = {
        "memory_capacity": problem.stations.memory_gb.sum() / problem.k * rng.uniform(0.5, 1.1),
        "query_capacity": 1 + problem.stations.queries.sum() / problem.k * rng.uniform(0.5, 1.1),
        "max_distance": rng.uniform(1, 9),
    }
    chosen = {name: value for name, value in rules.items() if rng.random() < 0.35}
    bare = replace(problem, stations=changed(problem.stations, memory_capacity_gb=None, query_capacity=None))
    problem = replace(bare, rules=core.Rules()) if rng.random() < 0.4 else problem
    return replace(problem, k=max(1, problem.k - rng.integers(2)), rules=replace(problem.rules, **chosen))


def case(seed, real, tight=False):
    """A `real` one has separate sites, distance per query or a network, and fewer stations for brute force's sake."""
    problem = awkward_problem(seed, largest=6 if real else 7)
    problem = mixed(tightened(problem, np.random.default_rng(seed)) if tight else problem, seed)
    # The seed's lowest bits have chosen the periods and the limits on change.
    return realistic(problem, seed // 4 + seed) if real else problem


@pytest.mark.parametrize("seeds", in_two_parts(30, max(400, CASES // 2)))
@pytest.mark.parametrize("real", [False, True])
def test_following_advice_removes_the_cause(real, seeds):
    followed = set()
    for seed in seeds:
        problem = case(seed, real, tight=True)
        if brute_force(problem) is None:
            followed |= check_advice(problem, refusal(problem))
    assert followed == set(OFFERS) if len(seeds) > 100 else len(followed) >= 3


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-9)


def check_solves(problem, best):
    if best is None:
        assert refusal(problem, "qip").proved
        check_advice(problem, refusal(problem))
        return
    exact = core.solve(problem, "qip", takg=BRIEF, cores=1)
    assert exact.status == "optimal"
    assert exact.objective == close(best)
    try:
        searched = core.solve(problem, "takg", bound=True, takg=BRIEF, cores=1)
    except core.NoPlanError as error:
        assert not error.proved
        return
    for result in (exact, searched):
        assert min(result.lower_bound, best) == close(result.lower_bound)
        assert max(result.objective, best) == close(result.objective)
    assert searched.lower_bound == pytest.approx(best, rel=1e-4, abs=2e-9)
    for balance, weights in zip(Balances(problem), (core.Weights(1, 0, 0), core.Weights(0, 1, 0)), strict=True):
        floor = balance.widest.least_imbalance * balance.unit
        assert floor <= brute_force(replace(problem, weights=weights, raw_units=True)) + 1e-9


def check_fewest(problem, method):
    fewest = next((k for k in range(1, problem.n_sites + 1) if brute_force(replace(problem, k=k)) is not None), None)
    try:
        result = core.fewest_servers(problem, method, takg=BRIEF, cores=1)
    except core.NoPlanError as error:
        assert fewest is None or not error.proved
        assert error.proved or method == "takg"
        assert "k" not in [setting for setting, _, _ in offers(error.reason)]
        return
    assert result.k_lower_bound <= fewest <= result.problem.k
    assert ("(proved)" in result.notes[0]) == (result.k_lower_bound == result.problem.k)
    assert result.k_lower_bound == result.problem.k or method == "takg"
    assert min(result.lower_bound or 0, brute_force(result.problem)) == close(result.lower_bound or 0)


@pytest.mark.parametrize("seed", slow_after(12, range(CASES)))
def test_no_claim_is_false(seed):
    problem = case(seed, real=seed % 5 < 2)
    check_solves(problem, brute_force(problem))
    check_fewest(problem, "takg" if seed % 3 == 0 else "auto")
