"""The compiled calls that the search makes. Each releases the GIL."""

import numpy as np

from core.methods.compiling.decorators import lean_kernel, routine
from core.methods.compiling.rng import scramble
from core.methods.takg.anneal import anneal
from core.methods.takg.cuts import cut_afresh
from core.methods.takg.loss import enter_stage, fit_walls, smooth_loss, true_score
from core.methods.takg.operators import REASSIGN, vary
from core.methods.takg.records import Brood, Instance, Layout, Records, Region
from core.methods.takg.region import host_of, load_part, load_whole, store
from core.methods.takg.tabu import Table, deployment_hash, enter, is_tabu, site_hash
from core.model.arrays import Ints

ROUNDING = 1e-12


@lean_kernel
def survey(instance: Instance, layout: Layout, whole: Region, stages: Records, walls: Records) -> float:
    """Load the plan into `whole`, fit a row of `walls` to it for each stage, and return its true score."""
    load_whole(instance, layout, whole)
    for step in range(len(stages)):
        fit_walls(whole, stages[step], walls[step])
    return true_score(instance, whole)


@lean_kernel
def cut_plan(instance: Instance, whole: Region, seed: int, layout: Layout) -> None:
    """Cut a plan afresh into territories of equal load, ignoring the rules on sites."""
    load_whole(instance, layout, whole)
    whole.state.random = seed
    cut_afresh(instance, whole, whole.state.k)
    store(whole, layout)


@lean_kernel
def allocate(
    instance: Instance,
    whole: Region,
    territories: Ints,
    spare_moves: int,
    stages: Records,
    walls: Records,
    seed: int,
    region: Region,
    layout: Layout,
) -> None:
    """Anneal these territories of the plan in `whole`, and write them to `layout`."""
    load_part(instance, whole, territories, region)
    region.state.random, region.state.spare_moves = seed, spare_moves
    anneal(instance, region, stages, walls)
    store(region, layout)


@routine
def _judge(instance: Instance, region: Region, stages: Records, walls: Records) -> float:
    last = len(stages) - 1
    if region.state.whole and stages[last].keep_best:
        return true_score(instance, region)
    enter_stage(region, stages[last], walls[last])
    return smooth_loss(region)


@routine
def _record(region: Region, brood: Brood, slot: int) -> None:
    state, candidate = region.state, brood.candidates[slot]
    candidate.k, candidate.n = state.k, state.n
    for index in range(state.k):
        brood.hosts[slot, index] = host_of(region, index).row
    for place in range(state.n):
        station = region.stations[place]
        brood.rows[slot, place], brood.assigned[slot, place] = station.row, region.servers[station.server].territory


@lean_kernel
def breed(
    instance: Instance,
    whole: Region,
    mate: Layout,
    stages: Records,
    walls: Records,
    table: Table,
    seed: int,
    first: int,
    step: int,
    region: Region,
    brood: Brood,
) -> None:
    """Make every `step`-th candidate from `first`: a deployment step by its operator, then an allocation step."""
    state, deployment = region.state, deployment_hash(whole)
    for slot in range(first, len(brood.candidates), step):
        candidate, territories = brood.candidates[slot], brood.territories[slot]
        state.random = scramble(np.uint64(seed + slot))
        if instance.halt.raised or not vary(instance, whole, mate, candidate.operator, territories, region):
            continue
        untouched = deployment
        for index in range(state.k):
            untouched ^= site_hash(host_of(whole, territories[index]))
        if candidate.operator != REASSIGN and is_tabu(table, untouched ^ deployment_hash(region)):
            continue
        anneal(instance, region, stages, walls)
        _record(region, brood, slot)
        visited = untouched ^ deployment_hash(region)
        candidate.deployment, candidate.moves = visited ^ deployment, whole.state.spare_moves - state.spare_moves
        candidate.change = _judge(instance, region, stages, walls)
        load_part(instance, whole, territories[: candidate.k], region)
        candidate.change -= _judge(instance, region, stages, walls)
        # A visited deployment is allowed after all if its assignment is now better.
        candidate.usable = candidate.change < -ROUNDING or not is_tabu(table, visited)


@lean_kernel
def adopt(whole: Region, brood: Brood, ranking: Ints, tolerance: float, table: Table, layout: Layout) -> None:
    """Apply the best candidate, and each later one that helps and shares no territory with those taken.

    A best candidate that does not help is still taken, within `tolerance`. Those passed over become unusable.
    """
    deployment, spare_moves = deployment_hash(whole), whole.state.spare_moves
    enter(table, deployment)
    for index in range(whole.state.k):
        whole.servers[index].parts = 0
    for slot in ranking:
        candidate = brood.candidates[slot]
        candidate.usable = candidate.usable and candidate.change < tolerance and candidate.moves <= spare_moves
        for index in range(candidate.k if candidate.usable else 0):
            candidate.usable = candidate.usable and whole.servers[brood.territories[slot, index]].parts == 0
        if not candidate.usable:
            continue
        for index in range(candidate.k):
            whole.servers[brood.territories[slot, index]].parts = 1
            layout.host[brood.territories[slot, index]] = brood.hosts[slot, index]
        for place in range(candidate.n):
            layout.territory[brood.rows[slot, place]] = brood.assigned[slot, place]
        deployment, spare_moves, tolerance = deployment ^ candidate.deployment, spare_moves - candidate.moves, 0.0
        enter(table, deployment)
