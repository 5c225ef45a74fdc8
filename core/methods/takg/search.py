"""TAKG's main loop."""

import itertools
from dataclasses import dataclass

import numpy as np

from core.methods.takg import schedule, tabu
from core.methods.takg.allocation import Job, allocate, assess
from core.methods.takg.deployment import Breeder, batch_size
from core.methods.takg.operators import SMALL_PLAN
from core.methods.takg.population import Member, Population
from core.methods.takg.records import Instance, Layout, new_region
from core.methods.takg.schedule import Cooling, Traits
from core.methods.takg.starts import cut_start, earlier_start, kmeans_start
from core.methods.takg.stopping import Stopping
from core.methods.takg.workers import Workers
from core.plan import Plan
from core.problem import Problem
from core.run import Run

OPERATOR_ODDS = (0.35, 0.35, 0.2, 0.1)  # Recut, relocate, cross, reassign.
CANDIDATES_PER_SERVER = 1.5
FIRST_LOOK = 0.15  # The first plan gets this share of the usual effort, so that there is soon something to show.
FIRST_TILTS = ((2.5, 2.5, 1.0, 1.0), (1.0, 1.0, 1.0, 1.0), (5.0, 5.0, 1.0, 1.0))
TILT_SPREAD = 0.7
EFFORT_SIZE = 2000
EFFORT_EXPONENT = 0.3
GROWTH = 0.03
FRESH_SHARE = 0.3


@dataclass(frozen=True)
class Parts:
    """Switches for the ablation benchmark."""

    kmeans_start: bool = True
    tabu_table: bool = True
    crossover: bool = True
    mutation: bool = True
    allocation_optimiser: bool = True


class Search:
    def __init__(self, problem: Problem, instance: Instance, workers: Workers, run: Run, parts: Parts) -> None:
        self._problem, self._instance, self._workers, self._run, self._parts = problem, instance, workers, run, parts
        self._rng = np.random.default_rng(run.seed)
        self._whole = new_region(problem.n, problem.k)
        odds = np.array(OPERATOR_ODDS) * (parts.mutation, parts.mutation, parts.crossover, True)
        table = tabu.new_table()[: None if parts.tabu_table else 0]
        self._breeder = Breeder(instance, workers, self._whole, table, odds)
        self._effort = self._base_effort = (EFFORT_SIZE / max(problem.n, 30)) ** EFFORT_EXPONENT
        self._sweep_seconds = 0.0
        self._shown: Member | None = None

    def run(self, stopping: Stopping) -> Plan | None:
        """The best valid plan found, if any."""
        population = self._first_population()
        for iteration in itertools.count():
            self._show(population.best, stopping.fraction)
            if self._run.over or stopping.reached(population.best):
                break
            self._effort = self._base_effort * (1 + GROWTH * iteration) ** 0.5
            parent, mate = population.select(self._rng)
            deployed = self._deploy(parent, mate)
            child, newcomer = self._allocate([self._job(deployed, schedule.REHEAT), self._exploration(deployed)])
            population.succeed(parent, min(child, deployed, key=lambda member: member.score))
            population.admit(newcomer)
        return self._plan(population.best) if population.best.valid else None

    def _first_population(self) -> Population:
        population = Population(self._cut(Traits()))
        starts = []
        if self._problem.rules.previous is not None:
            earlier = self._assess(earlier_start(self._problem, population.best.layout), Traits())
            population.admit(earlier)
            starts.append(self._job(earlier, schedule.REHEAT))
        population.admit(self._allocate([self._job(population.best, schedule.FRESH, FIRST_LOOK)])[0])
        self._show(population.best, None)
        if self._parts.kmeans_start and self._run.remaining > 3 * self._run.seconds and not self._run.over:
            clustered = self._assess(kmeans_start(self._problem, self._run.seed), Traits())
            population.admit(clustered)
            job = self._job(clustered, schedule.FRESH)
            starts.append(job._replace(stages=schedule.thawed(job.stages, *clustered.spreads)))
        if not self._run.over:
            starts += [self._job(self._cut(Traits(tilt)), schedule.FRESH) for tilt in FIRST_TILTS]
            for member in self._allocate(starts):
                population.admit(member)
        return population

    def _deploy(self, parent: Member, mate: Member) -> Member:
        k, layout = self._problem.k, parent.layout.copy()
        stages = self._stages(parent, schedule.CANDIDATE, 1.0, harden=k <= SMALL_PLAN)
        wanted = self._run.takg.candidates or round(CANDIDATES_PER_SERVER * max(k, 10) * self._effort)
        reserve = self._sweep_seconds * 2 * schedule.REHEAT.sweeps * self._effort
        for done in range(0, wanted, batch_size(k)):
            if self._run.over or self._run.remaining < reserve:
                break
            size = min(batch_size(k), wanted - done)
            self._breeder.improve(layout, mate.layout, stages, parent.typical_link, size, self._rng)
        strictness = (
            max(1.0, parent.traits.strictness / 1.5) if parent.valid else min(1e4, parent.traits.strictness * 2)
        )
        return self._assess(layout, parent.traits._replace(strictness=strictness))

    def _exploration(self, member: Member) -> Job:
        tilt = np.array(member.traits.tilt) ** 0.5 * np.exp(self._rng.normal(0, TILT_SPREAD, 4) * (1, 1, 0.5, 0.5))
        traits = member.traits._replace(tilt=tuple(tilt))
        fresh = self._rng.random() < FRESH_SHARE
        return self._job(self._cut(traits) if fresh else self._assess(member.layout, traits), schedule.FRESH)

    def _stages(self, member: Member, cooling: Cooling, effort: float, harden: bool = True) -> np.ndarray:
        return schedule.stages(
            self._instance, self._problem.k, member.typical_link, cooling, member.traits, effort, harden
        )

    def _job(self, member: Member, cooling: Cooling, share: float = 1.0) -> Job:
        stages = self._stages(member, cooling, self._effort * share)
        return Job(member.layout, stages, member.traits, int(self._rng.integers(2**62)))

    def _allocate(self, jobs: list[Job]) -> list[Member]:
        """Anneal the jobs, each shortened if the time left is too little for all: a cut-off anneal is still hot."""
        sweeps, started = sum(int(job.stages["sweeps"].sum()) for job in jobs), self._run.seconds
        if (needed := sweeps * self._sweep_seconds) > 0.9 * self._run.remaining:
            for job in jobs:
                job.stages["sweeps"] = np.maximum(1, job.stages["sweeps"] * 0.9 * self._run.remaining / needed)
            sweeps = sum(int(job.stages["sweeps"].sum()) for job in jobs)
        members = allocate(self._instance, self._workers, self._whole, jobs)
        self._sweep_seconds = (self._run.seconds - started) / sweeps
        return members

    def _cut(self, traits: Traits) -> Member:
        return self._assess(
            cut_start(self._problem, self._instance, self._whole, int(self._rng.integers(2**62))), traits
        )

    def _assess(self, layout: Layout, traits: Traits) -> Member:
        return assess(self._instance, layout, self._whole, traits)

    def _plan(self, member: Member) -> Plan:
        return Plan(self._problem, member.layout.host[member.layout.territory])

    def _show(self, best: Member, fraction: float | None) -> None:
        if best.valid and (self._shown is None or best.score < self._shown.score):
            self._shown = best
            self._run.improve(self._plan(best))
        self._run.report("Searching" if best.valid else "Looking for a plan that meets the rules", fraction)
