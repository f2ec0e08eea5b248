"""Change factors: future depth over present depth, typed or in a table.

The table has the columns `CHANGE_KEY`, `factor` and `change_pct`, and may have `duration_min`. An
empty site stands for every site, and an empty return period or duration for all of them.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError, some_of
from ..tables.ids import match_ids
from ..tables.number_lists import (
    COMMAS,
    SEMICOLONS,
    checked_return_periods,
    typed_factor,
    typed_items,
    typed_number,
)

CASE_COLUMNS = ["scenario", "period", "model"]
CHANGE_KEY = ["site_id", *CASE_COLUMNS, "return_period_yr"]
# Beyond this, a factor is a percentage or a slip of units, not a climate.
FACTOR_RANGE = (0.25, 4.0)


def parse_factor(text: str) -> float:
    """
    >>> parse_factor("1.2"), parse_factor("−۱۰ ٪")
    (1.2, 0.9)
    """
    if np.isnan(factor := typed_factor(text)):
        raise InputError(
            f"'{text.strip()}' is no change factor. Type 1.2 or +20%, with a point for decimals."
        )
    return factor


def check_factors(factors: ArrayLike) -> None:
    values = np.atleast_1d(np.asarray(factors, dtype=float))
    low, high = FACTOR_RANGE
    if len(wrong := values[~((values >= low) & (values <= high))]):
        raise InputError(
            f"A change factor of {wrong[0]:g} is outside {low:g} to {high:g}. A rise of 20 % is "
            "1.2, or +20% with the sign."
        )


def parse_change_factors(text: str) -> pd.DataFrame:
    """Scenarios are parted by semicolons, and may be named: "low = 1.1; high = 2: 1.2, 100: 1.4".

    >>> parse_change_factors("2: 1.1, 100: +30%")[["return_period_yr", "factor"]].values.tolist()
    [[2.0, 1.1], [100.0, 1.3]]
    """
    rows = []
    for part in typed_items(text, f"{SEMICOLONS}\n"):
        name, _, values = (piece.strip() for piece in part.rpartition("="))
        items = typed_items(values, COMMAS) if ":" in values else [values]
        for item in items:
            period, colon, factor = item.rpartition(":")
            if len(items) > 1 and not colon:
                raise InputError("Give each factor its return period, as in 2: 1.1, 100: 1.3.")
            years = _parse_return_period(period) if colon else np.nan
            label = name or ("typed" if colon else values)
            rows.append((label, years, parse_factor(factor)))
    if not rows:
        raise InputError("Type a change factor, such as 1.2 or +20%.")
    return change_table(pd.DataFrame(rows, columns=["scenario", "return_period_yr", "factor"]))


def _parse_return_period(text: str) -> float:
    if np.isnan(number := typed_number(text)):
        raise InputError(f"'{text.strip()}' is no return period. Type 2: 1.1, 100: 1.3.")
    return checked_return_periods([number])[0]


def change_table(rows: pd.DataFrame) -> pd.DataFrame:
    """The checked table, from one with `factor` and any of the other columns."""
    table = rows.reset_index(drop=True)
    for column in ("site_id", *CASE_COLUMNS):
        table[column] = table[column].fillna("") if column in table else ""
    if "return_period_yr" not in table:
        table["return_period_yr"] = np.nan
    check_factors(table.factor)
    axes = [name for name in ("return_period_yr", "duration_min") if name in table]
    key = list(dict.fromkeys([*CHANGE_KEY, *axes]))
    if table.duplicated(key).any():
        raise InputError(
            f"Two change factors are for the same case. Tell them apart by one of {', '.join(key)}."
        )
    for name in axes:
        blank = table[name].isna().groupby([table[c] for c in ("site_id", *CASE_COLUMNS)])
        if (blank.nunique() > 1).any() or (table[name] <= 0).any():
            raise InputError(f"Give every factor of a scenario a positive {name}, or none of them.")
    table["change_pct"] = 100 * (table.factor - 1)
    first = [*key, "factor", "change_pct"]
    return table[[*first, *(column for column in table if column not in first)]]


def of_periods(changes: pd.DataFrame, typed: str) -> pd.DataFrame:
    """The factors of the future periods that the user typed.

    If the factors name no periods, a typed one is only their label.
    """
    wanted = [item.replace("–", "-") for item in typed_items(typed)]
    if not wanted:
        return changes
    known = list(filter(None, changes.period.unique()))
    if not known and len(wanted) > 1:
        raise InputError("A period beside factors is only their label, so give one period.")
    if not known:
        return changes.assign(period=wanted[0])
    found = match_ids(wanted, known)
    if missing := some_of(name for name, absent in zip(wanted, found.isna()) if absent):
        raise InputError(f"The factors have no period '{missing}'. They have: {some_of(known)}.")
    return changes[changes.period.isin(found)]


def factors_at(
    case: pd.DataFrame, duration_min: np.ndarray, return_period_yr: np.ndarray
) -> np.ndarray:
    """The factor of one site and case at each pair of duration and return period.

    It is linear in log duration and log return period between the given factors, and the nearest
    of them beyond.
    """

    def by_period(rows: pd.DataFrame) -> np.ndarray:
        periods, factors = rows.return_period_yr.to_numpy(float), rows.factor.to_numpy(float)
        if len(rows) == 1:
            return np.full(len(duration_min), factors[0])
        order = np.argsort(periods)
        return np.interp(np.log(return_period_yr), np.log(periods[order]), factors[order])

    if not varies_with(case, "duration_min"):
        return by_period(case)
    durations, curves = zip(*((d, by_period(rows)) for d, rows in case.groupby("duration_min")))
    pairs = zip(np.log(duration_min), np.transpose(curves))
    return np.array([np.interp(at, np.log(durations), curve) for at, curve in pairs])


def varies_with(changes: pd.DataFrame, column: str) -> bool:
    return column in changes and bool(changes[column].notna().any())


def held_level_notes(case: pd.DataFrame, wanted: pd.DataFrame) -> list[str]:
    """Says where `factors_at` had no factor on both sides of a wanted value."""
    notes = []
    for column, unit in (("return_period_yr", "years"), ("duration_min", "min")):
        if varies_with(case, column):
            low, high = case[column].min(), case[column].max()
            if not wanted[column].between(low, high).all():
                span = f"{low:g}" if low == high else f"{low:g}–{high:g}"
                notes.append(f"Factors are given for {span} {unit}; outside, the nearest is used.")
    return notes


def case_name(labels: tuple[str, ...]) -> str:
    return ", ".join(filter(None, labels)) or "future"
