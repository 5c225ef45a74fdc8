"""The keywords of `read_stations` that take one plain value."""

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
READING_OPTIONS = (CRS, PERIOD, DATE_ORDER)
