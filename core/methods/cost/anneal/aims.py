"""What a walk steers by, and what its plans are judged by."""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.methods.compiling.records import Record
from core.methods.cost.anneal import tuning
from core.methods.cost.anneal.records import AIM
from core.methods.cost.measures import priced
from core.model.problem import Problem

BUDGET_TOLERANCE = 1e-10  # Inside the verification's, and above the rounding of a sum.
STRICT = 1e12  # To the judge, overspending counts this many times, and saving this many times less.


@dataclass(frozen=True)
class Aim:
    """The least cost plus these prices; or, with a budget, the least of those priced things within it."""

    link_price: float  # For a unit of weighted length, as is `length_price`.
    dearest_server: float
    longest_link: float
    length_price: float
    leaving_price: float = 0.0
    budget: float | None = None

    def cost(self, tally: Record) -> float:
        return float(tally["fixed"] + self.link_price * tally["length"])

    def size(self, tally: Record) -> float:
        """What temperatures are measured against."""
        return self.cost(tally) + self.length_price * float(tally["length"])

    def objective(self, tally: Record) -> float:
        return self.size(tally) if self.budget is None else self.length_price * float(tally["length"])

    def affords(self, tally: Record) -> bool:
        return self.budget is None or self.cost(tally) <= self.budget * (1 + BUDGET_TOLERANCE)

    def for_budget(self, budget: float, tally: Record) -> "Aim":
        """With a first price on length, at which the links of this plan would weigh half of its cost."""
        price = self.size(tally) / float(tally["length"]) / 2 if tally["length"] else 0.0
        return replace(self, budget=budget, length_price=price or self.length_price or self.link_price)

    def steered(self, first: "Aim", overspends: bool, progress: float) -> "Aim":
        """A step toward the prices at which the budget is just spent."""
        step = math.exp(tuning.PRICE_STEP * (1 - progress) ** 2 + tuning.LAST_PRICE_STEP) ** (-1 if overspends else 1)
        factor = min(max(step * self.length_price / first.length_price, 1 / tuning.PRICE_RANGE), tuning.PRICE_RANGE)
        return replace(first, length_price=factor * first.length_price, leaving_price=factor * first.leaving_price)

    def judge(self) -> Record:
        return self._record(STRICT)

    def guide(self, progress: float) -> Record:
        """A walk may cross the budget freely at first, and is pressed against it later."""
        return self._record(tuning.FIRST_KINK * (tuning.LAST_KINK / tuning.FIRST_KINK) ** progress)

    def _record(self, kink: float) -> Record:
        aim, kink = np.zeros(1, AIM)[0], 1.0 if self.budget is None else kink
        aim["link_price"], aim["length_price"] = self.link_price, self.length_price
        aim["leaving_price"], aim["under"], aim["over"] = self.leaving_price, 1 / kink, kink
        aim["budget"] = (self.budget or 0.0) * (1 + BUDGET_TOLERANCE)
        dearest = self.dearest_server + (self.link_price + self.length_price) * self.longest_link + self.leaving_price
        aim["fault_price"] = tuning.FAULT * kink * dearest
        return aim


def first_aim(problem: Problem) -> Aim:
    """Between plans of one cost, it prefers fewer changes from an earlier plan, and then shorter links."""
    tariff, longest = priced(problem), problem.places.longest_link or 1.0
    link_price = float(tariff.link_price.sum() / problem.link_weights.sum())
    prices = np.concatenate([tariff.site_cost, tariff.price, [link_price * longest / problem.n]])
    least = float(min(prices[prices > 0], default=1.0)) / problem.n
    return Aim(
        link_price=link_price,
        dearest_server=float(tariff.site_cost.max() + tariff.price.max()),
        longest_link=longest * float(problem.link_weights.max()),
        length_price=0.0 if link_price else tuning.DISTANCE_TIE * least / longest,
        leaving_price=0.0 if problem.rules.previous is None else tuning.LEAVING_TIE * least,
    )
