"""The report section on the trend of the whole network."""

from __future__ import annotations

import pandas as pd

from ..language.messages import msg, year_label
from ..study.trend import NetworkTrend
from .page import WORDS, Block, Columns, Section, headed

_TRENDS: Columns = {
    "duration_min": msg("Duration (min)"),
    "gauges": msg("Gauges"),
    "first_year": msg("First year"),
    "last_year": msg("Last year"),
    "change_percent": (msg("Change (% a decade)"), "+.1f"),
    "lower_percent": (msg("Lower 90 % limit"), "+.1f"),
    "upper_percent": (msg("Upper 90 % limit"), "+.1f"),
    "p_value": (msg("p-value"), ".3f"),
    "verdict": (msg("Finding"), WORDS),
}


def trend_section(trend: NetworkTrend) -> Section:
    blocks: list[Block] = [trend.note()]
    if trend.trends:
        table = trend.table
        years = {
            column: pd.Series(list(map(year_label, table[column])), table.index, object)
            for column in ("first_year", "last_year")
        }
        blocks += [
            headed(table.assign(**years), _TRENDS, msg("Trend of the annual maxima")),
            msg(
                "Each record is compared only with itself, so gauges that open or close make no "
                "trend. One storm reaches many gauges, so the test counts whole years, and not "
                "single values. Chance alone gives a clear trend at a duration in about one "
                "network of ten."
            ),
            msg(
                "The trend is that of a usual year's maximum, over all gauges. The rarest storms, "
                "or one part of the area, may change otherwise. New instruments or fuller records "
                "can look like a change of climate. It is not a forecast."
            ),
        ]
    return Section(msg("Is heavy rain changing?"), blocks)
