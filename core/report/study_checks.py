"""Report sections on what may be wrong: the checks of the data, the error, and the cautions."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from ..language.messages import Message, joined, msg, numeral, plural
from ..records.doubt_list import NETWORK
from ..records.screen_checks import FLAGGED, SET_ASIDE
from ..study.doubt_costs import cost_notes
from ..study.model import UNSAVED_CAUTIONS_NOTE
from ..study.statuses import TABLE_ONLY, USED
from ..tables.ids import names_in
from .doubts import doubt_blocks
from .page import WORDS, Block, Bullets, Columns, Notes, Section, Table, headed
from .place_cautions import caution_lines
from .published import published_sections
from .records import decisions_section
from .study_area import Subject, area_error, caution_sentence, error_summary
from .trend import trend_section
from .validation import parts_section, validation_section

WITHOUT_TABLES = msg(
    "This fitted study was saved by an earlier release, or is not in its folder. So the report "
    "lacks the checks of the data, the tests of the regions and the details of the error. Run the "
    "study again to have them."
)
STATION_COLUMNS: Columns = {
    "station_id": msg("Station"),
    "name": msg("Name"),
    "years": msg("Years"),
    "map_mm": (msg("MAP (mm)"), ".0f"),
    "map_source": (msg("Source of MAP"), WORDS),
    "status": (msg("Status"), WORDS),
}


def station_list(rows: pd.DataFrame, columns: Columns, caption: str) -> Table:
    caption = msg("{caption} ({count})", caption=caption, count=len(rows))
    return headed(rows, columns, caption, folded=len(rows) > 30)


def checks_section(subject: Subject, *, every_gauge: bool = False, linked: bool = False) -> Section:
    """The findings are those at the area's gauges, unless those at `every_gauge` are wanted.

    If `linked`, each leads to its gauge in the page of gauges.
    """
    findings, title = subject.findings, msg("Checks of the data")
    if not findings.has_tables:
        return Section(title, [Notes([WITHOUT_TABLES])])
    flags, stations = findings.flags, findings.stations
    names = names_in(stations)
    blocks: list[Block] = [
        msg(
            "Every record was screened before it was used: for gauges with a wrong unit or a "
            "copied record, for incomplete years, for depths too large to be true, and for trends. "
            "Short of a world record, a storm is never removed for its size alone, since that "
            "would lower the design depths. What is set aside is not used. What is flagged is "
            "doubtful, but is used."
        )
    ]
    if len(flags):
        shown = flags if every_gauge else _of_area(subject)
        counts = _counts(flags)
        if len(shown) < len(flags):
            counts.append(
                msg("The findings at the gauges of the area are listed here.")
                if len(shown)
                else msg("No finding is at a gauge of the area.")
            )
        blocks.append(joined(counts))
        blocks += doubt_blocks(shown, names, on_map=True, linked=linked) if len(shown) else []
    else:
        blocks += doubt_blocks(flags, names, on_map=True)
    blocks += cost_notes(findings.working.doubt_costs, subject.model.method)
    if len(unused := stations[~stations["status"].isin([USED, TABLE_ONLY])]):
        blocks.append(station_list(unused, STATION_COLUMNS, msg("Stations left out")))
    if len(findings.decisions):
        blocks.append(decisions_section(findings.decisions, names))
    blocks += published_sections(findings)
    if findings.working.trend:
        blocks.append(trend_section(findings.working.trend))
    correction = findings.working.correction
    if isinstance(correction, Message) and not every_gauge:
        # The note itself lists the stations by their ids.
        correction = msg(
            "Gauges that are read at fixed times miss the wettest span of a storm. Their maxima "
            "were raised to allow for that, by a factor of up to {factor}.",
            factor=correction.values["factor"],
        )
    if remarks := list(filter(None, [correction, *findings.working.remarks])):
        blocks.append(Section(msg("What was corrected or assumed"), [Bullets(remarks)]))
    return Section(title, blocks)


def _of_area(subject: Subject) -> pd.DataFrame:
    """The flags at the area's gauges, at stations in it that were left out, and on the network."""
    flags, stations = subject.findings.flags, subject.findings.stations
    ids = {*subject.gauges["station_id"], *stations["station_id"][subject.area.holds(stations)]}
    return flags[flags["station_id"].isin(ids) | (flags["subject"] == NETWORK)]


def _counts(flags: pd.DataFrame) -> list[str]:
    years = flags.dropna(subset=["year"])
    aside, flagged = (
        len(years[years["action"] == action].drop_duplicates(["station_id", "year"]))
        for action in (SET_ASIDE, FLAGGED)
    )
    sentences = [
        plural(
            "In the whole network, values were set aside in {count:,} station-year.",
            "In the whole network, values were set aside in {count:,} station-years.",
            aside,
        )
        if aside
        else msg("In the whole network, no single year was set aside.")
    ]
    if flagged:
        sentences.append(
            plural(
                "Values were flagged in {count:,} station-year.",
                "Values were flagged in {count:,} station-years.",
                flagged,
            )
        )
    return sentences


def error_sections(subject: Subject) -> list[Section]:
    parts, area = subject.findings.working.parts, subject.area
    if parts is None:
        return [_error_section(subject)]
    section = parts_section(parts)
    if len(parts.table) and not area.serves.all():
        borne = {alike[0].kind for alike, _ in area.cautions}
        scope = [
            msg("The parts below are those of the whole network, which is wider than the area."),
            msg("The caution below bears on no place within the study's boundary.")
            if parts.caution and parts.caution.kind not in borne
            else "",
        ]
        section = replace(section, blocks=[joined(scope), *section.blocks])
    return [_error_section(subject), section]


def _error_section(subject: Subject) -> Section:
    findings = subject.findings
    if validation := findings.working.validation:
        section = validation_section(
            validation, subject.model.inferred_min(subject.area.durations_min)
        )
        if not (in_area := area_error(subject)):
            return section
        return replace(
            section, blocks=[joined([error_summary(findings), in_area]), *section.blocks]
        )
    return Section(msg("How wrong it may be at an ungauged site"), [error_summary(findings)])


def cautions_section(subject: Subject) -> Section:
    """Those that bear on some part of the area, worst first, each with where and when it does."""
    area, title = subject.area, msg("Cautions")
    blocks: list[Block] = [UNSAVED_CAUTIONS_NOTE] if subject.model.cautions is None else []
    if not area.cautions:
        return Section(title, blocks or [msg("No caution bears on the area.")])
    rows = []
    for cautions, share in area.cautions:
        (line,) = caution_lines(cautions, area.durations_min, area.return_periods_yr)
        percent = numeral(f"{100 * share:.0f}" if share >= 0.005 else "<1")
        rows.append(
            (
                caution_sentence(cautions, subject),
                line.scope or msg("all values"),
                percent,
            )
        )
    headings = msg("Caution"), msg("Values concerned"), msg("Share of the area (%)")
    table = pd.DataFrame(rows, columns=headings, dtype=object)
    caption = msg("The cautions that bear on the area, the gravest first")
    blocks.append(Table(table, caption, dict.fromkeys(headings, ""), figures=headings[2:]))
    return Section(title, blocks)
