"""The allocation optimiser: simulated annealing of a subproblem's assignment and sites, on the smooth loss."""

import math

from core.methods.compiling.decorators import inlined, routine, spliced
from core.methods.compiling.records import NONE, Records
from core.methods.compiling.rng import below, uniform
from core.methods.takg import tuning
from core.methods.takg.exchange import exchange
from core.methods.takg.loss import enter_stage, exact_score, load_slope
from core.methods.takg.records import LOADS, Instance, Subproblem
from core.methods.takg.site_moves import optimise_site, step_site
from core.methods.takg.subproblem import host_of, link, rebuild, take_least


@inlined
def _paired(sub: Subproblem, a: int, b: int) -> bool:
    """Whether b is among the neighbours that a has listed."""
    for slot in range(sub.servers[a].first_pair, sub.state.pairs):
        if sub.pairs[slot].a != a:
            break
        if sub.pairs[slot].b == b:
            return True
    return False


@inlined
def _outlying_member(sub: Subproblem, index: int) -> int:
    """A random member, most likely one with a long link: that is where another server may do better."""
    chosen, farthest, member = NONE, -1.0, sub.servers[index].first
    while member != NONE:
        score = sub.stations[member].link * uniform(sub.state)
        if score > farthest:
            chosen, farthest = member, score
        member = sub.stations[member].next
    return chosen


@routine
def _find_neighbours(instance: Instance, sub: Subproblem) -> None:
    state, servers = sub.state, sub.servers
    state.pairs = 0
    for index in range(state.k):
        servers[index].first_pair = state.pairs
        for probe in range(1 + tuning.PROBES):
            station = sub.stations[_outlying_member(sub, index) if probe else servers[index].host]
            for other in range(state.k):
                servers[other].key = link(instance, station, host_of(sub, other))
            servers[index].key = math.inf
            for _ in range(min(tuning.NEAREST_TO_PROBE if probe else tuning.NEAREST_TO_HOST, state.k - 1)):
                other = take_least(servers, state.k)
                if not _paired(sub, index, other) and not (other < index and _paired(sub, other, index)):
                    pair = sub.pairs[state.pairs]
                    pair.a, pair.b, pair.active = index, other, True
                    state.pairs += 1


@spliced
def _far_pair(sub: Subproblem) -> tuple[int, int]:
    """Of some servers drawn, the one that would gain most by shedding a load, and the one that could best take it."""
    state, giver, taker, highest, lowest = sub.state, 0, 0, -math.inf, math.inf
    kind = below(state, LOADS + (state.periods > 0))
    for _ in range(min(state.k, 2 << below(state, 7))):
        index = below(state, state.k)
        slope = load_slope(state, sub.servers[index], kind)
        if slope > highest:
            giver, highest = index, slope
        if slope < lowest:
            taker, lowest = index, slope
    return giver, taker


@spliced
def _sweep(instance: Instance, sub: Subproblem, temperature: float, all_pairs: bool) -> None:
    """Trade across each border once, and between some distant territories; then let each server take a step.

    Unless `all_pairs` is set, a border that had nothing to trade last time is skipped.
    """
    state = sub.state
    far_trades = state.k // 3 if state.k > tuning.NEAREST_TO_HOST + 1 else 0
    for turn in range(state.pairs + far_trades):
        if turn >= state.pairs:
            first, second = _far_pair(sub)
        elif all_pairs or sub.pairs[turn].active:
            first, second = sub.pairs[turn].a, sub.pairs[turn].b
        else:
            continue
        active = first != second and exchange(instance, sub, first, second, temperature)
        if turn < state.pairs:
            sub.pairs[turn].active = active
    for index in range(state.k):
        step_site(instance, sub, index, temperature)


@routine
def _keep_if_best(instance: Instance, sub: Subproblem) -> None:
    state, score = sub.state, exact_score(instance, sub)
    if score < state.best_score:
        state.best_score = score
        for place in range(state.n):
            sub.stations[place].best_server = sub.stations[place].server
        for index in range(state.k):
            sub.servers[index].best_host = sub.servers[index].host


@routine
def _return_to_best(sub: Subproblem) -> None:
    for place in range(sub.state.n):
        sub.stations[place].server = sub.stations[place].best_server
    for index in range(sub.state.k):
        sub.servers[index].host = sub.servers[index].best_host


@spliced
def anneal(instance: Instance, sub: Subproblem, stages: Records) -> None:
    """Cool the subproblem through the stages. If it is not the whole plan, their soft maxima must be fitted.

    A whole plan ends as the best that it was, by the exact score, in any stage marked `keep_best`.
    """
    state, sweeps = sub.state, 0
    state.best_score = math.inf
    for stage in stages:
        for turn in range(stage.sweeps):
            if instance.stop.raised:
                break
            if sweeps % 24 == 0:  # Neighbours change slowly, and finding them costs several sweeps.
                _find_neighbours(instance, sub)
            enter_stage(sub, stage)
            _sweep(instance, sub, stage.temperature, sweeps % 4 == 0)
            sweeps += 1
            if stage.best_sites and turn == 0:
                for index in range(state.k):
                    optimise_site(instance, sub, index)
            if stage.keep_best and state.whole:
                _keep_if_best(instance, sub)
    if state.best_score < math.inf:
        _return_to_best(sub)
    rebuild(instance, sub)  # Also sheds the rounding that running sums have gathered.
