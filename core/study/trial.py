"""A trial of further decisions: what they would do to a saved study's depths at one gauge.

The records are screened and fitted again, but with the regions' own distributions, in a large
network with the study's own variograms, and with no test, validation or map. The same is done once
without the further decisions, and the ratio of the two scales the study's depths. So what the short
way leaves out cancels, and no decision gives no change.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from ..blas import one_blas_thread
from ..choices import INDEX_DURATION_MIN
from ..ddf.joint_method import JointModel
from ..ddf.regional_method import RegionalModel, fit_regional
from ..errors import InputError
from ..progress import SILENT, Progress
from ..records.decisions import decision_table, in_turn, standing
from ..spatial.covariates import Places
from ..spatial.terrain import NO_TERRAIN
from .again import SavedStudy
from .fitting import fit_spatial_model
from .forming import form_regions
from .model import Model
from .network import Network, prepare_network
from .saved_decisions import DECISIONS_TABLE
from .stations import has_position, known_places
from .study import study_durations

# Among so few gauges one wild year can move the variograms, and they are quickly fitted again.
MOST_GAUGES_FOR_NEW_VARIOGRAMS = 150


@dataclass
class _Refit:
    """The short fit with these decisions. It gains its equations when they are first asked for."""

    decisions: pd.DataFrame
    network: Network
    model: Model

    def place_of(self, station_id: str) -> Places:
        """With the station's own MAP and elevation, as in the study's table of depths."""
        stations = self.network.stations
        row = stations[(stations["station_id"] == station_id) & has_position(stations)]
        if row.empty:
            raise InputError(f"The study has no station '{station_id}' with a position.")
        return known_places(row)


class Trial:
    """Tries decisions on one study, and keeps what its trials share. Use one thread at a time."""

    def __init__(self, saved: SavedStudy) -> None:
        self._saved, self._study, self._settings = saved, saved.study, saved.settings({})[0]
        self._stations, self._maxima, _ = saved.records.tables()
        # The folder's file of decisions may have been edited since the run.
        self._decisions_as_run = decision_table(saved.study.saved(DECISIONS_TABLE))
        distributions = saved.study.saved("equations").set_index("region")["distribution"]
        regions = saved.study.saved("stations").set_index("station_id")["region"]
        self._distribution_of_gauge = regions.map(distributions)
        self._is_large = len(saved.study.model.gauges.lon) > MOST_GAUGES_FOR_NEW_VARIOGRAMS
        self._as_run: _Refit | None = None
        self._latest: _Refit | None = None

    @one_blas_thread()
    def depths(
        self,
        station_id: str,
        decisions: pd.DataFrame | None = None,
        method: str | None = None,
        progress: Progress = SILENT,
    ) -> pd.DataFrame:
        """The depths at a station in the study, and if it were run again with these decisions too.

        The columns are `duration_min`, `return_period_yr`, `before_mm`, `after_mm` and
        `change_percent`. A duration that the decisions take out of the study has no `after_mm`.
        Raises `InputError` where running the study again would.
        """
        model, periods = self._study.model, sorted(self._settings.return_periods_yr)
        method = method or model.method
        durations = np.array(study_durations(model, method))

        def depths_of(model: Model, place: Places) -> np.ndarray:
            shortest, longest = model.duration_range(method)
            covered = (durations >= shortest) & (durations <= longest)
            depths = np.full((len(durations), len(periods)), np.nan)
            if covered.any():
                estimator = model.estimator(method, durations[covered].tolist(), periods)
                depths[covered] = estimator.depths(place).depth_mm[0]
            return depths.ravel()

        self._as_run = as_run = self._refit(self._decisions_as_run, method, progress)
        further = in_turn(self._saved.decisions, decision_table(decisions))
        self._latest = tried = self._refit(further, method, progress)
        place = as_run.place_of(station_id)
        before = depths_of(model, place)
        ratio = depths_of(tried.model, tried.place_of(station_id)) / depths_of(as_run.model, place)
        return pd.DataFrame(
            {
                "duration_min": np.repeat(durations, len(periods)),
                "return_period_yr": np.tile(periods, len(durations)),
                "before_mm": before,
                "after_mm": before * ratio,
                "change_percent": 100 * (ratio - 1),
            }
        )

    def _refit(self, decisions: pd.DataFrame, method: str, progress: Progress) -> _Refit:
        decisions = standing(decisions).assign(reason="", date="")
        kept = (refit for refit in (self._as_run, self._latest) if refit)
        refit = next((refit for refit in kept if refit.decisions.equals(decisions)), None)
        if refit is None:
            terrain = replace(NO_TERRAIN, saved=self._saved.rasters)
            network = prepare_network(
                self._stations,
                self._maxima,
                self._settings,
                terrain,
                progress.quiet(),
                decisions,
                self._saved.records.published,
            )
            like = cast(JointModel, self._study.model.spatial) if self._is_large else None
            model = fit_spatial_model(network, self._settings, progress.quiet(), like)
            refit = _Refit(decisions, network, model)
        if method != "spatial" and refit.model.regional is None:
            refit.model = replace(refit.model, regional=self._equations(refit, progress.quiet()))
        return refit

    def _equations(self, refit: _Refit, progress: Progress) -> RegionalModel:
        """The regions are formed anew. Each takes the distribution that most of its gauges had."""
        network, settings = refit.network, self._settings
        if network.records["duration_min"].max() < INDEX_DURATION_MIN:
            raise InputError("Regions and the index depth need maxima for 60 minutes or longer.")
        labels = form_regions(network, settings, progress).labels
        records = network.records.assign(region=network.records["gauge"].map(labels))
        known = self._distribution_of_gauge
        had = network.gauges["station_id"].map(known).fillna(known.mode()[0])
        distributions = {region: own.mode()[0] for region, own in had.groupby(labels)}
        return fit_regional(
            records[records["region"] != ""],
            network.setting,
            distributions,
            settings.assignment,
            cast(JointModel, refit.model.spatial),
            progress,
        ).model
