"""Splitting lines into cells, where quotes may be doubled, escaped, left open or run over several lines."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

MAX_LINES_IN_A_CELL = 200
_OPEN_QUOTE = re.compile(r' *"(?:[^"]|"")*+\Z')
_CLOSING_QUOTE = re.compile(r'(?:[^"]|"")*+" *')


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    gap = re.escape(separator)
    quoted = r' *"(?P<doubled>(?:[^"]|"")*+)" *| *"(?P<escaped>(?:[^"\\]|\\.)*+)" *'
    return re.compile(rf"(?:{quoted}|(?P<bare>[^{gap}]*+))(?:(?P<more>{gap})|\Z)", re.DOTALL)


def _split(text: str, separator: str) -> tuple[list[str], bool]:
    """The cells, and whether one of them opens a quote that the text does not close."""
    cells, left_open = [], False
    for match in _cell_pattern(separator).finditer(text):
        if match["doubled"] is not None:
            cells.append(match["doubled"].replace('""', '"'))
        elif match["escaped"] is not None:
            cells.append(match["escaped"].replace('\\"', '"'))
        else:
            cells.append(match["bare"])
            left_open = left_open or ('"' in match["bare"] and _OPEN_QUOTE.match(text, match.start()) is not None)
        if match["more"] is None:
            break
    return cells, left_open


def records(lines: Sequence[str], separator: str, width: int | None = None) -> Iterator[tuple[int, list[str]]]:
    """The place of the first line and the cells of each row that is not empty. A stray quote is kept as text."""
    place = 0
    while place < len(lines):
        line, used = lines[place], 1
        cells = line.split(separator)
        if '"' in line:
            unquoted, left_open = _split(line, separator)
            if left_open and (longer := _over_several_lines(lines, place, separator, width)):
                cells, used = longer
            elif len(cells) != width or len(unquoted) == width or not any("\t" in cell for cell in unquoted):
                cells = unquoted  # Otherwise two stray quotes have enclosed a tab.
        if any(map(str.strip, cells)):
            yield place, cells
        place += used


def _over_several_lines(
    lines: Sequence[str], start: int, separator: str, width: int | None
) -> tuple[list[str], int] | None:
    """The cells and the number of lines of a row with a line break in it, or None if its quote is a stray one."""
    widths = {line.count(separator) + 1 for line in lines[start : start + 2]}
    is_json = lines[start].endswith(('"{', '"['))
    if not is_json and len(widths) == 1 and (widths == {width} or (width is None and min(widths) > 2)):
        return None
    for end in range(start + 1, min(len(lines), start + MAX_LINES_IN_A_CELL)):
        closing = _CLOSING_QUOTE.match(lines[end])
        if closing is None:
            continue
        if lines[end][closing.end() : closing.end() + 1] not in ("", separator):
            return None
        cells, left_open = _split("\n".join(lines[start : end + 1]), separator)
        if not left_open:
            return cells, end + 1 - start
        if len(cells) > (width or MAX_LINES_IN_A_CELL):
            return None
    return None
