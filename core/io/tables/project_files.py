"""The container of a dashboard project: a zip archive with a manifest. The dashboard gives the contents a meaning."""

from contextlib import suppress
from pathlib import PurePosixPath

from core.errors import InputError
from core.io import limits
from core.io.tables.files import FileBytes, FileSource, open_file, zip_members

MANIFEST = "edgeplace-project.json"
_FIRST_NAME_AT = 30  # In a zip archive. The manifest comes first, so that even a file that was cut short is known.


def is_project_file(source: FileSource) -> bool:
    """Return whether the file claims to be a dashboard project, of any format, by its name or by its content.

    Args:
        source: A path, an open file or an `Upload`. One that cannot be read is no project.
    """
    with suppress(InputError):
        return claims_project(open_file(source))
    return False


def claims_project(file: FileBytes) -> bool:
    if not file.head.startswith(b"PK"):
        return file.name.lower().endswith(".edgeplace")
    if file.name.lower().endswith(".edgeplace") or file.head.startswith(MANIFEST.encode(), _FIRST_NAME_AT):
        return True
    return PurePosixPath(MANIFEST) in zip_members(file)


def read_archive(source: FileSource) -> dict[str, bytes]:
    """Return the bytes of each file in a zip archive, by its path.

    Args:
        source: A path, an open file or an `Upload`.

    Raises:
        InputError: It is damaged, or past the reader's limits.
    """
    file = open_file(source)
    members = zip_members(file)
    contents, size = {}, 0
    limits.check_bytes(file.name, sum(member.size for member in members.values()), limits.MAX_FILE_BYTES)
    for path, member in members.items():
        contents[str(path)] = member.read(limits.MAX_JSON_BYTES if path.suffix == ".json" else limits.MAX_FILE_BYTES)
        size += len(contents[str(path)])  # A member that is itself compressed does not state its size.
        file.check_size(size, limits.MAX_FILE_BYTES)
    return contents
