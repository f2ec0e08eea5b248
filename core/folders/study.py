"""Running a study into a folder: GeoPackage, rasters, tables, model and report."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..blas import one_blas_thread
from ..choices import DAY_MIN, INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
from ..ddf.bands import with_basis
from ..language.catalogue import ENGLISH, Language
from ..language.messages import joined, msg
from ..notes import Information
from ..progress import SILENT, Progress
from ..report.atlas import write_atlas
from ..report.changes import changes_page, headline
from ..report.gauges import write_gauge_pages
from ..report.provenance import Provenance
from ..report.study import study_page
from ..settings.pages import PageStyle
from ..settings.study import DEFAULTS, FolderSettings, StudySettings
from ..spatial.contours import isohyets
from ..spatial.covariates import Places
from ..spatial.gis import Gis
from ..spatial.shapes import with_points
from ..spatial.terrain import NO_TERRAIN
from ..staging import Staging, refuse_locked
from ..study import depth_rasters
from ..study.changes import compare_runs
from ..study.compared_run import run_of, saved_run
from ..study.earlier_runs import replaced_files_notes
from ..study.file_names import (
    ATLAS,
    CHANGES,
    DAILY_RASTERS,
    DDF,
    DECISIONS,
    FILES,
    GAUGES,
    GEOPACKAGE,
    MODEL,
    RASTERS,
    REPORT,
)
from ..study.findings import WORKING, Working
from ..study.gauge_records import GaugeRecords
from ..study.inputs import StudyInputs as StudyInputs
from ..study.landmarks import Landmarks
from ..study.model import MapArea, Model
from ..study.model_file import save_model
from ..study.origin import Origin
from ..study.raster_cautions import area_notes
from ..study.records import Records
from ..study.run import StudyDetails, run_study
from ..study.saved_decisions import DECISIONS_TABLE
from ..study.saved_records import (
    PUBLISHED,
    published_fates,
    record_tables,
    records_checksum,
    value_fates,
)
from ..study.stations import has_position
from ..study.study import Study
from ..study.zones import region_polygons
from ..tables.cautions import worst_first
from ..tables.ids import names_in, with_names
from ..tables.labels import labelled
from ..tables.schemas import STUDY_RUN
from ..tables.writing import write_csv

# What the comparison may raise if the earlier study's files were damaged or edited.
_DAMAGE = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


@one_blas_thread()
def write_study(
    gis: Gis,
    inputs: StudyInputs,
    path_for: Callable[[str], Path],
    settings: StudySettings = DEFAULTS,
    progress: Progress = SILENT,
    language: Language = ENGLISH,
) -> tuple[StudyDetails, list[str]]:
    """Run the study, map it, and write every file of its folder. Returns it, and all notes.

    `path_for` gives the place to write a file of that name.
    """
    terrain, crs = inputs.terrain, inputs.stations.attrs.get("crs", "")
    language = language.for_study(settings.values())
    # Before any work, so that a grid that is too large is refused at once.
    places = Places.of(inputs.stations[has_position(inputs.stations)])
    grid, outline, told = depth_rasters.map_area(
        gis, places, inputs.boundary, inputs.cell_size_m, terrain, crs
    )
    study = run_study(
        inputs.stations,
        inputs.maxima,
        settings,
        terrain,
        progress.part(0, 0.6),
        inputs.decisions,
        outline,
        inputs.published,
    )
    area = MapArea(outline, grid)
    records = inputs.kept_records()
    name = inputs.name or (inputs.folder.name if inputs.folder else "")
    origin = _origin(study.origin, inputs, records, language)
    model = replace(study.model, area=area, origin=replace(origin, name=name))
    study, notes = replace(study, model=model), [*inputs.notes, *study.notes, *told]
    notes += inputs.landmarks.notes(outline)
    mapped = {
        INDEX_DURATION_MIN: RASTERS,
        **({DAY_MIN: DAILY_RASTERS} if maps_a_day(model) else {}),
    }
    shares = np.linspace(0.6, 0.85, len(mapped) + 1)
    for at, (duration, names) in enumerate(mapped.items()):
        paths = {kind: path_for(name) for kind, name in names.items()}
        estimator = model.estimator(settings.method, [duration], [INDEX_RETURN_PERIOD_YR])
        mapping = progress.part(shares[at], shares[at + 1], f"Mapping {duration:g} minutes")
        told = depth_rasters.write_depth_rasters(
            gis, estimator, grid, outline, NO_TERRAIN, paths, mapping
        )
        # The study has worded its own cautions already, with the gauges and durations named.
        said = [*estimator.description().notes, *area_notes(model.cautions or ())]
        notes += [note for note in told if note not in said]
    assignment = study.fit.regional.model.assignment
    writing = progress.part(0.85, 1, "Writing the layers and the report")
    regions = region_polygons(assignment, model.covariates, outline, writing.part(0, 0.2))
    with gis.open_raster(path_for(RASTERS[depth_rasters.DEPTH])) as raster:
        lines, traced = isohyets(gis, raster, progress=writing.part(0.2, 0.3))
        lines = with_basis(lines, raster)[0]
    if inputs.earlier:
        page_text, note = _compared(
            gis, inputs.earlier, inputs, study, area, writing.part(0.3, 0.3), language
        )
        notes.append(note)
        if page_text:
            path_for(CHANGES).write_text(page_text, encoding="utf-8")
    if inputs.folder:
        notes += replaced_files_notes(inputs.folder, origin)
    notes = worst_first([*notes, *regions.notes, *traced])
    layers = _layers(study, regions.table, lines, notes, inputs.landmarks)
    writing.check()
    layers.update(record_tables(records, study.fit.network, origin, notes))
    layers[WORKING] = Working.of(study, notes).table()
    gis.write_geopackage(path_for(GEOPACKAGE), layers, writing.part(0.3, 0.5))
    write_atlas(
        gis,
        study,
        area,
        regions.table,
        path_for(ATLAS),
        writing.part(0.5, 0.7),
        language,
        inputs.landmarks,
    )
    write_gauge_pages(
        GaugeRecords(model, layers), path_for(GAUGES), writing.part(0.7, 0.8), language
    )
    writing.check()
    write_csv(with_names(study.ddf, names_in(study.stations)), path_for(DDF))
    writing.check()
    if len(study.decisions):
        write_csv(layers[DECISIONS_TABLE].drop(columns=STUDY_RUN), path_for(DECISIONS))
    # A study that was given no name takes that of its folder, wherever that is moved.
    save_model(replace(model, origin=origin), path_for(MODEL))
    writing.check()
    read = {"stations": inputs.stations, "maxima": inputs.maxima, PUBLISHED: records.published}
    provenance = Provenance(origin, grid, {role: rows for role, rows in read.items() if len(rows)})
    named = inputs.landmarks.in_language(language.code)
    page = study_page(study, notes, provenance, named, writing.part(0.8, 0.85))
    page.write(path_for(REPORT), language, writing.part(0.85, 1))
    return study, notes


def write_study_folder(
    gis: Gis,
    inputs: StudyInputs,
    folder: Path,
    settings: StudySettings = DEFAULTS,
    language: Language = ENGLISH,
) -> tuple[StudyDetails, list[str]]:
    """As `write_study`. An earlier study in the folder is replaced whole, or not at all."""
    refuse_locked(folder / name for name in FILES)
    inputs = inputs.into(folder)
    with Staging() as staging:
        for name in FILES:
            staging.supersede(folder / name)
        return write_study(
            gis, inputs, lambda name: staging.path_for(folder / name), settings, SILENT, language
        )


def maps_a_day(model: Model) -> bool:
    """Whether the study adds the 24-hour map, as it does where no gauge records an hour."""
    longest = model.duration_range(model.method)[1]
    return bool(model.inferred_min([INDEX_DURATION_MIN])) and longest >= DAY_MIN


def _compared(
    gis: Gis,
    earlier: Study,
    inputs: StudyInputs,
    study: StudyDetails,
    area: MapArea,
    progress: Progress,
    language: Language,
) -> tuple[str, str]:
    """The page of changes as HTML, and a note on it. A failure costs the page, not the study."""
    network, records = study.fit.network, inputs.kept_records()
    maxima = records.maxima.reset_index(drop=True)
    tables = {
        "stations": study.stations,
        "equations": study.equations,
        "decisions": study.decisions,
        "maxima": maxima.assign(**value_fates(maxima, network)),
    }
    if len(records.published):
        tables[PUBLISHED] = published_fates(records.published, network)
    if study.validation:
        tables["validation_scores"] = study.validation.scores
        tables["validation_residuals"] = study.validation.by_gauge(network.gauges)
    label = earlier.origin.label()
    try:
        # A study from another folder is the one that is run again, whose records were just checked.
        before = saved_run(earlier, check_records=earlier.origin.identity in inputs.replaces)
        changes = compare_runs(gis, before, run_of(study.model, tables), area, progress)
        page = changes_page(gis, changes).html(language, progress)
    except _DAMAGE as error:
        return "", msg(
            "There is no {file}: the earlier study, {study}, could not be compared with this one "
            "and may be damaged ({error}).",
            file=CHANGES,
            study=label,
            error=repr(error),
        )
    compared = msg("{file} compares this study with {study}.", file=CHANGES, study=label)
    return page, Information(joined([compared, headline(changes)]))


def _origin(origin: Origin, inputs: StudyInputs, records: Records, language: Language) -> Origin:
    """The run's own origin, with what only a study in a folder has."""
    folder = FolderSettings(
        inputs.cell_size_m, language.code, inputs.name, PageStyle.of_language(language)
    )
    return replace(
        origin,
        name=inputs.name,
        settings={**origin.settings, **folder.values()},
        reading=inputs.reading,
        inputs=inputs.kept_sources(),
        records_sha256=records_checksum(records),
        replaces=tuple(dict.fromkeys(run for run in inputs.replaces if run != origin.identity)),
    )


def _layers(
    study: StudyDetails,
    regions: pd.DataFrame,
    lines: pd.DataFrame,
    notes: list[str],
    landmarks: Landmarks,
) -> dict[str, pd.DataFrame]:
    fit, validation = study.fit, study.validation
    layers = {
        "stations": with_points(study.stations),
        "regions": regions.merge(study.equations.drop(columns="stations")),
        "isohyets": lines,
        "site_statistics": fit.assessment.sites,
        "region_tests": fit.assessment.regions,
        "growth_curves": fit.growth_curves,
        "equations": study.equations,
        "gauge_errors": study.gauge_errors,
        "screen_flags": fit.network.flags,
        "notes": pd.DataFrame({"note": list(map(str, notes))}),
        **landmarks.layers(),
    }
    if validation:
        layers["validation_residuals"] = with_points(validation.by_gauge(fit.network.gauges))
        layers["validation_scores"] = validation.scores
        layers["validation_exceedances"] = validation.exceedances
    for name, table in (("part_exceedances", study.parts.table), ("trend", study.trend.table)):
        if len(table):
            layers[name] = table
    if len(study.decisions):
        layers[DECISIONS_TABLE] = study.decisions
    if fit.regions.changes is not None:
        layers["region_changes"] = fit.regions.changes
    names, run = names_in(study.stations), {STUDY_RUN: study.origin.identity}
    return {
        name: with_names(labelled(table, study.model.simulated), names).assign(**run)
        for name, table in layers.items()
    }
