"""The compiled calls that the search makes. Each releases the GIL."""

import numpy as np

from core.methods.compiling.decorators import lean_kernel, routine
from core.methods.compiling.records import Record, Records
from core.methods.compiling.rng import scramble
from core.methods.takg.anneal import anneal
from core.methods.takg.loss import enter_stage, exact_score, fit_soft_maxima, smooth_loss
from core.methods.takg.operators import REASSIGN, apply_operator
from core.methods.takg.partition import repartition
from core.methods.takg.records import STAGE, Instance, Offspring, Solution, Subproblem, new_offspring, new_subproblem
from core.methods.takg.subproblem import copy_part, copy_whole, host_of, store
from core.methods.takg.tabu import Table, deployment_hash, is_tabu, make_tabu, site_hash
from core.model.arrays import Ints


@lean_kernel
def evaluate(instance: Instance, solution: Solution, whole: Subproblem, stages: Records) -> float:
    """Copy the plan into `whole`, fit each stage's soft maxima to it, and return its exact score."""
    copy_whole(instance, solution, whole)
    for stage in stages:
        fit_soft_maxima(whole, stage, stage.soft_max)
    return exact_score(instance, whole)


@lean_kernel
def partition(instance: Instance, whole: Subproblem, solution: Solution) -> None:
    """Split the plan in `whole` afresh into territories of equal load, ignoring the rules on sites."""
    repartition(instance, whole, whole.state.k)
    store(whole, solution)


@lean_kernel
def allocate(
    instance: Instance, whole: Subproblem, territories: Ints, stages: Records, sub: Subproblem, solution: Solution
) -> None:
    """Anneal these territories of the plan in `whole`, with `sub`'s seed and what it has to spare, into `solution`."""
    copy_part(instance, whole, territories, sub)
    anneal(instance, sub, stages)
    store(sub, solution)


@routine
def _score(instance: Instance, sub: Subproblem, stage: Record) -> float:
    if sub.state.whole and stage.keep_best:
        return exact_score(instance, sub)
    enter_stage(sub, stage)
    return smooth_loss(sub)


@routine
def _record(sub: Subproblem, offspring: Offspring, slot: int) -> None:
    state, candidate = sub.state, offspring.candidates[slot]
    candidate.k, candidate.n = state.k, state.n
    for index in range(state.k):
        candidate.hosts[index] = host_of(sub, index).row
    for place in range(state.n):
        offspring.rows[slot, place] = sub.stations[place].row
        offspring.assigned[slot, place] = sub.servers[sub.stations[place].server].territory


@lean_kernel
def breed(
    instance: Instance,
    whole: Subproblem,
    mate: Solution,
    stages: Records,
    table: Table,
    seed: int,
    slots: Ints,
    sub: Subproblem,
    offspring: Offspring,
) -> None:
    """Make the candidates in these slots: a deployment step by each one's operator, then an allocation step."""
    state, deployment = sub.state, deployment_hash(whole)
    for slot in slots:
        candidate = offspring.candidates[slot]
        state.random, territories = scramble(np.uint64(seed + slot)), candidate.territories
        if instance.stop.raised or not apply_operator(instance, whole, mate, candidate.operator, territories, sub):
            continue
        untouched = deployment
        for index in range(state.k):
            untouched ^= site_hash(host_of(whole, territories[index]))
        if candidate.operator != REASSIGN and is_tabu(table, untouched ^ deployment_hash(sub)):
            continue
        anneal(instance, sub, stages)
        _record(sub, offspring, slot)
        visited = untouched ^ deployment_hash(sub)
        candidate.deployment, candidate.moves = visited ^ deployment, whole.state.spare_moves - state.spare_moves
        candidate.leavers = whole.state.spare_leavers - state.spare_leavers
        candidate.change = _score(instance, sub, stages[-1])
        state.spare_leavers = whole.state.spare_leavers
        copy_part(instance, whole, territories[: candidate.k], sub)
        candidate.change -= _score(instance, sub, stages[-1])
        # Aspiration: a visited deployment is allowed after all if its assignment is now better, by more than rounding.
        candidate.usable = candidate.change < -1e-12 or not is_tabu(table, visited)


@lean_kernel
def accept(
    whole: Subproblem, offspring: Offspring, ranking: Ints, tolerance: float, table: Table, solution: Solution
) -> None:
    """Apply the best candidate, and each later one that helps and shares no territory with those taken.

    A best candidate that does not help is still taken, within `tolerance`.
    """
    deployment, spare_moves, spare_leavers = deployment_hash(whole), whole.state.spare_moves, whole.state.spare_leavers
    make_tabu(table, deployment)
    for index in range(whole.state.k):
        whole.servers[index].mark = 0
    for slot in ranking:
        candidate, overlap = offspring.candidates[slot], 0
        for index in range(candidate.k):
            overlap += whole.servers[candidate.territories[index]].mark
        within_limits = candidate.moves <= spare_moves and candidate.leavers <= max(0, spare_leavers)
        if overlap or not (candidate.usable and candidate.change < tolerance and within_limits):
            continue
        for index in range(candidate.k):
            whole.servers[candidate.territories[index]].mark = 1
            solution.host[candidate.territories[index]] = candidate.hosts[index]
        for place in range(candidate.n):
            solution.territory[offspring.rows[slot, place]] = offspring.assigned[slot, place]
        deployment, tolerance = deployment ^ candidate.deployment, 0.0
        spare_moves, spare_leavers = spare_moves - candidate.moves, spare_leavers - candidate.leavers
        make_tabu(table, deployment)


def warm_up(instance: Instance) -> None:
    """Compile each kernel, or load it from the disk cache, by calling it on the first station alone."""
    one, none, stages = np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0, STAGE)
    timeless = np.zeros((1, 0))
    solution, whole, part = Solution(one, one).copy(), new_subproblem(1, timeless), new_subproblem(1, timeless)
    table, offspring = np.zeros(0, np.uint64), new_offspring(0, 1)
    evaluate(instance, solution, whole, stages)
    partition(instance, whole, solution)
    allocate(instance, whole, one, stages, part, solution)
    breed(instance, whole, solution, stages, table, 0, none, part, offspring)
    accept(whole, offspring, none, 0.0, table, solution)
