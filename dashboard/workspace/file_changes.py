"""Changes to the files of a workspace. A file that cannot be used is kept, and changes nothing else."""

from collections.abc import Callable
from dataclasses import replace

import core
from dashboard.wording import listed
from dashboard.workspace import carry_over, today
from dashboard.workspace.differences import parts_of
from dashboard.workspace.files import Files
from dashboard.workspace.fitting import with_files, without_strays
from dashboard.workspace.inputs import (
    COUNTS,
    EDITED_MODELS,
    MODELS,
    PRICED,
    SAMPLE_PRICES,
    STATIONS,
    TODAY,
    Choices,
    Dataset,
    File,
    sample,
)
from dashboard.workspace.project_file import read_project
from dashboard.workspace.scenario import Role, Scenario, reopened
from dashboard.workspace.setting_changes import with_settings
from dashboard.workspace.settings import CHEAPEST, Case, Settings
from dashboard.workspace.side_files import read_side_file
from dashboard.workspace.state import Workspace
from dashboard.workspace.studies import Inquiry


def upload(workspace: Workspace, box: str, *uploads: File) -> Workspace:
    """The box for stations also takes a saved plan or a project."""
    added = [replace(file, box=box) for file in uploads]
    workspace = workspace.saying("", *(file.identity for file in added))
    if box == STATIONS:
        return _open(workspace, added[0])
    held = {file.identity: file for file in workspace.files.held}  # With any choices that were made for it before.
    added = [held.get(file.identity, file) for file in added]
    files = carry_over.with_counts(workspace.files, added) if box == COUNTS else workspace.files.changed(added)
    return _using(workspace, files)


def use_again(workspace: Workspace, file: File) -> Workspace:
    """Try a file that was set aside."""
    return upload(workspace, file.box, file)


def remove(workspace: Workspace, file: File) -> Workspace:
    files, gone = workspace.files, [file]
    files = carry_over.with_counts(files, removed=gone) if file.box == COUNTS else files.changed(removed=gone)
    return _using(workspace.saying(f"Removed {file.title}" * file.generated, file.identity), files)


def choose(workspace: Workspace, file: File, choice: Callable[[Choices], Choices]) -> Workspace:
    """Read a file with another column, filter or CRS."""
    file = workspace.files.find(file.mark)
    files = workspace.files.changed([replace(file, choices=choice(file.choices))])
    return _using(workspace.saying("", file.identity), files)


def plan_by(workspace: Workspace, period: str) -> Workspace:
    """Keep the times of the files in use apart, and plan for the busiest of them."""
    if (file := workspace.files.file_in(STATIONS)) is None:
        raise core.InputError("No stations are open any more.")
    planned = choose(workspace, file, lambda choices: replace(choices, period=period))
    return planned.saying("", "balance")


def open_sample(workspace: Workspace, name: str) -> Workspace:
    files = workspace.files.only(sample(name), "A sample was opened.")
    opened = with_files(workspace.saying("Opened a sample" * (files.given != workspace.files.given), "balance"), files)
    if name != PRICED:
        return opened
    unpriced = [price for price in (*SAMPLE_PRICES, "goal") if workspace.settings.costs is None]
    return with_settings(opened, opened.settings.with_options(SAMPLE_PRICES).with_goal(CHEAPEST)).saying("", *unpriced)


def edit_models(workspace: Workspace, table: bytes) -> Workspace:
    """A table that cannot be read is refused, and stays in its editor. One that can takes the last edit's place."""
    file = File(EDITED_MODELS, table, MODELS)
    read_side_file(replace(file, name="The table of models"))
    earlier = [one for one in workspace.files.given if (one.box, one.name) == (MODELS, EDITED_MODELS)]
    edited = workspace.saying("Edited the models", *(one.identity for one in (file, *earlier)))
    return _using(edited, workspace.files.changed([file], earlier))


def open_scenario(workspace: Workspace, scenario: Scenario, name: str) -> Workspace:
    """Put a plan on the map, with the files and the settings that it was made from."""
    return _opened(workspace, scenario.case, name).with_plan(scenario.as_final())


def open_pin(workspace: Workspace, name: str) -> Workspace:
    return open_scenario(workspace, workspace.pin(name), f'the pin "{name}"')


def open_study_plan(workspace: Workspace, inquiry: Inquiry, row: int) -> Workspace:
    """The method of the settings stays as it is."""
    plan = inquiry.scenario(row, workspace.shown)
    if plan.role is Role.COMPARED and workspace.settings.method in plan.case.settings.methods:
        plan = replace(plan, case=plan.case.changed(method=workspace.settings.method))
    return open_scenario(workspace, plan, f"a plan of the {inquiry.kind}")


def _opened(workspace: Workspace, case: Case, name: str) -> Workspace:
    why = f"It is no part of {name}."
    files = without_strays(workspace.files, workspace.files.for_case(case, why)).for_case(case, why)
    return replace(workspace.asking(files, case.settings), wanted_k=None).saying(f"Opened {name}")


def _open(workspace: Workspace, file: File) -> Workspace:
    files = workspace.files
    try:
        if core.is_project_file(file):
            return _with_project(workspace, read_project(file), file.name)
        saved = core.read_plan(file) if core.is_plan_file(file) else None
    except core.InputError as error:
        return replace(workspace, files=files.changed([replace(file, damage=error.advice)]))
    if saved is not None:
        settings = Settings.of_saved(saved, file).with_earlier_file()
        if saved.problem.by_peak and saved.problem.stations.periods:  # That is the default, and goes with them.
            settings = settings.with_options({"balance": None})
        case = Case(Dataset.of(saved.problem.stations, file), settings)
        workspace = workspace.saying("", *(one.identity for one in case.files))
        return open_scenario(workspace, reopened(case, saved, workspace.shown), file.name)
    known = next((one for one in files.held if (one.box, one.data) == (STATIONS, file.data)), None)
    if known is not None or (old := files.file_in(STATIONS)) is None or old.generated:
        return _using(workspace, files.changed([replace(file, choices=(known or file).choices)]))
    files = carry_over.with_stations(files, file, old.choices)
    return _using(workspace.saying(notices=_carried(old, files.find(file.mark), files)), files)


def _carried(old: File, new: File, files: Files) -> tuple[str, ...]:
    kept = parts_of(new.choices)
    parts = {"with": kept, "without": [part for part in parts_of(old.choices) if part not in kept]}
    told = [f"{new.name} is read {word} {listed(own)}, as chosen for {old.name}." for word, own in parts.items() if own]
    return tuple(told) if new in files.in_use else ()


def _using(workspace: Workspace, files: Files) -> Workspace:
    return today.following(workspace, with_files(workspace, files))


def _with_project(workspace: Workspace, project: Workspace, name: str) -> Workspace:
    """The project's files, settings and plan take over. Pins from before stay, after the project's own.

    So does today's network, unless the project has one.
    """
    own, why = project.files, f"It is no part of {name}."
    theirs = {(file.box, file.data) for file in own.held}
    mine = [file for file in workspace.files.held if (file.box, file.data) not in theirs]
    stays = [] if own.file_in(TODAY) else [file for file in mine if file.box == TODAY and file in workspace.files.given]
    files = own.changed(stays, aside={file: workspace.files.aside.get(file, why) for file in mine if file not in stays})
    if stays:
        strays = without_strays(workspace.files, files).aside
        files = files.changed(aside={file: strays[file] for file in stays if file in strays})
    merged = replace(project, files=files, plans={**workspace.plans, **project.plans}, studies=workspace.studies)
    for called, pin in workspace.pins.items():
        if called not in project.pins or not _same_plan(pin, project.pins[called]):
            merged = merged.pinned(called, pin)
    gains = project.gains if own.file_in(TODAY) else workspace.gains
    merged = replace(merged, gains=gains, against=project.against, changes_since=project.changes_since)
    steps = tuple(
        replace(merged, files=step.files, settings=step.settings, account=step.account).with_plan(step.shown)
        for step in project.account.steps
        if step.shown is not None
    )
    merged = replace(merged, memo=workspace.memo, account=project.account._replace(steps=steps))
    return merged.saying(f"Opened {name}", *(file.identity for file in own.held))


def _same_plan(first: Scenario, second: Scenario) -> bool:
    same_question = first.case.dataset == second.case.dataset and first.result.objective == second.result.objective
    return same_question and first.plan.assignment == second.plan.assignment
