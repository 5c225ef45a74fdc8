"""The deployment step: breed candidates that change where servers stand, and take the best that are not tabu."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from core.methods.compiling.records import Records
from core.methods.takg import kernels, tuning
from core.methods.takg.records import MAX_CHANGED, Drafts, Instance, Solution, Subproblem, new_drafts
from core.methods.takg.tabu import TabuTable
from core.methods.takg.workers import Workers
from core.model.arrays import Flags, Floats, Ints


class Brood(NamedTuple):
    trials: int  # Each has the first stage of the anneal.
    candidates: int  # The best trials, which have the other stages too.
    tolerance: float  # If none helps, the best that is not tabu is still taken if it costs less than this.


class Breeder:
    """Breeds batches of candidates from a plan, side by side, and applies the winners to it."""

    def __init__(self, workers: Workers, table: TabuTable | None, odds: Floats, rng: np.random.Generator) -> None:
        self._workers, self._table, self._odds, self._rng = workers, table, odds / odds.sum(), rng

    def improve(self, instance: Instance, solution: Solution, mate: Solution, stages: Records, brood: Brood) -> None:
        space = self._workers.space
        whole = space.whole  # This thread's, which the others read.
        kernels.evaluate(instance, solution, whole, stages)
        drafts = self._blank_drafts(whole, brood.trials)

        def allocate(stages: Records, slots: Ints) -> None:
            kernels.allocate(instance, whole, stages, slots, space.part, drafts)

        def try_out(slots: Ints) -> None:
            kernels.propose(instance, whole, mate, slots, space.part, drafts)
            allocate(stages[:1], slots)

        self._share_out(try_out, np.arange(len(drafts.heads)))
        chosen, tabu = self._choose(drafts, solution, brood.candidates)
        self._share_out(partial(allocate, stages[1:]), chosen)
        order = np.argsort(drafts.heads["change"][chosen], kind="stable")
        _take_best(drafts, chosen[order], np.where(tabu[order], 0.0, brood.tolerance), solution)

    def _blank_drafts(self, whole: Subproblem, count: int) -> Drafts:
        drafts = new_drafts(count, MAX_CHANGED, int(np.sort(whole.servers["count"])[-MAX_CHANGED:].sum()))
        heads = drafts.heads
        heads["operator"] = self._rng.choice(len(self._odds), count, p=self._odds)
        heads["changed"] = 1 + self._rng.geometric(1 / (tuning.MEAN_RECOMBINED - 1), count)
        heads["ring"] = self._rng.choice(tuning.RINGS, count)
        heads["random"], heads["change"] = self._rng.integers(2**62, size=count), np.inf
        heads["spare_moves"], heads["spare_leavers"] = whole.state["spare_moves"], whole.state["spare_leavers"]
        return drafts

    def _share_out(self, task: Callable[[Ints], None], slots: Ints) -> None:
        threads = min(len(slots), self._workers.count)
        self._workers.map(task, (slots[first::threads].copy() for first in range(threads)))

    def _choose(self, drafts: Drafts, parent: Solution, size: int) -> tuple[Ints, Flags]:
        """The most promising trials, and whether each is tabu. Those only fill places that are left over."""
        ranking = np.argsort(drafts.heads["change"], kind="stable")[: np.count_nonzero(drafts.heads["k"])]
        if self._table is None:
            return ranking[:size], np.zeros(len(ranking), bool)[:size]
        changes = self._table.hashes(drafts, parent)[ranking]
        tabu = self._table.forbids(changes)
        best = np.argsort(tabu, kind="stable")[:size]
        self._table.add(changes[best])
        return ranking[best], tabu[best]


def _take_best(drafts: Drafts, ranking: Ints, tolerances: Floats, solution: Solution) -> None:
    """Apply the best draft within its tolerance, and each later one that helps and overlaps none of those taken."""
    taken, moves, leavers = np.zeros(len(solution.host), bool), 0, 0
    for slot in ranking[drafts.heads["change"][ranking] < tolerances - tuning.ROUNDING]:
        draft = drafts.heads[slot]
        if draft["change"] > 0 and taken.any():
            break
        territories = drafts.territories[slot, : draft["k"]]
        too_many = draft["moves"] > draft["spare_moves"] - moves
        too_many |= draft["leavers"] > max(0, draft["spare_leavers"] - leavers)
        if not (too_many or taken[territories].any()):
            drafts.apply(slot, solution)
            taken[territories], moves, leavers = True, moves + draft["moves"], leavers + draft["leavers"]
