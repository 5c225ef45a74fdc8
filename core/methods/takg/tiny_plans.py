"""Annealing a tiny plan on the exact score.

With few stations each change is a leap, which the smooth loss cannot make. With unequal servers, limited reassignments
or separate sites, a site and its members must moreover change together.
"""

import numpy as np

from core.methods.compiling.decorators import inlined, lean_kernel, warming_up
from core.methods.compiling.records import Record
from core.methods.compiling.rng import EXPONENTIAL, below
from core.methods.takg.loss import exact_score
from core.methods.takg.records import Instance, Solution, Subproblem
from core.methods.takg.subproblem import copy_whole
from core.methods.takg.workers import ThreadSpace
from core.run import Run

TEMPERATURE = (1.0, 0.01)  # For the logarithm of the score, so that it suits any weights, and can pass a broken rule.
STEPS = 4000  # In one anneal.


def improved(space: ThreadSpace, start: Solution, seed: int, run: Run) -> Solution:
    """The best plan that ten short anneals from this one come upon."""
    instance, whole, best = space.instance, space.whole, start.copy()
    whole.state["random"] = seed
    with warming_up(run):
        _anneal(instance, whole, start.copy(), start.copy(), best, 0)
    for _ in range(10):
        if not run.over:
            _anneal(instance, whole, best.copy(), best.copy(), best, STEPS)
    return best


@inlined
def _copy(source: Solution, target: Solution) -> None:
    for row in range(len(source.territory)):
        target.territory[row] = source.territory[row]
    for index in range(len(source.host)):
        target.host[index] = source.host[index]


@inlined
def _change(state: Record, solution: Solution) -> None:
    """One station joins another's territory, or the two trade places, as members or as sites."""
    a, b = below(state, len(solution.territory)), below(state, len(solution.territory))
    of_a, of_b = solution.territory[a], solution.territory[b]
    a_hosts, b_hosts = solution.host[of_a] == a, solution.host[of_b] == b
    solution.territory[a] = of_b
    if a_hosts or below(state, 2):
        solution.territory[b] = of_a
        if a_hosts:
            solution.host[of_a] = b
        if b_hosts:
            solution.host[of_b] = a


@inlined
def _score(instance: Instance, whole: Subproblem, solution: Solution, start: Solution) -> float:
    """Infinite if a rule on sites is broken, which `start` keeps."""
    required = 0
    for index in range(len(solution.host)):
        site = instance.sites[solution.host[index]]
        if not site.allowed:
            return np.inf
        required += site.required - instance.sites[start.host[index]].required
    copy_whole(instance, solution, whole)
    return exact_score(instance, whole) if required == 0 and whole.state.spare_moves >= 0 else np.inf


@lean_kernel
def _anneal(
    instance: Instance, whole: Subproblem, current: Solution, trial: Solution, best: Solution, steps: int
) -> None:
    """All three solutions start alike."""
    state, (hot, cold) = whole.state, TEMPERATURE
    score = least = _score(instance, whole, current, best)
    for step in range(steps):
        _copy(current, trial)
        for _ in range(1 + below(state, 3)):
            _change(state, trial)
        new_score, temperature = _score(instance, whole, trial, best), hot * (cold / hot) ** (step / steps)
        if new_score <= score * np.exp(temperature * EXPONENTIAL[below(state, len(EXPONENTIAL))]):
            score = new_score
            _copy(trial, current)
        if score < least:
            least = score
            _copy(current, best)
