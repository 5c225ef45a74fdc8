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
from dashboard.workspace.history import History
from dashboard.workspace.inputs import COUNTS, READING_OPTIONS, SIDE_OPTIONS, TODAY, Choices, Dataset, File
from dashboard.workspace.manifest import AGAINST, FILE_KEYS, MAX_SAVED_STEPS, SEARCH, VALUES, Json, field, member
from dashboard.workspace.project_reader import Reader
from dashboard.workspace.scenario import Role, Scenario
from dashboard.workspace.settings import FEWEST, Settings
from dashboard.workspace.side_files import CALLED
from dashboard.workspace.state import Workspace

FORMAT = 2  # One with no prices, headroom, survival or own backups is written as format 1, which earlier releases open.
MANIFEST = "edgeplace-project.json"


def project_bytes(history: History) -> bytes:
    """Raises InputError if the file would be too large to open again. Only a pin keeps a file that was removed."""
    workspace, writer = history.now, _Writer()
    files, shown, gains, today = workspace.files, workspace.shown, workspace.gains, workspace.files.file_in(TODAY)
    held = {file.identity for file in files.held}

    def is_held(plan: Scenario) -> bool:
        return all(file.generated or file.identity in held for file in plan.case.files)

    earlier = {plan.plan: plan for step in history.past if (plan := step.workspace.last) is not None}
    steps = itertools.takewhile(
        is_held, (plan for plan in reversed(earlier.values()) if not shown or plan.plan is not shown.plan)
    )
    manifest = {
        **writer.case(workspace.dataset, workspace.settings),
        "shown": writer.scenario(shown) if shown is not None and is_held(shown) else None,
        "pins": [{"name": name, **writer.scenario(pin)} for name, pin in workspace.pins.items()],
        "against": AGAINST.get(workspace.against, workspace.against),
        "changes_since": AGAINST.get(workspace.changes_since, workspace.changes_since),
        "steady": workspace.steady,
        "steps": [writer.scenario(step) for step in itertools.islice(steps, MAX_SAVED_STEPS)][::-1],
        "today": today and {"file": writer.file(today)},
        "gains": writer.gains(gains) if today and gains is not None and is_held(gains.today) else None,
        "unused": [writer.unused(file, files.aside.get(file)) for file in files.unused],
    }
    members = {MANIFEST: json.dumps({"format": writer.format, **manifest}, indent=1).encode(), **writer.members}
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
        self.format = 1
        self._paths: dict[bytes, str] = {}

    def scenario(self, scenario: Scenario) -> Json:
        self.format = self.format if scenario.plan.backups is None else FORMAT
        path = self._store("plans", "plan.geojson", core.export_plan(scenario.exported))
        return {**self.case(*scenario.case), "plan": path, "compared": scenario.role is Role.COMPARED}

    def gains(self, gains: Gains) -> Json:
        outcomes = {
            limit: outcome if isinstance(outcome, str) else self.scenario(outcome)
            for limit, outcome in gains.outcomes.items()
        }
        return {"today": self.scenario(gains.today), "outcomes": outcomes, "stopped": gains.stopped}

    def unused(self, file: File, aside: str | None) -> Json:
        return {"box": file.box, "file": self.file(file), "choices": asdict(file.choices), "aside": aside}

    def case(self, dataset: Dataset | None, settings: Settings) -> Json:
        if settings.costs or settings.by_cost or settings.rules.headroom is not None or settings.rules.survive:
            self.format = FORMAT
        choices = asdict(Choices() if dataset is None else dataset.file.choices)
        return {
            "inputs": {
                "stations": dataset and self.file(dataset.file),
                COUNTS: [self.file(file) for file in dataset.counts] if dataset else [],
                **{name: choices[name] for name in ("columns", "count_columns", "where", *READING_OPTIONS)},
            },
            "settings": {
                **{name: getattr(settings, name) for name in SEARCH},
                "goal": settings.goal,
                "fewest": settings.goal == FEWEST,
                "weights": asdict(settings.weights),
                **{name: option.as_json(settings.option(name)) for name, option in VALUES.items()},
                "previous_alone": lone_servers(settings.rules.previous),
                **{key: self.file(settings.files.get(name)) for name, key in FILE_KEYS.items()},
            },
        }

    def file(self, file: File | None) -> Json | None:
        if file is None:
            return None
        entry = {"name": file.name, "path": self._store("inputs", file.name, file.data), "generated": file.generated}
        choices = asdict(file.choices) if file.box in CALLED else {}
        return entry | {name: choices[name] for name in ("columns", *SIDE_OPTIONS) if choices}

    def _store(self, folder: str, name: str, data: bytes) -> str:
        """Each content once, under a name that is safe to unpack, and that the archive's reader leaves packed."""
        safe = re.sub(r"[^\w.-]|\.(?=(gz|bz2|xz)$)", "_", name[-80:], flags=re.ASCII | re.IGNORECASE)
        path = self._paths.setdefault(data, f"{folder}/{len(self._paths) + 1}-{safe}")
        self.members[path] = data
        return path
