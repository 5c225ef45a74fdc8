"""TAKG's main loop."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from core.methods.takg import schedule, tabu
from core.methods.takg.allocation import Allocator, Job, assess
from core.methods.takg.deployment import Breeder, batch_size
from core.methods.takg.mending import Mender
from core.methods.takg.operators import SMALL_PLAN
from core.methods.takg.population import Member, Population
from core.methods.takg.records import Instance, Layout, Records, new_region
from core.methods.takg.schedule import Cooling, Gauge, Traits
from core.methods.takg.sizing import needs_sizing, resized
from core.methods.takg.starts import cut_start, earlier_start, inherited_weights, kmeans_start, load_weights
from core.methods.takg.stopping import Stopping
from core.methods.takg.workers import Workers
from core.model.arrays import Floats
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run

OPERATOR_ODDS = (0.35, 0.35, 0.2, 0.1)  # Recut, relocate, cross, reassign.
CANDIDATES_PER_SERVER = 6  # At an effort of 1. An iteration then spends as long on candidates as on whole plans.
UNLOADED_CANDIDATES = 4  # Times as many where loads do not count: they are cheap, and annealing adds little.
FIRST_LOOK = 0.3  # The first plan gets this share of the usual effort, so that there is soon something to show.
FIRST_SPREAD = 0.1  # Of the mean load: a guess, until the first plan shows how wide the spreads will be.
FIRST_TILTS = ((2.5, 2.5, 1.0, 1.0), (1.0, 1.0, 1.0, 1.0), (5.0, 5.0, 1.0, 1.0))  # Memory bands are the stickiest.
TILT_NOISE = (0.7, 0.7, 0.35, 0.35)  # Standard deviations of the logarithm of each wall's tilt.
EFFORT_SIZE = 200  # The first effort is 1 up to this many stations,
EFFORT_EXPONENT = 0.3  # and falls slowly with size, since people wait longer for a large plan, but not in proportion.
GROWTH = 0.2  # The square of the effort rises by this share with each iteration, as the quick gains run out.
MOST_EFFORT = 3.0  # Past this, more iterations are worth more than longer ones.
LEAN_NOISE = 0.12  # The standard deviation of a new cut's lean toward sparse or dense country.
FRESH_SHARE = 0.5  # Of new lines start from a new cut, and the rest from the parent.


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
        self._problem, self._instance, self._run, self._parts = problem, instance, run, parts
        self._rng = np.random.default_rng(run.seed)
        self._whole = new_region(problem.n, problem.k)
        odds = np.array(OPERATOR_ODDS) * (parts.mutation, parts.mutation, parts.crossover, True)
        table = tabu.new_table()[: None if parts.tabu_table else 0]
        self._breeder = Breeder(instance, workers, self._whole, table, odds)
        self._allocator = Allocator(instance, workers, self._whole, run)
        self._mender = Mender(problem, run)
        self._effort = self._base_effort = (EFFORT_SIZE / max(problem.n, EFFORT_SIZE)) ** EFFORT_EXPONENT
        self._loads_count = problem.constraints.capped or instance.memory_price + instance.query_price > 0
        self._shown: Member | None = None

    def run(self, stopping: Stopping) -> Plan | None:
        """The best valid plan found, if any."""
        population = self._first_population()
        for iteration in itertools.count():
            self._show(population.best, stopping.fraction)
            if self._run.over or stopping.reached(population.best):
                break
            self._effort = min(MOST_EFFORT, self._base_effort * (1 + GROWTH * iteration) ** 0.5)
            parent, mate = population.select(self._rng)
            deployed = self._deploy(parent, mate)
            reheats = [self._job(deployed, schedule.REHEAT), self._job(self._tilted(deployed), schedule.REHEAT)]
            newcomer, *children = self._allocator.anneal([self._exploration(deployed), *reheats])
            population.succeed(parent, min(*children, deployed, key=lambda member: member.score))
            population.admit(newcomer)
            if needs_sizing(self._problem):
                layout = resized(self._instance, self._whole, population.best.layout, self._new_seed(), self._run)
                if (member := self._assess(layout, parent.traits)).score < population.best.score:
                    population.admit(member)
        return self._plan(population.best) if population.best.valid else None

    def _first_population(self) -> Population:
        first = self._cut(Traits())
        population, earlier = Population(first), []
        if self._problem.rules.previous is not None:
            start = self._start(earlier_start(self._problem, first.layout), Traits())
            population.admit(start)
            self._show(population.best, None)
            earlier.append(self._job(start, schedule.REHEAT))
        guess = FIRST_SPREAD * self._problem.n / self._problem.k
        (glance,) = self._allocator.anneal([self._fresh_job(first, Gauge(first.gauge.link, guess, guess), FIRST_LOOK)])
        population.admit(glance)
        self._show(population.best, None)
        glanced, starts = self._run.seconds, []
        for tilt in FIRST_TILTS:
            if not self._run.over and self._run.remaining > 2 * glanced:  # Making a start takes time too.
                starts.append(self._cut(Traits(tilt)))
        if self._parts.kmeans_start and not self._run.over and self._run.remaining > 3 * glanced:
            starts.append(self._start(kmeans_start(self._problem, self._run.seed), Traits()))
        population.admit(*starts)
        population.admit(*self._allocator.anneal(earlier + [self._fresh_job(start, glance.gauge) for start in starts]))
        return population

    def _deploy(self, parent: Member, mate: Member) -> Member:
        """The parent after the deployment step: batch upon batch of candidates, each bred from the last's winners."""
        k, layout = self._problem.k, parent.layout.copy()
        cooling, multiple = (schedule.CANDIDATE, 1) if self._loads_count else (schedule.DESCENT, UNLOADED_CANDIDATES)
        stages = self._stages(parent.gauge, cooling, parent.traits, 1.0, harden=k <= SMALL_PLAN and self._loads_count)
        wanted = self._run.takg.candidates or round(CANDIDATES_PER_SERVER * multiple * max(k, 10) * self._effort)
        reserve = self._allocator.seconds_for(2 * schedule.REHEAT.sweeps * self._effort)
        for done in range(0, wanted, batch_size(k)):
            if self._run.over or (done and self._run.remaining < reserve):
                break
            size = min(batch_size(k), wanted - done)
            self._breeder.improve(layout, mate.layout, stages, parent.gauge.link, size, self._rng)
        return self._assess(layout, parent.traits.after(parent.valid))

    def _tilted(self, member: Member) -> Member:
        tilt = np.sqrt(member.traits.tilt) * np.exp(self._rng.normal(0, TILT_NOISE))
        return replace(member, traits=member.traits._replace(tilt=tuple(tilt)))

    def _exploration(self, parent: Member) -> Job:
        """The start of a new line."""
        start = self._tilted(parent)
        if self._rng.random() < FRESH_SHARE:
            weights = inherited_weights(self._problem, parent.layout, self._rng.normal(0, LEAN_NOISE))
            start = self._cut(start.traits, weights)
        return self._fresh_job(start, parent.gauge)

    def _stages(self, gauge: Gauge, cooling: Cooling, traits: Traits, effort: float, harden: bool) -> Records:
        table = schedule.stages(self._instance, self._problem.k, gauge, cooling, traits, effort, harden)
        if not self._parts.allocation_optimiser:  # What is left is plain descent on the true objective.
            return np.repeat(table[-1:], len(table))
        return table

    def _job(self, start: Member, cooling: Cooling, gauge: Gauge | None = None, share: float = 1.0) -> Job:
        stages = self._stages(gauge or start.gauge, cooling, start.traits, self._effort * share, harden=True)
        return Job(start.layout, stages, start.traits, self._new_seed())

    def _fresh_job(self, start: Member, gauge: Gauge, share: float = 1.0) -> Job:
        job = self._job(start, schedule.FRESH, gauge, share)
        return job._replace(stages=schedule.thawed(job.stages, start.gauge))

    def _cut(self, traits: Traits, weights: Floats | None = None) -> Member:
        weights = load_weights(self._instance, traits.tilt) if weights is None else weights
        return self._start(cut_start(self._problem, self._instance, self._whole, self._new_seed(), weights), traits)

    def _start(self, layout: Layout, traits: Traits) -> Member:
        return self._assess(self._mender.mended(layout, self._new_seed()), traits)

    def _new_seed(self) -> int:
        return int(self._rng.integers(2**62))

    def _assess(self, layout: Layout, traits: Traits) -> Member:
        return assess(self._instance, layout, self._whole, traits)

    def _plan(self, member: Member) -> Plan:
        return Plan(self._problem, member.layout.host[member.layout.territory])

    def _show(self, best: Member, fraction: float | None) -> None:
        if best.valid and (self._shown is None or best.score < self._shown.score):
            self._shown = best
            self._run.improve(self._plan(best))
        self._run.report("Searching" if best.valid else "Looking for a plan that meets the rules", fraction)
