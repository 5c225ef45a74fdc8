"""Branching on the number of servers in a region, where a relaxed plan puts 3½ in a district that needs 3 or 4."""

import math
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial import KDTree

from core.methods.bound import tuning
from core.model.arrays import Flags, Floats


class Quota(NamedTuple):
    """`sign` times the number of servers at these of the allowed sites is at least `wanted`."""

    sites: Flags
    sign: int
    wanted: int


def split_region(points: Floats, shares: Floats) -> tuple[float, list[Quota]]:
    """Two quotas, one of which every plan meets, and which these shares of a server both miss.

    The region is a cluster of the sites that have a share. Also returns its promise: the squared share that must cross
    its border, times the distance to the next cluster less that between its own two halves.
    """
    hubs = np.argsort(-shares, kind="stable")[: min(tuning.MAX_HUBS, np.count_nonzero(shares > tuning.HUB_SHARE))]
    if len(hubs) < 2:
        return 0.0, []
    hub_of = KDTree(points[hubs]).query(points)[1]
    merges = linkage(points[hubs], "average")
    parts = merges[:, :2].astype(np.int64).tolist()
    servers = np.bincount(hub_of, shares, len(hubs)).tolist()  # By cluster: the hubs, and then one for each merge.
    for first, second in parts:
        servers.append(servers[first] + servers[second])
    apart = np.zeros(len(servers))
    apart[parts] = merges[:, 2:3]
    apart[len(hubs) :] -= merges[:, 2]
    fractions = np.abs(servers - np.round(servers))
    promises = np.where(fractions > tuning.LEAST_FRACTION, fractions**2 * apart, 0.0)
    if promises[best := int(promises.argmax())] <= 0:
        return 0.0, []
    members = [best]
    for cluster in members:
        members += parts[cluster - len(hubs)] if cluster >= len(hubs) else []
    inside, fewer = np.isin(hub_of, members), math.floor(servers[best])
    return float(promises[best]), [Quota(inside, -1, -fewer), Quota(inside, 1, fewer + 1)]
