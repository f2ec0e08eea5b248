"""Depth–duration curves taken from a DDF table, and depths between their durations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..ddf.table import check_ddf, curve_key
from ..errors import InputError, some_of
from ..settings.design import parse_site_ids as parse_site_ids
from ..tables.adjustments import (
    AREAL_REDUCTION,
    PARTIAL_DURATION_NOTE,
    is_partial_duration,
    period_label,
    reduced_note,
    reduction_label,
)
from ..tables.ids import match_ids
from ..tables.labels import inferred_notes, is_inferred, is_simulated
from ..tables.number_lists import (
    format_numbers,
)

# A table saved with few decimals may hold 1.11 years as 1.111, or 10 min as 0.1667 h.
_SAME = 5e-4


@dataclass(frozen=True)
class DepthCurve:
    """One site, scenario and return period. `key` holds `site_id` and the scenario columns."""

    key: Mapping[str, str]
    return_period_yr: float
    duration_min: np.ndarray
    depth_mm: np.ndarray
    region: str = ""
    warnings: tuple[str, ...] = ()
    partial_duration: bool = False
    areal_reduction: str = ""
    simulated: bool = False
    inferred_min: tuple[float, ...] = ()

    @property
    def label(self) -> str:
        period = period_label(self.return_period_yr, self.partial_duration)
        parts = [*self.key.values(), period, reduction_label(self.areal_reduction)]
        return " / ".join(filter(None, parts))

    @property
    def places(self) -> tuple[str, str]:
        return self.key["site_id"], self.region

    def covers(self, duration_min: np.ndarray | float) -> np.ndarray:
        shortest, longest = self.duration_min[[0, -1]]
        return (duration_min >= shortest * (1 - _SAME)) & (duration_min <= longest * (1 + _SAME))

    def lists(self, duration_min: np.ndarray) -> np.ndarray:
        return (np.abs(duration_min[:, None] / self.duration_min - 1) <= _SAME).any(axis=1)

    def draws_on_inferred(self, duration_min: np.ndarray) -> bool:
        """Whether the depth at any of these is inferred, or is interpolated from one that is."""
        flags = np.isin(self.duration_min, self.inferred_min).astype(float)
        return bool((np.interp(duration_min, self.duration_min, flags) > _SAME).any())

    def depths_at(self, duration_min: np.ndarray, extrapolate: bool = False) -> np.ndarray:
        """Straight lines in log depth against log duration; on request, the end ones extended."""
        outside = duration_min[~self.covers(duration_min)]
        if len(outside) and not (extrapolate and len(self.duration_min) > 1):
            raise InputError(self._refusal(outside))
        wanted, known, depth = map(np.log, (duration_min, self.duration_min, self.depth_mm))
        result = np.interp(wanted, known, depth)
        if len(outside):
            slopes = np.diff(depth) / np.diff(known)
            result += slopes[0] * np.minimum(wanted - known[0], 0)
            result += slopes[-1] * np.maximum(wanted - known[-1], 0)
        return np.exp(result)

    def _refusal(self, outside: np.ndarray) -> str:
        shortest, longest = self.duration_min[[0, -1]]
        if shortest == longest:
            return (
                f"The DDF table has only {shortest:g} min for {self.label}, and the storm needs "
                f"the depth at {outside[0]:g} min. Add durations to the table."
            )
        too_long = outside.max() > longest
        needed = outside.max() if too_long else outside.min()
        cure = "Shorten the storm" if too_long else "Lengthen the step or the storm"
        return (
            f"The DDF table covers {shortest:g} to {longest:g} min for {self.label}, and the storm "
            f"needs the depth at {needed:g} min. {cure}, add that duration to the table, or allow "
            "extrapolation."
        )


def depth_curves(
    ddf: pd.DataFrame, return_periods_yr: Sequence[float] = (), site_ids: Sequence[str] = ()
) -> list[DepthCurve]:
    """The curves of these return periods and sites; of all in the table where none are named."""
    if site_ids:
        found = match_ids(site_ids, ddf.site_id.unique())
        absent = [site for site, is_absent in zip(site_ids, found.isna()) if is_absent]
        if absent:
            raise InputError(
                f"The DDF table has no site {some_of(absent)}. It has "
                f"{some_of(ddf.site_id.unique())}."
            )
        ddf = ddf[ddf.site_id.isin(found)]
    check_ddf(ddf)
    columns = curve_key(ddf)
    text = ddf.reindex(columns=[*columns, "region", "warning", AREAL_REDUCTION]).astype(object)
    text = text.where(text.notna(), "").astype(str)
    regions, warnings = text.region.to_numpy(), text.warning.to_numpy()
    durations, periods, depths = (
        ddf[name].to_numpy(float) for name in ("duration_min", "return_period_yr", "depth_mm")
    )
    reductions, is_partial = text[AREAL_REDUCTION].to_numpy(), is_partial_duration(ddf)
    inferred, simulated, curves = is_inferred(ddf), is_simulated(ddf), []
    for values, rows in rows_by_key(text[columns]).items():
        key = dict(zip(columns, values))
        rows = rows[np.argsort(durations[rows])]
        for period in _chosen_periods(np.unique(periods[rows]), return_periods_yr, key):
            own = rows[periods[rows] == period]
            inferred_min = tuple(durations[own[inferred[own]]].tolist())
            told = [*warnings[own], *inferred_notes(inferred_min)]
            cautions = tuple(dict.fromkeys(filter(None, told)))
            about = regions[own[0]], cautions, is_partial, reductions[own[0]]
            curves.append(
                DepthCurve(
                    key, period, durations[own], depths[own], *about, simulated, inferred_min
                )
            )
    return curves


def rows_by_key(keys: pd.DataFrame) -> dict[tuple, np.ndarray]:
    """The positions of the rows that share all their values, in order of first appearance."""
    rows: dict[tuple, list[int]] = {}
    for position, key in enumerate(zip(*(keys[column].tolist() for column in keys))):
        rows.setdefault(key, []).append(position)
    return {key: np.array(positions) for key, positions in rows.items()}


def carried_warnings(curves: Sequence[DepthCurve]) -> list[str]:
    """What the DDF table's own columns, such as `warning` and `basis`, say of these curves."""
    sites: dict[str, dict[str, None]] = {}
    for curve in curves:
        for warning in curve.warnings:
            sites.setdefault(warning, {})[curve.key["site_id"]] = None
    notes = [f"The DDF table warns of {some_of(ids)}: {text}" for text, ids in sites.items()]
    if len(notes) > 8:
        notes[8:] = [f"See the DDF table's warning column for {len(notes) - 8} more warnings."]
    if any(curve.partial_duration for curve in curves):
        notes.append(PARTIAL_DURATION_NOTE)
    reductions = dict.fromkeys(curve.areal_reduction for curve in curves)
    return notes + [reduced_note(name) for name in reductions if reduction_label(name)]


def _chosen_periods(
    present: np.ndarray, wanted: Sequence[float], key: Mapping[str, str]
) -> list[float]:
    chosen = []
    for period in wanted:
        nearest = present[np.abs(present - period).argmin()]
        if not abs(nearest - period) <= _SAME * nearest:
            raise InputError(
                f"The DDF table has no return period of {period:g} years for "
                f"{' / '.join(filter(None, key.values()))}. It has {format_numbers(present)}."
            )
        chosen.append(float(nearest))
    return list(dict.fromkeys(chosen)) or present.tolist()
