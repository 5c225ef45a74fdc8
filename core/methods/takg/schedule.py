"""Cooling schedules. Every number is relative to the plan's own links and loads, so one set serves all problems."""

from typing import NamedTuple

import numpy as np

from core.methods.takg.records import STAGE, Instance, Records


class Cooling(NamedTuple):
    """Each pair runs geometrically from hot to cold."""

    sweeps: float
    steps: int
    temperature: tuple[float, float]  # In costs of a typical link.
    memory_softness: tuple[float, float]  # In mean station loads.
    query_softness: tuple[float, float]


class Traits(NamedTuple):
    """What a line of plans inherits besides its sites.

    Spreads settle in whole steps and do not leave them by small moves. So each line tilts the prices of the four
    walls while it is hot, and different lines settle in different bands.
    """

    tilt: tuple[float, float, float, float] = (1.0, 1.0, 1.0, 1.0)
    strictness: float = 1.0  # Multiplies the price of overload. It grows while a line's plans are over capacity.


FRESH = Cooling(200, 16, (1.5, 0.12), (0.5, 0.07), (4.0, 0.5))  # Hot enough for servers to wander.
REHEAT = Cooling(100, 10, (0.3, 0.06), (0.15, 0.07), (1.0, 0.3))  # Keeps the arrangement of servers.
CANDIDATE = Cooling(12, 4, (0.3, 0.04), (0.4, 0.1), (2.0, 0.4))

# Softness and temperature, as shares of the cold end's, while the loss hardens into the true objective.
HARDENING = np.array([(0.5, 0.7), (0.25, 0.5), (0.12, 0.3), (0.06, 0.15), (0.02, 0.0)])
HARDENING_SHARE = 0.25
OVERLOAD_PRICE = (0.5, 30.0)  # In typical links per mean station load.
# With little or no weight on distance, it still guides the search: this is its least price, relative to the loads'.
GUIDING_DISTANCE = (0.1, 0.01)
SOFTNESS_EXPONENT = 0.5  # Dearer loads get softer walls, or the annealing would freeze at once.
THAW_STEPS = 8


def stages(
    instance: Instance, k: int, typical_link: float, cooling: Cooling, traits: Traits, effort: float, harden: bool
) -> Records:
    """The schedule for a plan whose links are about `typical_link` long. It ends cold, on the true prices if hardened."""
    steps, extra = cooling.steps, len(HARDENING) if harden else 1
    hardening = HARDENING if harden else np.array([(1.0, 0.0)])

    def cooled(ends: tuple[float, float], then: Records) -> Records:
        return np.concatenate([np.geomspace(*ends, steps), ends[1] * then])

    table = np.zeros(steps + extra, STAGE)
    load_price = (instance.memory_price + instance.query_price) / (k * typical_link)
    guide = load_price * cooled(GUIDING_DISTANCE, hardening[:, 0] ** 2)
    table["distance_price"] = np.maximum(instance.distance_price, guide)
    link_cost = table["distance_price"] * typical_link
    table["temperature"] = link_cost * cooled(cooling.temperature, hardening[:, 1])
    overload = cooled(OVERLOAD_PRICE, 10 / hardening[:, 0] ** 2)
    table["overload_price"] = np.maximum(link_cost, link_cost[0]) * overload * traits.strictness
    tilt = np.array(traits.tilt) ** np.concatenate([np.ones(steps), hardening[:, 0]])[:, None]
    loads = (
        ("memory", instance.memory_price, cooling.memory_softness, tilt[:, :2]),
        ("query", instance.query_price, cooling.query_softness, tilt[:, 2:]),
    )
    for name, price, softness, own_tilt in loads:
        dearness = np.clip(price / (k * link_cost[0]), 0.01, None) ** SOFTNESS_EXPONENT
        table[f"{name}_softness"] = cooled(softness, hardening[:, 0]) * np.concatenate(
            [np.geomspace(dearness, min(dearness, 1.0), steps), np.full(extra, min(dearness, 1.0))]
        )
        table[f"{name}_top"], table[f"{name}_bottom"] = price * own_tilt.T
    sweeps = cooling.sweeps * effort
    table["sweeps"][:steps] = max(1, round(sweeps / steps))
    table["sweeps"][steps:] = max(1, round(sweeps * HARDENING_SHARE / extra))
    table["sweeps"][-1] = 2
    table["keep_best"][steps - 1 :] = harden
    return table


def thawed(table: Records, memory_spread: float, query_spread: float) -> Records:
    """The schedule, led in from walls so soft that every server of a very uneven plan feels them."""
    lead = np.repeat(table[:1], THAW_STEPS)
    for name, spread in (("memory", memory_spread), ("query", query_spread)):
        end = table[f"{name}_softness"][0]
        lead[f"{name}_softness"] = np.geomspace(max(end, spread / 4), end, THAW_STEPS)
        for side in ("top", "bottom"):
            lead[f"{name}_{side}"] *= np.sqrt(lead[f"{name}_softness"] / end)
    return np.concatenate([lead, table])
