"""The plan file: a GeoJSON FeatureCollection that holds enough to reopen the plan."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from core.given_plans import GIVEN
from core.io.plan_file.prices import priced_header
from core.io.tables.json_files import Json
from core.model.options import declared
from core.model.plan import Plan
from core.model.plan_by_id import PlanById
from core.model.problem import Problem
from core.model.result import Result
from core.model.rules import NETWORK, Rules
from core.model.stations import period_columns

# The options that format 1 can hold, in its order. Never add to them: a plan that uses any other is of a later one.
_FORMAT_1 = (
    *("distance_scale", "raw_units"),
    *("require", "forbid", "memory_capacity", "query_capacity", "max_distance", "distances", "max_moves", "previous"),
)
_FORMAT_3 = ("headroom", "survive", "backup_distance")  # These are written even where they are not set.
_BY_NAME = {option.name: option for option in (*declared(Problem), *declared(Rules), NETWORK)}
_FIRST = [_BY_NAME[name] for name in _FORMAT_1]
_LATER = [option for name, option in _BY_NAME.items() if name not in (*_FORMAT_1, *_FORMAT_3)]

_Vertex = list[float]

_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def plan_geojson(result: Result) -> bytes:
    """The file's bytes, with a feature on each line."""
    features = ",\n".join(map(_encode, _features(result)))
    text = f'{{"type":"FeatureCollection",\n"edgeplace":{_encode(header(result))},\n"features":[\n{features}\n]}}\n'
    return text.encode(errors="backslashreplace")


def header(result: Result) -> Json:
    """The member `edgeplace`: the settings and the figures."""
    problem = result.problem
    newest = _needs_format_3(result.plan)
    uses_later = newest or _needs_format_2(result)
    metrics = asdict(result.metrics) | ({} if newest else {"room_to_grow": None})
    values = [(option, option.value_in_force(problem)) for option in (_FIRST + _LATER if uses_later else _FIRST)]
    return {
        "format": 3 if newest else 2 if uses_later else 1,
        "method": result.method,
        "k": problem.k,
        "seed": result.seed,
        "weights": problem.weights.shares._asdict(),
        "weights_as_given": {term: float(weight) for term, weight in asdict(problem.weights).items()},
        "scales": result.scales._asdict(),
        **{one.key: one.as_json(value) for one, value in values if one.of == "Problem"},
        **({"periods": problem.stations.periods} if problem.stations.periods else {}),
        "time_limit": result.time_limit,
        "objective": result.objective,
        **priced_header(result),
        "status": result.status,
        **({"broken_rules": result.broken_rules} if uses_later and result.method == GIVEN else {}),
        "lower_bound": result.lower_bound,
        "k_lower_bound": None if result.k_lower_bound is None else int(result.k_lower_bound),
        "seconds": result.seconds,
        "stopped_early": result.stopped_early,
        "metrics": {name: value for name, value in metrics.items() if value is not None},
        "rules": {one.key: one.as_json(value) for one, value in values if one.of == "Rules" and value != one.default}
        | _earlier_servers(problem)
        | {name: _BY_NAME[name].as_json(getattr(problem.rules, name)) for name in _FORMAT_3 if newest},
        "notes": result.notes,
        "history": result.history,
    }


def _earlier_servers(problem: Problem) -> Json:
    """At separate sites, an earlier plan may have had servers that no station names."""
    previous = problem.rules.previous
    if not problem.separate_sites or not isinstance(previous, PlanById) or not previous.alone:
        return {}
    return {"from": dict(previous.links(separate_sites=True)), "from_idle": previous.alone}


def _needs_format_3(plan: Plan) -> bool:
    rules = plan.problem.rules
    return plan.problem.costs is not None or rules.headroom is not None or rules.survive or plan.backups is not None


def _needs_format_2(result: Result) -> bool:
    problem = result.problem
    later = (option.value_in_force(problem) not in (option.default, *option.choices[:1]) for option in _LATER)
    return any(later) or bool(problem.stations.periods or result.broken_rules)


def links(plan: Plan) -> tuple[pd.DataFrame, list[list[list[_Vertex]]]]:
    """The properties of each link, and its line in one part or two."""
    stations, sites = plan.problem.stations, plan.problem.sites
    rows = np.flatnonzero(~plan.is_host)
    hosts = plan.server_of[rows]
    ids = {"station_id": np.array(stations.ids, object)[rows], "server_id": np.array(sites.ids, object)[hosts]}
    starts, ends = (np.column_stack([one.longitude, one.latitude]) for one in (stations, sites))
    lines = [_line_parts(start, end) for start, end in zip(starts[rows].tolist(), ends[hosts].tolist(), strict=True)]
    return pd.DataFrame(ids | {"distance_km": plan.distances_km[rows]}), lines


def _line_parts(start: _Vertex, end: _Vertex) -> list[list[_Vertex]]:
    """The short way round, cut at the 180th meridian as RFC 7946 section 3.1.9 asks."""
    (x0, y0), (x1, y1) = start, end
    if abs(x1 - x0) <= 180:
        return [[start, end]]
    edge = math.copysign(180, x0)
    if x0 == edge:
        return [[[-edge, y0], end]]
    if x1 == -edge:
        return [[start, [edge, y1]]]
    crossing = y0 + (y1 - y0) * (edge - x0) / (x1 + 2 * edge - x0)
    return [[start, [edge, crossing]], [[-edge, crossing], end]]


def _features(result: Result) -> Iterator[Json]:
    stations, given = result.to_frame(), result.problem.stations
    if result.problem.places.measured:
        stations = stations.assign(**_backup_measurements(result.plan))
    tables = (
        ("server", result.servers_frame(), result.plan.query_loads_by_period),
        ("station", stations, given.queries_by_period),
    )
    sites = [("site", result.sites_frame(), None)] if result.problem.separate_sites else []
    unwritten = [] if _needs_format_3(result.plan) else ["site_cost"]
    unwritten += [] if len(result.bill()) else ["model", "price"]
    for role, whole, by_period in (*tables, *sites):
        frame = whole.drop(columns=unwritten, errors="ignore")
        if by_period is not None:
            frame = frame.drop(columns=list(period_columns(given.periods, by_period)))
            frame["queries_by_period"] = by_period.tolist()
        for properties in _records(frame):
            point = {"type": "Point", "coordinates": [properties.pop("longitude"), properties.pop("latitude")]}
            if role == "station":
                properties.setdefault("backup_server_id", None)
            yield _feature(role, properties, point)
    frame, lines = links(result.plan)
    for properties, parts in zip(_records(frame), lines, strict=True):
        kind, coordinates = ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)
        yield _feature("link", properties, {"type": kind, "coordinates": coordinates})


def _backup_measurements(plan: Plan) -> dict[str, Any]:
    """The measured values that let a reopened plan find the same backups.

    Between two servers the way back is kept too, unless it is banned.
    """
    problem, rows, backup = plan.problem, np.arange(plan.problem.n), plan.backup_of
    has_one = backup >= 0
    columns = {"measured_to_backup": np.where(has_one, problem.distance(rows, backup), np.nan)}
    if not problem.separate_sites:
        back = problem.distance(backup, rows)
        columns["measured_from_backup"] = np.where(has_one & (plan.server_of == rows) & np.isfinite(back), back, np.nan)
    return columns


def _records(frame: pd.DataFrame) -> Iterator[Json]:
    """Each row, without its blanks. An ID is kept even if it is empty."""
    names = list(frame.columns)
    for row in zip(*(frame[name].tolist() for name in names), strict=True):
        yield {
            name: value
            for name, value in zip(names, row, strict=True)
            if value is not None and value == value and (value != "" or name.endswith("_id"))
        }


def _feature(role: str, properties: Json, geometry: Json) -> Json:
    return {"type": "Feature", "properties": {"role": role, **properties}, "geometry": geometry}
