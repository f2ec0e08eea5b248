"""How often the rare depth was exceeded in each part of the study's area.

A study can be right on the whole and too low in one part, such as a coast that cyclones reach.
The parts follow from the gauges' positions, MAP and elevation alone. They overlap, and have
nothing to do with the regions.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import scipy

from ..language.messages import term
from ..spatial.sphere import centre_of, continuous_longitude
from ..tables.calendars import as_gregorian_years
from ..tables.cautions import Caution

COUNTED_PERIOD_YR = 50.0
FEWEST_GAUGES_FOR_PARTS = 10
# What the column `verdict` says.
TOO_MANY, HEAVY_TAIL = term("too many"), term("too many, and a heavier tail")
WITHIN_CHANCE = term("within chance")
# A part with a heavier tail is cautioned if it has so many times the exceedances that are due.
LEAST_EXCESS = 1.5

_SHARE_IN_A_PART, _FEWEST_IN_A_PART = 0.2, 3
_LEAST_SHARE_KNOWN = 0.8
# Clockwise from the north.
_SIDES = (
    term("the north"), term("the north-east"), term("the east"), term("the south-east"),
    term("the south"), term("the south-west"), term("the west"), term("the north-west"),
)  # fmt: skip
_EXTREMES = {
    "elevation_m": (term("the lowest ground"), term("the highest ground")),
    "map_mm": (term("the driest ground"), term("the wettest ground")),
}
# The test of the tail may be looser, since it raises no caution by itself.
_LEVEL, _TAIL_LEVEL = 0.1, 0.2
# The shares of the maxima that are large, in the test of the tail and in measuring shared storms.
_TAIL_SHARE, _STORM_SHARE = 0.05, 0.1
_RECORD = ["station_id", "duration_min"]


@dataclass(frozen=True)
class PartCounts:
    """`table` has a row for each part, and is empty for a network too small to have parts.

    `hidden` says that each gauge was estimated without its own record. `caution` bears on the
    parts whose exceedances are too many.
    """

    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    hidden: bool = False
    caution: Caution | None = None

    @property
    def notes(self) -> list[str]:
        return [self.caution.note()] if self.caution else []


def count_by_part(
    gauges: pd.DataFrame, maxima: pd.DataFrame, estimates: pd.DataFrame, *, hidden: bool
) -> PartCounts:
    """Count the maxima above `estimates`, which has each record's 50-year depth and expected depth.

    A station-year counts as the share of its durations that exceeded, so a storm counts once. A
    part has too many by either of two tests. Their p-values are multiplied by the number of parts
    (Bonferroni's correction).

    - `p_value` under 0.1: more maxima exceeded `expected_mm` than is due.
    - `tail_p_value` under 0.2: the part has more than its share of the network's largest maxima,
      each taken over its record's median. This counts only if `depth_mm` was also exceeded over
      1.5 times as often as is due. The fit shares the tail between gauges, so it leaves such a
      part too low; but a few gauges have too few years for the first test to show that.
    """
    depths = estimates[[*_RECORD, "depth_mm", "expected_mm"]].dropna()
    values = maxima[[*_RECORD, "year", "depth_mm"]].merge(depths, on=_RECORD, suffixes=("", "_fit"))
    if values["station_id"].nunique() < FEWEST_GAUGES_FOR_PARTS:
        return PartCounts(hidden=hidden)
    years = _StationYears(gauges["station_id"], values)
    station_years = years.by_gauge(1.0)
    parts = {name: part for name, part in parts_of(gauges).items() if station_years[part].any()}
    members = np.array(list(parts.values()))
    tried = len(np.unique(members, axis=0))

    of_depth = years.by_gauge(values["depth_mm"] > values["depth_mm_fit"])
    of_expected = members @ years.by_gauge(values["depth_mm"] > values["expected_mm"])
    total, sharing = members @ station_years, _shared_storm_factors(members, years, values)
    due = total / COUNTED_PERIOD_YR
    chance = _chance_of(of_expected, due, sharing * (1 - 1 / COUNTED_PERIOD_YR))
    # The network's count of large maxima is fixed, so a part's share of them varies less.
    large, share = years.by_gauge(_is_large(values)), total / station_years.sum()
    tail_chance = _chance_of(
        members @ large, share * large.sum(), sharing * (1 - _TAIL_SHARE) * (1 - share)
    )
    p_value, tail_p_value = np.minimum(tried * np.array([chance, tail_chance]), 1)
    is_heavy = (tail_p_value < _TAIL_LEVEL) & (members @ of_depth > LEAST_EXCESS * due)
    table = pd.DataFrame(
        {
            "part": list(parts),
            "gauges": members.sum(axis=1),
            "return_period_yr": COUNTED_PERIOD_YR,
            "station_years": np.rint(total).astype(int),
            "exceedances_due": due,
            "exceedances": members @ of_depth,
            "exceedances_of_expected": of_expected,
            "p_value": p_value,
            "tail_p_value": tail_p_value,
            "verdict": np.select(
                [is_heavy, p_value < _LEVEL], [HEAVY_TAIL, TOO_MANY], WITHIN_CHANCE
            ),
        }
    )
    over = table[table["verdict"] != WITHIN_CHANCE]
    excess = (over["exceedances"] / over["exceedances_due"]).round(6).set_axis(over["part"])
    worst_first = {name: parts[name] for name in excess.sort_values(ascending=False).index}
    return PartCounts(table, hidden, _caution(worst_first, of_depth, station_years))


def _caution(
    parts: dict[str, np.ndarray], exceedances: np.ndarray, station_years: np.ndarray
) -> Caution | None:
    """One caution for the parts that have too many, given worst first. The counts are by gauge.

    A part is left out if it has too many only through the gauges that it shares with worse ones.
    """
    due = station_years / COUNTED_PERIOD_YR
    names, cautioned = [], np.zeros(len(due), bool)
    for name, part in parts.items():
        rest = part & ~cautioned
        if not (part & cautioned).any() or exceedances[rest].sum() > LEAST_EXCESS * due[rest].sum():
            names.append(name)
            cautioned |= part
    facts = {
        "parts": names,
        "years": COUNTED_PERIOD_YR,
        "exceedances": round(float(exceedances[cautioned].sum()), 1),
        "due": round(float(due[cautioned].sum()), 1),
    }
    gauges = tuple(np.flatnonzero(cautioned).tolist())
    return Caution("exceeded-part", gauges=gauges, values=facts) if names else None


def parts_of(gauges: pd.DataFrame) -> dict[str, np.ndarray]:
    """By its name, whether each gauge is in the part: the fifth of them that is most so.

    Gauges that tie are in or out together. So a part can grow too large to be one, and is left out.
    """
    size = max(round(_SHARE_IN_A_PART * len(gauges)), _FEWEST_IN_A_PART)
    parts = {}
    for name, measure in _measures(gauges):
        # Rounding keeps the ties of a regular grid, whatever the order of the gauges.
        measure = np.nan_to_num(measure.round(6), nan=-np.inf)
        part = measure >= np.sort(measure)[-size]
        if part.mean() <= 0.5:
            parts[name] = part
    return parts


def _measures(gauges: pd.DataFrame) -> Iterator[tuple[str, np.ndarray]]:
    """The name of each part, and a measure that is largest at its gauges."""
    lon, lat = centre_of(gauges["lon"], gauges["lat"])
    east = (continuous_longitude(gauges["lon"], lon) - lon) * math.cos(math.radians(lat))
    north = gauges["lat"].to_numpy(dtype=float) - lat
    for step, name in enumerate(_SIDES):
        bearing = 2 * math.pi * step / len(_SIDES)
        yield name, east * math.sin(bearing) + north * math.cos(bearing)
    yield term("the middle"), -np.hypot(east, north)
    for column, (low, high) in _EXTREMES.items():
        known = gauges[column].to_numpy(dtype=float)
        if np.isfinite(known).mean() >= _LEAST_SHARE_KNOWN:
            yield from ((low, -known), (high, known))


class _StationYears:
    """Averages a quantity of the annual maxima over the durations of each gauge and year."""

    def __init__(self, station_ids: pd.Series, values: pd.DataFrame) -> None:
        gauge = pd.Index(station_ids).get_indexer(values["station_id"])
        years, year = np.unique(as_gregorian_years(values["year"]), return_inverse=True)
        self._shape = len(station_ids), len(years)
        self._cells = gauge * len(years) + year
        self._weights = 1 / np.bincount(self._cells)[self._cells]

    def means(self, quantity: pd.Series | float) -> np.ndarray:
        """Shaped (gauge, year), with 0 where there is no maximum."""
        weighted = self._weights * np.asarray(quantity, dtype=float)
        return np.bincount(self._cells, weighted, math.prod(self._shape)).reshape(self._shape)

    def by_gauge(self, quantity: pd.Series | float) -> np.ndarray:
        return self.means(quantity).sum(axis=1)


def _is_large(values: pd.DataFrame) -> pd.Series:
    """Whether each maximum, over its record's median, is among the largest of its duration."""
    median_mm = values.groupby(_RECORD)["depth_mm"].transform("median")
    growth = values["depth_mm"] / median_mm.where(median_mm > 0)
    return growth.groupby(values["duration_min"]).rank(pct=True) > 1 - _TAIL_SHARE


def _shared_storm_factors(
    members: np.ndarray, years: _StationYears, values: pd.DataFrame
) -> np.ndarray:
    """How many times a part's count varies more than one of independent maxima.

    This is the design effect of Rao and Scott (1992), with each year as a cluster. It is measured
    on the largest tenth of each record, so it does not depend on the estimates. It is at least
    what independent gauges would give, which is under 1 where a count is a mean over durations.
    """
    records = values.groupby(_RECORD)["depth_mm"]
    above = _STORM_SHARE * records.transform("size") + 1 - records.rank(ascending=False)
    departure = above.clip(0, 1) - _STORM_SHARE
    by_year = years.means(departure)
    together = ((members @ by_year) ** 2).sum(axis=1)
    apart = members @ (by_year**2).sum(axis=1)
    return np.maximum(together, apart) / (members @ years.by_gauge(departure**2))


def _chance_of(count: np.ndarray, due: np.ndarray, dispersion: np.ndarray) -> np.ndarray:
    """The chance of so large a count, if its variance is `dispersion` times its mean, `due`.

    It is the mid-p of a Poisson count, with both numbers divided by the dispersion.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        chance = scipy.special.gammainc(count / dispersion + 0.5, due / dispersion)
    return np.where(count > due, np.nan_to_num(chance, nan=1.0), 1.0)
