"""The deployment step: breed candidates that change where servers stand, and take the best that are not tabu."""

import numpy as np

from core.methods.compiling.records import Records
from core.methods.takg import kernels
from core.methods.takg.records import MAX_CHANGED, Instance, Solution, new_offspring
from core.methods.takg.tabu import Table
from core.methods.takg.workers import Workers
from core.model.arrays import Floats


class Breeder:
    """Breeds batches of candidates from a plan, side by side, and applies the winners to it."""

    def __init__(self, workers: Workers, table: Table, odds: Floats, rng: np.random.Generator) -> None:
        self._workers, self._table, self._odds, self._rng = workers, table, odds / odds.sum(), rng

    def improve(
        self, instance: Instance, solution: Solution, mate: Solution, stages: Records, size: int, tolerance: float
    ) -> None:
        """One batch. If no candidate helps, the best is still taken if it costs less than `tolerance`."""
        space, table, threads = self._workers.space, self._table, self._workers.count
        whole = space.whole
        kernels.evaluate(instance, solution, whole, stages)
        offspring = new_offspring(size, int(np.sort(whole.servers["count"])[-MAX_CHANGED:].sum()))
        offspring.candidates["operator"] = self._rng.choice(len(self._odds), size, p=self._odds)
        seed = int(self._rng.integers(2**62))
        self._workers.map(
            lambda slots: kernels.breed(instance, whole, mate, stages, table, seed, slots, space.part, offspring),
            (np.arange(first, size, threads) for first in range(min(size, threads))),
        )
        ranking = np.argsort(offspring.candidates["change"], kind="stable")
        kernels.accept(whole, offspring, ranking, tolerance, table, solution)
