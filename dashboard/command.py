"""The command line that repeats a plan."""

import itertools
import shlex
from collections.abc import Iterator

from dashboard.workspace.inputs import File, Inputs
from dashboard.workspace.settings import Case, Settings


def command(case: Case) -> str:
    """`edgeplace solve` for this case, quoted for a POSIX shell. Uploads are named as they were uploaded."""
    words = ["edgeplace", "solve", *_inputs(case.dataset.inputs), *_problem(case.settings), *_rules(case.settings)]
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
    yield from _flag("--crs", inputs.crs)


def _problem(settings: Settings) -> Iterator[str]:
    weights = settings.weights
    yield from _flag("-k", "min" if settings.fewest else settings.k)
    yield from ("--weights", *map(_exact, (weights.memory, weights.queries, weights.distance)))
    yield from _flag("--method", settings.method)
    yield from _flag("--seed", settings.seed)
    yield from _flag("--time-limit", settings.time_limit)
    yield from _flag("--distance-scale", settings.distance_scale)
    if settings.raw_units:
        yield "--raw-units"


def _rules(settings: Settings) -> Iterator[str]:
    rules = settings.rules
    for flag, ids in (("--require", rules.require), ("--forbid", rules.forbid)):
        for station in ids:
            yield from _flag(flag, station)
    yield from _flag("--memory-capacity", rules.memory_capacity)
    yield from _flag("--query-capacity", rules.query_capacity)
    yield from _flag("--max-distance", rules.max_distance)
    if rules.distances is not None:
        yield from _flag("--distances", rules.distances.source)
    if rules.previous is not None:
        yield from _flag("--from", settings.earlier_name)
    yield from _flag("--max-moves", rules.max_moves)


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
