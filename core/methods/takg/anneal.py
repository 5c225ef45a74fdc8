"""The allocation optimiser: simulated annealing of a region's assignment and sites, on the smooth loss."""

import math

from core.methods.compiling.decorators import inlined, routine
from core.methods.compiling.rng import below, uniform
from core.methods.takg.exchange import exchange
from core.methods.takg.loss import enter_stage, load_loss, true_score
from core.methods.takg.records import NONE, Instance, Records, Region
from core.methods.takg.region import earlier_kept, host_of, link, rebuild, take_least
from core.methods.takg.siting import drift, settle

HOST_NEIGHBOURS = 5  # A territory trades with the servers nearest its own,
PROBES = 3  # and with those nearest a few of its members, which finds the borders of a long territory.
PROBE_NEIGHBOURS = 2
SWEEPS_PER_SURVEY = 24  # Neighbours change slowly, and finding them costs several sweeps.
SWEEPS_PER_WAKING = 4  # A border with nothing to trade is skipped for up to this long.
SERVERS_PER_FAR_TRADE = 2


@inlined
def _paired(region: Region, a: int, b: int) -> bool:
    """Whether b is among the neighbours that a has listed."""
    for slot in range(region.servers[a].first_pair, region.state.pairs):
        if region.pairs[slot].a != a:
            break
        if region.pairs[slot].b == b:
            return True
    return False


@inlined
def _outlying_member(region: Region, index: int) -> int:
    """A random member, most likely one with a long link: that is where another server may do better."""
    chosen, farthest, member = NONE, -1.0, region.servers[index].first
    while member != NONE:
        score = region.stations[member].link * uniform(region.state)
        if score > farthest:
            chosen, farthest = member, score
        member = region.stations[member].next
    return chosen


@routine
def _find_neighbours(instance: Instance, region: Region) -> None:
    state, servers = region.state, region.servers
    state.pairs = 0
    for index in range(state.k):
        servers[index].first_pair = state.pairs
        for probe in range(1 + PROBES):
            station = region.stations[_outlying_member(region, index) if probe else servers[index].host]
            for other in range(state.k):
                servers[other].key = link(instance, station, host_of(region, other))
            servers[index].key = math.inf
            for _ in range(min(PROBE_NEIGHBOURS if probe else HOST_NEIGHBOURS, state.k - 1)):
                other = take_least(servers, state.k)
                if not _paired(region, index, other) and not (other < index and _paired(region, other, index)):
                    pair = region.pairs[state.pairs]
                    pair.a, pair.b, pair.live = index, other, True
                    state.pairs += 1


@inlined
def _strained_server(region: Region) -> int:
    """The server whose loads cost most, among a few drawn at random."""
    chosen, worst = 0, -1.0
    for _ in range(3):
        index = below(region.state, region.state.k)
        server = region.servers[index]
        loss = load_loss(region, server, server.memory, server.queries)
        if loss > worst:
            chosen, worst = index, loss
    return chosen


@inlined
def _sweep(instance: Instance, region: Region, temperature: float, wake: bool) -> None:
    """Trade across each border once, and between some distant territories; then let each server drift."""
    state = region.state
    far_trades = state.k // SERVERS_PER_FAR_TRADE if state.k > HOST_NEIGHBOURS + 1 else 0
    for turn in range(state.pairs + far_trades):
        if turn >= state.pairs:
            first = _strained_server(region)
            second = (first + 1 + below(state, state.k - 1)) % state.k
        elif wake or region.pairs[turn].live:
            first, second = region.pairs[turn].a, region.pairs[turn].b
        else:
            continue
        live = exchange(instance, region, first, second, temperature)
        if turn < state.pairs:
            region.pairs[turn].live = live
    for index in range(state.k):
        drift(instance, region, index, temperature)


@routine
def _keep_if_best(instance: Instance, region: Region) -> None:
    state, score = region.state, true_score(instance, region)
    if score < state.best_score:
        state.best_score = score
        for place in range(state.n):
            region.stations[place].best_server = region.stations[place].server
        for index in range(state.k):
            region.servers[index].best_host = region.servers[index].host


@routine
def _return_to_best(instance: Instance, region: Region) -> None:
    state = region.state
    state.spare_moves -= earlier_kept(instance, region)
    for place in range(state.n):
        region.stations[place].server = region.stations[place].best_server
    for index in range(state.k):
        region.servers[index].host = region.servers[index].best_host
    state.spare_moves += earlier_kept(instance, region)


@routine
def anneal(instance: Instance, region: Region, stages: Records, walls: Records) -> None:
    """Cool the region through the stages. `walls` has a row per stage, for a region that is not the whole plan.

    A whole plan ends as the best that it was, by the true score, in any stage marked `keep_best`.
    """
    state, sweeps = region.state, 0
    state.best_score = math.inf
    for step in range(len(stages)):
        stage = stages[step]
        for turn in range(stage.sweeps):
            if instance.halt.raised:
                break
            if sweeps % SWEEPS_PER_SURVEY == 0:
                _find_neighbours(instance, region)
            enter_stage(region, stage, walls[step])
            _sweep(instance, region, stage.temperature, sweeps % SWEEPS_PER_WAKING == 0)
            sweeps += 1
            if stage.temperature == 0 and turn == 0:
                for index in range(state.k):
                    settle(instance, region, index)
            if stage.keep_best and state.whole:
                _keep_if_best(instance, region)
    if state.best_score < math.inf:
        _return_to_best(instance, region)
    rebuild(instance, region)  # Also sheds the rounding that running sums have gathered.
