"""The words that mark a row or a column as a total."""

import re
from functools import lru_cache

import numpy as np
import pandas as pd

from core.errors import Remedy
from core.io.tables.cells import as_text, matches, may_hold
from core.model.arrays import Ints

PART, SUBTOTAL, TOTAL, GRAND_TOTAL, AVERAGE, EXTREME = range(6)
COUNT_TOTALS = Remedy("keep-totals")

_TOTAL = "totals?|totale|totaal|totalt|sum|summe|gesamt|insgesamt|suma|somme|razem|toplam|итого|всего|合计|合計|합계"
_ALL = "all|both|combined|overall|alle|beide|tous|todos|ambos|two[ -]way|全部|双向"
_OF_WHAT = "lanes?|dir(?:ection)?s?|ways|(?:motor )?vehicles?|class(?:es)?|types?|modes?|sectors?|cells?|days?|hours?"
_LEVELS = {
    GRAND_TOTAL: "grand[ -]?totals?|gesamt(?:ergebnis|summe)|total g[eé]n[eé]ral|总计|總計|総計|총계",
    AVERAGE: "average|avg|mean|mittelwert|moyenne|平均",
    EXTREME: "max(?:imum)?|min(?:imum)?|median|std ?(?:dev)?",
    TOTAL: f"{_TOTAL}|tot|{_ALL}|(?:{_TOTAL}|{_ALL})[ _](?:{_OF_WHAT}|richtungen|sens)",
    SUBTOTAL: f"(?:.*[ _(-])?(?:{_TOTAL}|subtotals?|zwischensumme|tagessumme)(?:[ _:(-].*)?"
    "|.*(?:小计|小計|合计|合計|소계)",
}
_ANY = "(?i)" + "|".join(f"[ *(\\[]*(?:{pattern})[ *)\\].:]*" for pattern in _LEVELS.values())
_PLAIN = "(?:(?:sub)?(?:totals?|totale|totaal|sum|summe|gesamt|insgesamt|suma)|average|mean|итого|合计|合計):?"
_FEW = 200


@lru_cache(maxsize=4096)
def level_of(label: str) -> int:
    plain = " ".join(label[:100].lower().split()).strip(" *()[].:")
    return next((level for level, pattern in _LEVELS.items() if re.fullmatch(pattern, plain)), PART)


def is_only_a_total(label: str) -> bool:
    """Whether the label is unlikely to be a place's, as "Both" or "Somme" could be."""
    return level_of(label) == GRAND_TOTAL or re.fullmatch(_PLAIN, label.lower()) is not None


def levels(cells: pd.Series, are_times: bool = False) -> Ints:
    """How much each cell says that its row sums up, from PART for nothing. "Max" does so only in place of a time."""
    level = np.zeros(len(cells), dtype=np.int64)
    if cells.dtype.kind != "O" or not may_hold(cells, "A"):
        return level
    text = cells if isinstance(cells.dtype, pd.StringDtype) else as_text(cells)
    distinct = pd.Series(text.unique()).dropna()
    if len(distinct) > _FEW:
        distinct = distinct[matches(distinct, _ANY)]
    if found := {label: own for label in distinct.tolist() if PART < (own := level_of(label)) < EXTREME + are_times}:
        rows = text.isin(list(found)).to_numpy(dtype=np.bool_)
        level[rows] = text[rows].map(found).to_numpy(dtype=np.int64)
    return level
