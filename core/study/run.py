"""The whole regional study, from tables in memory to results in memory."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, field, replace

import pandas as pd
from shapely.geometry.base import BaseGeometry

from ..blas import one_blas_thread
from ..errors import InputError
from ..language.messages import msg
from ..progress import SILENT, Progress
from ..records.doubt_list import INFLUENCE, RankedNote, ranked_notes
from ..settings.study import DEFAULTS, StudySettings
from ..spatial.terrain import NO_TERRAIN, Terrain
from ..tables.cautions import cautions_in, worst_first
from ..tables.ids import names_in
from ..tables.result import Result, ResultShape
from ..tables.schemas import STATION_COLUMNS
from .doubt_costs import DoubtCost, cost_notes, doubt_costs
from .fitting import Fit, equation_table, fit_both, gauge_errors, station_table
from .influence import map_influence
from .model import Model
from .model_file import origin_of, result_identity
from .network import prepare_network
from .origin import Origin
from .part_counts import PartCounts
from .saved_decisions import decision_outcomes
from .sites import estimate_sites
from .stations import has_position, known_places
from .study import study_durations
from .trend import NetworkTrend, network_trend
from .validation import Validation, cross_validate, fitted_part_counts, used_maxima


@dataclass(frozen=True, repr=False)
class StudyDetails(ResultShape):
    """The working of a run, from which its report and layers are made. `study.Study` holds it.

    `ddf` has the design depths at every station that has a position. `decisions` are the user's,
    each marked as `applied` or not. `doubt_costs` say how the map depends on the screen. `trend` is
    the test of the whole network, and `parts` the exceedances by part of the area.
    """

    settings: StudySettings
    fit: Fit
    model: Model
    validation: Validation | None
    stations: pd.DataFrame
    equations: pd.DataFrame
    gauge_errors: pd.DataFrame
    ddf: pd.DataFrame
    notes: tuple[str, ...]
    decisions: pd.DataFrame = field(default_factory=pd.DataFrame)
    doubt_costs: tuple[DoubtCost, ...] = ()
    trend: NetworkTrend = field(default_factory=NetworkTrend)
    parts: PartCounts = field(default_factory=PartCounts)

    @property
    def table(self) -> pd.DataFrame:
        return self.ddf

    @property
    def origin(self) -> Origin:
        return origin_of(self.model)


# Its released name.
Study = StudyDetails


@one_blas_thread()
def run_study(
    stations: pd.DataFrame | Result,
    maxima: pd.DataFrame | Result,
    settings: StudySettings = DEFAULTS,
    terrain: Terrain = NO_TERRAIN,
    progress: Progress = SILENT,
    decisions: pd.DataFrame | None = None,
    outline: BaseGeometry | None = None,
    published: pd.DataFrame | None = None,
) -> StudyDetails:
    """Screen the records, fit both methods, cross-validate, and estimate at the stations.

    The tables may be what the readers gave, and their notes then come first. `decisions` is a
    table of `records.decisions`. What the doubts cost is averaged over `outline`, in WGS 84, or
    else over the area around the stations. `published` is what `read_published_ddf` gives.
    """
    read = [
        note for given in (stations, maxima) if isinstance(given, Result) for note in given.notes
    ]
    stations, maxima = (
        given.table if isinstance(given, Result) else given for given in (stations, maxima)
    )
    screening = progress.part(0, 0.05, "Screening the records")
    network = prepare_network(stations, maxima, settings, terrain, screening, decisions, published)
    fitted = 0.3 if settings.folds else 0.85
    fit = fit_both(network, settings, progress.part(0.05, fitted))
    weighing = progress.part(fitted, fitted + 0.05, "Weighing the doubts")
    costs = doubt_costs(network, fit.model, settings, outline, weighing)
    fit = _with_influence(fit, settings, weighing)
    outcomes, decided = decision_outcomes(fit)
    model, validation = fit.model, None
    notes = [*read, *decided, *cost_notes(costs, settings.method), *fit.notes]
    if settings.folds:
        try:
            validation = cross_validate(
                network, settings, progress.part(0.35, 0.95, "Cross-validating"), fit
            )
        except InputError as error:
            notes.append(msg("The error at ungauged sites is unknown. {error}", error=error))
        else:
            model = replace(
                model,
                errors=validation.band_errors(),
                known_map_errors=validation.band_errors("known_map_error_percent"),
            )
            notes += validation.notes
    parts = validation.parts if validation else fitted_part_counts(network, model)
    if parts.caution:
        of_parts = network.around_tables(parts.caution)
        model = replace(model, cautions=(*(model.cautions or ()), of_parts))
    trend = network_trend(used_maxima(network))
    notes += [*parts.notes, trend.note()]
    today = datetime.date.today().isoformat()
    origin = Origin(result_identity(model), date=today, settings=settings.values())
    model = replace(model, origin=origin)
    placed = network.stations[has_position(network.stations)]
    sites = placed[STATION_COLUMNS].assign(map_mm=known_places(placed).map_mm)
    sites = sites.rename(columns={"station_id": "site_id"})
    estimator = model.estimator(settings.method, study_durations(model), settings.return_periods_yr)
    ddf = estimate_sites(estimator, sites, progress=progress.part(0.95, 1))
    # The fit's own notes have said the same of regions and gauges, and by name.
    of_table = [
        note for note in ddf.notes if not any(caution.is_local for caution in cautions_in([note]))
    ]
    errors = gauge_errors(fit)
    progress.check()
    return StudyDetails(
        settings,
        fit,
        model,
        validation,
        stations=station_table(fit, errors),
        equations=equation_table(fit, errors),
        gauge_errors=errors,
        ddf=ddf.table,
        notes=tuple(worst_first([*notes, *of_table])),
        decisions=outcomes,
        doubt_costs=costs,
        trend=trend,
        parts=parts,
    )


def _with_influence(fit: Fit, settings: StudySettings, progress: Progress) -> Fit:
    """The fit with its flags ranked by their influence on the map, and not on one record."""
    network = fit.network
    flags = network.flags.assign(
        **{INFLUENCE: map_influence(network, fit.model, settings, progress)}
    )
    ranked = next(ranked_notes(flags, names_in(network.stations), on_map=True), "")
    notes = tuple(ranked if isinstance(note, RankedNote) else note for note in fit.notes)
    return replace(fit, network=replace(network, flags=flags), notes=notes)
