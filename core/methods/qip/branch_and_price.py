"""Branch and price, with a column for each territory. docs/proofs.md explains it."""

import heapq
import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.methods.compiling.decorators import warming_up
from core.methods.qip import tuning
from core.methods.qip.branching import USED, Node, children, rounded, without_idle_cuts
from core.methods.qip.incumbent import Incumbent
from core.methods.qip.master import KEEPING, OPENING, STAYING, Master, MasterOptimum
from core.methods.qip.pricing import Columns, Limits, enumerate_columns, price
from core.methods.qip.rows import Rows
from core.methods.qip.set_partitioning import Goal, best_partition, pool_of
from core.methods.qip.triples import NO_TRIPLES, held, penalties_of
from core.model.arrays import Flags, Floats, Ints

MAX_WIDTH = 1e7  # Of the box around the duals. A wider one would upset HiGHS.
ROUNDING = 1e-14
TOLERANCE = 1e-12  # A plan must be better by this share to count as better.


class Priced(NamedTuple):
    """Duals, and what they prove: the links of a plan cost at least `bound` plus the reduced costs of its columns.

    A column's reduced cost is its cost, less its stations' duals, less its site's dual, plus the dual for each
    station that it reassigns and for each cut that it counts in. None is negative.
    """

    duals: Floats
    bound: float
    site_duals: Floats  # Those for opening and keeping a server, as they apply to each site.


class BranchAndPrice:
    """Best bound first, or depth first until there is a plan. Link costs are counted in `unit`s, a typical link."""

    def __init__(self, best: Incumbent) -> None:
        self._best, self._problem, self._run = best, best.problem, best.run
        rows = self._rows = Rows(best)
        costs, nearby = rows.costs, np.sort(rows.costs, axis=0)[: len(rows.sites) // best.problem.k + 1]
        positive = [part[(part > 0) & np.isfinite(part)] for part in (nearby, costs)]
        self._unit = next((float(np.median(part)) for part in positive if len(part)), best.magnitude)
        self._count = len(rows.needed)
        self._no_penalties = penalties_of(NO_TRIPLES, np.zeros(0), self._count)
        self._costs = np.ascontiguousarray(costs / self._unit)
        self._demand = np.array([rows.padded(balance.demand) for balance in best.balances])
        self._whole = tuple((self._demand % 1 == 0).all(axis=1).tolist())
        self._side_demand = np.ascontiguousarray(rows.padded(np.hstack([each.side_demand for each in best.balances])))
        self._master, self._balances = Master(best.problem, rows), best.balances
        self._dearest_links = float(np.where(best.usable, best.link_costs, 0).max(axis=1).sum()) / self._unit + 1
        self._open: list[tuple[float, int, Node]] = []
        self._serial = itertools.count()
        duals = np.append(np.where(np.isfinite(nearby), nearby, 0).mean(axis=0) / self._unit, [0.0, 0.0, 0.0])
        usable = np.isfinite(self._costs)
        root = Node(best.balances.widest, usable, rows.needed, 0.0, duals, self._master.columns, NO_TRIPLES)
        with warming_up(self._run):
            priced = self._price(root, self._limits(root), root.duals, 1)[0]
            self._partition(root, root.columns, priced, tuning.PARTITION_STEPS)
        self._push(root)

    def search(self) -> bool:
        """Improve the plan and the bound until the run is over. Returns whether the search ran to its end."""
        best, spare, diving = self._best, tuning.NODES_AFTER_PROOF, True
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

    def _is_over(self) -> bool:
        return self._run.over

    def _push(self, node: Node, diving: bool = True) -> None:
        if (narrowed := self._narrowed(node)) is not None:
            bound = node.link_bound * self._unit + self._balances.imbalance_cost(narrowed.box)
            (list.append if diving else heapq.heappush)(self._open, (bound, -next(self._serial), narrowed))

    def _narrowed(self, node: Node) -> Node | None:
        """The node without the loads that no better plan can have, or None if it holds no better plan."""
        box = self._balances.narrowed(node.box, self._cutoff - node.link_bound * self._unit)
        if box is None or (node.needed & ~node.usable.any(axis=0)).any():
            return None
        return replace(node, box=box) if node.link_bound < self._most_for_links(replace(node, box=box)) else None

    def _most_for_links(self, node: Node) -> float:
        return min(self._dearest_links, (self._cutoff - self._balances.imbalance_cost(node.box)) / self._unit)

    def _explore(self, start: Node) -> list[Node]:
        """What is left of a node after bounding it, and solving it outright if few columns can be of use."""
        if (node := self._narrowed(start)) is None:
            return []
        priced, solution, easy = self._generate_columns(node)
        self._check(node, priced)
        columns, shares = self._master.columns, np.zeros(0) if solution is None else solution.shares
        places = np.flatnonzero(shares > USED)
        used, shares = columns.take(places), shares[places]
        if len(shares):
            self._offer_if_cheap(*rounded(used, shares, self._costs, self._problem.k))
        if (node := self._narrowed(replace(node, link_bound=max(node.link_bound, priced.bound)))) is None:
            return []
        if self._run.over:
            return [node]
        thresholds = priced.site_duals + (self._most_for_links(node) - priced.bound)
        limits = self._charged(self._limits(node), node, priced.duals)
        pool = enumerate_columns(limits, priced.duals[: self._count], thresholds, tuning.ENUMERATION_STEPS)
        if pool is not None and self._partition(node, pool, priced, tuning.PARTITION_STEPS):
            return []
        reduced = self._reduced_costs(node, columns, priced)
        reduced[places] = -1.0
        inherited = columns.take(np.argsort(reduced, kind="stable")[: tuning.INHERITED_PER_STATION * self._problem.n])
        self._partition(node, inherited, priced, tuning.PARTITION_STEPS // 10)
        node = without_idle_cuts(replace(node, duals=priced.duals, columns=inherited))
        gap = self._cutoff - self._balances.imbalance_cost(node.box) - node.link_bound * self._unit
        if not (nodes := children(node, self._rows, self._balances, used, shares, gap, may_cut=easy)):
            self._best.offer(self._rows.plan(node.usable.argmax(axis=0), np.flatnonzero(node.usable.diagonal())))
        return nodes

    def _check(self, node: Node, priced: Priced) -> None:
        """A bound that is too high would close the node unseen, so it is held against the best plan if that is here."""
        if (plan := self._best.plan) is None:
            return
        columns = self._rows.columns(plan)
        if columns.members[:, node.needed].any(axis=0).all() and _fitting(columns, self._limits(node)).all():
            imbalances = self._best.cost - float(columns.costs(self._rows.costs).sum())
            self._run.check_bound(priced.bound * self._unit + imbalances - self._best.most_for_ties)

    def _offer_if_cheap(self, site_of: Ints, opened: Ints) -> None:
        """Few rounded plans are any good, and this tells so in a fraction of the time that checking a plan takes."""
        columns = Columns(opened, site_of == opened[:, None])
        cost = float(columns.costs(self._rows.costs).sum())
        for balance in self._balances:
            loads = self._rows.period_loads(balance, columns).max(axis=1)
            cost += balance.price * (loads.max() - (balance.widest.low if self._problem.by_peak else loads.min()))
        if cost < self._best.cost:
            self._best.offer(self._rows.plan(site_of, opened))

    def _limits(self, node: Node) -> Limits:
        ranges = [balance.load_range(band) for balance, band in zip(self._balances, node.box, strict=True)]
        sites, sides = self._rows.sites, zip(self._balances, node.box, strict=True)
        least, most = np.array(ranges)[:, :, sites].transpose(1, 0, 2).copy()
        side_most = [each.side_limit(band)[sites] for each, band in sides for _ in range(each.side_demand.shape[1])]
        costs = np.where(node.usable, self._costs, np.inf)
        by_site = np.reshape(side_most, (-1, len(costs))).T.copy()
        return Limits(costs, self._demand, self._whole, least, most, self._side_demand, by_site, self._no_penalties)

    def _charged(self, limits: Limits, node: Node, duals: Floats) -> Limits:
        """With the duals of the cuts, and with the dual for a reassignment added to each link that is one."""
        if len(node.triples):
            limits = limits._replace(penalties=penalties_of(node.triples, duals[self._count : OPENING], self._count))
        return limits._replace(costs=limits.costs + duals[STAYING] * self._rows.leaving) if duals[STAYING] else limits

    def _generate_columns(self, node: Node) -> tuple[Priced, MasterOptimum | None, bool]:
        """The best duals found, the last solution of the linear program, and whether the usual steps were enough."""
        limits, master, enough = self._limits(node), self._master, self._most_for_links(node)
        steps = tuning.PRICING_STEPS // len(self._costs)
        best, found = self._price(node, limits, node.duals, steps)
        if best.bound >= enough:
            return best, None, True
        master.restart(node.needed, node.triples)
        master.add(node.columns.take(_fitting(node.columns, limits)), self._costs)
        master.add(found, self._costs)
        solution, width, effort = None, tuning.FIRST_WIDTH, 1
        for _ in range(tuning.MAX_ROUNDS):
            if self._run.over or (latest := master.solve(best.duals, width, self._run.remaining)) is None:
                break
            solution = latest
            priced, found = self._price(node, limits, solution.duals, effort * steps)
            best = priced if priced.bound > best.bound else best
            gap = min(enough, 2 * solution.value) - solution.value
            settled = solution.value - best.bound <= tuning.TAILING_OFF * gap
            if best.bound >= enough:
                break
            if not master.add(found, self._costs) or settled:
                # With no new column, the bound lags only where pricing gave up, and a wider box makes that worse.
                gave_up = not settled and priced.bound < solution.value - tuning.FIRST_WIDTH
                if gave_up and effort < tuning.MAX_EFFORT:
                    effort *= tuning.EFFORT_GROWTH
                elif not solution.confined or gave_up or width > MAX_WIDTH:
                    break
                else:
                    width *= 3
            self._best.report()
        return best, solution, effort == 1

    def _price(self, node: Node, limits: Limits, duals: Floats, steps: int) -> tuple[Priced, Columns]:
        """The Lagrangian bound of any duals, and the columns that they make attractive."""
        site_duals, k = duals[OPENING] + duals[KEEPING] * self._rows.earlier_site, self._problem.k
        duals = duals.copy()
        duals[: self._count][~node.needed] = 0.0  # Their best values are found below.
        found, bounds = price(
            self._charged(limits, node, duals), duals[: self._count], site_duals, steps, self._is_over
        )
        gains = np.minimum(0.0, bounds - site_duals)
        # Make the duals feasible: the dual for opening falls until at most K sites gain, and their own rows pay.
        fall = np.partition(gains, k - 1)[k - 1]
        duals[OPENING] += fall
        duals[: len(gains)] += np.minimum(0.0, gains - fall)
        terms = duals * self._master.rhs(node.triples)
        bound = float((terms - ROUNDING * np.abs(terms)).sum())
        return Priced(duals, bound, site_duals + fall), found

    def _reduced_costs(self, node: Node, columns: Columns, priced: Priced) -> Floats:
        net = columns.costs(self._costs) - columns.members @ priced.duals[: self._count]
        net += held(columns.members, node.triples) @ priced.duals[self._count : OPENING]
        net += priced.duals[STAYING] * self._master.leavers(columns)
        return np.maximum(0.0, net - priced.site_duals[columns.site])

    def _partition(self, node: Node, columns: Columns, priced: Priced, steps: int) -> bool:
        """Offer the best plan that these columns make. Returns whether it is certain that they make no better one."""
        problem, balances = self._problem, self._balances
        reduced = self._reduced_costs(node, columns, priced)
        order = np.argsort(reduced, kind="stable")
        columns = columns.take(order)
        changes = self._rows.earlier_site[columns.site], self._master.leavers(columns)
        parts = [self._rows.period_loads(balance, columns) for balance in balances]
        pool = pool_of(columns.members, node.needed, reduced[order], columns.costs(self._costs), parts, *changes)
        totals = [each.peak_table.sum(axis=0) * (1.0 if each.one_size else np.nan) for each in balances]
        goal = Goal(
            k=problem.k,
            min_kept=problem.constraints.min_kept,
            max_leaving=problem.constraints.max_leaving or 0,
            by_peak=problem.by_peak,
            base=priced.bound,
            cutoff=self._cutoff / self._unit,
            prices=tuple(balance.price / self._unit for balance in balances),
            bands=np.array(node.box) + np.outer([balance.slack for balance in balances], [-1, 0, 0, 1]),
            totals=np.concatenate(totals),
            first_part=np.cumsum([0, *map(len, totals)]),
        )
        chosen, finished = best_partition(pool, goal, int(node.needed.sum()), steps)
        if chosen is None:
            return finished
        site, members = columns.take(chosen)
        return self._best.offer(self._rows.plan(site @ members, site)) and finished


def _fitting(columns: Columns, limits: Limits) -> Flags:
    loads = limits.demand @ columns.members.T
    within = (loads >= limits.least[:, columns.site]) & (loads <= limits.most[:, columns.site])
    beside = (columns.members @ limits.side_demand <= limits.side_most[columns.site]).all(axis=1)
    return within.all(axis=0) & beside & np.isfinite(columns.costs(limits.costs))
