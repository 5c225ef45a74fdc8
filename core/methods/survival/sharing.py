"""Sharing one lost server's stations among the others: a compiled anneal, and a complete search for a handful."""

import math
from typing import NamedTuple

from core.methods.compiling.decorators import inlined, lean_kernel, routine
from core.methods.compiling.records import NONE, Record, Records, record
from core.methods.compiling.rng import EXPONENTIAL, below, bits
from core.model.arrays import Floats, Ints

HOT, COLD = 0.3, 0.003  # In units of a usual detour to a backup.
PRICE_RISE, PRICE_FALL = 1.25, 0.93  # Of a taker's overload, after a sweep that it ends overloaded, or not.
LEAST_PRICE, WALL = 0.01, 1e12  # The second keeps the last sweeps from overloading anything.
LAST_SWEEPS = 4  # From the best so far, downhill only.
PARTNERS = 12  # Stations that are looked at to make room for one. More slow a sweep more than they help.
NOTINGS = 16  # The best is copied at most so often in a sweep, since that takes a pass over the stations.
NODES = 100_000  # Of the complete search: a few milliseconds.

TAKER = record("overload price")
# `worth` is 1 if length counts, and 0 if any fit will do. The `best_` pair is that of `best`.
PROGRESS = record("length worth best_length best_overload", hashes="random")


class Loss(NamedTuple):
    """Loads are in mean stations, and lengths in usual detours. A pick is a place among a station's `choices`."""

    demand: Floats  # Stations by columns: each load in each period.
    choices: Ints  # For each station, its takers, nearest first, and then NONE.
    lengths: Floats  # To each of those.
    room: Floats  # Takers by columns.
    best: Ints  # The picks to start from, and then the best ones.
    picks: Ints
    excess: Floats  # Takers by columns: what they have taken, less their room.
    takers: Records
    progress: Record


@inlined
def _add(loss: Loss, station: int, pick: int, sign: float) -> float:
    """Give a station to a taker, or take it away. Returns the change in the price of that one's overload."""
    place, overload = loss.choices[station, pick], 0.0
    taker, excess, demand = loss.takers[place], loss.excess[place], loss.demand[station]
    for column in range(len(demand)):
        excess[column] += sign * demand[column]
        overload = max(overload, excess[column])
    change, taker.overload = taker.price * (overload - taker.overload), overload
    loss.progress.length += sign * loss.lengths[station, pick]
    return change


@routine
def _move(loss: Loss, station: int, pick: int) -> float:
    old, loss.picks[station] = loss.picks[station], pick
    return _add(loss, station, old, -1.0) + _add(loss, station, pick, 1.0)


@routine
def _clear(loss: Loss) -> None:
    loss.progress.length = 0.0
    for place in range(len(loss.room)):
        loss.takers[place].overload = 0.0
        for column in range(loss.room.shape[1]):
            loss.excess[place, column] = -loss.room[place, column]


@routine
def _return_to_best(loss: Loss) -> None:
    _clear(loss)
    for station in range(len(loss.best)):
        loss.picks[station] = loss.best[station]
        _add(loss, station, loss.best[station], 1.0)


@routine
def _keep_if_best(loss: Loss) -> None:
    progress, overload = loss.progress, 0.0
    for taker in loss.takers:
        overload += taker.overload
    if overload < progress.best_overload or (overload == 0 and progress.length < progress.best_length):
        progress.best_overload, progress.best_length = overload, progress.length
        for station in range(len(loss.best)):
            loss.best[station] = loss.picks[station]


@inlined
def _detour(loss: Loss, station: int, pick: int) -> float:
    return loss.progress.worth * (loss.lengths[station, pick] - loss.lengths[station, loss.picks[station]])


@routine
def _try(loss: Loss, station: int, pick: int, allowance: float) -> bool:
    """Move the station alone, or else with one that makes way for it: to its old taker, or to any."""
    old, progress, count = loss.picks[station], loss.progress, len(loss.picks)
    source, target, detour = loss.choices[station, old], loss.choices[station, pick], _detour(loss, station, pick)
    if detour >= allowance + loss.takers[source].price * loss.takers[source].overload:
        return False
    change = detour + _move(loss, station, pick)
    if change < allowance:
        return True
    other = below(progress, count)
    for _ in range(min(count, PARTNERS)):
        other = other + 1 if other + 1 < count else 0
        was = loss.picks[other]
        if other == station or loss.choices[other, was] != target:
            continue
        way = below(progress, loss.choices.shape[1])
        for index in range(loss.choices.shape[1] if bits(progress) & 3 else 0):
            way = index if loss.choices[other, index] == source else way
        if way == was or loss.choices[other, way] == NONE:
            continue
        further = change + _detour(loss, other, way)
        if further < allowance + loss.takers[target].price * loss.takers[target].overload:
            if further + _move(loss, other, way) < allowance:
                return True
            _move(loss, other, was)
    _move(loss, station, old)
    return False


@lean_kernel
def anneal(loss: Loss, sweeps: int) -> None:
    """Lower the overload, and then the length if that has any worth."""
    progress, count, unnoted = loss.progress, len(loss.picks), 0
    progress.best_overload = math.inf
    _return_to_best(loss)
    _keep_if_best(loss)
    for taker in loss.takers:
        taker.price = 1.0
    for sweep in range(sweeps + LAST_SWEEPS):
        if progress.best_overload == 0 and not progress.worth:
            return
        if sweep == sweeps:
            _return_to_best(loss)
        temperature = HOT * (COLD / HOT) ** (sweep / sweeps) if sweep < sweeps else 0.0
        for taker in loss.takers:
            price = taker.price * (PRICE_RISE if taker.overload else PRICE_FALL)
            taker.price = min(max(price, LEAST_PRICE), WALL) if sweep < sweeps else WALL
        for station in range(count):
            for pick in range(loss.choices.shape[1]):
                if loss.choices[station, pick] != NONE and pick != loss.picks[station]:
                    unnoted += _try(loss, station, pick, temperature * EXPONENTIAL[bits(progress) & 255] - 1e-9)
            if unnoted * NOTINGS * NOTINGS > count or station == count - 1:
                _keep_if_best(loss)
                unnoted = 0


@lean_kernel
def exhaust(loss: Loss) -> None:
    """Improve on `anneal` by trying every fit that could be shorter, for as long as NODES allows."""
    progress, count, station, least = loss.progress, len(loss.picks), 0, 0.0
    _clear(loss)
    for later in range(count):
        loss.picks[later], least = NONE, least + loss.lengths[later, 0]
    for _ in range(NODES):
        if station < 0 or (progress.best_overload == 0 and not progress.worth):
            return
        pick = loss.picks[station]
        if pick != NONE:
            _add(loss, station, pick, -1.0)
        else:
            least -= loss.lengths[station, 0]  # It is of the stations that have no taker yet.
        pick += 1
        if pick == loss.choices.shape[1] or loss.choices[station, pick] == NONE:
            loss.picks[station], least, station = NONE, least + loss.lengths[station, 0], station - 1
            continue
        loss.picks[station] = pick
        _add(loss, station, pick, 1.0)
        may_be_best = progress.best_overload > 0 or progress.length + least < progress.best_length
        if may_be_best and not loss.takers[loss.choices[station, pick]].overload:
            if station == count - 1:
                _keep_if_best(loss)
            else:
                station += 1
