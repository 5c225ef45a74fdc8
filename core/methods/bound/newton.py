"""The Newton step of the smoothed dual function, by conjugate gradients on an estimate of its curvature."""

import numpy as np

from core.methods.bound import tuning
from core.methods.bound.takings import SiteWeights, Takings, add_diagonal, add_response
from core.model.arrays import Flags, Floats
from core.run import Run


class Curvature:
    """Multipliers are laid out as in `Duals`. `quotas` has each site's part in each quota, a row for each quota."""

    def __init__(
        self, takings: Takings, weights: SiteWeights, quotas: Floats, damping: Floats, has_homes: bool
    ) -> None:
        self._takings, self._weights, self._quotas, self._damping = takings, weights, quotas, damping
        self._n, self._has_homes = len(damping) - 1 - len(quotas), has_homes

    def solve(self, gradient: Floats, is_free: Flags, run: Run) -> tuple[Floats, Floats]:
        """The step of the free multipliers that brings their gradient near 0, and what each site gains by it."""
        n, residual = self._n, gradient * is_free
        by_link = np.zeros(n + n * self._has_homes)
        add_diagonal(self._takings, self._weights, by_link)
        scaling = is_free / (self._damping + self._folded(by_link, self._quotas**2 @ self._weights.opening))
        step, gains, direction = np.zeros(len(gradient)), np.zeros(self._quotas.shape[1]), scaling * residual
        error = residual @ direction
        enough = tuning.CG_TOLERANCE**2 * error
        for _ in range(tuning.CG_STEPS):
            if error <= enough or run.over:
                break
            product, more = self._times(direction)
            if (bend := direction @ product) <= 0:  # The table is in single precision.
                break
            step += error / bend * direction
            gains += error / bend * more
            residual -= error / bend * product
            scaled = scaling * residual
            error, before = residual @ scaled, error
            direction = scaled + error / before * direction
        return step, gains

    def _times(self, step: Floats) -> tuple[Floats, Floats]:
        """By how much a step lowers the gradient, and what each site gains by it."""
        stations, gains = step[: self._n], step[self._n + 1 :] @ self._quotas
        by_link = np.append(stations, stations + step[self._n]) if self._has_homes else stations
        served = np.zeros(len(by_link))
        add_response(self._takings, self._weights, by_link, gains, served)
        return self._damping * step + self._folded(served, self._quotas @ (self._weights.opening * gains)), gains

    def _folded(self, by_link: Floats, by_quota: Floats) -> Floats:
        stations, at_home = by_link[: self._n], by_link[self._n :]
        return np.concatenate([stations + at_home if self._has_homes else stations, [at_home.sum()], by_quota])
