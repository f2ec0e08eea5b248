"""Large days in rain series: real storms, or errors?

Each is weighed as `weighing` describes. Besides its size and the gauge's MAP, the evidence is its
weather: the rain at the neighbours, the rain on the days before and after, and the season. How
often storms come in such weather is learned from the network's own annual maxima, so dry
neighbours count for little where storms are local or gauges are far apart.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..choices import DAY_MIN
from ..progress import Progress
from ..tables.calendars import DAY_S
from ..tables.series import RainSeries
from . import weighing
from .neighbours import nearest_others, points_of
from .screen_checks import VERY_LARGE, world_record_mm
from .windows import Accumulation

# What is known of each doubted day. `nearby_mm` is the most at any of the neighbours `seen`, and
# `beside_mm` the gauge's own, within a day of it. `month_share` is of the gauge's wet days.
EVIDENCE = ["depth_mm", "ratio", "seen", "nearby_mm", "beside_mm", "month_share", "chance"]

_NEIGHBOURS = 5
_FEWEST_YEARS = 5
# The neighbours' wetness is the mean of their rain as a share of their usual maxima, each counted
# up to this. Greater storms are wider, so it is divided by the root of the day's own ratio. The
# edges part it into classes, from dry to very wet.
_MOST_WETNESS = 2.0
_WETNESS_EDGES = (0.02, 0.08, 0.2, 0.4)
# The wetter of the days before and after is dry, wet, or by the same measure part of a long storm.
_WET_DAY_MM, _LONG_STORM = 1.0, 0.25
# A month with a smaller share of the wet days, a third of its due, is in the dry season.
DRY_MONTH_SHARE = 1 / 36
# The classes of the neighbours (one is for none), of the days before and after, and of the season.
_WEATHERS = (len(_WETNESS_EDGES) + 2, 3, 2)
# The network's storms count as so many of a gauge's own.
_NETWORK_STORMS = 30
# Any network has met few of the cloudbursts that fall on one gauge in fair weather. So this share
# of storms is believed to come in any weather; fewer where a neighbour is within a storm's width.
_LOCAL_SHARE, _STORM_WIDTH_KM, _NEAREST_KM = 0.1, 30.0, 5.0
# Two neighbours with so many times their usual maximum prove a storm.
_PROOF = 2.0
# An error is either wild, or one wrong digit, which makes up to so many times the usual maximum.
_MOST_BY_A_DIGIT = 8.0


def day_numbers(record: RainSeries) -> np.ndarray:
    """The day on which each interval ends, counted from 1970. Midnight closes the day before."""
    return (record.end.astype("datetime64[s]").view(np.int64) - 1) // DAY_S


@dataclass(frozen=True)
class _Days:
    """A gauge's daily totals from the day number `first` on, NaN where they are unknown."""

    first: int
    depth_mm: np.ndarray

    @classmethod
    def of(cls, record: RainSeries) -> _Days:
        """Filled values are no evidence, since they come from the neighbours."""
        day = day_numbers(record)
        known = ~np.isnan(record.precip_mm)
        if record.filled is not None:
            known &= ~record.filled
        start, end = (
            time.astype("datetime64[s]").view(np.int64) for time in (record.start, record.end)
        )
        first = int(start[0] // DAY_S)
        totals = np.bincount(day - first, np.where(known, record.precip_mm, 0))
        edges = (first + np.arange(len(totals) + 1)) * DAY_S
        recorded_s = np.diff(Accumulation.of_time(start[known], end[known]).at(edges))
        return cls(first, np.where((totals > 0) | (recorded_s >= DAY_S / 2), totals, np.nan))

    @property
    def numbers(self) -> np.ndarray:
        return self.first + np.arange(len(self.depth_mm))

    def at(self, days: np.ndarray) -> np.ndarray:
        rows = days - self.first
        inside = (rows >= 0) & (rows < len(self.depth_mm))
        return np.where(inside, self.depth_mm[rows * inside], np.nan)

    def beside(self, days: np.ndarray) -> np.ndarray:
        """The more of the day before and the day after."""
        return np.fmax(self.at(days - 1), self.at(days + 1))


def doubted_days(
    series: Sequence[RainSeries], daily: pd.DataFrame, places: pd.DataFrame, progress: Progress
) -> pd.DataFrame:
    """The days that are very large or perhaps wrong: `station`, `day` and the `EVIDENCE`.

    `daily` has the station, day and depth_mm of the 24-hour maxima. A station is a position in
    `series` and in `places`. One with under five years is not judged, and is no evidence.
    """
    daily = daily[daily["depth_mm"] > 0]
    of_station = daily.groupby("station")["depth_mm"]
    usual = of_station.median()[of_station.size() >= _FEWEST_YEARS]
    daily = daily[daily["station"].isin(usual.index)]
    if daily.empty:
        return pd.DataFrame(columns=["station", "day", *EVIDENCE])
    usual_mm = usual.reindex(range(len(series))).to_numpy()
    points = points_of(places)
    nearest = nearest_others(points, _NEIGHBOURS, np.isfinite(usual_mm))
    totals = {station: _Days.of(series[station]) for station in usual.index}
    days = pd.concat(
        [
            _large_days(at, totals, usual_mm, nearest[at], points)
            for at in progress.each(list(totals))
        ],
        ignore_index=True,
    )
    if days.empty:
        return pd.DataFrame(columns=["station", "day", *EVIDENCE])
    days["chance"] = _chances(days, daily, usual_mm, places["map_mm"].to_numpy(), nearest)
    is_doubted = (days["chance"] > weighing.PERHAPS_WRONG) | (days["ratio"] > VERY_LARGE)
    return days.loc[is_doubted, ["station", "day", *EVIDENCE]]


def _large_days(
    station: int,
    totals: dict[int, _Days],
    usual_mm: np.ndarray,
    nearest: np.ndarray,
    points: np.ndarray,
) -> pd.DataFrame:
    """The gauge's days of at least its usual maximum, each with its `weather`, which is a class.

    `error_share` is the share of errors that would fall in such weather. Half of them are taken
    to come on any day, and half to be mistakes in the figure of a wet day.
    """
    own, nearest = totals[station], nearest[nearest >= 0]
    is_known = ~np.isnan(own.depth_mm)
    day, depth_mm = own.numbers[is_known], own.depth_mm[is_known]
    # Gauges are read at different hours, and storms travel.
    nearby = [np.fmax(totals[other].at(day), totals[other].beside(day)) for other in nearest]
    nearby_mm = np.reshape(nearby, (len(nearest), len(day)))
    ratios, seen = nearby_mm / usual_mm[nearest, None], np.isfinite(nearby_mm).sum(axis=0)
    wetness = np.nansum(np.minimum(ratios, _MOST_WETNESS), axis=0) / np.maximum(seen, 1)
    is_wet, beside_mm = depth_mm >= _WET_DAY_MM, own.beside(day)
    month = day.astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12
    wet_days = max(is_wet.sum(), 1)
    month_share = np.bincount(month, is_wet)[month] / wet_days
    ratio = depth_mm / usual_mm[station]
    large = np.flatnonzero(ratio >= 1)
    # A row for each large day: the weather of every day, had that depth fallen on it.
    extent = np.sqrt(ratio[large, None])
    around = (seen > 0) * (1 + np.digitize(wetness / extent, _WETNESS_EDGES))
    goes_on = beside_mm / usual_mm[station] / extent > _LONG_STORM
    spell = np.where(beside_mm < _WET_DAY_MM, 0, 1 + goes_on)
    in_dry_season = (month_share < DRY_MONTH_SHARE).astype(int)
    weathers = np.ravel_multi_index((around, spell, in_dry_season), _WEATHERS)
    weather = weathers[np.arange(len(large)), large]
    km = np.linalg.norm(points[nearest] - points[station], axis=1)[:, None]
    seen_km = np.where(np.isfinite(nearby_mm), km, np.inf).min(axis=0, initial=_STORM_WIDTH_KM)
    is_round = _is_round(depth_mm, is_wet)
    columns = {
        "day": day,
        "depth_mm": depth_mm,
        "ratio": ratio,
        "seen": seen,
        "nearby_mm": np.fmax.reduce(nearby_mm, axis=0, initial=0),
        "is_proved": (ratios > _PROOF).sum(axis=0) >= 2,
        "beside_mm": beside_mm,
        "month_share": month_share,
        "is_round": is_round,
        "local_share": _LOCAL_SHARE * (np.maximum(seen_km, _NEAREST_KM) / _STORM_WIDTH_KM) ** 2,
    }
    return pd.DataFrame({name: part[large] for name, part in columns.items()}).assign(
        station=station,
        weather=weather,
        error_share=(weathers == weather[:, None]) @ (1 / max(len(day), 1) + is_wet / wet_days) / 2,
        round_share=np.clip(is_round[ratio > 0.5].sum() / max((ratio > 0.5).sum(), 1), 0.1, 0.9),
    )


def _is_round(depth_mm: np.ndarray, is_wet: np.ndarray) -> np.ndarray:
    """Whether each depth ends in a zero where the gauge's readings have their last digit."""
    is_whole = np.abs(depth_mm - depth_mm.round()) < 1e-6
    reads_tenths = is_whole[is_wet].sum() < is_wet.sum() / 2
    return is_whole if reads_tenths else is_whole & (depth_mm.round() % 10 == 0)


def _chances(
    days: pd.DataFrame,
    daily: pd.DataFrame,
    usual_mm: np.ndarray,
    map_mm: np.ndarray,
    nearest: np.ndarray,
) -> np.ndarray:
    """The chance that each of the large days is an error."""
    station, depth_mm = days["station"].to_numpy(), days["depth_mm"].to_numpy()
    size = np.log(days["ratio"].to_numpy())
    beyond = weighing.beyond_known_storms(days["ratio"].to_numpy(), map_mm[station])
    year_station = daily["station"].to_numpy()
    year_size = np.log(daily["depth_mm"].to_numpy() / usual_mm[year_station])
    is_open = ((days["ratio"] > weighing.WORTH_WEIGHING) & ~days["is_proved"]).to_numpy()
    by_digit = (size < np.log(_MOST_BY_A_DIGIT)) / np.log(
        _MOST_BY_A_DIGIT / weighing.WORTH_WEIGHING
    )
    densities = np.column_stack([np.full(len(days), weighing.WILD_DENSITY), by_digit])
    densities *= (days["error_share"].to_numpy() * is_open)[:, None]
    large = pd.MultiIndex.from_frame(days[["station", "day"]])
    last, before = (
        large.get_indexer(pd.MultiIndex.from_arrays([year_station, daily["day"] - back]))
        for back in (0, 1)
    )
    # The wettest 24 hours of a recorder may lie mostly in the day before the one they end on.
    day_of_year = np.where(last >= 0, last, before)
    # Starting from doubt, so that errors cannot vouch for each other by widening the tail.
    by_kind = np.outer(is_open & (size > np.log(VERY_LARGE)), [0.5, 0.5])
    for _ in range(weighing.ROUNDS):
        chance = by_kind.sum(axis=1)
        is_real = 1 - np.append(chance, 0)[day_of_year]
        scale = weighing.storm_scales(year_size, is_real, year_station, nearest)[1][station]
        storms = weighing.storm_density(size, scale, beyond) * _storm_shares(days, 1 - chance)
        errors = weighing.error_rates(by_kind, len(daily)) * densities
        errors *= _digit_odds(days, chance)[:, None]
        by_kind = errors / (errors.sum(axis=1) + storms)[:, None]
    chance = by_kind.sum(axis=1)
    return np.where(depth_mm > world_record_mm(DAY_MIN), 1.0, chance)


def _digit_odds(days: pd.DataFrame, chance: np.ndarray) -> np.ndarray:
    """How much likelier each day's last digit is in an error than in a storm.

    A lost decimal point leaves a round figure. The other errors tell how common that is here.
    """
    is_round, in_storms = days["is_round"].to_numpy(), days["round_share"].to_numpy()
    round_errors = chance * is_round
    in_errors = (round_errors.sum() - round_errors + 1) / (chance.sum() - chance + 3)
    return np.where(is_round, in_errors / in_storms, (1 - in_errors) / (1 - in_storms))


def _storm_shares(days: pd.DataFrame, weight: np.ndarray) -> np.ndarray:
    """For each day, the share of the other storms that came in its weather.

    A gauge's own storms count most, since one on an island may share none with its neighbours.
    """
    station, weather = days["station"].to_numpy(), days["weather"].to_numpy()

    def others(group: np.ndarray) -> np.ndarray:
        return np.bincount(group, weight)[group] - weight

    # Without storms to learn from, the weather says nothing.
    any_weather = days["error_share"].to_numpy()
    # Nor is any weather ruled out because no storm has come in it yet.
    network = (others(weather) + 2 * any_weather + 0.5) / (weight.sum() - weight + 2.5)
    alike = others(station * np.prod(_WEATHERS) + weather)
    learned = (alike + _NETWORK_STORMS * network) / (others(station) + _NETWORK_STORMS)
    return np.maximum(learned, days["local_share"].to_numpy() * any_weather)
