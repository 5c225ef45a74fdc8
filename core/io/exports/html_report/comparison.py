"""The report's comparison with another plan: the figures side by side, and the marks of the map of changes."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from core.analysis.gains import gains_and_costs, measured_link
from core.analysis.peaks import load_of, peak
from core.analysis.yardstick import K_MEANS, Yardstick, servers_to_change
from core.io.exports.html_report import drawing
from core.io.exports.html_report.facts import measured_length, per_query
from core.model.result import Result
from core.wording import figure

MAX_LISTED = 500  # Servers to open, and to close.


class Row(NamedTuple):
    label: str
    before: str
    now: str
    change: str
    verdict: str  # "better", "worse" or "".


def comparison(result: Result, yardstick: Yardstick, layout: drawing.Map) -> dict[str, Any]:
    other, changes, stations = yardstick.result, yardstick.changes, result.problem.stations
    listed = servers_to_change(result, yardstick).astype(object)
    records = listed.where(listed.notna(), None).to_dict("records")
    moved = np.array([stations.row_of[name] for name in changes.reassigned], dtype=np.int64)
    moved = moved[:: len(moved) // drawing.MAX_DRAWN_STATIONS + 1]
    at, site_at, site_rows = layout.station_at, layout.site_at, result.problem.sites.row_of

    def marks(names: Sequence[str]) -> list[tuple[str, str]]:
        return [(name, site_at[site_rows[name]]) for name in names if name in site_rows]

    return {
        "name": yardstick.name,
        "is_network": yardstick.name != K_MEANS,
        "same_kind": yardstick.same_kind,
        "remarks": yardstick.remarks,
        "changes": changes,
        "sentence": "" if other is None else gains_and_costs(result, other, yardstick.name),
        "rows": [] if other is None else [_row(*figures) for figures in _figures(other, result)],
        "broken_rules": () if other is None else other.broken_rules,
        "lists": {side: [one for one in records if one["change"] == side] for side in ("open", "close")},
        "most_listed": MAX_LISTED,
        "same": [at[row] for row in np.setdiff1d(layout.drawn, moved).tolist()],
        "moved": [(at[row], site_at[result.plan.server_of[row]]) for row in moved.tolist()],
        "kept": marks(sorted(set(result.plan.server_ids) - set(changes.opened))),
        "opened": marks(changes.opened),
        "closed": marks(changes.closed),
    }


def _figures(other: Result, result: Result) -> Iterator[tuple[str, float, float]]:
    """Lower is better for each."""
    problem, pair = result.problem, (other, result)

    def metric(label: str, name: str) -> tuple[str, float, float]:
        return label, getattr(other.metrics, name), getattr(result.metrics, name)

    yield "Servers", other.problem.k, problem.k
    when = " in one period" if problem.stations.periods else ""
    for term, label in (("queries", f"Busiest server (queries{when})"), ("memory", "Fullest server (GB)")):
        before, now = (peak(one, term).scaled for one in pair)
        yield label + ("" if load_of(result, term).one_size else ", as if of mean size"), before, now
    if not problem.by_peak:
        yield metric("Query spread", "query_spread")
        yield metric("Memory spread (GB)", "memory_spread_gb")
    yield metric(f"Mean distance{per_query(problem)} (km)", "mean_distance_km")
    yield metric("95% of stations within (km)", "p95_distance_km")
    yield metric("Farthest station (km)", "max_distance_km")
    if other.problem.link_table is not None:
        yield metric(f"Mean {measured_length(problem)}{per_query(problem)}", "mean_measured_distance")
        yield metric(f"Longest {measured_link(problem)}", "max_measured_distance")
    # Another K has other scales.
    if other.problem.k == problem.k and (other.problem.link_table is None) == (problem.link_table is None):
        yield metric("Objective", "objective")
    if other.broken_rules or result.broken_rules:
        yield "Rules broken", len(other.broken_rules), len(result.broken_rules)


def _row(label: str, before: float, now: float) -> Row:
    if figure(before) == figure(now) or abs(now - before) < 1e-9:
        return Row(label, figure(before), figure(now), "the same", "")
    if isinstance(now, int) or before < 1e-9:
        size = figure(abs(now - before))
    else:
        share = abs(now / before - 1)
        size = f"{share:.1%}" if share < 0.1 or 0.99 < share < 1 else f"{share:,.0%}"
    sign, verdict = ("−", "better") if now < before else ("+", "worse")
    return Row(label, figure(before), figure(now), sign + size, verdict)
