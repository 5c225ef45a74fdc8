"""The rules of a real network: as the planner gives them, and as they apply to each site."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.errors import Advice, InputError, Remedy
from core.model.arrays import Flags, Floats, Ints
from core.model.immutable import Immutable
from core.model.loads import TOLERANCE, Load
from core.model.measured_distances import Distances
from core.model.options import Option, check_options, option, with_options
from core.model.places import Places
from core.model.plan_by_id import FrozenPlanById, PlanById
from core.model.stations import Stations
from core.model.tariff import Tariff
from core.wording import first_few, number

MAX_HEADROOM = 1e6  # Percent. Far more would leave capacities too small to compute with.
_OWN = ", unless its site has a capacity of its own."


@with_options
@dataclass(frozen=True, kw_only=True)
class Rules(Immutable):
    """Optional rules. `distances` is from `read_distances` or `read_network`, and `previous` is a `plan.assignment`.

    Args:
        {options}

    Raises:
        InputError: A value is out of range, or a limit on change has no earlier plan.
    """

    require: Sequence[str] = option((), "Required sites", "Sites that must have a server; each counts toward K.")
    forbid: Sequence[str] = option((), "Forbidden sites", "Sites that must not have a server; each is still served.")
    memory_capacity: float | None = option(
        None, "Memory capacity of a server (GB)", f"The most data that a server holds{_OWN}", unit="GB", grouped=True
    )
    query_capacity: float | None = option(
        None, "Query capacity of a server", f"The most queries that a server takes in any period{_OWN}", grouped=True
    )
    headroom: float | None = option(
        None,
        "Headroom (%)",
        "Room for growth: every capacity must hold its load raised by this many percent.",
        unit="PERCENT",
        unset="None",
        may_be_zero=True,
    )
    max_distance: float | None = option(
        None,
        "Reach",
        "The longest link from a station to its server, in km or the unit of the measured distances.",
        unit="X",
        called="maximum distance",
        may_be_zero=True,
    )
    survive: bool = option(
        False,
        "Survive the loss of any one server",
        "Choose each station's backup, and keep room for it, so that every capacity holds after any one loss.",
        called="survival",
    )
    backup_distance: float | None = option(
        None,
        "Backup reach",
        "The longest link from a station to its backup, in a plan that must survive a loss.",
        unit="X",
        unset="The reach",
        called="backup reach",
        may_be_zero=True,
    )
    distances: Distances | None = option(
        None,
        "Measured distances or latency",
        "Measured distances, in place of km: rows of from,to,value, or a square table with IDs on both edges.",
        unit="FILE",
    )
    previous: Mapping[str, str] | None = option(
        None,
        "Earlier plan to start from",
        "A saved plan to start from; its stations are matched by ID, and keep their server unless changing helps.",
        unit="PLAN",
        flag="from",
        bulky=True,
    )
    max_moves: int | None = option(
        None,
        "Most servers that may close",
        "The most servers of the earlier plan that may close, besides those that a lower K or a forbidden site forces.",
        unit="R",
        called="limit on moves",
        needs_earlier_plan=True,
    )
    max_reassigned: int | None = option(
        None,
        "Most stations that may change server",
        "The most stations of the earlier plan that may change server; all of a server's do when it moves.",
        called="limit on reassignments",
        needs_earlier_plan=True,
    )
    steady: bool = option(
        False,
        "Change little",
        "Among plans within about 2% of a fresh one, take one that closes few servers and reassigns few stations.",
        called="steady plan",
        needs_earlier_plan=True,
    )

    def __post_init__(self) -> None:
        check_options(self, has_earlier_plan=self.previous is not None)
        if (self.headroom or 0) > MAX_HEADROOM:
            raise InputError(f"The headroom is in percent, and at most {MAX_HEADROOM:,.0f}, not {self.headroom:g}.")
        if self.distances is not None and not isinstance(self.distances, Distances):
            raise InputError("Pass a file of measured distances through read_distances, or read_network, first.")
        if self.previous is not None:
            if not hasattr(self.previous, "items"):
                raise InputError("Give the earlier plan as station ID to server ID, such as result.plan.assignment.")
            vars(self)["previous"] = FrozenPlanById.of(self.previous)


NETWORK = Option(
    None,
    "Network",
    "Measure distance along a network: links of from,to,length, or a layer of lines such as roads or fibre.",
    unit="FILE",
    name="network",
    flag="network",
    called="network",
    of="Rules",
    fills="distances",
)


@dataclass(frozen=True, eq=False)
class Constraints(Immutable):
    """Every rule, resolved to rows. Methods and the verification read the rules only from here."""

    allowed: Flags  # By site, as are `required` and `earlier_site`.
    required: Flags
    loads: tuple[Load, ...]
    reach: float
    survive: bool
    backup_reach: float  # It applies only to a plan that must `survive`.
    earlier_server: Ints  # For each station, the site of its server in the earlier plan, or -1.
    earlier_site: Flags  # Sites of the earlier plan that may still host a server.
    min_kept: int  # How many of those must stay open.
    # How many stations with an `earlier_server` may leave it; None for no limit. Those whose server's site is gone
    # have been taken off already, so it may be negative.
    max_leaving: int | None

    @property
    def capped(self) -> bool:
        """Whether any load has a capacity."""
        return any(load.capped for load in self.loads)

    @property
    def period_loads(self) -> tuple[Load, ...]:
        """Each load in each of its periods: every `demand` that must fit a capacity."""
        return tuple(one for load in self.loads for one in load.in_each_period)


def reach_of(distance: float | None) -> float:
    """The longest link that passes verification."""
    return math.inf if distance is None else distance * (1 + TOLERANCE) + TOLERANCE


def backup_distance_of(rules: Rules) -> float | None:
    return rules.backup_distance if rules.survive and rules.backup_distance is not None else rules.max_distance


def longest_distance_of(rules: Rules) -> float | None:
    """Of any link, to a server or to a backup."""
    return None if rules.max_distance is None else max(rules.max_distance, rules.backup_distance or 0.0)


def growth_of(rules: Rules) -> float:
    """The factor by which the headroom raises each load."""
    return 1 + (rules.headroom or 0.0) / 100


def after_headroom(rules: Rules) -> str:
    """What follows a capacity in a message."""
    return f" after a headroom of {number(rules.headroom)}%" if rules.headroom else ""


def resolve(rules: Rules, places: Places, k: int, tariff: Tariff | None) -> Constraints:
    """Combine the rules with the sites' own roles and capacities, and with those of the largest models."""
    stations, sites = places.stations, places.sites
    required = _with_role(places, "required", rules.require)
    allowed = ~_with_role(places, "forbidden", rules.forbid)
    if (both := np.flatnonzero(required & ~allowed)).size:
        names = first_few([sites.ids[row] for row in both])
        raise InputError(f"A site cannot be both required and forbidden: {names}. Remove one of the two.")
    earlier_server, earlier_site, orphans = _earlier_plan(rules.previous, places)
    earlier_site &= allowed
    min_kept = 0 if rules.max_moves is None else max(0, min(int(earlier_site.sum()), k) - rules.max_moves)
    memory = _sizes(places, allowed, k, "memory_capacity_gb", rules.memory_capacity, "memory-capacity")
    queries = _sizes(places, allowed, k, "query_capacity", rules.query_capacity, "query-capacity")
    largest = (math.inf, math.inf) if tariff is None else _largest_model(tariff, stations)
    memory_sizes, query_sizes = (
        (np.minimum(rated / growth_of(rules), most), factor, room, rated)
        for (rated, factor, room), most in zip((memory, queries), largest, strict=True)
    )
    by_period = stations.queries[:, None] if stations.queries_by_period is None else stations.queries_by_period
    return Constraints(
        allowed=allowed,
        required=required,
        loads=(
            Load("memory", "memory", "GB", stations.memory_gb, stations.memory_gb[:, None], (), *memory_sizes),
            Load("queries", "query", "queries", stations.queries, by_period, stations.periods, *query_sizes),
        ),
        reach=reach_of(rules.max_distance),
        survive=bool(rules.survive),
        backup_reach=reach_of(backup_distance_of(rules)),
        earlier_server=earlier_server,
        earlier_site=earlier_site,
        min_kept=min_kept,
        max_leaving=None if rules.max_reassigned is None else rules.max_reassigned - orphans,
    )


def _largest_model(tariff: Tariff, stations: Stations) -> Floats:
    """The most that any model holds of each load. Unlike models limit every load, so each then has a finite one."""
    largest, totals = tariff.capacity.max(axis=0), np.array([stations.memory_gb.sum(), stations.queries.sum()])
    return np.where(np.isinf(largest) & (len(tariff.unsurpassed) > 1), 2 * totals + 1, largest)


def _with_role(places: Places, role: str, listed: Sequence[str]) -> Flags:
    sites, noun = places.sites, places.site_noun
    if unknown := [name for name in listed if name not in sites.row_of]:
        raise InputError(
            f"No {noun} has the ID of the {role} site {first_few(unknown)}. "
            f"The {noun}s' IDs look like {first_few(sites.ids, 3)}."
        )
    flags = np.array([own == role for own in sites.site_roles])
    flags[[sites.row_of[name] for name in listed]] = True
    return flags


def _sizes(
    places: Places, allowed: Flags, k: int, column: str, default: float | None, option: str
) -> tuple[Floats, Floats, float]:
    """A load's `rated`, `factor` and `room`. The factor turns a site's load into that of a server of mean size."""
    sites, noun = places.sites, places.site_noun
    own: Floats = getattr(sites, column)
    blank = np.isnan(own)
    if default is None and not blank.all() and (missing := np.flatnonzero(blank & allowed)).size:
        cause = f'"{column}" is blank at {noun} {first_few([sites.ids[row] for row in missing])}. '
        raise InputError(Advice(cause, "Fill it in, forbid the site, or give a default with ", Remedy(option), "."))
    capacity = np.where(blank, math.inf if default is None else default, own)
    factor, room = np.ones(len(sites)), float(k)
    if len(np.unique(capacity[allowed])) > 1:
        factor[allowed] = capacity[allowed].mean() / capacity[allowed]
        room = math.fsum(np.sort(1 / factor[allowed])[-k:])
    return capacity, factor, room


def _earlier_plan(previous: Mapping[str, str] | None, places: Places) -> tuple[Ints, Flags, int]:
    """Each station's earlier site, the sites that were open, and how many stations have lost theirs."""
    stations, sites, separate = places.stations, places.sites, places.candidate_sites
    server = np.full(len(stations), -1, dtype=np.int64)
    was_site = np.zeros(len(sites), dtype=np.bool_)
    if not isinstance(previous, PlanById):
        return server, was_site, 0
    links = previous.links(separate is not None)
    in_both = sum(name in links for name in stations.ids)
    if not in_both and (links or not previous.alone):
        raise InputError(
            f"The earlier plan shares no station ID with these stations: it has {first_few(list(links), 3)}, "
            f"and they have {first_few(stations.ids, 3)}."
        )
    server[:] = [sites.row_of.get(links[name], -1) if name in links else -1 for name in stations.ids]
    was_site[[sites.row_of[name] for name in previous.servers if name in sites.row_of]] = True
    if separate is not None and previous.separate_sites is None and not was_site.any():
        raise InputError(
            f"No server of the earlier plan stands at one of these sites: it has {first_few(previous.servers, 3)}, "
            f"and they have {first_few(sites.ids, 3)}."
        )
    return server, was_site, in_both - int((server >= 0).sum())
