"""A workspace as one file: a zip archive of a JSON manifest, the input files as they came, and the plans as GeoJSON."""

import io
import json
import re
import zipfile
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

import core
from dashboard.wording import ROLE_NAMES
from dashboard.workspace.carry_over import fit_settings
from dashboard.workspace.inputs import READING_OPTIONS, Dataset, File, Inputs, read
from dashboard.workspace.scenario import Scenario, coloured
from dashboard.workspace.settings import PLAN_OPTIONS, Case, Settings
from dashboard.workspace.state import MAX_PINS, Workspace

FORMAT = 1
MANIFEST = "edgeplace-project.json"

Json = dict[str, Any]
Kind = TypeVar("Kind")

_SEARCH = {"k": int, "fewest": bool, "method": str, "seed": int, "time_limit": float}
# The manifest holds the value of each option that JSON can hold, and the file of each that was read from one.
_VALUES = {name: option for name, option in PLAN_OPTIONS.items() if option.kind is not object}
_FILE_KEYS = {name: f"{name}_file" for name in PLAN_OPTIONS if PLAN_OPTIONS[name].read} | {"previous": "earlier_file"}


def project_bytes(workspace: Workspace) -> bytes:
    """Raises InputError if the file would be too large to open again."""
    writer = _Writer()
    manifest = {
        "format": FORMAT,
        **writer.case(workspace.inputs, workspace.settings),
        "shown": None if workspace.shown is None else writer.scenario(workspace.shown.as_final()),
        "pins": [{"name": name, **writer.scenario(pin)} for name, pin in workspace.pins.items()],
        "against": workspace.against,
        "changes_since": workspace.changes_since,
    }
    members = {MANIFEST: json.dumps(manifest, indent=1).encode(), **writer.members}
    try:
        return _zipped(members, zipfile.ZIP_DEFLATED)
    except core.InputError:  # The reader takes an archive that shrinks very far for a trap.
        return _zipped(members, zipfile.ZIP_STORED)


def read_project(file: File) -> Workspace:
    """The workspace that was saved, without solving. Raises InputError if the file is damaged or newer."""
    members = core.read_archive(file)
    try:
        manifest = json.loads(_member(members, MANIFEST))
        version = _field(manifest, "format", int)
        if version < 1:
            raise core.InputError(f"There is no format {version}.")
        if version <= FORMAT:
            return _Reader(members).workspace(manifest)
    except (ValueError, RecursionError, OverflowError) as error:  # An InputError is a ValueError, as bad JSON is.
        cause = error.advice if isinstance(error, core.InputError) else "Its manifest cannot be read."
        way_out = " Use the file as it was saved, or save the project again."
        raise core.InputError(core.Advice(f"{file.name} is a damaged project. ", cause, way_out)) from error
    raise core.InputError(
        f"{file.name} is a project of format {version}, from a newer edgeplace. This one reads up to format {FORMAT}. "
        "Upgrade edgeplace to open it."
    )


def _zipped(members: Mapping[str, bytes], compression: int) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression, compresslevel=3) as archive:
        for path, data in members.items():
            archive.writestr(path, data)
    core.read_archive(core.Upload("The project", buffer.getvalue()))
    return buffer.getvalue()


class _Writer:
    def __init__(self) -> None:
        self.members: dict[str, bytes] = {}
        self._paths: dict[bytes, str] = {}

    def scenario(self, scenario: Scenario) -> Json:
        path = self._store("plans", "plan.geojson", core.export_plan(scenario.result))
        return {**self.case(scenario.case.dataset.inputs, scenario.case.settings), "plan": path}

    def case(self, inputs: Inputs, settings: Settings) -> Json:
        return {
            "inputs": {
                "stations": self._file(inputs.stations),
                "counts": [self._file(file) for file in inputs.counts],
                "columns": dict(inputs.columns),
                "count_columns": dict(inputs.count_columns),
                "where": dict(inputs.where),
                **{name: getattr(inputs, name) for name in READING_OPTIONS},
            },
            "settings": {
                **{name: getattr(settings, name) for name in _SEARCH},
                "weights": asdict(settings.weights),
                **{name: option.as_json(settings.option(name)) for name, option in _VALUES.items()},
                **{key: self._file(settings.files.get(name)) for name, key in _FILE_KEYS.items()},
            },
        }

    def _file(self, file: File | None) -> Json | None:
        if file is None:
            return None
        return {"name": file.name, "path": self._store("inputs", file.name, file.data), "generated": file.generated}

    def _store(self, folder: str, name: str, data: bytes) -> str:
        """Each content once, under a name that is safe to unpack, and that the archive's reader leaves packed."""
        safe = re.sub(r"[^\w.-]|\.(?=(gz|bz2|xz)$)", "_", name[-80:], flags=re.ASCII | re.IGNORECASE)
        path = self._paths.setdefault(data, f"{folder}/{len(self._paths) + 1}-{safe}")
        self.members[path] = data
        return path


class _Reader:
    """Nothing in the archive is trusted: each file is read, and each plan verified, as if it had been uploaded."""

    def __init__(self, members: Mapping[str, bytes]) -> None:
        self._members = members
        self._datasets: list[Dataset] = []
        self._value_in = cache(_value_in)
        self._notices: list[str] = []

    def workspace(self, manifest: Json) -> Workspace:
        entries = _items(manifest, "pins", dict)
        if len(entries) > MAX_PINS:
            raise core.InputError(f"It has {len(entries):,} pins, and the limit is {MAX_PINS}.")
        inputs, settings = self._inputs(manifest), self._settings(manifest)
        workspace = Workspace(waiting=inputs, settings=settings)
        for entry in entries:
            workspace = workspace.pinned(_field(entry, "name", str), self._scenario(entry))
        if inputs.stations is not None:
            dataset = self._dataset(inputs)
            if (entry := _field(manifest, "shown", dict, optional=True)) is not None:
                shown = self._scenario(entry)
                if shown.case.dataset == dataset:
                    workspace = workspace.asking(*shown.case).with_plan(shown)
                elif len(entries) < MAX_PINS:
                    workspace = workspace.pinned("Saved plan", shown)
            if self._notices:
                settings, changes = fit_settings(settings, dataset.stations)
                self._notices += changes
            workspace = workspace.asking(dataset, settings)
        chosen = {name: _field(manifest, name, str) for name in ("against", "changes_since")}
        return replace(workspace, notices=tuple(dict.fromkeys(self._notices)), **chosen)

    def _scenario(self, entry: Json) -> Scenario:
        path = _field(entry, "plan", str)
        file = File(path.rpartition("/")[2], _member(self._members, path))
        result, inputs, settings = core.read_plan(file), self._inputs(entry), self._settings(entry)
        dataset, saved = self._dataset(inputs), result.problem
        if dataset.fingerprint != saved.stations.fingerprint:  # A later reader may correct an earlier one.
            self._notices.append(f"{inputs.title} now reads differently, so its pinned plans keep their own stations.")
            dataset = Dataset.of(saved.stations, Inputs(file))
        case = Case(dataset, settings)
        problem = case.problem(saved.k if settings.fewest else None)
        if not _same_question(problem, saved):
            raise core.InputError(f"The plan {path} was not made with the settings that are stated for it.")
        # The plan file holds only the measured distances that it uses, and a bound needs them all.
        return coloured(case, replace(result, plan=core.Plan(problem, result.plan.server_of)), None)

    def _dataset(self, inputs: Inputs) -> Dataset:
        if inputs.stations is None:
            raise core.InputError("A plan has no station file.")
        if not any(known.inputs == inputs for known in self._datasets):
            self._datasets.append(read(inputs))
        return next(known for known in self._datasets if known.inputs == inputs)

    def _inputs(self, holder: Json) -> Inputs:
        saved = _field(holder, "inputs", dict)
        columns, count_columns = (_texts(saved, name) for name in ("columns", "count_columns"))
        if unknown := {*columns, *count_columns} - set(ROLE_NAMES):
            raise core.InputError(f'There is no column role "{min(unknown)[:40]}".')
        where, stations = _field(saved, "where", dict), _field(saved, "stations", dict, optional=True)
        return Inputs(
            None if stations is None else self._file(stations),
            tuple({file.data: file for file in map(self._file, _items(saved, "counts", dict))}.values()),
            columns,
            count_columns,
            {column: tuple(_items(where, column, str)) for column in where},
            **{name: _option(saved, name) for name in READING_OPTIONS},
        )

    def _settings(self, holder: Json) -> Settings:
        saved = _field(holder, "settings", dict)
        weights = _field(saved, "weights", dict)
        entries = {name: _field(saved, key, dict, optional=True) for name, key in _FILE_KEYS.items()}
        files = {name: self._file(entry) for name, entry in entries.items() if entry is not None}
        values = {name: _option(saved, name) for name in _VALUES}
        values |= {name: self._value_in(file, name) for name, file in files.items() if name not in values}
        return Settings(
            weights=core.Weights(*(float(_field(weights, term, float)) for term in asdict(core.Weights()))),
            **{name: _field(saved, name, kind, optional=kind is float) for name, kind in _SEARCH.items()},
        ).with_options(values, files)

    def _file(self, entry: Json) -> File:
        data = _member(self._members, _field(entry, "path", str))
        return File(_field(entry, "name", str), data, generated=_field(entry, "generated", bool))


def _option(saved: Json, name: str) -> Any:
    """A file from before an option existed takes its default."""
    option = core.OPTIONS[name]
    if _field(saved, name, option.kind, optional=True) is None:
        return option.default
    if option.kind is list:
        return _items(saved, name, str)
    return _texts(saved, name) if option.kind is dict else saved[name]


def _value_in(file: File, name: str) -> Any:
    option = PLAN_OPTIONS[name]
    assert option.read is not None
    return option.value_in(core.read_plan(file).problem) if core.is_plan_file(file) else option.read(file)


def _same_question(stated: core.Problem, saved: core.Problem) -> bool:
    def plain(problem: core.Problem) -> list[object]:
        values = {name: option.value_in_force(problem) for name, option in PLAN_OPTIONS.items()}
        return [problem.k, *(value if name in _VALUES else value is None for name, value in values.items())]

    return plain(stated) == plain(saved) and np.allclose(stated.weights.shares, saved.weights.shares, atol=1e-8)


def _member(members: Mapping[str, bytes], path: str) -> bytes:
    if path not in members:
        raise core.InputError(f"It lacks the file {path[:100]}.")
    return members[path]


def _field(holder: object, key: str, kind: type, optional: bool = False) -> Any:
    value = holder.get(key) if isinstance(holder, dict) else None
    if type(value) is kind or (kind is float and type(value) is int) or (optional and value is None):
        return value
    raise core.InputError(f'In its manifest, "{key[:40]}" is missing or is of the wrong kind.')


def _items(holder: Json, key: str, kind: type[Kind]) -> list[Kind]:
    return [_field({key: item}, key, kind) for item in _field(holder, key, list)]


def _texts(holder: Json, key: str) -> dict[str, str]:
    texts = _field(holder, key, dict)
    return {name: _field(texts, name, str) for name in texts}
