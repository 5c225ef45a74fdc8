"""How many stations must leave their earlier server, whatever the plan."""

import numpy as np

from core.methods.feasibility.capacity import usable_sites
from core.model.arrays import Ints
from core.model.loads import Load
from core.model.plan import Plan
from core.model.problem import Problem


class Leavers:
    """The stations that cannot stay, at any K."""

    def __init__(self, problem: Problem) -> None:
        constraints, places, rows = problem.constraints, problem.places, np.arange(problem.n)
        earlier = constraints.earlier_server
        self._problem, self._usable = problem, usable_sites(problem)
        self._allowance = constraints.max_leaving or 0
        self._gone = (problem.rules.max_reassigned or 0) - self._allowance
        self._barred = (earlier >= 0) & ~self._usable[earlier]  # Their server cannot stay open.
        self._too_far = (earlier >= 0) & ~self._barred & np.isinf(problem.link_cost(rows, np.maximum(earlier, 0)))
        self._may_stay = (earlier >= 0) & ~self._barred & ~self._too_far
        is_guest = earlier != places.own_site
        self._hosts = self._may_stay & is_guest & places.stand_at(np.flatnonzero(constraints.required))
        self._may_stay &= ~self._hosts
        self._guests = self._may_stay & is_guest
        self._free = self._usable & ~places.of_own_station(self._guests)  # A server there moves no other station.
        self._forced = self._barred | self._too_far | self._hosts
        # By site: the most stations that stay if it is open.
        self._stay = np.min([self._fitting(load) for load in constraints.loads], axis=0)
        self._crowded_out = int(self._may_stay.sum() - self._stay.sum())

    @property
    def least_by_k(self) -> Ints:
        """For each K from 0 to the number of sites: no plan reassigns fewer stations."""
        required, ks = self._problem.constraints.required, np.arange(self._problem.n_sites + 1)
        staying = np.cumsum(np.append(self._stay[required].sum(), np.sort(self._stay[~required])[::-1]))
        by_closing = self._may_stay.sum() - staying[np.maximum(0, ks - required.sum())]
        return self._gone + self._forced.sum() + np.maximum(by_closing, ks - self._free.sum())

    @property
    def extensible(self) -> int:
        """Below this K, a plan stays within the limit with one more server, which is idle or serves its own station."""
        constraints = self._problem.constraints
        if self._problem.separate_sites:
            return int(self._usable.sum())
        if self._problem.rules.max_moves is not None and (constraints.earlier_site & self._usable & ~self._free).any():
            return 0
        # Past the free sites, the next server takes a spare reassignment, or stands at a station that has used one.
        spare = self._allowance - self._forced.sum() - (self._may_stay & ~self._usable).sum()
        return int(self._free.sum() + max(0, spare))

    def causes(self) -> str:
        """Why so many must leave at the problem's K."""
        k, separate = self._problem.k, self._problem.separate_sites
        counts = {
            f"whose server's {self._problem.places.site_noun} is gone": self._gone,
            f"whose server's site is forbidden{'' if separate else ' or too small'}": self._barred.sum(),
            "out of their server's reach": self._too_far.sum(),
            "at a newly required site": self._hosts.sum(),
            "that their server has no room for": self._crowded_out,
        }
        rest = self.least_by_k[k] - sum(counts.values())
        change = "at the site of a new server" if k > self._free.sum() else "whose server must close"
        counts[f"{change}, since K is {k:,}"] = rest
        return "; ".join(f"{amount:,} {cause}" for cause, amount in counts.items() if amount)

    def plan(self) -> Plan:
        """The sites that keep most stations, with the others on the nearest. It may break a rule."""
        problem, constraints, places = self._problem, self._problem.constraints, self._problem.places
        keys = (~self._free, ~constraints.earlier_site, -self._stay, ~constraints.required, ~self._usable)
        sites = np.lexsort(keys)[: problem.k]
        stays = self._may_stay & np.isin(constraints.earlier_server, sites)
        nearest = places.nearest(sites) if problem.separate_sites else places.nearest_on_map(sites)
        server_of = np.where(stays, constraints.earlier_server, np.where(nearest < 0, sites[0], nearest))
        return Plan(problem, places.with_own_stations(server_of, sites), sites)

    def _fitting(self, load: Load) -> Ints:
        """By site: how many of its earlier stations fit beside any own load, the lightest in each period first."""
        earlier, guests = self._problem.constraints.earlier_server, np.flatnonzero(self._guests)
        counts = np.bincount(earlier[self._may_stay], minlength=self._problem.n_sites)
        if load.capped and len(guests):
            own = self._problem.places.of_own_station(load.by_period)
            by_site = guests[np.argsort(earlier[guests], kind="stable")]
            sites, starts = np.unique(earlier[by_site], return_index=True)
            for site, members in zip(sites.tolist(), np.split(by_site, starts[1:]), strict=True):
                held = own[site] + np.cumsum(np.sort(load.by_period[members], axis=0), axis=0)
                counts[site] -= (held > load.limit[site] * (1 + 1e-12)).any(axis=1).sum()
        return counts


def counts_allowed(problem: Problem) -> range:
    """The K that the limit on reassignments may allow. It is empty if there is none."""
    if problem.rules.max_reassigned is None:
        return range(1, problem.n_sites + 1)
    allowed = 1 + np.flatnonzero(Leavers(problem).least_by_k[1:] <= problem.rules.max_reassigned)
    return range(allowed[0], allowed[-1] + 1) if len(allowed) else range(0)
