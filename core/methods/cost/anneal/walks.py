"""A plan on its way, and how it is divided into districts that threads can work on side by side."""

import copy

import numpy as np

from core.methods.compiling.records import Record
from core.methods.cost.anneal import tuning
from core.methods.cost.anneal.records import COURSE, POST, TALLY, District
from core.model.arrays import Ints
from core.model.problem import Problem

FARTHEST = 1e200  # For a missing link, so that two of them can be subtracted.


class Walk:
    """`tally` is of `site_of`. `best` is of `best_site_of`, which is the best plan of the last round."""

    def __init__(self, problem: Problem, site_of: Ints, anchors: Ints, least: int) -> None:
        """`anchors` has a station near each site. A district has at `least` so many servers."""
        self._problem, self._anchors, self._least = problem, anchors, least
        self.site_of, self.best_site_of = site_of.copy(), site_of.copy()
        self.posts = np.zeros(problem.n_sites, POST)
        self.posts["open"] = problem.constraints.required
        self.posts["open"][site_of] = True
        self.tally, self.best = np.zeros(2, TALLY)

    @property
    def servers(self) -> Ints:
        return np.flatnonzero(self.posts["open"])

    @property
    def divides(self) -> bool:
        """Gaps in the distances hide which servers lie together."""
        return len(self.servers) >= 2 * self._least and not self._problem.places.has_gaps

    def twin(self) -> "Walk":
        other = copy.copy(self)
        other.site_of, other.best_site_of, other.posts = self.site_of.copy(), self.site_of.copy(), self.posts.copy()
        return other

    def districts(self, rng: np.random.Generator) -> list[District]:
        """Drawn afresh each time, so that no border lasts. A closed site belongs with its nearest station."""
        groups = self._halves(self.servers, rng) if self.divides else [self.servers]
        label = np.zeros(len(self.posts), np.uint16)
        for index, servers in enumerate(groups):
            label[servers] = index
        of_station = label[self.site_of[: self._problem.n]]
        self.posts["district"] = np.where(self.posts["open"], label, of_station[self._anchors])
        ends = np.cumsum(np.bincount(of_station, minlength=len(groups)))
        rows = np.split(np.argsort(of_station, kind="stable"), ends[:-1])
        sizes, courses = np.bincount(self.posts["district"]), np.zeros(len(groups), COURSE)
        courses["district"], courses["k"] = np.arange(len(groups)), [len(servers) for servers in groups]
        courses["random"] = rng.integers(2**63, size=len(groups))
        for course, servers in zip(courses, groups, strict=True):
            course["tally"] = total(self.posts["tally"][servers])
        return [
            District(course, members, np.resize(servers, size), self.posts, self.site_of, self.best_site_of)
            for course, members, servers, size in zip(courses, rows, groups, sizes, strict=True)
        ]

    def note(self, districts: list[District]) -> None:
        """Add up what they came to."""
        courses = np.array([district.course for district in districts])
        self.tally, self.best = total(courses["tally"]), total(courses["best"])

    def _halves(self, servers: Ints, rng: np.random.Generator) -> list[Ints]:
        """By which of two random servers is nearer, since positions may mean nothing."""
        pair = rng.choice(servers, (2, 1), replace=False)
        one, other = np.minimum(self._problem.distance(self._anchors[servers], pair), FARTHEST)
        ordered, groups = servers[np.argsort(one - other, kind="stable")], []
        for half in np.array_split(ordered, 2):
            is_large = self.posts["count"][half].sum() > tuning.DISTRICT_STATIONS or len(half) > tuning.MOST_SERVERS
            groups += self._halves(half, rng) if is_large and len(half) >= 2 * self._least else [half]
        return groups


def total(tallies: np.ndarray) -> Record:
    return np.array([tuple(tallies[name].sum() for name in TALLY.names or ())], TALLY)[0]
