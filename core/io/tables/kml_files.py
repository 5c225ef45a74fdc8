"""The placemarks of KML. Expat opens nothing by itself, and a file that declares entities is refused unread."""

import html
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from core.errors import InputError
from core.io import limits
from core.io.tables.files import FileBytes
from core.io.tables.geometries import kml_shape, with_shapes
from core.io.tables.table import GEOMETRY_KIND, LINE, OWN_ID, PLACE, Table, columns_table, no_table
from core.io.tables.text import decoded, first_characters
from core.wording import count

_ROOT = re.compile(r"(?:<[?!][^<]*+)*+<(?:\w+:)?(?:kml|Document|Folder|Placemark)[\s>]")
_DECLARED = r"""(?i)<\?xml[^>]*encoding=["']((?:iso|windows|cp|latin|gb|big5|shift|euc|koi)[\w.-]*)"""
_COMMENT = re.compile(r"(?s)<!--.*?-->\s*")
_HTML_ROW = re.compile(r"(?i)<tr[^<>]*+>\s*+<t[dh][^<>]*+>([^<]++)</t[dh]>\s*+<td[^<>]*+>([^<]*+)</td>\s*+</tr>")
_LINKS = "Links to other files are not followed: save the places themselves from Google Earth, and give that file."


class Placemark(NamedTuple):
    own_id: str | None
    fields: dict[str, str]
    shape: Any


def is_kml(file: FileBytes) -> bool:
    start = _COMMENT.sub("", first_characters(file))
    return bool(_ROOT.match(start)) or (start.startswith("<") and file.name.lower().endswith((".kml", ".kml)")))


def kml_chunks(file: FileBytes) -> Iterator[Table]:
    notices: list[str] = []
    marks = placemarks(file, notices)
    keys = list(dict.fromkeys(key for mark in marks for key in mark.fields))
    limits.check_shape(file.name, len(marks), len(keys))
    columns = {key: [mark.fields.get(key) for mark in marks] for key in keys}
    own_ids = [mark.own_id for mark in marks]
    if len(set(own_ids) - {None}) == len(marks):
        columns = {OWN_ID: own_ids} | columns
    kinds = [LINE if _is_line(mark.shape) else PLACE for mark in marks]
    if len({kind for kind, mark in zip(kinds, marks, strict=True) if mark.shape is not None}) > 1:
        columns[GEOMETRY_KIND] = [*kinds]
    table = with_shapes(columns_table(file.name, columns, len(marks)), [mark.shape for mark in marks], None)
    yield replace(table, notices=notices)


def _is_line(shape: Any) -> bool:
    if shape is None or isinstance(shape, tuple):
        return False
    return all(part.geom_type == "LineString" for part in getattr(shape, "geoms", [shape]))


def placemarks(file: FileBytes, notices: list[str]) -> list[Placemark]:
    """Those of all folders, in the file's order."""
    if declared := re.match(_DECLARED, first_characters(file)):
        with suppress(LookupError, UnicodeError):
            file.read(limits.MAX_JSON_BYTES).decode(declared[1])
            file = replace(file, encoding=file.encoding or declared[1])
    text = decoded(file, limits.MAX_JSON_BYTES, notices)
    collector = _Collector(file.name)
    _parse(file.name, text.lstrip().rstrip("\x00\x1a").encode(), collector)
    if not collector.found:
        raise InputError(f"{file.name} has no placemarks. {_LINKS if collector.links else 'Add one for each place.'}")
    if collector.links:
        notices.append(f"{file.name} has {count(collector.links, 'network link')}. {_LINKS}")
    return collector.found


class _Collector:
    """Holds one placemark at a time as a tree, and of the rest only the names of the folders around it."""

    def __init__(self, name: str) -> None:
        self.name, self.links = name, 0
        self.found: list[Placemark] = []
        self._path: list[str] = []
        self._folders: list[list[str]] = []
        self._tree: TreeBuilder | None = None
        self._depth = 0  # Of the placemark that is being read.

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._path.append(tag := tag.rpartition(":")[2])
        limits.check_amount(self.name, len(self._path), limits.MAX_DEPTH, "levels of nesting")
        if self._tree is None and tag == "Placemark":
            self._tree, self._depth = TreeBuilder(), len(self._path)
        if self._tree is not None:
            self._tree.start(tag, attributes)
        elif tag == "Folder":
            self._folders.append([])
        elif tag == "NetworkLink":
            self.links += 1

    def text(self, data: str) -> None:
        if self._tree is not None:
            self._tree.data(data)
        elif self._path[-2:] == ["Folder", "name"]:
            self._folders[-1].append(data)

    def end(self, _: str) -> None:
        tag = self._path.pop()
        if self._tree is not None:
            element = self._tree.end(tag)
            if len(self._path) < self._depth:
                self._tree = None
                self._add(element)
        elif tag == "Folder":
            self._folders.pop()

    def _add(self, mark: Element) -> None:
        fields = _fields(mark)
        if self._folders:
            self._folders[-1][:] = ["".join(self._folders[-1])]
            fields.setdefault("folder", self._folders[-1][0])
        self.found.append(Placemark(mark.get("id"), fields, _shape(mark)))
        limits.check_amount(self.name, len(self.found), limits.MAX_STATION_ROWS, "placemarks")


def _parse(name: str, data: bytes, collector: _Collector) -> None:
    def refuse_definitions(root: str, system: str | None, public: str | None, has_definitions: int) -> None:
        if has_definitions:
            raise InputError(f"{name} defines XML entities, which are not expanded. Remove its <!DOCTYPE ...> part.")

    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_definitions
    parser.StartElementHandler, parser.EndElementHandler = collector.start, collector.end
    parser.CharacterDataHandler = collector.text
    try:
        for start in range(0, len(data), limits.MB):
            # Expat reads an unfinished tag or comment anew with each piece, which would take hours for a huge one.
            if start - parser.CurrentByteIndex > limits.MAX_TAG_BYTES:
                raise no_table(name, f"a tag is longer than the limit of {limits.MAX_TAG_BYTES // limits.MB} MB")
            parser.Parse(data[start : start + limits.MB], False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(
            f"{name}, line {error.lineno}, column {error.offset + 1}: this is not valid KML "
            f"({expat.ErrorString(error.code)}). Write any & in a name as &amp;, or save or download the file again."
        ) from error


def _fields(mark: Element) -> dict[str, str]:
    fields = {tag: text for tag in ("name", "description") if (text := mark.findtext(tag)) is not None}
    data = {item.get("name") or "": item.findtext("value") or "" for item in mark.iter("Data")}
    data |= {item.get("name") or "": item.text or "" for item in mark.iter("SimpleData")}
    # ArcGIS writes a layer's fields as a table in the description.
    if not data and (rows := _HTML_ROW.findall(fields.get("description", ""))):
        data = {html.unescape(key).strip(): html.unescape(value).replace("<Null>", "") for key, value in rows}
        del fields["description"]
    return fields | {key: value for key, value in data.items() if value or key not in fields}


def _shape(mark: Element) -> Any:
    shapes = [shape for element in mark.iter() if (shape := _own_shape(element)) is not None]
    if len(shapes) < 2:
        return shapes[0] if shapes else None
    import shapely

    return shapely.GeometryCollection([shapely.Point(one) if isinstance(one, tuple) else one for one in shapes])


def _own_shape(element: Element) -> Any:
    if element.tag in ("Point", "LineString"):
        return kml_shape(element.tag, [element.findtext("coordinates") or ""])
    if element.tag == "Polygon":
        sides = (side for tag in ("outerBoundaryIs", "innerBoundaryIs") for side in element.iterfind(tag))
        return kml_shape("Polygon", [ring.text or "" for side in sides for ring in side.iter("coordinates")])
    if element.tag in ("Placemark", "MultiGeometry") and (ring := element.findtext("LinearRing/coordinates")):
        return kml_shape("Polygon", [ring])
    if element.tag == "Track":
        steps = (",".join((step.text or "").split()) for step in element.iterfind("coord"))
        return kml_shape("LineString", [" ".join(steps)])
    if element.tag == "Location":  # Of a 3D model.
        return kml_shape("Point", [f"{element.findtext('longitude')},{element.findtext('latitude')}"])
    return None
