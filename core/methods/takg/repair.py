"""Repairing a start in which some station may not link to its server.

Annealing cannot do this where the reach is tight, since it never passes through a broken link.
"""

import numpy as np

from core.methods.cover import cover_of_k, starts_with_room
from core.methods.cover.heuristic import swapped_cover
from core.methods.cover.links import Links
from core.methods.takg.records import Solution
from core.methods.takg.roster import Roster
from core.model.arrays import Ints
from core.model.plan import Plan
from core.run import Run


class Repair:
    def __init__(self, roster: Roster, run: Run) -> None:
        self._roster, self._run = roster, run
        self._needs_cover = run.seeks_cover  # Until one is known to exist, or has been sought.
        self._links: Links | None = None
        self._cover: Ints | None = None

    def applied(self, start: Solution, seed: int) -> Solution:
        """The plan with every link allowed, after moving few servers; or as it is, if no way is found.

        If the first start cannot be repaired, a cover is sought in earnest, and stands in for all such starts. That
        raises NoPlanError where it proves that there is none.
        """
        roster, problem = self._roster, self._roster.problem
        if self._run.over:
            return start
        needs_cover, self._needs_cover = self._needs_cover, False
        rows, territory, before = np.arange(problem.n), start.territory[: problem.n], start.host - roster.first_site
        if np.isfinite(problem.link_cost(rows, before[territory])).all():
            return start
        links = self._links = self._links or Links(problem)
        sites = swapped_cover(links, before, seed, self._run, steps_each=200)  # Brief, since starts are many.
        if sites is None:
            if needs_cover:
                self._cover = cover_of_k(links, before, self._run)
            if self._cover is None:
                return start
            return roster.solution(_nearest(links, self._cover), self._cover + roster.first_site)
        stays = (sites == before)[territory] & np.isfinite(problem.link_cost(rows, sites[territory]))
        return roster.solution(np.where(stays, territory, _nearest(links, sites)), sites + roster.first_site)

    def starts_with_room(self) -> list[Plan]:
        return starts_with_room(self._roster.problem, self._run)


def _nearest(links: Links, sites: Ints) -> Ints:
    """The place among these sites of each station's nearest."""
    order = np.argsort(sites)
    return order[np.searchsorted(sites[order], links.nearest(sites[order]))]
