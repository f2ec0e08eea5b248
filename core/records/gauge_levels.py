"""How far each gauge's usual depths and MAP are from the map made without it.

Everything is a natural logarithm. A gauge's level is ln(its median maximum / the network's), as a
mean over its durations. Medians are used throughout, so that wrong values do not move it.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from .neighbours import at_rows, left_out, nearest_others, points_of

# No map is surer than this, however well a few gauges happen to agree.
_LEAST_DEPTH_SD, _LEAST_MAP_SD = 0.08, 0.1
# The standard error of the median of one year's ln(maximum): 1.25 times a usual scatter.
_YEAR_SD = 0.45
# Daily maxima grow about as MAP^0.6, and hourly ones as MAP^0.3. That counts as much as gauges
# whose squared departures in ln MAP add up to the weight.
_USUAL_POWER_MIN, _USUAL_POWER, _USUAL_POWER_WEIGHT = (60, 1440), (0.3, 0.6), 1.0
# That power differs so much between places, which matters where MAP is unlike the neighbours'.
_POWER_SD = 0.15
# A gauge so many standard deviations off takes no part in the map that judges the others.
_SUSPECT_SDS = 3.0
_ROUNDS = 4
_YEARS_TO_PREDICT = 5


def gauge_levels(values: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """`values` has station (a row of `places`), year, duration_min and log_depth. Returns, by id:

    - `depth`, `depth_sd`: the level, less what the neighbours and the gauge's own MAP give;
    - `wetness`, `wetness_sd`: ln MAP less what the neighbours give; NaN without a MAP;
    - `bare`: the level, less what the neighbours give without its own MAP;
    - `rise_m`: its height above its neighbours; and its `years`.
    """
    points, log_map = points_of(places), np.log(places["map_mm"].to_numpy())
    records = values.groupby(["station", "duration_min"])["log_depth"].agg(["median", "count"])
    records = records[records["count"] > 0].reset_index()
    rows = range(len(places))
    years = records.groupby("station")["count"].max().reindex(rows, fill_value=0).to_numpy()
    # A short record may judge only where there is hardly another.
    trusted = years >= min(_YEARS_TO_PREDICT, np.median(years))
    wetness, wetness_sd, map_around = _departures(
        points, log_map, np.isfinite(log_map), np.zeros(len(places)), _LEAST_MAP_SD
    )
    has_map = np.isfinite(log_map)
    filled = np.where(has_map, log_map, map_around)
    filled = np.nan_to_num(filled - (np.median(log_map[has_map]) if has_map.any() else 0))
    records["wetness"] = filled[records["station"]]
    fits = pd.concat([_less_map(*group) for group in records.groupby("duration_min")])
    level, power = fits.groupby(records["station"]).mean().reindex(rows).to_numpy().T
    unknown_map = np.where(has_map, 0, np.nan_to_num(power * wetness_sd))
    own_sd = np.hypot(_YEAR_SD / np.sqrt(np.maximum(years, 1)), unknown_map)
    trusted &= ~(np.abs(wetness) > 2 * _SUSPECT_SDS * wetness_sd)
    depth, depth_sd, _ = _departures(points, level, trusted, own_sd, _LEAST_DEPTH_SD)
    elevation = places["elevation_m"].to_numpy()
    around = at_rows(elevation, nearest_others(points, 5, np.isfinite(elevation)))
    return pd.DataFrame(
        {
            "depth": depth,
            "depth_sd": np.hypot(depth_sd, _POWER_SD * np.nan_to_num(wetness)),
            "wetness": wetness,
            "wetness_sd": wetness_sd,
            "bare": depth + power * np.nan_to_num(wetness),
            "rise_m": elevation - pd.DataFrame(around).median(axis=1).to_numpy(),
            "years": years,
        },
        places.index,
    )


def _less_map(duration_min: float, records: pd.DataFrame) -> pd.DataFrame:
    """The records' `level`, less the `power` of MAP that fits this duration.

    The line is fitted by least squares, with the records far from it weighted down.
    """
    wetness, level = records["wetness"].to_numpy(), records["median"].to_numpy()
    power = usual = np.interp(np.log(duration_min), np.log(_USUAL_POWER_MIN), _USUAL_POWER)
    for _ in range(_ROUNDS):
        rest = level - power * wetness
        weights = 1 / (1 + ((rest - np.median(rest)) / 0.25) ** 2) ** 2
        centred = wetness - np.average(wetness, weights=weights)
        power = (np.sum(weights * centred * level) + _USUAL_POWER_WEIGHT * usual) / (
            np.sum(weights * centred**2) + _USUAL_POWER_WEIGHT
        )
    rest = level - power * wetness
    return pd.DataFrame({"level": rest - np.median(rest), "power": power}, records.index)


def _departures(
    points: np.ndarray, values: np.ndarray, usable: np.ndarray, own_sd: np.ndarray, least_sd: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each value less what the others give, its standard deviation, and what they give.

    The first suspects are those far from the median of their neighbours, which two wrong gauges
    cannot move. Each round then maps without the suspects, and judges every gauge again.
    """
    usable = usable & np.isfinite(values)
    around = pd.DataFrame(at_rows(values, nearest_others(points, 7, usable))).median(axis=1)
    off = (values - around.fillna(pd.Series(values[usable]).median())).abs()
    # Half of all normal errors are within 1 / 1.48 standard deviations.
    trusted = usable & ~(off > _SUSPECT_SDS * max(1.48 * off[usable].median(), least_sd)).to_numpy()
    # The errors at the trusted gauges hold a usual record's own error already.
    further = np.maximum(own_sd**2 - np.median(own_sd[usable] if usable.any() else own_sd) ** 2, 0)
    for _ in range(_ROUNDS):
        map_ = left_out(points, values, trusted, least_sd)
        sd = np.maximum(np.sqrt(map_.sd**2 + further), own_sd)
        was, trusted = trusted, usable & ~(np.abs(values - map_.expected) > _SUSPECT_SDS * sd)
        if np.array_equal(was, trusted):
            break
    return values - map_.expected, sd, map_.expected
