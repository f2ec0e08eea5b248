"""Report sections on clustering and on the tests of the regions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.cluster import hierarchy

from ..choices import CLUSTER_METHODS
from ..ddf.depths import key_durations
from ..errors import counted
from ..frequency.distributions import THREE_PARAMETER, lkurtosis
from ..language.messages import joined, listed, msg, numeral, term, word
from ..palette import COLOURS
from ..regions.assessment import DISCORDANT, Assessment
from ..regions.assignment import in_order
from ..regions.clustering import Clustering, variable_name
from ..regions.comparison import RegionComparison, compare_regions, passing_percent
from ..regions.refinement import BORDER_ACTIONS, H_IS_OPTIMISTIC
from .charts import Margins, legend_below, new_figure, plain, region_label, set_title
from .page import WORDS, Block, Chart, Columns, Section, headed

_MOST_LEAVES = 60
# What `regions.heterogeneity` writes in the column `verdict`.
_VERDICT_WORDS = (
    term("homogeneous"),
    term("possibly heterogeneous"),
    term("heterogeneous"),
    term("not tested"),
)
_CASE: Columns = {"region": msg("Region"), "duration_min": msg("Duration (min)")}
_RATIOS: Columns = {
    "t": (msg("L-CV"), ".3f"),
    "t3": (msg("L-skewness"), ".3f"),
    "t4": (msg("L-kurtosis"), ".3f"),
}
_VERDICTS: Columns = {
    "region": msg("Region"),
    "stations": msg("Stations"),
    "H1_mean": (msg("Mean H1"), ".2f"),
    "H1_max": (msg("Largest H1"), ".2f"),
    "verdict": (msg("Verdict on the mean"), WORDS),
    "heterogeneous_at_min": msg("Heterogeneous at (min)"),
}
_SITES: Columns = {
    **_CASE,
    "station_id": msg("Station"),
    "n": msg("Years"),
    "l1": (msg("Mean (mm)"), ".1f"),
    **_RATIOS,
    "D": ("D", ".2f"),
}
_CHANGES: Columns = {
    "action": (msg("Action"), WORDS),
    "station_id": msg("Station"),
    "from_region": msg("From region"),
    "to_region": msg("To region"),
    "H1_before": (msg("H1 before"), ".2f"),
    "H1_after": (msg("H1 after"), ".2f"),
    "reason": msg("Reason"),
}
_LINE_STYLES = ("--", "-", "-.", ":", (0, (6, 2, 1, 2, 1, 2)))


def region_colours(labels: Iterable[str]) -> dict[str, str]:
    return {name: COLOURS[at % len(COLOURS)] for at, name in enumerate(in_order(labels))}


def clustering_section(clustering: Clustering, names: Sequence[str]) -> Section:
    count = len(set(clustering.labels))
    sentences = [
        msg(
            "{method}, on standardised {variables}, gives {regions}.",
            method=CLUSTER_METHODS[clustering.method],
            variables=listed(map(variable_name, clustering.variables)),
            regions=counted(count, "region"),
        )
    ]
    if count > 1:
        sentences.append(
            msg(
                "The mean silhouette width is {silhouette:.3f}; above 0.5, the regions are well "
                "apart.",
                silhouette=clustering.silhouette,
            )
        )
    if np.isfinite(clustering.cophenetic):
        sentences.append(
            msg(
                "The cophenetic correlation is {cophenetic:.3f}; at 1, the tree keeps all "
                "distances between stations.",
                cophenetic=clustering.cophenetic,
            )
        )
    blocks: list[Block] = [joined(sentences)]
    if clustering.tree is not None:
        caption = msg(
            "Dendrogram, coloured by cluster. A number in brackets is a group of stations."
        )
        blocks.append(Chart(_dendrogram(clustering.tree, clustering.labels, names), caption))
    if len(clustering.silhouette_by_count) > 1:
        figure, (axes,) = new_figure(width=6, panel_height=2.4, margins=Margins())
        counts, widths = zip(*sorted(clustering.silhouette_by_count.items()))
        axes.plot(counts, widths, "o-", markersize=4)
        axes.plot([count], [clustering.silhouette], "o", markersize=9)
        axes.set(xlabel=msg("Number of regions"), ylabel=msg("Mean silhouette"), xticks=counts)
        blocks.append(
            Chart(figure, msg("Mean silhouette width; the large dot is the number taken."))
        )
    return Section(msg("Clustering"), blocks)


def tests_section(assessment: Assessment) -> Section:
    tests, sites = assessment.regions, assessment.sites
    numbers = {
        name: (name.replace("_", " ").upper(), ".2f") for name in tests.filter(regex="^(H|Z_)")
    }
    detail: Columns = {
        **_CASE,
        "stations": msg("Stations"),
        **numbers,
        "verdict": (msg("Verdict"), WORDS),
        "accepted": (msg("Distributions that fit"), WORDS),
    }
    tests = _with_lists(tests, "accepted", word)
    verdicts = _with_lists(assessment.region_verdicts(), "heterogeneous_at_min", numeral)
    discordant = sites[sites["verdict"] == DISCORDANT]
    blocks: list[Block] = [
        msg(
            "H1 below 1 is homogeneous, from 1 to 2 possibly heterogeneous, and from 2 "
            "heterogeneous. A distribution fits when |Z| is at most 1.64. A discordant station "
            "differs from the rest of its region: check its record. It has not been removed."
        ),
        headed(verdicts, _VERDICTS, msg("Regions")),
        headed(tests, detail, msg("H and Z by duration"), folded=len(tests) > 40),
        headed(tests, {**_CASE, **_RATIOS}, msg("Regional L-moment ratios"), folded=True),
    ]
    if len(discordant):
        caption = msg(
            "Discordant records ({count} of {total})", count=len(discordant), total=len(sites)
        )
        blocks.append(headed(discordant, _SITES, caption, folded=True))
    caption = msg("L-moment ratio diagram. Dots are stations, and diamonds the regional means.")
    return Section(
        msg("Tests of the regions"), [*blocks, Chart(_ratio_diagram(assessment), caption)]
    )


def _with_lists(table: pd.DataFrame, column: str, item: Callable[[str], str]) -> pd.DataFrame:
    """A column whose cells have commas, as lists that a page writes in its own way."""
    cells = [listed(map(item, cell.split(", "))) if cell else cell for cell in table[column]]
    return table.assign(**{column: pd.Series(cells, table.index, object)})


def changes_section(changes: pd.DataFrame) -> Section:
    """The regions before refining beside those after it, and the rest of its log."""
    comparison = compare_regions(changes)
    blocks = comparison_blocks(comparison) if comparison else []
    if len(others := changes[~changes["action"].isin(BORDER_ACTIONS)]):
        caption = msg("Regions that stay heterogeneous, and discordant stations")
        blocks.append(headed(others, _CHANGES, caption, folded=len(others) > 30))
    return Section(msg("Refinement"), blocks or [msg("There was nothing to refine.")])


def comparison_blocks(comparison: RegionComparison) -> list[Block]:
    sentences = [
        msg(
            "The plain regions are those of the clustering, or your own. Refining cuts a "
            "heterogeneous region by the gauges' characteristics, and joins neighbours that pass "
            "the H test together."
        ),
        msg(
            "The share of the gauges in regions with a mean H1 under 2 is {before:.0f} % for the "
            "plain regions, and {after:.0f} % for the refined ones.",
            before=passing_percent(comparison.plain),
            after=passing_percent(comparison.refined),
        ),
        H_IS_OPTIMISTIC if comparison.is_split else "",
    ]
    plain_regions, refined = (
        pd.DataFrame(
            [(one.name, one.gauges, one.h1) for one in regions], columns=["region", "gauges", "h1"]
        ).assign(others=pd.Series([listed(one.others) for one in regions], dtype=object))
        for regions in (comparison.plain, comparison.refined)
    )
    summary: Columns = {
        "region": msg("Region"),
        "gauges": msg("Gauges"),
        "h1": (msg("Mean H1"), ".2f"),
    }
    return [
        joined(sentences),
        headed(
            plain_regions, {**summary, "others": msg("Now in refined region")}, msg("Plain regions")
        ),
        headed(refined, {**summary, "others": msg("From plain region")}, msg("Refined regions")),
    ]


def _dendrogram(tree: np.ndarray, labels: np.ndarray, names: Sequence[str]) -> Figure:
    count, colours = len(labels), region_colours(labels)
    shades = [colours[label] for label in labels]
    for first, second in tree[:, :2].astype(int):
        shades.append(shades[first] if shades[first] == shades[second] else "#7b8794")
    drawn = hierarchy.dendrogram(
        tree, _MOST_LEAVES, "lastp", no_plot=True, link_color_func=shades.__getitem__
    )
    leaves = drawn["leaves"]
    texts = [names[at][:32] if at < count else f"({tree[at - count, 3]:.0f})" for at in leaves]
    size, line = (9, 0.2) if len(leaves) < 35 else (7, 0.125)
    # Capitals are about 0.7 of the type's size wide.
    margins = Margins(left=0.3 + 0.7 * size / 72 * max(map(len, texts)), top=0.1)
    figure, (axes,) = new_figure(panel_height=0.9 + line * len(leaves), margins=margins)
    links = [np.column_stack(link) for link in zip(drawn["dcoord"], drawn["icoord"])]
    axes.add_collection(LineCollection(links, colors=drawn["color_list"], linewidths=1.1))
    # As plain text, since a tick costs ten times as much to make.
    place: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "ha": "right", "va": "center"}
    for at, text in enumerate(texts):
        axes.text(-0.006, 5 + 10 * at, plain(text), fontsize=size, **place)
    axes.set_yticks([])
    axes.set(xlabel=msg("Distance"), xlim=(0, 1.02 * tree[-1, 2] or 1), ylim=(0, 10 * len(leaves)))
    axes.grid(False, axis="y")
    return figure


def _ratio_diagram(assessment: Assessment) -> Figure:
    durations = key_durations(assessment.sites["duration_min"])
    figure, panels = new_figure(len(durations), panel_height=3.3, margins=Margins())
    for axes, duration in zip(panels, durations):
        sites = assessment.sites[assessment.sites["duration_min"] == duration]
        means = assessment.regions[assessment.regions["duration_min"] == duration]
        for region, colour in region_colours(assessment.sites["region"]).items():
            rows, mean = sites[sites["region"] == region], means[means["region"] == region]
            axes.plot(
                rows["t3"], rows["t4"], ".", color=colour, alpha=0.45, rasterized=len(sites) > 1000
            )
            look: dict[str, Any] = {
                "markeredgecolor": "black",
                "zorder": 5,
                "label": region_label(region),
            }
            axes.plot(mean["t3"], mean["t4"], "D", color=colour, **look)
        skew = np.linspace(min(sites["t3"].min(), 0), max(sites["t3"].max(), 0.4), 60).clip(
            -0.6, 0.8
        )
        for name, style in zip(THREE_PARAMETER, cycle(_LINE_STYLES)):
            look = {"linestyle": style, "linewidth": 0.9, "label": name.upper()}
            axes.plot(skew, lkurtosis(name, skew), color="#1f2933", **look)
        set_title(axes, msg("{minutes:g} min", minutes=duration))
        axes.set_xlabel(msg("L-skewness"))
    panels[0].set_ylabel(msg("L-kurtosis"))
    legend_below(figure, panels[0])
    return figure
