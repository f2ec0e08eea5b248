"""How the gauges, the annual maxima and the regions of two runs differ.

In every table here, a column that ends in _before is of the earlier run, and one in _after of the
later.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from ..language.messages import listed, term, year_span
from ..records.screening import VALUE_KEY
from ..spatial.sphere import earth_points, over_ground_km
from .stations import known_places

SIDES = ("_before", "_after")
ADDED, REMOVED, MOVED, RENAMED = term("added"), term("removed"), term("moved"), term("renamed")
OTHER_MAP, OTHER_ELEVATION = term("another MAP (mm)"), term("another elevation (m)")
OTHER_STATUS, OTHER_FATE = term("another status"), term("treated otherwise")
ALTERED, OTHER_CORRECTION = term("altered"), term("corrected otherwise")
TABLE_ADDED, TABLE_REMOVED = term("published table added"), term("published table removed")
TABLE_ALTERED = term("published table altered, or used otherwise")
_SAME_PLACE_KM = 0.01


def paired_stations(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """One row for each station of either run, with its latest `name` and how far it `moved_km`.

    A MAP that was interpolated is left unknown: it is no record, and shifts with every neighbour.
    """
    columns = ["station_id", "name", "lon", "lat", "elevation_m", "map_mm", "status", "region"]
    kinds = {name: float if name in columns[2:6] else object for name in columns}
    earlier, later = (
        (table.assign(map_mm=known_places(table).map_mm) if len(table) else table)
        .reindex(columns=columns)
        .astype(kinds)
        for table in (before, after)
    )
    pairs = earlier.merge(later, "outer", "station_id", suffixes=SIDES)
    was, now = (earth_points(pairs[f"lon{side}"], pairs[f"lat{side}"]) for side in SIDES)
    return pairs.assign(
        name=pairs["name_after"].where(pairs["status_after"].notna(), pairs["name_before"]),
        moved_km=over_ground_km(np.linalg.norm(now - was, axis=1)),
    )


def has_moved(pairs: pd.DataFrame) -> pd.Series:
    return pairs["moved_km"] > _SAME_PLACE_KM


def gauge_changes(pairs: pd.DataFrame) -> pd.DataFrame:
    """A row for each change of a station: station_id, name, change, before and after."""
    was_there, is_there = (pairs[f"status{side}"].notna() for side in SIDES)
    in_both = was_there & is_there
    pairs = pairs.assign(**{f"position{side}": _positions(pairs, side) for side in SIDES})
    cases = [
        (ADDED, "status", ~was_there),
        (REMOVED, "status", ~is_there),
        (OTHER_STATUS, "status", in_both & _other_text(pairs, "status")),
        (MOVED, "position", has_moved(pairs)),
        (OTHER_MAP, "map_mm", in_both & _other_number(pairs, "map_mm")),
        (OTHER_ELEVATION, "elevation_m", in_both & _other_number(pairs, "elevation_m")),
        (RENAMED, "name", in_both & _other_text(pairs, "name")),
    ]
    rows = [
        (station, name, change, before, after)
        for change, column, found in cases
        for station, name, before, after in pairs.loc[
            found, ["station_id", "name", *(column + side for side in SIDES)]
        ].to_numpy()
    ]
    return pd.DataFrame(rows, columns=["station_id", "name", "change", "before", "after"])


def table_changes(
    before: pd.DataFrame, after: pd.DataFrame, names: Mapping[str, str]
) -> pd.DataFrame:
    """As `gauge_changes`, for each station whose published table differs in a depth or its use."""

    def by_station(table: pd.DataFrame) -> dict[str, set[tuple[object, ...]]]:
        columns = ["duration_min", "return_period_yr", "depth_mm", "years_counted", "fate"]
        rows = table.reindex(columns=["station_id", *columns])
        rows["years_counted"] = rows["years_counted"].astype(float).fillna(0)
        return {
            id_: set(map(tuple, own[columns].to_numpy())) for id_, own in rows.groupby("station_id")
        }

    was, now = by_station(before), by_station(after)
    changes = {
        **dict.fromkeys(was, TABLE_REMOVED),
        **{station: TABLE_ALTERED if station in was else TABLE_ADDED for station in now},
    }
    rows = [
        (station, names.get(station, ""), change, np.nan, np.nan)
        for station, change in changes.items()
        if was.get(station) != now.get(station)
    ]
    return pd.DataFrame(rows, columns=["station_id", "name", "change", "before", "after"])


def changed_values(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """The annual maxima that differ, each with its `change`, and depth_mm, fate and used_mm.

    A value is known by its station, year and duration. Where that is given twice, the values that
    were used are paired first.
    """
    pairs = _numbered(before).merge(_numbered(after), "outer", [*VALUE_KEY, "copy"], suffixes=SIDES)
    cases = {
        ADDED: pairs["fate_before"].isna(),
        REMOVED: pairs["fate_after"].isna(),
        ALTERED: _other_number(pairs, "depth_mm"),
        OTHER_FATE: _other_text(pairs, "fate"),
        OTHER_CORRECTION: _other_number(pairs, "used_mm"),
    }
    change = np.select([np.asarray(found, bool) for found in cases.values()], list(cases), "")
    return pairs.assign(change=change)[change != ""].reset_index(drop=True)


def values_by_gauge(values: pd.DataFrame) -> pd.DataFrame:
    """`changed_values`, with one row for each station, change and pair of fates.

    A row counts its `values` and lists their `years`. Its depths are those of the value that was
    altered most, or else of the largest.
    """
    key = ["station_id", "change", "fate_before", "fate_after"]
    values = values.fillna({"fate_before": "", "fate_after": ""})
    was, now = (values[f"depth_mm{side}"].fillna(0) for side in SIDES)
    weight = (now - was).abs().where(values["change"] == ALTERED, np.maximum(was, now))
    values = values.iloc[np.argsort(-weight.to_numpy(), kind="stable")]
    rows = values.drop_duplicates(key).set_index(key)[[f"depth_mm{side}" for side in SIDES]]
    rows["values"] = values.groupby(key).size()
    years = values.groupby(key)["year"].unique()
    # As objects, since a column of text would keep only the English.
    rows["years"] = pd.Series(list(map(year_spans, years)), years.index, object)
    return rows.sort_index().reset_index()


def year_spans(years: Iterable[float]) -> str:
    """
    >>> year_spans([2003, 2001, 2002, 2008])
    '2001–2003, 2008'
    """
    known = {int(year) for year in years if pd.notna(year)}
    firsts = sorted(year for year in known if year - 1 not in known)
    lasts = sorted(year for year in known if year + 1 not in known)
    return listed(map(year_span, firsts, lasts))


@dataclass(frozen=True)
class RegionChanges:
    """`successors` maps an earlier region's name to that of the same region in the later run.

    `regions` has a row for each such pair, and for each region that has no partner. `moved` has
    the paired stations that went to another region than the successor of their own.
    """

    successors: dict[str, str]
    regions: pd.DataFrame
    moved: pd.DataFrame

    @property
    def differ(self) -> bool:
        columns = ("stations", "verdict", "distribution")
        table = self.regions
        has_other_members = (table["shared"] != table["stations_after"]).any()
        return has_other_members or any(_other_text(table, name).any() for name in columns)


def region_changes(pairs: pd.DataFrame, before: pd.DataFrame, after: pd.DataFrame) -> RegionChanges:
    """Pair the regions by their members: so that as few gauges as possible change region."""
    names = [f"region{side}" for side in SIDES]
    members = pairs[(pairs[names].fillna("") != "").all(axis=1)]
    shared = members.groupby(names).size()
    counts = shared.unstack(fill_value=0)
    best = zip(*scipy.optimize.linear_sum_assignment(counts.to_numpy(int), maximize=True))
    successors = {counts.index[a]: counts.columns[b] for a, b in best if counts.iat[a, b]}
    columns = ["region", "stations", "verdict", "distribution"]
    was, now = (table[columns].add_suffix(side) for table, side in zip((before, after), SIDES))
    was["region_after"] = [successors.get(name, "") for name in was["region_before"]]
    now = now.astype({"region_after": object})
    regions = was.astype({"region_after": object}).merge(now, "outer", "region_after")
    regions["shared"] = [shared.get(tuple(pair), 0) for pair in regions[names].to_numpy()]
    has_left = members["region_before"].map(successors).astype(object) != members["region_after"]
    return RegionChanges(successors, regions, members[has_left])


def _numbered(maxima: pd.DataFrame) -> pd.DataFrame:
    numbers = ["year", "duration_min", "depth_mm", "used_mm"]
    kinds = {"station_id": object, "fate": object, **dict.fromkeys(numbers, float)}
    table = maxima[list(kinds)].astype(kinds).sort_values(["used_mm", "depth_mm"])
    return table.assign(copy=table.groupby(VALUE_KEY, dropna=False, sort=False).cumcount())


def _positions(pairs: pd.DataFrame, side: str) -> list[str]:
    return [f"{lon:.4f}, {lat:.4f}" for lon, lat in zip(pairs[f"lon{side}"], pairs[f"lat{side}"])]


def _other_number(pairs: pd.DataFrame, column: str) -> np.ndarray:
    before, after = (pairs[column + side].to_numpy(float) for side in SIDES)
    return ~np.isclose(before, after, rtol=1e-6, atol=0, equal_nan=True)


def _other_text(pairs: pd.DataFrame, column: str) -> np.ndarray:
    before, after = (pairs[column + side].to_numpy(object, na_value="") for side in SIDES)
    return before != after
