"""Cases and a brute-force solver for the tests. The solver shares no code with the product."""

import itertools
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from core import Distances, Problem, Rules, Stations, TakgSettings, Weights

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public data in ../shared is absent")
BRIEF = TakgSettings(max_iterations=1)  # For claims that do not rest on how good TAKG's plan is.


def slow_after(quick, values):
    """Parameters, of which `make test` takes only the first few. A tuple gives several, as it does to pytest."""
    rows = (value if isinstance(value, tuple) else (value,) for value in values)
    return [pytest.param(*row, marks=[pytest.mark.slow] * (place >= quick)) for place, row in enumerate(rows)]


def in_two_parts(quick, total):
    """Two ranges of seeds, as parameters: one for `make test`, and the rest."""
    rest = pytest.param(range(quick, total), id="rest", marks=pytest.mark.slow)
    return [pytest.param(range(quick), id="quick"), rest]


def benchmark_stations(table="los-angeles.csv", rows=None):
    frame = pd.read_csv(SHARED / "benchmarks" / table, dtype={"station_id": str}, nrows=rows)
    return Stations(frame.station_id, frame.latitude, frame.longitude, memory_gb=frame.memory_gb, queries=frame.queries)


def on_a_line(queries, **columns):
    """Stations "0", "1"... along the equator, 0.01 degrees (1.112 km) apart."""
    n = len(queries)
    return Stations([str(row) for row in range(n)], 0.0, 0.01 * np.arange(n), queries=queries, **columns)


def scattered(n, seed=0, **columns):
    rng = np.random.default_rng(seed)
    columns = {"queries": np.ceil(rng.lognormal(3, 1, n))} | columns
    return Stations([str(row) for row in range(n)], 34 + rng.random(n) / 2, -118 + rng.random(n) / 2, **columns)


def random_problem(seed, with_rules=False, largest=8):
    """A small case that may have shared positions, fractional loads, zero weights and any mix of rules."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, largest + 1))
    k = int(rng.integers(1, min(n, 5) + 1))
    ids = [str(row) for row in range(n)]
    latitude, longitude = 34 + rng.random(n) / 5, -118 + rng.random(n) / 5
    if rng.random() < 0.3:
        latitude[-1], longitude[-1] = latitude[0], longitude[0]
    memory = rng.choice([8.0, 32.0, 50.5, 64.0], n) if rng.random() < 0.6 else np.full(n, 32.0)
    queries = rng.integers(0, 60, n) * rng.choice([1.0, 0.37])
    weights = rng.choice([0, 1, 1, 3], 3)
    columns, rules = _random_rules(rng, ids, k, memory, queries) if with_rules else ({}, {})
    stations = Stations(ids, latitude, longitude, memory_gb=memory, queries=queries, **columns)
    return Problem(stations, k, Weights(*weights.tolist()) if weights.any() else Weights(), rules=Rules(**rules))


def _random_rules(rng, ids, k, memory, queries):
    n, columns, rules = len(ids), {}, {}
    order = ids if rng.random() < 0.5 else rng.permutation(ids).tolist()
    if rng.random() < 0.4:
        rules["require"] = order[: rng.integers(1, k + 1)]
    if rng.random() < 0.4:
        rules["forbid"] = [name for name in order[-2:] if name not in rules.get("require", ())]
    for demand, flag, column in ((memory, "memory_capacity", "memory_capacity_gb"), (queries, *["query_capacity"] * 2)):
        typical, draw = max(demand.sum() / k, 0.9 * demand.max(), 1), rng.random()
        if draw < 0.25:
            rules[flag] = typical * rng.uniform(1, 1.5)
        elif draw < 0.45:
            columns[column] = typical * rng.choice([0.8, 1.2, 2.0], n)
    if rng.random() < 0.35:
        table = rng.uniform(1, 25, (n, n)).round(1)
        table[rng.random((n, n)) < 0.3] = np.nan
        rules["distances"] = Distances.from_matrix(tuple(ids), table)
    if rng.random() < 0.35:
        rules["max_distance"] = rng.uniform(6, 22)
    if rng.random() < 0.35:
        earlier = rng.choice([*ids, "removed"], rng.integers(1, min(n, k + 1) + 1), replace=False).tolist()
        rules["previous"] = {name: str(rng.choice(earlier)) for name in ids[1:]} | {name: name for name in earlier}
        rules["max_moves"] = int(rng.integers(0, 2))
    return columns, rules


def distance_table(problem):
    """A row per station and a column per site."""
    stations, measured, separate = problem.stations, problem.rules.distances, problem.candidate_sites is not None
    sites = problem.candidate_sites or stations
    if measured is None:
        phi, lam = np.radians(stations.latitude)[:, None], np.radians(stations.longitude)[:, None]
        psi, mu = np.radians(sites.latitude), np.radians(sites.longitude)
        haversine = np.sin((phi - psi) / 2) ** 2 + np.cos(phi) * np.cos(psi) * np.sin((lam - mu) / 2) ** 2
        return 2 * 6371.0088 * np.arcsin(np.sqrt(np.minimum(1, haversine)))
    pairs = zip(measured.origins, measured.destinations, measured.values, strict=True)
    links = [(measured.ids[a], measured.ids[b], value) for a, b, value in pairs]
    given = {(a, b): value for a, b, value in links}
    if measured.option_name == "network":
        given = _shortest_paths(links, {*measured.ids, *stations.ids, *sites.ids})
    elif not separate:
        given = {(b, a): value for (a, b), value in given.items()} | given | {(a, a): 0 for a in stations.ids}
    return np.array([[given.get((a, b), math.inf) for b in sites.ids] for a in stations.ids], dtype=float)


def _shortest_paths(links, nodes):
    paths = {(a, b): 0 if a == b else math.inf for a in nodes for b in nodes}
    for a, b, length in links:
        paths[a, b] = paths[b, a] = min(length, paths[a, b])
    for via, a, b in itertools.product(nodes, repeat=3):
        paths[a, b] = min(paths[a, b], paths[a, via] + paths[via, b])
    return paths


def brute_force(problem):
    """The least objective of any valid plan, or None if there is none. Only the scales come from the product."""
    return min((float(objective.min()) for _, slots, objective in plans_at_k(problem) if len(slots)), default=None)


def plans_at_k(problem):
    """For each choice of sites: those, and for each valid plan its stations' places among them and its objective."""
    stations, rules, n, k = problem.stations, problem.rules, problem.n, problem.k
    places, separate = problem.candidate_sites or stations, problem.candidate_sites is not None
    roles = dict(zip(places.ids, places.site_roles, strict=True))
    required = {row for row, name in enumerate(places.ids) if name in rules.require or roles[name] == "required"}
    allowed = [row for row, name in enumerate(places.ids) if name not in rules.forbid and roles[name] != "forbidden"]
    were_open = {*(rules.previous or {}).values(), *getattr(rules.previous, "alone", ())}
    earlier = {row for row in allowed if places.ids[row] in were_open}
    table = distance_table(problem)
    if rules.max_distance is not None:
        table[table > rules.max_distance] = math.inf
    counts = stations.queries if problem.distance_per == "query" and stations.queries.any() else np.ones(n)
    weights = np.array([problem.weights.memory, problem.weights.queries, problem.weights.distance])
    memory_price, query_price, distance_price = weights / weights.sum() / np.array(problem.scales)
    memory_capacity = np.nan_to_num(places.memory_capacity_gb, nan=rules.memory_capacity or 1e300)
    query_capacity = np.nan_to_num(places.query_capacity, nan=rules.query_capacity or 1e300)
    queries = stations.queries_by_period if stations.periods else stations.queries[:, None]
    loads = [(memory_price, stations.memory_gb[:, None], memory_capacity), (query_price, queries, query_capacity)]
    before = [(rules.previous or {}).get(name) for name in stations.ids]
    choices = np.array(list(itertools.product(range(k), repeat=n if separate else n - k)), dtype=int)
    for sites in map(list, itertools.combinations(allowed, k)):
        moves = len(earlier - set(sites)) - max(0, len(earlier) - k)
        if not required <= set(sites) or (rules.max_moves is not None and moves > rules.max_moves):
            continue
        slots = choices
        if not separate:
            slots = np.empty((len(choices), n), dtype=int)
            slots[:, sites] = range(k)
            slots[:, [row for row in range(n) if row not in sites]] = choices
        links = table[np.arange(n), np.array(sites)[slots]]
        valid = np.isfinite(links).all(axis=1)
        if rules.max_reassigned is not None:
            moved = np.array([[was not in (None, places.ids[site]) for site in sites] for was in before])
            valid &= moved[np.arange(n), slots].sum(axis=1) <= rules.max_reassigned
        objective = distance_price * np.where(valid[:, None], links, 0) @ counts / counts.sum()
        for price, demand, capacity in loads:
            load = np.stack([(slots == slot) @ demand for slot in range(k)], axis=1)
            valid &= (load <= capacity[sites, None] * (1 + 1e-9)).all(axis=(1, 2))
            load = load * (capacity[allowed].mean() / capacity[sites, None])
            if problem.balance == "peak":
                even = demand.sum(axis=0).max() * (capacity[allowed].mean() / np.sort(capacity[allowed])[-k:].sum())
                objective += price * np.maximum(0, load.max(axis=(1, 2)) - even)
            else:
                objective += price * np.ptp(load.sum(axis=2), axis=1)
        yield sites, slots[valid], objective[valid]


def awkward_problem(seed, largest=7):
    """`random_problem` with rules, and at times crowded positions, the whole globe, banned links or uneven weights."""
    problem, rng = random_problem(seed, with_rules=True, largest=largest), np.random.default_rng([seed, 1])
    stations, rules, weights, n = problem.stations, problem.rules, problem.weights, problem.n
    latitude, longitude, draw = stations.latitude.copy(), stations.longitude.copy(), rng.random()
    if draw < 0.25:
        places = rng.integers(0, 2, n)
        latitude, longitude = latitude[places], longitude[places]
    elif draw < 0.35:
        latitude, longitude = rng.integers(-80, 80, n) * 1.0, rng.integers(1, 180, n) * 1.0
        latitude[-1], longitude[-1] = -latitude[0], longitude[0] - 180
        if rules.distances is None:
            rules = replace(rules, max_distance=rng.choice([6e3, 11e3, 20e3, 30e3]))
    if rules.distances is not None:
        values = np.where(rng.random(len(rules.distances.values)) < 0.2, math.inf, rules.distances.values)
        rules = replace(rules, distances=replace(rules.distances, values=values))
    if rng.random() < 0.1:
        weights = Weights(*(10.0 ** rng.integers(-6, 3, 3)).tolist())
    return replace(
        problem, stations=changed(stations, latitude=latitude, longitude=longitude), rules=rules, weights=weights
    )


def with_periods(problem, seed):
    """The problem under either balance, mostly with its queries split into periods, and capacities that still bind."""
    rng, stations, rules = np.random.default_rng([seed, 2]), problem.stations, problem.rules
    if rng.random() < 0.2:
        return replace(problem, balance="peak")
    count = int(rng.integers(1, 6))
    table = stations.queries[:, None] * rng.dirichlet(np.full(count, 0.7), problem.n)
    table = table.round() if rng.random() < 0.5 else table
    share = max(table.sum(axis=0).max() / max(stations.queries.sum(), 1), table.max() / max(stations.queries.max(), 1))
    share = share * rng.uniform(1, 1.25) or 1.0
    if rules.query_capacity is not None:
        rules = replace(rules, query_capacity=rules.query_capacity * share)
    stations = changed(
        stations,
        queries=None,
        queries_by_period=table,
        periods=[f"{hour:02}" for hour in range(count)],
        query_capacity=stations.query_capacity * share,
    )
    return replace(problem, stations=stations, rules=rules, balance="peak" if rng.random() < 0.75 else "spread")


def with_few_reassignments(problem, seed):
    """The problem with an earlier plan, which it may have had already, and a limit on reassignments."""
    rng, ids = np.random.default_rng([seed, 3]), problem.stations.ids
    earlier = rng.choice(ids, np.clip(problem.k + rng.choice([-1, 0, 0, 0, 1]), 1, problem.n), replace=False).tolist()
    previous = {name: str(rng.choice(earlier)) for name in ids} | {name: name for name in earlier}
    limit = int(rng.integers(0, problem.n))
    return replace(
        problem, rules=replace(problem.rules, previous=problem.rules.previous or previous, max_reassigned=limit)
    )


def changed(stations, **columns):
    names = ("latitude", "longitude", "memory_gb", "queries", "memory_capacity_gb", "query_capacity")
    names += ("queries_by_period", "periods")
    return Stations(stations.ids, **{name: getattr(stations, name) for name in names} | columns)
