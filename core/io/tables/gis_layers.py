"""GeoPackages and zipped shapefiles.

GDAL picks its driver by content, and some drivers read other files and addresses. So it sees only copies, under
fixed names in an empty folder or archive, whose first bytes have been checked.
"""

import io
import re
import sqlite3
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from core.errors import InputError
from core.io import limits
from core.io.tables.data_frames import frame_table
from core.io.tables.files import FileBytes, damage_reported
from core.io.tables.sqlite_journals import unseen_edits, whole_database
from core.io.tables.table import GEOMETRY_X, GEOMETRY_Y, Part, Table, column_names
from core.io.tables.text import legacy_encoding

SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
_BYTEWISE = "ISO-8859-1"  # Gives a character for each byte, so that the bytes can be had back.
_CODE_PAGE = slice(29, 30)  # Of a .dbf file.
_NO_CODE_PAGE = (b"", b"\x00", b"\x03", b"\x57")  # Programs write "ANSI" whatever the computer's language is.
# A view or a virtual table is a program, and can be made to open other files.
_PLAIN_LAYERS = """
    SELECT table_name FROM gpkg_contents JOIN sqlite_master ON name = table_name
    WHERE type = 'table' AND rootpage > 0 AND data_type IN ('features', 'attributes')
"""
_COMPUTED_TABLES = """
    SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND NOT rootpage > 0
    AND (name LIKE 'gpkg%' OR (type = 'table' AND sql NOT LIKE '%USING rtree%'))
"""


def geopackage_layers(file: FileBytes) -> list[Part]:
    data, warning = whole_database(file), unseen_edits(file)
    with tempfile.TemporaryDirectory() as folder, damage_reported(file.name, "GeoPackage"):
        path = Path(folder) / "copy.gpkg"
        path.write_bytes(data)
        with closing(sqlite3.connect(path)) as database:
            if computed := database.execute(_COMPUTED_TABLES).fetchone():
                raise InputError(f'{file.name} has the virtual table "{computed[0]}". Export the layer to a new file.')
            has_layers = database.execute("SELECT 1 FROM sqlite_master WHERE name = 'gpkg_contents'").fetchone()
            titles = [title for (title,) in database.execute(_PLAIN_LAYERS)] if has_layers or not warning else []
    if warning and not titles:
        raise InputError(f"{file.name} has no layer. {warning}")
    names = [file.name if len(titles) == 1 else f'{file.name} (layer "{title}")' for title in titles]
    return [Part(title, partial(_layer, data, title, name, warning)) for title, name in zip(titles, names, strict=True)]


def _layer(data: bytes, title: str, name: str, warning: str | None) -> Iterator[Table]:
    with tempfile.TemporaryDirectory() as folder, damage_reported(name, "GeoPackage"):
        path = Path(folder) / "copy.gpkg"
        path.write_bytes(data)
        quoted = re.sub(r'["\\]', r"\\\g<0>", str(path))  # GDAL would otherwise split it at the colon of a drive.
        table = _read(f'GPKG:"{quoted}"', name, title)
    yield replace(table, notices=[warning] if warning else [])


def shapefiles(members: Mapping[PurePosixPath, FileBytes]) -> list[Part]:
    by_name = {PurePosixPath(str(path).lower()): member for path, member in members.items()}
    return [
        Part(path.stem, partial(_shapefile, PurePosixPath(str(path).lower()), by_name))
        for path in members
        if path.suffix.lower() == ".shp"
    ]


def _shapefile(path: PurePosixPath, members: Mapping[PurePosixPath, FileBytes]) -> Iterator[Table]:
    name = members[path].name
    parts = {kind: members.get(path.with_suffix(f".{kind}")) for kind in ("shp", "shx", "dbf", "cpg", "prj")}
    if missing := [f".{kind}" for kind in ("shx", "dbf") if parts[kind] is None]:
        raise InputError(f"{name} lacks its {' and '.join(missing)} file. Zip all the files of the shapefile together.")
    if not members[path].head.startswith(SHAPEFILE_MAGIC):
        raise InputError(f"{name} is damaged, or is not a valid shapefile. Export it again.")
    projection = parts.pop("prj")
    with damage_reported(name, "shapefile"):
        source = _zipped({f"copy.{kind}": member for kind, member in parts.items() if member is not None})
        table = _decoded(source, name, members[path.with_suffix(".dbf")], has_cpg=parts["cpg"] is not None)
    text = projection.read(limits.MB).decode("utf-8-sig", errors="replace").strip() if projection else ""
    yield replace(table, crs=text or None)


def _decoded(source: bytes, name: str, dbf: FileBytes, has_cpg: bool) -> Table:
    """With no .cpg file GDAL assumes Latin-1, though most such files are UTF-8 or in their country's code page."""
    has_mark = dbf.head[_CODE_PAGE] not in _NO_CODE_PAGE and not dbf.encoding
    for encoding in [None] if has_cpg else ["UTF-8", None] if has_mark else ["UTF-8"]:
        with suppress(UnicodeDecodeError):
            return _read(source, name, "copy", encoding)
    import pyogrio

    table = _read(source, name, "copy", _BYTEWISE)
    # As they were read, since tidying a name drops the bytes that pass for spaces.
    names = [*pyogrio.read_info(source, layer="copy", encoding=_BYTEWISE)["fields"], GEOMETRY_X, GEOMETRY_Y]
    texts = table.frame.select_dtypes(["object", "string"])
    cells = dict.fromkeys([*names, *texts.to_numpy(dtype=object).ravel()])
    foreign = {
        cell: cell.encode(_BYTEWISE, "replace") for cell in cells if isinstance(cell, str) and not cell.isascii()
    }
    # A field has a fixed number of bytes, so its last character may be cut short, even in UTF-8.
    is_utf8 = all("\ufffd" not in data.decode(errors="replace")[:-1] for data in foreign.values())
    is_utf8 = is_utf8 and not b"".join(foreign.values()).decode(errors="ignore").isascii()
    code_page = (
        "utf-8" if is_utf8 else legacy_encoding(replace(dbf, name=name), b"\n".join(foreign.values()), table.notices)
    )
    right = {cell: data.decode(code_page, errors="ignore") for cell, data in foreign.items()}
    frame = table.frame.assign(**texts.map(lambda cell: right.get(cell, cell)))
    return replace(table, frame=frame.set_axis(column_names([right.get(one, one) for one in names], 0), axis=1))


def _zipped(files: Mapping[str, FileBytes]) -> bytes:
    """In memory, since pyogrio takes a "!" in the path of a temporary folder for the end of an archive's name."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, file in files.items():
            archive.writestr(name, file.read())
    return stream.getvalue()


def _read(source: str | bytes, name: str, layer: str, encoding: str | None = None) -> Table:
    import pyogrio

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL remarks on harmless departures from the standards.
        facts = pyogrio.read_info(source, layer=layer, encoding=encoding, force_feature_count=True)
        limits.check_shape(name, facts["features"], len(facts["fields"]))
        # A GeoPackage's key column, which may be called "id", is not among its fields.
        key = facts["fid_column"] if facts["fid_column"] not in ("", "fid", *facts["fields"]) else None
        read = partial(pyogrio.read_dataframe, source, encoding=encoding, on_invalid="ignore")
        try:
            frame = read(layer=layer, fid_as_index=True)
        except UnicodeDecodeError:
            raise
        except (ValueError, OverflowError):
            frame = _with_dates_as_text(read, layer, facts)
    table = frame_table(frame.rename_axis(key), name)
    return replace(table, crs=None) if "undefined" in getattr(table.crs, "name", "").lower() else table


def _with_dates_as_text(read: Callable[..., Any], layer: str, facts: Mapping[str, Any]) -> Any:
    """For a layer with a date such as 30 February. Reading it through Arrow would silently make that 1 March."""
    fields = list(facts["fields"])
    dates = [field for field, kind in zip(fields, facts["dtypes"], strict=True) if kind.startswith("datetime")]
    frame = read(layer=layer, fid_as_index=True, columns=[field for field in fields if field not in dates])
    for field in dates:
        cells = None
        if not re.search(r'["\\]', field + layer):  # Such a name could end its quotes, and run on as SQL.
            query = f'SELECT CAST("{field}" AS character(40)) AS cell FROM "{layer}"'
            texts = read(sql=query, sql_dialect="OGRSQL", read_geometry=False)["cell"]
            cells = texts.str.replace("/", "-").to_numpy()
        frame.insert(min(fields.index(field), frame.shape[1]), field, cells)
    return frame
