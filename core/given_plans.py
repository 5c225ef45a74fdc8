"""Measuring a plan that was given, not searched for."""

import time
from dataclasses import replace

import numpy as np

from core.errors import Advice, InputError, Remedy
from core.model.arrays import Ints
from core.model.assignments import Assignment, names_of, server_rows
from core.model.id_matching import UNKNOWN
from core.model.metrics import measure
from core.model.network import Network
from core.model.options import declared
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
            servers. A station that is not named goes to its nearest server, and `notes` says so.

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
        server_of[unnamed] = _nearest(problem, unnamed, servers)
        goes = "it goes" if len(unnamed) == 1 else "each goes"
        names = names_of(problem.stations, unnamed)
        notes.append(
            f"The plan gives no server for {count(len(unnamed), 'station')}, so {goes} to its nearest: {names}."
        )
    if 1 < problem.k == problem.n and not problem.separate_sites:
        notes.append("Every station is a server. If that was not meant, name each one's server, in a column server_id.")
    notes += problem.mismatches()
    plan = Plan(problem, server_of, servers)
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


def as_given(problem: Problem, k: int) -> Problem:
    """The problem at this K, with no limits on change. What is slow to work out is shared."""
    limited = any(getattr(problem.rules, name) != value for name, value in _NO_LIMITS_ON_CHANGE.items())
    if k == problem.k and not limited:
        return problem
    given = replace(problem, k=k, rules=replace(problem.rules, **_NO_LIMITS_ON_CHANGE) if limited else problem.rules)
    vars(given)["link_table"] = problem.link_table
    if k == problem.k:
        vars(given)["scales"] = problem.scales
    elif problem.distance_scale is None and not problem.raw_units:
        _require_all_distances(problem, "To score another number of servers")
    return given


def broken_rules(plan: Plan) -> tuple[str, ...]:
    """A sentence for each rule that a given plan breaks. Raises InputError for what is no plan at all."""
    stations, servers, server_of = plan.problem.stations, plan.servers, plan.server_of
    if len(servers) != plan.problem.k:
        raise InputError(f"It has {count(len(servers), 'server')}, not {plan.problem.k:,}.")
    if not plan.problem.separate_sites and (away := servers[server_of[servers] != servers]).size:
        first, others = (
            stations.ids[away[0]],
            f" So is that of {names_of(stations, away[1:])}." if away[1:].size else "",
        )
        raise InputError(
            f'The server "{first}" must serve its own station, which is given to "{stations.ids[server_of[away[0]]]}".'
            f'{others} Give "{first}" to itself, or give its stations to another server.'
        )
    if (unlinked := np.flatnonzero(np.isinf(plan.distances))).size:
        _require_all_distances(plan.problem, "To score other links")
        link, way_out = _missing(plan.problem)
        raise InputError(
            f"There is no {link} from station {names_of(stations, unlinked)} to its server "
            f'("{plan.problem.sites.ids[server_of[unlinked[0]]]}" for the first). {way_out}, or choose another server.'
        )
    return tuple(violations(plan))


def _nearest(problem: Problem, rows: Ints, servers: Ints) -> Ints:
    """The nearest server of each of these stations, by measured distance if there is one. A tie goes to the first."""
    table, points = problem.link_table, problem.stations.points
    if table is None:
        from scipy.spatial import KDTree  # Slow to import, and `import core` reaches this module.

        places, first = np.unique(problem.sites.points[servers], axis=0, return_index=True)
        return servers[first[KDTree(places).query(points[rows])[1]]]
    _require_all_distances(problem, "To find the nearest servers")
    nearest = table.nearest(problem.n, np.isin(table.keys % table.n_sites, servers))[rows]
    if (unlinked := rows[nearest < 0]).size:
        link, way_out = _missing(problem)
        raise InputError(
            f"There is no {link} from station {names_of(problem.stations, unlinked)} to any of the servers. "
            f"{way_out}, or add a server that it can reach."
        )
    return nearest


def _missing(problem: Problem) -> tuple[str, str]:
    """What a link lacks, and how to supply it."""
    if isinstance(problem.rules.distances, Network):
        return "path", "Join them in the network"
    return "measured distance", "Add one to the table"


def _require_all_distances(problem: Problem, purpose: str) -> None:
    if (distances := problem.rules.distances) is not None and distances.partial:
        what = "file" if isinstance(distances, Network) else "table"
        cause = f'A plan file holds only the measured distances that it uses, of "{distances.source}". '
        raise InputError(Advice(cause, f"{purpose}, give that {what} again with ", Remedy(distances.option_name), "."))
