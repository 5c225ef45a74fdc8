"""From flags to stations and a problem."""

import glob
import os
from argparse import Namespace
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from core.cli import streams
from core.cli.flag_values import names
from core.cli.interrupts import Watch
from core.errors import InputError
from core.given_plans import evaluate
from core.io.all_options import OPTIONS
from core.io.exports.safe_saving import check_destination
from core.io.formats.files import expanded
from core.io.plan_file.reader import is_plan_file
from core.io.station_tables import read_stations
from core.model.assignments import respelt
from core.model.problem import Problem, Weights
from core.model.rules import Rules
from core.model.stations import Stations
from core.wording import count, first_few


def load_stations(options: Namespace, watch: Watch) -> Stations:
    """The stations, with the reader's notices shown."""
    columns: dict[str, str] = {}
    for role, name in options.column:
        if columns.setdefault(role := role.lower(), name) != name:
            raise InputError(f'--column gives "{role}" two columns, "{columns[role]}" and "{name}". Keep one.')
    where: dict[str, list[str]] = {}
    for column, value in options.where:
        where.setdefault(column, []).append(value)
    keywords = _keywords(options, "read_stations")
    keywords.update(queries=_count_files(options), columns=columns, where=where)
    stations = watch.read(lambda: read_stations(options.stations, **keywords))
    for notice in stations.reading.notices if stations.reading else ():
        streams.notice(f"Notice: {notice}")
    return stations


def load_problem(options: Namespace, watch: Watch, k: int) -> Problem:
    weights = Weights(*options.weights)
    stations = load_stations(options, watch)
    rules, keywords = watch.read(lambda: (Rules(**_keywords(options, "Rules")), _keywords(options, "Problem")))
    if rules.previous is not None:
        rules = replace(rules, previous=respelt(rules.previous, stations, keywords.get("candidate_sites")))
        _refuse_station_file(options.previous, rules.previous or {}, stations)
    return _with_whole_plan(Problem(stations, k, weights, rules=rules, **keywords))


def _refuse_station_file(path: str, previous: Mapping[str, str], stations: Stations) -> None:
    """Given by mistake, it would be read as a list of servers."""
    if len(stations) > 1 and all(previous.get(name) == name for name in stations.ids) and not is_plan_file(path):
        raise InputError(
            f"{path} is not a saved plan, and as a list of servers it would put one at every station. "
            "Give a plan, a table with the columns station_id and server_id, or a list of only the servers."
        )


def _with_whole_plan(problem: Problem) -> Problem:
    """An earlier server had its own station. If only servers are listed, each other station had the nearest."""
    previous, known = problem.rules.previous, problem.stations.row_of
    if previous is None:
        return problem
    servers = dict.fromkeys(previous.values())
    if unknown := [server for server in servers if server not in known]:
        streams.notice(f"Notice: No station has the ID of the earlier server {first_few(unknown)}, so it has closed.")
    implied = {server: server for server in servers if server in known}
    if all(station == server for station, server in previous.items()):
        implied = evaluate(problem, implied).plan.assignment
        others = count(len(implied.keys() - previous.keys()), "station")
        streams.notice(f"Notice: --from lists only {count(len(servers), 'server')}; the nearest is taken for {others}.")
    added = {station: server for station, server in implied.items() if station not in previous}
    return replace(problem, rules=replace(problem.rules, previous={**previous, **added})) if added else problem


def listed_servers(given: list[str], problem: Problem) -> list[str]:
    """The IDs of --servers, which may also be joined by commas."""
    return [name for text in given for name in ([text] if text in problem.stations.row_of else names(text))]


def check_outputs(options: Namespace, extensions: Collection[str]) -> None:
    """Refuse now a path that could not be written after the work, or that would replace an input.

    The plan of --from may be replaced: that is how a plan is kept up to date, and the new one records it.
    """
    files = [name for name, option in OPTIONS.items() if option.read and name != "previous"]
    named = (getattr(options, name, None) for name in ("stations", *files, "plan"))
    inputs = [path for path in (*named, *_count_files(options)) if path is not None]
    for output in options.output:
        check_destination(output, extensions)
        if clash := [path for path in inputs if _same_file(path, output)]:
            raise InputError(f"Cannot write {output}: that would replace the input {clash[0]}. Choose another name.")


def _keywords(options: Namespace, of: str) -> dict[str, Any]:
    """The options that `read_stations`, `Problem` or `Rules` takes, with their files read."""
    given = [(option, getattr(options, name, None)) for name, option in OPTIONS.items() if option.of == of]
    return {
        option.keyword: option.read(value) if option.read else value for option, value in given if value is not None
    }


def _count_files(options: Namespace) -> list[str]:
    """A name that is no file may be a pattern. One that matches nothing is left for the reader to refuse."""
    files = []
    for name in getattr(options, "queries", ()):
        matches = [] if os.path.lexists(name) else sorted(glob.glob(os.path.expanduser(name)))  # noqa: PTH111, PTH207
        files += matches or [name]
    return files


def _same_file(first: str, second: str) -> bool:
    try:
        return expanded(first).samefile(expanded(second))
    except OSError:
        return False
