"""Writing a study's report for its client: a Word file, and a folder of its pictures."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..blas import one_blas_thread
from ..choices import RETURN_PERIODS_YR
from ..errors import InputError
from ..optional import python_docx
from ..progress import SILENT, Progress
from ..report.client_report import client_report
from ..report.study_area import Subject, caution_sentence
from ..report.study_checks import WITHOUT_TABLES
from ..report.word.document import was_edited, write_document
from ..report.word.pictures import read_logo
from ..settings.report import MOST_RETURN_PERIODS, ReportSettings
from ..staging import Staging, refuse_locked
from ..study.area_results import area_results
from ..study.design_sheet import check_sites
from ..study.findings import study_findings
from ..study.landmarks import saved_landmarks, with_local_names
from ..study.report_sites import MOST_SITES, report_sites
from ..study.study import Study, study_durations
from ..tables.labels import SIMULATED_NOTE
from ..tables.result import Result

_PICTURE_NAME = re.compile(r"figure_\d+\.png")


@dataclass(frozen=True)
class ReportFiles:
    """Where a report goes, and the logo for its cover as a PNG. `checked` makes one."""

    document: Path
    logo: bytes | None

    @classmethod
    def checked(cls, document: Path, logo: Path | None, staging: Staging) -> ReportFiles:
        """Refuse, before any work, a report that could not be written or would lose one."""
        if document.suffix.lower() != ".docx":
            raise InputError(f"The report is a Word file. End the name {document.name} with .docx.")
        python_docx()
        files = cls(document, read_logo(logo) if logo else None)
        earlier = [f for f in files.pictures.glob("*.png") if _PICTURE_NAME.fullmatch(f.name)]
        refuse_locked([document, *earlier])
        if was_edited(document):
            raise InputError(
                f"{document.name} has been edited since it was written, and a new report would "
                "replace those edits. Choose another name, or delete that file."
            )
        staging.path_for(document)
        staging.path_for(files.picture(1))
        for file in earlier:
            staging.supersede(file)
        return files

    @property
    def pictures(self) -> Path:
        return self.document.with_name(f"{self.document.stem}_pictures")

    def picture(self, number: int) -> Path:
        return self.pictures / f"figure_{number:02}.png"


@one_blas_thread()
def write_report(
    study: Study,
    sites: pd.DataFrame | None,
    settings: ReportSettings,
    files: ReportFiles,
    staging: Staging,
    progress: Progress = SILENT,
) -> Result:
    """The result has the DDF table of the report's sites, and the notes for the user."""
    model, findings = study.model, study_findings(study)
    language = settings.style.language(settings.language).for_study(study.origin.settings)
    if sites is not None:
        check_sites(sites, MOST_SITES, "A report holds")
        sites = with_local_names(
            sites.reindex(columns=sites.columns.union(["name"])), language.code
        )
    # So that a duration beyond the study is refused before the sites are worked out.
    model.estimator(None, settings.map_durations_min)
    durations = [*study_durations(model), *settings.durations_min]
    periods, left_out = _return_periods(study, settings)
    area = area_results(model, durations, periods, progress.part(0, 0.05, "Estimating"))
    landmarks = saved_landmarks(study).in_language(language.code)
    places = report_sites(study, area, sites, landmarks.towns, progress.part(0.05, 0.15))
    # Gauges that stand for the sites are on the maps already.
    named = landmarks.towns[area.holds(landmarks.towns)] if places.source else places.positions()
    subject = Subject(findings, area, landmarks, named, settings.area_name)
    mapping = progress.part(0.15, 0.3, "Mapping")
    report = client_report(subject, places, settings, language, files.logo, mapping)
    writing = progress.part(0.3, 1, "Writing the report")
    figures = write_document(report, staging.path_for(files.document), language, writing)
    for number, png in enumerate(figures, start=1):
        staging.path_for(files.picture(number)).write_bytes(png)
    notes = [
        SIMULATED_NOTE if model.simulated else "",
        "" if findings.has_tables else WITHOUT_TABLES,
        *(caution_sentence(alike, subject) for alike, _ in area.cautions),
        places.source,
        *places.notes,
        left_out,
    ]
    table = pd.concat([site.place.ddf for site in places.sites], ignore_index=True)
    return Result(table, tuple(dict.fromkeys(filter(None, notes))))


def _return_periods(study: Study, settings: ReportSettings) -> tuple[list[float], str]:
    """Those that are asked for, or else the study's; and a note if those are too many."""
    of_study = study.origin.settings.get("return_periods_yr", RETURN_PERIODS_YR)
    periods = list(settings.return_periods_yr or of_study)
    if len(periods) <= MOST_RETURN_PERIODS:
        return periods, ""
    return list(RETURN_PERIODS_YR), (
        f"The study's {len(periods)} return periods do not fit across a page, so the tables have "
        f"the usual ones. You may choose up to {MOST_RETURN_PERIODS} (--return-periods)."
    )
