"""The expected-probability depth at all cells of the atlas, from an exact one at a few of them.

Its ratio to the best estimate is slow to compute. But cells whose frequency curves have the same
shape and band, and whose MAP is alike and as sure, have nearly the same ratio. So it is computed at
the cells that differ most in these traits, and interpolated between them by a cubic spline.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..blas import product
from ..ddf.table import never_falling
from ..spatial.covariates import Places
from .model import ModelEstimator

# The spline passes through so many cells, and is checked at up to twice so many others.
_KNOTS, _CHECKS = 400, 150
_MOST_CANDIDATES = 20_000
_CURVE_TRAITS = 12
# A component of the curves that varies less than this, in ln(depth), is little more than rounding.
_LEAST_SD = 0.003
# What MAP and its error each count for among the traits, where the curves together count for 1.
_MAP_WEIGHT = 0.3
_PLACES_A_PART, _CELLS_A_PART = 200, 5000


@dataclass(frozen=True)
class ExpectedRatios:
    """ln(expected_mm / depth_mm) as a function of a cell's traits.

    The spline is Σ wᵢ · |traits − knotᵢ|³ plus a linear term. `exact` are the true values, one row
    for each of the cells `computed`, which are the knots and the checks.
    """

    knots: np.ndarray
    weights: np.ndarray
    computed: np.ndarray
    exact: np.ndarray

    def along(self, traits: np.ndarray, mean: np.ndarray, patterns: np.ndarray) -> np.ndarray:
        """Each cell's amounts of the patterns, `(ratios − mean) @ patterns.T`."""
        weights = self.weights @ patterns.T
        parts = np.split(traits, range(_CELLS_A_PART, len(traits), _CELLS_A_PART))
        amounts = [product(_spline_terms(part, self.knots), weights) for part in parts]
        return np.vstack(amounts) - patterns @ mean


def cell_traits(
    estimator: ModelEstimator, amounts: np.ndarray, patterns: np.ndarray, of_map: np.ndarray
) -> np.ndarray:
    """One row a cell, such that cells with close rows have close ratios.

    `amounts @ patterns` are the cells' ln of (depth, lower, upper), less their mean. The traits are
    the principal components of each curve's shape and of its band's width, and the cells'
    `map_traits`, which are given as `of_map`.
    """
    shape = len(patterns), 3, len(estimator.durations_min), -1
    depth, lower, upper = patterns.reshape(shape).swapaxes(0, 1)
    growth = depth - depth.mean(axis=-1, keepdims=True)
    curves = np.hstack([growth, upper - lower]).reshape(len(patterns), -1)
    sample = amounts[_evenly(len(amounts), 2000)] @ curves
    _, sizes, axes = np.linalg.svd(sample - sample.mean(axis=0), full_matrices=False)
    sd = sizes[:_CURVE_TRAITS] / np.sqrt(len(sample))
    # Small components matter more than their size says, so they are raised halfway to the others.
    traits = product(amounts, curves @ axes[:_CURVE_TRAITS].T / np.sqrt(sd + _LEAST_SD))
    traits = (traits - traits.mean(axis=0)) / np.sqrt(traits.var(axis=0).sum() + 1e-9)
    of_map = (of_map - of_map.mean(axis=0)) / (of_map.std(axis=0) + _LEAST_SD)
    return np.hstack([traits, _MAP_WEIGHT * of_map])


def map_traits(estimator: ModelEstimator, places: Places) -> np.ndarray:
    """Columns of ln MAP and its standard deviation; zeros if the study has no MAP."""
    around = estimator.model.covariates.at(places)
    return np.nan_to_num(np.column_stack([around.log_map, np.sqrt(around.log_map_variance)]))


def fit_ratios(estimator: ModelEstimator, cells: Places, traits: np.ndarray) -> ExpectedRatios:
    """The checks are the cells next most unlike the knots, and cells spread over the whole area."""
    candidates = _evenly(len(traits), _MOST_CANDIDATES)
    unlike = candidates[_most_unlike(traits[candidates], _KNOTS + _CHECKS)]
    computed = np.concatenate([unlike, _evenly(len(traits), _CHECKS)])
    parts = cells.part(computed).in_parts(_PLACES_A_PART)
    exact = np.vstack([_exact_ratios(estimator, part) for part in parts])
    knots = traits[unlike[:_KNOTS]]
    terms = _spline_terms(knots, knots)
    # The cubic terms must hold no linear part, which makes the system square.
    linear = terms[:, len(knots) :].T
    system = np.vstack([terms, np.pad(linear, [(0, 0), (0, len(linear))])])
    wanted = np.pad(exact[: len(knots)], [(0, len(linear)), (0, 0)])
    # A trait may be the same everywhere. A slight ridge keeps the system solvable then.
    ridge = np.repeat([1e-8, -1e-8], [len(knots), len(linear)])
    weights = np.linalg.solve(system + np.diag(ridge), wanted)
    return ExpectedRatios(knots, weights, computed, exact)


def _exact_ratios(estimator: ModelEstimator, places: Places) -> np.ndarray:
    """ln(expected_mm / depth_mm) as `estimate_sites` has it, one row a place."""
    depth_mm = estimator.depths(places).depth_mm
    expected_mm = never_falling(depth_mm * estimator.expected_factors(places))
    return np.log(expected_mm / depth_mm).reshape(len(depth_mm), -1)


def _spline_terms(traits: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """For each row, the cube of its distance to each knot; then 1, and the row itself."""
    squared = product(traits, -2 * knots.T)
    squared += (traits**2).sum(axis=1)[:, None]
    squared += (knots**2).sum(axis=1)
    squared *= np.sqrt(np.abs(squared))
    return np.hstack([squared, np.ones((len(traits), 1)), traits])


def _most_unlike(traits: np.ndarray, most: int) -> list[int]:
    """Positions of up to `most` different rows, each the farthest from all those before it."""
    columns = np.ascontiguousarray(traits.T, np.float32)
    lengths = (columns**2).sum(axis=0)
    chosen, nearest = [0], np.full(len(traits), np.inf, np.float32)
    while len(chosen) < most:
        last = chosen[-1]
        np.minimum(nearest, lengths + lengths[last] - 2 * columns[:, last] @ columns, out=nearest)
        if nearest.max() < 1e-4:
            break
        chosen.append(int(nearest.argmax()))
    return chosen


def _evenly(count: int, most: int) -> np.ndarray:
    """Up to `most` positions, evenly spread among `count`."""
    return np.linspace(0, count - 1, min(count, most)).astype(int)
