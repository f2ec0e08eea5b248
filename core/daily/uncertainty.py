"""How far off a daily-to-subdaily relation may be, as the variance of a log depth.

The fixed figures come from recording gauges in Canada, Norway and Sicily; see the manual.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ..choices import DAY_MIN, INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR

# An exponent from another climate is typically 35 % off at an hour, which is this much in n.
_FOREIGN_EXPONENT_SD = 0.12
# Within one network n varies by 0.05 to 0.11. That counts as three gauges, since a few gauges
# that happen to agree do not show that all do.
_LOCAL_EXPONENT_SD, _PRIOR_GAUGES = 0.07, 3
# Of the index from the mean daily maximum: by a formula from elsewhere, and within one network.
FOREIGN_INDEX_SD, LOCAL_INDEX_SD = 0.4, 0.25
# Of a ratio to the index: about 20 % at 5 minutes, and 15 % at 100 years, where a formula that is
# straight in log T cannot follow the gauge's tail.
_RATIO_SD_PER_LOG_DURATION, _RATIO_SD_PER_LOG_PERIOD = 0.08, 0.06
_SCORE_OF_90_PERCENT = float(special.ndtri(0.95))


@dataclass(frozen=True)
class PowerLawError:
    """The error of a power law P24 · (t / 24 h)^n, as the variance of ln depth.

    It has three parts. An error of `exponent_sd` in n gives (`exponent_sd` · ln(t / 24 h))².
    `misfit_sd` is how far gauges lie from their own power law at the durations `recorded_min`.
    Beyond those durations nothing is known, and the error grows as that of an exponent from
    another climate does.
    """

    exponent_sd: float = 0.0
    recorded_min: tuple[float, ...] = (DAY_MIN,)
    misfit_sd: tuple[float, ...] = (0.0,)

    def variance(self, durations_min: ArrayLike) -> np.ndarray:
        wanted, recorded = np.log(durations_min), np.log(self.recorded_min)
        nearest = np.clip(wanted, recorded[0], recorded[-1])
        # Storms under an hour are of another kind, so the errors on the two sides are independent.
        hour = np.minimum(np.maximum(wanted, np.log(INDEX_DURATION_MIN)), nearest)
        unknown = (nearest - hour) ** 2 + (hour - wanted) ** 2
        return (
            (self.exponent_sd * (wanted - np.log(DAY_MIN))) ** 2
            + np.interp(wanted, recorded, self.misfit_sd) ** 2
            + _FOREIGN_EXPONENT_SD**2 * unknown
        )


def calibrated_error(exponents: pd.Series, difference_pct: pd.Series) -> PowerLawError:
    """The error of the recording gauges' mean exponent at another gauge.

    `difference_pct`, indexed by duration, is how far each gauge lies from its own power law.
    """
    count = len(exponents)
    squares = _PRIOR_GAUGES * _LOCAL_EXPONENT_SD**2 + count * exponents.var(ddof=0)
    variance = squares / (_PRIOR_GAUGES + count - 1) * (1 + 1 / count)
    misfit = ((difference_pct / 100) ** 2).groupby(level=0).mean() ** 0.5
    return PowerLawError(float(np.sqrt(variance)), tuple(misfit.index), tuple(misfit))


def ratio_variance(durations_min: ArrayLike, return_periods_yr: ArrayLike) -> np.ndarray:
    """The variance of ln(a ratio to the index depth), shaped (duration, return period)."""
    duration = np.log(np.divide(durations_min, INDEX_DURATION_MIN))
    period = np.log(np.divide(return_periods_yr, INDEX_RETURN_PERIOD_YR))
    return np.add.outer(
        (_RATIO_SD_PER_LOG_DURATION * duration) ** 2, (_RATIO_SD_PER_LOG_PERIOD * period) ** 2
    )


def widened_band(
    depth_mm: np.ndarray, sampling_limits: np.ndarray, log_variance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The 90 % band in mm, with both the sampling error and the error of the relation.

    `sampling_limits` are the lower and upper limit from sampling alone, divided by the depth. Each
    side of the band is √(ln²(limit) + 1.645² · `log_variance`) wide in ln depth.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        below, above = np.sqrt(
            np.log(sampling_limits) ** 2 + _SCORE_OF_90_PERCENT**2 * log_variance
        )
    return depth_mm * np.exp(-below), depth_mm * np.exp(above)
