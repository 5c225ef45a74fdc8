"""The numbers that a refusal offers. One is advised only if a plan shows that it works; any other is a lower limit."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from core.errors import Advice, Remedy
from core.methods.feasibility.capacity import even_plan, largest_model, least_peak, usable_sites
from core.methods.feasibility.reassignments import Leavers, counts_allowed
from core.model.arrays import Ints
from core.model.loads import Load
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.rules import growth_of
from core.model.verification import violations
from core.wording import at_least

FEWEST = Advice("find the fewest servers that work with ", Remedy("k", value="min"))
# By load: its capacity's field in `Rules`, and in `Stations`.
CAPACITY_FIELDS = {"memory": ("memory_capacity", "memory_capacity_gb"), "queries": ("query_capacity", "query_capacity")}

# From a number of servers that is needed: a number no lower, and whether a plan is known to have that many.
Sharpen = Callable[[int], tuple[int, bool]]


class Offer(NamedTuple):
    """An amount in `words`, such as "at least 4 servers". Unless it `works`, it is only known that no less does."""

    words: str
    works: bool
    verb: str = "use"
    servers: int = 0  # Their number, if it is an offer of servers.


def way_out(problem: Problem, offers: Sequence[Offer], otherwise: str = "", stated: bool = False) -> Advice:
    """The end of a refusal: the lower limits, what works, and the step from a lower limit to a plan.

    `stated` says that the cause has already given the number of servers.
    """
    limits = [offer for offer in offers if not offer.works]
    ways = [f"{offer.verb} {offer.words}" for offer in offers if offer.works]
    if not limits:
        return _sentence([*ways, otherwise])
    only = "That is only a lower limit" if len(limits) == 1 else "These are only lower limits"
    needs = f"It takes {', or '.join(offer.words for offer in limits)}. {only}"
    if stated:
        needs = f"The number {limits[0].servers:,} is only a lower limit"
    step = FEWEST
    if not any(offer.servers for offer in offers):  # No K helps until the rule has changed.
        can_add = problem.k < problem.constraints.allowed.sum()
        step = Advice("set that or more", *[" and then ", FEWEST] * bool(can_add))
    return Advice(f"{needs}, and may not be enough. ", _sentence([*ways, step, otherwise]))


def _sentence(ways: Sequence[str]) -> Advice:
    first, *rest = Advice(*(part for way in ways if way for part in (", or ", way))).parts[1:]
    return Advice(str(first)[0].upper() + str(first)[1:], *rest, ".")


def most_servers(problem: Problem) -> int:
    """No plan has more: a server at each usable site, as the limits on change allow."""
    constraints, moves = problem.constraints, problem.rules.max_moves
    usable = usable_sites(problem)
    most, kept = int(usable.sum()), int((usable & constraints.earlier_site).sum())
    if moves is not None and kept + moves < constraints.earlier_site.sum():
        most = min(most, kept + moves)
    return min(most, max(counts_allowed(problem), default=0))


def plain_plan(problem: Problem) -> Plan | None:
    """A valid plan that takes no search, if there is one. TAKG falls back on it, so advice that rests on it holds."""
    plans = [even_plan(problem, load) for load in problem.constraints.loads if load.capped]
    plans = plans or [even_plan(problem, problem.constraints.loads[-1])]
    if problem.separate_sites or problem.rules.max_reassigned is not None:
        plans.append(Leavers(problem).plan())
    if problem.constraints.survive:
        plans = [replace(plan, backups=rows) for plan in plans for rows in (plan.nearest_backups, _dealt(plan))]
    return next((plan for plan in plans if not violations(plan)), None)


def _dealt(plan: Plan) -> Ints:
    """Backups that take no account of distance: each server's stations, heaviest first, go to the others in turn."""
    k, order = len(plan.servers), np.lexsort((-plan.problem.stations.queries, plan.territory_of))
    return plan.servers[(plan.territory_of + 1 + np.argsort(order) % max(1, k - 1)) % k]


def works(problem: Problem, **rules: Any) -> bool:
    """Whether the problem plainly has a plan with these rules changed."""
    return plain_plan(replace(problem, rules=replace(problem.rules, **rules))) is not None


def as_typed(least: float) -> float:
    """The number that `at_least` shows."""
    return float(at_least(least).replace(",", ""))


def more_servers(problem: Problem, needed: int, enough: bool = False) -> list[Offer]:
    """This many servers, if the sites allow so many. `enough` says that a plan is known."""
    if needed > most_servers(problem):
        return []
    enough = enough or plain_plan(replace(problem, k=needed)) is not None
    return [Offer(f"at least {needed:,} servers", enough, servers=needed)]


def more_capacity(problem: Problem, load: Load) -> list[Offer]:
    """The least capacity that can hold the load on the servers that are up; and one that does, if a plan shows it."""
    constraints, words = problem.constraints, f"a {load.name} capacity of"
    growth = growth_of(problem.rules)
    least = growth * least_peak(load, max(1, min(problem.k, int(constraints.allowed.sum())) - constraints.survive))
    if growth * largest_model(problem, load) < least:
        too = ", and as much at the sites" if load.rated[constraints.allowed].max() < least else ""
        return [Offer(f"a model with {words} at least {at_least(least)}{too}", False)]
    rule, column = CAPACITY_FIELDS[load.term]
    if not np.isnan(getattr(problem.sites, column)[constraints.allowed]).all():  # The rule only fills blank cells.
        return [Offer(f'{words} at least {at_least(least)} for every site in the column "{column}"', False)]
    offers = [Offer(f"{words} at least {at_least(least)}", works(problem, **{rule: as_typed(least)}))]
    plan = even_plan(problem, load) if problem.rules.max_reassigned is None else Leavers(problem).plan()
    plan = replace(plan, backups=_dealt(plan)) if constraints.survive else plan
    peak = growth * float(plan.needs[:, list(CAPACITY_FIELDS).index(load.term)].max())
    if not offers[0].works and works(problem, **{rule: as_typed(peak)}):
        offers.append(Offer(f"{words} {at_least(peak)}", True))
    return offers
