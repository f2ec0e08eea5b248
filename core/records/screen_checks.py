"""The screen's checks for depths that are too low, inconsistent or repeated, and for trends.

Most compare a value with its station's usual depth: the median at that duration. Large values are
weighed in `large_years` and `large_days`, and whole gauges are judged in `gauge_checks`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..language.messages import msg, term
from ..progress import Progress
from .neighbours import at_rows, nearest_others, points_of

SET_ASIDE, FLAGGED = term("set aside"), term("flagged")

# Ratios to a station's usual depth: large enough to flag, and so small that the year was probably
# not fully recorded, as the median of its durations and at any one of them.
VERY_LARGE = 4.0
_LOW_YEAR = 0.3
_LOW_VALUE = 0.12
# The low limits hold where ln(annual maximum) has a standard deviation of up to this: an L-CV of
# 0.23. Where it is larger, as with a heavy tail, the logarithms of the limits grow in proportion.
_USUAL_SCATTER = 0.39
_YEARS_FOR_SCATTER = 5
_NEIGHBOURS = 8

# A station is arid below this MAP or, without a MAP, below this usual daily maximum.
_ARID_MAP_MM = 350.0
_ARID_DAILY_MM = 25.0

_SIGNIFICANCE = 0.01
_YEARS_FOR_TREND = 15


@dataclass(frozen=True)
class Finding:
    """What one check found.

    `where` is True at the rows of the maxima that it concerns, and `action` is `SET_ASIDE` or
    `FLAGGED`. `reason` is the text for the user, or a function from a row's label to that text.
    """

    where: pd.Series
    check: str
    action: str
    reason: str | Callable[[int], str]


def comparable(maxima: pd.DataFrame, ids: pd.Index) -> pd.DataFrame:
    """The maxima as the checks take them, with a year's rows running from short to long.

    `station` is a position in `ids`, and `ratio` is to the station's usual depth.
    """
    values = maxima.assign(
        station=ids.get_indexer(maxima["station_id"]),
        log_depth=np.log(maxima["depth_mm"].where(maxima["depth_mm"] > 0)),
    ).sort_values(["station", "year", "duration_min"])
    values["station_year"] = values.groupby(["station", "year"]).ngroup()
    return values.assign(ratio=values["depth_mm"] / _usual_depth_mm(values))


def value_findings(values: pd.DataFrame, places: pd.DataFrame) -> Iterator[Finding]:
    """Run the checks on `comparable` maxima. `places` has a row for each `station`."""
    yield from _low_years(values, places)
    yield _impossibly_low(values)
    yield _falling_depths(values)
    yield _copied_years(values)
    daily = float(np.nan_to_num(_daily_equivalent(values).median(), nan=20))
    if not 5 < daily < 300:
        message = msg(
            "The network's usual daily maximum comes to {daily:.2g} mm, which is hardly credible. "
            "Check 'Rain units'.",
            daily=daily,
        )
        yield Finding(~values["station"].duplicated(), term("wrong units"), FLAGGED, message)


def _low_years(values: pd.DataFrame, places: pd.DataFrame) -> Iterator[Finding]:
    """Find years whose depths are far below the station's usual ones."""
    ratio, year = values["ratio"], values["station_year"]
    lowest = ratio.groupby(year).transform("min")
    typical = ratio.groupby(year).transform("median")
    arid = _is_arid(values, places)
    widening = np.maximum(_scatter_nearby(values, places) / _USUAL_SCATTER, 1)
    low = (typical < _LOW_YEAR**widening) | (lowest < _LOW_VALUE**widening)
    yield Finding(
        low & ~arid,
        term("part-year"),
        SET_ASIDE,
        lambda row: msg(
            "Depths of this year go down to {lowest:.0%} of the station's usual maximum: the "
            "gauge probably missed the storm season.",
            lowest=lowest[row],
        ),
    )
    message = msg("Far below the usual maximum, but the station is arid: taken for a dry year.")
    yield Finding(low & arid & (ratio == lowest), term("part-year"), FLAGGED, message)


def world_record_mm(duration_min: pd.Series) -> pd.Series:
    """Paulhus's (1965) envelope of the world's greatest point rainfalls: 422 · hours^0.475 mm."""
    return 422 * (duration_min / 60) ** 0.475


def _usual_depth_mm(values: pd.DataFrame) -> pd.Series:
    """For each row, the median of its record, mixed in logarithms with the network's median.

    The network counts as two years, so that a record of one bad year is not its own standard.
    """
    record = values.groupby(["station", "duration_min"])["log_depth"]
    years, own = record.transform("count"), record.transform("median").fillna(0)
    network = values.groupby("duration_min")["log_depth"].transform("median")
    return np.exp((years * own + 2 * network) / (years + 2))


def _scatter_nearby(values: pd.DataFrame, places: pd.DataFrame) -> np.ndarray:
    """The standard deviation of ln(depth / usual depth) around each row's station.

    It is estimated from the depths above the usual one, since part-years would inflate the others.
    For a normal variable, it is √(π/2) times their mean. Each ratio is capped, so that a gross
    error cannot widen its own limit by much.
    """
    ratio = values["ratio"]
    above = np.log(ratio[ratio > 1].clip(upper=VERY_LARGE)).groupby(values["station"])
    own = above.mean()[above.size() >= _YEARS_FOR_SCATTER] * np.sqrt(np.pi / 2)
    scatter = own.reindex(range(len(places))).to_numpy()
    nearest = nearest_others(points_of(places), _NEIGHBOURS, np.isfinite(scatter))
    nearby = np.median(np.column_stack([scatter, at_rows(scatter, nearest)]), axis=1)
    elsewhere = own.median() if len(own) else 0.0
    return np.nan_to_num(nearby, nan=elsewhere)[values["station"]]


def _daily_equivalent(values: pd.DataFrame) -> pd.Series:
    """Each depth scaled roughly to 24 hours, as duration^0.3, in mm."""
    return values["depth_mm"] * (1440 / values["duration_min"]) ** 0.3


def _is_arid(values: pd.DataFrame, places: pd.DataFrame) -> pd.Series:
    """For each row: by the station's MAP if that is known, else by its usual daily maximum."""
    daily = _daily_equivalent(values)
    years = values.groupby("station")["year"].transform("nunique")
    # A short record's own depths cannot tell arid from incomplete, so it takes the network's.
    usual = daily.groupby(values["station"]).transform("median").where(years >= 5, daily.median())
    map_mm = places["map_mm"].to_numpy()[values["station"]]
    return (np.isnan(map_mm) & (usual < _ARID_DAILY_MM)) | (map_mm < _ARID_MAP_MM)


def _impossibly_low(values: pd.DataFrame) -> Finding:
    """Find depths that are too small for the longer depths of the same year.

    A long window holds a short one of at least half its mean intensity, so less than that is
    impossible; 0.1 mm is allowed for rounding. A depth of 0 beside one over 2 mm is also found.
    """
    longest_first = values.iloc[::-1]
    year = longest_first["station_year"]
    depth, minutes = longest_first["depth_mm"], longest_first["duration_min"]
    intensity = (depth / minutes).groupby(year).cummax()
    too_low = depth + 0.1 < intensity * minutes / 2
    is_blank = (depth == 0) & (depth.groupby(year).cummax() > 2)
    reason = msg("Too little for the same year's longer depths: the recorder missed that rain.")
    return Finding(too_low | is_blank, term("missed rain"), SET_ASIDE, reason)


def _falling_depths(values: pd.DataFrame) -> Finding:
    """Find depths below that of the next shorter duration, by more than a rounding of 0.1 mm.

    They are only flagged, since nothing tells which of the two values is wrong.
    """
    shorter = values.groupby("station_year")[["depth_mm", "duration_min"]].shift()
    return Finding(
        values["depth_mm"] < shorter["depth_mm"] - 0.11,
        term("falls with duration"),
        FLAGGED,
        lambda row: msg(
            "Less than the same year's {depth_mm:g} mm in {duration_min:g} min.",
            depth_mm=shorter["depth_mm"][row],
            duration_min=shorter["duration_min"][row],
        ),
    )


def _copied_years(values: pd.DataFrame) -> Finding:
    """Find years that equal an earlier one at every duration, in five or more different depths."""
    # A year's signature is the sum of its rows' hashes, each made small so that the sum fits.
    hashes = pd.util.hash_pandas_object(values[["duration_min", "depth_mm"]], index=False)
    years = values.assign(hash=(hashes // 1024).astype("int64")).groupby("station_year")
    first_rows = values.index[~values["station_year"].duplicated()]
    signature = pd.Series(years["hash"].sum().to_numpy(), index=first_rows)
    signature = signature[years["depth_mm"].nunique().to_numpy() >= 5]
    original = signature.index.to_series().groupby(signature).transform("first")
    copies = original[original != original.index]
    return Finding(
        pd.Series(values.index.isin(copies.index), index=values.index),
        term("duplicate"),
        FLAGGED,
        lambda row: msg(
            "The same at every duration as {station_id} in {year:.0f}.",
            station_id=values["station_id"][copies[row]],
            year=values["year"][copies[row]],
        ),
    )


def record_findings(maxima: pd.DataFrame, progress: Progress) -> pd.DataFrame:
    """Trends and change points, significant at 1 %, at the durations nearest 1 and 24 hours."""
    durations = maxima["duration_min"].unique()
    tested = {durations[np.abs(np.log(durations / target)).argmin()] for target in (60, 1440)}
    chosen = maxima[maxima["duration_min"].isin(tested)].sort_values("year", ignore_index=True)
    all_years, all_depths = chosen["year"].to_numpy(), chosen["depth_mm"].to_numpy()
    found = []
    for (station, duration), rows in chosen.groupby(["station_id", "duration_min"]).indices.items():
        progress.check()
        if len(rows) < _YEARS_FOR_TREND:
            continue
        score, chance = mann_kendall(all_depths[rows])
        if chance < _SIGNIFICANCE:
            reason = (
                msg(
                    "The maxima rise over the years (Mann–Kendall, p = {chance:.2g}).",
                    chance=chance,
                )
                if score > 0
                else msg(
                    "The maxima fall over the years (Mann–Kendall, p = {chance:.2g}).",
                    chance=chance,
                )
            )
            found.append((station, duration, term("trend"), reason))
        last_before, chance = pettitt(all_depths[rows])
        if chance < _SIGNIFICANCE:
            year = all_years[rows[last_before]]
            reason = msg(
                "The maxima change in level after {year:.0f} (Pettitt, p = {chance:.2g}).",
                year=year,
                chance=chance,
            )
            found.append((station, duration, term("change point"), reason))
    columns = ["station_id", "duration_min", "check", "reason"]
    table = pd.DataFrame(found, columns=columns, dtype=object)
    return table.astype({"station_id": str, "duration_min": durations.dtype}).assign(action=FLAGGED)


def mann_kendall(values: np.ndarray) -> tuple[float, float]:
    """The Mann–Kendall test for a trend in values that are in order of time.

        S = Σ sign(x_j − x_i) over i < j
        Var S = [n(n − 1)(2n + 5) − Σ t(t − 1)(2t + 5)] / 18, for ties of t values each
        z = (S − sign S) / √Var S

    Returns z, which is positive for a rise, and its two-sided p-value.
    """
    count, signs = len(values), _signs(values)
    total = np.tril(signs).sum()
    # Each value in a tie of size t adds 1/t of that tie's t(t - 1)(2t + 5).
    tied = (signs == 0).sum(axis=1)
    variance = (count * (count - 1) * (2 * count + 5) - np.sum((tied - 1) * (2 * tied + 5))) / 18
    score = float((total - np.sign(total)) / math.sqrt(variance)) if variance else 0.0
    return score, math.erfc(abs(score) / math.sqrt(2))


def pettitt(values: np.ndarray) -> tuple[int, float]:
    """Pettitt's (1979) test for one change in the level of values that are in order of time.

        U_k = Σ sign(x_i − x_j) over i ≤ k < j,    K = max |U_k|
        p ≈ 2 exp(−6K² / (n³ + n²))

    Returns the position of the last value before the likeliest change, and p.
    """
    count = len(values)
    statistic = np.abs(np.cumsum(_signs(values).sum(axis=1)))
    chance = 2 * math.exp(-6 * statistic.max() ** 2 / (count**3 + count**2))
    return int(statistic.argmax()), min(chance, 1.0)


def _signs(values: np.ndarray) -> np.ndarray:
    """The matrix of sign(x_i − x_j)."""
    return np.sign(np.subtract.outer(values, values))
