"""Reopening a plan file. Nothing in it is trusted: the plan is verified and measured again."""

import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import compress
from typing import Any

import numpy as np
from msgspec.structs import astuple

from core.errors import InputError
from core.given_plans import GIVEN, as_given, broken_rules, with_given_backups
from core.io import limits
from core.io.plan_file.features import (
    Features,
    by_period,
    features_of,
    known_distances,
    positions,
    server_sites,
    sites_of,
    stations_of,
)
from core.io.plan_file.prices import costs_of, priced_header_of
from core.io.plan_file.schema import Number, PlanHeader, PricedHeader, Server, Station, check_format, typed
from core.io.tables.files import FileSource, open_file
from core.io.tables.json_files import Json, is_json, load_json
from core.model.costs import Costs
from core.model.measured_distances import Distances
from core.model.metrics import Metrics, measure
from core.model.network import Network
from core.model.options import declared, positive
from core.model.plan import Plan
from core.model.plan_by_id import PlanById
from core.model.problem import Problem, Terms, Weights, usual_balance
from core.model.result import Result, objective_of
from core.model.rules import Rules
from core.model.stations import Stations
from core.model.verification import violations

# Other tools may round the figures when they save the file again.
_RELATIVE_TOLERANCE = 1e-5
_KM_TOLERANCE = 1e-3
_TYPES: dict[type, Any] = {float: Number, list: list[str], dict: dict[str, str], object: str}  # By an option's kind.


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


def read_plan(source: FileSource, *, encoding: str | None = None) -> Result:
    """Return a saved plan with its stations, settings and rules, verified but not solved again.

    Args:
        source: A path, an open file or an `Upload`.
        encoding: As for `read_stations`.

    Raises:
        InputError: It is no plan, is of a newer format, or has been edited so that it no longer adds up.
    """
    return _opened(source, encoding)[0]


def saved_assignment(source: FileSource, encoding: str | None) -> PlanById:
    """With the backups that the file states, if those are not the nearest. They may have been edited in any format."""
    result, features = _opened(source, encoding)
    plan, ids = PlanById.of(result.plan.assignment), result.problem.sites.ids
    stated = {own.station_id: str(own.backup_server_id) for own in features.station if own.backup_server_id is not None}
    is_same = list(stated.values()) == [ids[row] for row in result.plan.backup_of.tolist() if row >= 0]
    return plan if is_same else PlanById(plan, plan.alone, plan.separate_sites, stated)


def _opened(source: FileSource, encoding: str | None) -> tuple[Result, Features]:
    file = open_file(source, encoding)
    document = load_json(file) if is_json(file) else None
    if not isinstance(document, dict) or not isinstance(document.get("edgeplace"), dict):
        raise InputError(
            f'{file.name} is not a saved plan: it is not GeoJSON with an "edgeplace" member. '
            "Use a .geojson file that edgeplace wrote."
        )
    check_format(file.name, document)
    try:
        features = features_of(document)
        return _result(document, features, file.name), features
    except (InputError, OverflowError) as error:
        raise InputError(
            f"{file.name} is not a valid plan; it may have been edited. {error} "
            "Use the file as it was saved, or solve again from the stations."
        ) from error


def _result(document: Json, features: Features, source: str) -> Result:
    header = typed(document["edgeplace"], PlanHeader, "settings")
    priced = priced_header_of(document["edgeplace"])
    problem = _problem(header, document["edgeplace"], features, costs_of(priced, source))
    stations, sites = problem.stations, problem.candidate_sites
    server_of = server_sites([own.server_id for own in features.station], stations, sites)
    plan = Plan(problem, server_of, server_sites([own.server_id for own in features.server if sites], stations, sites))
    if document["edgeplace"]["format"] >= 3:
        plan = _with_backups(plan, features.station, header.method == GIVEN)
    broken = broken_rules(plan) if header.method == GIVEN else ()
    if header.method != GIVEN and (faults := violations(plan)):
        raise InputError(" ".join(faults))
    metrics = measure(plan)
    _check_features(plan, features)
    _check_cost(priced, plan, features.server)
    objective = objective_of(plan, priced.goal, metrics)
    _check_figures(header, problem, metrics, objective)
    return Result(
        plan=plan,
        metrics=metrics,
        scales=problem.scales,
        method=header.method,
        seed=header.seed,
        seconds=header.seconds,
        lower_bound=None if broken or header.lower_bound is None else min(header.lower_bound, objective),
        time_limit=header.time_limit,
        k_lower_bound=header.k_lower_bound,
        stopped_early=bool(header.stopped_early),
        notes=tuple(header.notes or ()),
        history=tuple(header.history or ()),
        broken_rules=broken,
        goal=priced.goal,
        budget=priced.budget,
    )


def _with_backups(plan: Plan, features: list[Station], is_given: bool) -> Plan:
    """Before format 3, every backup is the nearest."""
    sites = plan.problem.sites
    stated = np.array([sites.row_of.get(str(own.backup_server_id), -1) for own in features])
    stated[[own.backup_server_id is None for own in features]] = -1
    plan, replaced = with_given_backups(plan, stated)
    if replaced.size:
        name = plan.problem.stations.ids[replaced[0]]
        raise InputError(f'The backup of station "{name}" must be another of its servers, at another position.')
    # Among the few measured distances that a file holds, a given backup always seems the nearest.
    return replace(plan, backups=stated) if is_given and plan.problem.places.measured else plan


def _problem(header: PlanHeader, saved: Json, features: Features, costs: Costs | None) -> Problem:
    stations = stations_of(features.station, header.periods or [])
    sites = sites_of(features.site, header.sites or "sites") if features.site else None
    rules, options = _rules(header.rules or {}, features.station, stations, sites), _options(Problem, saved)
    if options.get("balance") == usual_balance(stations):  # The file states it whether or not it was asked for.
        del options["balance"]
    weights = Weights(*astuple(header.weights_as_given or header.weights))
    problem = Problem(stations, header.k, weights, rules=rules, costs=costs, candidate_sites=sites, **options)
    # They cannot be worked out again without the whole table of distances.
    problem = problem.with_scales(Terms(*(positive(scale, "A scale") for scale in astuple(header.scales))))
    return as_given(problem, problem.k) if header.method == GIVEN else problem


def _value(saved: Json, key: str, kind: type) -> Any:
    return None if saved.get(key) is None else typed(saved[key], _TYPES.get(kind, kind), f'setting "{key}"')


def _options(owner: type, saved: Json) -> dict[str, Any]:
    """The keywords of `Problem` or of `Rules`, but for files. An option that the file lacks keeps its default."""
    given = {one.name: _value(saved, one.key, one.kind) for one in declared(owner) if one.kind is not object}
    return {name: value for name, value in given.items() if value is not None}


def _rules(saved: Json, features: list[Station], stations: Stations, sites: Stations | None) -> Rules:
    """Of measured distances or a network, the header has only the file's name."""
    given = _options(Rules, saved)
    if "previous" in given:
        given["previous"] = PlanById(given["previous"], _value(saved, "from_idle", list) or (), sites is not None)
    for kind in (Distances, Network):
        if (source := _value(saved, kind.option_name, str)) is not None:
            given["distances"] = known_distances(kind, source, features, stations, sites)
    return Rules(**given)


def _check_features(plan: Plan, features: Features) -> None:
    """The servers, the links and the distances repeat what the stations say, so all must agree."""
    stations = plan.problem.stations
    _check_servers(plan, features.server)
    for key, actual, tolerance in (
        ("queries", stations.queries, 1e-6),
        ("distance_km", plan.distances_km, _KM_TOLERANCE),
    ):
        labels = [f'"{key}" of station "{name}"' for name in stations.ids]
        _agree(labels, [getattr(own, key) for own in features.station], actual, tolerance)
    links = {own.station_id: own.server_id for own in features.link}
    if links != dict(compress(plan.assignment.items(), ~plan.is_host)):
        raise InputError("Its links do not join its stations to their servers.")


def _check_servers(plan: Plan, features: list[Server]) -> None:
    stated, sites, periods = {own.server_id: own for own in features}, plan.problem.sites, plan.problem.stations.periods
    if len(features) != len(plan.servers) or set(stated) != set(plan.server_ids):
        raise InputError("Its servers are not those that its stations use.")
    servers = [stated[name] for name in plan.server_ids]
    loads = {"stations": plan.station_counts, "memory_gb": plan.memory_loads, "queries": plan.query_loads}
    for key, actual in loads.items():
        _agree(
            [f'"{key}" of server "{name}"' for name in plan.server_ids], [getattr(own, key) for own in servers], actual
        )
    if plan.query_loads_by_period is not None:
        labels = [f'Period "{period}" of server "{name}"' for name in plan.server_ids for period in periods]
        _agree(labels, by_period(servers, periods).ravel().tolist(), plan.query_loads_by_period.ravel())
    if not np.array_equal(positions(servers), np.column_stack([sites.longitude, sites.latitude])[plan.servers]):
        raise InputError(f"A server is not at the position of its {plan.problem.places.site_noun}.")


def _check_cost(header: PricedHeader, plan: Plan, features: list[Server]) -> None:
    if header.cost is None or plan.cost is None or plan.problem.costs is None:
        return
    if models := plan.problem.costs.models:
        stated = {own.server_id: (own.model, own.price) for own in features}
        for name, model in zip(plan.server_ids, (models[row] for row in plan.bought), strict=True):
            if stated[name] != (model.model, model.price):
                raise InputError(f'The server "{name}" should have the model "{model.model}", at its price.')
    parts = asdict(plan.cost)
    _agree([f'The cost "{part}"' for part in parts], astuple(header.cost), list(parts.values()))
    if header.budget is not None and plan.cost.total > header.budget * (1 + _RELATIVE_TOLERANCE):
        raise InputError("It costs more than its budget.")


def _check_figures(header: PlanHeader, problem: Problem, metrics: Metrics, objective: float) -> None:
    _agree(["A weight"] * 3, astuple(header.weights), problem.weights.shares)
    _agree(["The objective"], [header.objective], [objective])
    for name, actual in asdict(metrics).items():
        # Not the peak's period, which rounding can change in a near tie.
        if isinstance(actual, float) and (stated := _value(header.metrics or {}, name, float)) is not None:
            _agree([f'"{name}"'], [stated], [actual])
    if (header.lower_bound or 0) < 0:
        raise InputError("Its lower bound is negative.")
    if (header.lower_bound or 0) > objective * (1 + _RELATIVE_TOLERANCE) + 1e-9:
        raise InputError("Its lower bound is above its objective.")
    if header.k_lower_bound is not None and not 1 <= header.k_lower_bound <= problem.k:
        raise InputError(f'Its "k_lower_bound" is {header.k_lower_bound}, and must be from 1 to its K of {problem.k}.')


def _agree(labels: Sequence[str], stated: Sequence[float], actual: Any, tolerance: float = 1e-6) -> None:
    close = np.isclose(np.array(stated, dtype=np.float64), actual, rtol=_RELATIVE_TOLERANCE, atol=tolerance)
    if not close.all():
        first = int(close.argmin())
        raise InputError(f"{labels[first]} is stated as {stated[first]:.9g}, but works out as {actual[first]:.9g}.")
