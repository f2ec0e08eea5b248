"""The depth to design on: the best estimate, the expected-probability depth or the upper limit."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from ..choices import BEST_ESTIMATE, DESIGN_DEPTHS
from ..errors import InputError
from ..language.messages import msg
from ..notes import Information
from .carried import texts_of
from .schemas import COLUMN_OF_DESIGN_DEPTH, check_ddf

# The column by which a table of storms or formulas says which of `DESIGN_DEPTHS` it rests on.
DESIGN_ON = "design_on"


def designed_on(ddf: pd.DataFrame, design_on: str) -> pd.DataFrame:
    """A working copy whose `depth_mm` and intensity are those of the chosen depth.

    It is never written: in a DDF table that others see, `depth_mm` is the best estimate.
    """
    if design_on == BEST_ESTIMATE:
        return ddf
    column = COLUMN_OF_DESIGN_DEPTH[checked_design_depth(design_on)]
    cure = "Design on the best estimate, or give a table from 'Estimate at sites'."
    if column not in ddf or ddf[column].isna().all():
        raise InputError(f"The DDF table has no {column} to design on. {cure}")
    depth_mm = pd.to_numeric(ddf[column], errors="coerce").astype(float)
    if len(lacking := ddf[depth_mm.isna()]):
        first = lacking.iloc[0]
        raise InputError(
            f"The DDF table has no number for {column} in {len(lacking):,} of {len(ddf):,} rows, "
            f"first for {first.site_id} at {first.duration_min:g} min and "
            f"{first.return_period_yr:g} years. {cure}"
        )
    table = ddf.assign(depth_mm=depth_mm, intensity_mm_h=60 * depth_mm / ddf["duration_min"])
    try:
        check_ddf(table)
    except InputError as error:
        raise InputError(f"The column {column} cannot be designed on. {error}") from None
    return table


def depth_designed_on(ddf: pd.DataFrame, asked: str) -> str:
    """The one that is asked for, unless `depth_mm` is asked for and is not the best estimate.

    That is so in the summary of such a raster. Empty if it is none of `DESIGN_DEPTHS`.
    """
    held = set(texts_of(ddf, DESIGN_ON)) - {""}
    if asked != BEST_ESTIMATE or not held:
        return asked
    return held.pop() if len(held) == 1 and held <= DESIGN_DEPTHS.keys() else ""


def checked_design_depth(design_on: str) -> str:
    if design_on not in DESIGN_DEPTHS:
        raise InputError(
            f"{DESIGN_ON} must be one of {', '.join(DESIGN_DEPTHS)}, not '{design_on}'."
        )
    return design_on


def design_depth_label(design_on: str) -> str:
    """For the name of a storm or a curve, which is plain for the best estimate.

    >>> design_depth_label("upper"), design_depth_label("best")
    ('upper limit of the 90 % band', '')
    """
    return "" if design_on in ("", BEST_ESTIMATE) else DESIGN_DEPTHS[design_on].lower()


def design_depth_notes(chosen: Iterable[str]) -> list[str]:
    """A note for each depth among these. That of the best estimate asks for no caution."""
    notes = []
    for design_on in filter(None, dict.fromkeys(chosen)):
        note = msg("Designed on: {depth}.", depth=DESIGN_DEPTHS[design_on])
        notes.append(Information(note) if design_on == BEST_ESTIMATE else note)
    return notes
