"""Variants of a problem, for the solves inside a larger piece of work."""

from dataclasses import replace
from typing import Any

from core.model.network import Network
from core.model.problem import Problem


def varied(problem: Problem, **changes: Any) -> Problem:
    """The problem with another K, objective or rules, but the same places and distances. What is slow is shared."""
    variant = replace(problem, **changes)
    # A network's table may leave out what is beyond the reach.
    if not isinstance(problem.rules.distances, Network) or variant.constraints.reach <= problem.constraints.reach:
        vars(variant)["link_table"] = problem.link_table
    if variant.k == problem.k and "reference_assignment" in vars(problem):
        vars(variant)["reference_assignment"] = problem.reference_assignment
    return variant


def freely_reassigned(problem: Problem) -> Problem:
    """The problem without its limit on reassignments."""
    if problem.rules.max_reassigned is None:
        return problem
    return varied(problem, rules=replace(problem.rules, max_reassigned=None))


def limits_change(problem: Problem) -> bool:
    """Whether the earlier plan rules out any plan. Otherwise it is only a start."""
    return problem.rules.max_moves is not None or problem.rules.max_reassigned is not None
