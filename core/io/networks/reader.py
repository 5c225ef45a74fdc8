"""From a file to a network."""

import itertools
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io import limits
from core.io.columns.usual_names import ranked
from core.io.formats.detection import Source, parts_of
from core.io.formats.files import File, open_file, rereadable, zip_members
from core.io.formats.json_files import is_json
from core.io.formats.table import GEOMETRY_X, Part, Table, empty_file
from core.io.link_tables import (
    Pairs,
    WrongShapeError,
    link_columns,
    link_hints,
    link_roles,
    names_a_value,
    names_both_ends,
    with_header,
)
from core.io.networks.geojson_lines import geojson_table
from core.io.networks.line_layers import read_lines, with_text_lines
from core.io.networks.link_lists import SHAPES, read_links
from core.io.reading_report import ColumnError
from core.model.arrays import Floats, Ints
from core.model.network import Network
from core.model.network.lines import LineLayer, Lines
from core.model.sphere import to_points
from core.wording import count, first_few

_NO_LINKS = Pairs([], np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


def read_network(source: Source, *, columns: Mapping[str, str | None] | None = None, crs: Any = None) -> Network:
    """Return a network for `Rules(distances=)`, in which distance is the shortest path.

    Its `notices` say what was assumed, `facts(stations, sites)` how the places join it, and `lines` what to draw.

    Args:
        source: A path, an open file, an `Upload`, a DataFrame or a GeoDataFrame: links of from, to and length in any
            unit, or lines, which are measured in km. Of a file with both, the links count if the stations are nodes.
        columns: The column for "from", "to" or "value", as in {"value": "travel_time"}. None for any of them says
            that only the lines count.
        crs: The coordinate system of lines whose file states none, such as "EPSG:32611".

    Raises:
        ColumnError: It is not clear which columns to use.
        InputError: Anything else cannot be read. The message names the place.
    """
    chosen = link_roles(columns)
    tables, failures = [], list[InputError]()
    for table in _tables(source, chosen):
        if isinstance(table, InputError):
            failures.append(table)
        else:
            tables.append(table)
    if layers := [table for table in tables if table.lines is not None]:
        return _of_lines(layers, chosen, crs, [f"Not read: {error}" for error in failures])
    named = {role: name for role, name in chosen.items() if name}
    for table in sorted(tables, key=lambda table: not _has_named_ends(table)):  # A sheet of nodes may come first.
        try:
            return _of_links(table, named)
        except (WrongShapeError, ColumnError) as error:
            failures.append(error)
    raise max(failures, key=lambda error: not isinstance(error, WrongShapeError))


def _tables(source: Source, chosen: Mapping[str, str]) -> Iterator[Table | InputError]:
    if not isinstance(source, pd.DataFrame):
        file = open_file(source := rereadable(source))
        if layers := list(filter(None, _json_layers(file))):
            yield from layers
            return
    for part in itertools.chain(*parts_of(source, link_hints(chosen))):
        try:
            yield with_text_lines(_whole(part))
        except InputError as error:
            yield error


def _json_layers(file: File) -> Iterator[Table | None]:
    if is_json(file):
        yield geojson_table(file)
    for path, member in zip_members(file).items() if file.head.startswith(b"PK\x03\x04") else ():
        if path.suffix.lower() == ".geojson":
            yield geojson_table(member)
        elif path.suffix.lower() == ".json":
            with suppress(InputError):  # It may be no more than a description of the others.
                yield geojson_table(member)


def _whole(part: Part) -> Table:
    lines = []

    def chunks() -> Iterator[Table]:
        for table in part.chunks():
            lines.append(np.full(len(table.frame), None) if table.lines is None else table.lines)
            yield table

    table = Part(part.title, chunks).whole(limits.MAX_LINKS)
    if not len(table.frame):
        raise empty_file(table.name)
    shapes = np.concatenate(lines)
    return replace(table, lines=shapes if pd.notna(shapes).any() else None)


def _has_named_ends(table: Table) -> bool:
    rows = [table.columns] if table.has_header else table.frame.iloc[:20, :50].astype(str).to_numpy().tolist()
    return any(names_both_ends(list(map(str, row))) for row in rows)


def _of_links(table: Table, chosen: Mapping[str, str]) -> Network:
    notices, headed = list(table.notices), with_header(table, chosen, SHAPES)
    is_placed = GEOMETRY_X in headed.columns or all(ranked(axis, headed.columns) for axis in ("latitude", "longitude"))
    if is_placed and not chosen and not names_both_ends(headed.columns):
        raise WrongShapeError(f"{table.name} has points or areas, but no lines and no links. {SHAPES}")
    return _network(table.name, read_links(headed, chosen, notices), notices)


def _of_lines(layers: list[Table], chosen: Mapping[str, str], crs: Any, notices: list[str]) -> Network:
    """All layers of lines make one network, as ducts and aerial cables do. A single one may have links too."""
    notices += [notice for table in layers for notice in table.notices]
    drawn = [read_lines(table, crs, notices) for table in layers]
    table, name = layers[0], layers[0].name
    if len(layers) > 1:
        name = name.rpartition(" (")[0] or name
        titles = [re.sub(r'^\((?:layer "|sheet ")?|"?\)$', "", one.name.removeprefix(name).strip()) for one in layers]
        read = f"{count(len(layers), 'layer')} of lines were read as one network: {first_few(titles)}"
        notices.append(f"{name}: {read}. To use fewer, save them in a file of their own.")
    layer = LineLayer(_together([lines for lines, _ in drawn]))
    if chosen and all(chosen.values()) and len(layers) > 1:
        raise InputError(f"{name} has several layers of lines. To use one's columns, save it in a file of its own.")
    if len(layers) > 1 or not all(chosen.values()) or not (chosen or _has_link_columns(table)):
        return _network(name, _NO_LINKS, notices, layer=layer)
    of_links: list[str] = []
    try:
        pairs = read_links(table, chosen, of_links)
    except InputError:
        if chosen:
            raise
        return _network(name, _NO_LINKS, notices, layer=layer)
    both = (
        f"{name} has both links and lines. If the stations are its nodes, the links count, in the unit of "
        f'"{link_columns(table, chosen, SHAPES, [])[2]}"; otherwise the lines do, in km. Insist on the lines with '
    )
    notices += [*of_links, Advice(both, Remedy("column", "from", ""), ".")]
    return _network(name, pairs, notices, layer=layer, node_points=_node_points(pairs, *drawn[0]))


def _has_link_columns(table: Table) -> bool:
    """Beside lines, a length must be named as one. The Shape_Length of ArcGIS may be in degrees."""
    own = [column for column in table.columns if not column.lower().startswith("shape")]
    return names_both_ends(own) and names_a_value(own)


def _together(layers: list[Lines]) -> Lines:
    longitudes, latitudes, offsets = zip(*layers, strict=True)
    sizes = np.concatenate([[0], *map(np.diff, offsets)])
    return Lines(np.concatenate(longitudes), np.concatenate(latitudes), np.cumsum(sizes))


def _node_points(pairs: Pairs, lines: Lines, rows: Ints) -> Floats:
    """Where each node lies, by the ends of its lines; NaN if it has none."""
    points = np.full((len(pairs.ids), 3), np.nan)
    if len(pairs.origins) > rows.max():
        for nodes, vertices in ((pairs.destinations, lines.offsets[1:] - 1), (pairs.origins, lines.offsets[:-1])):
            points[nodes[rows]] = to_points(lines.latitude[vertices], lines.longitude[vertices])
    return points


def _network(
    name: str, pairs: Pairs, notices: list[str], layer: LineLayer | None = None, node_points: Floats | None = None
) -> Network:
    """Of the links that have a length, and their nodes."""
    real = np.isfinite(pairs.values)
    nodes, ends = np.unique(np.concatenate([pairs.origins[real], pairs.destinations[real]]), return_inverse=True)
    return Network(
        tuple(pairs.ids[node] for node in nodes.tolist()),
        ends[: real.sum()],
        ends[real.sum() :],
        pairs.values[real],
        name,
        notices=tuple(notices),
        layer=layer,
        node_points=None if node_points is None else node_points[nodes],
    )
