"""The column for a role: the one that the user names, or the likeliest of several, or else a question."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from core.errors import Advice, ColumnError, InputError, Remedy
from core.io.layout import AXES
from core.io.layouts.names import are_parts
from core.io.layouts.split_angles import are_whole
from core.io.spellings.numbers import parse_numbers
from core.io.tables.cells import is_blank, words
from core.io.tables.table import SAMPLE_ROWS, Table
from core.wording import first_few

ROLES = (
    "id",
    "name",
    "latitude",
    "longitude",
    "queries",
    "memory",
    "site_role",
    "memory_capacity",
    "query_capacity",
    "site_cost",
    "count_id",
    "period",
)
LINK_ROLES = ("from", "to", "value")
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
DAY_LENGTHS = (24, 48, 96, 288)  # So many columns are one day, by the hour or by 30, 15 or 5 minutes.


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


def link_roles(columns: Mapping[str, str | None] | None) -> dict[str, str]:
    """The user's choices of column. "" says that no column has the role."""
    chosen = {str(role).strip().lower(): str(name or "").strip() for role, name in (columns or {}).items()}
    if unknown := [role for role in chosen if role not in LINK_ROLES]:
        raise InputError(f'There is no column role "{unknown[0]}" for links. Choose from {", ".join(LINK_ROLES)}.')
    return chosen


def is_a_name(name: str) -> bool:
    """Whether a column is chosen by its name, and not by its number."""
    return bool(name) and not name.lower().removeprefix("column").strip().isdecimal()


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


def given_runs(table: Table, role: str, choice: str) -> list[list[str]]:
    """The terms of a choice such as A+B or V00..V95, each as its columns. A name may have a + or dots of its own."""
    exact = {column.casefold(): column for column in reversed(table.columns)}
    pieces, runs = choice.split("+"), []
    while pieces:
        joined = ("+".join(pieces[:length]).strip().casefold() for length in range(1, min(len(pieces), 9) + 1))
        length = max((place for place, one in enumerate(joined, 1) if one in exact), default=1)
        term, pieces = "+".join(pieces[:length]).strip(), pieces[length:]
        run = [term] if term in table.frame.columns else [] if term.casefold() in exact else _run(table, role, term)
        if not run and named(table, term) is None and (whole := named(table, choice)):
            return [[whole]]  # Loosely matched, "a+b" is also the column "a b".
        runs.append(run or [given_column(table, role, term)])
    if len(set(itertools.chain(*runs))) < sum(map(len, runs)):
        raise ColumnError(f'{table.name}: "{choice}" names a column twice. Name each once.', role, table.columns)
    return runs


def _run(table: Table, role: str, term: str) -> list[str]:
    """The columns of FIRST..LAST, or none if the term is no such thing."""
    cuts = [(term[: dots.start()].strip(), term[dots.start() + 2 :].strip()) for dots in re.finditer(r"(?=\.\.)", term)]
    ends = next((cut for cut in cuts if all(named(table, end) for end in cut)), None)
    if ends is None and (not cuts or named(table, term)):
        return []
    first, last = (table.columns.index(given_column(table, role, end)) for end in ends or cuts[0])
    if first > last:
        cause = f'{table.name}: "{table.columns[first]}" comes after "{table.columns[last]}". Name the first one first.'
        raise ColumnError(cause, role, table.columns)
    return table.columns[first : last + 1]


def given_columns(table: Table, role: str, choice: str | None) -> list[str]:
    return list(itertools.chain(*given_runs(table, role, choice))) if choice else []


def named_in(chosen: Mapping[str, str]) -> list[str]:
    """Every name that the user's choices may hold."""
    return [*chosen.values(), *(part.strip() for name in chosen.values() for part in re.split(r"\+|\.\.", name))]


@lru_cache(maxsize=16)
def numbered_runs(*columns: str) -> list[list[str]]:
    """The runs of four or more neighbours whose names differ only by a number that counts up, as V00 to V95 do."""
    runs: list[list[str]] = []
    before: list[str] = []
    for column in columns:
        own = re.split(r"([0-9]{1,9})", column)
        steps = [(a, b) for a, b in zip(before, own, strict=False) if a != b]
        counts_up = len(steps) == 1 and all(map(str.isdecimal, steps[0])) and int(steps[0][1]) == int(steps[0][0]) + 1
        if counts_up and len(own) == len(before) and not re.fullmatch(r"column \d+", column):
            runs[-1].append(column)
        else:
            runs.append([column])
        before = own
    return [run for run in runs if len(run) > 3]


def sum_of(table: Table, sets: Iterable[Sequence[str]]) -> Remedy:
    """The choice that adds up these sets of columns, with FIRST..LAST for neighbours."""
    terms = []
    for own in sets:
        start = table.columns.index(own[0])
        is_run = len(own) > 3 and table.columns[start : start + len(own)] == list(own)
        terms.append(f"{own[0]}..{own[-1]}" if is_run else "+".join(own))
    return Remedy("column", "queries", "+".join(terms))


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
    if role == "queries":
        runs = [run for run in numbered_runs(*table.columns) if run[0] in candidates]
        if parts := runs or ([[one] for one in candidates] if are_parts(candidates) else []):
            choose = Advice(
                "Add them up with ", sum_of(table, parts), ", or choose one with ", Remedy("column", role), none, "."
            )
        else:
            choose = Advice(choose, " To add up several, join their names with a plus sign.")
    return ColumnError(Advice(cause, choose), role, table.columns, candidates)


def the_one(table: Table, role: str, groups: Sequence[Sequence[str]]) -> str | None:
    """The likeliest column that has values. Several are an error, unless they hold the same values."""
    for group in groups:
        filled = [column for column in group if has_values(table, column)]
        if any(not table.text(column).equals(table.text(filled[0])) for column in filled[1:]):
            # Among columns of degrees, minutes and seconds, no single one is a good example.
            is_split = role in AXES and any(are_whole(table, column, 361) for column in filled)
            raise undecided(table, role, filled, likeliest=None if is_split else "")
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
