"""Sherman's IDF equation, i = K T^m / (t + B)^n, with i in mm/h, T in years and t in minutes.

The form is as Farhadi, Galoie and Motamedi (2022) give it. Here it is fitted to a DDF table.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from ..errors import InputError, some_of
from ..progress import SILENT, Progress
from ..tables.adjustments import LABEL_COLUMNS, adjustment_notes, is_partial_duration
from ..tables.carried import STUDY_COLUMNS, WARNING, carried_cells, carried_notes, with_last
from ..tables.labels import basis_of, is_inferred, is_published, is_simulated, labelled
from ..tables.number_lists import checked_return_periods, format_numbers
from ..tables.result import ResultShape
from .table import curve_key, ddf_table, ordered_ddf

POOR_FIT_PERCENT = 15
# The values of B that are tried first. The best is then refined between its neighbours.
_OFFSETS_MIN = np.append(0.0, np.geomspace(0.5, 720, 22))


@dataclass(frozen=True)
class Sherman:
    """The coefficients K, m, B and n.

    >>> round(float(Sherman(102, 0.30, 0, 0.68).intensity_mm_h(15, 2)), 1)
    19.9
    """

    k: float
    m: float
    b_min: float
    n: float

    def intensity_mm_h(self, duration_min: ArrayLike, return_period_yr: ArrayLike) -> np.ndarray:
        duration, period = (np.asarray(a, dtype=float) for a in (duration_min, return_period_yr))
        return self.k * period**self.m / (duration + self.b_min) ** self.n

    def formula(self) -> str:
        duration = f"(t + {self.b_min:.2f})" if self.b_min >= 0.005 else "t"
        return f"i = {self.k:.5g}·T^{self.m:.4f} / {duration}^{self.n:.4f}"


@dataclass(frozen=True, repr=False)
class IdfFit(ResultShape):
    """`ddf` holds the equations' depths; `residuals` the given rows, with their errors."""

    equations: pd.DataFrame
    ddf: pd.DataFrame
    residuals: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        return self.equations


def fit_sherman(
    duration_min: np.ndarray,
    return_period_yr: np.ndarray,
    intensity_mm_h: np.ndarray,
    b_min: float | None = None,
) -> Sherman:
    """Least squares on log intensity. B is fitted, from 0 to 720 min, unless given.

    With one return period m is 0. In a printed table, values that rounding has blurred (0.9 mm/h
    may be 5 % off) get less weight, as far as rounding rather than misfit explains the errors.
    """
    logs = np.log(intensity_mm_h)
    log_period = np.log(return_period_yr) if np.ptp(return_period_yr) > 0 else np.zeros(len(logs))
    equation = _weighted_fit(duration_min, log_period, logs, np.ones(len(logs)), b_min)
    # The table may have been printed as intensities or as depths.
    depth_mm = intensity_mm_h * duration_min / 60
    rounding = _rounding_variance(intensity_mm_h) + _rounding_variance(depth_mm)
    if np.any(rounding):
        errors = np.log(equation.intensity_mm_h(duration_min, return_period_yr)) - logs
        misfit = max(np.mean(errors**2 - rounding), 0)
        equation = _weighted_fit(duration_min, log_period, logs, (misfit + rounding) ** -0.5, b_min)
    return equation


def _rounding_variance(values: np.ndarray) -> np.ndarray:
    """The variance that rounding to a step gave to ln(value): (step / value)² / 12.

    It is 0 unless all values are whole, or have one or two decimals.
    """
    for step in (1, 0.1, 0.01):
        if np.allclose(values / step, np.round(values / step), rtol=0, atol=1e-6):
            return (step / values) ** 2 / 12
    return np.zeros(len(values))


def _weighted_fit(
    duration_min: np.ndarray,
    log_period: np.ndarray,
    logs: np.ndarray,
    weights: np.ndarray,
    b_min: float | None,
) -> Sherman:
    """Given B, ln i = ln K + m ln T − n ln(t + B) is linear, so only B is searched."""

    def solve(offset: float) -> tuple[float, np.ndarray]:
        """For this B, the sum of squared errors, and ln K, m and n."""
        design = np.column_stack([np.ones(len(logs)), log_period, -np.log(duration_min + offset)])
        solution = np.linalg.lstsq(design * weights[:, None], logs * weights, rcond=None)[0]
        return float((((design @ solution - logs) * weights) ** 2).sum()), solution

    if b_min is None:
        best = int(np.argmin([solve(offset)[0] for offset in _OFFSETS_MIN]))
        bounds = _OFFSETS_MIN[np.clip([best - 1, best + 1], 0, len(_OFFSETS_MIN) - 1)]
        found = scipy.optimize.minimize_scalar(
            lambda b: solve(b)[0], bounds=tuple(bounds), method="bounded"
        )
        # B trades off against K and n, so it stays 0 unless it clearly helps (an F ratio of 4).
        helps = solve(0.0)[0] > found.fun * (1 + 4 / max(len(logs) - 4, 1))
        b_min = float(found.x) if helps else 0.0
    log_k, m, n = solve(b_min)[1]
    return Sherman(float(np.exp(log_k)), float(m), b_min, float(n))


def fit_idf(
    ddf: pd.DataFrame,
    b_min: float | None = None,
    durations_min: Sequence[float] = (),
    return_periods_yr: Sequence[float] = (),
    progress: Progress = SILENT,
    shortest_min: float | None = None,
    longest_min: float | None = None,
) -> IdfFit:
    """One equation for each set of curves, tabulated at its own or the given values.

    Only the durations from `shortest_min` to `longest_min` are fitted. An equation rests on all
    the rows that it is fitted to, so it has the warnings of them all.
    """
    if b_min is not None and not 0 <= b_min < np.inf:
        raise InputError(f"B must be 0 or more minutes, not {b_min:g}.")
    if ddf.empty or not (ddf.depth_mm > 0).all():
        raise InputError("Fitting an IDF equation needs a DDF table of positive depths.")
    is_partial = is_partial_duration(ddf)
    given_periods = tuple(return_periods_yr)
    if given_periods:
        given_periods = checked_return_periods(given_periods, is_partial)
    simulated = is_simulated(ddf)
    key = curve_key(ddf)
    fewest = 3 if b_min is None else 2
    ddf = _within(ddf, shortest_min, longest_min, fewest).reset_index(drop=True)
    fitted_mm_h = np.full(len(ddf), np.nan)
    equations, tables, bases = [], [], []
    # For each caution, the names of the curves to which it applies.
    flagged: dict[str, list[str]] = defaultdict(list)
    groups = ddf.groupby(ddf.groupby(key, sort=False, dropna=False).ngroup())
    for _, rows in progress.each(list(groups)):
        labels = {column: rows[column].iloc[0] for column in key}
        name = " / ".join(str(label) for label in labels.values() if pd.notna(label) and label)
        duration, period = rows.duration_min.to_numpy(float), rows.return_period_yr.to_numpy(float)
        if len(set(duration)) < fewest:
            flagged[f"Left out for having fewer than {fewest} durations"].append(name)
            continue
        intensity = 60 * rows.depth_mm.to_numpy() / duration
        equation = fit_sherman(duration, period, intensity, b_min)
        fitted_mm_h[rows.index] = equation.intensity_mm_h(duration, period)
        scores = _scores(intensity, fitted_mm_h[rows.index])
        extent = {
            "shortest_min": duration.min(),
            "longest_min": duration.max(),
            "shortest_yr": period.min(),
            "longest_yr": period.max(),
        }
        carried = {column: rows[column].iloc[0] for column in LABEL_COLUMNS if column in rows}
        carried.update(carried_cells(rows))
        formula = {**asdict(equation), "equation": equation.formula()}
        equations.append({**labels, **formula, **scores, **extent, **carried})

        durations = np.unique(durations_min if len(durations_min) else duration)
        one_period = np.ptp(period) == 0
        periods = np.unique(given_periods if given_periods and not one_period else period)
        depth = equation.intensity_mm_h(durations[:, None], periods) * durations[:, None] / 60
        table = ddf_table([""], durations, periods, depth).assign(**labels)
        if "basis" in rows:
            basis = basis_of(is_inferred(rows).any(), is_published(rows).any())
            table["basis"] = basis
            bases.append(basis)
        tables.append(table.assign(**carried))
        for caution in _cautions(rows, table, scores["largest_error_pct"]):
            flagged[caution].append(name)
    if not equations:
        raise InputError(
            "Fitting Sherman's equation needs three durations for a site, or two if B is given."
        )
    residuals = ddf[[*key, "duration_min", "return_period_yr"]].assign(
        intensity_mm_h=60 * ddf.depth_mm / ddf.duration_min, fitted_mm_h=fitted_mm_h
    )
    residuals["error_pct"] = 100 * (residuals.fitted_mm_h / residuals.intensity_mm_h - 1)
    ordered = ordered_ddf(pd.concat(tables, ignore_index=True))
    notes = (*(f"{text}: {some_of(names)}." for text, names in flagged.items()), *ordered.notes)
    fitted = ddf[~np.isnan(fitted_mm_h)]
    residuals = residuals.dropna(subset=["fitted_mm_h"])
    last = [column for column in (WARNING, *STUDY_COLUMNS) if column in ddf]
    if last:
        residuals = labelled(residuals, simulated).join(fitted[last])
    formulas = labelled(pd.DataFrame(equations), simulated)
    if bases:
        formulas["basis"] = bases
    return IdfFit(
        with_last(formulas, last),
        with_last(labelled(ordered.table, simulated), last),
        residuals,
        # Which equations rest on inferred depths is among the notes above.
        (
            *carried_notes(fitted.drop(columns="basis", errors="ignore")),
            *notes,
            *adjustment_notes(ddf),
        ),
    )


def _cautions(given: pd.DataFrame, tabulated: pd.DataFrame, largest_error_pct: float) -> list[str]:
    """What the user must know of one equation, fitted to `given` and giving `tabulated`."""
    cautions = []
    if largest_error_pct > POOR_FIT_PERCENT:
        cautions.append(
            f"The equation is off by more than {POOR_FIT_PERCENT} % somewhere, so prefer the table "
            "itself or fit a narrower range"
        )
    if given.return_period_yr.nunique() == 1:
        cautions.append("There is one return period, so m is 0 and the equation holds for it alone")
    if is_inferred(given).any():
        cautions.append("The equation is fitted to depths that are inferred by a relation")
    if any(
        not tabulated[axis].between(given[axis].min(), given[axis].max()).all()
        for axis in ("duration_min", "return_period_yr")
    ):
        cautions.append("Tabulated beyond the durations or return periods that were fitted")
    return cautions


def _within(
    ddf: pd.DataFrame, shortest_min: float | None, longest_min: float | None, fewest: int
) -> pd.DataFrame:
    if shortest_min is None and longest_min is None:
        return ddf
    inside = ddf[ddf.duration_min.between(shortest_min or 0, longest_min or np.inf)]
    if inside.duration_min.nunique() < fewest:
        listed = format_numbers(np.unique(ddf.duration_min))
        raise InputError(
            f"The range to fit must hold {fewest} or more of the table's durations: {listed} min."
        )
    return inside


def _scores(given: np.ndarray, fitted: np.ndarray) -> dict[str, float]:
    """The errors of fitted intensities. `r2_log` is R² of their logarithms."""
    error_pct = 100 * (fitted / given - 1)
    variance = np.log(given).var()
    return {
        "rmse_mm_h": float(np.sqrt(np.mean((fitted - given) ** 2))),
        "rmse_pct": float(np.sqrt(np.mean(error_pct**2))),
        "largest_error_pct": float(np.abs(error_pct).max()),
        "r2_log": 1 - np.mean(np.log(fitted / given) ** 2) / variance if variance else np.nan,
    }
