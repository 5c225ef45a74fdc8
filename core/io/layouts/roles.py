"""Which column of a table of stations plays which role: as the user says, by its name, or by its content."""

from collections.abc import Mapping

from core.errors import Advice, ColumnError, Remedy
from core.io.layout import AXES, Position
from core.io.layouts.choices import given_column, has_values, named, numeric_columns, the_one, undecided
from core.io.layouts.count_columns import count_column
from core.io.layouts.names import called, ranked
from core.io.layouts.position_columns import find_position
from core.io.layouts.station_ids import is_key, repeated_key, settled_id
from core.io.reading_options import Request
from core.io.tables.cells import starts_like, words
from core.io.tables.table import SAMPLE_ROWS, Table
from core.model.reading import Reading
from core.model.stations import SITE_ROLES

_IN_ORDER = ("id", "queries", "memory", "site_role", "memory_capacity", "query_capacity", "site_cost", "name")


def map_columns(
    table: Table, chosen: Mapping[str, str], request: Request, has_counts: bool, reading: Reading
) -> Position:
    """Fill the reading's mapping, as far as possible even if one role cannot be settled."""
    mapping, notices, errors, position = reading.mapping, reading.notices, [], None
    mapping |= {role: given_column(table, role, name) for role, name in chosen.items() if name and role not in AXES}
    try:
        position = find_position(table, chosen, notices)
        mapping |= {AXES[0]: position.north.degrees, AXES[1]: position.east.degrees}
    except ColumnError as error:
        errors.append(error)
        mapping |= _other_axis(table, chosen, error.role)
    for role in (role for role in _IN_ORDER if role not in chosen and (position or table.has_header)):
        free = [
            name for name in table.columns if name not in (*mapping.values(), *(position.columns if position else ()))
        ]
        try:
            if role == "id":
                column = _id_column(table, free, position, request, has_counts, notices)
            else:
                column = _by_name(table, role, free, notices) if table.has_header else _by_place(table, role, free)
            mapping |= {role: column} if column else {}
        except ColumnError as error:
            errors.append(error)
    if errors or position is None:
        raise errors[0]
    return position


def _other_axis(table: Table, chosen: Mapping[str, str], in_doubt: str) -> dict[str, str]:
    axis = AXES[in_doubt == AXES[0]]
    column = named(table, chosen[axis]) if chosen.get(axis) else next(iter(called(table.columns, axis)), None)
    return {axis: column} if column else {}


def _id_column(
    table: Table, free: list[str], position: Position | None, request: Request, has_counts: bool, notices: list[str]
) -> str | None:
    try:
        column = (
            _id_by_name(table, free, request.of_sites, notices)
            if table.has_header
            else _id_by_place(table, free, position)
        )
        if column or not request.merge or position is None:
            return column
        column = repeated_key(table, position, free)
    except ColumnError as error:
        if position is None or not (column := settled_id(table, position, error.candidates, request.merge, has_counts)):
            raise
    if column:
        taken = f'{table.name}: "{column}" is taken as the ID, since each of its values has one position. '
        notices.append(Advice(taken, "Choose another with ", Remedy("column", "id"), "."))
    return column


def _id_by_name(table: Table, free: list[str], of_sites: bool, notices: list[str]) -> str | None:
    usual = ranked("id", free)
    if of_sites:  # site_id comes before any other ID, and the likes of cabinet_id before a guess.
        own, is_settled = called(free, "site_id"), bool(usual) and words(usual[0][0]) in ("id", "station id")
        if len(own := [name for name in own if "site" in words(name)] or ([] if is_settled else own)) == 1:
            return own[0]
    if usual:
        return the_one(table, "id", usual)
    if key := next((column for column in called(free, "key") if is_key(table, column)), None):
        notices.append(f'{table.name}: no column has a usual name for an ID, so "{key}" is used.')
    return key


def _by_name(table: Table, role: str, free: list[str], notices: list[str]) -> str | None:
    if role == "name":  # Nothing is computed from it, so a guess can do no harm.
        return next((column for column in called(free, role) if has_values(table, column)), None)
    if role == "queries":
        return count_column(table, free, notices)
    if role == "memory":  # "Storage" may as well hold words.
        free = [
            name for name in called(free, role) if "mem" in words(name) or starts_like(table.text(name), r"\W?\d").any()
        ]
    if role == "site_role" and not called(free, role):
        plain = [column for column in free if words(column) == "role"]
        return next((column for column in plain if table.text(column).str.lower().isin(SITE_ROLES[1:]).any()), None)
    return the_one(table, role, ranked(role, free))


def _id_by_place(table: Table, free: list[str], position: Position | None) -> str | None:
    """Without a header, the ID comes first."""
    if position is None or not (free := _plain(table, free)):
        return None
    leads = table.columns.index(free[0]) < table.columns.index(position.north.degrees)
    return free[0] if leads or (not numeric_columns(table, free[:1]) and is_key(table, free[0])) else None


def _by_place(table: Table, role: str, free: list[str]) -> str | None:
    """Without a header, a name is text, and a count is the one number that is left."""
    if role not in ("name", "queries"):
        return None
    numeric = numeric_columns(table, free := _plain(table, free))
    if role == "queries" and len(numeric) > 1:
        raise undecided(table, role, numeric, "say that there is none")
    return next((column for column in free if (column in numeric) == (role == "queries")), None)


def _plain(table: Table, columns: list[str]) -> list[str]:
    """Those that have values, and no time stamps as the rows of a log do."""
    some, stamp = table.head(SAMPLE_ROWS), r"\d+[./-]\d+[./-]\d+[ T]\d+:\d\d"
    return [
        column for column in columns if has_values(table, column) and not starts_like(some.text(column), stamp).all()
    ]
