"""Measuring a plan that was given, not searched for."""

import time
from dataclasses import replace

import numpy as np

from core.errors import InputError
from core.model.arrays import Ints
from core.model.assignments import Assignment, backup_rows, names_of, server_rows
from core.model.id_matching import UNKNOWN
from core.model.metrics import measure
from core.model.options import declared
from core.model.places import Places
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.result import Result
from core.model.rules import Rules
from core.model.verification import violations
from core.wording import count

GIVEN = "given"  # The method of such a plan.

_NO_LIMITS_ON_CHANGE = {option.name: option.default for option in declared(Rules) if option.needs_earlier_plan}


def evaluate(problem: Problem, assignment: Assignment) -> Result:
    """Measure a given plan, and list the rules that it breaks. Nothing is searched for.

    Args:
        problem: The stations, the objective and the rules. Its K and its limits on change do not apply.
        assignment: Each station's server by ID, as a mapping or a Series; a `Plan` or a `Result`; or only a list of
            servers. A station that is not named goes to its nearest server, and `notes` says so. Backups are kept
            from a plan, from its `assignment`, and from `read_assignment`. One that is missing or impossible becomes
            the nearest.

    Returns:
        A result whose method is "given". If it has `broken_rules`, its status is "infeasible".

    Raises:
        InputError: It is no plan: a server is unknown, a server's own station is served elsewhere, or a link has no
            measured distance.
    """
    started = time.perf_counter()
    server_of, servers, notes = server_rows(problem, assignment)
    problem = as_given(problem, len(servers))
    if (unnamed := np.flatnonzero(server_of == UNKNOWN)).size:
        server_of[unnamed] = _nearest(problem.places, unnamed, servers)
        goes = "it goes" if len(unnamed) == 1 else "each goes"
        names = names_of(problem.stations, unnamed)
        notes.append(
            f"The plan gives no server for {count(len(unnamed), 'station')}, so {goes} to its nearest: {names}."
        )
    if 1 < len(problem.places.stations_at(servers)) == problem.n:
        notes.append("Every station is a server. If that was not meant, name each one's server, in a column server_id.")
    notes += problem.mismatches()
    plan, replaced = with_given_backups(Plan(problem, server_of, servers), backup_rows(problem, assignment))
    if replaced.size:
        becomes = "it gets" if len(replaced) == 1 else "each gets"
        notes.append(
            f"The plan gives no backup, or an impossible one, for {count(len(replaced), 'station')}, so {becomes} the "
            f"nearest: {names_of(problem.stations, replaced)}. A backup is another server, at another position."
        )
    broken = broken_rules(plan)
    metrics, seconds = measure(plan), time.perf_counter() - started
    return Result(
        plan=plan,
        metrics=metrics,
        scales=problem.scales,
        method=GIVEN,
        seed=0,
        seconds=seconds,
        notes=tuple(notes),
        history=((seconds, metrics.objective),),
        broken_rules=broken,
    )


def with_given_backups(plan: Plan, backups: Ints | None) -> tuple[Plan, Ints]:
    """The plan with those of the backups that can be, and the stations that get the nearest instead."""
    if backups is None and not plan.problem.constraints.survive:
        return plan, plan.servers[:0]
    given = replace(plan, backups=np.full(plan.problem.n, -1) if backups is None else backups)
    unusable, nearest = np.isinf(given.backup_distances), plan.nearest_backups
    kept = np.where(unusable, nearest, given.backup_of)
    if plan.problem.constraints.survive or (kept != nearest).any():
        plan = replace(plan, backups=kept)
    return plan, np.flatnonzero(unusable & (nearest >= 0))


def as_given(problem: Problem, k: int) -> Problem:
    """The problem at this K, with no limits on change."""
    limited = any(getattr(problem.rules, name) != value for name, value in _NO_LIMITS_ON_CHANGE.items())
    if k == problem.k and not limited:
        return problem
    given = replace(problem, k=k, rules=replace(problem.rules, **_NO_LIMITS_ON_CHANGE) if limited else problem.rules)
    if k == problem.k:
        return given.with_scales(problem.scales)
    if problem.distance_scale is None and not problem.raw_units:
        problem.places.require_all_distances("To score another number of servers")
    return given


def broken_rules(plan: Plan) -> tuple[str, ...]:
    """A sentence for each rule that a given plan breaks. Raises InputError for what is no plan at all."""
    places, stations, server_of = plan.problem.places, plan.problem.stations, plan.server_of
    if len(plan.servers) != plan.problem.k:
        raise InputError(f"It has {count(len(plan.servers), 'server')}, not {plan.problem.k:,}.")
    if (away := plan.disowning).size:
        first = stations.ids[away[0]]
        others = f" So is that of {names_of(stations, away[1:])}." if away[1:].size else ""
        raise InputError(
            f'The server "{first}" must serve its own station, which is given to "{stations.ids[server_of[away[0]]]}".'
            f'{others} Give "{first}" to itself, or give its stations to another server.'
        )
    if (unlinked := np.flatnonzero(np.isinf(plan.distances))).size:
        places.require_all_distances("To score other links")
        raise InputError(
            f"There is no {places.words.link} from station {names_of(stations, unlinked)} to its server "
            f'("{places.sites.ids[server_of[unlinked[0]]]}" for the first). '
            f"{places.words.add_link}, or choose another server."
        )
    return tuple(violations(plan))


def _nearest(places: Places, rows: Ints, servers: Ints) -> Ints:
    """The nearest server of each of these stations. A tie goes to the first."""
    places.require_all_distances("To find the nearest servers")
    if not places.measured:
        servers = servers[np.unique(places.sites.points[servers], axis=0, return_index=True)[1]]
    nearest = places.nearest(servers)[rows]
    if (unlinked := rows[nearest < 0]).size:
        raise InputError(
            f"There is no {places.words.link} from station {names_of(places.stations, unlinked)} to any of the "
            f"servers. {places.words.add_link}, or add a server that it can reach."
        )
    return nearest
