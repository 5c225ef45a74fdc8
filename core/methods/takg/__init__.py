"""TAKG: tabu search with a K-means start and genetic operators. docs/methods.md explains it."""

from collections.abc import Callable
from contextlib import closing
from functools import partial

import numpy as np

from core.errors import Advice, NoPlanError
from core.methods.compiling.decorators import warming_up
from core.methods.compiling.records import NONE
from core.methods.feasibility.advice import FEWEST, most_servers
from core.methods.feasibility.proofs import site_conflict
from core.methods.takg import replanning, tuning
from core.methods.takg.instance import build_instance, period_table
from core.methods.takg.kernels import warm_up
from core.methods.takg.population import Individual
from core.methods.takg.roster import Roster
from core.methods.takg.search import Show, search
from core.methods.takg.steps import Parts, Steps
from core.methods.takg.stopping import Stopping, default_patience
from core.methods.takg.workers import ThreadSpace, Workers
from core.model.metrics import measure
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.verification import violations
from core.run import Run


def plan(problem: Problem, run: Run, parts: Parts | None = None) -> Plan:
    """Search until the time limit, or by the stopping rule if there is none."""
    find = _steady if problem.rules.steady else _best
    found = _search(problem, run, partial(find, use_all_time=run.time_limit is not None), parts or Parts())
    if found is None:
        more = Advice(FEWEST, ", ") if problem.k < most_servers(problem) else ""
        reason = Advice(f"TAKG searched for {run.seconds:.1f} s. Loosen a rule, ", more, "or give a longer time limit.")
        raise NoPlanError(reason, proved=False)
    return found


def start_plan(problem: Problem, run: Run) -> Plan | None:
    """A plan for another method to start from: search by the stopping rule, but not past the run's deadline."""
    return _search(problem, run, partial(_best, use_all_time=False), Parts())


def _search(problem: Problem, run: Run, find: Callable[[Steps], Individual], parts: Parts) -> Plan | None:
    if problem.k == problem.n and not problem.separate_sites:
        only = Plan(problem, np.arange(problem.n))
        return None if violations(only) else only
    if site_conflict(problem) is not None or (problem.constraints.max_leaving or 0) < 0:
        return None
    roster = Roster(problem)
    instance = build_instance(roster)
    with closing(Workers(ThreadSpace(instance, problem.k, period_table(roster)), run)) as workers:
        with warming_up(run):
            warm_up(instance, workers.count)
        steps = Steps(roster, workers, run, parts)
        return steps.plan(found) if (found := find(steps)).valid else None


def _best(steps: Steps, use_all_time: bool) -> Individual:
    stopping = Stopping(steps.run, steps.roster.size, use_all_time)
    return _within_rules(steps, stopping, steps.show, from_earlier=steps.problem.rules.previous is not None)


def _within_rules(steps: Steps, stopping: Stopping, show: Show, from_earlier: bool) -> Individual:
    if steps.space.instance.max_leavers != NONE:
        return replanning.within_limit(steps, stopping, show)
    return search(steps, stopping, show, from_earlier)


def _steady(steps: Steps, use_all_time: bool) -> Individual:
    """The first half of a fresh search, which is not shown, tells how good the plan has to be."""
    problem, run = steps.problem, steps.run
    steps.show(replanning.fitted_earlier_plan(steps), None)
    share = tuning.FRESH_SHARES[default_patience(steps.roster.size) > tuning.PATIENCE]
    stopping = Stopping(run, steps.roster.size, use_all_time, share)
    with run.within(run.remaining / 2):
        fresh = _within_rules(steps, stopping, lambda *_: run.report("Searching"), problem.constraints.min_kept > 0)
    if not fresh.valid:
        return _best(steps, use_all_time)
    run.afresh = measure(steps.plan(fresh)).objective
    steps.begin_iteration(0)
    return replanning.steady(steps, fresh, stopping.late_gain, use_all_time)
