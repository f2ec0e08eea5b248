"""Refining regions: splitting heterogeneous ones, and proposing moves for discordant stations.

Splits follow the stations' characteristics, not their L-moments, as Hosking and Wallis advise.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..frequency.lmoments import RATIOS
from ..language.messages import listed, msg, term, word
from ..progress import SILENT, Progress
from .assessment import mean_h1
from .assignment import in_order
from .clustering import standardised
from .measures import FEWEST_STATIONS, H_LIMIT, critical_discordancy, discordancy
from .passing import passing_regions

H_IS_OPTIMISTIC = msg(
    "The regions were changed to lower their heterogeneity, H. So H now makes them look more "
    "homogeneous than a test on new data would."
)
SPLIT, JOINED, UNCHANGED = BORDER_ACTIONS = term("split"), term("joined"), term("unchanged")
# A station may move to the region of any of so many stations most like it.
_NEIGHBOURS = 5
# A station is a candidate for a move when it is discordant at this share of its durations.
_OFTEN = 1 / 3


class Change(NamedTuple):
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
    """Split regions until they pass, and then look for a better one for discordant stations.

    `stations` have a `region`, and `variables` are the characteristics by which they are split.
    `records` comes from `record_lmoments`, and H1 is averaged over its durations.
    """
    ids, given = stations["station_id"].to_numpy(), stations["region"].to_numpy(dtype=object)
    labels = passing_regions(stations, records, variables, simulations, seed, True, progress)
    records = records[records["station_id"].isin(ids)]

    def h1_of(regions: np.ndarray, chosen: np.ndarray, share: Progress) -> dict[str, float]:
        region_of = dict(zip(ids[chosen], regions[chosen]))
        labelled = records.assign(region=records["station_id"].map(region_of))
        return mean_h1(labelled.dropna(subset=["region"]), simulations, seed, share)

    before = h1_of(given, given != "", progress.part(0, 0.25))
    after = {**before, **h1_of(labels, labels != given, progress.part(0.25, 0.5))}
    refined = stations.assign(region=labels)
    moved, moves = station_moves(
        refined, records, variables, simulations, seed, apply_moves, progress.part(0.5, 1)
    )
    changes = change_table([*border_changes(ids, given, labels, before, after), *moves])
    counts = changes["action"].value_counts()
    summary = listed(
        msg("{label}: {value}", label=word(action), value=count) for action, count in counts.items()
    )
    notes = [
        msg("Refinement, by stations or regions logged – {summary}.", summary=summary)
        if summary
        else msg("Refinement, by stations or regions logged – nothing to do.")
    ]
    if (moved != given).any():
        notes.append(H_IS_OPTIMISTIC)
    return Refinement(moved, changes, tuple(notes))


def border_changes(
    station_ids: np.ndarray,
    given: np.ndarray,
    labels: np.ndarray,
    h1_before: Mapping[str, float],
    h1_after: Mapping[str, float],
) -> Iterator[Change]:
    """A row for each station if any border changed, and for each region that is heterogeneous."""
    is_changed = (given != labels).any()
    for region in in_order(labels):
        members, after = labels == region, h1_after.get(region, np.nan)
        sources = in_order(given[members])
        action = JOINED if len(sources) > 1 else SPLIT
        if np.array_equal(members, given == sources[0]):
            action = UNCHANGED
        for station_id, source in zip(station_ids[members], given[members]) if is_changed else ():
            before = h1_before.get(source, np.nan)
            reason = _reason(action, source, before)
            yield Change(action, station_id, source, region, before, after, reason)
        if after >= H_LIMIT:
            reason = (
                msg("A split does not lower H1.")
                if members.sum() >= 2 * FEWEST_STATIONS
                else msg("It cannot be split into two groups of five stations or more.")
            )
            yield Change(term("not split"), "", region, region, after, after, reason)


def _reason(action: str, source: str, h1_before: float) -> str:
    if action == UNCHANGED:
        return ""
    if h1_before >= H_LIMIT:
        return msg("Region {region} was heterogeneous.", region=source)
    return msg("It was pooled with a neighbouring region.")


def station_moves(
    stations: pd.DataFrame,
    records: pd.DataFrame,
    variables: Sequence[str],
    simulations: int,
    seed: int,
    apply: bool = False,
    progress: Progress = SILENT,
) -> tuple[np.ndarray, list[Change]]:
    """Propose, or make, moves of the often discordant stations. Gives the regions and the log."""
    order = np.argsort(stations["station_id"].to_numpy(dtype=str))
    stations = stations.iloc[order].reset_index(drop=True)
    mover = _Mover(stations, records, variables, simulations, seed, progress.quiet())
    for region in progress.each(in_order(mover.labels)):
        shares = mover.discordant_shares(mover.labels == region)
        for station in shares.index[shares >= _OFTEN]:
            mover.move(station, apply)
    return mover.labels[np.argsort(order)], mover.log


def change_table(log: Sequence[Change]) -> pd.DataFrame:
    changes = pd.DataFrame(log, columns=list(Change._fields))
    # As objects, since pandas would make plain strings of them, which cannot be translated.
    changes["reason"] = pd.Series([entry.reason for entry in log], dtype=object)
    return changes


class _Mover:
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
        self.log: list[Change] = []
        self._ids = stations["station_id"].to_numpy()
        self._features = standardised(stations, variables)[0]
        rows = pd.Index(self._ids).get_indexer(records["station_id"])
        self._records = records.assign(row=rows)[rows >= 0]
        self._simulations, self._seed, self._progress = simulations, seed, progress

    def move(self, row: int, apply: bool) -> None:
        """Propose, or make, the move of one station that lowers H1 most."""
        home, station_id = self.labels[row], self._ids[row]
        moves = self._helpful_moves(row)
        if not moves:
            reason = msg(
                "Discordant, but no neighbouring region suits it better. Check its record."
            )
            self.log.append(
                Change(term("not moved"), station_id, home, home, np.nan, np.nan, reason)
            )
            return
        _, target, before, after = min(moves)
        reason = msg(
            "Discordant in {home} but not in {target}; H1 is the mean of the two regions.",
            home=home,
            target=target,
        )
        action = term("moved") if apply else term("move proposed")
        self.log.append(Change(action, station_id, home, target, before, after, reason))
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
        records = self._records[members[self._records["row"]]].assign(region="all")
        return mean_h1(records, self._simulations, self._seed, self._progress)["all"]

    def _by_duration(self, members: np.ndarray) -> list[pd.DataFrame]:
        records = self._records[members[self._records["row"]]]
        return [rows for _, rows in records.groupby("duration_min")]
