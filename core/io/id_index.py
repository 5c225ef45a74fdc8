"""Finding the station that a cell or a heading of another file means."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from core.io.tables.cells import as_label, as_text, holds_numbers
from core.model.arrays import Ints
from core.model.id_matching import UNKNOWN, find_rows, with_plain_ids

LEFT_OUT = -2
_NAMING_COLUMNS = 30
_GAPS = r"[ _.()-]+"  # Programs put these in place of each other when they make a heading of a name.


class IdIndex:
    """`others` has the row for each further ID, or LEFT_OUT.

    `cells` are those of the stations' table, with the station's row as their index, and `column` is its column of IDs.
    """

    def __init__(self, ids: Sequence[str], others: Mapping[str, int], cells: pd.DataFrame, column: str) -> None:
        self.ids, self.column, self._cells = ids, column, cells
        self._rows = with_plain_ids({**others, **{name: row for row, name in enumerate(ids)}})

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
        wanted = [_plain_name(name) for name in names]
        best = np.full(len(names), UNKNOWN)
        for names_of_all in self._names:
            found = names_of_all[names_of_all.isin(wanted)]
            found = found[~found.reset_index().duplicated().to_numpy()]
            found = found[found.str.contains(r"[^\d.,-]")].drop_duplicates(keep=False)
            if len(found) > max(1, (best != UNKNOWN).sum()):
                row_of = dict(zip(found.tolist(), found.index, strict=True))
                best = np.array([row_of.get(name, UNKNOWN) for name in wanted])
        return best

    @cached_property
    def _names(self) -> list[pd.Series]:
        columns = (self._cells[column] for column in self._cells.columns[:_NAMING_COLUMNS])
        texts = (
            as_text(cells).str.lower().rename("name").rename_axis(None) for cells in columns if not holds_numbers(cells)
        )
        return [text.str.replace(_GAPS, " ", regex=True).str.strip() for text in texts]


def _plain_name(name: str) -> str:
    return re.sub(_GAPS, " ", name.lower()).strip()
