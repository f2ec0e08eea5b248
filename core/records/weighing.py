"""Weighing a real storm against an error, by Bayes' rule.

A depth's size is x = ln(depth / the gauge's usual maximum). Storms give x a logistic density, which
is a Pareto tail of depths. Errors give it another density, times their rate. The scale of the
first and the rate of the second are both taken from the network without the depth being judged.
So a large depth is believed in a clean network, and doubted in one that is full of errors.
"""

from __future__ import annotations

import numpy as np

from ..language.messages import msg
from .neighbours import at_rows

# A depth is set aside above the first chance of being an error, and flagged above the second.
# Losing a storm is worse than keeping an error, so the first is over a half. The storms' tail below
# also errs on the heavy side, which makes the true chance of an error greater than the computed.
LIKELY_WRONG, PERHAPS_WRONG = 0.6, 0.2
# A depth under so many times the usual maximum is not weighed: an error there does little harm.
WORTH_WEIGHING = 2.5
# Chances and rates depend on each other, and settle within so many rounds.
ROUNDS = 10
# A wild value is anywhere from 1 to 100 times the usual maximum, evenly in x.
WILD_DENSITY = 1 / np.log(100)

# Before the network is seen, each kind of error is expected once in 1,000 station-years. That
# counts as much as so many years without an error.
_PRIOR_RATE, _PRIOR_YEARS = 1e-3, 250
# The logistic scale of x in a usual climate, and the least that is believed.
_USUAL_SCALE, _LEAST_SCALE = 0.25, 0.15
# The wider area counts as so many of a gauge's own years above the median.
_WIDER_YEARS = 15
_LARGEST_IN_SCALE = np.log(8)
# Cyclones and the like are a population of their own, which most records have not met. One year in
# twenty is therefore given a much heavier tail.
_RARE_SHARE, _RARE_WIDENING, _LEAST_RARE_SCALE = 0.05, 1.6, 0.35
# The greatest storms known reach about 12 times the usual maximum. Below this MAP they reach more,
# by the root of the shortfall. Beyond that, the density of storms falls by this power of the depth.
_GREATEST_RATIO, _DESERT_MAP_MM, _POWER_BEYOND = 12.0, 350.0, 8
# Where the tail is heavy, so many of its scales are within reach in any case: once in 20,000 years.
_SCALES_IN_REACH = 10.0


def storm_scales(
    size: np.ndarray, weight: np.ndarray, station: np.ndarray, nearest: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The logistic scale of x for each year, from all the other years; and for each station.

    The mean of a logistic variable above its median is 2 ln 2 times its scale. Each year has the
    `weight` of its chance of being real. A station leans on its `nearest`, and they on the network.
    """
    counts = weight * (size > 0)
    sums = counts * np.clip(size, 0, _LARGEST_IN_SCALE) / (2 * np.log(2))
    own_sum, own_count = (np.bincount(station, part, len(nearest)) for part in (sums, counts))

    def leaning(total: np.ndarray, count: np.ndarray, wider: np.ndarray | float) -> np.ndarray:
        return np.maximum((total + _WIDER_YEARS * wider) / (count + _WIDER_YEARS), _LEAST_SCALE)

    network = leaning(own_sum.sum(), own_count.sum(), _USUAL_SCALE)
    near_sum, near_count = (at_rows(own, nearest, 0).sum(axis=1) for own in (own_sum, own_count))
    nearby = leaning(near_sum, near_count, network)
    of_years = leaning(own_sum[station] - sums, own_count[station] - counts, nearby[station])
    return of_years, leaning(own_sum, own_count, nearby)


def logistic_density(size: np.ndarray, scale: np.ndarray) -> np.ndarray:
    tail = np.exp(-np.abs(size) / scale)
    return tail / (scale * (1 + tail) ** 2)


def storm_density(size: np.ndarray, scale: np.ndarray, beyond: np.ndarray) -> np.ndarray:
    """The density of x among real annual maxima. `beyond` is from `beyond_known_storms`."""
    rare = logistic_density(size, np.maximum(_RARE_WIDENING * scale, _LEAST_RARE_SCALE))
    mixed = (1 - _RARE_SHARE) * logistic_density(size, scale) + _RARE_SHARE * rare
    beyond = np.minimum(beyond, np.exp(size - _SCALES_IN_REACH * scale))
    return mixed / np.maximum(beyond, 1) ** _POWER_BEYOND + np.finfo(float).tiny


def beyond_known_storms(ratio: np.ndarray, map_mm: np.ndarray) -> np.ndarray:
    """A ratio to the usual maximum, over that of the greatest storms known at such a MAP."""
    return ratio / (_GREATEST_RATIO * np.sqrt(np.fmax(_DESERT_MAP_MM / map_mm, 1)))


def error_rates(chances: np.ndarray, years: int) -> np.ndarray:
    """For each case, the errors in a station-year, from the chances that the others are errors."""
    return (chances.sum(axis=0) - chances + _PRIOR_RATE * _PRIOR_YEARS) / (years + _PRIOR_YEARS)


def verdict(chance: float) -> str:
    """The chance of an error, in words: its figure is too rough to quote."""
    if chance > LIKELY_WRONG:
        return msg("An error is likelier than a storm.")
    if chance > PERHAPS_WRONG:
        return msg("It may be an error or a real storm: check it.")
    return msg("A real storm is likelier than an error.")
