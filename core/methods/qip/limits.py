"""Which problems QIP accepts, and which it proves in seconds. `python -m benchmarks exact` measures both."""

from core.problem import Problem

MAX_STATIONS = 200


def fits(problem: Problem) -> bool:
    """Whether QIP accepts a problem of this size."""
    return problem.n <= MAX_STATIONS


def proves_quickly(problem: Problem) -> bool:
    """Whether `auto` should choose QIP."""
    return problem.n <= 12
