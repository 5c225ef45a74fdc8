"""Best-first branch and bound on the bands of load, with the Lagrangian relaxation at each node."""

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np

from core.methods.bound import tuning
from core.methods.bound.relaxation import Duals, Iterate, Relaxation
from core.methods.load_bands import Box
from core.model.arrays import Floats
from core.model.result import proves_optimal
from core.run import Run


@dataclass(order=True)
class Node:
    """The plans in `box` have an objective of `bound` or more. `stalled` is where its ascent stalled, if it has."""

    bound: float
    box: Box = field(compare=False)
    duals: Duals = field(compare=False)
    smoothing: float = field(compare=False)
    stalled: Iterate | None = field(default=None, compare=False)


class BranchAndBound:
    """Some plan has `objective`, so only the plans that are no worse need a bound."""

    def __init__(self, relaxation: Relaxation, objective: float, run: Run) -> None:
        self._relaxation, self._objective, self._run = relaxation, objective, run
        self._balances, self._began = relaxation.balances, run.seconds
        self._open = [Node(0.0, self._balances.widest, relaxation.start, tuning.FIRST_SMOOTHING)]

    def raise_bound(self) -> None:
        """Raise the run's bound until the run is over or nothing more is to be gained."""
        start = self._relaxation.start
        nodes, most = self._open, max(1, tuning.MAX_STORED // (5 * len(start.multipliers) + start.mixes.size))
        while 0 < len(nodes) <= most and not self._run.over and not proves_optimal(nodes[0].bound, self._objective):
            node = heapq.heappop(nodes)
            if (box := self._balances.narrowed(node.box, self._objective)) is None:
                continue
            node = replace(node, box=box, bound=max(node.bound, self._balances.imbalance_cost(box)))
            successors = [self._ascended(node)] if node.stalled is None else self._refined(node, node.stalled)
            for successor in successors or [node]:
                heapq.heappush(nodes, successor)
            if not successors:
                break
        self._show(self._objective)

    @property
    def _rest(self) -> float:
        """A bound for every plan but those of the node in hand."""
        return min(self._open[0].bound, self._objective) if self._open else self._objective

    def _ascended(self, node: Node) -> Node:
        best: Iterate | None = None
        values, ratio = [], node.smoothing / tuning.BRANCH_SMOOTHING
        least_gain = tuning.STALL_GAIN * min(ratio, math.sqrt(ratio))
        window = tuning.SMOOTH_STALL_WINDOW if ratio > tuning.SMOOTHING_DIVISOR else tuning.STALL_WINDOW
        window *= self._relaxation.patience
        for iterate in self._relaxation.ascend(node.box, node.duals, node.smoothing):
            best = iterate if best is None or iterate.smoothed > best.smoothed else best
            node = replace(node, bound=max(node.bound, iterate.bound), duals=best.duals)
            values.append(best.smoothed)
            self._show(node.bound)
            gap = self._objective - node.bound
            if node.bound >= self._rest + tuning.LEAD * gap:
                break
            if len(values) > window and values[-1] - values[-1 - window] <= least_gain * gap:
                return replace(node, stalled=best)
        return node

    def _refined(self, node: Node, stalled: Iterate) -> list[Node]:
        """The children of a node, or the same node with less smoothing; nothing if neither would help."""
        if node.smoothing <= tuning.BRANCH_SMOOTHING:
            unpaid, halves = self._balances.split(node.box, [_extremes(stalled.shares, row) for row in stalled.loads.T])
            if unpaid > tuning.STALL_GAIN * (self._objective - node.bound):
                return [replace(node, box=half, stalled=None) for half in halves]
        sharper = replace(node, smoothing=node.smoothing / tuning.SMOOTHING_DIVISOR, stalled=None)
        return [sharper] if node.smoothing > tuning.LAST_SMOOTHING else []

    def _show(self, bound: float) -> None:
        run, spent = self._run, self._run.seconds - self._began
        run.raise_bound(float(min(bound, self._rest)))
        run.report("Computing a lower bound", spent / (spent + run.remaining or 1.0))


def _extremes(shares: Floats, loads: Floats) -> tuple[float, float]:
    """The smallest and the largest load of a relaxed plan."""
    order = np.argsort(loads)
    running = np.cumsum(shares[order])
    stray = min(tuning.STRAY_SHARE, running[-1] / 2)
    smallest, largest = loads[order[np.searchsorted(running, [stray, running[-1] - stray])]].tolist()
    return smallest, largest
