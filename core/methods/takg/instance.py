"""A problem, translated for the compiled search."""

import math

import numpy as np
from scipy.spatial import KDTree

from core.methods.compiling.records import NONE, Records, record
from core.methods.takg import tuning
from core.methods.takg.records import KINDS, MEASURED, PEAK, QUERIES, SITE, STATION, Instance
from core.methods.takg.roster import Roster
from core.model.arrays import Flags, Floats, Ints
from core.model.loads import TOLERANCE
from core.model.problem import Problem
from core.model.sphere import chord_km


def build_instance(roster: Roster) -> Instance:
    """Prices are scaled so that spreads of one mean load each, and links of a typical length, would score 1."""
    problem = roster.problem
    n, k, loads, reach = problem.n, problem.k, problem.constraints.loads, problem.constraints.reach
    units, counted = _units(problem), _counted_extremes(problem)
    balanced = [kind if counted[kind, 0] else PEAK for kind in range(len(loads))]
    load_prices = units[balanced] * problem.load_prices * [load.demand.any() for load in loads]
    longest_link = problem.places.longest_link or 1.0
    typical_link = longest_link / (20 * math.sqrt(k))  # Only its order of magnitude matters here.
    total = load_prices.sum() * n / k + problem.prices.distance * n * typical_link or 1.0
    # Distance always has a tiny share of the score, so that it decides between equal plans.
    distance_price = max(problem.prices.distance / total, 1e-8 / (n * typical_link))
    infeasible_score = 10.0 * (k * max(load.factor.max() for load in loads) + longest_link / typical_link)
    shares = np.array([load.even_share for load in loads])
    starts, measured = _measured(problem)
    return Instance(
        stations=_stations(roster, units),
        sites=_sites(roster, units, starts),
        measured=measured,
        station_count=n,
        first_site=roster.first_site,
        reach=reach if problem.places.measured else chord_km(reach * (1 - TOLERANCE / 4)),
        link_penalty=float(infeasible_score / distance_price),
        leaving_price=_leaving_price(roster),
        min_kept=problem.constraints.min_kept,
        max_leavers=max_leavers(problem),
        load_prices=tuple((load_prices / total).tolist()),
        extreme_prices=tuple(((load_prices / total)[KINDS, None] * counted).ravel().tolist()),
        even_score=float(load_prices / total @ (shares / units[balanced])) if problem.by_peak else 0.0,
        distance_price=float(distance_price),
        infeasible_score=float(infeasible_score),
        stop=np.zeros(1, record(flags="raised"))[0],
    )


def max_leavers(problem: Problem) -> int:
    """NONE where there is no limit on reassignments, or none that a plan could break."""
    limit, earlier = problem.constraints.max_leaving, problem.constraints.earlier_server
    return int(NONE) if limit is None or limit >= (earlier >= 0).sum() else limit


def _leaving_price(roster: Roster) -> float:
    """0 where replanning.py sets the price, which the score must then be free of; and where there is no noise."""
    problem = roster.problem
    if problem.rules.steady or problem.constraints.max_leaving is not None or roster.count <= tuning.TINY_PLAN:
        return 0.0
    return tuning.REASSIGNMENT * _earlier_link(problem)


def period_table(roster: Roster) -> Floats:
    """The stations' queries by period, in the search's units. It has no columns where periods play no part."""
    problem = roster.problem
    table = problem.constraints.loads[QUERIES].by_period
    return roster.by_station(table / _units(problem)[PEAK] if _has_peak(problem) else np.zeros((problem.n, 0)))


def _has_peak(problem: Problem) -> bool:
    queries = problem.constraints.loads[QUERIES]
    return len(queries.periods) > 1 and (queries.capped or (problem.by_peak and problem.weights.queries > 0))


def _units(problem: Problem) -> Floats:
    """For each load of a server, that of the mean station. For the peak, that is in the busiest period."""
    loads = problem.constraints.loads
    means = np.array([*(load.demand.mean() for load in loads), loads[QUERIES].by_period.mean(axis=0).max()])
    return np.where(means > 0, means, 1.0)


def _counted_extremes(problem: Problem) -> Flags:
    """For each load of a server, whether its maximum and its minimum are in the objective."""
    counted = np.tile([True, not problem.by_peak], (len(KINDS), 1))
    counted[QUERIES if problem.by_peak and _has_peak(problem) else PEAK] = False
    return counted


def _earlier_link(problem: Problem) -> float:
    """The mean length of the earlier plan's links, or 0 if there is none."""
    known = np.flatnonzero(problem.constraints.earlier_server >= 0)
    links = problem.distance(known, problem.constraints.earlier_server[known])
    return float(links[np.isfinite(links)].sum() / max(1, len(links)))


def _stations(roster: Roster, units: Floats) -> Records:
    problem, records = roster.problem, np.zeros(roster.count, STATION)
    records["x"], records["y"], records["z"] = roster.points.T
    records["load"][: problem.n] = np.transpose([load.demand for load in problem.constraints.loads]) / units[:PEAK]
    records["row"], records["earlier_server"] = np.arange(roster.count), roster.earlier_server
    records["weight"], records["attachment"] = roster.weights, 1
    if problem.rules.steady:
        records["attachment"][_last_to_leave(problem)] += tuning.CLOSURE * problem.n / problem.k
    return records


def _last_to_leave(problem: Problem) -> Ints:
    """For each earlier server, the station that leaves it only when it closes: its own, or else its nearest."""
    earlier, still_allowed = problem.constraints.earlier_server, problem.constraints.earlier_site
    if not problem.separate_sites:
        return np.flatnonzero(still_allowed)
    rows = np.flatnonzero((earlier >= 0) & still_allowed[earlier])
    rows = rows[np.argsort(problem.distance(rows, earlier[rows]), kind="stable")]
    return rows[np.unique(earlier[rows], return_index=True)[1]]


def _sites(roster: Roster, units: Floats, starts: Ints) -> Records:
    problem, records = roster.problem, np.zeros(roster.count, SITE)
    records["allowed"], records["required"], records["earlier"] = roster.allowed, roster.required, roster.earlier_site
    loads = [problem.constraints.loads[kind] for kind in KINDS]
    records["size"]["factor"] = roster.by_site(np.transpose([load.factor for load in loads]), 1)
    # Half the verification's tolerance, so that rounding here cannot pass a plan that it would refuse.
    limits = np.transpose([load.capacity for load in loads]) * (1 + TOLERANCE / 2) / units
    records["size"]["limit"] = roster.by_site(limits, math.inf)
    if _has_peak(problem):
        records["size"]["limit"][:, QUERIES] = math.inf  # It holds in each period, and not for their sum.
    records["nearest_free"], records["anchor"] = _nearest_free(roster), roster.by_site(roster.anchors)
    records["first_link"], records["end_link"] = roster.by_site(starts[:-1]), roster.by_site(starts[1:])
    return records


def _nearest_free(roster: Roster) -> Ints:
    free, points, nearest = roster.allowed & ~roster.required, roster.points, np.arange(roster.count)
    if free.any() and not free.all():
        nearest[~free] = np.flatnonzero(free)[KDTree(points[free]).query(points[~free])[1]]
    return nearest


def _measured(problem: Problem) -> tuple[Ints, Records]:
    """Where each site's links begin, and the links. The search tries many stations against one site."""
    if problem.link_table is None:
        return np.zeros(problem.n_sites + 1, np.int64), np.zeros(0, MEASURED)
    starts, stations, values = problem.link_table.by_site()
    records = np.empty(len(values), MEASURED)
    records["station"], records["value"] = stations, values
    return starts, records
