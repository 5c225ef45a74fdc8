"""From a list of links or a layer of lines to a network."""

import itertools
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from core.errors import Advice, ColumnError, InputError, Remedy
from core.io import limits
from core.io.layout import AXES, Layout
from core.io.layouts.choices import link_roles
from core.io.layouts.headers import own_header
from core.io.layouts.link_headers import WrongShapeError, with_link_header, with_text_lines, without_sizes
from core.io.layouts.links import link_layout, names_a_value, names_both_ends
from core.io.layouts.names import called
from core.io.layouts.parts import tables_in
from core.io.plan_file.reader import is_plan_file
from core.io.reading_options import JOIN_WITHIN
from core.io.tables.detection import Source
from core.io.tables.files import open_file, rereadable
from core.io.tables.header import Header, headed
from core.io.tables.table import GEOMETRY_X, Table, empty_file
from core.io.values.lines import read_lines
from core.io.values.links import Pairs, network_links, unlike_edges
from core.model.arrays import Floats, Ints
from core.model.network import Network
from core.model.network.joining_advice import joining_advice
from core.model.network.lines import JOIN_KM, LineLayer, Lines
from core.model.sphere import to_points
from core.wording import count, first_few

_SHAPES = "Give links as rows of from,to,length, or a layer of lines."
_NO_LINKS = Pairs([], np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


def read_network(
    source: Source,
    *,
    columns: Mapping[str, str | None] | None = None,
    crs: Any = None,
    join_within: float | None = None,
    encoding: str | None = None,
) -> Network:
    """Return a network for `Rules(distances=)`, in which distance is the shortest path.

    Its `notices` say what was assumed, `facts(stations, sites)` how the places join it, and `lines` what to draw.

    Args:
        source: A path, an open file, an `Upload`, a DataFrame or a GeoDataFrame: links of from, to and length in any
            unit, or lines, which are measured in km. Of a file with both, the links count if the stations are nodes.
        columns: The column for "from", "to" or "value", as in {"value": "travel_time"}. None for any of them says
            that only the lines count.
        crs: The coordinate system of lines whose file states none, such as "EPSG:32611".
        join_within: The end of a line joins any other line that is this many metres away; 1 by default.
        encoding: As for `read_stations`.

    Raises:
        ColumnError: It is not clear which columns to use.
        InputError: Anything else cannot be read. The message names the place.
    """
    chosen, metres = link_roles(columns), JOIN_WITHIN.checked(join_within)
    if not isinstance(source, pd.DataFrame) and is_plan_file(source := rereadable(source)):
        cause = f"{open_file(source).name} is a saved plan, which does not store its network. "
        raise InputError(Advice(cause, "Give the network's own file with ", Remedy("network"), "."))
    tables, failures = _tables(source, encoding)
    if layers := [table for table in tables if table.lines is not None]:
        join_km = JOIN_KM if metres is None else metres / 1000
        return _of_lines(layers, chosen, crs, join_km, [f"Not read: {error}" for error in failures])
    for table in sorted(tables, key=lambda table: not _has_named_ends(table)):  # A sheet of nodes may come first.
        try:
            return _of_links(table, {role: name for role, name in chosen.items() if name}, metres is not None)
        except (WrongShapeError, ColumnError) as error:
            failures.append(error)
    raise max(failures, key=lambda error: not isinstance(error, WrongShapeError))


def _tables(source: Source, encoding: str | None) -> tuple[list[Table], list[InputError]]:
    tables, failures = [], []
    for part in itertools.chain(*tables_in(source, encoding)):
        try:
            if not len((table := part.whole(limits.MAX_LINKS)).frame):
                raise empty_file(table.name)
            tables.append(with_text_lines(table))
        except InputError as error:
            failures.append(error)
    return tables, failures


def _has_named_ends(table: Table) -> bool:
    return any(
        names_both_ends(row[:50]) for row in ([table.columns] if table.has_header else table.head(20).first_rows())
    )


def _of_links(table: Table, chosen: Mapping[str, str], would_join: bool) -> Network:
    table, header = with_link_header(table, chosen, _SHAPES)
    is_placed = GEOMETRY_X in table.columns or all(called(table.columns, axis) for axis in AXES)
    if is_placed and not chosen and not names_both_ends(table.columns):
        raise WrongShapeError(f"{table.name} has points or areas, but no lines and no links. {_SHAPES}")
    notices = list(table.notices)
    pairs, layout = _links(table, header, chosen, notices)
    if would_join:
        notices.append(f"{table.name} has links and no lines, so no ends were joined.")
    return _network(table.name, pairs, notices, layout=layout, edges=unlike_edges(table, layout))


def _links(table: Table, header: Header, chosen: Mapping[str, str], notices: list[str]) -> tuple[Pairs, Layout]:
    if len(table.columns) > 2 and len(table.frame):
        layout = link_layout(table := without_sizes(table, notices), header, chosen, _SHAPES, notices)
        if np.isfinite((pairs := network_links(table, layout, notices)).values).any():
            return pairs, layout
    raise WrongShapeError(f"{table.name} has no links with a length. {_SHAPES}")


def _of_lines(layers: list[Table], chosen: Mapping[str, str], crs: Any, join_km: float, notices: list[str]) -> Network:
    """All layers of lines make one network, as ducts and aerial cables do. A single one may have links too."""
    notices += [notice for table in layers for notice in table.notices]
    drawn, name = [read_lines(table, crs, notices) for table in layers], layers[0].name
    if len(layers) > 1:
        name = name.rpartition(" (")[0] or name
        if chosen and all(chosen.values()):
            raise InputError(f"{name} has several layers of lines. To use one's columns, save it in a file of its own.")
        titles = [re.sub(r'^\((?:\w+ ")?|"?\)$', "", one.name.removeprefix(name).strip()) for one in layers]
        read = f"{count(len(layers), 'layer')} of lines were read as one network: {first_few(titles)}"
        notices.append(f"{name}: {read}. To use fewer, save them in a file of their own.")
    layer = LineLayer(_together([lines for lines, _ in drawn]), join_km)
    notices += joining_advice(name, layer)
    if len(layers) > 1 or not all(chosen.values()) or not (found := _links_beside(layers[0], chosen, notices)):
        return _network(name, _NO_LINKS, notices, layer=layer)
    return _network(name, found[0], notices, _node_points(found[0], *drawn[0]), layer=layer, layout=found[1])


def _links_beside(table: Table, chosen: Mapping[str, str], notices: list[str]) -> tuple[Pairs, Layout] | None:
    """Beside lines, a length must be named as one. The Shape_Length of ArcGIS may be in degrees."""
    own, of_links = [column for column in table.columns if not column.lower().startswith("shape")], list[str]()
    if not (chosen or (names_both_ends(own) and names_a_value(own))):
        return None
    try:
        pairs, layout = _links(headed(table, header := own_header(table)), header, chosen, of_links)
    except InputError:
        if chosen:
            raise
        return None
    both = (
        f"{table.name} has both links and lines. If the stations are its nodes, the links count, in the unit of "
        f'"{layout.columns["value"]}"; otherwise the lines do, in km. Insist on the lines with '
    )
    notices += [*of_links, Advice(both, Remedy("column", "from", ""), ".")]
    return pairs, layout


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


def _network(name: str, pairs: Pairs, notices: list[str], node_points: Floats | None = None, **more: Any) -> Network:
    """Of the links that have a length, and their nodes."""
    real = np.isfinite(pairs.values)
    nodes, ends = np.unique(np.concatenate([pairs.origins[real], pairs.destinations[real]]), return_inverse=True)
    ids, (starts, finishes) = tuple(pairs.ids[node] for node in nodes.tolist()), np.split(ends, 2)
    points = None if node_points is None else node_points[nodes]
    return Network(ids, starts, finishes, pairs.values[real], name, notices=tuple(notices), node_points=points, **more)
