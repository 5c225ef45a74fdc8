"""TAKG against k-means-constrained and FasterPAM, in one run."""

import time

import kmedoids
import numpy as np
from k_means_constrained import KMeansConstrained

import core
from benchmarks.common import figure, load_table, print_table
from core.model.metrics import measure

K = 50
LOS_ANGELES_SCALE_KM = 2.68
PAM_RUNS = 10
PAM_CASE_SECONDS = 5


def _los_angeles() -> core.Problem:
    return core.Problem(load_table("los-angeles.csv"), K, distance_scale=LOS_ANGELES_SCALE_KM)


def _constrained_kmeans(problem: core.Problem) -> tuple[float, float]:
    """The objective and seconds of equal-count clusters, at default settings, with medoids as servers."""
    started, points = time.perf_counter(), problem.stations.points
    model = KMeansConstrained(K, size_min=problem.n // K, size_max=-(-problem.n // K), random_state=0)
    labels = model.fit_predict(points - points.mean(axis=0))
    server_of = np.empty(problem.n, dtype=np.int64)
    for members in (np.flatnonzero(labels == label) for label in range(K)):
        server_of[members] = members[problem.distance(members[:, None], members).sum(axis=0).argmin()]
    return measure(core.Plan(problem, server_of)).objective, time.perf_counter() - started


def _against_constrained_kmeans() -> list[dict[str, str]]:
    objective, seconds = _constrained_kmeans(_los_angeles())
    results = [core.solve(_los_angeles(), "takg", seed=seed) for seed in range(3)]
    slowest = max(results, key=lambda result: result.seconds)
    overtaken = max(next(when for when, value in result.history if value < objective) for result in results)
    return [
        figure("`k-means-constrained`, Los Angeles, K=50", f"objective {objective:.3f} in {seconds:.1f} s"),
        figure(
            "TAKG's default stop, slowest of three seeds",
            f"objective {slowest.objective:.3f} in {slowest.seconds:.1f} s, 1/{seconds / slowest.seconds:.1f}",
            "1/4",
        ),
        figure("TAKG's first better plan, slowest of three", f"{overtaken:.3f} s, 1/{seconds / overtaken:.0f}", "1/50"),
    ]


def _against_fasterpam(table: str) -> dict[str, str]:
    problem = core.Problem(load_table(table), K, core.Weights(0, 0, 1))
    rows = np.arange(problem.n)
    matrix = problem.distance(rows[:, None], rows)
    best = min(kmedoids.fasterpam(matrix, K, random_state=seed).loss for seed in range(PAM_RUNS)) / problem.n
    ours = core.solve(problem, "takg", time_limit=PAM_CASE_SECONDS).metrics.mean_distance_km
    return figure(
        f"Distance only, {table}, K=50, {PAM_CASE_SECONDS} s",
        f"{ours:.4f} km",
        f"≤ {best:.4f} km, the best of {PAM_RUNS} FasterPAM runs",
    )


def main() -> None:
    print_table([*_against_constrained_kmeans(), *map(_against_fasterpam, ("los-angeles.csv", "bay-area.csv"))])
