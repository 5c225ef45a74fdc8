"""The cheapest network: on priced tables, on published facility instances beside HiGHS, and at national size."""

import gzip
import resource
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

import core
from benchmarks.common import SHARED, chosen_rows, figure, percent, print_table
from benchmarks.scale import national_table
from core.model.arrays import Floats

TABLES, FACILITY = SHARED / "benchmarks" / "costs", SHARED / "data" / "facility"
SECONDS, EXACT_SECONDS, BOUND_SECONDS = 10, 60, 30
FAMILY_TARGETS = {"holmberg": "All at the optimum", "yang": "0.5% on average", "tbed": "1% on average"}
NATIONAL_SECONDS = 50  # The rest of the minute is for reading the table, and for verifying the plan.
# Invented prices, with the sizes of the Los Angeles case, whose stations have queries of the same kind.
NATIONAL_MODELS = (("small", 12_000, 730), ("medium", 22_000, 1_800), ("large", 40_000, 4_400))
NATIONAL_FILLS = (0.99, 0.97, 0.95, 0.9, 0.8)  # Of the largest model, at each K that TAKG is given.


class Facility(NamedTuple):
    """A published instance of single-source capacitated facility location."""

    name: str
    best_known: float
    capacity: Floats
    site_cost: Floats
    demand: Floats
    links: Floats  # Stations by sites.

    def problem(self) -> core.Problem:
        """Every position is the same, since the instances have none."""
        n, m = self.links.shape
        stations = core.Stations([f"c{row}" for row in range(n)], 0, 0, queries=self.demand)
        sites = core.Stations(
            [f"f{row}" for row in range(m)], 0, 0, query_capacity=self.capacity, site_cost=self.site_cost
        )
        origins, destinations = np.indices((n, m)).reshape(2, -1)
        distances = core.Distances((*stations.ids, *sites.ids), origins, n + destinations, self.links.ravel())
        rules, costs = core.Rules(distances=distances), core.Costs(link_cost=1)
        return core.Problem(stations, 1, rules=rules, candidate_sites=sites, costs=costs)


def facilities(family: str) -> list[Facility]:
    found = []
    for file, m, n, best in pd.read_csv(FACILITY / "best_known.csv").itertuples(index=False):
        if file.startswith(family):
            numbers = np.array(gzip.decompress((FACILITY / file).read_bytes()).split()[2:], dtype=float)
            capacity, site_cost, demand, links = np.split(numbers, [m, 2 * m, 2 * m + n])
            found.append(Facility(file.partition(".")[0], best, capacity, site_cost, demand, links.reshape(n, m)))
    return found


def cost_cases(survive: bool = False) -> list[tuple[str, core.Problem, float]]:
    """The name, the problem and the best known cost of each case with survival, or without."""
    found = []
    for case in pd.read_csv(TABLES / "cases.csv").query(f"survive == '{'yes' if survive else 'no'}'").itertuples():
        frame = pd.read_csv(TABLES / f"{case.table}.csv", dtype={"station_id": str})
        if hours := list(frame.filter(regex=r"^h\d\d$")):
            loads = {"queries_by_period": frame[hours].to_numpy(), "periods": hours}
        else:
            loads = {"queries": frame.queries, "memory_gb": frame.memory_gb}
        stations = core.Stations(frame.station_id, frame.latitude, frame.longitude, site_cost=frame.site_cost, **loads)
        models = [core.ServerModel(*row) for row in pd.read_csv(TABLES / f"{case.table}-models.csv").to_numpy()]
        costs = core.Costs(models, link_cost=case.link_cost, backup_cost=case.backup_cost)
        problem = core.Problem(stations, 1, rules=core.Rules(survive=survive), costs=costs)
        found.append((case.table, problem, case.best_known))
    return found


def _timed() -> None:
    rows, gaps = [], []
    for name, problem, best in cost_cases():
        result = core.cheapest_network(problem, time_limit=SECONDS)
        gaps.append(result.objective / best - 1)
        rows.append(figure(f"{name}, {SECONDS} s", f"{result.objective:,.0f}, {percent(gaps[-1])}", "2%"))
    print_table([*rows, figure("Mean gap to the best known", percent(statistics.mean(gaps)), "0%")])


def _default() -> None:
    rows, gaps = [], []
    for name, problem, best in cost_cases():
        result = core.cheapest_network(problem)
        takg = core.solve(replace(problem, k=result.problem.k, costs=None), "takg")
        gaps.append(result.objective / best - 1)
        times = f"{result.seconds / takg.seconds:.1f} times TAKG's {takg.seconds:.1f} s at K={result.problem.k}"
        measured = f"{percent(gaps[-1])} in {result.seconds:.1f} s, {times}"
        rows.append(figure(f"{name}, default stop", measured, "5 times"))
    print_table([*rows, figure("Mean gap to the best known", percent(statistics.mean(gaps)), "2%")])


def _plain_program(case: Facility) -> float:
    """The cost that HiGHS reaches on the textbook model, whose building is not timed. Infinite with no plan."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    n, m = case.links.shape
    each_site = sparse.eye(m)
    served = sparse.hstack([sparse.kron(sparse.eye(n), np.ones((1, m))), sparse.csr_matrix((n, m))])
    held = sparse.hstack([sparse.kron(case.demand[None], each_site), -sparse.diags(case.capacity)])
    opened = sparse.hstack([sparse.eye(n * m), -sparse.kron(np.ones((n, 1)), each_site)])
    rows = [LinearConstraint(served, 1, 1), LinearConstraint(held, ub=0), LinearConstraint(opened, ub=0)]
    prices, options = np.append(case.links, case.site_cost), {"time_limit": SECONDS, "mip_rel_gap": 0}
    return milp(prices, constraints=rows, integrality=1, bounds=Bounds(0, 1), options=options).fun or np.inf


def _facility(family: str) -> None:
    rows, gaps, behind = [], [], 0
    for case in facilities(family):
        ours = core.cheapest_network(case.problem(), "anneal", time_limit=SECONDS).objective / case.best_known - 1
        theirs = _plain_program(case) / case.best_known - 1
        gaps.append(ours)
        behind += ours > theirs + 1e-6
        highs = percent(theirs) if np.isfinite(theirs) else "no plan"
        rows.append(figure(f"{case.name}, {SECONDS} s", percent(ours), f"HiGHS: {highs}"))
    measured = f"{percent(statistics.mean(gaps))}; {sum(gap < 1e-6 for gap in gaps)} of {len(gaps)} at the best known"
    rows += [figure("Mean gap", measured, FAMILY_TARGETS[family]), figure("Behind HiGHS", str(behind), "0")]
    print_table(rows)


def _exact() -> None:
    rows, proved = [], 0
    for case in facilities("holmberg"):
        result = core.cheapest_network(case.problem(), "qip", time_limit=EXACT_SECONDS)
        proved += result.status == "optimal"
        measured = f"{result.objective:,.0f}, {result.status}, in {result.seconds:.1f} s"
        rows.append(figure(f"{case.name}, qip", measured, f"{case.best_known:,.0f}"))
    print_table([*rows, figure(f"Proved in {EXACT_SECONDS} s each", str(proved), str(len(rows)))])


def _bound() -> None:
    rows = []
    for name, problem, _ in cost_cases():
        result, started = core.cheapest_network(problem, time_limit=SECONDS), time.perf_counter()
        bound = core.add_bound(result, time_limit=BOUND_SECONDS).lower_bound or 0.0
        measured = f"{percent(1 - bound / result.objective)} below the plan, in {time.perf_counter() - started:.1f} s"
        rows.append(figure(f"{name}: the bound", measured, f"8% in {BOUND_SECONDS} s"))
    print_table(rows)


def national_problem(table: Path) -> core.Problem:
    costs = core.Costs([core.ServerModel(*model) for model in NATIONAL_MODELS], site_cost=15_000, link_cost=100)
    return core.Problem(core.read_stations(table), 1, costs=costs)


def _national_search(table: Path, time_limit: float | None) -> tuple[float, int, float, float]:
    """The cost, K, the seconds with reading, and the peak memory in GB."""
    started = time.perf_counter()
    result = core.cheapest_network(national_problem(table), time_limit=time_limit)
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    return result.objective, result.problem.k, time.perf_counter() - started, peak_gb


def _national() -> None:
    with TemporaryDirectory() as scratch:
        table, rows = national_table(Path(scratch), 9), []
        for name, limit in (("default stop", None), (f"{NATIONAL_SECONDS} s", NATIONAL_SECONDS)):
            with ProcessPoolExecutor(1, get_context("spawn")) as alone:
                cost, k, seconds, peak_gb = alone.submit(_national_search, table, limit).result()
            measured = f"{cost:,.0f} at K={k:,}, in {seconds:.1f} s and {peak_gb:.2f} GB"
            rows.append(figure(f"106,767 generated stations, {name}", measured, "60 s, 1.5 GB"))
        problem = national_problem(table)
    for fill in NATIONAL_FILLS:
        k = round(problem.stations.queries.sum() / NATIONAL_MODELS[-1][2] / fill)
        try:
            priced = core.solve(replace(problem, k=k, weights=core.Weights(0, 1, 1)), "takg", time_limit=30).cost
        except core.NoPlanError:
            priced = None
        measured = "No plan" if priced is None else f"{priced.total:,.0f}"
        rows.append(figure(f"TAKG at K={k:,}, weights 0:1:1, 30 s, priced", measured, "Dearer than the search"))
    print_table(rows)


ROWS: dict[str, Callable[[], None]] = {
    "national": _national,  # First, since a new process starts from this one's peak memory.
    "timed": _timed,
    "default": _default,
    "holmberg": lambda: _facility("holmberg"),
    "yang": lambda: _facility("yang"),
    "tbed": lambda: _facility("tbed"),
    "exact": _exact,
    "bound": _bound,
}


def main() -> None:
    names = chosen_rows(list(ROWS), __doc__)
    core.add_bound(core.cheapest_network(cost_cases()[0][1], time_limit=0.1), time_limit=0.1)  # Compiles, if need be.
    for name in names:
        ROWS[name]()
