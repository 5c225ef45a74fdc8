"""The numbers that a refusal offers. Each removes the cause, and says so if it may not be enough for a plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from core.methods.feasibility.capacity import even_plan, least_peak, usable_sites
from core.methods.feasibility.reassignments import Leavers, counts_allowed
from core.methods.variants import varied
from core.model.loads import Load
from core.model.problem import Problem
from core.model.verification import violations
from core.wording import at_least

UNSURE = " (which may not be enough)"
# By load: its capacity's field in `Rules`, and in `Stations`.
CAPACITY_FIELDS = {"memory": ("memory_capacity", "memory_capacity_gb"), "queries": ("query_capacity", "query_capacity")}


def most_servers(problem: Problem) -> int:
    """No plan has more: a server at each usable site, as the limits on change allow."""
    constraints, moves = problem.constraints, problem.rules.max_moves
    usable = usable_sites(problem)
    most, kept = int(usable.sum()), int((usable & constraints.earlier_site).sum())
    if moves is not None and kept + moves < constraints.earlier_site.sum():
        most = min(most, kept + moves)
    return min(most, max(counts_allowed(problem), default=0))


def unless_enough(problem: Problem) -> str:
    """The caveat for advice that would lead to this problem; none if it plainly has a plan."""
    load = next((load for load in problem.constraints.loads if load.capped), problem.constraints.loads[-1])
    if (problem.separate_sites or problem.rules.max_reassigned is not None) and not violations(Leavers(problem).plan()):
        return ""
    return UNSURE if violations(even_plan(problem, load)) else ""


def more_servers(problem: Problem, needed: int, otherwise: str, enough: bool = False) -> str:
    """Offer this many servers, if the sites allow so many, and the other way out."""
    if needed > most_servers(problem):
        return f"{otherwise[0].upper()}{otherwise[1:]}."
    caveat = "" if enough else unless_enough(varied(problem, k=needed))
    return f"Use at least {needed:,} servers{caveat}, or {otherwise}."


def more_capacity(problem: Problem, load: Load) -> str:
    """The least capacity that can hold the load on K servers; and one that does, if a plan shows it."""
    constraints = problem.constraints
    least = at_least(least_peak(load, min(problem.k, int(constraints.allowed.sum()))))
    rule, column = CAPACITY_FIELDS[load.term]
    if not np.isnan(getattr(problem.sites, column)[constraints.allowed]).all():  # The rule only fills blank cells.
        return f'a {load.name} capacity of at least {least} for every site in the column "{column}"{UNSURE}'
    plan = even_plan(problem, load) if problem.rules.max_reassigned is None else Leavers(problem).plan()
    peak = float(plan.per_server(load.by_period).max())
    raised: dict[str, Any] = {rule: peak}
    caveat = UNSURE
    if not violations(replace(plan, problem=varied(problem, rules=replace(problem.rules, **raised)))):
        caveat = "" if at_least(peak) == least else f" (which may not be enough, but {at_least(peak)} is)"
    return f"a {load.name} capacity of at least {least}{caveat}"
