"""Design depths from one sample of annual maxima, and tests of the distribution fitted to it.

A short record seldom holds the rare storm that makes a tail heavy, so its L-skewness is too low.
Each of many simulated records is given the shape, scale and location with which it has the observed
L-moments. Weighted by a wide prior on the shape, those are the posterior given the L-moments.

With a share p0 of dry years, F(x) = p0 + (1 - p0) G(x), and G is fitted to the wet years.
"""

from __future__ import annotations

import zlib
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..choices import CORRECTED_GEV, ESTIMATORS, FEWEST_WET_YEARS
from ..errors import InputError
from .distributions import Distribution, fit_distribution, power_transform
from .lmoments import lmoment_weights, sample_lmoments

# Long records of daily rain have k near -0.1. Regions differ from that by about 0.1, but so narrow
# a prior would hide a heavy tail. This one only restrains shapes that rain does not have.
USUAL_SHAPE, SHAPE_SD = -0.1, 0.3
# Two of those deviations either way.
_SHAPES = np.linspace(-0.7, 0.5, 25)
DRAWS = 2000
# A long record leaves little doubt, so fewer simulated ones will do.
_FEWEST_RECORDS, _MOST_VALUES = 200, 400_000
_ANCHOR_PERIODS_YR = np.array([2.0, 100.0])
# A record that cannot reach the observed L-skewness counts only when no other can.
_OUT_OF_REACH = 1e-6

_OF_LOGARITHMS = ("lognormal", "lp3")
_TWO_PARAMETER = ("gumbel-moments", "gumbel", "lognormal", "weibull")
_LEAST_SKEW_FOR_GAMMA = 1e-3

# A value outside a bounded distribution scores very badly, but not infinitely.
_SMALLEST_PROBABILITY = 1e-12
_EXPECTED_IN_A_CLASS = 5
_FEWEST_CLASSES = 5


def plausible_gevs(l1: float, l2: float, t3: float, years: int) -> Distribution:
    """`DRAWS` equally likely GEVs, with parameters shaped (draw, 1)."""
    means, lscales, skews = _simulated_lmoments(years)
    record = np.arange(len(skews))
    # L-skewness falls as k rises.
    cell = np.clip((skews > t3).sum(axis=1) - 1, 0, len(_SHAPES) - 2)
    fall = skews[record, cell] - skews[record, cell + 1]
    reach = (skews[record, cell] - t3) / fall
    share = np.clip(reach, 0, 1)

    def matched(table: np.ndarray) -> np.ndarray:
        return (1 - share) * table[record, cell] + share * table[record, cell + 1]

    shape = matched(np.broadcast_to(_SHAPES, skews.shape))
    scale = l2 / matched(lscales)
    location = l1 - scale * matched(means)
    prior = np.exp(-0.5 * ((shape - USUAL_SHAPE) / SHAPE_SD) ** 2)
    total = np.cumsum(prior / fall * np.where(share == reach, 1, _OUT_OF_REACH))
    drawn = np.searchsorted(total, (np.arange(DRAWS) + 0.5) / DRAWS * total[-1])
    return Distribution("gev", *(values[drawn, None] for values in (location, scale, shape)))


def median_gev(plausible: Distribution) -> Distribution:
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
    records = int(np.clip(_MOST_VALUES // years, _FEWEST_RECORDS, DRAWS))
    gumbel = np.sort(np.random.default_rng(years).gumbel(size=(records, years)))
    weights = lmoment_weights(years)[:, :3]
    l1, l2, l3 = np.transpose([power_transform(gumbel, shape) @ weights for shape in _SHAPES])
    return np.array([l1, l2, l3 / l2])


@dataclass(frozen=True)
class SiteFit:
    """One of `ESTIMATORS` fitted to `wet_mm`, which is sorted along its last axis.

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
        return 2 if self.name in _TWO_PARAMETER else 3

    def wet_cdf(self) -> np.ndarray:
        """G at each wet year."""
        logs = self.name in _OF_LOGARITHMS
        return self.distribution.cdf(np.log(self.wet_mm) if logs else self.wet_mm)

    def depths(self, return_periods_yr: ArrayLike) -> np.ndarray:
        """Depths in mm, shaped (..., return period); 0 where so frequent a year is dry."""
        periods = np.atleast_1d(np.asarray(return_periods_yr, dtype=float))
        exceedance = 1 / (periods * (1 - self.dry_share))
        is_wet = exceedance < 1
        exceedance = np.where(is_wet, exceedance, 0.5)
        depth = self._in_mm(self.distribution.quantile(1 - exceedance))
        if self.name == "weibull":
            observed = _at_weibull_positions(self.wet_mm, exceedance)
            beyond = exceedance * (self.wet_mm.shape[-1] + 1) < 1
            # Gumbel's line may pass under the largest value, and depth must not fall.
            depth = np.where(beyond, np.maximum(depth, observed), observed)
        return np.where(is_wet, np.maximum(depth, 0.0), 0.0)

    def refitted(self, years: int, samples: int, rng: np.random.Generator) -> SiteFit:
        """Fits to `samples` records simulated from this one."""
        size = (samples, self.wet_mm.size)
        parent = self.distribution
        skew = float(np.squeeze(parent.shape))
        if parent.name == "pe3" and abs(skew) > _LEAST_SKEW_FOR_GAMMA:
            # Much faster than inverting the gamma function.
            alpha = 4 / skew**2
            standard = np.sign(skew) * (rng.standard_gamma(alpha, size) - alpha) / alpha**0.5
            values = parent.location + parent.scale * standard
        else:
            values = parent.quantile(rng.uniform(1e-12, 1 - 1e-12, size))
        dry_years = np.minimum(rng.binomial(years, self.dry_share, (samples, 1)), years - 1)
        return fit_sorted(self.name, np.sort(self._in_mm(values)), dry_years / years)

    def depth_draws(
        self, years: int, return_periods_yr: ArrayLike, samples: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Equally likely true depths, shaped (draw, return period). `samples` is for bootstraps."""
        if self.plausible is None:
            return plausible_depths(self, self.refitted(years, samples, rng), return_periods_yr)
        dry_share: np.ndarray | float = 0.0
        if dry_years := years - self.wet_mm.size:
            # Jeffreys's prior for a share.
            dry_share = rng.beta(dry_years + 0.5, self.wet_mm.size + 0.5, (DRAWS, 1))
        drawn = replace(self, distribution=self.plausible, dry_share=dry_share)
        return drawn.depths(return_periods_yr)

    def _in_mm(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.exp(values) if self.name in _OF_LOGARITHMS else values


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
    """Fit a sample that has no `sample_problem`. Only the corrected GEV takes another `lskewness`.

    >>> fit_site("gumbel-moments", [20, 25, 30, 35, 40]).depths([10, 100]).round(1).tolist()
    [40.3, 54.8]
    """
    if name not in ESTIMATORS:
        raise InputError(f"Unknown distribution '{name}'. Choose from {', '.join(ESTIMATORS)}.")
    depth = np.asarray(depth_mm, dtype=float)
    wet = np.sort(depth[depth > 0])
    dry_share = 1 - len(wet) / len(depth)
    if name != CORRECTED_GEV:
        return fit_sorted(name, wet, dry_share)
    l1, l2, t3, _ = map(float, sample_lmoments(wet))
    plausible = plausible_gevs(l1, l2, t3 if lskewness is None else lskewness, len(wet))
    return SiteFit(name, wet, dry_share, median_gev(plausible), plausible)


def random_stream(seed: int, name: str) -> np.random.Generator:
    """Random numbers for one station, whatever other stations are in the run."""
    if seed < 0:
        raise InputError("The random seed cannot be negative.")
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def gumbel_factor(return_period_yr: ArrayLike) -> np.ndarray:
    """K in depth = mean + K sd."""
    reduced = -np.log(-np.log1p(-1 / np.asarray(return_period_yr, dtype=float)))
    return np.sqrt(6) / np.pi * (reduced - np.euler_gamma)


def weibull_return_periods(years: int) -> np.ndarray:
    """T = (N + 1)/m for a sample in ascending order."""
    return (years + 1) / np.arange(years, 0, -1)


def plausible_depths(fit: SiteFit, refits: SiteFit, return_periods_yr: ArrayLike) -> np.ndarray:
    """True depths that could have led to this fit, shaped (sample, return period).

    A studentised bootstrap: each simulated error is measured in the spread of its own fit. That is
    exact for Gumbel; plain percentiles put the upper limit of rare depths too low.
    """
    periods = np.asarray(return_periods_yr, dtype=float)
    upper_periods = np.maximum(periods * (1 - fit.dry_share), 3.0)

    def spread(fitted: SiteFit) -> np.ndarray:
        wet = replace(fitted, dry_share=0.0)
        return wet.depths(upper_periods) - wet.depths(1.5)

    # Weibull positions are no distribution, so their records were drawn from Gumbel's.
    parent = replace(fit, name="gumbel-moments") if fit.name == "weibull" else fit
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = (refits.depths(periods) - parent.depths(periods)) / spread(refits)
    errors = errors[np.isfinite(errors).all(axis=1)]
    return np.maximum(fit.depths(periods) - errors * spread(fit), 0.0)


def fit_sorted(name: str, wet_mm: np.ndarray, dry_share: np.ndarray | float) -> SiteFit:
    """Fit many sorted samples at once. The plain GEV stands in for the slower corrected one."""
    name = "gev" if name == CORRECTED_GEV else name
    if name in ("gumbel-moments", "weibull"):
        scale = np.sqrt(6) / np.pi * wet_mm.std(axis=-1, ddof=1, keepdims=True)
        location = wet_mm.mean(axis=-1, keepdims=True) - np.euler_gamma * scale
        return SiteFit(name, wet_mm, dry_share, Distribution("gumbel", location, scale))
    values = np.log(wet_mm) if name in _OF_LOGARITHMS else wet_mm
    l1, l2, t3, _ = (np.asarray(moment)[..., None] for moment in sample_lmoments(values))
    if name == "lognormal":
        distribution = Distribution("gno", l1, np.sqrt(np.pi) * l2)
    else:
        distribution = fit_distribution("pe3" if name == "lp3" else name, l1, l2, t3)
    return SiteFit(name, wet_mm, dry_share, distribution)


def _at_weibull_positions(ascending: np.ndarray, exceedance: np.ndarray) -> np.ndarray:
    """Linear in probability between ranks, and level beyond the ends."""
    size = ascending.shape[-1]
    place = np.clip((1 - exceedance) * (size + 1) - 1, 0, size - 1)
    place = np.broadcast_to(place, (*ascending.shape[:-1], place.shape[-1]))
    below = np.minimum(place.astype(int), size - 2)
    low, high = (np.take_along_axis(ascending, below + step, axis=-1) for step in (0, 1))
    return low + (place - below) * (high - low)


class ChiSquare(NamedTuple):
    statistic: float
    degrees_of_freedom: int
    p_value: float


def anderson_darling(ascending_probability: np.ndarray) -> np.ndarray:
    """A² along the last axis. Smaller is better."""
    p = np.clip(ascending_probability, _SMALLEST_PROBABILITY, 1 - _SMALLEST_PROBABILITY)
    size = p.shape[-1]
    weights = 2 * np.arange(size) + 1
    return -size - (np.log(p) + np.log1p(-p[..., ::-1])) @ weights / size


def chi_square(probability: np.ndarray, parameter_count: int) -> ChiSquare:
    """Pearson's test on classes of equal probability, each expecting five values if it can."""
    size = len(probability)
    classes = max(_FEWEST_CLASSES, min(size // _EXPECTED_IN_A_CLASS, round(2 * size**0.4)))
    counts = np.bincount(
        np.minimum((probability * classes).astype(int), classes - 1), minlength=classes
    )
    statistic = float(((counts - size / classes) ** 2).sum() * classes / size)
    freedom = classes - 1 - parameter_count
    return ChiSquare(statistic, freedom, float(special.chdtrc(freedom, statistic)))
