"""The one verification of a plan against its problem."""

import numpy as np

from core.model.arrays import Ints
from core.model.plan import Plan
from core.model.rules import after_headroom, backup_distance_of
from core.model.stations import Stations
from core.wording import count, first_few, number


def violations(plan: Plan) -> list[str]:
    """A sentence for each way in which the plan is malformed or breaks a rule; none for a valid plan."""
    problem, server_of = plan.problem, plan.server_of
    if server_of.shape != (problem.n,) or server_of.min() < 0 or plan.servers[-1] >= problem.n_sites:
        return [f"Not every station is assigned to a {problem.places.site_noun}."]
    constraints, servers, sites = problem.constraints, plan.servers, problem.sites
    is_open = np.zeros(problem.n_sites, dtype=np.bool_)
    is_open[servers] = True
    found = []
    if len(servers) != problem.k:
        found.append(f"It has {count(len(servers), 'server')}, not {problem.k:,}.")
    found += _naming(sites, plan.disowning, "A server does not serve its own station")
    found += _naming(sites, np.flatnonzero(constraints.required & ~is_open), "A required site has no server")
    found += _naming(sites, np.flatnonzero(is_open & ~constraints.allowed), "A forbidden site has a server")
    if (kept := int((is_open & constraints.earlier_site).sum())) < constraints.min_kept:
        found.append(
            f"It keeps {kept:,} of the earlier servers, and the limit on moves needs {constraints.min_kept:,}."
        )
    if constraints.max_leaving is not None and (extra := leaving(plan) - constraints.max_leaving) > 0:
        limit = problem.rules.max_reassigned or 0
        found.append(f"It reassigns {count(limit + extra, 'station')}, and the limit is {limit:,}.")
    return found + service_violations(plan) + (_survival_violations(plan) if constraints.survive else [])


def leaving(plan: Plan) -> int:
    """How many stations have left an earlier server whose site still exists."""
    earlier = plan.problem.constraints.earlier_server
    return int(((earlier >= 0) & (plan.server_of != earlier)).sum())


def service_violations(plan: Plan) -> list[str]:
    """The rules on links and loads that the plan breaks. These still apply after a server has failed."""
    problem, servers, stations = plan.problem, plan.servers, plan.problem.stations
    linked = np.isfinite(plan.distances)
    found = _naming(stations, np.flatnonzero(~linked), "A station has no measured distance to its server")
    too_far = np.flatnonzero(linked & (plan.distances > problem.constraints.reach))
    found += _naming(stations, too_far, f"A station is beyond the reach of {number(problem.rules.max_distance or 0)}")
    unheld, headroom = plan.model_of < 0, after_headroom(problem.rules)
    if problem.tariff is not None and problem.constraints.survive:  # That also counts the losses.
        unheld = problem.tariff.cheapest_holding(plan.own_needs) < 0
    for load in problem.constraints.loads:
        if load.capped:
            over = plan.per_server(load.by_period) > load.limit[servers, None]
            periods = [label for t, label in enumerate(load.periods) if over[:, t].any()]
            when = f" in {'period' if len(periods) == 1 else 'periods'} {first_few(periods, 3)}" if periods else ""
            by_models = bool(np.isinf(load.rated).all())
            whose = f"every model's {load.name} capacity" if by_models else f"its {load.name} capacity"
            fault = f"A server is over {whose}{headroom}{when}"
            found += _naming(problem.sites, servers[over.any(axis=1)], fault)
            unheld &= ~over.any(axis=1)
    fault = "No model holds both the memory and the queries of a server"
    fault = fault if plan.installed is None else "A server is over the capacity of its model"
    return found + _naming(problem.sites, servers[unheld], fault + headroom)


def _survival_violations(plan: Plan) -> list[str]:
    """Each sentence names the servers whose loss breaks a rule in one way."""
    problem, lengths, spills = plan.problem, plan.backup_distances, plan.spills
    reach, found = number(backup_distance_of(problem.rules) or 0), []

    def lost(sites: Ints, effect: str) -> None:
        names = [problem.sites.ids[row] for row in dict.fromkeys(sites.tolist())]
        found.append(f"It does not survive the loss of {count(len(names), 'server')}: {first_few(names)}. {effect}")

    too_far = np.isfinite(lengths) & (lengths > problem.constraints.backup_reach)
    for faulty, fault in ((np.isinf(lengths), "has no backup"), (too_far, f"is over {reach} from its backup")):
        if (rows := np.flatnonzero(faulty)).size:
            lost(plan.server_of[rows], *_naming(problem.stations, rows, f"A station {fault}"))
    loads, takers = problem.constraints.loads, plan.servers[spills.taker]
    if not problem.constraints.capped:
        return found
    peaks = np.transpose([plan.spill_peaks(load) for load in loads])
    limits = np.transpose([load.limit[plan.servers] for load in loads])
    fills, headroom = peaks / limits[spills.taker], after_headroom(problem.rules)
    effects = [(fills[:, kind], f"over its {load.name} capacity") for kind, load in enumerate(loads)]
    if problem.tariff is not None:  # One model must hold a server's memory and its queries, whichever server is lost.
        unheld = ((plan.model_of < 0) & np.all(plan.needs <= limits, axis=1))[spills.taker]
        fill = (peaks / problem.tariff.limit[plan.bought[spills.taker]]).max(axis=1)
        effects.append((np.where(unheld, fill, 0.0), "over the capacity of its model"))
    for fill, effect in effects:
        if (pairs := np.argsort(-fill, kind="stable")[: int((fill > 1).sum())]).size:
            worst = problem.sites.ids[takers[pairs[0]]]
            lost(plan.servers[spills.lost[pairs]], f'The worst takes "{worst}" {effect}{headroom}.')
    return found


def _naming(places: Stations, rows: Ints, fault: str) -> list[str]:
    return [f"{fault}: {first_few([places.ids[row] for row in rows], 3)}."] if len(rows) else []
