"""What survival adds to an integer program: a binary for each station, server and backup, and a row for each loss."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pulp

from core.methods.highs import in_time
from core.methods.periods import undominated
from core.model.arrays import Flags, Floats, Ints
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run


class Size(NamedTuple):
    """One way to equip a site: the binary that chooses it, and the most that it then holds of each load."""

    chosen: pulp.LpVariable
    limits: Floats


class BackupRows:
    """Building them raises OutOfTimeError once the run is over. A site is open if it has one of its `sizes`."""

    def __init__(
        self,
        problem: Problem,
        model: pulp.LpProblem,
        links: Mapping[tuple[int, int], pulp.LpVariable],
        sizes: Mapping[int, Sequence[Size]],
        run: Run,
    ) -> None:
        self._problem, self._model, self._links, self._sizes = problem, model, links, sizes
        sites, pairs, spot_of = np.array(list(sizes)), np.array(list(links)).reshape(-1, 2), problem.places.spot_of
        lengths = problem.distance(pairs[:, :1], sites)
        usable = np.isfinite(lengths) & (lengths <= problem.constraints.backup_reach)
        usable &= (spot_of[sites] != spot_of[pairs[:, 1:]]) & (sites != problem.places.own_site[pairs[:, :1]])
        link, place = np.nonzero(usable)
        (self._stations, self._servers), self._backups, self._lengths = pairs[link].T, sites[place], lengths[usable]
        numbers = in_time(range(len(link)), run)
        self._variables = np.array([model.add_variable(f"b{number:07}", cat=pulp.LpBinary) for number in numbers])
        starts = np.searchsorted(link, np.arange(len(pairs) + 1))
        for number, variable in enumerate(in_time(links.values(), run)):
            model += self._sum(np.arange(starts[number], starts[number + 1])) == variable
        for site in in_time(sizes, run):
            self._add_taker(site)

    def lengths(self, prices: Floats, most: float = np.inf) -> pulp.LpAffineExpression:
        """The sum of the backup links, at each station's price, with no term above `most`."""
        return self._sum(np.arange(len(self._lengths)), np.minimum(prices[self._stations] * self._lengths, most))

    def start(self, plan: Plan) -> dict[pulp.LpVariable, float]:
        return dict(zip(self._variables, self._of(plan).astype(float).tolist(), strict=True))

    def backup_of(self, values: Floats) -> Ints:
        chosen, backups = values[[variable.index for variable in self._variables]] > 0.5, np.full(self._problem.n, -1)
        backups[self._stations[chosen]] = self._backups[chosen]
        return backups

    def cut_off(self, plan: Plan, values: Floats) -> bool:
        """Forbid the servers' loads that pass HiGHS's tolerance but not ours, and say whether there were any."""
        covers = []
        for site, needs in zip(plan.servers.tolist(), plan.needs, strict=True):
            for size in self._sizes[site]:
                if values[size.chosen.index] > 0.5 and (needs > size.limits).any():
                    own = [self._links[row, site] for row in np.flatnonzero(plan.server_of == site).tolist()]
                    taken = self._variables[self._of(plan) & (self._backups == site)]
                    covers.append(list({one.name: one for one in (size.chosen, *own, *taken)}.values()))
        for cover in covers:
            self._model += pulp.lpSum(cover) <= len(cover) - 1
        return bool(covers)

    def forbid(self, plan: Plan) -> None:
        """Rule out this very choice of servers and backups."""
        self._model += self._sum(np.flatnonzero(self._of(plan))) <= self._problem.n - 1

    def _of(self, plan: Plan) -> Flags:
        return (plan.server_of[self._stations] == self._servers) & (plan.backup_of[self._stations] == self._backups)

    def _add_taker(self, site: int) -> None:
        sizes, taken = self._sizes[site], np.flatnonzero(self._backups == site)
        own = {row: self._links[row, site] for row in range(self._problem.n) if (row, site) in self._links}
        opened = pulp.lpSum(size.chosen for size in sizes)
        for row in np.unique(self._stations[taken]).tolist():
            self._model += self._sum(taken[self._stations[taken] == row]) + own.get(row, 0) <= opened
        for kind, load in enumerate(self._problem.constraints.loads):
            table = load.by_period[:, undominated(load.by_period)]
            for period in np.flatnonzero(table.sum(axis=0) > min(size.limits[kind] for size in sizes)):
                demand = table[:, period]
                limits = np.minimum([size.limits[kind] for size in sizes], 2 * demand.sum())
                shares = np.minimum(demand / limits.max(), 2)
                spare = self._model.add_variable(f"spare_{site}_{kind}_{period}", 0)
                room = pulp.lpSum(size.chosen * limit for size, limit in zip(sizes, limits / limits.max(), strict=True))
                self._model += spare <= room - pulp.lpSum(link * shares[row] for row, link in own.items())
                for lost in np.unique(self._servers[taken]).tolist():
                    moved = taken[self._servers[taken] == lost]
                    self._model += self._sum(moved, shares[self._stations[moved]]) <= spare

    def _sum(self, numbers: Ints, factors: Floats | float = 1.0) -> pulp.LpAffineExpression:
        factors = np.broadcast_to(factors, numbers.shape)
        return pulp.LpAffineExpression(zip(self._variables[numbers], factors.tolist(), strict=True))
