"""Blocks on the design rainfall at one place, for its design sheet and for a study's report."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from ..language.messages import msg
from ..tables.labels import is_inferred
from .page import Quotient, Table
from .place_cautions import duration_name

if TYPE_CHECKING:
    from ..study.place import IdfFormula

FORMULA_SYMBOLS = msg(
    "Here i is the intensity in mm/h, T the return period in years, and t the duration in minutes."
)


def duration_grid(cells: pd.DataFrame, inferred_min: Collection[float], caption: str) -> Table:
    """`cells` has minutes as its index and years as its columns. Inferred durations are marked."""
    periods = [msg("{years:g} yr", years=period) for period in cells.columns]
    durations = [
        msg("{label}, inferred", label=name) if minutes in inferred_min else name
        for minutes, name in zip(cells.index, map(duration_name, cells.index))
    ]
    rows = cells.set_axis(periods, axis="columns")
    rows.insert(0, msg("Duration"), pd.Series(durations, rows.index, object))
    return Table(
        rows, caption, {msg("Duration"): "", **dict.fromkeys(periods, ".1f")}, figures=periods
    )


def ddf_grid(ddf: pd.DataFrame, cells: object, caption: str) -> Table:
    """`cells` has a number or a text for each row of one site's DDF table."""
    rows = ddf.assign(cell=cells)
    grid = rows.pivot(index="duration_min", columns="return_period_yr", values="cell")
    return duration_grid(grid, set(ddf["duration_min"][is_inferred(ddf)]), caption)


def band_grid(ddf: pd.DataFrame, caption: str) -> Table:
    bands = [f"{low:.1f}–{high:.1f}" for low, high in zip(ddf.lower_mm, ddf.upper_mm)]
    return ddf_grid(ddf, bands, caption)


def formula_block(formula: IdfFormula, remarks: Sequence[str]) -> Quotient:
    fitted = formula.equation
    duration = f"(t + {fitted.b_min:.2f})" if fitted.b_min >= 0.005 else "t"
    above, below = (f"{fitted.k:.5g} T", f"{fitted.m:.4f}"), (duration, f"{fitted.n:.4f}")
    return Quotient("i", above, below, remarks)
