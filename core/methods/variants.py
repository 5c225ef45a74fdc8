"""Variants of a problem, for the solves inside a larger piece of work."""

from dataclasses import replace
from typing import Any

from core.model.problem import Problem


def varied(problem: Problem, **changes: Any) -> Problem:
    """The problem with another K, other weights or another earlier plan. What is slow to work out is shared."""
    variant = replace(problem, **changes)
    vars(variant)["link_table"] = problem.link_table
    if variant.k == problem.k and "reference_assignment" in vars(problem):
        vars(variant)["reference_assignment"] = problem.reference_assignment
    return variant
