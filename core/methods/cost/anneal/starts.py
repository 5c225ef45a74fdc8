"""First plans. They are quick to make and mostly valid, and the walk mends what is left."""

import numpy as np

from core.methods.cost.anneal import tuning
from core.methods.cost.anneal.aims import Aim
from core.methods.cost.anneal.records import Market
from core.model.arrays import Flags, Ints
from core.model.plan import Plan
from core.model.problem import Problem
from core.run import Run


def fitted(problem: Problem, market: Market, site_of: Ints) -> Ints:
    """The assignment, within the rules on sites. A station with no allowed site, or with -1, takes its nearest."""
    constraints = problem.constraints
    is_kept = (site_of >= 0) & constraints.allowed[site_of]
    servers = np.union1d(site_of[is_kept], np.flatnonzero(constraints.required))
    return _linked(problem, site_of, ~is_kept, servers if len(servers) else market.near[0, :1])


def by_splitting(problem: Problem, market: Market, run: Run, aim: Aim, rng: np.random.Generator) -> Ints:
    """From one territory, open a server in each that is overloaded, out of reach or dear in links."""
    tariff = problem.tariff
    assert tariff is not None
    site_of, rows = fitted(problem, market, np.full(problem.n, -1)), np.arange(problem.n)
    for _ in range(tuning.START_SPLITS):
        plan = Plan(problem, site_of, np.flatnonzero(problem.constraints.required))
        lengths = problem.link_cost(rows, site_of)
        unlinked, faulty = np.isinf(lengths), _is_overloaded(plan)
        links = plan.per_server(np.where(unlinked, 0, lengths) * problem.link_weights)
        fixed = tariff.site_cost[plan.servers] + tariff.price[plan.bought]
        dear = links * (aim.link_price + aim.length_price) > tuning.START_LINKS * fixed
        if run.over:
            break
        wanting = rng.permutation(np.flatnonzero(unlinked | (faulty | dear)[plan.territory_of]))
        offered = market.near[wanting, 0]
        is_new = ~np.isin(offered, plan.servers)
        if not is_new.any():
            break
        opened = offered[is_new][np.unique(site_of[wanting[is_new]], return_index=True)[1]]
        site_of = _linked(problem, site_of, np.ones(problem.n, np.bool_), np.union1d(plan.servers, opened))
    return site_of


def _is_overloaded(plan: Plan) -> Flags:
    limits = np.column_stack([load.limit[plan.servers] for load in plan.problem.constraints.loads])
    return (plan.model_of < 0) | (plan.needs > limits).any(axis=1)


def _linked(problem: Problem, site_of: Ints, loose: Flags, servers: Ints) -> Ints:
    nearest = problem.places.nearest(servers)
    site_of = np.where(loose, np.where(nearest >= 0, nearest, servers[0]), site_of)
    return problem.places.with_own_stations(site_of, servers)
