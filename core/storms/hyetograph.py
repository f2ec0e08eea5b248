"""A design storm in equal blocks, and the table that holds design storms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..ddf.table import SCENARIO_COLUMNS
from ..errors import InputError
from ..tables.adjustments import (
    AREAL_REDUCTION,
    period_label,
    reduction_label,
)
from ..tables.carried import NO_STUDY, STUDY_COLUMNS, WARNING, StudyRun, texts_of, warning_cell
from ..tables.cautions import warnings_in
from ..tables.design_depth import DESIGN_ON, checked_design_depth, design_depth_label
from ..tables.labels import (
    PUBLISHED_WARNING,
    any_simulated,
    basis_of,
    is_inferred,
    is_simulated,
    labelled,
)
from ..tables.readers.storm_shapes import HYETOGRAPH_LABELS as HYETOGRAPH_LABELS
from ..tables.schemas import (
    HYETOGRAPH_COLUMNS,
    PARTIAL_DURATION,
    SERIES_KIND,
    STUDY_NAME,
    STUDY_RUN,
)
from .curves import rows_by_key
from .storm import peak_position

CARRIED_COLUMNS = [WARNING, STUDY_RUN, STUDY_NAME, DESIGN_ON]


@dataclass(frozen=True)
class Hyetograph:
    """Depths in blocks of `step_min` from time 0. `key` holds `site_id` and scenario columns.

    `warnings` are those of the DDF rows that it draws on. `design_on` is empty if it is not known.
    """

    key: Mapping[str, str]
    step_min: float
    depth_mm: np.ndarray
    return_period_yr: float | None = None
    shape: str = ""
    partial_duration: bool = False
    areal_reduction: str = ""
    simulated: bool = False
    inferred: bool = False
    warnings: tuple[str, ...] = ()
    study: StudyRun = NO_STUDY
    design_on: str = ""

    @property
    def duration_min(self) -> float:
        return self.step_min * len(self.depth_mm)

    @property
    def edges_min(self) -> np.ndarray:
        return self.step_min * np.arange(len(self.depth_mm) + 1)

    @property
    def total_mm(self) -> float:
        return float(self.depth_mm.sum())

    @property
    def intensity_mm_h(self) -> np.ndarray:
        return 60 * self.depth_mm / self.step_min

    @property
    def peak_time_min(self) -> float:
        return self.duration_min * peak_position(self.depth_mm, self.edges_min)

    @property
    def place(self) -> str:
        return " / ".join(filter(None, self.key.values()))

    @property
    def label(self) -> str:
        years, reduction = self.return_period_yr, reduction_label(self.areal_reduction)
        period = period_label(years, self.partial_duration) if years else ""
        depth = design_depth_label(self.design_on)
        parts = (self.place, period, f"{self.duration_min:g} min", reduction, depth, self.shape)
        return ", ".join(filter(None, parts))


def hyetographs_table(hyetographs: Sequence[Hyetograph]) -> pd.DataFrame:
    """One row a block: the standard columns, then those that tell the storms apart."""
    labels = pd.DataFrame(
        {
            **storm.key,
            "return_period_yr": storm.return_period_yr,
            "duration_min": storm.duration_min,
            "shape": storm.shape,
            **({SERIES_KIND: PARTIAL_DURATION} if storm.partial_duration else {}),
            **({AREAL_REDUCTION: storm.areal_reduction} if storm.areal_reduction else {}),
        }
        for storm in hyetographs
    )
    rows = labels.loc[labels.index.repeat([len(storm.depth_mm) for storm in hyetographs])]
    table = rows.reset_index(drop=True).assign(
        start_min=np.concatenate([storm.edges_min[:-1] for storm in hyetographs]),
        end_min=np.concatenate([storm.edges_min[1:] for storm in hyetographs]),
        depth_mm=np.concatenate([storm.depth_mm for storm in hyetographs]),
        intensity_mm_h=np.concatenate([storm.intensity_mm_h for storm in hyetographs]),
    )
    table = table[list(dict.fromkeys([*HYETOGRAPH_COLUMNS, *labels.columns]))]
    table = labelled(table, any_simulated(hyetographs))
    if any(s.inferred or PUBLISHED_WARNING in s.warnings for s in hyetographs):
        bases = [basis_of(s.inferred, PUBLISHED_WARNING in s.warnings) for s in hyetographs]
        table = table.assign(basis=np.array(bases)[rows.index])
    return table.join(carried_columns(hyetographs).loc[rows.index].reset_index(drop=True))


def carried_columns(hyetographs: Sequence[Hyetograph | None]) -> pd.DataFrame:
    """A row a storm, with those of `CARRIED_COLUMNS` that say something of any of them."""
    rows = [
        (warning_cell(storm.warnings), *storm.study, storm.design_on)
        if storm
        else ("",) * len(CARRIED_COLUMNS)
        for storm in hyetographs
    ]
    table = pd.DataFrame(rows, columns=CARRIED_COLUMNS)
    is_kept = (table != "").any()
    # In a study's table, an empty warning says that there is none.
    is_kept[WARNING] |= is_kept[STUDY_RUN]
    return table.loc[:, is_kept]


def hyetographs_from_table(
    table: pd.DataFrame, per_min: float | None = None, is_total: bool = False
) -> list[Hyetograph]:
    """The storms of a table of `end_min, depth_mm`, whose other columns are optional.

    The depths may be running totals, or intensities that fall in `per_min` minutes.
    """
    # A storm is often typed with its origin.
    table = table[(table.end_min != 0) | (table.depth_mm != 0)].reset_index(drop=True)
    if table.empty:
        raise InputError("The table of hyetographs has no rows.")
    columns = ["site_id", *(column for column in SCENARIO_COLUMNS if column in table)]
    kinds = ["shape", SERIES_KIND, AREAL_REDUCTION, DESIGN_ON]
    labels = table.reindex(columns=[*columns, *kinds]).astype(object)
    warnings, identities, names = (texts_of(table, name) for name in (WARNING, *STUDY_COLUMNS))
    numbers = table.reindex(columns=["return_period_yr", "duration_min"]).astype(float).fillna(0)
    keys = labels.where(labels.notna(), "").astype(str).join(numbers)
    blocks = table.reindex(columns=["start_min", "end_min", "depth_mm"]).to_numpy(float)
    hyetographs, simulated, inferred = [], is_simulated(table), is_inferred(table)
    for key, rows in rows_by_key(keys).items():
        *words, shape, kind, reduction, design_on, period, duration_min = key
        start_min, end_min, depth_mm = blocks[rows[np.argsort(blocks[rows, 1])]].T
        step_min = float(end_min[-1] / len(end_min))
        if is_total:
            depth_mm = np.diff(depth_mm, prepend=0.0)
        elif per_min:
            depth_mm = depth_mm * step_min / per_min
        storm = Hyetograph(
            key=dict(zip(columns, words)),
            step_min=step_min,
            depth_mm=depth_mm,
            return_period_yr=period or None,
            shape=shape,
            partial_duration=kind == PARTIAL_DURATION,
            areal_reduction=reduction,
            simulated=simulated,
            inferred=bool(inferred[rows].any()),
            warnings=tuple(warnings_in(warnings[rows])),
            study=(identities[rows[0]], names[rows[0]]),
            design_on=design_on and checked_design_depth(design_on.lower()),
        )
        _check(storm, start_min, end_min, duration_min)
        hyetographs.append(storm)
    return hyetographs


def _check(
    storm: Hyetograph, start_min: np.ndarray, end_min: np.ndarray, duration_min: float
) -> None:
    subject = f"The hyetograph '{storm.label}'"
    if end_min[0] == 0:
        raise InputError(f"{subject} has rain at minute 0. Each time must be the end of its block.")
    if (np.diff(end_min) == 0).any():
        raise InputError(
            f"{subject} repeats an end_min. Tell storms apart in one of the columns "
            f"{', '.join(HYETOGRAPH_LABELS)}, return_period_yr or duration_min."
        )
    slack = 1e-3 * storm.step_min
    ends_fit = (np.abs(end_min - storm.edges_min[1:]) < slack).all()
    if not ends_fit or (np.abs(start_min - storm.edges_min[:-1]) > slack).any():
        raise InputError(
            f"{subject} must have equal blocks that follow one another from 0 min. Give a dry "
            "block a row with a depth of 0."
        )
    if duration_min and abs(duration_min - storm.duration_min) > slack:
        raise InputError(
            f"{subject} has a duration_min of {duration_min:g}, but its blocks end at "
            f"{storm.duration_min:g} min. Are rows missing?"
        )
    if not (np.isfinite(storm.depth_mm) & (storm.depth_mm >= 0)).all():
        raise InputError(f"{subject} has a depth that is empty or negative.")
    if not storm.total_mm:
        raise InputError(f"{subject} holds no rain.")
