"""Cases with periods, or with a limit on reassignments, for the tests of the proofs."""

import numpy as np

from core.methods.feasibility.proofs import site_conflict
from tests.sites import realistic
from tests.support import awkward_problem, changed, on_a_line, scattered, with_few_reassignments, with_periods


def mixed(problem, seed):
    """In turn: as it is, with periods, with a limit on reassignments, and with both."""
    problem = with_periods(problem, seed) if seed % 2 else problem
    return with_few_reassignments(problem, seed) if seed % 4 > 1 else problem


def realistic_cases(seeds):
    """Tiny cases with sites, distance per query or a network, less those in which the rules on sites conflict."""
    problems = (realistic(mixed(awkward_problem(seed, largest=6), seed), seed) for seed in seeds)
    return (problem for problem in problems if site_conflict(problem) is None)


def by_hour(rows):
    """Stations on a line, each with its queries at 8 and at 21."""
    return on_a_line(np.sum(rows, axis=1), queries_by_period=rows, periods=["08", "21"])


def homes_and_offices(n, seed=0):
    """Generated stations by the hour. Those in the west peak at 9, and those in the east at 20."""
    stations, hours = scattered(n, seed), np.arange(24)
    peaks = np.where(stations.longitude < np.median(stations.longitude), 9, 20)
    table = stations.queries[:, None] * (0.2 + np.exp(-(((hours - peaks[:, None]) / 3) ** 2)))
    table *= np.random.default_rng(seed).uniform(0.9, 1.1, table.shape)
    return changed(stations, queries=None, queries_by_period=table, periods=[f"{hour:02}" for hour in hours])
