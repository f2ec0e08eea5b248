"""Fit the two polynomials of core/regions/rough_h.py to simulated regions, and print them."""

from __future__ import annotations

import numpy as np

from ..core.frequency.distributions import lkurtosis
from ..core.frequency.kappa import fit_kappa, logistic_as_kappa
from ..core.frequency.simulation import simulate_ratios
from ..core.regions import rough_h

_PARENTS, _STATIONS, _SIMULATIONS = 1500, 20, 2000


def log_a_and_b(t: float, t3: float, below_logistic: float, years: int, seed: int) -> np.ndarray:
    t4 = float(lkurtosis("glo", t3)) - below_logistic
    parent = fit_kappa(t, t3, t4) or logistic_as_kappa(t, t3)
    batches = simulate_ratios(parent, np.full(_STATIONS, years), _SIMULATIONS, seed)
    v = np.hstack([batch[0].std(axis=0) for batch in batches]).astype(float)
    a = np.sqrt(np.nanmean(v**2) * _STATIONS * years / (_STATIONS - 1)) / t
    b = np.nanstd(v) / np.nanmean(v) * np.sqrt(2 * _STATIONS - 3)
    return np.log([a, b])


def main() -> None:
    random = np.random.default_rng(1)
    t = random.uniform(*rough_h.LCV_RANGE, _PARENTS)
    t3 = t + random.uniform(*rough_h.SKEWNESS_LESS_LCV_RANGE, _PARENTS)
    # Many real regions are simulated from the logistic itself, so some parents lie on its line.
    below = random.uniform(-0.02, rough_h.BELOW_LOGISTIC_RANGE[1], _PARENTS).clip(0)
    shortest, longest = rough_h.YEARS_RANGE
    years = np.rint(random.uniform(longest**-0.5, shortest**-0.5, _PARENTS) ** -2).astype(int)
    found = np.array(list(map(log_a_and_b, t, t3, below, years, range(_PARENTS))))
    terms = rough_h.cubic_terms(t, t3, below, years**-0.5).T
    coefficients = np.linalg.lstsq(terms, found, rcond=None)[0]
    print(np.array2string(coefficients.T, 96, 3, suppress_small=True, separator=", "))
    print("Root mean square error of ln a and ln b:", (found - terms @ coefficients).std(axis=0))


if __name__ == "__main__":
    main()
