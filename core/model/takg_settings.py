"""TAKG's three published parameters."""

from dataclasses import dataclass

from core.model.options import whole_number


@dataclass(frozen=True, kw_only=True)
class TakgSettings:
    """`candidates` are bred in each iteration. With no time limit, the search stops after `patience` iterations
    with no new best plan, or at `max_iterations`. None leaves the choice to the search."""

    candidates: int | None = None
    patience: int | None = None
    max_iterations: int | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                whole_number(value, f'"{name}"', least=1)
