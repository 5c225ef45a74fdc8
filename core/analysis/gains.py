"""What one plan gains over another and what it gives up, in a planner's words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.analysis.peaks import peak
from core.model.arrays import Floats
from core.model.network import Network
from core.model.problem import Problem
from core.model.result import Result
from core.wording import figure

NOTICEABLE = 0.01  # A figure that changes by a smaller share is about the same.


class _Difference(NamedTuple):
    is_gain: bool
    clause: str


def gains_and_costs(result: Result, baseline: Result, baseline_name: str = "the baseline") -> str:
    """Say what a plan gains over another, and what it gives up.

    Args:
        result: The plan.
        baseline: The plan to compare it with, measured on the same stations and counts.
        baseline_name: What to call that, after the word "Against": "K-means" or "today's network".

    Returns:
        One sentence of plain text, on the busiest server, the links, the number of servers and any broken rules.
    """
    found = [*_loads(result, baseline), *_links(result, baseline), *_servers_and_rules(result, baseline)]
    gains, costs = (_joined([one.clause for one in found if one.is_gain == side]) for side in (True, False))
    if gains and costs:
        verdict = f"{gains}; in return {costs}"
    elif gains:
        verdict = f"{gains}, at no noticeable cost in load or distance"
    elif costs:
        verdict = f"{costs}, with no noticeable gain in load or distance"
    else:
        verdict = "the busiest server and the links are about the same"
    return f"Against {baseline_name}, {verdict}."


def measured_link(problem: Problem) -> str:
    """What to call a link whose length is not great-circle."""
    return "path" if isinstance(problem.rules.distances, Network) else "measured link"


def _loads(result: Result, baseline: Result) -> Iterator[_Difference]:
    memory, queries = result.problem.constraints.loads
    now, before = peak(result, "queries").scaled, peak(baseline, "queries").scaled
    told = _differs(now, before)
    if told:
        when = (" at its peak" if queries.periods else "") + ("" if queries.one_size else " for its size")
        yield _Difference(now < before, f"the busiest server carries {_by(now, before, 'fewer', 'more')} queries{when}")
    gained, now, before = told and now < before, peak(result, "memory").scaled, peak(baseline, "memory").scaled
    # Where every station holds the same, this is mostly the first gain over again.
    if _differs(now, before) and not (gained and now < before and np.ptp(memory.demand) == 0):
        size = "" if memory.one_size else " for its size"
        yield _Difference(now < before, f"the fullest server holds {_by(now, before, 'less', 'more')} data{size}")


def _links(result: Result, baseline: Result) -> Iterator[_Difference]:
    measured = result.problem.link_table is not None and baseline.problem.link_table is not None
    ours, theirs = (one.plan.distances if measured else one.plan.distances_km for one in (result, baseline))
    link = measured_link(result.problem) if measured else "link"
    per_query = result.problem.distance_per == "query"
    now, before = _mean(ours, result, per_query), _mean(theirs, baseline, per_query)
    if _differs(now, before):
        mean = f"mean {link} per query" if per_query else f"mean {link}"
        yield _Difference(now < before, f"the {mean} is {_by(now, before, 'shorter', 'longer')}")
    now, before = float(ours.max()), float(theirs.max())
    if _differs(now, before) and _short(now) != _short(before):
        farthest = f"longest {link} is {_short(now)}" if measured else f"farthest station is {_short(now)} km away"
        yield _Difference(now < before, f"the {farthest}, not {_short(before)}")


def _mean(lengths: Floats, result: Result, per_query: bool) -> float:
    """Both plans are weighted alike, whichever way the baseline was made."""
    queries = result.problem.stations.queries
    return float(np.average(lengths, weights=queries if per_query and queries.any() else None))


def _servers_and_rules(result: Result, baseline: Result) -> Iterator[_Difference]:
    if extra := result.problem.k - baseline.problem.k:
        servers = "server" if abs(extra) == 1 else "servers"
        yield _Difference(extra < 0, f"it needs {abs(extra):,} {'fewer' if extra < 0 else 'more'} {servers}")
    if result.broken_rules:
        rules = "a rule" if len(result.broken_rules) == 1 else f"{len(result.broken_rules)} rules"
        yield _Difference(False, f"it {'still ' if baseline.broken_rules else ''}breaks {rules}")
    elif baseline.broken_rules:
        yield _Difference(True, "every rule is now met")


def _differs(now: float, before: float) -> bool:
    return abs(now - before) >= max(NOTICEABLE * before, 1e-9)


def _by(now: float, before: float, less: str, more: str) -> str:
    """'61% fewer', or only 'more' than nothing."""
    return f"{abs(now / before - 1):,.0%} {less if now < before else more}" if before else more


def _short(distance: float) -> str:
    return figure(round(distance) if distance >= 10 else float(f"{distance:.2g}"))


def _joined(clauses: list[str]) -> str:
    """A clause with a comma of its own needs another after it."""
    if len(clauses) < 2:
        return "".join(clauses)
    return f"{', '.join(clauses[:-1])}{',' if ', ' in clauses[-2] else ''} and {clauses[-1]}"
