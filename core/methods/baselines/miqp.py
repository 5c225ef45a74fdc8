"""MIQP: K-means sites, then the assignment with the least distance plus variance of data load."""

import numpy as np

from core.errors import InputError, NoPlanError
from core.methods.baselines.kmeans import best_of_starts
from core.methods.baselines.refusals import CAPACITIES, MEASURED, REACH, refuse_rules
from core.methods.baselines.squares import DEFAULT_SECONDS, Squares, in_mean_loads, minimise_squares
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run

MAX_LINKS = 100_000  # Stations × servers.
LEAST_WEIGHT = 1e-5  # With distance per query, a station without queries still prefers the nearer server.


def plan(problem: Problem, run: Run) -> Plan:
    """Distance and variance are each divided by their value in the K-means plan."""
    refuse_rules(problem, "miqp", honoured=(CAPACITIES, REACH, MEASURED))
    n, k = problem.n, problem.k
    if n * k > MAX_LINKS:
        raise InputError(
            f"The miqp baseline handles up to {MAX_LINKS:,} stations × servers, and this is {n * k:,}. Use takg."
        )
    with run.within(run.time_limit or DEFAULT_SECONDS):
        start = best_of_starts(problem, run)
        demand = in_mean_loads(problem.stations.memory_gb, k)
        weights, known = np.maximum(problem.link_weights, LEAST_WEIGHT), np.isfinite(start.distances)
        distance = (start.distances * weights)[known].mean() / weights[known].mean() or 1.0
        # Clusters that happen to be even would make any variance unaffordable, so half a station is the least scale.
        variance = max(float(start.per_server(demand).var()), (k / n / 2) ** 2)
        links = problem.link_cost(np.arange(n)[:, None], start.servers) * weights[:, None]
        squares = Squares(problem, start.servers, links / distance / n, demand, 1 / variance / k)
        try:
            return minimise_squares(squares, start, run)
        except NoPlanError as error:
            # A proof holds only for these sites.
            reason = "No assignment to the miqp baseline's K-means sites meets the rules. Use takg or qip."
            raise NoPlanError(reason if error.proved else error.reason, proved=False) from None
