"""K-means on position; the member nearest each centre hosts the server."""

import numpy as np

from core.methods.baselines.refusals import refuse_rules
from core.model.kmeans import centres_of, kmeans_assignment
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run

STARTS = 10


def plan(problem: Problem, run: Run) -> Plan:
    refuse_rules(problem, "kmeans")
    return best_of_starts(problem, run)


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
