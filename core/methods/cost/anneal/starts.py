"""First plans. They are quick to make and mostly valid, and the walk mends what is left."""

import numpy as np

from core.methods.cost.anneal import tuning
from core.methods.cost.anneal.aims import Aim
from core.methods.cost.anneal.records import Market
from core.methods.cost.measures import priced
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
    """From one territory, open a server in each that is overloaded, out of reach or dear in links.

    Half of its stations go to the new server, which parts even those at one position. Then each takes a nearer server
    if there is one; but not in the later splits, which are for overloads that nearness has failed to relieve.
    """
    tariff = priced(problem)
    site_of, rows = fitted(problem, market, np.full(problem.n, -1)), np.arange(problem.n)
    for turn in range(tuning.START_SPLITS):
        plan, is_early = Plan(problem, site_of, np.flatnonzero(problem.constraints.required)), turn < tuning.NEAR_SPLITS
        lengths = problem.link_cost(rows, site_of)
        unlinked, overloaded = np.isinf(lengths), _is_overloaded(plan)
        if problem.constraints.survive:
            unlinked |= np.isinf(plan.backup_distances) | (plan.backup_distances > problem.constraints.backup_reach)
        links = plan.per_server(np.where(unlinked, 0, lengths) * problem.link_weights)
        fixed = tariff.site_cost[plan.servers] + tariff.price[plan.bought]
        dear = is_early & (links * (aim.link_price + aim.length_price) > tuning.START_LINKS * fixed)
        wanting = rng.permutation(np.flatnonzero(unlinked | (overloaded | dear)[plan.territory_of]))
        twin_of = _twins(plan, market, wanting, overloaded, rng)
        servers = np.union1d(plan.servers, twin_of[plan.servers])
        if run.over or len(servers) == len(plan.servers):
            break
        site_of = np.where(rng.random(problem.n) < 0.5, twin_of[site_of], site_of)
        nearest, lengths = (
            _linked(problem, site_of, np.ones(problem.n, np.bool_), servers),
            problem.link_cost(rows, site_of),
        )
        returns = (problem.link_cost(rows, nearest) < lengths) & (is_early | np.isinf(lengths))
        site_of = problem.places.with_own_stations(np.where(returns, nearest, site_of), servers)
    return site_of


def _twins(plan: Plan, market: Market, wanting: Ints, overloaded: Flags, rng: np.random.Generator) -> Ints:
    """For each site, where a new server should open beside it, or else itself. An overload will take any site."""
    offered, allowed = market.near[wanting, 0], np.flatnonzero(plan.problem.constraints.allowed)
    near = market.near[wanting, rng.integers(market.near.shape[1], size=len(wanting))]
    for spare in (near, rng.choice(allowed, len(wanting))):
        offered = np.where(np.isin(offered, plan.servers) & overloaded[plan.territory_of[wanting]], spare, offered)
    is_new, twin_of = ~np.isin(offered, plan.servers), np.arange(plan.problem.n_sites)
    split, first = np.unique(plan.server_of[wanting[is_new]], return_index=True)
    twin_of[split] = offered[is_new][first]
    return twin_of


def _is_overloaded(plan: Plan) -> Flags:
    limits = np.column_stack([load.limit[plan.servers] for load in plan.problem.constraints.loads])
    return (plan.model_of < 0) | (plan.needs > limits).any(axis=1)


def _linked(problem: Problem, site_of: Ints, loose: Flags, servers: Ints) -> Ints:
    nearest = problem.places.nearest(servers)
    site_of = np.where(loose, np.where(nearest >= 0, nearest, servers[0]), site_of)
    return problem.places.with_own_stations(site_of, servers)
