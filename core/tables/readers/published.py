"""The DDF tables that an agency has printed for its stations, with the years behind them."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...errors import InputError, some_of
from ...language.messages import msg
from ..labels import is_inferred
from ..number_lists import annual_periods
from ..parsing.text import cell_text, folded
from ..schemas import (
    DDF_KEY,
    PARTIAL_DURATION,
    PUBLISHED_COLUMNS,
    SERIES_KIND,
    NotedTable,
    check_ddf_rows,
)
from .columns import Columns
from .ddf import ddf_rows, summarise_ddf
from .values import read_numbers, refuse_cells

# Headers are compared without their accents.
_YEARS_HEADER = re.compile(
    r"(n |no of |no |number of |record |data )?(years|yrs)( of (record|data))?|n|nyears"
    r"|(record length|length of record)( years| yrs| yr)?"
    r"|(تعداد سال( ?ها)?(ی اماری| اماری)?|طول (دوره اماری|دوره|امار))( سال)?"
)
_SPAN = re.compile(r"(\d{4}) ?[-–] ?(\d{4})")
_MOST_YEARS = 300


def read_published_table(columns: Columns) -> NotedTable:
    """As a DDF table, but its depths may dip, and `years` is NaN where it is not stated."""
    table = ddf_rows(columns, {"years": _years(columns)})
    table = _annual(columns, _without_inferred(columns, table))
    try:
        check_ddf_rows(table)
    except InputError as error:
        raise columns.table.error(error) from None
    if len(ids := table.loc[table.duplicated(DDF_KEY), "site_id"].unique()):
        raise columns.table.error(
            f"there are several sets of curves for {some_of(ids)}. Keep only the one that was "
            "fitted to the station's record."
        )
    summarise_ddf(columns, table)
    return columns.result(table[PUBLISHED_COLUMNS].reset_index(drop=True))


def _years(columns: Columns) -> np.ndarray:
    """The length of record in each row, from a number or from a span such as 1985-2014."""
    chosen = {folded(header) for header in columns.options.columns.values()}
    for at in columns.free():
        header = folded(columns.table.headers[at])
        words = " ".join(re.findall(r"[^\W_]+", header))
        if header not in chosen and _YEARS_HEADER.fullmatch(words):
            break
    else:
        return np.full(len(columns.table), np.nan)
    columns.taken.add(at)
    years = columns.cells(at).map(_years_in_span, float)
    if np.isnan(years).all():
        years = read_numbers(columns, at).values
    else:
        is_other = np.isnan(years) & ~columns.cells(at).is_blank()
        refuse_cells(columns, at, is_other, "is not a span of years, as others in its column are.")
    is_wrong = (years < 1) | (years > _MOST_YEARS)
    refuse_cells(columns, at, is_wrong, "is not a length of record in years.")
    return years


def _years_in_span(cell: object) -> float:
    span = _SPAN.fullmatch(folded(cell_text(cell)))
    return int(span[2]) - int(span[1]) + 1 if span else np.nan


def _without_inferred(columns: Columns, table: pd.DataFrame) -> pd.DataFrame:
    inferred = is_inferred(table)
    if inferred.any():
        columns.note(msg("Depths that are marked as inferred were left out: no gauge gave them."))
    return table[~inferred]


def _annual(columns: Columns, table: pd.DataFrame) -> pd.DataFrame:
    """With annual return periods, of which none is a year or less."""
    periods = table["return_period_yr"].astype(float)
    if SERIES_KIND in table and (is_partial := table[SERIES_KIND].isin([PARTIAL_DURATION])).any():
        periods = periods.mask(is_partial, np.array(annual_periods(periods)))
        columns.note(msg("Partial-duration return periods were changed to annual ones."))
    if (periods <= 1).any():
        columns.note(
            msg("Return periods of 1 year or less were left out, since annual maxima have none.")
        )
    return table.assign(return_period_yr=periods)[periods > 1]
