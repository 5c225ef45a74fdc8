"""The rows of branch and price: what its columns share out."""

import numpy as np

from core.methods.load_bands import Balance
from core.methods.qip.incumbent import Incumbent
from core.methods.qip.pricing import Columns
from core.model.arrays import Floats, Ints
from core.model.plan import Plan


class Rows:
    """Every column of site j holds row j, which keeps a second server off that site.

    That row is the site's own station. Separate sites have none, so each gets a row with no load ahead of the stations.
    A plan holds such a row only if it opens the site, and holds every row that is `needed`.
    """

    def __init__(self, best: Incumbent) -> None:
        problem = self._problem = best.problem
        rules = problem.constraints
        self.sites = best.sites if problem.separate_sites else np.arange(problem.n)  # As rows of the problem's sites.
        self._added = len(self.sites) if problem.separate_sites else 0
        self.needed = np.append(rules.required[self.sites[: self._added]], np.ones(problem.n, np.bool_))
        self.territory = problem.n / problem.k  # Stations per server.
        self.earlier_site = rules.earlier_site[self.sites]
        # By site and then row, as is `leaving`: the links that count toward a limit on reassignments.
        self.costs = np.full((len(self.sites), len(self.needed)), np.inf)
        self.costs[np.searchsorted(self.sites, best.sites), self._added :] = np.where(
            best.usable, best.link_costs, np.inf
        ).T
        np.fill_diagonal(self.costs[:, : self._added], 0.0)
        earlier = np.append(np.full(self._added, -1), rules.earlier_server)
        self.leaving = (earlier >= 0) & (earlier != self.sites[:, None]) & (rules.max_leaving is not None)

    def padded(self, by_station: Floats) -> Floats:
        """A load, or a table of loads, by row."""
        return np.concatenate([np.zeros((self._added, *by_station.shape[1:])), by_station])

    def period_loads(self, balance: Balance, columns: Columns) -> Floats:
        """Load × factor, by territory and then column of `peak_table`."""
        return columns.members[:, self._added :] @ balance.peak_table * balance.factor[self.sites[columns.site], None]

    def columns(self, plan: Plan) -> Columns:
        """A column for each of the plan's servers."""
        opened = np.searchsorted(self.sites, plan.servers)
        site_of = np.append(np.arange(self._added), np.searchsorted(self.sites, plan.server_of))
        return Columns(opened, site_of == opened[:, None])

    def plan(self, site_of: Ints, opened: Ints) -> Plan:
        """From the site of each row, and the sites that have a server."""
        return Plan(self._problem, self.sites[site_of[self._added :]], self.sites[opened])
