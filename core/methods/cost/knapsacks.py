"""The compiled part of the cost bound: what each site would do if stations paid it their multipliers."""

import math
from typing import NamedTuple

import numba
import numpy as np

from core.methods.compiling.cache import Kernel
from core.model.arrays import Flags, Floats, Ints

MIX_RATE = 0.3  # How fast a site's mix turns to its overloaded rows. Much more makes it swing between them.
LEAST_MIX = 1e-6  # A row keeps this share, so that it can come back.


class SiteTable(NamedTuple):
    """The sites with their links. A row is a load in one period, counted in shares of that load's peak total."""

    starts: Ints  # Where each site's links begin, and where the last one's end.
    stations: Ints  # By link, as are the lengths.
    lengths: Floats
    demand: Floats  # Stations by rows.
    load_of_row: Ints
    limits: Floats  # Sites by models by loads.
    required: Flags
    mixes: Floats  # Sites by rows. A server must hold any weighted sum of its rows, and these are the weights.


class Usage(NamedTuple):
    """What the open sites do together."""

    served: Floats  # By station: how many times.
    travelled: Floats  # By station: the sum of those links' lengths.
    room: Floats  # By load.


def _weigh_sites(table: SiteTable, pay: Floats, per_length: Floats, fixed: Floats, usage: Usage) -> float:
    """Open each site that gains by it, or must, with its best model. Returns what they lose together, at the least.

    `fixed` is the price of each model at each site. This adds to `usage`, and improves the open sites' mixes.
    """
    total, longest = 0.0, np.diff(table.starts).max()
    links, gains, sizes = np.empty(longest, np.int64), np.empty(longest), np.empty(longest)
    for site in range(len(fixed)):
        count = 0
        for link in range(table.starts[site], table.starts[site + 1]):
            station = table.stations[link]
            links[count], gains[count] = link, pay[station] - per_length[station] * table.lengths[link]
            count += gains[count] > 0
        if gains[:count].sum() <= fixed[site].min() and not table.required[site]:
            continue
        for item in range(count):
            sizes[item] = _mixed(table.mixes[site], table.demand[table.stations[links[item]]])
        order = np.argsort(sizes[:count] / gains[:count])
        loss, model, room = _best_model(table, site, fixed[site], order, gains, sizes)
        if loss < 0 or table.required[site]:
            total += loss
            _serve(table, site, model, room, links[order], sizes[order], usage)
    return total


weigh_sites = Kernel(_weigh_sites, nogil=True, error_model="numpy")


@numba.njit
def _mixed(mix: Floats, amounts: Floats) -> float:
    total = 0.0
    for row in range(len(mix)):
        total += mix[row] * amounts[row]
    return total


@numba.njit
def _best_model(
    table: SiteTable, site: int, fixed: Floats, order: Ints, gains: Floats, sizes: Floats
) -> tuple[float, int, float]:
    """The least loss, its model and that one's room. Each is filled in `order`, and takes part of the last station."""
    best = (math.inf, 0, 0.0)
    for model in range(len(fixed)):
        room = 0.0
        for row, load in enumerate(table.load_of_row):
            room += table.mixes[site, row] * table.limits[site, model, load]
        loss, left = fixed[model], room
        for item in order:
            if sizes[item] > left:
                loss -= gains[item] * left / sizes[item]
                break
            loss, left = loss - gains[item], left - sizes[item]
        if loss < best[0]:
            best = (loss, model, room)
    return best


@numba.njit
def _serve(table: SiteTable, site: int, model: int, room: float, links: Ints, sizes: Floats, usage: Usage) -> None:
    mix, limits, loads = table.mixes[site], table.limits[site, model], np.zeros(len(table.load_of_row))
    for item, link in enumerate(links):
        station, part = table.stations[link], 1.0 if sizes[item] <= room else room / sizes[item]
        usage.served[station] += part
        usage.travelled[station] += part * table.lengths[link]
        for row in range(len(loads)):
            loads[row] += part * table.demand[station, row]
        room -= sizes[item]
        if room < 0:
            break
    for load in range(len(limits)):
        usage.room[load] += limits[load]
    for row, load in enumerate(table.load_of_row):
        mix[row] *= math.exp(MIX_RATE * min(loads[row] / limits[load], 2.0))
    total = mix.sum()
    for row in range(len(mix)):
        mix[row] = max(LEAST_MIX, mix[row] / total)
