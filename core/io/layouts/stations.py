"""The layout of a table of stations, which may hold their counts too."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from core.errors import Advice, ColumnError, Remedy
from core.io.layout import AXES, Layout, Position, Shape, TimeColumns, offer_notice
from core.io.layouts.choices import CHANGE_THAT, given_columns
from core.io.layouts.count_columns import (
    ambiguity_notices,
    could_be_counts,
    count_column,
    counts_among,
    likely_loads,
    log_or_counts,
    offer_of,
    unused_loads_notice,
)
from core.io.layouts.names import describes, gb_per_unit, is_called, suggests_load
from core.io.layouts.position_meaning import with_meaning
from core.io.layouts.roles import map_columns
from core.io.layouts.shapes import find_shape, has_period_columns, offer_for, times_of
from core.io.layouts.station_ids import find_visits, other_ids
from core.io.layouts.time_columns import is_time_name
from core.io.layouts.totals import total_labels, total_rows
from core.io.reading_options import Request
from core.io.row_groups import groups, places, size
from core.io.spellings.numbers import evident_mark
from core.io.tables.cells import words
from core.io.tables.header import Header
from core.io.tables.table import GEOMETRY_X, GEOMETRY_Y, SAMPLE_ROWS, Table
from core.model.arrays import Ints
from core.model.reading import Reading
from core.wording import first_few

_AMOUNTS = ("queries", "memory", "memory_capacity", "query_capacity")
_MOST_NAMED = 30


def station_layout(table: Table, header: Header, request: Request, has_counts: bool, reading: Reading) -> Layout:
    """Its columns and its shape, from all of its rows. With counts from other files, it has none of its own."""
    chosen, mapping = request.chosen, reading.mapping
    given = [] if has_counts else given_columns(table, "queries", chosen.get("queries"))
    # A column such as queries_07 is no rival for the role of the queries.
    later = "queries" not in chosen and table.has_header and (bool(request.period) or has_period_columns(table))
    position = _mapped(table, request, has_counts, has_counts or later or len(given) > 1, reading)
    layout = Layout(table.name, header, "A station", dict(mapping), position=position)
    if has_counts:
        return layout

    def find_counts(free: Sequence[str], times: TimeColumns, sure: bool) -> tuple[str, ...]:
        column = count_column(table, free, reading.notices) if later else mapping.get("queries")
        return tuple(given) or ((column,) if column else ())

    free = _free(table, position, [name for role, name in mapping.items() if role not in ("queries", "period")])
    shape = find_shape(table, free, _times(table, free, request, mapping), request, find_counts)
    if len(shape.counts) == 1 and not shape.is_wide:
        mapping["queries"] = shape.counts[0]
    if (station := find_visits(table, shape, position, mapping, request)) is None:
        return replace(layout, columns=dict(mapping), shape=shape)
    if not shape.counts and "queries" not in chosen:
        shape = _with_unnamed_counts(table.only(station >= 0), shape, station[station >= 0], free, reading.notices)
    rows = "A station at one time" if shape.counts else "One query"
    return replace(layout, rows=rows, columns=dict(mapping), shape=shape, comes_again=True)


def _mapped(table: Table, request: Request, has_counts: bool, without_queries: bool, reading: Reading) -> Position:
    roles = {role: name for role, name in request.chosen.items() if role not in ("count_id", "period" * has_counts)}
    if roles.get("period"):
        roles["period"] = given_columns(table, "period", roles["period"])[0]
    position = map_columns(table, roles | ({"queries": ""} if without_queries else {}), request, has_counts, reading)
    if not table.has_header:
        read = ", ".join(
            f"{column} as {role}" for role, column in sorted(reading.mapping.items(), key=lambda item: item[1])
        )
        reading.notices.append(Advice(f"{table.name} has no header. It was read with {read}. ", CHANGE_THAT))
    if request.merge == "id" and "id" not in reading.mapping:
        cause = f"{table.name} has no column of IDs to merge its rows by. "
        ways = Advice("Name one with ", Remedy("column", "id"), ", or go by position with ")
        raise ColumnError(Advice(cause, ways, Remedy("merge", value="position"), "."), "id", table.columns)
    return position


def _free(table: Table, position: Position, taken: Iterable[str]) -> list[str]:
    passed = {GEOMETRY_X, GEOMETRY_Y, *position.columns, *taken}
    return [column for column in table.columns if column not in passed]


def _times(table: Table, free: Sequence[str], request: Request, mapping: Mapping[str, str]) -> TimeColumns:
    """Beside a station, a date is as likely to say when it was built. So a vague name needs more evidence."""
    times, some = times_of(table, list(filter(is_time_name, free)), request), table.head()
    if times.every or ("queries" in mapping and not request.period) or not free:
        return times
    if 3 * (some.text(mapping[AXES[0]]) + some.text(mapping[AXES[1]])).duplicated().mean() < 1:
        return times
    vague = times_of(table, [column for column in free if not is_called(column, "upkeep")], request)
    return vague if request.period or (vague.clock and vague.date and not vague.all_midnight) else times


def _with_unnamed_counts(table: Table, shape: Shape, station: Ints, free: Sequence[str], notices: list[str]) -> Shape:
    """One row for each station and time is no log, if it has a number that says more than what the station is."""
    free = [column for column in free if column not in (*shape.times.every, *shape.label_columns)]
    numbers = [
        one
        for one in could_be_counts(table, free)
        if suggests_load(one) or size(groups(table, [one], station)) > size(station)
    ]
    when = shape.times if shape.times.used else TimeColumns(parts=shape.label_columns)
    if not numbers or (verdict := log_or_counts(table, station, when, numbers, free)) == "log":
        return shape
    return replace(
        shape, counts=(counts_among(table, numbers, verdict, notices),), offer=offer_for(shape.times, is_log=False)
    )


def completed(table: Table, layout: Layout, request: Request, notices: list[str]) -> Layout:
    """The rest of the layout, from the rows that the filters keep: how numbers are written, and which are totals."""
    assert layout.position is not None
    position, mark = with_meaning(table, layout.position, request, notices)
    columns, shape = layout.columns, layout.shape
    is_spread = shape.is_wide or len(shape.counts) > 1 or (request.period and (shape.counts or shape.when))
    free = _free(table, position, columns.values())
    return replace(
        layout,
        position=position,
        mark=mark or _amounts_mark(table, layout, notices),
        is_gathered=bool(layout.comes_again or request.merge or is_spread),
        # A "Volume" may be a counter's reading, and a planner's "Queries" are not.
        from_counters=layout.comes_again
        or shape.is_wide
        or not re.search("quer|request", " ".join(map(words, shape.counts))),
        gb_per_unit={role: gb_per_unit(name) for role, name in columns.items() if role.startswith("memory")},
        total_rows=total_rows(table, layout, position, request.keep_totals or layout.comes_again),
        total_labels=_total_labels(table, layout, position, request),
        other_ids=other_ids(table, position, columns.get("id", "")) if request.merge else (),
        sets={name: is_called(name, "time") for name in free[:SAMPLE_ROWS] if not is_called(name, "part")},
    )


def _amounts_mark(table: Table, layout: Layout, notices: list[str]) -> str:
    amounts = [layout.columns[role] for role in _AMOUNTS if role in layout.columns]
    evident = evident_mark(table.frame[name] for name in dict.fromkeys([*amounts, *layout.shape.counts[:SAMPLE_ROWS]]))
    mark = evident or ("," if table.separator == ";" else ".")
    notices += ambiguity_notices(table, amounts, mark)
    return mark


def _total_labels(table: Table, layout: Layout, position: Position, request: Request) -> dict[str, str | None]:
    if request.keep_totals or not (layout.comes_again or request.merge):
        return {}
    station = places(table := table.head(), position)
    if request.merge != "position" and "id" in layout.columns:
        station = np.where(station >= 0, groups(table, [layout.columns["id"]]), -1)
    taken = [*position.columns, *(name for role, name in layout.columns.items() if role != "period")]
    return total_labels(table, station, layout.shape, taken)


def price_notices(table: Table, layout: Layout, chosen: Mapping[str, str]) -> list[str]:
    """For sites, whose price would otherwise be left out of the bill unsaid."""
    if "site_cost" in layout.columns or "site_cost" in chosen:
        return []
    prices = [name for name in table.columns if re.search(r"\b(cost|price|rent|fee|capex)s?\b", words(name))]
    unused = f"{table.name}: {first_few(prices[:1])} is not used. If it is the price of each site, name it with "
    return [Advice(unused, Remedy("column", "site_cost", name), ".") for name in prices[:1]]


def load_notices(table: Table, layout: Layout, chosen: Mapping[str, str], each: str) -> list[str]:
    """What was not used as the queries, and could be. `each` counts what gets one query, should there be none."""
    assert layout.position is not None
    shape, is_chosen = layout.shape, "queries" in chosen
    free = _free(table, layout.position, [*layout.columns.values(), *shape.times.every])
    if shape.counts and has_period_columns(table):
        return [offer_notice(table.name, shape.offer)] if shape.offer and not layout.is_gathered else []
    if shape.counts:
        return [] if is_chosen or shape.is_wide else unused_loads_notice(table, free, shape.counts)
    loads = [] if is_chosen else likely_loads(table, free)
    use = Advice(f"It may have them in {first_few(loads)}: use that, as with ", offer_of(loads)) if loads else ""
    if layout.comes_again:
        return [Advice(f"{table.name} has no column named as counts. ", use, ".")] if use else []
    none = f"{table.name} has no query counts, so each of its {each} has one query. "
    if loads:
        return [Advice(none, use, ", or give counts with ", Remedy("queries"), ".")]
    numbers = [] if is_chosen else could_be_counts(table, list(itertools.filterfalse(describes, free[:_MOST_NAMED])))
    unused = f" Its numbers in {first_few(numbers)} are not used." if numbers else ""
    return [Advice(none, "Give counts with ", Remedy("queries"), " or ", Remedy("column", "queries"), ".", unused)]
