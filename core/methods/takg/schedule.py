"""Turns a cooling schedule of tuning.py into the temperatures, prices and smoothing of each stage, for one plan."""

from typing import NamedTuple

import numpy as np

from core.methods.compiling.records import Records
from core.methods.takg import tuning
from core.methods.takg.records import KINDS, LOADS, STAGE, Instance
from core.model.arrays import Floats
from core.model.problem import Problem


class Magnitudes(NamedTuple):
    """The sizes that a schedule is measured in: a typical link, and each load's spread in mean station loads.

    Under the peak objective an idle server costs nothing, so a spread is then taken from the mean up. Otherwise what
    one very busy station forces is left out: no plan can lower it, and it would hide the emptiest servers in the blur.
    """

    link: float
    spreads: Floats


class Strategy(NamedTuple):
    """The search parameters that a lineage inherits.

    Spreads settle in whole steps and do not leave them by small moves. So each lineage perturbs the prices of the
    soft maxima while it is hot, and different lineages settle in different bands.
    """

    perturbation: Floats = np.ones((LOADS, 2))  # Multiplies the price of each load's maximum and minimum.
    penalty_weight: float = 1.0  # Multiplies the penalty for overload. It grows while the plans are over capacity.
    leaving_price: float | None = None  # In place of the instance's, while the plan is changed but not as it is scored.

    def applied(self, instance: Instance) -> Instance:
        return instance if self.leaving_price is None else instance._replace(leaving_price=self.leaving_price)

    def after(self, valid: bool) -> "Strategy":
        """The strategy of the next plan in a lineage."""
        weight = self.penalty_weight
        return self._replace(penalty_weight=max(1.0, weight / 1.5) if valid else min(1e4, weight * 2))


def stages(
    problem: Problem, instance: Instance, sizes: Magnitudes, cooling: tuning.Cooling, strategy: Strategy, sharpen: bool
) -> Records:
    """The schedule. It ends cold: on the objective if it is sharpened, and otherwise on the smooth loss."""
    steps, (last_smoothing, last_temperature) = cooling.steps, np.array(tuning.SHARPENING if sharpen else [(1, 0)]).T

    def cooled(hot: float, cold: float, then: Floats) -> Floats:
        return np.concatenate([hot * (cold / hot) ** np.linspace(0, 1, steps), cold * then])

    table = np.zeros(steps + len(last_smoothing), STAGE)
    guiding = sum(instance.load_prices) / (problem.k * sizes.link) * cooled(*tuning.GUIDING_DISTANCE, last_smoothing**2)
    table["distance_price"] = np.maximum(instance.distance_price, guiding)
    link_cost = table["distance_price"] * sizes.link
    table["temperature"] = link_cost * cooled(*cooling.temperature, last_temperature)
    table["overload_penalty"] = link_cost[0] * cooled(*tuning.OVERLOAD_PENALTY, 10 / last_smoothing**2)
    table["overload_penalty"] *= strategy.penalty_weight
    table["price"] = strategy.perturbation[KINDS] ** cooled(1, 1, last_smoothing)[:, None, None]
    table["price"] *= np.reshape(instance.extreme_prices, (-1, 2))
    for place, kind in enumerate(KINDS):
        load, price = problem.constraints.loads[kind], instance.load_prices[kind]
        # A dearer load is smoothed more, or the annealing would freeze at once.
        (hot, cold), dearness = cooling.smoothing[load.term], max(price / (problem.k * link_cost[0]), 0.01) ** 0.5
        least = np.array(cooling.spread_smoothing) * sizes.spreads[place]
        hot, cold = np.maximum((hot * dearness, cold * min(dearness, 1.0)), least)
        table["smoothing"][:, place] = cooled(hot, cold, last_smoothing)
    table["sweeps"][:steps] = max(1, round(cooling.sweeps / steps))
    table["sweeps"][steps:] = max(1, round(cooling.sweeps / 4 / len(last_smoothing)))
    table["sweeps"][-1] = 2  # One before the servers go to their best sites, and one after.
    table["best_sites"][-1] = sharpen or steps == 1
    table["keep_best"][steps - 1 :] = sharpen
    return table


def with_lead_in(table: Records, start: Magnitudes, steps: int = 8) -> Records:
    """The schedule, led in from so much smoothing that every server of a very uneven plan feels the soft maxima."""
    usual, wide = table["smoothing"][0], start.spreads / 4
    if (wide <= usual).all():
        return table
    lead = np.repeat(table[:1], steps)
    lead["smoothing"] = np.geomspace(np.maximum(usual, wide), usual, steps)
    lead["price"] *= np.sqrt(lead["smoothing"] / usual)[..., None]
    return np.concatenate([lead, table])
