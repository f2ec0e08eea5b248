"""Simulated regions: their L-moment ratios for H and Z, and the accuracy of a growth curve.

Samples are made already sorted, from exponential spacings, in float32 blocks that fit the cache.
Logarithms and powers, which took most of the time, are read from tables. Each record length has
its own seed, so the result does not depend on the number of threads.

The procedure is that of Hosking and Wallis (1997, section 6.4), for a homogeneous region.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from ..blas import one_blas_thread, product
from ..errors import InputError
from ..progress import SILENT, Progress
from .distributions import Distribution, fit_distribution
from .kappa import Kappa
from .lmoments import lmoment_weights

FEWEST_SIMULATIONS = 20
MOST_SIMULATIONS = 100_000
WORD_PROBABILITIES = (np.arange(2**16) + 0.5) / 2**16
_VALUES_A_BLOCK = 100_000
_SAMPLES_A_BATCH = 400_000
# A float32's exponent and first 11 bits of fraction index a table that is even in its logarithm.
_DROPPED_BITS = 12
_FIRST_KEY, _LAST_KEY = np.array([2.0**-23, 32.0], np.float32).view(np.int32) >> _DROPPED_BITS

_VALUES_A_BATCH = 1_000_000
_FEWEST_SHARED_YEARS = 8
# The parent's quantiles are tabulated on normal scores, as some families' are slow to compute.
_SCORE_LIMIT, _SCORE_STEPS = 6.0, 2**13


def check_simulations(simulations: int) -> None:
    if not FEWEST_SIMULATIONS <= simulations <= MOST_SIMULATIONS:
        raise InputError(
            f"The number of simulations must be from {FEWEST_SIMULATIONS} to "
            f"{MOST_SIMULATIONS:,}, not {simulations:,}. 500 is usual."
        )


def simulate_ratios(
    parent: Kappa,
    record_years: np.ndarray,
    simulations: int,
    seed: int,
    progress: Progress = SILENT,
    threads: int | None = None,
) -> Iterator[np.ndarray]:
    """Batches of t, t3 and t4, shaped (3, site, simulation)."""
    check_simulations(simulations)
    table, sites = quantile_table(parent), len(record_years)
    batch = max(_SAMPLES_A_BATCH // sites, 1)
    lengths = [int(years) for years in np.unique(record_years)]
    # Threads cost more than they save on a small job.
    is_small = threads == 1 or record_years.sum() * simulations < _VALUES_A_BLOCK * len(lengths) / 2
    with one_blas_thread(), ThreadPoolExecutor(threads or min(os.cpu_count() or 1, 4)) as pool:
        for first in progress.each(range(0, simulations, batch)):
            ratios = np.empty((3, sites, min(batch, simulations - first)), np.float32)
            jobs = [
                (table, years, ratios, record_years == years, [seed, first, years])
                for years in lengths
            ]
            list((map if is_small else pool.map)(_fill, *zip(*jobs)))
            yield ratios


def random_words(generator: np.random.BitGenerator, count: int) -> np.ndarray:
    """16 random bits each, to look up in a table made on `WORD_PROBABILITIES`."""
    return generator.random_raw(-(-count // 4)).view(np.uint16)[:count]


def quantile_table(parent: Kappa) -> np.ndarray:
    """The parent's quantiles by −ln F, in float64 and so exact also for k or h near zero."""
    # Every sixteenth is computed. Straight lines between them err far less than one entry's width.
    keys = np.arange(_FIRST_KEY, _LAST_KEY + 17, 16, dtype=np.int32)
    ends = parent.quantile_of_log(-(keys << _DROPPED_BITS).view(np.float32).astype(float))
    starts, rises = (values.astype(np.float32)[:, None] for values in (ends[:-1], np.diff(ends)))
    return (starts + rises * np.linspace(1 / 32, 31 / 32, 16, dtype=np.float32)).ravel()


def ratios_from_spacings(table: np.ndarray, exponentials: np.ndarray) -> np.ndarray:
    """t, t3 and t4 of each row's sample, from a `quantile_table` and float32 variates.

    By Rényi's representation, −ln F of the largest, second largest, … value is a running sum of
    scaled exponential variates.
    """
    spacing, weights = _matrices(exponentials.shape[1])
    keys = product(exponentials, spacing).view(np.int32)
    keys >>= _DROPPED_BITS
    keys -= _FIRST_KEY
    l1, l2, l3, l4 = product(table.take(keys, mode="clip"), weights).T
    # The tables can make four values equal; such a sample is left out of the statistics.
    l2 = np.where(l2 > 0, l2, np.nan)
    return np.stack([l2 / l1, l3 / l2, l4 / l2])


def _fill(
    table: np.ndarray, years: int, ratios: np.ndarray, sites: np.ndarray, seed: list[int]
) -> None:
    """Simulate the sites that have records of this length."""
    generator, size = np.random.SFC64(seed), max(_VALUES_A_BLOCK // years, 1)
    samples, blocks = int(sites.sum()) * ratios.shape[2], []
    for done in range(0, samples, size):
        draws = random_words(generator, years * min(size, samples - done))
        exponentials = _exponentials().take(draws, mode="clip").reshape(-1, years)
        blocks.append(ratios_from_spacings(table, exponentials))
    ratios[:, sites] = np.hstack(blocks).reshape(3, -1, ratios.shape[2])


@cache
def _exponentials() -> np.ndarray:
    return -np.log(WORD_PROBABILITIES).astype(np.float32)


@lru_cache(maxsize=256)
def _matrices(years: int) -> tuple[np.ndarray, np.ndarray]:
    spacing = np.triu(np.ones((years, years))) / np.arange(years, 0, -1)[:, None]
    return spacing.astype(np.float32), lmoment_weights(years)[::-1].astype(np.float32)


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
    table = curve.quantile(scipy.special.ndtr(np.linspace(-1, 1, _SCORE_STEPS + 1) * _SCORE_LIMIT))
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
    scores = scipy.special.ndtri((ranks - 0.375) / (np.bincount(record)[record] + 0.25))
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
    return scipy.special.ndtri(WORD_PROBABILITIES)
