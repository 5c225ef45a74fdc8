"""Where the search takes each place to be, when it cuts territories or looks for what is near.

With measured distances the map may mean nothing. Positions are then made from the distances themselves.
"""

import numpy as np

from core.model.arrays import Floats, Ints
from core.model.measured_distances import LinkTable
from core.model.problem import Problem

SAMPLE = 200  # Stations by which the map is judged.
NEAR_SHARE = 0.6  # The map is used if the nearest site by measure is, on it, within this share of an average one.
LANDMARKS = 16  # Sites whose distances stand for a station's position.


def search_points(problem: Problem, anchor: Ints) -> tuple[Floats, Floats]:
    """Points in 3-D for the stations, and for the sites."""
    if problem.link_table is None or _map_agrees(problem, problem.link_table):
        return problem.stations.points, problem.sites.points
    stations = _from_distances(problem, anchor)
    return stations, stations[anchor]


def _map_agrees(problem: Problem, table: LinkTable) -> bool:
    stations, sites, near, typical = problem.stations.points, problem.sites.points, 0.0, 0.0
    for row in range(0, problem.n, 1 + problem.n // SAMPLE):
        links = slice(*np.searchsorted(table.keys, [row * table.n_sites, (row + 1) * table.n_sites]))
        linked = table.keys[links] % table.n_sites
        others = linked != problem.places.own_site[row]
        if others.any():
            near += np.linalg.norm(stations[row] - sites[linked[others][table.values[links][others].argmin()]])
            typical += np.linalg.norm(stations[row] - sites[:: 1 + len(sites) // SAMPLE], axis=1).mean()
    return near < NEAR_SHARE * typical


def _from_distances(problem: Problem, anchor: Ints) -> Floats:
    """The three main components of the distances to some landmarks, each as far as can be from those before it."""
    rows, columns, landmark = np.arange(problem.n), [], 0
    remoteness = np.full(problem.n_sites, np.inf)
    for _ in range(min(LANDMARKS, problem.n_sites)):
        columns.append(problem.distance(rows, np.asarray(landmark)))
        remoteness = np.minimum(remoteness, columns[-1][anchor])
        remoteness[landmark] = -1
        landmark = int(remoteness.argmax())
    table = np.column_stack(columns)
    table = np.minimum(table, 2 * table[np.isfinite(table)].max(initial=0.0) or 1.0)
    table = (table - table.mean(axis=0)) / (table.max() or 1.0)
    axes = np.linalg.eigh(table.T @ table)[1][:, ::-1][:, :3]
    # Rounded, so that the last digits of the linear algebra, which vary by machine, seldom change a plan.
    return np.pad(table @ axes, ((0, 0), (0, 3 - axes.shape[1]))).round(6)
