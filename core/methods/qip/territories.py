"""The model over whole territories, solved by branch and price. docs/qip.md explains it."""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.methods.compiling.decorators import warming_up
from core.methods.load_bands import narrowed_box, spread_cost
from core.methods.qip.incumbent import Incumbent
from core.methods.qip.master import Columns, Master, Solution
from core.methods.qip.nodes import USED, Node, children, rounded, scaled_loads
from core.methods.qip.partitioning import Goal, best_cover, menu_of
from core.methods.qip.pricing import Limits, Pricer
from core.model.arrays import Flags, Floats
from core.model.plan import Plan

# Effort is counted in steps and not in seconds, so that a proof is the same on every machine. Each of these takes a
# few hundredths of a second at most, which is how soon Stop is heard.
PRICING_STEPS = 2_000_000  # For all sites together.
LISTING_STEPS = 1_000_000
COVER_STEPS = 3_000_000
MOST_LISTED = 6_000

FIRST_WIDTH = 0.2  # Of the box around the duals, in typical links.
MAX_WIDTH = 1e7
MAX_ROUNDS = 200
CLOSE_ENOUGH = 0.03  # A node is priced until its bound could rise by no more than this share of its gap.
INHERITED_PER_STATION = 4  # Columns that a node hands to its children.
NODES_AFTER_PROOF = 150  # For closing the last of the gap, and for breaking ties.
ROUNDING = 1e-14
TOLERANCE = 1e-12  # A plan must be better by this share to count as better.


class Priced(NamedTuple):
    """Duals, and what they prove: the links of a plan cost at least `bound` plus the reduced costs of its columns.

    A column's reduced cost is its cost, less its stations' prizes, less its site's `zero`. None is negative.
    """

    duals: Floats
    bound: float
    zero: Floats


class TerritorySearch:
    """Best bound first, or depth first until there is a plan. Link costs are counted in `unit`s, a typical link."""

    def __init__(self, best: Incumbent) -> None:
        self._best, self._problem, self._run = best, best.problem, best.run
        n, costs = best.problem.n, np.where(best.usable, best.link_costs, np.inf).T
        nearby = np.sort(costs, axis=0)[: n // best.problem.k + 1]
        positive = [part[(part > 0) & np.isfinite(part)] for part in (nearby, costs)]
        self._unit = next((float(np.median(part)) for part in positive if len(part)), best.magnitude)
        self._costs = np.ascontiguousarray(costs / self._unit)
        self._demand = np.array([balance.demand for balance in best.balances])
        self._pricer, self._master = Pricer(n, MOST_LISTED), Master(best.problem)
        self._dearest_links = float(np.where(best.usable, best.link_costs, 0).max(axis=1).sum()) / self._unit + 1
        self._open: list[tuple[float, int, Node]] = []
        self._serial = itertools.count()
        prizes = np.where(np.isfinite(nearby), nearby, 0).mean(axis=0) / self._unit
        box = tuple(balance.widest for balance in best.balances)
        root = Node(box, np.isfinite(self._costs), 0.0, np.append(prizes, [0.0, 0.0]), self._master.columns)
        with warming_up(self._run):
            self._cover(root, root.columns, self._price(self._limits(root), root.duals, 1)[0])
        self._push(root)

    def search(self) -> bool:
        """Improve the plan and the bound until the run is over. Returns whether the search ran to its end."""
        best, spare, diving = self._best, NODES_AFTER_PROOF, True
        self._raise_bound(diving)  # There may be no node at all, if the first plan cannot be bettered.
        while self._open and spare and not self._run.over:
            if diving and best.plan is not None:
                diving = False
                heapq.heapify(self._open)
            node = (self._open.pop() if diving else heapq.heappop(self._open))[-1]
            for child in self._explore(node):
                self._push(child, diving)
            self._raise_bound(diving)
            spare -= best.proved
        return not self._open or best.proved

    def _raise_bound(self, diving: bool) -> None:
        unexplored = min(self._open if diving else self._open[:1], default=(math.inf,))[0]
        if math.isfinite(bound := min(unexplored, self._cutoff)):
            self._best.raise_bound(bound - self._best.most_for_ties)

    @property
    def _cutoff(self) -> float:
        return self._best.cost * (1 - TOLERANCE)

    def _push(self, node: Node, diving: bool = True) -> None:
        if (narrowed := self._narrowed(node)) is not None:
            bound = node.link_bound * self._unit + spread_cost(self._best.balances, narrowed.box)
            (list.append if diving else heapq.heappush)(self._open, (bound, -next(self._serial), narrowed))

    def _narrowed(self, node: Node) -> Node | None:
        """The node without the loads that no better plan can have, or None if it holds no better plan."""
        box = narrowed_box(self._best.balances, node.box, self._cutoff - node.link_bound * self._unit)
        if box is None or not node.usable.any(axis=0).all():
            return None
        return replace(node, box=box) if node.link_bound < self._most_for_links(replace(node, box=box)) else None

    def _most_for_links(self, node: Node) -> float:
        return min(self._dearest_links, (self._cutoff - spread_cost(self._best.balances, node.box)) / self._unit)

    def _explore(self, start: Node) -> list[Node]:
        """What is left of a node after bounding it, and solving it outright if few territories can be of use."""
        if (node := self._narrowed(start)) is None:
            return []
        priced, solution = self._generate_columns(node)
        columns, shares = self._master.columns, np.zeros(0) if solution is None else solution.shares
        if len(used := np.flatnonzero(shares > USED)):
            nearest = rounded(columns.take(used), shares[used], self._costs, self._problem.k)
            self._best.offer(Plan(self._problem, nearest))
        if (node := self._narrowed(replace(node, link_bound=max(node.link_bound, priced.bound)))) is None:
            return []
        if self._run.over:
            return [node]
        gap = self._most_for_links(node) - priced.bound
        listed = self._pricer.every(self._limits(node), priced.duals[:-2], priced.zero + gap, LISTING_STEPS)
        if listed is not None and self._cover(node, Columns(listed.site, listed.members), priced):
            return []
        reduced = self._reduced_costs(columns, priced)
        reduced[used] = -1.0
        heirs = columns.take(np.argsort(reduced, kind="stable")[: INHERITED_PER_STATION * self._problem.n])
        self._cover(node, heirs, priced, COVER_STEPS // 10)
        node = replace(node, duals=priced.duals, columns=heirs)
        gap = self._cutoff - spread_cost(self._best.balances, node.box) - node.link_bound * self._unit
        if not (nodes := children(node, self._best.balances, columns.take(used), shares[used], gap)):
            self._best.offer(Plan(self._problem, node.usable.argmax(axis=0)))
        return nodes

    def _limits(self, node: Node) -> Limits:
        ranges = [balance.load_range(band) for balance, band in zip(self._best.balances, node.box, strict=True)]
        least, most = np.array(ranges).transpose(1, 0, 2).copy()
        return Limits(np.where(node.usable, self._costs, np.inf), self._demand, least, most)

    def _generate_columns(self, node: Node) -> tuple[Priced, Solution | None]:
        """The best duals found, and the last solution of the linear program."""
        limits, master, enough = self._limits(node), self._master, self._most_for_links(node)
        steps = PRICING_STEPS // self._problem.n
        best, found = self._price(limits, node.duals, steps)
        if best.bound >= enough:
            return best, None
        master.restart()
        master.add(node.columns.take(_fitting(node.columns, limits)), self._costs)
        master.add(found, self._costs)
        solution, width = None, FIRST_WIDTH
        for _ in range(MAX_ROUNDS):
            if self._run.over or (latest := master.solve(best.duals, width, self._run.remaining)) is None:
                break
            solution = latest
            priced, found = self._price(limits, solution.duals, steps)
            best = priced if priced.bound > best.bound else best
            settled = solution.value - best.bound <= CLOSE_ENOUGH * (min(enough, 2 * solution.value) - solution.value)
            if best.bound >= enough:
                break
            if not master.add(found, self._costs) or settled:
                # With no new column, the bound lags only where pricing gave up, and a wider box makes that worse.
                gave_up = not settled and priced.bound < solution.value - FIRST_WIDTH
                if not solution.confined or gave_up or width > MAX_WIDTH:
                    break
                width *= 3
            self._best.report()
        return best, solution

    def _price(self, limits: Limits, duals: Floats, steps: int) -> tuple[Priced, Columns]:
        """The Lagrangian bound of any duals, and the columns that they make attractive."""
        zero, k = duals[-2] + duals[-1] * self._problem.constraints.earlier_site, self._problem.k
        found = self._pricer.best(limits, duals[:-2], zero, steps)
        gains = np.minimum(0.0, found.floor - zero)
        # Make the duals feasible: the prize for opening falls until at most K sites gain, and their own stations pay.
        duals, fall = duals.copy(), np.partition(gains, k - 1)[k - 1]
        duals[-2] += fall
        duals[:-2] += np.minimum(0.0, gains - fall)
        bound = float((duals - ROUNDING * np.abs(duals)) @ self._master.sides)
        return Priced(duals, bound, zero + fall), Columns(found.site, found.members)

    def _reduced_costs(self, columns: Columns, priced: Priced) -> Floats:
        net = columns.costs(self._costs) - columns.members @ priced.duals[:-2]
        return np.maximum(0.0, net - priced.zero[columns.site])

    def _cover(self, node: Node, columns: Columns, priced: Priced, steps: int = COVER_STEPS) -> bool:
        """Offer the best plan that these columns make. Returns whether it is certain that they make no better one."""
        problem, balances = self._problem, self._best.balances
        reduced = self._reduced_costs(columns, priced)
        order = np.argsort(reduced, kind="stable")
        columns = columns.take(order)
        loads, kept = scaled_loads(balances, columns), problem.constraints.earlier_site[columns.site]
        menu = menu_of(columns.members, reduced[order], columns.costs(self._costs), loads, kept)
        goal = Goal(
            k=problem.k,
            min_kept=problem.constraints.min_kept,
            base=priced.bound,
            cutoff=self._cutoff / self._unit,
            prices=np.array([balance.price / self._unit for balance in balances]),
            bands=np.array(node.box) + np.outer([balance.slack for balance in balances], [-1, 0, 0, 1]),
            totals=np.array([balance.total if balance.one_size else np.nan for balance in balances]),
        )
        chosen, finished = best_cover(menu, goal, problem.n, steps)
        if chosen is None:
            return finished
        return self._best.offer(Plan(problem, columns.site[chosen] @ columns.members[chosen])) and finished


def _fitting(columns: Columns, limits: Limits) -> Flags:
    loads = limits.demand @ columns.members.T
    within = (loads >= limits.least[:, columns.site]) & (loads <= limits.most[:, columns.site])
    return within.all(axis=0) & np.isfinite(columns.costs(limits.costs))
