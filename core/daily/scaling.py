"""How depth scales with duration at recording gauges.

K(q) is the slope of log E[I^q] on log duration. Its slope on q is the intensity exponent, and the
depth exponent is one more. The modified IMD exponent is fitted to log design depths.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ..choices import DAY_MIN, MIN_YEARS, RETURN_PERIODS_YR
from ..errors import InputError, some_of
from ..frequency.site_fit import gumbel_factor
from ..frequency.site_samples import Gauge, usable_samples, with_stated_steps_corrected
from ..progress import SILENT, Progress
from ..tables.ids import match_ids
from ..tables.labels import is_simulated, labelled
from ..tables.reading import text_column
from ..tables.result import ResultShape

ORDERS = np.array([0.5, 1.0, 1.5, 2.5, 3.5])
K_COLUMNS = [f"k_{order:g}".replace(".", "_") for order in ORDERS]
ALL_GAUGES = "All gauges"
# A smaller change of K(q)/q over the orders moves a 60-minute depth by under 3 %.
_SLIGHT_BEND = 0.01
_GUMBEL_FACTORS = gumbel_factor(RETURN_PERIODS_YR)


@dataclass(frozen=True, repr=False)
class Scaling(ResultShape):
    """Exponents by gauge and by region; moments and relative differences by gauge and duration."""

    gauges: pd.DataFrame
    regions: pd.DataFrame
    durations: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        return self.gauges


def slope(x: ArrayLike, y: ArrayLike) -> np.ndarray:
    """The least-squares slope along the last axis of `y`."""
    centred = np.asarray(x, dtype=float) - np.mean(np.asarray(x, dtype=float))
    return np.asarray(y, dtype=float) @ centred / (centred @ centred)


def moment_slopes(durations: ArrayLike, intensity_moments: ArrayLike) -> np.ndarray:
    """K(q), the slope of ln E[I^q] against ln duration (Bolouki et al. 2021).

    The moments E[I^q] of intensity are shaped (..., order q, duration).
    """
    return slope(np.log(durations), np.log(intensity_moments))


def calibrate_scaling(
    maxima: pd.DataFrame,
    stations: pd.DataFrame | None = None,
    durations_min: Sequence[float] = (),
    min_years: int = MIN_YEARS,
    region_field: str = "",
    progress: Progress = SILENT,
) -> Scaling:
    """Durations are all up to 24 hours unless listed; 24 hours is always among them.

    `stations` may give `name`, `lon`, `lat` and the `region_field`.
    """
    if DAY_MIN not in maxima.duration_min.to_numpy():
        raise InputError("Scaling starts from 24-hour maxima (1440 min), and the table has none.")
    wanted = {*(durations_min or maxima.duration_min[maxima.duration_min < DAY_MIN]), DAY_MIN}
    simulated = is_simulated(maxima, stations)
    maxima, corrections = with_stated_steps_corrected(maxima)
    samples, notes = usable_samples(maxima, min_years, sorted(wanted))
    notes += corrections
    rows, details, unpaired = [], [], []
    for station in progress.each(list(samples)):
        pairs = _paired_years(samples[station], min_years)
        if not pairs:
            unpaired.append(station)
            continue
        row, detail = _calibrate_gauge(pairs)
        rows.append({"station_id": station, **row})
        details.append(pd.DataFrame({"station_id": station, **detail}))
    need = f"{min_years} years with both a 24-hour maximum and one of another duration"
    if not rows:
        raise InputError(f"No gauge has {need}. Scaling is calibrated on recording gauges.")
    if unpaired:
        notes.append(f"Left out for lacking {need}: {some_of(unpaired)}.")
    gauges = _with_station_columns(pd.DataFrame(rows), stations, region_field, notes)
    odd = gauges.station_id[~gauges.depth_exponent.between(0, 1, inclusive="neither")]
    if len(odd):
        notes.append(
            f"The depth exponent is outside 0 to 1 at {some_of(odd)}. Check that the maxima are "
            "depths and not intensities."
        )
    durations = pd.concat(details, ignore_index=True)
    return Scaling(labelled(gauges, simulated), _regions(gauges), durations, tuple(notes))


def _paired_years(gauge: Gauge, min_years: int) -> dict[float, np.ndarray]:
    """For each duration, its depths and the daily ones as two rows, NaN unless both are wet.

    Comparing like years keeps a gap in one duration from passing for a change of scale.
    """
    if DAY_MIN not in gauge:
        return {}
    daily = gauge[DAY_MIN]
    pairs = {}
    for duration, sample in gauge.items():
        _, own, of_day = np.intersect1d(sample.year, daily.year, return_indices=True)
        pair = np.full((2, len(daily.year)), np.nan)
        pair[:, of_day] = sample.depth_mm[own], daily.depth_mm[of_day]
        pair[:, ~(pair > 0).all(axis=0)] = np.nan
        if len(own) >= min_years and np.isfinite(pair[0]).sum() > 3:
            pairs[duration] = pair
    return pairs if len(pairs) > 1 and DAY_MIN in pairs else {}


def _calibrate_gauge(
    pairs: Mapping[float, np.ndarray],
) -> tuple[dict[str, object], dict[str, np.ndarray]]:
    durations = np.array(list(pairs))
    depth = np.stack(list(pairs.values()), axis=1)
    depth = depth[..., np.isfinite(depth[0]).any(axis=0)]
    years = depth.shape[-1]
    # Row 0 weighs every year, and each later row leaves one out: the jackknife.
    weights = np.vstack([np.ones(years), 1 - np.eye(years)])
    counts = np.isfinite(depth[0]) @ weights.T

    def mean_power(order: float) -> np.ndarray:
        """Shaped (own or daily, jackknife row, duration)."""
        return np.swapaxes(np.nan_to_num(depth**order) @ weights.T / counts, 1, 2)

    own, daily = np.stack([mean_power(order) for order in ORDERS], axis=2)
    day = list(pairs).index(DAY_MIN)
    moments = own / daily * daily[..., [day]] * (60 / durations) ** ORDERS[:, None]
    k = moment_slopes(durations, moments)
    exponent = slope(ORDERS, k) + 1
    bend = k[:, -1] / ORDERS[-1] - k[:, 0] / ORDERS[0]

    mean = mean_power(1)
    sd = np.sqrt(np.maximum(mean_power(2) - mean**2, 0) * (counts / (counts - 1)).T)
    design = mean[..., None] + sd[..., None] * _GUMBEL_FACTORS
    log_ratio = np.log(np.maximum(design[0] / design[1], 1e-9))
    log_duration = np.log(durations / DAY_MIN)
    imd = log_ratio.mean(axis=-1) @ log_duration / (log_duration @ log_duration)

    def standard_error(estimates: np.ndarray) -> float:
        return float(np.sqrt((years - 1) * estimates[1:].var()))

    def difference_pct(power: float) -> np.ndarray:
        return 100 * np.abs(np.expm1(power * log_duration[:, None] - log_ratio[0])).mean(axis=-1)

    row = {
        "depth_exponent": exponent[0],
        "depth_exponent_se": standard_error(exponent),
        "intensity_exponent": exponent[0] - 1,
        "imd_exponent": imd[0],
        "imd_exponent_se": standard_error(imd),
        "scaling": _verdict(bend[0], standard_error(bend), years),
        "bend": bend[0],
        "bend_se": standard_error(bend),
        **dict(zip(K_COLUMNS, k[0])),
        "years": years,
        "shortest_min": durations[0],
        "longest_min": durations[-1],
        "largest_rd_pct": difference_pct(exponent[0]).max(),
    }
    detail = {
        "duration_min": durations,
        "years": counts[:, 0].astype(int),
        "scaling_rd_pct": difference_pct(exponent[0]),
        "imd_rd_pct": difference_pct(imd[0]),
        **{name.replace("k", "moment"): values for name, values in zip(K_COLUMNS, moments[0])},
    }
    return row, detail


def _verdict(bend: float, standard_error: float, count: float) -> str:
    chance = special.stdtrit(count - 1, 0.975) * standard_error
    return "multifractal" if abs(bend) > max(chance, _SLIGHT_BEND) else "simple"


def _with_station_columns(
    gauges: pd.DataFrame, stations: pd.DataFrame | None, region_field: str, notes: list[str]
) -> pd.DataFrame:
    if stations is None:
        return gauges
    columns = [name for name in ("name", "lon", "lat") if name in stations]
    if region_field:
        stations = stations.assign(region=text_column(stations, region_field))
        columns.append("region")
    found = station_values(stations, gauges.station_id, columns)
    if "region" in found:
        found["region"] = found.region.fillna("")
        if len(lost := gauges.station_id[found.region == ""]):
            notes.append(f"No region, so counted only among all gauges: {some_of(lost)}.")
    if "lon" in found and len(lost := gauges.station_id[found.lon.isna()]):
        notes.append(f"No position in the stations table: {some_of(lost)}.")
    return pd.concat([gauges, found], axis=1)


def station_values(
    stations: pd.DataFrame, station_ids: Sequence[str], columns: Sequence[str]
) -> pd.DataFrame:
    """A row of `stations` for each id, in order; empty where it has none."""
    known = stations.drop_duplicates("station_id").set_index("station_id")[list(columns)]
    return known.reindex(match_ids(list(station_ids), known.index)).reset_index(drop=True)


def _regions(gauges: pd.DataFrame) -> pd.DataFrame:
    groups = [(ALL_GAUGES, gauges)]
    if "region" in gauges:
        groups += list(gauges[gauges.region != ""].groupby("region"))
    averaged = ["depth_exponent", "intensity_exponent", "imd_exponent", "bend", *K_COLUMNS]
    rows = []
    for region, members in groups:
        means = dict(zip(averaged, np.average(members[averaged], axis=0, weights=members.years)))
        share = members.years / members.years.sum()
        # Neighbours share storms, so their scatter may say more than their own errors do.
        scatter = members.bend.std(ddof=0) * np.sqrt((share**2).sum())
        error = max(float(np.linalg.norm(share * members.bend_se)), scatter)
        rows.append(
            {
                "region": region,
                "gauges": len(members),
                **means,
                "depth_exponent_sd": members.depth_exponent.std(),
                "scaling": _verdict(means["bend"], error, members.years.sum()),
            }
        )
    return pd.DataFrame(rows)
