"""Spreads and peaks that no plan can avoid, and their causes in plain words."""

import numpy as np

from core.methods.load_bands import Balance, PeakBalance, balance_of
from core.methods.periods import when
from core.model.loads import Load
from core.model.problem import Problem
from core.wording import at_most, count, number

# A remainder is worth a sentence only if the imbalance that it forces is this share of the mean load or more.
NOTICEABLE = 1e-3


def explain_floors(problem: Problem) -> list[str]:
    """A sentence for each weighted load that cannot be even, naming the cause."""
    weighted = [load for load in problem.constraints.loads if getattr(problem.weights.shares, load.term) > 0]
    return [
        _of_peak(problem, balance) if isinstance(balance, PeakBalance) else _of_spread(problem, balance)
        for balance in (balance_of(problem, load) for load in weighted if problem.k > 1)
        if balance.widest.least_imbalance > NOTICEABLE * balance.total / problem.k
    ]


def _of_spread(problem: Problem, balance: Balance) -> str:
    load, floor = balance.load, balance.widest.least_imbalance
    cause = _cause(problem, balance, 0, load.demand.sum() / problem.k, floor == 1)
    return (
        f"{load.name.capitalize()} loads cannot be even: {cause}. "
        f"Every plan has a {load.name} spread of at least {_amount(at_most(floor * balance.unit), load)}."
    )


def _of_peak(problem: Problem, balance: PeakBalance) -> str:
    load, band, period = balance.load, balance.widest, balance.worst_period
    remainder = band.high < balance.table[:, period].sum() / problem.k + 1
    over = at_most(np.floor(1000 * (band.high / band.low - 1) + 1e-6) / 10)
    sized = "" if balance.one_size else " (scaled to a server of mean size)"
    return (
        f"{load.name.capitalize()} loads cannot be even{when(load, period)}: "
        f"{_cause(problem, balance, period, load.even_share, remainder)}. In every plan the busiest server has at "
        f"least {_amount(at_most(band.high * balance.unit), load)}{sized}, which is {over}% over an even share."
    )


def _cause(problem: Problem, balance: Balance, column: int, share: float, remainder: bool) -> str:
    """`remainder` says that the floor is no more than what rounding to whole steps forces."""
    load, k = balance.load, problem.k
    demand = load.by_period[:, column] if problem.by_peak else load.demand
    busiest, loaded = int(demand.argmax()), demand[demand > 0]
    servers = count(k, "server")
    if loaded.min() == loaded.max() and balance.one_size:
        which = "" if len(loaded) == problem.n else f" with any {load.name} load"
        return f"{count(len(loaded), 'station')}{which} cannot be shared equally among {servers}"
    if demand[busiest] > share:
        others = int(np.count_nonzero(demand > share)) - 1
        return (
            f'station "{problem.stations.ids[busiest]}" alone has {_amount(number(demand[busiest]), load)}, '
            f"more than the {'even share' if problem.by_peak else 'mean'} of {number(share)} per server"
            + (f" (and so {'does' if others == 1 else 'do'} {count(others, 'other station')})" if others else "")
        )
    if balance.whole and remainder and balance.table[:, column].sum() % k:
        total = _amount(number(demand.sum()), load)
        return f"{total} in steps of {number(balance.unit)} do not divide among {servers}"
    return f"a station cannot be split, and there are too few of them to even out {servers}"


def _amount(value: str, load: Load) -> str:
    return "1 query" if (value, load.unit) == ("1", "queries") else f"{value} {load.unit}"
