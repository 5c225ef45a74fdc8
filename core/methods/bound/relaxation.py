"""The Lagrangian relaxation of "each station is served once": the bound that given multipliers prove."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from core.methods.bound import tuning
from core.methods.bound.instance import REQUIRED, BoundInstance
from core.methods.bound.regions import Quota
from core.methods.bound.subproblem import SLACK_ITEMS, Charges, Solutions, solve_sites
from core.methods.bound.takings import SiteWeights, add_diagonal, add_response, room_for_takings
from core.methods.compiling.decorators import warming_up
from core.methods.knapsack import LOADS, room_for
from core.methods.load_bands import Balances, Box
from core.methods.site_choice import cheapest_sites
from core.model.arrays import Floats, Ints
from core.model.plan import Plan
from core.run import Run

ROUNDING = 1e-11


class Duals(NamedTuple):
    """`multipliers` has one for each station, one for the limit on reassignments, and then one for each quota.

    The first two quotas are to open K servers and to keep earlier ones. Those of a node's regions follow.
    """

    multipliers: Floats
    load_duals: Floats  # Of each site's knapsack.
    mixes: Floats  # Of the periods, for each site.
    shares: Floats  # How much of a server each allowed site is expected to have.


class Iterate(NamedTuple):
    """No plan of the node has an objective below `bound`. `smoothed` is what the ascent raises, in `unit_cost`s."""

    bound: float
    smoothed: float
    gradient: Floats
    log_odds: Floats  # Of each allowed site's share of a server in the relaxed plan.
    quotas: Floats  # A row for each, with what a server at each allowed site counts toward it.
    solutions: Solutions


class Relaxation:
    """The plan only sets the scale and the first multipliers. `size` is the mean territory's, in stations."""

    def __init__(self, plan: Plan, run: Run, pool: Executor) -> None:
        problem, unit = plan.problem, plan.problem.mean_link(plan.distances)
        self.problem, self.run, self.pool, self.balances = problem, run, pool, Balances(problem)
        instance = self.instance = BoundInstance(plan, self.balances, unit)
        rules, groups, size = problem.constraints, len(instance.geometry.own), problem.n / problem.k
        self.size, self.has_homes = size, bool(instance.counted.any())
        self.opening = problem.n + 1  # The place of the first quota's multiplier.
        everywhere, earlier = np.ones(len(instance.rows), bool), rules.earlier_site[instance.rows]
        self._quotas = Quota(everywhere, 1, problem.k), Quota(earlier, 1, rules.min_kept)
        self._must_stay = int(instance.counted.sum()) - (rules.max_leaving or 0) if self.has_homes else 0
        self._links = problem.n * (1 + self.has_homes)
        self._batches = np.array_split(np.arange(groups), min(groups, math.ceil(groups * size / tuning.PAIRS_PER_CALL)))
        room = int(tuning.TAKINGS_ROOM * min(size + SLACK_ITEMS, tuning.MAX_TAKINGS / groups))
        self.lanes = tuning.LANES if tuning.LANES * groups * size <= tuning.MAX_TAKINGS / 2 else 1  # Each has a table.
        self._takings = [room_for_takings(groups, room) for _ in range(self.lanes)]
        radii, weights = _first_radii(plan)[instance.order] / unit, problem.link_weights[instance.order]
        self._spans = np.append(radii * np.maximum(weights, tuning.LEAST_WEIGHT), 1.0)
        multipliers = np.append(radii * weights, [0.0, -tuning.FIRST_SURPLUS * size, 0.0])
        shares = np.full(len(instance.rows), problem.k / len(instance.rows))
        self.start = Duals(multipliers, np.zeros((groups, LOADS)), instance.first_mixes, shares)
        with warming_up(run):
            self._load_kernels()

    def limits(self, count: int) -> tuple[Floats, Floats]:
        """For this many multipliers: the least value of each, and its longest step."""
        least = np.where(np.arange(count) < self.problem.n, -math.inf, 0.0)
        least[self.opening] = -math.inf
        return least, tuning.LONGEST_STEP * np.append(self._spans, np.full(count - self.opening, self.size))

    def evaluate(self, box: Box, regions: Sequence[Quota], duals: Duals, smoothing: float, lane: int) -> Iterate | None:
        """A bound for the plans in a box that meet the regions' quotas, or None if the run ended first.

        The bound opens exactly the K cheapest sites. The smoothed function softens their knapsacks, and opens shares of
        them by a logistic curve that is `smoothing` of a territory's cost wide. The iterate's takings last until the
        `lane` is used again.
        """
        instance, n, width = self.instance, self.problem.n, smoothing * self.size
        multipliers = np.maximum(duals.multipliers, self.limits(len(duals.multipliers))[0])
        stations, staying, by_quota = multipliers[:n], float(multipliers[n]), multipliers[self.opening :]
        quotas = np.array([quota.sign * quota.sites for quota in (*self._quotas, *regions)], float)
        wanted = np.array([quota.wanted for quota in (*self._quotas, *regions)], float)
        bonuses = by_quota[2:] @ quotas[2:]  # The first two quotas are met exactly, by the choice of sites.
        thresholds = instance.of_first(bonuses)[:, None] + [by_quota[0], by_quota[0] + by_quota[1], math.inf]
        (fixed, bands), expected = instance.load_costs(box), instance.per_group(duals.shares)
        softness = tuning.SOFTNESS * smoothing**tuning.SOFTNESS_POWER
        costs = Charges(stations, instance.node_maxima(stations), staying, bands, thresholds, width, softness, expected)
        if (served := self._solve_all(costs, solutions := self._solutions(duals, lane))) is None:
            return None
        values = solutions.values[instance.group_of]
        chosen = (values - bonuses)[cheapest_sites(self.problem, instance.rows, values - bonuses)]
        if np.isinf(chosen).any():
            return Iterate(math.inf, math.inf, values, values, quotas, solutions)
        base = stations.sum() + staying * self._must_stay
        magnitude = np.abs(stations).sum() + np.abs(chosen).sum() + staying * n + by_quota[2:].sum() * len(chosen)
        bound = base + by_quota[2:] @ wanted[2:] + chosen.sum() - ROUNDING * magnitude
        gains, required = by_quota @ quotas - solutions.soft_values[instance.group_of], instance.kind == REQUIRED
        log_odds = np.where(required, math.inf, gains / width)
        smoothed = base + by_quota @ wanted - gains[required].sum() - width * np.logaddexp(0, log_odds[~required]).sum()
        unserved = 1 - served.reshape(-1, n).sum(axis=0)
        gradient = np.concatenate([unserved, [self._must_stay - served[n:].sum()], wanted - quotas @ expit(log_odds)])
        return Iterate(float(fixed + instance.unit_cost * bound), smoothed, gradient, log_odds, quotas, solutions)

    def _load_kernels(self) -> None:
        none, takings = np.zeros(0), room_for_takings(0, 0)
        costs = Charges(none, none, 0.0, np.zeros((0, 0, 0)), np.zeros((0, 0)), 1.0, 1.0, none)
        self._solve(costs, self._batches[0][:0], self._solutions(self.start, 0))
        add_response(takings, SiteWeights(none, none), none, none, none)
        add_diagonal(takings, SiteWeights(none, none), none)

    def _solve_all(self, costs: Charges, solutions: Solutions) -> Floats | None:
        """How much of each station is served, or None if the run ended before every subproblem was solved."""
        served, run, batches = np.zeros(self._links), self.run, self._batches
        # Summed in the order of the batches, so that the number of threads changes nothing.
        for part in self.pool.map(lambda sites: None if run.over else self._solve(costs, sites, solutions), batches):
            if part is None:
                return None
            served += part
        return served

    def _solve(self, costs: Charges, sites: Ints, solutions: Solutions) -> Floats:
        served = np.zeros(self._links)
        solve_sites(self.instance.geometry, costs, sites, room_for(self.problem.n + SLACK_ITEMS), solutions, served)
        return served

    def _solutions(self, start: Duals, lane: int) -> Solutions:
        sites = len(start.load_duals)
        return Solutions(
            np.zeros(sites),
            np.zeros(sites),
            start.load_duals.copy(),
            start.mixes.copy(),
            np.zeros(start.load_duals.shape),
            np.zeros(start.mixes.shape),
            self._takings[lane],
        )


def _first_radii(plan: Plan) -> Floats:
    """One length for each territory, within which every server of the plan gains the same from its stations."""
    lengths, weights = plan.distances, plan.problem.link_weights
    surplus, near = tuning.FIRST_SURPLUS * (lengths * weights).sum() / plan.problem.k, weights
    for _ in range(6):
        held = np.maximum(plan.per_server(near), tuning.LEAST_WEIGHT)
        radii = ((plan.per_server(lengths * near) + surplus) / held)[plan.territory_of]
        near = weights * (lengths <= radii)
    return radii
