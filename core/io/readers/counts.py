"""Query counts from other files, streamed and summed by station ID."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.filters import MAX_CHOICES, matching, nothing_left, unusable_filter, values_in
from core.io.id_index import IdIndex
from core.io.layout import Layout
from core.io.layouts.choices import named, named_in
from core.io.layouts.counts import count_layout, counts_mark, ids_in
from core.io.layouts.header_row import Hints
from core.io.layouts.headers import with_header
from core.io.layouts.names import called
from core.io.layouts.parts import count_parts, first_rows_of
from core.io.layouts.totals import total_labels
from core.io.reading_options import Request
from core.io.tables.cells import as_label, matches, words
from core.io.tables.header import headed
from core.io.tables.table import Part, Table, empty_file
from core.io.values.demand import Queries, demand_for
from core.io.values.long_form import Entries, LongForm
from core.io.values.totals import Rows, Totals
from core.model.arrays import Flags
from core.model.id_matching import UNKNOWN
from core.model.joins import matching_ids, taken_as_ids, which_ids
from core.model.reading import Reading
from core.wording import count, first_few

Files = Sequence[Sequence[Part]]  # The tables of each file in one source.


def counted_ids(files: Files, in_use: pd.Series, request: Request, reading: Reading) -> str | None:
    """The column of the stations whose IDs the counts use, if that is another. Raises ColumnError if it is unclear."""
    possible = reading.possible_ids
    every = set[str]().union(*(cells.tolist() for cells in (in_use, *possible.values())))
    hints = Hints((*named_in(request.chosen), *possible), lambda cells: len(every.intersection(cells)))
    found = []
    for part in itertools.chain(*files):
        with suppress(InputError):  # It is refused when the counts are read.
            first = first_rows_of(part, hints)
            found += (
                [(first.name, *ids_in(first, request.chosen, possible))]
                if tuple(first.columns) != reading.columns
                else []
            )
    if not found:
        return None
    name, heading, names = max(found, key=lambda one: len(every.intersection(one[2])))
    match = matching_ids(reading, in_use.tolist(), names)
    if not heading:  # Headings may be the stations' names, whatever their IDs are.
        match = match._replace(columns=[one for one in match.columns if matches(possible[one], r"\d*").all()])
    if not match.columns:
        return None
    alike = [column for column in match.columns if words(column) == words(heading)]
    if not (alike or match.is_clear):
        raise which_ids(reading, match, name)
    column = (alike or match.columns)[0]
    reading.notices.append(taken_as_ids(reading.source, column, name))
    return column


class CountReader:
    """Sums files of counts. `mark` is the station file's decimal mark, for numbers that do not show their own."""

    def __init__(
        self, index: IdIndex, request: Request, where: Mapping[str, Sequence[str]], mark: str, reading: Reading
    ) -> None:
        self.index, self.request, self.where, self.mark, self.reading = index, request, where, mark, reading
        self._demand = demand_for(list(index.ids), request, reading.notices)
        self._hints = Hints((*named_in(request.chosen), *where, index.column), index.count_known)
        self._unknown_rows = self._summed_rows = 0
        self._unknown: dict[str, None] = {}
        # The values seen under each filter, until some row passes it.
        self._unmet: dict[str, dict[str, None]] = {column: {} for column in where}

    def total(self, sources: Sequence[Files]) -> Queries:
        parts = [part for files in sources for part in count_parts(files, self._hints, self.index, self.reading)]
        first, *others = map(self._add_file, parts)
        name = f"{first} and {count(len(others), 'other file')}" if others else first
        self._report(name)
        return self._demand.queries(name)

    def _add_file(self, part: Part) -> str:
        reading, chunks = self.reading, part.chunks()
        first, header = with_header(next(chunks), self._hints)
        if not len(first.frame):
            raise empty_file(first.name)
        is_first = not reading.count_columns
        reading.count_columns = reading.count_columns or tuple(first.columns)
        layout = count_layout(
            first, header, self.index, self.request, reading.count_mapping if is_first else {}, reading.notices
        )
        if is_first:
            reading.layout |= layout.shape.layout()
            if "memory" not in reading.mapping and (unused := called(first.columns, "memory")):
                reading.notices.append(f'{first.name}: "{unused[0]}" is not used. Put memory in the stations\' file.')
        tables = itertools.chain([first], (headed(chunk, header) for chunk in chunks))
        self._demand.add_file(first, layout.shape, self._entries(part, tables, layout))
        reading.notices.extend(dict.fromkeys(first.notices))
        return first.name

    def _entries(self, part: Part, tables: Iterable[Table], layout: Layout) -> Iterator[Entries]:
        mark, totals, period, shape = None, None, self.request.period, layout.shape
        id_column = layout.columns.get("count_id", "")

        def mark_of(table: Table, cells: pd.Series) -> str:
            nonlocal mark  # The first number that shows it may come in any piece.
            mark = mark or counts_mark(table, shape.counts, cells, self.mark, self.reading.notices)
            return mark or "."

        def every_row() -> Iterator[Rows]:
            return (self._rows(headed(chunk, layout.header), id_column) for chunk in part.chunks())

        form = LongForm(shape, mark_of)
        for table, rows in (self._rows(one, id_column) for one in tables):
            # In a log, any row shows that its date is covered.
            kept = rows >= 0 if shape.counts or not period else np.ones(len(rows), dtype=np.bool_)
            if id_column:
                self._note_unknown(table.frame[id_column], rows == UNKNOWN)
            if totals is None and not self.request.keep_totals and len(rows):
                layout = replace(layout, total_labels=total_labels(table, rows, shape, [id_column]))
                totals = Totals(layout, period, len(self.index.ids) if id_column else 1, every_row)
            if totals is not None:
                kept &= ~totals.among(table, rows)
            self._summed_rows += int(kept.sum()) * (bool(shape.counts) and not shape.is_wide and not period)
            yield from form.entries(table.only(kept), rows[kept])
        self.reading.notices.extend([*(totals.notices() if totals else []), *form.notices()])
        self.reading.layouts.append(replace(layout, mark=mark or "."))

    def _rows(self, table: Table, id_column: str) -> Rows:
        table = self._filtered(table)
        if not id_column:
            return table, np.zeros(len(table.frame), dtype=np.int64)
        table.check_calculated([id_column])
        return table, self.index.rows(table.frame[id_column])

    def _filtered(self, table: Table) -> Table:
        for name, values in self.where.items():
            if (column := named(table, name)) is None:
                raise unusable_filter(
                    f'Neither {self.reading.source} nor {table.name} has a column "{name}" to filter by. '
                    f"The stations' columns are {first_few(self.reading.columns, 30)}.",
                    name,
                )
            if name in self._unmet and len(self._unmet[name]) < MAX_CHOICES:
                self._unmet[name].update(dict.fromkeys(values_in(table, column)[:MAX_CHOICES]))
            table = table.only(matching(table, column, values))
            if len(table.frame):
                self._unmet.pop(name, None)
        return table

    def _note_unknown(self, cells: pd.Series, unknown: Flags) -> None:
        self._unknown_rows += int(unknown.sum())
        if len(self._unknown) < 5:
            self._unknown.update(dict.fromkeys(name[:40] for name in as_label(cells[unknown]).unique()[:5]))

    def _report(self, name: str) -> None:
        ids, notices = self.index.ids, self.reading.notices
        for column, present in self._unmet.items():
            raise nothing_left(name, column, self.where[column], list(present))
        unknown = first_few(list(self._unknown)[:5])
        if not self._demand.rows.any():
            if "count_id" not in self.reading.count_mapping:
                raise empty_file(name)
            theirs = f"IDs such as {unknown}" if unknown else "only IDs of stations that were left out"
            cause = (
                f'No ID in {name} matches a station. Its column "{self.reading.count_mapping["count_id"]}" has '
                f"{theirs}, and {self.reading.source} has {first_few(ids[:5])}. "
            )
            both = Advice(Remedy("column", "id"), " and ", Remedy("column", "count_id"))
            raise InputError(
                Advice(cause, "Check that the files belong together, or name the columns with ", both, ".")
            )
        if self._unknown_rows:
            rows = count(self._unknown_rows, "row")
            notices.append(f"{name}: counts for unknown stations were ignored in {rows}, such as {unknown}.")
        if self._summed_rows and (several := np.flatnonzero(self._demand.rows > 1)).size:
            notices.append(
                f"{name}: {count(int(self._demand.rows[several].sum()), 'row')} were summed for the "
                f"{count(len(several), 'station')} with several: {first_few([ids[row] for row in several.tolist()])}."
            )
        if (none := np.flatnonzero(~self._demand.filled)).size:
            notices.append(
                f"{name} has no count, or an empty one, for {count(len(none), 'station')}, "
                f"given 0 queries: {first_few([ids[row] for row in none.tolist()])}."
            )
