"""PEMB: an integer program for the least mean response time of a query."""

from dataclasses import replace

import numpy as np

from core.errors import InputError
from core.methods.baselines.kmeans import best_of_starts
from core.methods.baselines.refusals import CAPACITIES, MEASURED, REACH, REPLANNING, SITE_ROLES, refuse_rules
from core.methods.baselines.squares import DEFAULT_SECONDS, Squares, in_mean_loads, minimise_squares
from core.methods.baselines.staying import chosen, earlier_plan
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run

MAX_STATIONS = 120


def plan(problem: Problem, run: Run) -> Plan:
    """A query waits its distance over the K-means plan's mean, plus its server's query load over the mean load."""
    refuse_rules(problem, "pemb", honoured=(SITE_ROLES, CAPACITIES, REACH, MEASURED, REPLANNING))
    if problem.n > MAX_STATIONS:
        raise InputError(
            f"The pemb baseline handles up to {MAX_STATIONS} stations, and there are {problem.n:,}. Use takg."
        )
    with run.within(run.time_limit or DEFAULT_SECONDS):
        sites = np.flatnonzero(problem.constraints.allowed)
        scale = replace(problem, distance_scale=None, raw_units=False).scales.distance
        demand = in_mean_loads(problem.stations.queries, problem.k)
        links = problem.link_cost(np.arange(problem.n)[:, None], sites)
        # A station without queries still prefers the nearer server.
        shares = np.maximum(demand / problem.k, 1e-5 / problem.n)
        # Over all queries, the mean of load ÷ mean load is 1 + Σ (load − 1)² ÷ K.
        squares = Squares(problem, sites, links * shares[:, None] / scale, demand, 1 / problem.k)
        fresh = minimise_squares(squares, best_of_starts(problem, run), run)
    return chosen(fresh, [earlier_plan(problem)], "pemb") if problem.rules.steady else fresh
