"""The values of the widgets that outlive a page, and those of the sidebar to and from `Settings`."""

from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

import core
from dashboard.inputs import Dataset
from dashboard.settings import EARLIER_PLAN_FILE, Settings

SLIDER_TOP = 10.0
WEIGHT_KEYS = ("weight_memory", "weight_queries", "weight_distance")
METHOD_KEYS = ("method", "seed", "time_limit", "distance_scale", "raw_units")
LIMIT_KEYS = ("memory_capacity", "query_capacity", "max_distance")

TERRITORIES, QUERY_LOAD, MEMORY_LOAD, CHANGES, FAILURES = VIEWS = (
    "Territories",
    "Query load",
    "Memory load",
    "Changes",
    "Failures",
)
NO_PIN = ""  # In a list of pinned scenarios, the entry that stands for K-means, or for the earlier plan.

# No widget has the keys "distances", "previous" and "earlier_…": a file field cannot be set, so they stand in.
NO_RULES: Mapping[str, Any] = {
    "fewest": False,
    "require": [],
    "forbid": [],
    **dict.fromkeys(LIMIT_KEYS),
    "distances": None,
    "previous": None,
    "earlier_file": EARLIER_PLAN_FILE,
    "earlier_plan": None,
    "max_moves": None,
}
DEFAULTS: Mapping[str, Any] = {
    "k": 50,
    **dict.fromkeys(WEIGHT_KEYS, SLIDER_TOP / 2),
    "method": "auto",
    "seed": 0,
    "time_limit": None,
    "distance_scale": None,
    "raw_units": False,
    **NO_RULES,
    "against": NO_PIN,
    "changes_since": NO_PIN,
}


def to_settings(values: Any, dataset: Dataset) -> Settings:
    """The settings that the values stand for, or an InputError."""
    rules = core.Rules(
        **{key: values[key] for key in ("require", "forbid", *LIMIT_KEYS, "distances", "previous")},
        max_moves=None if values["previous"] is None else values["max_moves"],
    )
    return Settings(
        dataset=dataset,
        k=None if values["fewest"] else values["k"],
        weights=core.Weights(*(values[key] for key in WEIGHT_KEYS)),
        rules=rules,
        earlier_file=values["earlier_file"],
        earlier_plan=None if values["previous"] is None else values["earlier_plan"],
        **{key: values[key] for key in METHOD_KEYS},
    )


def from_settings(settings: Settings, k: int) -> dict[str, Any]:
    """The values that show these settings, for a plan with k servers."""
    rules = settings.rules
    return {
        "k": k,
        "fewest": settings.k is None,
        **dict(zip(WEIGHT_KEYS, _slider_positions(settings.weights), strict=True)),
        **{key: getattr(settings, key) for key in METHOD_KEYS},
        **{key: getattr(rules, key) for key in (*LIMIT_KEYS, "distances", "previous", "max_moves")},
        "require": list(rules.require),
        "forbid": list(rules.forbid),
        "earlier_file": settings.earlier_file,
        "earlier_plan": settings.earlier_plan,
    }


def _slider_positions(weights: core.Weights) -> list[float]:
    """The weights themselves where the sliders can show them, and otherwise the same ratios."""
    given = [float(weight) for weight in astuple(weights)]
    largest = max(given)
    if 1 < largest <= SLIDER_TOP:
        return given
    top = SLIDER_TOP / 2 if min(given) == largest else SLIDER_TOP
    return [round(top * weight / largest, 9) for weight in given]
