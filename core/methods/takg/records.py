"""The data that the compiled search works on. Kernels allocate nothing, so every array is made here.

Fields are gathered into few arrays, and integers are of one width, because compile time grows with each array that a
routine is passed and with each set of types that it is called on.
"""

from typing import NamedTuple

import numpy as np

from core.methods.compiling.records import Record, Records, record
from core.methods.takg import tuning
from core.model.arrays import Floats, Ints
from core.model.problem import Terms

LOADS = len(Terms._fields) - 1  # Every term but distance. It is a constant so that loops over the loads are unrolled.
PER_LOAD = ("f8", LOADS)  # In the order of `Constraints.loads`. Loads are in units of the mean station's.
QUERIES = Terms._fields.index("queries")
# With periods a server has one more load, its largest queries in any of them. It comes last, and its minimum is unused.
PEAK = LOADS
PER_SERVER_LOAD = ("f8", LOADS + 1)
KINDS = [*range(LOADS), QUERIES]  # For each load of a server, its place in `Constraints.loads`.
MAX_CHANGED = 16  # The most territories that one candidate changes.

# `link` is the cost of the link to `server`, from its length × `weight`. `next` and `previous` chain a territory.
# `key`, here and in a server, is scratch space, and so is a server's `mark`.
# `attachment` multiplies the price of leaving `earlier_server`, and `has_left` is kept only under a limit on that.
STATION = record(
    "x y z weight link key attachment", "row earlier_server server next previous best_server", "has_left", load=PER_LOAD
)
# The spread is taken over load × `factor`, and `limit` is the capacity.
SIZE = record(factor=PER_SERVER_LOAD, limit=PER_SERVER_LOAD)
# What holds for a server at this station. `nearest_free` is the nearest site, perhaps this one, that is allowed and not
# required. The measured links to it are `Instance.measured[first_link:end_link]`, and those from it are `anchor`'s.
SITE = record(ints="nearest_free anchor first_link end_link", flags="allowed required earlier", size=SIZE)
MEASURED = record("value", "station")
# `host` and `first` are places in the subproblem's stations, and `territory` is this server's place in the whole plan.
# `parts` is how many territories this one is yet to be split into. `earlier` and `size` are its site's.
SERVER = record(
    "links key",
    "host first count territory parts mark first_pair best_host peak_period",
    "earlier",
    load=PER_SERVER_LOAD,
    size=SIZE,
)
# For each load, a soft maximum of the servers' loads, and one of their negatives for the minimum. See loss.py.
SOFT_MAXIMA = (record("level steepness height"), (LOADS + 1, 2))
# One step of the cooling schedule, with a price for each soft maximum. `soft_max` is fitted to the whole plan.
# With `best_sites`, each server goes to its best member after the first sweep.
STAGE = record(
    "temperature distance_price overload_penalty",
    "sweeps",
    "keep_best best_sites",
    smoothing=PER_SERVER_LOAD,
    price=("f8", (LOADS + 1, 2)),
    soft_max=SOFT_MAXIMA,
)
# `spare_moves` is how many more earlier servers may close, and `spare_leavers` how many more stations may leave theirs,
# if that is `limited`. `whole` says that the subproblem is the entire plan.
STATE = record(
    "distance_price overload_penalty best_score",
    "n k periods pairs spare_moves spare_leavers",
    "whole limited",
    "random",
    soft_max=SOFT_MAXIMA,
    **dict.fromkeys(("slope", "moved", "proposed", "trial"), PER_SERVER_LOAD),  # Scratch space for exchange.py.
)
# What changes if this station changes between two territories, signed from the first to the second.
TRANSFER = record("cost link tangent", "station row", "outward made", load=PER_LOAD)
PAIR = record(ints="a b", flags="active")
# A draft of `k` territories and `n` stations. Until `n` is set, they are as in the plan. The operator alters `changed`
# territories, and takes a `ring` more. `moves` and `leavers` are its use of what is spare.
# `change` is below 0 if it helps.
DRAFT = record("change", "operator changed ring k n spare_moves spare_leavers moves leavers", hashes="random")
HOST, MEMBER = record(ints="place row"), record(ints="server row")


class Instance(NamedTuple):
    """The problem, by the rows of roster.py. `measured` is empty where distances are great-circle."""

    stations: Records
    sites: Records
    measured: Records
    station_count: int  # Any further rows are separate sites.
    first_site: int  # No row before this can host.
    reach: float  # A chord in km, or a measured value.
    link_penalty: float  # Added to a link that breaks a rule.
    leaving_price: float  # Added to a link that differs from the earlier plan's.
    min_kept: int
    max_leavers: int  # NONE for no limit.
    load_prices: tuple[float, ...]
    extreme_prices: tuple[float, ...]  # What the score pays for each server load's maximum, and for its minimum.
    even_score: float  # What it would pay for them at the even share, which is taken off.
    distance_price: float
    infeasible_score: float  # More than any valid plan scores.
    stop: Record  # Another thread sets `raised` to end every kernel.


class Solution(NamedTuple):
    """A plan as the search holds it: each station's territory, and the row of the station that hosts each server."""

    territory: Ints
    host: Ints

    @classmethod
    def from_servers(cls, server_of: Ints) -> "Solution":
        hosts, territory = np.unique(server_of, return_inverse=True)
        return cls(territory, hosts)

    def copy(self) -> "Solution":
        return Solution(self.territory.copy(), self.host.copy())


class Subproblem(NamedTuple):
    """A working copy of some territories, or of all, with scratch space.

    Its tables have a column for each period, or none if periods play no part. `by_period` has the problem's rows.
    """

    state: Record
    stations: Records
    servers: Records
    transfers: Records
    pairs: Records
    by_period: Floats
    period_loads: Floats


class Drafts(NamedTuple):
    """New versions of parts of a plan: candidates, or blocks to anneal. Each array has a row for each draft."""

    heads: Records
    territories: Ints
    hosts: Records
    members: Records

    def apply(self, slot: int, solution: Solution) -> None:
        k, territories = self.heads[slot]["k"], self.territories[slot]
        members = self.members[slot, : self.heads[slot]["n"]]
        solution.host[territories[:k]] = self.hosts[slot, :k]["row"]
        solution.territory[members["row"]] = territories[members["server"]]


def new_subproblem(k: int, by_period: Floats) -> Subproblem:
    (n, periods), state = by_period.shape, np.zeros(1, STATE)[0]
    state["periods"] = periods
    pairs = np.zeros(k * (tuning.NEAREST_TO_HOST + tuning.PROBES * tuning.NEAREST_TO_PROBE), PAIR)
    stations, servers, transfers = np.zeros(n, STATION), np.zeros(k, SERVER), np.zeros(n, TRANSFER)
    return Subproblem(state, stations, servers, transfers, pairs, by_period, np.zeros((k, periods)))


def new_drafts(count: int, k: int, n: int) -> Drafts:
    territories, hosts = np.zeros((count, k), np.int64), np.zeros((count, k), HOST)
    return Drafts(np.zeros(count, DRAFT), territories, hosts, np.empty((count, n), MEMBER))
