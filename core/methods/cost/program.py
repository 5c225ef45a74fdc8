"""The exact integer program: a binary for each usable link, and one for each model at each site."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pulp

from core.methods.cost.measures import Measure, mean_length, plan_of, priced, server_costs, site_limits, total_cost
from core.methods.highs import Outcome, OutOfTimeError, minimise
from core.methods.periods import undominated
from core.methods.qip.direct_model import BOUND_MARGIN, MAX_PRICE, OBJECTIVE_SCALE
from core.methods.survival.program import BackupRows, Size
from core.model.arrays import Floats, Ints
from core.model.loads import TOLERANCE
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.result import proves_optimal
from core.model.verification import violations
from core.run import Run


class BestSoFar(NamedTuple):
    """The best plan so far, and a value that no plan is below. That is infinite once it is proved that none exists."""

    plan: Plan | None
    bound: float = 0.0


class CostProgram:
    """Every valid plan, at any K. Building it raises OutOfTimeError once the run is over."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._run, self._model = problem, run, pulp.LpProblem("edgeplace")
        self._limits, self._caps = site_limits(problem), list[tuple[Measure, float]]()
        loads = problem.constraints.loads
        peaks = np.column_stack([load.by_period.max(axis=1) for load in loads])
        allowed = np.flatnonzero(problem.constraints.allowed)
        lengths = problem.link_cost(np.arange(problem.n)[:, None], allowed)
        holds = np.asarray((peaks[:, None, None] <= self._limits[allowed]).all(axis=3))  # Stations, sites, models.
        usable = np.isfinite(lengths) & holds.any(axis=2)
        self._stations, places = np.nonzero(usable)
        self._sites, self._lengths, self._holds = allowed[places], lengths[usable], holds[usable]
        self._allowed, models = allowed, len(priced(problem).price)
        count = len(self._sites) + len(allowed) * models
        self._variables = np.array([self._model.add_variable(f"v{v:07}", cat=pulp.LpBinary) for v in range(count)])
        self._buys = np.arange(len(self._sites), count).reshape(-1, models)  # The links come first.
        periods = [load.by_period[:, undominated(load.by_period)] for load in loads]
        for site, buys in zip(allowed.tolist(), self._buys, strict=True):
            if run.over:
                raise OutOfTimeError
            self._add_site(site, buys, periods)
        for links in np.split(np.arange(len(self._sites)), np.searchsorted(self._stations, range(1, problem.n))):
            self._model += self._sum(links) == 1
        for kind, table in enumerate(periods):  # The other rows imply these, but HiGHS draws strong cuts from them.
            if total := table.sum(axis=0).max():
                self._model += self._sum(self._buys, self._limits[allowed, :, kind] / total) >= 1
        self._backups: BackupRows | None = None
        if problem.constraints.survive:
            pairs = zip(self._stations.tolist(), self._sites.tolist(), strict=True)
            at_sites = zip(allowed.tolist(), self._variables[self._buys], strict=True)
            sizes = {site: list(map(Size, buys, self._limits[site])) for site, buys in at_sites}
            self._backups = BackupRows(
                problem, self._model, dict(zip(pairs, self._variables, strict=False)), sizes, run
            )

    def cap(self, measure: Measure, most: float) -> None:
        """From now on, only plans whose measure is at most this."""
        values = self._coefficients(measure)
        shares = np.where(values > most, 2.0, values / (most or 1.0))  # Any share above 1 rules a variable out.
        total = self._sum(np.arange(len(values)), OBJECTIVE_SCALE * shares)
        self._model += total + self._of_backups(measure, OBJECTIVE_SCALE / (most or 1e-9)) <= OBJECTIVE_SCALE
        self._caps.append((measure, most))

    def solve(
        self, measure: Measure, start: Plan | None, show: Callable[[BestSoFar], None], max_nodes: int | None = None
    ) -> BestSoFar:
        """Minimise the measure until it is proved or the run is over. A `start` must be valid, and within each cap."""
        found, values = BestSoFar(start), self._coefficients(measure)

        def take(outcome: Outcome) -> None:
            nonlocal found
            plan, best = self._plan(outcome), found.plan
            if plan is not None and self._accepts(plan) and (best is None or measure.of(plan) < measure.of(best)):
                best = plan
            show(found := BestSoFar(best, max(found.bound, (outcome.bound - BOUND_MARGIN * OBJECTIVE_SCALE) / scale)))

        while not self._run.over and not (found.plan and proves_optimal(found.bound, measure.of(found.plan))):
            size = measure.of(found.plan) if found.plan else values.max() or 1.0
            scale = OBJECTIVE_SCALE / size
            total = self._sum(np.arange(len(values)), np.minimum(MAX_PRICE, scale * values))
            self._model.setObjective(total + self._of_backups(measure, scale))
            outcome = minimise(self._model, self._start(found.plan), self._run, take, max_nodes)
            if outcome.finished and outcome.values is None and found.plan is None:
                return BestSoFar(None, math.inf)
            if not outcome.finished or outcome.values is None:
                break
            # A plan far below the scale is within HiGHS's tolerances of any other, so it is solved again at its own.
            if not self._cut_off(outcome) and not (found.plan and measure.of(found.plan) < size):
                break
        return found

    def _add_site(self, site: int, buys: Ints, periods: list[Floats]) -> None:
        problem, links = self._problem, np.flatnonzero(self._sites == site)
        stations, opened = self._stations[links], self._sum(buys)
        self._model += opened == 1 if problem.constraints.required[site] else opened <= 1
        if not problem.separate_sites:
            self._model += opened == self._sum(links[stations == site])
        for link in links.tolist():
            self._model += self._variables[link] <= self._sum(buys[self._holds[link]])
        for table, limits in zip(periods, self._limits[site].T, strict=True):
            for demand in table[stations].T[table[stations].sum(axis=0) > limits.min()]:
                self._model += self._sum(links, demand / limits.max()) <= self._sum(buys, limits / limits.max())

    def _sum(self, variables: Ints, factors: Floats | float = 1.0) -> pulp.LpAffineExpression:
        factors = np.broadcast_to(factors, variables.shape).ravel()
        return pulp.LpAffineExpression(zip(self._variables[variables.ravel()], factors.tolist(), strict=True))

    def _coefficients(self, measure: Measure) -> Floats:
        servers = measure.per_money * server_costs(self._problem)[self._allowed]
        return np.append(measure.per_length[self._stations] * self._lengths, servers)

    def _of_backups(self, measure: Measure, scale: float) -> pulp.LpAffineExpression:
        prices = scale * measure.per_money * priced(self._problem).backup_price
        return self._backups.lengths(prices, MAX_PRICE) if self._backups and prices.any() else pulp.LpAffineExpression()

    def _start(self, plan: Plan | None) -> dict[pulp.LpVariable, float]:
        if plan is None:
            return {}
        values = np.append(plan.server_of[self._stations] == self._sites, np.zeros(self._buys.size))
        values[self._buys[np.searchsorted(self._allowed, plan.servers), plan.model_of]] = 1
        start = dict(zip(self._variables, values.tolist(), strict=True))
        return start | (self._backups.start(plan) if self._backups else {})

    def _chosen(self, values: Floats) -> Ints:
        return np.flatnonzero(values[[variable.index for variable in self._variables]] > 0.5)

    def _plan(self, outcome: Outcome) -> Plan | None:
        if outcome.values is None:
            return None
        backups = self._backups.backup_of(outcome.values) if self._backups else None
        return plan_of(self._problem, self._sites[self._chosen(outcome.values)[: self._problem.n]], backups)

    def _accepts(self, plan: Plan) -> bool:
        return not violations(plan) and all(measure.of(plan) <= most for measure, most in self._caps)

    def _cut_off(self, outcome: Outcome) -> bool:
        """Forbid each set of choices that passes HiGHS's tolerance but not ours, and say whether there were any."""
        assert outcome.values is not None
        links, buys = np.split(chosen := self._chosen(outcome.values), [self._problem.n])
        covers = []
        for buy in buys.tolist():
            place, model = np.argwhere(self._buys == buy)[0]
            members = self._sites[links] == self._allowed[place]
            needs = [load.by_period[members].sum(axis=0).max() for load in self._problem.constraints.loads]
            if (needs > self._limits[self._allowed[place], model]).any():
                covers.append(np.append(links[members], buy))
        for measure, most in self._caps:
            if math.fsum(values := self._coefficients(measure)[chosen]) > most:
                covers.append(chosen[values > 0])
        for cover in covers:
            self._model += self._sum(cover) <= len(cover) - 1
        if covers or self._backups is None or (plan := self._plan(outcome)) is None:
            return bool(covers)
        if is_over := any(measure.of(plan) > most for measure, most in self._caps):
            self._backups.forbid(plan)
        return is_over or self._backups.cut_off(plan, outcome.values)


def objective_measure(problem: Problem, run: Run) -> Measure:
    return total_cost(problem) if run.budget is None else mean_length(problem)


def within_budget(program: CostProgram, problem: Problem, run: Run) -> CostProgram:
    """The program, held to the run's budget if it has one."""
    if run.budget is not None:
        program.cap(total_cost(problem), run.budget * (1 + TOLERANCE))
    return program
