"""The header of a table of distances, a list of links or a table of lines."""

import itertools
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from core.errors import Advice, InputError
from core.io import limits
from core.io.layouts.choices import LINK_ROLES, is_a_name
from core.io.layouts.headers import header_over, own_header, used_columns
from core.io.layouts.links import EACH_COLUMN, is_value, names_both_ends
from core.io.layouts.names import is_called
from core.io.spellings.coordinates import stated_crs, well_known_shapes
from core.io.tables.cells import as_ids, cell_text, flags, looks_like_data, starts_like, words
from core.io.tables.geometries import if_any_lines
from core.io.tables.header import Header, headed
from core.io.tables.table import SAMPLE_ROWS, Table

_LINE = r"(?i)(?:SRID=\d+;)?\s*(?:(?:MULTI)?LINESTRING|GEOMETRYCOLLECTION)\b|010[25]0000[02468ACE]0[0-9A-F]{40}"
_WIDEST = 50  # A row's names are looked for among so many of its cells.


class WrongShapeError(InputError):
    """The table is of another kind, and the next sheet may be the right one."""


def with_link_header(table: Table, chosen: Mapping[str, str], shapes: str) -> tuple[Table, Header]:
    """Any preamble is dropped. The header has the names of the columns, or else is the first full row of no link."""
    if table.has_header:
        return headed(table, header := own_header(table)), header
    used = used_columns(table)
    rows = [
        [cell_text(cell).strip() for cell in row] for row in table.frame[used].iloc[:SAMPLE_ROWS].to_numpy(dtype=object)
    ]
    place = _named_place(rows, {words(name) for name in chosen.values() if is_a_name(name)})
    if place is not None:
        names: list[str] | None = _without_comment_mark(table, rows[place], rows[place + 1 :])
    else:
        full = (n for n, row in enumerate(rows) if sum(map(bool, row)) >= max(2, len(used) - 1) and all(row[1:-1]))
        if (place := next(full, None)) is None:
            raise WrongShapeError(f"{table.name} is not a table of distances. {shapes}")
        names = _unnamed_header(replace(table, frame=table.frame[used].iloc[place:]), rows[place], bool(chosen), shapes)
    if names is None:
        header = header_over(table, used, list(LINK_ROLES) if len(used) == 3 and not chosen else None, place)
        header = header._replace(is_written=False)
    else:
        header = header_over(table, used, ["" if names[0] in names[1:] else names[0], *names[1:]], place + 1)
    return headed(table, header), header


def _named_place(rows: list[list[str]], given: set[str]) -> int | None:
    """The row with most of the user's names, or the names of both ends. A preamble may have some of those too."""
    first_link = next(
        (n for n, row in enumerate(rows) if n > 20 and sum(map(looks_like_data, row[:_WIDEST])) > 2), len(rows)
    )
    merits = [
        (len(given & set(map(words, row[:_WIDEST]))), names_both_ends(row[:_WIDEST])) for row in rows[:first_link]
    ]
    if not any(best := max(merits, default=(0, False))):
        return None
    first = merits.index(best)
    above_data = itertools.takewhile(
        lambda n: n == first or not any(map(looks_like_data, rows[n])), range(first, len(merits))
    )
    return max(n for n in above_data if merits[n] == best)


def _without_comment_mark(table: Table, names: list[str], below: list[list[str]]) -> list[str]:
    """Between spaces, the ~ or # before a header is a cell that the rows below it lack."""
    is_longer = all(sum(map(bool, row)) < sum(map(bool, names)) for row in below)
    is_shifted = table.separator == " " and names[0] in ("~", "#", "%") and is_longer
    return [*names[1:], ""] if is_shifted else names


def _unnamed_header(table: Table, row: list[str], is_chosen: bool, shapes: str) -> list[str] | None:
    """The names in the table's first row, or None if that is a link."""
    first_ids = set(as_ids(table.frame.iloc[1 : limits.MAX_COLUMNS + 1, 0]).tolist())
    if row[0] and not row[-1] and set(row[:-1]) == first_ids:
        row = ["", *row[:-1]]  # R leaves out the corner cell.
    over_numbered_sites = is_called(row[0], "from", "to", "id") and looks_like_data(row[1]) and row[0] not in first_ids
    is_corner = over_numbered_sites or (len(table.frame) == 3 and first_ids == set(row[1:]))
    if (len(row) == 3 and row[0] and is_value(row[2]) and not is_corner) or (
        is_chosen and any(map(looks_like_data, row))
    ):
        return None
    if len(row) > 3 and looks_like_data(row[0]):  # Its first row and column would be taken for IDs.
        cause = f'{table.name}: its top left cell, "{row[0]}", is a number, so it has no header. {shapes} '
        raise InputError(Advice(cause, "Or give the numbers of those columns with ", EACH_COLUMN, "."))
    twice, times = Counter(row[1:]).most_common(1)[0]
    if times > 1:
        raise InputError(f'{table.name}, row {table.frame.index[0]}: "{twice}" heads two columns. {shapes}')
    return row


def without_sizes(table: Table, notices: list[str]) -> Table:
    """OR-Library's graphs begin with a line of the numbers of nodes, of links and of servers."""
    if table.has_header or table.separator not in (" ", "\t"):
        return table
    first, second = (pd.to_numeric(table.text(column), errors="coerce").fillna(np.inf) for column in table.columns[:2])
    nodes, links = first.iloc[0], second.iloc[0]
    if (
        not 0 < links == len(table.frame) - 1
        or nodes != max(first.iloc[1:].max(), second.iloc[1:].max())
        or np.isinf(nodes)
    ):
        return table
    start = f"{table.name}, row {table.frame.index[0]}"
    if links <= nodes:
        raise InputError(
            f"{start} could be a link, or the numbers of nodes and links. "
            'Delete it if it is no link, and put a line "from to length" at the top.'
        )
    notices.append(f"{start} was read as the numbers of nodes and links, and not as a link.")
    return replace(table, frame=table.frame.iloc[1:])


def with_text_lines(table: Table) -> Table:
    """The table with the `lines` of its column of WKT or WKB, if it has one, and then below its header."""
    some = table.head(SAMPLE_ROWS)
    column = next((name for name in table.columns[:SAMPLE_ROWS] if starts_like(some.text(name), _LINE).any()), None)
    if table.lines is not None or column is None:
        return table
    import shapely

    cells = table.text(column)
    if column == table.columns[0] and table.separator in (",", " ") and not cells.str.endswith(")").any():
        rest = [table.text(name) for name in table.columns[1:]]  # Nothing but a line on each row, which was split.
        cells = cells.str.cat(rest, sep=table.separator).str.rstrip(", ") if rest else cells
    if cells.str.contains(r"(?i)(?:COLLECTION[^(]*\(.*){8}").any():  # GEOS would run out of stack.
        raise InputError(f'{table.name}: "{column}" nests its geometries too deeply. Export them as plain lines.')
    if (cut := flags(starts_like(cells, _LINE) & ~cells.str.contains(r"\)$|(?i:EMPTY)$|^01"))).any():
        fault = "is cut short. Put quotes around it, or use a format that holds long lines, such as GeoPackage."
        raise table.cell_error(int(cut.argmax()), column, fault)
    shapes = well_known_shapes(cells)
    crs = stated_crs(cells) or (f"EPSG:{code}" if (code := shapely.get_srid(shapes).max()) > 0 else None)
    table = replace(table, lines=if_any_lines(pd.Series(shapes, table.frame.index)), crs=crs)
    if table.has_header or not (titles := table.first_rows()[: int(shapely.is_geometry(shapes).argmax())]):
        return table
    place = max(range(len(titles)), key=lambda n: sum(map(bool, titles[n])))
    return headed(table, header_over(table, table.columns, titles[place], place + 1))
