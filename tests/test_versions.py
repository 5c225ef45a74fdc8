"""`make test-lowest` tests the floors themselves."""

import tomllib
import uuid
from pathlib import Path

import pyarrow as pa
import pytest
from packaging.requirements import Requirement
from pyarrow import parquet

from core import read_stations

PROJECT = tomllib.loads((Path(__file__).resolve().parents[1] / "pyproject.toml").read_text())["project"]


def is_allowed(name, version, **platform):
    return all(
        version in needed.specifier
        for needed in map(Requirement, PROJECT["dependencies"])
        if needed.name == name and (needed.marker is None or needed.marker.evaluate(platform))
    )


@pytest.mark.parametrize(
    ("name", "version"),
    [
        ("highspy", "1.14.0"),
        ("numpy", "2.0.0"),
        ("scipy", "1.14.1"),
        ("pyarrow", "25.0.1"),
    ],
)
def test_a_version_that_is_known_to_be_bad_is_not_allowed(name, version):
    assert not is_allowed(name, version)


@pytest.mark.parametrize(
    ("system", "machine", "has_wheels"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True)],
)
def test_a_new_numba_is_allowed_only_where_it_has_wheels(system, machine, has_wheels):
    assert is_allowed("numba", "0.62.1", sys_platform=system, platform_machine=machine)
    assert is_allowed("numba", "0.63.0", sys_platform=system, platform_machine=machine) == has_wheels


def test_pyarrow_gives_uuids_as_text_and_reads_times_at_a_fixed_offset(tmp_path):
    ids, times = [uuid.UUID(int=2**100 + row) for row in range(2)], pa.array([0, 3600], pa.timestamp("s", "-08:00"))
    places = {"id": pa.array([one.bytes for one in ids], pa.uuid()), "lat": [34.0, 34.1], "lon": [-118.0, -118.1]}
    parquet.write_table(pa.table(places), tmp_path / "stations.parquet")
    parquet.write_table(pa.table({"id": places["id"], "time": times, "queries": [1, 2]}), tmp_path / "counts.parquet")
    stations = read_stations(tmp_path / "stations.parquet", queries=tmp_path / "counts.parquet", period="hour")
    assert (stations.ids, stations.periods) == (tuple(map(str, ids)), ("16", "17"))
