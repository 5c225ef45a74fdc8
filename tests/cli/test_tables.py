import gzip
import io
import statistics
from importlib import metadata
from pathlib import Path

import pandas as pd
import pytest

import core
from tests.cli.support import write_stations

PROMISED = {"method", "k", "objective", "mean_distance_km", "memory_std", "query_std", "seconds"}


def test_the_version_is_the_installed_one(edgeplace):
    assert edgeplace("--version")[:2] == (0, f"edgeplace {metadata.version('edgeplace')}\n")


@pytest.mark.parametrize("command", ["read", "solve", "compare", "sweep", "failures"])
def test_each_command_has_help(edgeplace, command):
    assert edgeplace(f"{command} --help").out.startswith(f"usage: edgeplace {command} ")


def test_read_prints_only_csv_and_keeps_notices_apart(edgeplace):
    write_stations([("007", 34.5, -118), ("=1+1", 35, -119), ("lost", "", "")], "id,lat,lon")
    ran = edgeplace("read stations.csv")
    table = pd.read_csv(io.StringIO(ran.out), dtype={"station_id": str})
    assert list(table.columns) == ["station_id", "latitude", "longitude", "memory_gb", "queries"]
    assert table.to_numpy().tolist() == [["007", 34.5, -118, 32, 1], ["=1+1", 35, -119, 32, 1]]
    assert "Notice:" in ran.err


def test_read_takes_columns_filters_and_several_files_of_counts(edgeplace):
    write_stations([("a", 34, -118, "x"), ("b", 35, -119, "y"), ("c", 36, -117, "z")], "code,north,east,kind")
    Path("day1.csv.gz").write_bytes(gzip.compress(b"id,queries\na,1\nb,2\n"))
    Path("day2.csv.gz").write_bytes(gzip.compress(b"id,queries\na,10\n"))
    Path("[late].csv").write_text("id,queries\nb,100\n")
    ran = edgeplace(
        "read --queries day*.gz stations.csv --queries [late].csv --where kind=x --where kind=y "
        "--column id=code --column latitude=north --column longitude=east"
    )
    assert pd.read_csv(io.StringIO(ran.out)).set_index("station_id").queries.to_dict() == {"a": 11, "b": 102}


def test_read_reprojects(edgeplace):
    write_stations([("a", 500_000, 3_762_155.98)], "id,x,y")
    (row,) = pd.read_csv(io.StringIO(edgeplace("read stations.csv --crs EPSG:32611").out)).itertuples()
    assert (row.latitude, row.longitude) == pytest.approx((34, -117), abs=1e-4)


def test_compare_writes_a_row_per_method_and_lists_those_that_do_not_fit(edgeplace):
    ran = edgeplace("compare stations.csv -k 3 --methods takg,kmeans,dcnopa -o table.csv")
    table = pd.read_csv("table.csv")
    assert list(table.method) == ["takg", "kmeans", "dcnopa"]
    assert {*PROMISED, "comprehensive"} <= set(table.columns)
    assert [line.split()[0] for line in ran.out.splitlines()[2:]] == list(table.method)
    ran = edgeplace("compare stations.csv -k min --memory-capacity 320 --methods takg,kmeans -o table.csv")
    assert ran.status == 0
    assert pd.read_csv("table.csv")[["method", "k"]].to_numpy().tolist() == [["takg", 4]]
    assert "Skipped kmeans: The kmeans baseline cannot honour capacities" in ran.out


@pytest.mark.parametrize(("ks", "expected"), [("2:14:4", [2, 6, 10, 14]), ("2:4", [2, 3, 4]), ("9,3", [3, 9])])
def test_sweep_writes_a_row_per_k(edgeplace, ks, expected):
    assert edgeplace(f"sweep stations.csv -k {ks} --method kmeans -o table.csv").status == 0
    table = pd.read_csv("table.csv")
    assert list(table.k) == expected
    assert set(table.columns) >= PROMISED


def test_sweep_says_where_more_servers_stop_paying(edgeplace):
    write_stations([(row, 34, -118 + row % 2 + row / 1e4, 1) for row in range(10)])
    assert "stop paying at K=2" in edgeplace("sweep stations.csv -k 1:6:1 --method kmeans").out


def test_the_frontier_varies_the_weights_at_one_k(edgeplace):
    ran = edgeplace("sweep stations.csv -k 3 --frontier --method takg --max-iterations 1 -o table.csv")
    table = pd.read_csv("table.csv")
    assert set(table.k) == {3}
    assert not table.duplicated(["weight_memory", "weight_queries"]).any()
    plans = table.round(9).drop_duplicates(["mean_distance_km", "memory_spread_gb", "query_spread"])
    assert 1 < ran.out.count("yes") == plans.on_frontier.sum() < table.on_frontier.sum()
    assert f"Unbeaten: {plans.on_frontier.sum()} of {len(plans)} different plans, from 20 weightings." in ran.out


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("sweep stations.csv -k 9:3:1", 2, "LAST must not be below FIRST"),
        ("sweep stations.csv -k 1:9:0", 2, "STEP must be 1 or more"),
        ("sweep stations.csv -k 1-9", 2, "FIRST:LAST:STEP"),
        ("sweep stations.csv -k 0:4:2", 2, "not 0"),
        ("sweep stations.csv -k 30:50:20", 2, "not 50"),
        ("sweep stations.csv -k 1:999999999999", 2, "Use fewer"),
        ("sweep stations.csv -k min", 2, "solve -k min"),
        ("sweep stations.csv -k 2:4 --frontier", 2, "one K"),
        ("sweep stations.csv -k 2:4 --time-limit 0", 2, "time limit"),
        ("sweep stations.csv -k 2:4 -o stations.csv", 2, "replace the input"),
        ("sweep stations.csv -k 2:4 --memory-capacity 64", 3, "4 servers of 64 GB can hold 256"),
        ("compare stations.csv -k 2 --methods takg,best", 2, '"best"'),
        ("compare stations.csv -k 2 -o table.geojson", 2, "extension"),
        ("failures stations.csv", 2, "not a saved plan"),
        ("failures absent.geojson", 2, "absent.geojson"),
        ("", 2, "COMMAND"),
    ],
)
def test_a_request_that_cannot_be_met_is_explained(edgeplace, words, status, cause):
    ran = edgeplace(words)
    assert (ran.status, ran.out) == (status, "")
    assert cause in ran.err


def test_failures_prints_the_table_of_the_library_from_a_plan_file(edgeplace):
    edgeplace("solve stations.csv -k 4 --method takg --memory-capacity 330 -o plan.geojson")
    ran = edgeplace("failures plan.geojson -o table.csv")
    expected = core.failures(core.read_plan("plan.geojson"))
    lines = ran.out.splitlines()[2:]
    assert [line.split()[0] for line in lines] == list(expected.server_id)
    assert all(line.endswith("memory capacity") for line in lines)
    assert list(pd.read_csv("table.csv").peak_queries) == list(expected.peak_queries)


def test_users_text_is_neither_markup_nor_a_terminal_command(edgeplace):
    ids = ["[bold]a[/]", ":smile:", "x\x1b[2Jy"]
    write_stations([(name, 34, -118 + row, 1) for row, name in enumerate(ids)])
    edgeplace("solve stations.csv -k 3 -o plan.geojson")
    table, refusal = (
        edgeplace("failures plan.geojson").out,
        edgeplace(f"solve stations.csv -k 1 --require {ids[2]}!").err,
    )
    for text in (table, refusal):
        assert all(shown in text for shown in ("[bold]a[/]", ":smile:", r"x\x1b[2Jy"))
        assert "\x1b" not in text


def test_compare_saves_a_row_for_each_seed_and_prints_each_methods_mean_and_deviation(edgeplace):
    ran = edgeplace("compare stations.csv -k 9 --methods kmeans,dcnopa --seed 2 --seeds 3 -o table.csv")
    table = pd.read_csv("table.csv")
    assert list(zip(table.method, table.seed, strict=True)) == [(m, s) for m in ("kmeans", "dcnopa") for s in (2, 3, 4)]
    [line] = (line.split() for line in ran.out.splitlines() if line.startswith("kmeans"))
    mean, deviation = statistics.mean(table.objective[:3]), statistics.stdev(table.objective[:3])
    assert deviation > 0 and [*line[1:4], line[-1]] == [f"{mean:.4f}", "±", f"{deviation:.4f}", "3"]


@pytest.mark.parametrize("seeds", ["0", "two", "5000"])
def test_a_bad_number_of_seeds_is_refused(edgeplace, seeds):
    ran = edgeplace(f"compare stations.csv -k 3 --seeds {seeds}")
    assert (ran.status, ran.out) == (2, "")
