"""The checks of the screen."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from ..language.messages import msg, term
from ..progress import Progress
from ..spatial.sphere import earth_points

SET_ASIDE, FLAGGED = term("set aside"), term("flagged")
# Ratios to a station's usual depth.
_IMPOSSIBLE, _DOUBTFUL, _LOW_YEAR, _LOW_VALUE = 8.0, 4.0, 0.3, 0.12
# Those limits hold where annual maxima scatter by up to this much, as a logarithm: an L-CV of
# 0.23. Where they scatter more, as with a heavy tail, the limits widen in proportion.
_USUAL_SCATTER = 0.39
# Ratios of a station's usual depths to its neighbours', either way.
_WRONG_UNITS, _ODD_STATION = 7.0, 3.5
_NEIGHBOURS = 8
_ARID_MAP_MM, _ARID_DAILY_MM = 350.0, 25.0
_SIGNIFICANCE = 0.01
_YEARS_FOR_TREND, _YEARS_FOR_SCATTER = 15, 5


@dataclass(frozen=True)
class Finding:
    """`where` marks rows of the maxima; `reason` may depend on the row's label."""

    where: pd.Series
    check: str
    action: str
    reason: str | Callable[[int], str]


def value_findings(maxima: pd.DataFrame, stations: pd.DataFrame | None) -> Iterator[Finding]:
    if maxima.empty:
        return
    values = maxima.assign(
        station=pd.factorize(maxima["station_id"])[0],
        log_depth=np.log(maxima["depth_mm"].where(maxima["depth_mm"] > 0)),
    ).sort_values(["station", "year", "duration_min"])
    values["station_year"] = values.groupby(["station", "year"]).ngroup()
    units = list(_unit_findings(values, stations))
    yield from units
    values = values[~np.any([found.where for found in units if found.action == SET_ASIDE], axis=0)]
    yield from _size_findings(values, stations)
    yield _impossibly_low(values)
    yield _falling_depths(values)
    yield _copied_years(values)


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


def world_record_mm(duration_min: pd.Series) -> pd.Series:
    """Paulhus's (1965) envelope of the greatest point rainfalls."""
    return 422 * (duration_min / 60) ** 0.475


def _unit_findings(values: pd.DataFrame, stations: pd.DataFrame | None) -> Iterator[Finding]:
    usual = values.groupby(["station_id", "duration_min"])["log_depth"].median()
    level = (usual - usual.groupby("duration_min").transform("median")).groupby("station_id").mean()
    if stations is not None and stations["map_mm"].notna().any():
        # Maxima grow about as the root of MAP.
        wetness = np.log(stations.set_index("station_id")["map_mm"]).reindex(level.index)
        level -= 0.5 * (wetness - wetness.median()).fillna(0)
    ratio = values["station_id"].map(np.exp(level - _level_nearby(level.dropna(), stations)))
    several_years = values.groupby("station")["year"].transform("nunique") >= 3
    departure = np.maximum(ratio, 1 / ratio).where(several_years)

    def reason(row: int) -> str:
        return (
            msg(
                "The station's depths are {ratio:.2g} times those expected. Are they in inches or "
                "cm?",
                ratio=ratio[row],
            )
            if ratio[row] < 1
            else msg(
                "The station's depths are {ratio:.2g} times those expected. Are they in tenths of "
                "a mm?",
                ratio=ratio[row],
            )
        )

    wrong = departure > _WRONG_UNITS
    yield Finding(wrong, term("wrong units"), SET_ASIDE, reason)
    first = ~values["station"].duplicated()
    yield Finding(first & ~wrong & (departure > _ODD_STATION), term("wrong units"), FLAGGED, reason)
    falls = _change_from_shorter(values).groupby(values["station"]).transform("median") < -0.05
    message = msg("Depth falls with duration throughout. Are these intensities? Set 'Rain units'.")
    yield Finding(falls & several_years, term("wrong units"), SET_ASIDE, message)
    daily = float(np.nan_to_num(_daily_equivalent(values).median(), nan=20))
    message = msg(
        "The network's usual daily maximum comes to {daily:.2g} mm, which is hardly credible. "
        "Check 'Rain units'.",
        daily=daily,
    )
    yield Finding(first & (not 5 < daily < 300), term("wrong units"), FLAGGED, message)


def _level_nearby(level: pd.Series, stations: pd.DataFrame | None) -> pd.Series:
    """The median level of each station's nearest neighbours, or else of the whole network."""
    nearby = pd.Series(level.median() if len(level) >= 3 else np.nan, index=level.index)
    if stations is not None:
        placed = stations[stations["station_id"].isin(level.index)].dropna(subset=["lon", "lat"])
        if len(placed) > _NEIGHBOURS:
            points, ids = earth_points(placed["lon"], placed["lat"]), list(placed["station_id"])
            nearest = scipy.spatial.KDTree(points).query(points, _NEIGHBOURS + 1)[1]
            nearby.loc[ids] = np.median(level.loc[ids].to_numpy()[nearest], axis=1)
    return nearby


def _size_findings(values: pd.DataFrame, stations: pd.DataFrame | None) -> Iterator[Finding]:
    record = values.groupby(["station", "duration_min"])["log_depth"]
    years, network = record.transform("count"), values.groupby("duration_min")["log_depth"]
    # The network counts as two years, so that a record of one bad year is not its own standard.
    usual = (years * record.transform("median").fillna(0) + 2 * network.transform("median")) / (
        years + 2
    )
    ratio = values["depth_mm"] / np.exp(usual)
    year = values["station_year"]
    highest, lowest = (ratio.groupby(year).transform(how) for how in ("max", "min"))
    typical = ratio.groupby(year).transform("median")
    arid = _is_arid(values, stations)
    beyond = (values["depth_mm"] > world_record_mm(values["duration_min"])).groupby(year)
    width = np.maximum(_scatter_nearby(values, ratio, stations) / _USUAL_SCATTER, 1)
    # Real desert storms reach ten times the usual maximum.
    limit = np.maximum(np.where(arid, 2, 1) * _IMPOSSIBLE, _IMPOSSIBLE**width)
    gross = beyond.transform("any") | (highest > limit)
    yield Finding(
        gross,
        term("gross error"),
        SET_ASIDE,
        lambda row: (
            msg("A depth of this year is beyond the world's greatest.")
            if not highest[row] > _IMPOSSIBLE
            else msg(
                "A depth of this year is {highest:.0f} times the station's usual maximum.",
                highest=highest[row],
            )
        ),
    )
    yield Finding(
        ~gross & (ratio > _DOUBTFUL),
        term("very large"),
        FLAGGED,
        lambda row: msg(
            "{ratio:.1f} times the station's usual maximum. It may be a real storm.",
            ratio=ratio[row],
        ),
    )
    low = ~gross & ((typical < _LOW_YEAR**width) | (lowest < _LOW_VALUE**width))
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


def _scatter_nearby(
    values: pd.DataFrame, ratio: pd.Series, stations: pd.DataFrame | None
) -> pd.Series:
    """The standard deviation of ln(ratio) around each row's station.

    It comes from the wetter years, which part-years do not reach, and no one value weighs much.
    """
    above = np.log(ratio[ratio > 1].clip(upper=_DOUBTFUL)).groupby(values["station_id"])
    own = above.mean()[above.size() >= _YEARS_FOR_SCATTER] * np.sqrt(np.pi / 2)
    nearby = _level_nearby(own, stations).fillna(own)
    return values["station_id"].map(nearby).fillna(own.median()).fillna(0).astype(float)


def _daily_equivalent(values: pd.DataFrame) -> pd.Series:
    return values["depth_mm"] * (1440 / values["duration_min"]) ** 0.3


def _is_arid(values: pd.DataFrame, stations: pd.DataFrame | None) -> pd.Series:
    """By MAP where it is known. A short record's own depths cannot tell arid from incomplete."""
    daily = _daily_equivalent(values)
    own = daily.groupby(values["station"])
    usual = own.transform("median").where(
        values.groupby("station")["year"].transform("nunique") >= 5, daily.median()
    )
    if stations is None:
        return usual < _ARID_DAILY_MM
    known = values["station_id"].map(dict(zip(stations["station_id"], stations["map_mm"])))
    return (known < _ARID_MAP_MM) | (known.isna() & (usual < _ARID_DAILY_MM))


def _change_from_shorter(values: pd.DataFrame) -> pd.Series:
    return values.groupby("station_year")["log_depth"].diff()


def _impossibly_low(values: pd.DataFrame) -> Finding:
    """Some short window must reach the mean intensity of any longer one; half of it is allowed."""
    longest_first = values.iloc[::-1]
    year = longest_first["station_year"]
    intensity = (longest_first["depth_mm"] / longest_first["duration_min"]).groupby(year).cummax()
    is_blank = (longest_first["depth_mm"] == 0) & (
        longest_first["depth_mm"].groupby(year).cummax() > 2
    )
    too_low = longest_first["depth_mm"] + 0.1 < intensity * longest_first["duration_min"] / 2
    reason = msg("Too little for the same year's longer depths: the recorder missed that rain.")
    return Finding(too_low | is_blank, term("missed rain"), SET_ASIDE, reason)


def _falling_depths(values: pd.DataFrame) -> Finding:
    """Only flagged, since nothing tells which of the two values is wrong."""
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
    """Years that agree at every duration, in at least five different depths."""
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


def mann_kendall(values: np.ndarray) -> tuple[float, float]:
    """The normal score of Kendall's S, corrected for ties and continuity, and its two-sided p."""
    count, signs = len(values), _signs(values)
    total = np.tril(signs).sum()
    # Each value in a tie of size t adds 1/t of that tie's t(t - 1)(2t + 5).
    tied = (signs == 0).sum(axis=1)
    variance = (count * (count - 1) * (2 * count + 5) - np.sum((tied - 1) * (2 * tied + 5))) / 18
    score = float((total - np.sign(total)) / math.sqrt(variance)) if variance else 0.0
    return score, math.erfc(abs(score) / math.sqrt(2))


def pettitt(values: np.ndarray) -> tuple[int, float]:
    """The position of the last value before the likeliest change, and Pettitt's (1979) p."""
    count = len(values)
    statistic = np.abs(np.cumsum(_signs(values).sum(axis=1)))
    chance = 2 * math.exp(-6 * statistic.max() ** 2 / (count**3 + count**2))
    return int(statistic.argmax()), min(chance, 1.0)


def _signs(values: np.ndarray) -> np.ndarray:
    return np.sign(np.subtract.outer(values, values))
