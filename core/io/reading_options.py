"""The keywords of `read_stations` that take one plain value."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from core.io.times.spellings import DATE_ORDERS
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
READING_OPTIONS = (CRS, PERIOD, DATE_ORDER, MERGE, KEEP_TOTALS)


class Request(NamedTuple):
    """What the user asked for. `chosen` has the column for each role, and "" where there is to be none."""

    chosen: Mapping[str, str]
    crs: Any
    period: str | None
    date_order: str | None
    merge: str | None
    keep_totals: bool
