"""From a prepared network to regions and a fitted model."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from ..choices import BEST_FIT
from ..ddf.depths import key_durations
from ..ddf.regional_fit import RegionalFit, fit_regional, has_index
from ..ddf.regional_method import VARIANCE_RETURN_PERIODS_YR
from ..ddf.spatial_method import fit_spatial
from ..errors import InputError, some_of
from ..progress import SILENT, Progress
from ..records.reading import text_column
from ..regions.assessment import Assessment, assess_records
from ..regions.clustering import Clustering, cluster_stations
from ..regions.discordancy import FEWEST_STATIONS
from ..regions.growth_curves import growth_curves
from ..regions.refinement import refine_regions
from .model import Model
from .network import Network
from .settings import DEFAULTS, StudySettings

_QUICK_SIMULATIONS = 50


@dataclass(frozen=True)
class Regions:
    """`labels` follows the network's gauges, and is empty for one that is in no region."""

    labels: pd.Series
    clustering: Clustering | None
    changes: pd.DataFrame | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Fit:
    """Both methods fitted to one network, with the steps on the way."""

    network: Network
    regions: Regions
    assessment: Assessment
    growth_curves: pd.DataFrame
    regional: RegionalFit
    model: Model

    @property
    def notes(self) -> tuple[str, ...]:
        steps = (self.network, self.regions, self.assessment, self.regional)
        notes = [note for step in steps for note in step.notes]
        if spatial := self.model.spatial:
            notes += self.assessment.misfit_notes(spatial.distribution, "The spatial method")
        return tuple(notes)


def fit_spatial_model(
    network: Network, settings: StudySettings = DEFAULTS, progress: Progress = SILENT
) -> Model:
    """The spatial method alone, which needs neither regions nor 60-minute maxima."""
    distribution = "gev" if settings.distribution == BEST_FIT else settings.distribution
    spatial = fit_spatial(network.records, network.maxima, network.setting, distribution, progress)
    return Model(network.places, network.covariates, spatial, None, network.simulated)


def fit_equations(
    network: Network,
    settings: StudySettings = DEFAULTS,
    progress: Progress = SILENT,
    *,
    quick: bool = False,
) -> Fit:
    """The paper's method alone.

    `quick` simulates less, and at three durations only. Simulation merely chooses the
    distribution and sets a small part of the bands.
    """
    regions = form_regions(network, settings, progress.part(0, 0.2, "Forming regions"))
    records = network.records.assign(region=network.records["gauge"].map(regions.labels))
    records = records[records["region"] != ""]
    tested, simulations = records, settings.simulations
    if quick:
        durations = records.groupby("region")["duration_min"]
        tested = records[durations.transform(lambda known: known.isin(key_durations(known)))]
        simulations = min(simulations, _QUICK_SIMULATIONS)
    testing = progress.part(0.2, 0.4, "Testing regions")
    assessment = assess_records(tested, simulations, settings.seed, testing)
    verdicts = assessment.region_verdicts()
    distributions = {
        region: best if settings.distribution == BEST_FIT else settings.distribution
        for region, best in zip(verdicts["region"], verdicts["distribution"])
    }
    periods = sorted({*VARIANCE_RETURN_PERIODS_YR, *settings.return_periods_yr})
    fitting = progress.part(0.4, 1, "Fitting growth curves and equations")
    growth = growth_curves(
        tested, network.maxima, distributions, periods, simulations, settings.seed, fitting
    )
    regional = fit_regional(records, network.setting, growth, settings.assignment)
    growth = growth[growth["return_period_yr"].isin(settings.return_periods_yr)]
    model = Model(network.places, network.covariates, None, regional.model, network.simulated)
    return Fit(network, regions, assessment, growth, regional, model)


def fit_both(
    network: Network, settings: StudySettings = DEFAULTS, progress: Progress = SILENT
) -> Fit:
    fit = fit_equations(network, settings, progress.part(0, 0.6))
    kriged = fit_spatial_model(network, settings, progress.part(0.6, 1, "Kriging the L-moments"))
    return replace(fit, model=replace(fit.model, spatial=kriged.spatial))


def fit_model(
    network: Network, settings: StudySettings = DEFAULTS
) -> tuple[Model, tuple[str, ...]]:
    """Only what `settings.method` needs, with its notes."""
    if settings.method == "spatial":
        return fit_spatial_model(network, settings), network.notes
    fit = fit_equations(network, settings)
    return fit.model, fit.notes


def form_regions(network: Network, settings: StudySettings, progress: Progress = SILENT) -> Regions:
    gauges, recording = network.gauges, has_index(network.records)
    if not recording.any():
        raise InputError(
            "Regions and the index depth need 60-minute maxima, or durations on both sides of 60 "
            "minutes. With daily gauges alone, use 'Sub-daily from daily'."
        )
    labels, notes, clustering = pd.Series("", index=gauges.index, dtype=object), [], None
    if not recording.all():
        ids = some_of(gauges.loc[~recording, "station_id"])
        notes.append(
            f"In no region, for lack of a 60-minute depth; they help the spatial method: {ids}."
        )
    if settings.region_field:
        labels[recording] = text_column(gauges[recording], settings.region_field)
        notes += _drawn_region_notes(gauges[recording], labels[recording], settings.region_field)
    elif recording.sum() < FEWEST_STATIONS <= len(gauges):
        labels[recording] = "1"
        notes.append(
            f"Too few gauges record 60 minutes to cluster: all {recording.sum()} form one region."
        )
    else:
        clustering = cluster_stations(gauges[recording], settings.cluster, progress.part(0, 0.5))
        labels[recording] = clustering.labels
        notes += clustering.notes
    if not settings.refine or recording.sum() < FEWEST_STATIONS:
        return Regions(labels, clustering, None, tuple(notes))
    refined = refine_regions(
        gauges[labels != ""].assign(region=labels),
        network.records,
        settings.cluster.variables,
        settings.simulations,
        settings.seed,
        progress=progress.part(0.5, 1),
    )
    labels[labels != ""] = refined.labels
    return Regions(labels, clustering, refined.changes, (*notes, *refined.notes))


def _drawn_region_notes(gauges: pd.DataFrame, labels: pd.Series, field: str) -> list[str]:
    sizes = labels[labels != ""].value_counts()
    if sizes.empty:
        raise InputError(f"No usable station has a value in the field '{field}'.")
    notes = []
    if len(ids := gauges.loc[labels == "", "station_id"]):
        notes.append(f"Left out of the equations, for no value in '{field}': {some_of(ids)}.")
    if len(small := sizes.index[sizes < FEWEST_STATIONS]):
        notes.append(
            f"Equations from fewer than {FEWEST_STATIONS} gauges: region {some_of(small)}."
        )
    return notes
