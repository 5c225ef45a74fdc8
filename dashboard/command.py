"""The command line that repeats a plan."""

import itertools
import shlex
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any, NamedTuple

import core
from dashboard.wording import SITE_ROLE_NAMES
from dashboard.workspace.assignment_file import assignment_json
from dashboard.workspace.gains import TODAYS_FILE
from dashboard.workspace.inputs import EARLIER, EDITED_MODELS, MODELS, READING_OPTIONS, SITES, File
from dashboard.workspace.scenario import Role, Scenario
from dashboard.workspace.settings import BUDGET, CHEAPEST, FEWEST, PLAN_OPTIONS, UNSET, Case, Settings
from dashboard.workspace.side_files import CALLED

_GIVEN_FILES = {Role.EDITED: "edited-plan.json", Role.TODAY: TODAYS_FILE}


class NeededFile(NamedTuple):
    """A file that the command needs, and that the planner does not have."""

    name: str
    contents: Callable[[], bytes]


def repeat(scenario: Scenario) -> tuple[str, list[NeededFile]]:
    """The command that gives this plan again, and the files for it that were made on the page."""
    case, role = scenario.case.as_solved(scenario.result), scenario.role
    if scenario.given:
        name, settings = _GIVEN_FILES[role] if role else "given-plan.json", case.settings.with_options({EARLIER: None})
        words = ["evaluate", *_inputs(case), "--from", name, *_weights(settings), *_options(settings, _chosen(case))]
        return _line(words), [NeededFile(name, partial(assignment_json, scenario.assignment)), *_made(settings)]
    case = case.changed(method=scenario.result.method) if role is Role.COMPARED else case
    return command(case), _made(case.settings.with_earlier_file())


def _made(settings: Settings) -> list[NeededFile]:
    made = [
        file for file in settings.files.values() if file.name == EDITED_MODELS or (file.generated and not file.path)
    ]
    return [NeededFile(file.name, partial(bytes, file.data)) for file in made]


def command(case: Case) -> str:
    """`edgeplace solve` for this case, quoted for a POSIX shell. Uploads are named as they were uploaded."""
    return _line(["solve", *_inputs(case), *_search(case.settings), *_options(case.settings, _chosen(case))])


def _chosen(case: Case) -> Collection[str]:
    return case.dataset.file.choices.columns


def _line(arguments: list[str]) -> str:
    words = ["edgeplace", *arguments]
    names = (f"plan{'' if number == 1 else f'-{number}'}.geojson" for number in itertools.count(1))
    return shlex.join([*words, "-o", next(name for name in names if name not in words)])  # Never over an input.


def systems(case: Case) -> list[str]:
    """Each CRS that was given for one of the files. The command takes one, for all that need any."""
    return list(dict.fromkeys(file.choices.crs for file in case.files if file.choices.crs))


def _inputs(case: Case) -> Iterator[str]:
    encoding = next((file.choices.encoding for file in case.files if file.choices.encoding), None)
    file = case.dataset.file.choosing(crs=next(iter(systems(case)), None), encoding=encoding)
    yield _path(file)
    for counts in case.dataset.counts:
        yield from _flag("--queries", _path(counts))
    for role, column in case.dataset.columns.items():
        yield from _flag("--column", f"{role}={column}")
    for column, values in file.choices.where.items():
        for value in values:
            yield from _flag("--where", f"{column}={value}")
    for name in READING_OPTIONS:
        yield from _option(name, getattr(file.choices, name))


def _weights(settings: Settings) -> tuple[str, ...]:
    weights = settings.weights
    return "--weights", *map(_exact, (weights.memory, weights.queries, weights.distance))


def _search(settings: Settings) -> Iterator[str]:
    k: str | int = {FEWEST: "min", CHEAPEST: CHEAPEST}.get(settings.goal) or settings.k
    yield from _flag("--budget", settings.budget) if settings.goal == BUDGET else _flag("-k", k)
    yield from () if settings.by_cost else _weights(settings)
    yield from _flag("--method", settings.method)
    yield from _flag("--seed", settings.seed)
    yield from _flag("--time-limit", settings.time_limit)


def _options(settings: Settings, chosen: Collection[str]) -> Iterator[str]:
    for name in PLAN_OPTIONS:
        if name in CALLED and settings.option(name) is not None:
            yield from _side_file(name, settings, chosen)
        elif name == MODELS:
            yield from _flag("--models", _path(settings.files[name]) if name in settings.files else None)
        elif name != EARLIER:
            yield from _option(name, settings.option(name))
        elif settings.rules.previous is not None:
            yield from _flag("--from", settings.with_earlier_file().files[EARLIER].name)


def _side_file(name: str, settings: Settings, chosen: Collection[str]) -> Iterator[str]:
    """A reopened plan holds its sites, but only some of its distances, so their own file is named."""
    file, value = settings.files[name], settings.option(name)
    columns = dict(file.choices.columns)
    yield from _flag(f"--{core.OPTIONS[name].flag}", value.source if name != SITES and value.partial else _path(file))
    if name == SITES and value.reading is not None and value.reading.columns:
        # The command tries on the sites any column that is `chosen` for the stations.
        columns = {role: value.reading.mapping.get(role, "") for role in SITE_ROLE_NAMES if role in chosen} | columns
    for role, column in sorted(columns.items()):
        yield from _flag("--site-column" if name == SITES else "--column", f"{role}={column}")
    yield from _option("join_within", file.choices.join_within)


def _option(name: str, value: Any) -> Iterator[str]:
    option = core.OPTIONS[name]
    if value != UNSET[name]:
        for item in value if option.kind is list else [option.as_json(value)]:
            yield from [f"--{option.flag}"] if option.kind is bool else _flag(f"--{option.flag}", item)


def _flag(name: str, value: str | float | None) -> tuple[str, ...]:
    if value is None:
        return ()
    text = value if isinstance(value, str) else _exact(value)
    # Standing alone, a value that starts with a dash would be taken for a flag.
    return (f"{name}={text}",) if text.startswith("-") else (name, text)


def _exact(number: float) -> str:
    return str(number).removesuffix(".0")


def _path(file: File) -> str:
    name = file.path or file.name
    return f"./{name}" if name.startswith("-") else name
