"""What one plan gains over another and what it gives up, in a planner's words."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from core.analysis.figures import Figure, measured_link, per_query, side_by_side
from core.given_plans import evaluate
from core.model.problem import Problem
from core.model.result import Result
from core.wording import figure, joined

NOTICEABLE = 0.01  # A figure that changes by a smaller share is about the same.


def gains_and_costs(result: Result, baseline: Result, baseline_name: str = "the baseline") -> str:
    """Say what a plan gains over another, and what it gives up.

    Args:
        result: The plan.
        baseline: The plan to compare it with, measured on the same stations and counts.
        baseline_name: What to call that, after the word "Against": "K-means" or "today's network".

    Returns:
        One sentence of plain text, on any cost, the busiest server, the links, the number of servers and broken rules.
    """
    if baseline.problem.distance_per != (per := result.problem.distance_per):  # The two means are weighted alike.
        baseline = evaluate(replace(baseline.problem, distance_per=per), baseline)
    found = list(_clauses(result.problem, side_by_side(result, baseline)))
    gains, costs = (joined([clause for is_gain, clause in found if is_gain == side]) for side in (True, False))
    if gains and costs:
        verdict = f"{gains}; in return {costs}"
    elif gains:
        verdict = f"{gains}, at no noticeable cost in load or distance"
    elif costs:
        verdict = f"{costs}, with no noticeable gain in load or distance"
    else:
        verdict = "the busiest server and the links are about the same"
    return f"Against {baseline_name}, {verdict}."


def _clauses(problem: Problem, figures: dict[str, Figure]) -> Iterator[tuple[bool, str]]:
    """For each difference that is worth telling, whether it is a gain, and its words."""
    memory, queries = problem.constraints.loads
    if (cost := figures.get("total_cost")) and cost.change and problem.costs:
        gain = cost.now < cost.before
        yield gain, f"it costs {problem.costs.amount(abs(cost.now - cost.before))} {'less' if gain else 'more'}"
    load, data = figures["peak_load"], figures["peak_memory_gb"]
    if by := _by(load, "fewer", "more", "many"):
        when = (" at its peak" if queries.periods else "") + ("" if queries.one_size else " for its size")
        yield load.now < load.before, f"the busiest server carries {by} queries{when}"
    # Where every station holds the same, this is mostly the first gain over again.
    repeats = by and load.verdict == data.verdict == "better" and np.ptp(memory.demand) == 0
    if (by := _by(data, "less", "more", "much")) and not repeats:
        size = "" if memory.one_size else " for its size"
        yield data.now < data.before, f"the fullest server holds {by} data{size}"
    if "mean_measured_distance" in figures:
        mean, longest = figures["mean_measured_distance"], figures["max_measured_distance"]
        link = measured_link(problem)
        farthest = f"longest {link} is {_short(longest.now)}"
    else:
        mean, longest = figures["mean_distance_km"], figures["max_distance_km"]
        link = "straight-line link" if problem.places.measured else "link"
        farthest = f"farthest station is {_short(longest.now)} km away"
    if by := _by(mean, "shorter", "longer", "long"):
        yield mean.now < mean.before, f"the mean {link}{per_query(problem)} is {by}"
    if _differs(longest) and _short(longest.now) != _short(longest.before):
        yield longest.now < longest.before, f"the {farthest}, not {_short(longest.before)}"
    if extra := figures["servers"].now - figures["servers"].before:
        servers = "server" if abs(extra) == 1 else "servers"
        yield extra < 0, f"it needs {abs(extra):,} {'fewer' if extra < 0 else 'more'} {servers}"
    if (broken := figures["broken_rules"]).now:
        rules = "a rule" if broken.now == 1 else f"{broken.now} rules"
        yield False, f"it {'still ' if broken.before else ''}breaks {rules}"
    elif broken.before:
        yield True, "every rule is now met"


def _differs(one: Figure) -> bool:
    return bool(one.change) and abs(one.now - one.before) >= NOTICEABLE * one.before


def _by(one: Figure, less: str, more: str, as_much: str) -> str:
    """'61% fewer', '3.5 times as many', only 'more' than nothing, or '' for about the same."""
    if not _differs(one):
        return ""
    if one.change.endswith("%"):
        return f"{one.change[1:]} {less if one.now < one.before else more}"
    return f"{one.change} as {as_much}" if one.change.endswith("times") else more


def _short(distance: float) -> str:
    return figure(round(distance) if distance >= 10 else float(f"{distance:.2g}"))
