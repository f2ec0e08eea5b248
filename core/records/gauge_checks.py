"""Judging whole gauges: a wrong unit, position or MAP, a twin, or a break in the record.

A gauge is set aside only if a known mistake explains it and nature hardly could. One that is
merely unlike its neighbours, as a summit or a sheltered valley is, is used and doubted.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import exp, log

import numpy as np
import pandas as pd

from ..language.messages import joined, msg, term
from ..progress import Progress
from .gauge_levels import gauge_levels
from .neighbours import at_rows, nearest_others, points_of
from .screen_checks import FLAGGED, SET_ASIDE, pettitt

# What the column `doubt` says.
UNITS = {2.54: term("unit (2.54)"), 10.0: term("unit (10)"), 25.4: term("unit (25.4)")}
INTENSITIES, POSITION, MAP = term("unit (intensities)"), term("position"), term("MAP")
TWIN, BREAK = term("twin of another gauge"), term("break in the record")
UNLIKE = term("unlike its neighbours")

# A departure from the map counts if it is both so large a factor and so many standard deviations.
_ODD_DEPTH, _ODD_DEPTH_SDS = log(1.6), 3.0
_ODD_MAP, _ODD_MAP_SDS = log(2), 4.0
# The same for a plain mistake. Sheltered valleys come near half of what their MAP suggests.
_PLAIN_DEPTH, _PLAIN_SDS = log(2), 4.0
_PLAIN_MAP = log(4)
# Without its MAP, less is known of what is natural at a gauge.
_PLAIN_SDS_WITHOUT_MAP = 6.0
# No climate departs from its neighbours' by this factor, once MAP is allowed for.
_IMPOSSIBLE_DEPTH = log(7)
_SUMMIT_M = 300.0
_FEWEST_YEARS = 3

# Wet and dry years tell where a gauge stands if it shares so many with a group of gauges. Their
# correlation must be so many standard errors, which chance hardly gives among hundreds of groups.
_YEARS_TO_PLACE, _SURELY_THERE_SDS, _NOT_HERE_SDS = 10, 4.0, 2.0
_GROUP = 4

# Twins have the same depth in this share of their common values, of at least so many years.
_TWIN_SHARE, _TWIN_YEARS = 0.8, 5
_SAME_SITE_KM = 5.0
_BREAK_YEARS, _BREAK_CHANCE, _BREAK_FACTOR = 15, 0.01, 1.8


@dataclass(frozen=True)
class Doubt:
    """`station` is a row of the places, and `cause` one of the texts above."""

    station: int
    cause: str
    is_plain: bool
    reason: str


def gauge_flags(values: pd.DataFrame, places: pd.DataFrame, progress: Progress) -> pd.DataFrame:
    """Rows for the table of flags: one for each doubted gauge, with its gravest `doubt`.

    `values` are `comparable` maxima.
    """
    doubts = [*_intensities(values), *_departures(values, places)]
    progress.check()
    doubts += [*_twins(values, places), *_breaks(values)]
    doubts.sort(key=lambda doubt: not doubt.is_plain)
    rows = [
        (
            places.index[doubt.station],
            term("wrong units")
            if doubt.cause in (*UNITS.values(), INTENSITIES)
            else term("doubted gauge"),
            SET_ASIDE if doubt.is_plain else FLAGGED,
            doubt.reason,
            doubt.cause,
        )
        for doubt in doubts
    ]
    columns = ["station_id", "check", "action", "reason", "doubt"]
    return pd.DataFrame(rows, columns=columns, dtype=object).drop_duplicates("station_id")


def _intensities(values: pd.DataFrame) -> Iterator[Doubt]:
    log_rise = values.groupby("station_year")["log_depth"].diff()
    falls = log_rise.groupby(values["station"]).median() < -0.05
    falls &= values.groupby("station")["year"].nunique() >= _FEWEST_YEARS
    reason = msg("Depth falls with duration throughout. Are these intensities? Set 'Rain units'.")
    return (Doubt(station, INTENSITIES, True, reason) for station in falls.index[falls])


def _departures(values: pd.DataFrame, places: pd.DataFrame) -> Iterator[Doubt]:
    """The gauges whose depths or MAP are far from the map made without them."""
    if values["log_depth"].isna().all():
        return
    levels = gauge_levels(values, places).reset_index(drop=True)
    depth, wetness = levels["depth"].abs(), levels["wetness"].abs()
    levels["odd_depth"] = (depth > _IMPOSSIBLE_DEPTH) | (
        depth > np.maximum(_ODD_DEPTH, _ODD_DEPTH_SDS * levels["depth_sd"])
    )
    # A wrong MAP, place or unit shows in both, so for MAP the two departures add up.
    sds = np.hypot(wetness / levels["wetness_sd"], depth / levels["depth_sd"])
    levels["odd_map"] = (wetness > _ODD_MAP) & (sds > _ODD_MAP_SDS)
    odd = levels[(levels["odd_depth"] | levels["odd_map"]) & (levels["years"] >= _FEWEST_YEARS)]
    if odd.empty:
        return
    homes = _homes(values, places, odd.index.to_numpy())
    for gauge in odd.itertuples():
        cause, is_plain, advice = _explained(gauge)
        if gauge.Index in homes:
            cause, is_plain = POSITION, True
            advice = msg(
                "Its wet and dry years are those of the gauges around {station}, and not those of "
                "its neighbours. Check its position.",
                station=places.index[homes[gauge.Index]],
            )
        yield Doubt(gauge.Index, cause, is_plain, joined([_figures(gauge), advice]))


def _explained(gauge: pd.Series) -> tuple[str, bool, str]:
    """The likely cause of a gauge's departure, whether it is plainly a mistake, and advice."""
    depth, sds = abs(gauge.depth), abs(gauge.depth) / gauge.depth_sd
    has_map, is_impossible = np.isfinite(gauge.wetness), depth > _IMPOSSIBLE_DEPTH
    is_summit = gauge.rise_m > _SUMMIT_M
    if abs(gauge.wetness) > _ODD_MAP and abs(gauge.bare) < depth / 2:
        is_plain = abs(gauge.wetness) > _PLAIN_MAP and gauge.odd_map
        may_be_real = is_summit and 0 < gauge.wetness < _IMPOSSIBLE_DEPTH
        return MAP, is_plain and not may_be_real, msg("Its maxima do not bear out its MAP.")
    if (
        is_summit
        and gauge.bare > 0
        and not is_impossible
        and not (has_map and depth > _PLAIN_DEPTH)
    ):
        advice = msg(
            "It stands {rise:.0f} m above its neighbours, so this may be real.", rise=gauge.rise_m
        )
        return UNLIKE, False, advice
    # A MAP that comes from the same readings is in the same unit.
    unit = _unit_near(gauge.wetness, gauge.wetness_sd) if gauge.odd_map else None
    # Real maxima grow more slowly than MAP, but those in a wrong unit keep up with it.
    if unit and abs(gauge.bare - gauge.wetness) < min(depth / 2, _ODD_DEPTH):
        is_plain = unit > min(UNITS) and depth > _PLAIN_DEPTH
        natural = "" if is_plain else msg("A rain shadow or a wet coast can do the same.")
        return UNITS[unit], is_plain, joined([_unit_advice(unit), natural])
    unit = _unit_near(gauge.depth, gauge.depth_sd) if gauge.odd_depth else None
    if unit and depth > _PLAIN_DEPTH:
        may_be_summit = not has_map and gauge.depth > 0 and np.isnan(gauge.rise_m)
        is_plain = sds > (_PLAIN_SDS if has_map else _PLAIN_SDS_WITHOUT_MAP) and not may_be_summit
        return UNITS[unit], is_plain or is_impossible, _unit_advice(unit)
    if gauge.odd_map and gauge.wetness > 0 and gauge.rise_m < -_SUMMIT_M and not is_impossible:
        advice = msg(
            "Yet it stands {drop:.0f} m below its neighbours. Unless it is on a wet coast, check "
            "its position.",
            drop=-gauge.rise_m,
        )
        return POSITION, False, advice
    return UNLIKE, is_impossible, msg("Check its position, its MAP and its unit.")


def _unit_near(departure: float, sd: float) -> float | None:
    """The factor between two units that would explain a departure, if there is one."""
    unit = min(UNITS, key=lambda factor: abs(abs(departure) - log(factor)))
    return unit if abs(abs(departure) - log(unit)) < max(_ODD_DEPTH, 3 * sd) else None


def _unit_advice(unit: float) -> str:
    return {
        2.54: msg("Hundredths of an inch taken for tenths of a mm, or the reverse, give 2.54."),
        10.0: msg("Centimetres or tenths of a mm taken for mm give a factor of 10."),
        25.4: msg("Inches taken for mm, or converted twice, give a factor of 25.4."),
    }[unit]


def _figures(gauge: pd.Series) -> str:
    if np.isnan(gauge.wetness):
        return msg(
            "Its usual maxima are {ratio:.3g} times what its neighbours suggest.",
            ratio=float(f"{exp(gauge.depth):.2g}"),
        )
    return msg(
        "Its usual maxima are {ratio:.3g} times what its neighbours and its MAP suggest. Its MAP "
        "is {wetness:.3g} times what its neighbours suggest.",
        ratio=float(f"{exp(gauge.depth):.2g}"),
        wetness=float(f"{exp(gauge.wetness):.2g}"),
    )


def _homes(values: pd.DataFrame, places: pd.DataFrame, odd: np.ndarray) -> dict[int, int]:
    """For each of the `odd` gauges that belongs elsewhere, a gauge that stands there.

    Its maxima of the longest duration rise and fall with those of a group of gauges whose MAP is
    like its own, and not with those of the group where it is said to be.
    """
    longest = values.drop_duplicates("station_year", keep="last")
    rows = range(len(places))
    ranks = longest.assign(rank=longest.groupby("station")["ratio"].rank(pct=True) - 0.5)
    own = ranks.pivot(index="station", columns="year", values="rank").reindex(rows).to_numpy()
    points = points_of(places)
    nearest = nearest_others(points, _GROUP, ~np.isin(rows, odd))
    members = np.vstack([own, np.full(own.shape[1], np.nan)])[nearest]
    count = np.isfinite(members).sum(axis=1)
    groups = np.nansum(members, axis=1) / np.where(count > 0, count, np.nan)
    log_map = np.log(places["map_mm"].to_numpy())
    group_log_map = pd.DataFrame(at_rows(log_map, nearest)).median(axis=1).to_numpy()
    homes = {}
    for gauge in odd:
        sds = _correlation_sds(own[gauge], groups)
        could_be = ~(np.abs(group_log_map - log_map[gauge]) > _ODD_MAP)
        there = np.nan_to_num(sds) * could_be
        home = int(there.argmax())
        is_apart = not np.isin(nearest[home], nearest[gauge]).any()
        if is_apart and there[home] > _SURELY_THERE_SDS and sds[gauge] < _NOT_HERE_SDS:
            homes[int(gauge)] = int(nearest[home, 0])
    return homes


def _correlation_sds(own: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Fisher's z of the correlation with each row, in standard errors; NaN for too few years."""
    shared = np.isfinite(own) & np.isfinite(others)
    years = np.where(shared.sum(axis=1) >= _YEARS_TO_PLACE, shared.sum(axis=1), np.nan)
    first, second = (np.where(shared, ranks, 0) for ranks in (own, others))
    first, second = (shared * (x - (x.sum(axis=1) / years)[:, None]) for x in (first, second))
    spread = np.sqrt((first**2).sum(axis=1) * (second**2).sum(axis=1))
    correlation = (first * second).sum(axis=1) / np.where(spread > 0, spread, np.nan)
    return np.arctanh(np.clip(correlation, -0.99, 0.99)) * np.sqrt(years - 3)


def _twins(values: pd.DataFrame, places: pd.DataFrame) -> Iterator[Doubt]:
    """Gauges with the same record. One that adds nothing to its twin at one site is set aside.

    Pairs are found by three equal years in a row, so that not every pair has to be compared.
    """
    key = ["year", "duration_min"]
    wet = values.loc[values["depth_mm"] > 0, ["station", *key, "depth_mm"]]
    record = wet.groupby(["station", "duration_min"])["depth_mm"]
    runs = wet.assign(second=record.shift(-1), third=record.shift(-2)).dropna()
    run = runs.groupby([*key, "depth_mm", "second", "third"])["station"]
    pairs = pd.DataFrame({"first": run.transform("first"), "second": runs["station"]})
    repeats = pairs[pairs["first"] != pairs["second"]].groupby(["first", "second"]).size()
    rows_of, points = wet.groupby("station").indices, points_of(places)
    for pair in repeats.index[repeats >= 2]:
        longer, shorter = sorted(pair, key=lambda station: -len(rows_of[station]))
        both = wet.iloc[rows_of[longer]].merge(wet.iloc[rows_of[shorter]], on=key)
        same = both[both["depth_mm_x"] == both["depth_mm_y"]]
        years = same["year"].nunique()
        if years < _TWIN_YEARS or len(same) < _TWIN_SHARE * len(both):
            continue
        is_one_site = np.linalg.norm(points[longer] - points[shorter]) < _SAME_SITE_KM
        adds_nothing = bool(is_one_site and len(both) == len(rows_of[shorter]))
        for station, twin in ((shorter, longer), (longer, shorter))[: 1 if adds_nothing else 2]:
            reason = msg(
                "In {years} years it has the same maxima as {station}. One record may be a copy "
                "of the other, and would then count twice.",
                years=years,
                station=places.index[twin],
            )
            yield Doubt(station, TWIN, adds_nothing, reason)


def _breaks(values: pd.DataFrame) -> Iterator[Doubt]:
    """Records whose level changes by more than a climate does, by Pettitt's test."""
    years = values.groupby(["station", "year"])["ratio"].median().dropna().reset_index()
    all_years, all_ratios = years["year"].to_numpy(), years["ratio"].to_numpy()
    for station, rows in years.groupby("station").indices.items():
        if len(rows) < _BREAK_YEARS:
            continue
        last, chance = pettitt(all_ratios[rows])
        if chance >= _BREAK_CHANCE:
            continue
        before, after = map(np.median, np.split(all_ratios[rows], [last + 1]))
        if min(before, after) > 0 and abs(log(after / before)) > log(_BREAK_FACTOR):
            reason = msg(
                "After {year:.0f} its maxima are {ratio:.3g} times those before. Was the gauge "
                "moved, or its unit changed?",
                year=all_years[rows[last]],
                ratio=float(f"{after / before:.2g}"),
            )
            yield Doubt(station, BREAK, False, reason)
