"""Several methods on one problem."""

import threading
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from core.analysis.batch import Batch, OnProgress, Task
from core.analysis.study import Study, mean_distance
from core.model.arrays import Floats
from core.model.bounds import WRONG_BOUND, checked_bound
from core.model.problem import Problem
from core.model.result import Result
from core.model.takg_settings import TakgSettings
from core.run import find_paths
from core.solver import METHODS, check_methods, with_run_keywords

ROUNDING = 1e-12  # A deviation below this share of the mean load comes from the order of a sum, and counts as 0.


@with_run_keywords
def compare(
    problem: Problem,
    methods: Iterable[str] | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    bound: bool = False,
    stop: threading.Event | None = None,
    on_progress: OnProgress | None = None,
    cores: int | None = None,
    takg: TakgSettings | None = None,
) -> Study:
    """Solve by several methods, in turn, so that their times can be compared. On a Dask cluster they run at once.

    Args:
        problem: What each method solves.
        methods: Names from `METHODS`; all six by default.
        {run_keywords}

    Returns:
        A study whose table adds `comprehensive`, the paper's combined metric; lower is better.

    Raises:
        InputError: A method is unknown, a setting is out of range, or no method can take this problem.
        NoPlanError: No method found a plan. If only some fail, they are listed in `skipped`.
    """
    methods = [method for method in METHODS if method != "auto"] if methods is None else methods
    check_methods(chosen := [methods] if isinstance(methods, str) else list(dict.fromkeys(methods)))
    tasks = [Task(method, problem, method) for method in chosen]
    find_paths(problem, on_progress)
    _ = problem.scales  # Worked out here, so that the first method does not pay for all.
    batch = Batch(tasks, stop, on_progress, seed=seed, time_limit=time_limit, bound=bound, cores=cores, takg=takg)
    study = batch.in_turn()
    results = tuple(_held_against(result, study.results) for result in study.results)
    return replace(study, results=results, _marks={"comprehensive": comprehensive(results)})


def _held_against(result: Result, others: Sequence[Result]) -> Result:
    """A bound is on the problem, so another method's plan can refute it."""
    best = min(other.objective for other in others)
    if result.lower_bound is None or checked_bound(result.lower_bound, best) is not None:
        return result
    return replace(result, lower_bound=None, notes=(*result.notes, WRONG_BOUND))


def comprehensive(results: Sequence[Result]) -> Floats:
    """The mean of distance, memory deviation and query deviation, each over its largest value among these plans."""
    figures = np.array([_paper_metrics(result) for result in results]).reshape(-1, 3)
    largest = figures.max(axis=0, initial=0.0)
    return (figures / np.where(largest > 0, largest, 1.0)).mean(axis=1)


def _paper_metrics(result: Result) -> list[float]:
    plan, metrics = result.plan, result.metrics
    deviations = ((metrics.memory_std, plan.memory_loads), (metrics.query_std, plan.query_loads))
    return [mean_distance(result), *(std if std > ROUNDING * loads.mean() else 0.0 for std, loads in deviations)]
