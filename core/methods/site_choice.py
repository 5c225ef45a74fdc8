"""The best K sites under the rules on sites, where each has a value of its own. QIP and the bound both need them."""

import numpy as np

from core.model.arrays import Floats, Ints
from core.model.problem import Problem


def cheapest_sites(problem: Problem, sites: Ints, values: Floats) -> Ints:
    """The places in `sites` of the K of least value that include the required ones and enough earlier ones."""
    rules = problem.constraints
    keys = np.where(rules.required[sites], -np.inf, values)
    if kept := rules.min_kept:
        earlier = np.flatnonzero(rules.earlier_site[sites])
        keys[earlier[np.argpartition(keys[earlier], kept - 1)[:kept]]] = -np.inf
    return np.argpartition(keys, problem.k - 1)[: problem.k]
