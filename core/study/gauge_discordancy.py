"""Why a record is discordant: which L-moment ratio departs, and which year makes it do so."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..frequency.lmoments import RATIOS, sample_lmoments
from ..language.messages import joined, msg
from ..regions.assessment import DISCORDANT

_COLUMNS = ["station_id", "duration_min", "D", "D_critical", "verdict"]
_CAUSE_COLUMNS = ["ratio", "year", "D_without", "why"]


def explained_discordancy(
    sites: pd.DataFrame, used_mm: Callable[[str, float], pd.Series]
) -> pd.DataFrame:
    """D of each record in `sites`, the table of site statistics, and the cause of a discordant one.

    `ratio` is that of t, t3 and t4 which lies the most standard deviations from the mean of the
    region's other gauges. `year` is the one whose removal lowers D most, to `D_without`. `why` says
    both in words. `used_mm` gives a station's depths at a duration, by year.
    """
    causes = {}
    for (_, minutes), region in sites.dropna(subset=["D"]).groupby(["region", "duration_min"]):
        ratios = region[RATIOS].to_numpy(dtype=float)
        for at in np.flatnonzero(region["verdict"] == DISCORDANT):
            depths = used_mm(region["station_id"].iloc[at], minutes)
            others, critical = np.delete(ratios, at, axis=0), region["D_critical"].iloc[at]
            causes[region.index[at]] = _cause(ratios[at], others, depths, critical)
    table = pd.DataFrame(list(causes.values()), list(causes), _CAUSE_COLUMNS, dtype=object)
    table = sites[_COLUMNS].join(table)
    texts = {name: table[name].where(table[name].notna(), "") for name in ("ratio", "why")}
    numbers = dict.fromkeys(["D", "D_critical", "year", "D_without"], float)
    return table.assign(**texts).astype(numbers)


def discordancy_among(ratios: np.ndarray, others: np.ndarray) -> np.ndarray:
    """D of a gauge that had each row of `ratios`, in a region with these other gauges.

    With q the squared Mahalanobis distance from the others' mean under their sums of squares, and
    c = (N − 1)/N, the Sherman–Morrison formula gives D = (N/3) · c² q / (1 + c q).
    """
    count, centre = len(others) + 1, others.mean(axis=0)
    inverse = np.linalg.pinv((others - centre).T @ (others - centre))
    q = np.einsum("ij,jk,ik->i", ratios - centre, inverse, ratios - centre)
    share = (count - 1) / count
    return count / 3 * share**2 * q / (1 + share * q)


def _cause(
    own: np.ndarray, others: np.ndarray, depths: pd.Series, critical: float
) -> tuple[str, float, float, str]:
    usual = others.mean(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        farthest = int(np.argmax(np.abs(own - usual) / others.std(axis=0)))
        # Row i is the record without its year i.
        years = len(depths)
        shorter = np.tile(depths.to_numpy(), (years, 1))[~np.eye(years, dtype=bool)]
        moments = sample_lmoments(shorter.reshape(years, years - 1))
        without = discordancy_among(np.column_stack([moments.t, moments.t3, moments.t4]), others)
    departure = _departure(RATIOS[farthest], own=own[farthest], usual=usual[farthest])
    if np.isnan(without).all():
        return RATIOS[farthest], np.nan, np.nan, departure
    at = int(np.nanargmin(without))
    year, lowest = depths.index[at], without[at]
    blame = msg(
        "The year that adds most to D is {year:.0f}, with {depth:.1f} mm in the fit: without it, D "
        "would be {d:.2f}.",
        year=year,
        depth=depths.iloc[at],
        d=lowest,
    )
    rest = msg("So no single year makes it discordant.") if lowest > critical else ""
    return RATIOS[farthest], year, lowest, joined([departure, blame, rest])


def _departure(ratio: str, **values: float) -> str:
    if ratio == "t":
        return msg(
            "Its L-CV departs most from its region: {own:.2f}, against {usual:.2f} at the other "
            "gauges.",
            **values,
        )
    if ratio == "t3":
        return msg(
            "Its L-skewness departs most from its region: {own:.2f}, against {usual:.2f} at the "
            "other gauges.",
            **values,
        )
    return msg(
        "Its L-kurtosis departs most from its region: {own:.2f}, against {usual:.2f} at the other "
        "gauges.",
        **values,
    )
