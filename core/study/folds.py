"""Which gauges cross-validation hides together.

At a real ungauged place all the gauges around it are at hand. So a hidden gauge should keep its
neighbours, as it does when gauges are left out one at a time. Random folds hide some neighbours
together: that raises the error, and by a different amount in each draw.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial import KDTree

from ..choices import INDEX_DURATION_MIN
from ..spatial.sphere import earth_points
from .network import Network

_NEIGHBOURS = 12
# Gauges that are closer than this are taken as so far apart.
_LEAST_KM = 1.0
_PASSES = 3


def gauge_folds(network: Network, folds: int) -> np.ndarray:
    """The fold of each gauge. It follows from the gauges' positions and durations alone.

    The gauges are sorted by their shortest duration, then from west to east, and taken `folds` at
    a time. Each of such a batch goes to another fold, so no fold hides all the recorders. The
    batch is shared out so that its gauges are hidden with the least weight of neighbours. Later
    passes share out each batch again, knowing where all other gauges are.
    """
    gauges = network.gauges
    shortest = network.records.groupby("gauge")["duration_min"].min().to_numpy()
    ids = gauges["station_id"].to_numpy(dtype=str)
    order = np.lexsort((ids, gauges["lat"], gauges["lon"], shortest))
    points_km = earth_points(gauges["lon"], gauges["lat"])[order]
    ties = _neighbour_weights(points_km, np.arange(len(order)))
    ties += _neighbour_weights(points_km, np.flatnonzero(shortest[order] <= INDEX_DURATION_MIN))
    ties = (ties + ties.T).tocsr()
    is_in_fold = np.zeros((len(order), folds))
    batches = [slice(start, start + folds) for start in range(0, len(order), folds)]
    of_batches = [(batch, ties[batch]) for batch in batches]
    for batch, its_ties in of_batches * _PASSES:
        is_in_fold[batch] = 0
        # The matching takes a cost of 0 for a pair that is not allowed.
        members, chosen = min_weight_full_bipartite_matching(csr_matrix(1 + its_ties @ is_in_fold))
        is_in_fold[batch.start + members, chosen] = 1
    return is_in_fold.argmax(axis=1)[np.argsort(order)]


def _neighbour_weights(points_km: np.ndarray, among: np.ndarray) -> csr_matrix:
    """How much each gauge in `among` leans on its nearest others there, shaped (gauge, gauge).

    The weights are inverse squares of distance, and those of one gauge sum to 1.
    """
    shape = len(points_km), len(points_km)
    if len(among) < 2:
        return csr_matrix(shape)
    count = min(_NEIGHBOURS + 1, len(among))
    distance_km, nearest = KDTree(points_km[among]).query(points_km[among], count)
    rows, columns = np.repeat(among, count), among[nearest].ravel()
    is_other = (rows != columns).reshape(nearest.shape)
    weights = is_other / np.maximum(distance_km, _LEAST_KM) ** 2
    weights /= weights.sum(axis=1, keepdims=True)
    return csr_matrix((weights.ravel(), (rows, columns)), shape)
