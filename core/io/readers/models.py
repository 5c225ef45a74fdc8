"""The servers on offer: a table of their names, prices and capacities."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd

from core.errors import ColumnError, InputError
from core.io.layouts.catalogues import CATALOGUE_SHAPE, model_columns, model_roles, with_catalogue_header
from core.io.layouts.count_columns import ambiguity_notices
from core.io.layouts.names import gb_per_unit
from core.io.layouts.parts import tables_in
from core.io.plan_file.reader import is_plan_file, read_plan
from core.io.spellings.numbers import evident_mark
from core.io.spellings.total_labels import is_only_a_total
from core.io.tables.cells import as_label, flags
from core.io.tables.detection import Source
from core.io.tables.files import rereadable
from core.io.tables.table import Table
from core.io.values.amounts import read_amounts
from core.io.values.prices import read_prices
from core.model.arrays import Floats
from core.model.costs import MAX_MODELS, Catalogue, ServerModel


def read_models(
    source: Source, *, columns: Mapping[str, str | None] | None = None, encoding: str | None = None
) -> Catalogue:
    """Return the models for `Costs(models=)`: a sequence of `ServerModel`, with `notices` and any `currency`.

    Args:
        source: A path, an open file, an `Upload` or a DataFrame: up to 50 rows of model, price, and query_capacity or
            memory_capacity_gb or both. A blank capacity is no limit. A saved plan gives its models.
        columns: The column for "model", "price", "query_capacity" or "memory_capacity", as in {"price": "List"}.
        encoding: As for `read_stations`.

    Raises:
        ColumnError: The column for a role is missing, or several are equally likely.
        InputError: It has no model, a name repeats, or a price is negative or cannot be read. The row is named.
    """
    chosen = model_roles(columns)
    if not isinstance(source, pd.DataFrame) and is_plan_file(source := rereadable(source)):
        costs = read_plan(source, encoding=encoding).problem.costs
        if costs is None or not isinstance(costs.models, Catalogue):
            raise InputError(f"That saved plan has no models. {CATALOGUE_SHAPE}")
        return costs.models
    failures = []
    for part in itertools.chain(*tables_in(source, encoding)):  # A sheet of notes, or of stations, may come first.
        try:
            if len((table := part.whole()).frame) or table.has_header:
                return _catalogue(with_catalogue_header(table, chosen), chosen)
        except ColumnError as error:
            failures.append(error)
    raise failures[0] if failures else InputError(f"The table of models is empty. {CATALOGUE_SHAPE}")


def _catalogue(table: Table, chosen: Mapping[str, str]) -> Catalogue:
    notices = list(table.notices)
    found = model_columns(table, chosen, notices)
    labels = as_label(table.frame[found["model"]])
    if (totals := np.array([is_only_a_total(label) for label in labels], bool)).any() and not totals.all():
        notices.append(f"{table.name}: left out {table.rows_named(totals, labels)}. A total is no model.")
        table = table.only(~totals)
    if not len(table.frame):
        raise InputError(f"{table.name} has no models: there is no row below its header. Add a row for each.")
    if len(table.frame) > MAX_MODELS:
        fault = f"is model {MAX_MODELS + 1} of {len(table.frame):,}, and the most is {MAX_MODELS}. Leave some out."
        raise table.cell_error(MAX_MODELS, found["model"], fault)
    table.check_calculated(found.values())
    names, prices = _names(table, found["model"]), read_prices(table, found["price"])
    if (blank := np.isnan(prices.values)).any():
        where = table.rows_named(blank, names, limit=1)
        raise InputError(f'{table.name}, {where}: "{found["price"]}" is empty. Give a price, or 0 if it is free.')
    sizes = [found[role] for role in ("query_capacity", "memory_capacity") if role in found]
    mark = evident_mark(table.frame[name] for name in sizes) or prices.mark or ("," if table.separator == ";" else ".")
    notices += ambiguity_notices(table, sizes, mark)
    queries, memory = _capacities(table, found, mark, notices)
    return Catalogue(map(ServerModel, names, prices.values, queries, memory), table.name, notices, prices.currency)


def _names(table: Table, column: str) -> pd.Series:
    names = as_label(table.frame[column])
    if (blank := flags(names == "")).any():
        raise InputError(f'{table.name}, {table.rows_named(blank, limit=1)}: "{column}" is empty. Name each model.')
    if (again := flags(names.duplicated())).any():
        first = table.frame.index[flags(names == names.iloc[again.argmax()]).argmax()]
        raise table.cell_error(int(again.argmax()), column, f"repeats row {first}. Give each model its own name.")
    return names


def _capacities(table: Table, found: Mapping[str, str], mark: str, notices: list[str]) -> tuple[Floats, Floats]:
    """Of queries and of memory, with NaN for no limit."""
    queries = memory = np.full(len(table.frame), np.nan)
    if column := found.get("query_capacity"):
        queries = read_amounts(table, column, mark, "for no limit", positive=True)
    if column := found.get("memory_capacity"):
        scale = gb_per_unit(column)
        memory = scale * read_amounts(table, column, mark, "for no limit", "gb" * (scale == 1), positive=True)
        notices += [f'{table.name}: "{column}" was converted to GB.'] * (scale != 1)
    return queries, memory
