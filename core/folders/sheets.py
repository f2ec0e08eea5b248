"""The folder of design sheets: pages, charts, tables, and the files for runoff models."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..choices import BEST_ESTIMATE
from ..language.catalogue import Language
from ..language.messages import msg
from ..progress import SILENT, Progress
from ..report.design_sheet import bound, contents_page, name_chart, sheet_page
from ..report.idf import idf_figure, save_figure
from ..settings.design import SheetSettings
from ..settings.pages import PageStyle
from ..storms import swmm
from ..storms.export import gauge_names, prepare_export
from ..storms.hec_hms import frequency_storm_notes, write_hms_workbook
from ..study.design_sheet import DesignSheets
from ..tables.carried import study_notes
from ..tables.cautions import CautionNote
from ..tables.ddf_workbook import write_ddf_workbook
from ..tables.writing import write_csv

# None is a name in a study's folder, where users may well put their sheets.
CONTENTS, DDF, WORKBOOK = "design_sheets.html", "design_ddf.csv", "design_ddf.xlsx"
FORMULAS, HYETOGRAPHS, HMS = "idf_formulas.csv", "hyetographs.csv", "hec_hms.xlsx"
SWMM, RAIN_FILE, RAIN_GAUGES = "swmm.inp", "swmm_rain.dat", "swmm_rain_gauges.inp"
_SHARED = (CONTENTS, DDF, WORKBOOK, FORMULAS, HYETOGRAPHS, HMS, SWMM, RAIN_FILE, RAIN_GAUGES)
_CHART_ENDINGS = ("_idf.png", "_idf.svg")
_LONGEST_NAME = 40
_STAYS_BEST = msg(
    "That holds for the pages, charts, formulas and storms. In the DDF table and its workbook, "
    "depth and intensity stay the best estimate."
)


def page_names(sheets: DesignSheets) -> dict[str, str]:
    """By site id. The number keeps apart ids that differ only in case or punctuation."""
    names = {}
    for number, site in enumerate(sheets.sites, start=1):
        words = re.sub(r"[\W_]+", "-", site.place.site_id)[:_LONGEST_NAME].strip("-")
        names[site.place.site_id] = "_".join(filter(None, [f"sheet_{number:03}", words])) + ".html"
    return names


def first_page(sheets: DesignSheets) -> str:
    """The one to open: the only sheet, or else the document that holds them all."""
    names = list(page_names(sheets).values())
    return names[0] if len(names) == 1 else CONTENTS


def files_to_replace(folder: Path) -> list[str]:
    """The shared files, and an earlier run's sheets, which would no longer match them."""
    pages = [
        page.name
        for page in folder.glob("sheet_[0-9][0-9][0-9]*.html")
        if page.is_file() and b"Made with Rain Regions" in page.read_bytes()
    ]
    return [*_SHARED, *pages, *(chart for page in pages for chart in _chart_names(page))]


def write_sheets(
    sheets: DesignSheets,
    path_for: Callable[[str], Path],
    settings: SheetSettings,
    progress: Progress = SILENT,
) -> list[str]:
    """`path_for` gives the place for a file of the folder. Gives all notes for the user."""
    notes, ddf = sheets.notes(), sheets.ddf()
    storms, origin = sheets.storms(), sheets.study.origin
    language = settings.style.language(settings.language).for_study(origin.settings)
    units, start = settings.model_units, settings.start
    study = origin.label()
    # Each file words for itself the cautions that bear on its own rows.
    remarks = [note for note in notes if not isinstance(note, CautionNote)]
    stays_best = [] if sheets.design_on == BEST_ESTIMATE else [_STAYS_BEST]
    export = replace(
        prepare_export(storms, units, start, simulated=sheets.study.model.simulated),
        storms=dict(zip(gauge_names(storms, whole_scenario=True), storms)),
        remarks=tuple(remarks),
        study=study,
    )
    told = swmm.write_time_series(export, path_for(SWMM))
    if storms[0].step_min % 1:
        told.append("There is no SWMM rain file, as it needs whole minutes. Use the time series.")
    else:
        told += swmm.write_rain_file(export, path_for(RAIN_FILE))
        swmm.write_rain_file_gauges(export, RAIN_FILE, path_for(RAIN_GAUGES))
    # The sheets' own notes already say what their table hands on.
    carried = frequency_storm_notes(export, ddf)
    told += [note for note in write_hms_workbook(export, ddf, path_for(HMS)) if note not in carried]
    write_ddf_workbook(
        ddf,
        path_for(WORKBOOK),
        remarks=[*remarks, *stays_best],
        progress=progress.part(0, 0.1),
        # A workbook is a data file, and keeps the digits and years of the others.
        language=PageStyle(checked_by=language.checked_by).language(language.code),
        study=study,
    )
    tables = {DDF: ddf, HYETOGRAPHS: sheets.hyetographs(), FORMULAS: sheets.formulas()}
    for name, table in tables.items():
        if len(table):
            write_csv(table, path_for(name))
    _write_pages(sheets.in_language(language.code), path_for, language, progress.part(0.1, 1))
    return list(dict.fromkeys([*notes, *stays_best, *study_notes(study), *told]))


def _write_pages(
    sheets: DesignSheets, path_for: Callable[[str], Path], language: Language, progress: Progress
) -> None:
    """Each site's page and chart; and for several sites, all pages as one document."""
    pages, scenario, study = page_names(sheets), sheets.scenario(), sheets.study.origin.label()
    texts = []
    for site in progress.each(sheets.sites):
        page = pages[site.place.site_id]
        figure = idf_figure(
            site.place.ddf, height=3.6, scenario=scenario, design_on=sheets.design_on, study=study
        )
        texts.append(sheet_page(sheets, site, name_chart(figure, site.place)).html(language))
        path_for(page).write_text(texts[-1], encoding="utf-8")
        for name in _chart_names(page):
            save_figure(figure, path_for(name), language)
    if len(pages) > 1:
        contents = contents_page(sheets, pages).html(language)
        path_for(CONTENTS).write_text(bound(contents, texts), encoding="utf-8")


def _chart_names(page: str) -> list[str]:
    return [page.removesuffix(".html") + ending for ending in _CHART_ENDINGS]
