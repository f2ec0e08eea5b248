"""Ticking a gauge's years in or out, and the decisions that this comes to.

A tick says what running the study again would do with a year or a gauge. Ticking it to what it
would be without the user withdraws an earlier decision, and ticking it back leaves none pending.
"""

from __future__ import annotations

import datetime
from dataclasses import asdict, dataclass, replace
from enum import Enum

import numpy as np
import pandas as pd

from ..errors import InputError
from ..language.messages import joined, msg
from ..records.decisions import DROP, KEEP, MOVE, WITHDRAW, decision_table, standing
from ..records.screen_checks import SET_ASIDE
from ..records.screening import KEPT, YOUR_LIST, listed_rows
from ..records.series_maxima import REST_MM
from ..regions.assignment import in_order
from ..spatial.sphere import earth_points
from ..tables.ids import match_ids
from .again import SavedStudy
from .gauge_records import GaugeRecord
from .published import UNLIKE
from .published_verdicts import for_maxima, listed_stations
from .saved_records import DAY_SET_ASIDE
from .statuses import USED


class Tick(Enum):
    """`PARTLY` is a year of which the screen set aside only a day, or some durations."""

    OUT, PARTLY, IN = range(3)


@dataclass(frozen=True)
class Decision:
    """A row of the table of decisions. `year` is None for the whole gauge."""

    station_id: str
    year: int | None
    decision: str
    region: str = ""
    with_station: str = ""
    reason: str = ""
    date: str = ""

    @property
    def is_of_region(self) -> bool:
        return bool(self.region or self.with_station)

    @property
    def subject(self) -> tuple[str, int | None, bool]:
        return self.station_id, self.year, self.is_of_region


Pending = tuple[Decision, ...]


def as_table(pending: Pending) -> pd.DataFrame:
    return decision_table(pd.DataFrame(map(asdict, pending)))


def decisions_of(saved: SavedStudy) -> Pending:
    """Those that stand in the study's folder, under the study's own ids."""
    table, ids = standing(saved.decisions), saved.records.stations["station_id"]
    table["station_id"] = match_ids(table["station_id"], ids).fillna(table["station_id"])
    return tuple(
        Decision(**{**row, "year": None if np.isnan(row["year"]) else int(row["year"])})
        for row in table.to_dict("records")
    )


def still_pending(pending: Pending, saved: SavedStudy) -> Pending:
    """Those that the study does not have yet."""
    made = {one.subject: (one.decision, one.region) for one in decisions_of(saved)}
    return tuple(
        one
        for one in pending
        if made.get(one.subject, (WITHDRAW, one.region)) != (one.decision, one.region)
    )


class GaugeTicks:
    """The ticks of one gauge. Throughout, a `year` of None means the whole gauge."""

    def __init__(self, saved: SavedStudy, gauge: GaugeRecord) -> None:
        self._gauge, self._id = gauge, gauge.station_id
        self._earlier = decisions_of(saved)
        self._stations = saved.study.saved("stations")
        screen, maxima = saved.settings({})[0].screen, saved.records.maxima
        maxima = maxima[maxima["depth_mm"].notna()]
        ids = match_ids(maxima["station_id"], self._stations["station_id"])
        maxima, is_own = maxima.assign(station_id=ids), ids == self._id
        self._years = set(maxima.loc[is_own, "year"])
        self._is_listed = self._id in listed_stations(self._stations["station_id"], screen.drop)
        screen = for_maxima(screen, self._stations["station_id"], ids)
        self._dropped = set(maxima.loc[is_own & listed_rows(maxima, screen.drop), "year"])
        is_kept = listed_rows(maxima, screen.keep) | (not screen.enabled)
        self._kept = set(maxima.loc[is_own & is_kept, "year"])
        has_rest = maxima[REST_MM].notna() if REST_MM in maxima else False
        self._with_rest = set(maxima.loc[is_own & has_rest, "year"])

    def tick(self, year: int | None, pending: Pending) -> Tick:
        if self.why_fixed(year, pending):
            return Tick.OUT
        if decided := self._standing(year, pending):
            return Tick.IN if decided.decision == KEEP else Tick.OUT
        return self.undecided(year, pending)

    def undecided(self, year: int | None, pending: Pending) -> Tick:
        """The tick if the user made no decision on it. What was dropped has not been screened."""
        gauge, findings = self._gauge, self._gauge.findings
        if year is None:
            is_wrong = findings.loc[findings["doubt"] != "", "action"].isin([SET_ASIDE, KEPT]).any()
            if not self._years:
                return Tick.OUT if (gauge.published["fate"] == UNLIKE).any() else Tick.IN
            return Tick.OUT if is_wrong and not self._years <= self._kept else Tick.IN
        whole = self._standing(None, pending)
        was_dropped = ((findings["year"] == year) & (findings["check"] == YOUR_LIST)).any()
        if was_dropped or year in self._kept or (whole and whole.decision == KEEP):
            return Tick.IN
        fates = gauge.maxima.loc[gauge.maxima["year"] == year, "fate"]
        is_out = fates.isin([SET_ASIDE, DAY_SET_ASIDE, KEPT])
        if not is_out.any():
            return Tick.IN
        is_wholly_out = (fates == SET_ASIDE).all() or (is_out.all() and year not in self._with_rest)
        return Tick.OUT if is_wholly_out else Tick.PARTLY

    def why_fixed(self, year: int | None, pending: Pending) -> str:
        """Why it cannot be ticked in; empty if it can."""
        if not self._years and self._gauge.published.empty:
            return msg("This station has no maxima.")
        is_dropped = self._years <= self._dropped if self._years else self._is_listed
        if is_dropped or year in self._dropped:
            return msg(
                "The study's list of stations and years to drop names it. Take it off that list in "
                "“Run this study again”."
            )
        if year is not None and self.tick(None, pending) is Tick.OUT:
            return msg("The whole gauge is out. Tick it in first.")
        return ""

    def ticked(self, year: int | None, wanted: Tick, pending: Pending) -> Pending:
        """The pending decisions after this tick, with the screen's own words as the reason."""
        if why := self.why_fixed(year, pending):
            raise InputError(why)
        others = tuple(one for one in pending if one.subject != (self._id, year, False))
        if wanted is self.tick(year, others):
            return others
        if wanted is self.undecided(year, others):
            return (*others, self._decided(year, WITHDRAW))
        reason = self.doubt_of(year)
        if wanted is Tick.OUT:
            return (*others, replace(self._decided(year, DROP), reason=reason))
        reason = reason and msg("Kept in spite of this: {doubt}", doubt=reason)
        return (*others, replace(self._decided(year, KEEP), reason=reason))

    def doubt_of(self, year: int | None) -> str:
        """What the screen, or else the test of discordancy, holds against it; empty if nothing."""
        gauge, discordancy = self._gauge, self._gauge.discordancy
        discordancy = discordancy[discordancy["why"] != ""].sort_values("D", ascending=False)
        if year is None:
            return gauge.doubt_reason or joined(discordancy["why"].tolist()[:1])
        found = gauge.findings[gauge.findings["year"] == year]
        found = found.sort_values("duration_min", key=lambda at: at != gauge.telling_min)
        reasons = found.drop_duplicates("check")["reason"].tolist()
        return joined(reasons or discordancy.loc[discordancy["year"] == year, "why"].tolist()[:1])

    def regions(self) -> list[str]:
        """Those that it can be in. A gauge that is not used has none."""
        if self._gauge.status != USED:
            return []
        return in_order(self._stations.loc[self._stations["region"].fillna("") != "", "region"])

    @property
    def was_moved(self) -> bool:
        return any(one.subject == (self._id, None, True) for one in self._earlier)

    def region(self, pending: Pending) -> str | None:
        """None if an earlier move is being withdrawn."""
        for one in pending:
            if one.subject == (self._id, None, True):
                return None if one.decision == WITHDRAW else one.region
        return self._gauge.region

    def moved(self, region: str | None, pending: Pending) -> Pending:
        """The pending decisions after a move to this region. None withdraws an earlier move."""
        others = tuple(one for one in pending if one.subject != (self._id, None, True))
        if region == self._gauge.region:
            return others
        if region is None:
            earlier = [one for one in self._earlier if one.subject == (self._id, None, True)]
            today = self._decided(None, WITHDRAW).date
            undone = (replace(one, decision=WITHDRAW, reason="", date=today) for one in earlier)
            return (*others, *undone)
        companion, reason = self._member_of(region, others), self.doubt_of(None)
        move = self._decided(None, MOVE)
        return (*others, replace(move, region=region, with_station=companion, reason=reason))

    def _member_of(self, region: str, pending: Pending) -> str:
        """The gauge nearest its middle, of those not moved or dropped: the likeliest to stay."""
        decided = [one.station_id for one in (*self._earlier, *pending) if one.year is None]
        members = self._stations[self._stations["region"] == region]
        members = members[~members["station_id"].isin(decided)]
        if members.empty:
            return ""
        points = earth_points(members["lon"], members["lat"])
        nearest = np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()
        return str(members["station_id"].iloc[nearest])

    def _standing(self, year: int | None, pending: Pending) -> Decision | None:
        made = [one for one in (*self._earlier, *pending) if one.subject == (self._id, year, False)]
        return made[-1] if made and made[-1].decision != WITHDRAW else None

    def _decided(self, year: int | None, choice: str) -> Decision:
        return Decision(self._id, year, choice, date=datetime.date.today().isoformat())
