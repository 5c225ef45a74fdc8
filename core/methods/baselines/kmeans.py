"""K-means on position; the member nearest each centre hosts the server."""

import numpy as np

from core.methods.baselines.refusals import REPLANNING, refuse_rules
from core.methods.baselines.staying import chosen, earlier_plan, towards_nearest
from core.model.kmeans import centres_of, kmeans_assignment
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run

STARTS = 10


def plan(problem: Problem, run: Run) -> Plan:
    """Clustering makes no use of an earlier plan, so it takes one only where it is asked to change little."""
    stays = problem.rules.steady or problem.rules.max_reassigned is not None
    refuse_rules(problem, "kmeans", honoured=(REPLANNING,) if stays else ())
    fresh = best_of_starts(problem, run)
    if not stays:
        return fresh
    earlier = earlier_plan(problem)
    return chosen(fresh, [earlier, towards_nearest(earlier)], "kmeans")


def best_of_starts(problem: Problem, run: Run) -> Plan:
    """The tightest clusters of ten starts, or of as many as there is time for. It ignores the rules."""
    plans: list[Plan] = []
    began = run.seconds
    for start in range(STARTS):
        run.report("Clustering", start / STARTS)
        plans.append(Plan(problem, kmeans_assignment(problem.stations.points, problem.k, run.seed * STARTS + start)))
        if run.over or run.remaining < (run.seconds - began) / len(plans):
            break
    return min(plans, key=_inertia)


def _inertia(plan: Plan) -> float:
    points = plan.problem.stations.points
    centres = centres_of(points, plan.territory_of, plan.problem.k)
    return float(np.square(points - centres[plan.territory_of]).sum())
