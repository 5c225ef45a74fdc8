"""From the manifest and the files of a project to a workspace."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import cache
from typing import Any

import numpy as np

import core
from dashboard.wording import LINK_ROLE_NAMES, ROLE_NAMES
from dashboard.workspace.assignment_file import servers_of, whole
from dashboard.workspace.files import Files
from dashboard.workspace.fitting import with_files
from dashboard.workspace.gains import LIMITS, Gains
from dashboard.workspace.inputs import (
    COUNTS,
    OPTION_BOXES,
    READING_OPTIONS,
    SITES,
    STATIONS,
    TODAY,
    Choices,
    Dataset,
    File,
    read,
)
from dashboard.workspace.likeness import overlapping
from dashboard.workspace.manifest import AGAINST, FILE_KEYS, MAX_SAVED_STEPS, SEARCH, VALUES, Json, field, member
from dashboard.workspace.scenario import Role, Scenario, reopened
from dashboard.workspace.settings import FEWEST, GIVEN, GIVEN_K, PLAN_OPTIONS, UNSET, Case, Settings
from dashboard.workspace.side_files import read_side_file
from dashboard.workspace.state import MAX_PINS, Account, Workspace


class Reader:
    """Nothing in the archive is trusted: each file is read, and each plan verified, as if it had been uploaded."""

    def __init__(self, members: Mapping[str, bytes]) -> None:
        self._members = members
        self._read, self._read_side_file = cache(read), cache(read_side_file)
        self._notices: list[str] = []

    def workspace(self, manifest: Json) -> Workspace:
        entries = field(manifest, "pins", list[dict])
        if len(entries) > MAX_PINS:
            raise core.InputError(f"It has {len(entries):,} pins, and the limit is {MAX_PINS}.")
        workspace, settings, steps = Workspace(), self._settings(manifest), []
        for entry in entries:
            workspace = workspace.pinned(field(entry, "name", str), self._scenario(entry))
        if (dataset := self._dataset(manifest)) is None:
            files = Files().changed([*self._counts(manifest), *settings.files.values()])
            settings = settings.with_options(*files.options)
        else:
            files = Files().for_case(Case(dataset, settings), "")
            for entry in (field(manifest, "steps", list[dict], optional=True) or [])[-MAX_SAVED_STEPS:]:
                steps.append(workspace := _showing(workspace, self._scenario(entry)))
            if (entry := field(manifest, "shown", dict, optional=True)) is not None:
                shown = self._scenario(entry)
                if shown.case.same_places(Case(dataset, settings)):
                    workspace = _showing(workspace, shown)
                elif len(entries) < MAX_PINS:
                    workspace = workspace.pinned("Saved plan", shown)
        workspace = replace(workspace, steady=field(manifest, "steady", bool, optional=True) is not False)
        workspace = workspace.asking(self._with_others(files, manifest), settings)
        if self._notices:
            workspace = with_files(workspace, workspace.files)
        named = {text: choice for choice, text in AGAINST.items()}
        chosen: Json = {
            name: named.get(text := field(manifest, name, str), text) for name in ("against", "changes_since")
        }
        account = Account(notices=tuple(dict.fromkeys(self._notices)), steps=tuple(steps))
        return replace(
            workspace, gains=self._gains(field(manifest, "gains", dict, optional=True)), account=account, **chosen
        )

    def _with_others(self, files: Files, manifest: Json) -> Files:
        """Today's network, and the files that were not in use."""
        given, aside = [], {}
        for entry in field(manifest, "unused", list[dict], optional=True) or []:
            if (box := field(entry, "box", str)) not in (STATIONS, COUNTS, TODAY, *OPTION_BOXES):
                raise core.InputError(f'There is no kind of file "{box[:40]}".')
            file = replace(self._file(field(entry, "file", dict), box), choices=_choices(field(entry, "choices", dict)))
            if why := field(entry, "aside", str, optional=True):
                aside[file] = why
            else:
                given.append(file)
        if (entry := field(manifest, "today", dict, optional=True)) is not None:
            file, made_for = self._file(field(entry, "file", dict), TODAY), entry.get("inputs") and self._dataset(entry)
            if made_for and files.dataset and not overlapping(made_for.stations, files.dataset.stations):
                aside[file] = f"It went with {made_for.file.name}."
            else:
                given.append(file)
        return files.changed(given, aside=aside)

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
        result, dataset, settings = core.read_plan(file), self._dataset(entry), self._settings(entry)
        if dataset is None:
            raise core.InputError("A plan has no station file.")
        saved = result.problem
        if dataset.fingerprint != saved.stations.fingerprint:  # A later reader may correct an earlier one.
            title = dataset.file.title
            self._notices.append(f"{title} now reads differently, so its pinned plans keep their own stations.")
            dataset = Dataset.of(saved.stations, file)
        if settings.sites is not None and saved.separate_sites and not _same_sites(settings.sites, saved.sites):
            self._notices.append(
                f"{settings.files[SITES].name} now reads differently, so its plans keep their own sites."
            )
            settings = settings.with_options({SITES: saved.sites}, {SITES: replace(file, box=SITES)})
        case = Case(dataset, settings)
        problem = case.as_solved(result).problem(None if settings.goal == GIVEN_K else saved.k)
        aim = (settings.goal, settings.budget) if settings.by_cost and result.method != GIVEN else (None, None)
        if not _same_question(problem, saved) or (result.goal, result.budget) != aim or problem.costs != saved.costs:
            raise core.InputError(f"The plan {path} was not made with the settings that are stated for it.")
        # The plan file holds only the measured distances that it uses, and a bound needs them all.
        plan = reopened(case, replace(result, plan=replace(result.plan, problem=problem)))
        return replace(plan, role=Role.COMPARED) if field(entry, "compared", bool, optional=True) else plan

    def _dataset(self, holder: Json) -> Dataset | None:
        saved = field(holder, "inputs", dict)
        if (entry := field(saved, "stations", dict, optional=True)) is None:
            return None
        return self._read(replace(self._file(entry, STATIONS), choices=_choices(saved)), self._counts(holder))

    def _counts(self, holder: Json) -> tuple[File, ...]:
        entries = field(field(holder, "inputs", dict), "counts", list[dict])
        return tuple({file.data: file for file in (self._file(entry, COUNTS) for entry in entries)}.values())

    def _settings(self, holder: Json) -> Settings:
        saved = field(holder, "settings", dict)
        weights = field(saved, "weights", dict)
        entries = {name: field(saved, key, dict, optional=True) for name, key in FILE_KEYS.items()}
        files = {name: self._file(entry, name) for name, entry in entries.items() if entry is not None}
        values = {name: _option(saved, name) for name in VALUES}
        values |= {name: self._read_side_file(file) for name, file in files.items() if name not in values}
        if values["previous"] is not None and "previous_alone" in saved:
            values["previous"] = whole(values["previous"], field(saved, "previous_alone", list[str]))
        return (
            Settings(
                goal=field(saved, "goal", str, optional=True) or (FEWEST if field(saved, "fewest", bool) else GIVEN_K),
                weights=core.Weights(*(float(field(weights, term, float)) for term in asdict(core.Weights()))),
                **{name: field(saved, name, kind, optional=kind is float) for name, kind in SEARCH.items()},
            )
            .with_options(values, files)
            .with_earlier_file()
        )

    def _file(self, entry: Json, box: str) -> File:
        data = member(self._members, field(entry, "path", str))
        return File(field(entry, "name", str), data, box, _choices(entry), field(entry, "generated", bool))


def _showing(workspace: Workspace, plan: Scenario) -> Workspace:
    return workspace.asking(Files().for_case(plan.case, ""), plan.case.settings).with_plan(plan)


def _choices(saved: Json) -> Choices:
    columns, count_columns = (
        field(saved, name, dict[str, str], optional=True) or {} for name in ("columns", "count_columns")
    )
    if unknown := {*columns, *count_columns} - {*ROLE_NAMES, *LINK_ROLE_NAMES}:
        raise core.InputError(f'There is no column role "{min(unknown)[:40]}".')
    where = field(saved, "where", dict[str, tuple[str, ...]], optional=True) or {}
    return Choices(
        columns, count_columns, where, **{name: _option(saved, name) for name in (*READING_OPTIONS, "join_within")}
    )


def _option(saved: Json, name: str) -> Any:
    """A file from before an option existed takes its default."""
    option = core.OPTIONS[name]
    kinds: dict[type, Any] = {list: list[str], dict: dict[str, str]}
    value = field(saved, name, kinds.get(option.kind, option.kind), optional=True)
    return UNSET[name] if value is None else value


def _same_sites(first: core.Stations, second: core.Stations) -> bool:
    return first.ids == second.ids and np.allclose(first.points, second.points, rtol=0, atol=1e-3)


def _same_question(stated: core.Problem, saved: core.Problem) -> bool:
    def plain(problem: core.Problem) -> list[object]:
        values = {name: option.value_in_force(problem) for name, option in PLAN_OPTIONS.items()}
        if (earlier := values["previous"]) is not None and problem.separate_sites:  # As a plan file holds it.
            values["previous"] = dict(earlier.links(True)), set(servers_of(earlier))
        return [problem.k, *(value if name in VALUES else value is None for name, value in values.items())]

    return plain(stated) == plain(saved) and np.allclose(stated.weights.shares, saved.weights.shares, atol=1e-8)
