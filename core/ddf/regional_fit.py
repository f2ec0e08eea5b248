"""Fitting the paper's method: at-site depths, equations and the index surface."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..choices import INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
from ..frequency.records import regional_ratios
from ..frequency.sampling import growth_with_variance, statistic_variances
from ..number_lists import format_numbers
from ..regions.assignment import fit_assignment
from ..regions.labels import in_order
from ..spatial.covariates import Setting
from ..spatial.field import fit_field
from .depths import duration_weights, gap_variance, log_weights, sampling_correlation
from .equation_fit import GaugeDepths, fit_equation, fit_paper_equation
from .equations import FITTED_RETURN_PERIODS_YR, Equation, PaperEquation
from .regional_method import VARIANCE_RETURN_PERIODS_YR, Region, RegionalModel
from .spatial_method import depth_prior

_PERIODS = np.array(VARIANCE_RETURN_PERIODS_YR)
_FITTED = slice(len(FITTED_RETURN_PERIODS_YR))
_TEN_YEARS = VARIANCE_RETURN_PERIODS_YR.index(INDEX_RETURN_PERIOD_YR)


@dataclass(frozen=True)
class RegionSample:
    """What a region's equations were fitted to. `gauges` are positions in the network."""

    gauges: np.ndarray
    distribution: str
    depths: GaugeDepths
    slopes: np.ndarray


@dataclass(frozen=True)
class RegionalFit:
    model: RegionalModel
    samples: tuple[RegionSample, ...]
    notes: tuple[str, ...]


def has_index(records: pd.DataFrame) -> pd.Series:
    """By gauge: whether it records 60 minutes, or durations on both sides of that."""
    durations = records.groupby("gauge")["duration_min"]
    return (durations.min() <= INDEX_DURATION_MIN) & (durations.max() >= INDEX_DURATION_MIN)


def fit_regional(
    records: pd.DataFrame, gauges: Setting, growth: pd.DataFrame, assignment: str
) -> RegionalFit:
    """`records` has `gauge` and `region` columns, and only gauges for which `has_index` holds.

    `growth` is from `growth_curves`, with all of `VARIANCE_RETURN_PERIODS_YR`.
    """
    names = in_order(records["region"])
    durations = np.union1d(records["duration_min"], [INDEX_DURATION_MIN])
    network = _at_site(records, "gev", durations, gauges)[1]
    of_gap = gap_variance(sorted(set(records["duration_min"])), durations)[:, None]
    regions, samples, notes, index_noise = [], [], [], []
    for name in names:
        curves = growth[(growth["region"] == name) & growth["return_period_yr"].isin(_PERIODS)]
        distribution = curves["distribution"].iloc[0]
        rows = records[records["region"] == name]
        members, fitted, depth, noise = _at_site(rows, distribution, durations, gauges)
        slopes = fitted.duration_slopes()
        if np.isnan(slopes).any():
            notes.append(
                f"Region {name} has no record for {format_numbers(durations[np.isnan(slopes)])} "
                "min; its equation takes the whole network's depth–duration ratio there."
            )
            slopes = np.where(np.isnan(slopes), network.duration_slopes(), slopes)
        of_growth = _growth_variance(curves, durations)
        equation, paper = fit_equation(fitted, slopes), fit_paper_equation(fitted, slopes)
        variance, paper_variance = (
            of_gap + of_growth + _misfit_variance(form or equation, fitted, depth, noise)
            for form in (equation, paper)
        )
        regions.append(Region(name, equation, variance, paper, paper_variance))
        samples.append(RegionSample(members, distribution, fitted, slopes))
        index_noise.append(noise[:, durations == INDEX_DURATION_MIN, _TEN_YEARS].ravel())
    setting = gauges.part(np.concatenate([sample.gauges for sample in samples]))
    log_index = np.log(np.concatenate([sample.depths.index_mm for sample in samples]))
    labels = np.repeat(names, [len(sample.gauges) for sample in samples]).astype(object)
    model = RegionalModel(
        tuple(durations.tolist()),
        tuple(regions),
        fit_assignment(setting, labels, assignment),
        fit_field(setting, log_index, np.concatenate(index_noise), depth_prior(INDEX_DURATION_MIN)),
    )
    return RegionalFit(model, tuple(samples), tuple(notes))


def _growth_variance(curves: pd.DataFrame, durations: np.ndarray) -> np.ndarray:
    relative = ((curves["rmse"] / curves["growth"]) ** 2).to_numpy().reshape(-1, len(_PERIODS))
    return log_weights(curves["duration_min"].unique(), durations) @ relative


def _at_site(
    rows: pd.DataFrame, distribution: str, durations: np.ndarray, gauges: Setting
) -> tuple[np.ndarray, GaugeDepths, np.ndarray, np.ndarray]:
    """The gauges, and their depths from their own mean and L-CV with the region's L-skewness.

    The last two are the depths and their sampling variance at all of `_PERIODS`.
    """
    members = np.unique(rows["gauge"])
    depth = np.full((len(members), len(durations), len(_PERIODS)), np.nan)
    noise = np.full_like(depth, np.nan)
    for duration, records in rows.groupby("duration_min"):
        t, t3, _ = regional_ratios(records)
        of_mean, of_t, _ = statistic_variances(records["n"], t)
        own_t = records["t"].to_numpy()
        growth, of_growth = growth_with_variance(
            distribution, own_t, np.full_like(own_t, t3), of_t, 0.0, _PERIODS
        )
        cells = np.searchsorted(members, records["gauge"]), np.searchsorted(durations, duration)
        depth[cells] = records["l1"].to_numpy()[:, None] * np.where(growth > 0, growth, np.nan)
        noise[cells] = of_mean[:, None] + of_growth
    hour = np.searchsorted(durations, INDEX_DURATION_MIN)
    for gauge in np.flatnonzero(np.isnan(noise[:, hour, 0])):
        known = ~np.isnan(noise[gauge, :, 0])
        weights = duration_weights(durations[known], [INDEX_DURATION_MIN])[0]
        depth[gauge, hour] = np.exp(weights @ np.log(depth[gauge, known]))
        noise[gauge, hour] = weights @ noise[gauge, known]
    years = rows.groupby("gauge")["n"].median().to_numpy()
    fitted = GaugeDepths(durations, depth[..., _FITTED], years, np.exp(gauges.log_map[members]))
    return members, fitted, depth, noise


def _misfit_variance(
    equation: Equation | PaperEquation, fitted: GaugeDepths, depth: np.ndarray, noise: np.ndarray
) -> np.ndarray:
    """The scatter of the gauges' ratios about the equation, less what sampling alone explains."""
    durations = fitted.durations_min
    computed = fitted.index_mm[:, None, None] * equation.ratio(fitted.map_mm, durations, _PERIODS)
    index_noise = noise[:, durations == INDEX_DURATION_MIN, _TEN_YEARS, None]
    together = sampling_correlation(durations, INDEX_DURATION_MIN)[:, None]
    sampling = noise + index_noise - 2 * together * np.sqrt(noise * index_noise)
    squares = np.ma.masked_invalid(np.log(depth / computed) ** 2)
    scatter = squares.mean(axis=0)
    excess = np.ma.maximum(
        scatter - np.ma.array(sampling, mask=squares.mask).mean(axis=0), scatter / 4
    )
    # A duration without a record in the region is taken to be no better known than the worst.
    return np.where(np.ma.getmaskarray(excess), excess.max(axis=0).filled(0.04), excess.filled(0))
