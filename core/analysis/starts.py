"""Bounds and starting plans for the fewest servers, where links are limited."""

from collections.abc import Iterator

from core.analysis.cover import Cover, smallest_cover
from core.analysis.flows import cover_with_capacity
from core.analysis.packing import packed
from core.problem import Problem
from core.run import Run

COVER_SECONDS = 20.0
STEP_SHARE = 0.4  # Of the time left, under a time limit.


def covers(problem: Problem, least: int, run: Run) -> Iterator[Cover]:
    """Quick ones first. A plan may still break a rule, so the caller verifies it."""
    capped = problem.sites.capped
    if capped:
        yield Cover(least, packed(problem, run))
    with run.within(COVER_SECONDS if run.time_limit is None else STEP_SHARE * run.remaining):
        cover = smallest_cover(problem, least, run)
    if capped:
        with run.within(STEP_SHARE * run.remaining):
            cover = cover_with_capacity(problem, cover, run)
    yield cover
