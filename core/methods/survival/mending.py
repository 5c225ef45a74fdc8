"""The search for the cheapest network that survives, put to two other uses by changing the prices."""

from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from core.methods.cost.anneal import search
from core.methods.cost.anneal.aims import first_aim
from core.methods.cost.anneal.reserves import SurvivingAnnealer
from core.methods.survival.backups import with_backups
from core.methods.variants import as_kind
from core.model.costs import Costs
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.rules import growth_of
from core.model.verification import violations
from core.run import Run


class Effort(NamedTuple):
    heat: float
    effort: float
    leaving: float  # The price of a station that changes server, in mean links.
    urgency: float  # Links are all that costs money here, so broken rules must be dearer than usual.


CLOSE = Effort(1.0, 0.1, 5.0, 300.0)  # It changes little, and so keeps what the plan had of balance.
FREE = (Effort(3.0, 0.25, 0.0, 10.0), Effort(3.0, 0.5, 0.0, 100.0))  # Each follows if the last found no plan.
STAND_IN = 1.4  # Times the plan's own peak: about what chosen backups reach where nothing hinders them.
SERVER_WORTH = 20.0  # Times the links of a territory: no link is worth a server, but compact territories reach most.


@dataclass(frozen=True, eq=False)
class Repriced(Problem):
    """Every server has one price, whatever its site and its model."""

    server_price: float = field(kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        assert self.tariff is not None
        sites, models = np.full(self.n_sites, self.server_price), np.zeros(len(self.tariff.price))
        self._set(tariff=replace(self.tariff, site_cost=sites, price=models))


def mended(plan: Plan, run: Run) -> Plan:
    """A plan from this one, with as many servers, that survives if one is found.

    The search knows only links and capacities. So where loads are weighed, or change is to be small, it first stays
    close to the plan, and a capacity stands in for the weight on queries.
    """
    problem, weights = plan.problem, plan.problem.weights
    if weights.queries and not problem.constraints.loads[-1].capped and (peak := plan.own_needs[:, -1].max()):
        rules = replace(problem.rules, query_capacity=STAND_IN * peak * growth_of(problem.rules))
        plan = replace(_cooled(replace(plan, problem=replace(problem, rules=rules)), run, (CLOSE,)), problem=problem)
    stays_close = bool(weights.queries or weights.memory or problem.rules.previous is not None)
    return _cooled(plan, run, (CLOSE,) * stays_close + FREE)


def _cooled(plan: Plan, run: Run, coolings: tuple[Effort, ...]) -> Plan:
    problem, constraints = plan.problem, plan.problem.constraints
    kept = plan.servers[constraints.earlier_site[plan.servers]][: constraints.min_kept]
    repriced = _repriced(problem, 0.0, plan, [problem.sites.ids[row] for row in kept])
    aim = first_aim(repriced)
    with closing(SurvivingAnnealer(repriced, run, problem.k)) as annealer:
        annealer.shows = False
        found = annealer.tallied(plan.server_of)
        for heat, effort, leaving, annealer.urgency in coolings:
            if not found.valid:
                price = leaving * aim.link_price * problem.mean_link(plan.distances)
                found = annealer.cooled(found, replace(aim, leaving_price=price), effort, heat)
        return _at_k(problem, annealer.plan(found), plan, run)


def with_few_servers(problem: Problem, least: int, run: Run) -> Plan | None:
    """A plan that survives, at its own K. No plan has fewer than `least`. It ignores the limits on change."""
    territory = replace(problem, k=least, distance_scale=None, raw_units=False).scales.distance * problem.n / least
    per_link = problem.stations.queries.mean() if problem.distance_per == "query" else 1.0
    return search(_repriced(problem, SERVER_WORTH * territory * (per_link or 1.0), None, []), run, shows=False)


def _repriced(problem: Problem, server_price: float, start: Plan | None, required: list[str]) -> Problem:
    free = {"max_moves": None, "max_reassigned": None, "steady": False, "previous": start and start.assignment}
    rules = replace(problem.rules, require=(*problem.rules.require, *required), **free)  # type: ignore[arg-type]
    costs = Costs(problem.costs.models if problem.costs else None, link_cost=1.0)
    return as_kind(Repriced, problem, rules=rules, costs=costs, server_price=server_price)


def _at_k(problem: Problem, found: Plan, first: Plan, run: Run) -> Plan:
    """The search closes a server that nothing uses. Such servers open again, at the first plan's sites if they can."""
    closed = np.setdiff1d(np.flatnonzero(problem.constraints.allowed), found.servers)
    added = closed[np.argsort(~np.isin(closed, first.servers), kind="stable")][: problem.k - len(found.servers)]
    server_of = problem.places.with_own_stations(found.server_of, added)
    plan = Plan(problem, server_of, np.append(found.servers, added), backups=found.backups)
    chosen = with_backups(plan, run)
    return plan if violations(chosen) and not violations(plan) else chosen
