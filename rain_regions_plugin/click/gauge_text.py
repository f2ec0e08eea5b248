"""What the dock says of a gauge in words."""

from __future__ import annotations

import numpy as np

from ...algorithms.support.form import qgis_language, tr
from ...core.language.messages import word
from ...core.study.gauge_records import GaugeRecord
from ...core.study.published import USED
from ...core.tables.number_lists import format_numbers
from .view import duration_name, html_row, number, paragraphs


def gauge_name(station_id: str, name: str) -> str:
    return " ".join((station_id if name in ("", station_id) else f"{name} ({station_id})").split())


def standing_line(gauge: GaugeRecord) -> str:
    """Its status, its published table, its largest D, and its error when hidden."""
    sentences = [tr("Status: {status}.", status=word(gauge.status))]
    if len(used := gauge.published[gauge.published["fate"] == USED]):
        minutes = format_numbers(np.unique(used["duration_min"]))
        sentences.append(tr("Its published table is used for {minutes} min.", minutes=minutes))
    for test in gauge.discordancy.dropna(subset=["D"]).nlargest(1, "D").itertuples():
        sentences.append(
            tr(
                "Largest D: {value:.1f} at {duration} ({verdict}).",
                value=test.D,
                duration=duration_name(test.duration_min),
                verdict=word(test.verdict),
            )
        )
    if np.isfinite(gauge.hidden_error_percent):
        sentences.append(tr("Error when hidden: {error:.0f} %.", error=gauge.hidden_error_percent))
    return " ".join(sentences)


def doubt_line(gauge: GaugeRecord) -> str:
    if not gauge.doubt:
        return ""
    return tr("Doubt: {doubt}. {reason}", doubt=word(gauge.doubt), reason=gauge.doubt_reason)


def reasons_html(gauge: GaugeRecord, duration_min: float) -> str:
    """The causes of discordancy, the findings at this duration, and earlier decisions."""
    translate, lines = qgis_language(), []
    for test in gauge.discordancy[gauge.discordancy["why"] != ""].itertuples():
        at = duration_name(test.duration_min)
        lines.append(
            tr("D is {value:.1f} at {duration}. {why}", value=test.D, duration=at, why=test.why)
        )
    findings = gauge.findings
    for found in findings[
        findings["duration_min"].fillna(duration_min) == duration_min
    ].itertuples():
        when = found.date or _year_or_record(found.year)
        lines.append(
            tr(
                "{when}, {action}: {reason}",
                when=when,
                action=word(found.action),
                reason=found.reason,
            )
        )
    for made in gauge.decisions.itertuples():
        told = {"decision": word(made.decision), "reason": " ".join([made.reason, made.date])}
        lines.append(
            tr("Your decision on the whole record: {decision}. {reason}", **told)
            if np.isnan(made.year)
            else tr("Your decision on {year:.0f}: {decision}. {reason}", year=made.year, **told)
        )
    return paragraphs(map(translate, lines or [tr("Nothing is doubted at this duration.")]))


def neighbours_html(gauge: GaugeRecord, duration_min: float) -> str:
    """The maxima of the nearest gauges in this gauge's years, its own largest first."""
    own, nearby = (
        maxima[maxima["duration_min"] == duration_min]
        for maxima in (gauge.maxima, gauge.neighbour_maxima)
    )
    depths = dict(zip(zip(nearby["station_id"], nearby["year"]), nearby["storm_mm"]))
    others = gauge.neighbours
    names = [name or id_ for name, id_ in zip(others["name"], others["neighbour_id"])]
    distances = [tr("{distance:.0f} km", distance=km) for km in others["distance_km"]]
    rows = [
        html_row("th", [tr("Year"), tr("This gauge"), *names]),
        html_row("td", ["", "", *distances]),
    ]
    for value in own.sort_values("depth_mm", ascending=False).itertuples():
        theirs = [depths.get((id_, value.year), np.nan) for id_ in others["neighbour_id"]]
        rows.append(html_row("td", [value.year, *map(number, [value.depth_mm, *theirs])]))
    return f'<table width="100%" cellpadding="2">{"".join(rows)}</table>'


def _year_or_record(year: float) -> str:
    return tr("the whole record") if np.isnan(year) else f"{year:.0f}"
