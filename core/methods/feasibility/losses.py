"""Quick proofs that no plan survives the loss of a server."""

from dataclasses import replace

import numpy as np

from core.errors import Advice, Remedy
from core.methods.feasibility.advice import FEWEST
from core.methods.feasibility.capacity import packing, room, total_to_hold
from core.methods.feasibility.reach import isolated
from core.methods.periods import when
from core.methods.variants import unprotected
from core.model.loads import Load
from core.model.problem import Problem
from core.model.rules import after_headroom, backup_distance_of, longest_distance_of
from core.wording import at_least, count, first_few, number


def without_backup(problem: Problem) -> str | None:
    """Why some station can have no backup however many servers there are, if that is so. Each can reach a site."""
    allowed, verb = np.flatnonzero(problem.constraints.allowed), "add" if problem.constraints.allowed.all() else "allow"
    if len(np.unique(problem.places.spot_of[allowed])) == 1:
        sites = "There is only one site" if len(allowed) == 1 else f"All {len(allowed):,} sites are at one position"
        return (
            f"{sites} that may have a server, and a backup must stand apart from the server that it replaces. "
            f"{verb.capitalize()} a site elsewhere."
        )
    for load in problem.constraints.loads:
        heaviest, second = int(load.by_period.max(axis=1).argmax()), np.argsort(load.limit[allowed])[-2]
        if (demand := load.by_period[heaviest]).max() > load.limit[allowed[second]]:
            return (
                f'Station "{problem.stations.ids[heaviest]}" alone makes {number(demand.max())} {load.unit}'
                f"{when(load, int(demand.argmax()))}, and only one site holds that{after_headroom(problem.rules)}. "
                f"Its backup must too: raise the {load.name} capacity of a second site."
            )
    return _out_of_reach(problem, verb) if problem.limits_backups else None


def _out_of_reach(problem: Problem, verb: str) -> str | None:
    """A station's own site is never its backup, since a server there would have to serve it."""
    places, constraints, rows = problem.places, problem.constraints, np.arange(problem.n)
    sites = np.flatnonzero(constraints.allowed)
    sharing = np.bincount(places.spot_of[sites], minlength=problem.n_sites)
    sites = sites if places.measured else sites[np.unique(places.spot_of[sites], return_index=True)[1]]
    first = places.nearest(sites)
    second = places.nearest_elsewhere(sites, rows, first, 1)[:, 0]
    to_second = np.where(second < 0, np.inf, problem.distance(rows, second))
    may_swap = ((first != places.own_site) | (sharing[places.spot_of[first]] > 1)) & (to_second <= constraints.reach)
    least = np.where(may_swap & (second >= 0), problem.distance(rows, first), to_second)
    if not (lacking := np.flatnonzero(np.isinf(least) | (least > constraints.backup_reach))).size:
        return None
    lacking = lacking[np.argsort(-to_second[lacking], kind="stable")]
    names, reach = first_few([problem.stations.ids[row] for row in lacking], 3), backup_distance_of(problem.rules)
    within = places.words.over_links if reach is None else f" within {number(reach)}{places.words.after_length}"
    cause = f"No second site can be the backup of {count(len(lacking), 'station')}{within}: {names}. "
    if np.isinf(farthest := to_second[lacking[0]]):
        longer = Advice(", or allow longer links to backups with ", Remedy("backup-distance", value="X"))
        links = places.words.add_links.capitalize()
        return Advice(cause, f"{links}, or {verb} a site near them", longer if np.isfinite(places.horizon) else "", ".")
    return Advice(
        f"{cause}The first is {number(farthest)}{places.words.after_length} from one. {verb.capitalize()} a site near ",
        "them, or allow longer links to backups with ",
        Remedy("backup-distance", value=at_least(farthest).replace(",", "")),
        ", and then ",
        FEWEST,
        ".",
    )


def room_after_a_loss(problem: Problem, load: Load) -> np.ndarray:
    """What 1, 2, 3... servers can hold at most, once the largest of them is lost."""
    total = load.by_period.sum(axis=0).max()
    held = room(problem, replace(load, capacity=np.minimum(load.capacity, total)))
    return held - np.maximum.accumulate(np.diff(held, prepend=0.0))


def servers_to_outlast(problem: Problem, load: Load) -> int:
    """With fewer, the servers that are left cannot hold the load."""
    by_total = int((room_after_a_loss(problem, load) < total_to_hold(load)).sum()) + 1 if load.capped else 2
    return max(by_total, packing(problem, load).servers + 1)


def at_longest_reach(problem: Problem) -> Problem:
    """The problem in which any site that a station could use, as its server or its backup, could serve it."""
    return replace(problem, rules=replace(unprotected(problem).rules, max_distance=longest_distance_of(problem.rules)))


def far_apart(problem: Problem, most: int) -> list[int]:
    """Up to `most` stations of which no two can share a server or a backup. Each needs two servers of its own."""
    return isolated(at_longest_reach(problem), most)
