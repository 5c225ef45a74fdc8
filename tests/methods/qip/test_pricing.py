"""The pricing, with its table of completions and its cuts, against a list of every column."""

from itertools import combinations, product

import numpy as np
import pytest

from core.methods.qip import tuning
from core.methods.qip.pricing import Limits, enumerate_columns, price
from core.methods.qip.triples import NO_TRIPLES, penalties_of, violated

N = 10
SETS = np.array(list(product([False, True], repeat=N)))
PLENTY = 10**6


def limits_of(costs, demand, least, most, triples=NO_TRIPLES, amounts=()):
    n = len(costs)
    bands = (np.repeat(np.array(ends, float)[:, None], n, axis=1) for ends in (least, most))
    whole, no_periods = tuple(bool((load % 1 == 0).all()) for load in demand), np.zeros((n, 0))
    return Limits(costs, demand, whole, *bands, no_periods, no_periods, penalties_of(triples, np.array(amounts), n))


def random_case(seed):
    """Limits with a narrow band, duals, and the value of each of `SETS` by site; infinite if it is no column."""
    rng = np.random.default_rng(seed)
    kinds = [np.ones(N), rng.integers(0, 30, N), rng.integers(0, 9000, N), rng.uniform(0, 9, N)]
    demand = np.array([kinds[seed % 4], kinds[seed // 4 % 4]], float)
    middle = demand @ (rng.random(N) < 0.45)
    least, most = middle * rng.choice([0, 0.8, 0.999], 2), middle * rng.choice([1.001, 1.2], 2)
    costs, duals = np.where(rng.random((N, N)) < 0.1, np.inf, rng.random((N, N))), rng.normal(0.5, 1, N)
    triples, amounts = np.array([rng.choice(N, 3, replace=False) for _ in range(6)]), rng.choice([0, 0.3, 1], 6)
    loads = SETS @ demand.T
    fits = ((loads >= least) & (loads <= most)).all(axis=1)
    values = np.where(SETS, (costs - duals)[:, None], 0).sum(axis=2) + (SETS[:, triples].sum(axis=2) > 1) @ amounts
    return limits_of(costs, demand, least, most, triples, amounts), duals, np.where(fits & SETS.T, values, np.inf)


def listed(columns):
    """Each column's site, and its place in `SETS`."""
    return columns.site, columns.members @ 2 ** np.arange(N)[::-1]


@pytest.fixture(params=[1, 12, 200, 4096])
def any_grid(request, monkeypatch):
    monkeypatch.setattr(tuning, "GRID_CELLS", request.param)
    monkeypatch.setattr(tuning, "CELLS_PER_STEP", PLENTY)  # So that every search takes the table.


def test_each_site_finds_its_best_column(any_grid):
    for seed in range(48):
        limits, duals, values = random_case(seed)
        found, bounds = price(limits, duals, np.full(N, 1.0), PLENTY)
        best = np.full(N, 1.0)
        np.minimum.at(best, found.site, values[listed(found)])
        assert best == pytest.approx(np.minimum(1.0, values.min(axis=1)))
        assert np.minimum(1.0, bounds) == pytest.approx(best)


def test_every_column_below_the_threshold_is_enumerated_once(any_grid):
    for seed in range(48):
        limits, duals, values = random_case(seed)
        found = enumerate_columns(limits, duals, np.full(N, 1.0), PLENTY)
        assert sorted(np.column_stack(listed(found)).tolist()) == np.argwhere(values < 1.0).tolist()


@pytest.mark.parametrize("steps", [0, 1, 3, 10])
def test_a_search_that_runs_out_of_steps_still_gives_a_bound(any_grid, steps):
    for seed in range(48):
        limits, duals, values = random_case(seed)
        assert (np.minimum(1.0, price(limits, duals, np.full(N, 1.0), steps)[1]) <= values.min(axis=1) + 1e-9).all()


def test_the_sites_left_when_the_run_is_over_still_get_a_bound():
    for seed in range(16):
        limits, duals, values = random_case(seed)
        bounds = price(limits, duals, np.full(N, 1.0), tuning.PRICING_STEPS, over=lambda: True)[1]
        assert bounds[0] >= min(1.0, values[0].min()) - 1e-9
        assert (np.minimum(1.0, bounds) <= values.min(axis=1) + 1e-9).all()


def test_a_band_that_no_set_can_meet_is_seen_without_trying_them_all():
    demand = np.array([np.ones(50), 2.0 * np.arange(50)])  # No even loads sum to 201.
    limits = limits_of(np.zeros((50, 50)), demand, (7, 201), (7, 201))
    found, bounds = price(limits, np.ones(50), np.zeros(50), 20_000)
    assert not len(found.site)
    assert bounds.min() >= 0


def test_three_stations_served_in_pairs_by_halves_give_a_cut():
    members = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 0], [0, 0, 0, 1]], np.bool_)
    assert violated(members, np.array([0.5, 0.5, 0.5, 1])).tolist() == [[0, 1, 2]]


def test_only_broken_triples_become_cuts():
    rng = np.random.default_rng(0)
    members = np.vstack([rng.permutation(9) // 3 == np.arange(3)[:, None] for _ in range(2)])
    assert not len(violated(members, np.full(6, 0.5)))  # A mix of plans breaks none.
    pairs = np.array([np.isin(np.arange(4), pair) for pair in combinations(range(3), 2)])
    assert not len(violated(pairs, np.full(3, 1 / 3)))
