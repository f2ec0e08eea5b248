"""Sample L-moment ratios of simulated homogeneous regions, for the H and Z statistics.

Samples are made already sorted, from exponential spacings, in float32 blocks that fit the cache.
Each block has its own seed, so the result does not depend on the number of threads.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np

from ..errors import InputError
from ..progress import SILENT, Progress
from .kappa import Kappa
from .lmoments import lmoment_weights

FEWEST_SIMULATIONS = 20
MOST_SIMULATIONS = 100_000
_VALUES_A_BLOCK = 120_000
_SAMPLES_A_BATCH = 400_000
# OpenBLAS starts threads of its own for larger products, and they would fight ours.
_PRODUCT_SIZE = 250_000
_SMALL = 1e-3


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
    sites = len(record_years)
    batch = max(_SAMPLES_A_BATCH // sites, 1)
    groups = {int(years): np.flatnonzero(record_years == years) for years in set(record_years)}
    with ThreadPoolExecutor(threads or min(os.cpu_count() or 1, 4)) as pool:
        for first in progress.each(range(0, simulations, batch)):
            count = min(batch, simulations - first)
            blocks = {}
            for years, members in groups.items():
                samples, size = len(members) * count, max(_VALUES_A_BLOCK // years, 1)
                blocks[years] = [
                    pool.submit(
                        _block, parent, years, min(size, samples - at), [seed, first, years, at]
                    )
                    for at in range(0, samples, size)
                ]
            ratios = np.empty((3, sites, count), np.float32)
            for years, members in groups.items():
                joined = np.concatenate([block.result() for block in blocks[years]], axis=1)
                ratios[:, members] = joined.reshape(3, len(members), count)
            yield ratios


def ratios_from_uniforms(parent: Kappa, uniforms: np.ndarray) -> np.ndarray:
    """t, t3 and t4 of each row's sample. The float32 rows are used as scratch space.

    By Rényi's representation, −ln F of the largest, second largest, … value is a running sum of
    scaled exponential variates.
    """
    spacing, weights = _matrices(uniforms.shape[1])
    depth = _product(np.log(uniforms, out=uniforms), spacing)
    reduced = np.log(_bend(depth, parent.h, uniforms, exact_near_zero=True), out=uniforms)
    l1, l2, l3, l4 = _product(_bend(reduced, -parent.k, depth), weights).T
    return np.stack([-l2 / (parent.xi / parent.alpha - l1), l3 / l2, l4 / l2])


def _block(parent: Kappa, years: int, samples: int, seed: list[int]) -> np.ndarray:
    values = years * samples
    bits = np.random.SFC64(seed).random_raw((values + 1) // 2).view(np.uint32)[:values]
    # 23 random bits as the fraction of a float in [1, 2), then shifted into (0, 1).
    bits >>= np.uint32(9)
    bits |= np.uint32(0x3F800000)
    uniforms = bits.view(np.float32)
    uniforms -= np.float32(1 - 2.0**-24)
    return ratios_from_uniforms(parent, uniforms.reshape(samples, years))


@lru_cache(maxsize=256)
def _matrices(years: int) -> tuple[np.ndarray, np.ndarray]:
    spacing = -np.triu(np.ones((years, years))) / np.arange(years, 0, -1)[:, None]
    return spacing.astype(np.float32), lmoment_weights(years)[::-1].astype(np.float32)


def _product(rows: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    result = np.empty((len(rows), matrix.shape[1]), np.float32)
    size = max(_PRODUCT_SIZE // matrix.size, 1)
    whole = len(rows) // size * size
    stacked = (-1, size)
    np.matmul(
        rows[:whole].reshape(*stacked, matrix.shape[0]),
        matrix,
        out=result[:whole].reshape(*stacked, matrix.shape[1]),
    )
    np.matmul(rows[whole:], matrix, out=result[whole:])
    return result


def _bend(
    values: np.ndarray, shape: float, out: np.ndarray, *, exact_near_zero: bool = False
) -> np.ndarray:
    """(1 − exp(−shape · value)) / shape. NumPy's expm1 would be exact, but is far slower."""
    if abs(shape) < _SMALL:
        np.multiply(values, shape**2 / 6, out=out)
        out -= shape / 2
        out *= values
        out += 1
        out *= values
        return out
    np.exp(np.multiply(values, -shape, out=out), out=out)
    out -= 1
    out *= -1 / shape
    if exact_near_zero:
        small = np.flatnonzero(values < _SMALL / abs(shape))
        near_zero = values.ravel()[small]
        out.ravel()[small] = near_zero * (1 - shape / 2 * near_zero)
    return out
