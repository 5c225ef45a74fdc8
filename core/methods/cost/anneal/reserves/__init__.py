"""The search for a network that survives any one loss: sites, models, links and backups together.

A plan is here each station's server, and then each station's backup, in one array. Rules are soft for most of a
cooling: the walk pays a rising price for an overload, or a link that is too long, and so can pass through them.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from core.methods.cost.anneal.annealer import Annealer, Found, Stage
from core.methods.cost.anneal.records import District
from core.methods.cost.anneal.reserves import steps, tuning
from core.methods.cost.anneal.reserves.records import new_web
from core.methods.cost.anneal.scoring import LEAST_FAULT
from core.methods.cost.anneal.walks import Walk
from core.methods.cost.measures import plan_of
from core.model.arrays import Ints
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.spills import spills_of
from core.run import Run


class SurvivingAnnealer(Annealer):
    district_servers, effort, temperatures = tuning.DISTRICT_SERVERS, tuning.WORK, tuning.TEMPERATURE

    def __init__(self, problem: Problem, run: Run, most_servers: int | None = None) -> None:
        self._most_servers, self.urgency = most_servers or problem.n_sites, 1.0  # That multiplies every penalty.
        super().__init__(problem, run)

    def plan(self, found: Found) -> Plan:
        return plan_of(self.problem, *np.split(found.site_of, 2))

    def tallied(self, site_of: Ints) -> Found:
        """Given only the servers, each station has its nearest backup. One with none has its server again."""
        if len(site_of) == self.problem.n:
            backups = plan_of(self.problem, site_of).nearest_backups
            site_of = np.append(site_of, np.where(backups < 0, site_of, backups))
        return Found(site_of, self._walk(site_of).best)

    def _tasks(self, walk: Walk, districts: list[District], stage: Stage) -> list[Callable[[float], None]]:
        floors, servers = self._floors(walk), walk.servers
        spare = self._most_servers - len(servers)
        shares = np.diff(np.linspace(0, spare, len(districts) + 1).round()).astype(np.int64)
        tasks: list[Callable[..., None]] = []
        for district, more in zip(districts, self.rng.permutation(shares).tolist(), strict=True):
            own = floors[np.searchsorted(servers, district.servers[: district.course["k"]])]
            tasks.append(
                partial(self._work_with, district, own, more, stage.progress, (stage.size or 1.0) / self.problem.n)
            )
        return tasks

    def _floors(self, walk: Walk) -> Ints:
        """For each server, the most that one loss in another district gives it. Both ends of such a link are pinned."""
        (site_of, backup_of), servers, posts = np.split(walk.site_of, 2), walk.servers, walk.posts
        crosses = posts["district"][site_of] != posts["district"][backup_of]
        posts["pinned"] = False
        posts["pinned"][site_of[crosses]] = posts["pinned"][backup_of[crosses]] = True
        spills = spills_of(servers, np.searchsorted(servers, site_of), np.where(crosses, backup_of, -1))
        taken, floors = (
            np.zeros((len(rows), self.market.demand.shape[1]), np.int64) for rows in (spills.lost, servers)
        )
        np.add.at(taken, spills.pair, self.market.demand[spills.rows])
        np.maximum.at(floors, spills.taker, taken)
        return floors

    def _work_with(
        self, district: District, floors: Ints, more: int, progress: float, unit: float, work: float
    ) -> None:
        """`unit` is what a mean station costs, and `more` how many servers the district may add."""
        course, k = district.course, len(floors)
        web = new_web(len(district.rows), k + min(more, max(k, 16)) + tuning.MOST_CHANGES, floors)
        extent, aim = web.extent, course["aim"]
        overspends = course["tally"]["fixed"] + aim["link_price"] * course["tally"]["length"] > aim["budget"]
        money = extent["money"] = (aim["over"] if overspends else aim["under"]) or 1.0
        extent["link_price"] = money * aim["link_price"] + aim["length_price"]
        extent["backup_price"] = money * self.market.facts["backup_price"] or tuning.TIE * extent["link_price"]
        extent["leaving_price"], extent["most_servers"] = aim["leaving_price"], k + more
        first, last = tuning.HARD
        soft, wall = min(1.0, progress / first), tuning.WALL ** np.clip((progress - first) / (last - first), 0, 1)
        extent["heat"] = unit * _between(tuning.HEAT, soft)
        unit *= self.urgency
        slope, penalties = unit * wall * _between(tuning.SLOPE, soft), extent["penalties"]
        penalties["slope"], penalties["step"] = slope, LEAST_FAULT * slope * (1 - 1 / wall)
        penalties["bend"] = unit * _between(tuning.BEND, soft)
        penalties["link"] = unit * wall * _between(tuning.LINK_FAULT, soft)
        steps.walk(self.market, district, web, work)

    def _work_on(self, district: District, work: float) -> None:
        """On a district with nothing in it, which compiles the kernel."""
        self._work_with(district, self.market.demand[:0], 0, 0.0, 0.0, work)


def _between(ends: tuple[float, float], share: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** share)
