"""QIP: the small cases by both models, the rush hour, narrow bands, the largest size proved, and `auto`'s limits."""

import time
from dataclasses import replace

import numpy as np

import core
from benchmarks.common import cases, load_table, print_table
from core.methods.qip import limits
from core.methods.qip.direct_model import solve_direct
from core.methods.qip.incumbent import Incumbent
from core.run import Run

DIRECT_SECONDS = 2.0
SIZES = (45, 50, 55, 60, 70, 80, 100, 120, 150, 200)
HOURLY = ("bay-area", "sacramento", "seoul", "montevideo")


def main() -> None:
    small_cases()
    rush_hour()
    narrow_bands()
    largest_size()
    auto_limits()
    auto_limits_at_sites()


def small_cases() -> None:
    rows, results, matched = [], [], 0
    for case in cases("small_cases.csv"):
        result = core.solve(case.problem(), "qip")
        results.append(result)
        matched += result.status == "optimal" and abs(result.objective - case.best_known) < 1e-5
        rows.append(
            {
                "Case": case.label,
                "Listed": f"{case.best_known:.5f}",
                "QIP": f"{result.objective:.5f}",
                "Status": result.status,
                "Seconds": f"{result.seconds:.2f}",
                f"Direct model's gap after {DIRECT_SECONDS:g} s, from the optimum": f"{direct_gap(result.plan):.1%}",
            }
        )
    print_table(rows)
    seconds = [result.seconds for result in results]
    print_table(
        [
            {"Measure": "Proved at the listed value", "Figure": matched, "Target": len(results)},
            {"Measure": "Slowest, seconds", "Figure": f"{max(seconds):.2f}", "Target": "≤ 10"},
            {"Measure": "Together, seconds", "Figure": f"{sum(seconds):.1f}", "Target": "≤ 90"},
        ]
    )


def direct_gap(start: core.Plan) -> float:
    best = Incumbent(start.problem, Run("qip", time_limit=DIRECT_SECONDS), start)
    solve_direct(best)
    return 1 - best.bound / best.objective


def rush_hour() -> None:
    """The peak objective on the first rows of each hourly table, with weights 1:1:1 and 1:3:1."""
    rows = []
    for size, target in ((25, "optimal in 60 s"), (35, "")):
        tables = [load_table(f"hourly/{name}.csv", size) for name in HOURLY]
        problems = [core.Problem(table, 5, core.Weights(1, weight, 1)) for table in tables for weight in (1, 3)]
        results = [core.solve(problem, "qip", time_limit=60) for problem in problems]
        slowest = max(results, key=lambda result: result.seconds)
        label = f"Slowest of {len(results)} cases by 24 hours, K=5"
        rows.append({label: f"{size} stations", **outcome(slowest), "Target": target})
    print_table(rows)


def narrow_bands() -> None:
    """Cases whose proofs pass through load bands that few territories fit."""
    rows = []
    for size, k in ((50, 8), (60, 12)):
        result = core.solve(core.Problem(load_table("los-angeles.csv", size), k), "qip", time_limit=60)
        rows.append({"Los Angeles": f"N={size}, K={k}", **outcome(result), "Target": "optimal in 60 s"})
    print_table(rows)


def largest_size() -> None:
    """Ever more rows of Los Angeles at K=8, up to the first size that is not proved."""
    rows = []
    for size in SIZES:
        result = core.solve(core.Problem(load_table("los-angeles.csv", size), 8), "qip", time_limit=60)
        rows.append({"Los Angeles, K=8": size, **outcome(result), "Target": "optimal in 60 s" if size == 45 else ""})
        if result.status != "optimal":
            break
    print_table(rows)


def auto_limits() -> None:
    """The slowest of several K at each edge of `limits.proves_quickly`."""
    edges = (
        (limits.QUICK_IF_NEITHER, False, limits.FAIR, "los-angeles.csv"),
        (limits.QUICK_IF_ONE, True, limits.FAIR, "los-angeles.csv"),
        (limits.QUICK_IF_ONE, False, limits.SLIGHT, "los-angeles.csv"),
        (limits.QUICK_ALWAYS, True, 0.0, "los-angeles.csv"),
        (limits.QUICK_IF_HARDER[0], False, limits.FAIR, "hourly/seoul.csv"),
        (limits.QUICK_IF_HARDER[1], True, limits.FAIR, "hourly/seoul.csv"),
        (limits.QUICK_IF_HARDER[1], False, limits.SLIGHT, "hourly/seoul.csv"),
    )
    rows = []
    for size, unequal, weight, table in edges:
        stations = load_table(table, size)
        if unequal:
            memory = np.random.default_rng(0).uniform(8, 64, size)
            queries = {name: getattr(stations, name) for name in ("queries", "queries_by_period", "periods")}
            stations = core.Stations(stations.ids, stations.latitude, stations.longitude, memory_gb=memory, **queries)
        problem = core.Problem(stations, 1, core.Weights(1, 1, weight))
        results = [core.solve(replace(problem, k=k)) for k in (3, 6, size // 4 + 2)]
        slowest = max(results, key=lambda result: result.seconds)
        label = f"N={size}, {'generated unequal' if unequal else 'equal'} memory, 1:1:{weight:g}"
        label += ", by the hour" if stations.periods else ""
        rows.append(
            {"`auto` at its limit": label, "Method": slowest.method, "K": slowest.problem.k, **outcome(slowest)}
        )
    print_table(rows)


def auto_limits_at_sites() -> None:
    """Each edge of `limits.proves_quickly` with separate sites, per query."""
    many, most = limits.QUICK_SITES_BY_DISTANCE, limits.QUICK_STATIONS
    even, distance = (1, 1, limits.FAIR), (0, 0, 1)
    edges = (  # The table, stations, sites, K, weights, and the spare share of a query capacity.
        (None, limits.MAX_LINKS_BY_DISTANCE // many, many, 30, distance, None),
        ("los-angeles.csv", 1500, limits.QUICK_LINKS_BY_DISTANCE // 1500, 20, distance, None),
        ("los-angeles.csv", most, 16, limits.QUICK_SERVERS_UNWEIGHED, distance, 0.1),
        ("los-angeles.csv", most, 80, limits.QUICK_SERVERS, even, None),
        ("hourly/seoul.csv", most, 80, limits.QUICK_SERVERS - 1, even, None),
        ("los-angeles.csv", limits.QUICK_IF_ONE, limits.QUICK_IF_NEITHER, 6, even, None),
    )
    rows = []
    for table, n, m, k, weights, spare in edges:
        stations = load_table(table, n) if table else _generated(n)
        rules = core.Rules(query_capacity=spare and (1 + spare) * stations.queries.sum() / k)
        problem = core.Problem(
            stations, k, core.Weights(*weights), rules=rules, candidate_sites=_near(stations, m), distance_per="query"
        )
        started = time.process_time()
        result = core.solve(problem)
        label = f"{table or 'generated'}, N={n:,}, {m:,} generated sites, K={k}, {':'.join(map(str, weights))}"
        figures = {"Method": result.method, **outcome(result), "CPU seconds": f"{time.process_time() - started:.1f}"}
        rows.append({"`auto` at its limit": label + (", capped" if spare else ""), **figures})
    print_table(rows)


def _generated(n: int) -> core.Stations:
    rng = np.random.default_rng(0)
    return core.Stations(list(map(str, range(n))), *rng.random((2, n)), queries=rng.lognormal(3, 1, n))


def _near(stations: core.Stations, m: int) -> core.Stations:
    """Generated sites, each about a kilometre from some station."""
    rng = np.random.default_rng(0)
    rows = rng.choice(len(stations), m, replace=m > len(stations))
    positions = np.array([stations.latitude[rows], stations.longitude[rows]]) + rng.normal(0, 0.01, (2, m))
    return core.Stations([f"site {row}" for row in range(m)], *positions)


def outcome(result: core.Result) -> dict[str, object]:
    return {"Status": result.status, "Gap": f"{result.gap or 0:.2%}", "Seconds": f"{result.seconds:.1f}"}
