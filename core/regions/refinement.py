"""Refining regions: splitting heterogeneous ones, and proposing moves for discordant stations.

Splits follow the stations' characteristics, not their L-moments, as Hosking and Wallis advise.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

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

CHANGE_COLUMNS = [
    "action",
    "station_id",
    "from_region",
    "to_region",
    "H1_before",
    "H1_after",
    "reason",
]
FLATTERY = msg(
    "The regions were changed to lower their heterogeneity, H. So H now makes them look more "
    "homogeneous than a test on new data would."
)
_NEIGHBOURS = 5
# A station is a candidate for a move when it is discordant at this share of its durations.
_OFTEN = 1 / 3


@dataclass(frozen=True)
class Refinement:
    """`labels` follows the stations. `changes` logs every split, move and refusal."""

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
    """`stations` have a `region`. H1 is averaged over the durations of `records`."""
    work = _Work(stations.reset_index(drop=True), records, variables, simulations, seed, progress)
    waiting = in_order(work.labels)
    while waiting:
        waiting += work.split(waiting.pop(0))
    for region in progress.part(0.5, 1).each(in_order(work.labels)):
        shares = work.discordant_shares(work.labels == region)
        for station in shares.index[shares >= _OFTEN]:
            work.move(station, apply_moves)
    changes = pd.DataFrame(work.log, columns=CHANGE_COLUMNS)
    changes["reason"] = pd.Series([entry[-1] for entry in work.log], dtype=object)
    counts = changes["action"].value_counts()
    summary = listed(
        msg("{label}: {value}", label=word(action), value=count) for action, count in counts.items()
    ) or msg("nothing to do")
    changed = (work.labels != stations["region"].to_numpy()).any()
    notes = [
        msg("Refinement, by stations or regions logged – {summary}.", summary=summary),
        *[FLATTERY] * bool(changed),
    ]
    return Refinement(work.labels, changes, tuple(notes))


class _Work:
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
        self.log: list[tuple[str, str, str, str, float, float, str]] = []
        self._stations, self._ids = stations, stations["station_id"].to_numpy()
        self._features = standardised(stations, variables)[0]
        rows = pd.Index(self._ids).get_indexer(records["station_id"])
        self._records = records.assign(row=rows)[rows >= 0]
        self._simulations, self._seed, self._progress = simulations, seed, progress

    def split(self, region: str) -> list[str]:
        """The names of the two halves, if the region is heterogeneous and a split helps."""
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
            self.log.append((term("not split"), "", region, region, before, before, reason))
            return []
        names = [self._unused_name(f"{region}{letter}") for letter in "ab"]
        for half, name, h1 in zip(halves, names, after):
            self.labels[half] = name
            reason = msg("Region {region} was heterogeneous.", region=region)
            self.log += [
                (term("split"), s, region, name, before, h1, reason) for s in self._ids[half]
            ]
        return names

    def move(self, row: int, apply: bool) -> None:
        """To the neighbouring region where it is not discordant and H1 falls most."""
        home, station = self.labels[row], np.arange(len(self.labels)) == row
        members, options = self.labels == home, []
        distance = (self._features - self._features.iloc[row]).abs().sum(axis=1)
        nearby = set(self.labels[distance.nsmallest(_NEIGHBOURS + 1).index]) - {home}
        for target in in_order(nearby) if members.sum() > FEWEST_STATIONS else []:
            hosts = self.labels == target
            if self.discordant_shares(hosts | station).get(row, 1) < _OFTEN:
                before = (self._h1(members) + self._h1(hosts)) / 2
                after = (self._h1(members & ~station) + self._h1(hosts | station)) / 2
                options.append((after - before, target, before, after))
        if not options or not min(options)[0] < 0:
            reason = msg(
                "Discordant, but no neighbouring region suits it better. Check its record."
            )
            self.log.append((term("not moved"), self._ids[row], home, home, np.nan, np.nan, reason))
            return
        _, target, before, after = min(options)
        reason = msg(
            "Discordant in {home} but not in {target}; H1 is the mean of the two regions.",
            home=home,
            target=target,
        )
        action = term("moved") if apply else term("move proposed")
        self.log.append((action, self._ids[row], home, target, before, after, reason))
        if apply:
            self.labels[row] = target

    def discordant_shares(self, members: np.ndarray) -> pd.Series:
        marks = [
            pd.Series(
                discordancy(rows[RATIOS].to_numpy()) > critical_discordancy(len(rows)),
                index=rows["row"].to_numpy(),
            )
            for rows in self._by_duration(members)
        ]
        return pd.concat(marks).groupby(level=0).mean()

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
