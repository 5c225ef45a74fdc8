"""Writing a file so that it is either complete or untouched."""

import os
import secrets
import shutil
from collections.abc import Collection
from pathlib import Path

from core.errors import InputError
from core.io.tables.files import expanded

Destination = str | os.PathLike[str]


def check_destination(destination: Destination, extensions: Collection[str]) -> str:
    """The path's extension, once it is known to be one of these and the path looks writable."""
    path = Path(destination)
    extension = path.suffix.lower().removeprefix(".")
    if extension not in extensions:
        known = ", ".join(f".{name}" for name in extensions)
        raise InputError(f"Cannot write {path}: its extension chooses the format, and must be one of {known}.")
    try:
        target = _target(path)
        if target.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Choose another name.")
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist. Create it first.")
        if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
            raise InputError(f"Cannot write {path}: permission denied. Choose another place.")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    return extension


def save(data: bytes, destination: Destination) -> None:
    """Write beside the destination and then rename, so that a failure leaves an existing file as it was."""
    target = _target(Path(destination))
    draft = target.with_name(f".edgeplace-{secrets.token_hex(8)}.tmp")
    try:
        if target.exists() and not target.is_file():  # A pipe or a device must not be replaced.
            target.write_bytes(data)
            return
        try:
            with draft.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {destination}: {error.strerror or error}. Nothing was changed.") from error


def _target(path: Path) -> Path:
    """The file itself, so that a link to it stays a link."""
    return Path(os.path.realpath(expanded(path)))
