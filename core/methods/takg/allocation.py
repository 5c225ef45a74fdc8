"""The allocation step: anneal whole plans, in blocks if they are large."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from core.methods.compiling.records import Records
from core.methods.takg import kernels, tuning
from core.methods.takg.population import Individual, scored
from core.methods.takg.records import Drafts, Instance, Solution, Subproblem, new_drafts
from core.methods.takg.schedule import Strategy
from core.methods.takg.workers import Workers
from core.model.arrays import Floats, Ints
from core.run import Run


class Allotment(NamedTuple):
    solution: Solution
    stages: Records
    strategy: Strategy
    seed: int


class Allocator:
    """Anneals plans, and learns how long a sweep takes, so as to end before the run's deadline."""

    def __init__(self, workers: Workers, run: Run) -> None:
        self._workers, self._space, self._run = workers, workers.space, run
        self.sweep_seconds = 0.0

    @property
    def in_blocks(self) -> bool:
        n, k = self._space.instance.station_count, len(self._space.whole.servers)
        return k > tuning.MAX_WHOLE or (k > tuning.BLOCK_TERRITORIES[0] and n > tuning.BLOCK_STATIONS)

    def anneal(self, jobs: Sequence[Allotment]) -> list[Individual]:
        """A plan for each job. Short of time, all are shortened alike, since a plan that is cut off is still hot."""
        if not jobs:
            return []
        share = self._affordable_sweeps() / _sweeps(jobs)
        jobs = [job._replace(stages=_shortened(job.stages, share)) for job in jobs]
        if self.in_blocks:
            return [self._anneal_in_blocks(job) for job in jobs]
        started = self._run.seconds
        annealed = self._workers.map(self._anneal_whole, jobs)
        self.sweep_seconds = (self._run.seconds - started) / _sweeps(jobs)
        return annealed

    def _affordable_sweeps(self) -> float:
        return 0.9 * self._run.remaining / self.sweep_seconds if self.sweep_seconds else math.inf  # It is an estimate.

    def _anneal_whole(self, job: Allotment) -> Individual:
        solution, whole = job.solution.copy(), self._space.whole
        self._space.evaluate(solution)
        drafts = _as_drafts([np.arange(len(solution.host))], whole, np.random.default_rng(job.seed))
        self._anneal_block(job.strategy.applied(self._space.instance), whole, job.stages, drafts, solution, 0)
        return scored(self._space, solution, job.strategy)

    def _anneal_in_blocks(self, job: Allotment) -> Individual:
        """Every few sweeps the soft maxima are fitted, and new blocks are drawn so that load can cross their edges."""
        instance, whole = job.strategy.applied(self._space.instance), self._space.whole
        solution, rng, stages = job.solution.copy(), np.random.default_rng(job.seed), job.stages.copy()
        size = int(
            np.clip(tuning.BLOCK_STATIONS * len(solution.host) // instance.station_count, *tuning.BLOCK_TERRITORIES)
        )
        while len(stages) and not self._run.over:
            started, stage = self._run.seconds, stages[:1].copy()
            stage["sweeps"] = sweeps = min(tuning.BLOCK_SWEEPS, stages["sweeps"][0])
            kernels.evaluate(instance, solution, whole, stage)
            hosts = np.stack([instance.stations[axis][solution.host] for axis in "xyz"], axis=1)
            blocks = sorted(_blocks(hosts, np.arange(len(hosts)), size, rng), key=len, reverse=True)
            task = partial(self._anneal_block, instance, whole, stage, _as_drafts(blocks, whole, rng), solution)
            self._workers.map(task, range(len(blocks)))
            self.sweep_seconds = (self._run.seconds - started) / sweeps
            stages["sweeps"][0] -= sweeps
            stages = stages[stages["sweeps"] > 0]
            stages = _shortened(stages, self._affordable_sweeps() / max(1, stages["sweeps"].sum()))
        return scored(self._space, solution, job.strategy)

    def _anneal_block(
        self, instance: Instance, whole: Subproblem, stages: Records, drafts: Drafts, result: Solution, slot: int
    ) -> None:
        kernels.allocate(instance, whole, stages, np.array([slot], np.int64), self._space.part, drafts)
        drafts.apply(slot, result)


def _as_drafts(blocks: list[Ints], whole: Subproblem, rng: np.random.Generator) -> Drafts:
    """These groups of territories, as they are. They share out what the limits on change leave."""
    count, stations = len(blocks), max(int(whole.servers["count"][block].sum()) for block in blocks)
    drafts = new_drafts(count, max(map(len, blocks)), stations)
    for slot, block in enumerate(blocks):
        drafts.heads["k"][slot], drafts.territories[slot, : len(block)] = len(block), block
    for name in ("spare_moves", "spare_leavers"):
        spare = int(whole.state[name])
        drafts.heads[name] = spare if count == 1 else rng.multinomial(max(0, spare), np.full(count, 1 / count))
    drafts.heads["random"] = rng.integers(2**62, size=count)
    return drafts


def _sweeps(jobs: Sequence[Allotment]) -> int:
    return sum(int(job.stages["sweeps"].sum()) for job in jobs)


def _shortened(stages: Records, share: float) -> Records:
    """The schedule in about this share of its sweeps. Stages that are left with none go, but never the last."""
    if share >= 1:
        return stages
    short = stages.copy()
    left = np.ceil(share * np.cumsum(stages["sweeps"][::-1]))
    short["sweeps"] = np.diff(np.maximum(1, left), prepend=0)[::-1]
    return short[short["sweeps"] > 0]


def _blocks(hosts: Floats, territories: Ints, size: int, rng: np.random.Generator) -> list[Ints]:
    """Groups of at most `size` neighbouring territories, by uneven cuts in random directions."""
    if len(territories) <= size:
        return [territories]
    points = hosts[territories]
    direction = rng.normal(size=len(points)) @ (points - points.mean(axis=0))  # Mostly along the long axis.
    ordered = territories[np.argsort(points @ direction, kind="stable")]
    cut = int(len(ordered) * rng.uniform(0.35, 0.65))
    return _blocks(hosts, ordered[:cut], size, rng) + _blocks(hosts, ordered[cut:], size, rng)
