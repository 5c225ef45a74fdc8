"""Spreads that no plan can avoid, and their causes in plain words."""

import numpy as np

from core.methods.load_bands import Balance
from core.model.loads import Load
from core.model.problem import Problem
from core.wording import at_most, count, number

# A remainder is worth a sentence only if the spread that it forces is this share of the mean load or more.
NOTICEABLE = 1e-3


def explain_floors(problem: Problem) -> list[str]:
    """A sentence for each weighted load that cannot be even, naming the cause."""
    sentences = []
    for load in problem.constraints.loads:
        balance = Balance(problem, load)
        floor = balance.widest.least_spread * balance.unit if problem.k > 1 else 0.0
        if getattr(problem.weights.shares, load.term) > 0 and floor > NOTICEABLE * load.demand.sum() / problem.k:
            sentences.append(
                f"{load.name.capitalize()} loads cannot be even: {_cause(problem, load, balance)}. "
                f"Every plan has a {load.name} spread of at least {_amount(at_most(floor), load)}."
            )
    return sentences


def _cause(problem: Problem, load: Load, balance: Balance) -> str:
    demand, k = load.demand, problem.k
    busiest, loaded = int(demand.argmax()), demand[demand > 0]
    servers = count(k, "server")
    if loaded.min() == loaded.max() and balance.one_size:
        which = "" if len(loaded) == problem.n else f" with any {load.name} load"
        return f"{count(len(loaded), 'station')}{which} cannot be shared equally among {servers}"
    if demand[busiest] > (mean := demand.sum() / k):
        others = int(np.count_nonzero(demand > mean)) - 1
        return (
            f'station "{problem.stations.ids[busiest]}" alone has {_amount(number(demand[busiest]), load)}, '
            f"more than the mean of {number(mean)} per server"
            + (f" (and so {'does' if others == 1 else 'do'} {count(others, 'other station')})" if others else "")
        )
    if balance.whole and balance.widest.least_spread == 1 and balance.total % k:
        total = _amount(number(demand.sum()), load)
        return f"{total} in steps of {number(balance.unit)} do not divide among {servers}"
    return f"a station cannot be split, and there are too few of them to even out {servers}"


def _amount(value: str, load: Load) -> str:
    return "1 query" if (value, load.unit) == ("1", "queries") else f"{value} {load.unit}"
