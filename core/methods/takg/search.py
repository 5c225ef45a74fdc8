"""TAKG's main loop."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from core.methods.compiling.records import Records
from core.methods.takg import mixed_sizes, schedule, starts, tabu, tuning
from core.methods.takg.allocation import Allocator, Job
from core.methods.takg.deployment import Breeder
from core.methods.takg.population import Individual, Population, scored
from core.methods.takg.records import KINDS, Solution
from core.methods.takg.repair import Repair
from core.methods.takg.schedule import Magnitudes, Strategy
from core.methods.takg.stopping import Stopping
from core.methods.takg.tuning import Cooling
from core.methods.takg.workers import Workers
from core.model.arrays import Floats
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run


@dataclass(frozen=True)
class Parts:
    """Switches for the ablation benchmark."""

    kmeans_start: bool = True
    tabu_table: bool = True
    crossover: bool = True
    mutation: bool = True
    allocation_optimiser: bool = True


class Search:
    def __init__(self, problem: Problem, workers: Workers, run: Run, parts: Parts) -> None:
        self._problem, self._space, self._run, self._parts = problem, workers.space, run, parts
        self._rng = np.random.default_rng(run.seed)
        odds = np.array(tuning.OPERATOR_ODDS) * (parts.mutation, parts.mutation, parts.crossover, True)
        self._breeder = Breeder(workers, np.zeros(tabu.SLOTS * parts.tabu_table, np.uint64), odds, self._rng)
        self._allocator, self._repair = Allocator(workers, run), Repair(problem, run)
        self._effort = self._first_effort = min(1.0, tuning.EFFORT_STATIONS / problem.n) ** tuning.EFFORT_EXPONENT
        self._shown_score = np.inf

    def run(self, stopping: Stopping) -> Plan | None:
        """The best valid plan found, if any."""
        population = self._first_population()
        for iteration in itertools.count():
            self._show(population.best, stopping.fraction)
            if self._run.over or stopping.reached(population.best):
                break
            self._effort = min(tuning.MOST_EFFORT, self._first_effort * (1 + tuning.EFFORT_GROWTH * iteration) ** 0.5)
            parent, mate = population.select(self._rng)
            deployed = self._deploy(parent, mate)
            reheats = [self._job(deployed, tuning.REHEAT), self._job(self._perturbed(deployed), tuning.REHEAT)]
            restarted, *children = self._allocator.anneal([self._restart(deployed), *reheats])
            population.advance(parent, min(*children, deployed, key=lambda child: child.score))
            population.add(restarted)
            if mixed_sizes.applies(self._problem):
                solution = mixed_sizes.improved(self._space, population.best.solution, self._new_seed(), self._run)
                if (improved := scored(self._space, solution, parent.strategy)).score < population.best.score:
                    population.add(improved)
        return self._plan(population.best) if population.best.valid else None

    def _first_population(self) -> Population:
        problem, run, first = self._problem, self._run, self._partitioned(Strategy())
        population, jobs = Population(first), []
        if problem.rules.previous is not None:
            earlier = self._repaired(starts.from_earlier_plan(problem, first.solution), Strategy())
            population.add(earlier)
            self._show(population.best, None)
            jobs.append(self._job(earlier, tuning.REHEAT))
        # A short anneal soon gives something to show, and tells how wide the spreads will be. Till then, guess 10%.
        guess = Magnitudes(first.magnitudes.link, np.full(len(KINDS), 0.1 * problem.n / problem.k))
        (quick,) = self._allocator.anneal([self._fresh_job(first, guess, share=0.3)])
        population.add(quick)
        self._show(population.best, None)
        spent, others = run.seconds, []
        for factors in tuning.FIRST_PERTURBATIONS:
            if not run.over and run.remaining > 2 * spent:  # Making a start takes time too.
                others.append(self._partitioned(Strategy(self._per_extreme(factors))))
        if self._parts.kmeans_start and not run.over and run.remaining > 3 * spent:
            others.append(self._repaired(starts.from_kmeans(problem, run.seed), Strategy()))
        population.add(*others)
        population.add(*self._allocator.anneal(jobs + [self._fresh_job(start, quick.magnitudes) for start in others]))
        return population

    def _deploy(self, parent: Individual, mate: Individual) -> Individual:
        """The parent after the deployment step: batch upon batch of candidates, each bred from the last's winners."""
        k, instance, solution = self._problem.k, self._space.instance, parent.solution.copy()
        loads_count = self._problem.constraints.capped or any(instance.load_prices)
        cooling, multiple = (tuning.CANDIDATE, 1) if loads_count else (tuning.DESCENT, tuning.DESCENT_MULTIPLE)
        stages = self._stages(parent.magnitudes, cooling, parent.strategy, loads_count and k <= tuning.SMALL_PLAN)
        wanted = self._run.takg.candidates or round(tuning.CANDIDATES_PER_SERVER * multiple * max(k, 10) * self._effort)
        tolerance = tuning.MAX_WORSENING * parent.magnitudes.link * instance.distance_price
        reserve = 2 * tuning.REHEAT.sweeps * self._effort * self._allocator.sweep_seconds
        batch = max(8, k // 6)  # A denser batch wastes its successes, which would overlap.
        for done in range(0, wanted, batch):
            if self._run.over or (done and self._run.remaining < reserve):
                break
            self._breeder.improve(solution, mate.solution, stages, min(batch, wanted - done), tolerance)
        return scored(self._space, solution, parent.strategy.after(parent.valid))

    def _per_extreme(self, by_term: dict[str, float]) -> Floats:
        """Each load's number, or 1 if it has none, for both its maximum and its minimum."""
        return np.array([[by_term.get(load.term, 1.0)] * 2 for load in self._problem.constraints.loads])

    def _perturbed(self, plan: Individual) -> Individual:
        noise = np.exp(self._rng.normal(0, self._per_extreme(tuning.PERTURBATION_SD)))
        return replace(plan, strategy=plan.strategy._replace(perturbation=np.sqrt(plan.strategy.perturbation) * noise))

    def _restart(self, parent: Individual) -> Job:
        """The start of a new lineage: half the time a new partition, and otherwise the parent, heated."""
        start = self._perturbed(parent)
        if self._rng.random() < 0.5:
            weights = starts.inherited_weights(self._problem, parent.solution, bias=self._rng.normal(0, 0.12))
            start = self._partitioned(start.strategy, weights)
        return self._fresh_job(start, parent.magnitudes)

    def _stages(self, sizes: Magnitudes, cooling: Cooling, strategy: Strategy, sharpen: bool) -> Records:
        table = schedule.stages(self._problem, self._space.instance, sizes, cooling, strategy, sharpen)
        # Without the optimiser, what is left is plain descent on the objective.
        return table if self._parts.allocation_optimiser else np.repeat(table[-1:], len(table))

    def _job(self, start: Individual, cooling: Cooling, sizes: Magnitudes | None = None, share: float = 1.0) -> Job:
        cooling = cooling._replace(sweeps=cooling.sweeps * (self._effort * share))
        stages = self._stages(sizes or start.magnitudes, cooling, start.strategy, sharpen=True)
        return Job(start.solution, stages, start.strategy, self._new_seed())

    def _fresh_job(self, start: Individual, sizes: Magnitudes, share: float = 1.0) -> Job:
        job = self._job(start, tuning.FRESH, sizes, share)
        return job._replace(stages=schedule.with_lead_in(job.stages, start.magnitudes))

    def _partitioned(self, strategy: Strategy, weights: Floats | None = None) -> Individual:
        weights = starts.load_weights(self._space.instance, strategy.perturbation) if weights is None else weights
        return self._repaired(starts.from_partition(self._problem, self._space, self._new_seed(), weights), strategy)

    def _repaired(self, solution: Solution, strategy: Strategy) -> Individual:
        return scored(self._space, self._repair.applied(solution, self._new_seed()), strategy)

    def _new_seed(self) -> int:
        return int(self._rng.integers(2**62))

    def _plan(self, individual: Individual) -> Plan:
        return Plan(self._problem, individual.solution.host[individual.solution.territory])

    def _show(self, best: Individual, fraction: float | None) -> None:
        if best.valid and best.score < self._shown_score:
            self._shown_score = best.score
            self._run.improve(self._plan(best))
        self._run.report("Searching" if best.valid else "Looking for a plan that meets the rules", fraction)
