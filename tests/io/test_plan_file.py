import copy
import json
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from core import export_plan, is_plan_file, read_plan, read_stations
from core.errors import InputError
from core.model.problem import Weights
from core.model.stations import Stations
from core.solver import solve
from tests.io.files import THREE, feature, geojson, upload
from tests.io.plans import awkward_result, result_of, result_with_every_rule
from tests.support import SHARED, needs_shared, on_a_line

FORMAT_1 = Path(__file__).with_name("format_1.geojson")


def saved(result):
    return json.loads(export_plan(result, "geojson"))


def reopened(document):
    return read_plan(upload(json.dumps(document), "plan.geojson"))


@needs_shared
@pytest.mark.parametrize("server_of", [[0, 0, 0, 0], [0, 0, 3, 3], [0, 1, 2, 3]])
@pytest.mark.parametrize("settings", [{}, {"distance_scale": None, "raw_units": True}])
def test_the_independent_checker_accepts_a_plan(server_of, settings):
    check = runpy.run_path(str(SHARED / "tools/check_plan.py"))["check"]
    stations = Stations(list("abcd"), [-17, -16, -18, -17], [179.5, -179.5, 180, -180], queries=[1, 2, 3, 4.5])
    result = result_of(stations, server_of, **settings)
    assert check(saved(result)) == pytest.approx(result.objective)


@pytest.mark.parametrize("make", [awkward_result, result_with_every_rule])
def test_a_plan_reopens_whole(make):
    result = replace(make(), lower_bound=0.01, time_limit=5.0, k_lower_bound=2, stopped_early=True, notes=("A note.",))
    again = reopened(saved(result))
    assert again.problem.stations.fingerprint == result.problem.stations.fingerprint
    assert vars(again) | {"plan": None} == vars(result) | {"plan": None}
    assert replace(again.problem.rules, distances=None) == replace(result.problem.rules, distances=None)
    assert again.problem.weights == result.problem.weights
    assert export_plan(again) == export_plan(result)


def test_a_format_1_file_stays_readable():
    result = read_plan(FORMAT_1)
    rules, frame = result.problem.rules, result.to_frame()
    assert result.plan.assignment == {"a": "a", "b": "a", "c": "c", "d": "c", "e": "e"}
    assert result.plan.query_loads.tolist() == [30, 70, 50.5]
    assert result.problem.weights == Weights(1, 2, 5)
    assert (rules.require, rules.forbid, rules.max_distance, rules.max_moves) == (("c",), ("b",), 3, 0)
    assert rules.previous["c"] == "gone"
    assert frame.measured_distance.tolist() == [0, 2, 0, 2.5, 0]
    assert frame.backup_server_id.tolist() == ["c", "c", "e", "e", "a"]


def test_no_field_of_format_1_is_dropped():
    def fields(document):
        of_features = {(f["properties"]["role"], key) for f in document["features"] for key in f["properties"]}
        header = document["edgeplace"]
        return {*of_features, *header, *header["metrics"], *header["rules"]}

    assert fields(json.loads(FORMAT_1.read_text())) <= fields(saved(result_with_every_rule()))


def test_a_plan_needs_its_table_of_distances_to_be_solved_again():
    with pytest.raises(InputError, match="distances"):
        solve(read_plan(FORMAT_1).problem)


def test_a_plan_can_be_read_as_stations():
    assert read_stations(FORMAT_1).fingerprint == result_with_every_rule().problem.stations.fingerprint


def test_a_lone_server_has_no_backup():
    features = saved(result_of(on_a_line([1, 1]), [0, 0]))["features"]
    assert [f["properties"]["backup_server_id"] for f in features if f["properties"]["role"] == "station"] == [None] * 2


def test_a_link_across_the_180th_meridian_is_split():
    link = saved(result_of(Stations(["a", "b"], [10, 14], [179, -177]), [0, 0]))["features"][-1]
    assert link["geometry"] == {
        "type": "MultiLineString",
        "coordinates": [[[-177, 14], [-180, 11]], [[180, 11], [179, 10]]],
    }


@pytest.mark.parametrize("read", [read_plan, read_stations])
def test_a_newer_format_is_refused_by_name(read):
    with pytest.raises(InputError, match=r"format 4.*Upgrade"):
        read(upload(json.dumps({"edgeplace": {"format": 4}, "shapes": []})))


@pytest.mark.parametrize("content", [THREE, "", geojson(feature([1, 2], name="edgeplace")), b"\x1f\x8b\x00"])
def test_other_files_are_not_plans(content):
    assert is_plan_file(FORMAT_1) and not is_plan_file(upload(content))
    with pytest.raises(InputError, match=r"not a saved plan|damaged"):
        read_plan(upload(content))


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        (("edgeplace", "objective"), 0.001, "objective is stated as 0.001"),
        (("edgeplace", "k"), 2, "3 servers, not 2"),
        (("edgeplace", "lower_bound"), 99, "lower bound"),
        (("edgeplace", "rules", "max_distance"), 1, "reach"),
        (("edgeplace", "scales", "queries"), 0, "scale"),
        (("edgeplace", "metrics", "query_std"), 1, "query_std"),
        (("features", 4, "properties", "server_id"), "nowhere", '"nowhere"'),
        (("features", 4, "properties", "queries"), 21, '"queries" of server "a"'),
        (("features", 4, "properties", "station_id"), 7, 'Expected "str", got "int".*station_id'),
        (("edgeplace", "lower_bound"), -0.5, "lower bound is negative"),
        (("edgeplace", "k_lower_bound"), 0, "from 1 to its K of 3"),
        (("edgeplace", "k_lower_bound"), 4, "from 1 to its K of 3"),
        (("features", 4, "geometry", "coordinates"), [1, 1], '"distance_km" of station "b"'),
        (("features", 0, "geometry", "coordinates"), [1, 1], "position"),
        (("features", -1, "properties", "server_id"), "e", "links"),
    ],
)
def test_an_edited_plan_is_refused(path, value, cause):
    with pytest.raises(InputError, match=rf"plan\.geojson is not a valid plan.*{cause}"):
        reopened(edited(json.loads(FORMAT_1.read_text()), path, value))


def edited(document, path, value):
    holder = document = copy.deepcopy(document)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    return document


def paths_in(value, path=()):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield (*path, key)
        yield from paths_in(value[key], (*path, key))


def test_any_edit_gives_the_same_assignment_or_a_clear_error():
    document, rng, refused = json.loads(FORMAT_1.read_text()), np.random.default_rng(0), 0
    values = [None, "x", -1, 10**400, 1e308, float("nan"), True, [], [[]], {}, {"a": []}]
    for path in paths_in(document):
        for choice in rng.choice(len(values), 3, replace=False):
            try:
                assert reopened(edited(document, path, values[choice])).plan.server_of.tolist() == [0, 0, 2, 2, 4]
            except InputError:
                refused += 1
    assert refused > 300
