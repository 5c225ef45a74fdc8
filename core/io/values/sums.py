"""Running figures for each station, under keys that turn up as a file is streamed."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from core.model.arrays import Floats, Ints

_GRAIN = 2.0**16


class Ledger:
    """A row of `n` numbers for each key."""

    def __init__(self, n: int, dtype: DTypeLike) -> None:
        self.rows: dict[Any, int] = {}
        self._cells = np.zeros((0, n), dtype=dtype)

    def starts(self, keys: Sequence[Hashable]) -> Ints:
        """Where each key's row starts in `flat`."""
        rows = [self.rows.setdefault(key, len(self.rows)) for key in keys]
        if len(self.rows) > len(self._cells):
            grown = np.zeros((len(self.rows) * 3 // 2, self._cells.shape[1]), dtype=self._cells.dtype)
            grown[: len(self._cells)] = self._cells
            self._cells = grown
        return np.array(rows, dtype=np.int64) * self._cells.shape[1]

    @property
    def flat(self) -> NDArray[Any]:
        return self._cells.reshape(-1)

    def __getitem__(self, key: Hashable) -> NDArray[Any]:
        self.starts([key])
        return np.asarray(self._cells[self.rows[key]])

    def items(self) -> Iterator[tuple[Any, NDArray[Any]]]:
        return ((key, self._cells[row]) for key, row in self.rows.items())


class Sums:
    """Sums that do not depend on the order of the rows, so that a long table and a wide one agree to the last bit.

    Each value is cut into a multiple of 1 / _GRAIN and the rest. Either part has few enough digits to add up exactly.
    """

    def __init__(self, n: int) -> None:
        self._coarse, self._fine = Ledger(n, np.float64), Ledger(n, np.float64)

    def keys(self) -> list[Any]:
        return list(self._coarse.rows)

    def add(self, keys: Sequence[Hashable], key: Ints, station: Ints, values: Floats) -> None:
        """`key` is each value's place in `keys`."""
        coarse = np.round(values * _GRAIN) / _GRAIN
        for ledger, part in ((self._coarse, coarse), (self._fine, values - coarse)):
            if ledger is self._coarse or part.any():
                places = ledger.starts(keys)[key] + station
                np.add.at(ledger.flat, places, part)

    def take_over(self, key: Hashable, other: "Sums", its_key: Hashable) -> None:
        for own, its in ((self._coarse, other._coarse), (self._fine, other._fine)):
            if its_key in its.rows:
                own[key][:] += its[its_key]

    def __getitem__(self, key: Hashable) -> Floats:
        return self._coarse[key] + (self._fine[key] if key in self._fine.rows else 0.0)
