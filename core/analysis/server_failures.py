"""What the loss of one server does. Its stations move to their backups, and nothing else changes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from core.errors import InputError, NoPlanError
from core.methods.variants import varied
from core.model.arrays import Flags, Floats, Ints
from core.model.plan import Plan
from core.model.result import Result
from core.model.sphere import great_circle_km
from core.wording import count, first_few


def failures(result: Result) -> pd.DataFrame:
    """Work out the loss of each server in turn: its stations move to their backups.

    Args:
        result: The plan.

    Returns:
        A row for each server, worst first: by stations `stranded` with no backup, `rules_broken`, `peak_ratio` and
        `added_mean_distance_km`. Peaks are of the servers left, and `peak_ratio` is the worst over its mean before
        the loss. Distances are over all stations but the stranded ones.
    """
    plan, constraints = result.plan, result.problem.constraints
    moves = _moves(plan)
    lost, k = plan.territory_of[moves.rows], len(plan.servers)
    stranded = plan.station_counts - np.bincount(lost, minlength=k)
    broken = {"reach": _any_of(k, lost, plan.problem.distance(moves.rows, moves.backups) > constraints.reach)}
    peaks, ratios = {}, []
    for load in constraints.loads:
        before, factor = plan.per_server(load.demand), load.factor[plan.servers]
        after = before[moves.taker] + np.bincount(moves.pair, load.demand[moves.rows], len(moves.taker))
        broken[f"{load.name} capacity"] = _any_of(k, moves.lost, after > load.limit[plan.servers[moves.taker]])
        peaks[load.term] = _largest(before, moves.lost, after)
        if before.any():
            ratios.append(_largest(before * factor, moves.lost, after * factor[moves.taker]) / (before * factor).mean())
    points = plan.problem.stations.points
    distances = great_circle_km(points[moves.rows], points[moves.backups])
    added = np.bincount(lost, distances - plan.distances_km[moves.rows], k)
    longest = pd.Series(plan.distances_km).groupby(plan.territory_of).max().to_numpy()
    frame = pd.DataFrame(
        {
            "server_id": plan.server_ids,
            "stations": plan.station_counts,
            "stranded": stranded,
            "peak_memory_gb": peaks["memory"],
            "peak_queries": peaks["queries"],
            "peak_ratio": np.max(ratios, axis=0) if ratios else 1.0,
            "added_mean_distance_km": added / np.maximum(1, plan.problem.n - stranded),
            "max_distance_km": _largest(longest, lost, distances),
            "rules_broken": [", ".join(rule for rule, at in broken.items() if at[server]) for server in range(k)],
        }
    )
    severity = (frame.added_mean_distance_km, frame.peak_ratio.round(9), np.sum([*broken.values()], axis=0), stranded)
    return frame.iloc[np.lexsort(-np.array(severity))].reset_index(drop=True)


def after_failure(result: Result, server_id: str) -> Plan:
    """Move the stations of one server to their backups.

    Args:
        result: The plan.
        server_id: The server that is lost.

    Returns:
        The plan with one server fewer. It may break the rules.

    Raises:
        InputError: The plan has no such server.
        NoPlanError: One of its stations has no backup.
    """
    plan, stations = result.plan, result.problem.stations
    if str(server_id) not in plan.server_ids:
        raise InputError(f'The plan has no server "{server_id}". Its servers are {first_few(plan.server_ids)}.')
    server_of = np.where(plan.server_of == stations.row_of[str(server_id)], plan.backup_of, plan.server_of)
    if stranded := [stations.ids[row] for row in np.flatnonzero(server_of < 0)]:
        reason = f'Losing "{server_id}" leaves {count(len(stranded), "station")} with no backup: {first_few(stranded)}.'
        raise NoPlanError(reason, proved=True)
    return Plan(varied(plan.problem, k=plan.problem.k - 1), server_of)


class _Moves(NamedTuple):
    """The stations that have a backup, grouped by pair of servers, so that no K×K table is needed."""

    rows: Ints
    backups: Ints
    pair: Ints  # For each of `rows`, its place in the next two.
    lost: Ints  # Servers, as places in `plan.servers`.
    taker: Ints


def _moves(plan: Plan) -> _Moves:
    backup, k = plan.backup_of, len(plan.servers)
    rows = np.flatnonzero(backup >= 0)
    pairs, pair = np.unique(plan.territory_of[rows] * k + plan.territory_of[backup[rows]], return_inverse=True)
    return _Moves(rows, backup[rows], pair, pairs // k, pairs % k)


def _any_of(k: int, lost: Ints, holds: Flags) -> Flags:
    return np.bincount(lost[holds], minlength=k) > 0


def _largest(before: Floats, lost: Ints, after: Floats) -> Floats:
    """For the loss of each server: the largest of the others' values `before`, and of those that it causes."""
    top = int(np.argmax(before))
    largest = np.full(len(before), before[top])
    largest[top] = np.delete(before, top).max() if len(before) > 1 else np.nan
    np.maximum.at(largest, lost, after)
    return largest
