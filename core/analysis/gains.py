"""What one plan gains over another and what it gives up, in a planner's words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.analysis.figures import measured_link, per_query
from core.model.arrays import Floats
from core.model.result import Result
from core.wording import change, figure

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


def _loads(result: Result, baseline: Result) -> Iterator[_Difference]:
    memory, queries = result.problem.constraints.loads
    now, before = result.busiest().scaled, baseline.busiest().scaled
    if fewer_or_more := _by(now, before, "fewer", "more", "many"):
        when = (" at its peak" if queries.periods else "") + ("" if queries.one_size else " for its size")
        yield _Difference(now < before, f"the busiest server carries {fewer_or_more} queries{when}")
    gained = fewer_or_more and now < before
    now, before = result.busiest("memory").scaled, baseline.busiest("memory").scaled
    repeats = gained and now < before and np.ptp(memory.demand) == 0  # Where every station holds the same.
    if (less_or_more := _by(now, before, "less", "more", "much")) and not repeats:
        size = "" if memory.one_size else " for its size"
        yield _Difference(now < before, f"the fullest server holds {less_or_more} data{size}")


def _links(result: Result, baseline: Result) -> Iterator[_Difference]:
    problem, pair = result.problem, (result, baseline)
    tables = sum(one.problem.link_table is not None for one in pair)
    ours, theirs = (one.plan.distances if tables == 2 else one.plan.distances_km for one in pair)
    link, per = ("link", "straight-line link", measured_link(problem))[tables], per_query(problem)
    now, before = _mean(ours, result, bool(per)), _mean(theirs, baseline, bool(per))
    if length := _by(now, before, "shorter", "longer", "long"):
        yield _Difference(now < before, f"the mean {link}{per} is {length}")
    now, before = float(ours.max()), float(theirs.max())
    if _differs(now, before) and (far := _short(now)) != _short(before):
        farthest = f"longest {link} is {far}" if tables == 2 else f"farthest station is {far} km away"
        yield _Difference(now < before, f"the {farthest}, not {_short(before)}")


def _mean(lengths: Floats, result: Result, weighted: bool) -> float:
    """Both plans are weighted alike, whichever way the baseline was made."""
    queries = result.problem.stations.queries
    return float(np.average(lengths, weights=queries if weighted and queries.any() else None))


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


def _by(now: float, before: float, less: str, more: str, as_much: str) -> str:
    """'61% fewer', '3.5 times as many', only 'more' than nothing, or '' for about the same."""
    if not (_differs(now, before) and (size := change(before, now).lstrip("+−"))):
        return ""
    if size.endswith("%"):
        return f"{size} {less if now < before else more}"
    return f"{size} as {as_much}" if size.endswith("times") else more


def _short(distance: float) -> str:
    return figure(round(distance) if distance >= 10 else float(f"{distance:.2g}"))


def _joined(clauses: list[str]) -> str:
    """A clause with a comma of its own needs another after it."""
    if len(clauses) < 2:
        return "".join(clauses)
    return f"{', '.join(clauses[:-1])}{',' if ', ' in clauses[-2] else ''} and {clauses[-1]}"
