"""Discordancy D, heterogeneity H and goodness of fit Z (Hosking and Wallis 1997, ch. 3 to 5)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..frequency.distributions import THREE_PARAMETER, lkurtosis
from ..frequency.kappa import Kappa, fit_kappa, logistic_as_kappa
from ..frequency.simulation import simulate_ratios
from ..progress import SILENT, Progress

FEWEST_STATIONS = 5
_CRITICAL = (1.333, 1.648, 1.917, 2.140, 2.329, 2.491, 2.632, 2.757, 2.869, 2.971, 3.0)

Z_LIMIT = 1.64
HOMOGENEOUS = "homogeneous"
POSSIBLY_HETEROGENEOUS = "possibly heterogeneous"
HETEROGENEOUS = "heterogeneous"
NOT_TESTED = "not tested"


def discordancy(ratios: np.ndarray) -> np.ndarray:
    """D for each row of t, t3 and t4. With under five stations it says nothing, and is NaN."""
    count = len(ratios)
    if count < FEWEST_STATIONS:
        return np.full(count, np.nan)
    offset = ratios - ratios.mean(axis=0)
    return count / 3 * np.einsum("ij,ij->i", offset @ np.linalg.pinv(offset.T @ offset), offset)


def critical_discordancy(stations: int) -> float:
    if stations < FEWEST_STATIONS:
        return np.nan
    return _CRITICAL[min(stations - FEWEST_STATIONS, len(_CRITICAL) - 1)]


@dataclass(frozen=True)
class RegionTest:
    """`ratios` are the regional t, t3 and t4. `v` and `h` each have three measures."""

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
    """`ratios` has a row of t, t3 and t4 for each station. H is NaN for a single station.

    Where no kappa has the regional ratios, regions are simulated from the generalised logistic.
    """
    weights = record_years / record_years.sum()
    t, t3, t4 = regional = weights @ ratios
    parent = fit_kappa(t, t3, t4) or logistic_as_kappa(t, t3)
    observed = _summaries(ratios.T[:, :, None], weights)[:3, 0]
    batches = simulate_ratios(parent, record_years, simulations, seed, progress, threads)
    simulated = np.hstack([_summaries(batch, weights) for batch in batches]).astype(float)
    mean, spread = np.nanmean(simulated, axis=1), np.nanstd(simulated, axis=1, ddof=1)
    h = (observed - mean[:3]) / spread[:3] if len(weights) > 1 else np.full(3, np.nan)
    bias = mean[3] - t4
    z = {name: float((lkurtosis(name, t3) - t4 + bias) / spread[3]) for name in THREE_PARAMETER}
    return RegionTest(regional, parent, observed, h, z)


def verdict(h1: float) -> str:
    if np.isnan(h1):
        return NOT_TESTED
    return HOMOGENEOUS if h1 < 1 else POSSIBLY_HETEROGENEOUS if h1 < 2 else HETEROGENEOUS


def _summaries(ratios: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """V1, V2, V3 and the regional t4, from ratios shaped (3, site, region)."""
    weights = weights.astype(ratios.dtype)

    def average(values: np.ndarray) -> np.ndarray:
        return np.einsum("s,...sr->...r", weights, values)

    regional = average(ratios)
    t, t3, t4 = np.square(ratios - regional[:, None])
    return np.stack(
        [np.sqrt(average(t)), average(np.sqrt(t + t3)), average(np.sqrt(t3 + t4)), regional[2]]
    )
