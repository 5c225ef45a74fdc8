"""Gaps in a network, the time that its paths take, and the tables of studies on it."""

import re
import time
from pathlib import Path

import pytest

import core
from core.model.network import paths
from tests.cli.support import write_stations
from tests.support import BRIEF

ISLANDS = {2: [f"b{row}" for row in range(8)], 3: ["c0", "c1", "c2"], 4: ["d0"]}
MAINLAND = [f"a{row}" for row in range(10)]


def write_network(*parts):
    """Stations 1.1 km apart, and in each part a chain of links of length 100."""
    names = [name for part in parts for name in part]
    write_stations([(name, 0, 10 + row / 100, 1) for row, name in enumerate(names)])
    links = [
        f"{one},{other},100" for part in parts for one, other in zip(part, [*part[1:], f"{part[0]}x"], strict=True)
    ]
    Path("links.csv").write_text("\n".join(["from,to,length", *links]))


@pytest.mark.parametrize("flags", ["-k 2", "-k 4 --query-capacity 5", "-k min --forbid d0"])
def test_a_refusal_lists_every_cut_off_station_with_its_part(edgeplace, flags):
    write_network(ISLANDS[3], MAINLAND, ISLANDS[4], ISLANDS[2])
    ran = edgeplace(f"solve stations.csv --network links.csv --cores 1 {flags}")
    listed = {int(part): re.findall('"(.*?)"', ids) for part, ids in re.findall(r"(?m)^Part (\d+): (.*)", ran.err)}
    assert (ran.status, listed) == (3, ISLANDS)
    assert "12 stations cut off" in ran.err


@pytest.fixture
def slow_paths(monkeypatch):
    """The clock jumps by 1,000 s while the paths are found."""
    write_network(MAINLAND)
    clock, lengths, late = time.perf_counter, paths.path_lengths, [0.0]

    def slowly(*given):
        late[0] += 1000
        return lengths(*given)

    monkeypatch.setattr(time, "perf_counter", lambda: clock() + late[0])
    monkeypatch.setattr(paths, "path_lengths", slowly)


@pytest.mark.parametrize("command", ["solve -k 2", "sweep -k 2:3"])
def test_the_command_says_how_long_the_paths_took(edgeplace, slow_paths, command):
    ran = edgeplace(f"{command} stations.csv --network links.csv --method takg --cores 1 --max-iterations 1")
    assert re.search(r"found in 1\d\d\d\.\d s", ran.out)


def on_links():
    return core.Problem(
        core.read_stations("stations.csv"), 2, rules=core.Rules(distances=core.read_network("links.csv"))
    )


@pytest.mark.parametrize("find", [core.solve, core.fewest_servers])
def test_the_library_too_finds_the_paths_outside_the_time_limit(slow_paths, find):
    result = find(on_links(), "takg", time_limit=500, takg=BRIEF, cores=1)
    assert result.seconds < 1000 <= result.problem.link_table.seconds


@pytest.mark.parametrize(
    "work",
    [
        core.solve,
        core.fewest_servers,
        lambda problem, **options: core.compare(problem, ["takg"], **options),
        lambda problem, **options: core.sweep(problem, [2], **options),
        lambda problem, **options: core.frontier(problem, weights=[core.Weights()], **options),
    ],
)
def test_progress_tells_what_share_of_the_paths_is_found(work, monkeypatch):
    write_network(MAINLAND)
    monkeypatch.setattr("core.model.shortest_paths._NEARBY_SOURCES", 5)
    shown = []
    work(on_links(), on_progress=shown.append, takg=BRIEF, cores=1)
    assert [progress.fraction for progress in shown if "shortest paths" in progress.stage] == [None, 0.5, 1.0]


def test_a_sweep_gives_the_longest_link_as_the_reach_measures_it(edgeplace):
    write_network(MAINLAND[:3])
    ran = edgeplace("sweep stations.csv --network links.csv -k 1:2 --weights 0 0 1 --cores 1")
    _, units, first, *_ = ran.out.splitlines()
    assert units.split()[:4] == ["K", "km", "measured", "measured"]
    assert first.split()[:4] == ["1", "0.741", "66.7", "100"]
