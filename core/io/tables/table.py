"""A table of cells from any format."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from core.errors import InputError
from core.io import limits
from core.io.tables.cells import UNCALCULATED, as_text, cell_text, flags, is_blank
from core.model.arrays import Flags

GEOMETRY_X, GEOMETRY_Y = "geometry (x)", "geometry (y)"
GEOMETRY_KIND, PLACE, LINE = "geometry (kind)", "place", "line"  # A column where routes are drawn among the places.
OWN_ID = "(own ID)"  # A first column for what a format itself calls each row, such as a DataFrame's index.
SAMPLE_ROWS = 200
EVIDENCE_ROWS = 20_000  # A table's shape is told from so many.

Span = tuple[int, int, int]  # Of merged cells: the column's place, and the numbers of the first and the last row.


@dataclass(frozen=True)
class Table:
    """Cells by column. The frame's index holds each row's number, as the user would count it in the file.

    Text and sheets come with no header and with every row. In text, a row that is shorter than others ends in NA.
    """

    name: str
    frame: pd.DataFrame
    has_header: bool = True
    crs: Any = None  # Of the columns GEOMETRY_X and GEOMETRY_Y, where the file states one.
    separator: str = ""
    notices: list[str] = field(default_factory=list)
    size: int = 0  # Unpacked bytes, of a table that is one of several pieces.
    periods: dict[str, str] = field(default_factory=dict)  # Of a saved plan: the label of each period's column.
    lines: pd.Series | None = None  # Of a layer that has any lines: the Shapely geometries, by row number.
    merged: Sequence[Span] | None = None  # Of a sheet.
    carried: pd.DataFrame | None = None  # Under a header: the cells that only repeat the merged cell above them.

    @property
    def columns(self) -> list[str]:
        return list(self.frame.columns)

    def only(self, rows: Flags) -> Table:
        return self if rows.all() else replace(self, frame=self.frame[rows])

    def head(self, rows: int = EVIDENCE_ROWS) -> Table:
        return replace(self, frame=self.frame.iloc[:rows])

    def text(self, column: str) -> pd.Series:
        return as_text(self.frame[column])

    def first_rows(self) -> list[list[str]]:
        """As text, each as long as it is in the file."""
        rows = self.frame.iloc[:SAMPLE_ROWS].to_numpy(dtype=object).tolist()
        return [[cell_text(cell) for cell in row if cell is not pd.NA or not self.separator] for row in rows]

    def counting_once(self, columns: Iterable[str]) -> Table:
        """The table with 0 in the lower rows of these columns' merged cells, so that a load is not added twice."""
        if self.carried is None:
            return self
        once = {name: self.frame[name].mask(self.carried[name], 0) for name in columns}
        return replace(self, frame=self.frame.assign(**once))

    def cell_error(self, place: int, column: str, fault: str) -> InputError:
        value = as_text(self.frame[column].iloc[place : place + 1]).iloc[0]
        if value == UNCALCULATED:
            fault = "stands for a formula with no saved result. Open the workbook in a spreadsheet, and save it again."
        return InputError(f'{self.name}, row {self.frame.index[place]}: "{value[:60]}" in column "{column}" {fault}')

    def check_calculated(self, columns: Iterable[str]) -> None:
        """Refuse a formula with no result, which as an ID or a position would pass for text or for a bad row."""
        for column in columns:
            if self.frame[column].dtype == object and (unknown := flags(self.text(column) == UNCALCULATED)).any():
                raise self.cell_error(int(unknown.argmax()), column, "has no value.")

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
            rows, size = rows + len(table.frame), size + table.size
            limits.check_shape(table.name, rows - SAMPLE_ROWS * (not table.has_header), len(table.columns), max_rows)
            limits.check_bytes(table.name, size, limits.MAX_FILE_BYTES)
        if len(tables) == 1:
            return tables[0]
        lines = [table.lines for table in tables if table.lines is not None]
        frame = pd.concat(table.frame for table in tables)
        return replace(tables[0], frame=frame, lines=pd.concat(lines) if lines else None)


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
    cells = (pd.Series(column, dtype=object).set_axis(index) for column in columns.values())
    named = zip(column_names(list(columns), 0), map(_typed, cells), strict=True)
    return Table(name, pd.DataFrame(dict(named), index=index))


def _typed(cells: pd.Series) -> pd.Series:
    """Numbers of one kind as an array of that kind, if they fit in it."""
    kinds = set(map(type, cells.tolist()))
    return cells.infer_objects() if kinds == {float} or (kinds == {int} and cells.abs().max() < 2**63) else cells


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
