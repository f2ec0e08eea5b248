"""The report of a study for its client, in the order in which a water authority reads it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ..ddf.depths import key_durations
from ..language.catalogue import Language
from ..language.messages import joined, msg
from ..language.page_parts import date_text
from ..progress import SILENT, Progress
from ..settings.report import ReportSettings
from ..study.model_file import origin_of
from ..study.report_sites import ReportSites
from ..tables.labels import SIMULATED_NOTE
from .page import WORDS, Block, Columns, Section, Table, headed
from .study_area import (
    GAUGE_COLUMNS,
    Subject,
    area_section,
    maps_section,
    summary_section,
    usual_map_durations,
)
from .study_checks import cautions_section, checks_section, error_sections
from .study_method import method_section, references_section, use_section
from .study_regions import area_equations_section, regions_section
from .study_sites import sites_section
from .word.content import Cover, Report

_MOST_ROWS_OF_DETAIL = 10
_MOST_ROWS_OF_STATISTICS = 200


def client_report(
    subject: Subject,
    sites: ReportSites,
    settings: ReportSettings,
    language: Language,
    logo: bytes | None = None,
    progress: Progress = SILENT,
) -> Report:
    model, minutes = subject.model, subject.area.durations_min
    regional = [regions_section(subject), _equations(subject, sites)] if model.regional else []
    durations = settings.map_durations_min or usual_map_durations(model)
    maps = maps_section(subject, durations, settings.map_periods_yr, progress)
    chapters = [
        replace(area_section(subject), new_page=True),
        checks_section(subject),
        method_section(model, minutes),
        *regional,
        replace(maps, new_page=True),
        sites_section(sites),
        Section(
            msg("Accuracy and use of the results"),
            [*error_sections(subject), cautions_section(subject), use_section(model, minutes)],
            new_page=True,
        ),
    ]
    details = [section for chapter in chapters for section in _details(chapter)]
    closing = [references_section(model), _gauge_tables(subject)]
    if details:
        closing.append(Section(msg("Appendix B: further tables"), details))
    return Report(
        _cover(subject, settings, language, logo),
        opening=[replace(summary_section(subject), new_page=True)],
        chapters=[_without_details(chapter) for chapter in chapters],
        closing=closing,
    )


def _cover(
    subject: Subject, settings: ReportSettings, language: Language, logo: bytes | None
) -> Cover:
    origin = origin_of(subject.model)
    name = subject.area_name or origin.name
    usual = msg("Design rainfall of {area}", area=name) if name else msg("Regional rainfall study")
    facts = {
        msg("Study area"): subject.area_name if settings.title else "",
        msg("Client"): settings.client,
        msg("Prepared by"): settings.author,
        msg("Date"): settings.date or date_text(language),
    }
    return Cover(
        title=settings.title or usual,
        subtitle=msg("A regional study of rainfall depth, duration and frequency"),
        facts={label: value for label, value in facts.items() if value},
        author=settings.author,
        logo=logo,
        banner=SIMULATED_NOTE if subject.model.simulated else "",
        source=msg("Study: {study}.", study=origin.label()),
    )


def _equations(subject: Subject, sites: ReportSites) -> Section:
    """With the example at the first site that is a point within the area."""
    for site in sites.sites:
        is_covered = site.is_inside and site.place.region in subject.area.regions
        if is_covered and not site.place.area_km2:
            return area_equations_section(subject, site.name, site.point)
    return area_equations_section(subject)


def _is_detail(block: Block) -> bool:
    """Such a table would break the reading, and goes to the appendix."""
    return isinstance(block, Table) and block.folded and len(block.rows) > _MOST_ROWS_OF_DETAIL


def _details(section: Section) -> Iterator[Section]:
    """Those of the section and of each subsection, under its title."""
    if tables := list(filter(_is_detail, section.blocks)):
        yield Section(section.title, tables)
    for block in section.blocks:
        if isinstance(block, Section):
            yield from _details(block)


def _without_details(section: Section) -> Section:
    blocks: list[Block] = [
        _without_details(block) if isinstance(block, Section) else block
        for block in section.blocks
        if not _is_detail(block)
    ]
    if len(blocks) < len(section.blocks):
        pointer = msg("Appendix B has further tables on this.")
        if blocks and isinstance(blocks[0], str):
            blocks[0] = joined([blocks[0], pointer])
        else:
            blocks.insert(0, pointer)
    return replace(section, blocks=blocks)


def _gauge_tables(subject: Subject) -> Section:
    findings = subject.findings
    if findings.assessment is None:
        blocks = [headed(findings.gauges, GAUGE_COLUMNS, msg("Every station"))]
    else:
        more: Columns = {"region": msg("Region"), "status": (msg("Status"), WORDS)}
        blocks = [
            _statistics(subject.gauges, findings.assessment.sites),
            headed(findings.stations, {**GAUGE_COLUMNS, **more}, msg("Every station")),
        ]
    return Section(msg("Appendix A: the gauges"), blocks, new_page=True)


def _statistics(gauges: pd.DataFrame, records: pd.DataFrame) -> Table:
    rows = gauges[["station_id", "name"]].merge(records.drop(columns="name", errors="ignore"))
    columns: Columns = {
        "name": msg("Name"),
        "duration_min": msg("Duration (min)"),
        "n": msg("Years"),
        "l1": (msg("Mean (mm)"), ".1f"),
        "t": (msg("L-CV"), ".3f"),
        "t3": (msg("L-skewness"), ".3f"),
        "t4": (msg("L-kurtosis"), ".3f"),
        "D": ("D", ".2f"),
    }
    if len(rows) <= _MOST_ROWS_OF_STATISTICS:
        return headed(rows, columns, msg("L-moments of the annual maxima at the area's gauges"))
    rows = rows[rows["duration_min"].isin(key_durations(rows["duration_min"]))]
    return headed(rows, columns, msg("L-moments at the area's gauges, for some of the durations"))
