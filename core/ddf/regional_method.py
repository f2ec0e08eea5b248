"""The regional method: an index depth from a map, times the equation of the place's region.

It follows Ghahraman, Shamkoian and Davary (2010). The index is the 10-year 60-minute depth in mm,
and its logarithm is kriged between the gauges.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..choices import EQUATION_METHODS, INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
from ..errors import InputError
from ..frequency.short_records import (
    growth_with_variance,
    record_bias,
    rough_variances,
    unbiased_ratios,
)
from ..progress import SILENT, Progress
from ..regions.assignment import Assignment, fit_assignment, in_order
from ..spatial.covariates import Places, Surroundings
from ..spatial.field import INDEX_PRIOR, field_at, fit_field
from ..spatial.kriging import Kriging
from ..spatial.variogram import Variogram
from ..tables.cautions import Caution
from .depths import check_durations, gap_variance, log_weights, sampling_correlation
from .equations import (
    FITTED_RETURN_PERIODS_YR,
    PAPER_DURATIONS_MIN,
    Equation,
    GaugeDepths,
    PaperEquation,
    fit_equation,
    fit_paper_equation,
)
from .joint_method import JointModel

VARIANCE_RETURN_PERIODS_YR = (*FITTED_RETURN_PERIODS_YR, 1000.0, 10_000.0)

_PERIODS = np.array(VARIANCE_RETURN_PERIODS_YR)
_FITTED = slice(len(FITTED_RETURN_PERIODS_YR))
_TEN_YEARS = VARIANCE_RETURN_PERIODS_YR.index(INDEX_RETURN_PERIOD_YR)
# The spatial method's variance is averaged over at most so many of a region's gauges.
_GAUGES_FOR_VARIANCE = 40
# An error of 20 %, for an equation that no record can check.
_UNKNOWN_MISFIT_VARIANCE = 0.04


@dataclass(frozen=True)
class Region:
    """A region's equation in both forms, each with the variance of the logarithm of its ratio.

    The variances are shaped (the model's durations, `VARIANCE_RETURN_PERIODS_YR`).
    """

    name: str
    equation: Equation
    variance: np.ndarray
    paper: PaperEquation | None
    paper_variance: np.ndarray


@dataclass(frozen=True)
class RegionalModel:
    """`regions` is in the order of `assignment.regions`. `log_index` is ln R(60 min, 10 yr)."""

    durations_min: tuple[float, ...]
    regions: tuple[Region, ...]
    assignment: Assignment
    log_index: Kriging

    def duration_range(self, paper_form: bool) -> tuple[float, float]:
        shortest, longest = self.durations_min[0], self.durations_min[-1]
        if not paper_form:
            return shortest, longest
        if self.regions[0].paper is None:
            raise InputError("The paper's form needs maxima for a duration from 5 to 59 min.")
        return max(shortest, PAPER_DURATIONS_MIN[0]), PAPER_DURATIONS_MIN[1]

    def depths(
        self,
        places: Places,
        surroundings: Surroundings,
        durations_min: Sequence[float],
        return_periods_yr: Sequence[float],
        paper_form: bool = False,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Depths in mm and the variance of ln(depth), shaped (place, duration, return period)."""
        check_durations(durations_min, *self.duration_range(paper_form))
        index, index_variance = self._index(places, surroundings)
        numbers = self.assignment.region_numbers(surroundings)
        by_duration = log_weights(self.durations_min, durations_min)
        by_period = log_weights(VARIANCE_RETURN_PERIODS_YR, return_periods_yr)
        ratio = np.empty((len(index), len(durations_min), len(return_periods_yr)))
        variance = np.empty_like(ratio)
        for number, region in enumerate(self.regions):
            here = numbers == number
            equation = region.paper if paper_form and region.paper else region.equation
            map_mm = np.exp(surroundings.log_map[here])
            ratio[here] = equation.ratio(map_mm, durations_min, return_periods_yr)
            table = region.paper_variance if paper_form else region.variance
            variance[here] = by_duration @ table @ by_period.T
        variance += gap_variance(self.durations_min, durations_min)[:, None]
        return index[:, None, None] * ratio, index_variance[:, None, None] + variance

    def _index(self, places: Places, surroundings: Surroundings) -> tuple[np.ndarray, np.ndarray]:
        """The index in mm and the variance of its logarithm: the place's own, else the kriged."""
        log_index, variance = field_at(self.log_index, surroundings)
        if places.index_mm is None:
            return np.exp(log_index), variance
        index = np.where(np.isnan(places.index_mm), np.exp(log_index), places.index_mm)
        if places.index_error_mm is not None:
            given = (places.index_error_mm / index) ** 2
            variance = np.where(np.isnan(given), variance, given)
        return index, variance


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
    growth: pd.DataFrame


def fit_regional(
    records: pd.DataFrame,
    gauges: Surroundings,
    growth: pd.DataFrame,
    assignment: str,
    spatial: JointModel,
    progress: Progress = SILENT,
    index_variogram: Variogram | None = None,
) -> RegionalFit:
    """Fit each region's equations to depths at its gauges, and krige the index between them.

    `records` has `gauge` and `region` columns. `spatial` gives the L-skewness, and the durations
    that a gauge lacks. `growth` is from `growth_curves`, with all of `VARIANCE_RETURN_PERIODS_YR`.
    """
    names, durations = in_order(records["region"]), np.array(spatial.ladder_min)
    hour = spatial.ladder_min.index(INDEX_DURATION_MIN)
    mapped = spatial.ladder_depths(gauges, VARIANCE_RETURN_PERIODS_YR)
    skew = spatial.lskewness(gauges)
    has_paper_form = records["duration_min"].min() < INDEX_DURATION_MIN
    regions, samples, notes, index_noise = [], [], [], []
    for name in progress.each(names):
        curves = growth[(growth["region"] == name) & growth["return_period_yr"].isin(_PERIODS)]
        distribution = curves["distribution"].iloc[0]
        rows = records[records["region"] == name]
        members = np.unique(rows["gauge"])
        own, noise = _at_site(rows, distribution, durations, skew[members].mean(axis=0))
        recorded = np.isfinite(noise[..., 0])
        # A duration that a gauge lacks is the mapped depth, scaled to the gauge's nearest record.
        nearest = _nearest_recorded(durations, recorded)
        depth = mapped[members] * np.take_along_axis(own / mapped[members], nearest, axis=1)
        noise = np.take_along_axis(noise, nearest, axis=1)
        years = rows.groupby("gauge")["n"].median().to_numpy()
        map_mm = np.exp(gauges.log_map[members])
        fitted = GaugeDepths(durations, depth[..., _FITTED], years, map_mm, recorded)
        if lacking := sorted(set(records["duration_min"]) - set(rows["duration_min"])):
            borrowed = Caution(
                "borrowed-duration",
                regions=(name,),
                durations_min=tuple(map(float, lacking)),
                methods=EQUATION_METHODS,
            )
            notes.append(borrowed.note())
        slopes = fitted.duration_slopes()
        equation = fit_equation(fitted)
        paper = fit_paper_equation(fitted, slopes) if has_paper_form else None
        # What few gauges record is as uncertain here as it is to the spatial method.
        usual = _spatial_variance(spatial, gauges, members)
        shared = _growth_variance(curves) + usual - usual.min(axis=0)
        variance = shared + _misfit_variance(equation, fitted, own, noise)
        paper_variance = shared + _misfit_variance(paper or equation, fitted, own, noise)
        regions.append(Region(name, equation, variance, paper, paper_variance))
        samples.append(RegionSample(members, distribution, fitted, slopes))
        index_noise.append(noise[:, hour, _TEN_YEARS])
    surroundings = gauges.part(np.concatenate([sample.gauges for sample in samples]))
    log_index = np.log(np.concatenate([sample.depths.index_mm for sample in samples]))
    labels = np.repeat(names, [len(sample.gauges) for sample in samples]).astype(object)
    model = RegionalModel(
        spatial.ladder_min,
        tuple(regions),
        fit_assignment(surroundings, labels, assignment),
        fit_field(
            surroundings, log_index, np.concatenate(index_noise), INDEX_PRIOR, index_variogram
        ),
    )
    return RegionalFit(model, tuple(samples), tuple(notes), growth)


def _spatial_variance(spatial: JointModel, gauges: Surroundings, members: np.ndarray) -> np.ndarray:
    """The spatial method's mean variance of ln(depth) in a region: (duration, return period)."""
    stride = math.ceil(len(members) / _GAUGES_FOR_VARIANCE)
    _, variance = spatial.depths(
        gauges.part(members[::stride]), spatial.ladder_min, VARIANCE_RETURN_PERIODS_YR
    )
    return variance.mean(axis=0)


def _growth_variance(curves: pd.DataFrame) -> np.ndarray:
    """The variance of ln(growth factor) for each return period: (rmse / growth)².

    It is the least among the durations, since the better gauged ones steady the others.
    """
    relative = ((curves["rmse"] / curves["growth"]) ** 2).to_numpy().reshape(-1, len(_PERIODS))
    return relative.min(axis=0)


def _at_site(
    rows: pd.DataFrame, distribution: str, durations: np.ndarray, skew: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Depths from each gauge's own mean and L-CV with the region's L-skewness, and their variance.

    The depths are in mm, and the variance is the sampling variance of their logarithms. Both are
    shaped (gauge, duration, all of `_PERIODS`), with NaN where there is no record.
    """
    members, gauge = np.unique(rows["gauge"], return_inverse=True)
    years, mean, t, t3 = (rows[name].to_numpy() for name in ("n", "l1", "t", "t3"))
    at = np.searchsorted(durations, rows["duration_min"])
    regional_t = np.empty_like(t)
    for position in np.unique(at):
        same = at == position
        regional_t[same], _ = unbiased_ratios(years[same], t[same], t3[same])
    of_mean, of_t = rough_variances(years, regional_t)
    _, t_bias, _ = record_bias(years, regional_t, skew[at])
    growth, of_growth = growth_with_variance(
        distribution, t - t_bias, skew[at], of_t, 0.0, _PERIODS
    )
    depth, noise = np.full((2, len(members), len(durations), len(_PERIODS)), np.nan)
    depth[gauge, at] = mean[:, None] * np.where(growth > 0, growth, np.nan)
    noise[gauge, at] = of_mean[:, None] + of_growth
    return depth, noise


def _nearest_recorded(durations: np.ndarray, recorded: np.ndarray) -> np.ndarray:
    """For each gauge and duration, the position of the nearest duration that it records."""
    apart = np.abs(np.log(durations[:, None] / durations))
    return np.where(recorded[:, None, :], apart, np.inf).argmin(axis=-1)[..., None]


def _misfit_variance(
    equation: Equation | PaperEquation, fitted: GaugeDepths, depth: np.ndarray, noise: np.ndarray
) -> np.ndarray:
    """The variance of the equation's own error in ln(depth), by duration and return period.

    It is the gauges' mean of ln(depth / computed)², less what sampling alone explains, but at
    least a quarter of that mean. `noise` is the sampling variance of ln(depth).
    """
    durations = fitted.durations_min
    computed = fitted.index_mm[:, None, None] * equation.ratio(fitted.map_mm, durations, _PERIODS)
    index_noise = noise[:, durations == INDEX_DURATION_MIN, _TEN_YEARS, None]
    # The errors of a depth and of the gauge's index partly cancel in their ratio.
    correlation = sampling_correlation(durations, INDEX_DURATION_MIN)[:, None]
    sampling = noise + index_noise - 2 * correlation * np.sqrt(noise * index_noise)
    squares = np.ma.masked_invalid(np.log(depth / computed) ** 2)
    scatter = squares.mean(axis=0)
    explained = np.ma.array(sampling, mask=squares.mask).mean(axis=0)
    excess = np.ma.maximum(scatter - explained, scatter / 4)
    # A duration without a record in the region is taken to be no better known than the worst.
    worst = excess.max(axis=0).filled(_UNKNOWN_MISFIT_VARIANCE)
    return np.where(np.ma.getmaskarray(excess), worst, excess.filled(0))
