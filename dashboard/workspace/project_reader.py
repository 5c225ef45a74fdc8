"""From the manifest and the files of a project to a workspace."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import cache
from typing import Any

import numpy as np

import core
from dashboard.wording import ROLE_NAMES
from dashboard.workspace.assignment_file import servers_of, with_lone_servers
from dashboard.workspace.fitting import fit_to_stations
from dashboard.workspace.gains import LIMITS, Gains
from dashboard.workspace.inputs import READING_OPTIONS, Dataset, File, Inputs, read
from dashboard.workspace.manifest import FILE_KEYS, MAX_SAVED_STEPS, SEARCH, VALUES, Json, field, member
from dashboard.workspace.network import Network
from dashboard.workspace.scenario import Scenario, coloured
from dashboard.workspace.settings import PLAN_OPTIONS, Case, Settings
from dashboard.workspace.side_files import CALLED, SIDE_OPTIONS, SITES, SideFile, read_side_file
from dashboard.workspace.state import MAX_PINS, Workspace


class Reader:
    """Nothing in the archive is trusted: each file is read, and each plan verified, as if it had been uploaded."""

    def __init__(self, members: Mapping[str, bytes]) -> None:
        self._members = members
        self._datasets: list[Dataset] = []
        self._value_in = cache(_value_in)
        self._notices: list[str] = []

    def workspace(self, manifest: Json) -> Workspace:
        entries = field(manifest, "pins", list[dict])
        if len(entries) > MAX_PINS:
            raise core.InputError(f"It has {len(entries):,} pins, and the limit is {MAX_PINS}.")
        inputs, settings = self._inputs(manifest), self._settings(manifest)
        workspace = Workspace(waiting=inputs, settings=settings)
        for entry in entries:
            workspace = workspace.pinned(field(entry, "name", str), self._scenario(entry))
        if inputs.stations is not None:
            dataset = self._dataset(inputs)
            for entry in field(manifest, "steps", list[dict])[-MAX_SAVED_STEPS:] if "steps" in manifest else []:
                workspace = workspace.showing(self._scenario(entry))
            if (entry := field(manifest, "shown", dict, optional=True)) is not None:
                shown = self._scenario(entry)
                if shown.case.same_places(Case(dataset, settings)):
                    workspace = workspace.showing(shown)
                elif len(entries) < MAX_PINS:
                    workspace = workspace.pinned("Saved plan", shown)
            if self._notices:
                settings, changes = fit_to_stations(settings, dataset.stations)
                self._notices += changes
            workspace = workspace.asking(dataset, settings)
        chosen = {name: field(manifest, name, str) for name in ("against", "changes_since")}
        steady = field(manifest, "steady", bool, optional=True) is not False
        today = self._network(field(manifest, "today", dict, optional=True))
        gains = None if today is None else self._gains(field(manifest, "gains", dict, optional=True))
        notices = tuple(dict.fromkeys(self._notices))
        return replace(workspace, notices=notices, steady=steady, today=today, gains=gains, **chosen)

    def _network(self, entry: Json | None) -> Network | None:
        if entry is None:
            return None
        file = self._file(field(entry, "file", dict))
        dataset = None if entry.get("inputs") is None else self._dataset(self._inputs(entry))
        matched = None if entry.get("matched") is None else field(entry, "matched", dict[str, str])
        sites = field(entry, "sites", dict, optional=True)
        sites_file = None if sites is None else self._file(sites)
        known = None if sites_file is None else self._value_in(sites_file, SITES)
        return Network(file, core.read_assignment(file, sites=known), dataset, matched, sites_file)

    def _gains(self, entry: Json | None) -> Gains | None:
        if entry is None:
            return None
        gains = Gains(self._scenario(field(entry, "today", dict)), stopped=field(entry, "stopped", bool))
        saved = field(entry, "outcomes", dict)
        for limit in (limit for limit in LIMITS if limit in saved):
            outcome = saved[limit] if isinstance(saved[limit], str) else self._scenario(field(saved, limit, dict))
            gains = gains.with_outcome(limit, outcome)
        return gains

    def _scenario(self, entry: Json) -> Scenario:
        path = field(entry, "plan", str)
        file = File(path.rpartition("/")[2], member(self._members, path))
        result, inputs, settings = core.read_plan(file), self._inputs(entry), self._settings(entry)
        dataset, saved = self._dataset(inputs), result.problem
        if dataset.fingerprint != saved.stations.fingerprint:  # A later reader may correct an earlier one.
            self._notices.append(f"{inputs.title} now reads differently, so its pinned plans keep their own stations.")
            dataset = Dataset.of(saved.stations, Inputs(file))
        if settings.sites is not None and saved.separate_sites and not _same_sites(settings.sites, saved.sites):
            self._notices.append(
                f"{settings.files[SITES].name} now reads differently, so its plans keep their own sites."
            )
            settings = settings.with_options({SITES: saved.sites}, {SITES: file})
        case = Case(dataset, settings)
        problem = case.as_solved(result).problem(saved.k if settings.fewest else None)
        if not _same_question(problem, saved):
            raise core.InputError(f"The plan {path} was not made with the settings that are stated for it.")
        # The plan file holds only the measured distances that it uses, and a bound needs them all.
        return coloured(
            case, replace(result, plan=core.Plan(problem, result.plan.server_of, result.plan.servers)), None
        )

    def _dataset(self, inputs: Inputs) -> Dataset:
        if inputs.stations is None:
            raise core.InputError("A plan has no station file.")
        if not any(known.inputs == inputs for known in self._datasets):
            self._datasets.append(read(inputs))
        return next(known for known in self._datasets if known.inputs == inputs)

    def _inputs(self, holder: Json) -> Inputs:
        saved = field(holder, "inputs", dict)
        columns, count_columns = (field(saved, name, dict[str, str]) for name in ("columns", "count_columns"))
        if unknown := {*columns, *count_columns} - set(ROLE_NAMES):
            raise core.InputError(f'There is no column role "{min(unknown)[:40]}".')
        where, stations = field(saved, "where", dict), field(saved, "stations", dict, optional=True)
        return Inputs(
            None if stations is None else self._file(stations),
            tuple({file.data: file for file in map(self._file, field(saved, "counts", list[dict]))}.values()),
            columns,
            count_columns,
            {column: tuple(field(where, column, list[str])) for column in where},
            **{name: _option(saved, name) for name in READING_OPTIONS},
        )

    def _settings(self, holder: Json) -> Settings:
        saved = field(holder, "settings", dict)
        weights = field(saved, "weights", dict)
        entries = {name: field(saved, key, dict, optional=True) for name, key in FILE_KEYS.items()}
        files = {name: self._file(entry) for name, entry in entries.items() if entry is not None}
        values = {name: _option(saved, name) for name in VALUES}
        values |= {name: self._value_in(file, name) for name, file in files.items() if name not in values}
        if values["previous"] is not None and "previous_alone" in saved:
            values["previous"] = with_lone_servers(values["previous"], field(saved, "previous_alone", list[str]))
        return Settings(
            weights=core.Weights(*(float(field(weights, term, float)) for term in asdict(core.Weights()))),
            **{name: field(saved, name, kind, optional=kind is float) for name, kind in SEARCH.items()},
        ).with_options(values, files)

    def _file(self, entry: Json) -> File:
        data = member(self._members, field(entry, "path", str))
        file = File(field(entry, "name", str), data, generated=field(entry, "generated", bool))
        if "columns" not in entry:
            return file
        choices = {name: _option(entry, name) for name in SIDE_OPTIONS}
        return replace(SideFile.of(file).with_columns(field(entry, "columns", dict[str, str])), **choices)


def _option(saved: Json, name: str) -> Any:
    """A file from before an option existed takes its default."""
    option = core.OPTIONS[name]
    kinds: dict[type, Any] = {list: list[str], dict: dict[str, str]}
    value = field(saved, name, kinds.get(option.kind, option.kind), optional=True)
    return option.default if value is None else value


def _value_in(file: File, name: str) -> Any:
    option = PLAN_OPTIONS[name]
    assert option.read is not None
    if name != SITES and core.is_plan_file(file):
        return option.value_in(core.read_plan(file).problem)
    return read_side_file(name, file) if name in CALLED else option.read(file)


def _same_sites(first: core.Stations, second: core.Stations) -> bool:
    return first.ids == second.ids and np.allclose(first.points, second.points, rtol=0, atol=1e-3)


def _same_question(stated: core.Problem, saved: core.Problem) -> bool:
    def plain(problem: core.Problem) -> list[object]:
        values = {name: option.value_in_force(problem) for name, option in PLAN_OPTIONS.items()}
        if (earlier := values["previous"]) is not None and problem.separate_sites:  # As a plan file holds it.
            values["previous"] = dict(earlier.links(True)), set(servers_of(earlier))
        return [problem.k, *(value if name in VALUES else value is None for name, value in values.items())]

    return plain(stated) == plain(saved) and np.allclose(stated.weights.shares, saved.weights.shares, atol=1e-8)
