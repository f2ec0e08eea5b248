"""The words on a page of the printed provincial map."""

from __future__ import annotations

import re

import numpy as np

from ..choices import METHODS
from ..ddf.bands import EXPECTED
from ..language.messages import joined, msg, numeral
from ..spatial.covariates import FAR, UNLIKE
from ..study.origin import Origin
from ..tables.cautions import briefs
from .pages import MapPage, PrintedMap

SIMULATED_BANNER = msg("SIMULATED DATA: NOT FOR DESIGN")
EXTRAPOLATION_LABELS = {
    FAR: msg("Extrapolated: far from gauges"),
    UNLIKE: msg("Extrapolated: annual rain or elevation\noutside the gauges' range"),
}
_LONGEST_FILE_WORD = 40
_MOST_CAUTIONS = 3
# For each depth that is not the best estimate, its name and what it means.
_HELD = {
    EXPECTED: (
        msg("Expected-probability depth"),
        msg("It is passed once in the return period when the uncertainty is counted."),
    ),
    "upper": (msg("Upper limit of the 90 % band"), msg("The true depth is likely to be less.")),
    "lower": (msg("Lower limit of the 90 % band"), msg("The true depth is likely to be more.")),
}


def headings(page: MapPage, title: str = "") -> tuple[str, str, str]:
    """The line above the title, the title, and the line below it."""
    if page.province.name:
        return title, page.province.name, page.subject.title
    return "", title or msg("Design rainfall"), page.subject.title


def study_line(printed_map: PrintedMap) -> str:
    if printed_map.study is None:
        return ""
    if printed_map.borrowed:
        return msg("Gauges and regions of the study {study}", study=printed_map.study.label())
    return msg("Study: {study}", study=printed_map.study.label())


def outdated_banner(study: Origin) -> str:
    return msg("OUT OF DATE: the study has since been run again, as {study}", study=study.label())


def caution_lines(page: MapPage) -> list[str]:
    """The worst cautions. The last line counts any that have no room."""
    lines = briefs(page.cautions)
    if more := lines[_MOST_CAUTIONS:]:
        *lines, last = lines[:_MOST_CAUTIONS]
        lines.append(msg("{caution} (and {count} more)", caution=last, count=len(more)))
    return lines


def legend_title(page: MapPage) -> str:
    if page.subject.intensity:
        return (
            msg("Inferred intensity (mm/h)") if page.subject.inferred else msg("Intensity (mm/h)")
        )
    return msg("Inferred depth (mm)") if page.subject.inferred else msg("Depth (mm)")


def isohyet_label(printed_map: PrintedMap) -> str:
    return msg("Equal intensity (mm/h)") if printed_map.intensity else msg("Isohyet (mm)")


def error_text(page: MapPage) -> tuple[str, str]:
    """A figure, and what it means."""
    error = page.subject.error
    if page.subject.inferred:
        return (
            msg("Inferred: no measured error"),
            msg(
                "No gauge records this duration. These depths are inferred from other durations "
                "by a relation, so their accuracy here is not known."
            ),
        )
    if page.subject.held:
        name, explanation = _HELD[page.subject.held]
        no_error = msg("It is not the best estimate, and so has no cross-validated error.")
        return name, joined([explanation, no_error])
    if error is None:
        return (
            msg("Not cross-validated"),
            msg(
                "There is no cross-validated error for these depths, so their accuracy is not "
                "known."
            ),
        )
    figures = [msg("Cross-validated error: {percent:.1f} %", percent=error.percent)]
    meaning = [
        msg("Mean absolute error at gauges hidden from the fit, in the whole study."),
        error.scope,
    ]
    if page.province.overlay.hatches:
        meaning.append(msg("Expect more where hatched."))
    if error.known_map_percent is not None:
        figures.append(
            msg(
                "With known annual rain: {known_map_percent:.1f} %",
                known_map_percent=error.known_map_percent,
            )
        )
        meaning.append(
            msg(
                "The first figure is for this map. The second is for a site estimated with its "
                "own mean annual precipitation."
            )
        )
    return joined(figures, "\n"), joined(meaning)


def depth_facts(printed_map: PrintedMap, page: MapPage) -> str:
    overlay = page.province.overlay
    least, greatest, mean = map(_depth, (page.least_mm, page.greatest_mm, page.mean_mm))
    facts = [
        msg(
            "Point intensities here run from {least} to {greatest} mm/h, with a mean of {mean} "
            "mm/h.",
            least=least,
            greatest=greatest,
            mean=mean,
        )
        if page.subject.intensity
        else msg(
            "Point depths here run from {least} to {greatest} mm, with a mean of {mean} mm.",
            least=least,
            greatest=greatest,
            mean=mean,
        ),
        msg("No areal reduction is applied."),
    ]
    if has_gaps(page):
        facts.append(
            msg("The raster covers {percent} of the area.", percent=_percent(page.covered))
        )
    if overlay.extrapolated is None:
        facts.append(
            msg("Extrapolation is not marked everywhere.")
            if overlay.hatches
            else msg("Extrapolation is not marked on this map.")
        )
    elif overlay.extrapolated:
        facts.append(
            msg("Extrapolated: {percent} of the map.", percent=_percent(overlay.extrapolated))
        )
    if printed_map.gauges is not None:
        facts.append(_gauge_count(printed_map.gauges.used.to_numpy()[overlay.gauge_rows]))
    if printed_map.method:
        method = METHODS.get(printed_map.method, printed_map.method.rstrip("."))
        facts.append(
            msg("Method: kriged L-moments, smooth across regions.")
            if printed_map.method == "spatial"
            else msg("Method: {method}.", method=method)
        )
    return joined(facts, "\n")


def has_gaps(page: MapPage) -> bool:
    """Whether enough of the province is left without colour to be seen."""
    coloured = sum(shape.area for shape in page.tracing.classes.values())
    return bool(coloured < 0.995 * page.province.shape.area)


def file_stem(page: MapPage, pages: int) -> str:
    """A name for the page's picture, safe on any system."""
    words = (
        re.sub(r"[\W_]+", "-", text).strip("-")[:_LONGEST_FILE_WORD]
        for text in (page.province.name, re.sub(r"(?<=\d) ", "", page.subject.short_title))
    )
    return "_".join([str(page.number).zfill(max(len(str(pages)), 2)), *filter(None, words)])


def _gauge_count(used: np.ndarray) -> str:
    count = np.count_nonzero(used)
    if not len(used):
        return msg("There is no gauge in the area.")
    if used.all():
        return msg("Gauges in the area: {count}.", count=count)
    return msg(
        "Gauges in the area: {count} used, {unused} not used.",
        count=count,
        unused=np.count_nonzero(~used),
    )


def _depth(depth_mm: float) -> str:
    return numeral(depth_mm, ".1f" if depth_mm < 100 else ".0f")


def _percent(share: float) -> str:
    if share < 0.01:
        return msg("under 1 %")
    return msg("{percent:.0f} %", percent=min(100 * share, 100 if share > 0.9999 else 99))
