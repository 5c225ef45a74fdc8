"""The deployment step: breed candidates that change where servers stand, and take the best that are not tabu."""

from functools import partial

import numpy as np

from core.methods.takg import kernels
from core.methods.takg.allocation import survey
from core.methods.takg.records import MAX_BRED, Brood, Instance, Layout, Records, Region, new_brood
from core.methods.takg.tabu import Table
from core.methods.takg.workers import Desk, Workers
from core.model.arrays import Floats

MIN_BATCH = 8
TERRITORIES_PER_CANDIDATE = 6  # A batch any denser wastes its successes, which would overlap.
TOLERANCE = 0.5  # With no candidate that helps, the best is taken if it costs less than this many typical links.


def batch_size(k: int) -> int:
    return max(MIN_BATCH, k // TERRITORIES_PER_CANDIDATE)


class Breeder:
    """Breeds batches of candidates from a plan, side by side, and applies the winners to it."""

    def __init__(self, instance: Instance, workers: Workers, whole: Region, table: Table, odds: Floats) -> None:
        self._instance, self._workers, self._whole, self._table = instance, workers, whole, table
        self._odds = odds / odds.sum()

    def improve(
        self, layout: Layout, mate: Layout, stages: Records, typical_link: float, size: int, rng: np.random.Generator
    ) -> None:
        instance, whole = self._instance, self._whole
        walls = survey(instance, layout, whole, stages)[1]
        brood = new_brood(size, int(np.sort(whole.servers["count"])[-MAX_BRED:].sum()))
        brood.candidates["operator"] = rng.choice(len(self._odds), size, p=self._odds)
        task = partial(self._breed, mate, stages, walls, int(rng.integers(2**62)), brood)
        self._workers.map(task, range(min(size, self._workers.count)))
        ranking = np.argsort(brood.candidates["change"], kind="stable")
        tolerance = TOLERANCE * typical_link * instance.distance_price
        kernels.adopt(whole, brood, ranking, tolerance, self._table, layout)

    def _breed(
        self, mate: Layout, stages: Records, walls: Records, seed: int, brood: Brood, first: int, desk: Desk
    ) -> None:
        step = self._workers.count
        kernels.breed(
            self._instance, self._whole, mate, stages, walls, self._table, seed, first, step, desk.part, brood
        )
