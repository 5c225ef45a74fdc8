"""A plan in a few lines, in a planner's words."""

import math
from collections.abc import Iterator, Sequence

from core.analysis import changes
from core.given_plans import GIVEN
from core.model.arrays import Floats
from core.model.result import Result
from core.wording import count, figure, first_few


def summary(result: Result) -> str:
    problem, early = result.problem, ", stopped early" if result.stopped_early else ""
    how = f"{result.method}, {result.seconds:.1f} s{early}"
    title = f"{count(problem.k, 'server')} for {count(problem.n, 'station')} ({how})"
    lines = [*_figures(result), *_changes(result)]
    return "\n".join([title, *(f"  {label:<11} {text}" for label, text in lines), *result.notes])


def score(value: float) -> str:
    return f"{value:,.4f}"


def _figures(result: Result) -> Iterator[tuple[str, str]]:
    metrics, plan = result.metrics, result.plan
    mean, most, longest = map(figure, (metrics.mean_distance_km, metrics.p95_distance_km, metrics.max_distance_km))
    yield "Distance", f"mean {mean} km, 95% within {most} km, longest {longest} km"
    if metrics.mean_measured_distance is not None and metrics.max_measured_distance is not None:
        mean, longest = map(figure, (metrics.mean_measured_distance, metrics.max_measured_distance))
        yield "Measured", f"mean {mean}, longest {longest}"
    yield "Memory", _load(plan.memory_loads, " GB", metrics.memory_peak_ratio)
    yield "Queries", _load(plan.query_loads, "", metrics.query_peak_ratio)
    memory, queries, distance = map(score, (metrics.memory_term, metrics.query_term, metrics.distance_term))
    yield "Objective", f"{score(result.objective)} (memory {memory} + queries {queries} + distance {distance})"
    if result.broken_rules:
        yield from (("Rule broken", sentence) for sentence in result.broken_rules)
    elif result.method == GIVEN and result.lower_bound is None:
        yield "Rules", "none is broken"
    else:
        yield "Gap", _gap(result)


def _load(loads: Floats, unit: str, peak_ratio: float) -> str:
    least, most = figure(loads.min()), figure(loads.max())
    if least == most:
        return f"{most}{unit} on each server"
    return f"{least} to {most}{unit} a server; the busiest is {peak_ratio - 1:.1%} above the mean"


def _gap(result: Result) -> str:
    if result.status == "optimal":
        return "none: the plan is proved optimal"
    if result.gap is None or result.lower_bound is None:
        return "not known; --bound proves how close to the best a plan is"
    # Rounded up, so that the sentence stays true.
    return f"no plan can be more than {math.ceil(result.gap * 1000) / 10:g}% better (bound {score(result.lower_bound)})"


def _changes(result: Result) -> Iterator[tuple[str, str]]:
    if result.problem.rules.previous is None:
        return
    changed = changes(result)
    yield "Opened", _listed(changed.opened, "server")
    yield "Closed", _listed(changed.closed, "server")
    yield "Reassigned", _listed(changed.reassigned, "station")
    if changed.added:
        yield "Added", _listed(changed.added, "station")
    if changed.removed:
        yield "Removed", _listed(changed.removed, "station")


def _listed(ids: Sequence[str], noun: str) -> str:
    shown = 50 if noun == "server" else 5  # Each server is a job for someone; stations are in the plan file.
    return count(len(ids), noun) + (f": {first_few(ids, shown)}" if ids else "")
