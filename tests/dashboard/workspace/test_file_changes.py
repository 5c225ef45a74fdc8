import itertools
import sqlite3
from contextlib import closing
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import core
from dashboard.workspace.file_changes import open_pin, open_sample, use_again
from dashboard.workspace.inputs import COUNTS, DISTANCES, EARLIER, LARGE, NETWORK, SITES, SMALL, STATIONS, TODAY, File
from dashboard.workspace.setting_changes import set_option, set_role, start_from_plan
from dashboard.workspace.state import Workspace
from tests.dashboard.workspace.support import (
    act,
    add_counts,
    choose,
    counts,
    held,
    in_use,
    open_file,
    opened,
    queries,
    remove,
    solved,
    table,
    told,
    unused,
    upload,
    with_column,
    with_filter,
)
from tests.dashboard.workspace.test_sites import HUB, YARDS
from tests.support import SHARED, needs_shared, slow_after

LINKS = File("links.csv", b"from,to,value\n" + "".join(f"s{a},s{b},5\n" for a in range(8) for b in range(a)).encode())
UPLOADS = [
    (STATIONS, table()),
    (COUNTS, counts("a.csv", 1)),
    (COUNTS, counts("b.csv", 20)),
    (COUNTS, counts("strangers.csv", prefix="x")),
    (STATIONS, File("empty.csv", b"")),
    (SITES, YARDS),
    (NETWORK, HUB),
    (DISTANCES, LINKS),
    (TODAY, File("today.txt", b"mid\nfar\ntop\n")),
    (EARLIER, File("earlier.txt", b"s7\n")),
]


@pytest.fixture
def worked_on():
    workspace = with_filter(with_column(opened(table(), counts()), "queries", "evening"), "district", "7")
    return set_role(with_column(workspace, "memory", "rush"), "require", ["s1", "s7"])


def meaning(uploads, start):
    workspace = start
    for box, file in uploads:
        workspace = upload(workspace, box, file)
    settings, table = workspace.settings, workspace.settings.rules.distances
    beside = settings.sites and settings.sites.ids, table and table.source, settings.rules.previous
    plan = workspace.shown and workspace.shown.assignment
    return in_use(workspace), unused(workspace), workspace.dataset, settings.k, *beside, plan


@pytest.mark.parametrize("others", slow_after(1, ["123", "156", "347", "568", "679"]))
def test_every_order_of_uploads_means_the_same(others):
    uploads = [UPLOADS[0], *(UPLOADS[int(at)] for at in others)]
    first, *rest = (meaning(order, Workspace()) for order in itertools.permutations(uploads))
    assert first[2] is not None
    assert len(first[0]) + len(first[1]) == len(uploads)
    assert rest == [first] * 23


@pytest.mark.slow
@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(UPLOADS[1:]), unique=True).flatmap(lambda some: st.permutations([UPLOADS[0], *some])))
def test_any_files_in_any_order_mean_the_same_even_over_the_sample(uploads):
    on_sample = open_sample(Workspace(), SMALL)
    assert meaning(uploads, on_sample) == meaning(sorted(uploads, key=UPLOADS.index), Workspace())


def test_a_corrected_file_keeps_the_counts_the_filter_the_columns_and_the_sites(worked_on):
    after = open_file(worked_on, table("corrected.csv", n=9))
    stations = after.dataset.stations
    assert (stations.ids, stations.memory_gb.tolist()) == (("s1", "s3", "s5", "s7"), [20, 40, 60, 80])
    assert (queries(after), after.settings.rules.require) == ([101] * 4, ("s1", "s7"))
    assert "corrected.csv is read with the filter district = 7" in told(after)
    assert unused(after) == {"stations.csv": "corrected.csv took its place."}


@pytest.mark.parametrize(
    ("file", "word", "n"),
    slow_after(
        2,
        [
            (table("new.csv", without=["district"]), "without the filter district = 7", 8),
            (table("new.csv", north=48.0), "counts.csv is set aside. It went with stations.csv", 4),
            (table("new.csv", district=4), "without the filter district = 7", 8),
            (table("new.csv", without=["rush"]), 'without the column "rush" for Memory (GB)', 4),
            (table("new.csv", prefix="x"), "counts.csv is not in use. No ID", 4),
        ],
    ),
    ids=["no such column", "the same IDs in another city", "no such value", "no chosen column", "other IDs"],
)
def test_only_what_does_not_fit_goes_out_of_use_and_it_is_named(worked_on, file, word, n):
    after = open_file(worked_on, file)
    assert word in told(after)
    assert len(after.dataset.stations) == n
    assert len(after.files.held) == 3


def test_a_file_that_was_set_aside_can_be_used_again_as_it_was_read(worked_on):
    other = open_file(worked_on, table("other.csv", prefix="x", without=["district"]))
    assert act(other, use_again, held(other, "stations.csv")).dataset == worked_on.dataset


def test_rules_that_name_other_stations_go_and_the_others_stay():
    workspace = set_option(set_role(upload(opened(), DISTANCES, LINKS), "forbid", ["s2"]), "memory_capacity", 900)
    workspace = set_option(start_from_plan(solved(workspace)), "max_moves", 1)
    assert open_file(workspace, table("same.csv", n=7)).settings.rules == workspace.settings.rules
    for other in (table("other.csv", prefix="x"), table("far.csv", north=48.0)):
        after = open_file(workspace, other)
        assert after.settings.rules == core.Rules(memory_capacity=900)
        for part in ("Forbidden sites: s2 → none", "links.csv", "earlier-plan.geojson", "may close: 1 → none"):
            assert part in told(after)


def test_a_role_in_the_new_file_overrules_the_opposite_rule():
    after = open_file(set_role(opened(), "require", ["s0", "s1"]), table(site_role=["forbidden"] + [""] * 7))
    assert after.settings.rules.require == ("s1",)
    assert "s0 and s1 → s1, since the file gives the opposite role" in told(after)


def test_k_is_lowered_only_for_as_long_as_it_has_to_be():
    few = open_file(opened(k=6), table("few.csv", 4))
    assert (few.settings.k, open_file(few, table()).settings.k) == (2, 6)
    assert "K: 6 → 2, since there are only 4 stations" in told(few)
    assert open_file(set_option(few, "k", 3), table()).settings.k == 3


def test_a_fault_in_a_chosen_column_refuses_the_file_and_changes_nothing_else(worked_on):
    after = open_file(worked_on, table("typo.csv", rush=["10", "2o"] * 4))
    assert '"2o"' in unused(after)["typo.csv"]
    assert (after.dataset, after.settings, in_use(after)) == (worked_on.dataset, worked_on.settings, in_use(worked_on))


def test_a_crs_carries_over_only_to_a_file_that_needs_one():
    metres = partial(table, without=["lat", "lon"], x=range(-13_160_000, -13_152_000, 1000), y=4_030_000)
    workspace = choose(opened(metres()), crs="EPSG:3857")
    assert open_file(workspace, metres("again.csv", queries=5)).dataset.file.choices.crs == "EPSG:3857"
    degrees = open_file(workspace, table("degrees.csv", without=["lat", "lon"], x=-118.2, y=34.0))
    assert degrees.dataset.stations.longitude[0] == -118.2
    assert 'without "Coordinate system (CRS)" set to "EPSG:3857"' in told(degrees)


@pytest.mark.parametrize(("north", "east"), [(52.5, 13.4), (34.0, -118.0)], ids=["Berlin", "Los Angeles"])
def test_columns_that_were_swapped_back_in_the_file_are_not_swapped_again(north, east):
    workspace = with_column(with_column(opened(table(lat=east, lon=north)), "latitude", "lon"), "longitude", "lat")
    mended = open_file(workspace, table(lat=north, lon=east))
    assert workspace.dataset.stations.latitude[0] == mended.dataset.stations.latitude[0] == north


def test_the_stations_column_of_queries_comes_back_when_the_counts_go():
    workspace = with_column(add_counts(with_column(opened(), "queries", "rush"), counts()), "queries", "evening")
    assert queries(workspace)[:2] == [101, 101]
    workspace = remove(workspace, "counts.csv")
    assert queries(workspace)[:2] == [10, 20]
    assert queries(add_counts(workspace, counts("next.csv", 7)))[:2] == [8, 8]
    other = add_counts(workspace, counts("other.csv", 7, header="id,queries,note"))
    assert queries(other)[:2] == [7, 7]
    assert 'without the counts\' column "evening"' in told(other)


def test_counts_are_summed_unless_they_have_the_name_or_the_content_of_a_file_in_use():
    workspace = opened(table(), counts("a.csv", 1))
    assert queries(add_counts(workspace, counts("a.csv", 2)))[0] == 2
    assert queries(add_counts(workspace, counts("copy.csv", 1)))[0] == 1
    summed = add_counts(workspace, counts("b.csv", 2))
    assert queries(summed)[0] == 3
    assert "a.csv and b.csv are summed" in told(summed)


def test_counts_that_match_no_station_are_not_used_beside_good_ones():
    workspace = opened(table(), counts(), counts("other.csv", prefix="x"))
    assert (in_use(workspace), list(unused(workspace))) == (["counts.csv", "stations.csv"], ["other.csv"])
    assert queries(remove(workspace, "counts.csv"))[0] == 1


def test_a_refused_file_of_counts_does_not_take_the_good_ones_with_it():
    workspace = add_counts(opened(table(), counts()), counts("strangers.csv", prefix="x"))
    assert queries(open_file(workspace, table("corrected.csv", 9))) == [100] * 9


def test_a_filter_on_the_counts_goes_with_them_and_says_so():
    after = remove(with_filter(opened(table(), counts()), "evening", "101"), "counts.csv")
    assert queries(after)[:2] == [1, 2]
    assert "without the filter evening = 101" in told(after)


def test_counts_that_come_before_their_stations_wait_for_them():
    on_sample = open_sample(Workspace(), LARGE)
    for start in (on_sample, remove(on_sample, STATIONS)):
        workspace = open_file(add_counts(add_counts(start, counts("a.csv", 1)), counts("b.csv", 2)), table())
        assert (queries(workspace), unused(workspace)) == ([3] * 8, {})


def test_files_come_back_with_the_column_of_ids_that_they_name():
    workspace = upload(opened(table(code=list("abcdefgh")), counts()), DISTANCES, LINKS)
    other = with_column(workspace, "id", "code")
    assert unused(other).keys() == {"counts.csv", "links.csv"}
    again = with_column(other, "id", "id")
    assert (in_use(again), queries(again)) == (in_use(workspace), [100] * 8)


def test_counts_wait_with_a_station_file_that_needs_its_columns():
    odd = table("odd.csv", prefix="x", without=["lat", "lon"], up=34.0, across=-118.0)
    workspace = add_counts(open_file(opened(), odd), counts(prefix="x"))
    assert workspace.dataset.file.name == "stations.csv"
    assert queries(with_column(with_column(workspace, "latitude", "up"), "longitude", "across")) == [100] * 8


@needs_shared
def test_counts_that_named_the_stations_of_a_replaced_file_can_be_removed():
    layouts = SHARED / "data" / "layouts"
    workspace = opened(File.at(layouts / "sensors_named.csv"), File.at(layouts / "wide_counts_named.csv"))
    assert len(workspace.dataset.counts) == 1
    after = remove(open_file(workspace, File.at(layouts / "three.csv")), "wide_counts_named.csv")
    assert (len(solved(after).shown.stations), in_use(after)) == (3, ["three.csv"])


def test_removing_the_station_file_leaves_no_stations_and_keeps_the_rest_for_the_next():
    before = set_role(opened(table(), counts()), "require", ["s1"])
    empty = remove(solved(before), STATIONS)
    assert (empty.dataset, empty.shown) == (None, None)
    assert open_file(empty, table()).case == before.case


def test_a_blank_capacity_can_be_given_after_the_file():
    workspace = opened(table(memory_capacity_gb=[500] * 7 + [None]))
    with pytest.raises(core.InputError, match="capacity"):
        solved(workspace)
    assert solved(set_option(set_option(workspace, "seed", 1), "memory_capacity", 400)).settled


def test_the_sample_sets_the_planners_files_aside_and_says_so(worked_on):
    after = act(solved(worked_on), open_sample, SMALL)
    assert after.shown is None
    assert "stations.csv is set aside" in told(after) and "counts.csv is set aside" in told(after)


def test_a_saved_plan_keeps_later_settings_when_counts_come_and_go():
    saved = File("plan.geojson", core.export_plan(solved(opened(k=3)).shown.result))
    workspace = set_option(open_file(Workspace(), saved), "k", 4)
    assert remove(add_counts(workspace, counts()), "counts.csv").settings.k == 4


def test_a_pin_reopens_with_its_own_counts_even_under_the_name_of_those_in_use():
    workspace = add_counts(solved(opened(table(), counts(each=1))).pinned("Old"), counts(each=2))
    reopened = act(workspace, open_pin, "Old")
    assert queries(set_option(reopened, "k", 3)) == [1] * 8
    assert [file.data for file in reopened.files.aside] == [counts(each=2).data]


def test_a_pin_of_the_same_files_sets_nothing_aside():
    workspace = with_filter(solved(opened(table(), counts())).pinned("All"), "district", "4")
    reopened = act(workspace, open_pin, "All")
    assert (unused(reopened), told(reopened)) == ({}, "stations.csv is read without the filter district = 4")


def test_a_geopackage_from_the_disk_brings_the_rows_of_its_wal_file(tmp_path):
    core.write_plan(solved(opened()).shown.result, path := tmp_path / "open.gpkg")
    with closing(sqlite3.connect(path, isolation_level=None)) as editor:
        editor.execute("PRAGMA journal_mode=WAL")
        editor.execute("DELETE FROM stations WHERE station_id = 's0'")
        assert len(opened(File.at(path)).dataset.stations) == 7
