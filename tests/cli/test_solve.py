import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import core
from tests.cli.support import features, header, server_ids, write_stations
from tests.support import SHARED, needs_shared

SOLVE = "solve stations.csv -o plan.geojson"


def test_the_command_gives_the_plan_of_the_library(edgeplace):
    ran = edgeplace(f"{SOLVE} -k 4 --method takg --weights 1 2 5 --seed 7 --distance-scale 3 --cores 1")
    problem = core.Problem(core.read_stations("stations.csv"), 4, core.Weights(1, 2, 5), distance_scale=3)
    expected = core.solve(problem, "takg", seed=7)
    assert ran.status == 0
    assert core.read_plan("plan.geojson").plan.assignment == expected.plan.assignment
    assert ran.out.startswith("4 servers for 40 stations (takg")
    assert f"{expected.objective:.4f}" in ran.out
    assert "Saved plan.geojson" in ran.err


def test_the_summary_gives_figures_with_their_units(edgeplace):
    write_stations([("a", 0, 2, 10), ("b", 0, 2.01, 20), ("c", 0, 1, 30), ("d", 0, 1.01, 40)])
    out = edgeplace(f"{SOLVE} -k 2 --weights 0 0 1 --distance-scale 1").out
    assert "mean 0.556 km" in out
    assert "64 GB on each server" in out
    assert "30 to 70 a server; the busiest is 40.0% above the mean" in out
    assert "proved optimal" in out
    assert "Objective   0.5560" in out  # Two of the four stations are 0.01° from a server, which is 1.112 km.


def test_the_gap_is_shown_only_with_a_bound_and_is_never_understated(edgeplace):
    assert "not known" in edgeplace(f"{SOLVE} -k 4 --method kmeans").out
    write_stations([(row, 34, row / 100, 1 + row**2) for row in range(9)])
    out = edgeplace(f"{SOLVE} -k 2 --method kmeans --bound").out
    gap = 100 * (1 - header()["lower_bound"] / header()["objective"])
    assert gap <= float(re.search(r"no plan can be more than ([\d.]+)% better", out)[1]) <= gap + 0.1


def test_the_parameters_of_takg_reach_the_search(edgeplace, monkeypatch):
    given = {}
    monkeypatch.setattr("core.cli.commands.solve", lambda *problem, **o: given.update(o) or core.solve(*problem, **o))
    assert edgeplace(f"{SOLVE} -k 4 --method takg --candidates 5 --patience 2 --max-iterations 3 --cores 1").status == 0
    assert (given["takg"], given["cores"]) == (core.TakgSettings(candidates=5, patience=2, max_iterations=3), 1)


def test_each_output_gets_its_own_format_and_none_is_needed(edgeplace, folder):
    assert "not saved" in edgeplace("solve stations.csv -k 2 --method kmeans").err
    assert [path.name for path in folder.iterdir()] == ["stations.csv"]
    edgeplace(f"{SOLVE} -k 2 --method kmeans --raw-units -o plan.csv")
    assert header()["scales"]["memory"] == 1
    assert len(Path("plan.csv").read_text().splitlines()) == 41


LINE = [(row, 34, -118 + row / 100, 5 + row) for row in range(6)]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "takg", "qip", "kmeans"])
@pytest.mark.parametrize(
    ("rows", "k"),
    [
        pytest.param(LINE, 1, id="one server"),
        pytest.param(LINE, 6, id="a server at every station"),
        pytest.param(LINE[:1], 1, id="one station"),
        pytest.param([(row, 34, -118, row) for row in range(6)], 3, id="one position"),
        pytest.param([(*row[:3], 0) for row in LINE], 2, id="no queries"),
        pytest.param([*LINE, ("hot", 34, -117.9, 10**9)], 3, id="one hot station"),
        pytest.param([(row, -17, (179.9, -179.9)[row % 2], 1) for row in range(6)], 1, id="the 180th meridian"),
    ],
)
def test_odd_cases_simply_work(edgeplace, rows, k, method):
    write_stations(rows)
    ran = edgeplace(f"{SOLVE} -k {k} --method {method}")
    assert ran.status == 0
    assert (len(features("server")), len(features("station"))) == (k, len(rows))
    assert max(station["distance_km"] for station in features("station")) < 25
    assert "nan" not in ran.out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-k 0", "K must be a whole number from 1"),
        ("-k -3", "K must be a whole number from 1"),
        ("-k 41", "the number of stations (40)"),
        ("-k 2.5", "K must be a whole number"),
        ("", "required: -k"),
        ("-k 2 --time-limit 0", "time limit must be a positive"),
        ("-k 2 --time-limit -1e3", "time limit must be a positive"),
        ("-k 2 --time-limit nan", "time limit must be a positive"),
        ("-k 2 --time-limit 5s", "with no unit"),
        ("-k 2 --weights -1 1 1", "not negative"),
        ("-k 2 --weights 1 nan 1", "finite"),
        ("-k 2 --weights 1 1 inf", "finite"),
        ("-k 2 --weights 1 1 -inf", "finite"),
        ("-k 2 --weights 0 0 0", "all zero"),
        ("-k 2 --seed -1", "seed"),
        ("-k 2 --cores 0", "cores"),
        ("-k 2 --patience 0", "patience"),
        ("-k 2 --method best", "invalid choice"),
        ("-k 2 --distance-scale 0", "distance scale"),
        ("-k 2 --distance-scale 1 --raw-units", "not both"),
        ("-k 2 --query-capacity 0", "query capacity"),
        ("-k 2 --max-distance 2,5", "like 12 or 2.5"),
        ("-k 2 --require nowhere", '"nowhere"'),
        ("-k 2 --require 1 --forbid 1", "both required and forbidden"),
        ("-k 2 --require 1 --method kmeans", "cannot honour"),
        ("-k 2 --max-moves 1", "--from"),
        ("-k 2 --from stations.csv", "not a saved plan"),
        ("-k 2 --queries absent.csv", "absent.csv"),
        ("-k 2 --distances absent.csv", "absent.csv"),
        ("-k 2 --column id", "id=Station"),
        ("-k 2 --column id=a --column id=b", "two columns"),
        ("-k min --method kmeans", "auto, takg or qip"),
    ],
)
def test_a_bad_setting_is_named_and_an_existing_file_is_kept(edgeplace, flags, cause):
    Path("plan.geojson").write_text("earlier")
    ran = edgeplace(f"{SOLVE} {flags}")
    assert (ran.status, ran.out) == (2, "")
    assert cause in ran.err
    assert Path("plan.geojson").read_text() == "earlier"


@pytest.mark.parametrize(("text", "cause"), [("", "empty"), ("id,colour\na,red\n", "latitude")])
def test_a_bad_file_is_named(edgeplace, text, cause):
    Path("stations.csv").write_text(text)
    ran = edgeplace(f"{SOLVE} -k 1")
    assert ran.status == 2
    assert "stations.csv" in ran.err
    assert cause in ran.err


def test_qip_refuses_a_large_problem_and_points_to_takg(edgeplace):
    write_stations([(row, 34, -118 + row / 1000, 1) for row in range(1000)])
    ran = edgeplace(f"{SOLVE} -k 5 --method qip")
    assert ran.status == 2
    assert "takg" in ran.err


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("absent/plan.geojson", "does not exist"),
        ("plan.pdf", "extension"),
        ("stations.csv", "replace the input"),
        ("./counts.csv", "replace the input"),
        ("soft.csv", "replace the input"),
        ("hard.csv", "replace the input"),
    ],
)
def test_the_output_is_checked_before_anything_is_read(edgeplace, output, cause):
    Path("counts.csv").write_text("no table")
    Path("earlier.geojson").write_text("no plan")
    Path("soft.csv").symlink_to("stations.csv")
    os.link("stations.csv", "hard.csv")
    ran = edgeplace(f"solve stations.csv --queries c*.csv --from earlier.geojson -k 2 -o {output}")
    assert ran.status == 2
    assert cause in ran.err


def test_every_rule_reaches_the_plan(edgeplace):
    write_stations(LINE)
    pairs = [(a, b, 10 * abs(a - b)) for a in range(6) for b in range(a)]
    write_stations(pairs, "from,to,value", "latency.csv")
    rules = "--require 0 --forbid 4 --forbid 3 --memory-capacity 96 --query-capacity 1,000 --max-distance 20"
    ran = edgeplace(f"{SOLVE} -k 2 {rules} --distances latency.csv")
    assert server_ids() == {"0", "5"}
    assert {"require", "forbid", "memory_capacity", "max_distance", "distances"} < set(header()["rules"])
    assert header()["rules"]["query_capacity"] == 1000
    assert "mean 10, longest 20" in ran.out


def test_impossible_rules_end_with_status_3_and_no_file(edgeplace):
    write_stations([(row, 34, -118 + row / 100, 6) for row in range(3)])
    ran = edgeplace(f"{SOLVE} -k 2 --query-capacity 9")
    assert ran.status == 3
    assert "proved impossible" in ran.err
    assert not Path("plan.geojson").exists()
    assert "3 servers (proved)" in edgeplace(f"{SOLVE} -k min --query-capacity 9").out
    assert header()["k"] == 3


def test_replanning_reports_what_changed(edgeplace):
    write_stations(LINE)
    edgeplace("solve stations.csv -k 2 --require 0 5 -o old.geojson")
    write_stations([*LINE[1:], ("new", 34, -118, 5)])
    ran = edgeplace(f"{SOLVE} -k 2 --from old.geojson --max-moves 0")
    (opened,) = server_ids() - {"5"}
    assert re.search(f'Opened +1 server: "{opened}"', ran.out)
    assert re.search('Closed +1 server: "0"', ran.out)
    assert re.search('Added +1 station: "new"', ran.out)
    assert re.search('Removed +1 station: "0"', ran.out)


@pytest.mark.slow
@needs_shared
def test_a_real_pems_district_is_planned_and_an_outside_check_accepts_it(edgeplace):
    pems = SHARED / "data" / "pems"
    files = (pems / "d04_text_meta_2022_02_07.txt", "--queries", pems / "d04_queries.csv")
    assert edgeplace("solve -k 50 -o plan.geojson", *files).status == 0
    assert (header()["method"], len(features("station"))) == ("takg", 4008)
    subprocess.run([sys.executable, SHARED / "tools" / "check_plan.py", "plan.geojson"], check=True)


@pytest.mark.parametrize(
    "words",
    [
        "stations.csv --queries a.csv b.csv",
        "--queries a.csv b.csv stations.csv",
        "--queries a.csv stations.csv --queries b.csv",
    ],
)
def test_one_flag_takes_several_count_files_as_a_shell_pattern_gives_them(edgeplace, words):
    write_stations([("A", 34.1, -118.1, 0)])
    Path("a.csv").write_text("id,queries\nA,1\n")
    Path("b.csv").write_text("id,queries\nA,2\n")
    assert edgeplace(f"read {words}").out.splitlines()[1] == "A,34.1,-118.1,32,3"


def test_the_stations_must_be_named(edgeplace):
    ran = edgeplace("read --queries stations.csv")
    assert ran.status == 2
    assert "STATIONS" in ran.err


def test_a_plan_can_be_replanned_in_place(edgeplace):
    edgeplace("solve stations.csv -k 2 --method kmeans -o plan.geojson")
    before = server_ids()
    assert (
        edgeplace("solve stations.csv -k 3 --method takg --from plan.geojson --max-moves 0 -o plan.geojson").status == 0
    )
    assert before < server_ids()


def test_a_plan_given_as_stations_says_that_its_settings_are_not_used(edgeplace):
    edgeplace("solve stations.csv -k 2 --method kmeans -o plan.geojson")
    assert "not its settings" in edgeplace("read plan.geojson").err
