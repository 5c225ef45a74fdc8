"""Cooling schedules. Every number is relative to the plan's own links and loads, so one set serves all problems."""

from typing import NamedTuple

import numpy as np

from core.methods.takg.records import STAGE, Instance, Records
from core.model.arrays import Floats

Ends = tuple[float, float]  # A value runs geometrically from the first, hot, to the second, cold.


class Gauge(NamedTuple):
    """The sizes that a schedule is measured in: a typical link, and the spreads in mean station loads."""

    link: float
    memory_spread: float
    query_spread: float


class Cooling(NamedTuple):
    """A wall's softness is the larger of two: its own, in mean station loads, and `width` times the spread.

    The second lets the walls of a wide band travel, which they do by about their softness in each sweep.
    """

    sweeps: float
    steps: int
    temperature: Ends  # In costs of a typical link.
    memory_softness: Ends
    query_softness: Ends
    width: Ends


class Traits(NamedTuple):
    """What a line of plans inherits besides its sites.

    Spreads settle in whole steps and do not leave them by small moves. So each line tilts the prices of the four
    walls while it is hot, and different lines settle in different bands.
    """

    tilt: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0)
    strictness: float = 1.0  # Multiplies the price of overload. It grows while a line's plans are over capacity.

    def after(self, valid: bool) -> "Traits":
        """The traits of the next plan in a line."""
        return self._replace(strictness=max(1.0, self.strictness / 1.5) if valid else min(1e4, self.strictness * 2))


FRESH = Cooling(150, 16, (1.5, 0.12), (0.5, 0.07), (4.0, 0.5), (0.35, 0.04))  # Hot enough for servers to wander.
REHEAT = Cooling(70, 10, (0.3, 0.06), (0.15, 0.07), (1.0, 0.3), (0.1, 0.02))  # Keeps the arrangement of servers.
CANDIDATE = Cooling(16, 4, (0.3, 0.04), (0.4, 0.1), (2.0, 0.4), (0.08, 0.04))  # Many short trials beat a few long.
DESCENT = CANDIDATE._replace(sweeps=1, steps=1, temperature=(0.01, 0.01))  # Enough where loads do not count.

# Softness and temperature, as shares of the cold end's, while the loss hardens into the true objective.
HARDENING = np.array([(0.5, 0.7), (0.25, 0.5), (0.12, 0.3), (0.06, 0.15), (0.02, 0.0)])
QUENCH = np.array([(1.0, 0.0)])  # Instead, for a plan that is judged by the smooth loss.
HARDENING_SHARE = 0.25  # Of the sweeps.
OVERLOAD_PRICE = (0.5, 30.0)  # In typical links per mean station load: cheap while hot, so that stations can pass.
# With little or no weight on distance, it still guides the search: this is its least price, relative to the loads'.
GUIDING_DISTANCE = (0.1, 0.01)
SOFTNESS_EXPONENT = 0.5  # Dearer loads get softer walls, or the annealing would freeze at once.
THAW_STEPS = 8


def stages(
    instance: Instance, k: int, gauge: Gauge, cooling: Cooling, traits: Traits, effort: float, harden: bool
) -> Records:
    """The schedule, `effort` times as long as usual. It ends cold, and on the true prices if it is hardened."""
    steps, (hardness, chill) = cooling.steps, (HARDENING if harden else QUENCH).T

    def cooled(hot: float, cold: float, then: Floats) -> Floats:
        return np.concatenate([hot * (cold / hot) ** np.linspace(0, 1, steps), cold * then])

    table = np.zeros(steps + len(hardness), STAGE)
    load_price = (instance.memory_price + instance.query_price) / (k * gauge.link)
    table["distance_price"] = np.maximum(instance.distance_price, load_price * cooled(*GUIDING_DISTANCE, hardness**2))
    link_cost = table["distance_price"] * gauge.link
    table["temperature"] = link_cost * cooled(*cooling.temperature, chill)
    table["overload_price"] = link_cost[0] * cooled(*OVERLOAD_PRICE, 10 / hardness**2) * traits.strictness
    tilt = np.array(traits.tilt) ** cooled(1, 1, hardness)[:, None]
    for name, price, (hot, cold), spread, own_tilt in (
        ("memory", instance.memory_price, cooling.memory_softness, gauge.memory_spread, tilt[:, :2]),
        ("query", instance.query_price, cooling.query_softness, gauge.query_spread, tilt[:, 2:]),
    ):
        dearness = max(price / (k * link_cost[0]), 0.01) ** SOFTNESS_EXPONENT
        hot, cold = np.maximum((hot * dearness, cold * min(dearness, 1.0)), np.array(cooling.width) * spread)
        table[f"{name}_softness"] = cooled(hot, cold, hardness)
        table[f"{name}_top"], table[f"{name}_bottom"] = price * own_tilt.T
    sweeps = cooling.sweeps * effort
    table["sweeps"][:steps] = max(1, round(sweeps / steps))
    table["sweeps"][steps:] = max(1, round(sweeps * HARDENING_SHARE / len(hardness)))
    table["sweeps"][-1] = 2  # One before the servers settle on their best sites, and one after.
    table["keep_best"][steps - 1 :] = harden
    return table


def thawed(table: Records, start: Gauge) -> Records:
    """The schedule, led in from walls so soft that every server of a very uneven plan feels them."""
    if start.memory_spread / 4 <= table["memory_softness"][0] and start.query_spread / 4 <= table["query_softness"][0]:
        return table
    lead = np.repeat(table[:1], THAW_STEPS)
    for name, spread in (("memory", start.memory_spread), ("query", start.query_spread)):
        end = table[f"{name}_softness"][0]
        lead[f"{name}_softness"] = np.geomspace(max(end, spread / 4), end, THAW_STEPS)
        for side in ("top", "bottom"):
            lead[f"{name}_{side}"] *= np.sqrt(lead[f"{name}_softness"] / end)
    return np.concatenate([lead, table])
