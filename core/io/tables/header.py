"""Cutting a table down to the rows below its header, once it is known where that is."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.errors import InputError
from core.io import limits
from core.io.tables.cells import TEXT, cell_text, flags, is_blank, looks_like_data
from core.io.tables.table import Table, column_names
from core.wording import count, first_few


class Header(NamedTuple):
    """The columns' names, with "" for one to leave out, and the number of the first row of data."""

    names: tuple[str, ...]
    first_row: int = 0
    is_written: bool = True  # Or else the names only number the columns.
    rows_passed: tuple[int, ...] = ()  # Below it, such as comments, and the header again.
    takes_tabs: int | None = None  # The place of a column that is never quoted, and may hold the separator.


def headed(table: Table, header: Header) -> Table:
    """The data under the header's names. Raises InputError for a row with more cells than there are names."""
    start, width = table.frame.index.searchsorted(header.first_row), len(header.names)
    frame = table.frame.iloc[start:] if start else table.frame
    if frame.shape[1] > width:
        frame = _without_surplus(replace(table, frame=frame), header)
    if frame.shape[1] < width:
        frame = frame.reindex(columns=column_names(None, width)).astype(TEXT)
    frame = frame.set_axis(header.names, axis=1)
    table = _carried_down(replace(table, frame=frame, has_header=header.is_written))
    table = replace(table, frame=table.frame.drop(columns="")) if "" in header.names else table
    return table.only(~table.frame.index.isin(header.rows_passed)) if header.rows_passed else table


def _without_surplus(table: Table, header: Header) -> pd.DataFrame:
    width, frame = len(header.names), table.frame
    if not (is_long := flags(frame.iloc[:, width].notna())).any():
        return frame.iloc[:, :width]
    is_stray = ~np.logical_and.reduce([is_blank(frame[name]) for name in frame.columns[width:]])
    is_split = np.zeros_like(is_long)
    if (place := header.takes_tabs) is not None:
        is_split = is_long & flags((frame.iloc[:, place + 1 :].fillna("") != "").any(axis=1))
    last_is_used = ~is_blank(frame.iloc[:, width - 1])
    # An empty last column hides a shift, as by 1,250.
    shifted = is_long & last_is_used & ~is_stray & ~is_split
    if shifted.any() and not shifted.all() and not (last_is_used & ~is_long).any():
        table.notices.append(
            f"{table.name} has more cells than columns in {count(int(shifted.sum()), 'row')}: "
            f"{table.rows_named(shifted)}. If a value there holds a {table.separator!r}, it was cut at it: "
            "put quotes around it."
        )
    if is_split.any():
        rows = f"{count(int(is_split.sum()), 'row')}: {table.rows_named(is_split)}"
        table.notices.append(f"{table.name}: a name had a stray tab in {rows}.")
    odd = frame[is_split | is_stray]
    mended = [
        _rejoined([cell for cell in cells if cell is not pd.NA], header, table, number)
        for number, *cells in odd.itertuples(name=None)
    ]
    mended_frame = pd.DataFrame(mended, odd.index, frame.columns[:width], dtype=TEXT)
    return pd.concat([frame.iloc[~(is_split | is_stray), :width], mended_frame]).sort_index()


def _rejoined(cells: list[str], header: Header, table: Table, number: int) -> list[str]:
    """A row that was split too often: a PeMS name with a tab in it, or a remark."""
    width = len(header.names)
    if (place := header.takes_tabs) is not None:
        end = place + len(cells) - width + 1
        return [*cells[:place], " ".join(filter(None, cells[place:end])), *cells[end:]]
    if not _is_remark(cells):
        stray = next(cell for cell in cells[width:] if cell.strip())
        raise InputError(
            f"{table.name}, row {number}: it has {len(cells)} cells, but the table has {count(width, 'column')}, "
            f'so "{stray[:40]}" belongs to none. Put quotes around any value that holds a {table.separator!r}.'
        )
    return [table.separator.join(cells), *[""] * (width - 1)]


def _is_remark(cells: list[str]) -> bool:
    """A comment or a footnote, such as "Source: Caltrans, District 4, 2022". Prose has a space after a comma."""
    if cells[0].startswith(("# ", "##")):
        return True
    has_numbers = any(looks_like_data(cell) and not cell.startswith(" ") for cell in cells[1:])
    return not has_numbers and (cells[0].startswith("#") or ": " in cells[0] or cells[0].count(" ") > 3)


def _carried_down(table: Table) -> Table:
    """Each row of a merged cell gets its value."""
    if not table.merged or not len(table.frame):
        return table
    cells, rows = table.frame.to_numpy(dtype=object, copy=True), table.frame.index.to_numpy()
    carried, covered = np.zeros(cells.shape, dtype=np.bool_), 0
    for place, first, last in table.merged:
        start, end = np.searchsorted(rows, [first, last + 1])
        if end - start > 1 and rows[start] == first and 0 <= place < cells.shape[1]:
            limits.check_amount(table.name, covered := covered + end - start, limits.MAX_CELLS, "merged cells")
            if cell_text(cells[start, place]).strip():
                cells[start + 1 : end, place], carried[start + 1 : end, place] = [cells[start, place]], True
    if not carried.any():
        return table
    frame, where = (pd.DataFrame(one, table.frame.index, table.columns, one.dtype) for one in (cells, carried))
    notice = (
        f"{table.name}: merged cells in {first_few(list(frame.columns[carried.any(axis=0)]))} were carried down to "
        f"{count(int(carried.any(axis=1).sum()), 'row')}. A load in such a cell counts once, in its first row."
    )
    return replace(table, frame=frame, carried=where, merged=(), notices=[*table.notices, notice])
