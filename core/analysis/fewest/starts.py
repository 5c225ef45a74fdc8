"""Bounds and starting plans for the fewest servers, where links are limited."""

from collections.abc import Iterator
from dataclasses import replace

from core.analysis.fewest.flows import cover_with_capacity
from core.analysis.fewest.packing import packed
from core.methods.cover import Cover, smallest_cover
from core.methods.variants import varied
from core.model.problem import Problem
from core.run import Run

STEP_SHARE = 0.4  # Of the time left, under a time limit.


def covers(problem: Problem, least: int, run: Run) -> Iterator[Cover]:
    """Quick ones first. A plan may still break a rule, so the caller verifies it."""
    capped = problem.constraints.capped
    if capped:
        yield Cover(least, packed(problem, run))
    # How many earlier servers must stay depends on K, so the cover leaves that to the search.
    cover = smallest_cover(varied(problem, rules=replace(problem.rules, max_moves=None)), least, run)
    if capped:
        with run.within(STEP_SHARE * run.remaining):
            cover = cover_with_capacity(problem, cover, run)
    yield cover
