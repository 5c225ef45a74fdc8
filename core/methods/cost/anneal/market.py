"""A priced problem, translated for the compiled search."""

import math

import numpy as np
from scipy.spatial import KDTree

from core.methods.compiling.records import Records
from core.methods.cost.anneal import tuning
from core.methods.cost.anneal.records import CLIENT, FACTS, MODEL, NO_LIMIT, PLOT, TOTAL_LOAD, Market
from core.methods.cost.measures import peak_totals, priced
from core.methods.periods import undominated
from core.model.arrays import Floats, Ints, frozen
from core.model.loads import TOLERANCE
from core.model.problem import Problem


def build_market(problem: Problem) -> Market:
    """Limits keep a part of the verification's tolerance, so that rounding cannot pass a plan that it would refuse."""
    loads, table = problem.constraints.loads, problem.link_table
    totals = np.array([total or 1.0 for total in peak_totals(problem)])
    models, near = _models(problem, totals), _near_sites(problem)
    matters = [load.capped or models["limit"][:, kind].min() < NO_LIMIT for kind, load in enumerate(loads)]
    columns = [
        load.by_period[:, undominated(load.by_period)] / total if counts else np.zeros((problem.n, 1))
        for load, total, counts in zip(loads, totals, matters, strict=True)
    ]
    facts = np.zeros(1, FACTS)[0]
    facts["reach"], facts["measured"] = problem.constraints.reach * (1 - TOLERANCE / 4), table is not None
    facts["backup_reach"] = problem.constraints.backup_reach * (1 - TOLERANCE / 4)
    facts["backup_price"] = priced(problem).backup_price.sum() / problem.link_weights.sum()
    facts["mean_load"] = TOTAL_LOAD / problem.n
    lengths = problem.distance(np.arange(problem.n), near[:, -1])
    facts["typical_link"] = lengths[np.isfinite(lengths)].sum() / problem.n or 1.0
    return Market(
        facts=facts,
        stations=_stations(problem),
        sites=_sites(problem, totals, models),
        models=models,
        demand=np.ascontiguousarray(np.ceil(np.hstack(columns) * TOTAL_LOAD), np.int64),
        near=near,
        link_keys=frozen(table.keys if table else [], np.int64),
        link_values=frozen(table.values if table else [], np.float64),
    )


def _whole_limits(limits: Floats, totals: Floats) -> Ints:
    return np.minimum(limits / totals * (1 - TOLERANCE / 4) * TOTAL_LOAD, NO_LIMIT).astype(np.int64)


def _models(problem: Problem, totals: Floats) -> Records:
    """Without those that are never worth buying, so that the next in price is a real step up."""
    tariff = priced(problem)
    limits = _whole_limits(tariff.limit, totals)
    order = np.lexsort((-limits[:, 1], -limits[:, 0], tariff.price))
    kept = [row for place, row in enumerate(order) if not (limits[order[:place]] >= limits[row]).all(axis=1).any()]
    records = np.zeros(len(kept), MODEL)
    records["price"], records["limit"] = tariff.price[kept], limits[kept]
    return records


def _stations(problem: Problem) -> Records:
    records = np.zeros(problem.n, CLIENT)
    records["x"], records["y"], records["z"] = problem.stations.points.T
    records["weight"], records["earlier_site"] = problem.link_weights, problem.constraints.earlier_server
    if (table := problem.link_table) is not None:
        starts = table.starts(problem.n)
        records["first_link"], records["end_link"] = starts[:-1], starts[1:]
    return records


def _sites(problem: Problem, totals: Floats, models: Records) -> Records:
    records, constraints = np.zeros(problem.n_sites, PLOT), problem.constraints
    records["x"], records["y"], records["z"] = problem.sites.points.T
    records["allowed"], records["required"] = constraints.allowed, constraints.required
    records["cost"] = priced(problem).site_cost
    records["station"] = -1 if problem.separate_sites else np.arange(problem.n)
    records["spot"] = problem.places.spot_of if constraints.survive else 0
    records["limit"] = _whole_limits(np.column_stack([load.limit for load in constraints.loads]), totals)
    records["dearness"] = (records["cost"] + models["price"][-1]) / records["limit"].min(axis=1).clip(1, TOTAL_LOAD)
    return records


def _near_sites(problem: Problem) -> Ints:
    """Nearest first. Where a station has few links, they repeat."""
    allowed, table = problem.constraints.allowed, problem.link_table
    sites = np.flatnonzero(allowed)
    count = min(tuning.NEAR_SITES, len(sites))
    if table is None:
        near = sites[KDTree(problem.sites.points[sites]).query(problem.stations.points, range(1, count + 1))[1]]
    else:
        near, starts, linked = np.full((problem.n, count), sites[0]), table.starts(problem.n), table.sites
        for row in range(problem.n):
            own = slice(starts[row], starts[row + 1])
            values = np.where(allowed[linked[own]], table.values[own], math.inf)
            if len(best := np.argsort(values, kind="stable")[: min(count, np.isfinite(values).sum())]):
                near[row] = linked[own][best[np.arange(count) * len(best) // count]]
    hosts = problem.places.stations_at(sites)  # Very many at one position would otherwise all name the same few.
    crowded = hosts[(near[hosts] != hosts[:, None]).all(axis=1)]
    near[crowded, 0] = crowded
    return np.ascontiguousarray(near)
