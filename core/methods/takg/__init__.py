"""TAKG: tabu search with a K-means start and genetic operators. docs/takg.md explains it."""

from contextlib import closing

import numpy as np

from core.errors import NoPlanError
from core.methods.compiling.decorators import warming_up
from core.methods.feasibility.advice import most_servers
from core.methods.feasibility.proofs import site_conflict
from core.methods.takg.instance import build_instance, period_table
from core.methods.takg.kernels import warm_up
from core.methods.takg.search import Parts, Search
from core.methods.takg.stopping import Stopping
from core.methods.takg.workers import Workers, Workspace
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.verification import violations
from core.run import Run


def plan(problem: Problem, run: Run, parts: Parts | None = None) -> Plan:
    """Search until the time limit, or by the stopping rule if there is none."""
    found = _search(problem, run, run.time_limit is not None, parts or Parts())
    if found is None:
        more = " add a server," if problem.k < most_servers(problem) else ""
        reason = f"TAKG searched for {run.seconds:.1f} s. Give it a longer time limit,{more} or loosen a rule."
        raise NoPlanError(reason, proved=False)
    return found


def start_plan(problem: Problem, run: Run) -> Plan | None:
    """A plan for another method to start from: search by the stopping rule, but not past the run's deadline."""
    return _search(problem, run, False, Parts())


def _search(problem: Problem, run: Run, use_all_time: bool, parts: Parts) -> Plan | None:
    if problem.k == problem.n:
        only = Plan(problem, np.arange(problem.n))
        return None if violations(only) else only
    if site_conflict(problem) is not None:
        return None
    instance = build_instance(problem)
    with warming_up(run):
        warm_up(instance)
    with closing(Workers(Workspace(instance, problem.k, period_table(problem)), run)) as workers:
        return Search(problem, workers, run, parts).run(Stopping(run, problem.n, use_all_time))
