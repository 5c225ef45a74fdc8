"""Results go to standard output and notices to standard error, as UTF-8, with users' text kept harmless."""

import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from core.errors import InputError

# Control characters, and the marks that reverse the direction of text. Tabs and line feeds do no harm.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def use_utf8() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def printable(text: str) -> str:
    """The text with whatever a terminal would obey written as an escape, such as \\x1b."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def notice(text: str) -> None:
    """A line on standard error. Work goes on even if nobody is reading."""
    if sys.stderr is not None:
        with suppress(OSError), _dropped_on_failure(sys.stderr):
            print(printable(text), file=sys.stderr, flush=True)


def show(text: str) -> None:
    """A result for people to read."""
    with _result_stream():
        print(printable(text), flush=True)


def show_data(data: bytes) -> None:
    """A result for programs: exactly these bytes, unless they go to a terminal."""
    if sys.stdout is None or sys.stdout.isatty():
        show(data.decode().replace("\r\n", "\n").removesuffix("\n"))
        return
    with _result_stream():
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()


@contextmanager
def _result_stream() -> Iterator[None]:
    try:
        with _dropped_on_failure(sys.stdout):
            yield
    except BrokenPipeError:  # The reader, such as `head`, has all that it wants.
        pass
    except OSError as error:
        raise InputError(f"Cannot write to standard output: {error.strerror}.") from error


@contextmanager
def _dropped_on_failure(stream: TextIO) -> Iterator[None]:
    """Point a failed stream at nothing, or Python would fail again when it flushes the stream at exit."""
    try:
        yield
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise
