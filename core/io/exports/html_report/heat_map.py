"""The report's heat map of servers by periods, in the units of its SVG view box."""

import math
from typing import Any

import numpy as np

from core.model.metrics import load_of
from core.model.result import Result

MAX_SERVERS = 60
WIDTH, LEFT, TOP = 1000, 110, 24
MAX_CELL_WIDTH = 140
LETTER_WIDTH = 7
LONGEST_LABEL = 14  # In letters. The whole of it is in each cell's tooltip.
# ColorBrewer's YlOrRd, from no load to the peak.
_RAMP = np.array([(255, 255, 204), (254, 217, 118), (253, 141, 60), (227, 26, 28), (128, 0, 38)])


def heat_map(result: Result) -> dict[str, Any]:
    """The busiest servers, in the order of their peaks."""
    plan, load, top = result.plan, load_of(result.problem, "queries"), result.busiest()
    loads, scaled, ids = plan.per_server(load.by_period), plan.scaled_loads(load), plan.server_ids
    first = ids.index(top.server_id)
    order = [first, *(one for one in np.argsort(-scaled.max(axis=1), kind="stable").tolist() if one != first)]
    shares = result.shares()
    rows = [
        {
            "server": server,
            "id": ids[server],
            "label": _short(ids[server]),
            "cells": [
                (period, loads[server, t], shares[server, t], _colour(scaled[server, t] / (top.scaled or 1)))
                for t, period in enumerate(load.periods)
            ],
        }
        for server in order[:MAX_SERVERS]
    ]
    width, labels = min(MAX_CELL_WIDTH, (WIDTH - LEFT - 20) / len(load.periods)), list(map(_short, load.periods))
    needed = math.ceil(LETTER_WIDTH * (max(map(len, labels)) + 1) / width)
    step = next((step for step in (1, 2, 3, 4, 6, 12, 24) if step >= needed), needed)  # Each divides a day.
    return {
        "box": (WIDTH, LEFT, TOP),
        "cell": (round(width, 3), 22 if len(rows) <= 20 else 14),
        "rows": rows,
        "labels": list(enumerate(labels))[::step],
        "peak": top,
        "peak_column": load.periods.index(str(top.period)),
        "even_share": load.even_share,
        "one_size": load.one_size,
        "ramp": [_colour(share) for share in np.linspace(0, 1, 40)],
    }


def _colour(share: float) -> str:
    place = min(share, 1) * (len(_RAMP) - 1)
    low = min(int(place), len(_RAMP) - 2)
    return "#" + bytes((_RAMP[low] + (place - low) * (_RAMP[low + 1] - _RAMP[low])).round().astype(np.uint8)).hex()


def _short(text: str) -> str:
    return text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "…"
