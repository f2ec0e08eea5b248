"""The accuracy of a regional growth curve, by simulation with correlated sites.

The procedure is that of Hosking and Wallis (1997, section 6.4), for a homogeneous region.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ..blas import product
from ..progress import SILENT, Progress
from .distributions import Distribution, fit_distribution
from .lmoments import lmoment_weights
from .simulation import WORD_PROBABILITIES, check_simulations, random_words

_VALUES_A_BATCH = 1_000_000
_FEWEST_SHARED_YEARS = 8
# The parent's quantiles are tabulated on normal scores, as some families' are slow to compute.
_SCORE_LIMIT, _SCORE_STEPS = 6.0, 2**13


@dataclass(frozen=True)
class GrowthBounds:
    """For each return period; `lower` to `upper` is the 90 % band."""

    growth: np.ndarray
    rmse: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def growth_bounds(
    curve: Distribution,
    record_years: np.ndarray,
    correlation: float,
    return_periods_yr: ArrayLike,
    simulations: int,
    seed: int,
    progress: Progress = SILENT,
) -> GrowthBounds:
    """Every pair of sites has this correlation, and all records start in one year."""
    check_simulations(simulations)
    random = np.random.default_rng(seed)
    table = curve.quantile(special.ndtr(np.linspace(-1, 1, _SCORE_STEPS + 1) * _SCORE_LIMIT))
    table = table.astype(np.float32)
    batch = max(_VALUES_A_BATCH // int(record_years.sum()), 1)
    batches = [
        _regional_ratios(table, record_years, correlation, min(batch, simulations - done), random)
        for done in progress.each(range(0, simulations, batch))
    ]
    t, t3 = np.concatenate(batches).T[:, :, None]
    growth = curve.return_level(return_periods_yr)
    ratio = fit_distribution(curve.name, 1.0, t, t3).return_level(return_periods_yr) / growth
    quantile = np.nanquantile if np.isnan(ratio).any() else np.quantile
    low, high = quantile(ratio, [0.05, 0.95], axis=0)
    rmse = np.abs(growth) * np.sqrt(np.nanmean((ratio - 1) ** 2, axis=0))
    with np.errstate(divide="ignore"):
        return GrowthBounds(growth, rmse, growth / high, growth / np.maximum(low, 0))


def mean_correlations(maxima: pd.DataFrame, key: list[str]) -> pd.Series:
    """Between the stations' normal scores over shared years, from 0 to 0.9, for each group.

    The columns `key` make the groups, and must set the durations apart.
    """
    groups = maxima.groupby(key)
    group = groups.ngroup().to_numpy()
    station, year = (pd.factorize(maxima[name])[0] for name in ("station_id", "year"))
    record = station.astype(np.int64) * groups.ngroups + group
    ranks = maxima["depth_mm"].groupby(record).rank().to_numpy()
    scores = special.ndtri((ranks - 0.375) / (np.bincount(record)[record] + 0.25))
    cell, shape = year * groups.ngroups + group, (year.max() + 1, groups.ngroups)
    counts, sums, squares = (
        np.bincount(cell, values, shape[0] * shape[1]).reshape(shape)
        for values in (np.ones_like(scores), scores, scores**2)
    )
    pairs, products = (counts**2 - counts).sum(axis=0), (sums**2 - squares).sum(axis=0)
    expected = pairs * squares.sum(axis=0) / counts.sum(axis=0)
    is_known = (pairs >= 2 * _FEWEST_SHARED_YEARS) & (expected > 0)
    correlation = np.divide(products, expected, out=np.zeros_like(products), where=is_known)
    return pd.Series(correlation.clip(0.0, 0.9), groups.size().index)


def _regional_ratios(
    table: np.ndarray,
    record_years: np.ndarray,
    correlation: float,
    count: int,
    random: np.random.Generator,
) -> np.ndarray:
    """Regional t and t3 of `count` simulated regions, one row each."""
    steps = _SCORE_STEPS / (2 * _SCORE_LIMIT)
    shared = random.standard_normal((count, 1, record_years.max()))
    shared = np.rint(shared * steps * correlation**0.5 + _SCORE_STEPS / 2).astype(np.int32)
    own = np.rint(_normal_scores() * steps * (1 - correlation) ** 0.5).astype(np.int32)
    moments = []
    lengths, counts = np.unique(record_years, return_counts=True)
    for years, sites in zip(lengths.tolist(), counts.tolist()):
        position = own.take(random_words(random.bit_generator, count * sites * years), mode="clip")
        position = position.reshape(count, sites, years)
        position += shared[..., :years]
        position.sort()
        ordered = table.take(position.reshape(-1, years), mode="clip")
        to_moments = lmoment_weights(years).astype(np.float32)
        moments.append(product(ordered, to_moments).reshape(count, sites, -1))
    l1, l2, l3, _ = np.moveaxis(np.concatenate(moments, axis=1), -1, 0)
    weights = np.sort(record_years) / record_years.sum()
    return np.column_stack([l2 / l1 @ weights, l3 / l2 @ weights])


@cache
def _normal_scores() -> np.ndarray:
    return special.ndtri(WORD_PROBABILITIES)
