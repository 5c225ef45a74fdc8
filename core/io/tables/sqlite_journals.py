"""The files that SQLite keeps beside a GeoPackage while a program such as QGIS has it open."""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from core.errors import InputError
from core.io import limits
from core.io.tables.files import FileBytes, damage_reported

CLOSE_IT = "Close it in the program that is editing it, or export the layer to a new file."
_WAL_MAGIC = (b"\x37\x7f\x06\x82", b"\x37\x7f\x06\x83")
_JOURNAL_MAGIC = b"\xd9\xd5\x05\xf9\x20\xa1\x63\xd7"


def unseen_edits(file: FileBytes) -> str | None:
    """A warning for a database that keeps its latest rows in a -wal file, and has come here without one."""
    if file.head[18:19] != b"\x02" or (file.beside is not None and file.beside("-wal") is not None):
        return None
    return (
        f"If {file.name} was copied or uploaded while it was open, it lacks the latest edits, which were in a -wal "
        f"file beside it. {CLOSE_IT}"
    )


def whole_database(file: FileBytes) -> bytes:
    """The database with the rows of its -wal file. They are merged in a copy, since SQLite writes to what it opens."""
    log, data = _beside(file, "-wal"), file.read()
    if _beside(file, "-journal").startswith(_JOURNAL_MAGIC):
        raise InputError(
            f"{file.name} is in the middle of a change, as the -journal file beside it shows. "
            "Let the program that is editing it finish, or open and close it there."
        )
    if log != _beside(file, "-wal"):
        raise InputError(f"{file.name} changed while it and its -wal file were being read. {CLOSE_IT}")
    if not log:
        return data
    if not log.startswith(_WAL_MAGIC):
        raise InputError(f"The -wal file beside {file.name}, which holds its latest edits, is damaged. {CLOSE_IT}")
    with tempfile.TemporaryDirectory() as folder, damage_reported(file.name, "GeoPackage"):
        path = Path(folder) / "copy.gpkg"
        path.write_bytes(data)
        path.with_name("copy.gpkg-wal").write_bytes(log)
        with closing(sqlite3.connect(path)) as database:
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        limits.check_bytes(file.name, path.stat().st_size, limits.MAX_FILE_BYTES)
        return path.read_bytes()


def _beside(file: FileBytes, suffix: str) -> bytes:
    other = None if file.beside is None else file.beside(suffix)
    return b"" if other is None else other.read()
