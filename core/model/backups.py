"""Each station's backup: the nearest other server at a different position from its own."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from core.model.arrays import Ints
from core.model.measured_distances import LinkTable

if TYPE_CHECKING:
    from core.model.plan import Plan


def backup_of(plan: Plan) -> Ints:
    """The row of each station's backup server, or -1 where it has none.

    A server at the same position as the station's own would share its fate, so it does not count. With measured
    distances, nearest is by those, and a missing pair is no backup.
    """
    points = plan.problem.stations.points
    places, first, place_of_server = np.unique(points[plan.servers], axis=0, return_index=True, return_inverse=True)
    own_place = place_of_server[plan.territory_of]
    if plan.problem.link_table is not None:
        return _by_measurement(plan, plan.problem.link_table, own_place)
    if len(places) == 1:
        return np.full(plan.problem.n, -1)
    from scipy.spatial import KDTree  # Slow to import, and `import core` reaches this module.

    nearest, second = KDTree(places).query(points, k=2)[1].T
    return plan.servers[first[np.where(nearest == own_place, second, nearest)]]


def _by_measurement(plan: Plan, table: LinkTable, own_place: Ints) -> Ints:
    stations, sites = np.divmod(table.keys, table.n)
    usable = np.flatnonzero((plan.server_of[sites] == sites) & (own_place[sites] != own_place[stations]))
    usable = usable[np.lexsort((table.values[usable], stations[usable]))]
    covered, nearest = np.unique(stations[usable], return_index=True)
    backup = np.full(table.n, -1)
    backup[covered] = sites[usable[nearest]]
    return backup
