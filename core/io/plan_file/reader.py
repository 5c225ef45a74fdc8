"""Reopening a plan file. Nothing in it is trusted: the plan is verified and measured again."""

import re
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from core.errors import InputError
from core.given_plans import GIVEN, as_given, broken_rules
from core.io import limits
from core.io.formats.files import FileSource, open_file
from core.io.formats.json_files import check_format, is_json, load_json
from core.io.plan_file.features import (
    by_period,
    by_role,
    column,
    known_distances,
    positions,
    server_sites,
    sites_of,
    stations_of,
)
from core.io.plan_file.fields import checked, field, items, pair
from core.io.plan_file.writer import Json
from core.model.measured_distances import Distances
from core.model.metrics import Metrics, measure
from core.model.network import Network
from core.model.options import declared, positive
from core.model.plan import Plan
from core.model.plan_by_id import PlanById
from core.model.problem import Problem, Terms, Weights, usual_balance
from core.model.result import Result
from core.model.rules import Rules
from core.model.stations import Stations
from core.model.verification import violations

# Other tools may round the figures when they save the file again.
_RELATIVE_TOLERANCE = 1e-5
_KM_TOLERANCE = 1e-3


def is_plan_file(source: FileSource) -> bool:
    """Return whether the file claims to be a saved plan, of any format.

    Args:
        source: A path, an open file or an `Upload`. One that cannot be read is no plan.
    """
    try:
        file = open_file(source)
        blocks = file.blocks(limits.MAX_JSON_BYTES)
        return is_json(file) and any(re.search(rb'"edgeplace"\s*:\s*\{', block.replace(b"\0", b"")) for block in blocks)
    except InputError:
        return False


def read_plan(source: FileSource) -> Result:
    """Return a saved plan with its stations, settings and rules, verified but not solved again.

    Args:
        source: A path, an open file or an `Upload`.

    Raises:
        InputError: It is no plan, is of a newer format, or has been edited so that it no longer adds up.
    """
    file = open_file(source)
    document = load_json(file) if is_json(file) else None
    if not isinstance(document, dict) or not isinstance(document.get("edgeplace"), dict):
        raise InputError(
            f'{file.name} is not a saved plan: it is not GeoJSON with an "edgeplace" member. '
            "Use a .geojson file that edgeplace wrote."
        )
    check_format(file.name, document)
    try:
        return _result(document)
    except (InputError, OverflowError) as error:
        raise InputError(
            f"{file.name} is not a valid plan; it may have been edited. {error} "
            "Use the file as it was saved, or solve again from the stations."
        ) from error


def _result(document: Json) -> Result:
    header, features = document["edgeplace"], by_role(document)
    stations = stations_of(features["station"], items(header, "periods", str))
    # A file of format 1 may have been given features of any other role, which were passed over.
    has_sites = features["site"] and header.get("format") != 1
    sites = sites_of(features["site"], field(header, "sites", str, "sites")) if has_sites else None
    raw = field(header, "weights_as_given", dict, None) or field(header, "weights", dict)
    rules = _rules(field(header, "rules", dict, {}), features["station"], stations, sites)
    options = _options(Problem, header)
    if options.get("balance") == usual_balance(stations):  # The file states it whether or not it was asked for.
        del options["balance"]
    problem = Problem(
        stations, field(header, "k", int), Weights(*_terms(raw)), rules=rules, candidate_sites=sites, **options
    )
    scales = Terms(*(positive(scale, "A scale") for scale in _terms(field(header, "scales", dict))))
    vars(problem)["scales"] = scales  # They cannot be worked out again without the whole table of distances.
    method = field(header, "method", str)
    problem = as_given(problem, problem.k) if method == GIVEN else problem
    server_of = server_sites(features["station"], stations, sites)
    plan = Plan(problem, server_of, server_sites(features["server"] if sites else [], stations, sites))
    broken = broken_rules(plan) if method == GIVEN else ()
    if method != GIVEN and (faults := violations(plan)):
        raise InputError(" ".join(faults))
    metrics = measure(plan)
    _check_features(plan, features)
    _check_figures(header, problem, metrics)
    lower_bound = None if broken else field(header, "lower_bound", float, None)
    return Result(
        plan=plan,
        metrics=metrics,
        scales=scales,
        method=method,
        seed=field(header, "seed", int),
        seconds=field(header, "seconds", float),
        lower_bound=None if lower_bound is None else min(lower_bound, metrics.objective),
        time_limit=field(header, "time_limit", float, None),
        k_lower_bound=field(header, "k_lower_bound", int, None),
        stopped_early=field(header, "stopped_early", bool, False),
        notes=tuple(items(header, "notes", str)),
        history=tuple(pair(step, "history") for step in items(header, "history", list)),
        broken_rules=broken,
    )


def _terms(holder: Json) -> list[float]:
    return [field(holder, term, float) for term in Terms._fields]


def _options(owner: type, saved: Json) -> dict[str, Any]:
    """The keywords of `Problem` or of `Rules`, but for files. An option that the file lacks keeps its default."""
    given = {}
    for option in declared(owner):
        if option.kind is not object and (value := field(saved, option.key, option.kind, None)) is not None:
            for item in value.values() if option.kind is dict else value if option.kind is list else ():
                checked(item, option.key, str)
            given[option.name] = value
    return given


def _rules(saved: Json, features: list[Json], stations: Stations, sites: Stations | None) -> Rules:
    """Of measured distances or a network, the header has only the file's name."""
    given = _options(Rules, saved)
    if "previous" in given:
        given["previous"] = PlanById(given["previous"], items(saved, "from_idle", str), sites is not None)
    for kind in (Distances, Network):
        if (source := field(saved, kind.option_name, str, None)) is not None:
            given["distances"] = known_distances(kind, source, features, stations, sites)
    return Rules(**given)


def _check_features(plan: Plan, features: dict[str, list[Json]]) -> None:
    """The servers, the links and the distances repeat what the stations say, so all must agree."""
    stations, sites, separate = plan.problem.stations, plan.problem.sites, plan.problem.separate_sites
    stated = {field(own, "server_id", str): own for own in features["server"]}
    if len(features["server"]) != len(plan.servers) or set(stated) != set(plan.server_ids):
        raise InputError("Its servers are not those that its stations use.")
    servers = [stated[name] for name in plan.server_ids]
    loads = {"stations": plan.station_counts, "memory_gb": plan.memory_loads, "queries": plan.query_loads}
    for key, actual in loads.items():
        _agree([f'"{key}" of server "{name}"' for name in plan.server_ids], column(servers, key), actual)
    if plan.query_loads_by_period is not None:
        labels = [f'Period "{period}" of server "{name}"' for name in plan.server_ids for period in stations.periods]
        _agree(labels, by_period(servers, stations.periods).ravel().tolist(), plan.query_loads_by_period.ravel())
        labels = [f'"queries" of station "{name}"' for name in stations.ids]
        _agree(labels, column(features["station"], "queries"), stations.queries)
    if not np.array_equal(positions(servers), np.column_stack([sites.longitude, sites.latitude])[plan.servers]):
        raise InputError(f"A server is not at the position of its {'site' if separate else 'station'}.")
    labels = [f'"distance_km" of station "{name}"' for name in stations.ids]
    _agree(labels, column(features["station"], "distance_km"), plan.distances_km, _KM_TOLERANCE)
    links = {field(own, "station_id", str): own.get("server_id") for own in features["link"]}
    if links != {station: server for station, server in plan.assignment.items() if separate or station != server}:
        raise InputError("Its links do not join its stations to their servers.")


def _check_figures(header: Json, problem: Problem, metrics: Metrics) -> None:
    _agree(["A weight"] * 3, _terms(field(header, "weights", dict)), problem.weights.shares)
    _agree(["The objective"], [field(header, "objective", float)], [metrics.objective])
    stated = field(header, "metrics", dict, {})
    for name, actual in asdict(metrics).items():
        if isinstance(actual, float):  # Not the peak's period, which rounding can change in a near tie.
            _agree([f'"{name}"'], [field(stated, name, float, actual)], [actual])
    if field(header, "lower_bound", float, 0) > metrics.objective * (1 + _RELATIVE_TOLERANCE) + 1e-9:
        raise InputError("Its lower bound is above its objective.")


def _agree(labels: Sequence[str], stated: Sequence[float], actual: Any, tolerance: float = 1e-6) -> None:
    close = np.isclose(np.array(stated, dtype=np.float64), actual, rtol=_RELATIVE_TOLERANCE, atol=tolerance)
    if not close.all():
        first = int(close.argmin())
        raise InputError(f"{labels[first]} is stated as {stated[first]:.9g}, but works out as {actual[first]:.9g}.")
