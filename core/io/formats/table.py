"""A table from any format, and finding where its header is."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from core.errors import InputError
from core.io import limits
from core.io.columns.usual_names import known_names, ranked
from core.io.formats.cells import UNCALCULATED, as_text, cell_text, is_blank
from core.io.times.hour_names import hour_families
from core.io.times.spellings import is_moment, read_day
from core.model.arrays import Flags
from core.wording import count, first_few

SAMPLE_ROWS = 200
_TITLE_ROWS = 30
GEOMETRY_X, GEOMETRY_Y = "geometry (x)", "geometry (y)"
GEOMETRY_KIND, PLACE, LINE = "geometry (kind)", "place", "line"  # A column where routes are drawn among the places.
_DATA = re.compile(
    r"[(\[]?\s*[-+−]?[.,]?\d[\d\s.,;:/'’+eETZ°−-]*[)\]]?|(?i:POINT)\s*\(.*|\{(?s:.*)\}"
    # An angle, and no ID such as N12 or 4E.
    r"|(?:[NSEW] ?)?-?\d{1,3}(?: ?[°º˚] ?\d|[NSEW] ?\d\d?['′’]|[.,]\d{3}|[ :]\d\d[ :]\d\d|\d{4}(?=[.\d]*[NSEW])"
    r"""|[NSEW]\d{4})[\d\s.,;:°º˚'′’"″”NSEW-]*"""
)


@dataclass(frozen=True)
class Table:
    """Cells by column. The frame's index holds each row's number, as the user would count it in the file."""

    name: str
    frame: pd.DataFrame
    has_header: bool = True
    crs: Any = None  # Of the columns GEOMETRY_X and GEOMETRY_Y, where the file states one.
    separator: str = ""
    notices: list[str] = field(default_factory=list)
    size: int = 0  # Unpacked bytes, of a table that is one of several pieces.
    periods: dict[str, str] = field(default_factory=dict)  # Of a saved plan: the label of each period's column.
    spare: tuple[str, ...] = ()  # Columns that are parts or copies of the position, and get no other role unasked.
    lines: Any = None  # Of a layer that has any lines: the Shapely geometry of each row, or None.

    @property
    def columns(self) -> list[str]:
        return list(self.frame.columns)

    def only(self, rows: Flags) -> Table:
        return self if rows.all() else replace(self, frame=self.frame[rows])

    def text(self, column: str) -> pd.Series:
        return as_text(self.frame[column])

    def cell_error(self, place: int, column: str, fault: str) -> InputError:
        value = as_text(self.frame[column].iloc[place : place + 1]).iloc[0]
        if value == UNCALCULATED:
            fault = "stands for a formula with no saved result. Open the workbook in a spreadsheet, and save it again."
        return InputError(f'{self.name}, row {self.frame.index[place]}: "{value[:60]}" in column "{column}" {fault}')

    def rows_named(self, rows: Flags, labels: pd.Series | None = None, limit: int = 5) -> str:
        """'row 3 ("A"), row 9 ("B") and 4 more'."""
        places = np.flatnonzero(rows)
        shown = [
            f"row {self.frame.index[place]}" + (f' ("{label[:40]}")' if label else "")
            for place in places[:limit]
            for label in ["" if labels is None else labels.iloc[place]]
        ]
        return ", ".join(shown) + (f" and {len(places) - limit:,} more" if len(places) > limit else "")


class Part(NamedTuple):
    """One of the tables in a file, such as a sheet or a layer. `chunks` yields its rows, in one Table or more."""

    title: str
    chunks: Callable[[], Iterator[Table]]

    def whole(self, max_rows: int = limits.MAX_STATION_ROWS) -> Table:
        tables, rows, size = [], 0, 0
        for table in self.chunks():
            tables.append(table)
            rows += len(table.frame)
            limits.check_shape(table.name, rows, len(table.columns), max_rows)
            size += table.size
            limits.check_bytes(table.name, size, limits.MAX_FILE_BYTES)
        return tables[0] if len(tables) == 1 else replace(tables[0], frame=pd.concat(t.frame for t in tables))


class Hints(NamedTuple):
    """`names` are columns that the user expects. A `raw` table keeps every row, its header included."""

    names: tuple[str, ...] = ()
    raw: bool = False
    stations_among: Callable[[Sequence[str]], int] | None = None  # Counts the cells that are IDs of stations.


class Layout(NamedTuple):
    """Data starts at row `start` of the sample. `header` is None where there is none, and takes `header_rows`."""

    start: int
    header: list[str] | None
    header_rows: int = 1


def looks_like_data(cell: str) -> bool:
    return _DATA.fullmatch(cell.strip()) is not None


def find_layout(sample: Sequence[Sequence[str]], hints: Hints) -> Layout:
    """Find the header among the first rows that are not empty, or else the first row of data."""
    if hints.raw:
        return Layout(0, None)
    rows = [[cell.strip() for cell in row if cell.strip()] for row in sample]
    usual_width = Counter(len(row) for row in reversed(rows)).most_common(1)[0][0]
    data = [sum(map(looks_like_data, row)) for row in rows]
    known = [known_names(row, hints.names) for row in rows]
    if (place := _numbered_header(rows, usual_width, hints)) is not None:
        return Layout(place + 1, list(sample[place]))
    # A header has usual names, and fewer numbers than the row below it.
    below = [*data[1:], 0]
    if headers := [n for n in range(len(rows)) if known[n] >= 2 and (not data[n] or data[n] < below[n])]:
        best = max(headers, key=lambda n: (known[n] - 2 * data[n], len(rows[n]) >= usual_width))
        if not data[best] or known[best] > data[best] or not any(data[:best]):
            return Layout(best + 1, list(sample[best]))
    # A title is narrower than the table. Of several rows of words above the numbers, the last names the columns.
    wide = [place for place, row in enumerate(rows) if len(row) >= min(usual_width, max(2, usual_width // 2 + 1))]
    first_data = next((place for place in wide if data[place]), None)
    above = [place for place in wide if first_data is None or place < first_data]
    if named := [place for place in above if _names_stations(rows[place], hints) and not data[place]]:
        return Layout(named[0] + 1, list(sample[named[0]]))
    if above and first_data is not None and (usual_width > 1 or len(above) == 1):
        return Layout(above[-1] + 1, list(sample[above[-1]]))
    return Layout(wide[0], None)


def _numbered_header(rows: Sequence[Sequence[str]], usual_width: int, hints: Hints) -> int | None:
    """The place of a header that would pass for data, since its headings are periods or the IDs of stations."""
    for place, (row, below) in enumerate(itertools.pairwise(rows[:_TITLE_ROWS])):
        if 2 * len(row) > usual_width and any(map(looks_like_data, row)):
            if _has_period_headings(row, below, hints) or _has_station_headings(row, below, hints):
                return place
            if len(row) >= usual_width:
                break
        elif len(row) >= usual_width and known_names(row, hints.names) > 1:
            break
    return None


def _has_period_headings(row: Sequence[str], below: Sequence[str], hints: Hints) -> bool:
    leading = list(itertools.takewhile(lambda cell: not looks_like_data(cell), row))
    numbers = [cell for cell in row[len(leading) :] if looks_like_data(cell)]
    if len(numbers) > 1 and ranked("id", leading) and not ranked("id", below) and _are_years_or_dates(numbers):
        return True
    if len(numbers) < 2 or not (hours := hour_families(numbers, asked=True)) or len(hours[0]) < len(set(numbers)):
        return False
    steps = np.diff([hour.clock.minute for hour in hours[0]])
    if len(steps) >= 11:
        return bool(np.mean(steps == steps[0]) > 0.8 and steps[0] > 0)
    is_named = known_names(leading, hints.names) > 1 or _names_stations(leading, hints)
    return bool(is_named and (steps > 0).all() and known_names(below, hints.names) < known_names(leading, hints.names))


def _are_years_or_dates(cells: Sequence[str]) -> bool:
    return all(map(read_day, cells)) or (
        all(re.fullmatch(r"(?:19|20)\d\d", cell) for cell in cells) and list(cells) == sorted(set(cells))
    )


def _has_station_headings(row: Sequence[str], below: Sequence[str], hints: Hints) -> bool:
    if hints.stations_among is None or any(map(is_moment, row[:5])):
        return False
    leading = list(itertools.takewhile(lambda cell: not looks_like_data(cell), row))
    is_named = any(ranked(kind, leading) for kind in ("time", "period")) and not known_names(below[: len(leading)])
    is_named = is_named and hints.stations_among(row[len(leading) :]) > hints.stations_among(leading)
    return (is_named or any(map(is_moment, below[:5]))) and hints.stations_among(row) > (not is_named)


def _names_stations(row: Sequence[str], hints: Hints) -> bool:
    """Whether one name is enough to make this a header. A street called "Day St" in a log is not."""
    return bool(ranked("id", row) or ranked("position", row) or set(row) & set(hints.names))


def title_notices(name: str, sample: Sequence[Sequence[str]], layout: Layout) -> list[str]:
    titles = sample[: layout.start - (0 if layout.header is None else layout.header_rows)]
    shown = first_few([" ".join(" ".join(row).split())[:40] for row in titles], 3)
    return [f"{name}: passed over {count(len(titles), 'row')} above the table, as a title: {shown}."] if titles else []


def column_names(header: Sequence[object] | None, width: int) -> list[str]:
    """A distinct name for each column: "column 3" where it has none, and "Note (2)" for a second "Note"."""
    cells = [" ".join(cell_text(cell).replace("\ufeff", "").replace("\u200b", "").split()) for cell in header or ()]
    names: dict[str, None] = {}
    times: Counter[str] = Counter()
    for place, cell in enumerate(cells + [""] * (width - len(cells))):
        name = base = cell or f"column {place + 1}"
        while name in names:
            times[base] += 1
            name = f"{base} ({times[base] + 1})"
        names[name] = None
    return list(names)


def columns_table(name: str, columns: Mapping[str, Sequence[Any]], rows: int) -> Table:
    limits.check_shape(name, rows, len(columns))
    index = pd.RangeIndex(1, rows + 1)
    cells = (pd.Series(column, index=index, dtype=object) for column in columns.values())
    return Table(name, pd.DataFrame(dict(zip(column_names(list(columns), 0), cells, strict=True)), index=index))


def without_empty_rows(frame: pd.DataFrame) -> pd.DataFrame:
    empty = np.arange(len(frame))
    for name in frame.columns:
        column = frame[name]
        empty = empty[is_blank(column if len(empty) == len(frame) else column.iloc[empty])]
        if not len(empty):
            return frame
    return frame.drop(index=frame.index[empty])


def no_table(name: str, reason: str) -> InputError:
    return InputError(
        f"{name} is not a table: {reason}. "
        "Use CSV or other delimited text, xlsx, Parquet, GeoJSON, KML, GeoPackage or a zipped shapefile."
    )


def empty_file(name: str) -> InputError:
    return InputError(f"{name} is empty: it has no rows of data. Check that it was saved or downloaded whole.")
