"""What can be pointed at on the map: the stations, and after them any separate sites, numbered as one."""

from typing import NamedTuple

import numpy as np

import core


class SiteId(NamedTuple):
    """One of the separate sites. A station may have the same ID, and be another place."""

    id: str


Named = str | SiteId  # A plain ID is a station's.


def id_of(named: Named) -> str:
    return named.id if isinstance(named, SiteId) else named


class Targets(NamedTuple):
    stations: core.Stations
    sites: core.Stations | None = None

    @classmethod
    def of(cls, plan: core.Plan) -> "Targets":
        return cls(plan.problem.stations, plan.problem.candidate_sites)

    @property
    def groups(self) -> list[core.Stations]:
        return [self.stations] if self.sites is None else [self.stations, self.sites]

    @property
    def first_site(self) -> int:
        """What to add to a row of `problem.sites` for its place."""
        return 0 if self.sites is None else len(self.stations)

    def site(self, site_id: str) -> Named:
        """Where the server with this ID stands."""
        return site_id if self.sites is None else SiteId(site_id)

    def find(self, named: Named | None) -> int | None:
        if not isinstance(named, SiteId):
            return None if named is None else self.stations.row_of.get(named)
        row = None if self.sites is None else self.sites.row_of.get(named.id)
        return None if row is None else self.first_site + row

    def name(self, place: int) -> Named | None:
        if 0 <= place < len(self.stations):
            return self.stations.ids[place]
        row = place - self.first_site
        return SiteId(self.sites.ids[row]) if self.sites is not None and 0 <= row < len(self.sites) else None


def nearest_unused(plan: core.Plan, station: int) -> SiteId | None:
    """As the crow flies. On the map, a station can cover the site at which it stands."""
    problem = plan.problem
    if not problem.separate_sites or not len(unused := np.setdiff1d(np.arange(problem.n_sites), plan.servers)):
        return None
    gaps = np.linalg.norm(problem.sites.points[unused] - problem.stations.points[station], axis=1)
    return SiteId(problem.sites.ids[unused[gaps.argmin()]])


def server_for(plan: core.Plan, place: int) -> int | None:
    """The site of a station's server, or a site itself if it has a server, as a row of `problem.sites`."""
    if place < plan.problem.n:
        return int(plan.server_of[place])
    return row if (row := place - plan.problem.n) in plan.servers else None
