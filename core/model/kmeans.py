"""K-means on the stations' positions: the distance scale, a baseline and TAKG's start all use it."""

import warnings
from functools import cache
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree
from sklearn.cluster import KMeans, kmeans_plusplus
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import ThreadpoolController

from core.model.arrays import Floats, Ints, frozen
from core.model.stations import Stations

# scikit-learn compares every point with every centre. Past this many pairs that takes seconds, and a tree is used.
MAX_DENSE_PAIRS = 5_000_000
TREE_ITERATIONS = 12  # Further steps change the mean distance by about 1%.
SEEDING_TRIALS = 4  # For each centre; half of scikit-learn's, since this counts toward a time limit.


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


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _labels(points: Floats, k: int, seed: int) -> Ints:
    if len(points) * k > MAX_DENSE_PAIRS:
        return _labels_by_tree(points, k, seed)
    # One thread, since the order of a parallel sum would make the clusters depend on the number of cores.
    with _thread_pools().limit(limits=1, user_api="openmp"), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return KMeans(n_clusters=k, n_init=1, random_state=seed).fit(points).labels_.astype(np.int64)


def _labels_by_tree(points: Floats, k: int, seed: int) -> Ints:
    centres = _seed_centres(points, k, np.random.default_rng(seed))
    for _ in range(TREE_ITERATIONS):
        labels = KDTree(centres).query(points, workers=-1)[1]
        filled = np.bincount(labels, minlength=k) > 0
        centres[filled] = centres_of(points, labels, k)[filled]
    return labels.astype(np.int64)


def _seed_centres(points: Floats, k: int, rng: np.random.Generator) -> Floats:
    """k-means++ on a sample. Past a thousand centres, the rest are drawn by the same odds in growing batches."""
    first = min(k, 1000)
    sample = points[rng.choice(len(points), min(len(points), MAX_DENSE_PAIRS // first), replace=False)]
    centres = kmeans_plusplus(sample, first, random_state=int(rng.integers(2**32)), n_local_trials=SEEDING_TRIALS)[0]
    while len(centres) < k:
        odds = KDTree(centres).query(points, workers=-1)[0] ** 2 + 1e-18
        batch = rng.choice(len(points), min(k - len(centres), len(centres) // 4), replace=False, p=odds / odds.sum())
        centres = np.concatenate([centres, points[batch]])
    return centres
