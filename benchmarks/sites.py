"""Separate sites, distance per query and networks: against spopt, on published graphs, and at scale."""

import resource
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import core
from benchmarks.common import SHARED, figure, percent, print_table
from benchmarks.roads import roads
from benchmarks.scale import national_table, run_solve

DATA = SHARED / "data"
DISTANCE = core.Weights(0, 0, 1)
LEAST_METRES = {4: 2982.127, 8: 2151.251}
REPEATS = 5
PMED_SECONDS = 10


def _median_seconds(work: Callable[[], Any]) -> tuple[Any, float]:
    """After one call that is not timed, so that neither tool pays for its imports."""
    answer, seconds = work(), []
    for _ in range(REPEATS):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return answer, statistics.median(seconds)


def _spopt(matrix: np.ndarray, people: np.ndarray, k: int) -> float:
    import pulp
    from spopt.locate import PMedian

    model = PMedian.from_cost_matrix(matrix, people, p_facilities=k).solve(pulp.HiGHS(msg=False), results=False)
    return float(model.problem.objective.value() / people.sum())


def _san_francisco(k: int) -> dict[str, str]:
    tracts = core.read_stations(DATA / "sites" / "sf_tracts.csv", columns={"id": "NAME", "queries": "POP2000"})
    sites = core.read_sites(DATA / "sites" / "sf_sites.csv", columns={"id": "NAME"})
    rules = core.Rules(distances=core.read_distances(DATA / "sites" / "sf_road_distances.csv"))
    problem = partial(core.Problem, tracts, k, DISTANCE, rules=rules, candidate_sites=sites, distance_per="query")
    result, seconds = _median_seconds(lambda: core.solve(problem()))
    matrix = problem().distance(np.arange(len(tracts))[:, None], np.arange(len(sites)))
    theirs, their_seconds = _median_seconds(partial(_spopt, matrix, tracts.queries, k))
    return figure(
        f"San Francisco, per query, K={k}",
        f"{result.metrics.mean_measured_distance:,.3f} m, {result.status}, in {seconds:.3f} s",
        f"{LEAST_METRES[k]:,.3f} m, proved; spopt on HiGHS has {theirs:,.3f} m in {their_seconds:.3f} s",
    )


def _pmed(path: Path) -> dict[str, str]:
    """The published optima take the last of repeated links, where a network takes the shortest."""
    numbers = np.array(path.read_text().split(), dtype=int)
    (n, _, k), rows = numbers[:3], numbers[3:].reshape(-1, 3)
    links = pd.DataFrame(np.sort(rows[:, :2]), columns=["from", "to"]).assign(length=rows[:, 2])
    network = core.read_network(links.drop_duplicates(["from", "to"], keep="last"))
    stations = core.Stations([str(node + 1) for node in range(n)], *np.random.default_rng(0).random((2, n)))
    best = pd.read_csv(path.with_name("best_known.csv")).set_index("instance").value[path.stem]
    problem = core.Problem(stations, int(k), DISTANCE, rules=core.Rules(distances=network))
    gap = core.solve(problem, "takg", time_limit=PMED_SECONDS).plan.distances.sum() / best - 1
    return figure(f"{path.stem}, N={n}, K={k}, random positions, {PMED_SECONDS} s", percent(gap), "0.5%")


def _commands(folder: Path) -> list[dict[str, str]]:
    melbourne = (DATA / "sites" / "melbourne_users.csv", "--sites", DATA / "sites" / "melbourne_sites.csv")
    stops, links = SHARED / "benchmarks" / "hourly" / "montevideo.csv", DATA / "networks" / "montevideo_links.csv"
    montevideo = (stops, "--period", "hour", "--network", links)
    cases = {"Melbourne's users and sites": melbourne, "Montevideo by the hour, on its links": montevideo}
    run_solve(folder, *melbourne, "-k", 2)  # Compiles, if need be.
    rows = []
    for name, arguments in cases.items():
        done = [run_solve(folder, *arguments, "-k", k) for k in (10, 20, 50)]
        seconds = ", ".join(f"{one.wall_seconds:.1f}" for one in done)
        rows.append(figure(f"{name}: the whole command at K=10, 20 and 50", f"{seconds} s", "10 s"))
    return rows


def _national(folder: Path) -> dict[str, str]:
    table = pd.read_csv(national_table(folder, 9), dtype={"station_id": str})
    table.sample(100_000, random_state=0).to_csv(folder / "stations.csv", index=False)
    table.sample(2_000, random_state=1)[["station_id", "latitude", "longitude"]].to_csv(
        folder / "sites.csv", index=False
    )
    done = run_solve(folder, folder / "stations.csv", "--sites", folder / "sites.csv", "-k", 200)
    measured = f"{done.wall_seconds:.1f} s, {done.peak_gb:.2f} GB, objective {done.objective:.3f}"
    return figure("100,000 stations, 2,000 sites, K=200: the whole command", measured, "60 s, 1.5 GB")


def _paths(path: Path, bounds: tuple[float, ...]) -> str:
    longitude, latitude = np.random.default_rng(0).uniform(bounds[:2], bounds[2:], (2_000, 2)).T
    stations, started = core.Stations([str(row) for row in range(2_000)], latitude, longitude), time.perf_counter()
    table = core.Problem(stations, 1, rules=core.Rules(distances=core.read_network(path))).link_table
    gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    return f"{time.perf_counter() - started:.1f} s, {gb:.2f} GB, {len(table.keys) if table else 0:,} pairs"


def _line_layer(folder: Path, winding: bool) -> dict[str, str]:
    layer, path = roads(200_000, winding), folder / f"roads_{winding}.gpkg"
    layer.to_file(path)
    with ProcessPoolExecutor(1, get_context("spawn")) as alone:
        measured = alone.submit(_paths, path, tuple(layer.total_bounds)).result()
    name = f"2,000 stations on 200,000 generated segments, {'winding' if winding else 'a grid'}: reading and distances"
    return figure(name, measured, "30 s, 1.5 GB")


def main() -> None:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # First, since a new process starts from this one's peak memory.
        print_table([*_commands(folder), _national(folder), _line_layer(folder, False), _line_layer(folder, True)])
    print_table([*map(_san_francisco, LEAST_METRES)])
    graphs = sorted((DATA / "published").glob("pmed[0-9]*.txt"), key=lambda path: int(path.stem[4:]))
    print_table([*map(_pmed, graphs)])
