"""Where a table's header begins and ends: it may take several rows, and data may begin with a sparse row."""

import re
from collections import Counter
from collections.abc import Sequence

from core.io.columns.usual_names import ranked, words
from core.io.formats import pems
from core.io.formats.table import Hints, Layout, find_layout, looks_like_data, title_notices
from core.io.times.hour_names import hour_families
from core.wording import first_few

Row = Sequence[str]

_MOST_ROWS = 3
_LOADS = ("queries", "flow", "memory", "memory_capacity", "query_capacity")
_ROLES = ("id", "name", "latitude", "longitude", "position", "site_role", *_LOADS)
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|°.?|(?:decimal )?deg(?:rees?)?(?:[ _]\w+)?|dd|wgs ?84|[kmgt]i?b|bytes|(?:\w* ?/|per) ?[a-z]+"
)
_NO_HEADING = re.compile(r"Unnamed: \d+(?:_level_\d+)?")  # As pandas writes an empty one.
_NO_VALUE = re.compile(r"(?i)n/?a|nan|null|none|unknown|tb[acd]|[-–?]+|#.*")
_RADIOS = ("GSM", "UMTS", "LTE", "NR", "CDMA", "WCDMA", "NBIOT", "NB-IOT")
_OPENCELLID = (
    *("radio", "mcc", "net", "area", "cell", "unit", "lon", "lat"),
    *("range", "samples", "changeable", "created", "updated", "averageSignal"),
)


def table_layout(name: str, sample: Sequence[Row], lines: Sequence[int], hints: Hints, notices: list[str]) -> Layout:
    """`sample` has the first rows that are not empty, and `lines` their places in the file."""
    layout = find_layout(sample, hints)
    if hints.raw:
        return layout
    if layout.header is None:
        body = sample[layout.start :]
        layout = Layout(next((n for n in range(layout.start) if _fits(sample[n], body)), layout.start), None)
    else:
        layout = _whole_header(sample, lines, layout.start, hints)
    notices += title_notices(name, sample, layout)
    if layout.header and layout.header_rows > 1:
        shown = first_few([cell[:40] for cell in layout.header if cell], 8)
        notices.append(f"{name} has a header of {layout.header_rows} rows, which name the columns {shown}.")
    return layout


def known_header(name: str, rows: Sequence[Row], notices: list[str]) -> list[str] | None:
    """The names of the columns, if the rows are from a well-known kind of file that has no header."""
    if 2 * sum(map(_is_opencellid, rows)) >= len(rows):
        notices.append(f"{name} has no header, and was read as a file of OpenCelliD, which has longitude first.")
        return list(_OPENCELLID[: max(map(len, rows))])
    return pems.known_header(name, rows[0])


def _is_opencellid(row: Row) -> bool:
    """A radio or a time of creation, five codes of which the first is a country's, and a position."""
    cells = [cell.strip() for cell in row]
    if len(cells) < 8 or not re.fullmatch(r"\d{3}(?:[.,]0+)?", cells[1]):
        return False
    is_known = cells[0].upper() in _RADIOS or (len(cells) == len(_OPENCELLID) and re.fullmatch(r"1\d{9}", cells[11]))
    has_codes = all(re.fullmatch(r"(?:-?\d+(?:[., ]\d{3})*(?:[.,]0+)?)?", cell) for cell in cells[2:6])
    return bool(is_known) and has_codes and all(map(looks_like_data, cells[6:8]))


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


def _whole_header(sample: Sequence[Row], lines: Sequence[int], start: int, hints: Hints) -> Layout:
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
    return Layout(start, header, start - first)


def _padded(*rows: Row) -> list[list[str]]:
    width = max(map(len, rows))
    cleaned = [["" if _NO_HEADING.fullmatch(cell.strip()) else cell.strip() for cell in row] for row in rows]
    return [row + [""] * (width - len(row)) for row in cleaned]


def _is(kinds: Sequence[str], name: str) -> bool:
    return any(ranked(kind, [name]) for kind in kinds)


def _has_numbers(body: Sequence[Row], place: int) -> bool:
    cells = _below(body, place)
    return 2 * sum(map(looks_like_data, cells)) > len(cells)


def _continues(upper: Row, lower: Row, body: Sequence[Row]) -> bool:
    """Whether the row under a header is more of it: words above numbers, under a shared heading or as units."""
    filled = [place for place, cell in enumerate(lower) if cell]
    shared = [place for place in filled if place and upper[place] in ("", upper[place - 1])]
    over_numbers = [place for place in filled if _has_numbers(body, place) and lower[place] not in ("-", upper[place])]
    if not over_numbers:  # pandas gives the name of the index a row of its own.
        return filled == [0] and not upper[0] and _is(["id"], lower[0])
    if any(_NO_VALUE.fullmatch(lower[place]) for place in over_numbers):
        return False
    if numbers := [lower[place] for place in filled if looks_like_data(lower[place])]:
        # These may be years or hours. A row of data would also have its ID or its position.
        are_years = all(re.fullmatch(r"(?:19|20)\d\d(?:[-/]\d+)*", cell) for cell in numbers)
        leading = [0, *(place for place in filled if _is(("id", "latitude", "position"), upper[place]))]
        is_bare = all(lower[place] in ("", upper[place]) or _is(_ROLES, lower[place]) for place in leading)
        if not is_bare or not (are_years or hour_families(numbers, asked=True)):
            return False
    are_headings = all(_UNIT.fullmatch(lower[place]) or _is(_ROLES, lower[place]) for place in over_numbers)
    return bool(set(shared) & set(over_numbers)) or are_headings


def _may_head(upper: Row, lower: Row, body: Sequence[Row], hints: Hints) -> bool:
    """Whether the row over a header is part of it, and no title."""
    filled = [place for place, cell in enumerate(upper) if cell]
    if not filled or any(upper[place].endswith(":") or upper[place].startswith("#") for place in filled[:1]):
        return False
    if any(not lower[place] and _below(body, place) for place in filled):
        return filled != [0] or _is(["id", "name"], upper[0])
    repeated = [cell for cell, times in Counter(lower).items() if cell and times > 1]
    if repeated and len(filled) > 1:
        return True
    # Otherwise this could be a line such as "Quantity,Flow" over a column for each station.
    has_stations = hints.stations_among is not None and hints.stations_among(lower) > 1
    is_title = filled == [0] or _is(_LOADS, upper[0]) or any(looks_like_data(upper[place]) for place in filled)
    return not is_title and not has_stations


def _joined(upper: Row, lower: Row, body: Sequence[Row], hints: Hints) -> list[str]:
    """A heading stands for the columns up to the next one. The lower name is enough where it is distinct and clear."""
    groups = list(upper)
    for place in range(1, len(groups)):
        if not groups[place] and lower[place] and lower[place - 1]:
            groups[place] = groups[place - 1]
    widths, times = Counter(groups), Counter(lower)
    kept = {hour.name for family in hour_families(lower, asked=True) for hour in family}
    given = set(map(words, hints.names)) - {""}
    names = []
    for place, (group, own) in enumerate(zip(groups, lower, strict=True)):
        both = _both(group, own, widths[group])
        if not group or not own or group == own:
            names.append(own or group)
        elif widths[group] == 1 and words(group) in given and _UNIT.fullmatch(own) and not _is(["memory"], group):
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
    if not _is(_ROLES, f"{group} {own}") and _is(_ROLES, f"{own} {group}"):
        return f"{own} {group}"
    return f"{group} {own}" if width > 1 else f"{group} ({own.strip('()[]')})"


def _needs_group(group: str, own: str, both: str, has_numbers: bool, width: int) -> bool:
    if _is(["memory_capacity", "query_capacity"], both):
        return not _is(["memory_capacity", "query_capacity"], own)
    if _is(_ROLES, own):
        return False
    if _UNIT.fullmatch(own) or looks_like_data(own) or (has_numbers and _is(["latitude", "longitude", *_LOADS], group)):
        return True
    return (width == 1 and _is(["id", "name"], group)) or (_is(["id"], both) and not _is(["id"], f"{group} x"))
