"""Keeping the rows in which columns have given values."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from core.errors import Advice, InputError, Remedy
from core.io.tables.cells import as_ids, as_text, cell_text, flags
from core.io.tables.table import GEOMETRY_KIND, LINE, PLACE, SAMPLE_ROWS, Table
from core.model.arrays import Flags
from core.wording import count, first_few

MAX_CHOICES = 100
Where = Mapping[str, object]


def wanted_values(where: Where | None) -> dict[str, list[str]]:
    """Each column's accepted values as text, whether one was given or several."""
    wanted = {}
    for column, values in (where or {}).items():
        several = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
        if texts := [cell_text(value).strip() for value in several]:
            wanted[str(column).strip()] = texts
    return wanted


def matching(table: Table, column: str, values: Sequence[str]) -> Flags:
    """The rows with one of the values. Case is ignored, and 2023 is the same as 2023.0."""
    cells = table.text(column).str.lower()
    forms = {value.lower() for value in values}
    forms |= {value.removesuffix(".0") for value in forms if value.removesuffix(".0").isdecimal()}
    forms |= {value + zero for value in forms if value.isdecimal() for zero in (".0", ",0", ".00", ",00")}
    return flags(cells.isin(list(forms)) | table.text(column).isin(values))


def values_in(table: Table, column: str) -> list[str]:
    values = as_ids(table.frame[column]).unique().tolist()
    return sorted(values, key=lambda value: (not value.isdecimal(), len(value) * value.isdecimal(), value))


def unusable_filter(cause: str, column: str) -> InputError:
    return InputError(Advice(cause, " Change the filter with ", Remedy("where", column), "."))


def nothing_left(name: str, column: str, values: Sequence[str], present: Sequence[str]) -> InputError:
    return unusable_filter(
        f'{name}: the filter leaves no rows, since none has {first_few(values)} in column "{column}". '
        f"The values there are {first_few(present, 40)}.",
        column,
    )


def filtered(table: Table, wanted: Mapping[str, Sequence[str]], notices: list[str]) -> Flags:
    kept = np.ones(len(table.frame), dtype=np.bool_)
    for column, values in wanted.items():
        rows = kept & matching(table, column, values)
        if not rows.any():
            raise nothing_left(table.name, column, values, values_in(table.only(kept), column))
        kept = rows
    if wanted:
        notices.append(f"{table.name}: the filter keeps {kept.sum():,} of {count(len(kept), 'row')}.")
    return _without_routes(table, kept, wanted, notices)


def _without_routes(table: Table, kept: Flags, wanted: Mapping[str, Sequence[str]], notices: list[str]) -> Flags:
    """Lines that are drawn among places are no stations, unless a filter asks for them or leaves nothing else."""
    if GEOMETRY_KIND not in table.columns or GEOMETRY_KIND in wanted:
        return kept
    lines = kept & matching(table, GEOMETRY_KIND, [LINE])
    if not lines.any() or not (kept & ~lines).any():
        return kept
    left_out = f"{table.name}: left out {count(int(lines.sum()), 'line')} among the places: {table.rows_named(lines)}. "
    places, routes = (Remedy("where", GEOMETRY_KIND, kind) for kind in (PLACE, LINE))
    notices.append(Advice(left_out, "Count them too with ", places, " together with ", routes, "."))
    return kept & ~lines


def choices(table: Table) -> dict[str, tuple[str, ...]]:
    """The values of each column that has few enough to choose from."""
    found = {}
    for column in table.columns[:SAMPLE_ROWS]:
        first_cells = as_text(table.frame[column].iloc[: 10 * MAX_CHOICES])
        if first_cells.nunique() <= MAX_CHOICES and table.text(column).nunique() <= MAX_CHOICES:
            found[column] = tuple(values_in(table, column))
    return found
