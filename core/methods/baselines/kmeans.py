"""K-means on position; the member nearest each centre hosts the server, or else a separate site near it."""

import numpy as np

from core.errors import NoPlanError
from core.methods.baselines.hosting import hosted
from core.methods.baselines.refusals import MEASURED, REPLANNING, SEPARATE_SITES, refuse_rules
from core.methods.baselines.staying import chosen, earlier_plan, towards_nearest
from core.model.arrays import Floats, Ints
from core.model.assignments import names_of
from core.model.kmeans import centres_of, kmeans_assignment
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run

STARTS = 10


def plan(problem: Problem, run: Run) -> Plan:
    """Clustering makes no use of an earlier plan, so it takes one only where it is asked to change little."""
    stays = problem.rules.steady or problem.rules.max_reassigned is not None
    refuse_rules(problem, "kmeans", honoured=(SEPARATE_SITES, MEASURED, *([REPLANNING] if stays else [])))
    fresh, steadier = _tightest_linked(problem, run), []
    if stays:
        steadier = [earlier := earlier_plan(problem), towards_nearest(earlier)]
    if not any(map(_is_linked, (fresh, *steadier))):
        names = names_of(problem.stations, np.flatnonzero(np.isinf(fresh.distances)))
        reason = f"The kmeans baseline clusters on the map, and station {names} has no link to any of its servers."
        raise NoPlanError(f"{reason} Use takg or qip.", proved=False)
    return chosen(fresh, steadier, "kmeans") if stays else fresh


def best_of_starts(problem: Problem, run: Run) -> Plan:
    """The tightest clusters, each served from one of its stations. It ignores the rules."""
    return Plan(problem, _clusterings(problem, run)[0])


def _tightest_linked(problem: Problem, run: Run) -> Plan:
    """The tightest clusters that leave no station without a link, or else the tightest of all."""
    first, *others = _clusterings(problem, run)
    if _is_linked(tightest := hosted(problem, first)):
        return tightest
    return next(filter(_is_linked, (hosted(problem, clusters) for clusters in others if not run.over)), tightest)


def _is_linked(plan: Plan) -> bool:
    return bool(np.isfinite(plan.distances).all())


def _clusterings(problem: Problem, run: Run) -> list[Ints]:
    """Those of ten starts, or of as many as there is time for, the tightest first."""
    points, found, began = problem.stations.points, [], run.seconds
    for start in range(STARTS):
        run.report("Clustering", start / STARTS)
        found.append(kmeans_assignment(points, min(problem.k, problem.n), run.seed * STARTS + start))
        if run.over or run.remaining < (run.seconds - began) / len(found):
            break
    return sorted(found, key=lambda clusters: _inertia(points, clusters))


def _inertia(points: Floats, clusters: Ints) -> float:
    hosts, labels = np.unique(clusters, return_inverse=True)
    return float(np.square(points - centres_of(points, labels, len(hosts))[labels]).sum())
