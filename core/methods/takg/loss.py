"""The true score of a plan, and the smooth loss that guides the search.

A spread changes only with the fullest or emptiest server, which tells a search almost nothing. So each extreme is
replaced by a wall, and every server pays for pressing on it: height × max(0, 1 + overshoot × steepness)^8, which is
close to an exponential, and straight beyond the wall. A wall stands where the pressure on it equals its price.
As the walls harden, the loss tends to the objective. With the walls held still, it is a sum over servers, so that
regions can be optimised apart.
"""

import math

from core.methods.compiling.decorators import inlined, routine
from core.methods.takg.records import Instance, Record, Records, Region

POWER = 8
NEWTON_STEPS = 3  # The equation for a wall's position is nearly linear.


@inlined
def _press(wall: Record, load: float) -> float:
    depth = max(0.0, 1 + (load - wall.position) * wall.steepness)
    inside = min(depth, 1.0)
    return wall.height * (inside**POWER + POWER * (depth - inside))


@inlined
def _slope(wall: Record, load: float) -> float:
    inside = min(1.0, max(0.0, 1 + (load - wall.position) * wall.steepness))
    return wall.height * POWER * wall.steepness * inside ** (POWER - 1)


@inlined
def _overload(size: Record, memory: float, queries: float) -> float:
    return max(0.0, memory - size.memory_limit) + max(0.0, queries - size.query_limit)


@inlined
def load_loss(region: Region, size: Record, memory: float, queries: float) -> float:
    """What a server pays for these loads. `size` is the server, or a site where it might stand."""
    walls, scaled_memory, scaled_queries = region.walls, memory * size.memory_factor, queries * size.query_factor
    loss = _press(walls[0], scaled_memory) + _press(walls[1], scaled_memory)
    loss += _press(walls[2], scaled_queries) + _press(walls[3], scaled_queries)
    return loss + region.state.overload_price * _overload(size, memory, queries)


@inlined
def load_slopes(region: Region, server: Record) -> tuple[float, float]:
    """What a little more memory, and a few more queries, would cost this server per unit."""
    walls, price = region.walls, region.state.overload_price
    memory, queries = server.memory * server.memory_factor, server.queries * server.query_factor
    return (
        (_slope(walls[0], memory) + _slope(walls[1], memory)) * server.memory_factor
        + price * (server.memory > server.memory_limit),
        (_slope(walls[2], queries) + _slope(walls[3], queries)) * server.query_factor
        + price * (server.queries > server.query_limit),
    )


@inlined
def _scaled_load(server: Record, side: int) -> float:
    """The load that a wall sees, negated for a bottom wall. Sides are memory top and bottom, then query."""
    load = server.memory * server.memory_factor if side < 2 else server.queries * server.query_factor
    return -load if side % 2 else load


@inlined
def _extreme(region: Region, side: int) -> float:
    extreme = -math.inf
    for index in range(region.state.k):
        extreme = max(extreme, _scaled_load(region.servers[index], side))
    return extreme


@routine
def fit_walls(region: Region, stage: Record, walls: Records) -> None:
    """Stand each wall where the pressure of the region's servers equals its price."""
    prices = (stage.memory_top, stage.memory_bottom, stage.query_top, stage.query_bottom)
    for side in range(4):
        softness = stage.memory_softness if side < 2 else stage.query_softness
        steepness, position = 1 / (POWER * softness), _extreme(region, side)
        for _ in range(NEWTON_STEPS if prices[side] > 0 else 0):
            pressure = stiffness = 0.0
            for index in range(region.state.k):
                depth = max(0.0, 1 + (_scaled_load(region.servers[index], side) - position) * steepness)
                stiffness += depth ** (POWER - 2)
                pressure += depth ** (POWER - 1)
            # Newton's step on pressure^(1/7) = 1.
            position += pressure * (1 - pressure ** (-1 / (POWER - 1))) / (stiffness * steepness)
        sign, wall = -1 if side % 2 else 1, walls[side]
        wall.position, wall.steepness, wall.height = sign * position, sign * steepness, prices[side] * softness


@routine
def enter_stage(region: Region, stage: Record, fixed_walls: Records) -> None:
    """Take the stage's prices. A part of a plan takes the whole plan's walls, since it cannot place them alone."""
    state = region.state
    state.distance_price, state.overload_price = stage.distance_price, stage.overload_price
    if state.whole:
        fit_walls(region, stage, region.walls)
    else:
        for side in range(4):
            region.walls[side] = fixed_walls[side]


@routine
def smooth_loss(region: Region) -> float:
    """The region's loss at the current stage. Only differences mean anything."""
    state, loss = region.state, 0.0
    for index in range(state.k):
        server = region.servers[index]
        loss += state.distance_price * server.links + load_loss(region, server, server.memory, server.queries)
    for side in range(4 if state.whole else 0):
        wall = region.walls[side]
        loss += wall.height * POWER * wall.steepness * wall.position
    return loss


@routine
def true_score(instance: Instance, region: Region) -> float:
    """The objective of a whole plan, in the search's units. It is at least `fault_price` if a rule is broken."""
    links = overload = 0.0
    for index in range(region.state.k):
        server = region.servers[index]
        links += server.links
        overload += _overload(server, server.memory, server.queries)
    score = instance.distance_price * links + instance.fault_price * (overload + (overload > 0))
    for side in range(4):
        score += (instance.memory_price if side < 2 else instance.query_price) * _extreme(region, side)
    return score
