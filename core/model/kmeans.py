"""K-means on the stations' positions: the distance scale, a baseline and TAKG's start all use it.

It is written here since importing scikit-learn takes longer than most solves. Up to `MAX_DENSE_PAIRS` it draws the
same random numbers as that library's `KMeans`, and stops by the same rule, so that others can reproduce the scale.
"""

import math
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from core.model.arrays import Floats, Ints, frozen
from core.model.stations import Stations

# Seeding compares every point with every centre. Past this many pairs it takes a sample, and the steps are few.
MAX_DENSE_PAIRS = 5_000_000
MOST_STEPS, SETTLED = 300, 1e-4  # The centres have settled once they move by this share of the points' variance.
LARGE_STEPS = 11  # Further steps change the mean distance by about 1%.
LARGE_TRIALS = 4  # For each centre; half of the usual number, since this counts toward a time limit.
THREADED_POINTS = 5_000  # Fewer are not worth starting threads for.

_last_reference: WeakKeyDictionary[Stations, tuple[int, Ints]] = WeakKeyDictionary()


def reference_assignment(stations: Stations, k: int) -> Ints:
    """The clusters that set the distance scale. The last are kept, whatever the sites and distances they are for."""
    known = _last_reference.get(stations)
    if known is None or known[0] != k:
        known = _last_reference[stations] = k, frozen(kmeans_assignment(stations.points, k, seed=0), np.int64)
    return known[1]


def kmeans_assignment(points: Floats, k: int, seed: int) -> Ints:
    """For each point, the row of its cluster's member nearest the centre. There are exactly k such rows.

    The points are sorted first, so that the clusters do not depend on row order.
    """
    n = len(points)
    if k == n:
        return np.arange(n)
    order = np.lexsort(points.T[::-1])
    centred = points[order] - points[order[0]]
    labels = _labels(centred, k, seed % 2**32)
    offsets = np.linalg.norm(centred - centres_of(centred, labels, k)[labels], axis=1)
    by_cluster = np.lexsort((offsets, labels))
    used, first = np.unique(labels[by_cluster], return_index=True)
    host = by_cluster[first][np.searchsorted(used, labels)]
    # Shared positions can leave clusters empty; the stations farthest out then host their own servers.
    guests = np.flatnonzero(host != np.arange(n))
    promoted = guests[np.argsort(-offsets[guests], kind="stable")[: k - len(used)]]
    host[promoted] = promoted
    server_of = np.empty(n, dtype=np.int64)
    server_of[order] = order[host]
    return server_of


def centres_of(points: Floats, labels: Ints, k: int) -> Floats:
    """The mean point of each cluster, or zeros for an empty one."""
    sums = np.stack([np.bincount(labels, weights=axis, minlength=k) for axis in points.T], axis=1)
    return sums / np.maximum(1, np.bincount(labels, minlength=k))[:, None]


def _labels(points: Floats, k: int, seed: int) -> Ints:
    """Lloyd's steps, from a start by k-means++."""
    if len(points) * k > MAX_DENSE_PAIRS:
        centres, steps, settled = _seeded_on_a_sample(points, k, np.random.default_rng(seed)), LARGE_STEPS, 0.0
    else:
        centres, steps = _seeded(points, k, seed, 2 + int(math.log(k))), MOST_STEPS
        settled = SETTLED * points.var(axis=0).mean()
    for _ in range(steps):
        labels = _nearest(centres, points)[1]
        filled = np.bincount(labels, minlength=k) > 0
        before, centres = centres, np.where(filled[:, None], centres_of(points, labels, k), centres)
        if np.square(centres - before).sum() <= settled:
            break
    return _nearest(centres, points)[1].astype(np.int64)


def _nearest(centres: Floats, points: Floats) -> tuple[Floats, Ints]:
    return KDTree(centres).query(points, workers=-1 if len(points) > THREADED_POINTS else 1)


def _seeded(points: Floats, k: int, seed: int, trials: int) -> Floats:
    """k-means++. Each centre is the best of some points, drawn by their squared distance from the centres so far."""
    rng, n = np.random.RandomState(seed), len(points)
    rows = [rng.choice(n, p=np.full(n, 1 / n))]
    squares = cdist(points[rows], points, "sqeuclidean")[0]
    while len(rows) < k:
        running = np.cumsum(squares)
        drawn = np.searchsorted(running, rng.uniform(size=trials) * running[-1])
        outcomes = np.minimum(squares, cdist(points[drawn], points, "sqeuclidean"))
        best = outcomes.sum(axis=1).argmin()
        rows, squares = [*rows, drawn[best]], outcomes[best]
    return points[rows]


def _seeded_on_a_sample(points: Floats, k: int, rng: np.random.Generator) -> Floats:
    """Past a thousand centres, the rest are drawn by the same odds in growing batches."""
    first = min(k, 1000)
    sample = points[rng.choice(len(points), min(len(points), MAX_DENSE_PAIRS // first), replace=False)]
    centres = _seeded(sample, first, int(rng.integers(2**32)), LARGE_TRIALS)
    while len(centres) < k:
        odds = _nearest(centres, points)[0] ** 2 + 1e-18
        batch = rng.choice(len(points), min(k - len(centres), len(centres) // 4), replace=False, p=odds / odds.sum())
        centres = np.concatenate([centres, points[batch]])
    return centres
