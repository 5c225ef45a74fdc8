"""Repairing a start in which some station may not link to its server.

Annealing cannot do this where the reach is tight, since it never passes through a broken link.
"""

import numpy as np

from core.methods.cover import cover_of_k
from core.methods.cover.heuristic import swapped_cover
from core.methods.cover.links import Links
from core.methods.takg.records import Solution
from core.model.arrays import Ints
from core.model.problem import Problem
from core.run import Run


class Repair:
    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._run = problem, run
        self._needs_cover = run.seeks_cover  # Until one is known to exist, or has been sought.
        self._links: Links | None = None
        self._cover: Ints | None = None

    def applied(self, start: Solution, seed: int) -> Solution:
        """The plan with every link allowed, after moving few servers; or as it is, if no way is found.

        If the first start cannot be repaired, a cover is sought in earnest, and stands in for all such starts. That
        raises NoPlanError where it proves that there is none.
        """
        problem, rows = self._problem, np.arange(self._problem.n)
        if not problem.limits_links or self._run.over:
            return start
        needs_cover, self._needs_cover = self._needs_cover, False
        if np.isfinite(problem.link_cost(rows, start.host[start.territory])).all():
            return start
        links = self._links = self._links or Links(problem)
        hosts = swapped_cover(links, start.host, seed, self._run, steps_each=200)  # Brief, since starts are many.
        if hosts is None:
            if needs_cover:
                self._cover = cover_of_k(links, start.host, self._run)
            return start if self._cover is None else Solution.from_servers(self._cover)
        stays = (hosts == start.host)[start.territory] & np.isfinite(problem.link_cost(rows, hosts[start.territory]))
        nearest = np.argsort(hosts)[Solution.from_servers(links.nearest(np.sort(hosts))).territory]
        territory = np.where(stays, start.territory, nearest)
        territory[hosts] = np.arange(problem.k)
        return Solution(territory, hosts)
