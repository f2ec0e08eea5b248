"""How well each shape of design storm matches observed storms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..choices import STORM_METHODS
from ..errors import InputError, some_of
from ..progress import SILENT, Progress
from ..tables.carried import study_label, study_notes, warning_notes
from ..tables.design_depth import design_depth_notes
from ..tables.labels import any_simulated, labelled
from ..tables.result import ResultShape
from .curves import DepthCurve, adjustments_of
from .design import Shaping, design_storms
from .hyetograph import Hyetograph, carried_columns
from .patterns import Pattern, PatternChoice, choose_patterns
from .samples import FEW_STORMS, Selection, select_storms
from .shapes import NESTED_SHAPES, block_count, checked_peak, estimate_peak, triangular
from .storm import Storm, duration_class_h, peak_position, window_maxima

FEWEST_BLOCKS = 3
MOST_BLOCKS = 1440


@dataclass(frozen=True)
class Contenders:
    """What the standard shapes need, and what to compare besides them.

    Without `peak` or `curves`, the peak position or the DDF curve comes from the storms.
    """

    peak: float | None = None
    curves: Sequence[DepthCurve] = ()
    extrapolate: bool = False
    patterns: Sequence[Pattern] = ()
    choice: PatternChoice = field(default_factory=PatternChoice)
    hyetographs: Sequence[Hyetograph] = ()


@dataclass(frozen=True, repr=False)
class Comparison(ResultShape):
    """`observed_mm` is shaped (storm, block). Each of `shapes` holds the storms' mean depth.

    `sources` has the design storm behind each shape that comes from a user's table.
    """

    step_min: float
    observed_mm: np.ndarray
    shapes: dict[str, np.ndarray]
    notes: tuple[str, ...]
    from_simulated: bool = False
    sources: Mapping[str, Hyetograph] = field(default_factory=dict)

    @property
    def table(self) -> pd.DataFrame:
        return labelled(self.scores_table(), self.from_simulated)

    @property
    def edges_min(self) -> np.ndarray:
        return self.step_min * np.arange(self.observed_mm.shape[1] + 1)

    @property
    def mean_mm(self) -> np.ndarray:
        return self.observed_mm.mean(axis=0)

    def scores_table(self) -> pd.DataFrame:
        """A row a method, best first by block RMSE.

        Averaging flattens peaks, so the observed peak is the mean of each storm's own.
        """
        mean, per_hour = self.mean_mm, 60 / self.step_min
        totals = self.observed_mm.sum(axis=1, keepdims=True)
        peak_mm_h = per_hour * self.observed_mm.max(axis=1).mean()
        peak_min = np.mean([self._peak_min(storm) for storm in self.observed_mm])
        rows = [
            {
                "method": name,
                "r2_blocks": r_squared(mean, shape),
                "r2_cumulative": r_squared(mean.cumsum(), shape.cumsum()),
                "rmse_blocks_mm": _rms(shape - mean),
                "rmse_cumulative_mm": _rms((shape - mean).cumsum()),
                "rmse_single_storms_mm": _rms(totals * shape / shape.sum() - self.observed_mm),
                "peak_mm_h": per_hour * shape.max(),
                "observed_peak_mm_h": peak_mm_h,
                "peak_error_pct": 100 * (per_hour * shape.max() / peak_mm_h - 1),
                "peak_time_min": self._peak_min(shape),
                "observed_peak_time_min": peak_min,
                "peak_time_error_min": self._peak_min(shape) - peak_min,
                "storms": len(totals),
            }
            for name, shape in self.shapes.items()
        ]
        scores = pd.DataFrame(rows).sort_values("rmse_blocks_mm", kind="stable", ignore_index=True)
        return self._with_sources(scores)

    def blocks_table(self) -> pd.DataFrame:
        """A row a block of each method, beside the mean observed storm."""
        times = {"start_min": self.edges_min[:-1], "end_min": self.edges_min[1:]}
        blocks = pd.concat(
            [
                pd.DataFrame(
                    {"method": name, **times, "depth_mm": shape, "observed_mm": self.mean_mm}
                )
                for name, shape in self.shapes.items()
            ],
            ignore_index=True,
        )
        return self._with_sources(blocks)

    def _with_sources(self, table: pd.DataFrame) -> pd.DataFrame:
        """With last columns for the warnings, study and design depth of each row's method."""
        if not self.sources:
            return table
        carried = carried_columns([self.sources.get(name) for name in table["method"]])
        return labelled(table, self.from_simulated).join(carried)

    def _peak_min(self, depth_mm: np.ndarray) -> float:
        return float(self.edges_min[-1] * peak_position(depth_mm, self.edges_min))


def r_squared(observed: np.ndarray, modelled: np.ndarray) -> float:
    """The square of Pearson's r; NaN where either side is constant."""
    if any(np.ptp(values) <= 1e-9 * values.max() for values in (observed, modelled)):
        return np.nan
    return float(np.corrcoef(observed, modelled)[0, 1] ** 2)


def compare_storms(
    storms: Sequence[Storm],
    duration_min: float,
    step_min: float,
    contenders: Contenders,
    selection: Selection,
    every_class: bool = False,
    progress: Progress = SILENT,
) -> Comparison:
    """Stretch the storms of the duration's class to that duration, and set each shape by them."""
    blocks = block_count(duration_min, step_min)
    if not FEWEST_BLOCKS <= blocks <= MOST_BLOCKS:
        raise InputError(
            f"A comparison takes {FEWEST_BLOCKS} to {MOST_BLOCKS:,} blocks, not {blocks:,}. "
            "Change the step."
        )
    sample, notes = select_storms(storms, selection)
    if not every_class:
        sample = _of_class(sample, duration_class_h(duration_min), notes)
    notes += _sample_notes(sample, duration_min, step_min)
    observed = np.array([storm.total_mm * storm.shares(blocks) for storm in sample]).clip(0)

    shapes = {STORM_METHODS["uniform"]: np.ones(blocks)}
    sources: dict[str, Hyetograph] = {}
    used_curves: list[DepthCurve] = []
    for method in ("triangular", *NESTED_SHAPES):
        given = contenders.peak
        peak = estimate_peak(sample, method) if given is None else checked_peak(given)
        name = f"{STORM_METHODS[method]}, r = {peak:.3f}"
        if method == "triangular":
            shapes[name] = triangular(blocks, peak)
            continue
        curves = contenders.curves or [_own_curve(observed, step_min)]
        shaping = Shaping(method, peak, extrapolate=contenders.extrapolate)
        design = design_storms(curves, [duration_min], step_min, shaping, progress)
        if not contenders.curves:
            shapes[name] = design.hyetographs[0].depth_mm
            continue
        for curve, storm in zip(curves, design.hyetographs):
            label = f"{name}, {curve.label}"
            shapes[label], sources[label] = storm.depth_mm, storm
        notes += design.own_notes()
        used_curves += design.curves
    if contenders.peak is None:
        notes.append("The peak positions r were estimated from these same storms.")
    if not contenders.curves:
        notes.append(
            "Without a DDF table, the alternating-block and Chicago storms follow these storms' "
            "own mean depth–duration curve, so their peak size matches by construction."
        )
    if contenders.patterns:
        stations = {storm.station_id for storm in sample}
        places = list(stations) if len(stations) == 1 else []
        for found in choose_patterns(contenders.patterns, contenders.choice, duration_min, places):
            shapes[found.label] = found.shares(blocks)
            notes.append(found.note)
    for storm in contenders.hyetographs:
        if not np.isclose(storm.duration_min, duration_min):
            notes.append(f"Hyetographs that do not last {duration_min:g} min were stretched to it.")
        shapes[storm.label] = Storm("", storm.edges_min[1:], storm.depth_mm).shares(blocks)
        sources[storm.label] = storm
    notes = [*_source_notes(used_curves, contenders.hyetographs), *notes]

    depth_mm = observed.sum(axis=1).mean()
    scaled = {name: depth_mm * shape / shape.sum() for name, shape in shapes.items()}
    given_shapes = [*contenders.curves, *contenders.patterns, *contenders.hyetographs]
    simulated = any_simulated([*sample, *given_shapes])
    return Comparison(step_min, observed, scaled, tuple(dict.fromkeys(notes)), simulated, sources)


def _source_notes(curves: Sequence[DepthCurve], hyetographs: Sequence[Hyetograph]) -> list[str]:
    """What the DDF table and the given hyetographs hand on, each warning in one note."""
    both: list[DepthCurve | Hyetograph] = [*curves, *hyetographs]
    cells = ((each.key["site_id"], text) for each in both for text in each.warnings)
    notes = warning_notes(cells, [minutes for curve in curves for minutes in curve.inferred_min])
    if inferred := some_of(f"[{storm.label}]" for storm in hyetographs if storm.inferred):
        notes.append(f"These storms rest on depths that are inferred by a relation: {inferred}.")
    notes += design_depth_notes(each.design_on for each in both)
    return [*notes, *study_notes(study_label(each.study for each in both)), *adjustments_of(curves)]


def _of_class(storms: list[Storm], hours: int, notes: list[str]) -> list[Storm]:
    sample = [storm for storm in storms if storm.class_h == hours]
    if not sample:
        present = ", ".join(map(str, sorted({storm.class_h for storm in storms})))
        raise InputError(
            f"No storm is in the {hours} h class. The classes with storms are {present} h: choose "
            "such a duration, or use storms of every duration."
        )
    if len(sample) < len(storms):
        notes.append(f"Only the {len(sample):,} storms of the {hours} h class were used.")
    return sample


def _sample_notes(storms: Sequence[Storm], duration_min: float, step_min: float) -> list[str]:
    notes = []
    lengths = [storm.duration_min for storm in storms]
    if not np.allclose(lengths, duration_min):
        notes.append(
            f"Storms of {min(lengths):g} to {max(lengths):g} min were stretched or shrunk to "
            f"{duration_min:g} min, keeping their depths."
        )
    if np.median([len(storm.end_min) for storm in storms]) < 0.75 * duration_min / step_min:
        notes.append(
            "Most storms have fewer recorded intervals than there are blocks, so the observed "
            "peak may be too low. Lengthen the step."
        )
    if len(storms) < FEW_STORMS:
        notes.append(f"Too few storms to rank the methods: {len(storms)}, under {FEW_STORMS}.")
    return notes


def _own_curve(observed_mm: np.ndarray, step_min: float) -> DepthCurve:
    """The mean over storms of the greatest depth in 1, 2, … blocks. It has no return period."""
    windows = np.arange(observed_mm.shape[1]) + 1
    depth_mm = window_maxima(observed_mm, windows).mean(axis=0)
    return DepthCurve({"site_id": ""}, np.nan, windows * step_min, depth_mm)


def _rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))
