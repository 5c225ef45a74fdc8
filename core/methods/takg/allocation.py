"""The allocation step: anneal whole plans, in blocks if they are large."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from core.methods.takg import kernels
from core.methods.takg.population import Member
from core.methods.takg.records import STAGE, WALL, Instance, Layout, Records, Region
from core.methods.takg.schedule import Gauge, Traits
from core.methods.takg.workers import Desk, Workers
from core.model.arrays import Floats, Ints
from core.run import Run

MAX_WHOLE = 320  # The most territories that are annealed as one. Finding neighbours is quadratic in this.
BLOCK_STATIONS = 3000  # About what a core's cache holds. A larger plan is annealed in blocks, side by side.
BLOCK_TERRITORIES = (32, 128)  # Fewer would leave too many borders out; more would slow the search for neighbours.
SWEEPS_PER_CUT = 8  # Blocks are then cut anew, so that load can cross their edges, and the walls are moved.
TIME_MARGIN = 0.9  # Of the time left is planned for, since the speed is only an estimate.
_NO_STAGES = np.zeros(0, STAGE)


class Job(NamedTuple):
    layout: Layout
    stages: Records
    traits: Traits
    seed: int


def survey(instance: Instance, layout: Layout, whole: Region, stages: Records = _NO_STAGES) -> tuple[float, Records]:
    """Load a plan into `whole`. Returns its true score, and its walls at each stage."""
    walls = np.zeros((len(stages), 4), WALL)
    return kernels.survey(instance, layout, whole, stages, walls), walls


def assess(instance: Instance, layout: Layout, whole: Region, traits: Traits) -> Member:
    score = survey(instance, layout, whole)[0]
    links = whole.stations["link"]
    links = np.sort(links[(links > 0) & (links < instance.broken_link)])
    # A few remote stations should not set the temperature for all the others.
    typical = float(np.minimum(links, links[int(0.95 * (len(links) - 1))]).mean()) if len(links) else 1.0
    servers = whole.servers
    spreads = np.ptp(
        [servers["memory"] * servers["memory_factor"], servers["queries"] * servers["query_factor"]], axis=1
    )
    return Member(layout, score, score < instance.fault_price, Gauge(typical, *spreads.tolist()), traits)


class Allocator:
    """Anneals plans, and learns how long a sweep takes, so as to end before the run's deadline."""

    def __init__(self, instance: Instance, workers: Workers, whole: Region, run: Run) -> None:
        self._instance, self._workers, self._whole, self._run = instance, workers, whole, run
        self._sweep_seconds = 0.0

    def seconds_for(self, sweeps: float) -> float:
        return sweeps * self._sweep_seconds

    def anneal(self, jobs: Sequence[Job]) -> list[Member]:
        """A plan for each job. Short of time, all are shortened alike, since a plan that is cut off is still hot."""
        if not jobs:
            return []
        started, available = self._run.seconds, TIME_MARGIN * self._run.remaining
        if (needed := self.seconds_for(_sweeps(jobs))) > available:
            for job in jobs:
                job.stages["sweeps"] = np.maximum(1, job.stages["sweeps"] * available / needed)
        n, k = len(self._whole.stations), len(self._whole.servers)
        if k <= BLOCK_TERRITORIES[0] or (k <= MAX_WHOLE and n <= BLOCK_STATIONS):
            members = self._workers.map(partial(_anneal_whole, self._instance), jobs)
        else:
            size = int(np.clip(BLOCK_STATIONS * k // n, *BLOCK_TERRITORIES))
            members = [_anneal_in_blocks(self._instance, self._workers, self._whole, size, job) for job in jobs]
        self._sweep_seconds = (self._run.seconds - started) / _sweeps(jobs)
        return members


def _sweeps(jobs: Sequence[Job]) -> int:
    return sum(int(job.stages["sweeps"].sum()) for job in jobs)


def _anneal_whole(instance: Instance, job: Job, desk: Desk) -> Member:
    layout, everything = job.layout.copy(), np.arange(len(job.layout.host))
    walls = survey(instance, layout, desk.whole, job.stages)[1]
    spare_moves = int(desk.whole.state["spare_moves"])
    kernels.allocate(instance, desk.whole, everything, spare_moves, job.stages, walls, job.seed, desk.part, layout)
    return assess(instance, layout, desk.whole, job.traits)


def _anneal_in_blocks(instance: Instance, workers: Workers, whole: Region, block_size: int, job: Job) -> Member:
    layout, rng = job.layout.copy(), np.random.default_rng(job.seed)

    def anneal_block(stage: Records, walls: Records, task: tuple[Ints, int, int], desk: Desk) -> None:
        block, spare_moves, seed = task
        kernels.allocate(instance, whole, block, spare_moves, stage, walls, seed, desk.part, layout)

    for stage in _short_stages(job.stages):
        if instance.halt["raised"]:
            break
        walls = survey(instance, layout, whole, stage)[1]
        hosts = np.stack([instance.stations[axis][layout.host] for axis in "xyz"], axis=1)
        blocks = sorted(_blocks(hosts, np.arange(len(hosts)), block_size, rng), key=len, reverse=True)
        spare_moves = rng.multinomial(whole.state["spare_moves"], np.full(len(blocks), 1 / len(blocks)))
        tasks = zip(blocks, spare_moves.tolist(), rng.integers(2**62, size=len(blocks)).tolist(), strict=True)
        workers.map(partial(anneal_block, stage, walls), tasks)
    return assess(instance, layout, whole, job.traits)


def _short_stages(stages: Records) -> Iterator[Records]:
    for stage in stages:
        for done in range(0, stage["sweeps"], SWEEPS_PER_CUT):
            short = np.array([stage], STAGE)
            short["sweeps"] = min(SWEEPS_PER_CUT, stage["sweeps"] - done)
            yield short


def _blocks(hosts: Floats, territories: Ints, size: int, rng: np.random.Generator) -> list[Ints]:
    """Groups of at most `size` neighbouring territories, by uneven cuts in random directions."""
    if len(territories) <= size:
        return [territories]
    points = hosts[territories]
    direction = rng.normal(size=len(points)) @ (points - points.mean(axis=0))  # Mostly along the long axis.
    ordered = territories[np.argsort(points @ direction, kind="stable")]
    cut = int(len(ordered) * rng.uniform(0.35, 0.65))
    return _blocks(hosts, ordered[:cut], size, rng) + _blocks(hosts, ordered[cut:], size, rng)
