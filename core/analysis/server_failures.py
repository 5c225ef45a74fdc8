"""What the loss of one server does. Its stations move to their backups, and nothing else changes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.errors import NoPlanError
from core.model.arrays import Floats, Ints
from core.model.loads import TOLERANCE, Load
from core.model.metrics import ROUNDING
from core.model.plan import Plan
from core.model.result import Result
from core.model.rules import growth_of, longest_distance_of
from core.model.sphere import great_circle_km
from core.wording import count, first_few


def failures(result: Result) -> pd.DataFrame:
    """Work out the loss of each server in turn: its stations move to their backups.

    Args:
        result: The plan.

    Returns:
        A row for each server, worst first: by stations `stranded` with no backup, `rules_broken`, `peak_ratio` and
        `added_mean_distance_km`. Peaks are of the servers left, and `peak_ratio` is the worst over its mean before
        the loss. Distances are over all stations but the stranded ones. With periods, peaks and capacities are of any
        period, that mean is an even share of the busiest, and `peak_period` names the period of `peak_queries`.
        Measured distances or a network add `added_mean_measured_distance`, which then breaks the last tie, and
        `max_measured_distance`. Means are weighted as in the objective. A server keeps the model that it was given, so
        its capacity is that model's. `busiest_server_id` names the server that has `peak_queries`.
    """
    plan, problem = result.plan, result.problem
    rows, constraints = plan.spills.rows, problem.constraints
    lost, k, to_backups = plan.territory_of[rows], len(plan.servers), plan.backup_distances[rows]
    stranded = plan.station_counts - np.bincount(lost, minlength=k)
    # A given plan may break a rule already, and then still does unless the lost server was the cause.
    added, reaches = _links_after(plan, plan.distances, to_backups)
    too_far = plan.per_server((plan.distances > constraints.reach).astype(float))
    broken = {"reach": _largest(too_far, lost, (to_backups > constraints.backup_reach).astype(float)) > 0}
    peaks, ratios = {}, []
    limits = plan.capacities / growth_of(problem.rules) * (1 + TOLERANCE)
    for load, limit in zip(constraints.loads, limits.T, strict=True):
        peaks[load.term], scaled, excess = _loads_after(plan, load, limit)
        broken[f"{load.name} capacity"] = (excess > 0).any(axis=0)
        if load.demand.any():
            mean = load.even_share if load.periods else plan.scaled_loads(load).mean()
            ratios.append(scaled.max(axis=0) / mean)
    to_backups_km = great_circle_km(problem.stations.points[rows], problem.sites.points[plan.backup_of[rows]])
    added_km, longest_km = _links_after(plan, plan.distances_km, to_backups_km)
    measured = {"added_mean_measured_distance": added, "max_measured_distance": reaches}
    frame = pd.DataFrame(
        {
            "server_id": plan.server_ids,
            "stations": plan.station_counts,
            "stranded": stranded,
            "peak_memory_gb": peaks["memory"].max(axis=0),
            "peak_queries": peaks["queries"].max(axis=0),
            **(
                {"peak_period": _periods(problem.stations.periods, peaks["queries"])}
                if problem.stations.periods
                else {}
            ),
            "peak_ratio": np.max(ratios, axis=0) if ratios else 1.0,
            "added_mean_distance_km": added_km,
            "max_distance_km": longest_km,
            **(measured if problem.places.measured else {}),
            "rules_broken": [", ".join(rule for rule, at in broken.items() if at[server]) for server in range(k)],
            "busiest_server_id": _busiest_after(plan),
        }
    )
    severity = (added, frame.peak_ratio.round(9), np.sum([*broken.values()], axis=0), stranded)
    return frame.iloc[np.lexsort(-np.array(severity))].reset_index(drop=True)


def after_failure(result: Result, server_id: str) -> Plan:
    """Move the stations of one server to their backups.

    Args:
        result: The plan.
        server_id: The server that is lost.

    Returns:
        The plan with one server fewer, whose others keep their models. It may break the rules. It need not survive
        another loss, and its reach is that of a backup if that is longer.

    Raises:
        InputError: The plan has no such server.
        NoPlanError: One of its stations has no backup.
    """
    plan, stations = result.plan, result.problem.stations
    lost = plan.servers[plan.place_of(server_id)]
    server_of = np.where(plan.server_of == lost, plan.backup_of, plan.server_of)
    if stranded := [stations.ids[row] for row in np.flatnonzero(server_of < 0)]:
        reason = f'Losing "{server_id}" leaves {count(len(stranded), "station")} with no backup: {first_few(stranded)}.'
        raise NoPlanError(reason, proved=True)
    left, rules = plan.servers != lost, plan.problem.rules
    if rules.survive:
        rules = replace(rules, survive=False, backup_distance=None, max_distance=longest_distance_of(rules))
    problem = replace(plan.problem, k=plan.problem.k - 1, rules=rules)
    return Plan(problem, server_of, plan.servers[left], installed=plan.bought[left])


def _loads_after(plan: Plan, load: Load, limit: Floats) -> Floats:
    """The largest load, scaled load and excess over a capacity: each by period, and then by the server that is lost."""
    spills, factor, found = plan.spills, load.factor[plan.servers], []
    for demand in load.by_period.T:
        before = plan.per_server(demand)
        after = spills.after(before, demand)
        views = (
            (before, after),
            (before * factor, after * factor[spills.taker]),
            (before - limit, after - limit[spills.taker]),
        )
        found.append([_largest(old, spills.lost, new) for old, new in views])
    return np.swapaxes(found, 0, 1)


def _busiest_after(plan: Plan) -> list[str | None]:
    """For the loss of each server, the one that then has the most queries in any period."""
    if (k := len(plan.servers)) == 1:
        return [None]
    spills, own, after = plan.spills, plan.own_needs[:, -1], plan.spill_peaks(plan.problem.constraints.loads[-1])
    first, second = np.argsort(-own, kind="stable")[:2]
    unchanged = np.where(np.arange(k) == first, second, first)
    lost, takers = np.append(np.arange(k), spills.lost), np.append(unchanged, spills.taker)
    order = np.lexsort((takers, -np.append(own[unchanged], after), lost))
    names = plan.server_ids
    return [names[place] for place in takers[order[np.searchsorted(lost[order], np.arange(k))]]]


def _periods(labels: tuple[str, ...], peaks: Floats) -> list[str | None]:
    """The period of each peak, the first in a tie. There is none once the only server is lost."""
    first = np.argmax(peaks >= peaks.max(axis=0) * (1 - ROUNDING), axis=0)
    return [labels[t] if len(first) > 1 else None for t in first]


def _links_after(plan: Plan, lengths: Floats, to_backups: Floats) -> tuple[Floats, Floats]:
    """For the loss of each server: the rise in the mean link of the stations still served, and the longest link."""
    weights, rows, k = plan.problem.link_weights, plan.spills.rows, len(plan.servers)
    lost = plan.territory_of[rows]
    added = np.bincount(lost, (to_backups - lengths[rows]) * weights[rows], k)
    served = weights.sum() - plan.per_server(weights * (plan.backup_of < 0))
    longest = np.zeros(k)
    np.maximum.at(longest, plan.territory_of, lengths)
    return added / np.where(served > 0, served, 1.0), _largest(longest, lost, to_backups)


def _largest(before: Floats, lost: Ints, after: Floats) -> Floats:
    """For the loss of each server: the largest of the others' values `before`, and of those that it causes."""
    top = int(np.argmax(before))
    largest = np.full(len(before), before[top])
    largest[top] = np.delete(before, top).max() if len(before) > 1 else np.nan
    np.maximum.at(largest, lost, after)
    return largest
