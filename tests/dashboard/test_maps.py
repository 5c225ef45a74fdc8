import json

import numpy as np
import pytest

import core
from dashboard.maps import deck, scenes
from dashboard.maps.camera import Camera, View, fit, positions
from dashboard.workspace.scenario import coloured
from tests.support import on_a_line, scattered

ALL_LAYERS = deck.Shown((deck.LINKS, deck.OUTLINES, deck.HEAT))
ANYWHERE = View(0.0, 0.0, 1.0)


def in_blocks(stations, k):
    """A scenario in which each run of rows is served by its first station."""
    size = len(stations) // k
    plan = core.Plan(core.Problem(stations, k), np.arange(len(stations)) // size * size)
    result = core.Result(plan=plan, metrics=None, scales=None, method="takg", seed=0, seconds=0.0)
    return coloured(None, result, None)


def layers_of(chart):
    return {layer["id"]: layer["data"] for layer in json.loads(chart.to_json())["layers"]}


def test_twelve_thousand_stations_are_drawn_in_full():
    chart, thinning = deck.plan_map(scenes.territories(in_blocks(scattered(12_000), 100)), ANYWHERE, ALL_LAYERS)
    assert len(layers_of(chart)["stations"]) == 12_000
    assert not thinning


@pytest.mark.slow
@pytest.mark.parametrize(("k", "name"), [(1_000, "Main St"), (50_000, "道" * 300)])
def test_a_hundred_thousand_stations_are_thinned_to_under_ten_megabytes(k, name):
    scene = scenes.territories(in_blocks(scattered(100_000, names=[name] * 100_000), k))
    chart, thinning = deck.plan_map(scene, ANYWHERE, ALL_LAYERS)
    assert len(chart.to_json().encode()) < 10_000_000
    assert f"{len(layers_of(chart)['stations']):,} of 100,000 stations" in thinning


def test_a_selected_territory_is_whole_on_a_thinned_map():
    scene = scenes.with_selection(scenes.territories(in_blocks(scattered(40_000), 100)), 5)
    drawn = {row["i"] for row in layers_of(deck.plan_map(scene, ANYWHERE, deck.Shown())[0])["stations"]}
    assert drawn > set(range(400))


def test_a_busier_server_is_larger_and_by_load_it_is_redder():
    scenario = in_blocks(on_a_line([1, 1, 50, 50]), 2)
    idle, busy = layers_of(
        deck.plan_map(scenes.by_load(scenario, scenario.plan.query_loads), ANYWHERE, deck.Shown())[0]
    )["servers"]
    assert idle["r"] < busy["r"]
    assert idle["c"][2] > idle["c"][0]
    assert busy["c"][0] > busy["c"][2]


def test_stations_across_the_180th_meridian_are_drawn_together():
    stations = core.Stations(["west", "east"], -17.0, [179.9, -179.9])
    view = fit(positions(stations), (600, 400))
    assert view.longitude == pytest.approx(180)
    assert view.zoom > 9


def test_the_camera_moves_only_for_new_ground_or_on_request():
    camera = Camera()
    camera.follow(on_a_line([1, 2]), (600, 400), True)
    first = camera.view
    camera.follow(on_a_line([5, 5]), (900, 700), True)
    assert camera.view == first
    camera.show_all()
    assert camera.view != first
    camera.follow(core.Stations(["far"], 50.0, 8.0), (900, 700), True)
    assert camera.view[:2] == pytest.approx((8, 50))
