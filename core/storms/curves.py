"""Depth–duration curves taken from a DDF table, and depths between their durations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..choices import BEST_ESTIMATE
from ..ddf.table import check_ddf, curve_key
from ..errors import InputError, some_of
from ..notes import cautions
from ..settings.design import parse_site_ids as parse_site_ids
from ..tables.adjustments import (
    AREAL_REDUCTION,
    PARTIAL_DURATION_NOTE,
    is_partial_duration,
    period_label,
    reduced_note,
    reduction_label,
)
from ..tables.carried import (
    NO_STUDY,
    STUDY_COLUMNS,
    WARNING,
    StudyRun,
    study_label,
    study_notes,
    texts_of,
    warning_notes,
)
from ..tables.cautions import warnings_in
from ..tables.design_depth import (
    depth_designed_on,
    design_depth_label,
    design_depth_notes,
    designed_on,
)
from ..tables.ids import match_ids
from ..tables.labels import is_inferred, is_simulated
from ..tables.number_lists import (
    format_numbers,
)

# A table saved with few decimals may hold 1.11 years as 1.111, or 10 min as 0.1667 h.
_SAME = 5e-4


@dataclass(frozen=True)
class DepthCurve:
    """One site, scenario and return period. `key` holds `site_id` and the scenario columns.

    `warnings` are those of the whole curve, and `warning_cells` the table's cell at each duration.
    """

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
    warning_cells: tuple[str, ...] = ()
    study: StudyRun = NO_STUDY
    design_on: str = BEST_ESTIMATE

    @property
    def label(self) -> str:
        period = period_label(self.return_period_yr, self.partial_duration)
        parts = [*self.key.values(), period, reduction_label(self.areal_reduction)]
        return " / ".join(filter(None, [*parts, design_depth_label(self.design_on)]))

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
        return bool(self.as_used_at(duration_min).inferred_min)

    def as_used_at(self, duration_min: np.ndarray) -> DepthCurve:
        """The curve with only the warnings and inferred durations that bear on these depths.

        A depth rests on its own row, or else on the two that it is interpolated or extended from.
        """
        known = self.duration_min
        is_listed = np.abs(duration_min[:, None] / known - 1) <= _SAME
        is_used = is_listed.any(axis=0)
        between = duration_min[~is_listed.any(axis=1)]
        above = np.minimum(np.maximum(np.searchsorted(known, between), 1), len(known) - 1)
        is_used[above] = is_used[above - 1] = True
        cells = [cell for cell, used in zip(self.warning_cells, is_used) if used]
        return replace(
            self,
            warnings=tuple(warnings_in(cells)) if self.warning_cells else self.warnings,
            inferred_min=tuple(m for m in self.inferred_min if m in known[is_used]),
        )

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
    ddf: pd.DataFrame,
    return_periods_yr: Sequence[float] = (),
    site_ids: Sequence[str] = (),
    design_on: str = BEST_ESTIMATE,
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
    ddf, columns = designed_on(ddf, design_on), curve_key(ddf)
    design_on = depth_designed_on(ddf, design_on)
    text = ddf.reindex(columns=[*columns, "region", AREAL_REDUCTION]).astype(object)
    text = text.where(text.notna(), "").astype(str)
    regions, warnings = text.region.to_numpy(), texts_of(ddf, WARNING)
    identities, names = (texts_of(ddf, column) for column in STUDY_COLUMNS)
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
            curve = DepthCurve(
                key,
                period,
                durations[own],
                depths[own],
                region=regions[own[0]],
                warnings=tuple(warnings_in(warnings[own])),
                partial_duration=is_partial,
                areal_reduction=reductions[own[0]],
                simulated=simulated,
                inferred_min=tuple(durations[own[inferred[own]]].tolist()),
                warning_cells=tuple(warnings[own]),
                study=(identities[own[0]], names[own[0]]),
                design_on=design_on,
            )
            curves.append(curve)
    return curves


def rows_by_key(keys: pd.DataFrame) -> dict[tuple, np.ndarray]:
    """The positions of the rows that share all their values, in order of first appearance."""
    rows: dict[tuple, list[int]] = {}
    for position, key in enumerate(zip(*(keys[column].tolist() for column in keys))):
        rows.setdefault(key, []).append(position)
    return {key: np.array(positions) for key, positions in rows.items()}


def carried_warnings(curves: Sequence[DepthCurve]) -> list[str]:
    """What the DDF table's own columns, such as `warning` and `basis`, say of these curves."""
    notes = warning_notes(
        ((curve.key["site_id"], text) for curve in curves for text in curve.warnings),
        [minutes for curve in curves for minutes in curve.inferred_min],
    )
    notes += cautions(design_depth_notes(curve.design_on for curve in curves))
    notes += study_notes(study_label(curve.study for curve in curves))
    return notes + adjustments_of(curves)


def adjustments_of(curves: Sequence[DepthCurve]) -> list[str]:
    """Notes that say where the depths are not annual depths at a point."""
    notes = [PARTIAL_DURATION_NOTE] if any(curve.partial_duration for curve in curves) else []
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
