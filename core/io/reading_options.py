"""The keywords of the readers that take one plain value."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from core.io.spellings.times import DATE_ORDERS
from core.model.options import Option

CRS = Option(
    None,
    "Coordinate system (CRS)",
    "The coordinate system of positions that are not in degrees, such as EPSG:3310.",
    name="crs",
    flag="crs",
    kind=str,
    unit="EPSG:N",
)
PERIOD = Option(
    None,
    "Periods",
    "Keep queries apart by the hour of the day, by the hour of the week, or by each value of the period column.",
    name="period",
    flag="period",
    called="period",
    kind=str,
    choices=("hour", "hour-of-week", "each"),
    unset="All times are summed",
)
DATE_ORDER = Option(
    None,
    "Order of dates",
    "How to read dates such as 01/03/24, where the hour of the week depends on it.",
    name="date_order",
    flag="date-order",
    called="order of dates",
    kind=str,
    choices=DATE_ORDERS,
    unset="As the dates show",
)
MERGE = Option(
    None,
    "Merge rows by",
    "Make one station of the rows that share a position or an ID, such as a mast's sectors, and sum their loads.",
    name="merge",
    flag="merge",
    called="way to merge rows",
    kind=str,
    choices=("position", "id"),
    unset="No rows are merged",
)
KEEP_TOTALS = Option(
    False,
    "Keep rows of totals",
    "Count the rows that look like totals or subtotals as any others, where they would be left out.",
    name="keep_totals",
    flag="keep-totals",
    kind=bool,
)
ENCODING = Option(
    None,
    "Encoding",
    "The encoding of the text files that are not valid UTF-8, such as cp1250.",
    name="encoding",
    flag="encoding",
    kind=str,
    unit="NAME",
    unset="It is guessed",
)
READING_OPTIONS = (CRS, PERIOD, DATE_ORDER, MERGE, KEEP_TOTALS, ENCODING)
JOIN_WITHIN = Option(
    None,
    "Join lines within (m)",
    "The end of a line joins any other line that is this many metres away, and the gap counts as length.",
    name="join_within",
    flag="join-within",
    called="distance within which lines join",
    kind=float,
    unit="METRES",
    unset="1 m",
    may_be_zero=True,
    of="read_network",
)


class Request(NamedTuple):
    """What the user asked for. `chosen` has the column for each role, and "" where there is to be none."""

    chosen: Mapping[str, str]
    crs: Any = None
    period: str | None = None
    date_order: str | None = None
    merge: str | None = None
    keep_totals: bool = False
    encoding: str | None = None
    of_sites: bool = False
