"""Recording gauges' own design depths, to which the ratio relations are fitted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..choices import DAY_MIN, INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR, RETURN_PERIODS_YR
from ..errors import InputError
from ..frequency.site_fit import fit_site
from ..frequency.site_samples import Gauge
from .relations import (
    LONGEST_POWER_LAW_MIN,
    BellIndex,
    RatioRelation,
    fit_bell_index,
    fit_ghahraman_abkhezr,
)


@dataclass(frozen=True)
class GaugeDepths:
    """`depth_mm` is shaped (gauge, duration, return period), and NaN where a gauge has none."""

    durations_min: np.ndarray
    return_periods_yr: np.ndarray
    depth_mm: np.ndarray
    mean_daily_max_mm: np.ndarray

    def only(self, gauges: np.ndarray) -> GaugeDepths:
        return replace(
            self, depth_mm=self.depth_mm[gauges], mean_daily_max_mm=self.mean_daily_max_mm[gauges]
        )

    def at(self, duration_min: float) -> np.ndarray:
        """Shaped (gauge, return period)."""
        return self.depth_mm[:, list(self.durations_min).index(duration_min)]

    def ten_year_mm(self, duration_min: float) -> np.ndarray:
        return self.at(duration_min)[:, list(self.return_periods_yr).index(INDEX_RETURN_PERIOD_YR)]

    def ghahraman_abkhezr(self) -> RatioRelation:
        logs = np.log(self.depth_mm / self._index_mm()[:, None, None])
        logs = logs[..., np.isin(self.return_periods_yr, RETURN_PERIODS_YR)]
        # A gauge counts for a duration only with all return periods, so that each has the same.
        complete = np.isfinite(logs).all(axis=-1)
        short = (self.durations_min <= LONGEST_POWER_LAW_MIN) & complete.any(axis=0)
        totals = np.where(complete[..., None], logs, 0).sum(axis=0)[short]
        ratios = np.exp(totals / complete.sum(axis=0)[short, None])
        return fit_ghahraman_abkhezr(self.durations_min[short], RETURN_PERIODS_YR, ratios)

    def bell_index(self) -> BellIndex:
        index = self._index_mm()
        known = np.isfinite(index + self.mean_daily_max_mm)
        if not known.any():
            raise InputError(
                "Fitting Bell's index formula needs a recording gauge with both 60-minute and "
                "24-hour maxima."
            )
        return fit_bell_index(self.mean_daily_max_mm[known], index[known])

    def _index_mm(self) -> np.ndarray:
        index = self.ten_year_mm(INDEX_DURATION_MIN)
        if not np.isfinite(index).any():
            raise InputError("No recording gauge has enough 60-minute maxima to fit a relation to.")
        return index


def gauge_depths(
    gauges: Mapping[str, Gauge], distribution: str, more_periods_yr: Sequence[float] = ()
) -> GaugeDepths:
    """At-site depths for the usual return periods, and any more."""
    durations = sorted(
        {INDEX_DURATION_MIN, DAY_MIN, *(duration for g in gauges.values() for duration in g)}
    )
    periods = np.union1d(RETURN_PERIODS_YR, more_periods_yr)
    depth = np.full((len(gauges), len(durations), len(periods)), np.nan)
    mean_daily = np.full(len(gauges), np.nan)
    for row, gauge in enumerate(gauges.values()):
        for duration, sample in gauge.items():
            fit = fit_site(distribution, sample.depth_mm)
            depth[row, durations.index(duration)] = fit.depths(periods)
        if DAY_MIN in gauge:
            mean_daily[row] = gauge[DAY_MIN].depth_mm.mean()
    return GaugeDepths(np.array(durations), periods, np.where(depth > 0, depth, np.nan), mean_daily)
