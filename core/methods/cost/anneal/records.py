"""The data that the compiled search works on. Kernels allocate nothing, so every array is made outside them.

Loads are whole numbers, so that sums never drift. They come in columns: memory, and then the queries of each period.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.methods.compiling.records import Record, Records, record
from core.methods.cost.anneal import tuning
from core.model.arrays import Floats, Ints

TOTAL_LOAD = 2**54  # Of each kind, in the busiest period. Rounding is then far inside the verification's tolerance.
NO_LIMIT = 2 * TOTAL_LOAD
LIMITS = ("i8", 2)  # On memory, and on queries.

# Its measured links are those from `first_link` to `end_link`.
CLIENT = record("x y z weight", "earlier_site first_link end_link")
# `station` is its own, or -1. `dearness` is what a server there costs for the load that it can take.
PLOT = record("x y z cost dearness", "station spot", "allowed required", limit=LIMITS)
MODEL = record("price", limit=LIMITS)
FACTS = record("reach backup_reach backup_price typical_link mean_load", flags="measured stop")
# All that a score is made from: sites and models, weighted length, stations off their earlier site, and broken rules.
TALLY = record("fixed length leavers faults")
# A score counts each unit of money `under` or `over` times, on either side of the budget.
AIM = record("link_price length_price leaving_price fault_price budget under over")
# A site's part in a plan. `tight` is the column with the least room, and `price` is that of a unit of its load.
# Only the search with backups uses `slot` and `pinned`.
POST = record("price", "district model tight count slot", "open in_patch pinned", tally=TALLY)
# The walk follows `aim`, and the best plan is chosen by `judge`.
COURSE = record("temperature work", "district k", hashes="random", aim=AIM, judge=AIM, tally=TALLY, best=TALLY)
# `penalty` is what packing charges for a unit of overload, on top of `price`.
DRAFT = record(
    "price step used penalty", "site model tight count overload first_choice end_choice", limit=LIMITS, tally=TALLY
)
MEMBER = record(ints="row kept")
# `far` is the length that stands for a missing link, and `leaving` the length that leaving an earlier site adds.
EXTENT = record("money_per_length far leaving link", "territories k n", before=TALLY, rest=TALLY, after=TALLY)


class Market(NamedTuple):
    """A problem, which no kernel changes."""

    facts: Record
    stations: Records
    sites: Records
    models: Records  # Cheapest first.
    demand: Ints  # Stations by columns.
    near: Ints  # For each station, its nearest allowed sites.
    link_keys: Ints
    link_values: Floats


class District(NamedTuple):
    """Some of a plan's servers, and their stations. Districts share the last three arrays, but no element of them."""

    course: Record
    rows: Ints
    servers: Ints  # The first `course.k` are the open sites.
    posts: Records
    site_of: Ints
    best_site_of: Ints


class Patch(NamedTuple):
    """The few territories that one step redraws. Its servers are numbered by slot, and its stations by place."""

    extent: Record
    servers: Records
    members: Records
    slot_of: Ints
    least: Floats  # For each place, its cheapest link with the price of its load.
    links: Floats  # Slots by places.
    shares: Floats  # Slots by places: the station's load in that server's tight column.
    excess: Ints  # Slots by columns: the load less the limit. A last row has the whole patch's load.
    choices: NDArray[Any]  # Places, grouped by the slot that they may join.
    nearness: Floats  # For each of the district's servers.


def new_patch(stations: int, servers: int, columns: int) -> Patch:
    slots = tuning.SLOTS
    return Patch(
        extent=np.zeros(1, EXTENT)[0],
        servers=np.zeros(slots, DRAFT),
        members=np.empty(stations, MEMBER),
        slot_of=np.empty(stations, np.int64),
        least=np.empty(stations),
        links=np.empty((slots, stations)),
        shares=np.empty((slots, stations)),
        excess=np.empty((slots + 1, columns), np.int64),
        choices=np.empty(slots * stations, np.int64),
        nearness=np.empty(servers),
    )
