"""Paths, uploads and the contents of archives, as streams of bytes of a bounded length."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from core.errors import Advice, InputError, Remedy
from core.io import limits

HEAD_BYTES = 4096
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    # After its level, bzip2 has the mark of a block, or of the end if it is empty.
    **{b"BZh%d%b" % (level, mark): bz2.open for level in range(1, 10) for mark in (b"1AY&SY", b"\x17rE8P\x90")},
    b"\xfd7zXZ\x00": lzma.open,
}


@dataclass(frozen=True)
class Upload:
    """A file that is held in memory.

    Attributes:
        name: It appears in messages, and is never opened.
        data: The file's bytes.
    """

    name: str
    data: bytes = field(repr=False)


FileSource = str | os.PathLike[str] | Upload | IO[bytes] | IO[str]


@contextmanager
def damage_reported(name: str, kind: str) -> Iterator[None]:
    """Report a parser's failure as bad input. Parsers of binary formats raise errors of every class."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # A panic in a parser that is written in Rust is no Exception.
        raise InputError(f"{name} is damaged, or is not a valid {kind}. Download or save it again.") from error


@dataclass(frozen=True)
class FileBytes:
    """Bytes that can be read more than once."""

    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    stored_size: int  # Of the outermost file, so that archives within archives share one allowance.
    size: int  # Or a lower bound on it, where it is compressed.
    beside: Callable[[str], FileBytes | None] | None = None  # Finds the file whose name is this one's plus an ending.
    encoding: str | None = None  # Of its text, should that not be UTF-8.

    @cached_property
    def head(self) -> bytes:
        with damage_reported(self.name, "archive"), self.open() as stream:
            return stream.read(HEAD_BYTES)

    def blocks(self, max_bytes: int) -> Iterator[bytes]:
        self.check_size(self.size, max_bytes)
        size = 0
        with damage_reported(self.name, "archive"), self.open() as stream:
            while block := stream.read(limits.BLOCK_BYTES):
                size += len(block)
                self.check_size(size, max_bytes)
                yield block

    def read(self, max_bytes: int = limits.MAX_FILE_BYTES) -> bytes:
        return b"".join(self.blocks(max_bytes))

    def check_size(self, size: int, max_bytes: int) -> None:
        limits.check_unpacked(self.name, self.stored_size, size)
        limits.check_bytes(self.name, size, max_bytes)


def open_file(source: FileSource, encoding: str | None = None) -> FileBytes:
    """The file's content, decompressed if need be."""
    try:
        "a".encode(encoding or "utf-8")
    except (LookupError, ValueError, TypeError):
        cause = f'There is no encoding "{str(encoding)[:40]}". '
        raise InputError(
            Advice(cause, "Name one such as cp1252, gbk or shift_jis with ", Remedy("encoding"), ".")
        ) from None
    return replace(_opened(source), encoding=encoding or None)


def _opened(source: FileSource) -> FileBytes:
    if isinstance(source, Upload):
        return _decompressed(_in_memory(source.name, source.data))
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "read"):
            raise InputError(f"Expected a path, an open file, an Upload or a DataFrame, not {type(source).__name__}.")
        return _read_once(Path(str(getattr(source, "name", "file"))).name, source)
    path = expanded(source)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        with path.open("rb") as stream:
            if not path.is_file():  # Such as a pipe.
                return _read_once(path.name, stream)
        size = path.stat().st_size
    except FileNotFoundError:
        raise InputError(f"{path} does not exist: no such file was found. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    return _decompressed(FileBytes(path.name, lambda: path.open("rb"), size, size, partial(_beside, path)))


def rereadable(source: FileSource) -> FileSource:
    """The source in a form that can be read again, which a stream or a pipe cannot."""
    file = open_file(source)
    return source if file.beside or isinstance(source, Upload) else Upload(file.name, file.read())


def expanded(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111 - Path.expanduser fails on a name such as "~$book.xlsx".


def _beside(path: Path, ending: str) -> FileBytes | None:
    other = Path(f"{path.resolve()}{ending}")
    return open_file(other) if os.path.isfile(other) else None  # noqa: PTH113 - Path.is_file fails on a long name.


def zip_members(file: FileBytes) -> dict[PurePosixPath, FileBytes]:
    """The files in a zip archive, without those that an operating system adds."""
    data = file.read()
    with damage_reported(file.name, "zip archive"), _method_reported(file.name):
        archive = zipfile.ZipFile(io.BytesIO(data))
    entries = [entry for entry in archive.infolist() if entry.filename and not entry.is_dir()]
    limits.check_amount(file.name, len(entries), limits.MAX_ARCHIVE_FILES, "files in an archive")
    file.check_size(sum(entry.file_size for entry in entries), limits.MAX_STREAMED_BYTES)
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(f"{file.name} is protected by a password. Unpack it first.")
    members: dict[PurePosixPath, FileBytes] = {}
    for entry in entries:
        path = PurePosixPath(entry.filename.replace("\\", "/"))
        if "__MACOSX" not in path.parts and not path.name.startswith("._") and path.name != ".DS_Store":
            opener = partial(_open_member, file.name, archive, entry)
            beside = partial(_member_beside, members, path)
            member = FileBytes(
                f"{file.name} ({path.name})", opener, file.stored_size, entry.file_size, beside, file.encoding
            )
            members[path] = _decompressed(member) if path.suffix.lower() in COMPRESSED_SUFFIXES else member
    return members


def _member_beside(members: dict[PurePosixPath, FileBytes], path: PurePosixPath, ending: str) -> FileBytes | None:
    return members.get(PurePosixPath(f"{path}{ending}"))


def _open_member(name: str, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    with _method_reported(name):
        return archive.open(entry)


@contextmanager
def _method_reported(name: str) -> Iterator[None]:
    try:
        yield
    except NotImplementedError as error:
        raise InputError(
            f"{name} is packed by a method that cannot be read here, such as the Deflate64 that Windows uses for "
            "large files. Unpack it first, and give the file that is in it; a shapefile must be zipped again."
        ) from error


def _read_once(name: str, stream: IO[bytes] | IO[str]) -> FileBytes:
    try:
        data = stream.read(limits.MAX_FILE_BYTES + 1)
    except UnicodeError:
        raise InputError(f'{name} is not text in the encoding that it was opened with. Open it with "rb".') from None
    limits.check_bytes(name, len(data), limits.MAX_FILE_BYTES)
    return _decompressed(_in_memory(name, data.encode(errors="replace") if isinstance(data, str) else data))


def _in_memory(name: str, data: bytes) -> FileBytes:
    return FileBytes(name, partial(io.BytesIO, data), len(data), len(data))


def _decompressed(file: FileBytes) -> FileBytes:
    for magic, decompress in _DECOMPRESSORS.items():
        if file.head.startswith(magic):
            _probe(file, decompress)
            return replace(file, open=partial(_open_through, decompress, file), size=0)
    return file


def _probe(file: FileBytes, decompress: Callable[[IO[bytes]], Any]) -> None:
    """Refuse at once a file whose first bytes alone unpack to too much, instead of parsing up to the limit."""
    with damage_reported(file.name, "archive"), file.open() as packed:
        start = packed.read(limits.ALWAYS_UNPACKED_BYTES // limits.MAX_PACKING_RATIO)
        size = 0
        with suppress(EOFError), decompress(io.BytesIO(start)) as stream:
            while block := stream.read(limits.BLOCK_BYTES):
                size += len(block)
                limits.check_unpacked(file.name, len(start), size)


@contextmanager
def _open_through(decompress: Callable[[IO[bytes]], Any], file: FileBytes) -> Iterator[IO[bytes]]:
    with file.open() as packed, decompress(packed) as stream:
        yield stream
