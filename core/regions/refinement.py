"""Refining regions: splitting heterogeneous ones, and proposing moves for discordant stations.

Splits follow the stations' characteristics, not their L-moments, as Hosking and Wallis advise.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..frequency.lmoments import RATIOS
from ..language.messages import listed, msg, term, word
from ..progress import SILENT, Progress
from .assignment import in_order
from .clustering import ClusterSettings, cluster_stations, standardised
from .measures import (
    FEWEST_STATIONS,
    HETEROGENEOUS,
    assess_region,
    critical_discordancy,
    discordancy,
    verdict,
)

_H_IS_OPTIMISTIC = msg(
    "The regions were changed to lower their heterogeneity, H. So H now makes them look more "
    "homogeneous than a test on new data would."
)
# A station may move to the region of any of so many stations most like it.
_NEIGHBOURS = 5
# A station is a candidate for a move when it is discordant at this share of its durations.
_OFTEN = 1 / 3


class _Change(NamedTuple):
    """A row of `Refinement.changes`."""

    action: str
    station_id: str
    from_region: str
    to_region: str
    H1_before: float
    H1_after: float
    reason: str


@dataclass(frozen=True)
class Refinement:
    """`labels` has each station's new region. `changes` logs every split, move and refusal."""

    labels: np.ndarray
    changes: pd.DataFrame
    notes: tuple[str, ...]


def refine_regions(
    stations: pd.DataFrame,
    records: pd.DataFrame,
    variables: Sequence[str],
    simulations: int,
    seed: int,
    apply_moves: bool = False,
    progress: Progress = SILENT,
) -> Refinement:
    """Split regions while that lowers H1, and then look for a better one for discordant stations.

    `stations` have a `region`, and `variables` are the characteristics by which they are split.
    `records` comes from `record_lmoments`, and H1 is averaged over its durations.
    """
    refiner = _Refiner(
        stations.reset_index(drop=True), records, variables, simulations, seed, progress
    )
    waiting = in_order(refiner.labels)
    while waiting:
        waiting += refiner.split(waiting.pop(0))
    for region in progress.part(0.5, 1).each(in_order(refiner.labels)):
        shares = refiner.discordant_shares(refiner.labels == region)
        for station in shares.index[shares >= _OFTEN]:
            refiner.move(station, apply_moves)
    changes = pd.DataFrame(refiner.log, columns=list(_Change._fields))
    # As objects, since pandas would make plain strings of them, which cannot be translated.
    changes["reason"] = pd.Series([entry.reason for entry in refiner.log], dtype=object)
    counts = changes["action"].value_counts()
    summary = listed(
        msg("{label}: {value}", label=word(action), value=count) for action, count in counts.items()
    ) or msg("nothing to do")
    notes = [msg("Refinement, by stations or regions logged – {summary}.", summary=summary)]
    if (refiner.labels != stations["region"].to_numpy()).any():
        notes.append(_H_IS_OPTIMISTIC)
    return Refinement(refiner.labels, changes, tuple(notes))


class _Refiner:
    """The regions as they change. A group of stations is a mask over all of them."""

    def __init__(
        self,
        stations: pd.DataFrame,
        records: pd.DataFrame,
        variables: Sequence[str],
        simulations: int,
        seed: int,
        progress: Progress,
    ) -> None:
        self.labels = stations["region"].to_numpy(dtype=object, copy=True)
        self.log: list[_Change] = []
        self._stations, self._ids = stations, stations["station_id"].to_numpy()
        self._features = standardised(stations, variables)[0]
        rows = pd.Index(self._ids).get_indexer(records["station_id"])
        self._records = records.assign(row=rows)[rows >= 0]
        self._simulations, self._seed, self._progress = simulations, seed, progress

    def split(self, region: str) -> list[str]:
        """Split a heterogeneous region if that lowers H1. Gives the names of the halves, if any."""
        members = self.labels == region
        before = self._h1(members)
        if verdict(before) != HETEROGENEOUS:
            return []
        halves = self._halves(members)
        after = [self._h1(half) for half in halves]
        if not after or not np.mean(after) < before:
            reason = (
                msg("A split does not lower H1.")
                if after
                else msg("It cannot be split into two groups of five stations or more.")
            )
            self.log.append(_Change(term("not split"), "", region, region, before, before, reason))
            return []
        names = [self._unused_name(f"{region}{letter}") for letter in "ab"]
        for half, name, h1 in zip(halves, names, after):
            self.labels[half] = name
            reason = msg("Region {region} was heterogeneous.", region=region)
            for station_id in self._ids[half]:
                change = _Change(term("split"), station_id, region, name, before, h1, reason)
                self.log.append(change)
        return names

    def move(self, row: int, apply: bool) -> None:
        """Propose, or make, the move of one station that lowers H1 most."""
        home, station_id = self.labels[row], self._ids[row]
        moves = self._helpful_moves(row)
        if not moves:
            reason = msg(
                "Discordant, but no neighbouring region suits it better. Check its record."
            )
            self.log.append(
                _Change(term("not moved"), station_id, home, home, np.nan, np.nan, reason)
            )
            return
        _, target, before, after = min(moves)
        reason = msg(
            "Discordant in {home} but not in {target}; H1 is the mean of the two regions.",
            home=home,
            target=target,
        )
        action = term("moved") if apply else term("move proposed")
        self.log.append(_Change(action, station_id, home, target, before, after, reason))
        if apply:
            self.labels[row] = target

    def discordant_shares(self, members: np.ndarray) -> pd.Series:
        """By station's row, the share of its durations at which it is discordant in this group."""
        marks = [
            pd.Series(
                discordancy(rows[RATIOS].to_numpy()) > critical_discordancy(len(rows)),
                index=rows["row"].to_numpy(),
            )
            for rows in self._by_duration(members)
        ]
        return pd.concat(marks).groupby(level=0).mean()

    def _helpful_moves(self, row: int) -> list[tuple[float, str, float, float]]:
        """Moves to neighbouring regions where the station is not discordant, and H1 falls.

        Each is the change in H1, the region, and H1 before and after: the mean of both regions.
        """
        home = self.labels[row]
        members = self.labels == home
        if members.sum() <= FEWEST_STATIONS:
            return []
        station = np.arange(len(self.labels)) == row
        distance = (self._features - self._features.iloc[row]).abs().sum(axis=1)
        nearby = set(self.labels[distance.nsmallest(_NEIGHBOURS + 1).index]) - {home}
        moves = []
        for target in in_order(nearby):
            hosts = self.labels == target
            if self.discordant_shares(hosts | station).get(row, 1) < _OFTEN:
                before = (self._h1(members) + self._h1(hosts)) / 2
                after = (self._h1(members & ~station) + self._h1(hosts | station)) / 2
                if after < before:
                    moves.append((after - before, target, before, after))
        return moves

    def _h1(self, members: np.ndarray) -> float:
        self._progress.check()
        tests = [
            assess_region(
                rows["n"].to_numpy(), rows[RATIOS].to_numpy(), self._simulations, self._seed
            )
            for rows in self._by_duration(members)
        ]
        return float(pd.Series([test.h[0] for test in tests], dtype=float).mean())

    def _by_duration(self, members: np.ndarray) -> list[pd.DataFrame]:
        records = self._records[members[self._records["row"]]]
        return [rows for _, rows in records.groupby("duration_min")]

    def _halves(self, members: np.ndarray) -> list[np.ndarray]:
        """Two groups by Ward's method; none if either would be too small."""
        features = self._features[members]
        if members.sum() < 2 * FEWEST_STATIONS or len(features.drop_duplicates()) < 2:
            return []
        settings = ClusterSettings("ward", tuple(features.columns), regions=2)
        labels = np.full(len(members), "", dtype=object)
        labels[members] = cluster_stations(self._stations[members], settings).labels
        return [labels == "1", labels == "2"] if "2" in labels else []

    def _unused_name(self, name: str) -> str:
        while name in self.labels:
            name += "'"
        return name
