"""The Lagrangian relaxation of "each station is served once", and the climb to the prizes that prove most."""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from core.methods.bound.ascent import ascend
from core.methods.bound.charges import charge_for
from core.methods.bound.kernels import LEAST_SHARE, SLACK_ITEMS, Answers, Offer, answer
from core.methods.bound.network import REQUIRED, Layout, kind_of
from core.methods.compiling.decorators import warming_up
from core.methods.knapsack import room_for
from core.methods.load_bands import Box, balances_of
from core.model.arrays import Floats, Ints
from core.model.plan import Plan
from core.run import Run

LONGEST_STEP = 0.5  # For a prize, as a share of its first value.
PAIRS_PER_CALL = 40_000  # Of a site and a station that it would serve. Stop is heard between calls of the kernel.
SETTLING_STEPS = 3  # Before a climb, to open about K servers.
FIRST_SURPLUS = 0.7  # What a server gains from its stations' prizes at the start, in mean territories' costs.
ROUNDING = 1e-11


class Duals(NamedTuple):
    """`point` has a prize for each station, one for opening a server, and one for keeping an earlier server."""

    point: Floats
    prices: Floats  # Each site's prices for load.


class Step(NamedTuple):
    """No plan in the box has an objective below `bound`. `smoothed` is what the climb raises."""

    bound: float
    smoothed: float
    duals: Duals
    shares: Floats  # How much of a server each allowed site has in the relaxed plan.
    loads: Floats  # Their load × factor.


class Relaxation:
    """The plan only sets the scale and the first prizes."""

    def __init__(self, plan: Plan, run: Run, pool: Executor) -> None:
        problem = self._problem = plan.problem
        self._run, self._pool = run, pool
        self.balances = balances_of(problem)
        layout = self._layout = Layout.of(problem, self.balances, float(plan.distances.mean()))
        self._worth = layout.unit * problem.prices.distance
        self._kind = kind_of(problem)[layout.rows]
        self._earlier = problem.constraints.earlier_site[layout.rows]
        self._size = problem.n / problem.k
        self._server_scale = math.sqrt(self._size / problem.k)  # Makes a server's prize as stiff as a station's.
        groups = len(layout.network.own)
        self._batches = np.array_split(np.arange(groups), min(groups, math.ceil(groups * self._size / PAIRS_PER_CALL)))
        prizes = _first_prizes(plan)[layout.order] / layout.unit
        self._longest = LONGEST_STEP * np.append(prizes, [self._size / self._server_scale] * 2)
        self.start = Duals(
            np.append(prizes, [-FIRST_SURPLUS * self._size / self._server_scale, 0.0]), np.zeros((groups, 2))
        )
        with warming_up(run):
            offer = Offer(prizes, prizes, np.zeros((0, 2, 6)), prizes, 1.0)
            self._ask(offer, self._batches[0][:0], self._answers(self.start))

    def climb(self, box: Box, start: Duals, warmth: float) -> Iterator[Step]:
        """Bounds for the plans in a box, which tend to rise. They end with the run.

        The bound opens exactly the K cheapest sites. The climb opens shares of them, by a logistic curve that is
        `warmth` of a territory's cost wide, which makes its slope smooth.
        """
        layout, answers = self._layout, self._answers(start)
        charges = [charge_for(balance, band) for balance, band in zip(self.balances, box, strict=True)]
        fixed = sum(balance.price * charge.fixed for balance, charge in zip(self.balances, charges, strict=True))
        tariffs = layout.tariffs(self.balances, box, charges, self._problem.prices.distance)
        ascent, point, settling = None, start.point, SETTLING_STEPS
        while True:
            prizes, (opening, keeping) = point[:-2], point[-2:] * self._server_scale
            edges = np.array([opening, opening + max(0.0, keeping), math.inf])
            offer = Offer(prizes, layout.top_prizes(prizes), tariffs, edges, warmth * self._size)
            if (served := self._ask_all(offer, answers)) is None:
                return
            values = answers.values[layout.group_of]
            chosen = values[self._cheapest_sites(values)]
            if np.isinf(chosen).any():
                yield Step(math.inf, math.inf, start, values, values)
                return
            bound = prizes.sum() + chosen.sum() - ROUNDING * (np.abs(prizes).sum() + np.abs(chosen).sum())
            smoothed, server_slopes, shares = self._smoothed(offer, values)
            duals, loads = Duals(point, answers.prices.copy()), layout.scaled_loads(self.balances, answers.loads)
            yield Step(fixed + self._worth * bound, fixed + self._worth * smoothed, duals, shares, loads)
            if settling and abs(server_slopes[0]) > 0.3 * self._problem.k:
                point, settling = point.copy(), settling - 1
                point[-2] += self._shift_for_k(offer, values) / self._server_scale
                continue
            if ascent is None:
                ascent, settling = ascend(point, warmth, self._longest), 0
                next(ascent)
            if keeping <= 0:
                server_slopes[1] = max(0.0, server_slopes[1])
            point = ascent.send((smoothed, np.append(1 - served, server_slopes * self._server_scale)))

    def _answers(self, start: Duals) -> Answers:
        return Answers(np.zeros(len(start.prices)), start.prices.copy(), np.zeros(start.prices.shape))

    def _ask_all(self, offer: Offer, answers: Answers) -> Floats | None:
        """How much of each station is served, or None if the run ended before every site had answered."""
        served, run, batches = np.zeros(self._problem.n), self._run, self._batches
        # Summed in the order of the batches, so that the number of threads changes nothing.
        for part in self._pool.map(lambda sites: None if run.over else self._ask(offer, sites, answers), batches):
            if part is None:
                return None
            served += part
        return served

    def _ask(self, offer: Offer, sites: Ints, answers: Answers) -> Floats:
        served = np.zeros(self._problem.n)
        answer(self._layout.network, offer, sites, room_for(self._problem.n + SLACK_ITEMS), answers, served)
        return served

    def _cheapest_sites(self, values: Floats) -> Ints:
        """The K allowed sites of least value that include the required ones and enough earlier ones."""
        keys = np.where(self._kind == REQUIRED, -np.inf, values)
        if kept := self._problem.constraints.min_kept:
            earlier = np.flatnonzero(self._earlier)
            keys[earlier[np.argpartition(keys[earlier], kept - 1)[:kept]]] = -np.inf
        return np.argpartition(keys, self._problem.k - 1)[: self._problem.k]

    def _shift_for_k(self, offer: Offer, values: Floats) -> float:
        """By how much the prize for opening a server must rise for the shares to come to K."""
        gains = (offer.edges[self._kind] - values)[np.isfinite(values)] / offer.warmth
        finite = gains[np.isfinite(gains)]
        low, high = -finite.max(initial=0) - 30, -finite.min(initial=0) + 30
        while high - low > 0.05 + 1e-9 * abs(high):
            middle = (low + high) / 2
            low, high = (middle, high) if expit(gains + middle).sum() < self._problem.k else (low, middle)
        return float(low * offer.warmth)

    def _smoothed(self, offer: Offer, values: Floats) -> tuple[float, Floats, Floats]:
        """The smooth function, its slopes for the two prizes of servers, and each site's share of a server."""
        required, k, kept = self._kind == REQUIRED, self._problem.k, self._problem.constraints.min_kept
        gains = (offer.edges[self._kind] - values) / offer.warmth
        shares = expit(gains)
        opening, keeping = offer.edges[0], offer.edges[1] - offer.edges[0]
        smoothed = offer.prizes.sum() + values[required].sum() - offer.warmth * np.logaddexp(0, gains[~required]).sum()
        smoothed += opening * (k - required.sum()) + keeping * (kept - (required & self._earlier).sum())
        slopes = np.array([k - shares.sum(), kept - shares[self._earlier].sum()])
        return float(smoothed), slopes, np.where(shares < LEAST_SHARE, 0.0, shares)


def _first_prizes(plan: Plan) -> Floats:
    """One prize for each territory, at which every server of the plan gains the same from its nearer stations."""
    surplus = FIRST_SURPLUS * plan.distances.sum() / plan.problem.k
    near = np.ones(plan.problem.n)
    for _ in range(6):
        prizes = ((plan.per_server(plan.distances * near) + surplus) / plan.per_server(near))[plan.territory_of]
        near = (plan.distances <= prizes).astype(np.float64)
    return prizes
