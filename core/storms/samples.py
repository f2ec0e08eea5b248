"""Choosing and grouping the storms from which a pattern is drawn."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..choices import ALL, DURATION_CLASSES_H, GROUPINGS, MIN_INTERVALS
from ..errors import InputError, some_of
from ..tables.ids import match_ids
from .storm import TIE_DECIMALS, Storm

# Weibull positions first reach 10 % and 90 % with nine storms.
FEW_STORMS = 10


@dataclass(frozen=True)
class Selection:
    """`regions` gives each station's region, for the grouping "region"."""

    grouping: str = "pooled"
    regions: Mapping[str, str] | None = None
    above_class_mean: bool = False
    min_intervals: int = MIN_INTERVALS
    longest_h: float | None = None


@dataclass(frozen=True)
class StormSample:
    """The storms of one station or region in one duration class, or in all of them."""

    group: str
    duration_class: str
    storms: tuple[Storm, ...]

    @property
    def label(self) -> str:
        return sample_label(self.group, self.duration_class)

    @property
    def key(self) -> dict[str, str]:
        return {"group": self.group, "duration_class_h": self.duration_class}


def class_label(duration_class: str) -> str:
    return "all durations" if duration_class == ALL else f"{duration_class} h"


def sample_label(group: str, duration_class: str) -> str:
    duration = class_label(duration_class)
    return duration if group == ALL else f"{group}, {duration}"


def select_storms(storms: Sequence[Storm], selection: Selection) -> tuple[list[Storm], list[str]]:
    """The storms that pass, and a note for every reason that others did not."""
    kept, notes = list(storms), []

    def keep(passes: Callable[[Storm], bool], reason: str) -> None:
        before = len(kept)
        kept[:] = filter(passes, kept)
        if len(kept) < before:
            notes.append(f"{before - len(kept):,} of {before:,} storms were left out: {reason}.")

    keep(lambda storm: storm.total_mm > 0, "they hold no rain")
    keep(
        lambda storm: len(storm.end_min) >= selection.min_intervals,
        f"they have fewer than {selection.min_intervals} recorded intervals to show a shape",
    )
    if selection.longest_h is not None:
        longest_min = 60 * selection.longest_h
        keep(lambda s: s.duration_min <= longest_min, f"they last over {selection.longest_h:g} h")
    if selection.above_class_mean:
        depths = defaultdict(list)
        for storm in kept:
            depths[storm.station_id, storm.class_h].append(storm.total_mm)
        means = {key: float(np.mean(values)) for key, values in depths.items()}
        keep(
            lambda s: round(s.total_mm - means[s.station_id, s.class_h], TIE_DECIMALS) > 0,
            "they are not above the mean depth of their class at their station",
        )
    if not kept:
        raise InputError(" ".join(["No storm is left.", *notes]))
    return kept, notes


def draw_samples(
    storms: Sequence[Storm], selection: Selection
) -> tuple[list[StormSample], list[str]]:
    """For every group, a sample of each duration class that has storms and one of them all."""
    kept, notes = select_storms(storms, selection)
    group_of = _groups({storm.station_id for storm in kept}, selection)
    members = defaultdict(list)
    for storm in kept:
        members[group_of.get(storm.station_id)].append(storm)
    homeless = dict.fromkeys(storm.station_id for storm in members.pop(None, []))
    if not members:
        raise InputError(f"None of the storms' stations ({some_of(homeless)}) has a region.")
    if homeless:
        notes.append(f"The storms of {some_of(homeless)} were left out: no region is given.")
    samples = []
    for group, own in members.items():
        for hours in DURATION_CLASSES_H:
            in_class = tuple(storm for storm in own if storm.class_h == hours)
            if in_class:
                samples.append(StormSample(str(group), str(hours), in_class))
        samples.append(StormSample(str(group), ALL, tuple(own)))
    return samples, notes


def few_storms_notes(samples: Sequence[StormSample]) -> list[str]:
    few = [f"{s.label} ({len(s.storms)})" for s in samples if len(s.storms) < FEW_STORMS]
    if not few:
        return []
    return [
        f"Too few storms for a dependable pattern, under {FEW_STORMS}, in: {some_of(few)}. Pool "
        "stations or durations, or admit smaller storms."
    ]


def station_regions(station_ids: pd.Series, regions: pd.Series) -> dict[str, str]:
    """Each station's region. A station with an empty cell has none."""
    pairs = pd.DataFrame({"station": station_ids, "region": regions}).fillna("").drop_duplicates()
    pairs = pairs[(pairs.station != "") & (pairs.region != "")]
    twice = pairs.station[pairs.station.duplicated()]
    if len(twice):
        raise InputError(f"These stations are in more than one region: {some_of(twice.unique())}.")
    return dict(zip(pairs.station, pairs.region))


def _groups(station_ids: set[str], selection: Selection) -> Mapping[str, str]:
    if selection.grouping not in GROUPINGS:
        raise InputError(f"The grouping must be one of {', '.join(GROUPINGS)}.")
    if selection.grouping == "pooled":
        return dict.fromkeys(station_ids, ALL)
    if "" in station_ids:
        raise InputError("To group storms by station or region, give every storm a station_id.")
    if selection.grouping == "station":
        return {station_id: station_id for station_id in station_ids}
    if selection.regions is None:
        raise InputError("To group storms by region, give a table of stations and their regions.")
    stations = sorted(station_ids)
    listed = match_ids(stations, selection.regions)
    return {
        station: selection.regions[known]
        for station, known in zip(stations, listed)
        if known in selection.regions
    }


# The released name.
Sample = StormSample
