"""What tables of distances and lists of links share: finding their header, their three columns and their values."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io import limits
from core.io.columns.link_names import END_PAIRS
from core.io.columns.roles import given_column, its_columns, numeric_columns
from core.io.columns.usual_names import ranked, words
from core.io.formats.cells import TEXT, as_ids, as_text, cell_text, flags, is_blank
from core.io.formats.numbers import OTHER_MARK, Numbers, ambiguous_cells, evident_mark, parse_numbers
from core.io.formats.table import GEOMETRY_X, GEOMETRY_Y, SAMPLE_ROWS, Hints, Table, column_names, looks_like_data
from core.io.no_route import without_marks
from core.io.reading_report import ColumnError
from core.model.arrays import Floats, Ints
from core.model.stations import MAX_LOAD
from core.wording import first_few

LINK_ROLES = ("from", "to", "value")
_NOT_GIVEN = ["-", "–", "—", "nan", "n/a", "none", "<null>", "#n/a"]
_INFINITE = r"(?i)\+?(?:inf|infinity|∞) *(?:ms|km)?"
_NO_RIVAL = re.compile(r"shape le\w+|(?:entry|network|exit) cost")  # Of the total beside them.
_HEAD_ROWS = 20  # The header is among these.
_EACH_COLUMN = Advice(Remedy("column", "from"), ", ", Remedy("column", "to"), " and ", Remedy("column", "value"))
_NAME_THEM = Advice("Name them with ", _EACH_COLUMN)


class Pairs(NamedTuple):
    """For each row, the places of its two ends in `ids`, and its value. NaN is a value that is not given."""

    ids: list[str]
    origins: Ints
    destinations: Ints
    values: Floats


class WrongShapeError(InputError):
    """The table is of another kind, and the next sheet may be the right one."""


def link_roles(columns: Mapping[str, str | None] | None) -> dict[str, str]:
    """The user's choices of column. "" says that no column has the role."""
    chosen = {str(role).strip().lower(): str(name or "").strip() for role, name in (columns or {}).items()}
    if unknown := [role for role in chosen if role not in LINK_ROLES]:
        raise InputError(f'There is no column role "{unknown[0]}" for links. Choose from {", ".join(LINK_ROLES)}.')
    return chosen


def link_hints(chosen: Mapping[str, str]) -> Hints:
    return Hints((*filter(is_a_name, chosen.values()), "u", "v"), raw=True)


def is_a_name(name: str) -> bool:
    """Whether a column is chosen by its name, and not by its number."""
    return bool(name) and not name.lower().removeprefix("column").strip().isdecimal()


def names_both_ends(cells: list[str]) -> bool:
    return bool(ranked("from", cells) and ranked("to", cells)) or _end_pair(cells) is not None


def _end_pair(columns: list[str]) -> tuple[str, str] | None:
    """Such as u and v. They could as well be IDs, so they count only beside a column of values."""
    by_words = {words(column): column for column in columns}
    found = [(by_words[one], by_words[other]) for one, other in END_PAIRS if {one, other} <= by_words.keys()]
    return found[0] if found and names_a_value(columns) else None


def names_a_value(cells: list[str]) -> bool:
    """Whether one is named as a column of values is. "5 km" is a value, and "KM 5" a place."""
    named = (cell for group in ranked("value", cells) for cell in group)
    return any(not _is_value(cell) and not re.search(r"\d", cell) for cell in named)


def with_header(table: Table, chosen: Mapping[str, str], shapes: str) -> Table:
    """Drop any title, and take the first full row as the header unless it is a pair with its value."""
    if table.has_header:
        return table
    table = _without_empty_columns(table)
    rows = [[cell_text(cell).strip() for cell in row] for row in table.frame.iloc[:_HEAD_ROWS].to_numpy(dtype=object)]
    width, given = len(table.columns), {words(name) for name in chosen.values() if is_a_name(name)}
    named = [n for n, row in enumerate(rows) if names_both_ends(row[:50]) or given & set(map(words, row[:50]))]
    full = [place for place, row in enumerate(rows) if sum(map(bool, row)) >= max(2, width - 1) and all(row[1:-1])]
    if not named and not full:
        raise WrongShapeError(f"{table.name} is not a table of distances. {shapes}")
    place = (named or full)[0]
    header, body = rows[place], table.frame.iloc[place + 1 :]
    if not named:
        first_ids = set(as_ids(body.iloc[: limits.MAX_COLUMNS, 0]).tolist())
        if header[0] and not header[-1] and set(header[:-1]) == first_ids:
            header = ["", *header[:-1]]  # R leaves out the corner cell.
        over_numbered_sites = names_a_side(header[0]) and looks_like_data(header[1]) and header[0] not in first_ids
        is_corner = over_numbered_sites or (len(body) == 2 and first_ids == set(header[1:]))
        if (width == 3 and header[0] and _is_value(header[2]) and not is_corner) or (chosen and _is_data(header)):
            names = list(LINK_ROLES) if width == 3 and not chosen else column_names(None, width)
            return replace(table, frame=table.frame.iloc[place:].set_axis(names, axis=1))
        if width > 3 and looks_like_data(header[0]):  # Its first row and column would be taken for IDs.
            cause = f'{table.name}: its top left cell, "{header[0]}", is a number, so it has no header. {shapes} '
            raise InputError(Advice(cause, "Or give the numbers of those columns with ", _EACH_COLUMN, "."))
        if len(set(header[1:])) < width - 1:
            twice = next(cell for cell in header[1:] if header[1:].count(cell) > 1)
            raise InputError(f'{table.name}, row {table.frame.index[place]}: "{twice}" heads two columns. {shapes}')
    corner = "" if header[0] in header[1:] else header[0]
    return replace(table, frame=body.set_axis(column_names([corner, *header[1:]], width), axis=1), has_header=True)


def names_a_side(cell: str) -> bool:
    """Whether the top left cell says what the IDs below it are."""
    return any(ranked(kind, [cell]) for kind in ("from", "to", "id"))


def _is_value(cell: str) -> bool:
    return not cell or any(not np.isnan(_numbers(pd.Series([cell], dtype=TEXT), mark).values[0]) for mark in ".,")


def _is_data(row: list[str]) -> bool:
    return any(map(looks_like_data, row))


def _without_empty_columns(table: Table) -> Table:
    heads = zip(table.columns, table.frame.iloc[:_HEAD_ROWS].to_numpy(dtype=object).T, strict=True)
    empty = [
        column
        for column, head in heads
        if not any(cell_text(cell).strip() for cell in head) and is_blank(table.frame[column]).all()
    ]
    return replace(table, frame=table.frame.drop(columns=empty)) if empty else table


def link_columns(table: Table, chosen: Mapping[str, str], shapes: str, notices: list[str]) -> tuple[str, str, str]:
    """The columns of from, to and value. Raises ColumnError if they are not clear."""
    found = {role: given_column(table, role, name) for role, name in chosen.items() if name}

    def free() -> list[str]:
        return [column for column in table.columns if column not in (*found.values(), GEOMETRY_X, GEOMETRY_Y)]

    if pair := _end_pair(table.columns):
        found = dict(zip(("from", "to"), pair, strict=True)) | found
    rivals = {}
    for role in (role for role in LINK_ROLES if role not in found):
        groups = ranked(role, free())
        if role == "value" and len(lengths := [column for column in free() if words(column) == "length"]) == 1 and pair:
            groups = [lengths]
        rivals[role] = groups[0] if groups else []
        if len(rivals[role]) == 1:
            found[role] = groups[0][0]
    if len(free()) + len(found) == 3 and not any(len(group) > 1 for group in rivals.values()):
        found |= dict(zip([role for role in LINK_ROLES if role not in found], free(), strict=True))
    elif len(open_ends := {"from", "to"} - found.keys()) == 1 and len(plain := _plain_ids(free())) == 1:
        found[open_ends.pop()] = plain[0]
    if (
        "value" not in found
        and not rivals["value"]
        and len(numeric := numeric_columns(table, free()[:SAMPLE_ROWS])) == 1
    ):
        found["value"] = numeric[0]
    if missing := [role for role in LINK_ROLES if role not in found]:
        raise _unclear(table, missing[0], rivals[missing[0]], shapes)
    if words(found["value"]).startswith("shape le") and "value" not in chosen:
        notices.append(f'{table.name}: "{found["value"]}" is taken as the distance. It may be that of a straight line.')
    if len(set(found.values())) < 3:
        raise ColumnError(Advice(f"{table.name}: from, to and value need a column each. ", _NAME_THEM, "."), "to")
    others = [column for group in ranked("value", free()) for column in group if not _NO_RIVAL.fullmatch(words(column))]
    if others and "value" not in chosen:
        taken = f'{table.name}: "{found["value"]}" is taken as the distance, and not {first_few(others)}. '
        notices.append(Advice(taken, "Change that with ", Remedy("column", "value"), "."))
    return found["from"], found["to"], found["value"]


def _plain_ids(columns: list[str]) -> list[str]:
    return [column for column in columns if words(column) in ("id", "name")]


def _unclear(table: Table, role: str, rivals: list[str], shapes: str) -> ColumnError:
    way_out = Advice("Choose one, as with ", Remedy("column", role, rivals[0])) if rivals else _NAME_THEM
    cause = f'"{role}" could be {first_few(rivals)}.' if rivals else f"{its_columns(table)} {shapes}"
    message = Advice(f"{table.name}: it is not clear which columns to use. {cause} ", way_out, ".")
    return ColumnError(message, role, table.columns, rivals)


def read_pairs(table: Table, columns: tuple[str, str, str], notices: list[str], called: str = "a station ID") -> Pairs:
    origin, destination, value = columns
    ends = pd.concat([as_ids(table.frame[origin]), as_ids(table.frame[destination])], ignore_index=True)
    values, n = read_values(table, table.frame[value], [value], notices), len(table.frame)
    if (blank := flags(ends == "") & np.tile(~np.isnan(values), 2)).any():
        side, place = divmod(int(blank.argmax()), n)
        raise table.cell_error(place, columns[side], f"is not {called}. Fill it in, or delete the row.")
    codes, ids = pd.factorize(ends)
    return Pairs(ids.tolist(), codes[:n], codes[n:], values)


def read_values(table: Table, cells: pd.Series, columns: list[str], notices: list[str]) -> Floats:
    """The cells of these columns, one column after another, as numbers. NaN is a pair that is not given."""
    values, blank = _numbers(cells, _decimal_mark(cells, table.separator))
    unread = ~blank & np.isnan(values)
    unread[unread] = ~flags(as_text(cells[unread]).str.lower().isin(_NOT_GIVEN))
    values = without_marks(table.name, values, notices)
    if (bad := unread | (values < 0) | ((values > MAX_LOAD) & np.isfinite(values))).any():
        column, place = divmod(int(bad.argmax()), len(table.frame))
        fault = "is not a number" if unread[bad.argmax()] else "is negative or too large"
        raise table.cell_error(place, columns[column], f"{fault}. Correct it, or write inf for no link.")
    return values


def _numbers(cells: pd.Series, mark: str) -> Numbers:
    values, blank = parse_numbers(cells, mark, unit="(?:ms|km)")
    unread = np.flatnonzero(~blank & np.isnan(values))
    values[unread[flags(as_text(cells.iloc[unread]).str.fullmatch(_INFINITE))]] = np.inf
    return Numbers(values, blank)


def _decimal_mark(cells: pd.Series, separator: str) -> str:
    if mark := evident_mark([cells.iloc[:: max(1, len(cells) // 100_000)]]) or evident_mark([cells]):
        return mark
    if separator == "," or not len(unsure := ambiguous_cells(cells)):
        return "."
    # Measurements have fractions far more often than they have thousands, unless 1.250 stands beside 980.
    written = "," if "," in unsure.iloc[0] else "."
    return OTHER_MARK[written] if as_text(cells).str.fullmatch(r"[1-9]\d\d").any() else written
