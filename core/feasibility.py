"""Quick proofs that no plan exists, each with the numbers that show it and a way out."""

import math
from collections.abc import Iterator

import numpy as np

from core.arrays import Floats, Ints
from core.errors import NoPlanError
from core.geo import arc_km
from core.problem import Problem
from core.rules import Load
from core.wording import at_least, count, first_few, number

MAX_ISOLATED = 3000  # The search for stations that cannot share a server ends here, to stay quick.


def check_rules(problem: Problem) -> None:
    """Raise NoPlanError if a quick argument shows that no plan exists. Passing does not mean that one does."""
    reason = obstacle_at_any_k(problem) or site_conflict(problem) or next(_too_few_servers(problem), None)
    if reason is not None:
        raise NoPlanError(reason, proved=True)


def site_conflict(problem: Problem) -> str | None:
    """Why no K sites can meet the site roles and the limit on moves, if that is so."""
    sites, k = problem.sites, problem.k
    required, allowed = int(sites.required.sum()), int(sites.allowed.sum())
    if required > k:
        return f"{required:,} sites are required, but K is {k:,}. Use at least {required:,} servers, or require fewer."
    if allowed < k:
        return f"K is {k:,}, but only {allowed:,} of the sites may have a server. Use fewer servers, or forbid fewer."
    excess = int((sites.required & ~sites.earlier_site).sum()) + sites.min_kept - k
    if excess > 0:
        return (
            f"The limit on moves keeps {count(sites.min_kept, 'earlier server')}, and with the required sites that "
            f"makes {k + excess:,}, but K is {k:,}. Allow {count((problem.rules.max_moves or 0) + excess, 'move')}."
        )
    return None


def obstacle_at_any_k(problem: Problem) -> str | None:
    """Why some station cannot be served however many servers there are, if that is so."""
    if not problem.sites.allowed.any():
        return f"All {count(problem.n, 'site')} are forbidden. Allow at least {problem.k:,}."
    reasons = (_unreachable(problem), *(_oversized(problem, load) for load in problem.sites.loads))
    return next(filter(None, reasons), None)


def servers_needed(problem: Problem) -> int:
    """No plan has fewer servers than this. It may be more than there are sites."""
    by_capacity = (_servers_to_hold(problem, load) for load in problem.sites.loads)
    return max(1, int(problem.sites.required.sum()), len(_isolated(problem, MAX_ISOLATED)), *by_capacity)


def _nearest_site(problem: Problem) -> Floats:
    """Each station's distance to the nearest allowed site."""
    allowed, table = problem.sites.allowed, problem.link_table
    if table is not None:
        values = np.where(allowed[table.keys % table.n], table.values, np.inf)
        return np.minimum.reduceat(values, np.searchsorted(table.keys, np.arange(table.n) * table.n))
    from scipy.spatial import KDTree  # Slow to import, and `import core` reaches this module.

    return arc_km(KDTree(problem.stations.points[allowed]).query(problem.stations.points)[0])


def _unreachable(problem: Problem) -> str | None:
    if problem.sites.allowed.all() or not problem.limits_links:
        return None
    nearest = _nearest_site(problem)
    worst = int(np.argmax(nearest))
    name, unit = problem.stations.ids[worst], " km" if problem.link_table is None else ""
    if math.isinf(nearest[worst]):
        return f'Station "{name}" has no measured distance to any allowed site. Add one, or allow its own site.'
    if nearest[worst] <= problem.sites.reach:
        return None
    stranded = count(int((nearest > problem.sites.reach).sum()), "station")
    return (
        f'Station "{name}" is {number(nearest[worst])}{unit} from the nearest allowed site, beyond the reach of '
        f"{number(problem.rules.max_distance or 0)}{unit} ({stranded} in all). "
        f"Use a reach of at least {at_least(nearest[worst])}{unit}, or allow a nearer site."
    )


def _oversized(problem: Problem, load: Load) -> str | None:
    ids, heaviest = problem.stations.ids, int(np.argmax(load.demand))
    if load.demand[heaviest] > load.limit[problem.sites.allowed].max():
        needed = max(load.demand[heaviest], load.demand.sum() / problem.k)
        return (
            f'Station "{ids[heaviest]}" alone makes {number(load.demand[heaviest])} {load.unit}, and no server holds '
            f"more than {number(load.capacity[problem.sites.allowed].max())}. {_totals(problem, load)} "
            f"Use a {load.name} capacity of at least {at_least(needed)}."
        )
    for row in np.flatnonzero(problem.sites.required & (load.demand > load.limit))[:1]:
        return (
            f'The required site "{ids[row]}" holds {number(load.capacity[row])} {load.unit}, but its own station '
            f"makes {number(load.demand[row])}. Raise its {load.name} capacity, or do not require it."
        )
    return None


def _room(problem: Problem, load: Load) -> Floats:
    """What 1, 2, 3... servers can hold at most: required sites first, then the largest."""
    sites = problem.sites
    optional = np.sort(load.capacity[sites.allowed & ~sites.required])[::-1]
    return np.cumsum(np.concatenate([load.capacity[sites.required], optional]))


def _totals(problem: Problem, load: Load) -> str:
    room = _room(problem, load)[: problem.k]
    size = f" of {number(room[0])} {load.unit}" if load.one_size else ""
    return (
        f"{count(len(room), 'server')}{size} can hold {number(room[-1])}{'' if size else f' {load.unit}'}, "
        f"and the stations make {number(load.demand.sum())}."
    )


def _servers_for_total(problem: Problem, load: Load) -> int:
    return int(np.searchsorted(_room(problem, load), load.demand.sum() * (1 - 2e-9))) + 1


def _packing(problem: Problem, load: Load) -> tuple[int, int, int]:
    """(servers, stations, most of them per server) for the set of heaviest stations that needs most servers."""
    heavy = np.sort(load.demand[load.demand > 0])[::-1]
    if not load.capped or not len(heavy):
        return 1, 0, 0
    # Of the h heaviest stations, a server holds most if it takes the lightest of them.
    running, stations = np.concatenate([[0.0], np.cumsum(heavy)]), np.arange(1, len(heavy) + 1)
    limit = load.limit[problem.sites.allowed].max() + 1e-9 * running[-1]
    each = np.maximum(1, stations - np.searchsorted(running, running[1:] - limit))
    worst = int(np.argmax(-(-stations // each)))
    return int(-(-stations[worst] // each[worst])), int(stations[worst]), int(each[worst])


def _servers_to_hold(problem: Problem, load: Load) -> int:
    return max(_servers_for_total(problem, load), _packing(problem, load)[0])


def _too_few_servers(problem: Problem) -> Iterator[str]:
    k = problem.k
    for load in problem.sites.loads:
        needed, (packed, stations, each) = _servers_for_total(problem, load), _packing(problem, load)
        if needed > k:
            more = f"at least {max(needed, packed):,} servers, or " if needed <= problem.sites.allowed.sum() else ""
            capacity = f"a {load.name} capacity of at least {at_least(load.demand.sum() / k)}"
            yield f"{_totals(problem, load)} Use {more}{capacity}."
        if packed > k:
            yield (
                f"{_totals(problem, load)} But a station cannot be split: no server holds more than {each:,} of the "
                f"{stations:,} heaviest. Use at least {packed:,} servers, or a larger {load.name} capacity."
            )
    if len(isolated := _isolated(problem, min(k + 1, MAX_ISOLATED))) > k:
        reach = "" if problem.rules.max_distance is None else f" within a reach of {number(problem.rules.max_distance)}"
        yield (
            f"No site can serve two of the stations {first_few([problem.stations.ids[row] for row in isolated])}"
            f"{reach}, so they need {len(isolated):,} servers, and K is {k:,}. Use more servers, or allow longer links."
        )


def _isolated(problem: Problem, most: int) -> list[int]:
    """Up to `most` stations of which no two can share a server, chosen greedily, hardest to serve first."""
    if not problem.limits_links:
        return []
    return _isolated_by_radius(problem, most) if problem.link_table is None else _isolated_by_table(problem, most)


def _isolated_by_table(problem: Problem, most: int) -> list[int]:
    assert problem.link_table is not None
    stations, sites = np.divmod(problem.link_table.keys, problem.n)
    usable = problem.sites.allowed[sites] & (problem.link_table.values <= problem.sites.reach)
    starts, sites = np.searchsorted(stations[usable], np.arange(problem.n + 1)), sites[usable]
    claimed, chosen = np.zeros(problem.n, dtype=np.bool_), list[int]()
    for row in np.argsort(np.diff(starts), kind="stable").tolist():
        own: Ints = sites[starts[row] : starts[row + 1]]
        if len(chosen) < most and not claimed[own].any():
            claimed[own] = True
            chosen.append(row)
    return chosen


def _isolated_by_radius(problem: Problem, most: int) -> list[int]:
    """Stations more than twice the reach apart, taken from the edge of the network inward."""
    from scipy.spatial import KDTree

    points = problem.stations.points
    tree, blocked, chosen = KDTree(points), np.zeros(problem.n, dtype=np.bool_), list[int]()
    for row in np.argsort(-np.linalg.norm(points - points.mean(axis=0), axis=1), kind="stable").tolist():
        if len(chosen) < most and not blocked[row]:
            blocked[tree.query_ball_point(points[row], 2 * problem.sites.reach)] = True  # A chord is below its arc.
            chosen.append(row)
    return chosen
