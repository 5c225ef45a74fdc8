"""The report's first page, in a manager's words: what to build, what that gives, and what was assumed."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.analysis.figures import cost_parts, per_query
from core.given_plans import GIVEN
from core.model.loads import TOLERANCE
from core.model.metrics import load_of
from core.model.result import Result
from core.wording import at_time, count, figure, joined, number

MOST_MODELS, MOST_TOWNS = 5, 6  # The page must not run over. The tables after it have them all.
LONGEST_NAME = 60
SHORT_NOTE, MOST_NOTES = 80, 2  # Such as that a plan was edited. Longer ones are technical, and go to the appendix.


class Finding(NamedTuple):
    label: str
    value: str
    meaning: str
    is_bad: bool = False


def what_to_build(result: Result, towns: list[str]) -> list[str]:
    """`towns` says where each server is."""
    problem, cost, sentences = result.problem, result.cost, []
    bought = result.bill().query("count > 0").sort_values("count", ascending=False, kind="stable")
    if len(bought):
        models = [f'{many:,} of the model "{short(name)}"' for name, many in bought[["model", "count"]].to_numpy()]
        others = [f"{bought['count'].iloc[MOST_MODELS:].sum():,} of other models"] * (len(models) > MOST_MODELS)
        sentences.append(f"{'It has' if result.method == GIVEN else 'Buy'} {joined(models[:MOST_MODELS] + others)}.")
    if cost is not None and problem.costs is not None:
        called = {"backups": "links to backups"}
        parts = [
            f"{problem.costs.amount(x)} for {called.get(part, part)}" for part, x in cost_parts(result).items() if x
        ]
        sentences += [f"The cost is {joined(parts)}."] if parts else []
    verb = "It has" if result.method == GIVEN else "Place"
    if problem.separate_sites and problem.k <= MOST_TOWNS:
        sites = problem.sites.take(result.plan.servers)
        named = joined([f'"{short(name or site)}"' for site, name in zip(sites.ids, sites.names, strict=True)])
        sentences.append(f"{verb} one at {'each of ' * (problem.k > 1)}{named}.")
    elif places := [(where, many) for where, many in Counter(towns).most_common(MOST_TOWNS) if where]:
        rest = problem.k - sum(many for _, many in places)
        parts = [f"{many:,} {'' if where.startswith('near') else 'at '}{where}" for where, many in places]
        parts += [f"{rest:,} elsewhere"] * (rest > 0)
        sentences.append(f"{verb} {joined(parts)}.")
    return [*sentences, "The next page lists every server."]


def outcomes(result: Result, losses: pd.DataFrame, labels: dict[str, str]) -> list[Finding]:
    """`losses` is the table of `failures`, and `labels` has what to call each server."""
    return [_distance(result), _busiest(result, labels), _worst_loss(result, losses, labels), _room(result)]


def _distance(result: Result) -> Finding:
    problem, lengths = result.problem, result.plan.distances
    unit = f" {problem.places.unit}".rstrip()
    how = (
        "along the network"
        if problem.places.along_network
        else "in the unit of the table"
        if problem.places.measured
        else ""
    )
    each = "query" if per_query(problem) else "station"
    meaning = (
        f"From the average {each} to its server{how and f', {how}'}. The farthest is {figure(lengths.max())}{unit}."
    )
    return Finding("Distance", f"{figure(problem.mean_link(lengths))}{unit}", meaning)


def _busiest(result: Result, labels: dict[str, str]) -> Finding:
    plan, periods = result.plan, result.problem.stations.periods
    fills = plan.own_needs / plan.capacities
    if not fills.any():
        top = result.busiest()
        more = f"{figure(round(100 * top.excess, 1))}% more than" if top.excess >= 0.0005 else "as many as"
        even = f"if all shared {'the busiest time' if periods else 'the work'} evenly"
        meaning = f"Server {labels[top.server_id]}. That is {more} {even}."
        return Finding("Busiest server", f"{figure(top.load)} queries{at_time(periods, top.period)}", meaning)
    place, kind = np.unravel_index(fills.argmax(), fills.shape)
    load = result.problem.constraints.loads[kind]
    period = load.periods[plan.per_server(load.by_period)[place].argmax()] if load.periods else None
    held = f"{figure(plan.own_needs[place, kind])} of {figure(plan.capacities[place, kind])} {load.unit}"
    value = f"{_percent(fills.max())} of capacity{at_time(periods, period)}"
    label = "Busiest server" if len(np.unique(plan.capacities, axis=0)) == 1 else "Busiest server for its size"
    return Finding(label, value, f"Server {labels[plan.server_ids[place]]}: {held}.", _is_over(fills.max()))


def _worst_loss(result: Result, table: pd.DataFrame, labels: dict[str, str]) -> Finding:
    problem, label = result.problem, "Worst single loss"
    if (fullest := result.fullest_after_loss()) is None or table.stranded.iloc[0]:
        lost, stranded = table.server_id.iloc[0], count(int(table.stranded.iloc[0]), "station")
        return Finding(label, f"{stranded} cut off", f"If server {short(lost)} fails, they have no backup.", True)
    when, breaking = at_time(problem.stations.periods, fullest.period), int(table.rules_broken.astype(bool).sum())
    cause = "whichever other fails" if fullest.lost_id is None else f"if server {short(fullest.lost_id)} fails"
    meaning = f"That is server {labels[fullest.server_id]}, {cause}."
    if breaking:
        meaning += f" Of the {problem.k:,} possible losses, {breaking:,} would break a rule."
    elif problem.rules.survive or fullest.fill is not None:
        meaning += " The plan survives the loss of any one server."
    load = f"{figure(fullest.load)} queries" if fullest.fill is None else f"{_percent(fullest.fill)} of capacity"
    return Finding(label, load + when, meaning, breaking > 0)


def _room(result: Result) -> Finding:
    room, after = result.metrics.room_to_grow, ", even after the worst loss" * result.problem.rules.survive
    if room is None:
        return Finding("Room to grow", "Not known", "No capacity for queries was given.")
    if room < -TOLERANCE:
        return Finding("Room to grow", "None", f"Queries must fall by {_percent(-room)} to fit every server.", True)
    if room < 0.001:
        return Finding("Room to grow", "None", f"A server is full{after.replace(', even', '')}.")
    return Finding("Room to grow", f"{figure(round(100 * room, 1))}%", f"All queries can rise by that much{after}.")


def assumptions(result: Result) -> list[str]:
    problem, stations, rules, costs = (
        result.problem,
        result.problem.stations,
        result.problem.rules,
        result.problem.costs,
    )
    source = f" in {short(stations.source)}" if stations.reading else ""
    found = [f"Demand is that of the {count(problem.n, 'station')}{source}: {figure(stations.queries.sum())} queries"]
    found[0] += f" over {count(len(stations.periods), 'period')}." if stations.periods else ", not split by time."
    if stations.memory_is_assumed:
        found.append(f"Each station is taken to need {number(stations.memory_gb[0])} GB, since the file does not say.")
    source = f'those of "{short(rules.distances.source)}"' if rules.distances else "straight lines"
    reach = (
        f", and none may be over {number(rules.max_distance)} {problem.places.unit}".rstrip()
        if rules.max_distance
        else ""
    )
    found.append(f"Distances are {source}{reach}.")
    if problem.separate_sites:
        found.append(f"Servers may stand only at the {count(problem.n_sites, 'site')} that were offered.")
    for load in problem.constraints.loads:
        if np.isfinite(sizes := load.rated[result.plan.servers]).all():
            most = " to ".join(dict.fromkeys(map(number, (sizes.min(), sizes.max()))))
            found.append(f"A server's site can take {most} {load.unit}{' in any period' * bool(load.periods)}.")
    if rules.headroom and problem.constraints.capped:
        found.append(f"Every capacity must leave room for {number(rules.headroom)}% more load.")
    if costs is not None:
        each = f"for each {problem.places.unit or 'unit'}{per_query(problem)}"
        backup = f", or {costs.amount(costs.backup_cost)} to a backup" * rules.survive
        site = "its own price" if problem.sites.has_site_costs else costs.amount(costs.site_cost)
        found.append(f"A site costs {site}, and a link {costs.amount(costs.link_cost)} {each}{backup}.")
        found += ["Every server is priced as new, even one that you have already."] * (rules.previous is not None)
    elif not load_of(problem, "queries").capped:
        found.append("No prices were given, and no limit on a server's queries.")
    found.append("Only one server fails at a time. Its stations then move to their backups, and nothing else changes.")
    return found + [note for note in result.notes if len(note) <= SHORT_NOTE][:MOST_NOTES]


def short(name: str) -> str:
    return name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…"


def _is_over(fill: float) -> bool:
    return fill > 1 + TOLERANCE


def _percent(share: float) -> str:
    """Whole, unless that would hide on which side of 100% it is."""
    hides = round(100 * share) == 100 and abs(share - 1) > 0.0005
    return f"{100 * share:.1f}%" if hides or share < 0.01 else f"{100 * share:,.0f}%"
