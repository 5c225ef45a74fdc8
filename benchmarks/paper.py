"""The paper's four grids of experiments: tables, plots, and our margins beside its own."""

import argparse
import sys
from pathlib import Path
from typing import NamedTuple

import altair as alt
import joblib
import numpy as np
import pandas as pd

import core
from benchmarks.common import OUT, SHARED, print_table

SMALL_BASELINES = ("kmeans", "dcnopa", "pemb", "miqp")
METRICS = {
    "mean_distance_km": "Mean distance (km)",
    "memory_std": "Memory deviation (GB)",
    "query_std": "Query deviation",
    "comprehensive": "Comprehensive metric",
}
TIE = 1e-9


class Grid(NamedTuple):
    name: str
    sizes: list[tuple[int, int]]  # (N, K)
    ours: str
    claims: dict[str, str]  # The paper's margin over each baseline.
    targets: dict[str, str]

    @property
    def axis(self) -> str:
        return "k" if self.name.startswith("N") else "n"


_QIP_CLAIMS = dict.fromkeys(SMALL_BASELINES, "11–39%")
GRIDS = (
    Grid("N=30", [(30, k) for k in range(2, 16)], "qip", _QIP_CLAIMS, {}),
    Grid("K=5", [(n, 5) for n in range(16, 30)], "qip", _QIP_CLAIMS, {}),
    Grid(
        "K=50",
        [(n, 50) for n in range(300, 1801, 300)],
        "takg",
        {"kmeans": "34.04%", "dcnopa": "27.97%"},
        {"kmeans": "≥ 50%"},
    ),
    Grid(
        "N=900",
        [(900, k) for k in range(50, 301, 50)],
        "takg",
        {"kmeans": "35.37%", "dcnopa": "17.12%"},
        {"kmeans": "≥ 36%"},
    ),
)


def main() -> None:
    options = _parse_arguments()
    try:
        stations = core.read_stations(options.table, queries=options.queries or None)
    except core.InputError as error:
        sys.exit(str(error))
    options.out.mkdir(parents=True, exist_ok=True)
    tables = []
    for grid in (grid for grid in GRIDS if grid.name in options.grids):
        sizes = [(n, k) for n, k in grid.sizes if n <= len(stations)][: options.cases]
        if len(sizes) < len(grid.sizes):
            print(f"The grid {grid.name} has {len(sizes)} of its {len(grid.sizes)} cases.\n")
        if sizes:
            table = run_grid(stations, grid, sizes, options.seconds)
            _save(table, grid, options.out / f"paper-{grid.name.replace('=', '').lower()}")
            tables.append((grid, table))
    if not tables:
        sys.exit(f"{options.table} has too few stations for these grids.")
    print_table([row for grid, table in tables for row in margins(grid, table)])
    print("Cases in which a baseline wins a metric:\n")
    print_table([row for grid, table in tables for row in baseline_wins(grid, table)])
    if exact := [exactness(grid, table) for grid, table in tables if grid.ours == "qip"]:
        print_table(exact)
    print(f"The tables and the plots are in {options.out}.")


def _parse_arguments() -> argparse.Namespace:
    names = [grid.name for grid in GRIDS]
    parser = argparse.ArgumentParser(description=__doc__)
    default = SHARED / "benchmarks" / "los-angeles.csv"
    parser.add_argument("table", nargs="?", type=Path, default=default, help="stations; a case takes the first N rows")
    parser.add_argument("--queries", action="append", metavar="FILE", help="counts, joined by ID")
    parser.add_argument("--grids", nargs="+", choices=names, default=names)
    parser.add_argument("--cases", type=int, metavar="N", help="run only the first cases of each grid")
    parser.add_argument("--seconds", type=float, default=10.0, help="the time limit on the small grids (default: 10)")
    parser.add_argument("--out", type=Path, default=OUT, metavar="FOLDER")
    return parser.parse_args()


def run_grid(stations: core.Stations, grid: Grid, sizes: list[tuple[int, int]], seconds: float) -> pd.DataFrame:
    """A row for each case and method. Small cases run side by side, since an integer program uses one core."""
    small = grid.ours == "qip"

    def run_case(n: int, k: int) -> pd.DataFrame:
        problem, methods = core.Problem(stations.take(np.arange(n)), k), [grid.ours, *grid.claims]
        study = core.compare(problem, methods, time_limit=seconds if small else None, cores=1 if small else None)
        for method, reason in study.skipped:
            print(f"N={n}, K={k}: {method} was skipped. {reason}\n")
        return study.to_frame().assign(n=n)

    # The first case runs alone, so that no other waits on its imports and compiling with its clock running.
    first = run_case(*sizes[0])
    rest = joblib.Parallel(-1 if small else 1, prefer="threads")(joblib.delayed(run_case)(*size) for size in sizes[1:])
    return pd.concat([first, *rest], ignore_index=True)


def margins(grid: Grid, table: pd.DataFrame) -> list[dict[str, object]]:
    """The margin is 1 − our mean comprehensive metric ÷ the baseline's, over the grid."""
    rows: list[dict[str, object]] = []
    for baseline in _baselines(grid, table):
        ours, theirs = _pair(table, "comprehensive", grid.ours, baseline)
        rows.append(
            {
                "Grid": grid.name,
                "Method": grid.ours,
                "Baseline": baseline,
                "Comprehensive": f"{ours.mean():.3f} against {theirs.mean():.3f}",
                "Margin": f"{1 - ours.mean() / theirs.mean():.1%}" if theirs.mean() else "",
                "Paper": grid.claims[baseline],
                "Target": grid.targets.get(baseline, ""),
            }
        )
    return rows


def baseline_wins(grid: Grid, table: pd.DataFrame) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    for baseline in _baselines(grid, table):
        pairs = {title: _pair(table, metric, grid.ours, baseline) for metric, title in METRICS.items()}
        wins = {title: f"{(theirs < ours - TIE).sum()} of {len(ours)}" for title, (ours, theirs) in pairs.items()}
        rows.append({"Grid": grid.name, "Baseline": baseline, **wins})
    return rows


def exactness(grid: Grid, table: pd.DataFrame) -> dict[str, object]:
    objectives = table.pivot(index=["n", "k"], columns="method", values="objective")
    lowest = objectives[grid.ours] <= objectives.drop(columns=grid.ours).min(axis=1) + TIE
    proved = (table.status[table.method == grid.ours] == "optimal").sum()
    return {
        "Grid": grid.name,
        "QIP's objective is no higher than any baseline's": f"{lowest.sum()} of {len(lowest)}",
        "Target": "all",
        "Proved optimal": f"{proved} of {len(lowest)}",
    }


def _baselines(grid: Grid, table: pd.DataFrame) -> list[str]:
    return [baseline for baseline in grid.claims if (table.method == baseline).any()]


def _pair(table: pd.DataFrame, metric: str, ours: str, baseline: str) -> tuple[pd.Series, pd.Series]:
    both = table.pivot(index=["n", "k"], columns="method", values=metric)[[ours, baseline]].dropna()
    return both[ours], both[baseline]


def _save(table: pd.DataFrame, grid: Grid, stem: Path) -> None:
    table.to_csv(stem.with_suffix(".csv"), index=False)
    methods = alt.Scale(domain=[grid.ours, *grid.claims])
    lines = (
        alt.Chart(table, width=260, height=200)
        .mark_line(point=True)
        .encode(
            x=alt.X(grid.axis, title={"k": "Servers, K", "n": "Stations, N"}[grid.axis], scale=alt.Scale(zero=False)),
            color=alt.Color("method", title="Method", scale=methods),
        )
    )
    panels = [lines.encode(y=alt.Y(metric, title=title)) for metric, title in METRICS.items()]
    alt.concat(*panels, columns=2, title=grid.name).save(stem.with_suffix(".png"), scale_factor=1.5)
