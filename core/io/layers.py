"""GeoPackages and zipped shapefiles.

GDAL picks its driver by content, and some drivers read other files and addresses. So it sees only copies, under
fixed names in an empty folder, whose first bytes have been checked.
"""

import sqlite3
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from core.errors import InputError
from core.io import limits
from core.io.files import File, damage_reported
from core.io.frames import frame_table
from core.io.table import Part, Table

SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
# A view or a virtual table is a program, and can be made to open other files.
_PLAIN_LAYERS = """
    SELECT table_name FROM gpkg_contents JOIN sqlite_master ON name = table_name
    WHERE type = 'table' AND rootpage > 0 AND data_type IN ('features', 'attributes')
"""
_COMPUTED_TABLES = """
    SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND NOT rootpage > 0
    AND (name LIKE 'gpkg%' OR (type = 'table' AND sql NOT LIKE '%USING rtree%'))
"""


def geopackage_layers(file: File) -> list[Part]:
    data = file.read()
    with tempfile.TemporaryDirectory() as folder, damage_reported(file.name, "GeoPackage"):
        path = Path(folder) / "copy.gpkg"
        path.write_bytes(data)
        with closing(sqlite3.connect(path)) as database:
            if computed := database.execute(_COMPUTED_TABLES).fetchone():
                raise InputError(f'{file.name} has the virtual table "{computed[0]}". Export the layer to a new file.')
            titles = [title for (title,) in database.execute(_PLAIN_LAYERS)]
    names = [file.name if len(titles) == 1 else f'{file.name} (layer "{title}")' for title in titles]
    return [Part(title, partial(_layer, data, title, name)) for title, name in zip(titles, names, strict=True)]


def _layer(data: bytes, title: str, name: str) -> Iterator[Table]:
    with tempfile.TemporaryDirectory() as folder, damage_reported(name, "GeoPackage"):
        path = Path(folder) / "copy.gpkg"
        path.write_bytes(data)
        table = _read(f"GPKG:{path}", name, title)
    yield table


def shapefiles(members: Mapping[PurePosixPath, File]) -> list[Part]:
    by_name = {PurePosixPath(str(path).lower()): member for path, member in members.items()}
    return [
        Part(path.stem, partial(_shapefile, PurePosixPath(str(path).lower()), by_name))
        for path in members
        if path.suffix.lower() == ".shp"
    ]


def _shapefile(path: PurePosixPath, members: Mapping[PurePosixPath, File]) -> Iterator[Table]:
    name = members[path].name
    parts = {kind: members.get(path.with_suffix(f".{kind}")) for kind in ("shp", "shx", "dbf", "cpg", "prj")}
    if missing := [f".{kind}" for kind in ("shx", "dbf") if parts[kind] is None]:
        raise InputError(f"{name} lacks its {' and '.join(missing)} file. Zip all the files of the shapefile together.")
    if not members[path].head.startswith(SHAPEFILE_MAGIC):
        raise InputError(f"{name} is damaged, or is not a valid shapefile. Export it again.")
    projection = parts.pop("prj")
    with tempfile.TemporaryDirectory() as folder, damage_reported(name, "shapefile"):
        for kind, member in parts.items():
            if member is not None:
                (Path(folder) / f"copy.{kind}").write_bytes(member.read())
        source = str(Path(folder) / "copy.shp")
        try:  # With no .cpg file GDAL assumes Latin-1, though most such files are now UTF-8.
            table = _read(source, name, encoding=None if parts["cpg"] else "UTF-8")
        except UnicodeDecodeError:
            table = _read(source, name)
    text = projection.read(limits.MB).decode("utf-8-sig", errors="replace").strip() if projection else ""
    yield replace(table, crs=text or None)


def _read(source: str, name: str, layer: str | None = None, encoding: str | None = None) -> Table:
    import pyogrio

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL remarks on harmless departures from the standards.
        facts = pyogrio.read_info(source, layer=layer, force_feature_count=True)
        limits.check_shape(name, facts["features"], len(facts["fields"]))
        # A GeoPackage's key column, which may be called "id", is not among its fields.
        key = facts["fid_column"] if facts["fid_column"] not in ("", "fid", *facts["fields"]) else None
        frame = pyogrio.read_dataframe(source, layer=layer, encoding=encoding, on_invalid="ignore", fid_as_index=True)
    table = frame_table(frame.rename_axis(key), name)
    return replace(table, crs=None) if "undefined" in getattr(table.crs, "name", "").lower() else table
