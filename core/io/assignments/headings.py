"""What the columns of a given plan are called, and which row holds those names."""

import re
from dataclasses import replace

import pandas as pd

from core.io.columns.usual_names import known_names, ranked, words
from core.io.formats.cells import as_ids, cell_text, flags, is_blank
from core.io.formats.table import Table, column_names

_HEAD_ROWS = 20  # The header is among these.
_KEY = "(?: ?(?:ids?|code|no|nr|num|number|key))?"
_SERVER = "(?:edge ?|mec ?)?(?:servers?|srv)|serveurs?|servidor(?:es)?|сервер|服务器"
_PLACE = "(?: ?(?:sites?|stations?|nodes?|locations?))?"
_HUB = "hosts?|hubs?|parent|facility|facilities|edge|mec|cloudlets?|gateway|depot|pop|dc|data ?cent(?:er|re)"
_WHICH = "assigned|serving|home|primary|main|current|existing|today s|todays|our|new|old|open|list of|id|id of"
_SERVER_RANKS = [
    re.compile(pattern)
    for pattern in (
        f"(?:{_SERVER}){_PLACE}{_KEY}",
        f"(?:(?:{_WHICH}) )+(?:{_SERVER}){_PLACE}{_KEY}|(?:{_SERVER}) (?:list|today|now|assigned)"
        f"|(?:served ?by|(?:assigned|connected|linked|homed) ?(?:to|on)|assignment|assigned)(?: server)?{_KEY}"
        f"|(?:assigned|serving|home) (?:site|station|node){_KEY}",
        f"(?:(?:{_WHICH}) )*(?:{_HUB}){_PLACE}{_KEY}|(?:to|target|destination){_PLACE}{_KEY}",
        f"(?:cluster|territory){_KEY}",
    )
]
_STATIONS = re.compile(f"(?:(?:served|assigned|base|its) )?(?:stations|sites|sensors|nodes|clients|members|ids){_KEY}")
_STATION = re.compile(f"(?:client|member|cell|bs|rsu|from|source|origin|estacion|standort){_PLACE}{_KEY}")
_MARK = re.compile(f"(?:is|has|hosts) ?(?:an? )?(?:{_SERVER}|host|hub|open)|open|opened|selected|chosen|role|type|kind")
_TELLING_WORD = re.compile(r"\b(?:servers?|sites|stations|ids?|locations|network)\b")


def rank_as_server(name: str) -> int | None:
    """How likely a column of this name is to hold servers, 0 being likeliest. None if it is not named like one."""
    plain = words(re.sub(r"\(.*?\)", "", name[:100]))
    return next((rank for rank, pattern in enumerate(_SERVER_RANKS) if pattern.fullmatch(plain)), None)


def station_columns(columns: list[str]) -> list[str]:
    """The columns that are named like a station's ID, the likeliest first."""
    own = [name for name in columns if _STATION.fullmatch(words(name))]
    found = [*(name for group in ranked("id", columns) for name in group), *own]
    found += [name for group in ranked("key", columns) for name in group if not words(name).startswith("backup")]
    return [name for name in dict.fromkeys(found) if rank_as_server(name) is None and "server" not in words(name)]


def is_plural(name: str) -> bool:
    """Whether the column may list several stations in a cell, or count them."""
    return bool(_STATIONS.fullmatch(words(name)))


def is_mark(name: str) -> bool:
    """Whether the column may say which stations have a server."""
    return bool(_MARK.fullmatch(words(name)))


def with_headings(table: Table) -> Table:
    """The table without titles, comments and empty columns, under its header if it has one."""
    if table.has_header:
        return table
    frame = table.frame[~flags(table.text(table.columns[0]).str.match("#[ #]|```"))]
    frame = frame[[name for name in frame if not is_blank(frame[name]).all()]]
    rows = [[cell_text(cell).strip() for cell in row] for row in frame.iloc[:_HEAD_ROWS].to_numpy(dtype=object)]
    if (place := _header_place(rows)) is None:
        return replace(table, frame=frame)
    if len(frame) == 1 and sum(map(is_heading, rows[0])) == 1 and is_heading(rows[0][0]):  # "servers,a,b,c".
        return replace(table, frame=frame.iloc[:, 1:])
    header, body = rows[place], frame.iloc[place + 1 :]
    again = pd.concat([as_ids(body[name]) == cell for name, cell in zip(body, header, strict=True)], axis=1).all(axis=1)
    body = body[~flags(again)].set_axis(column_names(header, len(header)), axis=1)  # Files that were joined repeat it.
    return replace(table, frame=body, has_header=True)


def is_heading(cell: str) -> bool:
    """An ID with a digit in it, such as "Station (2)" or "7 ID", heads no column."""
    return not _has_digit(cell) and (
        rank_as_server(cell) is not None or is_plural(cell) or (bool(station_columns([cell])) and len(cell) < 30)
    )


def _has_digit(cell: str) -> bool:
    return any(char.isdigit() for char in cell)


def _header_place(rows: list[list[str]]) -> int | None:
    if not rows:
        return None
    named = [place for place, row in enumerate(rows) if any(map(is_heading, row[:200]))]
    width = max(sum(map(bool, row)) for row in rows)
    # Below the first row, only titles come before a header: an ID such as "Hub" is none.
    named = [place for place in named if all(_is_title(row, width, rows[place]) for row in rows[:place])]
    if named:
        return max(named, key=lambda place: sum(map(is_heading, rows[place][:200])) + known_names(rows[place][:200]))
    if rows[0] == ["", *map(str, range(len(rows[0]) - 1))] and width > 1:  # As pandas heads columns with no name.
        return 0
    first, below = [cell for cell in rows[0] if cell], [row[0] for row in rows[1:] if row[0]]
    in_words = bool(below) and not any(map(_has_digit, first)) and all(map(_has_digit, below))
    tells = len(first) > 1 or any(_TELLING_WORD.search(words(cell)) or known_names([cell]) for cell in first)
    recurs = any(cell in row for cell in first for row in rows[1:]) or len(set(first)) < len(first)
    return 0 if in_words and tells and not recurs else None


def _is_title(row: list[str], width: int, header: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    is_certain = any(_TELLING_WORD.search(words(cell)) for cell in header[:200])
    in_words = len(cells) == 1 and cells[0].count(" ") >= (1 if is_certain else 2)
    return len(cells) < width or in_words or any(map(is_heading, cells))
