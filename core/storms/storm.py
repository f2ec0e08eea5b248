"""An observed storm, and the tables that hold storms."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..choices import CLASS_LIMITS_H, DURATION_CLASSES_H
from ..errors import InputError
from ..tables.labels import any_simulated, is_simulated, labelled
from ..tables.parsing.headers import read_header
from ..tables.reading import text_column

# Shares that agree to this many decimals are a tie; tipping buckets make many.
TIE_DECIMALS = 9


def duration_class_h(duration_min: float) -> int:
    """The class of Noura et al. (2010). A duration on a limit goes to the longer class.

    >>> duration_class_h(89), duration_class_h(90), duration_class_h(3000)
    (1, 2, 24)
    """
    return DURATION_CLASSES_H[bisect_right(CLASS_LIMITS_H, duration_min / 60)]


def peak_position(intensity: np.ndarray, edges: np.ndarray) -> float:
    """The middle of the most intense interval, or their mean, as a share of the duration."""
    level = (intensity / intensity.max()).round(TIE_DECIMALS)
    return float(((edges[1:] + edges[:-1]) / 2)[level == 1].mean() / edges[-1])


def window_maxima(depth_mm: np.ndarray, windows: np.ndarray) -> np.ndarray:
    """The greatest depth in so many consecutive blocks, which lie along the last axis.

    >>> window_maxima(np.array([3.0, 0, 2, 2]), np.array([1, 2, 4])).tolist()
    [3.0, 4.0, 7.0]
    """
    fallen = np.insert(depth_mm.cumsum(axis=-1), 0, 0.0, axis=-1)
    return np.array([(fallen[..., n:] - fallen[..., :-n]).max(axis=-1) for n in windows]).T


@dataclass(frozen=True)
class Storm:
    """Depths in intervals that follow one another from time 0. Rain is steady within each."""

    name: str
    end_min: np.ndarray
    depth_mm: np.ndarray
    station_id: str = ""
    start: np.datetime64 | None = None
    simulated: bool = False

    @property
    def duration_min(self) -> float:
        return float(self.end_min[-1])

    @property
    def total_mm(self) -> float:
        return float(self.depth_mm.sum())

    @property
    def class_h(self) -> int:
        return duration_class_h(self.duration_min)

    @property
    def interval_min(self) -> np.ndarray:
        return np.diff(self.end_min, prepend=0.0)

    @property
    def intensity_mm_h(self) -> np.ndarray:
        return 60 * self.depth_mm / self.interval_min

    @property
    def centroid(self) -> float:
        """The time centroid of the rain, as a share of the duration."""
        middles = self.end_min - self.interval_min / 2
        return float(np.average(middles, weights=self.depth_mm)) / self.duration_min

    @property
    def peak_position(self) -> float:
        return peak_position(self.intensity_mm_h, np.append(0.0, self.end_min))

    @property
    def quartile(self) -> int:
        """The wettest quarter, 1 to 4. Of equals, the one nearest the centroid, then the first."""
        shares = self.shares(4).round(TIE_DECIMALS)
        wettest = np.flatnonzero(shares == shares.max())
        distance = np.abs((wettest + 0.5) / 4 - self.centroid).round(TIE_DECIMALS)
        return int(wettest[distance.argmin()]) + 1

    def mass_curve(self, periods: int) -> np.ndarray:
        """The share of the depth fallen at the `periods` + 1 edges of equal periods."""
        fallen = np.concatenate(([0.0], self.depth_mm.cumsum()))
        edges = np.linspace(0, self.duration_min, periods + 1)
        return np.interp(edges, np.concatenate(([0.0], self.end_min)), fallen / fallen[-1])

    def shares(self, periods: int) -> np.ndarray:
        """The share of the depth in each of `periods` equal periods."""
        return np.diff(self.mass_curve(periods))


def storms_from_table(table: pd.DataFrame) -> list[Storm]:
    """The storms of a table of `storm, end_min, depth_mm` and, optionally, `station_id`."""
    ranks = {name: read_header(str(name)).rank("station_id") for name in table}
    named = sorted((rank, name) for name, rank in ranks.items() if rank is not None)
    table = table.assign(station_id=text_column(table, named[0][1]) if named else "")
    end_min, depth_mm = table.end_min.to_numpy(float), table.depth_mm.to_numpy(float)
    storms, simulated = [], is_simulated(table)
    for (station_id, name), rows in table.groupby(
        ["station_id", "storm"], sort=False
    ).indices.items():
        rows = rows[np.argsort(end_min[rows], kind="stable")]
        storm = Storm(
            str(name), end_min[rows], depth_mm[rows], str(station_id), simulated=simulated
        )
        if not (storm.interval_min > 0).all():
            raise InputError(
                f"Storm {name} has an end_min that is empty, repeated or not above 0. Give the "
                "end of each interval, in minutes from the start of the storm."
            )
        if not (np.isfinite(storm.depth_mm) & (storm.depth_mm >= 0)).all():
            raise InputError(f"Storm {name} has a depth that is empty or negative.")
        storms.append(storm)
    return storms


def storms_table(storms: Sequence[Storm]) -> pd.DataFrame:
    """One row an interval: the table that the pattern tools take."""
    lengths = [len(storm.end_min) for storm in storms]
    table = pd.DataFrame(
        {
            "storm": np.repeat(np.array([s.name for s in storms], dtype=object), lengths),
            "end_min": np.concatenate([storm.end_min for storm in storms]),
            "depth_mm": np.concatenate([storm.depth_mm for storm in storms]),
            "station_id": np.repeat(
                np.array([s.station_id for s in storms], dtype=object), lengths
            ),
        }
    )
    return labelled(table, any_simulated(storms))


def summary_table(storms: Sequence[Storm]) -> pd.DataFrame:
    """One row a storm."""
    table = pd.DataFrame(
        {
            "storm": storm.name,
            "station_id": storm.station_id,
            "start": "" if storm.start is None else str(storm.start).replace("T", " "),
            "duration_min": storm.duration_min,
            "duration_class_h": storm.class_h,
            "depth_mm": storm.total_mm,
            "mean_intensity_mm_h": 60 * storm.total_mm / storm.duration_min,
            "peak_intensity_mm_h": storm.intensity_mm_h.max(),
            "peak_position": storm.peak_position,
            "quartile": storm.quartile,
        }
        for storm in storms
    )
    return labelled(table, any_simulated(storms))
