"""The roles of the columns in a table of stations, and the shape of the counts that it holds itself."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from core.errors import Advice, Remedy
from core.io.columns.mapping import map_columns
from core.io.columns.roles import count_column, given_columns
from core.io.formats.table import GEOMETRY_X, GEOMETRY_Y, Table
from core.io.reading_options import Request
from core.io.reading_report import ColumnError, Reading
from core.io.shapes.count_columns import could_be_counts, counts_among
from core.io.shapes.id_columns import repeated_key, settled_id
from core.io.shapes.log_or_counts import log_or_counts
from core.io.shapes.long_form import Shape
from core.io.shapes.recognition import find_shape, has_period_columns, offer_for, times_of
from core.io.shapes.repeated_stations import Visits, find_visits, varying
from core.io.shapes.row_groups import head
from core.io.times.time_columns import TimeColumns
from core.io.times.time_names import is_called, is_time_name


def own_shape(table: Table, request: Request, has_counts: bool, reading: Reading) -> tuple[Shape, Visits | None]:
    """Map the columns, and tell the shape. With counts from other files, the table has none of its own."""
    chosen, period, mapping, notices = request.chosen, request.period, reading.mapping, reading.notices
    given = given_columns(table, "queries", chosen["queries"]) if chosen.get("queries") and not has_counts else []
    # A column such as queries_07 is no rival for the role of the queries.
    later = "queries" not in chosen and table.has_header and (bool(period) or has_period_columns(table))
    _map(table, _roles(table, chosen, has_counts, has_counts or later or len(given) > 1), request, has_counts, reading)
    if has_counts:
        return Shape(), None

    def find_counts(free: Sequence[str], times: TimeColumns, sure: bool) -> tuple[str, ...]:
        column = count_column(table, free, notices) if later else mapping.get("queries")
        return tuple(given) or ((column,) if column else ())

    free = free_columns(table, {role: name for role, name in mapping.items() if role not in ("queries", "period")})
    shape = find_shape(table, free, _times(table, free, request, mapping), chosen, period, find_counts)
    if len(shape.counts) == 1 and "queries" in shape.roles():
        mapping["queries"] = shape.counts[0]
    if (visits := find_visits(table, shape, mapping, chosen, asked=bool(period))) is None:
        return shape, None
    if not visits.id_column:
        mapping.pop("id", None)
    if not shape.counts and "queries" not in chosen:
        shape = _with_unnamed_counts(table, shape, visits, free, notices)
    return shape, visits


def free_columns(table: Table, mapping: Mapping[str, str]) -> list[str]:
    taken = {GEOMETRY_X, GEOMETRY_Y, *table.spare, *mapping.values()}
    return [column for column in table.columns if column not in taken]


def _roles(table: Table, chosen: Mapping[str, str], has_counts: bool, without_queries: bool) -> dict[str, str]:
    """The user's choices that concern this table, with one column for each."""
    passed = ("count_id", "period") if has_counts else ("count_id",)
    roles = {role: name for role, name in chosen.items() if role not in passed}
    if roles.get("period"):
        roles["period"] = given_columns(table, "period", roles["period"])[0]
    return roles | ({"queries": ""} if without_queries else {})


def _map(table: Table, roles: dict[str, str], request: Request, has_counts: bool, reading: Reading) -> None:
    mapping, notices = reading.mapping, list[str]()
    try:
        map_columns(table, roles, mapping, notices)
        column = repeated_key(table, mapping) if request.merge and "id" not in {*mapping, *roles} else None
    except ColumnError as error:
        rivals = error.candidates if error.role == "id" else ()
        if not (column := settled_id(table, mapping, rivals, request.merge, has_counts)):
            raise
    if column:
        taken = f'{table.name}: "{column}" is taken as the ID, since each of its values has one position. '
        notices = [Advice(taken, "Choose another with ", Remedy("column", "id"), ".")]
        mapping.clear()
        map_columns(table, roles | {"id": column}, mapping, notices)
    reading.notices.extend(notices)
    if request.merge == "id" and "id" not in mapping:
        cause = f"{table.name} has no column of IDs to merge its rows by. "
        ways = Advice("Name one with ", Remedy("column", "id"), ", or go by position with ")
        raise ColumnError(Advice(cause, ways, Remedy("merge", value="position"), "."), "id", table.columns)


def _times(table: Table, free: Sequence[str], request: Request, mapping: Mapping[str, str]) -> TimeColumns:
    """Beside a station, a date is as likely to say when it was built. So a vague name needs more evidence."""
    times = times_of(table, [column for column in free if is_time_name(column)], request.chosen, request.period)
    if (
        times.every
        or ("queries" in mapping and not request.period)
        or not free
        or not _repeat_often(head(table), mapping)
    ):
        return times
    others = [column for column in free if not is_called("upkeep", column)]
    vague = times_of(table, others, request.chosen, request.period)
    return vague if request.period or (vague.clock and vague.date and not vague.all_midnight) else times


def _repeat_often(table: Table, mapping: Mapping[str, str]) -> bool:
    return bool(3 * (table.text(mapping["latitude"]) + table.text(mapping["longitude"])).duplicated().mean() >= 1)


def _with_unnamed_counts(table: Table, shape: Shape, visits: Visits, free: Sequence[str], notices: list[str]) -> Shape:
    """One row for each station and time is no log, if it has a number."""
    free = [column for column in free if column not in (*shape.times.every, *shape.label_columns)]
    table, station = table.only(visits.station >= 0), visits.station[visits.station >= 0]
    if not (numbers := varying(table, station, could_be_counts(table, free))):
        return shape
    when = shape.times if shape.times.used else TimeColumns(parts=shape.label_columns)
    if (verdict := log_or_counts(table, station, when, numbers, free)) == "log":
        return shape
    column = counts_among(table, numbers, verdict, notices)
    return replace(shape, counts=(column,), offer=offer_for(shape.times, is_log=False))
