"""Which problems QIP accepts, and which it proves in seconds. `python -m benchmarks exact` measures both."""

from core.methods.bands import balances_of
from core.problem import Problem

MAX_STATIONS = 200
AUTO_SECONDS = 10.0  # `auto` takes the best plan so far if a proof turns out to need longer than this.

# The most stations that `auto` gives to QIP. A proof is quickest where memory moves in whole stations, which leaves few
# bands to try. It is slowest where distance hardly counts, since it then has to try most ways of sharing out the loads.
QUICK_EQUAL_MEMORY = 45
QUICK_ANY_LOADS = 32
QUICK_ANY_WEIGHTS = 20
FAIR, SLIGHT = 0.5, 0.1  # The least weight on distance for the first two, as a share of the larger weight on a load.


def fits(problem: Problem) -> bool:
    """Whether QIP accepts a problem of this size."""
    return problem.n <= MAX_STATIONS


def proves_quickly(problem: Problem) -> bool:
    """Whether `auto` should choose QIP."""
    if not QUICK_ANY_WEIGHTS < problem.n <= QUICK_EQUAL_MEMORY:
        return problem.n <= QUICK_ANY_WEIGHTS
    shares, (memory, queries) = problem.weights.shares, balances_of(problem)
    heaviest = max(shares.memory, shares.queries)
    if problem.n <= QUICK_ANY_LOADS:
        return shares.distance >= SLIGHT * heaviest
    return shares.distance >= FAIR * heaviest and memory.whole and bool(memory.demand.max() <= 1) and queries.one_size
