"""The report section on error at hidden gauges."""

from __future__ import annotations

from ..study.validation import Validation
from .charts import label_log_axis, legend_below, new_figure
from .page import Chart, Section, headed

_SCORES = {
    "error_percent": ("Mean absolute error (%)", ".1f"),
    "bias_percent": ("Bias (%)", ".1f"),
    "within_19_percent": ("Within ±19 % (%)", ".1f"),
    "coverage_90_percent": ("In the 90 % band (%)", ".1f"),
}


def validation_section(validation: Validation) -> Section:
    scores = validation.scores
    by_duration = scores[scores["duration_min"].notna() & scores["return_period_yr"].isna()]
    figure, panels = new_figure(3, panel_height=2.7)
    for axes, score in zip(panels, ("error_percent", "bias_percent", "coverage_90_percent")):
        for method, rows in by_duration.groupby("method", sort=False):
            axes.plot(rows["duration_min"], rows[score], ".-", label=method)
        axes.set(xscale="log", xlabel="Duration (min)", ylabel=_SCORES[score][0])
        label_log_axis(
            axes.xaxis, [t for t in by_duration["duration_min"] if t in (1, 5, 15, 60, 360, 1440)]
        )
    panels[0].set_ylim(bottom=0, top=1.1 * by_duration["error_percent"].max())
    panels[1].axhline(0, color="#52606d", linewidth=0.8)
    panels[2].axhline(90, color="#52606d", linewidth=0.8)
    legend_below(figure, panels[0])
    key = {"method": "Method", "duration_min": "Minutes", "return_period_yr": "Years"}
    detail = scores.dropna(subset=list(key))
    return Section(
        "How wrong it may be at an ungauged site",
        [
            f"The gauges were hidden in {validation.folds} groups, and everything was refitted "
            "without each group. Estimates are compared with the hidden gauge's own GEV depths, "
            f"from {validation.min_years} years or more. Those depths have a sampling error of "
            "their own, which is part of the error below, and by which the bands are widened for "
            "this check. A positive bias is an overestimate.",
            headed(
                validation.overall,
                {"method": "Method", "gauges": "Gauges", **_SCORES},
                "All durations and return periods",
            ),
            Chart(figure, "Cross-validation by duration."),
            headed(detail, {**key, **_SCORES}, "By duration and return period", folded=True),
        ],
    )
