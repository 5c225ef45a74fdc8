"""TAKG's main loop."""

import itertools
from collections.abc import Callable
from dataclasses import replace

from core.methods.takg import starts, tuning
from core.methods.takg.allocation import Allotment
from core.methods.takg.population import Individual, Population
from core.methods.takg.schedule import Strategy
from core.methods.takg.steps import Steps
from core.methods.takg.stopping import Stopping

Show = Callable[[Individual, float | None], None]


def search(steps: Steps, stopping: Stopping, show: Show, from_earlier: bool) -> Individual:
    """The best plan found, which may not be valid."""
    population = _first_population(steps, show, from_earlier)
    for iteration in itertools.count():
        if iteration == tuning.RESCUE_ITERATION and not population.best.valid and not steps.run.over:
            found = steps.rescued(population.best)
            population.add(*found, *steps.anneal(*(steps.job(start, tuning.REHEAT) for start in found)))
        show(population.best, stopping.fraction)
        if steps.run.over or stopping.reached(population.best):
            break
        steps.begin_iteration(iteration)
        parent, mate = population.select(steps.rng)
        deployed = steps.deploy(parent, mate)
        is_due = parent.idle or steps.small or (iteration >= tuning.LONG_SEARCH and iteration % 2 == 0)
        restarts = [_restart(steps, deployed) for _ in range(steps.width if is_due else 0)]
        variants = [deployed, *(steps.perturbed(deployed) for _ in range(2 * steps.width - 1))]
        annealed = steps.anneal(*restarts, *(steps.job(variant, tuning.REHEAT) for variant in variants))
        population.advance(parent, min(*annealed[len(restarts) :], deployed, key=lambda child: child.score))
        population.add(*annealed[: len(restarts)])
        if (polished := steps.polished(population.best)) is not population.best:
            population.add(polished)
    return population.best


def _first_population(steps: Steps, show: Show, from_earlier: bool) -> Population:
    roster, run = steps.roster, steps.run
    first = steps.partitioned(Strategy(steps.per_extreme(tuning.QUICK_PERTURBATION)))
    population, jobs = Population(first), []
    if from_earlier:
        earlier = steps.repaired(starts.from_earlier_plan(roster, first.solution.host), Strategy())
        population.add(earlier)
        show(population.best, None)
        jobs.append(steps.job(earlier, tuning.REHEAT))
    # A short anneal soon gives something to show, and tells how wide the spreads will be.
    quick = replace(steps.anneal(steps.quick_job(first))[0], strategy=Strategy())
    population.add(quick)
    show(population.best, None)
    spent = run.seconds
    for factors in tuning.FIRST_PERTURBATIONS:
        if not run.over and run.remaining > 2 * spent:  # Making a start takes time too.
            start = steps.partitioned(Strategy(steps.per_extreme(factors)))
            jobs.append(steps.rough_job(start, tuning.FRESH, quick.magnitudes, tuning.FIRST_SHARE))
    if steps.parts.kmeans_start and not run.over and run.remaining > 3 * spent:
        jobs.append(steps.quick_job(steps.repaired(starts.from_kmeans(roster, run.seed), Strategy())))
    population.add(*steps.anneal(*jobs))
    return population


def _restart(steps: Steps, parent: Individual) -> Allotment:
    """The start of a new lineage: half the time a new partition, and otherwise the parent, heated."""
    start = steps.perturbed(parent)
    if steps.rng.random() < 0.5:
        weights = starts.inherited_weights(steps.roster, parent.solution, bias=steps.rng.normal(0, 0.12))
        start = steps.partitioned(start.strategy, weights)
        if not steps.small:
            return steps.rough_job(start, tuning.QUICK, parent.magnitudes, tuning.FRESH.sweeps / tuning.QUICK.sweeps)
    return steps.rough_job(start, tuning.FRESH, parent.magnitudes)
