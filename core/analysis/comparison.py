"""Several methods on one problem."""

import threading
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from core.analysis.batch import Batch, OnProgress, Options, Task
from core.analysis.study import Study, mean_distance
from core.errors import InputError
from core.model.arrays import Floats
from core.model.problem import Problem
from core.model.result import Result
from core.model.takg_settings import TakgSettings
from core.solver import METHODS
from core.wording import first_few

ROUNDING = 1e-12  # A deviation below this share of the mean load comes from the order of a sum, and counts as 0.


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
    """Solve by each method in turn, or by all. The table adds the paper's `comprehensive` metric; lower is better.

    A method that does not fit the problem is listed in `skipped`. If none gives a plan, the reason is raised.
    """
    tasks = [Task(method, problem, method) for method in _chosen(methods)]
    _ = problem.scales  # Worked out here, so that the first method does not pay for all.
    study = Batch(tasks, Options(seed, time_limit, bound, cores, takg), stop, on_progress).in_turn()
    return replace(study, _marks={"comprehensive": comprehensive(study.results)})


def comprehensive(results: Sequence[Result]) -> Floats:
    """The mean of distance, memory deviation and query deviation, each over its largest value among these plans."""
    figures = np.array([_paper_metrics(result) for result in results]).reshape(-1, 3)
    largest = figures.max(axis=0, initial=0.0)
    return (figures / np.where(largest > 0, largest, 1.0)).mean(axis=1)


def _paper_metrics(result: Result) -> list[float]:
    plan, metrics = result.plan, result.metrics
    deviations = ((metrics.memory_std, plan.memory_loads), (metrics.query_std, plan.query_loads))
    return [mean_distance(result), *(std if std > ROUNDING * loads.mean() else 0.0 for std, loads in deviations)]


def _chosen(methods: Iterable[str] | None) -> list[str]:
    if methods is None:
        return [method for method in METHODS if method != "auto"]
    chosen = [methods] if isinstance(methods, str) else list(dict.fromkeys(methods))
    unknown = [method for method in chosen if method not in METHODS]
    if unknown or not chosen:
        fault = f"There is no method {first_few(unknown)}" if unknown else "No method was chosen"
        raise InputError(f"{fault}. Choose from {', '.join(METHODS)}.")
    return chosen
