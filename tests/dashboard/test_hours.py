"""The choice of balance, and plans with periods."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from playwright.sync_api import expect

import core
from core.cli import main
from core.run import Run
from dashboard import period_charts
from dashboard.panels.verdict import long_links
from dashboard.periods import Periods
from dashboard.startup import STATIONS_VARIABLE
from dashboard.workspace.inputs import Dataset, File
from dashboard.workspace.project_file import project_bytes
from tests.dashboard.support import AWKWARD_NAMES, HOURS, WEEK, reference_kmeans, saved_plan, stations_csv, with_periods
from tests.support import on_a_line

DAYS = np.random.default_rng(0).integers(1, 20, (120, 24))
DAYS[:60, 9] *= 4
DAYS[60:, 19] *= 5


def hourly_counts():
    frame = pd.DataFrame(DAYS, columns=[f"h{hour}" for hour in HOURS], index=[f"s{row}" for row in range(120)])
    return frame.to_csv(index_label="station_id").encode()


def loads_of(result, table=DAYS):
    """A row for each server's ID, worked out from the assignment alone."""
    return pd.DataFrame(table).groupby(list(result.plan.assignment.values())).sum()


def chart(visitor, field):
    [found] = [one for one in visitor.app.get("vega_lite_chart") if f'"field": "{field}"' in one.proto.spec]
    return found.proto


def rows_of(proto):
    return max((pa.ipc.open_stream(one.data.data).read_pandas() for one in proto.datasets), key=len)


@pytest.fixture
def offered(visitor):
    return visitor.upload("hours.csv", hourly_counts(), "counts")


@pytest.fixture
def hourly(offered):
    return offered.click("Plan by the hour")


def test_the_switch_starts_on_the_papers_balance_and_the_page_follows_it(visitor):
    first = visitor.result
    assert (visitor.widget("balance").value, first.problem.balance) == ("spread", "spread")
    loads = visitor.set("balance", "peak").result.plan.query_loads
    assert "--balance peak" in visitor.app.code[0].value
    assert visitor.widget("weight_queries").label == "Low query peak: **33%**"
    assert visitor.figure("Busiest server").value == f"{round(100 * (loads.max() / loads.mean() - 1), 1):g}% over"
    assert "Query spread" not in [metric.label for metric in visitor.app.metric]
    assert visitor.set("balance", "spread").result is first


def test_one_sentence_says_what_the_plan_gains_over_the_other(visitor):
    fewer = 1 - visitor.result.plan.query_loads.max() / reference_kmeans(visitor.result).plan.query_loads.max()
    assert f"Against K-means, the busiest server carries {fewer:.0%} fewer queries" in visitor.text()
    assert 'Against the pin "Scenario 1"' in visitor.click("Pin scenario").text()


def two_towns(stray):
    """Twenty stations in each of two towns, 100 km apart, and one more at this longitude that the first serves."""
    longitude = [*np.linspace(0, 0.01, 20), *np.linspace(0.9, 0.91, 20), stray]
    stations = core.Stations([f"s{row}" for row in range(41)], 0.0, longitude)
    return core.Plan(core.Problem(stations, 2), np.array([0] * 20 + [20] * 20 + [0]))


def test_a_link_that_passes_a_nearer_server_is_long_but_that_of_a_remote_station_is_not():
    assert long_links(two_towns(0.9)) == pytest.approx([100], rel=0.01)
    assert not len(long_links(two_towns(-0.9)))


def test_a_long_link_brings_the_offer_of_the_other_balance_and_one_click_takes_it(visitor):
    plan = two_towns(0.9)
    visitor.upload("plan.geojson", core.export_plan(Run("takg").result(plan)))
    assert "1 station goes far past a nearer server" in visitor.text()
    assert visitor.click("Relieve the busiest instead").result.problem.by_peak
    assert visitor.widget("balance").value == "peak"
    assert "nearer server" not in visitor.text()


@pytest.mark.slow
def test_counts_with_times_are_summed_until_one_click_plans_by_the_hour(offered):
    assert "The counts have times" in offered.text()
    assert not offered.result.problem.stations.periods and not offered.app.select_slider
    problem = offered.click("Plan by the hour").result.problem
    assert np.array_equal(problem.stations.queries_by_period, DAYS) and problem.by_peak
    assert "The counts have times" not in offered.text()


@pytest.mark.slow
def test_the_headline_gives_the_busiest_server_its_hour_and_how_far_over_it_is(hourly):
    loads = loads_of(hourly.result).loc[list(hourly.result.plan.server_ids)]  # In a tie, the first is named.
    hour, server = loads.unstack().idxmax()
    over = f"{round(100 * (loads.at[server, hour] / (DAYS.sum(axis=0).max() / 6) - 1), 1):g}% over"
    assert f"The busiest server is {server}, at {hour:02}:00**, with {loads.at[server, hour]:,} queries: {over}" in (
        hourly.text()
    )
    assert hourly.figure("Busiest server").value == over
    kmeans = loads_of(reference_kmeans(hourly.result)).max(axis=None)
    assert hourly.figure("Peak load").proto.delta_description == f"vs {kmeans:,}"
    assert rows_of(chart(hourly.click("Show it"), "even")).queries.tolist() == loads.loc[server].tolist()


@pytest.mark.parametrize(("sizes", "label"), [(np.nan, "Peak load"), ([1, 1, 2], "Peak load, at mean size")])
def test_the_peak_speaks_of_size_only_where_sizes_differ(visitor, sizes, label):
    days = [[0.3, 0.1], [0, 0.2], [0.1, 0.1]]  # The first server's two periods differ only by rounding.
    stations = core.Stations(
        list("abc"), 0, [0, 0.1, 1], queries_by_period=days, periods=HOURS[:2], query_capacity=sizes
    )
    given = core.evaluate(core.Problem(stations, 2), ["a", "c"])
    assert label in [one.label for one in visitor.upload("plan.geojson", core.export_plan(given, "geojson")).app.metric]


def test_the_slider_starts_at_the_peak_and_colours_the_map_without_solving(hourly):
    result, loads = hourly.result, loads_of(hourly.result)
    peak, at_peak = loads.max().idxmax(), hourly.layers()["servers"]
    assert hourly.widget("period_slider").value == peak
    hourly.set("view", "Territories").set("period_slider", 3)
    assert hourly.result is result
    for server in hourly.layers()["servers"]:
        load = loads.at[f"s{server['i']}", 3]
        assert f"{load} queries at 03:00" in server["t"]
        assert server["c"][2] > server["c"][0]
    assert any(server["c"][0] > server["c"][2] for server in at_peak)
    assert hourly.click("Peak").layers()["servers"] == at_peak
    assert hourly.widget("period_slider").value == peak


@pytest.mark.slow
def test_the_heat_map_has_each_server_in_each_hour(hourly):
    cells = rows_of(chart(hourly, "share"))
    assert cells.set_index(["server_id", "period"]).queries.to_dict() == loads_of(hourly.result).stack().to_dict()


def test_the_heat_map_of_a_thousand_servers_is_small_and_hides_no_peak():
    stations = with_periods(WEEK, 2_000)
    plan = core.Plan(core.Problem(stations, 1_000), np.arange(2_000) // 2 * 2)
    cells = period_charts.heat_map(
        core.evaluate(plan.problem, plan), Periods.of(Dataset.of(stations, File("", b""))), 0
    ).data
    assert len(cells) <= 10_000
    by_pair = stations.queries_by_period.reshape(1_000, 2, -1).sum(axis=1)
    assert cells.groupby("period").queries.max().tolist() == by_pair.max(axis=0).tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    "labels",
    [["Winter"], WEEK, [f"{'a long name ' * 4}{day}" for day in range(200)], [*AWKWARD_NAMES, "", " ", "used", "peak"]],
    ids=["one", "a week", "200 alike", "markup"],
)
def test_a_saved_plan_with_any_periods_opens_in_every_view(visitor, labels):
    visitor.upload("plan.geojson", saved_plan(labels))
    assert visitor.result.problem.stations.periods == tuple(labels)
    assert visitor.widget("balance").value == "peak"
    if len(labels) > 1:
        assert len(set(visitor.widget("period_slider").options)) == len(labels)
        visitor.set("period_slider", len(labels) - 1)
    for view in ("Query load", "Memory load", "Changes", "Failures"):
        assert len(visitor.set("view", view).layers()["servers"]) == 6
    assert len(rows_of(chart(visitor.click("Show it"), "even"))) == len(labels)
    assert not visitor.click("Pin scenario").go_to("data").app.error


@pytest.mark.slow
def test_a_chosen_hour_does_not_outlast_its_stations(hourly):
    hourly.set("period_slider", 23).upload("plan.geojson", saved_plan(["a", "b"]))
    assert "ab"[hourly.widget("period_slider").value] == hourly.result.metrics.peak_period


@pytest.mark.parametrize(
    ("labels", "read_as", "names"),
    [
        (["07", "08"], "hour", ("07:00", "08:00")),
        (["Mon 07"], None, ("Mon 07:00",)),
        (["07", "18"], "each", ("07", "18")),
        (["01", "12"], None, ("01", "12")),
    ],
)
def test_only_hours_are_named_as_clock_times(labels, read_as, names):
    assert Periods.of(Dataset.of(with_periods(labels), File("", b"").choosing(period=read_as))).names == names


def test_the_heat_map_has_on_top_the_server_that_the_page_names_as_the_busiest():
    by_period = [[1, 9], [1, 1], [9, 1]]  # The first and the last tie, and the last peaks sooner.
    stations = core.Stations(list("abc"), [0.0] * 3, [0.0, 1.0, 2.0], queries_by_period=by_period, periods=["x", "y"])
    result = core.evaluate(core.Problem(stations, 3), list("abc"))
    spec = period_charts.heat_map(result, Periods.of(Dataset.of(stations, File("", b""))), 0).to_dict()
    assert (result.busiest().server_id, spec["layer"][0]["encoding"]["y"]["sort"]) == ("c", ["c", "a", "b"])


def test_the_busiest_of_servers_of_different_sizes_is_the_one_furthest_over_its_own_share():
    stations = on_a_line([30, 30, 20, 20], query_capacity=[300, 300, 100, 100], site_roles=["", "forbidden"] * 2)
    problem = core.Problem(stations, 2, balance="peak")
    peak = core.evaluate(problem, core.Plan(problem, np.array([0, 0, 2, 2]))).busiest()
    assert (peak.server_id, peak.load, peak.excess) == (stations.ids[2], 40, pytest.approx(40 / 25 - 1))


@pytest.mark.slow
def test_capacity_use_and_failures_are_those_of_the_busiest_hour(hourly):
    capacity = int(DAYS.sum(axis=0).max())
    servers = hourly.set("query_capacity", str(capacity)).table("query_capacity_used").set_index("server_id")
    assert servers.query_capacity_used.to_dict() == pytest.approx(
        (100 * loads_of(hourly.result).max(axis=1) / capacity).to_dict()
    )
    worst = hourly.set("view", "Failures").table("stranded").iloc[0]
    after = pd.DataFrame(DAYS).groupby(core.after_failure(hourly.result, worst.server_id).server_of).sum()
    fill = round(100 * after.max(axis=None) / capacity, 1)
    assert f"at {fill:g}% of its query capacity at {after.max().idxmax():02}:00" in hourly.text()


@pytest.mark.slow
def test_a_pin_of_the_daily_sums_is_compared_in_the_rush_hour(offered):
    summed = offered.click("Pin scenario").result
    shown = offered.click("Plan by the hour").figure("Peak load").proto.delta_description
    assert shown == f"vs {loads_of(summed).max(axis=None):,}"
    pins = offered.click("Pin scenario").table("scenario")
    assert pins.balance.tolist() == ["Even out all servers", "Relieve the busiest"]
    assert pins.peak_period.isna().tolist() == [True, False]


@pytest.mark.slow
def test_the_data_page_turns_periods_on_and_off_and_the_balance_follows(offered):
    summed = offered.result
    assert offered.go_to("data").set("period", "hour").workspace.dataset.stations.periods == tuple(HOURS)
    assert f"peak at {DAYS.sum(axis=0).argmax()}:00" in offered.text()
    assert offered.set("balance", "spread").set("period", "").go_to("plan").result is summed
    assert offered.click("Plan by the hour").result.problem.by_peak


@pytest.mark.slow
def test_studies_show_the_busiest_server_in_its_hour_and_none_from_before_the_periods(offered):
    offered.go_to("compare").set("methods", ["takg", "kmeans"]).click("Run comparison")
    assert not offered.click("Plan by the hour").app.main.dataframe
    shown = offered.click("Run comparison").table("query_excess").query_excess
    even = DAYS.sum(axis=0).max() / 6
    results = offered.workspace.studies["comparison"].study.results
    assert shown.tolist() == pytest.approx([100 * (loads_of(one).max(axis=None) / even - 1) for one in results])
    plans = offered.set("method", "kmeans").go_to("tradeoffs").click("Run sweep").table("peak_queries")
    assert (plans.peak_queries[0], plans.query_excess[0]) == (DAYS.sum(axis=0).max(), 0)
    offered.set("question", "What does balance cost?").click("Vary the weights")
    assert "query_spread" not in offered.table("query_excess")


@pytest.mark.slow
def test_the_project_and_the_command_keep_the_periods_and_the_balance(hourly, arrive, tmp_path, monkeypatch):
    plan = hourly.set("balance", "spread").set("method", "kmeans").result.plan
    other = arrive().settle().upload("project.edgeplace", project_bytes(hourly.keeper.history))
    assert other.workspace.case == hourly.workspace.case and other.app.select_slider
    monkeypatch.chdir(tmp_path)
    Path("hours.csv").write_bytes(hourly_counts())
    assert main(shlex.split(hourly.app.code[0].value)[1:]) == 0
    repeated = core.read_plan("plan.geojson")
    assert (repeated.problem.balance, repeated.metrics) == ("spread", hourly.result.metrics)
    assert repeated.plan.assignment == plan.assignment


@pytest.mark.slow
def test_the_hourly_sample_is_one_click_from_the_first_screen(arrive, monkeypatch):
    monkeypatch.delenv(STATIONS_VARIABLE)
    visitor = arrive(method="kmeans").settle().click("Try the rush-hour sample")
    assert "Generated sample · 24 hours" in visitor.text() and "The busiest server is" in visitor.text()
    assert not visitor.app.error and not visitor.keeper.history.notices
    assert [subject for subject, _ in visitor.upload("mine.csv", stations_csv()).keeper.history.notices] == ["balance"]
    assert visitor.widget("balance").value == "spread"


def test_in_a_browser_from_counts_with_times_to_an_hour_and_a_servers_curve(tab, upload):
    upload(tab, "mine.csv", stations_csv())
    tab.solved("mine.csv")
    upload(tab, "hours.csv", hourly_counts(), 1)
    tab.button("Plan by the hour").click()
    tab.solved("--period hour")
    slider = tab.page.locator(".st-key-hour")
    expect(slider).to_be_in_viewport(ratio=0.99)
    expect(slider).to_contain_text(f"{json.loads(tab.download())['edgeplace']['metrics']['peak_period']}:00")

    def warm_pixels():
        red, _, blue = tab.map_pixels().transpose(2, 0, 1)
        return int((red > blue + 60).sum())

    tab.until(lambda: warm_pixels() > 1000)
    slider.get_by_role("slider").press("Home")
    tab.shows("Queries at 00:00")
    tab.until(lambda: warm_pixels() < 100 and tab.coloured_pixels() > 1000)
    tab.idle()
    tab.page.locator(".st-key-heat_map").get_by_test_id("stVegaLiteChart").click()
    tab.shows("Its queries by hour")

    upload(tab, "saved.geojson", saved_plan(AWKWARD_NAMES))
    tab.solved("saved.geojson")
    slider.get_by_role("slider").press("Home")
    for name in AWKWARD_NAMES:
        expect(slider.get_by_test_id("stSliderThumbValue")).to_have_text(name)
        expect(tab.page.locator(":is(.st-key-hour, .st-key-verdict, .st-key-side) :is(a, b, .katex)")).to_have_count(0)
        tab.idle()
        slider.get_by_role("slider").press("ArrowRight")
