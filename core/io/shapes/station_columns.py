"""Counts with a row for each time and a column for each station."""

from collections.abc import Mapping
from dataclasses import replace

from core.errors import Advice, Remedy
from core.io.columns.roles import given_columns, numeric_columns
from core.io.columns.usual_names import ranked, words
from core.io.formats.table import Table
from core.io.id_index import IdIndex
from core.io.shapes.long_form import Shape
from core.io.shapes.recognition import label_columns, no_times, offer_for
from core.io.shapes.station_headings import Heading, counted_columns, longer_headings, whole_headings
from core.io.times.time_columns import find_times
from core.wording import count, first_few

_TRIED = 10  # Of the other columns, as the one that holds the IDs.


def station_columns(table: Table, index: IdIndex, chosen: Mapping[str, str], period: str | None) -> Shape | None:
    """The shape, if the headings have the stations' IDs or names and no column holds their IDs."""
    if not table.has_header or chosen.get("count_id") or chosen.get("queries") == "":
        return None
    headings = headings_of(table, index)
    given = given_columns(table, "queries", chosen["queries"]) if headings and chosen.get("queries") else []
    others = [column for column in table.columns if column not in headings]
    if not headings or set(given) & set(others) or _has_ids(table, index, others, headings):
        return None
    leading = others[: table.columns.index(next(iter(headings)))]
    times = find_times(table, [*leading, *others[len(leading) :][-_TRIED:]], chosen.get("period"))
    labels = label_columns(table, leading, times, chosen) or leading[:1]
    if not times.every and (len(headings) < 2 or not numeric_columns(table, list(headings)[:_TRIED])):
        return None
    if not (labels if period == "each" else times.clock or times.date or not period):
        raise no_times(table, others, times, period or "")
    counted = counted_columns(table, headings, given)
    used = {column: headings[column].station for column in counted if headings[column].station >= 0}
    unused = [column for column in others if column not in (*times.every, *labels)]
    offer = offer_for(times, is_log=False) or "each" * bool(ranked("period", labels))
    shape = Shape(tuple(used), tuple(used.values()), times=times, label_columns=tuple(labels), offer=offer)
    return replace(shape, notice=_notice(table, used, sorted(headings.keys() - set(counted)), unused)) if used else None


def headings_of(table: Table, index: IdIndex) -> dict[str, Heading]:
    """For each column that names a station, in their order."""
    named = [column for group in ranked("id", table.columns[:_TRIED]) for column in group]
    has_ids = any(index.share_known(table.frame[column]) > 0 for column in named)
    found = whole_headings(table.columns, index, by_name=not has_ids)
    if not has_ids and len(table.columns) > 2:
        found |= longer_headings([column for column in table.columns if column not in found], index, found)
    return {column: found[column] for column in table.columns if column in found}


def _notice(table: Table, used: Mapping[str, int], passed: list[str], unused: list[str]) -> str:
    stations = len(set(used.values()))
    notice = f"{table.name} has a column for each of {count(stations, 'station')}."
    if stations < len(used):
        notice += " Where one has several, they were added up."
    if passed:
        notice += f" Their other columns were not added: {first_few(passed)}."
    if unused:
        notice += f" Columns that name no station were ignored: {first_few(unused)}."
    return Advice(notice, " If a column holds the IDs instead, name it with ", Remedy("column", "count_id"), ".")


def _has_ids(table: Table, index: IdIndex, others: list[str], headings: Mapping[str, Heading]) -> bool:
    """Where IDs are small numbers, so are hours and counts. So a column of numbers needs an ID's name or place."""
    tried = others[:_TRIED]
    named = {column for kind in ("id", "key") for group in ranked(kind, tried) for column in group}
    named |= {column for column in tried if words(column) == words(index.column)}
    if any(index.share_known(table.frame[column]) > 0 for column in named):
        return True
    times, numeric = find_times(table, tried, None), numeric_columns(table, tried)
    is_plain = times.every and times.clock and not any(heading.rest for heading in headings.values())
    leading = [] if is_plain else table.columns[: table.columns.index(next(iter(headings)))]
    unnamed = [name for name in tried if name not in times.every and (name not in numeric or name in leading)]
    return any(index.share_known(table.frame[column]) > 0.5 for column in unnamed)
