"""The spatial method: for each duration, krige ln(mean), L-CV and L-skewness of annual maxima.

A gauge counts for more the longer its record. A duration that few gauges record is kriged as a
departure from one that many do, so daily gauges shape the map of hourly rain.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..frequency.distributions import fit_distribution
from ..frequency.growth_bounds import mean_correlation
from ..frequency.records import regional_ratios
from ..frequency.sampling import growth_with_variance, statistic_variances
from ..progress import SILENT, Progress
from ..spatial.covariates import Setting
from ..spatial.field import Prior, field_at, field_means, fit_field
from ..spatial.kriging import Kriging
from .depths import check_durations, duration_weights, gap_variance, sampling_correlation

# A duration leans on another when it has less than this share of that one's gauges.
_SPARSE = 0.7
# In n years of a GEV, t3 comes out low by about this many n-ths of itself.
_LSKEWNESS_BIAS, _USUAL_YEARS = 2.2, 25
_LCV_RANGE, _LSKEWNESS_RANGE = (0.02, 0.8), (-0.3, 0.7)


@dataclass(frozen=True)
class DurationFields:
    """ln(mean), t and t3, each less `weight` times that of the `anchor` duration, if any.

    `shared_variance` is the sampling error that the gauges have in common, having seen the same
    storms. No number of gauges averages it out.
    """

    duration_min: float
    fields: tuple[Kriging, ...]
    shared_variance: tuple[float, ...]
    anchor_min: float | None = None
    weight: float = 0.0

    @cached_property
    def skewness_variance(self) -> float:
        """One figure serves everywhere, since single gauges say next to nothing about t3."""
        field = self.fields[2]
        return float(field.predict(field.lon, field.lat, field.drift.columns)[1].max())


@dataclass(frozen=True)
class SpatialModel:
    """`layers` has each anchor before the durations that lean on it."""

    layers: tuple[DurationFields, ...]
    distribution: str

    @property
    def durations_min(self) -> list[float]:
        return sorted(layer.duration_min for layer in self.layers)

    def depths(
        self, setting: Setting, durations_min: Sequence[float], return_periods_yr: Sequence[float]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Depths and the variance of their logarithms, shaped (place, duration, return period).

        All durations are computed and put in order, so a depth does not depend on which others
        were asked for, and separate runs cannot cross.
        """
        known = self.durations_min
        check_durations(durations_min, known[0], known[-1])
        means = self.statistics(setting)
        log_mean, t, t3 = np.stack([means[duration] for duration in known], axis=-1)
        t, t3 = np.clip(t, *_LCV_RANGE), np.clip(t3, *_LSKEWNESS_RANGE)
        curves = fit_distribution(self.distribution, 1.0, t[..., None], t3[..., None])
        growth = np.maximum.accumulate(
            curves.return_level(return_periods_yr) * np.exp(log_mean)[..., None], axis=1
        )
        weights = duration_weights(known, durations_min)
        variance = np.zeros_like(growth)
        for at in np.flatnonzero(weights.any(axis=0)):
            of_mean, of_t, of_t3 = self.variances(setting, known[at])
            of_growth = growth_with_variance(
                self.distribution, t[:, at], t3[:, at], of_t, of_t3, return_periods_yr
            )[1]
            variance[:, at] = of_mean[:, None] + of_growth
        with np.errstate(invalid="ignore", divide="ignore"):
            depths = np.exp(weights @ np.log(growth))
        return depths, weights @ variance + gap_variance(known, durations_min)[:, None]

    def sparsest_field(self, durations_min: Sequence[float]) -> Kriging:
        """Of the fields that these durations are read from, the one with the fewest gauges."""
        known = np.array(self.durations_min)
        used = known[duration_weights(known, durations_min).any(axis=0)]
        fields = (layer.fields[0] for layer in self.layers if layer.duration_min in used)
        return min(fields, key=lambda field: len(field.values))

    def statistics(self, setting: Setting) -> dict[float, np.ndarray]:
        """By duration, the rows ln(mean), t and t3."""
        kriged = field_means([field for layer in self.layers for field in layer.fields], setting)
        result: dict[float, np.ndarray] = {}
        for layer, own in zip(self.layers, np.split(kriged, len(self.layers))):
            borrowed = 0 if layer.anchor_min is None else layer.weight * result[layer.anchor_min]
            result[layer.duration_min] = own + borrowed
        return result

    def variances(self, setting: Setting, duration_min: float) -> np.ndarray:
        layer = next(layer for layer in self.layers if layer.duration_min == duration_min)
        of_mean, of_t = (field_at(field, setting)[1] for field in layer.fields[:2])
        own = np.array([of_mean, of_t, np.full_like(of_t, layer.skewness_variance)])
        own += np.array(layer.shared_variance)[:, None]
        if layer.anchor_min is None:
            return own
        return own + layer.weight**2 * self.variances(setting, layer.anchor_min)


def fit_spatial(
    records: pd.DataFrame,
    maxima: pd.DataFrame,
    gauges: Setting,
    distribution: str,
    progress: Progress = SILENT,
) -> SpatialModel:
    """`records` comes from `record_lmoments`; its column `gauge` is a position in `gauges`."""
    by_duration = {float(minutes): rows for minutes, rows in records.groupby("duration_min")}
    series = maxima[maxima["station_id"].isin(records["station_id"])].groupby("duration_min")
    model = SpatialModel((), distribution)
    for duration in progress.each(sorted(by_duration, key=lambda d: -len(by_duration[d]))):
        rows = by_duration[duration]
        setting = gauges.part(rows["gauge"].to_numpy())
        (values, noise), priors = _observed(rows), _priors(duration, regional_ratios(rows)[0])
        denser = [d for d, others in by_duration.items() if len(rows) < _SPARSE * len(others)]
        anchor, weight = None, 0.0
        if denser:
            anchor = min(denser, key=lambda other: abs(np.log(other / duration)))
            weight = min((duration / anchor) ** 0.2, 1.0)
            base, base_noise, both = _at_anchor(model, anchor, by_duration[anchor], rows, setting)
            together = both * sampling_correlation(duration, anchor) * np.sqrt(noise * base_noise)
            values = values - weight * base
            noise = noise + weight**2 * base_noise - 2 * weight * together
            priors = _departure_priors(priors, duration, anchor, weight)
        previous = model.layers[-1].fields if model.layers else (None,) * len(priors)
        fields = tuple(fit_field(setting, *parts) for parts in zip(values, noise, priors, previous))
        shared = mean_correlation(series.get_group(duration)) / np.mean(1 / noise, axis=1)
        layer = DurationFields(duration, fields, tuple(shared.tolist()), anchor, weight)
        model = replace(model, layers=(*model.layers, layer))
    return model


def depth_prior(duration_min: float) -> Prior:
    """For the logarithm of a depth. Daily rain follows MAP closely, and short bursts hardly."""
    per_log_map = np.interp(np.log(duration_min), np.log([5, 60, 1440]), [0.1, 0.15, 0.6])
    return Prior(0.06, float(per_log_map), 0.12, 0.2, 0.15)


def _priors(duration_min: float, lcv: float) -> list[Prior]:
    """The tight priors shrink L-CV, and above all L-skewness, toward the network's."""
    return [
        depth_prior(duration_min),
        Prior(0.04 * lcv, per_log_map_sd=0.1 * lcv, across_network_sd=0.05 * lcv),
        Prior(0.01),
    ]


def _departure_priors(
    priors: list[Prior], duration_min: float, anchor_min: float, weight: float
) -> list[Prior]:
    unexplained = float(np.sqrt(1 - sampling_correlation(duration_min, anchor_min) ** 2))
    slope = priors[0].per_log_map - weight * depth_prior(anchor_min).per_log_map
    priors = [replace(priors[0], per_log_map=slope), *priors[1:]]
    return [replace(prior, typical_sd=unexplained * prior.typical_sd) for prior in priors]


def _observed(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """ln(mean), t and t3 at the gauges, and their sampling variances.

    A record more skewed than the network's has, by chance, too high a mean. So the mean is taken
    from the trimmed L-moments l1 − l2 and l2 − l3 with the network's L-skewness, keeping the
    network's level.

    Short records understate ln(mean) and t3. They are brought up to the level of a usual record,
    whose own small bias is left, as in any L-moment fit.
    """
    lcv, skew, _ = regional_ratios(rows)
    factor = 1 - rows["t"] * (rows["t3"] - skew) / (1 - skew)
    mean = rows["l1"] * factor / np.average(factor, weights=rows["n"])
    noise, shortness = statistic_variances(rows["n"], lcv), (1 - rows["n"] / _USUAL_YEARS).clip(0)
    log_mean = np.log(mean) + shortness * noise[0] / 2
    t3 = rows["t3"] + shortness * _LSKEWNESS_BIAS * skew / rows["n"]
    return np.array([log_mean, rows["t"], t3]), noise


def _at_anchor(
    model: SpatialModel,
    anchor_min: float,
    anchor_rows: pd.DataFrame,
    rows: pd.DataFrame,
    setting: Setting,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The anchor's statistics and variances at these gauges, and which have them on record."""
    values, noise = model.statistics(setting)[anchor_min], model.variances(setting, anchor_min)
    position = pd.Index(anchor_rows["gauge"]).get_indexer(rows["gauge"])
    recorded = position >= 0
    for target, observed in zip((values, noise), _observed(anchor_rows)):
        target[:, recorded] = observed[:, position[recorded]]
    return values, noise, recorded
