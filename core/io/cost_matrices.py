"""The habits of the origin-destination tables of ArcGIS and QGIS."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.errors import Advice, Remedy
from core.io.columns.usual_names import words
from core.io.formats.cells import TEXT, as_ids, as_label
from core.io.formats.table import Table
from core.io.link_tables import Pairs
from core.wording import count, first_few

_BETWEEN = " - "


def with_unreached(table: Table, pairs: Pairs, notices: list[str]) -> Pairs:
    """QNEAT3 lists every pair, with no cost where it found no route. The way back must not stand in for that."""
    empty = np.isnan(pairs.values) & (pairs.origins != pairs.destinations)
    if not {"entry cost", "network cost", "exit cost"} <= set(map(words, table.columns)) or not empty.any():
        return pairs
    notices.append(f'{table.name}: an empty cost was taken to mean "no route", in {count(int(empty.sum()), "pair")}.')
    return pairs._replace(values=np.where(empty, np.inf, pairs.values))


def with_names(table: Table, pairs: Pairs, ends: tuple[str, str], notices: list[str]) -> tuple[Pairs, list[str]]:
    """ArcGIS numbers its origins and its destinations itself. The pairs by the user's names, and those numbers."""
    column = {words(name).replace(" ", ""): name for name in table.columns}
    is_arcgis = any(name == "destinationrank" or name.startswith("total") for name in column)
    columns = [column[name] for name in ("originname", "destinationname") if name in column]
    columns = columns if len(columns) == 2 else [column["name"]] if "name" in column else []
    if not is_arcgis or not columns or ends[0] not in (column.get("originid"), column.get("originoid")):
        return pairs, []
    given = ~np.isnan(pairs.values)
    rows = Pairs(pairs.ids, pairs.origins[given], pairs.destinations[given], pairs.values[given])
    if not given.any() or not all(pairs.ids[code].isdecimal() for code in np.unique(rows.origins)):
        return pairs, []
    cells = [as_label(table.frame[name][given]) for name in columns]
    if (named := _renamed(rows, cells if len(cells) == 2 else _halves(cells[0], rows))) is None:
        notices.append(
            f"{table.name}: {first_few(columns)} does not give each origin and each destination one name of its own, "
            f"so the numbers in {first_few(ends)} are the IDs."
        )
        return pairs, []
    taken = f"{table.name}: the IDs are the names in {first_few(columns)}, or if none matches, {first_few(ends)}. "
    notices.append(Advice(taken, "Insist on the numbers with ", Remedy("column", "from", ends[0]), "."))
    return named


def _renamed(pairs: Pairs, names_by_side: Sequence[pd.Series]) -> tuple[Pairs, list[str]] | None:
    ids: list[str] = []
    numbers, places = [], []
    for codes, cells in zip((pairs.origins, pairs.destinations), names_by_side, strict=True):
        distinct, first, place = np.unique(codes, return_index=True, return_inverse=True)
        names = as_ids(cells).to_numpy(dtype=object)
        if (names[first][place] != names).any() or len(set(names[first]) - {""}) < len(distinct):
            return None
        places.append(len(ids) + place)
        ids += names[first].tolist()
        numbers += [pairs.ids[code] for code in distinct]
    return Pairs(ids, places[0], places[1], pairs.values), numbers


def _halves(names: pd.Series, pairs: Pairs) -> tuple[pd.Series, pd.Series]:
    """Of "A - B". A name may hold a dash itself, so an origin's is what all of its rows begin with."""
    if not names.str.contains(_BETWEEN, regex=False).all():  # As a word processor leaves them.
        names = names.str.replace("[ \xa0][-–—][ \xa0]", _BETWEEN, regex=True)
    extremes = names.groupby(pairs.origins).agg(["min", "max"])
    shared = {code: _shared_start(one, other) for code, one, other in extremes.itertuples()}
    starts = [shared[code] for code in pairs.origins.tolist()]
    finishes = [name[len(start) + len(_BETWEEN) :] for name, start in zip(names.tolist(), starts, strict=True)]
    return pd.Series(starts, dtype=TEXT), pd.Series(finishes, dtype=TEXT)


def _shared_start(one: str, other: str) -> str:
    start = one.rpartition(_BETWEEN)[0]
    while start and not other.startswith(start + _BETWEEN):
        start = start.rpartition(_BETWEEN)[0]
    return start
