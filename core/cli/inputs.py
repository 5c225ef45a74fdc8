"""From flags to a problem."""

from argparse import Namespace
from collections.abc import Collection
from dataclasses import replace

from core.cli.flag_values import names
from core.cli.interrupts import Watch
from core.cli.place_files import count_files, load_places, plain_keywords, show_notices
from core.cli.prices import load_costs
from core.errors import InputError
from core.given_plans import evaluate
from core.io.all_options import OPTIONS
from core.io.exports.safe_saving import check_destination
from core.io.plan_file.reader import is_plan_file
from core.io.readers.assignments import read_assignment
from core.io.tables.files import expanded
from core.model.assignments import respelt
from core.model.plan_by_id import PlanById
from core.model.problem import Problem, Weights
from core.model.rules import Rules
from core.model.stations import Stations
from core.run import find_paths
from core.wording import count, first_few


def load_problem(options: Namespace, watch: Watch, k: int) -> Problem:
    weights = Weights(*options.weights)
    stations, sites, distances = load_places(options, watch)
    previous = watch.read(lambda: _earlier_plan(options, stations, sites))
    rules = Rules(distances=distances, previous=previous, **plain_keywords(options, "Rules"))
    costs, given = load_costs(options, watch, sites or stations), plain_keywords(options, "Problem")
    problem = Problem(stations, k, weights, rules=rules, costs=costs, candidate_sites=sites, **given)
    if options.network is not None:
        watch.read(lambda: find_paths(problem, watch.report))
    show_notices(shown_on_loading(problem))
    return _with_whole_plan(problem)


def shown_on_loading(problem: Problem) -> list[str]:
    """How the places fit a network may explain a refusal, so it does not wait for a result's notes."""
    return problem.mismatches() if problem.places.along_network else []


def _earlier_plan(options: Namespace, stations: Stations, sites: Stations | None) -> PlanById | None:
    if (path := getattr(options, "previous", None)) is None:
        return None
    previous = respelt(read_assignment(path, sites=sites, encoding=options.encoding), stations, sites)
    if sites is None:  # The station file, given by mistake, would be read as a list of servers.
        mistaken = len(stations) > 1 and all(previous.get(name) == name for name in stations.ids)
        fault = "is not a saved plan, and as a list of servers it would put one at every station"
    else:
        mistaken = not previous and len(stations) > len(sites) and set(stations.ids) <= set(previous.alone)
        fault = "lists every station, and servers stand only at sites"
    if mistaken and not is_plan_file(path):
        way_out = "Give a plan, a table with the columns station_id and server_id, or a list of only the servers."
        raise InputError(f"{path} {fault}. {way_out}")
    return previous


def _with_whole_plan(problem: Problem) -> Problem:
    """An earlier server at a station served it. If only servers are listed, each other station had the nearest."""
    previous, known, separate = problem.rules.previous, problem.sites.row_of, problem.separate_sites
    if not isinstance(previous, PlanById):
        return problem
    if unknown := [server for server in previous.servers if server not in known]:
        noun = "site" if separate else "station"
        show_notices([f"No {noun} has the ID of the earlier server {first_few(unknown)}, so it has closed."])
    servers = [server for server in previous.servers if server in known]
    implied = {} if separate else {server: server for server in servers}
    if not any(separate or station != server for station, server in previous.items()):
        implied = evaluate(problem, servers).plan.assignment
        listed, others = count(len(previous.servers), "server"), count(len(implied.keys() - previous.keys()), "station")
        show_notices([f"--from lists only {listed}; the nearest is taken for {others}."])
    if not (added := {station: server for station, server in implied.items() if station not in previous}):
        return problem
    serving = {*previous.values(), *added.values()}
    whole = PlanById(previous | added, (name for name in previous.servers if name not in serving), separate or None)
    return replace(problem, rules=replace(problem.rules, previous=whole))


def listed_servers(given: list[str], problem: Problem) -> list[str]:
    """The IDs of --servers, which may also be joined by commas."""
    return [name for text in given for name in ([text] if text in problem.sites.row_of else names(text))]


def check_outputs(options: Namespace, extensions: Collection[str]) -> None:
    """Refuse now a path that could not be written after the work, or that would replace an input.

    The plan of --from may be replaced: that is how a plan is kept up to date, and the new one records it.
    """
    files = [name for name, option in OPTIONS.items() if option.read and name != "previous"]
    named = (getattr(options, name, None) for name in ("stations", *files, "plan"))
    inputs = [path for path in (*named, *count_files(options)) if path is not None]
    for output in options.output:
        check_destination(output, extensions)
        if clash := [path for path in inputs if _same_file(path, output)]:
            raise InputError(f"Cannot write {output}: that would replace the input {clash[0]}. Choose another name.")


def _same_file(first: str, second: str) -> bool:
    try:
        return expanded(first).samefile(expanded(second))
    except OSError:
        return False
