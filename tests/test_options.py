"""Whatever option is declared reaches every front end and every file. Only one that is a file needs a line here."""

import json
import shlex
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

import core
from core.cli import main
from core.io.plan_file import writer
from core.model.options import check_options, declared, option
from dashboard.command import command
from dashboard.wording import message
from dashboard.workspace.inputs import DISTANCES
from dashboard.workspace.setting_changes import set_option, start_from_plan
from tests.dashboard.workspace.support import choose, opened, project_bytes, solved, table, upload
from tests.dashboard.workspace.test_prices import MODELS
from tests.dashboard.workspace.test_project_file import LINKS, edited, reopened
from tests.io.plans import awkward_result
from tests.support import slow_after

GIVEN_FILES = {
    "candidate_sites": lambda workspace: upload(workspace, "candidate_sites", table("sites.csv", 4, 34.01, "x")),
    "network": lambda workspace: upload(workspace, "network", LINKS),
    "distances": lambda workspace: upload(workspace, DISTANCES, LINKS),
    "models": lambda workspace: upload(workspace, "models", MODELS),
    "previous": lambda workspace: start_from_plan(solved(workspace)),
}
SAMPLES = {bool: True, int: 7, float: 1234.5, list: ("s1", "s2"), str: "EPSG:4326"}


def using(one):
    """A solved workspace in which this option is not at its default."""
    workspace = opened(table(without=["queries"], h07=range(8), h17=5) if one.name == "period" else None)
    if one.needs_earlier_plan:
        workspace = GIVEN_FILES["previous"](workspace)
    if one.name == "backup_distance":
        workspace = set_option(workspace, "survive", True)
    if one.name == "currency":
        workspace = GIVEN_FILES["models"](workspace)
    if one.read:
        return solved(GIVEN_FILES[one.name](workspace))
    value = "cp850" if one.name == "encoding" else one.choices[-1] if one.choices else SAMPLES[one.kind]
    if one.of == "read_network":
        return solved(choose(GIVEN_FILES["network"](workspace), "network", **{one.name: value}))
    if one.of == "read_stations":
        return solved(choose(workspace, **{one.name: value}))
    return solved(set_option(workspace, one.name, value))


@pytest.mark.parametrize("name", slow_after(3, core.OPTIONS))
def test_an_option_survives_the_project_file_the_repeat_command_its_flag_and_the_plan_file(name, tmp_path, monkeypatch):
    one = core.OPTIONS[name]
    workspace = using(one)
    words = shlex.split(command(workspace.case))
    assert f"--{one.flag}" in words

    project = reopened(project_bytes(workspace))
    assert project.settled and shlex.split(command(project.case)) == words

    monkeypatch.chdir(tmp_path)
    for file in project.case.files:
        Path(file.name).write_bytes(file.data)
    assert main(words[1:]) == 0
    repeated, shown = core.read_plan("plan.geojson"), workspace.shown.result
    assert repeated.plan.assignment == shown.plan.assignment
    assert repeated.problem.costs == shown.problem.costs
    if one.of in ("Problem", "Rules"):
        assert one.value_in(shown.problem) != one.default
        assert one.as_json(one.value_in(repeated.problem)) == one.as_json(one.value_in(shown.problem))


@pytest.mark.parametrize("name", core.OPTIONS)
def test_a_remedy_names_the_options_widget(name):
    one = core.OPTIONS[name]
    assert one.label in message(core.Advice(core.Remedy(one.flag)))


def test_files_from_before_an_option_take_its_default():
    def without_options(manifest, _):
        for case in (manifest, manifest["shown"]):
            for part in ("inputs", "settings"):
                case[part] = {key: value for key, value in case[part].items() if key not in core.OPTIONS}

    workspace = solved(opened())
    assert reopened(edited(project_bytes(workspace), without_options)).case == workspace.case

    document = json.loads(core.export_plan(workspace.shown.result))
    keys = {"rules", *(one.key for one in core.OPTIONS.values())}
    document["edgeplace"] = {key: value for key, value in document["edgeplace"].items() if key not in keys}
    problem = core.read_plan(core.Upload("plan.geojson", json.dumps(document).encode())).problem
    options = (*declared(core.Problem), *declared(core.Rules))
    assert [one.name for one in options if one.value_in(problem) != one.default] == []


@dataclass
class Later:
    shape: "str | None" = option(None, "Shape", "The shape.", choices=("round", "square"))


@pytest.mark.parametrize(("value", "expected"), [(None, 1), ("round", 1), ("square", 2)])
def test_a_plan_is_format_1_unless_it_needs_a_later_option(value, expected, monkeypatch):
    monkeypatch.setattr(writer, "_LATER", [replace(declared(Later)[0], of="Problem")])
    result = awkward_result()
    vars(result.problem)["shape"] = value
    header = writer.header(result)
    assert (header["format"], header.get("shape", "absent")) == (expected, value if expected == 2 else "absent")


def test_a_choice_that_does_not_exist_is_refused_with_those_that_do():
    with pytest.raises(core.InputError, match='The shape must be round or square, not "oval"'):
        check_options(Later("oval"), has_earlier_plan=False)
