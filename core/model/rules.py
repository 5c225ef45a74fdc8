"""The rules of a real network: as the planner gives them, and as they apply to each site."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real

import numpy as np

from core.errors import Advice, InputError, Remedy
from core.model.arrays import Flags, Floats, Ints
from core.model.immutable import FrozenDict, Immutable
from core.model.measured_distances import Distances
from core.model.stations import Stations
from core.wording import first_few

# A limit is met up to this relative error, so that 0.1 + 0.2 fits in 0.3.
TOLERANCE = 1e-9


@dataclass(frozen=True, kw_only=True)
class Rules(Immutable):
    """Optional rules, named as the flags. `previous` maps each station ID of an earlier plan to its server's ID."""

    require: Sequence[str] = ()
    forbid: Sequence[str] = ()
    memory_capacity: float | None = None
    query_capacity: float | None = None
    max_distance: float | None = None
    distances: Distances | None = None
    previous: Mapping[str, str] | None = field(default=None, hash=False, repr=False)
    max_moves: int | None = None

    def __post_init__(self) -> None:
        for name in ("require", "forbid"):
            ids = getattr(self, name)
            vars(self)[name] = (str(ids),) if isinstance(ids, str | Integral) else tuple(dict.fromkeys(map(str, ids)))
        for name in ("memory_capacity", "query_capacity"):
            if getattr(self, name) is not None:
                vars(self)[name] = positive(getattr(self, name), f"The {name.replace('_', ' ')}")
        if self.max_distance is not None and self.max_distance != 0:
            vars(self)["max_distance"] = positive(self.max_distance, "The maximum distance")
        if self.distances is not None and not isinstance(self.distances, Distances):
            raise InputError("Pass a file of measured distances through read_distances first.")
        if self.previous is not None:
            if not hasattr(self.previous, "items"):
                raise InputError("Give the earlier plan as station ID to server ID, such as result.plan.assignment.")
            vars(self)["previous"] = FrozenDict(
                (str(station), str(server)) for station, server in self.previous.items()
            )
        if self.max_moves is not None:
            if self.previous is None:
                raise InputError(Advice("A limit on moves needs an earlier plan. Give one with ", Remedy("from"), "."))
            if not isinstance(self.max_moves, Integral) or self.max_moves < 0:
                raise InputError(f"The limit on moves must be a whole number, 0 or more, not {self.max_moves}.")
            vars(self)["max_moves"] = int(self.max_moves)


def positive(value: float, what: str) -> float:
    """The value as a float, or an InputError that calls it `what`."""
    if not isinstance(value, Real) or not math.isfinite(value) or value <= 0:
        raise InputError(f"{what} must be a positive, finite number, not {value}.")
    return float(value)


@dataclass(frozen=True, eq=False)
class Load(Immutable):
    """One kind of load, memory or queries, with an array element per station."""

    term: str  # Its name in the weights, the scales and the prices.
    name: str
    unit: str
    demand: Floats
    capacity: Floats  # Of a server at this site; infinite where there is no limit.
    factor: Floats  # The spread is taken over load × factor, which is 1 unless capacities differ.

    @property
    def limit(self) -> Floats:
        """The largest load that passes verification at each site."""
        return self.capacity * (1 + TOLERANCE)

    @property
    def capped(self) -> bool:
        return bool(np.isfinite(self.capacity).any())

    @property
    def one_size(self) -> bool:
        return bool((self.factor == 1).all())


@dataclass(frozen=True, eq=False)
class Constraints(Immutable):
    """Every rule, resolved to station rows. Methods and the verification read the rules only from here."""

    allowed: Flags
    required: Flags
    memory: Load
    queries: Load
    reach: float  # The longest link that passes verification.
    earlier_server: Ints  # The row of each station's server in the earlier plan, or -1.
    earlier_site: Flags  # Sites of the earlier plan that may still host a server.
    min_kept: int  # How many of those must stay open.

    @property
    def loads(self) -> tuple[Load, Load]:
        return self.memory, self.queries

    @property
    def capped(self) -> bool:
        """Whether either load has a capacity."""
        return self.memory.capped or self.queries.capped


def resolve(rules: Rules, stations: Stations, k: int) -> Constraints:
    """Combine the rules with the stations' own roles and capacities."""
    required = _with_role(stations, "required", rules.require)
    allowed = ~_with_role(stations, "forbidden", rules.forbid)
    if (both := np.flatnonzero(required & ~allowed)).size:
        names = first_few([stations.ids[row] for row in both])
        raise InputError(f"A site cannot be both required and forbidden: {names}. Remove one of the two.")
    earlier_server, earlier_site = _earlier_plan(rules.previous, stations)
    earlier_site &= allowed
    min_kept = 0 if rules.max_moves is None else max(0, min(int(earlier_site.sum()), k) - rules.max_moves)
    memory = _capacities(stations, allowed, "memory_capacity_gb", rules.memory_capacity, "memory-capacity")
    queries = _capacities(stations, allowed, "query_capacity", rules.query_capacity, "query-capacity")
    return Constraints(
        allowed=allowed,
        required=required,
        memory=Load("memory", "memory", "GB", stations.memory_gb, *memory),
        queries=Load("queries", "query", "queries", stations.queries, *queries),
        reach=math.inf if rules.max_distance is None else rules.max_distance * (1 + TOLERANCE) + TOLERANCE,
        earlier_server=earlier_server,
        earlier_site=earlier_site,
        min_kept=min_kept,
    )


def _with_role(stations: Stations, role: str, listed: Sequence[str]) -> Flags:
    if unknown := [name for name in listed if name not in stations.row_of]:
        raise InputError(
            f"No station has the ID of the {role} site {first_few(unknown)}. "
            f"The stations' IDs look like {first_few(stations.ids, 3)}."
        )
    flags = np.array([own == role for own in stations.site_roles])
    flags[[stations.row_of[name] for name in listed]] = True
    return flags


def _capacities(
    stations: Stations, allowed: Flags, column: str, default: float | None, option: str
) -> tuple[Floats, Floats]:
    """Each site's capacity, and the factor that turns its load into that of a server of mean size."""
    own: Floats = getattr(stations, column)
    blank = np.isnan(own)
    if default is None and not blank.all() and (missing := np.flatnonzero(blank & allowed)).size:
        cause = f'"{column}" is blank at station {first_few([stations.ids[row] for row in missing])}. '
        raise InputError(Advice(cause, "Fill it in, forbid the site, or give a default with ", Remedy(option), "."))
    capacity = np.where(blank, math.inf if default is None else default, own)
    factor = np.ones(len(stations))
    if len(np.unique(capacity[allowed])) > 1:
        factor[allowed] = capacity[allowed].mean() / capacity[allowed]
    return capacity, factor


def _earlier_plan(previous: Mapping[str, str] | None, stations: Stations) -> tuple[Ints, Flags]:
    server = np.full(len(stations), -1, dtype=np.int64)
    was_site = np.zeros(len(stations), dtype=np.bool_)
    if previous is not None:
        if not any(name in previous for name in stations.ids):
            raise InputError(
                f"The earlier plan shares no station ID with these stations: it has {first_few(list(previous), 3)}, "
                f"and they have {first_few(stations.ids, 3)}."
            )
        server[:] = [stations.row_of.get(previous[name], -1) if name in previous else -1 for name in stations.ids]
        was_site[[stations.row_of[name] for name in set(previous.values()) if name in stations.row_of]] = True
    return server, was_site
