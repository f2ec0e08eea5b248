"""Frequency analysis of one sample of annual maxima: the fit, its uncertainty, and tests of it.

With a share p0 of dry years, F(x) = p0 + (1 - p0) G(x), and G is fitted to the wet years. An
estimator is a distribution for G, together with a way to fit it.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..choices import CORRECTED_GEV, ESTIMATORS, FEWEST_WET_YEARS
from ..errors import InputError
from .distributions import FORMULAS, Distribution, fit_distribution, power_transform
from .lmoments import lmoment_weights, sample_lmoments

# The corrected GEV's normal prior of k. Long records of daily rain have k near -0.1. Regions differ
# from that by about 0.1, but so narrow a prior would hide a heavy tail. This one only restrains
# shapes that rain does not have.
_USUAL_SHAPE, _SHAPE_SD = -0.1, 0.3
# Two of those deviations either way.
_SHAPES = np.linspace(-0.7, 0.5, 25)
_DRAWS = 2000
# A long record leaves little doubt, so fewer simulated ones will do.
_FEWEST_RECORDS, _MOST_VALUES = 200, 400_000
_ANCHOR_PERIODS_YR = np.array([2.0, 100.0])
# A record that cannot reach the observed L-skewness counts only when no other can.
_OUT_OF_REACH_WEIGHT = 1e-6

# A value outside a bounded distribution scores very badly, but not infinitely.
_SMALLEST_PROBABILITY = 1e-12
_EXPECTED_IN_A_CLASS = 5
_FEWEST_CLASSES = 5


# The estimators


@dataclass(frozen=True)
class SiteEstimator:
    """`fit` takes samples along a last axis: depths in mm, or their logarithms.

    With `by_rank`, depths within the record are read from the sample itself, and the distribution
    serves only beyond it.
    """

    fit: Callable[[np.ndarray], Distribution]
    parameter_count: int
    of_logarithms: bool = False
    by_rank: bool = False


def _by_lmoments(name: str, samples: np.ndarray) -> Distribution:
    moments = sample_lmoments(samples)
    l1, l2, t3 = (np.expand_dims(each, -1) for each in (moments.l1, moments.l2, moments.t3))
    return fit_distribution(name, l1, l2, t3)


def _normal_by_lmoments(samples: np.ndarray) -> Distribution:
    """Its standard deviation is √π · l2. The normal is the generalised normal with k = 0."""
    moments = sample_lmoments(samples)
    mean, lscale = np.expand_dims(moments.l1, -1), np.expand_dims(moments.l2, -1)
    return Distribution("gno", mean, np.sqrt(np.pi) * lscale)


def _gumbel_by_moments(samples: np.ndarray) -> Distribution:
    """scale = (√6 / π) · sd, and location = mean − 0.5772 · scale."""
    scale = np.sqrt(6) / np.pi * samples.std(axis=-1, ddof=1, keepdims=True)
    location = samples.mean(axis=-1, keepdims=True) - np.euler_gamma * scale
    return Distribution("gumbel", location, scale)


# Every distribution fitted by L-moments, under its own name; then the other ways to fit one.
ESTIMATOR_TABLE = {
    **{
        name: SiteEstimator(partial(_by_lmoments, name), formulas.parameter_count)
        for name, formulas in FORMULAS.items()
    },
    "gumbel-moments": SiteEstimator(_gumbel_by_moments, 2),
    "weibull": SiteEstimator(_gumbel_by_moments, 2, by_rank=True),
    "lognormal": SiteEstimator(_normal_by_lmoments, 2, of_logarithms=True),
    "lp3": SiteEstimator(partial(_by_lmoments, "pe3"), 3, of_logarithms=True),
    # The correction itself is made by `fit_site`.
    CORRECTED_GEV: SiteEstimator(partial(_by_lmoments, "gev"), 3),
}


def _estimator(name: str) -> SiteEstimator:
    if name not in ESTIMATOR_TABLE:
        raise InputError(f"Unknown distribution '{name}'. Choose from {', '.join(ESTIMATORS)}.")
    return ESTIMATOR_TABLE[name]


# The fit


@dataclass(frozen=True)
class SiteFit:
    """The estimator `name` fitted to `wet_mm`, which is sorted along its last axis.

    Leading axes hold several samples; the parameters then end in an axis of length 1. The
    corrected GEV has the `plausible` distributions of which it is the median.
    """

    name: str
    wet_mm: np.ndarray
    dry_share: np.ndarray | float
    distribution: Distribution
    plausible: Distribution | None = None

    @property
    def parameter_count(self) -> int:
        return _estimator(self.name).parameter_count

    def wet_cdf(self) -> np.ndarray:
        """G at each wet year."""
        of_logarithms = _estimator(self.name).of_logarithms
        return self.distribution.cdf(np.log(self.wet_mm) if of_logarithms else self.wet_mm)

    def depths(self, return_periods_yr: ArrayLike) -> np.ndarray:
        """Depths in mm, shaped (..., return period): the x at which 1 − G(x) = 1 / (T (1 − p0)).

        The depth is 0 where it rains in fewer than one year in T.
        """
        periods = np.atleast_1d(np.asarray(return_periods_yr, dtype=float))
        exceedance = 1 / (periods * (1 - self.dry_share))
        is_wet = exceedance < 1
        exceedance = np.where(is_wet, exceedance, 0.5)
        depth = self._in_mm(self.distribution.quantile(1 - exceedance))
        if _estimator(self.name).by_rank:
            observed = _at_weibull_positions(self.wet_mm, exceedance)
            beyond = exceedance * (self.wet_mm.shape[-1] + 1) < 1
            # Gumbel's line may pass under the largest value, and depth must not fall.
            depth = np.where(beyond, np.maximum(depth, observed), observed)
        return np.where(is_wet, np.maximum(depth, 0.0), 0.0)

    def refitted(self, years: int, samples: int, rng: np.random.Generator) -> SiteFit:
        """A parametric bootstrap: fits to `samples` records simulated from this fit."""
        values = self.distribution.random((samples, self.wet_mm.size), rng)
        dry_years = np.minimum(rng.binomial(years, self.dry_share, (samples, 1)), years - 1)
        return fit_sorted(self.name, np.sort(self._in_mm(values)), dry_years / years)

    def depth_draws(
        self, years: int, return_periods_yr: ArrayLike, samples: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Equally likely true depths in mm, shaped (draw, return period).

        The corrected GEV has draws of its own. Other estimators take a bootstrap of `samples`.
        """
        if self.plausible is None:
            return plausible_depths(self, self.refitted(years, samples, rng), return_periods_yr)
        dry_share: np.ndarray | float = 0.0
        if dry_years := years - self.wet_mm.size:
            # Jeffreys's prior for a share.
            dry_share = rng.beta(dry_years + 0.5, self.wet_mm.size + 0.5, (_DRAWS, 1))
        drawn = replace(self, distribution=self.plausible, dry_share=dry_share)
        return drawn.depths(return_periods_yr)

    def _in_mm(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.exp(values) if _estimator(self.name).of_logarithms else values


def sample_problem(depth_mm: np.ndarray, min_years: int) -> str:
    """Why no distribution can be fitted to this sample; empty if one can."""
    wet = depth_mm[depth_mm > 0]
    if len(depth_mm) < min_years:
        return f"fewer than {min_years} years"
    if len(wet) < FEWEST_WET_YEARS:
        return f"fewer than {FEWEST_WET_YEARS} years with rain"
    if len(np.unique(wet)) < 3:
        return "fewer than 3 different depths"
    return ""


def fit_site(name: str, depth_mm: ArrayLike, lskewness: float | None = None) -> SiteFit:
    """Fit annual maxima that have no `sample_problem`. A depth of 0 is a dry year.

    The corrected GEV takes `lskewness`, if it is given, in place of the sample's own.

    >>> fit_site("gumbel-moments", [20, 25, 30, 35, 40]).depths([10, 100]).round(1).tolist()
    [40.3, 54.8]
    """
    depth = np.asarray(depth_mm, dtype=float)
    wet = np.sort(depth[depth > 0])
    dry_share = 1 - len(wet) / len(depth)
    if name != CORRECTED_GEV:
        return fit_sorted(name, wet, dry_share)
    moments = sample_lmoments(wet)
    t3 = float(moments.t3) if lskewness is None else lskewness
    plausible = _plausible_gevs(float(moments.l1), float(moments.l2), t3, len(wet))
    return SiteFit(name, wet, dry_share, _median_gev(plausible), plausible)


def fit_sorted(name: str, wet_mm: np.ndarray, dry_share: np.ndarray | float) -> SiteFit:
    """Fit many sorted samples at once. The plain GEV stands in for the slower corrected one."""
    name = "gev" if name == CORRECTED_GEV else name
    estimator = _estimator(name)
    values = np.log(wet_mm) if estimator.of_logarithms else wet_mm
    return SiteFit(name, wet_mm, dry_share, estimator.fit(values))


# Gumbel's frequency factor and Weibull's plotting positions (Farhadi et al. 2022)


def gumbel_factor(return_period_yr: ArrayLike) -> np.ndarray:
    """K in depth = mean + K · sd, which is −(√6 / π) (0.5772 + ln ln(T / (T − 1)))."""
    reduced = -np.log(-np.log1p(-1 / np.asarray(return_period_yr, dtype=float)))
    return np.sqrt(6) / np.pi * (reduced - np.euler_gamma)


def weibull_return_periods(years: int) -> np.ndarray:
    """T = (N + 1) / m for a sample in ascending order. m is the rank, 1 for the largest."""
    return (years + 1) / np.arange(years, 0, -1)


def _at_weibull_positions(ascending: np.ndarray, exceedance: np.ndarray) -> np.ndarray:
    """The sample's own quantiles: linear in probability between ranks, and level beyond them."""
    size = ascending.shape[-1]
    place = np.clip((1 - exceedance) * (size + 1) - 1, 0, size - 1)
    place = np.broadcast_to(place, (*ascending.shape[:-1], place.shape[-1]))
    below = np.minimum(place.astype(int), size - 2)
    low = np.take_along_axis(ascending, below, axis=-1)
    high = np.take_along_axis(ascending, below + 1, axis=-1)
    return low + (place - below) * (high - low)


# The GEV, corrected for a short record


def _plausible_gevs(l1: float, l2: float, t3: float, years: int) -> Distribution:
    """Equally likely GEVs behind a record with these L-moments. Parameters are shaped (draw, 1).

    A short record seldom holds the rare storm that makes a tail heavy, so its L-skewness is too
    low. Each of many simulated records is therefore given the shape, scale and location with which
    it has the observed L-moments. Weighted by prior(k) / |dt3/dk|, those are the posterior.
    """
    means, lscales, skews = _simulated_lmoments(years)
    record = np.arange(len(skews))
    # For each record, the two tabulated shapes between which it has the observed t3, and how far
    # between them. L-skewness falls as k rises.
    cell = np.clip((skews > t3).sum(axis=1) - 1, 0, len(_SHAPES) - 2)
    fall = skews[record, cell] - skews[record, cell + 1]
    needed_share = (skews[record, cell] - t3) / fall
    share = np.clip(needed_share, 0, 1)

    def at_matching_shape(table: np.ndarray) -> np.ndarray:
        return (1 - share) * table[record, cell] + share * table[record, cell + 1]

    shape = at_matching_shape(np.broadcast_to(_SHAPES, skews.shape))
    scale = l2 / at_matching_shape(lscales)
    location = l1 - scale * at_matching_shape(means)

    prior = np.exp(-0.5 * ((shape - _USUAL_SHAPE) / _SHAPE_SD) ** 2)
    weight = prior / fall * np.where(share == needed_share, 1, _OUT_OF_REACH_WEIGHT)
    # Even steps through the summed weights draw each record in proportion to its own.
    total = np.cumsum(weight)
    drawn = np.searchsorted(total, (np.arange(_DRAWS) + 0.5) / _DRAWS * total[-1])
    return Distribution("gev", location[drawn, None], scale[drawn, None], shape[drawn, None])


def _median_gev(plausible: Distribution) -> Distribution:
    """The GEV with their median shape, through their median 2-year and 100-year depths."""
    shape = np.median(plausible.shape, axis=0)
    common, rare = np.median(plausible.return_level(_ANCHOR_PERIODS_YR), axis=0)
    low, high = Distribution("gev", 0.0, 1.0, shape).return_level(_ANCHOR_PERIODS_YR)
    scale = np.array([(rare - common) / (high - low)])
    return Distribution("gev", common - scale * low, scale, shape)


@lru_cache(maxsize=64)
def _simulated_lmoments(years: int) -> np.ndarray:
    """l1, l2 and t3 of standard GEV records, shaped (statistic, record, shape).

    The records are fixed, so that a depth does not depend on the user's seed.
    """
    records = int(np.clip(_MOST_VALUES // years, _FEWEST_RECORDS, _DRAWS))
    gumbel = np.sort(np.random.default_rng(years).gumbel(size=(records, years)))
    weights = lmoment_weights(years)[:, :3]
    l1, l2, l3 = np.transpose([power_transform(gumbel, shape) @ weights for shape in _SHAPES])
    return np.array([l1, l2, l3 / l2])


# The bootstrap


def random_stream(seed: int, name: str) -> np.random.Generator:
    """Random numbers for one station, whatever other stations are in the run."""
    if seed < 0:
        raise InputError("The random seed cannot be negative.")
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def plausible_depths(fit: SiteFit, refits: SiteFit, return_periods_yr: ArrayLike) -> np.ndarray:
    """True depths in mm that could have led to this fit, shaped (sample, return period).

    A studentised bootstrap: each is x − s · (x* − x) / s*, where x is the fitted depth, s the
    spread of the fit, and a star marks those of a refit. That is exact for Gumbel; plain
    percentiles put the upper limit of rare depths too low.
    """
    periods = np.asarray(return_periods_yr, dtype=float)
    upper_periods = np.maximum(periods * (1 - fit.dry_share), 3.0)

    def spread(fitted: SiteFit) -> np.ndarray:
        wet = replace(fitted, dry_share=0.0)
        return wet.depths(upper_periods) - wet.depths(1.5)

    # Weibull positions are no distribution, so their records were drawn from Gumbel's.
    parent = replace(fit, name=fit.distribution.name) if _estimator(fit.name).by_rank else fit
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = (refits.depths(periods) - parent.depths(periods)) / spread(refits)
    errors = errors[np.isfinite(errors).all(axis=1)]
    return np.maximum(fit.depths(periods) - errors * spread(fit), 0.0)


# Tests of fit. Both take the fitted probabilities of the sample, from `SiteFit.wet_cdf`.


class ChiSquare(NamedTuple):
    statistic: float
    degrees_of_freedom: int
    p_value: float


def anderson_darling(ascending_probability: np.ndarray) -> np.ndarray:
    """A² = −n − Σ (2i − 1) (ln p[i] + ln(1 − p[n + 1 − i])) / n, along the last axis.

    Smaller is better.
    """
    p = np.clip(ascending_probability, _SMALLEST_PROBABILITY, 1 - _SMALLEST_PROBABILITY)
    size = p.shape[-1]
    weights = 2 * np.arange(size) + 1
    return -size - (np.log(p) + np.log1p(-p[..., ::-1])) @ weights / size


def chi_square(probability: np.ndarray, parameter_count: int) -> ChiSquare:
    """Pearson's χ² = Σ (observed − expected)² / expected, over classes of equal probability.

    There are about 2 n^0.4 classes, or fewer so that each expects five values, but at least five.
    """
    size = len(probability)
    classes = max(_FEWEST_CLASSES, min(size // _EXPECTED_IN_A_CLASS, round(2 * size**0.4)))
    class_of_value = np.minimum((probability * classes).astype(int), classes - 1)
    counts = np.bincount(class_of_value, minlength=classes)
    statistic = float(((counts - size / classes) ** 2).sum() * classes / size)
    freedom = classes - 1 - parameter_count
    return ChiSquare(statistic, freedom, float(scipy.special.chdtrc(freedom, statistic)))
