"""The best backups for a plan's servers and links. Only a lost server's stations move, so each loss stands alone."""

from dataclasses import replace

import numpy as np

from core.methods.compiling.decorators import warming_up
from core.methods.compiling.records import NONE
from core.methods.periods import undominated
from core.methods.survival.limits import IDLE_WEIGHT, limited_loads
from core.methods.survival.sharing import PROGRESS, TAKER, Loss, anneal, exhaust
from core.model.arrays import Floats, Ints
from core.model.loads import TOLERANCE
from core.model.plan import Plan
from core.run import Run

QUERIES = 1  # Its place among the loads.
NEAREST = 5  # With no capacity, a backup is among so many. With more, the peak would be lowered at any length.
FIRST_CHOICES, WIDENING = 8, 4  # With a capacity. Farther servers are offered only where the near ones are full.
MOST_CELLS = 2_000_000  # Stations × choices in one loss, past which it is widened no further.
WORK, SWEEPS = 4_000_000, (12, 400)  # Stations × sweeps for a whole plan, about a second's; and the limits on sweeps.
HANDFUL = 16  # With more stations than this, the complete search would seldom end.
RESOLUTION = 1e-3  # Of the bisection on the peak.
DRIFT = 1e-12  # The share of a limit by which the kernels' sums may be off.


def with_backups(plan: Plan, run: Run, effort: float = 1.0) -> Plan:
    """With the shortest backups that every capacity holds; with no capacity, with those of the least peak.

    The plan may still not survive. Once the run is over, the search is only brief.
    """
    problem, tariff = plan.problem, plan.problem.tariff
    if not limited_loads(problem):
        return _Losses(plan, run, effort).evened()
    return _Losses(plan, run, effort).within(None if tariff is None else tariff.least_overloaded(plan.own_needs))


def with_shorter_backups(plan: Plan, models: Ints, run: Run) -> Plan:
    """As `with_backups`, for servers that have these models. Backup links that have a price are as short as can be."""
    problem = plan.problem
    if limited_loads(problem) or (problem.tariff is not None and problem.tariff.backup_price.any()):
        return _Losses(plan, run, 1.0).within(models)
    return with_backups(plan, run)


class _Losses:
    def __init__(self, plan: Plan, run: Run, effort: float) -> None:
        problem = plan.problem
        self._plan, self._run, self._rng = plan, run, np.random.default_rng(run.seed)
        self._sweeps = int(np.clip(effort * WORK / problem.n, SWEEPS[0], effort * SWEEPS[1] + SWEEPS[0]))
        self._members = np.split(np.argsort(plan.territory_of, kind="stable"), np.cumsum(plan.station_counts)[:-1])
        self._backup_of, self._nearest = plan.backup_of.copy(), replace(plan, backups=None)
        kinds = limited_loads(problem) or [QUERIES]
        loads = [(kind, problem.constraints.loads[kind]) for kind in kinds]
        tables = [load.by_period[:, undominated(load.by_period)] for _, load in loads]
        self._kinds = np.repeat([kind for kind, _ in loads], [table.shape[1] for table in tables])
        self._unit = np.concatenate([np.full(table.shape[1], table[:, 0].mean() or 1.0) for table in tables])
        self._demand = np.hstack(tables) / self._unit
        self._own = plan.per_server(self._demand)
        with warming_up(run):
            self._share(_loss(np.ones((1, 1)), np.zeros((1, 1), np.int64), np.ones((1, 1)), np.ones((1, 1))), True)

    def within(self, models: Ints | None) -> Plan:
        """Each server has this model. It gives up at the first loss that cannot be survived."""
        plan, problem = self._plan, self._plan.problem
        limits = np.transpose([load.limit[plan.servers] for load in problem.constraints.loads])
        if problem.tariff is not None and models is not None:
            limits = np.minimum(limits, problem.tariff.limit[models])
        limits = np.minimum(limits[:, self._kinds] / self._unit * (1 - TOLERANCE / 2), 2 * self._demand.sum(axis=0) + 1)
        if (self._nearest.backup_distances > problem.constraints.backup_reach).any() or len(plan.servers) == 1:
            return self._nearest_plan()
        unfit = self._unfit(limits)
        self._backup_of = np.where(np.isin(plan.territory_of, unfit), self._backup_of, plan.nearest_backups)
        near = self._choices(np.arange(problem.n), FIRST_CHOICES) if len(unfit) else np.zeros((0, 0), np.int64)
        for lost in unfit.tolist():
            rows, choices = self._members[lost], near[self._members[lost]]
            while not self._fit(lost, choices, limits, shortest=True):
                count = choices.shape[1] * WIDENING
                if (choices[:, -1] == NONE).all() or len(rows) * count > MOST_CELLS:
                    return replace(plan, backups=self._backup_of)
                choices = self._choices(rows, count)
        return replace(plan, backups=self._backup_of)

    def evened(self) -> Plan:
        """First the least peak that every loss can keep to, and then the shortest backups within that."""
        plan = self._plan
        near, peak = self._choices(np.arange(plan.problem.n), NEAREST), float(self._own.max())
        if (near[:, 0] == NONE).any():
            return self._nearest_plan()
        self._backup_of = near[:, 0].copy()
        for lost in self._unfit(np.full(self._own.shape, peak)).tolist():
            peak = self._least_peak(lost, near[self._members[lost]], peak)
        unfit = self._unfit(limits := np.full(self._own.shape, peak))
        self._backup_of = np.where(np.isin(plan.territory_of, unfit), self._backup_of, near[:, 0])
        for lost in unfit.tolist():
            self._fit(lost, near[self._members[lost]], limits, shortest=True)
        return replace(plan, backups=self._backup_of)

    def _nearest_plan(self) -> Plan:
        return replace(self._plan, backups=self._plan.nearest_backups)

    def _unfit(self, limits: Floats) -> Ints:
        """The servers whose loss the nearest backups do not survive, the worst first."""
        spills, worst = self._nearest.spills, np.zeros(len(limits))
        for own, demand, limit in zip(self._own.T, self._demand.T, limits.T, strict=True):
            np.maximum.at(worst, spills.lost, spills.after(own, demand) - limit[spills.taker])
        return np.argsort(-worst, kind="stable")[: int((worst > 0).sum())]

    def _choices(self, rows: Ints, count: int) -> Ints:
        plan, problem = self._plan, self._plan.problem
        near = problem.places.nearest_elsewhere(plan.servers, rows, plan.server_of[rows], count)
        return np.where(problem.distance(rows[:, None], near) <= problem.constraints.backup_reach, near, NONE)

    def _least_peak(self, lost: int, choices: Ints, enough: float) -> float:
        """It is not lowered below `enough`."""

        def fits(peak: float) -> bool:
            return self._fit(lost, choices, np.broadcast_to(peak, self._own.shape), shortest=False)

        if fits(enough):
            return enough
        low, high = enough, self._peak(lost)
        while high - low > RESOLUTION * high:
            low, high = (low, self._peak(lost)) if fits(middle := (low + high) / 2) else (middle, high)
        while len(choices) <= HANDFUL and high > enough and fits(high * (1 - TOLERANCE)):
            high = self._peak(lost)
        return max(high, enough)

    def _peak(self, lost: int) -> float:
        rows = self._members[lost]
        takers, place = np.unique(np.searchsorted(self._plan.servers, self._backup_of[rows]), return_inverse=True)
        loads = self._own[takers]
        np.add.at(loads, place, self._demand[rows])
        return float(loads.max())

    def _fit(self, lost: int, choices: Ints, limits: Floats, shortest: bool) -> bool:
        """Whether the loss can be survived with these choices. Only then do its backups change."""
        plan, problem, rows = self._plan, self._plan.problem, self._members[lost]
        now = self._backup_of[rows]
        if (farther := np.isfinite(plan.backup_distances[rows]) & (choices != now[:, None]).all(axis=1)).any():
            farther &= plan.backup_distances[rows] <= problem.constraints.backup_reach
            choices = np.column_stack([choices, np.where(farther & (choices[:, -1] != NONE), now, NONE)])
        takers = np.searchsorted(plan.servers, np.unique(choices[choices != NONE]))
        room = np.maximum(limits[takers] - self._own[takers], 0) + DRIFT * limits[takers]
        demand = self._demand[rows]
        matters = demand.sum(axis=0) > room.min(axis=0)
        lengths = np.where(choices == NONE, 0.0, problem.distance(rows[:, None], choices))
        lengths *= problem.link_weights[rows, None] + IDLE_WEIGHT
        local = np.where(choices == NONE, NONE, np.searchsorted(plan.servers[takers], choices))
        loss = _loss(demand[:, matters], local, lengths, room[:, matters])
        loss.best[:] = (choices == now[:, None]).argmax(axis=1)
        if fits := self._share(loss, shortest):
            self._backup_of[rows] = choices[np.arange(len(rows)), loss.best]
        return fits

    def _share(self, loss: Loss, shortest: bool) -> bool:
        loss.progress["worth"], loss.progress["random"] = shortest, self._rng.integers(2**63)
        anneal(loss, SWEEPS[0] if self._run.over else self._sweeps)
        if len(loss.best) <= HANDFUL:
            exhaust(loss)
        return not loss.progress["best_overload"]


def _loss(demand: Floats, choices: Ints, lengths: Floats, room: Floats) -> Loss:
    detours = (lengths - lengths[:, :1])[:, 1:3][choices[:, 1:3] != NONE]
    usual = float(detours.mean()) if detours.any() else 1.0
    demand, lengths, room = (np.ascontiguousarray(one) for one in (demand, lengths / usual, room))
    choices = np.ascontiguousarray(choices)
    best, picks = np.zeros((2, len(choices)), np.int64)
    takers, progress = np.zeros(len(room), TAKER), np.zeros(1, PROGRESS)[0]
    return Loss(demand, choices, lengths, room, best, picks, np.empty_like(room), takers, progress)
