"""Where there is no plan, saying what the distances or the network may have to do with that."""

from collections.abc import Iterator
from contextlib import contextmanager

from core.errors import Advice, NoPlanError
from core.model.problem import Problem


@contextmanager
def explaining_gaps(problem: Problem) -> Iterator[None]:
    """Add to a NoPlanError, once, why pairs may be missing: links given as distances, or a network in parts."""
    try:
        yield
    except NoPlanError as error:
        distances = problem.rules.distances
        if distances is not None and not distances.partial:
            for cause in distances.gaps(problem.stations, problem.candidate_sites):
                if cause not in error.reason:
                    error.reason = Advice(error.reason, " ", cause)
                    error.args = (error.reason, error.proved)
        raise
