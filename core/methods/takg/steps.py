"""The steps that a search is made of: starts, the deployment step and jobs of annealing, at its present effort."""

from dataclasses import dataclass, replace

import numpy as np

from core.methods.compiling.records import Records
from core.methods.feasibility.advice import plain_plan
from core.methods.takg import schedule, starts, swaps, tiny_plans, tuning
from core.methods.takg.allocation import Allocator, Allotment
from core.methods.takg.deployment import Breeder, Brood
from core.methods.takg.population import Individual, scored
from core.methods.takg.records import KINDS, Solution
from core.methods.takg.roster import Roster
from core.methods.takg.schedule import Magnitudes, Strategy
from core.methods.takg.tabu import TabuTable
from core.methods.takg.tuning import Cooling
from core.methods.takg.workers import Workers
from core.model.arrays import Floats
from core.model.plan import Plan
from core.run import Run


@dataclass(frozen=True)
class Parts:
    """Switches for the ablation benchmark. Crossover or mutation must stay on."""

    kmeans_start: bool = True
    tabu_table: bool = True
    crossover: bool = True
    mutation: bool = True
    allocation_optimiser: bool = True


class Steps:
    def __init__(self, roster: Roster, workers: Workers, run: Run, parts: Parts) -> None:
        self.roster, self.problem, self.space, self.run, self.parts = roster, roster.problem, workers.space, run, parts
        self.rng = np.random.default_rng(run.seed)
        odds = np.array(tuning.OPERATOR_ODDS) * (parts.mutation, parts.mutation, parts.crossover)
        table = TabuTable(roster.count, tuning.TABU_SLOTS * self.problem.k) if parts.tabu_table else None
        self._breeder = Breeder(workers, table, odds, self.rng)
        self._allocator, self._repair = Allocator(workers, run), None
        if self.problem.limits_links:
            with run.off_the_clock():  # It brings in the solvers of the set cover, which are slow to import.
                from core.methods.takg.repair import Repair
            self._repair = Repair(roster, run)
        self.workers, self._shown_score = workers, np.inf
        self.small = roster.size <= tuning.EFFORT_STATIONS
        # Under a time limit, each further pair of cores widens an iteration. A plan in blocks can use them as it is.
        self.width = 1 if run.time_limit is None or self._allocator.in_blocks else max(1, workers.count // 2)
        self.begin_iteration(0)

    def begin_iteration(self, iteration: int) -> None:
        first = min(1.0, tuning.EFFORT_STATIONS / self.roster.size) ** tuning.EFFORT_EXPONENT
        self._effort = min(tuning.MOST_EFFORT, first * (1 + tuning.EFFORT_GROWTH * iteration) ** 0.5)

    def anneal(self, *jobs: Allotment) -> list[Individual]:
        return self._allocator.anneal(jobs)

    def deploy(self, parent: Individual, mate: Individual) -> Individual:
        """The parent after the deployment step: batch upon batch of candidates, each bred from the last's winners."""
        k, instance, solution = self.problem.k, parent.strategy.applied(self.space.instance), parent.solution.copy()
        loads_count = self.problem.constraints.capped or any(instance.load_prices)
        cooling, multiple = (tuning.CANDIDATE, 1) if loads_count else (tuning.DESCENT, tuning.DESCENT_MULTIPLE)
        trials = tuning.TRIALS_PER_CANDIDATE if parent.strategy.leaving_price is None else tuning.REPLANNING_TRIALS
        hot_share = tuning.LUMPY_STATIONS / self.roster.size if self.small else 0.0
        if loads_count and self.rng.random() < hot_share:
            cooling, trials = tuning.HOT_CANDIDATE, 1
        stages = self._stages(parent.magnitudes, cooling, parent.strategy, loads_count and k <= tuning.SMALL_PLAN)
        per_server = tuning.CANDIDATES_PER_SERVER * multiple * self._effort * self.width
        wanted = self.run.takg.candidates or round(per_server * max(k, 10))
        tolerance = tuning.MAX_WORSENING * parent.magnitudes.link * instance.distance_price
        reserve = 2 * tuning.REHEAT.sweeps * self._effort * self._allocator.sweep_seconds
        batch = max(int(np.clip(k * tuning.BATCH_PER_SERVER, *tuning.BATCH)), 4 * self.width)
        for done in range(0, wanted, batch):
            if self.run.over or (done and self.run.remaining < reserve):
                break
            size = min(batch, wanted - done)
            self._breeder.improve(instance, solution, mate.solution, stages, Brood(size * trials, size, tolerance))
        return scored(self.space, solution, parent.strategy.after(parent.valid))

    def polished(self, plan: Individual) -> Individual:
        """The plan, or a better one from a step that suits its kind of problem."""
        found = []
        if self.roster.count <= tuning.TINY_PLAN:
            found = [tiny_plans.improved(self.space, plan.solution, self._new_seed(), self.run)]
        elif swaps.applies(self.roster, self.space.instance) and not self.run.over:
            seeds = [self._new_seed(), self._new_seed()]
            found = swaps.improved(self.roster, self.workers, plan.solution, seeds, self._effort, self.run)
        return min([plan, *(scored(self.space, one, plan.strategy) for one in found)], key=lambda one: one.score)

    def per_extreme(self, by_term: dict[str, float]) -> Floats:
        """Each load's number, or 1 if it has none, for both its maximum and its minimum."""
        return np.array([[by_term.get(load.term, 1.0)] * 2 for load in self.problem.constraints.loads])

    def perturbed(self, plan: Individual) -> Individual:
        noise = np.exp(self.rng.normal(0, self.per_extreme(tuning.PERTURBATION_SD)))
        return replace(plan, strategy=plan.strategy._replace(perturbation=np.sqrt(plan.strategy.perturbation) * noise))

    def job(
        self, start: Individual, cooling: Cooling, sizes: Magnitudes | None = None, share: float = 1.0
    ) -> Allotment:
        cooling = cooling._replace(sweeps=cooling.sweeps * (self._effort * share))
        stages = self._stages(sizes or start.magnitudes, cooling, start.strategy, sharpen=True)
        return Allotment(start.solution, stages, start.strategy, self._new_seed())

    def rough_job(self, start: Individual, cooling: Cooling, sizes: Magnitudes | None, share: float = 1.0) -> Allotment:
        """For a start that may be very uneven. `sizes` are those of a finished plan; without, guess spreads of 10%."""
        guess = Magnitudes(start.magnitudes.link, np.full(len(KINDS), 0.1 * self.problem.n / self.problem.k))
        job = self.job(start, cooling, sizes or guess, share)
        return job._replace(stages=schedule.with_lead_in(job.stages, start.magnitudes))

    def quick_job(self, start: Individual) -> Allotment:
        """For the first plan. Its length is the same at every effort, since fewer sweeps leave the loads uneven."""
        return self.rough_job(start, tuning.QUICK, None, 1 / self._effort)

    def partitioned(self, strategy: Strategy, weights: Floats | None = None) -> Individual:
        weights = starts.load_weights(self.space.instance, strategy.perturbation) if weights is None else weights
        return self.repaired(starts.from_partition(self.roster, self.workers, self._new_seed(), weights), strategy)

    def repaired(self, solution: Solution, strategy: Strategy) -> Individual:
        seed = self._new_seed()
        return scored(self.space, self._repair.applied(solution, seed) if self._repair else solution, strategy)

    def rescued(self, best: Individual) -> list[Individual]:
        """Starts for a search with no valid plan, from the plans that advice and the fewest servers rest on.

        Raises NoPlanError if looking for them proves that there is no plan.
        """
        problem, plans = self.problem, list(filter(None, [plain_plan(self.problem)]))
        if not plans and self._repair and self.run.seeks_cover and problem.constraints.capped:
            plans = self._repair.starts_with_room()
        near = (starts.near_plan(self.roster, plan, best.solution.host, tuning.RESCUE_STARTS) for plan in plans)
        return [self.repaired(solution, best.strategy) for solutions in near for solution in solutions]

    def plan(self, individual: Individual) -> Plan:
        return self.roster.plan(individual.solution)

    def show(self, best: Individual, fraction: float | None) -> None:
        if best.valid and best.score < self._shown_score:
            self._shown_score = best.score
            self.run.improve(self.plan(best))
        self.run.report("Searching" if best.valid else "Looking for a plan that meets the rules", fraction)

    def _stages(self, sizes: Magnitudes, cooling: Cooling, strategy: Strategy, sharpen: bool) -> Records:
        table = schedule.stages(self.problem, self.space.instance, sizes, cooling, strategy, sharpen)
        # Without the optimiser, what is left is plain descent on the objective.
        return table if self.parts.allocation_optimiser else np.repeat(table[-1:], len(table))

    def _new_seed(self) -> int:
        return int(self.rng.integers(2**62))
