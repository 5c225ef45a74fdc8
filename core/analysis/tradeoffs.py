"""What more servers buy, and what balance costs in distance."""

import itertools
import threading
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from core.analysis.batch import Batch, OnProgress, Task
from core.analysis.study import Study, mean_distance
from core.errors import InputError
from core.model.arrays import Flags, Floats
from core.model.problem import Problem, Weights
from core.model.result import Result
from core.model.takg_settings import TakgSettings
from core.run import find_paths
from core.solver import Method, with_run_keywords

Value = TypeVar("Value")

MAX_PLANS = 1000
MAX_PLANNED_STATIONS = 25_000_000  # Plans × stations. A study keeps every plan, at about 100 bytes a station.
LEAST_BEND = 0.02  # A curve that stays closer than this to a straight line, as a share of its fall, has no knee.
TIE = 1e-9  # Terms that differ by less than this share of their scale are equal.

# Loads are already near even at equal weights, so most of the trade-off lies where they weigh much less than distance.
FRONTIER_WEIGHTS = (
    *(Weights(memory, queries, 10) for memory, queries in itertools.product((0, 0.5, 2, 10), repeat=2)),
    Weights(10, 10, 2),
    Weights(10, 2, 2),
    Weights(2, 10, 2),
    Weights(10, 10, 0.5),
)


@with_run_keywords
def sweep(
    problem: Problem,
    ks: Iterable[int],
    method: Method = "auto",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    bound: bool = False,
    stop: threading.Event | None = None,
    on_progress: OnProgress | None = None,
    cores: int | None = None,
    takg: TakgSettings | None = None,
) -> Study:
    """Solve at each of several K, in parallel, to see what more servers buy.

    Args:
        problem: Its own K is ignored.
        ks: Up to 1,000 numbers of servers, and fewer past 25,000 stations or sites.
        method: As for `solve`.
        {run_keywords}

    Returns:
        A study in ascending K, whose table adds `knee`: true at the K past which more servers stop paying.

    Raises:
        InputError: A K or a setting is out of range, or the method can take none of the problems.
        NoPlanError: No K gave a plan. If only some fail, they are listed in `skipped`.
    """
    chosen = dict.fromkeys(within_limit(ks, problem, "values of K"))
    find_paths(problem, on_progress)
    variants = sorted((replace(problem, k=k) for k in chosen), key=lambda variant: variant.k)
    tasks = [Task(f"K={variant.k}", variant, method, seed) for variant in variants]
    study = Batch(tasks, stop, on_progress, time_limit=time_limit, bound=bound, cores=cores, takg=takg).run()
    marks = knee([result.problem.k for result in study.results], [mean_distance(result) for result in study.results])
    return replace(study, _marks={"knee": marks})


@with_run_keywords
def frontier(
    problem: Problem,
    method: Method = "auto",
    *,
    weights: Iterable[Weights] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    bound: bool = False,
    stop: threading.Event | None = None,
    on_progress: OnProgress | None = None,
    cores: int | None = None,
    takg: TakgSettings | None = None,
) -> Study:
    """Solve with each of several weights, in parallel, to see what balance costs in distance.

    Args:
        problem: The stations, K and the rules.
        method: As for `solve`.
        weights: By default the problem's own, and twenty from distance alone to even loads.
        {run_keywords}

    Returns:
        A study whose table adds `on_frontier`: true where no other plan wins on mean distance and on both loads,
        which are judged by their spreads or their peaks, as the problem's `balance` says. Weightings often
        give the same plan, so `distinct` is true only for the first of those that tie on all three.

    Raises:
        InputError: There are no weights or too many, a setting is out of range, or the method cannot take the problem.
        NoPlanError: No solve gave a plan. If only some fail, they are listed in `skipped`.
    """
    chosen = within_limit((problem.weights, *FRONTIER_WEIGHTS) if weights is None else weights, problem, "weightings")
    find_paths(problem, on_progress)
    variants: dict[tuple[float, ...], Problem] = {}
    for one in chosen:
        variant = replace(problem, weights=one)
        variants.setdefault(tuple(np.round(one.shares, 12)), variant)
    tasks = [Task(_label(variant.weights), variant, method, seed) for variant in variants.values()]
    study = Batch(tasks, stop, on_progress, time_limit=time_limit, bound=bound, cores=cores, takg=takg).run()
    terms = np.array([_terms(result) for result in study.results]).reshape(-1, 3)
    return replace(study, _marks={"on_frontier": unbeaten(terms), "distinct": distinct(terms)})


def _terms(result: Result) -> Floats:
    """The terms of the objective before their weights, which may be 0. A peak's even share is the same for all."""
    spreads = result.metrics.memory_spread_gb, result.metrics.query_spread
    loads = (result.busiest("memory").scaled, result.busiest().scaled) if result.problem.by_peak else spreads
    return np.array([*loads, mean_distance(result)]) / result.scales


def knee(ks: Sequence[int], distances: Sequence[float]) -> Flags:
    """True at the point farthest below the line from the first to the last; nowhere if the curve does not bend."""
    marks = np.zeros(len(ks), dtype=np.bool_)
    best = np.minimum.accumulate(distances)  # A K that does worse than a smaller one is never the knee.
    if len(ks) >= 3 and best[0] > best[-1]:
        bend = (best[0] - best) / (best[0] - best[-1]) - (np.array(ks) - ks[0]) / (ks[-1] - ks[0])
        marks[np.argmax(bend)] = bend.max() > LEAST_BEND
    return marks


def unbeaten(terms: Floats) -> Flags:
    """For each row, whether no other is as low in every column and lower in one."""
    lead = terms[:, None] - terms
    return ~np.any(np.all(lead >= -TIE, axis=2) & np.any(lead > TIE, axis=2), axis=1)


def distinct(terms: Floats) -> Flags:
    """For each row, whether no earlier one ties with it in every column."""
    return np.tril(np.all(abs(terms[:, None] - terms) <= TIE, axis=2), -1).sum(axis=1) == 0


def within_limit(values: Iterable[Value], problem: Problem, what: str) -> list[Value]:
    size, places = (problem.n_sites, "sites") if problem.n_sites > problem.n else (problem.n, "stations")
    most = min(MAX_PLANS, max(len(FRONTIER_WEIGHTS) + 1, MAX_PLANNED_STATIONS // size))
    chosen = list(itertools.islice(values, most + 1))
    if not chosen:
        raise InputError(f"There are no {what} to try. Give at least one.")
    if len(chosen) > most:
        raise InputError(f"A study of {size:,} {places} takes up to {most:,} {what}. Use fewer.")
    return chosen


def _label(weights: Weights) -> str:
    return f"weights {weights.memory:g} {weights.queries:g} {weights.distance:g}"
