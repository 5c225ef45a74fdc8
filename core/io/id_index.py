"""Finding the station that a cell or a heading of another file means."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from core.io.formats.cells import as_label, as_text, holds_numbers
from core.model.arrays import Ints
from core.model.id_matching import UNKNOWN, find_rows, with_plain_ids

LEFT_OUT = -2
_NAMING_COLUMNS = 30


class IdIndex:
    """`cells` has a row for each ID, as the stations' table has it, and `column` is that table's column of IDs."""

    def __init__(self, ids: Sequence[str], left_out: Sequence[str], cells: pd.DataFrame, column: str) -> None:
        self.ids, self.column, self._cells = ids, column, cells
        self._rows = with_plain_ids(dict.fromkeys(left_out, LEFT_OUT) | {name: row for row, name in enumerate(ids)})

    def rows(self, cells: pd.Series) -> Ints:
        codes, distinct = pd.factorize(as_label(cells))
        return np.array(find_rows(distinct.tolist(), self._rows), dtype=np.int64)[codes]

    def share_known(self, cells: pd.Series) -> float:
        sample = cells.iloc[:: max(1, len(cells) // 5000)]
        return float(np.mean(self.rows(sample) != UNKNOWN)) if len(sample) else 0.0

    def count_known(self, names: Sequence[str]) -> int:
        return sum(row != UNKNOWN for row in find_rows(names, self._rows))

    def rows_by_name(self, names: Sequence[str]) -> Ints:
        """By whichever column of the stations has most of these names, each once."""
        wanted = [" ".join(name.lower().split()) for name in names]
        best = np.full(len(names), UNKNOWN)
        for names_of_all in self._names:
            found = names_of_all[names_of_all.isin(wanted)]
            found = found[found.str.contains(r"[^\d.,-]")].drop_duplicates(keep=False)
            if len(found) > max(1, (best != UNKNOWN).sum()):
                row_of = dict(zip(found.tolist(), found.index, strict=True))
                best = np.array([row_of.get(name, UNKNOWN) for name in wanted])
        return best

    @cached_property
    def _names(self) -> list[pd.Series]:
        columns = (self._cells[column] for column in self._cells.columns[:_NAMING_COLUMNS])
        return [as_text(cells).str.lower().reset_index(drop=True) for cells in columns if not holds_numbers(cells)]
