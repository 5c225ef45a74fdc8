"""Text in any common encoding and with any line ending, as UTF-8 with line feeds."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress

from core.errors import InputError
from core.io import limits
from core.io.formats.code_pages import guess_code_page, is_latin
from core.io.formats.files import File
from core.io.formats.table import no_table

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Which of the first bytes are zero, where a file with no byte-order mark starts with plain letters.
_ZEROS = {"utf-32-le": (1, 2, 3), "utf-32-be": (0, 1, 2), "utf-16-le": (1, 3), "utf-16-be": (0, 2)}
_NON_ASCII = re.compile(rb"[\x80-\xff]+")
_SHARE_BY_CHANCE = 0.2
_CONTROLS = bytes([*range(9), *range(14, 26), *range(28, 32)])


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, if the file is in one of them."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    shares = [head[place::4].count(0) / max(1, len(head[place::4])) for place in range(4)]
    zeros = tuple(place for place, share in enumerate(shares) if share > 0.5)
    return next((encoding for encoding, places in _ZEROS.items() if places == zeros), None)


def first_characters(file: File) -> str:
    """Enough of the start of a file to tell its format."""
    return file.head.decode(wide_encoding(file.head) or "utf-8", errors="ignore").lstrip("\ufeff\x1e \t\r\n")


def text_blocks(file: File, max_bytes: int, notices: list[str]) -> Iterator[bytes]:
    """Blocks of UTF-8 that end at the end of a line."""
    legacy = None
    for block in _whole_lines(file, max_bytes):
        sample = block[:65536]
        if len(sample) - len(sample.translate(None, _CONTROLS)) > 2 + len(sample) // 100:
            raise no_table(file.name, "it holds binary data")
        if not _is_utf8(block):
            block, legacy = _from_legacy(block, legacy, file.name, notices)
        yield block.replace(codecs.BOM_UTF8, b"")


def decoded(file: File, max_bytes: int, notices: list[str], declared: str | None = None) -> str:
    """The whole text, however long its lines. The encoding that it `declared` counts only if it is not UTF-8."""
    data = b"".join(_narrow_blocks(file, max_bytes))
    if not _is_utf8(data):
        if declared and re.match(r"(?i)iso|windows|cp|latin|gb|big5|shift|euc|koi", declared):
            with suppress(LookupError, UnicodeError):
                return data.decode(declared)
        data, _ = _from_legacy(data, None, file.name, notices)
    return data.decode("utf-8-sig")


def _narrow_blocks(file: File, max_bytes: int) -> Iterator[bytes]:
    encoding = wide_encoding(file.head)
    if encoding is None:
        yield from file.blocks(max_bytes)
        return
    try:
        yield from (text.encode() for text in codecs.iterdecode(file.blocks(max_bytes), encoding))
    except UnicodeError as error:
        raise InputError(f"{file.name} is damaged: it is not valid {encoding.upper()} text. Save it again.") from error


def _whole_lines(file: File, max_bytes: int) -> Iterator[bytes]:
    rest = b""
    for block in _narrow_blocks(file, max_bytes):
        data = rest + block
        end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1  # A last CR may be half of a CR LF.
        if len(data) - end > limits.MAX_LINE_BYTES:
            raise no_table(file.name, f"a line is longer than the limit of {limits.MAX_LINE_BYTES // limits.MB} MB")
        if len(block) < limits.BLOCK_BYTES // 8:  # Keep a small file in one piece, last line included.
            end = 0
        end = _outside_quotes(data, end)
        if end:
            yield _line_feeds(data[:end])
        rest = data[end:]
    if rest := rest.rstrip(b"\x00\x1a"):
        yield _line_feeds(rest if rest.endswith((b"\n", b"\r")) else rest + b"\n")


def _outside_quotes(data: bytes, end: int) -> int:
    """The nearest line end before `end` that does not cut a quoted cell in two."""
    if data.count(b'"', 0, end) % 2 == 0:
        return end
    cut, quotes = end, 1
    while cut > max(0, end - limits.MAX_LINE_BYTES // 10):
        start = data.rfind(b"\n", 0, cut - 1) + 1
        quotes += data.count(b'"', start, cut)
        cut = start
        if quotes % 2 == 0 and cut:
            return cut
    return end


def _line_feeds(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _from_legacy(block: bytes, encoding: str | None, name: str, notices: list[str]) -> tuple[bytes, str]:
    # Text added by another program leaves a file with two encodings. Few legacy words are valid UTF-8 by chance.
    runs = _NON_ASCII.findall(block)
    mixed = sum(map(_is_utf8, runs)) > _SHARE_BY_CHANCE * len(runs)
    if encoding is None:
        foreign = _NON_ASCII.sub(lambda run: b"e" if _is_utf8(run[0]) else run[0], block) if mixed else block
        encoding = guessed(name, foreign, notices, "save it as UTF-8")

    def recoded(text: bytes) -> bytes:
        return text if mixed and _is_utf8(text) else text.decode(encoding, errors="replace").encode()

    if is_latin(encoding):
        return _NON_ASCII.sub(lambda run: recoded(run[0]), block), encoding
    return b"\n".join(map(recoded, block.split(b"\n"))), encoding  # A character may end in an ASCII byte.


def guessed(name: str, lines: bytes, notices: list[str], way_out: str) -> str:
    """The likeliest legacy encoding, with a notice that shows a word read with it."""
    sample = b"\n".join([line for line in lines.split(b"\n") if not line.isascii()][:500])[:100_000]
    encoding = guess_code_page(sample)
    example = re.search(r"\w{0,20}[^\x00-\x7f][\w ]{0,20}", sample.decode(encoding, errors="replace"))
    notices.append(
        f'{name} is not UTF-8, and was read with the encoding {encoding}, as in "{example[0] if example else ""}". '
        f"If that looks wrong, {way_out}."
    )
    return encoding
