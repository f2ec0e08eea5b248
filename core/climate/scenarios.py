"""Future DDF tables, from change factors or by repeating the daily analysis.

A case is one scenario, period and climate model. Its factors are given, or are the ratios of its
future daily depths to those of its baseline.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..choices import DAILY_CHANGE_ASSUMED, DAILY_DISTRIBUTION, DAY_MIN, MIN_YEARS, SEED
from ..daily.calibration import Calibration
from ..daily.subdaily import subdaily_ddf
from ..ddf.table import check_ddf, curve_key, ordered_ddf
from ..errors import InputError, some_of
from ..frequency.site_fit import fit_site, random_stream
from ..frequency.site_samples import usable_samples
from ..language.messages import msg
from ..progress import SILENT, Progress
from ..settings.gauges import SubdailySettings
from ..tables.adjustments import adjustment_notes, is_partial_duration
from ..tables.carried import STUDY_COLUMNS, WARNING, carried_notes, warning_cell, with_last
from ..tables.ids import match_ids
from ..tables.labels import SIMULATED_NOTE, is_simulated, labelled
from ..tables.number_lists import annual_periods
from ..tables.result import ResultShape
from ..tables.schemas import DDF_COLUMNS, DDF_KEY, depth_columns, scaled_depths
from .factors import (
    CASE_COLUMNS,
    CHANGE_KEY,
    FACTOR_RANGE,
    case_name,
    factors_at,
    held_level_notes,
    varies_with,
)
from .limits import change_limits
from .runs import Case

ALL_SCENARIOS = "all scenarios"


@dataclass(frozen=True, repr=False)
class Projection(ResultShape):
    """`ddf` is the future table, with `baseline_mm` and `change_pct` beside each depth."""

    ddf: pd.DataFrame
    changes: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        return self.ddf

    def mean_changes(self) -> pd.DataFrame:
        """Percentage change by return period, averaged over durations; then the mean of those."""
        key = [*curve_key(self.ddf), "return_period_yr"]
        means = self.ddf.groupby(key, sort=False, dropna=False).change_pct.mean()
        table = means.unstack().sort_index(axis=1)
        return table.assign(mean=table.mean(axis=1))

    def spread(self) -> pd.DataFrame:
        """The range of each depth over models, and also over scenarios where there are several."""
        rows = self.ddf
        if rows.scenario.nunique() > 1:
            rows = pd.concat([rows, rows.assign(scenario=ALL_SCENARIOS)])
        key = [column for column in curve_key(rows) if column != "model"]
        groups = rows.groupby([*key, *DDF_KEY[1:]], sort=False, dropna=False)
        spread = groups.agg(
            runs=("depth_mm", "size"),
            median_mm=("depth_mm", "median"),
            min_mm=("depth_mm", "min"),
            max_mm=("depth_mm", "max"),
            median_change_pct=("change_pct", "median"),
            min_change_pct=("change_pct", "min"),
            max_change_pct=("change_pct", "max"),
        ).reset_index()
        carried = {WARNING: warning_cell, **dict.fromkeys(STUDY_COLUMNS, "first")}
        carried = {column: merge for column, merge in carried.items() if column in rows}
        if not carried:
            return spread
        return labelled(spread, self.simulated).join(groups.agg(carried).reset_index(drop=True))

    def with_notes(self, notes: Sequence[str]) -> Projection:
        """These come before its own, but after the warnings that today's table hands on."""
        told = dict.fromkeys([*carried_notes(self.ddf), *notes, *self.notes])
        return replace(self, notes=tuple(told))


def apply_factors(
    ddf: pd.DataFrame, changes: pd.DataFrame, progress: Progress = SILENT
) -> Projection:
    """future(d, T) = present(d, T) x factor(T), for every case in a table of change factors."""
    present = _present(ddf)
    notes = [] if varies_with(changes, "duration_min") else [DAILY_CHANGE_ASSUMED]
    if is_simulated(changes):
        notes.append(SIMULATED_NOTE)
    notes += adjustment_notes(ddf)
    if "scenario" in ddf and (scenario := ddf.scenario.iloc[0]):
        notes.append(f"The DDF table is of the scenario '{scenario}', and was taken for today's.")
    parts = []
    for labels, case in progress.each(list(changes.groupby(CASE_COLUMNS, sort=False))):
        source = _factor_sites(present.site_id, case.site_id.unique(), case_name(labels), notes)
        by_site = dict(list(case.groupby("site_id")))
        for site, rows in present.groupby(source, sort=False):
            progress.check()
            factor = factors_at(
                by_site[site], rows.duration_min.to_numpy(), rows.return_period_yr.to_numpy()
            )
            notes += held_level_notes(by_site[site], rows)
            named = dict(zip(CASE_COLUMNS, labels))
            parts.append(scaled_depths(rows, factor).assign(**named, baseline_mm=rows.depth_mm))
    if present.upper_mm.notna().any():
        notes.append(
            msg("The band is the present one, scaled. It omits the uncertainty of the change.")
        )
    return _projection(parts, changes, notes, is_simulated(ddf, changes)).with_notes(())


def quantile_ratio(
    ddf: pd.DataFrame,
    cases: Sequence[Case],
    distribution: str = DAILY_DISTRIBUTION,
    min_years: int = MIN_YEARS,
    progress: Progress = SILENT,
) -> Projection:
    """future(d, T) = present(d, T) x daily future(T) / daily baseline(T).

    Both daily depths come from one climate model, so a bias that they share cancels.
    """
    listed = np.unique(_present(ddf).return_period_yr)
    periods = np.array(annual_periods(listed)) if is_partial_duration(ddf) else listed
    if periods[0] <= 1:
        raise InputError("Annual maxima give no change for a return period of 1 year or less.")
    notes: list[str] = []
    parts = []
    for case in progress.part(0, 0.8).each(cases):
        before, after = (
            _daily_samples(rows, min_years, f"{role} of {case.name}", notes)
            for rows, role in ((case.baseline, "Baseline"), (case.future, "Future"))
        )
        stations = [station for station in before if station in after]
        if not stations:
            raise InputError(f"No station is long enough in both baseline and {case.name}.")
        for station in stations:
            progress.check()
            change = _daily_change(station, before[station], after[station], distribution, periods)
            parts.append(change.assign(return_period_yr=listed, site_id=station, **case.labels))
    changes = pd.concat(parts, ignore_index=True)
    changes = changes[[*CHANGE_KEY, *(c for c in changes if c not in CHANGE_KEY)]]
    if ((changes.change_lower_pct < 0) & (changes.change_upper_pct > 0)).any():
        notes.append(
            "For some return periods the change is no larger than chance gives in series of this "
            "length. The table of changes has the 90 % limits."
        )
    projection = apply_factors(
        ddf, labelled(changes, _from_simulated(cases)), progress.part(0.8, 1)
    )
    return projection.with_notes(notes)


def repeat_analysis(
    cases: Sequence[Case],
    settings: SubdailySettings,
    calibration: Calibration | None = None,
    progress: Progress = SILENT,
) -> Projection:
    """The same daily-to-subdaily analysis on the future series and on the baseline.

    This is the method of Bolouki, Fazeli and Sharifzadeh (2021).
    """
    notes = [
        DAILY_CHANGE_ASSUMED,
        "These depths come from the future series itself, with any bias that it has. Use it only "
        "if it was downscaled to the gauge.",
    ]
    # No screening: a climate model makes no typing errors, and its largest storms must be kept.
    settings = replace(settings, screen=None)
    parts, simulated = [], False
    for case in progress.each(cases):
        before, after = (
            subdaily_ddf(rows, settings, calibration) for rows in (case.baseline, case.future)
        )
        notes += [*after.method, *before.notes, *after.notes]
        baseline = before.ddf[[*DDF_KEY, "depth_mm"]].rename(columns={"depth_mm": "baseline_mm"})
        simulated |= before.simulated or after.simulated
        # The label is put back as the last column.
        future = after.ddf.drop(columns="source", errors="ignore")
        parts.append(future.assign(**case.labels).merge(baseline, on=DDF_KEY))
    both = pd.concat(parts)
    if both.empty:
        raise InputError("No station is long enough in both the baseline and the future.")
    ratios = both.assign(factor=both.depth_mm / both.baseline_mm).groupby(CHANGE_KEY, sort=False)
    changes = ratios.factor.mean().reset_index()
    return _projection(
        parts, changes.assign(change_pct=100 * (changes.factor - 1)), notes, simulated
    )


def falling_notes(changes: pd.DataFrame) -> list[str]:
    if (changes.factor < 0.995).any():
        return ["Some future depths are below today's. A design must also hold in today's climate."]
    return []


def _present(ddf: pd.DataFrame) -> pd.DataFrame:
    """Today's table, checked, and without the columns that will name the future cases."""
    check_ddf(ddf)
    named = [column for column in CASE_COLUMNS if column in ddf]
    if named and len(ddf[named].drop_duplicates()) > 1:
        raise InputError(
            "The DDF table already holds several scenarios, periods or climate models. Give the "
            "table of today's depths."
        )
    return ddf.drop(columns=named).reset_index(drop=True)


def _factor_sites(site_ids: pd.Series, known: np.ndarray, name: str, notes: list[str]) -> pd.Series:
    """For each row, the site whose factors it takes; NaN for none. It adds to `notes`.

    Factors with an empty id serve every site without its own. So do those of a single station.
    """
    source = match_ids(site_ids, known)
    if "" in known:
        return source.fillna("")
    if len(known) == 1:
        if source.isna().any():
            others = some_of(site_ids[source.isna()].unique())
            notes.append(f"The change at {known[0]} was applied to {others}.")
        return source.fillna(known[0])
    if source.isna().all():
        raise InputError(
            f"No site of the DDF table ({some_of(site_ids.unique())}) is among the stations of "
            f"{name} ({some_of(known)}). Use the same ids, or give one station for all sites."
        )
    if source.isna().any():
        lacking = some_of(site_ids[source.isna()].unique())
        notes.append(f"Left out of {name} for having no change of their own: {lacking}.")
    return source


def _daily_samples(
    maxima: pd.DataFrame, min_years: int, name: str, notes: list[str]
) -> Mapping[str, np.ndarray]:
    """The annual maxima of 24 hours in mm, by station. It adds to `notes`."""
    gauges, remarks = usable_samples(maxima, min_years, [DAY_MIN])
    notes += [f"{name}. {remark}" for remark in remarks]
    return {station: gauge[DAY_MIN].depth_mm for station, gauge in gauges.items()}


def _daily_change(
    station: str, baseline: np.ndarray, future: np.ndarray, distribution: str, periods: np.ndarray
) -> pd.DataFrame:
    """One station's factor for each return period, with the 90 % limits of its change."""
    baseline_fit, future_fit = fit_site(distribution, baseline), fit_site(distribution, future)
    before, after = baseline_fit.depths(periods), future_fit.depths(periods)
    factor = after / np.where(before > 0, before, np.nan)
    if (wrong := ~((factor >= FACTOR_RANGE[0]) & (factor <= FACTOR_RANGE[1]))).any():
        raise InputError(
            f"At {station} the {periods[wrong][0]:g}-year daily depth goes from "
            f"{before[wrong][0]:.3g} to {after[wrong][0]:.3g} mm, which gives no believable ratio. "
            "Check both series for gross errors and dry years, or choose Gumbel."
        )
    lower, upper = change_limits(baseline_fit, future_fit, periods, random_stream(SEED, station))
    return pd.DataFrame(
        {
            "return_period_yr": periods,
            "factor": factor,
            "change_pct": 100 * (factor - 1),
            "change_lower_pct": 100 * (lower - 1),
            "change_upper_pct": 100 * (upper - 1),
            "baseline_daily_mm": before,
            "future_daily_mm": after,
            "baseline_years": len(baseline),
            "future_years": len(future),
        }
    )


def _from_simulated(cases: Sequence[Case]) -> bool:
    return any(is_simulated(case.baseline, case.future) for case in cases)


def _projection(
    parts: list[pd.DataFrame], changes: pd.DataFrame, notes: list[str], simulated: bool
) -> Projection:
    ordered = ordered_ddf(pd.concat(parts, ignore_index=True))
    future = ordered.table
    future["change_pct"] = (100 * (future.depth_mm / future.baseline_mm - 1)).round(9)
    # Optional columns go last, so that the others have the same places in every table.
    optional = [column for column in depth_columns(future) if column not in DDF_COLUMNS]
    last = [column for column in future if column in (*optional, "basis")]
    future = future[[*future.columns.drop(last), *last]]
    notes = [*notes, *falling_notes(changes), *ordered.notes]
    future, changes = labelled(future, simulated), labelled(changes, simulated)
    return Projection(with_last(future), changes, tuple(dict.fromkeys(notes)))
