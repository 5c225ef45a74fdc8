"""The column for a role: the one that the user names, or the likeliest of several."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.columns.clues import are_parts
from core.io.columns.usual_names import ROLES, is_usual, ranked, words
from core.io.formats.cells import UNCALCULATED, flags, is_blank
from core.io.formats.numbers import parse_numbers
from core.io.formats.table import SAMPLE_ROWS, Table
from core.io.reading_report import ColumnError
from core.wording import first_few

_ALIASES = {
    "station_id": "id",
    "lat": "latitude",
    "lon": "longitude",
    "lng": "longitude",
    "memory_gb": "memory",
    "memory_capacity_gb": "memory_capacity",
}
_LISTED = 30
CHANGE_THAT = Advice("Change that with ", Remedy("column"), ".")


def by_role(columns: Mapping[str, str | None] | None) -> dict[str, str]:
    """The user's choices of column, under the roles' own names. "" says that no column has the role."""
    chosen = {}
    for key, column in (columns or {}).items():
        role = str(key).strip().lower()
        role = _ALIASES.get(role, role)
        if role not in ROLES:
            raise InputError(f'There is no column role "{key}". Choose from {", ".join(ROLES)}.')
        chosen[role] = "" if column is None else str(column).strip()
    return chosen


def named(table: Table, name: str) -> str | None:
    """The column that the user means: by its name, in any case or spacing, or by its number."""
    for same in (str, str.casefold, words):
        if same(name) and (found := [column for column in table.columns if same(column) == same(name)]):
            return found[0]
    number = name.lower().removeprefix("column").strip()
    in_range = number.isdecimal() and len(number) < 6 and 1 <= int(number) <= len(table.columns)
    return table.columns[int(number) - 1] if in_range else None


def given_column(table: Table, role: str, name: str) -> str:
    if (column := named(table, name)) is None:
        message = f'{table.name} has no column "{name}" to use for {role}. {its_columns(table)}'
        raise ColumnError(message, role, table.columns)
    return column


def given_columns(table: Table, role: str, name: str) -> list[str]:
    """One column, or several joined by +. A name may have a + of its own."""
    # Loosely matched, "a+b" would also be the column "a b".
    if "+" not in name or any(column.casefold() == name.casefold() for column in table.columns):
        return [given_column(table, role, name)]
    exact = {column.casefold(): column for column in reversed(table.columns)}
    pieces, found = name.split("+"), []
    while pieces:
        joined = ("+".join(pieces[:length]).strip().casefold() for length in range(1, min(len(pieces), 4) + 1))
        length = max((place for place, one in enumerate(joined, 1) if one in exact), default=1)
        piece, pieces = "+".join(pieces[:length]).strip(), pieces[length:]
        if piece not in table.frame.columns and named(table, piece) is None and (whole := named(table, name)):
            return [whole]
        found.append(piece if piece in table.frame.columns else given_column(table, role, piece))
    if len(set(found)) < len(found):
        raise ColumnError(f'{table.name}: "{name}" names a column twice. Name each once.', role, table.columns)
    return found


def named_in(chosen: Mapping[str, str]) -> list[str]:
    """Every name that the user's choices may hold."""
    return [*chosen.values(), *(part.strip() for name in chosen.values() if "+" in name for part in name.split("+"))]


def its_columns(table: Table) -> str:
    return f"Its columns are {first_few([column[:40] for column in table.columns], _LISTED)}."


def undecided(
    table: Table, role: str, candidates: Sequence[str], otherwise: str = "", likeliest: str | None = ""
) -> ColumnError:
    """`otherwise` says what choosing no column would mean. The example is the `likeliest`, by default the first."""
    cause = f"{table.name}: more than one column could be the {role}: {first_few(candidates, _LISTED)}. "
    none = Advice(f", or {otherwise} with ", Remedy("column", role, "")) if otherwise else ""
    example = None if likeliest is None else likeliest or candidates[0]
    choose = Advice(f"Choose one{', as' * bool(example)} with ", Remedy("column", role, example), none, ".")
    if role == "queries" and are_parts(candidates):
        both = Remedy("column", role, "+".join(candidates))
        choose = Advice("Add them up with ", both, ", or choose one with ", Remedy("column", role), none, ".")
    elif role == "queries":
        choose = Advice(choose, " To add up several, join their names with a plus sign.")
    message = Advice(cause, choose)
    return ColumnError(message, role, table.columns, candidates)


def the_one(table: Table, role: str, groups: Sequence[Sequence[str]]) -> str | None:
    """The likeliest column that has values. Several are an error, unless they hold the same values."""
    for group in groups:
        filled = [column for column in group if has_values(table, column)]
        if any(not table.text(column).equals(table.text(filled[0])) for column in filled[1:]):
            raise undecided(table, role, filled)
        if filled:
            return filled[0]
    return groups[0][0] if groups else None


def has_values(table: Table, column: str) -> bool:
    cells = table.frame[column]
    return not (is_blank(cells.iloc[:SAMPLE_ROWS]).all() and is_blank(cells).all())


def numeric_columns(table: Table, columns: Sequence[str]) -> list[str]:
    """Those whose first cells are mostly numbers."""
    return [column for column in columns if _are_numbers(table.frame[column].iloc[:SAMPLE_ROWS])]


def _are_numbers(cells: pd.Series) -> bool:
    if not any(char.isdecimal() for cell in cells.tolist() for char in str(cell)[:_LISTED]):
        return False
    found = np.zeros(len(cells), dtype=np.bool_)
    for mark in ".,":
        values, blank = parse_numbers(cells, mark)
        found |= np.isfinite(values)
        if 2 * found.sum() > (~blank).sum():
            return True
    return False


def check_calculated(table: Table, columns: Iterable[str]) -> None:
    """Refuse a formula with no result, which as an ID or a position would pass for text or for a bad row."""
    for column in columns:
        if table.frame[column].dtype == object and (unknown := flags(table.text(column) == UNCALCULATED)).any():
            raise table.cell_error(int(unknown.argmax()), column, "has no value.")


def count_column(table: Table, free: Sequence[str], notices: list[str]) -> str | None:
    """The column of queries, or else one of traffic flow."""

    def counts(kind: str) -> list[list[str]]:
        # A usual name is trusted, so that a bad cell is reported. A vaguer one, such as "load", needs numbers.
        groups = [
            [column for column in group if is_usual("queries", column) or numeric_columns(table, [column])]
            for group in ranked(kind, free)
        ]
        return [group for group in groups if group]

    if (column := the_one(table, "queries", counts("queries"))) is not None:
        if not is_usual("queries", column):
            notices.append(Advice(f'{table.name}: "{column}" is taken as the count of queries. ', CHANGE_THAT))
        return column
    if (column := the_one(table, "queries", counts("flow"))) is not None:
        notices.append(f'{table.name} has no column of queries, so the traffic flow in "{column}" stands in for them.')
    return column
