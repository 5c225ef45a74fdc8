"""The compiled calls that the search makes. Each releases the GIL."""

import numpy as np

from core.methods.compiling.decorators import lean_kernel, routine, spliced
from core.methods.compiling.records import Record, Records
from core.methods.compiling.second_process import Call, call_all
from core.methods.takg.anneal import anneal
from core.methods.takg.loss import enter_stage, exact_score, fit_soft_maxima, smooth_loss
from core.methods.takg.operators import apply_operator
from core.methods.takg.partition import repartition
from core.methods.takg.records import STAGE, Drafts, Instance, Solution, Subproblem, new_drafts, new_subproblem
from core.methods.takg.subproblem import copy_part, copy_whole, host_of, rebuild
from core.model.arrays import Ints


@lean_kernel
def evaluate(instance: Instance, solution: Solution, whole: Subproblem, stages: Records) -> float:
    """Copy the plan into `whole`, fit each stage's soft maxima to it, and return its exact score."""
    copy_whole(instance, solution, whole)
    for stage in stages:
        fit_soft_maxima(whole, stage, stage.soft_max)
    return exact_score(instance, whole)


@lean_kernel
def partition(instance: Instance, sub: Subproblem) -> None:
    """Split the plan in `sub` afresh into territories of equal load, ignoring the rules on sites."""
    repartition(instance, sub, sub.state.k)


@routine
def _write(sub: Subproblem, drafts: Drafts, slot: int) -> None:
    state, draft = sub.state, drafts.heads[slot]
    draft.k, draft.n = state.k, state.n
    for index in range(state.k):
        drafts.hosts[slot, index].place = sub.servers[index].host
        drafts.hosts[slot, index].row = host_of(sub, index).row
    for place in range(state.n):
        drafts.members[slot, place].server = sub.stations[place].server
        drafts.members[slot, place].row = sub.stations[place].row


@lean_kernel
def propose(
    instance: Instance, whole: Subproblem, mate: Solution, slots: Ints, sub: Subproblem, drafts: Drafts
) -> None:
    """The deployment step: fill these slots, each by its operator. One that breaks a rule on sites stays empty."""
    for slot in slots:
        draft = drafts.heads[slot]
        sub.state.random = draft.random
        if not instance.stop.raised and apply_operator(instance, whole, mate, draft, drafts.territories[slot], sub):
            _write(sub, drafts, slot)
        draft.random = sub.state.random


@routine
def _score(instance: Instance, sub: Subproblem, stage: Record) -> float:
    if sub.state.whole and stage.keep_best:
        return exact_score(instance, sub)
    enter_stage(sub, stage)
    return smooth_loss(sub)


@spliced
def _read(instance: Instance, drafts: Drafts, slot: int, sub: Subproblem) -> None:
    for index in range(sub.state.k):
        sub.servers[index].host = drafts.hosts[slot, index].place
    for place in range(sub.state.n):
        sub.stations[place].server = drafts.members[slot, place].server
    rebuild(instance, sub)


@lean_kernel
def allocate(
    instance: Instance, whole: Subproblem, stages: Records, slots: Ints, sub: Subproblem, drafts: Drafts
) -> None:
    """The allocation step: anneal the drafts in these slots, and note what each would change in the plan in `whole`."""
    state = sub.state
    for slot in slots:
        draft = drafts.heads[slot]
        if draft.k == 0:
            continue
        state.random, state.spare_moves, state.spare_leavers = draft.random, draft.spare_moves, draft.spare_leavers
        copy_part(instance, whole, drafts.territories[slot], draft.k, sub)
        before = _score(instance, sub, stages[-1])
        if draft.n:
            _read(instance, drafts, slot, sub)
        anneal(instance, sub, stages)
        _write(sub, drafts, slot)
        draft.change, draft.random = _score(instance, sub, stages[-1]) - before, state.random
        draft.moves, draft.leavers = draft.spare_moves - state.spare_moves, draft.spare_leavers - state.spare_leavers


def warm_up(instance: Instance, cores: int) -> None:
    """Compile each kernel, or load it from the disk cache, by calling it on the first station alone."""
    one, none, stages = np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0, STAGE)
    solution, whole, drafts = Solution(one, one), new_subproblem(1, np.zeros((1, 0))), new_drafts(1, 1, 1)
    calls: list[Call] = [
        (allocate, (instance, whole, stages, none, whole, drafts)),
        (evaluate, (instance, solution, whole, stages)),
        (partition, (instance, whole)),
        (propose, (instance, whole, solution, none, whole, drafts)),
    ]
    here = 2 if cores > 1 else len(calls)  # The two halves take about as long, and share few routines.
    call_all(calls[:here], calls[here:])
