"""Raising the bound by splitting the plans into bands of load, and working always on the weakest."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np

from core.methods.bound.relaxation import Duals, Relaxation, Step
from core.methods.load_bands import Box, narrowed_box, spread_cost, widest_split
from core.model.arrays import Floats
from core.model.result import proves_optimal
from core.run import Run

# A warm climb finds the lie of the land in few steps, and a cool one the last percent.
FIRST_WARMTH = 0.27
SPLIT_WARMTH = 0.011  # Boxes are split at this warmth, and cooled further only if no split would help.
LAST_WARMTH = 0.001
COOLING = 3
# A climb has stalled when WINDOW steps gain less than STALLED of the gap. It pauses at AHEAD of the gap above the rest.
WINDOW = 7
WARM_WINDOW = 3  # A warm climb is steadier, and on a large problem every step counts.
STALLED = 0.015
AHEAD = 0.1
SLIVER = 0.3  # Of a server. A load that less than this has is no reason to split a band.
MAX_NUMBERS = 20_000_000  # In the duals of open boxes, which bounds the memory.


@dataclass(order=True)
class Part:
    """The plans in `box` have an objective of `bound` or more. `summit` is where a climb stalled, if one has."""

    bound: float
    box: Box = field(compare=False)
    duals: Duals = field(compare=False)
    warmth: float = field(compare=False)
    summit: Step | None = field(default=None, compare=False)


class Branching:
    """Some plan has `objective`, so only the plans that are no worse need a bound."""

    def __init__(self, relaxation: Relaxation, objective: float, run: Run) -> None:
        self._relaxation, self._objective, self._run = relaxation, objective, run
        self._balances, self._began = relaxation.balances, run.seconds
        self._parts = [Part(0.0, tuple(balance.widest for balance in self._balances), relaxation.start, FIRST_WARMTH)]

    def raise_bound(self) -> None:
        """Raise the run's bound until the run is over or nothing more is to be gained."""
        parts, most = self._parts, MAX_NUMBERS // (6 * len(self._relaxation.start.point))
        while 0 < len(parts) <= max(1, most) and not (
            self._run.over or proves_optimal(parts[0].bound, self._objective)
        ):
            part = heapq.heappop(parts)
            if (box := narrowed_box(self._balances, part.box, self._objective)) is None:
                continue
            part = replace(part, box=box, bound=max(part.bound, spread_cost(self._balances, box)))
            successors = [self._climbed(part)] if part.summit is None else self._refined(part, part.summit)
            for successor in successors or [part]:
                heapq.heappush(parts, successor)
            if not successors:
                break
        self._show(self._objective)

    @property
    def _rest(self) -> float:
        """A bound for every plan but those of the part in hand."""
        return min(self._parts[0].bound, self._objective) if self._parts else self._objective

    def _climbed(self, part: Part) -> Part:
        best: Step | None = None
        heights, warmer = [], part.warmth / SPLIT_WARMTH
        stalled, window = STALLED * min(warmer, math.sqrt(warmer)), WARM_WINDOW if warmer > COOLING else WINDOW
        for step in self._relaxation.climb(part.box, part.duals, part.warmth):
            best = step if best is None or step.smoothed > best.smoothed else best
            part = replace(part, bound=max(part.bound, step.bound), duals=best.duals)
            heights.append(best.smoothed)
            self._show(part.bound)
            gap = self._objective - part.bound
            if part.bound >= self._rest + AHEAD * gap:
                break
            if len(heights) > window and heights[-1] - heights[-1 - window] <= stalled * gap:
                return replace(part, summit=best)
        return part

    def _refined(self, part: Part, summit: Step) -> list[Part]:
        """The halves of a part, or the same part cooler; nothing if neither would help."""
        if part.warmth <= SPLIT_WARMTH:
            extremes = [_extremes(summit.shares, loads) for loads in summit.loads.T]
            unpaid, halves = widest_split(self._balances, part.box, extremes)
            if unpaid > STALLED * (self._objective - part.bound):
                return [replace(part, box=half, summit=None) for half in halves]
        return [replace(part, warmth=part.warmth / COOLING, summit=None)] if part.warmth > LAST_WARMTH else []

    def _show(self, bound: float) -> None:
        run, spent = self._run, self._run.seconds - self._began
        run.raise_bound(float(min(bound, self._rest)))
        run.report("Computing a lower bound", spent / (spent + run.remaining or 1.0))


def _extremes(shares: Floats, loads: Floats) -> tuple[float, float]:
    """The smallest and the largest load of a relaxed plan."""
    order = np.argsort(loads)
    running = np.cumsum(shares[order])
    sliver = min(SLIVER, running[-1] / 2)
    smallest, largest = loads[order[np.searchsorted(running, [sliver, running[-1] - sliver])]].tolist()
    return smallest, largest
