"""Query counts from other files, streamed and summed by station ID."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from core.errors import Advice, InputError, Remedy
from core.io.columns.amounts import ambiguity_notice, read_amounts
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
from core.io.filters import MAX_CHOICES, matching, nothing_left, unusable_filter, values_in
from core.io.formats.cells import as_label
from core.io.formats.detection import Source, best_part, parts_of
from core.io.formats.numbers import evident_mark, marked_cells
from core.io.formats.table import SAMPLE_ROWS, Hints, Part, Table, empty_file
from core.io.reading_report import ColumnError, Reading
from core.model.arrays import Flags, Floats, Ints
from core.model.id_matching import UNKNOWN, find_rows, with_plain_ids
from core.wording import count, first_few

LEFT_OUT = -2
_TIME = r"\d{1,4}[/.-]\d\d?[/.-]\d.*|\d\d?:\d\d.*|1\d{9}(?:\d{3}|\.\d+)?"  # A date, a time of day, or Unix time.


class IdIndex:
    """Finds the row of the station that an ID in another file means."""

    def __init__(self, ids: Sequence[str], left_out: Sequence[str]) -> None:
        self.ids = ids
        self._rows = with_plain_ids(dict.fromkeys(left_out, LEFT_OUT) | {name: row for row, name in enumerate(ids)})

    def rows(self, cells: pd.Series) -> Ints:
        codes, distinct = pd.factorize(as_label(cells))
        return np.array(find_rows(distinct.tolist(), self._rows), dtype=np.int64)[codes]

    def share_known(self, cells: pd.Series) -> float:
        sample = cells.iloc[:: max(1, len(cells) // 5000)]
        return float(np.mean(self.rows(sample) != UNKNOWN)) if len(sample) else 0.0


class CountReader:
    """Sums files of counts. `mark` is the station file's decimal mark, for numbers that do not show their own."""

    def __init__(
        self,
        index: IdIndex,
        chosen: Mapping[str, str],
        where: Mapping[str, Sequence[str]],
        mark: str,
        reading: Reading,
    ) -> None:
        self.index, self.chosen, self.where, self.mark, self.reading = index, chosen, where, mark, reading
        self.id_column = reading.mapping.get("id", "")
        n = len(index.ids)
        self._sums, self._rows, self._filled = np.zeros(n), np.zeros(n, dtype=np.int64), np.zeros(n, dtype=np.bool_)
        self._unknown_rows = self._summed_rows = 0
        self._unknown: dict[str, None] = {}
        # The values seen under each filter, until some row passes it.
        self._unmet: dict[str, dict[str, None]] = {column: {} for column in where}

    def total(self, sources: Sequence[Source]) -> Floats:
        hints = Hints((*self.chosen.values(), *self.where, self.id_column))
        names = []
        for source in sources:
            advice = "Save each as a file of its own to have them summed."
            files = [best_part(parts, self._merit, self.reading.notices, advice) for parts in parts_of(source, hints)]
            names += [self._add_file(file.chunks()) for file in self._without_station_lists(files)]
        self._report(names[0] if len(names) == 1 else f"{names[0]} and {count(len(names) - 1, 'other file')}")
        return self._sums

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
        return has_ids * (1 + bool(ranked("queries", table.columns) or ranked("flow", table.columns)))

    def _add_file(self, chunks: Iterator[Table]) -> str:
        first = next(chunks)
        if not len(first.frame):
            raise empty_file(first.name)
        is_first = not self.reading.count_columns
        mapping = self.reading.count_mapping if is_first else {}
        if is_first:
            self.reading.count_columns = tuple(first.columns)
        mapping["count_id"] = id_column = self._id_column(first)
        if column := self._count_column(first, id_column):
            mapping["queries"] = column
        if is_first and "memory" not in self.reading.mapping and (unused := ranked("memory", first.columns)):
            self.reading.notices.append(
                f'{first.name}: "{unused[0][0]}" is not used. Put memory in the stations\' file.'
            )
        mark = None
        for table in itertools.chain([first], chunks):
            table = self._filtered(table)
            check_calculated(table, [id_column])
            rows = self.index.rows(table.frame[id_column])
            self._note_unknown(table.frame[id_column], rows == UNKNOWN)
            table, rows = table.only(rows >= 0), rows[rows >= 0]
            values = np.ones(len(rows))
            if column:
                mark = mark or self._mark(table, column)
                values = read_amounts(table, column, mark or ".", "for 0")
                self._summed_rows += len(rows)
            self._sums += np.bincount(rows, np.nan_to_num(values), len(self._sums))
            self._rows += np.bincount(rows, minlength=len(self._rows))
            self._filled[rows[~np.isnan(values)]] = True
        self.reading.notices.extend(first.notices)
        return first.name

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

    def _count_column(self, table: Table, id_column: str) -> str | None:
        """None for a log, whose rows are counted."""
        notices, free = self.reading.notices, [column for column in table.columns if column != id_column]
        if self.chosen.get("queries"):
            return given_column(table, "queries", self.chosen["queries"])
        if "queries" not in self.chosen and (column := count_column(table, free, notices)):
            return column
        numeric = [column for column in numeric_columns(table, free[:SAMPLE_ROWS]) if _may_be_counts(table, column)]
        ids = table.text(id_column)
        amounts = [column for group in ranked("amount", numeric) for column in group]
        is_log = table.has_header and not amounts and ids[ids != ""].duplicated().any()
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

    def _mark(self, table: Table, column: str) -> str | None:
        """The mark that the counts prove, or else the one that goes with the separator or with the stations."""
        cells = marked_cells(table.frame[column])
        if not len(cells):
            return None
        evident = evident_mark([cells])
        likely = {",": ".", ";": ","}.get(table.separator, self.mark) if "." in cells.iloc[0] else self.mark
        mark = evident or likely
        if evident != self.mark and (notice := ambiguity_notice(table, column, mark)):
            self.reading.notices.append(notice)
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
        if not self._rows.any():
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
        if self._summed_rows and (several := np.flatnonzero(self._rows > 1)).size:
            notices.append(
                f"{name}: {count(int(self._rows[several].sum()), 'row')} were summed for the "
                f"{count(len(several), 'station')} with several: {first_few([ids[row] for row in several.tolist()])}."
            )
        if (none := np.flatnonzero(~self._filled)).size:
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
