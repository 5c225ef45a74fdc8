"""The one check of a lower bound against a verified plan. Cutting a wrong bound down would turn it into a proof."""

import warnings

RELATIVE_ROUNDING = 1e-6  # Ten times the tolerance of HiGHS, and a hundredth of the gap that counts as optimal.
ABSOLUTE_ROUNDING = 1e-9
WRONG_BOUND = (
    "A lower bound came out above a valid plan, so it was dropped and proves nothing. "
    "That is a bug in edgeplace: please report it. The plan itself is verified, and meets every rule."
)


class WrongBoundWarning(RuntimeWarning):
    """A lower bound is above a verified plan, which is a bug. The tests make this an error."""


def checked_bound(bound: float, reached: float) -> float | None:
    """The bound to report where a verified plan has `reached` this value. None, with a warning, if that refutes it."""
    if bound <= reached * (1 + RELATIVE_ROUNDING) + ABSOLUTE_ROUNDING:
        return min(bound, reached)
    warnings.warn(f"{WRONG_BOUND} ({bound:.9g} > {reached:.9g})", WrongBoundWarning, stacklevel=2)
    return None
