"""Which of a file's sheets, layers or lists is the table."""

from collections.abc import Callable, Sequence

from core.errors import Advice, InputError, Remedy
from core.io.filters import unusable_filter
from core.io.id_index import IdIndex
from core.io.layouts.header_row import Hints
from core.io.layouts.headers import with_header
from core.io.layouts.json_records import json_parts
from core.io.layouts.known_files import DESCRIPTION_SHEET, check_quantity
from core.io.layouts.names import called, is_called, names_a_position
from core.io.layouts.wide_counts import headings_of
from core.io.tables.detection import Source, parts_of
from core.io.tables.table import GEOMETRY_X, SAMPLE_ROWS, Part, Table
from core.model.reading import Reading
from core.wording import first_few

PART_KEYS = ("sheet", "layer", "file")


def tables_in(source: Source, encoding: str | None) -> list[list[Part]]:
    """For each file in the source, which is one unless it is an archive, the tables that it holds."""
    return parts_of(source, encoding, json_parts)


def first_rows_of(part: Part, hints: Hints) -> Table:
    return with_header(next(part.chunks()), hints)[0]


def best_part(
    parts: Sequence[Part], hints: Hints, merit: Callable[[Table], int], notices: list[str], advice: str
) -> Part:
    """The first of the tables with the most merit. Others that have any are named in a notice."""
    if len(parts) == 1:
        return parts[0]
    merits, names, failures = [], [], []
    for part in parts:
        try:
            first = first_rows_of(part, hints)
            # An exported plan has a table of servers too, with the same columns.
            merits.append((merit(first) if len(first.frame) else 0, part.title.lower() == "stations"))
            names.append(first.name)
        except InputError as error:
            merits.append((-1, False))
            names.append("")
            failures.append(error)
    best = merits.index(max(merits))
    if len(failures) == len(parts):
        raise failures[0]
    if others := [part.title for place, part in enumerate(parts) if place != best and merits[place][0] > 0]:
        notices.append(Advice(f"Only {names[best]} was read, and not {first_few(others)}. ", advice))
    return parts[best]


def stations_part(
    parts: Sequence[Part], hints: Hints, wanted: dict[str, list[str]], of_sites: bool, notices: list[str]
) -> Part:
    """The one with the stations, or with the sites. A filter that chooses among the parts leaves `wanted`."""
    titles, keys = [part.title for part in parts], [key for key in wanted if key.lower() in PART_KEYS]
    if of_sites and not keys:
        parts = [part for part in parts if is_called(part.title, "sites")][:1] or parts
    for key in keys if any(titles) else ():
        if picked := [part for part in parts if [part.title.casefold()] == [value.casefold() for value in wanted[key]]]:
            parts = picked
            del wanted[key]
        elif len(parts) > 1:
            raise unusable_filter(f"There is no {key} {first_few(wanted[key])}, only {first_few(titles, 30)}.", key)
    return best_part(parts, hints, _merit, notices, Advice("Choose another with ", Remedy("where", "sheet"), "."))


def _merit(table: Table) -> int:
    """Nothing for a table without positions, and more the more else it has."""
    is_placed = GEOMETRY_X in table.columns or names_a_position(table.columns)
    return is_placed * (1 + bool(called(table.columns, "id")) + bool(called(table.columns, "queries")))


def count_parts(files: Sequence[Sequence[Part]], hints: Hints, index: IdIndex, reading: Reading) -> list[Part]:
    """The table of counts in each file of an archive."""

    def merit(table: Table) -> int:
        has_ids = any(index.share_known(table.frame[column]) > 0 for column in table.columns[:SAMPLE_ROWS])
        has_ids = has_ids or len(headings_of(table, index)) > (not is_called(table.columns[0], "time"))
        return has_ids * (1 + bool(called(table.columns, "queries", "flow")))

    advice = "Save each as a file of its own to have them summed."
    found = [best_part(_without_description(parts), hints, merit, reading.notices, advice) for parts in files]
    if len(found) == 1 or called(reading.columns, "queries"):
        return found
    # The stations may lie beside their counts, and would pass for a log.
    kept = [part for part in found if tuple(first_rows_of(part, hints).columns) != reading.columns] or found
    if passed := [part.title for part in found if part not in kept]:
        reading.notices.append(f"No counts were taken from {first_few(passed)}, which has the stations' columns.")
    return kept


def _without_description(parts: Sequence[Part]) -> Sequence[Part]:
    """PeMS adds a sheet that says what its report is of."""
    data = [part for part in parts if part.title != DESCRIPTION_SHEET] or parts
    for about in (next(part.chunks()) for part in parts if part not in data):
        check_quantity(about.name, about.first_rows())
    return data
