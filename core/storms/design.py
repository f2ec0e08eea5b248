"""From a DDF table to design hyetographs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from ..choices import CENTRAL_PEAK
from ..errors import InputError, some_of
from ..language.messages import listed, msg, numeral
from ..progress import SILENT, Progress
from ..settings.design import PatternChoice, StormSettings
from ..tables.labels import any_simulated
from ..tables.number_lists import format_numbers
from ..tables.result import ResultShape
from .curves import DepthCurve, carried_warnings, depth_curves
from .hyetograph import Hyetograph, hyetographs_table
from .patterns import Pattern, choose_patterns
from .samples import Selection, select_storms
from .shapes import NESTED_SHAPES, block_count, peak_from_storms, triangular
from .storm import Storm, window_maxima

MOST_ROWS = 5_000_000
# A burst this much deeper than the DDF table's depth for its length is worth a warning.
_NOTABLE_EXCESS = 1.05
_MOST_WINDOWS = 300


@dataclass(frozen=True)
class Shaping:
    """How to spread a depth. The peak position is `peak`, else from `storms`, else central."""

    method: str = "alternating-block"
    peak: float | None = None
    storms: Sequence[Storm] = ()
    patterns: Sequence[Pattern] = ()
    choice: PatternChoice = field(default_factory=PatternChoice)
    extrapolate: bool = False

    def __post_init__(self) -> None:
        StormSettings.setting("method").checked(self.method)
        StormSettings.setting("peak").checked(self.peak)
        if self.method == "pattern" and not self.patterns:
            raise InputError(
                "This method needs a table of patterns, such as Huff curves or a "
                "Pilgrim–Cordery pattern."
            )
        if self.patterns and self.method != "pattern":
            raise InputError(
                f"A table of patterns was given, but the method is {self.method}. Choose the "
                "pattern method, or leave the table out."
            )

    def peak_for(self, duration_min: float) -> tuple[float, list[str]]:
        """The peak position, and what the user must know of where it came from."""
        if self.method in ("uniform", "pattern"):
            given = self.peak is not None or self.storms
            unused = (
                msg("The uniform method takes no peak position, typed or from storms.")
                if self.method == "uniform"
                else msg("The pattern method takes no peak position, typed or from storms.")
            )
            return CENTRAL_PEAK, [unused] if given else []
        if self.peak is not None:
            unused = msg("The typed peak position was used, not one from the observed storms.")
            return self.peak, [unused] if self.storms else []
        if not self.storms:
            return CENTRAL_PEAK, [msg("No peak position was given, so the peak is in the middle.")]
        storms, notes = select_storms(self.storms, Selection())
        peak, note = peak_from_storms(storms, self.method, duration_min)
        return peak, [*notes, note]


@dataclass(frozen=True, repr=False)
class Design(ResultShape):
    """`curves` holds the DDF curve of each hyetograph, with the warnings that bear on that."""

    hyetographs: tuple[Hyetograph, ...]
    curves: tuple[DepthCurve, ...]
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        return hyetographs_table(self.hyetographs)

    def own_notes(self) -> list[str]:
        """Those on how the storms were shaped, without what the DDF table hands on."""
        carried = carried_warnings(self.curves)
        return [note for note in self.notes if note not in carried]

    def summary_table(self) -> pd.DataFrame:
        """A row a storm, with the DDF intensity for one step where the table reaches it."""
        rows = []
        for storm, curve in zip(self.hyetographs, self.curves):
            step = np.array([storm.step_min])
            one_step_mm = curve.depths_at(step)[0] if curve.covers(step).all() else np.nan
            rows.append(
                {
                    "storm": storm.label,
                    "depth_mm": storm.total_mm,
                    "peak_intensity_mm_h": storm.intensity_mm_h.max(),
                    "peak_time_min": storm.peak_time_min,
                    "ddf_intensity_mm_h": 60 * one_step_mm / storm.step_min,
                }
            )
        return pd.DataFrame(rows)


def storms_from_ddf(
    ddf: pd.DataFrame,
    settings: StormSettings,
    observed: Sequence[Storm] = (),
    patterns: Sequence[Pattern] = (),
    progress: Progress = SILENT,
) -> Design:
    """The storms that the settings ask for. `observed` storms serve to estimate the peak."""
    chosen = settings.curves
    shaping = Shaping(
        settings.method, settings.peak, observed, patterns, settings.pattern, chosen.extrapolate
    )
    curves = depth_curves(ddf, chosen.return_periods_yr, chosen.site_ids, settings.design_on)
    return design_storms(curves, settings.durations_min, settings.step_min, shaping, progress)


def design_storms(
    curves: Sequence[DepthCurve],
    durations_min: Sequence[float],
    step_min: float,
    shaping: Shaping,
    progress: Progress = SILENT,
) -> Design:
    """A hyetograph for every curve and duration. Each sums to the curve's depth."""
    if not durations_min:
        raise InputError("Give the duration of the storm.")
    counts = {duration: block_count(duration, step_min) for duration in durations_min}
    if len(curves) * sum(counts.values()) > MOST_ROWS:
        raise InputError(
            f"These storms would fill over {MOST_ROWS:,} rows. Choose fewer sites, return periods "
            "or durations, or a longer step."
        )
    peaks, notes = {}, []
    for duration in counts:
        peaks[duration], remarks = shaping.peak_for(duration)
        notes += remarks

    @cache
    def pattern_for(duration_min: float, *places: str) -> Pattern:
        found = choose_patterns(shaping.patterns, shaping.choice, duration_min, places)
        if len(found) > 1:
            names = some_of(pattern.name for pattern in found)
            raise InputError(f"The table holds several patterns: {names}. Keep or select one.")
        notes.append(found[0].note)
        return found[0]

    hyetographs, sources = [], []
    shaped_by_simulated = any_simulated(shaping.storms)
    for curve in progress.each(curves):
        for duration, blocks in counts.items():
            pattern = pattern_for(duration, *curve.places) if shaping.patterns else None
            depth_mm = _blocks(curve, step_min, blocks, shaping, peaks[duration], pattern)
            # A nested storm draws on the depth of every window, and the others on the whole only.
            windows = np.arange(1 if shaping.method in NESTED_SHAPES else blocks, blocks + 1)
            used = curve.as_used_at(windows * step_min)
            storm = Hyetograph(
                key=curve.key,
                step_min=step_min,
                depth_mm=depth_mm,
                return_period_yr=curve.return_period_yr,
                shape=pattern.label if pattern else shaping.method,
                partial_duration=curve.partial_duration,
                areal_reduction=curve.areal_reduction,
                simulated=shaped_by_simulated or any_simulated([curve, pattern]),
                inferred=bool(used.inferred_min),
                warnings=used.warnings,
                study=curve.study,
                design_on=curve.design_on,
            )
            hyetographs.append(storm)
            sources.append(used)
    notes += _cautions(hyetographs, sources, shaping.method in NESTED_SHAPES)
    told = dict.fromkeys([*carried_warnings(sources), *notes])
    return Design(tuple(hyetographs), tuple(sources), tuple(told))


def _blocks(
    curve: DepthCurve,
    step_min: float,
    blocks: int,
    shaping: Shaping,
    peak: float,
    pattern: Pattern | None,
) -> np.ndarray:
    def depth_of(windows: np.ndarray) -> np.ndarray:
        return curve.depths_at(windows * step_min, shaping.extrapolate)

    total_mm = depth_of(np.array([blocks]))[0]
    if shaping.method in NESTED_SHAPES:
        return NESTED_SHAPES[shaping.method](depth_of, blocks, peak)
    if pattern:
        return total_mm * pattern.shares(blocks)
    if shaping.method == "triangular":
        return total_mm * triangular(blocks, peak)
    return np.full(blocks, total_mm / blocks)


def _cautions(
    hyetographs: Sequence[Hyetograph], curves: Sequence[DepthCurve], is_nested: bool
) -> list[str]:
    interpolated, extrapolated, excessive = set(), set(), []
    for storm, curve in zip(hyetographs, curves):
        lengths_min = storm.edges_min[1:]
        used = lengths_min if is_nested else lengths_min[-1:]
        outside = used[~curve.covers(used)]
        if len(outside):
            shortest, longest = curve.duration_min[[0, -1]]
            reach = listed(
                (numeral(end, "g") for end in np.intersect1d(used[[0, -1]], outside)), " and "
            )
            extrapolated.add(
                msg(
                    "to {reach} min from {shortest:g}–{longest:g} min",
                    reach=reach,
                    shortest=shortest,
                    longest=longest,
                )
            )
        if curve.covers(used[-1]) and not curve.lists(used[-1:]).all():
            interpolated.add(storm.duration_min)
        windows = np.flatnonzero(curve.covers(lengths_min))[:_MOST_WINDOWS] + 1
        allowed_mm = _NOTABLE_EXCESS * curve.depths_at(windows * storm.step_min)
        if (window_maxima(storm.depth_mm, windows) > allowed_mm).any():
            excessive.append(f"[{storm.label}]")
    notes = []
    if interpolated:
        notes.append(
            msg(
                "The DDF table does not list {minutes} min. The depth was interpolated between "
                "its durations, in log–log.",
                minutes=format_numbers(sorted(interpolated)),
            )
        )
    if extrapolated:
        notes.append(
            msg(
                "Depths were extrapolated beyond the DDF table: {names}.",
                names=some_of(sorted(extrapolated)),
            )
        )
    if excessive:
        notes.append(
            msg(
                "Part of the storm is over 5 % deeper than the DDF depth for that part's length, "
                "and so rarer than the return period, in: {names}.",
                names=some_of(excessive, 3),
            )
        )
    return notes
