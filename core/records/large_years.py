"""Large annual maxima: real storms, or errors?

Each station-year is weighed as `weighing` describes. The evidence is its size against the tail of
the network, its other durations, its last digits, the gauge's MAP, and the neighbours in that year.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..language.messages import joined, msg, term
from . import weighing
from .neighbours import nearest_others, points_of
from .screen_checks import FLAGGED, SET_ASIDE, VERY_LARGE, Finding, world_record_mm

GROSS_ERROR, LARGE = term("gross error"), term("very large")

# A neighbour with so many times its usual maximum had a notable storm.
_NOTABLE = 2.0
_NEIGHBOURS = 8
# Round figures come from estimates too, so they never count for more than these odds.
_MOST_FOR_DIGITS = 1000.0
_FEW_YEARS = 5
# The share of great storms that are wider than the gauges' spacing, and the chance that such a
# storm reaches one neighbour. There its rank u among the years has the density a · u^(a − 1).
_WIDE_SHARE, _REACH, _RANK_POWER = 0.5, 0.4, 0.3
# A depth contradicts another duration's if it is this many times what that one allows.
_CONTRADICTION = 4.0


def lone_slips(values: pd.DataFrame) -> Finding:
    """Find very large depths that the year's other durations rule out, but a tenth of which fits.

    A window holds no more than a longer one, nor more than the shorter ones that cover it.
    """
    year = values.groupby("station_year")[["depth_mm", "duration_min"]]
    shorter, longer, depth = year.shift(), year.shift(-1), values["depth_mm"]
    covering = shorter["depth_mm"] * np.ceil(values["duration_min"] / shorter["duration_min"])
    most = longer["depth_mm"].fillna(covering)
    tenth_fits = (depth / 10 <= 1.1 * most) & ~(depth / 10 < 0.9 * shorter["depth_mm"])
    return Finding(
        (values["ratio"] > VERY_LARGE) & (depth > _CONTRADICTION * most) & tenth_fits,
        GROSS_ERROR,
        SET_ASIDE,
        lambda row: msg(
            "The year's other durations allow {most:g} mm at most. A tenth of this depth would fit "
            "them: the decimal point has probably slipped.",
            most=most[row],
        ),
    )


def large_findings(
    values: pd.DataFrame, places: pd.DataFrame, weighed_by_day: pd.Series
) -> Iterator[Finding]:
    """Set aside the years that are likely errors, and flag the others' very large depths.

    A year that was `weighed_by_day` has been judged on better evidence, from its series.
    """
    wet = values[values["ratio"] > 0]
    if wet.empty:
        return
    years = _years(wet, places)
    years = years.join(_weighed(years, nearest_others(points_of(places), _NEIGHBOURS)))
    year = values["station_year"]
    chance = year.map(years["chance"]).mask(weighed_by_day.groupby(year).transform("any"))
    beyond_record = values["depth_mm"] > world_record_mm(values["duration_min"])
    impossible = beyond_record.groupby(year).transform("any")
    record = msg("A depth of this year is beyond the world's greatest.")
    yield Finding(impossible, GROSS_ERROR, SET_ASIDE, record)
    wrong = ~impossible & (chance > weighing.LIKELY_WRONG)
    highest = values["ratio"] == year.map(years["ratio"])
    large = (values["ratio"] > VERY_LARGE) | (highest & (chance > weighing.PERHAPS_WRONG))
    flagged = large & chance.notna() & ~wrong & ~impossible
    told = years.loc[year[wrong | flagged].unique()]
    reasons = {row.Index: _reason(row) for row in told.itertuples()}
    yield Finding(wrong, GROSS_ERROR, SET_ASIDE, lambda row: reasons[year[row]])
    yield Finding(flagged, LARGE, FLAGGED, lambda row: reasons[year[row]])


def _years(values: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """By `station_year`: the row that is most times its usual depth, and what the others add."""
    of_year = values.groupby("station_year")
    columns = ["station_year", "station", "year", "duration_min", "depth_mm", "ratio"]
    # Sorted, since `idxmax` of so many groups is slow in older pandas.
    largest_first = values[columns].sort_values("ratio", ascending=False, kind="stable")
    years = largest_first.drop_duplicates("station_year").set_index("station_year").sort_index()
    years["typical"], years["durations"] = of_year["ratio"].median(), of_year.size()
    years["map_mm"] = places["map_mm"].to_numpy()[years["station"]]
    years["digit_odds"] = _digit_odds(values, years)
    return years


def _digit_odds(values: pd.DataFrame, years: pd.DataFrame) -> pd.Series:
    """How much likelier a year's last digits are if its decimal point was lost than if not.

    Every depth is then a whole number, and one that was whole already ends in a zero. Both count
    as far as they are unusual at the gauge.
    """
    depths = values.drop_duplicates(["station_year", "depth_mm"])
    year, depth_mm = depths["station_year"], depths["depth_mm"]
    is_whole = (depth_mm - depth_mm.round()).abs() < 1e-6
    ends_in_zero = is_whole & (depth_mm.round() % 10 == 0)
    whole, zero = (x.groupby(depths["station"]).transform("mean") for x in (is_whole, ends_in_zero))
    whole = whole.clip(0.1, 0.95)
    zero = (zero / whole).clip(0.1, whole)
    of_digits = np.log((whole / zero).where(ends_in_zero, (1 - whole) / (1 - zero)))
    # An observer who rounds does so all year, so whole years are counted as well as single depths.
    all_whole, ordinary = is_whole.groupby(year).all(), years["ratio"] < weighing.WORTH_WEIGHING
    seen, count = (
        x.groupby(years["station"]).transform("sum") for x in (all_whole & ordinary, ordinary)
    )
    by_chance = (seen + _FEW_YEARS * whole.groupby(year).prod()) / (count + _FEW_YEARS)
    odds = all_whole * np.exp(of_digits.groupby(year).sum()) / by_chance
    return odds.clip(upper=_MOST_FOR_DIGITS)


def _weighed(years: pd.DataFrame, nearest: np.ndarray) -> pd.DataFrame:
    """Each year's `chance` of being an error, and how many neighbours were `seen` and `shared` it.

    There are three kinds of error, each with its own rate: a wild value at any duration; all
    durations ten times too large; and the same with the last digits of a lost decimal point.
    """
    station, ratio = years["station"].to_numpy(), years["ratio"].to_numpy()
    typical = np.log(years["typical"].to_numpy())
    # The highest of several ratios is above 1 in an ordinary year.
    highest = np.log(years["ratio"] / years.groupby("durations")["ratio"].transform("median"))
    highest = np.maximum(highest.to_numpy(), typical)
    beyond = weighing.beyond_known_storms(ratio, years["map_mm"].to_numpy())
    large = np.flatnonzero(ratio > weighing.WORTH_WEIGHING)
    others = _same_year(years, large, nearest)
    # Gauges that fail together, as after one wrong import, must not bear each other out.
    is_witness = (others >= 0) & (beyond[others] < 1)
    digits = years["digit_odds"].to_numpy()[large]
    chance, by_kind = np.zeros(len(years)), np.zeros((len(large), 3))
    # Starting from doubt, so that errors cannot vouch for each other by widening the tail.
    by_kind[ratio[large] > 2 * VERY_LARGE] = 1 / 3
    for _ in range(weighing.ROUNDS):
        chance[large] = by_kind.sum(axis=1)
        wild_scale, wet_scale, dry_scale = (
            weighing.storm_scales(size, 1 - chance, station, nearest)[0]
            for size in (highest, typical, -typical)
        )
        wild = weighing.WILD_DENSITY / weighing.storm_density(highest, wild_scale, beyond)
        # Dry years are often further below the usual than wet ones are above it.
        tenth = typical - np.log(10)
        slip = weighing.logistic_density(tenth, np.where(tenth < 0, dry_scale, wet_scale))
        slip /= weighing.storm_density(typical, wet_scale, beyond)
        rates = weighing.error_rates(by_kind, len(years))
        odds = rates * np.column_stack([wild[large], slip[large], slip[large] * digits])
        # A neighbour's great year may be an error too, so it is never rarer than errors are.
        rank = 1 / (1 + np.exp(highest / wild_scale))
        odds /= _support(rank[others] + rates.sum(axis=1)[:, None], is_witness)[:, None]
        by_kind = odds / (1 + odds.sum(axis=1, keepdims=True))
    found = {
        "chance": by_kind.sum(axis=1),
        "slip_chance": by_kind[:, 1:].sum(axis=1),
        "seen": (others >= 0).sum(axis=1),
        "shared": ((others >= 0) & (ratio[others] > _NOTABLE)).sum(axis=1),
    }
    return pd.DataFrame(found, years.index[large]).reindex(years.index, fill_value=0)


def _same_year(years: pd.DataFrame, rows: np.ndarray, nearest: np.ndarray) -> np.ndarray:
    """For these rows of `years`, those of their neighbours in the same year, or -1."""
    stations = nearest[years["station"].to_numpy()[rows]]
    year = np.repeat(years["year"].to_numpy()[rows], nearest.shape[1])
    known = pd.MultiIndex.from_frame(years[["station", "year"]])
    wanted = pd.MultiIndex.from_arrays([stations.ravel(), year])
    return known.get_indexer(wanted).reshape(stations.shape)


def _support(ranks: np.ndarray, is_seen: np.ndarray) -> np.ndarray:
    """How much likelier the neighbours' years are beside a storm than beside an error.

    A rank is the chance of a year at least so large. A storm may be local, so neighbours with
    ordinary years at most double the odds of an error.
    """
    each = 1 - _REACH + _REACH * _RANK_POWER * np.minimum(ranks, 1) ** (_RANK_POWER - 1)
    return 1 - _WIDE_SHARE + _WIDE_SHARE * np.where(is_seen, each, 1).prod(axis=1)


def _reason(year: pd.Series) -> str:
    sentences = [
        msg(
            "{depth:g} mm in {minutes:g} min is {ratio:.1f} times the station's usual maximum.",
            depth=year.depth_mm,
            minutes=year.duration_min,
            ratio=year.ratio,
        )
    ]
    if year.depth_mm > year.map_mm / 2:
        sentences.append(msg("The station's MAP is {map_mm:.0f} mm.", map_mm=year.map_mm))
    if year.slip_chance > max(year.chance / 2, weighing.PERHAPS_WRONG):
        sentences.append(
            msg("The year's depths are round figures, as if the decimal point had been lost.")
            if year.digit_odds > 2
            else msg("A tenth of the year's depths would make an ordinary year.")
        )
    if year.seen:
        sentences.append(
            msg(
                "Neighbours with over twice their usual maximum that year: {shared} of {seen}.",
                shared=year.shared,
                seen=year.seen,
            )
        )
    return joined([*sentences, weighing.verdict(year.chance)])
