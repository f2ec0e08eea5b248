"""Cutting rainfall series into storms."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..choices import CLASS_LIMITS_H, DRY_GAP_H, MIN_DEPTH_MM, SEPARATION_RULES
from ..errors import InputError, some_of
from ..progress import SILENT, Progress
from ..tables.result import ResultShape
from ..tables.series import RainSeries
from .storm import Storm, storms_table

COARSEST_USEFUL_STEP_MIN = 60


@dataclass(frozen=True)
class SeparationRule:
    """A dry spell of `dry_gap_h` always ends a storm; the rules of Noura et al. also use less."""

    rule: str = "dry-gap"
    dry_gap_h: float = DRY_GAP_H
    min_depth_mm: float = MIN_DEPTH_MM
    keep_beside_missing: bool = False

    def __post_init__(self) -> None:
        if self.rule not in SEPARATION_RULES:
            raise InputError(f"The rule must be one of {', '.join(SEPARATION_RULES)}.")
        if not 0 < self.dry_gap_h < np.inf:
            raise InputError("The dry gap that ends a storm must be above 0 hours.")
        if not self.min_depth_mm >= 0:
            raise InputError("The least depth of a storm cannot be negative.")


@dataclass(frozen=True, repr=False)
class Separation(ResultShape):
    """`counts` has a row a station, and accounts for every storm found."""

    storms: tuple[Storm, ...]
    counts: pd.DataFrame
    rule: SeparationRule
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        return storms_table(self.storms)


def separate_storms(
    records: Sequence[RainSeries], rule: SeparationRule, progress: Progress = SILENT
) -> Separation:
    """The complete storms of every series, numbered in one sequence."""
    storms: list[Storm] = []
    rows = []
    for series in progress.each(records):
        kept, row = _separate(series, rule, len(storms) + 1, progress)
        storms += kept
        rows.append(row)
    counts = pd.DataFrame(rows)
    notes = _notes(records, counts, rule)
    if not storms:
        reasons = " ".join(notes) if counts.found.sum() else "The series holds no rain."
        raise InputError(f"No storm is left. {reasons}")
    return Separation(tuple(storms), counts, rule, tuple(notes))


def _separate(
    series: RainSeries, rule: SeparationRule, first_number: int, progress: Progress
) -> tuple[list[Storm], dict[str, object]]:
    start_s, end_s = series.elapsed_s()
    depth_mm = series.precip_mm
    gap_s = round(3600 * rule.dry_gap_h, 3)
    wet = np.flatnonzero(depth_mm > 0)
    first, last = _runs(start_s, end_s, wet, gap_s if rule.rule == "dry-gap" else 1)
    if rule.rule != "dry-gap":
        first, last = _join_bursts(start_s, end_s, first, last, rule)

    margin_s = 0 if rule.keep_beside_missing else gap_s
    known_first, known_last = _runs(start_s, end_s, np.flatnonzero(~np.isnan(depth_mm)), 1)
    stretch = np.searchsorted(known_first, first, side="right") - 1
    complete = (start_s[known_first[stretch]] <= start_s[first] - margin_s) & (
        end_s[known_last[stretch]] >= end_s[last] + margin_s
    )
    # Between one storm's first interval and the next one's there is no other rain.
    total_mm = np.add.reduceat(depth_mm[wet], np.searchsorted(wet, first)).round(6)
    kept = complete & (total_mm >= rule.min_depth_mm)

    storms = []
    for number, (i, j) in enumerate(zip(first[kept], last[kept] + 1), first_number):
        progress.check()
        end_min = (end_s[i:j] - start_s[i]) / 60
        storms.append(
            Storm(
                str(number),
                end_min,
                depth_mm[i:j],
                series.station_id,
                series.start[i],
                series.simulated,
            )
        )
    rain_mm = total_mm.sum()
    return storms, {
        "station_id": series.station_id,
        "found": len(first),
        "touching_missing": int((~complete).sum()),
        "too_small": int((complete & ~kept).sum()),
        "kept": len(storms),
        "rain_kept_pct": 100 * total_mm[kept].sum() / rain_mm if rain_mm else np.nan,
        "largest_set_aside_mm": total_mm[~complete].max() if not complete.all() else np.nan,
    }


def _runs(
    start_s: np.ndarray, end_s: np.ndarray, chosen: np.ndarray, gap_s: float
) -> tuple[np.ndarray, np.ndarray]:
    """The first and last of each run of the chosen intervals; a gap of `gap_s` ends a run."""
    if not len(chosen):
        return chosen, chosen
    breaks = start_s[chosen[1:]] - end_s[chosen[:-1]] >= gap_s
    return chosen[np.append(True, breaks)], chosen[np.append(breaks, True)]


def _join_bursts(
    start_s: np.ndarray,
    end_s: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    rule: SeparationRule,
) -> tuple[np.ndarray, np.ndarray]:
    """Join bursts in order of time, until no two neighbours meet the rule.

    D is the duration in hours of the two with their gap, and N the number of D's class.
    """
    begins, ends = start_s[first].tolist(), end_s[last].tolist()
    heads: list[int] = []
    for burst in range(len(first)):
        head = burst
        while heads:
            gap_h = (begins[head] - ends[head - 1]) / 3600
            whole_h = (ends[burst] - begins[heads[-1]]) / 3600
            number = bisect_right(CLASS_LIMITS_H, whole_h) + 1
            limit_h = 1 / (number * whole_h) if rule.rule == "noura" else whole_h / number
            if gap_h >= min(limit_h, rule.dry_gap_h):
                break
            head = heads.pop()
        heads.append(head)
    opening = np.array(heads, dtype=int)
    return first[opening], last[np.roll(opening, -1) - 1]


def _notes(records: Sequence[RainSeries], counts: pd.DataFrame, rule: SeparationRule) -> list[str]:
    notes = []
    found, touching, small = counts[["found", "touching_missing", "too_small"]].sum()
    if touching:
        where = (
            "have missing data in them"
            if rule.keep_beside_missing
            else f"have missing data, or an end of the record, within {rule.dry_gap_h:g} h"
        )
        notes.append(
            f"{touching:,} of {found:,} storms {where} and were set aside; the largest holds "
            f"{counts.largest_set_aside_mm.max():.1f} mm."
        )
        if touching > found / 2 and not rule.keep_beside_missing:
            notes.append(
                "If the file lists only rainy times, say in the advanced settings that absent "
                "rows are dry, or keep the storms beside missing data."
            )
    if rule.keep_beside_missing:
        notes.append("Storms beside missing data were kept, so some may be only part of a storm.")
    if small:
        notes.append(f"{small:,} storms of less than {rule.min_depth_mm:g} mm were left out.")
    if counts.kept.any() and not counts.kept.all():
        notes.append(f"No storm is left at {some_of(counts.station_id[counts.kept == 0])}.")
    coarse = [s.station_id for s in records if (s.step_min or 0) > COARSEST_USEFUL_STEP_MIN]
    if coarse:
        notes.append(
            f"The step at {some_of(coarse)} is over an hour, too long to show the shape or the "
            "peak intensity of most storms."
        )
    filled = [s.station_id for s in records if s.filled is not None and s.filled.any()]
    if filled:
        notes.append(f"The series of {some_of(filled)} has estimated depths, taken as observed.")
    if rule.rule == "noura":
        notes.append(
            "As printed, the rule allows a gap of under 7 minutes in a 3-hour storm, so almost "
            "any dry interval splits a long storm."
        )
    return notes
