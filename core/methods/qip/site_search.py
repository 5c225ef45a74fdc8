"""Branch and bound on the sites first, for few sites or where only distance counts. docs/proofs.md explains it."""

import heapq
import itertools
import math
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.methods.highs import OutOfTimeError
from core.methods.qip import tuning
from core.methods.qip.direct_model import BOUND_MARGIN, DirectModel
from core.methods.qip.given_sites import GivenSites
from core.methods.qip.incumbent import Incumbent
from core.methods.qip.limits import nearest_is_best
from core.methods.qip.site_cuts import Relaxed, SiteCuts
from core.methods.site_choice import cheapest_sites
from core.model.arrays import Flags, Floats, Ints
from core.model.plan import Plan

TOLERANCE = 1e-7  # A plan must be better by this share to be sought.
WHOLE = 1e-6  # A share of a server that is this near to 0 or 1 counts as that.


class Branch(NamedTuple):
    """The plans that have a server at every site `opened`, and only at `possible` ones."""

    opened: Flags
    possible: Flags


class Choice(NamedTuple):
    """The plans at K sites. Their next step is the direct model with this many nodes, or with none the relaxation."""

    places: Ints
    nodes: int = 0


class SiteSearch:
    """Best bound first. Sites are named by their places in `best.sites`."""

    def __init__(self, best: Incumbent) -> None:
        self._best, self._problem, self._run = best, best.problem, best.run
        self._nearest_is_best = nearest_is_best(best.problem)
        self._floor = best.balances.imbalance_cost(best.balances.widest)
        self._costs = np.ascontiguousarray(np.where(best.usable, best.link_costs, np.inf).T)  # By site.
        self._open: list[tuple[float, int, Branch | Choice]] = []
        self._serial = itertools.count()
        self._closed = math.inf  # The least bound with which HiGHS has ended a search, within its own tolerances.
        rules = best.problem.constraints
        self._earlier = rules.earlier_site[best.sites]
        if best.usable.any(axis=1).all():
            nearest_to = np.bincount(self._costs.argmin(axis=0), best.problem.link_weights, len(best.sites))
            self._offer(cheapest_sites(best.problem, best.sites, -nearest_to - 2 * best.problem.n * self._earlier))
            root = Branch(rules.required[best.sites], np.ones(len(best.sites), np.bool_))
            self._open.append((self._floor, 0, root))

    def search(self) -> bool:
        """Improve the plan and the bound until the run is over. Returns whether the search ran to its end."""
        best, spare = self._best, tuning.NODES_AFTER_PROOF
        with suppress(OutOfTimeError):
            while self._open and spare > 0 and not self._run.over:
                bound, _, node = entry = heapq.heappop(self._open)
                try:
                    self._explore(bound, node)
                except OutOfTimeError:
                    heapq.heappush(self._open, entry)
                    raise
                if self._open and self._open[0][0] >= self._cutoff:
                    self._open.clear()
                self._raise_bound(math.inf)
                spare -= best.proved * (tuning.NODES_PER_MODEL if isinstance(node, Choice) and node.nodes else 1)
            if best.proved and best.plan and best.tie_costs.any() and not self._nearest_is_best:
                self._model(np.searchsorted(best.sites, best.plan.servers)).break_ties()
        return not self._open or best.proved

    @cached_property
    def _cuts(self) -> SiteCuts:
        return SiteCuts(self._best)

    @cached_property
    def _given(self) -> GivenSites:
        return GivenSites(self._best)

    @property
    def _cutoff(self) -> float:
        return self._best.objective * (1 - TOLERANCE)

    def _raise_bound(self, in_hand: float) -> None:
        bound = min(in_hand, self._closed, self._cutoff, self._open[0][0] if self._open else math.inf)
        if math.isfinite(bound):
            self._best.raise_bound(bound - BOUND_MARGIN * self._best.magnitude)

    def _push(self, bound: float, node: Branch | Choice) -> None:
        if bound < self._cutoff:
            heapq.heappush(self._open, (bound, -1 - next(self._serial), node))
        else:
            self._check(bound, node)

    def _check(self, bound: float, node: Branch | Choice) -> None:
        """Hold a closed node's bound against the best plan, if that is in it. Infinity only says "past the cutoff"."""
        best = self._best
        if best.plan is None or math.isinf(bound):
            return
        used = self._used_by(best.plan)
        if used[node.places].all() if isinstance(node, Choice) else used[node.opened].all() & node.possible[used].all():
            self._run.check_bound(bound - BOUND_MARGIN * best.magnitude)

    def _used_by(self, plan: Plan) -> Flags:
        used = np.zeros(self._problem.n_sites, np.bool_)
        used[plan.servers] = True
        return used[self._best.sites]

    def _explore(self, bound: float, node: Branch | Choice) -> None:
        if isinstance(node, Choice):
            return self._assign(bound, node)
        free, wanted = np.flatnonzero(node.possible & ~node.opened), self._problem.k - int(node.opened.sum())
        if not 0 <= wanted <= len(free):
            return None
        sets = math.comb(len(free), wanted)
        if sets == 1 or (sets <= tuning.MAX_LISTED and sets * wanted * self._problem.n <= tuning.LISTED_LINKS):
            chosen = np.array(list(itertools.combinations(free.tolist(), wanted)), np.int64)
            return self._list(bound, np.flatnonzero(node.opened), chosen)
        return self._branch(*self._relax(bound, node), node)

    def _list(self, bound: float, opened: Ints, chosen: Ints) -> None:
        """Weigh the links of the sites `opened` with each row of `chosen`, and keep those that may be better."""
        chosen = chosen[
            self._earlier[chosen].sum(axis=1) + self._earlier[opened].sum() >= self._problem.constraints.min_kept
        ]
        links = np.tile(self._costs[opened].min(axis=0, initial=np.inf), (len(chosen), 1))
        for sites in chosen.T:
            np.minimum(links, self._costs[sites], out=links)
        totals = links.sum(axis=1)
        if len(chosen):
            self._offer(np.append(opened, chosen[totals.argmin()]))
        bounds = np.maximum(bound, totals - self._best.most_for_ties + self._floor)
        if not self._nearest_is_best and (hopeful := bounds < self._cutoff).any():
            choices = np.column_stack([np.tile(opened, (hopeful.sum(), 1)), chosen[hopeful]])
            self._screen(bounds[hopeful], choices)

    def _screen(self, bounds: Floats, choices: Ints) -> None:
        size = max(1, tuning.SCREENED_LINKS // (self._problem.n * self._problem.k))
        for first in range(0, len(choices), size):
            some = slice(first, first + size)
            if self._best.plan is not None and not self._run.over:
                rough = self._given.screen(choices[some], self._costs, self._best.objective + self._best.most_for_ties)
                bounds[some] = np.maximum(bounds[some], rough - self._best.most_for_ties)
            for bound, places in zip(bounds[some].tolist(), choices[some], strict=True):
                self._push(bound, Choice(places))

    def _relax(self, bound: float, node: Branch) -> tuple[float, Relaxed]:
        """The node's bound, and its last relaxation."""
        free = node.possible & ~node.opened
        relaxed = Relaxed(-math.inf, node.opened + free / 2, np.zeros(len(free)))
        for relaxed in self._cuts.rounds(*node, self._cutoff - self._floor):
            if (bound := max(bound, relaxed.bound + self._floor)) >= self._cutoff:
                break
            self._offer(cheapest_sites(self._problem, self._best.sites, -relaxed.shares))
            self._raise_bound(bound)
        return bound, relaxed

    def _branch(self, bound: float, relaxed: Relaxed, node: Branch) -> None:
        """On the site nearest to half a server. With whole servers, on each of them in turn."""
        if bound >= self._cutoff:
            self._check(bound, node)
            return
        shares, places = relaxed.shares, np.arange(len(relaxed.shares))
        settled = (relaxed.bound + self._floor + relaxed.penalties >= self._cutoff) & node.possible & ~node.opened
        opened, possible = node.opened | (settled & (shares > 0.5)), node.possible & ~(settled & (shares < 0.5))
        doubt = np.where(possible & ~opened, np.minimum(shares, 1 - shares), 0.0)
        for site in [doubt.argmax()] if doubt.max() > WHOLE else places[(shares > 0.5) & ~opened]:
            self._push(bound, Branch(opened, possible & (places != site)))
            opened = opened | (places == site)
        self._push(bound, Branch(opened, possible))

    def _offer(self, places: Ints) -> None:
        """The plan in which each station uses the cheapest of these sites."""
        best, costs = self._best, self._costs[places]
        if costs.min(axis=0).sum() + self._floor < best.cost:
            nearest = np.where(best.links_to(places).T, costs, np.inf).argmin(axis=0)
            best.offer(Plan(self._problem, best.sites[places[nearest]], best.sites[places]))

    def _assign(self, bound: float, choice: Choice) -> None:
        """Bound the plans at these sites more closely than before, and put them back unless that settles them."""
        if not choice.nodes:
            bound = max(bound, self._given.price(choice.places, self._cutoff).bound)
            if self._best.plan is not None or math.isinf(bound):
                return self._push(bound, choice._replace(nodes=tuning.FIRST_NODES))
        bounds, nodes = [bound], choice.nodes or tuning.FIRST_NODES

        def on_bound(found: float) -> None:
            bounds.append(found)
            self._raise_bound(max(bounds))

        if not self._model(choice.places).solve(on_bound, nodes):
            self._push(max(bounds), choice._replace(nodes=min(tuning.NODE_GROWTH * nodes, 10**9)))
        elif math.isfinite(bounds[-1]):
            self._closed = min(self._closed, max(bounds))
            self._check(max(bounds), choice)
        return None

    def _model(self, places: Ints) -> DirectModel:
        """The direct model at these sites, without the links that no plan as good as the best can use."""
        priced = self._given.price(places, math.inf)
        return DirectModel(self._best, places, priced.bound + priced.reduced <= self._best.objective * (1 + TOLERANCE))
