"""The habits of the origin-destination tables of ArcGIS and QGIS."""

import os.path

import numpy as np
import pandas as pd

from core.errors import Advice, Remedy
from core.io.columns.usual_names import words
from core.io.formats.cells import TEXT, as_ids, as_label
from core.io.formats.table import Table
from core.io.link_tables import Pairs
from core.wording import count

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
    column = {words(name): name for name in table.columns}
    is_numbered = words(ends[0]) in ("origin id", "origin oid") and all(name.isdecimal() for name in pairs.ids)
    if not is_numbered or not any(name == "destination rank" or name.startswith("total ") for name in column):
        return pairs, []
    if {"origin name", "destination name"} <= column.keys():
        source = f'"{column["origin name"]}" and "{column["destination name"]}"'
        starts, finishes = (table.frame[column[f"{side} name"]] for side in ("origin", "destination"))
    elif "name" in column:
        source, (starts, finishes) = f'"{column["name"]}"', _halves(as_label(table.frame[column["name"]]), pairs)
    else:
        return pairs, []
    ids: list[str] = []
    numbers, places = [], []
    for codes, cells in ((pairs.origins, starts), (pairs.destinations, finishes)):
        distinct, first, place = np.unique(codes, return_index=True, return_inverse=True)
        names = as_ids(cells).to_numpy(dtype=object)
        if (names[first][place] != names).any() or len(set(names[first]) - {""}) < len(distinct):
            return pairs, []
        places.append(len(ids) + place)
        ids += names[first].tolist()
        numbers += [pairs.ids[code] for code in distinct]
    taken = f'{table.name}: places are matched by the names in {source}, or by "{ends[0]}" and "{ends[1]}" if none is an ID. '
    notices.append(Advice(taken, "Insist on the numbers with ", Remedy("column", "from", ends[0]), "."))
    return Pairs(ids, places[0], places[1], pairs.values), numbers


def _halves(names: pd.Series, pairs: Pairs) -> tuple[pd.Series, pd.Series]:
    """Of "A - B". A name may hold a dash itself, so an origin's is what all of its rows begin with."""
    extremes = names.groupby(pairs.origins).agg(["min", "max"])
    shared = {code: os.path.commonprefix(both).rpartition(_BETWEEN)[0] for code, *both in extremes.itertuples()}
    starts = [shared[code] for code in pairs.origins.tolist()]
    finishes = [name[len(start) + len(_BETWEEN) :] for name, start in zip(names.tolist(), starts, strict=True)]
    return pd.Series(starts, dtype=TEXT), pd.Series(finishes, dtype=TEXT)
