"""The tabu table: the changes of sites that the search has lately tried or made."""

import numpy as np
from numpy.typing import NDArray

from core.methods.takg.records import Drafts, Solution
from core.model.arrays import Flags

Hashes = NDArray[np.uint64]


class TabuTable:
    """A change is known by an XOR over the sites that it closes and opens, so its reverse has the same hash.

    A newer change takes the slot of an older one, which is how the table forgets.
    """

    def __init__(self, rows: int, slots: int) -> None:
        self._keys = np.random.default_rng(0).integers(2**64, size=rows, dtype=np.uint64)
        self._slots = np.zeros(slots, np.uint64)

    def hashes(self, drafts: Drafts, parent: Solution) -> Hashes:
        """For each draft. It is 0 for one that has the parent's sites."""
        used = np.arange(drafts.territories.shape[1]) < drafts.heads["k"][:, None]
        swapped = self._keys[drafts.hosts["row"]] ^ self._keys[parent.host[drafts.territories]]
        return np.bitwise_xor.reduce(swapped * used, axis=1)

    def forbids(self, changes: Hashes) -> Flags:
        """Whether each is in the table, is no change at all, or repeats one before it in this list."""
        first = np.zeros(len(changes), bool)
        first[np.unique(changes, return_index=True)[1]] = True
        return ~first | (changes == 0) | (self._slots[changes % np.uint64(len(self._slots))] == changes)

    def add(self, changes: Hashes) -> None:
        self._slots[changes % np.uint64(len(self._slots))] = changes
