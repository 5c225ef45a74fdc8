"""Variants of a problem, for the solves inside a larger piece of work."""

from dataclasses import replace

from core.model.problem import Problem


def freely_reassigned(problem: Problem) -> Problem:
    """The problem without its limit on reassignments."""
    if problem.rules.max_reassigned is None:
        return problem
    return replace(problem, rules=replace(problem.rules, max_reassigned=None))


def limits_change(problem: Problem) -> bool:
    """Whether the earlier plan rules out any plan. Otherwise it is only a start."""
    return problem.rules.max_moves is not None or problem.rules.max_reassigned is not None
