"""Mending a first plan in which some station may not link to its server.

Annealing cannot do this where the reach is tight, since it treats a broken link as a wall.
"""

import numpy as np

from core.methods.cover import cover_of_k
from core.methods.cover.pairs import Swapper
from core.methods.takg.records import Layout
from core.model.arrays import Ints
from core.model.problem import Problem
from core.run import Run

STEPS_PER_SERVER = 200


class Mender:
    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._run, self._swapper = problem, run, Swapper(problem, run)
        self._needs_cover = run.seeks_cover  # Until one is known to exist, or has been sought.
        self._cover: Ints | None = None

    def mended(self, layout: Layout, seed: int) -> Layout:
        """The plan with every link allowed, after moving few servers; or as it is, if no way is found.

        If the first plan cannot be mended, a cover is sought in earnest, and stands in for all such plans. That raises
        NoPlanError where it proves that there is none.
        """
        problem, rows = self._problem, np.arange(self._problem.n)
        if not problem.limits_links or self._run.over:
            return layout
        needs_cover, self._needs_cover = self._needs_cover, False
        if np.isfinite(problem.link_cost(rows, layout.host[layout.territory])).all():
            return layout
        hosts = self._swapper.covering(layout.host, STEPS_PER_SERVER, seed)
        if hosts is None:
            if needs_cover:
                self._cover = cover_of_k(problem, layout.host, self._run)
            if self._cover is None:
                return layout
            hosts, territory = np.unique(self._cover, return_inverse=True)
            return Layout(territory, hosts)
        stays = (hosts == layout.host)[layout.territory] & np.isfinite(problem.link_cost(rows, hosts[layout.territory]))
        territory = np.where(stays, layout.territory, self._swapper.nearest_of(hosts))
        territory[hosts] = np.arange(problem.k)
        return Layout(territory, hosts)
