"""When TAKG stops."""

import math

from core.methods.takg.population import Member
from core.run import Run

PATIENCE = 3
MAX_ITERATIONS = 60
NEW_BEST = 0.002  # A smaller share of the score does not count as a new best.
PERSISTENCE = 10  # Patience is multiplied by this while no plan meets the rules.


class Stopping:
    """The stopping rule. With `use_all_time`, only limits that the caller set apply, besides the run's deadline."""

    def __init__(self, run: Run, use_all_time: bool) -> None:
        self._run, self._use_all_time = run, use_all_time
        self._patience = run.takg.patience or (math.inf if use_all_time else PATIENCE)
        self._max_iterations = run.takg.max_iterations or (math.inf if use_all_time else MAX_ITERATIONS)
        self._iteration = self._idle = 0
        self._record = math.inf

    @property
    def fraction(self) -> float | None:
        if not self._use_all_time:
            return None
        return self._run.seconds / (self._run.seconds + self._run.remaining)

    def reached(self, best: Member) -> bool:
        """Call once before each iteration."""
        self._idle += 1
        if best.score < self._record * (1 - NEW_BEST):
            self._record, self._idle = best.score, 0
        self._iteration += 1
        patience = self._patience * (1 if best.valid else PERSISTENCE)
        return self._idle >= patience or self._iteration > self._max_iterations
