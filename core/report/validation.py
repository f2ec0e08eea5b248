"""The report section on error at hidden gauges."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from ..errors import counted
from ..language.messages import joined, listed, msg, word
from ..study.part_counts import (
    COUNTED_PERIOD_YR,
    FEWEST_GAUGES_FOR_PARTS,
    LEAST_EXCESS,
    PartCounts,
)
from ..study.validation import Validation
from ..tables.number_lists import format_numbers
from .charts import Margins, label_log_axis, legend_below, new_figure
from .page import WORDS, Block, Chart, Columns, Notes, Section, headed

_SCORES = {
    "error_percent": (msg("Error of the map (%)"), ".1f"),
    "known_map_error_percent": (msg("Error with known MAP (%)"), ".1f"),
    "bias_percent": (msg("Bias (%)"), ".1f"),
    "within_19_percent": (msg("Within ±19 % (%)"), ".1f"),
    "coverage_90_percent": (msg("In the 90 % band (%)"), ".1f"),
}
_EXCEEDANCES: Columns = {
    "method": (msg("Method"), WORDS),
    "return_period_yr": msg("Return period (yr)"),
    "station_years": msg("Annual maxima"),
    "exceedances_due": (msg("Exceedances due"), ".1f"),
    "exceedances": msg("Exceedances of the best estimate"),
    "exceedances_of_expected": msg("Exceedances of the expected-probability depth"),
    "bias_percent": (msg("Bias (%)"), ".1f"),
}
_PARTS: Columns = {
    "part": (msg("Part"), WORDS),
    "gauges": msg("Gauges"),
    "station_years": msg("Station-years"),
    "exceedances_due": (msg("Exceedances due"), ".1f"),
    "exceedances": (msg("Exceedances of the best estimate"), ".1f"),
    "exceedances_of_expected": (msg("Exceedances of the expected-probability depth"), ".1f"),
    "p_value": (msg("p-value of the count"), ".3f"),
    "tail_p_value": (msg("p-value of the tail"), ".3f"),
    "verdict": (msg("Finding"), WORDS),
}


def tested_durations(validation: Validation, method: str) -> str:
    """Such as "60 min at 5 gauges; 1440 min at 62 gauges"."""
    rows = _by_duration(validation).query("method == @method")
    runs = (rows["gauges"].pct_change().abs() > 0.25).cumsum()
    parts = []
    for _, run in rows.groupby(runs):
        minutes, gauges = format_numbers(run["duration_min"]), counted(run["gauges"].max(), "gauge")
        parts.append(
            msg("{minutes} min at up to {gauges}", minutes=minutes, gauges=gauges)
            if run["gauges"].nunique() > 1
            else msg("{minutes} min at {gauges}", minutes=minutes, gauges=gauges)
        )
    return listed(parts, "; ")


def _by_duration(validation: Validation) -> pd.DataFrame:
    scores = validation.scores
    return scores[scores["duration_min"].notna() & scores["return_period_yr"].isna()]


def validation_section(validation: Validation, inferred_min: Sequence[float] = ()) -> Section:
    scores, by_duration = validation.scores, _by_duration(validation)
    figure, panels = new_figure(3, panel_height=2.7, margins=Margins())
    for axes, score in zip(panels, ("error_percent", "bias_percent", "coverage_90_percent")):
        for method, rows in by_duration.groupby("method", sort=False):
            axes.plot(rows["duration_min"], rows[score], ".-", label=word(method))
        axes.set(xscale="log", xlabel=msg("Duration (min)"), ylabel=_SCORES[score][0])
        ticks = (1, 5, 15, 60, 360, 1440, 4320, 7200)
        label_log_axis(axes.xaxis, [t for t in by_duration["duration_min"] if t in ticks])
    panels[0].set_ylim(bottom=0, top=1.1 * by_duration["error_percent"].max())
    panels[1].axhline(0, color="#52606d", linewidth=0.8)
    panels[2].axhline(90, color="#52606d", linewidth=0.8)
    legend_below(figure, panels[0])
    key: Columns = {
        "method": (msg("Method"), WORDS),
        "duration_min": msg("Duration (min)"),
        "return_period_yr": msg("Return period (yr)"),
    }
    detail = scores.dropna(subset=list(key))
    untested = (
        msg("The inferred {minutes} min could not be tested.", minutes=format_numbers(inferred_min))
        if inferred_min
        else ""
    )
    shared = msg(
        "In a network this large, one gauge hardly changes the variograms, so those of the whole "
        "network were kept."
    )
    regions = msg(
        "The equations kept the whole network's plain regions and its choice of distribution. Any "
        "refining was done again without the hidden gauges."
    )
    blocks: list[Block] = [
        joined(
            [
                msg(
                    "The gauges were split into {folds} groups. Each group was hidden in turn, "
                    "and the whole study was fitted again without it. Each hidden gauge was then "
                    "estimated twice: from its position and the rasters alone, as a cell of the "
                    "map is; and with its own MAP and elevation. The error is the mean absolute "
                    "difference from the gauge's own GEV depths, fitted to {min_years} years or "
                    "more. Those depths have a sampling error too. It is part of the error below, "
                    "and the bands were widened by it for this check.",
                    folds=validation.folds,
                    min_years=validation.min_years,
                ),
                msg(
                    "The groups follow from the gauges' positions: neighbours are in different "
                    "groups, so that a hidden gauge keeps those around it."
                ),
                regions if "equations" in set(validation.overall["method"]) else "",
                shared if validation.shares_fit else "",
                msg("Tested: {tested}.", tested=tested_durations(validation, "spatial")),
                untested,
            ]
        ),
        headed(
            validation.overall,
            {"method": (msg("Method"), WORDS), "gauges": msg("Gauges"), **_SCORES},
            msg("All tested durations and return periods"),
        ),
        msg(
            "A gauge's own fit is too low for rare storms. So bias is judged by counting how many "
            "annual maxima of the hidden gauges exceeded the map. Where the best estimate is "
            "uncertain, it is exceeded more often than its return period says; the "
            "expected-probability depth is raised to allow for that. A positive bias means that "
            "this depth is too high. A storm is counted once at each of its durations."
        ),
        headed(validation.exceedances, _EXCEEDANCES, msg("Exceedances at hidden gauges")),
    ]
    if by_duration["duration_min"].nunique() > 1:
        blocks.append(Chart(figure, msg("Cross-validation by duration.")))
    columns: Columns = {**key, "gauges": msg("Gauges"), **_SCORES}
    blocks.append(headed(detail, columns, msg("By duration and return period"), folded=True))
    return Section(msg("How wrong it may be at an ungauged site"), blocks)


def parts_section(parts: PartCounts) -> Section:
    title = msg("Is any part of the area too low?")
    if parts.table.empty:
        too_few = msg(
            "Exceedances are counted by part of the area only where {fewest} gauges or more have "
            "annual maxima.",
            fewest=FEWEST_GAUGES_FOR_PARTS,
        )
        return Section(title, [too_few])
    finding: Block = Notes(parts.notes)
    if not parts.caution:
        finding = msg(
            "No part has clearly too many exceedances. That does not prove the rare depths right: "
            "a few gauges have too few years to show even twice as many as are due."
        )
    counted = (
        msg(
            "Each gauge's annual maxima are compared with the {years:g}-year depth that was "
            "estimated while its record was hidden, from its position, MAP and elevation.",
            years=COUNTED_PERIOD_YR,
        )
        if parts.hidden
        else msg(
            "There was no cross-validation, so each gauge's annual maxima are compared with the "
            "study's own {years:g}-year depth. That was fitted to them, so these counts are too "
            "low, and a fault is more easily missed.",
            years=COUNTED_PERIOD_YR,
        )
    )
    tested = msg(
        "Each part holds about a fifth of the gauges, and the parts overlap. A year counts as the "
        "share of its durations that exceeded. A part has too many if the expected-probability "
        "depth was exceeded more often than chance explains (p under 0.1). It also has too many "
        "if its tail is heavier than that of the other gauges (p under 0.2) and the best estimate "
        "was exceeded over {excess:g} times as often as is due. Both tests allow for storms that "
        "gauges share, and for the number of parts.",
        excess=LEAST_EXCESS,
    )
    table = headed(parts.table, _PARTS, msg("Exceedances by part of the area"))
    return Section(title, [finding, joined([counted, tested]), table])
