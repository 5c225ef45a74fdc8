"""Solving at a given K as if nothing could fail, with ever more room to spare, until the backups fit."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from core.errors import Advice, NoPlanError
from core.methods import takg
from core.methods.feasibility.advice import FEWEST, plain_plan
from core.methods.survival.backups import with_backups
from core.methods.unlike_models import Attempt, Capped, ceiling_of, suited_models
from core.methods.variants import as_kind, unprotected
from core.model.arrays import Floats, Ints
from core.model.assignments import backup_rows
from core.model.metrics import measure
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.verification import violations
from core.run import Run
from core.wording import count

Method = Callable[[Problem, Run], Plan]

PLAN_SHARE = 0.85  # Of the time left, for a search that may take it all. The rest is for its backups.
TRY_SHARE = 0.35  # For one that may have to be followed by others.
SHOWING_SHARE, SHOWING_EFFORT = 0.15, 0.05  # Of the time, and of the usual effort, for the backups of interim plans.
ROOMS = (0.5, 0.85)  # Shares of the way from the first plan's fullest server down to an even share.
LEAST_ROOM = 0.02  # A share of a capacity. To gain less is not worth a solve.


class Trial(Attempt):
    """It shows a plan once that has backups which fit."""

    def __init__(self, outer: Run, problem: Problem, is_loose: bool, number: int, uses_time: bool) -> None:
        super().__init__(outer, problem, is_loose, number)
        self.time_limit = outer.time_limit if uses_time else self.time_limit
        self._next_showing, self._least = 0.0, np.inf

    def improve(self, plan: Plan) -> None:
        real, started = replace(plan, problem=self._problem), self.seconds
        if started >= self._next_showing and (objective := measure(real).objective) < self._least:
            super().improve(with_backups(real, self, SHOWING_EFFORT))
            self._next_showing, self._least = started + (self.seconds - started) / SHOWING_SHARE, objective


class Attempts:
    """`closest` is the last plan that did not survive, which tells why."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._run, self._tries = problem, run, 0
        self._found: list[tuple[Plan, Problem | None, float | None]] = []  # With its variant, and that one's `afresh`.
        self._spare: list[Plan] = []
        self.closest: Plan | None = None

    def best(self, method: Method, persists: bool = True) -> Plan | None:
        """The first solve is by this method, and its bound holds. If it `persists`, others by TAKG may follow."""
        problem, run = self._problem, self._run
        is_timed = run.time_limit is not None and run.method == "takg"
        is_sure = not (problem.constraints.capped or problem.limits_backups)
        try:
            first = self._try(method, unprotected(problem), is_sure, is_loose=True)
        except NoPlanError:
            cause = f"Even if it need not survive a loss, no plan with {count(problem.k, 'server')} meets the rules. "
            raise NoPlanError(Advice(cause, "Loosen one, or ", FEWEST, "."), proved=True) from None
        if not self._found and persists:
            self._keep(self._earlier_plan())
            self._with_room(first or next(iter(self._spare), None))
        if is_timed and not is_sure and not run.over and not problem.rules.steady and self._found:
            variant = min(self._found, key=lambda one: measure(one[0]).objective)[1]
            self._try(takg.plan if isinstance(variant, Capped) else method, variant or unprotected(problem), True)
        if not (self._found or self._spare):
            self._keep(plain_plan(problem))
        spare = [] if self._found and problem.rules.steady else [(plan, None, None) for plan in self._spare]
        best, _, run.afresh = min(self._found + spare, key=lambda one: measure(one[0]).objective, default=(None,) * 3)
        return best

    def _with_room(self, first: Plan | None) -> None:
        if first is None or self._run.over:
            return
        problem, near = self._problem, first
        if (first.backup_distances > problem.constraints.backup_reach).any() or not problem.constraints.capped:
            near = self._mended(first)
        required = _needed_for_reach(near) if near is not first and self._spare else np.zeros(0, np.int64)
        if near is first or self._spare:
            for ceiling in _ceilings(first, with_full=near is not first):
                if not self._found and not self._run.over:
                    self._try(takg.plan, _variant(problem, required, ceiling))
        if near is first and not self._found and not self._run.over:
            near = self._mended(self.closest or first)
        if not self._found and not self._run.over and not violations(near):
            own, ceiling = near.own_needs, _capacities(near)
            ceiling[near.servers] = np.maximum(ceiling[near.servers] - (near.needs - own), own)
            balanced = self._try(takg.plan, _variant(problem, near.servers, ceiling, near))
            if balanced is not None and not self._found and not self._run.over:
                self._mended(balanced)

    def _try(self, method: Method, variant: Problem, uses_time: bool = False, is_loose: bool = False) -> Plan | None:
        """The variant's plan, with its backups. It may not survive."""
        run = self._run
        with run.within((PLAN_SHARE if uses_time else TRY_SHARE) * run.remaining):
            trial = Trial(run, self._problem, is_loose, self._tries, uses_time)
            plan = trial.plan_by(method, variant)
        self._tries += 1
        if plan is not None:
            run.report("Choosing the backups")
            if violations(plan := with_backups(plan, run)):
                self.closest = plan
            else:
                self._found.append((plan, variant, trial.afresh))
                run.improve(plan)
                run.report()
        self._keep(trial.shown)
        return plan

    def _mended(self, plan: Plan) -> Plan:
        run = self._run
        with run.off_the_clock():
            from core.methods.survival.mending import mended

        with run.within(TRY_SHARE * run.remaining):
            found = mended(plan, run)
        self._keep(found)
        return found

    def _keep(self, plan: Plan | None) -> bool:
        """Whether it survives. It then stands in if nothing better is found."""
        if plan is None or violations(plan):
            return False
        self._spare.append(plan)
        self._run.improve(plan)
        self._run.report()
        return True

    def _earlier_plan(self) -> Plan | None:
        problem, previous = self._problem, self._problem.rules.previous
        if previous is None or (problem.constraints.earlier_server < 0).any():
            return None
        sites, backups = np.flatnonzero(problem.constraints.earlier_site), backup_rows(problem, previous)
        plan = Plan(problem, problem.constraints.earlier_server, sites, backups=backups)
        return with_backups(plan, self._run) if len(plan.servers) == problem.k and violations(plan) else plan


def _capacities(plan: Plan) -> Floats:
    return ceiling_of(plan.problem, suited_models(plan) if plan.problem.has_unlike_models else None)


def _ceilings(first: Plan, with_full: bool) -> Iterator[Floats]:
    """Ever lower capacities, for as long as they would make the loads more even than the first plan's."""
    capacities, loads = _capacities(first), first.problem.constraints.loads
    if with_full:
        yield capacities
    fullest = (first.own_needs / capacities[first.servers]).max(axis=0)
    heaviest = np.array([load.by_period.max() for load in loads]) / capacities[first.servers].max(axis=0)
    even = np.array([load.by_period.sum(axis=0).max() for load in loads]) / capacities[first.servers].sum(axis=0)
    gain = fullest - np.maximum(even, heaviest)
    for room in ROOMS if (gain > LEAST_ROOM).any() else ():
        yield capacities * np.where(gain > LEAST_ROOM, fullest - room * gain, 1.0)


def _variant(problem: Problem, required: Ints, ceiling: Floats, start: Plan | None = None) -> Problem:
    rules = unprotected(problem).rules
    previous = start.assignment if start is not None and rules.previous is None else rules.previous
    rules = replace(rules, require=(*rules.require, *(problem.sites.ids[row] for row in required)), previous=previous)
    return as_kind(Capped, problem, rules=rules, costs=None, ceiling=ceiling).with_scales(problem.scales)


def _needed_for_reach(plan: Plan) -> Ints:
    """Few of a plan's servers, among which every station still has two that could be its backup, or all that it has."""
    problem, rows = plan.problem, np.arange(plan.problem.n)
    servers = plan.servers[np.unique(problem.places.spot_of[plan.servers], return_index=True)[1]]
    reached = [np.flatnonzero(_in_reach(problem, rows, site)) for site in servers]
    counts, needed = np.bincount(np.concatenate(reached), minlength=problem.n), []
    for place in np.argsort([len(stations) for stations in reached], kind="stable").tolist():
        if (counts[reached[place]] > 2).all():
            counts[reached[place]] -= 1
        else:
            needed.append(servers[place])
    return np.array(needed, np.int64)


def _in_reach(problem: Problem, rows: Ints, site: int) -> np.ndarray:
    lengths = problem.distance(rows, np.array(site))
    return np.isfinite(lengths) & (lengths <= problem.constraints.backup_reach)
