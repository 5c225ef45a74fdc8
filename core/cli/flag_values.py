"""The values of flags. Ranges are checked by the library, so that it and the command give the same message."""

import re
from argparse import ArgumentTypeError
from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from core.errors import InputError
from core.io.tables.table import Table
from core.io.values.prices import read_prices

FEWEST, CHEAPEST = "min", "cheapest"

_WHOLE = r"[+-]?\d{1,18}"
_GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")


def whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise ArgumentTypeError(f'"{text}" is not a whole number') from None


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(f'"{text}" is not a number; write it like 12 or 2.5, with no unit') from None


def amount(text: str) -> float:
    """A number that may be written as messages suggest it, such as 42,692."""
    return number(_ungrouped(text))


class Price(float):
    """An amount that knows the currency in which it was typed."""

    currency = ""


def price(text: str) -> float:
    """A plain number, or a price as a table may hold it, such as $12,000."""
    with suppress(ValueError):
        return float(text)
    try:
        read = read_prices(Table("", pd.DataFrame({"price": [text]})), "price")
    except InputError as error:
        raise ArgumentTypeError(f'"{text}"' + str(error).rpartition(' in column "price"')[2].rstrip(".")) from None
    typed = Price(number(text) if pd.isna(read.values[0]) else read.values[0])
    typed.currency = read.currency
    return typed


def server_count(text: str) -> int | str:
    if text in (FEWEST, CHEAPEST):
        return text
    try:
        return whole(_ungrouped(text))
    except ArgumentTypeError:
        raise ArgumentTypeError(f'K must be a whole number or "{FEWEST}" or "{CHEAPEST}", not "{text}"') from None


def server_counts(text: str) -> Sequence[int] | str:
    """FIRST:LAST:STEP with LAST included, or a list."""
    if text in (FEWEST, CHEAPEST):
        return text
    if re.fullmatch(f"{_WHOLE}(,{_WHOLE})*", text):
        return [int(part) for part in text.split(",")]
    if not re.fullmatch(f"{_WHOLE}(:{_WHOLE}){{1,2}}", text):
        raise ArgumentTypeError(f'write FIRST:LAST:STEP, such as 10:100:10, or a list such as 5,10,20, not "{text}"')
    first, last, step = [*map(int, text.split(":")), 1][:3]
    if last < first or step < 1:
        raise ArgumentTypeError(f'in "{text}", LAST must not be below FIRST, and STEP must be 1 or more')
    return range(first, last + 1, step)


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not name or not equals:
        raise ArgumentTypeError(f'"{text}" needs a name, "=" and a value, such as id=Station or Type=ML')
    return name, value


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _ungrouped(text: str) -> str:
    return text.replace(",", "") if _GROUPED.fullmatch(text) else text
