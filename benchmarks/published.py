"""TAKG on published p-median instances, given as measured distances."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

import core
from benchmarks.common import SHARED, percent, print_table
from core.model.arrays import Floats

FOLDER = SHARED / "data" / "published"
SECONDS = 10
TARGETS = {"pmedcap1": 0.005, "SJC": 0.01, "fl1400": 0.005}
FL1400_SERVERS = (10, 50, 100, 500)


class Published(NamedTuple):
    family: str
    name: str
    positions: Floats
    k: int
    demand: Floats | float = 1.0
    capacity: float | None = None

    def problem(self) -> core.Problem:
        ids = tuple(map(str, range(len(self.positions))))
        table = cdist(self.positions, self.positions)
        longitude, latitude = (self.positions - self.positions.min(axis=0)).T / np.ptp(self.positions, axis=0).max()
        distances = core.Distances.from_matrix(ids, np.floor(table) if self.family == "pmedcap1" else table)
        rules = core.Rules(distances=distances, query_capacity=self.capacity)
        stations = core.Stations(ids, latitude, longitude, queries=self.demand)
        return core.Problem(stations, self.k, core.Weights(0, 0, 1), rules=rules)

    def gap(self, result: core.Result) -> float:
        best = pd.read_csv(FOLDER / "best_known.csv").set_index(["instance", "p"]).value[self.name, self.k]
        return float(result.plan.distances.sum() / best - 1)


def instances() -> Iterator[Published]:
    numbers = np.array((FOLDER / "pmedcap1.txt").read_text().split()[1:], dtype=float)
    while len(numbers):
        number, _, n, k, capacity = numbers[:5].astype(int)
        rows, numbers = numbers[5 : 5 + 4 * n].reshape(n, 4), numbers[5 + 4 * n :]
        yield Published("pmedcap1", f"pmedcap1#{number}", rows[:, 1:3], k, rows[:, 3], capacity)
    for path in sorted(FOLDER.glob("SJC*.dat")):
        numbers = np.array(path.read_text().split(), dtype=float)
        rows = numbers[2:].reshape(-1, 4)
        yield Published("SJC", path.stem, rows[:, :2], int(numbers[1]), rows[:, 3], rows[0, 2])
    lines = (FOLDER / "fl1400.tsp").read_text().split("NODE_COORD_SECTION")[1].replace("EOF", "")
    for k in FL1400_SERVERS:
        yield Published("fl1400", "fl1400", np.array(lines.split(), dtype=float).reshape(-1, 3)[:, 1:], k)


def main() -> None:
    gaps: dict[str, list[float]] = {family: [] for family in TARGETS}
    for instance in instances():
        gaps[instance.family].append(instance.gap(core.solve(instance.problem(), "takg", time_limit=SECONDS)))
    print_table(
        [
            {
                f"Instances, {SECONDS} s each": family,
                "Mean gap": percent(float(np.mean(own))),
                "Target": percent(TARGETS[family]),
                "Each, in %": " ".join(f"{100 * gap:.2f}" for gap in own),
            }
            for family, own in gaps.items()
        ]
    )
