"""Several methods on one problem."""

import threading
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from core.analysis.batch import Batch, OnProgress, Task
from core.analysis.study import Study, mean_distance
from core.analysis.tradeoffs import within_limit
from core.model.arrays import Floats
from core.model.bounds import WRONG_BOUND, checked_bound
from core.model.options import whole_number
from core.model.problem import Problem
from core.model.result import Result
from core.model.takg_settings import TakgSettings
from core.run import find_paths
from core.solver import METHODS, Method, check_methods, name_of, with_run_keywords

ROUNDING = 1e-12  # A deviation below this share of the mean load comes from the order of a sum, and counts as 0.


@with_run_keywords
def compare(
    problem: Problem,
    methods: Iterable[Method] | Method | None = None,
    *,
    seeds: int = 1,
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
        methods: Names from `METHODS`, or functions as for `solve`; all six by default.
        seeds: How many times each method runs, with seeds that count up from `seed`.
        {run_keywords}

    Returns:
        A study whose table has a row for each run. It adds `seed`, and `comprehensive`, the paper's combined metric;
        lower is better.

    Raises:
        InputError: A method is unknown, a setting is out of range, or no method can take this problem.
        NoPlanError: No method found a plan. If only some fail, they are listed in `skipped`.
    """
    methods = [method for method in METHODS if method != "auto"] if methods is None else methods
    check_methods(chosen := [methods] if isinstance(methods, str) or callable(methods) else list(methods))
    each_seed = range(whole_number(seed, "The seed", 0), seed + whole_number(seeds, "The number of seeds", 1))
    runs = (
        Task(f"{name}, seed {one}" if seeds > 1 else name, problem, method, one)
        for name, method in _by_name(chosen).items()
        for one in each_seed
    )
    tasks = within_limit(runs, problem, "runs")
    find_paths(problem, on_progress)
    _ = problem.scales  # Worked out here, so that the first method does not pay for all.
    batch = Batch(tasks, stop, on_progress, time_limit=time_limit, bound=bound, cores=cores, takg=takg)
    study = batch.run(in_turn=True)
    results = tuple(_held_against(result, study.results) for result in study.results)
    marks = {"comprehensive": comprehensive(results), "seed": [result.seed for result in results]}
    return replace(study, results=results, _marks=marks)


def _by_name(methods: Sequence[Method]) -> dict[str, Method]:
    """Each method once. A second function of one name is "name (2)"."""
    named: dict[str, Method] = {}
    for method in (one for place, one in enumerate(methods) if one not in methods[:place]):
        name, times = name_of(method), 1
        while name in named:
            name = f"{name_of(method)} ({(times := times + 1)})"
        if callable(method):
            method = partial(method)  # A copy, so that the caller's own keeps its name.
            method.__name__ = name  # type: ignore[attr-defined]
        named[name] = method
    return named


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
