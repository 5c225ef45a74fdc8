"""The header and the columns of a table of server models."""

import re
from collections.abc import Mapping

from core.errors import Advice, ColumnError, InputError, Remedy
from core.io.layouts.choices import given_column, has_values, its_columns
from core.io.layouts.names import is_called, names_a_position, ranked
from core.io.tables.cells import words
from core.io.tables.header import Header, headed
from core.io.tables.table import OWN_ID, Table, column_names
from core.wording import first_few

MODEL_ROLES = ("model", "price")
# For each role, the kind of name that it goes by.
_KINDS = {"model": "model", "price": "price", "query_capacity": "model_queries", "memory_capacity": "model_memory"}
CATALOGUE_SHAPE = "Give a table of model, price, and query_capacity or memory_capacity_gb or both."


def model_roles(columns: Mapping[str, str | None] | None) -> dict[str, str]:
    """The user's choices of column. "" says that no column has the role."""
    given = (columns or {}).items()
    chosen = {str(role).strip().lower().removesuffix("_gb"): str(name or "").strip() for role, name in given}
    if unknown := [role for role in chosen if role not in _KINDS]:
        raise InputError(f'There is no column role "{unknown[0]}" for models. Choose from {", ".join(_KINDS)}.')
    return chosen


def with_catalogue_header(table: Table, chosen: Mapping[str, str]) -> Table:
    """The rows below the first that names two of the columns, or else below the very first."""
    if table.has_header or not len(table.frame):
        return table
    rows, given = table.first_rows(), set(map(words, chosen.values())) - {""}
    known = [sum(words(cell) in given or is_called(cell, *_KINDS.values()) for cell in row) for row in rows]
    place = next((place for place, names in enumerate(known) if names > 1), 0)
    for number, row in zip(table.frame.index[place + 1 :], rows[place + 1 :], strict=False):
        split = re.search(r"(?<![^,])[^,\d]*\d{1,3},\d{3}(?!\d)[^,]*", ",".join(row[1:]))
        if table.separator == "," and len(row) > len(rows[place]) and split:
            cause = f'{table.name}, row {number}: it has more cells than the header, so "{split[0]}" may be one number.'
            raise InputError(f"{cause} Put quotes around any number that holds a comma, or leave the comma out.")
    return headed(table, Header(tuple(column_names(rows[place], 0)), table.frame.index[place] + 1))


def model_columns(table: Table, chosen: Mapping[str, str], notices: list[str]) -> dict[str, str]:
    """The column of each role that has one."""
    if names_a_position(table.columns) and not chosen:  # An export's servers have models, and loads for capacities.
        raise ColumnError(f"{table.name} lists places, not models. {CATALOGUE_SHAPE}", "model", table.columns)
    found = {role: given_column(table, role, name) for role, name in chosen.items() if name}
    for role in (role for role in _KINDS if role not in chosen):
        likeliest = next(iter(ranked(_KINDS[role], (name for name in table.columns if name not in found.values()))), [])
        if len(likeliest) > 1:
            cause = f"{table.name}: {first_few(likeliest)} could each be the {role}. "
            raise ColumnError(Advice(cause, _naming(role)), role, table.columns, likeliest)
        if likeliest or (role == "model" and OWN_ID in table.columns):
            found[role] = likeliest[0] if likeliest else OWN_ID
    for role in (role for role in MODEL_ROLES if role not in found):
        cause = f"{table.name} has no column for the {role}. {its_columns(table)} {CATALOGUE_SHAPE} "
        raise ColumnError(Advice(cause, _naming(role)), role, table.columns)
    if len(found) == len(MODEL_ROLES):
        cause = f"{table.name} has no column of capacities. {its_columns(table)} {CATALOGUE_SHAPE}"
        raise ColumnError(f"{cause} A blank capacity is no limit.", "query_capacity", table.columns)
    if unused := [name for name in table.columns if name not in found.values() and has_values(table, name)]:
        notices.append(f"{table.name}: only {first_few(list(found.values()))} were read, and not {first_few(unused)}.")
    return found


def _naming(role: str) -> Advice:
    if role in MODEL_ROLES:
        return Advice("Name the column with ", Remedy("column", role), ".")
    return Advice("Keep one of them.")
