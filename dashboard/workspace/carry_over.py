"""Which choices on how to read a station file pass to the next one, and which outlast a change of its counts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import core
from dashboard.workspace.files import Files, Refusal
from dashboard.workspace.inputs import COUNTS, STATIONS, Choices, File

_AXES = ("latitude", "longitude")


def with_stations(files: Files, file: File, old: Choices) -> Files:
    """Choices about positions pass only to a file that cannot be read without them: they could misread any other.

    So could an encoding, or the keeping of totals, and those never pass.
    """
    placed = replace(old, encoding=None, keep_totals=False)
    plain = replace(placed, crs=None, columns={role: name for role, name in old.columns.items() if role not in _AXES})
    counts = [one for one in files.given if one.box == COUNTS and not one.generated]
    first = _loosened(files, replace(file, choices=plain), counts)
    if placed == plain or first.find(file.mark) in first.in_use:
        return first
    second = _loosened(files, replace(file, choices=placed), counts)
    return second if second.find(file.mark) in second.in_use else first


def with_counts(files: Files, added: Sequence[File] = (), removed: Sequence[File] = ()) -> Files:
    """Choices that were made for counts which stay in use are never given up for the sake of others."""
    changed, file = files.changed(added, removed), files.file_in(STATIONS)
    names = {one.name for one in added}
    old = [one for one in files.in_use if one.box == COUNTS]
    if file is None or any(one not in removed and one.name not in names and not one.generated for one in old):
        return changed
    fresh = file.choosing(date_order=None, keep_totals=False)  # They were said of other rows.
    loosened = _loosened(changed, fresh, added)
    taken = any(one in loosened.in_use for one in added) or any(one in old for one in removed)
    return loosened if taken else changed


def _loosened(files: Files, file: File, counts: Sequence[File]) -> Files:
    """Without the choices that keep the stations, or all of these counts, out of use. A fault in a file drops none."""
    best = tried = files.changed([file], known=files.known)
    while True:
        wanted = [file] if file in tried.refused else [] if any(one in tried.in_use for one in counts) else counts
        causes = (_without(file.choices, tried.refused[one], one is not file) for one in wanted if one in tried.refused)
        if (fewer := next((choices for cause in causes for choices in cause), None)) is None:
            return best
        file = replace(file, choices=fewer)
        tried = files.changed([file], known=tried.known)
        best = tried if file in tried.refused or set(map(_name, tried.in_use)) - set(map(_name, best.in_use)) else best


def _without(choices: Choices, refusal: Refusal, of_counts: bool) -> Iterator[Choices]:
    chosen, remedies = choices.columns_in_force(of_counts), refusal.remedies
    for role in [refusal.role or "", *["count_id"] * (core.Remedy("column", "count_id") in remedies)]:
        if role in chosen:
            yield choices.with_column(role, None, of_counts)
    for option, column, value in remedies:
        if option == "merge" and choices.merge:
            yield replace(choices, merge=None)
        if option == "where" and value is None and column in choices.where:
            yield choices.with_filter(column, ())


def _name(file: File) -> object:
    return file.identity
