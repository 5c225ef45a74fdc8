"""The files that the planner chose, how to read them, and the stations that came of it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import core
import sample_data

STATIONS_VARIABLE = "EDGEPLACE_DASHBOARD_STATIONS"  # How the command passes its STATIONS argument to the app.

TEMPLATE = """\
station_id,name,latitude,longitude,queries,memory_gb,site_role
A1,Example north,34.10,-118.30,120,32,
A2,Example centre,34.05,-118.25,480,32,required
A3,Example east,34.04,-118.15,75,64,
A4,Example south,33.95,-118.28,210,32,forbidden
"""

File = Path | core.Upload


@dataclass(frozen=True, eq=False)
class Inputs:
    """The arguments of `core.read_stations`."""

    stations: File
    counts: tuple[File, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    crs: str | None = None

    @classmethod
    def large_sample(cls) -> Inputs:
        return cls(sample_data.LARGE_STATIONS, (sample_data.LARGE_COUNTS,))

    @classmethod
    def small_sample(cls) -> Inputs:
        return cls(sample_data.SMALL_STATIONS)

    @classmethod
    def at_start(cls) -> Inputs:
        """The file named on the command line, or else the large sample."""
        path = os.environ.get(STATIONS_VARIABLE)
        return cls(Path(path)) if path else cls.large_sample()

    @property
    def title(self) -> str:
        generated = self.stations in (sample_data.LARGE_STATIONS, sample_data.SMALL_STATIONS)
        return "Generated sample" if generated else self.stations.name


@dataclass(frozen=True)
class Dataset:
    """Stations, and where they came from. Two are equal if their stations hold the same data."""

    fingerprint: str
    stations: core.Stations = field(compare=False)
    inputs: Inputs = field(compare=False)
    saved: core.Result | None = field(default=None, compare=False)  # Where the file is a saved plan.


def read(inputs: Inputs) -> Dataset:
    """Read the files, or raise InputError. A saved plan that is given no new counts is read whole."""
    if not inputs.counts and core.is_plan_file(inputs.stations):
        saved = core.read_plan(inputs.stations)
        return Dataset(saved.problem.stations.fingerprint, saved.problem.stations, inputs, saved)
    stations = core.read_stations(
        inputs.stations, queries=inputs.counts or None, columns=inputs.columns, where=inputs.where, crs=inputs.crs
    )
    return Dataset(stations.fingerprint, stations, inputs)
