"""Discordancy D, heterogeneity H and goodness of fit Z (Hosking and Wallis 1997, ch. 3 to 5)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..frequency.distributions import THREE_PARAMETER, lkurtosis
from ..frequency.kappa import Kappa, fit_kappa, logistic_as_kappa
from ..frequency.simulation import simulate_ratios
from ..progress import SILENT, Progress

FEWEST_STATIONS = 5
# Of D, for 5, 6, … 14 stations, and then for 15 or more.
_CRITICAL = (1.333, 1.648, 1.917, 2.140, 2.329, 2.491, 2.632, 2.757, 2.869, 2.971, 3.0)

# A region is heterogeneous from this H1 on.
H_LIMIT = 2.0
# A distribution fits when |Z| is no larger.
Z_LIMIT = 1.64
HOMOGENEOUS = "homogeneous"
POSSIBLY_HETEROGENEOUS = "possibly heterogeneous"
HETEROGENEOUS = "heterogeneous"
NOT_TESTED = "not tested"


def discordancy(ratios: np.ndarray) -> np.ndarray:
    """How unlike the others each of N stations is: D = (N/3) · uᵀ A⁻¹ u.

    `ratios` has a row of t, t3 and t4 for each station. u is a row less the unweighted mean of
    all, and A = Σ u uᵀ. With under five stations D says nothing, and is NaN.
    """
    count = len(ratios)
    if count < FEWEST_STATIONS:
        return np.full(count, np.nan)
    offset = ratios - ratios.mean(axis=0)
    return count / 3 * np.einsum("ij,ij->i", offset @ np.linalg.pinv(offset.T @ offset), offset)


def critical_discordancy(stations: int) -> float:
    """The D above which a station is discordant, in a region of this size."""
    if stations < FEWEST_STATIONS:
        return np.nan
    return _CRITICAL[min(stations - FEWEST_STATIONS, len(_CRITICAL) - 1)]


@dataclass(frozen=True)
class RegionTest:
    """The tests of one region at one duration.

    `ratios` are the regional t, t3 and t4, and `parent` is the distribution that was simulated.
    `v` holds V1 to V3, `h` holds H1 to H3, and `z` has Z by distribution.
    """

    ratios: np.ndarray
    parent: Kappa
    v: np.ndarray
    h: np.ndarray
    z: dict[str, float]


def assess_region(
    record_years: np.ndarray,
    ratios: np.ndarray,
    simulations: int,
    seed: int,
    progress: Progress = SILENT,
    threads: int | None = None,
) -> RegionTest:
    """Compare a region with simulated homogeneous ones that have the same record lengths.

        H = (V − mean of the simulated V) / their standard deviation
        Z = (τ4 − t4 + B4) / σ4

    V is the dispersion of the stations' ratios, τ4 the L-kurtosis of a fitted distribution, and t4
    that of the region. B4 and σ4 are the bias and standard deviation of the simulated regional t4.

    `ratios` has a row of t, t3 and t4 for each station. H is NaN for a single station. Where no
    kappa has the regional ratios, regions are simulated from the generalised logistic.
    """
    weights = record_years / record_years.sum()
    regional = weights @ ratios
    t, t3, t4 = regional
    parent = fit_kappa(t, t3, t4) or logistic_as_kappa(t, t3)
    v = _summaries(ratios.T[:, :, None], weights)[:3, 0]

    batches = simulate_ratios(parent, record_years, simulations, seed, progress, threads)
    simulated = np.hstack([_summaries(batch, weights) for batch in batches]).astype(float)
    simulated_v, simulated_t4 = simulated[:3], simulated[3]

    h = np.full(3, np.nan)
    if len(weights) > 1:
        h = (v - np.nanmean(simulated_v, axis=1)) / np.nanstd(simulated_v, axis=1, ddof=1)
    bias, spread = np.nanmean(simulated_t4) - t4, np.nanstd(simulated_t4, ddof=1)
    z = {name: float((lkurtosis(name, t3) - t4 + bias) / spread) for name in THREE_PARAMETER}
    return RegionTest(regional, parent, v, h, z)


def verdict(h1: float) -> str:
    if np.isnan(h1):
        return NOT_TESTED
    if h1 < 1:
        return HOMOGENEOUS
    return POSSIBLY_HETEROGENEOUS if h1 < H_LIMIT else HETEROGENEOUS


def _summaries(ratios: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """V1, V2, V3 and the regional t4, from ratios shaped (3, site, region).

    V1 is the standard deviation of t. V2 and V3 are the sites' mean distances from the regional
    point, in the planes of (t, t3) and (t3, t4). All are weighted by record length.
    """
    weights = weights.astype(ratios.dtype)

    def average(values: np.ndarray) -> np.ndarray:
        return np.einsum("s,...sr->...r", weights, values)

    regional = average(ratios)
    t_squares, t3_squares, t4_squares = np.square(ratios - regional[:, None])
    v1 = np.sqrt(average(t_squares))
    v2 = average(np.sqrt(t_squares + t3_squares))
    v3 = average(np.sqrt(t3_squares + t4_squares))
    return np.stack([v1, v2, v3, regional[2]])
