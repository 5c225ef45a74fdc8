"""Telling a file's format by its content, and choosing among the tables that it holds."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import PurePosixPath
from typing import TypeAlias

import pandas as pd

from core.errors import Advice, InputError
from core.io.formats.data_frames import frame_table
from core.io.formats.delimited import delimited_chunks
from core.io.formats.encodings import first_characters
from core.io.formats.files import COMPRESSED_SUFFIXES, File, FileSource, open_file, zip_members
from core.io.formats.gis_layers import SHAPEFILE_MAGIC, geopackage_layers, shapefiles
from core.io.formats.json_files import is_json, json_parts
from core.io.formats.kml_files import is_kml, kml_chunks
from core.io.formats.parquet_files import parquet_chunks
from core.io.formats.project_files import claims_project
from core.io.formats.table import Hints, Part, Table, no_table
from core.io.formats.workbooks import sheets
from core.wording import first_few

Source: TypeAlias = FileSource | pd.DataFrame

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


def parts_of(source: Source, hints: Hints) -> list[list[Part]]:
    """For each file in the source, which is one unless it is an archive, the tables that the file holds."""
    if isinstance(source, pd.DataFrame):
        table = frame_table(source, "DataFrame")
        return [[Part("", lambda: iter([table]))]]
    file = open_file(source)
    if claims_project(file):
        raise InputError(f"{file.name} is a project, not a table. Open it as the stations of edgeplace-dashboard.")
    files = [parts for parts in _parts(file, hints, in_archive=False) if parts]
    if not files:
        raise no_table(file.name, "it holds no sheet, layer or file of data")
    return files


def _parts(file: File, hints: Hints, in_archive: bool) -> list[list[Part]]:
    if file.head.startswith(_ZIP):
        members = zip_members(file)
        if PurePosixPath("xl/workbook.bin") in members:
            raise no_table(file.name, "it is a binary workbook, which must be saved as xlsx")
        if any(path.name in ("workbook.xml", "content.xml") for path in members):
            return [sheets(file, members, hints)]
        if in_archive:  # Of archives within an archive, only a KMZ is opened.
            members = {path: one for path, one in members.items() if path.suffix.lower() == ".kml" and is_kml(one)}
        if layers := shapefiles(members):
            return [layers]
        return [
            [part._replace(title=part.title or path.name) for part in parts]
            for path, member in members.items()
            if path.suffix.lower() in _TABLE_SUFFIXES and not path.name.lower().startswith(("readme", "licen"))
            for parts in _parts(member, hints, in_archive=True)
        ]
    if file.head.startswith(b"\xd0\xcf\x11\xe0"):
        return [sheets(file, {}, hints)]
    if file.head.startswith(b"SQLite format 3\x00"):
        return [geopackage_layers(file)]
    if is_json(file):
        return [_json_parts(file)]
    return [[Part("", _chunk_reader(file, hints))]]


def _json_parts(file: File) -> list[Part]:
    """An error waits until the part is read, since a zip may hold a table beside JSON that is none."""
    try:
        return json_parts(file)
    except InputError as error:
        return [Part("", partial(_refuse, error))]


def _refuse(error: InputError) -> Iterator[Table]:
    raise error


def _chunk_reader(file: File, hints: Hints) -> Callable[[], Iterator[Table]]:
    for magic, reason in _OTHER_FORMATS.items():
        if file.head.startswith(magic):
            raise no_table(file.name, reason)
    if file.head.startswith(b"PAR1\x15"):
        return partial(parquet_chunks, file)
    if file.head[257:262] == b"ustar":
        raise no_table(file.name, "it is a tar archive, which must be unpacked first")
    if is_kml(file):
        return partial(kml_chunks, file)
    if first_characters(file).lower().startswith(("<?xml", "<!doctype", "<html", "<ogr", "<vrt", "<svg")):
        raise no_table(file.name, "it is a web page or an XML document")
    return partial(delimited_chunks, file, hints)


def best_part(parts: Sequence[Part], merit: Callable[[Table], int], notices: list[str], advice: str) -> Part:
    """The first of the tables with the most merit. Others that have any are named in a notice."""
    if len(parts) == 1:
        return parts[0]
    merits, names, failures = [], [], []
    for part in parts:
        try:
            first = next(part.chunks())
            # An exported plan has a table of servers too, with the same columns.
            merits.append((merit(first) if len(first.frame) else 0, part.title.lower() == "stations"))
            names.append(first.name)
        except InputError as error:
            merits.append((-1, False))
            names.append("")
            failures.append(error)
    best = merits.index(max(merits))
    if len(failures) == len(parts):
        raise failures[0]
    if others := [part.title for place, part in enumerate(parts) if place != best and merits[place][0] > 0]:
        notices.append(Advice(f"Only {names[best]} was read, and not {first_few(others)}. ", advice))
    return parts[best]
