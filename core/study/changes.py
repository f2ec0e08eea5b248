"""What a revision of a study changed: settings, inputs, records, regions, depths and cautions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..choices import RETURN_PERIODS_YR
from ..errors import some_of
from ..language.messages import msg
from ..progress import SILENT, Progress
from ..records.decisions import decision_table, in_turn
from ..settings.declaration import Setting
from ..settings.study import FolderSettings, StudySettings
from ..spatial.gis import Gis
from ..tables.cautions import KINDS
from ..tables.ids import names_in
from ..tables.options import ReadOptions
from ..tables.result import stacked
from .compared_run import ComparedRun
from .depth_changes import DepthChanges, depth_changes
from .model import MapArea
from .origin import InputFile, Origin
from .record_changes import (
    SIDES,
    RegionChanges,
    changed_values,
    gauge_changes,
    paired_stations,
    region_changes,
    table_changes,
)
from .statuses import fitted_stations
from .study import study_durations


@dataclass(frozen=True)
class CautionChange:
    """A kind of caution that `came` or went: in one region, near some gauges, or everywhere."""

    kind: str
    came: bool
    region: str
    station_ids: tuple[str, ...]
    durations_min: tuple[float, ...]


@dataclass(frozen=True)
class Changes:
    """A part is None if the earlier run lacks what it takes; `before.gaps` then say so.

    `depths` is None if the result is the same. `settings` and `inputs` have the value before and
    the value after. `error_doubts` say why the two errors at hidden gauges are not like for like.
    `names` are those of the stations, by id.
    """

    before: ComparedRun
    after: ComparedRun
    names: Mapping[str, str]
    settings: list[tuple[Setting, Any, Any]] | None
    inputs: dict[str, tuple[list[InputFile], list[InputFile]]] | None
    gauges: pd.DataFrame | None
    values: pd.DataFrame | None
    regions: RegionChanges | None
    depths: DepthChanges | None
    cautions: list[CautionChange] | None
    error_doubts: list[str]


def compare_runs(
    gis: Gis, before: ComparedRun, after: ComparedRun, area: MapArea, progress: Progress = SILENT
) -> Changes:
    """The depths are compared at the stations of both runs, and over this area."""
    before = before.spelled_like(after)
    was, now = before.origin, after.origin
    pairs = paired_stations(before.stations, after.stations)
    names = names_in(pairs.fillna({"name": ""}))
    values = changed_values(before.maxima, after.maxima) if len(before.maxima) else None
    progress.check()
    regions = region_changes(pairs, before.regions, after.regions) if len(before.regions) else None
    tables = table_changes(before.published, after.published, names)
    gauges = stacked([gauge_changes(pairs), tables], ignore_index=True)
    depths = None
    if was.identity != now.identity:
        depths = depth_changes(gis, before.model, after.model, area, pairs, _periods(now), progress)
    return Changes(
        before,
        after,
        names,
        settings=list(_setting_changes(was, now)) if was.settings else None,
        inputs=_input_changes(was, now) if was.settings else None,
        gauges=gauges if len(before.stations) else None,
        values=values,
        regions=regions,
        depths=depths,
        cautions=None
        if before.model.cautions is None
        else _caution_changes(before, after, regions),
        error_doubts=list(_error_doubts(before, after, values, names)),
    )


def decision_changes(changes: Changes) -> pd.DataFrame:
    """The decisions that only one of the runs has, with a column that says if each `came`."""
    was, now = (decision_table(run.decisions) for run in (changes.before, changes.after))
    both = in_turn(now.assign(came=True), was.assign(came=False))
    key = ["station_id", "year", "decision", "region", "with_station"]
    return both[~both.duplicated(key, keep=False)]


def own_scores(run: ComparedRun) -> pd.DataFrame:
    """The run's scores at hidden gauges, for the method that gives its depths."""
    scores = run.scores
    return scores[scores["method"] == run.model.method] if len(scores) else scores


def _periods(origin: Origin) -> Sequence[float]:
    return origin.settings.get("return_periods_yr", RETURN_PERIODS_YR)


def _setting_changes(before: Origin, after: Origin) -> Iterator[tuple[Setting, Any, Any]]:
    """A setting that a run did not save had its default."""
    for defaults, was, now in (
        (StudySettings(), before.settings, after.settings),
        (FolderSettings(), before.settings, after.settings),
        (ReadOptions(), before.reading, after.reading),
    ):
        for name, default in defaults.values().items():
            setting = defaults.setting(name)
            old, new = (setting.checked(saved.get(name, default)) for saved in (was, now))
            if old != new:
                yield setting, old, new


def _input_changes(
    before: Origin, after: Origin
) -> dict[str, tuple[list[InputFile], list[InputFile]]]:
    """By role, the files of each run, where their contents differ."""
    changes = {}
    for role in dict.fromkeys(file.role for file in (*before.inputs, *after.inputs)):
        was, now = ([file for file in run.inputs if file.role == role] for run in (before, after))
        if [file.sha256 for file in was] != [file.sha256 for file in now]:
            changes[role] = (was, now)
    return changes


def _caution_changes(
    before: ComparedRun, after: ComparedRun, regions: RegionChanges | None
) -> list[CautionChange]:
    """Worst first. A region or a gauge that only has another number has the same cautions."""
    was, now = _caution_cases(before), _caution_cases(after)
    if regions:
        # A region without a successor must match no later one that happens to have its name.
        was["match"] = was["region"].map({"": "", **regions.successors}).astype(object)
    else:
        # Regions and gauges cannot be paired, so only a kind that came or went altogether is told.
        was, now = was[~was["kind"].isin(now["kind"])], now[~now["kind"].isin(was["kind"])]
    key = ["kind", "match", "station_id", "duration_min"]
    cases = was.merge(now, "outer", key, suffixes=SIDES, indicator="found")
    changes = [
        CautionChange(
            kind,
            came,
            region,
            tuple(filter(None, rows["station_id"].unique())),
            tuple(sorted(filter(None, rows["duration_min"].unique()))),
        )
        for came, side, found in ((True, "_after", "right_only"), (False, "_before", "left_only"))
        for (kind, region), rows in cases[cases["found"] == found].groupby(
            ["kind", f"region{side}"]
        )
    ]
    return sorted(changes, key=lambda change: list(KINDS).index(change.kind))


def _caution_cases(run: ComparedRun) -> pd.DataFrame:
    """A row for each kind, region, gauge and duration. An empty text or 0 stands for all."""
    model, stations = run.model, run.stations
    ids = np.full(len(model.gauges.lon), "", dtype=object)
    if len(stations):
        ids = fitted_stations(stations)["station_id"].to_numpy(object)
    estimator = model.estimator(None, study_durations(model), _periods(run.origin))
    rows = [
        (caution.kind, region, region, station, minutes)
        for caution in estimator.description().cautions
        for region, station, minutes in product(
            caution.regions or [""],
            [ids[gauge] for gauge in caution.gauges] or [""],
            caution.durations_min or [0],
        )
    ]
    columns = ["kind", "region", "match", "station_id", "duration_min"]
    cases = pd.DataFrame(rows, columns=columns, dtype=object)
    return cases.astype({"duration_min": float}).drop_duplicates()


def _error_doubts(
    before: ComparedRun, after: ComparedRun, values: pd.DataFrame | None, names: Mapping[str, str]
) -> Iterator[str]:
    def named(ids: set[str]) -> str:
        return some_of(sorted(names.get(station, station) for station in ids))

    if own_scores(before).empty or own_scores(after).empty:
        return
    was, now = (set(run.judges["station_id"]) for run in (before, after))
    if was != now:
        yield msg("These gauges were tested in only one study: {names}.", names=named(was ^ now))
    if values is None:
        yield msg("It is not known whether the gauges had the same values in both studies.")
    else:
        old, new = (values[f"used_mm{side}"].to_numpy(float) for side in SIDES)
        other = set(values.loc[~np.isclose(old, new, equal_nan=True), "station_id"]) & was & now
        if other:
            yield msg("These gauges were tested on other values: {names}.", names=named(other))
    if _tested_designs(before) != _tested_designs(after):
        yield msg("Other durations or return periods were tested.")
    if any(
        before.origin.settings.get(name, value) != value
        for name, value in after.origin.settings.items()
        if name in ("folds", "seed")
    ):
        yield msg("The gauges were hidden in other groups.")


def _tested_designs(run: ComparedRun) -> set[tuple[float, ...]]:
    designs = own_scores(run)[["duration_min", "return_period_yr"]].dropna()
    return set(map(tuple, designs.to_numpy(float).tolist()))
