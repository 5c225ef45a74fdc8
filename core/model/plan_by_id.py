"""Each station's server by ID, with what a plain mapping cannot say about a plan."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from core.errors import Advice, InputError, Remedy
from core.model.immutable import FrozenDict


class PlanById(dict[str, str]):
    """Station ID to server ID.

    Attributes:
        alone: Servers that were named with no station: idle ones, or those of a list. Where a server may be a station,
            the mapping also has each as its own.
        separate_sites: Whether its servers stand at sites of their own. None where that is not known.
        backups: The backup of each station that has been given one.
    """

    def __init__(
        self,
        pairs: Mapping[str, str] | Iterable[tuple[str, str]] = (),
        alone: Iterable[str] = (),
        separate_sites: bool | None = None,
        backups: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(pairs)
        self.alone, self.separate_sites = tuple(dict.fromkeys(alone)), separate_sites
        self.backups = FrozenDict(backups or {})

    @classmethod
    def of(cls, plan: Any) -> Self:
        """From any mapping, with its IDs as text."""
        pairs = ((str(station), str(server)) for station, server in plan.items())
        return cls(pairs, plan.alone, plan.separate_sites, plan.backups) if isinstance(plan, PlanById) else cls(pairs)

    @property
    def servers(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.values(), *self.alone)))

    def links(self, separate_sites: bool) -> Mapping[str, str]:
        """The stations that it names, with their servers. Raises InputError for a plan of the other kind."""
        if self.separate_sites and not separate_sites:
            cause = "That plan has its servers at separate sites, and here they stand at stations. Give its sites with "
            raise InputError(Advice(cause, Remedy("sites"), "."))
        if separate_sites and self.separate_sites is False:
            raise InputError(
                "That plan has its servers at stations, and here they stand at separate sites. "
                "Use a plan that was made with sites, or leave the sites out."
            )
        alone = set(self.alone) if separate_sites else set()
        return {key: server for key, server in self.items() if key != server or key not in alone} if alone else self

    def copy(self) -> "PlanById":
        return PlanById(self, self.alone, self.separate_sites, self.backups)

    def __eq__(self, other: object) -> bool:
        same = super().__eq__(other) is True
        return same and (not isinstance(other, PlanById) or set(self.servers) == set(other.servers))

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = None


class FrozenPlanById(FrozenDict, PlanById):
    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenPlanById, (dict(self), self.alone, self.separate_sites, self.backups)
