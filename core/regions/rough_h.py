"""H1 without simulation, so that thousands of groups of stations can be compared.

H1 = (V − μ) / σ, where V is the standard deviation of the stations' L-CV, weighted by record
length. The test finds μ and σ by simulating homogeneous regions; see `measures`. Here, for N
records with Y years in all and a regional L-CV of t,

    √(μ² + σ²) = a · t · √((N − 1) / Y)          σ / μ = b / √(2N − 3)

That is how V behaves if L-CV is normal, with a variance inverse to the record's length. ln a and
ln b are cubic polynomials, which scripts/rough_h.py fits to the test's own simulations.
"""

from __future__ import annotations

from itertools import combinations_with_replacement

import numpy as np
import pandas as pd

from ..frequency.distributions import lkurtosis

# The polynomials hold within these limits, and are held level outside them.
LCV_RANGE = (0.08, 0.45)
SKEWNESS_LESS_LCV_RANGE = (-0.2, 0.2)
BELOW_LOGISTIC_RANGE = (0.0, 0.14)
YEARS_RANGE = (5, 100)

# Each term is a product of three of: 1, and the four arguments of `cubic_terms`.
_FACTORS = np.array(list(combinations_with_replacement(range(5), 3))).T
# fmt: off
_LOG_A_AND_B = np.array([
    [-0.182, 0.021, 0.673, -4.748, -0.062, 2.370, -9.734, 4.075, -1.650,
     9.116, -8.709, -1.475, 6.008, 3.770, 1.222, 4.798, -16.995, -1.255,
     3.283, 20.596, -1.836, -1.862, -6.298, -4.826, 2.445, -9.921, 8.432,
     -5.656, -12.507, 27.828, -0.033, -1.888, 1.041, -4.411, -0.855],
    [-0.134, 0.518, 0.522, -2.758, 1.223, -0.946, -2.520, 11.125, -5.608,
     5.594, -18.489, 0.600, 25.267, -2.981, -0.744, 4.791, -11.941, -33.807,
     14.403, 12.092, 73.328, -23.439, -42.104, 6.680, 5.182, -8.095, -33.190,
     7.756, 5.771, 28.283, -2.697, 27.179, -30.038, -8.230, 0.508],
])
# fmt: on


def record_sums(records: pd.DataFrame, rows: np.ndarray, stations: int) -> np.ndarray:
    """What each station adds to the sums that give H1, shaped (station, duration, sum).

    `records` comes from `record_lmoments`, and `rows` has the station of each. The sums of a group
    are those of its stations added up.
    """
    durations, at = np.unique(records["duration_min"], return_inverse=True)
    n, t, t3, t4 = (records[name].to_numpy(dtype=float) for name in ("n", "t", "t3", "t4"))
    terms = np.column_stack([np.ones_like(n), n**-0.5, n, n * t, n * t**2, n * t3, n * t4])
    sums = np.zeros((stations, len(durations), terms.shape[1]))
    sums[rows, at] = terms
    return sums


def rough_h1(sums: np.ndarray) -> np.ndarray:
    """H1 of groups, averaged over their durations, from sums shaped (…, duration, sum).

    A duration that under two stations record is left out. With none left, H1 is NaN.
    """
    is_tested = sums[..., 0] > 1.5
    count, inverse_roots, years, *weighted = sums[is_tested].T
    t, t_squared, t3, t4 = np.array(weighted) / years
    terms = cubic_terms(t, t3, lkurtosis("glo", t3) - t4, inverse_roots / count)
    a, b = np.exp(_LOG_A_AND_B @ terms)
    relative_sd = b / np.sqrt(2 * count - 3)
    mean = a * t * np.sqrt((count - 1) / years / (1 + relative_sd**2))
    h1 = np.zeros(is_tested.shape)
    h1[is_tested] = (np.sqrt(np.maximum(t_squared - t**2, 0)) / mean - 1) / relative_sd
    with np.errstate(invalid="ignore"):
        return h1.sum(axis=-1) / is_tested.sum(axis=-1)


def rough_error(stations: int | np.ndarray) -> np.ndarray:
    """By how much the full test seldom exceeds `rough_h1`, where H1 is near 2.

    It holds the noise of the test's simulations, and the error of μ, which counts for more in a
    larger group.
    """
    return np.minimum(0.15 + 0.03 * np.sqrt(stations), 1.0)


def cubic_terms(
    t: np.ndarray, t3: np.ndarray, below_logistic: np.ndarray, inverse_root_years: np.ndarray
) -> np.ndarray:
    """The 35 terms of a cubic in these four, shaped (term, group).

    `below_logistic` is the generalised logistic's L-kurtosis less the region's, and
    `inverse_root_years` is the mean of 1/√n over records of n years.
    """
    t = t.clip(*LCV_RANGE)
    shortest, longest = YEARS_RANGE
    values = np.array(
        [
            np.ones_like(t),
            t,
            t + (t3 - t).clip(*SKEWNESS_LESS_LCV_RANGE),
            below_logistic.clip(*BELOW_LOGISTIC_RANGE),
            inverse_root_years.clip(longest**-0.5, shortest**-0.5),
        ]
    )
    first, second, third = _FACTORS
    return values[first] * values[second] * values[third]
