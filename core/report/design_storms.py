"""Reports on design storms: their hyetographs, their match to observed storms, their export."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..language.messages import Message, joined, msg
from ..palette import COLOURS
from ..storms.comparison import Comparison
from ..storms.design import Design
from ..storms.export import Export
from ..storms.hyetograph import Hyetograph
from ..tables.design_depth import design_depth_notes
from .charts import new_figure, plain
from .page import Block, Chart, Notes, Page, Section, Table, headed

MOST_PANELS = 12


def design_page(design: Design, notes: Sequence[str]) -> Page:
    columns = {
        "storm": ("Storm", ""),
        "depth_mm": ("Depth (mm)", ".2f"),
        "peak_intensity_mm_h": ("Peak (mm/h)", ".1f"),
        "peak_time_min": ("Middle of peak (min)", ""),
        "ddf_intensity_mm_h": ("DDF intensity for one step (mm/h)", ".1f"),
    }
    reading = (
        "Depths are those of the DDF table; this step adds no areal reduction. Where the peak is "
        "well below the DDF intensity for one step, the storm understates the flow from a "
        "catchment that responds within a step or two."
    )
    # A pattern's long name is in the table.
    titles = {storm.label.removesuffix(f", {storm.shape}"): storm for storm in design.hyetographs}
    caption = joined(design_depth_notes(storm.design_on for storm in design.hyetographs))
    table = headed(design.summary_table(), columns, caption)
    return Page(
        "Design hyetographs",
        [
            Section("Storms", [Notes(notes), table, reading]),
            Section("Hyetographs", _hyetograph_blocks(titles)),
        ],
    )


def comparison_page(comparison: Comparison, notes: Sequence[str]) -> Page:
    scores = comparison.scores_table()
    best = scores.iloc[0]
    # Adding zero turns a rounded "-0" into "+0".
    errors = ["peak_error_pct", "peak_time_error_min"]
    scores[errors] = scores[errors].round() + 0.0
    columns = {
        "method": ("Method", ""),
        "r2_blocks": ("R², block depths", ".2f"),
        "r2_cumulative": ("R², cumulative depths", ".2f"),
        "rmse_blocks_mm": ("RMSE, blocks (mm)", ".3f"),
        "rmse_cumulative_mm": ("RMSE, cumulative (mm)", ".3f"),
        "rmse_single_storms_mm": ("RMSE, single storms (mm)", ".3f"),
        "peak_mm_h": ("Peak (mm/h)", ".1f"),
        "peak_error_pct": ("Peak error (%)", "+.0f"),
        "peak_time_error_min": ("Peak timing error (min)", "+.0f"),
    }
    summary = (
        f"{best.storms:,} observed storms, with a mean depth of {comparison.mean_mm.sum():.2f} mm. "
        f"On average a storm peaks at {best.observed_peak_mm_h:.1f} mm/h, "
        f"{best.observed_peak_time_min:.0f} min after it starts. Every method is scaled to the "
        "mean depth, so only shapes are compared."
    )
    reading = (
        "R² on cumulative depths is near 1 for almost any shape, because both curves must rise; "
        "R² on block depths is the stricter figure. The mean storm is flatter than real storms, "
        "so RMSE favours flat shapes. Where peak flow matters, judge by the peak error too: it is "
        "taken against each storm's own peak."
    )
    names = list(scores.method[:MOST_PANELS])
    return Page(
        "Design shapes against observed storms",
        [
            Section("Scores", [summary, Notes(notes), headed(scores, columns), reading]),
            Section(
                "Shapes",
                [
                    *_cut_short(len(scores)),
                    Chart(_blocks(comparison, names), "Bars: the method. Line: the mean storm."),
                    Chart(_mass_curves(comparison, names), "Cumulative depth."),
                ],
            ),
        ],
    )


def export_page(export: Export, notes: Sequence[str]) -> Page:
    depth = f"Depth ({export.units})"
    rows = pd.DataFrame(
        {
            "Gauge": name,
            "Storm": storm.label,
            "Interval (min)": storm.step_min,
            depth: export.in_units(storm.depth_mm).sum(),
        }
        for name, storm in export.storms.items()
    )
    steps = [
        "SWMM: add the two sections of the time-series file to the SWMM model's .inp file in a "
        "text "
        "editor, and give each subcatchment one of the gauges above. The storm starts with the "
        "simulation. To use the rain file instead, keep it beside the model and add its own gauge "
        "section.",
        "HEC-HMS: the first sheet of the workbook says where to paste each table.",
        "After a run, check that the runoff model's total precipitation equals the depth above.",
    ]
    return Page(
        "Exported design storms",
        [
            Section("Gauges", [Notes(notes), Table(rows, formats={depth: ".3f"}), *steps]),
            Section("Hyetographs", _hyetograph_blocks(export.storms)),
        ],
    )


def _cut_short(count: int) -> list[str]:
    return [f"The first {MOST_PANELS} of {count:,} are drawn."] if count > MOST_PANELS else []


def _title(text: str) -> str:
    return plain(textwrap.fill(text, 36, max_lines=3))


def _hyetograph_blocks(storms: Mapping[str, Hyetograph]) -> list[Block]:
    drawn = list(storms.items())[:MOST_PANELS]
    chart = Chart(hyetograph_figure(dict(drawn)), "Bars: intensity. Line: cumulative depth.")
    return [*_cut_short(len(storms)), chart]


def hyetograph_figure(storms: Mapping[str, Hyetograph], panel_height: float = 0.0) -> Figure:
    """A panel for each storm, under its title."""
    drawn = list(storms.items())
    figure, axes = new_figure(len(drawn), panel_height=panel_height)
    highest = max(storm.intensity_mm_h.max() for _, storm in drawn)
    deepest = max(storm.total_mm for _, storm in drawn)
    for panel, (title, storm) in zip(axes, drawn):
        panel.stairs(storm.intensity_mm_h, storm.edges_min, fill=True, color=COLOURS[0])
        panel.set(xlim=(0, storm.duration_min), ylim=(0, 1.05 * highest), xlabel=msg("Time (min)"))
        panel.set_ylabel(msg("Intensity (mm/h)"), color=COLOURS[0])
        panel.set_title(title if isinstance(title, Message) else _title(title), fontsize=9)
        fallen = panel.twinx()
        fallen.plot(storm.edges_min, np.append(0, storm.depth_mm.cumsum()), color=COLOURS[5])
        fallen.set_ylim(0, 1.05 * deepest)
        fallen.set_ylabel(msg("Depth fallen (mm)"), color=COLOURS[5])
        fallen.spines["top"].set_visible(False)
        fallen.tick_params(labelsize=9)
    return figure


def _blocks(comparison: Comparison, names: Sequence[str]) -> Figure:
    figure, axes = new_figure(len(names), columns=2 if len(names) == 4 else 3, panel_height=2.6)
    edges = comparison.edges_min
    highest = max(comparison.mean_mm.max(), *(comparison.shapes[name].max() for name in names))
    for panel, name, colour in zip(axes, names, COLOURS):
        panel.stairs(comparison.shapes[name], edges, fill=True, color=colour)
        panel.stairs(comparison.mean_mm, edges, baseline=None, color="black", linewidth=1.5)
        panel.set(xlim=(0, edges[-1]), ylim=(0, 1.05 * highest))
        panel.set_title(_title(name), fontsize=9)
    figure.supxlabel("Time (min)", fontsize=10)
    figure.supylabel("Depth in the block (mm)", fontsize=10)
    return figure


def _mass_curves(comparison: Comparison, names: Sequence[str]) -> Figure:
    figure, (panel,) = new_figure(panel_height=4)
    edges = comparison.edges_min
    for name in names:
        panel.plot(edges, np.append(0, comparison.shapes[name].cumsum()), label=_title(name))
    mean = np.append(0, comparison.mean_mm.cumsum())
    panel.plot(edges, mean, "k--", linewidth=2, label="Mean observed storm")
    panel.set(xlabel="Time (min)", ylabel="Depth fallen (mm)", xlim=(0, edges[-1]), ylim=(0, None))
    panel.legend(fontsize=8, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure
