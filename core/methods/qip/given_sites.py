"""A bound on the plans at K given sites, from a Lagrange multiplier for each limit on each server."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from core.methods.periods import undominated
from core.methods.qip import tuning
from core.methods.qip.incumbent import Incumbent
from core.methods.qip.linear_program import LinearProgram, Status
from core.model.arrays import Floats, Ints

SCALE = 1e3  # For HiGHS, the best known objective is scaled to this.
MAX_COST = 1e9  # Dearer variables would upset HiGHS. Its duals are only proposals, so the bound stays valid.
ROUNDING = 1e-12


class PricedLinks(NamedTuple):
    """A plan at these sites costs at least `bound` plus the `reduced` costs of its links, by station and server."""

    bound: float
    reduced: Floats


class Limit(NamedTuple):
    """At each site, `factor` × its load of `demand` is at most `most`, plus the variable `end` if it has one."""

    demand: Floats
    factor: Floats
    most: Floats
    end: int = -1


class GivenSites:
    """An end is a load's largest, or its smallest negated, in mean server loads. The objective pays for each."""

    def __init__(self, best: Incumbent) -> None:
        self._best, self._program, self._fixed = best, LinearProgram(best.run), 0.0
        problem, limits, ends = best.problem, list[Limit](), list[tuple[float, float, float]]()
        nothing = np.zeros(problem.n_sites)
        for balance in best.balances:
            if not balance.total:
                continue
            mean, load = balance.total / problem.k, balance.load
            bottom, low, high, top = (end / mean for end in balance.widest)
            if balance.price:
                limits += [Limit(demand / mean, balance.factor, nothing, len(ends)) for demand in balance.peak_table.T]
                ends.append((balance.price * mean, high, max(high, top)))
                if problem.by_peak:
                    self._fixed -= balance.price * mean * low
                else:
                    limits.append(Limit(balance.demand / mean, -balance.factor, nothing, len(ends)))
                    ends.append((balance.price * mean, -low, -bottom))
            if load.capped:
                most = np.minimum(load.limit, 2 * load.demand.sum()) / load.even_share
                periods = load.by_period.T[undominated(load.by_period)]
                limits += [Limit(demand / load.even_share, nothing + 1, most) for demand in periods]
        self._demand = np.reshape([limit.demand for limit in limits], (-1, problem.n))
        self._factor = np.reshape([limit.factor[best.sites] for limit in limits], (-1, len(best.sites))).T
        self._most = np.reshape([limit.most[best.sites] for limit in limits], (-1, len(best.sites))).T
        self._ends = np.equal.outer([limit.end for limit in limits], np.arange(len(ends)))  # By limit and then end.
        self._prices, self._lower, self._upper = np.reshape(ends, (-1, 3)).T

    def price(self, places: Ints, cutoff: float) -> PricedLinks:
        """The bound of the linear relaxation at these places in `best.sites`, or a bound that reaches the cutoff."""
        best, rules = self._best, self._best.problem.constraints
        costs = np.where(best.links_to(places), best.distance_costs[:, places], np.inf)
        earlier = rules.earlier_server[:, None]
        leaving = 1.0 * ((earlier >= 0) & (earlier != best.sites[places]) & (rules.max_leaving is not None))
        duals = self._duals(places, costs, leaving, cutoff) if np.isfinite(costs).any(axis=1).all() else None
        if duals is None:
            return PricedLinks(math.inf, costs)
        staying, multipliers = duals[0], duals[1:].reshape(-1, len(places))
        bound, costs = self._priced(places, (costs + staying * leaving).T, multipliers)
        return PricedLinks(float(bound - staying * (rules.max_leaving or 0)), (costs - costs.min(axis=0)).T)

    def screen(self, choices: Ints, costs: Floats, cutoff: float) -> Floats:
        """A rough bound for each row of places at once, by subgradient steps. `costs` are by site and then station."""
        k, bounds, left = choices.shape[1], np.zeros(len(choices)), np.arange(len(choices))
        multipliers = np.zeros((len(choices), len(self._demand), k))
        for step in range(tuning.SCREEN_STEPS):
            values, priced = self._priced(choices[left], costs[choices[left]], multipliers)
            bounds[left] = np.maximum(bounds[left], values)
            kept = values < cutoff
            left, values, priced, multipliers = left[kept], values[kept], priced[kept], multipliers[kept]
            if not len(left):
                break
            slopes = self._slopes(choices[left], priced, multipliers)
            lengths = (tuning.SCREEN_AIM * cutoff - values) / (np.square(slopes).sum(axis=(1, 2)) + ROUNDING)
            multipliers = np.maximum(0.0, multipliers + tuning.SCREEN_DECAY**step * lengths[:, None, None] * slopes)
            # Beyond its price, an end would gain by rising to its upper limit.
            spent = multipliers.sum(axis=2) @ self._ends / self._prices
            multipliers /= np.maximum(1.0, spent @ self._ends.T)[:, :, None]
        return bounds

    def _priced(self, places: Ints, costs: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        """The Lagrangian bound, and the costs that it is made of, by server and station. Leading axes are kept."""
        costs = costs + (multipliers * self._factor[places].swapaxes(-1, -2)).swapaxes(-1, -2) @ self._demand
        rates, least = self._prices - multipliers.sum(axis=-1) @ self._ends, costs.min(axis=-2).sum(axis=-1)
        ends = np.minimum(rates * self._lower, rates * self._upper).sum(axis=-1)
        room = (multipliers * self._most[places].swapaxes(-1, -2)).sum(axis=(-1, -2))
        return least + ends + self._fixed - room - ROUNDING * (np.abs(ends) + room - self._fixed), costs

    def _slopes(self, choices: Ints, costs: Floats, multipliers: Floats) -> Floats:
        """By how much the cheapest links pass each limit, where its multiplier can follow."""
        used = costs == costs.min(axis=1, keepdims=True)
        excess = (used @ self._demand.T * self._factor[choices] - self._most[choices]).swapaxes(1, 2)
        spent = multipliers.sum(axis=2) @ self._ends
        levels = (multipliers * excess).sum(axis=2) @ self._ends / self._prices
        levels = np.where(spent > 0.99 * self._prices, np.maximum(levels, self._lower), self._lower)
        slopes = excess - (levels @ self._ends.T)[:, :, None]
        return np.where(multipliers > 0, slopes, np.maximum(0.0, slopes))

    def _duals(self, places: Ints, costs: Floats, leaving: Floats, cutoff: float) -> Floats | None:
        """For the limit on reassignments, and then by limit and server. None if no plan meets them.

        Each station starts at its cheapest server, and a variable moves it to another. So few pivots are needed.
        """
        best, program, (n, k) = self._best, self._program, costs.shape
        home, scale, factor = costs.argmin(axis=1), SCALE / best.magnitude, self._factor[places].T
        at_home = home[:, None] == np.arange(k)
        stations, targets = np.nonzero(np.isfinite(costs) & ~at_home)
        moves, origins, firsts = np.arange(len(stations)), home[stations], n + 1 + k * np.arange(len(factor))[:, None]
        demand, (bounded, ends) = self._demand[:, stations], np.nonzero(self._ends)
        blocks = [  # Values, rows and columns.
            (1.0, stations, moves),
            (leaving[stations, targets] - leaving[stations, origins], n, moves),
            (demand * factor[:, targets], firsts + targets, moves),
            (-demand * factor[:, origins], firsts + origins, moves),
            (-1.0, firsts[bounded] + np.arange(k), len(moves) + ends[:, None]),
        ]
        values, rows, columns = np.hstack([np.reshape(np.broadcast_arrays(*block), (3, -1)) for block in blocks])
        may_leave = (best.problem.constraints.max_leaving or 0) - leaving[at_home].sum()
        limits = np.concatenate(
            [np.ones(n), [may_leave], (self._most[places].T - self._demand @ at_home * factor).ravel()]
        )
        prices = np.minimum(
            MAX_COST, scale * np.append(costs[stations, targets] - costs[stations, origins], self._prices)
        )
        if not len(prices):
            return np.zeros(len(limits) - n)
        program.restart(prices, np.append(0.0 * moves, self._lower), np.append(np.ones(len(moves)), self._upper))
        entries = (values, (rows.astype(np.int32), columns.astype(np.int32)))
        program.add_rows(csr_array(entries, (len(limits), len(prices))), limits)
        if program.solve(scale * (cutoff - self._fixed - costs[at_home].sum())) == Status.kInfeasible:
            return None
        solution = program.highs.getSolution()
        return np.maximum(0.0, -np.array(solution.row_dual[n:])) / scale if solution.dual_valid else 0.0 * limits[n:]
