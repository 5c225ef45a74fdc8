"""Tables for people: the main columns, rounded, under plain headings. A saved table has every column in full."""

import io
import math
from collections.abc import Callable

import pandas as pd

from core.cli import streams
from core.cli.summary import score
from core.model.problem import Problem
from core.wording import figure

_DISTANCE = {"mean_distance_km": "Mean\nkm", "mean_measured_distance": "Mean\nmeasured"}
_LONGEST_MEASURED = ("max_measured_distance", "Longest\nmeasured")
_SPREADS = {"memory_spread_gb": "Memory\nspread GB", "query_spread": "Query\nspread"}
_PEAKS = {"peak_memory_gb": "Busiest\nGB", "peak_queries": "Busiest\nqueries", "peak_period": "In\nperiod"}
_RATIOS = {"memory_peak_ratio": "Memory\npeak ÷ even", "query_peak_ratio": "Query\npeak ÷ even"}

COMPARE = {
    "method": "Method",
    "objective": "Objective",
    "lower_bound": "Bound",
    **_DISTANCE,
    "memory_std": "Memory\nstd GB",
    "query_std": "Query\nstd",
    "comprehensive": "Compre-\nhensive",
    "seconds": "Seconds",
}
SWEEP = {"k": "K", **_DISTANCE, "max_distance_km": "Longest\nkm", **_SPREADS, **_PEAKS, "knee": "Knee"}
FRONTIER = {
    "weight_memory": "Memory\nweight",
    "weight_queries": "Query\nweight",
    "weight_distance": "Distance\nweight",
    **_DISTANCE,
    **_SPREADS,
    "on_frontier": "On the\nfrontier",
}
COST_FRONTIER = {"cost": "Cost", "k": "K", **_DISTANCE, "max_distance_km": "Longest\nkm", "status": "Status"}
FAILURES = {
    "server_id": "Server\nlost",
    "stations": "Stations",
    "stranded": "With no\nbackup",
    "busiest_server_id": "Busiest\nserver",
    **_PEAKS,
    "peak_ratio": "Worse load\n÷ mean",
    "added_mean_distance_km": "Added\nmean km",
    "max_distance_km": "Longest\nkm",
    "added_mean_measured_distance": "Added mean\nmeasured",
    "max_measured_distance": "Longest\nmeasured",
    "rules_broken": "Rules\nbroken",
}

_FORMATS: dict[str, Callable[[float], str]] = {"objective": score, "lower_bound": score, "seconds": "{:.2f}".format}
_FORMATS |= dict.fromkeys(_RATIOS, "{:.3f}".format)
_WIDTH = 10_000  # rich would cut figures short to fit a terminal.


def for_problem(headings: dict[str, str], problem: Problem) -> dict[str, str]:
    if problem.rules.distances is not None:  # The longest link is the one that the reach limits.
        headings = dict(_LONGEST_MEASURED if pair[0] == "max_distance_km" else pair for pair in headings.items())
    if problem.distance_per == "query":
        headings = {name: f"{text}/query" if name in _DISTANCE else text for name, text in headings.items()}
    if problem.costs is not None:
        headings = headings | {"cost": f"Cost\n{streams.printable(problem.costs.currency)}".rstrip()}
    return _for_balance(headings, problem)


def _for_balance(headings: dict[str, str], problem: Problem) -> dict[str, str]:
    """Under the peak objective, peaks take the place of spreads. With it or with periods, every table has them."""
    if not (problem.by_peak or problem.stations.periods):
        return headings
    kept = [pair for pair in headings.items() if not (problem.by_peak and pair[0] in _SPREADS)]
    at = 1 + max(place for place, (name, _) in enumerate(kept) if name.startswith(("mean_", "max_")))
    period = [] if "peak_period" in headings else [("peak_period", _PEAKS["peak_period"])]
    return dict([*kept[:at], *_RATIOS.items(), *period, *kept[at:]])


def render(frame: pd.DataFrame, headings: dict[str, str]) -> str:
    """The columns that have a heading and some value. A plan that repeats another is left out."""
    from rich.console import Console  # Slow to import, and `solve` needs none of it.
    from rich.table import Table

    frame = frame[frame.distinct] if "distinct" in frame else frame
    table = Table(box=None, pad_edge=False)
    shown = [name for name in headings if name in frame and frame[name].notna().any()]
    for name in shown:
        table.add_column(headings[name], justify="right" if frame[name].dtype.kind in "if" else "left")
    for row in frame[shown].itertuples(index=False):
        table.add_row(*map(_cell, shown, row))
    text = io.StringIO()
    Console(file=text, width=_WIDTH, color_system=None, markup=False, emoji=False, highlight=False).print(table)
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def render_means(frame: pd.DataFrame, headings: dict[str, str]) -> str:
    """A row for each method, with the mean and the sample standard deviation of each figure over its runs."""

    def mean_and_deviation(runs: pd.Series) -> str:
        return " ± ".join(filter(None, (_cell(str(runs.name), value) for value in (runs.mean(), runs.std()))))

    by_method = frame.dropna(axis="columns", how="all").groupby("method", sort=False)
    figures = [name for name in headings if name in by_method.obj and frame[name].dtype.kind == "f"]
    means = by_method[figures].agg(mean_and_deviation).assign(runs=by_method.size()).reset_index()
    return f"{render(means, headings | {'runs': 'Runs'})}\nFigures are the mean ± the standard deviation."


def _cell(column: str, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, int | float):
        return "" if math.isnan(value) else _FORMATS.get(column, figure)(value)
    return streams.printable(str(value)).replace("\n", "\\n")
