"""The influence of each of the screen's findings on the spatial method's depth at its own gauge.

A refit for each would take too long. A day or a year changes one gauge's L-moments, so the kriged
ones there are updated by that gauge's weight. A whole gauge also shapes the surface of MAP, so the
study is refitted for gauges, which are few.
"""

from __future__ import annotations

from typing import cast

import numpy as np
import pandas as pd

from ..ddf.joint_fit import wildness
from ..ddf.joint_method import LCV, LCV_RANGE, LSKEWNESS_RANGE, JointModel
from ..errors import InputError
from ..frequency.distributions import fit_distribution
from ..frequency.short_records import per_skewness, record_errors
from ..progress import SILENT, Progress
from ..records.doubt_list import GAUGE, RETURN_PERIOD_YR, UNUSED, case_numbers, reversed_lmoments
from ..records.screen_checks import SET_ASIDE
from ..settings.study import StudySettings
from ..spatial.covariates import Places
from ..spatial.gauge_response import GaugeResponse
from .fitting import fit_spatial_model
from .model import Model
from .network import Network
from .stations import has_position, known_places

# The refits for doubted gauges, and those for gauges set aside, each take about as long as one of a
# network of this size. Beyond that gauges share a refit, and are seldom near each other.
_REFITTED_GAUGES = 500


def map_influence(
    network: Network, model: Model, settings: StudySettings, progress: Progress = SILENT
) -> pd.Series:
    """For each flag, the percent change in the 100-year depth if its case's verdict were reversed.

    It is NaN for a trend, a repeat, and a value in a record that is not used.
    """
    ratios = {
        **_of_values(network, cast(JointModel, model.spatial), progress),
        **_of_gauges(network, model, settings, progress),
    }
    return (100 * (pd.Series(ratios, dtype=float) - 1)).reindex(network.flags.index).round(1)


def rare_depths(model: Model, places: Places, durations_min: list[float]) -> np.ndarray:
    """The spatial method's 100-year depths in mm, shaped (place, duration), without their band."""
    spatial = cast(JointModel, model.spatial)
    return spatial.best_depths(model.covariates.at(places), durations_min, [RETURN_PERIOD_YR])[
        ..., 0
    ]


def refitted(
    variant: Network, model: Model, settings: StudySettings, progress: Progress, *, whole: bool
) -> Model:
    """The spatial method of a variant of the network: with the variograms of `model`, or `whole`.

    Variograms are of no use for other durations than their own.
    """
    like = cast(JointModel, model.spatial)
    durations = sorted(variant.spatial_records["duration_min"].unique())
    reuses = not whole and durations == like.durations_min
    return fit_spatial_model(variant, settings, progress, like if reuses else None)


def _of_values(network: Network, spatial: JointModel, progress: Progress) -> dict[int, float]:
    """By flag on a day or year, the ratio of the depths. It follows `fit_joint` at one gauge."""
    before, after = reversed_lmoments(network.flags, network.screened)
    key = ["station_id", "duration_min"]
    changes = network.flags[key].assign(
        case=case_numbers(network.flags),
        noise_ratio=before["n"] / after["n"],
        log_mean=np.log(after["l1"] / before["l1"]),
        t=after["t"] - before["t"],
        t3=after["t3"] - before["t3"],
        years=before["n"],
        own_t=before["t"],
    )
    records = network.records[[*key, "gauge"]].astype({"duration_min": float})
    changes = changes.dropna().rename_axis("flag").reset_index().merge(records)
    if changes.empty:
        return {}
    recorded, gauges = spatial.durations_min, changes["gauge"].to_numpy()
    rungs = np.searchsorted(spatial.ladder_min, recorded)
    both_ratios = np.concatenate([rungs, rungs + len(spatial.ladder_min)])
    means, ratios = (
        GaugeResponse(surface, np.unique(gauges), own_points, progress)
        for surface, own_points in zip(progress.checking(spatial.surfaces), (rungs, both_ratios))
    )
    points = np.searchsorted(recorded, changes["duration_min"])
    given = changes[["noise_ratio", "log_mean", "t", "t3"]].to_numpy().T
    # Each is shaped (statistic, change).
    old, new = np.empty((2, 3, len(changes)))
    for rows in progress.checking(changes.groupby("case").indices.values()):
        gauge, at = gauges[rows[0]], points[rows]
        noise_ratio, rises = np.ones(len(recorded)), np.zeros((3, len(recorded)))
        noise_ratio[at], rises[:, at] = given[0, rows], given[1:, rows]
        curves = np.array([means.curves[gauge], *np.split(ratios.curves[gauge], 2)])
        for_ratios = noise_ratio.copy()
        for_ratios[at] *= _growth_of_wildness(changes.iloc[rows], *curves[1:, at])
        of_t, of_t3 = np.split(ratios.change(gauge, rises[1:].ravel(), np.tile(for_ratios, 2)), 2)
        # The fit takes off a record's mean what its chance skewness explains.
        mean_per_t3, _ = per_skewness(curves[1], curves[2])
        of_mean = means.change(gauge, rises[0] - mean_per_t3 * (rises[2] - of_t3), noise_ratio)
        moved = curves + np.array([of_mean, of_t, of_t3])
        old[:, rows], new[:, rows] = curves[:, at], moved[:, at]

    def depth_mm(log_mean: np.ndarray, t: np.ndarray, t3: np.ndarray) -> np.ndarray:
        t, t3 = np.clip(t, *LCV_RANGE), np.clip(t3, *LSKEWNESS_RANGE)
        growth = fit_distribution(spatial.distribution, 1.0, t, t3).return_level(RETURN_PERIOD_YR)
        return np.exp(log_mean) * growth

    return dict(zip(changes["flag"], depth_mm(*new) / depth_mm(*old)))


def _growth_of_wildness(changes: pd.DataFrame, t: np.ndarray, t3: np.ndarray) -> np.ndarray:
    """The records' `wildness` after the change over that before. t and t3 are the map's."""
    errors = record_errors(changes["years"], t, t3)
    residual = changes["own_t"].to_numpy() - errors.bias[LCV] - t
    variance = errors.whole_variance[LCV]
    return wildness(residual + changes["t"].to_numpy(), variance) / wildness(residual, variance)


def _of_gauges(
    network: Network, model: Model, settings: StudySettings, progress: Progress
) -> dict[int, float]:
    """By flag on a whole gauge, the ratio of the depths at the duration that changes most."""
    flags, stations = network.flags, network.stations
    placed = flags["station_id"].isin(stations.loc[has_position(stations), "station_id"])
    flags = flags[(flags["subject"] == GAUGE) & (flags["action"] != UNUSED) & placed]
    most = max(_REFITTED_GAUGES // len(network.gauges), 1)
    groups = [
        (is_aside, ids.iloc[first::most])
        for is_aside, ids in flags["station_id"].groupby(flags["action"] == SET_ASIDE)
        for first in range(min(len(ids), most))
    ]
    ratios: dict[int, float] = {}
    for is_aside, group in progress.checking(groups):
        try:
            variant = network.with_gauges_reversed(group)
        except InputError:
            # Too few gauges would remain.
            continue
        # A plainly wrong gauge widens the variograms, which then give it less weight.
        other = refitted(variant, model, settings, progress.quiet(), whole=is_aside)
        durations = sorted({*model.durations_min("spatial")} & {*other.durations_min("spatial")})
        before, after = (
            rare_depths(fitted, _places_of(each, group), durations)
            for fitted, each in ((model, network), (other, variant))
        )
        for flag, row in zip(group.index, after / before):
            ratios[flag] = row[np.abs(row - 1).argmax()]
    return ratios


def _places_of(network: Network, station_ids: pd.Series) -> Places:
    rows = pd.Index(network.stations["station_id"]).get_indexer(station_ids)
    return known_places(network.stations.iloc[rows])
