"""Reports on observed storms: their separation, Huff curves and Pilgrim–Cordery patterns."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..choices import ALL, DURATION_CLASSES_H, SEPARATION_RULES
from ..palette import COLOURS
from ..storms.huff import PROBABILITIES_PCT, HuffStudy
from ..storms.patterns import Pattern
from ..storms.pilgrim import PilgrimResult, PilgrimStudy
from ..storms.samples import sample_label
from ..storms.separation import Separation
from ..storms.storm import Storm, summary_table
from .charts import label_log_axis, new_figure, ordered_colours, plain
from .page import Block, Chart, Notes, Page, Section, Table, headed

MOST_SAMPLES_DRAWN = 12
_LARGEST_LISTED = 20
_LARGEST_DRAWN = 6


def separation_page(separation: Separation, notes: Sequence[str]) -> Page:
    rule, storms = separation.rule, summary_table(separation.storms)
    largest = storms.sort_values("depth_mm", ascending=False, kind="stable").head(_LARGEST_LISTED)
    counts = {
        "station_id": ("Station", ""),
        "found": ("Storms found", ""),
        "touching_missing": ("Set aside: missing data", ""),
        "too_small": ("Too small", ""),
        "kept": ("Kept", ""),
        "rain_kept_pct": ("Rain in kept storms (%)", ".1f"),
    }
    listed = {
        "storm": ("Storm", ""),
        "station_id": ("Station", ""),
        "start": ("Start", ""),
        "duration_min": ("Duration (min)", ""),
        "depth_mm": ("Depth (mm)", ".1f"),
        "peak_intensity_mm_h": ("Peak (mm/h)", ".1f"),
        "quartile": ("Quartile", ""),
    }
    summary = (
        f"{len(storms):,} storms of at least {rule.min_depth_mm:g} mm. Rule: "
        f"{SEPARATION_RULES[rule.rule]}. A dry spell of {rule.dry_gap_h:g} h always ends a storm."
    )
    drawn = [separation.storms[row] for row in largest.index[:_LARGEST_DRAWN]]
    return Page(
        "Observed storms",
        [
            Section("Summary", [summary, Notes(notes), headed(separation.counts, counts)]),
            Section(
                "Durations and depths",
                [Chart(_overview(storms), "A storm's quartile is its wettest quarter.")],
            ),
            Section(
                "The largest storms",
                [
                    Chart(_observed(drawn), "Intensity in each recorded interval."),
                    headed(largest, listed),
                ],
            ),
        ],
    )


def huff_page(study: HuffStudy, notes: Sequence[str]) -> Page:
    samples: dict[tuple[str, str], list[Pattern]] = {}
    for pattern in study.patterns:
        samples.setdefault((pattern.group, pattern.duration_class), []).append(pattern)
    rows = [
        {
            "Storms of": sample_label(str(group), str(hours)),
            "Storms": own.storms.sum(),
            **{
                f"Quartile {row.quartile}": f"{row.storms} ({row.share_pct:.0f} %)"
                for row in own.itertuples()
            },
        }
        for (group, hours), own in study.frequencies.groupby(
            ["group", "duration_class_h"], sort=False
        )
    ]
    reading = (
        "Each curve gives the share of a storm's depth that has fallen against the share of its "
        "duration. The 10 % curve is the highest: at each time, one storm in ten is ahead of it. "
        "The 50 % curve, drawn thick, is the usual choice for design. It is smoother than most "
        "real storms, so its peak intensity is low."
    )
    drawn, remark = _samples_to_draw(list(samples))
    charts = [Chart(_huff(samples[key], sample_label(*key))) for key in drawn]
    return Page(
        "Huff curves",
        [
            Section("Quartile frequencies", [Notes(notes), Table(pd.DataFrame(rows))]),
            Section("Curves", [reading, *remark, *charts]),
        ],
    )


def pilgrim_page(study: PilgrimStudy, notes: Sequence[str]) -> Page:
    results = {(r.sample.group, r.sample.duration_class): r for r in study.results}
    tests = study.tests_table().assign(label=[r.sample.label for r in study.results])
    columns = {
        "label": ("Storms of", ""),
        "storms": ("Storms", ""),
        "chi_square": ("χ²", ".3f"),
        "critical": ("Critical χ², uncorrected", ".1f"),
        "p_value_uncorrected": ("p, uncorrected", ".3f"),
        "p_value": ("p", ".3f"),
        "significant": ("Order significant", ""),
        "huff_distance_max_pct": ("Greatest distance from Huff's median (% of depth)", ".1f"),
    }
    reading = (
        "The test asks whether some periods are more often the wettest than chance would have it. "
        "Each storm gives every rank exactly once, which makes the ordinary test too eager; p "
        "allows for that, and decides significance at 5 %."
    )
    drawn, remark = _samples_to_draw(list(results))
    patterns: list[Block] = list(remark)
    for result in (results[key] for key in drawn):
        ranks = result.ranks_table().drop(columns=list(result.sample.key))
        headings = {name: (name.replace("_", " ").capitalize(), "") for name in ranks}
        headings["depth_pct"] = ("Depth (%)", ".2f")
        caption = f"Storms that gave each period each rank (1 is wettest): {result.sample.label}"
        patterns += [Chart(_pilgrim(result)), headed(ranks, headings, caption, folded=True)]
    return Page(
        "Pilgrim–Cordery patterns",
        [
            Section("Tests", [Notes(notes), reading, headed(tests, columns)]),
            Section("Patterns", patterns),
        ],
    )


def _samples_to_draw(keys: list[tuple[str, str]]) -> tuple[list[tuple[str, str]], list[str]]:
    """Every (group, duration class) if they are few; else all durations together, by group."""
    if len(keys) <= MOST_SAMPLES_DRAWN:
        return sorted(keys, key=lambda key: key[1] != ALL), []
    pooled = [key for key in keys if key[1] == ALL][:MOST_SAMPLES_DRAWN]
    return pooled, [f"{len(pooled)} of {len(keys)} sets are drawn; the output table holds all."]


def _overview(storms: pd.DataFrame) -> Figure:
    figure, (classes, depths) = new_figure(2)
    names, bottom = list(map(str, DURATION_CLASSES_H)), np.zeros(len(DURATION_CLASSES_H))
    for quartile, colour in zip((1, 2, 3, 4), COLOURS):
        own = storms[storms.quartile == quartile]
        heights = [(own.duration_class_h == hours).sum() for hours in DURATION_CLASSES_H]
        classes.bar(names, heights, bottom=bottom, color=colour, label=f"Quartile {quartile}")
        bottom = bottom + heights
        depths.plot(own.duration_min / 60, own.depth_mm, ".", ms=4, color=colour, rasterized=True)
    classes.set(xlabel="Duration class (h)", ylabel="Storms", ylim=(0, 1.3 * bottom.max()))
    classes.legend(fontsize=8, ncols=2, frameon=False)
    depths.set(xlabel="Duration (h)", ylabel="Depth (mm)", xscale="log", yscale="log")
    label_log_axis(depths.xaxis)
    label_log_axis(depths.yaxis)
    return figure


def _observed(storms: Sequence[Storm]) -> Figure:
    figure, axes = new_figure(len(storms), panel_height=2.3)
    for panel, storm in zip(axes, storms):
        panel.stairs(
            storm.intensity_mm_h, np.append(0, storm.end_min) / 60, fill=True, color=COLOURS[0]
        )
        panel.set_title(plain(f"Storm {storm.name}: {storm.total_mm:.1f} mm"), fontsize=10)
    figure.supxlabel("Time (h)", fontsize=10)
    figure.supylabel("Intensity (mm/h)", fontsize=10)
    return figure


def _huff(patterns: Sequence[Pattern], title: str) -> Figure:
    figure, axes = new_figure(5, columns=5, width=10, panel_height=2.8)
    colours = dict(zip(PROBABILITIES_PCT, ordered_colours(len(PROBABILITIES_PCT))))
    for panel, quartile in zip(axes, ("1", "2", "3", "4", ALL)):
        own = [pattern for pattern in patterns if pattern.quartile == quartile]
        for pattern, chance in zip(own, PROBABILITIES_PCT):
            panel.plot(
                100 * pattern.time,
                100 * pattern.fallen,
                color=colours[chance],
                linewidth=2.4 if chance == 50 else 0.9,
                label=f"{chance} %",
            )
        name = "All" if quartile == ALL else f"Quartile {quartile}"
        panel.set_title(f"{name} (n = {own[0].storms if own else 0})", fontsize=9)
        _percent_axes(panel)
    axes[0].set_ylabel("Depth fallen (%)")
    axes[-1].legend(fontsize=8, frameon=False, loc="center left", bbox_to_anchor=(1.05, 0.5))
    figure.suptitle(plain(title), fontsize=11, fontweight="bold")
    return figure


def _pilgrim(result: PilgrimResult) -> Figure:
    figure, (bars, curves) = new_figure(2, panel_height=2.8)
    shares, time_pct = 100 * result.fit.shares, 100 * result.pattern.time
    drawn = bars.bar(np.arange(len(shares)) + 1, shares, color=COLOURS[0])
    if len(shares) <= 12:
        bars.bar_label(drawn, fmt="%.1f", fontsize=8)
        bars.set_xticks(np.arange(len(shares)) + 1)
    bars.set(xlabel="Period", ylabel="Depth (%)", ylim=(0, 1.15 * shares.max()))
    curves.plot(time_pct, 100 * result.fit.mass_curve, "o-", ms=3, label="Pilgrim–Cordery")
    curves.plot(time_pct, 100 * result.huff_median, "s--", ms=3, label="Huff median, all quartiles")
    curves.set_ylabel("Depth fallen (%)")
    curves.legend(fontsize=8, frameon=False)
    _percent_axes(curves)
    title = f"{result.sample.label} (n = {len(result.sample.storms)})"
    figure.suptitle(plain(title), fontsize=11, fontweight="bold")
    return figure


def _percent_axes(panel: Axes) -> None:
    ticks = (0, 25, 50, 75, 100)
    panel.set(xlim=(0, 100), ylim=(0, 100), xticks=ticks, yticks=ticks, xlabel="Duration (%)")
