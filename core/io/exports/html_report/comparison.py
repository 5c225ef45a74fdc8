"""The report's comparison with another plan: the figures side by side, and the marks of the map of changes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from core.analysis.figures import Figure
from core.analysis.plan_changes import Changes
from core.analysis.plan_comparison import Comparison, servers_to_change
from core.io.exports.html_report import maps

MAX_LISTED = 500  # Servers to open, and to close.


def comparison_section(comparison: Comparison, layout: maps.Map) -> dict[str, Any]:
    result, stations = comparison.result, comparison.result.problem.stations
    changes = (not comparison.is_kmeans and comparison.changes) or Changes((), (), (), (), ())  # Nobody has K-means.
    listed = servers_to_change(comparison).astype(object)
    records = listed.where(listed.notna(), None).to_dict("records")
    moved = np.array([stations.row_of[name] for name in changes.reassigned], dtype=np.int64)
    moved = moved[:: len(moved) // maps.MAX_DRAWN_STATIONS + 1]
    at, site_at, site_rows = layout.station_at, layout.site_at, result.problem.sites.row_of

    def marks(names: Sequence[str]) -> list[tuple[str, str]]:
        return [(name, site_at[site_rows[name]]) for name in names if name in site_rows]

    return {
        "changes": changes,
        "rows": _rows(comparison),
        "lists": {side: [one for one in records if one["change"] == side] for side in ("open", "close")},
        "most_listed": MAX_LISTED,
        "same": [at[row] for row in np.setdiff1d(layout.drawn, moved).tolist()],
        "moved": [(at[row], site_at[result.plan.server_of[row]]) for row in moved.tolist()],
        "kept": marks(sorted(set(result.plan.server_ids) - set(changes.opened))),
        "opened": marks(changes.opened),
        "closed": marks(changes.closed),
    }


def _rows(comparison: Comparison) -> list[Figure]:
    figures, hidden = comparison.figures, {"query_excess", "memory_excess", "query_peak_ratio"}
    if comparison.result.problem.by_peak:
        hidden |= {"query_spread", "memory_spread_gb"}
    if (broken := figures.get("broken_rules")) and not (broken.before or broken.now):
        hidden.add("broken_rules")
    return [figure for key, figure in figures.items() if key not in hidden]
