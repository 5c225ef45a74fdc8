"""Compiles the kernels, or loads them from the disk cache, before the clock starts."""

import numpy as np

from core.methods.takg import kernels
from core.methods.takg.records import STAGE, Instance, Solution, new_offspring, new_subproblem


def load_kernels(instance: Instance) -> None:
    """Call each kernel on the first station alone."""
    one, none, stages = np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0, STAGE)
    solution, whole, part = Solution(one, one).copy(), new_subproblem(1, 1), new_subproblem(1, 1)
    table, offspring = np.zeros(0, np.uint64), new_offspring(0, 1)
    kernels.evaluate(instance, solution, whole, stages)
    kernels.partition(instance, whole, solution)
    kernels.allocate(instance, whole, one, stages, part, solution)
    kernels.breed(instance, whole, solution, stages, table, 0, none, part, offspring)
    kernels.accept(whole, offspring, none, 0.0, table, solution)
