"""The gauges' page: one offline file that shows each gauge's record and what became of it."""

from __future__ import annotations

import base64
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..language.catalogue import ENGLISH, Language
from ..language.messages import date_label, msg, term
from ..language.page_parts import abbreviations, made_with, script_style, years_note
from ..progress import SILENT, Progress
from ..records.doubt_list import INFLUENCE
from ..records.screen_checks import FLAGGED, SET_ASIDE
from ..records.screening import KEPT
from ..regions.assessment import DISCORDANT
from ..study.gauge_records import LARGEST_STORMS, GaugeRecords
from ..study.model_file import origin_of
from ..study.published import WRONG_FATES
from ..study.saved_records import DAY_SET_ASIDE
from ..study.statuses import TABLE_ONLY, USED
from ..tables.labels import SIMULATED_NOTE
from .page import template

# The columns that hold the product's own words, and not the user's.
_TERM_COLUMNS = ("status", "doubt", "concern", "fate", "verdict", "action", "decision", "applied")
_MARK_OF_FATE = {
    USED: "used",
    FLAGGED: "flagged",
    KEPT: "flagged",
    SET_ASIDE: "aside",
    DAY_SET_ASIDE: "aside",
}


def write_gauge_pages(
    records: GaugeRecords, path: Path, progress: Progress = SILENT, language: Language = ENGLISH
) -> None:
    model, ids = records.model, pd.Index(records.stations["station_id"])
    progress.check()
    neighbours = records.neighbours
    tables = {
        "stations": records.stations.assign(id=ids),
        "maxima": records.maxima.drop(columns="reason"),
        "curves": records.curves,
        "neighbours": neighbours[["station_id", "distance_km"]].assign(
            other=ids.get_indexer(neighbours["neighbour_id"])
        ),
        "discordancy": records.discordancy,
        "findings": records.findings.drop(columns=["check", "date", "subject", INFLUENCE]),
        "decisions": records.decisions,
        "published": records.published,
    }
    progress.check()
    terms = {
        text for table in tables.values() for name in _TERM_COLUMNS for text in _all(table, name)
    }
    data = {
        "tables": {name: _packed(table, ids, language) for name, table in tables.items()},
        "terms": {text: language.term(text) for text in sorted(terms)},
        "words": {key: language.term(text) for key, text in _words().items()},
        "marks": _MARK_OF_FATE,
        "used": USED,
        "tableOnly": TABLE_ONLY,
        "wrongTable": WRONG_FATES,
        "discordant": DISCORDANT,
        "largestStorms": LARGEST_STORMS,
        "rightToLeft": language.right_to_left,
        "style": script_style(language),
    }
    page = template("gauges.html").render(
        data=data,
        words=data["words"],
        say=language,
        banner=SIMULATED_NOTE if model.simulated else "",
        study=msg("Study: {study}.", study=origin_of(model).label()),
        about=[
            abbreviations(" ".join([*terms, *records.findings["reason"]])),
            years_note(language),
            made_with(language),
            language.caveat,
        ],
    )
    path.write_text(page, encoding="utf-8")


def _all(table: pd.DataFrame, column: str) -> list[str]:
    return table[column].unique().tolist() if column in table else []


def _packed(table: pd.DataFrame, ids: pd.Index, language: Language) -> dict[str, Any]:
    """The columns one after another as 32-bit floats, deflated.

    A text is stored as its position in its column's list in `texts`, and the column `gauge` has the
    position of the row's station in `ids`.
    """
    columns, texts = {"gauge": ids.get_indexer(table["station_id"])}, {}
    for name, values in table.drop(columns="station_id").items():
        if pd.api.types.is_numeric_dtype(values):
            columns[name] = values.to_numpy(dtype=float)
        else:
            codes = pd.factorize(values)[0]
            # From the column itself, since pandas may keep only the English of its distinct values.
            firsts = values.to_numpy()[np.unique(codes, return_index=True)[1]]
            if name in ("date", "storm_date"):
                firsts = [date_label(text) for text in firsts]
            columns[name], texts[name] = codes, [language(text) for text in firsts]
    packed = zlib.compress(np.array(list(columns.values()), dtype="<f4").tobytes(), 1)
    return {"columns": list(columns), "texts": texts, "bytes": base64.b64encode(packed).decode()}


def _words() -> dict[str, str]:
    """What the page's script writes. It fills the braces."""
    return {
        "title": term("Records of the gauges"),
        "private": term(
            "This file holds every gauge's annual maxima. Pass it on only to those who may have "
            "the records."
        ),
        "old": term("This page needs a browser from 2023 or later, with JavaScript on."),
        "search": term("Search by name or id"),
        "listed": term("{count} of {total} gauges, the doubted ones first"),
        "unknown": term("This study has no gauge {id}. Choose one from the list."),
        "duration": term("Duration"),
        "minutes": term("{count} min"),
        "hours": term("{count} h"),
        "years": term("{count} yr"),
        "status": term("Status"),
        "region": term("Region"),
        "recordYears": term("Years"),
        "doubted": term("This gauge is doubted: {doubt}."),
        "unused": term("This gauge is not in the fit: {status}."),
        "tableOnly": term(
            "This station has no usable maxima. Its published table is in the fit, but could not "
            "be screened or tested."
        ),
        "wrongTable": term("Its published table was left out, wholly or in part: {reasons}."),
        "published": term("Published table (mm)"),
        "publishedNote": term(
            "In brackets: the study's depth here. A published curve gives the study a mean and a "
            "spread, but not its tail, so the two differ most for rare storms."
        ),
        "yearsCounted": term("Counted as years"),
        "discordantAt": term("At {duration} it is discordant: D is {d}, above the limit {limit}."),
        "notProof": term("That is a reason to check the record, and no proof of an error."),
        "discordantElsewhere": term("It is discordant at other durations: {durations}."),
        "asideYears": term("Set aside at {duration}: {values}."),
        "flaggedYears": term("Flagged but used at {duration}: {values}."),
        "value": term("{depth} mm in {year}"),
        "more": term("{names} and {count} more"),
        "noDoubt": term("Nothing is doubted at this duration."),
        "byYear": term("Annual maxima as recorded (mm)"),
        "used": term("Used"),
        "flagged": term("Flagged but used"),
        "aside": term("Set aside"),
        "notUsed": term("Not in the fit"),
        "cut": term("▲ marks a value above the top of the chart."),
        "rest": term("Where only a day was set aside, the year's next largest is used."),
        "curve": term("Frequency curve (mm)"),
        "period": term("Return period"),
        "periodAxis": term("Return period (years)"),
        "own": term("Gauge's own depth"),
        "study": term("Study's depth here"),
        "band": term("Study's 90 % band"),
        "curveNote": term(
            "Points: the depths in the fit, after any fixed-interval correction, at Weibull's "
            "positions. The gauge's own curve is a GEV fitted to them by L-moments. The study's "
            "depth draws on other gauges too."
        ),
        "unusedCurveNote": term(
            "This record is not in the fit, so it has no curve of its own. Points: its depths as "
            "recorded, at Weibull's positions."
        ),
        "storms": term("Largest storms, as recorded: {values}."),
        "neighbours": term("Nearest gauges in the same years (mm)"),
        "neighbour": term("{name}, {km} km"),
        "notRecorded": term("{name}, {km} km: no values in these years at this duration"),
        "neighbourNote": term("The neighbours' values that were set aside are left out."),
        "tests": term("Discordancy and error"),
        "limit": term("Limit of D"),
        "dNote": term(
            "D measures how unlike the other gauges of its region a record is, in spread and shape."
        ),
        "tooHigh": term(
            "With this gauge hidden, the study's depths here differed from the gauge's own by "
            "{error} % on average. On balance they were {bias} % higher."
        ),
        "tooLow": term(
            "With this gauge hidden, the study's depths here differed from the gauge's own by "
            "{error} % on average. On balance they were {bias} % lower."
        ),
        "notHidden": term("The study's error was not measured at this gauge."),
        "findings": term("What the screen found"),
        "elsewhere": term("It also has findings at other durations: {durations}."),
        "decisions": term("Your decisions"),
        "year": term("Year"),
        "wholeGauge": term("Whole record"),
        "decision": term("Decision"),
        "reason": term("Reason"),
        "date": term("Date"),
        "applied": term("Applied"),
        "withStation": term("to the region of {id}"),
        "toRegion": term("Region {name}"),
        "table": term("The values as a table"),
        "recorded": term("As recorded (mm)"),
        "inFit": term("In the fit (mm)"),
    }
