"""The data that the compiled search works on. Kernels allocate nothing, so every array is made here.

Loads are in units of the mean station's load. Fields are gathered into few arrays, and integers are of one width,
because compile time grows with each array that a routine is passed and with each set of types that it is called on.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.model.arrays import Ints

Record = Any  # One element of a structured array; compiled code reads its fields as attributes.
Records = NDArray[Any]

NONE = -1
ZERO: Any = np.int64(0)  # For arguments: a literal 0 would have the routine compiled once more, for that value.
MAX_BRED = 24  # The most territories that one candidate changes.
PAIRS_PER_SERVER = 16  # Room for the neighbours that anneal.py finds.


def record(floats: str = "", ints: str = "", flags: str = "", hashes: str = "") -> np.dtype[Any]:
    """A structured type, from names separated by spaces."""
    kinds = ((floats, "f8"), (hashes, "u8"), (ints, "i8"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# `link` is the cost of the link to `server`, in distance units. `next` and `previous` chain a territory's members.
# Here and in a server, `key` is scratch space.
STATION = record("x y z memory queries link key", "row earlier_server server next previous best_server")
# What holds for a server at this station. `stand_in` is the nearest site, perhaps this one, where a server may be
# put that is not there already by rule. The measured links to it are `Instance.measured[first_link:end_link]`.
SITE = record(
    "memory_factor query_factor memory_limit query_limit", "stand_in first_link end_link", "allowed required earlier"
)
MEASURED = record("value", "station")
# `host` and `first` are places in the region's stations, and `territory` is this server's place in the whole plan.
SERVER = record(
    "memory queries links memory_factor query_factor memory_limit query_limit key",
    "host first count territory parts first_pair best_host",
)
# A soft limit on one side of one load. See loss.py.
WALL = record("position steepness height")
# One step of the cooling schedule. The four prices are for the walls; `overload_price` is for capacities.
STAGE = record(
    "temperature memory_softness query_softness memory_top memory_bottom query_top query_bottom "
    "distance_price overload_price",
    "sweeps",
    "keep_best",
)
# `spare_moves` is how many more earlier servers may close. `whole` says that the region is the entire plan.
STATE = record("distance_price overload_price best_score", "n k pairs spare_moves", "whole", "random")
# What changes if this station crosses between two territories, signed from the first to the second.
CROSSING = record("cost memory queries link tangent", "station", "outward crossed")
PAIR = record(ints="a b", flags="live")
# `deployment` is the hash of the sites that this candidate changes, and `change` is below 0 if it helps.
CANDIDATE = record("change", "operator k n moves", "usable", "deployment")
SIGNAL = record(flags="raised")


class Instance(NamedTuple):
    """The problem. `measured` is empty where distances are great-circle."""

    stations: Records
    sites: Records
    measured: Records
    reach: float  # A chord in km, or a measured value.
    broken_link: float  # Added to a link that breaks a rule.
    reassignment: float  # Added to a link that differs from the earlier plan's.
    min_kept: int
    memory_price: float
    query_price: float
    distance_price: float
    fault_price: float  # More than any valid plan scores.
    halt: Record  # Another thread raises this signal to end every kernel.


class Layout(NamedTuple):
    """A plan as the search holds it: each station's territory, and each territory's host row."""

    territory: Ints
    host: Ints

    def copy(self) -> "Layout":
        return Layout(self.territory.copy(), self.host.copy())


class Region(NamedTuple):
    """A working copy of some territories, or of all, with scratch space. Each thread has its own."""

    state: Record
    stations: Records
    servers: Records
    walls: Records
    crossings: Records
    pairs: Records


class Brood(NamedTuple):
    """A batch of candidates. Each has a row of the territories it changes, their new hosts, and their stations."""

    candidates: Records
    territories: Ints
    hosts: Ints
    rows: Ints
    assigned: Ints


def new_layout(n: int, k: int) -> Layout:
    return Layout(np.zeros(n, np.int64), np.zeros(k, np.int64))


def new_region(n: int, k: int) -> Region:
    return Region(
        state=np.zeros(1, STATE)[0],
        stations=np.zeros(n, STATION),
        servers=np.zeros(k, SERVER),
        walls=np.zeros(4, WALL),
        crossings=np.zeros(n, CROSSING),
        pairs=np.zeros(k * PAIRS_PER_SERVER, PAIR),
    )


def new_brood(size: int, stations_each: int) -> Brood:
    per_territory, per_station = (size, MAX_BRED), (size, stations_each)
    return Brood(
        np.zeros(size, CANDIDATE),
        np.empty(per_territory, np.int64),
        np.empty(per_territory, np.int64),
        np.empty(per_station, np.int64),
        np.empty(per_station, np.int64),
    )
