"""The integer program that QIP's direct model and two baselines share: who serves whom, under every rule."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
import pulp

from core.errors import Advice, NoPlanError
from core.methods.feasibility.advice import FEWEST
from core.methods.highs import Item, Outcome, in_time, minimise
from core.methods.periods import undominated
from core.methods.survival.program import BackupRows, Size
from core.model.arrays import Flags, Floats, Ints
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.tariff import Tariff
from core.model.verification import violations
from core.run import Run


class AssignmentModel:
    """Binary `links[site][station]` for every usable link to the given sites, and one that opens each site.

    Unless the sites are separate, that is the site's link to itself. `within` can rule out more links: it has a row
    per station and a column per given site.

    The caller adds an objective to `model`. Building raises OutOfTimeError once the run is over.
    """

    def __init__(self, problem: Problem, sites: Ints, run: Run, within: Flags | None = None) -> None:
        self.problem = problem
        self.model = pulp.LpProblem("edgeplace")
        self.links: dict[int, dict[int, pulp.LpVariable]] = {}
        self.start_values: dict[pulp.LpVariable, Callable[[Plan], float]] = {}  # For the caller's own integers.
        self._run, self._opened = run, dict[int, pulp.LpVariable]()
        self._sizes: dict[int, list[Size]] = {}
        rules = problem.constraints
        # Where the sites are given, each of them is open, and no link needs a row that says so.
        given = len(sites) == problem.k
        hosts = rules.required | (np.isin(np.arange(problem.n_sites), sites) & given)
        self._capped = [(load, load.by_period.T[undominated(load.by_period)]) for load in rules.loads if load.capped]
        choices: list[list[pulp.LpVariable]] = [[] for _ in range(problem.n)]
        for place, site in enumerate(self.in_time(sites.tolist())):
            usable = np.isfinite(problem.link_cost(np.arange(problem.n), np.array(site)))
            self._add_site(site, usable if within is None else usable & within[:, place], hosts)
            for station, link in self.in_time(self.links[site].items()):
                choices[station].append(link)
                if link is not self.opened(site) and not given:
                    self.model += link <= self.opened(site)
            self._add_capacities(site)
            self._sizes[site] = [Size(self.opened(site), np.array([load.limit[site] for load in rules.loads]))]
            if problem.tariff and problem.has_unlike_models:
                self._add_models(site, problem.tariff)
        for links in self.in_time(choices):
            self.model += pulp.lpSum(links) == 1
        self.model += pulp.lpSum(map(self.opened, self.links)) == problem.k
        if problem.separate_sites and rules.required.any():
            required = [self.opened(site) for site in self.links if rules.required[site]]
            self.model += pulp.lpSum(required) >= int(rules.required.sum())
        if rules.min_kept:
            kept = [self.opened(site) for site in self.links if rules.earlier_site[site]]
            self.model += pulp.lpSum(kept) >= rules.min_kept
        if rules.max_leaving is not None:
            earlier = rules.earlier_server
            staying = (self.total(site, (earlier == site).astype(np.float64)) for site in self.in_time(self.links))
            self.model += pulp.lpSum(staying) >= int((earlier >= 0).sum()) - rules.max_leaving
        self.backups: BackupRows | None = None
        if rules.survive:
            pairs = {(station, site): link for site, own in self.links.items() for station, link in own.items()}
            self.backups = BackupRows(problem, self.model, pairs, self._sizes, run)

    def in_time(self, items: Iterable[Item]) -> Iterator[Item]:
        return in_time(items, self._run)

    def opened(self, site: int) -> pulp.LpVariable:
        return self._opened[site]

    def total(self, site: int, values: Floats) -> pulp.LpAffineExpression:
        """The sum of a value over the stations that use this site."""
        return pulp.LpAffineExpression((link, float(values[station])) for station, link in self.links[site].items())

    def link_total(self, costs: Floats) -> pulp.LpAffineExpression:
        """The sum of the costs of the links in use. `costs` has a row per station and a column per given site."""
        return pulp.lpSum(self.total(site, costs[:, place]) for place, site in enumerate(self.in_time(self.links)))

    def solve(
        self,
        start: Plan | None,
        on_update: Callable[[Plan | None, float], object],
        max_nodes: int | None = None,
        cutoff: float = math.inf,
    ) -> bool:
        """Whether the search ran to its end. `on_update` gets the best valid plan, if any, and the bound."""

        def show(outcome: Outcome) -> None:
            plan = self._plan(outcome)
            on_update(None if plan is None or violations(plan) else plan, outcome.bound)

        values = {}
        if start is not None:
            values = {variable: value_in(start) for variable, value_in in self.start_values.items()}
            for site, links in self.in_time(self.links.items()):
                values[self.opened(site)] = float(site in start.servers)
                values |= {link: float(start.server_of[station] == site) for station, link in links.items()}
            values |= self.backups.start(start) if self.backups else {}
        while True:
            outcome = minimise(self.model, values, self._run, show, max_nodes, cutoff)
            plan = self._plan(outcome)
            if not outcome.finished or plan is None or outcome.values is None:
                return outcome.finished
            if not (self.backups.cut_off(plan, outcome.values) if self.backups else self._cut_off_overloads(plan)):
                return True

    def _add_site(self, site: int, usable: Flags, hosts: Flags) -> None:
        separate = self.problem.separate_sites
        if not separate:
            usable = usable & ~hosts
            usable[site] = True
        links = self.links[site] = {
            station: self.model.add_variable(f"x_{station}_{site}", cat=pulp.LpBinary)
            for station in self.in_time(np.flatnonzero(usable).tolist())
        }
        self._opened[site] = self.model.add_variable(f"y_{site}", cat=pulp.LpBinary) if separate else links[site]

    def _add_capacities(self, site: int) -> None:
        for load, periods in self._capped:
            for demand in self.in_time(periods[periods.sum(axis=1) > load.limit[site]]):
                # Any share above 1 rules a station out, so larger ones need not strain the solver.
                shares = np.minimum(demand, 2 * load.limit[site]) / load.limit[site]
                self.model += self.total(site, shares) <= self.opened(site)

    def _add_models(self, site: int, tariff: Tariff) -> None:
        """An open site has one of the models, which holds each of its loads."""
        models = tariff.unsurpassed
        has = [self.model.add_variable(f"z_{site}_{model}", cat=pulp.LpBinary) for model in models.tolist()]
        self.model += pulp.lpSum(has) == self.opened(site)
        [largest] = self._sizes[site]
        self._sizes[site] = list(map(Size, has, np.minimum(tariff.limit[models], largest.limits)))
        for place, variable in enumerate(has):
            self.start_values[variable] = partial(_has_model, site, place, tariff.limit[models])
        for (load, periods), limits in zip(self._capped, tariff.limit[models].T, strict=True):
            most = load.limit[site]
            room = pulp.LpAffineExpression(zip(has, (np.minimum(limits, most) / most).tolist(), strict=True))
            for demand in self.in_time(periods[periods.sum(axis=1) > limits.min()]):
                self.model += self.total(site, np.minimum(demand, 2 * most) / most) <= room

    def _plan(self, outcome: Outcome) -> Plan | None:
        if outcome.values is None:
            return None
        server_of = np.full(self.problem.n, -1)
        for site, links in self.links.items():
            used = outcome.values[[link.index for link in links.values()]] > 0.5
            server_of[np.array(list(links), np.int64)[used]] = site
        opened = [site for site, variable in self._opened.items() if outcome.values[variable.index] > 0.5]
        backups = self.backups.backup_of(outcome.values) if self.backups else None
        return Plan(self.problem, server_of, np.array(opened), backups=backups)

    def _cut_off_overloads(self, plan: Plan) -> bool:
        """Forbid the territories that pass HiGHS's tolerance but not ours, and say whether there were any."""
        overloaded = {
            site
            for load in self.problem.constraints.loads
            for site in plan.servers[plan.per_server(load.by_period).max(axis=1) > load.limit[plan.servers]].tolist()
        }
        overloaded |= set(plan.servers[plan.model_of < 0].tolist())
        for site in sorted(overloaded):
            members = plan.server_of == site
            self.model += self.total(site, members.astype(np.float64)) <= int(members.sum()) - 1
        return bool(overloaded)


def _has_model(site: int, place: int, limits: Floats, plan: Plan) -> float:
    """1 if the plan has a server at the site, and the first of the limits that holds it is at this place."""
    return float(any((needs <= limits).all(axis=1).argmax() == place for needs in plan.needs[plan.servers == site]))


def no_plan(finished: bool) -> NoPlanError:
    """The error for an exact search that found nothing."""
    if finished:
        reason = Advice("Every choice of sites and assignments breaks a rule. Loosen one, or ", FEWEST, ".")
        return NoPlanError(reason, True)
    return NoPlanError("The search ended before any plan met the rules. Give it more time, or relax a rule.", False)
