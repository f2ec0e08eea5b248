"""report.html: the analyst's view of a study. It leads with the results within its area.

It has the sections of the client's report, but for the whole network, and those on the fit.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..choices import INDEX_RETURN_PERIOD_YR
from ..language.messages import msg
from ..notes import Information
from ..progress import SILENT, Progress
from ..study.area_results import area_results
from ..study.findings import Findings
from ..study.landmarks import NO_LANDMARKS, Landmarks
from ..study.run import StudyDetails
from ..study.study import study_durations
from ..tables.cautions import CautionNote
from .page import WORDS, Columns, Notes, Page, Section
from .provenance import Provenance
from .regional_fit import curves_section, equations_section, fitted_error_section
from .study_area import Subject, area_section, maps_section, summary_section, usual_map_durations
from .study_checks import (
    STATION_COLUMNS,
    cautions_section,
    checks_section,
    error_sections,
    station_list,
)
from .study_method import method_section, use_section
from .study_regions import area_equations_section, regions_section

_RESULTS: Columns = {
    "region": msg("Region"),
    "index_mm": (msg("Index depth from its own record (mm)"), ".1f"),
    "mapped_index_mm": (msg("Index depth on the map (mm)"), ".1f"),
    "basis": (msg("Basis of the index depth"), WORDS),
    "verdict": (msg("Discordancy"), WORDS),
    "error_percent": (msg("Equation error (%)"), ".1f"),
}


def study_page(
    study: StudyDetails,
    notes: Sequence[str],
    provenance: Provenance | None = None,
    landmarks: Landmarks = NO_LANDMARKS,
    progress: Progress = SILENT,
) -> Page:
    """With `provenance` it is the report of a folder, and links to the page of gauges there."""
    model, findings = study.model, Findings.of(study, notes)
    periods = study.settings.return_periods_yr
    area = area_results(model, study_durations(model), periods, progress.part(0, 0.3))
    subject = Subject(findings, area, landmarks, landmarks.towns[area.holds(landmarks.towns)])
    summary = summary_section(subject)
    named = msg("Study: {study}.", study=study.origin.label())
    read = Notes([note for note in notes if isinstance(note, Information)])
    durations, mapping = usual_map_durations(model), progress.part(0.3, 1)
    sections = [
        replace(summary, blocks=[*summary.blocks, named, read]),
        maps_section(subject, durations, [INDEX_RETURN_PERIOD_YR], mapping),
        area_section(subject),
        cautions_section(subject),
        area_equations_section(subject),
        *error_sections(subject),
        checks_section(subject, every_gauge=True, linked=provenance is not None),
        regions_section(subject, every_region=True),
        *_beyond_the_area(subject, notes),
        curves_section(study),
        fitted_error_section(study),
        method_section(model, area.durations_min),
        use_section(model, area.durations_min),
        Section(
            msg("Stations"),
            [station_list(study.stations, {**STATION_COLUMNS, **_RESULTS}, msg("Every station"))],
        ),
    ]
    if provenance:
        sections.append(provenance.section())
    return Page(msg("Regional rainfall study"), sections).labelled(model.simulated)


def _beyond_the_area(subject: Subject, notes: Sequence[str]) -> list[Section]:
    """The equations of the other regions, and the run's cautions that the area's table lacks."""
    others = [
        name for name in subject.findings.equations["region"] if name not in subject.area.regions
    ]
    told = {alike[0].note() for alike, _ in subject.area.cautions}
    further = [note for note in notes if isinstance(note, CautionNote) and note not in told]
    sections = [Section(msg("Further cautions of the run"), [Notes(further)])] if further else []
    if others:
        blocks = equations_section(subject.findings, others).blocks
        sections.append(Section(msg("Equations of the regions outside the area"), blocks))
    return sections
