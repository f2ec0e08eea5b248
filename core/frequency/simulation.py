"""Simulated homogeneous regions, which tell how much of a region's scatter is chance.

`simulate_ratios` gives the L-moment ratios behind the tests H and Z. `growth_bounds` gives the
accuracy of a regional growth curve (Hosking and Wallis 1997, section 6.4).

Logarithms and powers would take most of the time, so both read their values from tables, in
float32. benchmarks/plain_h_test.py is the plain form of the first, and a test compares them.
"""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, lru_cache, partial

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from ..blas import one_blas_thread, product
from ..progress import SILENT, Progress
from ..settings.study import RegionTestSettings
from .distributions import Distribution, fit_distribution
from .kappa import Kappa
from .lmoments import lmoment_weights

_SIMULATIONS = RegionTestSettings.setting("simulations")

# One probability for each value of 16 random bits.
_PROBABILITIES = (np.arange(2**16) + 0.5) / 2**16

# A block fits the processor's cache. A batch limits the memory, and the wait after Cancel.
_VALUES_A_BLOCK = 100_000
_SAMPLES_A_BATCH = 400_000
_VALUES_A_BATCH = 1_000_000

# A float32's exponent and first 11 bits of fraction make a key that rises with its logarithm.
# The keys of −ln F from 2^−23 to 32 index the table of a kappa's quantiles.
_DROPPED_BITS = 12
_FIRST_KEY, _LAST_KEY = np.array([2.0**-23, 32.0], np.float32).view(np.int32) >> _DROPPED_BITS

# A growth curve's quantiles are tabulated on normal scores from −6 to 6.
_SCORE_LIMIT, _SCORE_STEPS = 6.0, 2**13
_FEWEST_SHARED_YEARS = 8


def _random_indices(generator: np.random.BitGenerator, count: int) -> np.ndarray:
    """Random positions in a table made on `_PROBABILITIES`. Each 64-bit draw gives four."""
    return generator.random_raw(math.ceil(count / 4)).view(np.uint16)[:count]


# Regions of independent sites, for H and Z


def simulate_ratios(
    parent: Kappa,
    record_years: np.ndarray,
    simulations: int,
    seed: int,
    progress: Progress = SILENT,
    threads: int | None = None,
) -> Iterator[np.ndarray]:
    """Batches of t, t3 and t4 of records drawn from `parent`, shaped (3, site, simulation).

    Each record length has its own seed, so the result does not depend on the number of threads.
    """
    _SIMULATIONS.checked(simulations)
    table, sites = quantile_table(parent), len(record_years)
    batch = max(_SAMPLES_A_BATCH // sites, 1)
    lengths = [int(years) for years in np.unique(record_years)]
    # Threads cost more than they save on a small job.
    is_small = threads == 1 or record_years.sum() * simulations < _VALUES_A_BLOCK * len(lengths) / 2

    def simulate_length(first: int, count: int, years: int) -> np.ndarray:
        records = int((record_years == years).sum()) * count
        generator = np.random.SFC64([seed, first, years])
        return _record_ratios(table, years, records, generator).reshape(3, -1, count)

    with one_blas_thread(), ThreadPoolExecutor(threads or min(os.cpu_count() or 1, 4)) as pool:
        for first in progress.each(range(0, simulations, batch)):
            count = min(batch, simulations - first)
            simulate = partial(simulate_length, first, count)
            by_length = map(simulate, lengths) if is_small else pool.map(simulate, lengths)
            ratios = np.empty((3, sites, count), np.float32)
            for years, simulated in zip(lengths, by_length):
                ratios[:, record_years == years] = simulated
            yield ratios


def quantile_table(parent: Kappa) -> np.ndarray:
    """The parent's quantiles in float32, indexed by the key of −ln F less `_FIRST_KEY`."""
    # Every sixteenth is computed, in float64 so that it is exact also for k or h near zero.
    keys = np.arange(_FIRST_KEY, _LAST_KEY + 17, 16, dtype=np.int32)
    minus_log_probability = (keys << _DROPPED_BITS).view(np.float32).astype(float)
    exact = parent.quantile_of_log(-minus_log_probability)
    # Straight lines between them err far less than one entry's width.
    starts, rises = exact[:-1].astype(np.float32), np.diff(exact).astype(np.float32)
    middles = np.linspace(1 / 32, 31 / 32, 16, dtype=np.float32)
    return (starts[:, None] + rises[:, None] * middles).ravel()


def ratios_from_spacings(table: np.ndarray, exponentials: np.ndarray) -> np.ndarray:
    """t, t3 and t4 of each row's sample, from a `quantile_table` and float32 variates.

    The samples need no sorting. By Rényi's representation, −ln F of the j-th largest of n values
    is E_1/n + E_2/(n − 1) + … + E_j/(n − j + 1), where the E are standard exponential variates.
    """
    to_running_sums, to_lmoments = _spacing_matrices(exponentials.shape[1])
    keys = product(exponentials, to_running_sums).view(np.int32)
    keys >>= _DROPPED_BITS
    keys -= _FIRST_KEY
    l1, l2, l3, l4 = product(table.take(keys, mode="clip"), to_lmoments).T
    # The tables can make four values equal; such a sample is left out of the statistics.
    l2 = np.where(l2 > 0, l2, np.nan)
    return np.stack([l2 / l1, l3 / l2, l4 / l2])


def _record_ratios(
    table: np.ndarray, years: int, records: int, generator: np.random.BitGenerator
) -> np.ndarray:
    """t, t3 and t4 of so many simulated records of one length, shaped (3, record)."""
    block_size = max(_VALUES_A_BLOCK // years, 1)
    blocks = []
    for done in range(0, records, block_size):
        draws = _random_indices(generator, years * min(block_size, records - done))
        exponentials = _exponentials().take(draws, mode="clip").reshape(-1, years)
        blocks.append(ratios_from_spacings(table, exponentials))
    return np.hstack(blocks)


@cache
def _exponentials() -> np.ndarray:
    return -np.log(_PROBABILITIES).astype(np.float32)


@lru_cache(maxsize=256)
def _spacing_matrices(years: int) -> tuple[np.ndarray, np.ndarray]:
    """One takes exponential variates to Rényi's sums, the other a descending sample to l1..l4."""
    to_running_sums = np.triu(np.ones((years, years))) / np.arange(years, 0, -1)[:, None]
    return to_running_sums.astype(np.float32), lmoment_weights(years)[::-1].astype(np.float32)


# Regions of correlated sites, for the accuracy of a growth curve


@dataclass(frozen=True)
class GrowthBounds:
    """Growth factors by return period, with their root mean square error and 90 % band."""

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
    """The accuracy of a regional growth curve q, from curves q* fitted to simulated regions.

    The band is q over the 95 % and the 5 % points of q*/q. Every pair of sites has this
    correlation, and all records start in one year.
    """
    _SIMULATIONS.checked(simulations)
    random = np.random.default_rng(seed)
    scores = np.linspace(-1, 1, _SCORE_STEPS + 1) * _SCORE_LIMIT
    table = curve.quantile(scipy.special.ndtr(scores)).astype(np.float32)
    batch = max(_VALUES_A_BATCH // int(record_years.sum()), 1)
    batches = [
        _regional_ratios(table, record_years, correlation, min(batch, simulations - done), random)
        for done in progress.each(range(0, simulations, batch))
    ]
    t, t3 = np.concatenate(batches).T
    growth = curve.return_level(return_periods_yr)
    refitted = fit_distribution(curve.name, 1.0, t[:, None], t3[:, None])
    ratio = refitted.return_level(return_periods_yr) / growth
    # The form that skips NaN is much slower, and is seldom needed.
    quantile = np.nanquantile if np.isnan(ratio).any() else np.quantile
    low, high = quantile(ratio, [0.05, 0.95], axis=0)
    rmse = np.abs(growth) * np.sqrt(np.nanmean((ratio - 1) ** 2, axis=0))
    with np.errstate(divide="ignore"):
        return GrowthBounds(growth, rmse, growth / high, growth / np.maximum(low, 0))


def _regional_ratios(
    table: np.ndarray,
    record_years: np.ndarray,
    correlation: float,
    count: int,
    random: np.random.Generator,
) -> np.ndarray:
    """Regional t and t3 of `count` simulated regions, one row each.

    A site's normal score in a year is √ρ · shared + √(1 − ρ) · own, where ρ is the correlation.
    Both parts are counted in steps of `table`, so that their sum is a position in it.
    """
    steps = _SCORE_STEPS / (2 * _SCORE_LIMIT)
    shared = random.standard_normal((count, 1, record_years.max()))
    shared = np.rint(shared * steps * correlation**0.5 + _SCORE_STEPS / 2).astype(np.int32)
    own = np.rint(_normal_scores() * steps * (1 - correlation) ** 0.5).astype(np.int32)
    moments = []
    lengths, counts = np.unique(record_years, return_counts=True)
    for years, sites in zip(lengths.tolist(), counts.tolist()):
        draws = _random_indices(random.bit_generator, count * sites * years)
        position = own.take(draws, mode="clip").reshape(count, sites, years)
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
    return scipy.special.ndtri(_PROBABILITIES)


def mean_correlations(maxima: pd.DataFrame, key: list[str]) -> pd.Series:
    """For each group, the mean correlation between its stations' annual maxima, from 0 to 0.9.

    It is the mean product of two stations' normal scores in one year, over the mean square score.
    It is 0 where they share too few years. The columns `key` make the groups, and must set the
    durations apart.
    """
    groups = maxima.groupby(key)
    group = groups.ngroup().to_numpy()
    station, year = pd.factorize(maxima["station_id"])[0], pd.factorize(maxima["year"])[0]
    record = station.astype(np.int64) * groups.ngroups + group
    ranks = maxima["depth_mm"].groupby(record).rank().to_numpy()
    record_years = np.bincount(record)[record]
    scores = scipy.special.ndtri((ranks - 0.375) / (record_years + 0.25))

    def sum_by_year_and_group(values: np.ndarray) -> np.ndarray:
        cells = (year.max() + 1) * groups.ngroups
        return np.bincount(year * groups.ngroups + group, values, cells).reshape(-1, groups.ngroups)

    counts = sum_by_year_and_group(np.ones_like(scores))
    sums, squares = sum_by_year_and_group(scores), sum_by_year_and_group(scores**2)
    # Within a year, the products of all pairs sum to (Σ z)² − Σ z². Each pair is counted twice.
    pairs = (counts**2 - counts).sum(axis=0)
    products = (sums**2 - squares).sum(axis=0)
    if_identical = pairs * squares.sum(axis=0) / counts.sum(axis=0)
    is_known = (pairs >= 2 * _FEWEST_SHARED_YEARS) & (if_identical > 0)
    correlation = np.divide(products, if_identical, out=np.zeros_like(products), where=is_known)
    return pd.Series(correlation.clip(0.0, 0.9), groups.size().index)
