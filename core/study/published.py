"""An agency's printed DDF tables, as further records of the spatial method.

Each curve, which is one station's depths at one duration, gives a mean and an L-CV. It says nothing
of the tail, and has no years to screen, test or validate. So it is checked here: against its own
shape, against its table's other curves, and against the maxima at or near its station.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..choices import DAY_MIN, INDEX_DURATION_MIN
from ..ddf.depths import log_weights, sampling_correlation
from ..ddf.joint_method import LCV_RANGE
from ..ddf.published_curves import CURVE_KEY, curve_moments, mean_from_one_depth
from ..ddf.storm_climate import usual_log_share
from ..errors import InputError, counted, some_of
from ..language.messages import msg, term
from ..notes import Information
from ..records.neighbours import nearest_others, points_of
from ..tables.ids import match_ids
from ..tables.number_lists import format_numbers
from ..tables.schemas import PUBLISHED_COLUMNS
from .stations import has_position

# What became of a curve.
USED, HAS_MAXIMA = term("used"), term("the maxima are used instead")
NO_STATION, NO_POSITION = term("no such station"), term("no position")
SHORT, SET_ASIDE = term("record too short"), term("gauge set aside")
MISPRINTED, DISORDERED = term("not a frequency curve"), term("durations out of order")
UNLIKE = term("far from the maxima")
WRONG_FATES = (MISPRINTED, DISORDERED, UNLIKE)

# Agencies seldom print a table from fewer years, so it overrates few tables.
ASSUMED_YEARS = 10
# Of a curve, from the GEV that fits it best. Printed Gumbel, GEV and log-Pearson curves of real
# records stay within half of this.
_MOST_MISFIT = 0.08
# A curve shows its spread if it starts by these years, with two return periods or with more. From
# rarer ones, the mean depends too much on which distribution the agency fitted.
_START_OF_TWO_YR, _START_OF_MORE_YR = 3, 10
# Curves are fitted one by one, often to different years. Their means may dip, but by less.
_MOST_DIP = 1.4
# A table that is so many times above or below the maxima is doubted; or is left out.
_DOUBTED_RATIO, _WRONG_RATIO = 1.5, 2.5
# Those limits are up to so many times wider where the usual curve must bridge two durations.
_BRIDGING_SLACK = 2.0
_NEIGHBOURS = 5
NEEDS_MAXIMA = (
    "Published tables cannot stand in for all annual maxima, since they say nothing of the tail. "
    "Daily gauges are enough. To map the tables as they are, use 'Interpolate the index depth'."
)
_CURVE_COLUMNS = [*CURVE_KEY, "years", "n", "l1", "t", "ratio", "fate"]


def no_tables() -> pd.DataFrame:
    return pd.DataFrame(columns=PUBLISHED_COLUMNS)


@dataclass(frozen=True)
class PublishedCurves:
    """`curves` has a row for each printed curve, with its `fate`.

    `years` are those stated or assumed, and `n` is what they count for. `t` is NaN if the curve
    does not show its spread. `ratio` is the table's mean over that of the maxima nearest to it.
    """

    curves: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_CURVE_COLUMNS))
    notes: tuple[str, ...] = ()

    @property
    def records(self) -> pd.DataFrame:
        """The curves that are used, as rows of `record_lmoments` whose t3 is unknown."""
        used = self.curves[self.curves["fate"] == USED]
        return used[[*CURVE_KEY, "n", "l1", "t"]].assign(t3=np.nan)


def published_curves(
    tables: pd.DataFrame,
    stations: pd.DataFrame,
    records: pd.DataFrame,
    fewest_years: int,
    dropped: Collection[str] = (),
    kept: Collection[str] = (),
) -> PublishedCurves:
    """Decide what becomes of each curve of `tables`. `records` are the usable records of maxima.

    The tables of the `dropped` stations are left out. Those of the `kept` ones are used even if
    they are far from the maxima. Raises `InputError` for a fault of the whole file.
    """
    if tables.empty:
        return PublishedCurves()
    depths = with_station_ids(tables, stations)
    curves = _moments(depths, records)
    ids, fitted = curves["station_id"], curves[~curves["is_misprinted"]]
    if not ids.isin(stations["station_id"]).any():
        raise InputError(
            f"No id in the published tables ({some_of(ids.unique(), 3)}) is in the station table "
            f"({some_of(stations['station_id'], 3)}). Give the station of each row in a column "
            "site_id."
        )
    compared = _compared_with_maxima(fitted, stations, records)
    curves["ratio"] = ids.map(compared["ratio"]).astype(float)
    excess = ids.map(compared["excess"]).astype(float)
    cases = {
        NO_STATION: ~ids.isin(stations["station_id"]),
        NO_POSITION: ~ids.isin(stations.loc[has_position(stations), "station_id"]),
        SET_ASIDE: ids.isin(list(dropped)),
        HAS_MAXIMA: _keys(curves).isin(_keys(records)),
        SHORT: curves["years"] < fewest_years,
        MISPRINTED: curves["is_misprinted"],
        DISORDERED: ids.isin(_disordered(fitted)),
        UNLIKE: (excess > _WRONG_RATIO) & ~ids.isin(list(kept)),
    }
    fate = np.select([np.asarray(case, bool) for case in cases.values()], list(cases), USED)
    curves = curves.assign(fate=fate.astype(object), excess=excess)
    _refuse_wrong_unit(curves)
    notes = (*_use_notes(curves, depths), *_omission_notes(curves, fewest_years))
    return PublishedCurves(_anchored(curves, records)[_CURVE_COLUMNS], notes)


def with_station_ids(tables: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """The tables with `station_id`, spelled as in the station table if it is found there."""
    ids = tables["site_id"].astype(object)
    return tables.assign(station_id=match_ids(ids, stations["station_id"]).fillna(ids))


def _keys(table: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(table[CURVE_KEY].astype({"duration_min": float}))


def _moments(depths: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """Each curve's `years`, `n`, `l1` and `t`, and whether it `is_misprinted`.

    A curve that does not show its spread gives only a mean: from its most frequent depth, and the
    L-CV that the maxima have at that duration.
    """
    facts = (
        depths.sort_values("return_period_yr")
        .groupby(CURVE_KEY, as_index=False)
        .agg(
            stated=("years", "min"),
            periods=("return_period_yr", "size"),
            first_yr=("return_period_yr", "first"),
            first_mm=("depth_mm", "first"),
        )
    )
    curves = curve_moments(depths).merge(facts, on=CURVE_KEY)
    # A table often states its years once, in its first row.
    stated = curves["stated"].fillna(curves.groupby("station_id")["stated"].transform("min"))
    years = stated.fillna(ASSUMED_YEARS)
    latest_start_yr = np.where(curves["periods"] > 2, _START_OF_MORE_YR, _START_OF_TWO_YR)
    has_spread = (curves["periods"] > 1) & (curves["first_yr"] <= latest_start_yr)
    is_odd = has_spread & ~curves["t"].between(*LCV_RANGE)
    # Both l1 and t may be negative in a sound curve of rare depths, but never the L-scale.
    is_odd |= (curves["misfit"] > _MOST_MISFIT) | (curves["l1"] * curves["t"] <= 0)
    usual = records.groupby("duration_min")["t"].mean()
    lcv = log_weights(usual.index, curves["duration_min"]) @ usual.to_numpy()
    first_mm, first_yr = curves[["first_mm", "first_yr"]].to_numpy(dtype=float).T
    mean_mm, worth = mean_from_one_depth(first_mm, first_yr, lcv)
    return curves[CURVE_KEY].assign(
        years=years,
        n=years.where(has_spread, years * worth),
        l1=curves["l1"].where(has_spread, mean_mm),
        t=curves["t"].where(has_spread),
        is_assumed=stated.isna(),
        is_misprinted=is_odd,
    )


def _disordered(curves: pd.DataFrame) -> pd.Series:
    """The stations whose mean depth falls far with duration, or whose intensity rises far."""
    ordered = curves.sort_values("duration_min")
    ids, depth = ordered["station_id"], ordered["l1"]
    intensity = depth / ordered["duration_min"]
    falls = depth.groupby(ids).cummax() / depth
    rises = intensity / intensity.groupby(ids).cummin()
    return ids[np.maximum(falls, rises) > _MOST_DIP]


def _compared_with_maxima(
    curves: pd.DataFrame, stations: pd.DataFrame, records: pd.DataFrame
) -> pd.DataFrame:
    """By station, how its table compares with its own maxima, or else with the nearest gauges'.

    A curve is compared with a gauge's nearest duration, bridged by the usual curve. `excess` is
    the `ratio` of their means or its inverse, over the slack of bridging. Both are those of the
    table's worst curve, at the gauge that agrees best.
    """
    ids = stations["station_id"].to_numpy(object)
    is_gauge = stations["station_id"].isin(records["station_id"]).to_numpy()
    nearest = nearest_others(points_of(stations), _NEIGHBOURS, is_gauge)
    nearest[is_gauge] = -1
    nearest[is_gauge, 0] = np.flatnonzero(is_gauge)
    judges = pd.DataFrame(
        {"station_id": ids[np.nonzero(nearest >= 0)[0]], "judge": ids[nearest[nearest >= 0]]},
        dtype=object,
    )
    maxima = records[[*CURVE_KEY, "l1"]].set_axis(["judge", "judge_min", "judge_mm"], axis=1)
    pairs = curves[[*CURVE_KEY, "l1"]].merge(judges).merge(maxima)
    printed_min, judge_min = pairs[["duration_min", "judge_min"]].to_numpy(dtype=float).T
    bridge = np.exp(usual_log_share(printed_min) - usual_log_share(judge_min))
    apart = np.abs(np.log(printed_min / judge_min)) / np.log(DAY_MIN / INDEX_DURATION_MIN)
    ratio = pairs["l1"] / (pairs["judge_mm"] * bridge)
    excess = np.maximum(ratio, 1 / ratio) / _BRIDGING_SLACK ** np.minimum(apart, 1)
    pairs = pairs.assign(apart=apart, ratio=ratio, excess=excess)
    closest = pairs.sort_values(["apart", "judge_min"]).drop_duplicates([*CURVE_KEY, "judge"])
    worst = closest.sort_values("excess").drop_duplicates(["station_id", "judge"], keep="last")
    return worst.drop_duplicates("station_id").set_index("station_id")[["ratio", "excess"]]


def _anchored(curves: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """Bring the means of the used curves to the years of their station's own maxima.

    The spatial method takes a gauge's records to share their years, and so their sampling errors.
    Where a table has a duration that the maxima have too, their ratio shows how its years differ.
    Another duration takes that ratio to the power of the two durations' correlation.
    """
    is_sound = ~curves["is_misprinted"] & (curves["excess"] <= _WRONG_RATIO)
    shared = curves[is_sound].merge(records, on=CURVE_KEY, suffixes=("", "_own"))
    anchors = shared[["station_id"]].assign(
        anchor_min=shared["duration_min"], factor=shared["l1_own"] / shared["l1"]
    )
    used = curves.loc[curves["fate"] == USED, CURVE_KEY]
    pairs = used.rename_axis("curve").reset_index().merge(anchors)
    pairs["power"] = sampling_correlation(pairs["duration_min"], pairs["anchor_min"])
    pairs = pairs.sort_values("power").drop_duplicates("curve", keep="last").set_index("curve")
    factors = (pairs["factor"] ** pairs["power"]).reindex(curves.index, fill_value=1.0)
    return curves.assign(l1=curves["l1"] * factors)


def _refuse_wrong_unit(curves: pd.DataFrame) -> None:
    unlike = curves[curves["fate"] == UNLIKE]
    if len(unlike) and not (curves["fate"] == USED).any():
        raise InputError(
            f"The published tables are about {unlike['ratio'].median():.2g} times the annual "
            f"maxima at or near their stations: {some_of(unlike['station_id'].unique())}. They may "
            "be in other units, or be intensities. State the units in their headers, as in "
            "'depth (in)', 'intensity (mm/h)' or 'duration (h)'. If they are right, keep those "
            "stations (--keep)."
        )


def _names(curves: pd.DataFrame) -> str:
    return some_of(curves["station_id"].unique())


def _with_ratios(curves: pd.DataFrame) -> str:
    tables = curves.drop_duplicates("station_id")
    return some_of(
        msg("{station} (×{ratio:.2g})", station=row.station_id, ratio=row.ratio)
        for row in tables.itertuples()
    )


def _use_notes(curves: pd.DataFrame, depths: pd.DataFrame) -> Iterator[str]:
    """What is used, and what was assumed or doubted in using it."""
    used = curves[curves["fate"] == USED]
    if used.empty:
        yield msg("No published table is used, so the depths are as they would be without them.")
        return
    yield Information(
        msg(
            "The published tables of {stations} give the mean and spread of the maxima for "
            "{minutes} min: {names}. The tail, the tests of regions and the measured error rest "
            "on annual maxima alone.",
            stations=counted(used["station_id"].nunique(), "station"),
            minutes=format_numbers(np.unique(used["duration_min"])),
            names=_names(used),
        )
    )
    if len(assumed := used[used["is_assumed"]]):
        yield msg(
            "These published tables state no length of record, and were weighed as {years} years: "
            "{names}.",
            years=ASSUMED_YEARS,
            names=_names(assumed),
        )
    if len(partial := used[used["t"].isna()]):
        yield msg(
            "These published tables have too few frequent return periods to show the spread of the "
            "maxima: {names}. Only their most frequent depths are used, with the spread of the "
            "other gauges, so other return periods are less sure.",
            names=_names(partial),
        )
    sound = curves[curves["station_id"].isin(used["station_id"]) & ~curves["is_misprinted"]]
    if len(dipping := _dips(depths[_keys(depths).isin(_keys(sound))])):
        yield msg(
            "In these published tables a depth falls as the duration or return period grows, by up "
            "to {percent:.1f} %: {names}. They are still used, and the study's depths never fall.",
            percent=100 * dipping["dip"].max(),
            names=_names(dipping),
        )
    if len(doubted := used[used["excess"] > _DOUBTED_RATIO]):
        yield msg(
            "Check these published tables. They are used, but differ from the annual maxima at or "
            "near their stations by the factor shown: {names}.",
            names=_with_ratios(doubted),
        )


def _dips(depths: pd.DataFrame) -> pd.DataFrame:
    """The depths that are below that of a shorter duration or period, with the share as `dip`."""
    axes = ["duration_min", "return_period_yr"]
    ordered = depths.sort_values(axes)
    highest = [ordered.groupby(["station_id", axis])["depth_mm"].cummax() for axis in axes]
    dip = 1 - ordered["depth_mm"] / np.maximum(*highest)
    return ordered.assign(dip=dip)[dip > 1e-9]


def _omission_notes(curves: pd.DataFrame, fewest_years: int) -> Iterator[str]:
    def with_fate(fate: str) -> pd.DataFrame:
        return curves[curves["fate"] == fate]

    if len(rows := with_fate(NO_STATION)):
        yield msg(
            "Left out: published tables of stations that are not in the station table: {names}.",
            names=_names(rows),
        )
    if len(rows := curves[curves["fate"].isin([NO_POSITION, SET_ASIDE])]):
        yield msg(
            "Left out: published tables of stations that have no position or were set aside: "
            "{names}.",
            names=_names(rows),
        )
    if len(rows := with_fate(SHORT)):
        yield msg(
            "Left out: published curves from fewer than {years} years, at {names}.",
            years=fewest_years,
            names=_names(rows),
        )
    if len(rows := with_fate(MISPRINTED)):
        yield msg(
            "Left out: published curves that do not rise smoothly with the return period, and may "
            "hold a misprint: {names}.",
            names=some_of(
                msg("{station} at {minutes:g} min", station=station, minutes=minutes)
                for station, minutes in rows[CURVE_KEY].to_numpy()
            ),
        )
    if len(rows := with_fate(DISORDERED)):
        yield msg(
            "Left out: published tables in which depth falls far, or intensity rises far, as the "
            "duration grows: {names}. They may mix depths with intensities, or hours with minutes.",
            names=_names(rows),
        )
    if len(rows := with_fate(UNLIKE)):
        yield msg(
            "Left out: published tables that may be in a wrong unit, since they differ from the "
            "annual maxima at or near their stations by the factor shown: {names}. If one is "
            "right, keep its station.",
            names=_with_ratios(rows),
        )
    if len(rows := with_fate(HAS_MAXIMA)):
        yield Information(
            msg(
                "Where a station has both annual maxima and a published curve for a duration, only "
                "the maxima are counted: {names}.",
                names=_names(rows),
            )
        )
