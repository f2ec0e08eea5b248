"""Depth exponents for daily gauges: given by the user, or carried over from recording gauges."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ..errors import InputError
from ..spatial.kriging import fit_kriging
from ..spatial.sphere import earth_points

FEWEST_GAUGES_TO_INTERPOLATE = 5
EXPONENT_COLUMNS = {"modified-imd": "imd_exponent", "simple-scaling": "depth_exponent"}


def check_exponents(exponents: np.ndarray) -> None:
    """NaN passes: it marks a gauge for which there is none."""
    wrong = exponents[(exponents <= 0) | (exponents >= 1)]
    if len(wrong):
        hint = ""
        if -1 < wrong[0] < 0:
            hint = f" If that is an intensity exponent, the depth exponent is {wrong[0] + 1:.4g}."
        raise InputError(
            f"A depth exponent lies between 0 and 1, usually 0.2 to 0.5, not {wrong[0]:g}.{hint}"
        )


def mean_exponent(gauges: pd.DataFrame, column: str) -> float:
    """The mean over calibrated gauges, weighted by record length."""
    return float(np.average(gauges[column], weights=gauges.years))


def positioned(table: pd.DataFrame) -> np.ndarray:
    if "lon" not in table:
        return np.zeros(len(table), dtype=bool)
    return np.isfinite(table[["lon", "lat"]].to_numpy(dtype=float)).all(axis=1)


def carried_exponents(
    gauges: pd.DataFrame, column: str, targets: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray]:
    """Exponents at `targets`, and which of them were kriged; the others are the mean."""
    exponents = np.full(len(targets), mean_exponent(gauges, column))
    known = gauges[positioned(gauges)]
    kriged = positioned(targets) & (len(known) >= FEWEST_GAUGES_TO_INTERPOLATE)
    if kriged.any():
        surface = fit_kriging(known.lon, known.lat, known[column], known[f"{column}_se"] ** 2)
        exponents[kriged] = surface.predict(targets.lon[kriged], targets.lat[kriged])[0]
    return exponents, kriged


def nearest_gauge_km(gauges: pd.DataFrame, targets: pd.DataFrame) -> np.ndarray:
    known = gauges[positioned(gauges)]
    tree = KDTree(earth_points(known.lon, known.lat))
    return tree.query(earth_points(targets.lon, targets.lat))[0]
