"""A gauge's maxima by year, and its own frequency curve beside the study's, for the dock."""

from __future__ import annotations

from collections.abc import Collection

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from ...core.language.messages import msg
from ...core.palette import COLOURS
from ...core.records.screen_checks import FLAGGED, SET_ASIDE
from ...core.records.screening import KEPT
from ...core.report.charts import new_figure
from ...core.study.gauge_records import GaugeRecord
from ...core.study.saved_records import DAY_SET_ASIDE

_BLUE, _AMBER, _RED, _INK = COLOURS[0], COLOURS[1], COLOURS[5], "#1f2933"
_LEGEND = {"fontsize": 8, "frameon": False, "handlelength": 1.2, "borderaxespad": 0}
_ABOVE = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncol": 2, "columnspacing": 0.8}
_PERIOD_TICKS = (1, 2, 5, 10, 25, 100)


def gauge_figure(gauge: GaugeRecord, duration_min: float, out: Collection[int]) -> Figure:
    """The years that are `out` are drawn hollow."""
    figure, (years, curves) = new_figure(2, columns=2)
    _draw_years(years, gauge, duration_min, out)
    _draw_curves(curves, gauge, duration_min)
    for panel in (years, curves):
        panel.set_ylim(bottom=0)
        if panel.get_legend_handles_labels()[0]:
            panel.legend(**_LEGEND, **_ABOVE)
    return figure


def _draw_years(panel: Axes, gauge: GaugeRecord, minutes: float, out: Collection[int]) -> None:
    maxima = gauge.maxima[gauge.maxima["duration_min"] == minutes]
    is_flagged = maxima["fate"].isin([FLAGGED, KEPT])
    is_aside = maxima["fate"].isin([SET_ASIDE, DAY_SET_ASIDE])
    for rows, colour, label in (
        (maxima[~is_flagged & ~is_aside], _BLUE, None),
        (maxima[is_flagged], _AMBER, msg("Flagged")),
        (maxima[is_aside], _RED, msg("Set aside")),
    ):
        if len(rows):
            fills = ["white" if year in out else colour for year in rows["year"]]
            panel.bar(rows["year"], rows["depth_mm"], 0.7, color=fills, edgecolor=colour)
            panel.plot([], [], "s", color=colour, label=label)
    rest = maxima[maxima["fate"] == DAY_SET_ASIDE]
    panel.bar(rest["year"], rest["storm_mm"], 0.7, color=_BLUE)
    panel.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    panel.set(xlabel=msg("Year"), ylabel=msg("Depth (mm)"))


def _draw_curves(panel: Axes, gauge: GaugeRecord, minutes: float) -> None:
    curves = gauge.curves[gauge.curves["duration_min"] == minutes]
    points = gauge.maxima[gauge.maxima["duration_min"] == minutes]
    periods = curves["return_period_yr"]
    panel.fill_between(periods, curves["lower_mm"], curves["upper_mm"], color=_BLUE, alpha=0.15)
    if curves["study_mm"].notna().any():
        panel.plot(periods, curves["study_mm"], color=_BLUE, label=msg("Study"))
    if curves["own_mm"].notna().any():
        panel.plot(periods, curves["own_mm"], "--", color=_INK, label=msg("This gauge"))
    panel.plot(points["plotted_yr"], points["plotted_mm"], ".", color=_INK, markersize=4)
    panel.set_xscale("log")
    panel.set_xticks(_PERIOD_TICKS, list(map(str, _PERIOD_TICKS)))
    panel.xaxis.set_minor_locator(NullLocator())
    panel.set_xlabel(msg("Return period (years)"))
