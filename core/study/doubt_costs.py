"""What the screen's doubts cost: how far the 100-year map would move if it had decided otherwise.

The spatial method is fitted twice more, without all that is doubted and with all that was set
aside. The maps are compared at points spread over the area, and at the gauges within it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..choices import DAY_MIN, INDEX_DURATION_MIN
from ..errors import InputError
from ..language.messages import Message, joined, msg
from ..progress import SILENT, Progress
from ..records.doubt_list import GAUGE, signed
from ..records.large_years import GROSS_ERROR
from ..records.screen_checks import SET_ASIDE
from ..settings.study import StudySettings
from ..spatial.area import containment, outline_around, points_within
from ..spatial.covariates import Places
from ..spatial.sphere import earth_points, nearest_gauge
from ..tables.ids import names_in
from .influence import rare_depths, refitted
from .model import Model
from .network import Network
from .stations import has_position

DROPPED, KEPT = "doubts dropped", "all kept"
_POINTS = 800


class CostNote(Message):
    """The note that says what the doubts cost."""


@dataclass(frozen=True)
class DoubtCost:
    """The change in the spatial method's 100-year map in one `variant`, `DROPPED` or `KEPT`.

    The mean is over the area, and the largest is by size. `near` names the gauge nearest to that.
    All are unknown if too little would remain to make the map.
    """

    variant: str
    duration_min: float
    mean_percent: float = np.nan
    largest_percent: float = np.nan
    near: str = ""


def doubt_costs(
    network: Network,
    model: Model,
    settings: StudySettings,
    outline: BaseGeometry | None = None,
    progress: Progress = SILENT,
) -> tuple[DoubtCost, ...]:
    """One for each variant that changes a record. The default area is that around the stations."""
    flags, minutes = network.flags, _compared_duration(model.durations_min("spatial"))
    if flags.empty:
        return ()
    stations = network.stations[has_position(network.stations)]
    lon, lat = stations[["lon", "lat"]].to_numpy(dtype=float).T
    places, weights = _samples(model, lon, lat, outline)
    if not weights.any():
        return ()
    study_mm = rare_depths(model, places, [minutes])[:, 0]
    # Gross errors change the variograms themselves, so the study's cannot serve with them.
    is_gross = (flags["check"] == GROSS_ERROR) | (flags["subject"] == GAUGE)
    is_aside = flags["action"] == SET_ASIDE
    costs = []
    for name, make, moved in (
        (DROPPED, network.with_doubts_dropped, ~is_aside & (flags["check"] == GROSS_ERROR)),
        (KEPT, network.with_all_kept, is_aside & is_gross),
    ):
        progress.check()
        try:
            variant = make()
        except InputError:
            costs.append(DoubtCost(name, minutes))
            continue
        if variant.spatial_records.equals(network.spatial_records):
            continue
        if variant.spatial_records["duration_min"].max() < minutes:
            costs.append(DoubtCost(name, minutes))
            continue
        other = refitted(variant, model, settings, progress.quiet(), whole=moved.any())
        percent = 100 * (rare_depths(other, places, [minutes])[:, 0] / study_mm - 1)
        # A large network's fit is big, so only one variant is held at a time.
        del variant, other
        at = int(np.abs(percent).argmax())
        there = earth_points(places.lon[[at]], places.lat[[at]])
        nearest = stations["station_id"].iloc[nearest_gauge(there, earth_points(lon, lat))[0]]
        mean = float(np.average(percent, weights=weights))
        near = names_in(stations).get(nearest, nearest)
        costs.append(DoubtCost(name, minutes, mean, float(percent[at]), near))
    return tuple(costs)


def _compared_duration(recorded_min: Sequence[float]) -> float:
    """An hour, or else a day, or else the recorded duration nearest to an hour.

    >>> _compared_duration([10, 60, 1440]), _compared_duration([360, 1440])
    (60, 1440)
    """
    usual = [minutes for minutes in recorded_min if minutes in (INDEX_DURATION_MIN, DAY_MIN)]
    return min(usual or recorded_min, key=lambda minutes: abs(minutes - INDEX_DURATION_MIN))


def _samples(
    model: Model, lon: np.ndarray, lat: np.ndarray, outline: BaseGeometry | None
) -> tuple[Places, np.ndarray]:
    """Places on the map, and the area that each stands for.

    The stations stand for none. They are there because the largest change is often at one.
    """
    if outline is None:
        # No outline can be drawn across the date line, so the stations stand for the area.
        if np.ptp(lon) > 180:
            return Places.at(lon, lat), np.ones(len(lon))
        outline = outline_around(lon, lat)
    spread, within = points_within(outline, _POINTS), containment(outline)(lon, lat)
    east, north = np.hstack([spread, [lon[within], lat[within]]])
    weights = np.append(np.cos(np.radians(spread[1])), np.zeros(within.sum()))
    is_mapped = ~model.is_outside(Places.at(east, north))
    return Places.at(east[is_mapped], north[is_mapped]), weights[is_mapped]


def cost_notes(costs: Sequence[DoubtCost], method: str) -> Iterator[str]:
    """One note, if any variant changes a record."""
    if not costs:
        return
    sentences = [_sentence(cost) for cost in costs]
    if method != "spatial":
        sentences.append(
            msg(
                "The effects of the doubts are those on the spatial method's map. The equations "
                "were not fitted again, and their map may change by more or less."
            )
        )
    yield CostNote(joined(sentences))


def _sentence(cost: DoubtCost) -> str:
    if np.isnan(cost.mean_percent):
        return msg("Without the doubted values and gauges, too few records would remain for a map.")
    figures = {
        "minutes": cost.duration_min,
        "mean": signed(cost.mean_percent),
        "largest": signed(cost.largest_percent),
        "name": cost.near,
    }
    if cost.variant == DROPPED:
        return msg(
            "If every doubted value and gauge were dropped, the 100-year depth for {minutes:g} min "
            "would change by {mean} % on average over the map, and most near {name}, by "
            "{largest} %.",
            **figures,
        )
    return msg(
        "If all that the screen set aside were kept, the 100-year depth for {minutes:g} min would "
        "change by {mean} % on average over the map, and most near {name}, by {largest} %.",
        **figures,
    )
