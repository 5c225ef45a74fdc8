"""The command line that repeats a plan."""

import itertools
import shlex
from collections.abc import Iterator
from typing import Any

import core
from dashboard.workspace.inputs import READING_OPTIONS, File, Inputs
from dashboard.workspace.settings import PLAN_OPTIONS, Case, Settings


def command(case: Case) -> str:
    """`edgeplace solve` for this case, quoted for a POSIX shell. Uploads are named as they were uploaded."""
    words = ["edgeplace", "solve", *_inputs(case.dataset.inputs), *_settings(case.settings)]
    names = (f"plan{'' if number == 1 else f'-{number}'}.geojson" for number in itertools.count(1))
    return shlex.join([*words, "-o", next(name for name in names if name not in words)])  # Never over an input.


def _inputs(inputs: Inputs) -> Iterator[str]:
    assert inputs.stations is not None
    yield _path(inputs.stations)
    for counts in inputs.counts:
        yield from _flag("--queries", _path(counts))
    for role, column in inputs.columns_in_force.items():
        yield from _flag("--column", f"{role}={column}")
    for column, values in inputs.where.items():
        for value in values:
            yield from _flag("--where", f"{column}={value}")
    for name in READING_OPTIONS:
        yield from _option(name, getattr(inputs, name))


def _settings(settings: Settings) -> Iterator[str]:
    weights = settings.weights
    yield from _flag("-k", "min" if settings.fewest else settings.k)
    yield from ("--weights", *map(_exact, (weights.memory, weights.queries, weights.distance)))
    yield from _flag("--method", settings.method)
    yield from _flag("--seed", settings.seed)
    yield from _flag("--time-limit", settings.time_limit)
    for name in PLAN_OPTIONS:
        if name != "previous":
            yield from _option(name, settings.option(name))
        elif settings.rules.previous is not None:
            yield from _flag("--from", settings.earlier_name)


def _option(name: str, value: Any) -> Iterator[str]:
    option = core.OPTIONS[name]
    if value != option.default:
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
