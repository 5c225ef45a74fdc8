"""Changes to the files of a workspace. Each returns a new one, in which a file that cannot be read is a `refusal`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import core
from dashboard.wording import listed
from dashboard.workspace import likeness
from dashboard.workspace.carry_over import is_mismatch, parts_of, read_fitting
from dashboard.workspace.fitting import fit_to_stations, without_strays
from dashboard.workspace.inputs import Dataset, File, Inputs
from dashboard.workspace.project_file import read_project
from dashboard.workspace.scenario import Scenario, coloured
from dashboard.workspace.settings import Case, Settings
from dashboard.workspace.side_changes import with_waiting_distances
from dashboard.workspace.side_files import NETWORK, SITES, own_files
from dashboard.workspace.state import Refusal, Workspace
from dashboard.workspace.today_changes import with_network_beside, with_waiting_network


def open_file(workspace: Workspace, file: File) -> Workspace:
    """Open a station file, a saved plan or a project, whichever it is."""
    try:
        if core.is_project_file(file):
            return _with_project(workspace, read_project(file))
        if core.is_plan_file(file):
            saved = core.read_plan(file)
            settings = Settings.of_saved(saved, file)
            if saved.problem.by_peak and saved.problem.stations.periods:  # That is the default, and goes with them.
                settings = settings.with_options({"balance": None})
            case = Case(Dataset.of(saved.problem.stations, Inputs(file)), settings)
            return open_scenario(workspace, coloured(case, saved, workspace.shown))
    except core.InputError as error:
        return replace(workspace, refusal=Refusal(Inputs(file), error.advice))
    before, refusal = workspace.inputs, workspace.refusal
    inherited = _beside_the_stations(before)
    if refusal is not None and is_mismatch(refusal.reason):  # The counts came first, and these may be their stations.
        inherited = replace(inherited, counts=refusal.inputs.counts)
    return _use(workspace, replace(inherited, stations=file), before)


def open_sample(workspace: Workspace, sample: Inputs) -> Workspace:
    return _use(workspace, sample, Inputs())


def remove_stations(workspace: Workspace) -> Workspace:
    """The counts, the choices and the settings wait for the next station file."""
    if (before := workspace.inputs).stations is None:
        return workspace
    emptied = replace(workspace.asking(None, workspace.settings), waiting=_beside_the_stations(before))
    return emptied.noting(workspace, [f"Removed {before.stations.name}."])


def add_counts(workspace: Workspace, files: Sequence[File]) -> Workspace:
    """A file replaces one of the same name or content, and the sample's. Any others are summed with it."""

    def added(inputs: Inputs) -> Inputs:
        kept = [file for file in inputs.counts if not file.generated]
        for file in files:
            kept = [*(old for old in kept if old.name != file.name and old.data != file.data), file]
        date_order = inputs.date_order if set(kept) & set(inputs.counts) else None  # Other files, other habits.
        return replace(inputs, counts=tuple(kept), date_order=date_order)

    changed = _with_counts(workspace, added)
    if len(summed := changed.inputs.counts) > len(files) and changed.inputs is not workspace.inputs:
        notice = f"The counts in {listed([file.name for file in summed])} are summed. Remove any that should not count."
        return changed.noting(workspace, [*changed.notices, notice], changed.refusal)
    return changed


def remove_counts(workspace: Workspace, name: str) -> Workspace:
    def removed(inputs: Inputs) -> Inputs:
        return replace(inputs, counts=tuple(file for file in inputs.counts if file.name != name))

    return _with_counts(workspace, removed)


def choose(workspace: Workspace, choice: Callable[[Inputs], Inputs]) -> Workspace:
    """Read the files with another column, filter or CRS: those that were refused, if any, or else those in use."""
    before, refusal = workspace.inputs, workspace.refusal
    inputs = choice(before if refusal is None or refusal.reading is None else refusal.inputs)
    return _use(workspace, inputs, Inputs() if inputs.stations == before.stations else before)


def plan_by(workspace: Workspace, period: str) -> Workspace:
    """Keep the times of the files in use apart, and plan for the busiest of them."""
    changed = choose(replace(workspace, refusal=None), lambda inputs: replace(inputs, period=period))
    if changed.refusal is None and changed.settings.option("balance") == "spread":
        return changed.with_settings(changed.settings.with_options({"balance": None}))
    return changed


def open_scenario(workspace: Workspace, scenario: Scenario) -> Workspace:
    """Put a plan on the map, with the files and the settings that it was made from."""
    return replace(open_case(workspace, scenario.case), trail=workspace.trail).with_plan(scenario.as_final())


def open_case(workspace: Workspace, case: Case) -> Workspace:
    before, after, notices = workspace.inputs, case.dataset.inputs, []
    lost = [part for part in _own_parts(before) if part not in _own_parts(after)]
    if not lost and before != after and _own_parts(before):
        lost = ["other files of the same names"]
    beside = own_files(case.settings.files, (SITES, NETWORK))
    lost += [part for part in own_files(workspace.settings.files, (SITES, NETWORK)) if part not in beside]
    rules, new_rules = (one.with_options({NETWORK: None}).rules for one in (workspace.settings, case.settings))
    if rules not in (new_rules, core.Rules()):
        lost.append("the rules that were in force")
    if lost:
        now = listed([after.title, *parts_of(after), *beside])
        notices.append(f"Now using {now}, with the settings that go with it. Set aside: {listed(lost)}.")
    return with_network_beside(workspace.asking(*case)).noting(workspace, notices)


def undo(workspace: Workspace) -> Workspace:
    """Go back to the files and the settings from before the last notice."""
    return workspace if workspace.replaced is None else open_case(workspace, workspace.replaced)


def _beside_the_stations(inputs: Inputs) -> Inputs:
    """What may serve the next station file. Nothing of the sample's does."""
    counts = tuple(file for file in inputs.counts if not file.generated)
    if inputs.generated:
        return Inputs(counts=counts, period=inputs.period, date_order=inputs.date_order) if counts else Inputs()
    return replace(inputs, stations=None, counts=counts, date_order=inputs.date_order if counts else None)


def _own_parts(inputs: Inputs) -> list[str]:
    return ([] if inputs.stations is None or inputs.generated else [inputs.title]) + parts_of(inputs)


def _with_counts(workspace: Workspace, change: Callable[[Inputs], Inputs]) -> Workspace:
    """Change the counts in use, and those of a station file that still waits for its columns."""
    before, waiting = workspace.inputs, workspace.refusal
    changed = _use(workspace, change(before), replace(before, columns={}, crs=None))
    in_use = (before.stations, *change(before).counts)
    if waiting is None or waiting.reading is None or waiting.inputs.stations in in_use:
        return changed
    return replace(changed, refusal=waiting._replace(inputs=change(waiting.inputs)))


def _use(workspace: Workspace, inputs: Inputs, inherited: Inputs) -> Workspace:
    """Read the inputs and plan for them. Choices that come from `inherited` are dropped if they do not fit."""
    if inputs.stations is None:
        return replace(workspace, waiting=inputs).noting(workspace, [])
    old, before = workspace.dataset, workspace.inputs
    new_file = inputs.stations != before.stations
    spare_counts = new_file or set(inputs.counts) < set(before.counts)  # The one that fitted may be gone.
    dataset = read_fitting(inputs, inherited, spare_counts)
    if isinstance(dataset, Refusal):
        return replace(workspace, refusal=dataset)
    moved = new_file and old is not None and likeness.elsewhere(old.stations, dataset.stations)
    if moved and dataset.inputs.counts and dataset.inputs.counts == before.counts:
        return _use(workspace, replace(dataset.inputs, counts=()), inherited)
    settings, notices = workspace.settings, list[str]()
    if dataset != old:
        if new_file:
            settings, notices = without_strays(settings, None if old is None else old.stations, dataset.stations)
        settings, more = fit_to_stations(settings, dataset.stations, same_ids=not moved)
        notices += more
    if new_file and (kept := own_files(settings.files, (SITES, NETWORK))):
        notices.append(f"Still in use: {listed(kept)}.")
    try:
        changed = workspace.asking(dataset, settings)
    except core.InputError as error:  # Such as a capacity that is blank at some sites.
        return replace(workspace, refusal=Refusal(dataset.inputs, error.advice, dataset.stations.reading))
    changed = changed.noting(workspace, [*_account(before, inputs, dataset.inputs), *notices])
    if old is not None and old.stations.ids == dataset.stations.ids:
        return changed
    return with_waiting_network(with_waiting_distances(changed, workspace))


def _account(before: Inputs, asked: Inputs, used: Inputs) -> Iterator[str]:
    """What became of the counts and the choices."""
    new_file = used.stations != before.stations
    if new_file and used.generated:
        yield from [f"Set aside: {listed(lost)}."] if (lost := _own_parts(before)) else []
        return
    had = dict.fromkeys(parts_of(before) + parts_of(Inputs(counts=asked.counts)) if new_file else parts_of(asked))
    if dropped := [part for part in had if part not in parts_of(used)]:
        yield f"Dropped, as not fitting {used.title}: {listed(dropped)}."
    if new_file and (kept := [part for part in had if part not in dropped]):
        yield f"Carried over to {used.title}: {listed(kept)}."


def _with_project(workspace: Workspace, project: Workspace) -> Workspace:
    """The project's files, settings and plan take over. Pins from before stay, after the project's own.

    So does today's network, unless the project has one.
    """
    merged = project if project.today is not None else replace(project, today=workspace.today, gains=workspace.gains)
    for name, pin in workspace.pins.items():
        if not any(_same_plan(pin, other) for called, other in project.pins.items() if called == name):
            merged = merged.pinned(name, pin)
    notices = () if project.case is None else open_case(workspace, project.case).notices
    merged = replace(merged, plans={**workspace.plans, **project.plans})
    merged = replace(merged, against=project.against, changes_since=project.changes_since)
    return with_network_beside(merged).noting(workspace, [*notices, *project.notices])


def _same_plan(first: Scenario, second: Scenario) -> bool:
    same_question = first.case.dataset == second.case.dataset and first.result.objective == second.result.objective
    return same_question and first.plan.assignment == second.plan.assignment
