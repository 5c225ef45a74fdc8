"""Stations that no site can serve, or that cannot share one, for the reach or for lack of a link."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from core.errors import Advice
from core.methods.feasibility.advice import Offer, as_typed, way_out, works
from core.model.loads import TOLERANCE
from core.model.measured_distances import LinkTable
from core.model.problem import Problem
from core.model.sphere import chord_km
from core.wording import at_least, count, number

MAX_COUNTED = 100_000  # The search for stations that cannot share a server ends here, to stay quick.


def with_hint(problem: Problem, reason: str) -> str:
    """A refusal for lack of links, and the way out if the measured distances look like the links of a network."""
    distances = problem.rules.distances
    hint = distances and distances.links_hint(problem.stations, problem.candidate_sites)
    return Advice(reason, " ", hint) if hint else reason


def unreachable(problem: Problem) -> str | None:
    """Why some station can use no allowed site, if that is so."""
    places, allowed = problem.places, problem.constraints.allowed
    if not problem.limits_links or (allowed.all() and not problem.separate_sites):
        return None
    nearest = places.shortest_links(allowed)
    worst = int(np.argmax(nearest))
    if math.isinf(nearest[worst]):
        return with_hint(problem, _unlinked(problem, worst, int(np.isinf(nearest).sum())))
    if nearest[worst] <= problem.constraints.reach:
        return None
    stranded = count(int((nearest > problem.constraints.reach).sum()), "station")
    km, after_length = "" if places.measured else " km", places.words.after_length
    enough = works(problem, max_distance=as_typed(nearest[worst]))
    offer = Offer(f"a reach of at least {at_least(nearest[worst])}{km}", enough)
    return Advice(
        f'Station "{problem.stations.ids[worst]}" is {number(nearest[worst])}{after_length} from the nearest allowed '
        f"site, beyond the reach of {number(problem.rules.max_distance or 0)}{km} ({stranded} in all). ",
        way_out(problem, [offer], f"{'add' if allowed.all() else 'allow'} a nearer site"),
    )


def _unlinked(problem: Problem, row: int, stations: int) -> str:
    station, in_all = f'Station "{problem.stations.ids[row]}"', f" ({count(stations, 'station')} in all)"
    if problem.places.along_network:
        verb = "add" if problem.constraints.allowed.all() else "allow"
        return (
            f"{station} has no path in the network to any allowed site{in_all}. "
            f"Add a link that joins its part to a site, or {verb} a site in that part."
        )
    if problem.separate_sites:
        return f"{station} has no measured distance to any allowed site{in_all}. Add one, or leave the station out."
    return f"{station} has no measured distance to any allowed site. Add one, or allow its own site."


def isolated(problem: Problem, most: int = MAX_COUNTED) -> list[int]:
    """Up to `most` stations of which no two can share a server, chosen greedily, hardest to serve first."""
    if not problem.limits_links:
        return []
    table = problem.link_table
    return list(islice(_isolated_by_radius(problem) if table is None else _isolated_by_table(problem, table), most))


def _isolated_by_table(problem: Problem, table: LinkTable) -> Iterator[int]:
    links = table.only(problem.constraints.allowed[table.sites] & (table.values <= problem.constraints.reach))
    starts, sites = links.starts(problem.n), links.sites
    claimed = np.zeros(table.n_sites, dtype=np.bool_)
    for row in np.argsort(np.diff(starts), kind="stable").tolist():
        if not claimed[own := sites[starts[row] : starts[row + 1]]].any():
            claimed[own] = True
            yield row


def _isolated_by_radius(problem: Problem) -> Iterator[int]:
    """Stations more than twice the reach apart, taken from the edge of the map inward."""
    from scipy.spatial import KDTree  # Slow to import, and `import core` reaches this module.

    points, radius = problem.stations.points, chord_km(2 * problem.constraints.reach * (1 + TOLERANCE))
    tree, blocked = KDTree(points), np.zeros(problem.n, dtype=np.bool_)
    for row in np.argsort(-np.linalg.norm(points - points.mean(axis=0), axis=1), kind="stable").tolist():
        if not blocked[row]:
            blocked[tree.query_ball_point(points[row], radius)] = True
            yield row
