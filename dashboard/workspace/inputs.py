"""The files that the planner chose, how to read them, and the stations that came of it."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import core
import sample_data

READING_OPTIONS = [name for name, option in core.OPTIONS.items() if option.of == "read_stations"]
COUNT_ROLES = ("count_id", "queries", "period")
MOST_BYTES_READ = 1_100_000_000  # More than the reader takes of a station file, so that it gives its own refusal.


@dataclass(frozen=True)
class File(core.Upload):
    """A file's bytes. Even one from the server's disk is held whole, so that it cannot change under a plan."""

    path: str | None = field(default=None, compare=False)  # Where it came from, if not from a browser.
    generated: bool = False

    @classmethod
    def at(cls, path: Path, generated: bool = False) -> File:
        """A GeoPackage that is being edited has rows in the files beside it. The reader finds those in a zip too."""
        data = _start_of(path)
        journals = [Path(f"{path.resolve()}{ending}") for ending in ("-wal", "-journal")]
        if data.startswith(b"SQLite") and (journals := [journal for journal in journals if journal.is_file()]):
            with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
                archive.writestr("stations.gpkg", data)
                for journal in journals:
                    archive.writestr(f"stations.gpkg-{journal.name.rpartition('-')[2]}", _start_of(journal))
            data = packed.getvalue()
        return cls(path.name, data, str(path), generated)


def _start_of(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(min(path.stat().st_size, MOST_BYTES_READ) or MOST_BYTES_READ)  # A pipe has no size.


@dataclass(frozen=True)
class Inputs:
    """The arguments of `core.read_stations`. Choices of column are kept apart for the stations and for the counts."""

    stations: File | None = None
    counts: tuple[File, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    count_columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    crs: str | None = None
    period: str | None = None
    date_order: str | None = None
    merge: str | None = None
    keep_totals: bool = False
    encoding: str | None = None

    @property
    def generated(self) -> bool:
        return self.stations is not None and self.stations.generated

    @property
    def title(self) -> str:
        if self.stations is None:
            return "No stations"
        return "Generated sample" if self.generated else self.stations.name

    @property
    def columns_in_force(self) -> dict[str, str]:
        """With counts, the stations' own columns of queries and times are not used; without, no column of counts is."""
        if not self.counts:
            return dict(self.columns)
        return {role: name for role, name in self.columns.items() if role not in COUNT_ROLES} | {**self.count_columns}

    def with_column(self, role: str, name: str | None) -> Inputs:
        """Choose the column for a role, or with None, leave that to the reader."""
        of_counts = bool(self.counts) and role in COUNT_ROLES
        given = {**(self.count_columns if of_counts else self.columns), role: name}
        chosen = {role: name for role, name in given.items() if name is not None}
        return replace(self, count_columns=chosen) if of_counts else replace(self, columns=chosen)

    def with_filter(self, column: str, values: tuple[str, ...]) -> Inputs:
        """Keep the rows with these values, or with none, all rows."""
        return replace(self, where={name: kept for name, kept in {**self.where, column: values}.items() if kept})

    def without_choices(self) -> Inputs:
        return Inputs(self.stations, self.counts)


@cache
def large_sample() -> Inputs:
    return Inputs(File.at(sample_data.LARGE_STATIONS, True), (File.at(sample_data.LARGE_COUNTS, True),))


@cache
def hourly_sample() -> Inputs:
    return replace(large_sample(), counts=(File.at(sample_data.HOURLY_COUNTS, True),), period="hour")


@cache
def small_sample() -> Inputs:
    return Inputs(File.at(sample_data.SMALL_STATIONS, True))


@dataclass(frozen=True)
class Dataset:
    """Stations, and where they came from. Two are equal if their stations hold the same data."""

    fingerprint: str
    stations: core.Stations = field(compare=False)
    inputs: Inputs = field(compare=False)

    @classmethod
    def of(cls, stations: core.Stations, inputs: Inputs) -> Dataset:
        return cls(stations.fingerprint, stations, inputs)


def offered_period(stations: core.Stations) -> str | None:
    """The value of `period` that the reader offers, where it has summed counts that have times."""
    notices = [] if stations.reading is None or stations.periods else stations.reading.notices
    remedies = (remedy for notice in notices if isinstance(notice, core.Advice) for remedy in notice.remedies)
    return next((remedy.value for remedy in remedies if remedy.option == "period" and remedy.value), None)


def read(inputs: Inputs) -> Dataset:
    """Read the files, or raise InputError. A saved plan alone gives its stations exactly as they were saved."""
    assert inputs.stations is not None
    as_saved = not (inputs.counts or inputs.columns or inputs.where or inputs.period or inputs.merge)
    if as_saved and core.is_plan_file(inputs.stations):
        return Dataset.of(core.read_plan(inputs.stations).problem.stations, inputs)
    columns, counts = inputs.columns_in_force, inputs.counts or None
    options = {name: getattr(inputs, name) for name in READING_OPTIONS}
    stations = core.read_stations(inputs.stations, queries=counts, columns=columns, where=inputs.where, **options)
    return Dataset.of(stations, inputs)
