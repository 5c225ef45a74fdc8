"""Best-first branch and bound on bands of load and on regions, with the Lagrangian relaxation at each node."""

import heapq
import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from core.methods.bound import tuning
from core.methods.bound.ascent import Ascent
from core.methods.bound.regions import Quota, split_region
from core.methods.bound.relaxation import Iterate, Relaxation
from core.methods.load_bands import Band, Box
from core.model.arrays import Floats
from core.model.result import proves_optimal
from core.run import Run


@dataclass(order=True, frozen=True)
class BoundNode:
    """The plans in `box` that meet the `quotas` have an objective of `bound` or more."""

    bound: float
    box: Box = field(compare=False)
    ascent: Ascent = field(compare=False)
    quotas: tuple[Quota, ...] = field(default=(), compare=False)
    settled: float = field(default=math.inf, compare=False)  # It only ascends until it promises less than this.
    is_spent: bool = field(default=False, compare=False)  # Nothing more is to be gained there.


class Split(NamedTuple):
    """A relaxed plan saves about `loss` by straddling the children. Its ascent must promise under `settled` of that."""

    loss: float
    settled: float
    children: list[BoundNode]


class BranchAndBound:
    """Some plan has `objective`, so only the plans that are no worse need a bound."""

    def __init__(self, relaxation: Relaxation, objective: float, run: Run) -> None:
        self._relaxation, self._objective, self._run = relaxation, objective, run
        self._balances, self._began = relaxation.balances, run.seconds
        self._closed = math.inf  # The least bound of the nodes that hold no better plan. One may hold the plan itself.
        self._open = self._narrowed(BoundNode(0.0, self._balances.widest, Ascent.of(relaxation)))

    def raise_bound(self) -> None:
        """Raise the run's bound until the run is over or nothing more is to be gained."""
        nodes, most = self._open, max(1, tuning.MAX_STORED // (2 * sum(part.size for part in self._relaxation.start)))
        while 0 < len(nodes) <= most and not nodes[0].is_spent and not self._run.over:
            if proves_optimal(nodes[0].bound, self._objective):
                break
            self._step()
            self._show()
        self._show()

    def _step(self) -> None:
        """Take one step in each of the weakest nodes. Their Newton steps are found side by side."""
        nodes, weakest = self._open, list[BoundNode]()
        weak = nodes[0].bound + tuning.LEAD * (self._objective - nodes[0].bound)
        while nodes and len(weakest) < self._relaxation.lanes and nodes[0].bound <= weak and not nodes[0].is_spent:
            weakest.append(heapq.heappop(nodes))
        iterates = [
            self._relaxation.evaluate(node.box, node.quotas, node.ascent.duals, node.ascent.smoothing, lane)
            for lane, node in enumerate(weakest)
        ]
        for successors in self._relaxation.pool.map(self._successors, weakest, iterates):
            for successor in successors:
                if successor.bound < self._objective:
                    heapq.heappush(nodes, successor)
                else:
                    self._closed = min(self._closed, successor.bound)

    def _successors(self, node: BoundNode, iterate: Iterate | None) -> list[BoundNode]:
        """What takes a node's place after a step."""
        if iterate is None:
            return [node]
        node = replace(node, bound=max(node.bound, iterate.bound))
        if node.bound >= self._objective or self._run.over:
            return [node]
        node = replace(node, ascent=node.ascent.advanced(iterate))
        return [node] if node.ascent.promised >= node.settled else self._refined(node, iterate)

    def _refined(self, node: BoundNode, iterate: Iterate) -> list[BoundNode]:
        """The node's children, or itself with less smoothing, whichever removes more loss. Both wait for the ascent."""
        ascent, node, gap = node.ascent, replace(node, settled=math.inf), self._objective - node.bound
        is_sharp, settled = ascent.smoothing <= tuning.LAST_SMOOTHING, tuning.SETTLED_BLUR * ascent.blur
        successors = [replace(node, is_spent=True) if is_sharp else replace(node, ascent=ascent.sharpened())]
        if ascent.smoothing < tuning.BRANCH_SMOOTHING:
            split = self._best_split(node, iterate)
            if split.loss > tuning.LOSS_OVER_BLUR * ascent.blur or (is_sharp and split.loss > tuning.LEAST_LOSS * gap):
                settled = max(settled, split.settled * split.loss)
                successors = [kept for child in split.children for kept in self._narrowed(child)]
        return successors if ascent.promised <= settled else [replace(node, settled=settled)]

    def _best_split(self, node: BoundNode, iterate: Iterate) -> Split:
        instance, shares = self._relaxation.instance, expit(iterate.log_odds)
        shares[shares < tuning.LEAST_SHARE] = 0.0
        loads, territory_cost = (
            instance.scaled_loads(iterate.solutions.loads),
            instance.unit_cost * self._relaxation.size,
        )
        extremes = [_extremes(shares, row, band) for row, band in zip(loads.T, node.box, strict=True)]
        unpaid, halves = self._balances.split(node.box, extremes)
        if unpaid < tuning.REGION_LOSS * territory_cost:
            promise, quotas = split_region(instance.site_points, node.ascent.duals.shares)
            if promise * territory_cost > unpaid:
                ascent = node.ascent.restarted(new_quotas=1)
                children = [replace(node, ascent=ascent, quotas=(*node.quotas, quota)) for quota in quotas]
                return Split(promise * territory_cost, tuning.SETTLED_FOR_REGION, children)
        ascent = node.ascent.restarted()
        return Split(unpaid, tuning.SETTLED_FOR_BAND, [replace(node, ascent=ascent, box=half) for half in halves])

    def _narrowed(self, node: BoundNode) -> list[BoundNode]:
        """The node without the bands that are too dear, if anything is left."""
        if (box := self._balances.narrowed(node.box, self._objective)) is None:
            return []
        return [replace(node, box=box, bound=max(node.bound, self._balances.imbalance_cost(box)))]

    def _show(self) -> None:
        run, spent = self._run, self._run.seconds - self._began
        run.raise_bound(float(min(self._open[0].bound if self._open else math.inf, self._closed)))
        run.report("Computing a lower bound", spent / (spent + run.remaining or 1.0))


def _extremes(shares: Floats, loads: Floats, band: Band) -> tuple[float, float]:
    """The smallest and the largest load of a relaxed plan, drawn toward the band's inner ends by `SPLIT_REACH`."""
    order = np.argsort(loads)
    running = np.cumsum(shares[order])
    stray = min(tuning.STRAY_SHARE, running[-1] / 2)
    smallest, largest = loads[order[np.searchsorted(running, [stray, running[-1] - stray])]].tolist()
    short, over = band.low - max(smallest, band.bottom), min(largest, band.top) - band.high
    return band.low - tuning.SPLIT_REACH * short, band.high + tuning.SPLIT_REACH * over
