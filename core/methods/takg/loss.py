"""The exact score of a plan, and the smooth loss that guides the search.

A spread changes only with the fullest or emptiest server, which tells a search almost nothing. So each extreme is
replaced by a soft maximum in its variational form: the least, over a level, of price × level plus a penalty for each
server. The penalty is height × max(0, 1 + (load − level) × steepness)^8, which is close to the exponential of
log-sum-exp, and straight beyond the level. As the smoothing falls, the loss tends to the objective. With the levels
held still it is a sum over servers, so that subproblems can be optimised apart.
"""

import math

from core.methods.compiling.decorators import inlined, routine
from core.methods.compiling.records import Record, Records
from core.methods.takg.records import LOADS, PEAK, Instance, Subproblem
from core.model.arrays import Floats

POWER = 8


@inlined
def _penalty(soft_max: Record, load: float) -> float:
    depth = max(0.0, 1 + (load - soft_max.level) * soft_max.steepness)
    inside = min(depth, 1.0)
    return soft_max.height * (inside**POWER + POWER * (depth - inside))


@inlined
def _slope(soft_max: Record, load: float) -> float:
    inside = min(1.0, max(0.0, 1 + (load - soft_max.level) * soft_max.steepness))
    return soft_max.height * POWER * soft_max.steepness * inside ** (POWER - 1)


@inlined
def _overload(size: Record, load: Floats) -> float:
    overload = 0.0
    for kind in range(LOADS):
        overload += max(0.0, load[kind] - size.limit[kind])
    return overload


@inlined
def peak_loss(state: Record, size: Record, peak: float) -> float:
    overload = max(0.0, peak - size.limit[PEAK])
    return _penalty(state.soft_max[PEAK, 0], peak * size.factor[PEAK]) + state.overload_penalty * overload


@inlined
def sums_loss(state: Record, size: Record, load: Floats) -> float:
    """What a server of this size pays for its loads, apart from the peak."""
    loss = 0.0
    for kind in range(LOADS):
        scaled = load[kind] * size.factor[kind]
        loss += _penalty(state.soft_max[kind, 0], scaled) + _penalty(state.soft_max[kind, 1], scaled)
    return loss + state.overload_penalty * _overload(size, load)


@inlined
def load_loss(state: Record, size: Record, load: Floats) -> float:
    """What a server of this size pays for these loads."""
    return sums_loss(state, size, load) + (peak_loss(state, size, load[PEAK]) if state.periods else 0.0)


@inlined
def load_slope(state: Record, server: Record, kind: int) -> float:
    """What a little more of one load would cost this server per unit."""
    load, factor = server.load[kind], server.size.factor[kind]
    slope = _slope(state.soft_max[kind, 0], load * factor) + _slope(state.soft_max[kind, 1], load * factor)
    return slope * factor + state.overload_penalty * (load > server.size.limit[kind])


@inlined
def _signed_load(server: Record, kind: int, sign: int) -> float:
    return sign * (server.load[kind] * server.size.factor[kind])


@inlined
def _maximum(sub: Subproblem, kind: int, sign: int) -> float:
    """The largest load of a kind or, with a sign of -1, the negative of the smallest."""
    maximum = -math.inf
    for index in range(sub.state.k):
        maximum = max(maximum, _signed_load(sub.servers[index], kind, sign))
    return maximum


@inlined
def _extremes(state: Record) -> int:
    """How many there are to follow: each load's maximum and then its minimum, and any peak's maximum."""
    return 2 * LOADS + (state.periods > 0)


@routine
def fit_soft_maxima(sub: Subproblem, stage: Record, fitted: Records) -> None:
    """Set each level where the slopes of the servers' penalties add up to its price."""
    for extreme in range(_extremes(sub.state)):
        kind, side = extreme // 2, extreme % 2
        sign, price, smoothing = 1 - 2 * side, stage.price[kind, side], stage.smoothing[kind]
        steepness, level = 1 / (POWER * smoothing), _maximum(sub, kind, sign)
        for _ in range(3 if price > 0 else 0):  # Newton's steps on slope^(1/7) = 1, which is nearly linear.
            slope = curvature = 0.0
            for index in range(sub.state.k):
                depth = max(0.0, 1 + (_signed_load(sub.servers[index], kind, sign) - level) * steepness)
                curvature += depth ** (POWER - 2)
                slope += depth ** (POWER - 1)
            level += slope * (1 - slope ** (-1 / (POWER - 1))) / (curvature * steepness)
        soft_max = fitted[kind, side]
        soft_max.level, soft_max.steepness, soft_max.height = sign * level, sign * steepness, price * smoothing


@routine
def enter_stage(sub: Subproblem, stage: Record) -> None:
    """Take the stage's prices. A part of a plan takes the whole plan's levels, since it cannot set them alone."""
    state = sub.state
    state.distance_price, state.overload_penalty = stage.distance_price, stage.overload_penalty
    if state.whole:
        fit_soft_maxima(sub, stage, state.soft_max)
        return
    for extreme in range(_extremes(state)):
        ours, given = state.soft_max[extreme // 2, extreme % 2], stage.soft_max[extreme // 2, extreme % 2]
        ours.level, ours.steepness, ours.height = given.level, given.steepness, given.height


@routine
def smooth_loss(sub: Subproblem) -> float:
    """The subproblem's loss at the current stage. Only differences mean anything."""
    state, loss = sub.state, 0.0
    for index in range(state.k):
        server = sub.servers[index]
        loss += state.distance_price * server.links + load_loss(state, server.size, server.load)
    for extreme in range(_extremes(state) if state.whole else 0):
        soft_max = state.soft_max[extreme // 2, extreme % 2]
        loss += soft_max.height * POWER * soft_max.steepness * soft_max.level
    return loss


@routine
def exact_score(instance: Instance, sub: Subproblem) -> float:
    """The objective of a whole plan, in the search's units. It is at least `infeasible_score` if a rule is broken."""
    links, overload = 0.0, float(max(0, -sub.state.spare_leavers))
    for index in range(sub.state.k):
        server = sub.servers[index]
        links += server.links
        overload += _overload(server.size, server.load) + max(0.0, server.load[PEAK] - server.size.limit[PEAK])
    score = instance.distance_price * links + instance.infeasible_score * (overload + (overload > 0))
    for extreme in range(_extremes(sub.state)):
        score += instance.extreme_prices[extreme] * _maximum(sub, extreme // 2, 1 - 2 * (extreme % 2))
    return score - instance.even_score
