"""From a table to the links of a network."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from core.errors import InputError
from core.io.distance_tables import is_matrix, matrix_pairs
from core.io.formats.table import Table
from core.io.link_tables import Pairs, WrongShapeError, link_columns, read_pairs
from core.wording import count

SHAPES = "Give links as rows of from,to,length, or a layer of lines."


def read_links(table: Table, chosen: Mapping[str, str], notices: list[str]) -> Pairs:
    """A pair for each row of a list, with NaN for a length that is not given. The table has been given its header."""
    if len(table.columns) < 3 or not len(table.frame):
        raise WrongShapeError(f"{table.name} has no links with a length. {SHAPES}")
    if not chosen and table.has_header and is_matrix(table):
        pairs, _ = matrix_pairs(table, notices)
        lengths, n = pairs.values[pairs.origins != pairs.destinations], len(pairs.ids)
        if 2 * len(lengths) >= n * (n - 1) and 5 * (lengths == 0).sum() > len(lengths) > n:
            raise InputError(
                f"{table.name} has many lengths of 0, and each would be a link. "
                "Leave a cell empty where there is no link, or give rows of from,to,length."
            )
    else:
        table = table if table.has_header else _without_sizes(table, notices)
        pairs = read_pairs(table, link_columns(table, chosen, SHAPES, notices), notices, "the ID of a node")
        is_named = np.array([name != "" for name in pairs.ids])
        if (empty := np.isnan(pairs.values) & is_named[pairs.origins] & is_named[pairs.destinations]).any():
            what = count(int(empty.sum()), "link")
            notices.append(f"{table.name}: left out {what} with no length: {table.rows_named(empty)}.")
    if not np.isfinite(pairs.values).any():
        raise WrongShapeError(f"{table.name} has no links with a length. {SHAPES}")
    if repeats := _differing_repeats(pairs):
        what = count(repeats, "link")
        notices.append(f"{table.name} gives different lengths for {what}. The shortest counts, both ways.")
    return pairs


def _without_sizes(table: Table, notices: list[str]) -> Table:
    """OR-Library's graphs begin with a line of the numbers of nodes, of links and of servers."""
    first, second = (pd.to_numeric(table.text(column), errors="coerce").fillna(np.inf) for column in table.columns[:2])
    nodes, links = first.iloc[0], second.iloc[0]
    if table.separator != "\t" or not 0 < links == len(table.frame) - 1:
        return table
    if nodes != max(first.iloc[1:].max(), second.iloc[1:].max()) or np.isinf(nodes):
        return table
    start = f"{table.name}, row {table.frame.index[0]}"
    if links <= nodes:
        raise InputError(
            f"{start} could be a link, or the numbers of nodes and links. "
            'Delete it if it is no link, and put a line "from to length" at the top.'
        )
    notices.append(f"{start} was read as the numbers of nodes and links, and not as a link.")
    return replace(table, frame=table.frame.iloc[1:])


def _differing_repeats(pairs: Pairs) -> int:
    ends = np.sort([pairs.origins, pairs.destinations], axis=0)
    real = np.isfinite(pairs.values) & (ends[0] != ends[1])
    by_link = pd.Series(pairs.values[real]).groupby((ends[0] * len(pairs.ids) + ends[1])[real])
    return int((~np.isclose(by_link.min(), by_link.max(), rtol=1e-9, atol=0)).sum())
