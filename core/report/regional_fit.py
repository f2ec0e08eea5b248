"""Report sections on the regional equations, their curves and their errors."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..choices import DISTRIBUTIONS, INDEX_DURATION_MIN
from ..ddf.depths import key_durations
from ..ddf.equations import FITTED_RETURN_PERIODS_YR
from ..ddf.table import ddf_table
from ..language.messages import joined, listed, msg, word
from ..records.doubt_list import signed
from ..study.equation_gap import equation_gap
from ..study.findings import Findings
from ..study.model import Model
from ..study.run import StudyDetails
from ..study.validation import PAPER_ERROR_PERCENT
from .charts import (
    Margins,
    label_log_axis,
    legend_below,
    new_figure,
    region_label,
    set_title,
)
from .idf import draw_idf
from .page import Block, Chart, Columns, Equations, Section, headed
from .place_cautions import duration_name
from .regions import region_colours

_MOST_PANELS = 12


def equations_section(study: Findings, names: Collection[str]) -> Section:
    """Those of the named regions."""
    blocks: list[Block] = [
        msg(
            "R(t,T) is the depth in mm for t minutes and T years, R(60,10) the index depth from "
            "the map, and MAP the mean annual precipitation in mm. Logarithms are to base 10."
        )
    ]
    if study.model.inferred_min():
        shortest = study.model.durations_min("spatial")[0]
        blocks.append(
            msg(
                "Below {shortest:g} min they are inferred: no gauge records so short a time.",
                shortest=shortest,
            )
        )
    if (anchor := study.model.index_anchor_min) != INDEX_DURATION_MIN:
        blocks += [
            msg(
                "Since no gauge records an hour, take the index depth for these equations from the "
                "map of the 10-year depth in {duration}, as follows.",
                duration=duration_name(anchor),
            ),
            Equations([(f"R(60,10) = (R({anchor:g},10))/(g({anchor:g}))", "")]),
        ]
    rows = {row.region: row for row in study.equations.itertuples()}
    regions = study.model.regional.regions if study.model.regional else ()
    for region in (region for region in regions if region.name in names):
        shortest, longest = study.model.duration_range("equations")
        least_mm, most_mm = region.equation.map_range_mm
        row = rows.get(region.name)
        sentences = [
            msg(
                "Region {name}: {gauges} gauges, {verdict} (mean H1 {h1:.1f}).",
                name=region.name,
                gauges=row.stations,
                verdict=word(row.verdict),
                h1=row.H1_mean,
            )
            if row
            else msg("Region {name}:", name=region.name),
            msg(
                "The equations hold for {shortest:g} to {longest:g} min, 2 to 100 years and MAP "
                "from {map_from_mm:,.0f} to {map_to_mm:,.0f} mm. For a MAP outside that range, "
                "use the nearer end.",
                shortest=shortest,
                longest=longest,
                map_from_mm=least_mm,
                map_to_mm=most_mm,
            )
            if study.model.covariates.log_map is not None
            else msg(
                "The equations hold for {shortest:g} to {longest:g} min and 2 to 100 years.",
                shortest=shortest,
                longest=longest,
            ),
        ]
        blocks += [joined(sentences), Equations(region.equation.lines())]
    return Section(msg("Regional equations"), blocks)


def gap_blocks(model: Model) -> list[Block]:
    """Says that only the equations rest on the regions, and how far they are from the map."""
    gap = equation_gap(model)
    if gap is None:
        return []
    sentences = [
        msg("The map is by the spatial method, and does not depend on the regions.")
        if model.method == "spatial"
        else msg(
            "This study's map is by the equations, and so depends on the regions. The spatial "
            "method, which is the default, does not."
        ),
        msg(
            "At the gauges, over the study's durations and return periods, the equations differ "
            "from the spatial method by {least} to {most} %, and by {mean:.0f} % on "
            "average.",
            least=signed(gap.least_percent),
            most=signed(gap.most_percent),
            mean=gap.mean_absolute_percent,
        ),
    ]
    return [joined(sentences)]


def curves_section(study: StudyDetails) -> Section:
    curves = study.fit.growth_curves
    families = listed(
        (
            msg("region {name}, {family}", name=row.region, family=DISTRIBUTIONS[row.distribution])
            for row in study.equations.itertuples()
        ),
        "; ",
    )
    headings: Columns = {
        "region": msg("Region"),
        "duration_min": msg("Duration (min)"),
        "return_period_yr": msg("Return period (yr)"),
        "growth": (msg("Growth factor"), ".3f"),
        "lower": (msg("5 %"), ".3f"),
        "upper": (msg("95 %"), ".3f"),
        "correlation": (msg("Correlation between sites"), ".2f"),
    }
    shown = (
        msg("The first {most_panels} regions are shown.", most_panels=_MOST_PANELS)
        if len(study.equations) > _MOST_PANELS
        else ""
    )
    return Section(
        msg("Growth and DDF curves"),
        [
            msg(
                "A growth factor is the depth divided by the mean annual maximum. Fitted: "
                "{families}.",
                families=families,
            ),
            Chart(_growth_figure(curves), msg("Growth curves, with 90 % bounds from simulation.")),
            headed(curves, headings, msg("Growth factors"), folded=True),
            Chart(
                _ddf_figure(study),
                joined(
                    [
                        msg(
                            "Lines are the regional equations at the region's mean index depth "
                            "and MAP. Dots are the gauges' mean depths, scaled to that index "
                            "depth."
                        ),
                        shown,
                    ]
                ),
            ),
        ],
    )


def fitted_error_section(study: StudyDetails) -> Section:
    fit = {
        "r2_duration": (msg("R², duration"), ".3f"),
        "r2_frequency": (msg("R², frequency"), ".3f"),
        "error_percent": (msg("Error (%)"), ".1f"),
    }
    blocks: list[Block] = [
        msg(
            "These errors, 100 · (observed − computed) / observed, use each gauge's own index "
            "depth. They show how well the equations fit, and understate the error at an ungauged "
            "site."
        ),
        headed(
            study.equations, {"region": msg("Region"), **fit}, msg("Fit, and mean absolute error")
        ),
        Chart(
            _error_figure(study),
            msg(
                "The equations' error at each gauge: its mean, and its range over durations and "
                "return periods. Dashes mark the ±{paper_error_percent} % of Ghahraman et al. "
                "(2010).",
                paper_error_percent=PAPER_ERROR_PERCENT,
            ),
        ),
    ]
    if "paper_equation" in study.equations:
        paper = {f"paper_{column}": look for column, look in fit.items()}
        headings: Columns = {
            "region": msg("Region"),
            "paper_holds_for": msg("Valid for"),
            **paper,
        }
        forms = {r.name: r.paper for r in study.fit.regional.model.regions if r.paper}
        blocks.append(
            msg(
                "The same gauges in the form of Ghahraman et al. (2010), for 5 to 60 minutes. It "
                "does not return the index depth exactly, and is given for comparison."
            )
        )
        for name, form in forms.items():
            blocks += [msg("Region {name}", name=name), Equations([(form.formula(), "")])]
        rows = study.equations[study.equations["region"].isin(forms)]
        valid = pd.Series([forms[name].validity() for name in rows["region"]], rows.index, object)
        blocks.append(
            headed(rows.assign(paper_holds_for=valid), headings, msg("Fit of the paper's form"))
        )
    return Section(msg("Error at the fitted gauges"), blocks)


def _growth_figure(curves: pd.DataFrame) -> Figure:
    durations = key_durations(curves["duration_min"])
    figure, panels = new_figure(len(durations), panel_height=2.9, margins=Margins())
    for axes, duration in zip(panels, durations):
        for region, colour in region_colours(curves["region"]).items():
            rows = curves[(curves["region"] == region) & (curves["duration_min"] == duration)]
            periods = rows["return_period_yr"]
            axes.plot(periods, rows["growth"], ".-", color=colour, label=region_label(region))
            axes.fill_between(periods, rows["lower"], rows["upper"], color=colour, alpha=0.15, lw=0)
        set_title(axes, msg("{minutes:g} min", minutes=duration))
        axes.set(xlabel=msg("Return period (years)"), xscale="log")
        label_log_axis(axes.xaxis, curves["return_period_yr"].unique())
    panels[0].set_ylabel(msg("Growth factor"))
    legend_below(figure, panels[0])
    return figure


def _ddf_figure(study: StudyDetails) -> Figure:
    """Each region's equation at its mean index depth and MAP, over its gauges' mean depths."""
    pairs = list(zip(study.fit.regional.model.regions, study.fit.regional.samples))[:_MOST_PANELS]
    periods = FITTED_RETURN_PERIODS_YR
    figure, panels = new_figure(len(pairs), panel_height=3.2, margins=Margins())
    for axes, (region, sample) in zip(panels, pairs):
        gauges, index_mm = sample.depths, sample.depths.index_mm.mean()
        known = gauges.durations_min
        minutes = np.geomspace(known[0], known[-1], 60)
        equation_ratios = region.equation.ratio(gauges.map_mm.mean(keepdims=True), minutes, periods)
        gauge_ratios = np.ma.masked_invalid(gauges.recorded_mm / gauges.index_mm[:, None, None])
        mean_ratios = gauge_ratios.mean(axis=0).filled(np.nan)
        lines = ddf_table([region.name], minutes, periods, index_mm * equation_ratios)
        dots = ddf_table([region.name], known, periods, index_mm * mean_ratios)
        draw_idf(axes, lines, "depth", dots)
        set_title(axes, region_label(region.name))
        # These panels are too narrow for the usual ticks.
        ticks = [tick for tick in (1, 5, 15, 60, 360, 1440, 7200) if known[0] <= tick <= known[-1]]
        label_log_axis(axes.xaxis, ticks)
    legend_below(figure, panels[0])
    return figure


def _error_figure(study: StudyDetails) -> Figure:
    figure, (axes,) = new_figure(panel_height=3.3, margins=Margins())
    errors = study.gauge_errors.groupby("station_id")["error_percent"].agg(["min", "mean", "max"])
    gauges = study.stations[["station_id", "years", "region"]].join(
        errors, on="station_id", how="inner"
    )
    # Gauges with equal records are set a little apart. Steps of 0.382, modulo 1, spread evenly.
    gauges["x"] = gauges["years"] + 0.7 * (gauges.groupby("years").cumcount() * 0.382 % 1 - 0.5)
    for region, colour in region_colours(gauges["region"]).items():
        rows = gauges[gauges["region"] == region]
        # One broken line, since each of thousands would be drawn on its own.
        ranges = rows.assign(gap=np.nan)[["min", "max", "gap"]].to_numpy().ravel()
        axes.plot(rows["x"].to_numpy().repeat(3), ranges, color=colour, alpha=0.3)
        axes.plot(rows["x"], rows["mean"], ".", color=colour, label=region_label(region))
    for limit in (-PAPER_ERROR_PERCENT, PAPER_ERROR_PERCENT):
        axes.axhline(limit, color="#52606d", linestyle="--", linewidth=0.8)
    axes.set(xlabel=msg("Record length (years)"), ylabel=msg("Error (%)"))
    legend_below(figure, axes)
    return figure
