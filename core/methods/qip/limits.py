"""Which problems QIP accepts, and which it proves in seconds. `python -m benchmarks exact` measures both."""

from core.methods.load_bands import Balances
from core.model.problem import Problem

MAX_STATIONS = 200
AUTO_SECONDS = 10.0  # `auto` takes the best plan so far if a proof turns out to need longer than this.

# The most stations that `auto` gives to QIP. Two things slow a proof: unequal memory or servers, which leave many bands
# to try, and little weight on distance, which leaves many ways of sharing out the loads.
QUICK_IF_NEITHER = 45
QUICK_IF_ONE = 32
QUICK_ALWAYS = 16
# The same three under the peak objective, a capacity in several periods, or a limit on reassignments. Each leaves more
# columns to weigh.
QUICK_IF_HARDER = (32, 25, QUICK_ALWAYS)
# Weights on distance, as a share of the larger weight on a load. Below SLIGHT it counts as both things.
FAIR = 0.5
SLIGHT = 0.1


def fits(problem: Problem) -> bool:
    """Whether QIP accepts a problem of this size."""
    return problem.n <= MAX_STATIONS


def proves_quickly(problem: Problem) -> bool:
    """Whether `auto` should choose QIP."""
    if problem.n > QUICK_IF_NEITHER:
        return False
    weights, loads = problem.weights, problem.constraints.loads
    memory = next(balance for balance in Balances(problem) if balance.load.term == "memory")
    equal = memory.whole and memory.demand.max() <= 1 and all(load.one_size for load in loads)
    heaviest = max(getattr(weights, load.term) for load in loads)
    hindrances = (not equal) + sum(weights.distance < share * heaviest for share in (FAIR, SLIGHT))
    timed = any(load.capped and len(load.periods) > 1 for load in loads)
    harder = problem.by_peak or timed or problem.rules.max_reassigned is not None
    sizes = QUICK_IF_HARDER if harder else (QUICK_IF_NEITHER, QUICK_IF_ONE, QUICK_ALWAYS)
    return problem.n <= sizes[min(hindrances, 2)]


def nearest_is_best(problem: Problem) -> bool:
    """Whether the sites settle a plan, since nothing but distance tells which server a station should use."""
    rules, shares = problem.constraints, problem.weights.shares
    weighed = any(getattr(shares, load.term) > 0 and load.demand.any() for load in rules.loads)
    return shares.distance > 0 and not (weighed or rules.capped or rules.max_leaving is not None)
