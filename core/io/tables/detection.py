"""Telling a file's format by its content."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import PurePosixPath
from typing import TypeAlias

import pandas as pd

from core.errors import InputError
from core.io.tables.data_frames import frame_table
from core.io.tables.delimited import delimited_chunks
from core.io.tables.files import COMPRESSED_SUFFIXES, FileBytes, FileSource, open_file, zip_members
from core.io.tables.gis_layers import SHAPEFILE_MAGIC, geopackage_layers, shapefiles
from core.io.tables.json_files import is_json
from core.io.tables.kml_files import is_kml, kml_chunks
from core.io.tables.parquet_files import parquet_chunks
from core.io.tables.project_files import claims_project
from core.io.tables.table import Part, Table, no_table
from core.io.tables.text import first_characters
from core.io.tables.workbooks import sheets

Source: TypeAlias = FileSource | pd.DataFrame
# JSON has no tables of its own, so finding them is left to the next stage.
JsonParts = Callable[[FileBytes], list[Part]]

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_TABLE_SUFFIXES = {
    *(".csv", ".tsv", ".txt", ".dat", *COMPRESSED_SUFFIXES),
    *(".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".geojson", ".json", ".jsonl", ".gpkg", ".kml", ".kmz"),
}
_OTHER_FORMATS = {
    b"%PDF": "it is a PDF document",
    b"\x89PNG": "it is a picture",
    b"\xff\xd8\xff": "it is a picture",
    b"7z\xbc\xaf": "it is a 7z archive, which must be unpacked first",
    b"Rar!": "it is a RAR archive, which must be unpacked first",
    b"\x28\xb5\x2f\xfd": "it is a Zstandard archive, which must be unpacked first",
    b"{\\rtf": "it is a rich-text document",
    SHAPEFILE_MAGIC: "it is only one part of a shapefile; zip it with its .shx, .dbf and .prj files",
}


def parts_of(source: Source, encoding: str | None, json_parts: JsonParts) -> list[list[Part]]:
    """For each file in the source, which is one unless it is an archive, the tables that the file holds."""
    if isinstance(source, pd.DataFrame):
        table = frame_table(source, "DataFrame")
        return [[Part("", lambda: iter([table]))]]
    file = open_file(source, encoding)
    if claims_project(file):
        raise InputError(f"{file.name} is a project, not a table. Open it as the stations of edgeplace-dashboard.")
    files = [parts for parts in _parts(file, json_parts, in_archive=False) if parts]
    if not files:
        raise no_table(file.name, "it holds no sheet, layer or file of data")
    return files


def _parts(file: FileBytes, json_parts: JsonParts, in_archive: bool) -> list[list[Part]]:
    if file.head.startswith(_ZIP):
        members = zip_members(file)
        if PurePosixPath("xl/workbook.bin") in members:
            raise no_table(file.name, "it is a binary workbook, which must be saved as xlsx")
        if any(path.name in ("workbook.xml", "content.xml") for path in members):
            return [sheets(file, members)]
        if in_archive:  # Of archives within an archive, only a KMZ is opened.
            members = {path: one for path, one in members.items() if path.suffix.lower() == ".kml" and is_kml(one)}
        if layers := shapefiles(members):
            return [layers]
        return [
            [part._replace(title=part.title or path.name) for part in parts]
            for path, member in members.items()
            if path.suffix.lower() in _TABLE_SUFFIXES and not path.name.lower().startswith(("readme", "licen"))
            for parts in _parts(member, json_parts, in_archive=True)
        ]
    if file.head.startswith(b"\xd0\xcf\x11\xe0"):
        return [sheets(file, {})]
    if file.head.startswith(b"SQLite format 3\x00"):
        return [geopackage_layers(file)]
    if file.head.startswith(b"PAR1\x15"):
        return [[Part("", partial(parquet_chunks, file))]]
    return [json_parts(file) if is_json(file) else [Part("", _text_reader(file))]]


def _text_reader(file: FileBytes) -> Callable[[], Iterator[Table]]:
    for magic, reason in _OTHER_FORMATS.items():
        if file.head.startswith(magic):
            raise no_table(file.name, reason)
    if file.head[257:262] == b"ustar":
        raise no_table(file.name, "it is a tar archive, which must be unpacked first")
    if is_kml(file):
        return partial(kml_chunks, file)
    if first_characters(file).lower().startswith(("<?xml", "<!doctype", "<html", "<ogr", "<vrt", "<svg")):
        raise no_table(file.name, "it is a web page or an XML document")
    return partial(delimited_chunks, file)
