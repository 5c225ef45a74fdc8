"""A plan in a few lines, in a planner's words."""

import math
from collections.abc import Iterator

from core.analysis.figures import (
    backups_in_words,
    cost_parts,
    goal_in_words,
    per_query,
    room_in_words,
    worst_loss_in_words,
)
from core.analysis.plan_changes import Changes
from core.analysis.plan_comparison import EARLIER_PLAN, Comparison
from core.given_plans import GIVEN
from core.model.arrays import Floats
from core.model.metrics import load_of
from core.model.network import Network
from core.model.network.facts import NetworkFacts
from core.model.problem import Problem
from core.model.result import Result
from core.wording import count, figure, first_few


def summary(result: Result) -> str:
    problem, early = result.problem, ", stopped early" if result.stopped_early else ""
    how = "a given plan" if result.method == GIVEN else f"{result.method}, {result.seconds:.1f} s{early}"
    title = f"{count(problem.k, 'server')} for {count(problem.n, 'station')} ({how})"
    lines, gains = [*_places(result), *_costs(result), *_figures(result), *_survival(result), *_standing(result)], []
    if problem.rules.previous is not None:
        earlier = Comparison.of(result, problem.rules.previous, EARLIER_PLAN)
        lines += _changes(earlier.changes) if earlier.changes else ()
        gains = [*filter(None, [earlier.verdict]), *earlier.remarks]
    return "\n".join([title, *(f"  {label:<11} {text}" for label, text in lines), *gains, *result.notes])


def score(value: float) -> str:
    return f"{value:,.4f}"


def network_in_brief(facts: NetworkFacts) -> str:
    link, node = ("segment", "point") if facts.unit else ("link", "node")
    text = f"{count(facts.links, link)} between {count(facts.nodes, node)}, in {count(facts.parts, 'part')}"
    if facts.longest_stub_km is None:
        return text
    return f"{text}; the longest stub is {figure(round(facts.longest_stub_km, 4))} km, from {facts.longest_stub_of}"


def time_for_paths(problem: Problem) -> str:
    """How long a network's shortest paths took; "" without one."""
    if problem.link_table is None or problem.link_table.seconds is None:
        return ""
    return f"found in {problem.link_table.seconds:.1f} s, which counts toward no other time or limit"


def _network(problem: Problem) -> NetworkFacts | None:
    network = problem.rules.distances
    if isinstance(network, Network) and not network.partial:
        return network.facts(problem.stations, problem.candidate_sites)
    return None


def _places(result: Result) -> Iterator[tuple[str, str]]:
    problem, plan = result.problem, result.plan
    if problem.separate_sites:
        yield "Sites", f"{problem.k:,} of {problem.n_sites:,} in use: {first_few(plan.server_ids, 10)}"
    if idle := [name for name, served in zip(plan.server_ids, plan.station_counts, strict=True) if not served]:
        yield "Idle", f"{count(len(idle), 'server')} with no station: {first_few(idle)}"
    if facts := _network(problem):
        yield "Network", network_in_brief(facts)
    if took := time_for_paths(problem):
        yield "Paths", took


def _costs(result: Result) -> Iterator[tuple[str, str]]:
    if (cost := result.cost) and (costs := result.problem.costs):
        parts = (f"{part} {costs.amount(amount)}" for part, amount in cost_parts(result).items())
        yield "Cost", f"{costs.amount(cost.total)} ({' + '.join(parts)})"
        bought = [(name, number, price) for name, number, price, _ in result.bill().to_numpy() if number]
        for place, (name, number, price) in enumerate(bought):
            yield "" if place else "Buy", f'{number:,} × "{name}" at {costs.amount(price)}'
    if room := room_in_words(result):
        yield "Room", room


def _figures(result: Result) -> Iterator[tuple[str, str]]:
    metrics, plan, facts = result.metrics, result.plan, _network(result.problem)
    per = per_query(result.problem)
    straight, along = (", in a straight line", ", along the network") if facts else ("", "")
    unit = f" {facts.unit}".rstrip() if facts else ""
    mean, most, longest = map(figure, (metrics.mean_distance_km, metrics.p95_distance_km, metrics.max_distance_km))
    yield "Distance", f"mean {mean} km{per}, 95% within {most} km, longest {longest} km{straight}"
    if metrics.mean_measured_distance is not None and metrics.max_measured_distance is not None:
        mean, longest = map(figure, (metrics.mean_measured_distance, metrics.max_measured_distance))
        yield "Measured", f"mean {mean}{unit}{per}, longest {longest}{unit}{along}"
    yield "Memory", _load(plan.memory_loads, " GB", metrics.memory_peak_ratio)
    if periods := result.problem.stations.periods:
        yield "Queries", f"{_load(plan.query_loads, '')}, over {count(len(periods), 'period')}"
    else:
        yield "Queries", _load(plan.query_loads, "", metrics.query_peak_ratio)
    if periods or result.problem.by_peak:
        yield "Busiest", _busiest(result)
    memory, queries, distance = map(score, (metrics.memory_term, metrics.query_term, metrics.distance_term))
    terms = f"{score(result.objective)} (memory {memory} + queries {queries} + distance {distance})"
    yield "Objective", goal_in_words(result) or terms


def _survival(result: Result) -> Iterator[tuple[str, str]]:
    if result.problem.rules.survive and not result.broken_rules:
        yield "Survives", "the loss of any one server"
    lines = (("Worst loss", worst_loss_in_words(result)), ("Backups", backups_in_words(result)))
    yield from (line for line in lines if line[1])


def _busiest(result: Result) -> str:
    top, size = result.busiest(), "" if load_of(result.problem, "queries").one_size else " for its size"
    when = "" if top.period is None else f' in the peak period, "{top.period}"'
    over = f"{top.excess:.1%} over an even share{size}"
    return f'server "{top.server_id}"{when}: {figure(top.load)} queries, {over}'


def _standing(result: Result) -> Iterator[tuple[str, str]]:
    if result.broken_rules:
        yield "Status", f"infeasible: it breaks {count(len(result.broken_rules), 'rule')}"
        yield from (("Broken", sentence) for sentence in result.broken_rules)
    elif result.method == GIVEN and result.lower_bound is None:
        yield "Status", "feasible: it breaks no rule"
    else:
        yield "Gap", _gap(result)


def _load(loads: Floats, unit: str, peak_ratio: float | None = None) -> str:
    least, most = figure(loads.min()), figure(loads.max())
    if least == most:
        return f"{most}{unit} on each server"
    busiest = "" if peak_ratio is None else f"; the busiest is {peak_ratio - 1:.1%} above the mean"
    return f"{least} to {most}{unit} a server{busiest}"


def _gap(result: Result) -> str:
    if result.status == "optimal":
        return "none: the plan is proved optimal"
    if result.gap is None or result.lower_bound is None:
        return "not known; --bound proves how close to the best a plan is"
    percent = math.ceil(result.gap * 1000) / 10  # Rounded up, so that the sentence stays true.
    if result.goal == "cheapest" and (costs := result.problem.costs):
        return f"no plan can be more than {percent:g}% cheaper (bound {costs.amount(result.lower_bound)})"
    return f"no plan can be more than {percent:g}% better (bound {score(result.lower_bound)})"


def _changes(changed: Changes) -> Iterator[tuple[str, str]]:
    for name, ids in vars(changed).items():
        # Each server is a job for someone; stations are in the plan file.
        noun, shown = ("server", 50) if name in ("opened", "closed") else ("station", 5)
        if ids or name not in ("added", "removed"):
            yield name.capitalize(), count(len(ids), noun) + (f": {first_few(ids, shown)}" if ids else "")
