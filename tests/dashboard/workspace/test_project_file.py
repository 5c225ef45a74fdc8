import gzip
import io
import json
import random
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

import core
from core.io import limits
from dashboard.command import command
from dashboard.workspace import state
from dashboard.workspace.inputs import DISTANCES, STATIONS, File
from dashboard.workspace.project_file import MANIFEST
from dashboard.workspace.setting_changes import set_option, set_role, start_from_plan
from dashboard.workspace.state import Workspace
from tests.dashboard.workspace.support import (
    add_counts,
    counts,
    open_file,
    opened,
    project_bytes,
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
from tests.support import slow_after

FORMAT_1 = Path(__file__).with_name("format_1.edgeplace")  # As the first release saved it. Never make it again.
LINKS = File(
    "links.csv", b"from,to,value\n" + "".join(f"s{a},s{b},{a + b}\n" for a in range(8) for b in range(a)).encode()
)


@pytest.fixture(scope="module")
def workspace():
    other = solved(opened(table("../other city.csv", 6, north=40.0, prefix="x"))).pinned("<b>Elsewhere</b>")
    packed = File("counts.csv.gz", gzip.compress(counts().data, mtime=0))
    workspace = with_filter(with_column(opened(table(), packed), "queries", "evening"), "district", "4", "7")
    workspace = upload(set_role(replace(workspace, pins=other.pins), "require", ["s5"]), DISTANCES, LINKS)
    workspace = start_from_plan(solved(workspace).pinned("Two"))
    return solved(set_option(set_option(set_option(workspace, "max_moves", 0), "k", 3), "seed", 4))


@pytest.fixture(scope="module")
def saved(workspace):
    return project_bytes(workspace)


def reopened(data, into=None, name="project.edgeplace"):
    return open_file(into or Workspace(), File(name, data))


def edited(data, edit):
    members = core.read_archive(core.Upload("project", data))
    manifest = json.loads(members[MANIFEST])
    edit(manifest, members)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for path, content in (members | {MANIFEST: json.dumps(manifest)}).items():
            archive.writestr(path, content)
    return buffer.getvalue()


@pytest.mark.parametrize("name", ["project.edgeplace", "renamed.zip"])
def test_a_project_opens_with_the_same_files_plans_and_pins_without_solving(workspace, saved, name, monkeypatch):
    monkeypatch.setattr(core, "solve", None)
    again = reopened(saved, name=name)
    assert (again.case.files, again.settled, again.against) == (workspace.case.files, True, "Two")
    assert list(again.pins) == ["<b>Elsewhere</b>", "Two"]
    for before, after in zip(*([one.shown, *one.pins.values()] for one in (workspace, again)), strict=True):
        assert core.export_plan(after.result) == core.export_plan(before.result)
        assert command(after.case) == command(before.case)


def test_a_reopened_plan_has_its_whole_table_of_distances(saved):
    assert core.add_bound(reopened(saved).shown.result, time_limit=1).lower_bound > 0


def test_format_1_opens_whole():
    project = reopened(FORMAT_1.read_bytes())
    assert command(project.case) == (
        "edgeplace solve stations.csv --queries counts.csv.gz --column queries=evening --where district=4 "
        "--where district=7 -k 3 --weights 5 5 5 --method auto --seed 4 --require s5 --distances links.csv "
        "--from earlier-plan.geojson --max-moves 0 -o plan.geojson"
    )
    assert (queries(project), project.settled, unused(project)) == ([101] * 8, True, {})
    assert project.shown.plan.server_ids == ("s0", "s1", "s5")
    pins = {name: (pin.case.dataset.file.title, pin.plan.server_ids) for name, pin in project.pins.items()}
    assert pins == {"<b>Elsewhere</b>": ("../other city.csv", ("x2", "x3")), "Two": ("stations.csv", ("s0", "s5"))}


def test_a_saved_plan_with_measured_distances_can_be_part_of_a_project(workspace):
    plan = open_file(Workspace(), File("plan.geojson", core.export_plan(workspace.shown.result))).pinned()
    again = reopened(project_bytes(plan))
    assert again.settled
    assert again.settings.rules.distances.partial


def test_a_project_needs_neither_a_plan_nor_stations(workspace):
    assert reopened(project_bytes(opened())).case == opened().case
    again = reopened(project_bytes(remove(workspace, STATIONS)))
    assert (again.dataset, list(unused(again)), len(again.pins)) == (None, ["counts.csv.gz"], 2)
    assert again.settings.rules.max_moves == 0


def test_a_project_holds_the_files_that_are_not_in_use_and_none_that_was_removed():
    first = solved(upload(opened(table(), counts("gone.csv")), DISTANCES, LINKS))
    later = add_counts(open_file(remove(first, "gone.csv"), table("new.csv", 7)), counts("other.csv", prefix="x"))
    saved = project_bytes(first, solved(later), remove(solved(later), "links.csv"))
    names = [name.partition("-")[2] for name in core.read_archive(core.Upload("project", saved)) if "inputs/" in name]
    assert sorted(names) == ["new.csv", "other.csv", "stations.csv"]
    assert unused(reopened(saved)) == unused(later)


def test_opening_a_project_keeps_the_pins_from_before_once(saved, monkeypatch):
    mine = solved(opened(table("mine.csv", 7))).pinned("Two")
    once = reopened(saved, mine)
    assert list(reopened(saved, once).pins) == list(once.pins) == ["<b>Elsewhere</b>", "Two", "Two 2"]
    assert "mine.csv is set aside" in told(once)
    monkeypatch.setattr(state, "MAX_PINS", 2)
    assert "pin" in unused(reopened(saved, mine))["project.edgeplace"]


def test_a_plan_keeps_its_own_stations_if_its_file_now_reads_differently():
    def with_other_queries(manifest, members):
        members[manifest["inputs"]["stations"]["path"]] = table(queries=9).data

    again = reopened(edited(project_bytes(solved(opened())), with_other_queries))
    assert (queries(again), again.shown) == ([9] * 8, None)
    assert again.pins["Saved plan"].stations.queries.tolist() == list(range(1, 9))
    assert "reads differently" in told(again)


@pytest.mark.parametrize(
    ("damage", "cause"),
    slow_after(
        3,
        [
            (lambda data: data[: len(data) // 2], "damaged"),
            (lambda data: b"", "damaged"),
            (lambda data: data[:100] + b"\0" * 20 + data[120:], "damaged"),
            (lambda data: edited(data, lambda manifest, _: manifest.update(format=3, pins=None)), "format 3.*newer"),
            (lambda data: edited(data, lambda manifest, _: manifest.update(format=0)), "damaged"),
            (lambda data: edited(data, lambda manifest, _: manifest["settings"].update(k="3")), '"k"'),
            (lambda data: edited(data, lambda manifest, _: manifest["shown"]["settings"].update(k=4)), "not made with"),
            (lambda data: edited(data, lambda manifest, members: members.pop(manifest["shown"]["plan"])), "lacks"),
            (lambda data: edited(data, lambda manifest, _: manifest.update(pins=manifest["pins"] * 11)), "limit is 20"),
            (lambda data: edited(data, lambda _, members: members.update({str(n): b"" for n in range(1000)})), "1,000"),
            (lambda data: edited(data, lambda _, members: members.update(padding=bytes(130 * limits.MB))), "unpacked"),
        ],
    ),
)
def test_a_damaged_newer_or_oversized_project_is_refused_and_changes_nothing(saved, damage, cause):
    before = solved(opened()).pinned()
    after = reopened(damage(saved), before)
    with pytest.raises(core.InputError, match=f"project.edgeplace.*{cause}"):
        raise core.InputError(unused(after)["project.edgeplace"])
    assert (after.case, after.shown, after.pins) == (before.case, before.shown, before.pins)


@pytest.mark.slow
def test_any_value_in_the_manifest_gives_a_workspace_or_a_refusal(saved):
    rng, refused = random.Random(0), 0

    def spoil(manifest, _):
        holder, key = manifest, rng.choice(list(manifest))
        while isinstance(holder[key], dict | list) and holder[key] and rng.random() < 0.85:
            holder = holder[key]
            key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        holder[key] = rng.choice([None, -1, 1e400, 10**30, "", "x", [], {}, [1], True, MANIFEST])

    for _ in range(60):
        after = reopened(edited(saved, spoil))
        refused += "project.edgeplace" in unused(after)
        assert after.shown is None or after.shown.stations.fingerprint == after.dataset.fingerprint
    assert refused > 30


def test_a_project_that_shrinks_too_far_for_the_reader_is_saved_unpacked(monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", 1000)
    monkeypatch.setattr(limits, "MAX_PACKING_RATIO", 2)
    assert reopened(project_bytes(solved(opened()))).settled


def test_a_project_is_not_read_as_a_table(saved):
    with pytest.raises(core.InputError, match=r"is a project.*edgeplace-dashboard"):
        core.read_stations(core.Upload("renamed.zip", saved))
