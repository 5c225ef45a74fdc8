"""The text in a shapefile's .dbf, whose encoding is often not stated."""

import codecs
from dataclasses import replace

import pandas as pd

from core.io.formats.encodings import guessed
from core.io.formats.table import Table, column_names

BYTEWISE = "ISO-8859-1"  # Gives a character for each byte, so that the bytes can be had back.
_CODE_PAGE_AT = 29
_UNINFORMATIVE = (b"", b"\x00", b"\x03", b"\x57")  # Programs write "ANSI" whatever the computer's language is.


def states_code_page(dbf_head: bytes) -> bool:
    return dbf_head[_CODE_PAGE_AT : _CODE_PAGE_AT + 1] not in _UNINFORMATIVE


def recoded(table: Table, fields: list[str]) -> Table:
    """A table that was read `BYTEWISE`, in its likeliest encoding. `fields` are the names as they were read."""
    texts = [name for name in table.columns if table.frame[name].dtype.kind == "O"]
    cells = dict.fromkeys([*fields, *(cell for name in texts for cell in table.frame[name].dropna().unique())])
    foreign = {cell: cell.encode(BYTEWISE, "replace") for cell in cells if isinstance(cell, str) and not cell.isascii()}
    notices: list[str] = []
    encoding = "utf-8"
    as_utf8 = [_text(data, encoding) for data in foreign.values()]
    if 2 * sum("\ufffd" in text or text.isascii() for text in as_utf8) > len(foreign):
        way_out = "add a .cpg file that holds the encoding's name, or export the layer in UTF-8"
        encoding = guessed(table.name, b"\n".join(foreign.values()), notices, way_out)
    right = {cell: _text(data, encoding) for cell, data in foreign.items()}
    frame = table.frame.copy()
    for name in texts:
        frame[name] = pd.Series([right.get(cell, cell) for cell in frame[name].tolist()], frame.index, dtype=object)
    names = [right.get(field, field) for field in fields] + table.columns[len(fields) :]
    return replace(table, frame=frame.set_axis(column_names(names, 0), axis=1), notices=notices)


def _text(data: bytes, encoding: str) -> str:
    """A field has a fixed number of bytes, so its last character may be cut short. That one is dropped."""
    return codecs.getincrementaldecoder(encoding)(errors="replace").decode(data)
