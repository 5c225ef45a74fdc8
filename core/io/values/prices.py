"""A column of prices. One that could be read in two ways is refused, since it would be wrong a thousandfold."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.io.spellings.money import same_currency, split_prices
from core.io.spellings.numbers import MARK_NAMES, OTHER_MARK, ambiguous_cells, evident_mark, parse_numbers
from core.io.tables.cells import as_text, flags, is_number, matches
from core.io.tables.table import Table
from core.model.arrays import Floats
from core.model.costs import MAX_PRICE


class PriceColumn(NamedTuple):
    values: Floats  # NaN for a blank.
    currency: str  # As the cells write it, or "".
    mark: str | None  # The decimal mark, if the cells show it.


def read_prices(table: Table, column: str) -> PriceColumn:
    """Raises InputError for the first cell that is no price."""
    cells = table.frame[column].reset_index(drop=True)
    typed = np.array([is_number(cell) for cell in cells.tolist()], dtype=np.bool_)
    digits, currencies = split_prices(as_text(cells).mask(typed, ""))
    currency = _one_currency(table, column, currencies)
    evident = evident_mark([digits])
    mark = evident or ("," if same_currency(currency, "€") and digits.str.contains(r"\.").any() else None)
    mark = mark or ("," if table.separator == ";" and not currency else ".")
    values, blank = parse_numbers(digits, mark)
    values[typed], blank[typed] = parse_numbers(cells[typed], ".")
    if (bad := ~blank & ~((values >= 0) & (values <= MAX_PRICE))).any():
        place = int(bad.argmax())
        raise table.cell_error(place, column, _fault(digits.iloc[[place]], values[place], mark))
    for place, text in _in_doubt(digits, currencies, mark, evident is not None).iloc[:1].items():
        large, small = text.replace(mark, ""), float(text.replace(mark, "."))
        fault = f"could be {large} or {small:g}. Write it as {large}, or with two decimals or four."
        raise table.cell_error(int(str(place)), column, fault)
    return PriceColumn(values + 0.0, currency, mark if evident or len(ambiguous_cells(digits)) else None)


def _one_currency(table: Table, column: str, currencies: pd.Series) -> str:
    firsts = currencies[currencies != ""].drop_duplicates()
    for place, currency in zip(firsts.index, firsts, strict=True):
        if not same_currency(currency, firsts.iloc[0]):
            other = f"row {table.frame.index[firsts.index[0]]} is in {firsts.iloc[0]}"
            fault = f"is in {currency}, but {other}. Nothing is converted, so give every price in one currency."
            raise table.cell_error(place, column, fault)
    return firsts.iloc[0] if len(firsts) else ""


def _fault(digits: pd.Series, value: float, mark: str) -> str:
    if not np.isnan(value):
        return "is negative. Give a price of 0 or more." if value < 0 else "is far too large. Correct it."
    if np.isfinite(parse_numbers(digits, OTHER_MARK[mark]).values[0]):
        return f"is not a price, since the decimal mark here is {MARK_NAMES[mark]}. Write all prices in one way."
    if re.fullmatch(r"(?i)[\d.,\s]+(?:k|m|mn|mio|million|thousand)\.?", digits.iloc[0]):
        return "is shortened. Write it in full, such as 12000."
    return "is not a price. Write one number, such as 12000 or $12,000."


def _in_doubt(digits: pd.Series, currencies: pd.Series, mark: str, is_evident: bool) -> pd.Series:
    """Those like 12.000 that would be read as 12. Few prices have three decimals, so that takes strong evidence."""
    either = ambiguous_cells(digits)
    small = either[flags(either.str.contains(mark, regex=False))]
    if not is_evident:
        return small
    padded = matches(digits.drop(either.index), rf"\d+[{mark}]\d{{3}}").any()  # As a program writes 7500.000.
    return small[flags(currencies[small.index] != "") | (flags(small.str.endswith("0")) & ~padded)]
