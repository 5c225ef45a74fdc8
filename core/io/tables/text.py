"""Text in any encoding and with any line ending, as UTF-8 with line feeds."""

import codecs
import io
import json
import re
from collections.abc import Iterator

from core.errors import Advice, InputError, Remedy
from core.io import limits
from core.io.tables.files import FileBytes, damage_reported
from core.io.tables.table import no_table
from core.wording import first_few

# With every encoding to choose from, a few names are too often taken for a rare one.
_USUAL = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp874", "koi8-r"),
    *("gb18030", "big5hkscs", "cp932", "euc_jis_2004", "cp949"),
)
MOST_LINES_IN_A_CELL = 200
_CONTROLS = bytes([*range(9), *range(14, 26), *range(28, 32)])


def legacy_encoding(file: FileBytes, data: bytes, notices: list[str]) -> str:
    """The encoding of text that is not UTF-8: the one that was given, or else a guess, with a notice."""
    if file.encoding:
        return file.encoding
    import chardet

    ascii_start = len(data) - len(data.lstrip(bytes(range(128))))
    sample = data[max(0, ascii_start - 500) :][:200_000]
    encoding = chardet.detect(sample, include_encodings=_USUAL, compat_names=False)["encoding"] or _USUAL[0]
    words = re.findall(r"\w{0,20}[^\x00-\x7f][\w ]{0,20}", sample[:1000].decode(encoding, errors="replace"))
    read = f"{file.name} is not UTF-8, and was read with the encoding {encoding}, as in {first_few(words[:1])}. "
    notices.append(Advice(read, "If that looks wrong, name its encoding with ", Remedy("encoding"), "."))
    return encoding


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, by its byte-order mark or by the zero bytes of its first letters."""
    encoding = json.detect_encoding(head)
    return (
        encoding
        if encoding in ("utf-16", "utf-32") or (8 * head.count(0) > len(head) and "8" not in encoding)
        else None
    )


def first_characters(file: FileBytes) -> str:
    """Enough of the start of a file to tell its format."""
    return file.head.decode(_wide_encoding(file.head) or "utf-8", errors="ignore").lstrip("\ufeff\x1e \t\r\n")


def text_blocks(file: FileBytes, max_bytes: int, notices: list[str]) -> Iterator[bytes]:
    """Blocks of UTF-8 that end at the end of a line."""
    legacy = ""
    for block in _whole_lines(file, max_bytes):
        sample = block[:65536]
        if len(sample) - len(sample.translate(None, _CONTROLS)) > 2 + len(sample) // 100:
            raise no_table(file.name, "it holds binary data")
        block = block.replace(codecs.BOM_UTF8, b"")
        if not _is_utf8(block):
            legacy = legacy or legacy_encoding(file, block, notices)
            block = _recoded(file, block, legacy)
        yield block


def decoded(file: FileBytes, max_bytes: int, notices: list[str]) -> str:
    """The whole text, however long its lines."""
    data = file.read(max_bytes).removeprefix(codecs.BOM_UTF8)
    if wide := _wide_encoding(file.head):
        with damage_reported(file.name, f"{wide.upper()} file"):
            return data.decode(wide)
    return (data if _is_utf8(data) else _recoded(file, data, legacy_encoding(file, data, notices))).decode()


def _recoded(file: FileBytes, data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding, errors="strict" if file.encoding else "replace").encode()
    except UnicodeError:
        cause = f"{file.name} is neither UTF-8 nor {encoding} text. "
        raise InputError(Advice(cause, "Name its encoding with ", Remedy("encoding"), ".")) from None


def _whole_lines(file: FileBytes, max_bytes: int) -> Iterator[bytes]:
    """Blocks that end with a line, and not inside a quoted cell. Latin-1 lets every byte through as it is."""
    file.check_size(file.size, max_bytes)
    size, wide = 0, _wide_encoding(file.head)
    with damage_reported(file.name, f"{wide.upper()} file" if wide else "archive"), file.open() as stream:
        text = io.TextIOWrapper(stream, wide or "latin-1")
        while block := text.read(limits.BLOCK_BYTES):
            lines, is_open = [block], block.count('"') % 2 if '"' in block else 0
            while line := text.readline(limits.MAX_LINE_BYTES):
                lines.append(line)
                is_open ^= line.count('"') % 2
                if not is_open or not line.endswith("\n") or len(lines) > MOST_LINES_IN_A_CELL:
                    break
            if any(len(part) - part.rfind("\n") > limits.MAX_LINE_BYTES for part in lines):
                raise no_table(file.name, f"a line is longer than the limit of {limits.MAX_LINE_BYTES // limits.MB} MB")
            data = "".join(lines).encode("utf-8" if wide else "latin-1").rstrip(b"\x00\x1a")
            file.check_size(size := size + len(data), max_bytes)
            yield data if data.endswith(b"\n") else data + b"\n"


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False
