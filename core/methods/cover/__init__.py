"""The fewest sites that leave no station out of reach, whatever the loads: a set cover.

An integer program covers a subset of the stations, which gives a lower bound. A greedy pass completes its answer,
which gives a cover, and some of the stations that it missed join the subset. The two usually meet long before all have
joined. If they do not, swaps try to bring the cover down to the size that is wanted.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.errors import NoPlanError
from core.methods.cover.flows import MAX_WORK, cover_with_capacity
from core.methods.cover.heuristic import greedy_cover, swapped_cover
from core.methods.cover.links import Links
from core.methods.cover.packing import packed
from core.methods.cover.programs import MAX_ROWS, cover_rows, fractional_bound
from core.methods.feasibility.advice import most_servers
from core.methods.feasibility.losses import at_longest_reach
from core.methods.feasibility.proofs import beyond_reach, servers_needed
from core.methods.variants import freely_reassigned, limits_change
from core.model.arrays import Ints
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.verification import violations
from core.run import Run

# The most that each step takes. Under a time limit, it is a share of the time left instead.
ROUNDS_SECONDS = 20.0
SWAP_SECONDS = 5.0
STEP_SHARE = 0.4
ADVICE_SECONDS = 2.0  # For a better number, once it is proved that K is too few.
ROOM_SECONDS = 15.0  # For the capacities too, in a solve at one K.
ADVICE_WORK = 2_000_000  # Of flows: a second or two. They find the cuts that make the bound long before the best sites.


class Cover(NamedTuple):
    """No plan has fewer than `least` servers. The `plan` is the best cover, whatever its problem's K."""

    least: int
    plan: Plan | None


def smallest_cover(problem: Problem, least: int, run: Run, enough: int = 0) -> Cover:
    """Work until the cover has no more sites than `enough` or the bound, which starts at `least`, or until time is up.

    It holds the required sites, and as many earlier ones as the problem's K must keep. Every station must have an
    allowed site in reach.
    """
    links = Links(problem)
    with run.within(_seconds(ROUNDS_SECONDS, run)):
        least, best = _in_rounds(problem, links, least, enough, run)
    if best is not None and len(best) > max(least, enough):
        if not enough:
            with run.within(STEP_SHARE * run.remaining):
                least = max(least, fractional_bound(links, run))
        fewer = _by_swaps(links, _vital_first(problem, best)[: max(least, enough)], run)
        best = best if fewer is None else fewer
    return Cover(least, None if best is None else Plan(problem, links.nearest(best), best))


def covers(problem: Problem, least: int, run: Run, enough: int = 0, work: int = MAX_WORK) -> Iterator[Cover]:
    """Bounds and plans for the reach and any capacities together, the quick ones first. A plan may break a rule."""
    if problem.constraints.capped:
        yield Cover(least, packed(problem, run))
    # How many earlier servers must stay depends on K, so the cover leaves that to the search.
    cover = smallest_cover(replace(problem, rules=replace(problem.rules, max_moves=None)), least, run)
    if problem.constraints.capped:
        with run.within(STEP_SHARE * run.remaining if run.time_limit else run.remaining):
            cover = Cover(*cover_with_capacity(problem, *cover, run, enough, work))
    yield cover


def starts_with_room(problem: Problem, run: Run) -> list[Plan]:
    """Plans of about K servers that are near to meeting both the reach and the capacities.

    Raises NoPlanError if it is proved that K servers cannot.
    """
    least, plans = _with_room(problem, servers_needed(problem), run, problem.k, MAX_WORK)
    if least > problem.k:
        raise NoPlanError(beyond_reach(problem, least, _has_valid(problem, least, plans)), proved=True)
    return plans


def cover_of_k(links: Links, hosts: Ints, run: Run) -> Ints | None:
    """K sites that reach every station, or None if none are found. `hosts` is a first guess.

    Raises NoPlanError if it is proved that there are none.
    """
    problem, k = links.problem, links.problem.k
    run.report("Looking for sites that reach every station")
    with run.within(STEP_SHARE * run.remaining):
        least = fractional_bound(links, run)
    if least <= k:
        if (found := _by_swaps(links, hosts, run)) is not None:
            return found
        least, plan = smallest_cover(problem, least, run, enough=k)
        if plan is not None and len(plan.servers) <= k:
            others = np.setdiff1d(np.flatnonzero(problem.constraints.allowed), plan.servers)
            return np.concatenate([plan.servers, others])[:k]
    if least <= k:
        return None
    needed, enough = _sharpened(problem, links, max(least, servers_needed(problem)), run)
    raise NoPlanError(beyond_reach(problem, needed, enough), proved=True)


def servers_to_serve(problem: Problem, least: int, run: Run) -> tuple[int, bool]:
    """The best bound from `least` up that is cheap to get, and whether a plan is known to have that many servers."""
    links = Links(problem)
    return _sharpened(problem, links, max(least, fractional_bound(links, run)), run)


def servers_to_survive(problem: Problem, least: int, run: Run) -> int:
    """A bound from `least` up. Each station has two servers in reach, and those that a loss leaves are a plan."""
    wider = at_longest_reach(problem)
    if not wider.limits_links or problem.constraints.required.any() or problem.rules.max_moves is not None:
        return least
    wider = freely_reassigned(wider)
    left, _ = servers_to_serve(wider, servers_needed(wider), run)
    return max(least, left + 1, fractional_bound(Links(wider), run, times=2))


def _sharpened(problem: Problem, links: Links, least: int, run: Run) -> tuple[int, bool]:
    if least > most_servers(problem):
        return least, False
    with run.within(ADVICE_SECONDS):
        least, best = _in_rounds(problem, links, least, 0, run)
        while (larger := replace(problem, k=least)).constraints.min_kept > problem.constraints.min_kept:
            problem = larger  # More servers must keep more of the earlier ones.
            least, best = _in_rounds(problem, links, least, 0, run)
    if not problem.constraints.capped:
        return least, best is not None and len(best) <= least and not limits_change(problem)
    least, plans = _with_room(problem, least, run, 0, ADVICE_WORK)
    return least, _has_valid(problem, least, plans)


def _with_room(problem: Problem, least: int, run: Run, enough: int, work: int) -> tuple[int, list[Plan]]:
    """The bound and the plans of `covers`, up to the first valid one with no more servers than either number."""
    plans = []
    with run.within(_seconds(ROOM_SECONDS, run)):
        for cover in covers(problem, least, run, enough, work):
            least = cover.least
            if cover.plan is not None:
                plans.append(cover.plan)
                if (k := len(cover.plan.servers)) <= max(least, enough) and _has_valid(problem, k, [cover.plan]):
                    break
    return least, plans


def _has_valid(problem: Problem, k: int, plans: list[Plan]) -> bool:
    return any(not violations(replace(plan, problem=replace(problem, k=k))) for plan in plans if len(plan.servers) == k)


def _seconds(most: float, run: Run) -> float:
    return most if run.time_limit is None else STEP_SHARE * run.remaining


def _vital_first(problem: Problem, rows: Ints) -> Ints:
    return rows[np.lexsort((~problem.constraints.earlier_site[rows], ~problem.constraints.required[rows]))]


def _by_swaps(links: Links, hosts: Ints, run: Run) -> Ints | None:
    with run.within(min(SWAP_SECONDS, _seconds(SWAP_SECONDS, run))):
        return swapped_cover(links, hosts, run.seed % 2**62, run, steps_each=2000)


def _in_rounds(problem: Problem, links: Links, least: int, enough: int, run: Run) -> tuple[int, Ints | None]:
    """The bound and the best cover. It also ends once the bound has passed `enough`, if that is set."""
    rules = problem.constraints
    required, earlier = np.flatnonzero(rules.required), np.flatnonzero(rules.earlier_site)
    chosen, best, rows = np.union1d(required, _vital_first(problem, earlier)[: rules.min_kept]), None, list[Ints]()
    least = max(least, len(chosen))
    while not 0 < enough < least and (completion := greedy_cover(links, chosen, run)) is not None:
        sites, missed = completion
        if best is None or len(sites) < len(best):
            best = sites
        rows += [links.sites_for(station) for station in missed[: MAX_ROWS + 1]]
        run.report(f"Covering every station within reach: {len(best):,} sites do it")
        if len(best) <= max(least, enough) or not len(missed) or (answer := cover_rows(rows, rules, run)) is None:
            break
        least, chosen = max(least, len(required) + answer[0]), np.concatenate([required, answer[1]])
    return least, best
