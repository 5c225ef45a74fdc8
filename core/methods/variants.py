"""Variants of a problem, for the solves inside a larger piece of work."""

from dataclasses import fields, replace
from typing import Any

from core.model.problem import Problem


def freely_reassigned(problem: Problem) -> Problem:
    """The problem without its limit on reassignments."""
    if problem.rules.max_reassigned is None:
        return problem
    return replace(problem, rules=replace(problem.rules, max_reassigned=None))


def unprotected(problem: Problem) -> Problem:
    """The problem whose plans need not survive a loss."""
    return replace(problem, rules=replace(problem.rules, survive=False)) if problem.rules.survive else problem


def as_kind(kind: type[Problem], problem: Problem, **changes: Any) -> Problem:
    """As `dataclasses.replace`, but into a subclass, whose own fields are among the changes."""
    return kind(**{own.name: getattr(problem, own.name) for own in fields(Problem) if own.init} | changes)


def limits_change(problem: Problem) -> bool:
    """Whether the earlier plan rules out any plan. Otherwise it is only a start."""
    return problem.rules.max_moves is not None or problem.rules.max_reassigned is not None
