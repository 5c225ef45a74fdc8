import numpy as np
import pytest

import core
from dashboard.session import Download
from tests.dashboard.support import features, select, stations_csv


def test_rules_start_collapsed(visitor):
    rules = visitor.app.sidebar.expander[0]
    assert (rules.label, rules.proto.expanded) == ("Rules", False)


def test_a_selected_site_can_be_forbidden_required_and_freed(visitor):
    site = visitor.result.plan.server_ids[0]
    assert site not in select(visitor, site).click("Forbid this site").result.plan.server_ids
    assert len(visitor.layers()["Forbidden"]) == 1
    rules = visitor.click("Require this site").result.problem.rules
    assert (rules.require, rules.forbid) == ((site,), ())
    assert visitor.click("No longer required").result.problem.rules == core.Rules()


def test_impossible_rules_are_explained_and_the_last_plan_stays(visitor):
    drawn = visitor.layers()
    visitor.set("memory_capacity", "100")
    assert "proved impossible" in visitor.text("error")
    assert "3,840" in visitor.text("error")  # 120 stations of 32 GB.
    assert visitor.layers() == drawn
    assert not visitor.click("Clear all rules").app.error


def test_fewest_servers_works_out_k_and_says_that_it_is_proved(visitor):
    visitor.set("memory_capacity", "960").set("goal", "fewest")
    assert "4 servers for 120 stations, proved fewest" in visitor.text()
    assert "-k min" in visitor.app.code[0].value
    assert visitor.table("memory_used").memory_used.tolist() == [100] * 4
    assert visitor.set("goal", "k").result.problem.k == 6


def test_measured_distances_replace_those_on_the_map(visitor):
    pairs = "".join(f"s{a},s{b},7\n" for a in range(120) for b in range(a))
    visitor.upload("latency.csv", f"from,to,value\n{pairs}".encode(), "distances")
    assert visitor.figure("Mean measured").value == f"{7 * 114 / 120:.3g}"
    assert "--distances latency.csv" in visitor.app.code[0].value
    assert visitor.remove("distances").result.problem.rules.distances is None


def test_a_download_after_an_impossible_rule_says_that_it_is_the_earlier_plan(visitor):
    visitor.set("memory_capacity", "40").session.download = download = Download("geojson", 1, failed_before=True)
    assert "the last plan that was found" in visitor.run().app.toast[0].value
    assert core.read_plan(core.Upload("plan.geojson", download.data)).problem.rules == core.Rules()


@pytest.mark.slow
def test_an_unreadable_rule_file_changes_no_rule(visitor):
    before = visitor.result
    visitor.upload("earlier.geojson", b"not a plan", "previous")
    assert "shares no station ID" in visitor.text("error") and "Not in use" in visitor.text("caption")
    assert visitor.result is before


@pytest.mark.slow
def test_replanning_keeps_the_sites_and_shows_the_changes(visitor):
    saved = core.export_plan(visitor.result, "geojson")
    visitor.upload("plan.geojson", saved, "previous").set("max_moves", "0").set("k", 7)
    visitor.upload("grown.csv", stations_csv() + b"new,34.2,-117.8,32,5\n")
    assert set(features(saved, "server").server_id) < set(visitor.result.plan.server_ids)
    assert "**1 server added, 0 moved" in visitor.text("markdown")
    assert visitor.table("change").query("change == 'Added'").station_id.tolist() == ["new"]
    assert len(visitor.layers()["Server opened"]) == 1
    assert visitor.app.code[0].value.endswith("--from plan.geojson --max-moves 0 --steady -o plan-2.geojson")


def test_failures_are_listed_worst_first_and_the_chosen_one_is_drawn(visitor):
    listed = visitor.set("view", "Failures").table("peak_ratio")
    assert listed.peak_ratio.round(6).is_monotonic_decreasing
    stations = visitor.result.problem.stations
    for chosen, server in ((None, listed.server_id[0]), (listed.server_id[3], listed.server_id[3])):
        visitor.session.look.failed = chosen
        row, layers = stations.row_of[server], visitor.run().layers()
        [badge] = layers["Failed server"]
        assert np.allclose(badge["p"], [stations.longitude[row], stations.latitude[row]], atol=1e-5, rtol=0)
        assert all(link["q"] != badge["p"] for link in layers["links"])
        assert f"**If server** {server}, near " in visitor.text()
