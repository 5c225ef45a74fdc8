"""Query counts from other files, streamed and summed by station ID."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.columns.amounts import ambiguity_notice
from core.io.columns.roles import check_calculated, named, named_in
from core.io.columns.usual_names import ranked
from core.io.demand import Queries, demand_for
from core.io.filters import MAX_CHOICES, matching, nothing_left, unusable_filter, values_in
from core.io.formats import pems
from core.io.formats.cells import as_label, cell_text
from core.io.formats.detection import Source, best_part, parts_of
from core.io.formats.numbers import ambiguous_cells, evident_mark, marked_cells
from core.io.formats.table import SAMPLE_ROWS, Hints, Part, Table, empty_file
from core.io.id_index import IdIndex
from core.io.reading_options import Request
from core.io.reading_report import Reading
from core.io.shapes.count_shape import count_id_column, count_shape, refuse_other_stations
from core.io.shapes.long_form import Entries, LongForm, Shape
from core.io.shapes.station_columns import headings_of, station_columns
from core.io.shapes.totals import Rows, Totals
from core.model.arrays import Flags
from core.model.id_matching import UNKNOWN
from core.wording import count, first_few


class CountReader:
    """Sums files of counts. `mark` is the station file's decimal mark, for numbers that do not show their own."""

    def __init__(
        self, index: IdIndex, request: Request, where: Mapping[str, Sequence[str]], mark: str, reading: Reading
    ) -> None:
        self.index, self.request, self.where, self.mark, self.reading = index, request, where, mark, reading
        self._demand = demand_for(list(index.ids), request, reading.notices)
        self._unknown_rows = self._summed_rows = 0
        self._unknown: dict[str, None] = {}
        # The values seen under each filter, until some row passes it.
        self._unmet: dict[str, dict[str, None]] = {column: {} for column in where}

    def total(self, sources: Sequence[Source]) -> Queries:
        expected = (*named_in(self.request.chosen), *self.where, self.index.column)
        hints = Hints(expected, stations_among=self.index.count_known)
        names = []
        for source in sources:
            advice = "Save each as a file of its own to have them summed."
            tables = [_without_description(parts) for parts in parts_of(source, hints)]
            files = [best_part(parts, self._merit, self.reading.notices, advice) for parts in tables]
            names += [self._add_file(file) for file in self._without_station_lists(files)]
        name = names[0] if len(names) == 1 else f"{names[0]} and {count(len(names) - 1, 'other file')}"
        self._report(name)
        return self._demand.queries(name)

    def _without_station_lists(self, files: list[Part]) -> list[Part]:
        """An archive may hold the stations beside their counts, and they would pass for a log."""
        if len(files) == 1 or ranked("queries", self.reading.columns):
            return files
        kept = [file for file in files if tuple(next(file.chunks()).columns) != self.reading.columns] or files
        if passed := [file.title for file in files if file not in kept]:
            self.reading.notices.append(
                f"No counts were taken from {first_few(passed)}, which has the stations' columns."
            )
        return kept

    def _merit(self, table: Table) -> int:
        has_ids = any(self.index.share_known(table.frame[column]) > 0 for column in table.columns[:SAMPLE_ROWS])
        has_ids = has_ids or len(headings_of(table, self.index)) > (not ranked("time", table.columns[:1]))
        return has_ids * (1 + bool(ranked("queries", table.columns) or ranked("flow", table.columns)))

    def _add_file(self, file: Part) -> str:
        chunks, chosen, period = file.chunks(), self.request.chosen, self.request.period
        first = next(chunks)
        if not len(first.frame):
            raise empty_file(first.name)
        is_first = not self.reading.count_columns
        mapping = self.reading.count_mapping if is_first else {}
        if is_first:
            self.reading.count_columns = tuple(first.columns)
        shape, id_column = station_columns(first, self.index, chosen, period), ""
        if shape is None:
            mapping["count_id"] = id_column = count_id_column(first, self.index, chosen)
            refuse_other_stations(first, id_column, self.index, chosen)
            shape = count_shape(first, id_column, chosen, period, self.reading.notices)
        mapping |= shape.roles()
        if is_first:
            self.reading.layout.update(shape.layout())
        if is_first and "memory" not in self.reading.mapping and (unused := ranked("memory", first.columns)):
            self.reading.notices.append(
                f'{first.name}: "{unused[0][0]}" is not used. Put memory in the stations\' file.'
            )
        entries = self._entries(file, itertools.chain([first], chunks), shape, id_column)
        self._demand.add_file(first, shape, entries)
        self.reading.notices.extend(first.notices)
        return first.name

    def _entries(self, file: Part, chunks: Iterable[Table], shape: Shape, id_column: str) -> Iterator[Entries]:
        mark, totals, period = None, None, self.request.period

        def mark_of(table: Table, cells: pd.Series) -> str:
            nonlocal mark
            mark = mark or self._mark(table, shape.counts, cells)
            return mark or "."

        def every_row() -> Iterator[Rows]:
            return (self._rows(table, id_column) for table in file.chunks())

        form = LongForm(shape, mark_of)
        for table, rows in (self._rows(chunk, id_column) for chunk in chunks):
            # In a log, any row shows that its date is covered.
            kept = rows >= 0 if shape.counts or not period else np.ones(len(rows), dtype=np.bool_)
            if id_column:
                self._note_unknown(table.frame[id_column], rows == UNKNOWN)
            if not self.request.keep_totals and len(rows):
                stations = len(self.index.ids) if id_column else 1
                totals = totals or Totals((table, rows), shape, [id_column], period, stations, every_row)
                kept &= ~totals.among(table, rows)
            self._summed_rows += int(kept.sum()) * (bool(shape.counts) and not shape.is_wide and not period)
            yield from form.entries(table.only(kept), rows[kept])
        self.reading.notices.extend([*(totals.notices() if totals else []), *form.notices()])

    def _rows(self, table: Table, id_column: str) -> Rows:
        table = self._filtered(table)
        if not id_column:
            return table, np.zeros(len(table.frame), dtype=np.int64)
        check_calculated(table, [id_column])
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

    def _mark(self, table: Table, columns: tuple[str, ...], counts: pd.Series) -> str | None:
        """The mark that the counts prove, or else the one that goes with the separator or with the stations."""
        cells = marked_cells(counts)
        if not len(cells):
            return None
        evident = evident_mark([cells])
        likely = {",": ".", ";": ","}.get(table.separator, self.mark) if "." in cells.iloc[0] else self.mark
        mark = evident or likely
        if evident != self.mark and len(ambiguous_cells(cells)):
            self.reading.notices.append(next(filter(None, (ambiguity_notice(table, one, mark) for one in columns))))
        return mark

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


def _without_description(parts: list[Part]) -> list[Part]:
    """PeMS adds a sheet that says what its report is of."""
    data = [part for part in parts if part.title != pems.DESCRIPTION_SHEET] or parts
    for part in parts:
        if part not in data:
            about = next(part.chunks())
            rows = [about.columns, *about.frame.head(SAMPLE_ROWS).to_numpy().tolist()]
            pems.check_quantity(about.name, ([cell_text(cell) for cell in row] for row in rows))
    return data
