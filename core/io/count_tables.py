"""Query counts from other files, streamed and summed by station ID."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.columns.amounts import ambiguity_notice
from core.io.columns.roles import (
    check_calculated,
    count_column,
    given_column,
    its_columns,
    named,
    numeric_columns,
    undecided,
)
from core.io.columns.usual_names import ranked, words
from core.io.demand import Periods, Queries, demand_for
from core.io.filters import MAX_CHOICES, matching, nothing_left, unusable_filter, values_in
from core.io.formats.cells import as_label
from core.io.formats.detection import Source, best_part, parts_of
from core.io.formats.numbers import ambiguous_cells, evident_mark, marked_cells
from core.io.formats.table import SAMPLE_ROWS, Hints, Part, Table, empty_file
from core.io.id_index import IdIndex
from core.io.reading_report import ColumnError, Reading
from core.io.shapes.long_form import Entries, Shape, long_form, without_totals
from core.io.shapes.recognition import find_shape, has_period_columns, is_timetable, times_of
from core.io.shapes.station_columns import station_columns
from core.io.times.time_columns import TimeColumns
from core.model.arrays import Flags
from core.model.id_matching import UNKNOWN
from core.wording import count, first_few

_TIME = r"\d{1,4}[/.-]\d\d?[/.-]\d.*|\d\d?:\d\d.*|1\d{9}(?:\d{3}|\.\d+)?"  # A date, a time of day, or Unix time.


class CountReader:
    """Sums files of counts. `mark` is the station file's decimal mark, for numbers that do not show their own."""

    def __init__(
        self,
        index: IdIndex,
        chosen: Mapping[str, str],
        where: Mapping[str, Sequence[str]],
        mark: str,
        periods: Periods,
        reading: Reading,
    ) -> None:
        self.index, self.chosen, self.where, self.mark, self.reading = index, chosen, where, mark, reading
        self.id_column, self.period = index.column, periods.kind
        self._demand = demand_for(list(index.ids), periods, reading.notices)
        self._unknown_rows = self._summed_rows = 0
        self._unknown: dict[str, None] = {}
        # The values seen under each filter, until some row passes it.
        self._unmet: dict[str, dict[str, None]] = {column: {} for column in where}

    def total(self, sources: Sequence[Source]) -> Queries:
        hints = Hints((*self.chosen.values(), *self.where, self.id_column), stations_among=self.index.count_known)
        names = []
        for source in sources:
            advice = "Save each as a file of its own to have them summed."
            files = [best_part(parts, self._merit, self.reading.notices, advice) for parts in parts_of(source, hints)]
            names += [self._add_file(file.chunks()) for file in self._without_station_lists(files)]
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
        has_ids = has_ids or self.index.count_known(table.columns) > 1
        return has_ids * (1 + bool(ranked("queries", table.columns) or ranked("flow", table.columns)))

    def _add_file(self, chunks: Iterator[Table]) -> str:
        first = next(chunks)
        if not len(first.frame):
            raise empty_file(first.name)
        is_first = not self.reading.count_columns
        mapping = self.reading.count_mapping if is_first else {}
        if is_first:
            self.reading.count_columns = tuple(first.columns)
        shape, id_column = station_columns(first, self.index, self.chosen, self.period), ""
        if shape is None:
            mapping["count_id"] = id_column = self._id_column(first)
            shape = self._shape(first, id_column)
        mapping |= shape.roles()
        if is_first and "memory" not in self.reading.mapping and (unused := ranked("memory", first.columns)):
            self.reading.notices.append(
                f'{first.name}: "{unused[0][0]}" is not used. Put memory in the stations\' file.'
            )
        self._demand.add_file(first, shape, self._entries(itertools.chain([first], chunks), shape, id_column))
        self.reading.notices.extend(first.notices)
        return first.name

    def _shape(self, table: Table, id_column: str) -> Shape:
        free = [column for column in table.columns if column != id_column]
        times = times_of(table, free, self.chosen, self.period)
        return find_shape(table, free, times, self.chosen, self.period, partial(self._count_column, table, id_column))

    def _entries(self, chunks: Iterable[Table], shape: Shape, id_column: str) -> Iterator[Entries]:
        mark = None

        def mark_of(table: Table, cells: pd.Series) -> str:
            nonlocal mark
            mark = mark or self._mark(table, shape.counts, cells)
            return mark or "."

        for table in chunks:
            table, rows = self._filtered(table), np.zeros(0, dtype=np.int64)
            if shape.stations or self.period:
                table = without_totals(table, shape, self.reading.notices)
            if id_column:
                check_calculated(table, [id_column])
                rows = self.index.rows(table.frame[id_column])
                self._note_unknown(table.frame[id_column], rows == UNKNOWN)
                if shape.counts or not self.period:  # In a log, any row shows that its date is covered.
                    table, rows = table.only(rows >= 0), rows[rows >= 0]
            self._summed_rows += len(rows) * (len(shape.counts) == 1 and not self.period)
            yield from long_form(table, shape, rows, mark_of)

    def _id_column(self, table: Table) -> str:
        """The column that matches the stations best, among those that are named as IDs if any of them matches."""
        if self.chosen.get("count_id"):
            return given_column(table, "count_id", self.chosen["count_id"])
        free = table.columns[:SAMPLE_ROWS]
        amounts = [column for kind in ("queries", "flow") for group in ranked(kind, free) for column in group]
        free = [column for column in free if column not in amounts or column == self.id_column]
        usual = [column for group in ranked("id", free) for column in group]
        usual += [column for column in free if table.has_header and words(column) == words(self.id_column)]
        usual.sort(key=lambda column: words(column) == "id")  # In a log, a bare "id" often numbers the queries.
        shares = {column: self.index.share_known(table.frame[column]) for column in free}
        if matches := [column for column in usual if shares[column] > 0]:
            return next(column for column in matches if 2 * shares[column] >= max(map(shares.__getitem__, matches)))
        # Counts can equal IDs by chance, so a column of numbers must be the first that is not a time.
        untimed = [column for column in free if not _holds_times(table, column)]
        numeric = numeric_columns(table, untimed)
        others = [column for column in untimed if column not in numeric or (not usual and column == untimed[0])]
        if not usual and not others:
            message = f"{table.name} has no column of station IDs. {its_columns(table)} Add one."
            raise ColumnError(message, "count_id", table.columns)
        return max([*usual, *others], key=shares.__getitem__)

    def _count_column(
        self, table: Table, id_column: str, free: Sequence[str], times: TimeColumns, sure: bool
    ) -> str | None:
        """None for a log, whose rows are counted, or where one that is named as counts must be `sure` and none is."""
        notices = self.reading.notices
        if self.chosen.get("queries"):
            return given_column(table, "queries", self.chosen["queries"])
        if "queries" not in self.chosen and (column := count_column(table, free, notices)):
            return column
        numeric = [column for column in numeric_columns(table, free[:SAMPLE_ROWS]) if _may_be_counts(table, column)]
        ids = table.text(id_column)
        if not (numeric or self.period or ids.duplicated().any()):  # A lone number for each station is its count.
            numeric = [column for column in numeric_columns(table, times.every) if _may_be_counts(table, column)]
        amounts = [column for group in ranked("amount", numeric) for column in group]
        if sure:
            return amounts[0] if len(amounts) == 1 and "queries" not in self.chosen else None
        is_log = table.has_header and not amounts and ids[ids != ""].duplicated().any()
        is_log = is_log and not (numeric and (has_period_columns(table) or is_timetable(table, ids, times)))
        numeric = amounts or numeric
        if "queries" not in self.chosen and numeric and not is_log:
            if len(numeric) > 1:
                raise undecided(table, "queries", numeric, "count the rows")
            taken = f'{table.name}: the counts were taken from "{numeric[0]}", its only column of amounts. '
            notices.append(Advice(taken, "Count the rows instead with ", Remedy("column", "queries", ""), "."))
            return numeric[0]
        as_log = f"{table.name} has no column of counts, so it was read as a log with one query a row."
        if numeric:
            as_log = Advice(as_log, " Sum a column instead, as with ", Remedy("column", "queries", numeric[0]), ".")
        notices.append(as_log)
        return None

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


def _holds_times(table: Table, column: str) -> bool:
    if table.has_header:
        return bool(ranked("time", [column]))
    return bool(table.text(column).iloc[:SAMPLE_ROWS].str.fullmatch(_TIME).all())


def _may_be_counts(table: Table, column: str) -> bool:
    is_row_number = table.has_header and column == "column 1"  # As pandas and R write them, with no heading.
    is_other = any(ranked(kind, [column]) for kind in ("id", "key", "latitude", "longitude"))
    return not (is_row_number or is_other or _holds_times(table, column))
