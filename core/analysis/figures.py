"""The figures of two plans, side by side. Lower is better for each."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from core.model.loads import TOLERANCE
from core.model.metrics import load_of
from core.model.problem import Problem
from core.model.result import Result
from core.wording import change, figure


class Figure(NamedTuple):
    label: str
    before: float
    now: float
    change: str  # "" where the two are the same to a reader.
    verdict: Literal["better", "worse", ""]


def side_by_side(result: Result, baseline: Result) -> dict[str, Figure]:
    """Only the figures that compare. Both plans are for the same stations and counts."""
    problem, pair, figures = result.problem, (baseline, result), {}

    def add(key: str, label: str, before: float, now: float, shown: Callable[[float], float] = lambda x: x) -> None:
        text = change(shown(before), shown(now))
        figures[key] = Figure(label, before, now, text, "" if not text else "better" if now < before else "worse")

    add("servers", "Servers", baseline.problem.k, problem.k)
    same_distances = baseline.problem.places.distances is problem.places.distances
    if baseline.cost and result.cost and problem.costs and (same_distances or not problem.costs.link_cost):
        currency = f" ({problem.costs.currency})" if problem.costs.currency else ""
        add("total_cost", f"Total cost{currency}", baseline.cost.total, result.cost.total)
    when = " in one period" if problem.stations.periods else ""
    for term, peak, excess, server, unit in (
        ("queries", "peak_load", "query_excess", "Busiest server", f"queries{when}"),
        ("memory", "peak_memory_gb", "memory_excess", "Fullest server", "GB"),
    ):
        before, now = (one.busiest(term) for one in pair)
        size = "" if load_of(problem, term).one_size else ", as if of mean size"
        add(peak, f"{server} ({unit}){size}", before.scaled, now.scaled)
        add(excess, f"{server}, over an even share", before.excess, now.excess, lambda share: round(100 * share, 1))
    labels = {
        "query_peak_ratio": "Busiest server ÷ mean",
        "query_spread": "Query spread",
        "memory_spread_gb": "Memory spread (GB)",
        "mean_distance_km": f"Mean distance{per_query(problem)} (km)",
        "p95_distance_km": "95% of stations within (km)",
        "max_distance_km": "Farthest station (km)",
    }
    if all(one.problem.places.measured for one in pair):
        labels["mean_measured_distance"] = f"Mean {measured_length(problem)}{per_query(problem)}"
        labels["max_measured_distance"] = f"Longest {measured_link(problem)}"
    # Another K, or another kind of distance, has other scales.
    if baseline.problem.k == problem.k and same_distances and result.goal is None:
        labels["objective"] = "Objective"
    for key, label in labels.items():
        add(key, label, *(getattr(one.metrics, key) for one in pair))
    add("broken_rules", "Rules broken", len(baseline.broken_rules), len(result.broken_rules))
    return figures


def goal_in_words(result: Result) -> str:
    """What a search for the cheapest network, or within a budget, made as small as it could. Otherwise ""."""
    if result.budget is None or (costs := result.problem.costs) is None:
        return "the least total cost" if result.goal else ""
    return f"the shortest mean distance{per_query(result.problem)} for a budget of {costs.amount(result.budget)}"


def room_in_words(result: Result) -> str:
    """`room_to_grow`, for a plan with prices or headroom, or one that must survive. Otherwise ""."""
    room = result.metrics.room_to_grow
    if room is None or not (result.cost or result.problem.rules.headroom or result.problem.rules.survive):
        return ""
    after = " after the worst loss" * result.problem.rules.survive
    if room < -TOLERANCE:
        return f"none: queries must fall by {figure(-100 * room)}% to fit every capacity{after}"
    if not (percent := round(100 * room, 1)):
        return f"none: a server is full{after}"
    return f"all queries can rise by {figure(percent)}% before a capacity is passed{after and f', even{after}'}"


def worst_loss_in_words(result: Result) -> str:
    """For a plan that must survive a loss. Otherwise ""."""
    if not result.problem.rules.survive or (fullest := result.fullest_after_loss()) is None:
        return ""
    after = "with any one lost" if fullest.lost_id is None else f'if "{fullest.lost_id}" is lost'
    when = "" if fullest.period is None else f' in period "{fullest.period}"'
    if fullest.fill is None:
        share = f"{figure(round(fullest.ratio, 2))} times an even share; no capacity is set"
        return f'{after}, server "{fullest.server_id}" has {figure(fullest.load)} queries{when}, {share}'
    capacity = f"its {load_of(result.problem, fullest.term).name} capacity"
    return f'{after}, server "{fullest.server_id}" is at {figure(round(100 * fullest.fill, 1))}% of {capacity}{when}'


def backups_in_words(result: Result) -> str:
    """The links to the backups, for a plan that must survive a loss and has them all. Otherwise ""."""
    problem = result.problem
    if not problem.rules.survive or math.isinf(longest := (lengths := result.plan.backup_distances).max()):
        return ""
    unit = f" {problem.places.unit}".rstrip()
    return f"mean {figure(problem.mean_link(lengths))}{unit}{per_query(problem)}, longest {figure(longest)}{unit}"


def cost_parts(result: Result) -> dict[str, float]:
    """What a priced plan pays for. Only one that must survive pays for backups."""
    parts = ("sites", "servers", "links", *["backups"] * result.problem.rules.survive)
    return {part: getattr(result.cost, part) for part in parts}


def per_query(problem: Problem) -> str:
    """What follows the name of a mean distance."""
    return " per query" if problem.distance_per == "query" else ""


def measured_link(problem: Problem) -> str:
    """What to call a link whose length is not great-circle."""
    return "path" if problem.places.along_network else "measured link"


def measured_length(problem: Problem) -> str:
    return "path along the network" if problem.places.along_network else "measured distance"
