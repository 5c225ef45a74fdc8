"""The data of the search with backups. Servers are numbered by slot, and a district's stations by place."""

from typing import NamedTuple

import numpy as np

from core.methods.compiling.records import Record, Records, record
from core.methods.cost.anneal.records import LIMITS, TALLY
from core.methods.cost.anneal.reserves import tuning
from core.model.arrays import Floats, Ints

# What broken rules cost the walk for now. An overload of x mean stations costs step + slope·x + bend·x².
PENALTIES = record("step slope bend link")
# Prices are in money, as the walk steers. The first `inner` of the `near` slots are those that the step may change.
VIEW = record(
    "link_price backup_price leaving_price money per_load heat",
    "n free near inner k most_servers slots",
    penalties=PENALTIES,
    before=TALLY,
    after=TALLY,
)
# A `pinned` server shares stations with another district, and stays. `column` is its place among the `near`.
SLOT = record(
    "penalty nearness",
    "site model spot was_site was_model shares count column",
    "open was_open pinned inner stale",
    limit=LIMITS,
)
# What a server takes over when another is lost. With its own load, that is `over` its limit in the `tight` column.
SHARE = record("over", "tight count")
# `backup` is NONE if it is in another district, and `slot` again if there is none. `link` and `spare` are their prices.
SEAT = record("link spare", "row slot backup was_slot was_backup")


class Web(NamedTuple):
    """A district's plan, with every load after every loss."""

    extent: Record
    servers: Records
    members: Records
    own: Ints  # Slots by columns.
    taken: Ints  # Slots by shares by columns. The last share is the most that comes from other districts, or nothing.
    shares: Records  # Slots by shares.
    in_use: Ints  # For each slot, its shares that have stations, and the last.
    near: Ints  # The slots that a step's stations may use.
    free: Ints  # The places of those stations.
    users: Ints  # Scratch, for the places of those that use one server.
    links: Floats  # Free stations by near slots: the price of the link.
    spares: Floats  # The same for a link to a backup.
    peaks: Ints  # Scratch, for one server's shares: their memory, and their queries.


def new_web(stations: int, slots: int, floors: Ints) -> Web:
    """`floors` has a row for each server that is open: the most that one loss in another district gives it."""
    shares, near = min(slots, tuning.MOST_SHARES) + 1, tuning.NEAR_SERVERS + tuning.MOST_CHANGES
    taken = np.zeros((slots, shares, floors.shape[1]), np.int64)
    taken[: len(floors), -1] = floors
    return Web(
        extent=np.zeros(1, VIEW)[0],
        servers=np.zeros(slots, SLOT),
        members=np.zeros(stations, SEAT),
        own=np.zeros((slots, floors.shape[1]), np.int64),
        taken=taken,
        shares=np.zeros((slots, shares), SHARE),
        in_use=np.zeros((slots, shares), np.int64),
        near=np.zeros(near, np.int64),
        free=np.empty(stations, np.int64),
        users=np.empty(stations, np.int64),
        links=np.empty((stations, near)),
        spares=np.empty((stations, near)),
        peaks=np.empty((shares, 2), np.int64),
    )
