"""The user's verdicts on whole stations, which hold for their published tables too."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from ..settings.gauges import ScreenSettings
from ..tables.ids import match_ids
from ..tables.number_lists import COMMAS, SEMICOLONS, typed_items


def named_stations(ids: pd.Series, typed: str, decisions: pd.DataFrame, choice: str) -> list[str]:
    """Those of the stations that a typed list, or a decision with this choice, names as a whole."""
    is_whole = (decisions["decision"] == choice) & decisions["year"].isna()
    decided = match_ids(decisions.loc[is_whole, "station_id"], ids).dropna()
    return [*listed_stations(ids, typed), *decided]


def listed_stations(ids: pd.Series, typed: str) -> list[str]:
    """Those that a list such as "26500:2015; 18700" names without a year."""
    return match_ids(_entries(typed), ids).dropna().tolist()


def for_maxima(screen: ScreenSettings, ids: pd.Series, ids_of_maxima: pd.Series) -> ScreenSettings:
    """The settings less any of these stations that has no maxima: the screen would refuse it."""
    without_maxima = ids[~ids.isin(ids_of_maxima)]

    def others(typed: str) -> str:
        entries = pd.Series(_entries(typed), dtype=object)
        return "; ".join(entries[match_ids(entries, without_maxima).isna()])

    return replace(screen, keep=others(screen.keep), drop=others(screen.drop))


def _entries(typed: str) -> list[str]:
    return list(typed_items(typed, f"{COMMAS}{SEMICOLONS}\n"))
