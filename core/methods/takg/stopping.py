"""When TAKG stops."""

import math

from core.methods.takg import tuning
from core.methods.takg.population import Individual
from core.run import Run


def default_patience(n: int) -> int:
    """It falls again for a handful of stations, which have few plans to try."""
    by_size = round(tuning.PATIENCE * (tuning.PATIENCE_STATIONS / n) ** 0.7)
    return max(tuning.PATIENCE, min(by_size, tuning.MOST_PATIENCE, n))


def give_up_seconds(n: int) -> float:
    """How long a search with no time limit goes on without a valid plan."""
    return tuning.GIVE_UP_SECONDS * max(1, n / tuning.GIVE_UP_STATIONS)


class Stopping:
    """The stopping rule. With `use_all_time`, only limits that the caller set apply, besides the run's deadline."""

    def __init__(self, run: Run, n: int, use_all_time: bool, share: float = 1.0) -> None:
        self._run, self._use_all_time = run, use_all_time
        self._patience = run.takg.patience or (math.inf if use_all_time else default_patience(n))
        chosen = run.takg.patience is not None or run.takg.max_iterations is not None
        self._default_limit = math.inf if chosen else max(1, 2 * self._patience * share)  # So that waits vary little.
        waits = use_all_time or run.takg.patience is not None
        self._give_up = math.inf if waits else give_up_seconds(n)
        self._scores: list[float] = []
        self._iterations = self._idle = 0
        self._record = math.inf

    @property
    def fraction(self) -> float | None:
        if not self._use_all_time:
            return None
        return self._run.seconds / (self._run.seconds + self._run.remaining)

    @property
    def late_gain(self) -> float:
        """The share by which the best valid score fell in the second half of the iterations."""
        halfway = self._scores[(len(self._scores) - 1) // 2] if self._scores else 0.0
        return 1 - self._scores[-1] / halfway if halfway > 0 else 0.0

    def reached(self, best: Individual) -> bool:
        """Call once before each iteration."""
        self._idle += 1
        if best.score < self._record * (1 - tuning.LEAST_GAIN / self._patience):
            self._record, self._idle = best.score, 0
        self._iterations += 1
        self._scores += [best.score] * best.valid
        return (
            self._idle >= (self._patience if best.valid else max(self._patience, tuning.INFEASIBLE_PATIENCE))
            or (not best.valid and self._run.seconds > self._give_up)
            or len(self._scores) > self._default_limit
            or self._iterations > (self._run.takg.max_iterations or math.inf)
        )
