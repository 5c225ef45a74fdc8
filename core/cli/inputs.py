"""From flags to stations and a problem."""

import glob
import os
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from core.cli import streams
from core.cli.interrupts import Watch
from core.errors import InputError
from core.io import read_distances, read_plan, read_stations
from core.model.problem import Problem, Weights
from core.model.rules import Rules
from core.model.stations import Stations


def load_stations(options: Namespace, watch: Watch) -> Stations:
    """The stations, with the reader's notices shown."""
    columns: dict[str, str] = {}
    for role, name in options.column:
        if columns.setdefault(role := role.lower(), name) != name:
            raise InputError(f'--column gives "{role}" two columns, "{columns[role]}" and "{name}". Keep one.')
    where: dict[str, list[str]] = {}
    for column, value in options.where:
        where.setdefault(column, []).append(value)
    counts = _count_files(options) or None
    stations = watch.read(
        lambda: read_stations(options.stations, queries=counts, columns=columns, where=where, crs=options.crs)
    )
    for notice in stations.reading.notices if stations.reading else ():
        streams.notice(f"Notice: {notice}")
    return stations


def load_problem(options: Namespace, watch: Watch, k: int) -> Problem:
    weights = Weights(*options.weights)
    stations = load_stations(options, watch)
    rules = watch.read(lambda: _rules(options))
    return Problem(
        stations, k, weights, rules=rules, distance_scale=options.distance_scale, raw_units=options.raw_units
    )


def check_outputs(options: Namespace, check: Callable[[str], None]) -> None:
    """Refuse now a path that could not be written after the work, or that would replace an input.

    The plan of --from may be replaced: that is how a plan is kept up to date, and the new one records it.
    """
    named = (getattr(options, name, None) for name in ("stations", "distances", "plan"))
    inputs = [path for path in (*named, *_count_files(options)) if path is not None]
    for output in options.output:
        check(output)
        if clash := [path for path in inputs if _same_file(path, output)]:
            raise InputError(f"Cannot write {output}: that would replace the input {clash[0]}. Choose another name.")


def _rules(options: Namespace) -> Rules:
    return Rules(
        require=options.require,
        forbid=options.forbid,
        memory_capacity=options.memory_capacity,
        query_capacity=options.query_capacity,
        max_distance=options.max_distance,
        distances=None if options.distances is None else read_distances(options.distances),
        previous=None if options.earlier is None else read_plan(options.earlier).plan.assignment,
        max_moves=options.max_moves,
    )


def _count_files(options: Namespace) -> list[str]:
    """A name that is no file may be a pattern. One that matches nothing is left for the reader to refuse."""
    files = []
    for name in getattr(options, "queries", ()):
        matches = [] if os.path.lexists(name) else sorted(glob.glob(_at_home(name)))  # noqa: PTH207
        files += matches or [name]
    return files


def _same_file(first: str, second: str) -> bool:
    try:
        return Path(_at_home(first)).samefile(_at_home(second))
    except OSError:
        return False


def _at_home(name: str) -> str:
    return os.path.expanduser(name)  # noqa: PTH111 - Path.expanduser fails on "~name.csv".
