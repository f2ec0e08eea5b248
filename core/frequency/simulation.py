"""Sample L-moment ratios of simulated homogeneous regions, for the H and Z statistics.

Samples are made already sorted, from exponential spacings, in float32 blocks that fit the cache.
Logarithms and powers, which took most of the time, are read from tables. Each record length has
its own seed, so the result does not depend on the number of threads.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache

import numpy as np

from ..blas import one_blas_thread, product
from ..errors import InputError
from ..progress import SILENT, Progress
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
