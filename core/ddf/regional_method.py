"""The regional method: an index depth from a map, times the equation of the place's region.

It follows Ghahraman, Shamkoian and Davary (2010). The index is the 10-year 60-minute depth in mm,
and it comes from the spatial method's map. Where no gauge records an hour, it is the index with
which the equation gives the map's 10-year 24-hour depth, since that is what the gauges show.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from ..choices import DAY_MIN, EQUATION_METHODS, INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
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
from ..spatial.field import field_at, field_means
from ..spatial.kriging import Kriging
from ..tables.cautions import Caution
from .depths import Estimate, check_durations, gap_variance, log_weights, sampling_correlation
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
    """`regions` is in the order of `assignment.regions`.

    Studies of formats 1 and 2 kriged ln R(60 min, 10 yr) for themselves, as `log_index`.
    """

    durations_min: tuple[float, ...]
    regions: tuple[Region, ...]
    assignment: Assignment
    log_index: Kriging | None = None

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
        spatial: JointModel | None = None,
    ) -> Estimate:
        """Depths in mm with their errors, shaped (place, duration, return period).

        The band is the map's, widened by the equation's distance from the map. With an index of the
        place's own, it is from the errors of that index and of the equation at the gauges.
        """
        check_durations(durations_min, *self.duration_range(paper_form))
        ratio, ratio_variance = self._ratios(
            surroundings, durations_min, return_periods_yr, paper_form
        )
        own = np.full(len(ratio), np.nan) if places.index_mm is None else places.index_mm
        index = np.where(np.isnan(own), self.index_mm(surroundings, spatial), own)
        depth = index[:, None, None] * ratio
        is_from_map = np.isnan(own)[:, None, None] & (self.log_index is None)
        variance, lean = ratio_variance, None
        if not is_from_map.all():
            of_index = self._index_variance(places, surroundings, spatial, index)
            variance = variance + of_index[:, None, None]
        if spatial and is_from_map.any():
            # Just above one year the map's curve may fall to zero, and has no logarithm.
            periods = np.maximum(return_periods_yr, FITTED_RETURN_PERIODS_YR[0]).tolist()
            mapped = spatial.depths(surroundings, durations_min, periods)
            if periods != list(return_periods_yr):
                ratio, _ = self._ratios(surroundings, durations_min, periods, paper_form)
            apart = np.log(index[:, None, None] * ratio / mapped.depth_mm)
            about_map = mapped.widened(apart, apart)
            variance = np.where(is_from_map, about_map.log_variance, variance)
            lean = np.where(is_from_map, cast(np.ndarray, about_map.lean), 0)
        return Estimate(depth, variance, lean)

    def index_mm(self, surroundings: Surroundings, spatial: JointModel | None) -> np.ndarray:
        """The study's index at these places. `spatial` is its map."""
        if self.log_index:
            return np.exp(field_means([self.log_index], surroundings)[0])
        spatial = cast(JointModel, spatial)
        anchor = [anchor_min(spatial)], [INDEX_RETURN_PERIOD_YR]
        ratio, _ = self._ratios(surroundings, *anchor, paper_form=False)
        return (spatial.best_depths(surroundings, *anchor) / ratio).ravel()

    def _index_variance(
        self,
        places: Places,
        surroundings: Surroundings,
        spatial: JointModel | None,
        index_mm: np.ndarray,
    ) -> np.ndarray:
        """Of ln(index): from the error that came with a place's index, or else the study's."""
        if self.log_index:
            _, variance = field_at(self.log_index, surroundings)
        else:
            index = [INDEX_DURATION_MIN], [INDEX_RETURN_PERIOD_YR]
            variance = cast(JointModel, spatial).depths(surroundings, *index).log_variance.ravel()
        if places.index_mm is None or places.index_error_mm is None:
            return variance
        given = (places.index_error_mm / index_mm) ** 2
        return np.where(np.isnan(given), variance, given)

    def _ratios(
        self,
        surroundings: Surroundings,
        durations_min: Sequence[float],
        return_periods_yr: Sequence[float],
        paper_form: bool,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each depth over the index, by its place's region, and the variance of its logarithm."""
        numbers = self.assignment.region_numbers(surroundings)
        by_duration = log_weights(self.durations_min, durations_min)
        by_period = log_weights(VARIANCE_RETURN_PERIODS_YR, return_periods_yr)
        ratio = np.empty((len(numbers), len(durations_min), len(return_periods_yr)))
        variance = np.empty_like(ratio)
        for number in np.unique(numbers):
            region, here = self.regions[number], numbers == number
            equation = region.paper if paper_form and region.paper else region.equation
            map_mm = np.exp(surroundings.log_map[here])
            ratio[here] = equation.ratio(map_mm, durations_min, return_periods_yr)
            table = region.paper_variance if paper_form else region.variance
            variance[here] = by_duration @ table @ by_period.T
        return ratio, variance + gap_variance(self.durations_min, durations_min)[:, None]


def anchor_min(spatial: JointModel) -> float:
    """The duration at which the equations give the map's own 10-year depth."""
    recorded = spatial.durations_min
    if recorded[0] <= INDEX_DURATION_MIN:
        return INDEX_DURATION_MIN
    return min(DAY_MIN, recorded[-1])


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


def fit_regional(
    records: pd.DataFrame,
    gauges: Surroundings,
    distributions: Mapping[str, str],
    assignment: str,
    spatial: JointModel,
    progress: Progress = SILENT,
    growth: pd.DataFrame | None = None,
) -> RegionalFit:
    """Fit each region's equations to depths at its gauges.

    `records` has `gauge` and `region` columns. `spatial` gives the L-skewness, and the durations
    that a gauge lacks. `growth` is from `growth_curves`, with all of `VARIANCE_RETURN_PERIODS_YR`.
    Without it the equations have no band for an index of the user's, which a fold never needs.
    """
    names, durations = in_order(records["region"]), np.array(spatial.ladder_min)
    mapped = spatial.ladder_depths(gauges, VARIANCE_RETURN_PERIODS_YR)
    skew = spatial.lskewness(gauges)
    has_paper_form = spatial.durations_min[0] < INDEX_DURATION_MIN
    regions, samples, notes = [], [], []
    for name in progress.each(names):
        distribution = distributions[name]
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
        variance = paper_variance = np.full((len(durations), len(_PERIODS)), np.nan)
        if growth is not None:
            curves = growth[(growth["region"] == name) & growth["return_period_yr"].isin(_PERIODS)]
            # What few gauges record is as uncertain here as it is to the spatial method.
            usual = _spatial_variance(spatial, gauges, members)
            shared = _growth_variance(curves) + usual - usual.min(axis=0)
            variance = shared + _misfit_variance(equation, fitted, own, noise)
            paper_variance = shared + _misfit_variance(paper or equation, fitted, own, noise)
        regions.append(Region(name, equation, variance, paper, paper_variance))
        samples.append(RegionSample(members, distribution, fitted, slopes))
    surroundings = gauges.part(np.concatenate([sample.gauges for sample in samples]))
    labels = np.repeat(names, [len(sample.gauges) for sample in samples]).astype(object)
    assigned = fit_assignment(surroundings, labels, assignment)
    model = RegionalModel(spatial.ladder_min, tuple(regions), assigned)
    return RegionalFit(model, tuple(samples), tuple(notes))


def _spatial_variance(spatial: JointModel, gauges: Surroundings, members: np.ndarray) -> np.ndarray:
    """The spatial method's mean variance of ln(depth) in a region: (duration, return period)."""
    stride = math.ceil(len(members) / _GAUGES_FOR_VARIANCE)
    estimate = spatial.depths(
        gauges.part(members[::stride]), spatial.ladder_min, VARIANCE_RETURN_PERIODS_YR
    )
    return estimate.log_variance.mean(axis=0)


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
