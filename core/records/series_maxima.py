"""The annual maxima of series, with all that the screen needs to set a day aside or to keep it.

A study keeps no series. So its table of maxima has, beside each recorded depth and its date:

- `rest_mm` and `rest_date`: the maximum without the days that are likely wrong, where that differs;
- `doubted_days`: as JSON, the evidence on each doubted day that bears on that row;
- `lost_map_mm`: what the year's wrong days would add to the station's MAP, which is without them.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..choices import DAY_MIN
from ..errors import InputError
from ..language.messages import joined, msg
from ..progress import SILENT, Progress
from ..settings.gauges import MaximaSettings
from ..tables.ids import match_ids
from ..tables.series import RainSeries
from .annual_maxima import AnnualMaxima, annual_maxima, maxima_without, years_of
from .large_days import DRY_MONTH_SHARE, EVIDENCE, day_numbers, doubted_days
from .large_years import GROSS_ERROR, LARGE
from .neighbours import gauge_places
from .screen_checks import FLAGGED, SET_ASIDE
from .weighing import LIKELY_WRONG, verdict

REST_MM, REST_DATE, DAYS, LOST_MAP_MM = "rest_mm", "rest_date", "doubted_days", "lost_map_mm"
DAY_COLUMNS = [REST_MM, REST_DATE, DAYS, LOST_MAP_MM]


def weighed_maxima(
    series: Sequence[RainSeries],
    stations: pd.DataFrame | None,
    settings: MaximaSettings,
    progress: Progress = SILENT,
) -> AnnualMaxima:
    """As `annual_maxima`, with the columns above if any day is doubted."""
    found = annual_maxima(series, **settings.values(), progress=progress.part(0, 0.7))
    ids = pd.Index([record.station_id for record in series])
    if not ids.is_unique:
        return found
    known = ids if stations is None else pd.Index(match_ids(ids, stations["station_id"]))
    places = gauge_places(known, stations)
    map_mm = found.stations["map_mm"].to_numpy(dtype=float, copy=True)
    places["map_mm"] = np.where(places["map_mm"].isna(), map_mm, places["map_mm"])
    maxima = found.maxima.assign(
        station=ids.get_indexer(found.maxima["station_id"]), day=_numbers(found.maxima["date"])
    )
    daily = maxima[maxima["duration_min"] == DAY_MIN]
    doubted = doubted_days(series, daily, places, progress.part(0.7, 0.8))
    if len(wrong := doubted[doubted["chance"] > LIKELY_WRONG]):
        # Many errors raise even a gauge's median, so the days are judged again without them.
        parts = [daily[~daily["station"].isin(wrong["station"])]]
        for station, days in wrong.groupby("station")["day"]:
            left_out = np.isin(day_numbers(series[station]), days)
            rest = maxima_without(series[station], left_out, [DAY_MIN], settings)[0]
            parts.append(rest.assign(station=station, day=_numbers(rest["date"])))
        doubted = doubted_days(series, pd.concat(parts), places, progress.part(0.8, 0.9))
    rows_of, parts = maxima.groupby("station").indices, []
    for station, days in doubted.groupby("station"):
        progress.check()
        part, map_mm[station] = _weighed_station(
            series[station], maxima.iloc[rows_of[station]], days, map_mm[station], settings
        )
        parts.append(part)
    if not parts:
        return found
    table = found.maxima.join(pd.concat(parts)).fillna({REST_DATE: "", DAYS: ""})
    return replace(found, maxima=table, stations=found.stations.assign(map_mm=map_mm))


def _numbers(dates: pd.Series) -> np.ndarray:
    return dates.to_numpy(dtype=object).astype("datetime64[D]").astype(np.int64)


def _weighed_station(
    record: RainSeries,
    maxima: pd.DataFrame,
    days: pd.DataFrame,
    recorded_map_mm: float,
    settings: MaximaSettings,
) -> tuple[pd.DataFrame, float]:
    """The `DAY_COLUMNS` of one station's maxima, and its MAP without the wrong days."""
    days = days.assign(year=years_of(record, days["day"].to_numpy(), settings))
    days = days.sort_values("depth_mm", ascending=False, kind="stable")
    day, is_wrong = days["day"].to_numpy(), (days["chance"] > LIKELY_WRONG).to_numpy()
    rest, map_mm = maxima, recorded_map_mm
    if is_wrong.any():
        left_out = np.isin(day_numbers(record), day[is_wrong])
        durations = sorted(maxima["duration_min"].unique())
        rest, map_mm = maxima_without(record, left_out, durations, settings)
        rest = rest.set_axis(maxima.index)
    is_changed = (rest["depth_mm"] < maxima["depth_mm"]).to_numpy()
    minutes = maxima["duration_min"].to_numpy()[:, None]

    def in_window(table: pd.DataFrame) -> np.ndarray:
        last = _numbers(table["date"])[:, None]
        # A window of steps under a day may begin on the day before.
        span = np.ceil(minutes / DAY_MIN) - (record.step_min == DAY_MIN)
        return (day <= last) & (day >= last - span)

    in_year = maxima["year"].to_numpy()[:, None] == days["year"].to_numpy()
    bears = np.where(
        is_wrong,
        (in_window(maxima) & is_changed[:, None])
        | (in_year & (is_changed[:, None] | (minutes == DAY_MIN))),
        in_window(rest),
    )
    evidence = days[EVIDENCE].astype(float).round(6).astype(object).where(days.notna(), None)
    told = evidence.assign(date=day.astype("datetime64[D]").astype(str)).to_dict("records")
    texts = [[told[at] for at in np.flatnonzero(row)] for row in bears]
    wrong_mm = days["depth_mm"][is_wrong].groupby(days["year"]).sum()
    wrong_mm = wrong_mm[wrong_mm.index.isin(maxima["year"])]
    columns = {
        REST_MM: rest["depth_mm"].where(is_changed),
        REST_DATE: rest["date"].where(is_changed, ""),
        DAYS: [json.dumps(each) if each else "" for each in texts],
        LOST_MAP_MM: maxima["year"].map(wrong_mm / wrong_mm.sum()) * (recorded_map_mm - map_mm),
    }
    return pd.DataFrame(columns, maxima.index), map_mm


def without_wrong_days(maxima: pd.DataFrame) -> pd.DataFrame:
    """The maxima with each `rest_mm` and its date in place of those recorded."""
    if not has_days(maxima):
        return maxima
    rest_mm = pd.to_numeric(maxima[REST_MM], errors="coerce")
    is_changed = rest_mm < maxima["depth_mm"]
    return maxima.assign(
        depth_mm=maxima["depth_mm"].mask(is_changed, rest_mm),
        date=maxima["date"].mask(is_changed, maxima[REST_DATE]),
    )


def has_days(maxima: pd.DataFrame) -> bool:
    return {"date", *DAY_COLUMNS} <= set(maxima.columns)


def lost_map_mm(maxima: pd.DataFrame) -> pd.Series:
    """By station id, what the wrong days of these maxima's years add to its MAP."""
    if not has_days(maxima):
        return pd.Series(dtype=float)
    years = maxima.drop_duplicates(["station_id", "year"])
    return pd.to_numeric(years[LOST_MAP_MM], errors="coerce").groupby(years["station_id"]).sum()


def day_flags(maxima: pd.DataFrame) -> pd.DataFrame:
    """Rows for the table of flags, under the index of the maxima that they concern.

    A doubted day has a row for each maximum that it makes. A wrong day that makes none, since its
    year has a larger one, has a single row with its own depth.
    """
    columns = ["row", "station_id", "year", "duration_min", "depth_mm"]
    columns += ["check", "action", "reason", "date"]
    rows: list[tuple[object, ...]] = []
    if has_days(maxima):
        doubted = maxima[maxima[DAYS].fillna("") != ""]
        rest_mm = without_wrong_days(doubted)["depth_mm"]
        for value in doubted[[*columns[1:5], DAYS]].itertuples():
            try:
                rows += _rows_of_days(value, rest_mm[value.Index])
            except (ValueError, LookupError, TypeError):
                raise InputError(
                    f"The column {DAYS} of station {value.station_id} in {value.year} is not as a "
                    "study wrote it. Remove that column."
                ) from None
    return pd.DataFrame(rows, columns=columns, dtype=object).set_index("row")


def _rows_of_days(value: Any, rest_mm: float) -> Iterator[tuple[object, ...]]:
    key = (value.Index, value.station_id, value.year, value.duration_min)
    is_replaced = rest_mm < value.depth_mm
    for day in json.loads(value.doubted_days):
        told = (_reason(day), day["date"])
        if day["chance"] <= LIKELY_WRONG:
            yield (*key, rest_mm, LARGE, FLAGGED, *told)
        elif is_replaced:
            # The days come largest first.
            is_replaced = False
            yield (*key, value.depth_mm, GROSS_ERROR, SET_ASIDE, *told)
        elif value.duration_min == DAY_MIN:
            yield (*key, day["depth_mm"], GROSS_ERROR, SET_ASIDE, *told)


def _reason(day: Mapping[str, Any]) -> str:
    sentences = [
        msg(
            "{depth:g} mm on {date} is {ratio:.1f} times the station's usual daily maximum.",
            depth=day["depth_mm"],
            date=day["date"],
            ratio=day["ratio"],
        )
    ]
    if day["seen"]:
        sentences.append(
            msg(
                "Within a day of it, the wettest of its neighbours ({seen:.0f}) had {depth:g} mm.",
                seen=day["seen"],
                depth=day["nearby_mm"],
            )
        )
    if day["beside_mm"] == 0:
        sentences.append(msg("No rain was recorded on the day before or after."))
    if day["month_share"] < DRY_MONTH_SHARE:
        sentences.append(msg("That month is in the station's dry season."))
    return joined([*sentences, verdict(day["chance"])])
