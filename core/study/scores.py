"""Summing up the estimates at hidden gauges."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..tables.number_lists import format_numbers
from ..tables.schemas import DDF_KEY

PAPER_ERROR_PERCENT = 19
# A count of exceedances says nothing until a few are due.
_FEWEST_DUE = 3


def residual_table(pairs: pd.DataFrame) -> pd.DataFrame:
    """The band is widened by the gauge's own sampling error, as its depth is an estimate too."""
    ratio = pairs["depth_mm"] / pairs["gauge_mm"]
    half_band = np.log(pairs["upper_mm"] / pairs["lower_mm"]) / 2
    allowed = np.hypot(half_band, 1.645 * pairs["gauge_log_sd"])
    table = pairs.assign(
        difference_percent=100 * (ratio - 1),
        covered=np.abs(np.log(ratio)) <= allowed,
        known_map_difference_percent=100 * (pairs["known_map_depth_mm"] / pairs["gauge_mm"] - 1),
    )
    later = ["expected_mm", "known_map_depth_mm", "known_map_difference_percent"]
    table = table[[*table.columns.drop(later), *later]]
    order = ["method", "station_id", *DDF_KEY[1:]]
    return table.sort_values(order, ascending=[False, True, True, True], ignore_index=True)


def exceedance_table(
    maxima: pd.DataFrame, estimates: pd.DataFrame, key: Sequence[str]
) -> pd.DataFrame:
    """How often the annual maxima passed the estimates. `key` must have the return period.

    A gauge's own fit runs low for rare storms, so it cannot judge bias. Here the bias is how far
    the expected-probability depths lie above those that would be passed just as often as is due.
    """
    record = ["station_id", "duration_min"]
    by_record = maxima.groupby(record)
    sizes = by_record.size()
    counts, order = sizes.to_numpy(), np.argsort(by_record.ngroup().to_numpy(), kind="stable")
    firsts, depths = np.cumsum(counts) - counts, maxima["depth_mm"].to_numpy()[order]
    known = sizes.index.get_indexer(pd.MultiIndex.from_frame(estimates[record]))
    estimates, known = estimates[known >= 0], known[known >= 0]
    estimated, rows = estimates[["depth_mm", "expected_mm"]].to_numpy(), []
    # One case at a time: all of them beside every year would take a gigabyte in a large network.
    for values, group in estimates.groupby(list(key), sort=False).indices.items():
        first, count = firsts[known[group]], counts[known[group]]
        observed = depths[
            np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())
        ]
        best, expected = np.repeat(estimated[group].T, count, axis=1)
        row, ratio = dict(zip(key, values)), observed / expected
        due = len(observed) / row["return_period_yr"]
        right = np.quantile(ratio, 1 - 1 / row["return_period_yr"], method="weibull")
        rows.append(
            {
                **row,
                "station_years": len(observed),
                "exceedances_due": due,
                "exceedances": int((observed > best).sum()),
                "exceedances_of_expected": int((ratio > 1).sum()),
                "bias_percent": 100 * (1 / right - 1) if due >= _FEWEST_DUE and right else np.nan,
            }
        )
    return pd.DataFrame(rows).sort_values(
        list(key), ascending=[name != "method" for name in key], ignore_index=True
    )


def score_table(
    residuals: pd.DataFrame, maxima: pd.DataFrame, estimates: pd.DataFrame
) -> pd.DataFrame:
    error = residuals["difference_percent"].abs()
    table = residuals.assign(
        error=error,
        covered=100.0 * residuals["covered"],
        near=100.0 * (error <= PAPER_ERROR_PERCENT),
        known_map_error=residuals["known_map_difference_percent"].abs(),
    )
    order = ["method", *DDF_KEY[1:]]
    counted = exceedance_table(maxima, estimates, order)
    table = table.merge(counted[[*order, "bias_percent"]], how="left")

    def summary(key: Sequence[str]) -> pd.DataFrame:
        return table.groupby(["method", *key], as_index=False).agg(
            gauges=("station_id", "nunique"),
            error_percent=("error", "mean"),
            bias_percent=("bias_percent", "mean"),
            coverage_90_percent=("covered", "mean"),
            within_19_percent=("near", "mean"),
            known_map_error_percent=("known_map_error", "mean"),
            durations_tested_min=("duration_min", lambda each: format_numbers(np.unique(each))),
        )

    scores = pd.concat([summary(key) for key in (DDF_KEY[1:], DDF_KEY[1:2], [])])
    scores = scores.merge(counted.drop(columns="bias_percent"), how="left")
    return scores.sort_values(
        order, ascending=[False, True, True], na_position="first", ignore_index=True
    )
