"""Forming a study's regions: the user's own or clusters, refined, and with the user's moves."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..choices import MIN_YEARS
from ..errors import InputError, counted, some_of
from ..language.messages import msg
from ..notes import Information
from ..progress import SILENT, Progress
from ..records.decisions import moved_regions
from ..regions.assessment import Assessment, mean_h1
from ..regions.clustering import Clustering, cluster_stations
from ..regions.comparison import compare_regions
from ..regions.measures import FEWEST_STATIONS
from ..regions.passing import passing_regions
from ..regions.refinement import H_IS_OPTIMISTIC, border_changes, change_table, station_moves
from ..settings.study import StudySettings
from ..tables.reading import text_column
from .network import Network

_ENOUGH_TO_TEST = 10


@dataclass(frozen=True)
class Regions:
    """`labels` has the region of each of the network's gauges, or "" for a gauge that is in none.

    `clustering` is None if the user drew the regions. `moves` are the labels of the user's
    decisions that moved a gauge.

    `plain` and `refined` are the gauges' regions before and after refining, both without those
    moves; None if there was no refining. `with_refinement_told` adds its log, `changes`.
    """

    labels: pd.Series
    clustering: Clustering | None
    changes: pd.DataFrame | None
    notes: tuple[str, ...]
    moves: tuple[int, ...] = ()
    plain: pd.Series | None = None
    refined: pd.Series | None = None


def form_regions(network: Network, settings: StudySettings, progress: Progress = SILENT) -> Regions:
    """Take the regions from the user's field, or else cluster the gauges; then `refined`."""
    gauges, clustering = network.gauges, None
    if settings.region_field:
        labels = text_column(gauges, settings.region_field)
        notes = _drawn_region_notes(gauges, labels, settings.region_field)
    else:
        clustering = cluster_stations(gauges, settings.cluster, progress.part(0, 0.5))
        labels, notes = pd.Series(clustering.labels, gauges.index, object), list(clustering.notes)
    plain = Regions(labels, clustering, None, tuple(notes))
    return refined(plain, network, settings, progress.part(0.5, 1))


def refined(
    regions: Regions, network: Network, settings: StudySettings, progress: Progress = SILENT
) -> Regions:
    """Refine the regions if the settings say so, and move the gauges that the user decided to."""
    labels = regions.labels.astype(object)
    if settings.refines and (labels != "").sum() >= FEWEST_STATIONS:
        labels[labels != ""] = passing_regions(
            network.gauges.assign(region=labels)[labels != ""],
            tested_records(network.records.assign(region=network.records["gauge"].map(labels))),
            settings.cluster.variables,
            settings.simulations,
            settings.seed,
            settings.states_regions,
            progress,
        )
        regions = replace(regions, plain=regions.labels, refined=labels)
    labels, moves = moved_regions(network.gauges["station_id"], labels, network.decisions)
    return replace(regions, labels=labels, moves=tuple(moves))


def tested_records(records: pd.DataFrame) -> pd.DataFrame:
    """Without the short records of a `region` and duration that has enough long ones.

    The L-kurtosis of a few years is mostly chance, and would sway the choice of distribution.
    """
    is_long = records["n"] >= MIN_YEARS
    long_beside = is_long.groupby([records["region"], records["duration_min"]]).transform("sum")
    return records[is_long | (long_beside < _ENOUGH_TO_TEST)]


def with_refinement_told(
    regions: Regions,
    network: Network,
    assessment: Assessment,
    settings: StudySettings,
    progress: Progress = SILENT,
) -> Regions:
    """The regions with the log of their refining, which has H1 before and after, and its notes.

    `assessment` is that of `regions.labels`. Moves of discordant gauges take many full tests, so
    they are proposed only if the user asked for refining.
    """
    if regions.plain is None or regions.refined is None:
        return regions
    plain, labels = regions.plain.to_numpy(dtype=object), regions.refined.to_numpy(dtype=object)
    gauges, records = network.gauges, network.records

    def h1_of(names: np.ndarray, share: Progress) -> dict[str, float]:
        if np.array_equal(names, regions.labels):
            return assessment.mean_h1()
        tested = tested_records(records.assign(region=names[records["gauge"]]))
        return mean_h1(tested[tested["region"] != ""], settings.simulations, settings.seed, share)

    before, after = h1_of(plain, progress.part(0, 0.4)), h1_of(labels, progress.part(0.4, 0.5))
    log = list(border_changes(gauges["station_id"].to_numpy(), plain, labels, before, after))
    if settings.refine:
        log += station_moves(
            gauges.assign(region=labels)[labels != ""],
            records,
            settings.cluster.variables,
            settings.simulations,
            settings.seed,
            progress=progress.part(0.5, 1),
        )[1]
    if not (log or settings.refine):
        return regions
    changes, notes = change_table(log), list(regions.notes)
    if comparison := compare_regions(changes):
        summary = msg(
            "Refining turned {before} into {after}.",
            before=counted(len(comparison.plain), "region"),
            after=counted(len(comparison.refined), "region"),
        )
        notes += [Information(summary), *([H_IS_OPTIMISTIC] if comparison.is_split else [])]
    return replace(regions, changes=changes, notes=tuple(notes))


def _drawn_region_notes(gauges: pd.DataFrame, labels: pd.Series, field: str) -> list[str]:
    sizes = labels[labels != ""].value_counts()
    if sizes.empty:
        raise InputError(f"No usable station has a value in the field '{field}'.")
    notes = []
    if len(ids := gauges.loc[labels == "", "station_id"]):
        notes.append(
            msg(
                "Left out of the equations, for no value in '{field}': {names}.",
                field=field,
                names=some_of(ids),
            )
        )
    if len(small := sizes.index[sizes < FEWEST_STATIONS]):
        notes.append(
            msg(
                "Equations from fewer than {fewest_stations} gauges: region {names}.",
                fewest_stations=FEWEST_STATIONS,
                names=some_of(small),
            )
        )
    return notes
