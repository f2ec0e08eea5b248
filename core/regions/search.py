"""The search for few regions that pass the H test.

Every border is a cut in the stations' characteristics, such as "MAP above 400 mm" or a line on the
map. The records only choose among a few such cuts, and no station is placed by its own L-moments
(Hosking and Wallis 1997, section 4.1). A group of stations is an array of their rows, ascending.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import scipy

from ..progress import SILENT, Progress
from .measures import FEWEST_STATIONS, H_LIMIT
from .rough_h import rough_error, rough_h1

# A cut leaves one of these shares of a group on its lower side. A finer choice would fit noise.
_SHARES = np.array([1 / 3, 1 / 2, 2 / 3])
# Two groups are neighbours if a station of one is among so many most like a station of the other.
_NEIGHBOURS = 3
# Values and scores are compared to so many decimals, so that rounding errors decide no tie.
_DECIMALS = 9


class RegionSearch:
    """`features` are standardised, shaped (station, characteristic); `sums` from `record_sums`."""

    def __init__(self, features: np.ndarray, sums: np.ndarray, progress: Progress = SILENT) -> None:
        self._sums, self._progress = sums, progress
        self._along = (_directions(features.shape[1]) @ features.T).round(_DECIMALS)
        nearest = min(_NEIGHBOURS + 1, len(features))
        self._nearest = scipy.spatial.cKDTree(features).query(features, range(1, nearest + 1))[1]

    def h1(self, group: np.ndarray) -> float:
        return float(rough_h1(self._sums[group].sum(axis=0)))

    def failing(self, groups: Sequence[np.ndarray]) -> int:
        """How many stations are in groups that do not pass."""
        return sum(len(group) for group in groups if self.h1(group) >= _limit(len(group)))

    def split(self, group: np.ndarray) -> list[np.ndarray]:
        """Cut a group in two, and its parts again, until each passes or cannot be improved."""
        self._progress.check()
        excess = float(_excess(self._sums[group].sum(axis=0), len(group)))
        lower = self._cuts(group)
        if not excess or not len(lower):
            return [group]
        sums = self._sums[group]
        below = (lower @ sums.reshape(len(group), -1)).reshape(-1, *sums.shape[1:])
        parts = np.array([below, sums.sum(axis=0) - below])
        sizes = np.array([lower.sum(axis=1), (~lower).sum(axis=1)])
        left = (_excess(parts, sizes) * sizes).sum(axis=0) / len(group)
        best = np.lexsort((np.abs(sizes[0] - sizes[1]), left.round(_DECIMALS)))[0]
        if left[best] >= excess:
            return [group]
        return self.split(group[lower[best]]) + self.split(group[~lower[best]])

    def improved(self, groups: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Join neighbours that pass together, redraw the groups that still fail, and join again."""
        return self._joined(self._redrawn(self._joined(list(groups))))

    def _cuts(self, group: np.ndarray) -> np.ndarray:
        """For each cut that leaves enough stations on both sides, which of them are below it."""
        if len(group) < 2 * FEWEST_STATIONS:
            return np.empty((0, len(group)), bool)
        along = self._along[:, group]
        counts = np.rint(_SHARES * len(group)).clip(FEWEST_STATIONS, len(group) - FEWEST_STATIONS)
        limits = np.sort(along)[:, np.unique(counts).astype(int) - 1]
        # Stations with equal values stay together.
        lower = (along[:, None] <= limits[..., None]).reshape(-1, len(group))
        return lower[(~lower).sum(axis=1) >= FEWEST_STATIONS]

    def _joined(self, groups: list[np.ndarray]) -> list[np.ndarray]:
        """Join the two neighbours whose union has the least H1, as long as it passes."""
        sums = [self._sums[group].sum(axis=0) for group in groups]
        while len(pairs := self._neighbours(groups)):
            self._progress.check()
            unions = np.array(sums)[pairs].sum(axis=1)
            sizes = np.array([len(group) for group in groups])[pairs].sum(axis=1)
            h1 = rough_h1(unions)
            passing = np.flatnonzero(h1 < _limit(sizes))
            if not len(passing):
                break
            best = passing[h1[passing].round(_DECIMALS).argmin()]
            first, second = pairs[best]
            groups[first], sums[first] = np.union1d(groups[first], groups[second]), unions[best]
            del groups[second], sums[second]
        return groups

    def _redrawn(self, groups: list[np.ndarray]) -> list[np.ndarray]:
        """Pool each failing group with a neighbour and split anew, if fewer stations then fail.

        This reaches the groups that are too small to be cut in two.
        """
        for group in [group for group in groups if self.failing([group])]:
            at = next((at for at, other in enumerate(groups) if other is group), None)
            trials = []
            for pair in (pair for pair in self._neighbours(groups).tolist() if at in pair):
                before = [groups[member] for member in pair]
                after = self.split(np.union1d(*before))
                if (change := self.failing(after) - self.failing(before)) < 0:
                    trials.append((change, len(after), pair, after))
            if trials:
                *_, pair, after = min(trials)
                groups = [other for at, other in enumerate(groups) if at not in pair] + after
        return groups

    def _neighbours(self, groups: Sequence[np.ndarray]) -> np.ndarray:
        """The pairs of neighbouring groups, as positions in `groups`, the lower first."""
        position = np.full(len(self._sums), -1)
        for at, group in enumerate(groups):
            position[group] = at
        own, other = position[:, None], position[self._nearest]
        first, second = np.minimum(own, other), np.maximum(own, other)
        codes = np.unique((first * len(groups) + second)[(first >= 0) & (first < second)])
        return np.column_stack(np.divmod(codes, len(groups)))


def _directions(count: int) -> np.ndarray:
    """Each characteristic, and the sum and the difference of each two: a row of weights each."""
    axes = np.eye(count)
    diagonals = [a + sign * b for a, b in combinations(axes, 2) for sign in (1, -1)]
    return np.array([*axes, *diagonals])


def _limit(stations: int | np.ndarray) -> np.ndarray:
    """A group passes if its rough H1 is below this, so that it passes the full test too."""
    return H_LIMIT - rough_error(stations)


def _excess(sums: np.ndarray, stations: int | np.ndarray) -> np.ndarray:
    """How far H1 is above its limit; 0 for a group that passes, or that cannot be tested."""
    return np.fmax(rough_h1(sums) - _limit(stations), 0)
