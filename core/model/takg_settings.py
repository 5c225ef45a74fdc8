"""TAKG's three published parameters."""

from dataclasses import dataclass

from core.model.options import whole_number


@dataclass(frozen=True, kw_only=True)
class TakgSettings:
    """TAKG's three published parameters. None leaves the choice to the search.

    Args:
        candidates: How many are bred in each iteration.
        patience: With no time limit, stop after this many iterations with no new best plan.
        max_iterations: With no time limit, stop after this many iterations.

    Raises:
        InputError: One is not a whole number, 1 or more.
    """

    candidates: int | None = None
    patience: int | None = None
    max_iterations: int | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                whole_number(value, f'"{name}"', least=1)
