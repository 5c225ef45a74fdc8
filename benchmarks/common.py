"""The cases that benchmarks run on, and how their results are printed."""

import argparse
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import core

SHARED = Path(__file__).resolve().parents[2] / "shared"
OUT = Path(__file__).resolve().parent / "out"


class Case(NamedTuple):
    table: str
    rows: int
    k: int
    weights: tuple[float, float, float]
    distance_scale_km: float
    best_known: float
    balance: str = "spread"

    @property
    def label(self) -> str:
        weights = ":".join(f"{weight:g}" for weight in self.weights)
        name = Path(self.table).stem + (" by the hour" if self.table.startswith("hourly/") else "")
        return f"{name}, N={self.rows:,}, K={self.k}, {weights}"

    def problem(self) -> core.Problem:
        stations, weights = load_table(self.table, self.rows), core.Weights(*self.weights)
        return core.Problem(stations, self.k, weights, balance=self.balance, distance_scale=self.distance_scale_km)

    def gap(self, objective: float) -> float:
        return objective / self.best_known - 1


def cases(file: str = "cases.csv") -> list[Case]:
    rows = pd.read_csv(SHARED / "benchmarks" / file).itertuples(index=False)
    return [Case(table, n, k, (m, q, d), scale, best) for table, n, k, m, q, d, scale, best in rows]


def peak_cases() -> list[Case]:
    rows = pd.read_csv(SHARED / "benchmarks" / "peak_cases.csv").itertuples(index=False)
    return [
        Case(name, len(load_table(name)), k, (m, q, d), scale, best, "peak") for name, k, m, q, d, scale, best in rows
    ]


def main_cases() -> list[Case]:
    """The cases that mean gaps are taken over."""
    return [case for case in cases() if case.rows <= 2500]


@cache
def load_table(table: str, rows: int | None = None) -> core.Stations:
    """The first rows of a benchmark table. Those under hourly/ have periods."""
    frame = pd.read_csv(SHARED / "benchmarks" / table, dtype={"station_id": str}, nrows=rows)
    if hours := list(frame.filter(regex=r"^h\d\d$")):
        table, labels = frame[hours].to_numpy(), [hour[1:] for hour in hours]
        return core.Stations(frame.station_id, frame.latitude, frame.longitude, queries_by_period=table, periods=labels)
    return core.Stations(
        frame.station_id, frame.latitude, frame.longitude, memory_gb=frame.memory_gb, queries=frame.queries
    )


def print_table(rows: Sequence[Mapping[str, object]]) -> None:
    """Print rows that share their keys as a Markdown table."""
    lines = [list(rows[0]), ["---"] * len(rows[0]), *([str(value) for value in row.values()] for row in rows)]
    print("\n".join(f"| {' | '.join(line)} |" for line in lines), end="\n\n", flush=True)


def figure(name: str, measured: str, target: str = "") -> dict[str, str]:
    """A row for `print_table`."""
    return {"Measure": name, "Measured": measured, "Target": target}


def percent(share: float) -> str:
    return f"{round(100 * share, 2) + 0.0:.2f}%"  # Adding 0.0 turns -0.0 into 0.0.


def chosen_rows(names: list[str], description: str | None) -> list[str]:
    """Those that the command line names after --only, or else all."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="The rows to measure.")
    return parser.parse_args().only
