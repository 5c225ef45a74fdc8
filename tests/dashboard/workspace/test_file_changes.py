import sqlite3
from contextlib import closing
from dataclasses import replace
from functools import partial

import pytest

import core
from dashboard.workspace import file_changes as files
from dashboard.workspace.inputs import File, large_sample, small_sample
from dashboard.workspace.setting_changes import set_option, set_role, start_from_plan, use_distances
from dashboard.workspace.state import Workspace
from tests.dashboard.workspace.support import counts, opened, queries, solved, table, told, with_column, with_filter
from tests.support import slow_after

LINKS = File("links.csv", b"from,to,value\n" + "".join(f"s{a},s{b},5\n" for a in range(8) for b in range(a)).encode())


@pytest.fixture
def worked_on():
    workspace = with_filter(with_column(opened(table(), counts()), "queries", "evening"), "district", "7")
    return set_role(with_column(workspace, "memory", "rush"), "require", ["s1", "s7"])


def test_a_corrected_file_keeps_the_counts_the_filter_the_columns_and_the_sites(worked_on):
    after = files.open_file(worked_on, table("corrected.csv", n=9))
    stations = after.dataset.stations
    assert (stations.ids, stations.memory_gb.tolist()) == (("s1", "s3", "s5", "s7"), [20, 40, 60, 80])
    assert queries(after) == [101] * 4
    assert after.settings.rules.require == ("s1", "s7")
    assert "Carried over" in told(after)
    assert "Dropped" not in told(after)


@pytest.mark.parametrize(
    ("file", "dropped", "n"),
    slow_after(
        2,
        [
            (table("new.csv", without=["district"]), "the filter district = 7", 8),
            (table("new.csv", district=4), "the filter district = 7", 8),
            (table("new.csv", without=["rush"]), 'the column "rush" for Memory (GB)', 4),
            (table("new.csv", prefix="x"), "the counts in counts.csv", 4),
            (table("new.csv", north=48.0), "the counts in counts.csv", 4),
        ],
    ),
    ids=["no such column", "no such value", "no chosen column", "other IDs", "the same IDs in another city"],
)
def test_only_what_does_not_fit_is_dropped_and_it_is_named(worked_on, file, dropped, n):
    after = files.open_file(worked_on, file)
    assert after.notices[0] == f"Dropped, as not fitting new.csv: {dropped}."
    assert len(after.dataset.stations) == n
    assert files.undo(after).case == worked_on.case


def test_rules_that_name_other_stations_are_dropped_and_the_others_stay():
    workspace = set_option(set_role(use_distances(opened(), LINKS), "forbid", ["s2"]), "memory_capacity", 900)
    workspace = set_option(start_from_plan(solved(workspace)), "max_moves", 1)
    assert files.open_file(workspace, table("same.csv", n=7)).settings.rules == workspace.settings.rules
    for other in (table("other.csv", prefix="x"), table("far.csv", north=48.0)):
        after = files.open_file(workspace, other)
        assert after.settings.rules == core.Rules(memory_capacity=900)
        assert all(part in told(after) for part in ("1 forbidden site", "s2", "links.csv", "the earlier plan"))


def test_a_role_in_the_new_file_overrules_the_opposite_rule():
    after = files.open_file(set_role(opened(), "require", ["s0", "s1"]), table(site_role=["forbidden"] + [""] * 7))
    assert after.settings.rules.require == ("s1",)
    assert "the file makes forbidden: s0" in told(after)


def test_a_fault_in_a_chosen_column_refuses_the_file_and_drops_nothing(worked_on):
    after = files.open_file(worked_on, table("typo.csv", rush=["10", "2o"] * 4))
    assert '"2o"' in after.refusal.reason
    assert (after.dataset, after.settings, after.notices) == (worked_on.dataset, worked_on.settings, worked_on.notices)


def test_a_crs_carries_over_only_to_a_file_that_needs_one():
    metres = partial(table, without=["lat", "lon"], x=range(-13_160_000, -13_152_000, 1000), y=4_030_000)
    workspace = files.choose(opened(metres()), partial(replace, crs="EPSG:3857"))
    assert files.open_file(workspace, metres("again.csv", queries=5)).inputs.crs == "EPSG:3857"
    degrees = files.open_file(workspace, table("degrees.csv", without=["lat", "lon"], x=-118.2, y=34.0))
    assert degrees.dataset.stations.longitude[0] == -118.2
    assert "the CRS EPSG:3857" in told(degrees)


def test_columns_that_were_swapped_back_in_the_file_are_not_swapped_again():
    workspace = with_column(with_column(opened(table(lat=-118.0, lon=34.0)), "latitude", "lon"), "longitude", "lat")
    assert workspace.dataset.stations.latitude[0] == 34
    assert files.open_file(workspace, table("mended.csv")).dataset.stations.latitude[0] == 34


def test_the_stations_column_of_queries_comes_back_when_the_counts_go():
    workspace = with_column(
        files.add_counts(with_column(opened(), "queries", "rush"), [counts()]), "queries", "evening"
    )
    assert queries(workspace)[:2] == [101, 101]
    workspace = files.remove_counts(workspace, "counts.csv")
    assert queries(workspace)[:2] == [10, 20]
    assert queries(files.add_counts(workspace, [counts("next.csv", 7)]))[:2] == [8, 8]
    assert queries(files.add_counts(workspace, [counts("other.csv", 7, header="id,queries,note")]))[:2] == [7, 7]


def test_counts_are_summed_unless_they_have_the_name_or_the_content_of_a_file_in_use():
    workspace = opened(table(), counts("a.csv", 1))
    assert queries(files.add_counts(workspace, [counts("a.csv", 2)]))[0] == 2
    assert queries(files.add_counts(workspace, [counts("copy.csv", 1)]))[0] == 1
    summed = files.add_counts(workspace, [counts("b.csv", 2)])
    assert queries(summed)[0] == 3
    assert "a.csv and b.csv are summed" in told(summed)


def test_the_only_counts_that_fit_can_be_removed():
    after = files.remove_counts(opened(table(), counts(), counts("other.csv", prefix="x")), "counts.csv")
    assert (after.inputs.counts, queries(after)[0]) == ((), 1)
    assert "other.csv" in told(after)


def test_a_filter_on_the_counts_goes_with_them_and_says_so():
    after = files.remove_counts(with_filter(opened(table(), counts()), "evening", "101"), "counts.csv")
    assert queries(after)[:2] == [1, 2]
    assert "the filter evening = 101" in told(after)


def test_counts_that_come_before_their_stations_wait_for_them():
    on_sample = files.open_sample(Workspace(), large_sample())
    for start in (on_sample, files.remove_stations(on_sample)):
        assert queries(files.open_file(files.add_counts(start, [counts()]), table())) == [100] * 8


def test_counts_wait_with_a_station_file_that_needs_its_columns():
    odd = table("odd.csv", prefix="x", without=["lat", "lon"], up=34.0, across=-118.0)
    workspace = files.add_counts(files.open_file(opened(), odd), [counts(prefix="x")])
    assert workspace.inputs.title == "stations.csv"
    assert queries(with_column(with_column(workspace, "latitude", "up"), "longitude", "across")) == [100] * 8


def test_removing_the_station_file_leaves_no_stations_and_keeps_the_rest_for_the_next(worked_on):
    empty = files.remove_stations(solved(worked_on))
    assert (empty.dataset, empty.shown) == (None, None)
    assert files.open_file(empty, table()).case == worked_on.case


def test_the_sample_says_what_it_set_aside_and_can_be_undone(worked_on):
    after = files.open_sample(solved(worked_on), small_sample())
    assert after.shown is None
    assert "stations.csv, the counts in counts.csv" in told(after)
    assert files.undo(after).settled


def test_a_saved_plan_keeps_later_settings_when_counts_come_and_go():
    saved = File("plan.geojson", core.export_plan(solved(opened(k=3)).shown.result))
    workspace = set_option(files.open_file(Workspace(), saved), "k", 4)
    assert files.remove_counts(files.add_counts(workspace, [counts()]), "counts.csv").settings.k == 4


def test_a_pin_reopens_with_its_own_counts_even_under_the_name_of_those_in_use():
    workspace = files.add_counts(solved(opened(table(), counts(each=1))).pinned("Old"), [counts(each=2)])
    reopened = files.open_scenario(workspace, workspace.pins["Old"])
    assert queries(set_option(reopened, "k", 3)) == [1] * 8
    assert reopened.inputs.counts == (counts(each=1),)
    assert queries(files.undo(reopened)) == [2] * 8


def test_a_geopackage_from_the_disk_brings_the_rows_of_its_wal_file(tmp_path):
    core.write_plan(solved(opened()).shown.result, path := tmp_path / "open.gpkg")
    with closing(sqlite3.connect(path, isolation_level=None)) as editor:
        editor.execute("PRAGMA journal_mode=WAL")
        editor.execute("DELETE FROM stations WHERE station_id = 's0'")
        assert len(opened(File.at(path)).dataset.stations) == 7
