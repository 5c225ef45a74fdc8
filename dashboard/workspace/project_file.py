"""A workspace as one file: a zip archive of a JSON manifest, the input files as they came, and the plans as GeoJSON."""

import io
import itertools
import json
import re
import zipfile
from collections.abc import Mapping
from dataclasses import asdict

import core
from dashboard.workspace.assignment_file import lone_servers
from dashboard.workspace.gains import Gains
from dashboard.workspace.inputs import READING_OPTIONS, File, Inputs
from dashboard.workspace.manifest import FILE_KEYS, MAX_SAVED_STEPS, SEARCH, VALUES, Json, field, member
from dashboard.workspace.network import Network
from dashboard.workspace.project_reader import Reader
from dashboard.workspace.scenario import Scenario
from dashboard.workspace.settings import Settings
from dashboard.workspace.side_files import SIDE_OPTIONS, SideFile
from dashboard.workspace.state import Workspace

FORMAT = 1
MANIFEST = "edgeplace-project.json"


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
        "steady": workspace.steady,
        "steps": [writer.scenario(step) for step in _steps(workspace)],
        "today": None if workspace.today is None else writer.network(workspace.today),
        "gains": None if workspace.gains is None else writer.gains(workspace.gains),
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
        manifest = json.loads(member(members, MANIFEST))
        version = field(manifest, "format", int)
        if version < 1:
            raise core.InputError(f"There is no format {version}.")
        if version <= FORMAT:
            return Reader(members).workspace(manifest)
    except (ValueError, RecursionError, OverflowError) as error:  # An InputError is a ValueError, as bad JSON is.
        cause = error.advice if isinstance(error, core.InputError) else "Its manifest cannot be read."
        way_out = " Use the file as it was saved, or save the project again."
        raise core.InputError(core.Advice(f"{file.name} is a damaged project. ", cause, way_out)) from error
    raise core.InputError(
        f"{file.name} is a project of format {version}, from a newer edgeplace. This one reads up to format {FORMAT}. "
        "Upgrade edgeplace to open it."
    )


def _steps(workspace: Workspace) -> list[Scenario]:
    """The plans before the one on the map. Those of a station file that has been replaced are not passed on."""
    earlier, file = workspace.earlier_steps, workspace.inputs.stations
    own = itertools.takewhile(lambda step: step.case.dataset.inputs.stations == file, reversed(earlier))
    return list(itertools.islice(own, MAX_SAVED_STEPS))[::-1]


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

    def network(self, network: Network) -> Json:
        made_for = None if network.dataset is None else self._inputs(network.dataset.inputs)
        files = {"file": self._file(network.file), "sites": self._file(network.sites_file)}
        return files | {"inputs": made_for, "matched": network.matched}

    def gains(self, gains: Gains) -> Json:
        outcomes = {
            limit: outcome if isinstance(outcome, str) else self.scenario(outcome)
            for limit, outcome in gains.outcomes.items()
        }
        return {"today": self.scenario(gains.today), "outcomes": outcomes, "stopped": gains.stopped}

    def _inputs(self, inputs: Inputs) -> Json:
        return {
            "stations": self._file(inputs.stations),
            "counts": [self._file(file) for file in inputs.counts],
            "columns": dict(inputs.columns),
            "count_columns": dict(inputs.count_columns),
            "where": dict(inputs.where),
            **{name: getattr(inputs, name) for name in READING_OPTIONS},
        }

    def case(self, inputs: Inputs, settings: Settings) -> Json:
        return {
            "inputs": self._inputs(inputs),
            "settings": {
                **{name: getattr(settings, name) for name in SEARCH},
                "weights": asdict(settings.weights),
                **{name: option.as_json(settings.option(name)) for name, option in VALUES.items()},
                "previous_alone": lone_servers(settings.rules.previous),
                **{key: self._file(settings.files.get(name)) for name, key in FILE_KEYS.items()},
            },
        }

    def _file(self, file: File | None) -> Json | None:
        if file is None:
            return None
        entry = {"name": file.name, "path": self._store("inputs", file.name, file.data), "generated": file.generated}
        if not isinstance(file, SideFile):
            return entry
        return entry | {"columns": dict(file.columns)} | {name: getattr(file, name) for name in SIDE_OPTIONS}

    def _store(self, folder: str, name: str, data: bytes) -> str:
        """Each content once, under a name that is safe to unpack, and that the archive's reader leaves packed."""
        safe = re.sub(r"[^\w.-]|\.(?=(gz|bz2|xz)$)", "_", name[-80:], flags=re.ASCII | re.IGNORECASE)
        path = self._paths.setdefault(data, f"{folder}/{len(self._paths) + 1}-{safe}")
        self.members[path] = data
        return path
