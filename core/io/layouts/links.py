"""The layout of a table of distances or a list of links: rows of from, to and value, or IDs on both edges."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from core.errors import Advice, ColumnError, Remedy
from core.io import limits
from core.io.layout import Layout
from core.io.layouts.choices import LINK_ROLES, given_column, its_columns, numeric_columns
from core.io.layouts.names import END_PAIRS, called, is_called, rank, ranked
from core.io.spellings.numbers import OTHER_MARK, ambiguous_cells, evident_mark, parse_distances
from core.io.tables.cells import TEXT, as_ids, as_text, matches, words
from core.io.tables.header import Header
from core.io.tables.table import GEOMETRY_X, GEOMETRY_Y, SAMPLE_ROWS, Table
from core.wording import first_few

_NO_RIVAL = re.compile(r"shape le\w+|(?:entry|network|exit) cost")  # Of the total beside them.
EACH_COLUMN = Advice(Remedy("column", "from"), ", ", Remedy("column", "to"), " and ", Remedy("column", "value"))
_NAME_THEM = Advice("Name them with ", EACH_COLUMN)


def link_layout(table: Table, header: Header, chosen: Mapping[str, str], shapes: str, notices: list[str]) -> Layout:
    """Raises ColumnError if the columns are not clear. `shapes` says what the file may look like."""
    if not chosen and table.has_header and _is_matrix(table):
        mark = _decimal_mark(table, table.columns[1:])
        return Layout(table.name, header, "A place, with a column for each other", mark=mark, is_matrix=True)
    columns = _link_columns(table, chosen, shapes)
    notices += [] if "value" in chosen else _value_notices(table, columns)
    return Layout(
        table.name,
        header,
        "A pair of places",
        columns,
        _decimal_mark(table, [columns["value"]]),
        # QNEAT3 lists every pair, with no cost where it found no route.
        empty_is_no_route={"entry cost", "network cost", "exit cost"} <= set(map(words, table.columns)),
        end_names=() if chosen.keys() & {"from", "to"} else _end_names(table, columns["from"]),
    )


def names_both_ends(cells: list[str]) -> bool:
    return bool(ranked("from", cells) and ranked("to", cells)) or _end_pair(cells) is not None


def _end_pair(columns: list[str]) -> tuple[str, str] | None:
    """Such as u and v. They could as well be IDs, so they count only beside a column of values."""
    by_words = {words(column): column for column in columns}
    found = [(by_words[one], by_words[other]) for one, other in END_PAIRS if {one, other} <= by_words.keys()]
    return found[0] if found and names_a_value(columns) else None


def names_a_value(cells: list[str]) -> bool:
    """Whether one is named as a column of values is. "5 km" is a value, and "KM 5" a place."""
    return any(not is_value(cell) and not re.search(r"\d", cell) for cell in called(cells, "value"))


def is_value(cell: str) -> bool:
    return not cell or any(
        not np.isnan(parse_distances(pd.Series([cell], dtype=TEXT), mark).values[0]) for mark in ".,"
    )


def _is_matrix(table: Table) -> bool:
    """Whether the header holds IDs: those down the left, some of them, or those of separate sites."""
    corner, *top = table.columns
    if (called(table.columns, "from") and called(top, "to")) or GEOMETRY_X in top:
        return False
    if len(top) == 2 and corner == "column 1" and not called(top, "to"):
        return True  # An empty corner, and two sites.
    left = as_ids(table.frame.iloc[: limits.MAX_STATION_ROWS, 0])
    if 2 * as_ids(pd.Series(top, dtype=TEXT)).isin(left.unique()).sum() >= len(top):
        return True
    some = top[:SAMPLE_ROWS]
    if names_both_ends(table.columns) or names_a_value(some) or any(rank("latitude", name) == 0 for name in some):
        return False
    is_side = corner == "column 1" or is_called(corner, "from", "to", "id") or len(top) > 2
    return is_side and left.is_unique and 10 * len(numeric_columns(table, some)) > 7 * len(some)


def _link_columns(table: Table, chosen: Mapping[str, str], shapes: str) -> dict[str, str]:
    pair = _end_pair(table.columns)
    found = dict(zip(LINK_ROLES, pair or (), strict=False))
    found |= {role: given_column(table, role, name) for role, name in chosen.items() if name}
    rivals = {}
    for role in (role for role in LINK_ROLES if role not in found):
        free = _free(table, found)
        lengths = [column for column in free if words(column) == "length"] if pair else []
        rivals[role] = lengths if len(lengths) == 1 else next(iter(ranked(role, free)), [])
        found |= {role: rivals[role][0]} if len(rivals[role]) == 1 else {}
    found |= _left_over(table, found, rivals)
    if missing := [role for role in LINK_ROLES if role not in found]:
        raise _unclear(table, missing[0], rivals[missing[0]], shapes)
    if len(set(found.values())) < 3:
        raise ColumnError(Advice(f"{table.name}: from, to and value need a column each. ", _NAME_THEM, "."), "to")
    return {role: found[role] for role in LINK_ROLES}


def _free(table: Table, found: Mapping[str, str]) -> list[str]:
    return [column for column in table.columns if column not in (*found.values(), GEOMETRY_X, GEOMETRY_Y)]


def _left_over(table: Table, found: Mapping[str, str], rivals: Mapping[str, list[str]]) -> dict[str, str]:
    """The roles that no name has settled, where the other columns leave no choice."""
    free, missing = _free(table, found), [role for role in LINK_ROLES if role not in found]
    if len(free) == len(missing) and max(map(len, rivals.values()), default=0) < 2:
        return dict(zip(missing, free, strict=True))
    ends, plain = set(missing) - {"value"}, [column for column in free if words(column) in ("id", "name")]
    more = {ends.pop(): plain[0]} if len(ends) == len(plain) == 1 else {}
    if "value" in missing and not rivals["value"]:
        numeric = numeric_columns(table, _free(table, {**found, **more})[:SAMPLE_ROWS])
        more |= {"value": numeric[0]} if len(numeric) == 1 else {}
    return more


def _unclear(table: Table, role: str, rivals: list[str], shapes: str) -> ColumnError:
    way_out = Advice("Choose one, as with ", Remedy("column", role, rivals[0])) if rivals else _NAME_THEM
    cause = f'"{role}" could be {first_few(rivals)}.' if rivals else f"{its_columns(table)} {shapes}"
    message = Advice(f"{table.name}: it is not clear which columns to use. {cause} ", way_out, ".")
    return ColumnError(message, role, table.columns, rivals)


def _value_notices(table: Table, found: Mapping[str, str]) -> list[str]:
    taken, notices = f'{table.name}: "{found["value"]}" is taken as the distance', []
    if words(found["value"]).startswith("shape le"):
        notices.append(f"{taken}. It may be that of a straight line.")
    if others := [column for column in called(_free(table, found), "value") if not _NO_RIVAL.fullmatch(words(column))]:
        notices.append(
            Advice(f"{taken}, and not {first_few(others)}. Change that with ", Remedy("column", "value"), ".")
        )
    return notices


def _end_names(table: Table, origin: str) -> tuple[str, ...]:
    """ArcGIS numbers its origins and its destinations itself, and has the user's names beside those."""
    column = {words(name).replace(" ", ""): name for name in table.columns}
    is_arcgis = any(name == "destinationrank" or name.startswith("total") for name in column)
    if not is_arcgis or origin not in (column.get("originid"), column.get("originoid")):
        return ()
    both = tuple(column[name] for name in ("originname", "destinationname") if name in column)
    return both if len(both) == 2 else (column["name"],) if "name" in column else ()


def _decimal_mark(table: Table, columns: Sequence[str]) -> str:
    cells = pd.concat([table.frame[column] for column in columns])
    if mark := evident_mark([cells.iloc[:: max(1, len(cells) // 100_000)]]) or evident_mark([cells]):
        return mark
    if table.separator == "," or not len(unsure := ambiguous_cells(cells)):
        return "."
    # Measurements have fractions far more often than they have thousands, unless 1.250 stands beside 980.
    written = "," if "," in unsure.iloc[0] else "."
    return OTHER_MARK[written] if matches(as_text(cells), r"[1-9]\d\d").any() else written
