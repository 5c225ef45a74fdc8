"""The Lagrangian relaxation of "each station is served once", and the ascent of its smoothed dual function."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from core.methods.bound import tuning
from core.methods.bound.instance import REQUIRED, Instance
from core.methods.bound.lbfgs import maximise
from core.methods.bound.mixes import Mixer
from core.methods.bound.subproblem import SLACK_ITEMS, Costs, Solutions, solve_sites
from core.methods.compiling.decorators import warming_up
from core.methods.knapsack import LOADS, room_for
from core.methods.load_bands import Balances, Box
from core.methods.site_choice import cheapest_sites
from core.model.arrays import Floats, Ints
from core.model.plan import Plan
from core.run import Run

ROUNDING = 1e-11


class Duals(NamedTuple):
    """After a multiplier for each station come three: open K servers, keep earlier servers, reassign few stations."""

    multipliers: Floats
    load_duals: Floats  # Of each site's knapsack.
    mixes: Floats  # Of the periods, for each site.


class Iterate(NamedTuple):
    """No plan in the box has an objective below `bound`. `smoothed` is what the ascent raises."""

    bound: float
    smoothed: float
    duals: Duals
    shares: Floats  # How much of a server each allowed site has in the relaxed plan.
    loads: Floats  # Their load × factor.


class Relaxation:
    """The plan only sets the scale and the first multipliers."""

    def __init__(self, plan: Plan, run: Run, pool: Executor) -> None:
        problem, unit = plan.problem, plan.problem.mean_link(plan.distances)
        self._problem, self._run, self._pool, self.balances = problem, run, pool, Balances(problem)
        instance = self._instance = Instance(plan, self.balances, unit)
        self._kind, self._earlier = instance.kind, problem.constraints.earlier_site[instance.rows]
        # Mixes, and the multiplier for reassignments, settle slowly. So they get longer where steps are cheap.
        settling = instance.first_mixes.shape[1] > 1 or instance.counted.any()
        cheap = problem.n * problem.n_sites <= tuning.PATIENT_PAIRS * problem.k
        self.patience = tuning.PATIENCE if settling and cheap else 1
        self._max_leaving = problem.constraints.max_leaving or 0
        size = self._size = problem.n / problem.k
        scale = math.sqrt(size / problem.k)  # Gives servers' multipliers the stations' curvature.
        groups = len(instance.geometry.own)
        self._batches = np.array_split(np.arange(groups), min(groups, math.ceil(groups * size / tuning.PAIRS_PER_CALL)))
        radii, weights = _first_radii(plan)[instance.order] / unit, problem.link_weights[instance.order]
        first, lifted = radii * weights, np.maximum(weights, tuning.LEAST_WEIGHT)
        # What each multiplier is counted in. The heavier a station, the more its own must change to draw other sites.
        self._scales = np.append(np.sqrt(lifted), [scale, scale, tuning.STAYING_SCALE / math.sqrt(problem.n)])
        self._longest = tuning.LONGEST_STEP * np.append(radii * lifted, [size, size, 1.0]) / self._scales
        multipliers = np.append(first, [-tuning.FIRST_SURPLUS * size, 0.0, 0.0]) / self._scales
        self.start = Duals(multipliers, np.zeros((groups, LOADS)), instance.first_mixes)
        with warming_up(run):
            costs = Costs(first, first, 0.0, np.zeros((0, 0, 0)), first, 1.0)
            self._solve(costs, self._batches[0][:0], _solutions(self.start))

    def ascend(self, box: Box, start: Duals, smoothing: float) -> Iterator[Iterate]:
        """Bounds for the plans in a box, which tend to rise. They end with the run.

        The bound opens exactly the K cheapest sites. The ascent opens shares of them, by a logistic curve that is
        `smoothing` of a territory's cost wide, which makes its gradient continuous.
        """
        instance, solutions, mixer = self._instance, _solutions(start), Mixer(start.mixes)
        (fixed, bands), unit_cost = instance.load_costs(box), instance.unit_cost
        lbfgs, point, shifts = None, start.multipliers, 3  # A few shifts first, while far from K servers are open.
        while True:
            stations, (opening, keeping, staying) = np.split(point * self._scales, [-3])
            thresholds, charge = np.array([opening, opening + max(0.0, keeping), math.inf]), max(0.0, staying)
            away = stations - charge * instance.counted
            costs = Costs(away, instance.node_maxima(away), charge, bands, thresholds, smoothing * self._size)
            if (served := self._solve_all(costs, solutions)) is None:
                return
            values = solutions.values[instance.group_of]
            chosen = values[cheapest_sites(self._problem, instance.rows, values)]
            if np.isinf(chosen).any():
                yield Iterate(math.inf, math.inf, start, values, values)
                return
            base = stations.sum() - charge * self._max_leaving
            magnitude = np.abs(stations).sum() + np.abs(chosen).sum() + charge * len(away)
            bound = base + chosen.sum() - ROUNDING * magnitude
            smoothed, server_gradient, shares = self._smoothed(costs, base, values)
            duals = Duals(point, solutions.load_duals.copy(), solutions.mixes.copy())
            loads = instance.scaled_loads(solutions.loads)
            mixer.shift(solutions)
            yield Iterate(fixed + unit_cost * bound, fixed + unit_cost * smoothed, duals, shares, loads)
            if shifts and abs(server_gradient[0]) > 0.3 * self._problem.k:
                point, shifts = point.copy(), shifts - 1
                point[-3] += self._shift_for_k(costs, values) / self._scales[-3]
                continue
            if lbfgs is None:
                lbfgs, shifts = maximise(point, smoothing, self._longest), 0
                next(lbfgs)
            leaving = served[instance.counted].sum() - (shares * solutions.stayers[instance.group_of]).sum()
            gradient = np.append(server_gradient, leaving - self._max_leaving)
            gradient[1:] = np.where(point[-2:] > 0, gradient[1:], np.maximum(0.0, gradient[1:]))
            point = lbfgs.send((smoothed, np.append(1 - served, gradient) * self._scales))

    def _solve_all(self, costs: Costs, solutions: Solutions) -> Floats | None:
        """How much of each station is served, or None if the run ended before every subproblem was solved."""
        served, run, batches = np.zeros(self._problem.n), self._run, self._batches
        # Summed in the order of the batches, so that the number of threads changes nothing.
        for part in self._pool.map(lambda sites: None if run.over else self._solve(costs, sites, solutions), batches):
            if part is None:
                return None
            served += part
        return served

    def _solve(self, costs: Costs, sites: Ints, solutions: Solutions) -> Floats:
        served = np.zeros(self._problem.n)
        solve_sites(self._instance.geometry, costs, sites, room_for(len(served) + SLACK_ITEMS), solutions, served)
        return served

    def _shift_for_k(self, costs: Costs, values: Floats) -> float:
        """By how much the multiplier for opening servers must rise for the shares to come to K."""
        gains = (costs.thresholds[self._kind] - values)[np.isfinite(values)] / costs.smoothing
        finite = gains[np.isfinite(gains)]
        low, high = -finite.max(initial=0) - 30, -finite.min(initial=0) + 30
        while high - low > 0.05 + 1e-9 * abs(high):
            middle = (low + high) / 2
            low, high = (middle, high) if expit(gains + middle).sum() < self._problem.k else (low, middle)
        return float(low * costs.smoothing)

    def _smoothed(self, costs: Costs, base: float, values: Floats) -> tuple[float, Floats, Floats]:
        """The smoothed dual function, its gradient in the two multipliers of servers, and each site's share."""
        required, k, kept = self._kind == REQUIRED, self._problem.k, self._problem.constraints.min_kept
        gains = (costs.thresholds[self._kind] - values) / costs.smoothing
        shares, soft_gain = expit(gains), costs.smoothing * np.logaddexp(0, gains[~required]).sum()
        opening, keeping = costs.thresholds[0], costs.thresholds[1] - costs.thresholds[0]
        smoothed = base + values[required].sum() - soft_gain
        smoothed += opening * (k - required.sum()) + keeping * (kept - (required & self._earlier).sum())
        gradient = np.array([k - shares.sum(), kept - shares[self._earlier].sum()])
        return float(smoothed), gradient, np.where(shares < tuning.LEAST_SHARE, 0.0, shares)


def _solutions(start: Duals) -> Solutions:
    values, stayers = np.zeros((2, len(start.load_duals)))
    return Solutions(
        values,
        start.load_duals.copy(),
        start.mixes.copy(),
        np.zeros(start.load_duals.shape),
        np.zeros(start.mixes.shape),
        stayers,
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
