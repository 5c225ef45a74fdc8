"""A file that the planner gave, how to read it, and the stations that come of such files."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import core
import sample_data

# The boxes that files are put in. The last five have the names of their `core.OPTIONS`.
STATIONS, COUNTS, TODAY = "stations", "counts", "today"
OPTION_BOXES = "candidate_sites", "network", "distances", "previous", "models"
SITES, NETWORK, DISTANCES, EARLIER, MODELS = OPTION_BOXES
EDITED_MODELS = "edited-models.csv"  # The table of models, once it has been changed on the page.
MEASURES = (NETWORK, DISTANCES)  # At most one of these is in use.

READING_OPTIONS = [name for name, option in core.OPTIONS.items() if option.of == "read_stations"]
SIDE_OPTIONS = ("crs", "encoding", "join_within")
COUNT_ROLES = ("count_id", "queries", "period")
MOST_BYTES_READ = 1_100_000_000  # More than the reader takes of a station file, so that it gives its own refusal.


@dataclass(frozen=True)
class Choices:
    """How to read a file. Those of a station file also cover its counts. A column of "" says that there is none."""

    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    count_columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    crs: str | None = None
    period: str | None = None
    date_order: str | None = None
    merge: str | None = None
    keep_totals: bool = False
    encoding: str | None = None
    join_within: float | None = None

    def columns_in_force(self, with_counts: bool) -> dict[str, str]:
        """With counts, the stations' own columns of queries and times are not used; without, no column of counts is."""
        if not with_counts:
            return dict(self.columns)
        return {role: name for role, name in self.columns.items() if role not in COUNT_ROLES} | {**self.count_columns}

    def with_column(self, role: str, name: str | None, with_counts: bool = False) -> Choices:
        """Choose the column for a role, or with None, leave that to the reader."""
        of_counts = with_counts and role in COUNT_ROLES
        given = {**(self.count_columns if of_counts else self.columns), role: name}
        chosen = {role: name for role, name in given.items() if name is not None}
        return replace(self, count_columns=chosen) if of_counts else replace(self, columns=chosen)

    def with_filter(self, column: str, values: tuple[str, ...]) -> Choices:
        """Keep the rows with these values, or with none, all rows."""
        return replace(self, where={name: kept for name, kept in {**self.where, column: values}.items() if kept})


@dataclass(frozen=True)
class File(core.Upload):
    """A file's bytes. Even one from the server's disk is held whole, so that it cannot change under a plan."""

    box: str = STATIONS
    choices: Choices = field(default_factory=Choices)
    generated: bool = False  # A sample's, or made from a plan on the map.
    damage: str = ""  # Why a saved plan or a project could not be opened.
    path: str | None = field(default=None, compare=False)  # Where it came from, if not from a browser.

    @property
    def identity(self) -> tuple[str, str, bytes]:
        """What stays the same however it is read."""
        return self.box, self.name, self.data

    @property
    def mark(self) -> int:
        """Stands for its identity where its bytes must not be held on to."""
        return hash(self.identity)

    @property
    def title(self) -> str:
        return "Generated sample" if self.generated else self.name

    def choosing(self, **choices: Any) -> File:
        return replace(self, choices=replace(self.choices, **choices))

    @classmethod
    def at(cls, path: Path, box: str = STATIONS, generated: bool = False) -> File:
        """A GeoPackage that is being edited has rows in the files beside it. The reader finds those in a zip too."""
        data = _start_of(path)
        journals = [Path(f"{path.resolve()}{ending}") for ending in ("-wal", "-journal")]
        if data.startswith(b"SQLite") and (journals := [journal for journal in journals if journal.is_file()]):
            with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
                archive.writestr("stations.gpkg", data)
                for journal in journals:
                    archive.writestr(f"stations.gpkg-{journal.name.rpartition('-')[2]}", _start_of(journal))
            data = packed.getvalue()
        return cls(path.name, data, box, generated=generated, path=str(path))


def _start_of(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(min(path.stat().st_size, MOST_BYTES_READ) or MOST_BYTES_READ)  # A pipe has no size.


LARGE, HOURLY, SMALL, FIBRE, PRICED = "large", "hourly", "small", "fibre", "priced"
SAMPLE_PRICES = {
    "site_cost": sample_data.SITE_COST,
    "link_cost": sample_data.LINK_COST,
    "backup_cost": sample_data.BACKUP_COST,
    "currency": sample_data.CURRENCY,
}
_SAMPLES = {
    LARGE: {STATIONS: sample_data.LARGE_STATIONS, COUNTS: sample_data.LARGE_COUNTS},
    HOURLY: {STATIONS: sample_data.LARGE_STATIONS, COUNTS: sample_data.HOURLY_COUNTS},
    PRICED: {STATIONS: sample_data.LARGE_STATIONS, COUNTS: sample_data.LARGE_COUNTS, MODELS: sample_data.MODELS},
    SMALL: {STATIONS: sample_data.SMALL_STATIONS},
    FIBRE: {STATIONS: sample_data.MASTS, SITES: sample_data.EXCHANGES, NETWORK: sample_data.FIBRE},
}


@cache
def sample(name: str) -> tuple[File, ...]:
    stations, *others = (File.at(path, box, generated=True) for box, path in _SAMPLES[name].items())
    return stations.choosing(period="hour" if name == HOURLY else None), *others


@dataclass(frozen=True)
class Dataset:
    """Stations, and where they came from. Two are equal if their stations hold the same data."""

    fingerprint: str
    stations: core.Stations = field(compare=False)
    file: File = field(compare=False)  # With the choices that are in force.
    counts: tuple[File, ...] = field(compare=False)

    @classmethod
    def of(cls, stations: core.Stations, file: File, counts: tuple[File, ...] = ()) -> Dataset:
        return cls(stations.fingerprint, stations, file, counts)

    @property
    def columns(self) -> dict[str, str]:
        return self.file.choices.columns_in_force(bool(self.counts))


def offered_period(stations: core.Stations) -> str | None:
    """The value of `period` that the reader offers, where it has summed counts that have times."""
    notices = [] if stations.reading is None or stations.periods else stations.reading.notices
    remedies = (remedy for notice in notices if isinstance(notice, core.Advice) for remedy in notice.remedies)
    return next((remedy.value for remedy in remedies if remedy.option == "period" and remedy.value), None)


def read(file: File, counts: tuple[File, ...] = ()) -> Dataset:
    """Read the files, or raise InputError. A saved plan alone gives its stations exactly as they were saved."""
    chosen = file.choices
    if not (counts or chosen.columns or chosen.where or chosen.period or chosen.merge) and core.is_plan_file(file):
        return Dataset.of(core.read_plan(file).problem.stations, file)
    options = {name: getattr(chosen, name) for name in READING_OPTIONS}
    columns = chosen.columns_in_force(bool(counts))
    stations = core.read_stations(file, queries=counts or None, columns=columns, where=chosen.where, **options)
    return Dataset.of(stations, file, counts)
