"""Few sites that meet the reach and the capacities together, if a station's load could be split.

A maximum flow from stations to sites says whether a set of sites is enough. Where it is not, its minimum cut names
the crowded stations: a place for another server, and a condition that every plan must meet, which gives a bound.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from core.methods.cover.links import Links, spaced
from core.methods.feasibility.shortages import FLOW_UNITS, room_at_sites, share_out
from core.methods.highs import own_thread
from core.methods.periods import busiest, telling
from core.model.arrays import Ints
from core.model.loads import Load
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run

FILL = 0.99  # Of a capacity. The rest is room to give each station wholly to one server.
CANDIDATES = 16  # Sites weighed for one new server.
PATIENCE = 15  # Moves tried for each server, before giving up on one server fewer.
MAX_PAIRS = 20_000_000  # Of a station and a site in its reach.
MAX_WORK = 40_000_000  # Edges of all flows together. Unlike a clock, this gives the same plan on every machine.
MAX_PERIODS = 3  # Each costs a flow. The others are left to the search for a plan.
MAX_CUTS = 400
MAX_LP_ENTRIES = 600_000
LP_SECONDS = 5.0
SEARCH_SHARE = 0.6  # Of a time limit. The rest is for the bound.


def cover_with_capacity(
    problem: Problem, least: int, cover: Plan | None, run: Run, enough: int = 0, work: int = MAX_WORK
) -> tuple[int, Plan | None]:
    """A higher bound, and the cover with sites added and moved until it has room. Servers may be a little over.

    It seeks no fewer sites than are `enough`.
    """
    if cover is None or (reach := Links(problem).matrix(MAX_PAIRS, run)) is None:
        return least, None
    search = _SiteSearch(problem, reach, cover, run, work)
    with run.within(SEARCH_SHARE * run.remaining):
        sites = search.shrunk(search.grown(cover.servers), max(least, enough))
    least = max(least, _bound(problem, reach, list(search.cuts.values()), run))
    return least, None if sites is None else search.plan(sites)


class _Shortage(NamedTuple):
    """What a set of sites leaves unserved, of the load that is worst off."""

    unmet: Ints
    crowded: Ints  # Stations that can reach only full servers, even if others make way.
    flow: sparse.csr_array  # A row per station, and a column per site.
    capacity: Ints

    @property
    def total(self) -> int:
        return int(self.unmet.sum())


class _SiteSearch:
    def __init__(self, problem: Problem, reach: sparse.csr_array, cover: Plan, run: Run, work: int) -> None:
        self.cuts: dict[bytes, Ints] = {}
        self._problem, self._reach, self._by_site, self._run = problem, reach, reach.T.tocsr(), run
        self._loads = [
            _in_units(problem, load, period)
            for load in problem.constraints.loads
            if load.capped
            for period in telling(cover.per_server(load.by_period), busiest(load.by_period), MAX_PERIODS)
        ]
        self._rng = np.random.default_rng(run.seed)
        self._work_left = work

    @property
    def _over(self) -> bool:
        return self._work_left < 0 or self._run.over

    def grown(self, sites: Ints) -> Ints | None:
        """The sites with enough more, or None if the work or the free sites run out."""
        while (shortage := self._shortage(sites)).total:
            if self._over or len(added := self._relief(sites, shortage)) == 0:
                return None
            sites = np.concatenate([sites, added])
        return sites

    def shrunk(self, sites: Ints | None, least: int) -> Ints | None:
        """The fewest sites found to be enough, by closing one and moving others until they are enough again."""
        best = sites
        while sites is not None and len(sites) > least:
            self._run.report(f"Sharing the load within reach: {len(sites):,} sites do it")
            sites = self._repaired(*fewer) if (fewer := self._without_one(sites)) else None
            best = best if sites is None else sites
        return best

    def plan(self, sites: Ints) -> Plan:
        """Each station to the site that takes most of its load."""
        server_of = sites[self._shortage(sites).flow.argmax(axis=1)]
        return Plan(self._problem, self._problem.places.with_own_stations(server_of, sites), sites)

    def _without_one(self, sites: Ints) -> tuple[Ints, int] | None:
        """The sites less the one that is missed least, and the load that they then leave unserved."""
        trials: list[tuple[Ints, int]] = []
        for site in self._rng.permutation(sites[~self._problem.constraints.required[sites]]):
            if self._over or (trials and trials[-1][1] == 0):
                break
            trials.append((sites[sites != site], self._shortage(sites[sites != site]).total))
        return min(trials, key=lambda trial: trial[1], default=None)

    def _repaired(self, sites: Ints, unserved: int) -> Ints | None:
        """Move one server at a time to where load is unserved. Moves that change nothing are taken too."""
        for _ in range(PATIENCE * len(sites)):
            movable = sites[~self._problem.constraints.required[sites]]
            hopeless = any(len(sites) * capacity.max() < demand.sum() for demand, capacity in self._loads)
            if not unserved or hopeless or self._over or not len(movable):
                break
            rest = sites[sites != self._rng.choice(movable)]
            moved = np.concatenate([rest, self._relief(rest, self._shortage(rest), most=1)])
            if (left := self._shortage(moved).total) <= unserved:
                sites, unserved = moved, left
        return None if unserved else sites

    def _relief(self, sites: Ints, shortage: _Shortage, most: int | None = None) -> Ints:
        """New sites near unserved load. Several at a time, while much is unserved, since each flow costs a lot."""
        unmet, crowded, added = shortage.unmet.copy(), np.zeros(self._problem.n), list[int]()
        crowded[shortage.crowded] = 1
        for _ in range(most or 1 + shortage.total // int(2 * shortage.capacity.max() + 1)):
            if not unmet.any():
                break
            station = self._rng.choice(len(unmet), p=unmet / unmet.sum())
            free = np.setdiff1d(self._reach[[station]].indices, [*sites, *added])
            if not len(free):  # Then a server among its crowded neighbours must make way.
                free = np.setdiff1d(self._reach[shortage.crowded].indices, [*sites, *added])
            if len(free := self._rng.permutation(free)[:CANDIDATES]):
                served = self._by_site[free]
                site = free[np.lexsort((served @ crowded, np.minimum(served @ unmet, shortage.capacity[free])))[-1]]
                unmet[self._by_site[[site]].indices] = 0
                added.append(site)
        return np.array(added, dtype=np.int64)

    def _shortage(self, sites: Ints) -> _Shortage:
        links = self._by_site[sites].tocoo()
        shortages = [self._flow(links, demand, capacity, sites) for demand, capacity in self._loads]
        return max(shortages, key=lambda shortage: shortage.total)

    def _flow(self, links: sparse.coo_array, demand: Ints, capacity: Ints, sites: Ints) -> _Shortage:
        flow, crowded, district = share_out(links, demand, capacity[sites])
        self._work_left -= links.nnz + sum(links.shape)
        if len(self.cuts) < MAX_CUTS:
            self.cuts |= {cut.tobytes(): cut for cut in (crowded[district == label] for label in np.unique(district))}
        return _Shortage(demand - flow.sum(axis=1), crowded, flow, capacity)


def _in_units(problem: Problem, load: Load, period: int) -> tuple[Ints, Ints]:
    """Demands and capacities as whole numbers. Every station needs a unit, so that it needs a server."""
    demand = load.by_period[:, period]
    n, room = len(demand), room_at_sites(problem, load, demand)
    if np.ptp(demand) == 0:  # Whole stations then flow, and no room has to be kept.
        each = FLOW_UNITS // n
        stations = np.rint(room / demand[0]) if demand[0] else np.full(len(room), n)
        return np.full(n, each), stations.astype(np.int64) * each
    unit = demand.sum() / FLOW_UNITS
    units = np.maximum(1, demand / unit).astype(np.int64)
    alone = np.minimum(units.max(), room / unit + 1) if problem.separate_sites else np.where(room > 0, units, 0)
    return units, np.maximum(FILL * room / unit, alone).astype(np.int64)  # A single station may fill a server.


def _bound(problem: Problem, reach: sparse.csr_array, cuts: list[Ints], run: Run) -> int:
    """The fewest servers, in fractions, that reach a sample of the stations and have room for the load of each cut."""
    rows = [reach[spaced(np.arange(problem.n), problem.n * MAX_LP_ENTRIES // (2 * reach.nnz) + 1)]]
    needs, entries = [1.0] * rows[0].shape[0], rows[0].nnz
    for cut, load in ((cut, load) for cut in cuts for load in problem.constraints.loads if load.capped):
        if run.over or entries > 2 * MAX_LP_ENTRIES:
            break
        demand = load.by_period[:, busiest(load.by_period[cut])]
        takes = np.minimum(demand[cut] @ reach[cut], room_at_sites(problem, load, demand))
        if takes.any():
            servers = demand[cut].sum() / takes.max() - 1e-6
            rows += [sparse.csr_array([takes / takes.max()]), sparse.csr_array([(takes > 0).astype(np.float64)])]
            needs += [servers, math.ceil(servers)]
            entries += 2 * rows[-1].nnz
    if run.over:
        return 0
    limits = np.column_stack([problem.constraints.required, problem.constraints.allowed]).astype(np.float64)
    options = {"time_limit": min(LP_SECONDS, run.remaining)}
    program = np.ones(problem.n_sites), -sparse.vstack(rows), -np.array(needs)
    answer = own_thread().submit(linprog, *program, bounds=limits, options=options).result()
    return math.ceil(answer.fun - 1e-3) if answer.success else 0
