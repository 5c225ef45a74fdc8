"""What a table's columns hold, and in which shape: all that the second stage of reading tells the third."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, NamedTuple

from core.errors import Advice, Remedy
from core.io.spellings.times import Clock, Day
from core.io.tables.header import Header
from core.wording import first_few

AXES = ("latitude", "longitude")
PLAN_SHAPES = "Give a table with the columns station_id and server_id, or a list of the servers' IDs."


@dataclass(frozen=True)
class Angle:
    """The columns of one axis, with "" for a part that it lacks."""

    degrees: str
    minutes: str = ""
    seconds: str = ""
    side: str = ""
    letters: Mapping[str, str] = field(
        default_factory=dict, kw_only=True
    )  # The compass letter that each cell of `side` stands for.

    @property
    def columns(self) -> list[str]:
        return list(filter(None, (self.degrees, self.minutes, self.seconds, self.side)))


@dataclass(frozen=True)
class Position:
    """Both angles have the same column where each cell holds a whole position."""

    north: Angle
    east: Angle
    _: KW_ONLY
    x_first: bool = False  # In a bare pair of numbers.
    is_crossed: bool = False  # The column called X is the northing.
    crs: Any = None  # A pyproj CRS to convert from.
    signs: tuple[int, int] = (1, 1)  # -1 for a column of degrees south, or west.
    wraps: bool = False  # Longitudes run from 0 to 360.
    says_degrees: bool = True  # Or else its headings would suit metres as well.

    @property
    def in_one_cell(self) -> bool:
        return self.north.degrees == self.east.degrees

    @property
    def in_degrees(self) -> bool:
        return self.crs is None or self.crs.is_geographic

    @property
    def columns(self) -> list[str]:
        return [*self.north.columns, *self.east.columns]


class HourColumn(NamedTuple):
    name: str
    day: Day
    clock: Clock


@dataclass(frozen=True)
class TimeColumns:
    """`date` and `clock` may be one column. `parts` are the year, month and day, or whatever else tells days apart."""

    date: str = ""
    clock: str = ""
    minute: str = ""
    end: str = ""
    parts: tuple[str, ...] = ()
    parts_are_dates: bool = False
    forms: dict[str, str] = field(default_factory=dict)  # The `number_form` of each column of times, used or not.
    suspect: str = ""  # Named as times, where there are no others, but with none that can be read.
    length: float = 0  # The minutes that most rows span, where they say.
    all_midnight: bool = False  # In the first rows.
    daily: bool = False  # Whether those are a day apart, too.
    names_ends: bool = False  # As "hour ending" does.
    in_utc: bool = False
    pems_interval: str | None = None  # What a row counts, if the file is from the PeMS Clearinghouse.

    @property
    def used(self) -> list[str]:
        return list(dict.fromkeys(filter(None, (*self.parts, self.date, self.clock, self.minute))))

    @property
    def every(self) -> list[str]:
        return list(dict.fromkeys([*self.used, *self.forms]))

    def without_clock(self) -> "TimeColumns":
        return replace(self, clock="", minute="", end="", length=0)


@dataclass(frozen=True)
class Shape:
    """Where a table has its counts, and whether their station and their period come from the row or the heading."""

    counts: tuple[str, ...] = ()  # None at all in a log, where each row is one query. Unless wide, summed.
    stations: tuple[int, ...] = ()  # For each column of counts, if its heading names the station.
    hours: tuple[HourColumn, ...] = ()  # For each column of counts, if it is one time of day.
    labels: tuple[str, ...] = ()  # For each column of counts, if it is a period of its own.
    times: TimeColumns = field(default_factory=TimeColumns)
    label_columns: tuple[str, ...] = ()  # Those that name each row's period.
    offer: str = ""  # The kind of period that it could be read by.
    notice: str = ""  # How it was reshaped.

    @property
    def is_wide(self) -> bool:
        return bool(self.stations or self.hours or self.labels)

    @property
    def when(self) -> list[str]:
        """The columns that tell a station's rows apart in time."""
        return list(dict.fromkeys([*self.label_columns, *self.times.used]))

    def roles(self) -> dict[str, str]:
        """The columns that have a role to themselves."""
        counts = "" if self.is_wide else "+".join(self.counts)
        when = next(iter(self.label_columns), self.times.clock or self.times.date)
        return {role: name for role, name in (("queries", counts), ("period", when)) if name}

    def layout(self) -> dict[str, str]:
        """For the roles that no one column has."""
        if self.stations:
            return {"count_id": "In the headings", "queries": "A column for each station"}
        return {"queries": f"A column for each {'hour' if self.hours else 'period'}"} if self.is_wide else {}


@dataclass(frozen=True)
class Layout:
    source: str
    header: Header
    rows: str  # What each row is, in words.
    columns: Mapping[str, str] = field(default_factory=dict)  # By role.
    mark: str = "."  # The decimal mark of amounts.
    # Of stations and of counts.
    shape: Shape = field(default_factory=Shape)
    from_counters: bool = True  # Only then is -1 a mark for no reading.
    total_labels: Mapping[str, str | None] = field(default_factory=dict)  # Columns that may mark totals, and with what.
    # Of stations.
    position: Position | None = None
    comes_again: bool = False  # A station has a row for each time.
    is_gathered: bool = False  # Its queries are added up from several rows or columns.
    gb_per_unit: Mapping[str, float] = field(default_factory=dict)  # By role.
    total_rows: tuple[int, ...] = ()
    other_ids: tuple[str, ...] = ()  # Columns whose IDs mean the same stations.
    sets: Mapping[str, bool] = field(default_factory=dict)  # Columns to choose rows by, and whether each holds times.
    # Of distances and links.
    is_matrix: bool = False
    empty_is_no_route: bool = False
    end_names: tuple[str, ...] = ()  # Where the ends are only numbered: a column of "A - B", or one for each end.

    def facts(self) -> dict[str, str]:
        """The layout in words."""
        shape, position = self.shape, self.position
        start = f", and the data starts in row {self.header.first_row:,}" if self.header.first_row else ""
        found = {"Each row": self.rows, "Header": f"{'Yes' if self.header.is_written else 'None'}{start}"}
        found |= {_label(role): first_few([name]) for role, name in self.columns.items()}
        if position is not None:
            found |= {"Latitude": first_few(position.north.columns), "Longitude": first_few(position.east.columns)}
            found |= {"Bare pairs": f"{AXES[position.x_first].capitalize()} first"} if position.in_one_cell else {}
            found |= {"CRS": position.crs.name} if position.crs else {}
        if shape.counts:
            found["Queries"] = ": ".join([*list(shape.layout().values())[-1:], first_few(shape.counts, 3)])
        found |= {"Period": first_few(shape.when) + ", in UTC" * shape.times.in_utc} if shape.when else {}
        return found | {"Decimal mark": "Point" if self.mark == "." else "Comma"}

    def __str__(self) -> str:
        return "\n".join([self.source, *(f"  {what}: {where}" for what, where in self.facts().items())])


def _label(role: str) -> str:
    return {"id": "ID", "count_id": "ID"}.get(role, role.replace("_", " ").capitalize())


def offer_notice(name: str, offer: str) -> Advice:
    if offer == "hour":
        return Advice(
            f"{name} has times, which were summed. Plan by the hour with ", Remedy("period", value=offer), "."
        )
    return Advice(f"{name} has periods, which were summed. Keep them apart with ", Remedy("period", value=offer), ".")
