"""Annealing a small plan on the true objective, where servers differ in size.

There a site decides how much load its territory should have, so sites and members must change together. With few
stations each such change is a leap, which the smooth loss and its small steps cannot make.
"""

import numpy as np

from core.methods.compiling.decorators import inlined, lean_kernel, warming_up
from core.methods.compiling.rng import EXPONENTIAL, below
from core.methods.takg.loss import true_score
from core.methods.takg.records import Instance, Layout, Record, Region
from core.methods.takg.region import load_whole
from core.model.problem import Problem
from core.run import Run

MAX_STATIONS = 16  # Each step scores the whole plan, and larger plans gain nothing from it.
STEPS = 4000  # Of one anneal.
ANNEALS = 10
TEMPERATURE = (1.0, 0.01)  # For the logarithm of the score, so that it suits any weights, and can pass a broken rule.
MOST_CHANGES = 3  # In one step.


def needs_sizing(problem: Problem) -> bool:
    return problem.n <= MAX_STATIONS and not all(load.one_size for load in problem.constraints.loads)


def resized(instance: Instance, whole: Region, start: Layout, seed: int, run: Run) -> Layout:
    """The best plan that a few anneals from this one come upon."""
    best, whole.state["random"] = start.copy(), seed
    with warming_up(run):
        _anneal(instance, whole, start.copy(), start.copy(), best, 0)
    for _ in range(ANNEALS):
        if not run.over:
            _anneal(instance, whole, best.copy(), best.copy(), best, STEPS)
    return best


@inlined
def _copy(source: Layout, target: Layout) -> None:
    for row in range(len(source.territory)):
        target.territory[row] = source.territory[row]
    for index in range(len(source.host)):
        target.host[index] = source.host[index]


@inlined
def _change(state: Record, layout: Layout) -> None:
    """One station joins another's territory, or the two trade places, as members or as sites."""
    a, b = below(state, len(layout.territory)), below(state, len(layout.territory))
    of_a, of_b = layout.territory[a], layout.territory[b]
    a_hosts, b_hosts = layout.host[of_a] == a, layout.host[of_b] == b
    layout.territory[a] = of_b
    if a_hosts or below(state, 2):
        layout.territory[b] = of_a
        if a_hosts:
            layout.host[of_a] = b
        if b_hosts:
            layout.host[of_b] = a


@inlined
def _score(instance: Instance, whole: Region, layout: Layout, start: Layout) -> float:
    """Infinite if a rule on sites is broken, which `start` keeps."""
    required = 0
    for index in range(len(layout.host)):
        site = instance.sites[layout.host[index]]
        if not site.allowed:
            return np.inf
        required += site.required - instance.sites[start.host[index]].required
    load_whole(instance, layout, whole)
    return true_score(instance, whole) if required == 0 and whole.state.spare_moves >= 0 else np.inf


@lean_kernel
def _anneal(instance: Instance, whole: Region, current: Layout, trial: Layout, best: Layout, steps: int) -> None:
    """All three layouts start alike."""
    state, (hot, cold) = whole.state, TEMPERATURE
    score = least = _score(instance, whole, current, best)
    for step in range(steps):
        _copy(current, trial)
        for _ in range(1 + below(state, MOST_CHANGES)):
            _change(state, trial)
        new_score, temperature = _score(instance, whole, trial, best), hot * (cold / hot) ** (step / steps)
        if new_score <= score * np.exp(temperature * EXPONENTIAL[below(state, len(EXPONENTIAL))]):
            score = new_score
            _copy(trial, current)
        if score < least:
            least = score
            _copy(current, best)
