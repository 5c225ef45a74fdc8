"""What a solve inside a larger piece of work needs: a variant of the problem, and a stop signal of its own."""

import threading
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


class InnerStop(threading.Event):
    """Counts as set once it or the caller's signal is. Setting it leaves the caller's alone."""

    def __init__(self, outer: threading.Event | None) -> None:
        super().__init__()
        self._outer = outer

    def is_set(self) -> bool:
        return super().is_set() or (self._outer is not None and self._outer.is_set())
