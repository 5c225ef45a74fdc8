"""Which problems QIP accepts, and which it proves in seconds. `python -m benchmarks exact` measures both."""

import math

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

# At few sites. A link is a pair of a station and an allowed site.
FEW_SITES = 0.25  # Of the stations. With no more allowed than this, they are searched as separate sites are.
MAX_SITES, MAX_LINKS = 500, 100_000
MAX_SITES_BY_DISTANCE, MAX_LINKS_BY_DISTANCE = 2_000, 5_000_000  # Where the nearest server is the best one.
QUICK_SITES_BY_DISTANCE = 100  # With any number of stations. More sites are quick up to the links below.
QUICK_LINKS_BY_DISTANCE = 1_500_000
# Where loads count, each choice of K sites may have to be weighed, at the cost of its stations × K links.
FEW_CHOICES = 2_000_000_000
QUICK_CHOICES = 100_000_000
QUICK_SERVERS = 4  # Sharing out the loads among more than these takes HiGHS long, even at the best sites.
QUICK_STATIONS = 1_000


def fits(problem: Problem) -> bool:
    """Whether QIP accepts a problem of this size."""
    return too_large(problem) is None


def too_large(problem: Problem) -> str | None:
    """A sentence on the limit that the problem is past, if it is."""
    if not problem.separate_sites and problem.n <= MAX_STATIONS:
        return None
    if not at_few_sites(problem):
        return f"QIP handles up to {MAX_STATIONS} stations, and there are {problem.n:,}."
    sites, when = _allowed(problem), "Where only distance counts"
    most_sites, most_links = MAX_SITES_BY_DISTANCE, MAX_LINKS_BY_DISTANCE
    if not nearest_is_best(problem):
        when, most_sites, most_links = "Where more than distance counts", MAX_SITES, MAX_LINKS
    if sites > most_sites:
        return f"{when}, QIP handles up to {most_sites:,} allowed sites, and there are {sites:,}."
    if (links := problem.n * sites) > most_links:
        return f"{when}, QIP handles up to {most_links:,} stations × allowed sites, and this is {links:,}."
    return None


def proves_quickly(problem: Problem) -> bool:
    """Whether `auto` should choose QIP."""
    if not at_few_sites(problem):
        return _has_few_stations(problem)
    if not fits(problem) or (problem.rules.steady and problem.n > QUICK_IF_NEITHER):
        return False  # QIP would not keep a large plan steady.
    sites = _allowed(problem)
    if nearest_is_best(problem):
        return sites <= QUICK_SITES_BY_DISTANCE or problem.n * sites <= QUICK_LINKS_BY_DISTANCE
    return (sites <= QUICK_IF_NEITHER and _has_few_stations(problem)) or _has_few_servers(problem)


def at_few_sites(problem: Problem) -> bool:
    """Whether the sites are separate, or so few of many stations that it pays to choose them first."""
    return problem.separate_sites or (problem.n > QUICK_IF_NEITHER and _allowed(problem) <= FEW_SITES * problem.n)


def has_few_choices(problem: Problem, most: int = FEW_CHOICES) -> bool:
    """Whether distance can tell the choices of K sites apart, and all of them together have at most so many links."""
    required = int(problem.constraints.required.sum())
    choices = math.comb(_allowed(problem) - required, max(0, problem.k - required))
    return problem.weights.distance > 0 and choices * problem.n * problem.k <= most


def nearest_is_best(problem: Problem) -> bool:
    """Whether the sites settle a plan, since nothing but distance tells which server a station should use."""
    rules = problem.constraints
    return problem.weights.distance > 0 and not (
        _weighs_loads(problem) or rules.capped or rules.max_leaving is not None
    )


def _allowed(problem: Problem) -> int:
    return int(problem.constraints.allowed.sum())


def _weighs_loads(problem: Problem) -> bool:
    return any(getattr(problem.weights, load.term) > 0 and load.demand.any() for load in problem.constraints.loads)


def _has_few_stations(problem: Problem) -> bool:
    if problem.n > QUICK_IF_NEITHER:
        return False
    sizes = QUICK_IF_HARDER if _is_harder(problem) else (QUICK_IF_NEITHER, QUICK_IF_ONE, QUICK_ALWAYS)
    return problem.n <= sizes[min(_hindrances(problem) + problem.separate_sites, 2)]


def _has_few_servers(problem: Problem) -> bool:
    if problem.n > QUICK_STATIONS or not has_few_choices(problem, QUICK_CHOICES):
        return False
    if not _weighs_loads(problem):
        return problem.k <= 2 * QUICK_SERVERS
    return problem.k <= QUICK_SERVERS - _hindrances(problem) - _is_harder(problem)


def _hindrances(problem: Problem) -> int:
    weights, loads = problem.weights, problem.constraints.loads
    memory = next(balance for balance in Balances(problem) if balance.load.term == "memory")
    equal = memory.whole and memory.demand.max() <= 1 and all(load.one_size for load in loads)
    heaviest = max(getattr(weights, load.term) for load in loads)
    return (not equal) + sum(weights.distance < share * heaviest for share in (FAIR, SLIGHT))


def _is_harder(problem: Problem) -> bool:
    timed = any(load.capped and len(load.periods) > 1 for load in problem.constraints.loads)
    return problem.by_peak or timed or problem.rules.max_reassigned is not None
