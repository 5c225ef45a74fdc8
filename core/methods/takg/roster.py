"""The rows that the search works on: the stations, and after them any separate sites.

A separate site is a row with no load and next to no weight, and a station is then a row that cannot host. So one
search serves both kinds of problem. A site belongs to a territory as a station does, which keeps two subproblems from
opening the same one.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from core.methods.takg.layout import search_points
from core.methods.takg.records import Solution
from core.methods.takg.tuning import SITE_SHARE
from core.model.arrays import Ints
from core.model.plan import Plan
from core.model.problem import Problem

LEAST_WEIGHT = 1e-9  # Of a station with no queries, so that it still prefers a nearer server.
SITE_WEIGHT = 1e-100  # It ranks a site's links, and is lost in any sum with a station's.


class Roster:
    """Each array has an element for each row. `earlier_server` holds rows too."""

    def __init__(self, problem: Problem) -> None:
        self.problem, rules = problem, problem.constraints
        self.first_site = problem.n if problem.separate_sites else 0
        self.count = self.first_site + problem.n_sites
        self.size = problem.n + math.ceil(SITE_SHARE * (self.count - problem.n))  # For the effort, and when to stop.
        # For each site, the station whose measured distances stand for its own.
        self.anchors = problem.places.nearest_stations() if problem.places.measured else np.arange(problem.n_sites)
        stations, sites = search_points(problem, self.anchors)
        self.points = np.concatenate([stations[: self.first_site], sites])
        self.allowed, self.required = self.by_site(rules.allowed), self.by_site(rules.required)
        self.earlier_site = self.by_site(rules.earlier_site)
        earlier = np.where(rules.earlier_server < 0, -1, self.first_site + rules.earlier_server)
        self.earlier_server = self.by_station(earlier, -1)
        self.weights = self.by_station(np.maximum(LEAST_WEIGHT, problem.link_weights), SITE_WEIGHT)

    def by_station(self, values: NDArray[Any], filler: float = 0) -> NDArray[Any]:
        """The stations' values, or rows of values, and then the filler for each separate site."""
        return np.concatenate([values, np.full((self.count - len(values), *values.shape[1:]), filler, values.dtype)])

    def by_site(self, values: NDArray[Any], filler: float = 0) -> NDArray[Any]:
        return np.concatenate([np.full((self.first_site, *values.shape[1:]), filler, values.dtype), values])

    def solution(self, territory: Ints, hosts: Ints) -> Solution:
        """From the stations' territories. A separate site joins that of the nearest server."""
        territory = self.by_station(territory[: self.problem.n])
        if self.first_site:
            territory[self.first_site :] = KDTree(self.points[hosts]).query(self.points[self.first_site :])[1]
        territory[hosts] = np.arange(len(hosts))
        return Solution(territory, hosts)

    def plan(self, solution: Solution) -> Plan:
        sites = solution.host - self.first_site
        return Plan(self.problem, sites[solution.territory[: self.problem.n]], sites)
