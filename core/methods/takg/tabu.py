"""The tabu table: hashes of the deployments (sets of sites) that the search has visited."""

import numpy as np
from numpy.typing import NDArray

from core.methods.compiling.decorators import inlined, routine
from core.methods.compiling.records import Record
from core.methods.compiling.rng import scramble
from core.methods.takg.records import Subproblem
from core.methods.takg.subproblem import host_of

Table = NDArray[np.uint64]

SLOTS = 1 << 14  # A newer deployment takes the slot of an older one, so the oldest are forgotten first, on average.


@inlined
def site_hash(host: Record) -> np.uint64:
    return scramble(np.uint64(host.row + 1))


@routine
def deployment_hash(sub: Subproblem) -> np.uint64:
    """An XOR over sites, so that a subproblem's share can be taken out of a plan's hash and another put in."""
    value = np.uint64(0)
    for index in range(sub.state.k):
        value ^= site_hash(host_of(sub, index))
    return value


@inlined
def is_tabu(table: Table, deployment: np.uint64) -> bool:
    return len(table) > 0 and table[deployment % np.uint64(len(table))] == deployment


@inlined
def make_tabu(table: Table, deployment: np.uint64) -> None:
    if len(table):
        table[deployment % np.uint64(len(table))] = deployment
