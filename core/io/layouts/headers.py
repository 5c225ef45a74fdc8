"""The header of a table of stations or counts. It may take several rows, and data may begin with a sparse row."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from core.io.layouts.header_row import Hints, Row, header_place
from core.io.layouts.hour_columns import hour_names
from core.io.layouts.known_files import known_header, name_place
from core.io.layouts.names import called, is_called, ranked
from core.io.tables.cells import cell_text, flags, is_blank, looks_like_data, words
from core.io.tables.header import Header, headed
from core.io.tables.table import OWN_ID, SAMPLE_ROWS, Table, column_names, empty_file
from core.model.arrays import Flags
from core.wording import count, first_few

_MOST_ROWS = 3
_LOADS = ("queries", "flow", "memory", "memory_capacity", "query_capacity")
_ROLES = ("id", "name", "latitude", "longitude", "position", "site_role", "site_cost", *_LOADS)
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|°.?|(?:decimal )?deg(?:rees?)?(?:[ _]\w+)?|dd|wgs ?84|[kmgt]i?b|bytes|(?:\w* ?/|per) ?[a-z]+"
)
_NO_HEADING = re.compile(r"Unnamed: \d+(?:_level_\d+)?")  # As pandas writes an empty one.
_NO_VALUE = re.compile(r"(?i)n/?a|nan|null|none|unknown|tb[acd]|[-–?]+|#.*")


def with_header(table: Table, hints: Hints) -> tuple[Table, Header]:
    """The table below its header, and that header."""
    if table.has_header or not (table.separator or table.merged is not None):
        return headed(table, header := own_header(table)), header
    if not len(table.frame):
        raise empty_file(table.name)
    header = _found_header(table, hints)
    found = headed(table, header)
    if (continued := _continued_rows(found, hints)).any():
        found.notices.append(
            f"{table.name}: the station above, with its load, goes on in {count(int(continued.sum()), 'row')}: "
            f"{found.rows_named(continued)}. It is kept once."
        )
        header = header._replace(rows_passed=tuple(found.frame.index[continued]))
    return found.only(~continued), header


def own_header(table: Table) -> Header:
    """Of a format that names its columns. Programs make up a row's own ID, so a column that is named as one wins."""
    own = "" if called([name for name in table.columns if name != OWN_ID], "id") else "id"
    return Header(tuple(own if name == OWN_ID else name for name in table.columns), is_written=table.has_header)


def _found_header(table: Table, hints: Hints) -> Header:
    sample, numbers = table.first_rows(), table.frame.index[:SAMPLE_ROWS].tolist()
    start, has_header = header_place(sample, hints)
    names: Row | None
    if has_header:
        top, start, names = _whole_header(sample, numbers, start, hints)
    else:
        top = start = next((n for n in range(start) if _fits(sample[n], sample[start:])), start)
    if top:
        shown = first_few([" ".join(" ".join(row).split())[:40] for row in sample[:top]], 3)
        table.notices.append(f"{table.name}: passed over {count(top, 'row')} above the table, as a title: {shown}.")
    data = sample[start:]
    if not has_header:
        names, widths = known_header(table.name, data, table.notices), Counter(map(len, data))
        width = max(widths) if names else max(widths, key=lambda width: (widths[width], width))
    else:
        assert names is not None
        if start - top > 1:
            shown = first_few([cell[:40] for cell in names if cell], 8)
            table.notices.append(f"{table.name} has a header of {start - top} rows, which name the columns {shown}.")
        if data and all(len(row) == len(names) + 1 and row[0] == str(n) for n, row in enumerate(data, 1)):
            names = ["", *names]  # R writes row numbers, and gives their column no heading.
        width = len(names)
    columns, first_row = column_names(names, width), numbers[start] if data else numbers[-1] + 1
    return Header(tuple(columns), first_row, names is not None, takes_tabs=name_place(columns))


def _continued_rows(table: Table, hints: Hints) -> Flags:
    """Those whose ID, position and loads are all merged with the station's above. Their 0 would contradict its load."""
    if (carried := table.carried) is None:
        return np.zeros(len(table.frame), dtype=np.bool_)
    columns = table.columns
    given = [column for column in columns if words(column) in map(words, hints.names)]
    ids = next(iter(ranked("id", given) or ranked("id", columns) or ranked("name", columns)), [])
    loads = called(columns, "queries", "flow", "amount", "memory") + hour_names(columns, asked=False)
    loads += [column for column in given if not is_called(column, *_ROLES, "key", "time", "period")]
    same = flags(carried[called(columns, "latitude", "position")].any(axis=1) & carried[loads].any(axis=1))
    for column in {*ids, *loads, *given, *called(columns, "latitude", "longitude", "position")}:
        same &= flags(carried[column]) | is_blank(table.frame[column])
    return same


def _kind(cell: str) -> str:
    """What tells a position or a count from a date or a word in a title."""
    if not looks_like_data(cell):
        return "word"
    return "whole" if cell.isdecimal() else "date" if re.search(r"\d[-/:]\d|\d\.\d+\.\d", cell) else "number"


def _below(body: Sequence[Row], place: int) -> list[str]:
    return [cell for row in body[:30] if place < len(row) and (cell := row[place].strip())]


def _fits(row: Row, body: Sequence[Row]) -> bool:
    """Whether a row with few cells is data all the same: its cells are like those below them."""
    kinds = {place: _kind(cell.strip()) for place, cell in enumerate(row) if cell.strip()}
    numbers = sum(kind != "word" for kind in kinds.values())
    if len(kinds) < 2 or numbers < (1 if len(row) >= len(body[0]) else 2):
        return False
    usual = {place: {_kind(cell) for cell in _below(body, place)} for place in kinds}
    unlike = [place for place, kind in kinds.items() if usual[place] and kind not in usual[place]]
    return all(numbers > 1 and kinds[place] in ("whole", "number") and usual[place] - {"word"} for place in unlike)


def _whole_header(sample: Sequence[Row], lines: Sequence[int], start: int, hints: Hints) -> tuple[int, int, Row]:
    """The place of its first row, that of the first row of data, and its names."""
    first = start - 1
    header = list(sample[first])
    while start - first < _MOST_ROWS and start + 1 < len(sample):
        upper, lower = _padded(header, sample[start])
        if not _continues(upper, lower, sample[start + 1 :]):
            break
        header, start = _joined(upper, lower, sample[start + 1 :], hints), start + 1
    while start - first < _MOST_ROWS and first:
        upper, lower = _padded(sample[first - 1], header)
        if lines[first] - lines[first - 1] > 1 + "".join(upper).count("\n"):
            break  # An empty row sets a title apart.
        joined = _joined(upper, lower, sample[start:], hints)
        is_repeated = any(upper[place] == lower[place] != "" for place in range(len(upper)))
        if (joined == lower and not is_repeated) or not _may_head(upper, lower, sample[start:], hints):
            break
        header, first = joined, first - 1
    return first, start, header


def _padded(*rows: Row) -> list[list[str]]:
    width = max(map(len, rows))
    cleaned = [["" if _NO_HEADING.fullmatch(cell.strip()) else cell.strip() for cell in row] for row in rows]
    return [row + [""] * (width - len(row)) for row in cleaned]


def _has_numbers(body: Sequence[Row], place: int) -> bool:
    cells = _below(body, place)
    return 2 * sum(map(looks_like_data, cells)) > len(cells)


def _continues(upper: Row, lower: Row, body: Sequence[Row]) -> bool:
    """Whether the row under a header is more of it: words above numbers, under a shared heading or as units."""
    filled = [place for place, cell in enumerate(lower) if cell]
    over_numbers = [place for place in filled if _has_numbers(body, place) and lower[place] not in ("-", upper[place])]
    if not over_numbers:  # pandas gives the name of the index a row of its own.
        return filled == [0] and not upper[0] and is_called(lower[0], "id")
    if any(_NO_VALUE.fullmatch(lower[place]) for place in over_numbers) or _has_data(upper, lower):
        return False
    is_shared = any(place and upper[place] in ("", upper[place - 1]) for place in over_numbers)
    return is_shared or all(_UNIT.fullmatch(lower[place]) or is_called(lower[place], *_ROLES) for place in over_numbers)


def _has_data(upper: Row, lower: Row) -> bool:
    """Numbers in a header may be years or hours. A row of data would also have its ID or its position."""
    if not (numbers := list(filter(looks_like_data, lower))):
        return False
    are_years = all(re.fullmatch(r"(?:19|20)\d\d(?:[-/]\d+)*", cell) for cell in numbers)
    leading = [0, *(place for place, name in enumerate(upper) if is_called(name, "id", "latitude", "position"))]
    is_bare = all(lower[place] in ("", upper[place]) or is_called(lower[place], *_ROLES) for place in leading)
    return not is_bare or not (are_years or hour_names(numbers, asked=True))


def _may_head(upper: Row, lower: Row, body: Sequence[Row], hints: Hints) -> bool:
    """Whether the row over a header is part of it, and no title."""
    filled = [place for place, cell in enumerate(upper) if cell]
    if not filled or upper[filled[0]].endswith(":") or upper[filled[0]].startswith("#"):
        return False
    if any(not lower[place] and _below(body, place) for place in filled):
        return filled != [0] or is_called(upper[0], "id", "name")
    if len(filled) > 1 and max(Counter(filter(None, lower)).values(), default=0) > 1:
        return True
    # Otherwise this could be a line such as "Quantity,Flow" over a column for each station.
    has_stations = hints.stations_among is not None and hints.stations_among(lower) > 1
    is_title = filled == [0] or is_called(upper[0], *_LOADS) or any(map(looks_like_data, upper))
    return not is_title and not has_stations


def _joined(upper: Row, lower: Row, body: Sequence[Row], hints: Hints) -> list[str]:
    """A heading stands for the columns up to the next one. The lower name is enough where it is distinct and clear."""
    groups = list(upper)
    for place in range(1, len(groups)):
        if not groups[place] and lower[place] and lower[place - 1]:
            groups[place] = groups[place - 1]
    widths, times = Counter(groups), Counter(lower)
    kept = set(hour_names(lower, asked=True))
    given = set(map(words, hints.names)) - {""}
    names = []
    for place, (group, own) in enumerate(zip(groups, lower, strict=True)):
        both = _both(group, own, widths[group])
        if not group or not own or group == own:
            names.append(own or group)
        elif widths[group] == 1 and words(group) in given and _UNIT.fullmatch(own) and not is_called(group, "memory"):
            names.append(group)
        elif times[own] > 1:
            names.append(both)
        elif own in kept or words(own) in given:
            names.append(own)
        else:
            names.append(both if _needs_group(group, own, both, _has_numbers(body, place), widths[group]) else own)
    return names


def _both(group: str, own: str, width: int) -> str:
    """In the order that makes a usual name, as "Memory Capacity" is. Brackets leave a lone heading its meaning."""
    if not is_called(f"{group} {own}", *_ROLES) and is_called(f"{own} {group}", *_ROLES):
        return f"{own} {group}"
    return f"{group} {own}" if width > 1 else f"{group} ({own.strip('()[]')})"


def _needs_group(group: str, own: str, both: str, has_numbers: bool, width: int) -> bool:
    if is_called(both, "memory_capacity", "query_capacity"):
        return not is_called(own, "memory_capacity", "query_capacity")
    if is_called(own, *_ROLES):
        return False
    if (
        _UNIT.fullmatch(own)
        or looks_like_data(own)
        or (has_numbers and is_called(group, "latitude", "longitude", *_LOADS))
    ):
        return True
    return (width == 1 and is_called(group, "id", "name")) or (
        is_called(both, "id") and not is_called(f"{group} x", "id")
    )


def used_columns(table: Table) -> list[str]:
    """Those that are not wholly empty."""
    heads = table.frame.iloc[:SAMPLE_ROWS].to_numpy(dtype=object).T
    return [
        name
        for name, head in zip(table.columns, heads, strict=True)
        if any(cell_text(cell).strip() for cell in head) or not is_blank(table.frame[name]).all()
    ]


def header_over(table: Table, used: Sequence[str], names: Row | None, start: int) -> Header:
    """For a table as it came, with these names for the columns that are `used`, and its data from the place `start`."""
    own, numbers = dict(zip(used, column_names(names, len(used)), strict=False)), table.frame.index
    first_row = numbers[start] if start < len(numbers) else numbers.max() + 1
    return Header(tuple(own.get(column, "") for column in table.columns), first_row if len(numbers) else 0)
