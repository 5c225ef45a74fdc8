"""Matching station IDs between files."""

import re
from collections.abc import Mapping, Sequence

UNKNOWN = -1


def find_rows(names: Sequence[str], row_of: Mapping[str, int]) -> list[int]:
    """The row of each name, or UNKNOWN. `row_of` comes from `with_plain_ids`."""
    return [row_of[name] if name in row_of else row_of.get(_plain(name), UNKNOWN) for name in names]


def with_plain_ids(row_of: Mapping[str, int]) -> dict[str, int]:
    """Rows by ID, in which 400001.0 is also found as 400001."""
    return {_plain(name): row for name, row in row_of.items() if name.endswith((".0", ",0"))} | dict(row_of)


def _plain(name: str) -> str:
    """An ID without what a spreadsheet adds to a number: 400001 for 400001.0 and for 400,001."""
    name = re.sub(r"^(-?\d+)[.,]0+$", r"\1", name) if not re.fullmatch(r"\d{1,3}[.,]000", name) else name
    return re.sub(r"\D", "", name) if re.fullmatch(r"[1-9]\d{0,2}(?:[,.'’\s]\d{3})+", name) else name
