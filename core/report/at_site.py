"""The report of an at-site frequency analysis."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..choices import AT_SITE_METHODS, ESTIMATORS
from ..ddf.at_site import AtSiteResult
from ..frequency.site_fit import gumbel_factor, weibull_return_periods
from ..frequency.site_samples import Gauge, fit_gauge
from ..palette import COLOURS
from .charts import new_figure
from .idf import depth_grid, idf_figure
from .page import MOST_SITES_SHOWN, Block, Chart, Notes, Page, Section, headed, shown_first

_PERIOD_TICKS = (1.1, 2, 5, 10, 25, 100, 1000, 10_000)
_MOST_PANELS = 15


def at_site_page(result: AtSiteResult, notes: Sequence[str]) -> Page:
    fits = result.fits.assign(label=result.fits.distribution.map(ESTIMATORS))
    stations = (
        fits[fits.chosen]
        .groupby("station_id", sort=False)
        .agg(
            label=("label", "first"),
            durations=("duration_min", "size"),
            years=("years", "max"),
            dry_years=("dry_years", "max"),
            p=("anderson_darling_p", "min"),
        )
        .reset_index()
    )
    columns = {
        "station_id": ("Station", ""),
        "label": ("Distribution", ""),
        "durations": ("Durations", ""),
        "years": ("Years", ""),
        "dry_years": ("Years with no rain", ""),
        "p": ("Smallest p of A²", ".3f"),
    }
    summary: list[Block] = [
        Notes(notes),
        f"Method: {AT_SITE_METHODS[result.settings.method]}. One distribution serves all the "
        "durations of a station. A band shows the sampling error of that distribution, and not "
        "the doubt about which distribution is right.",
        headed(stations, columns),
        *shown_first(len(stations), "stations"),
    ]
    sections = [Section("Summary", summary)]
    for station in stations.station_id[:MOST_SITES_SHOWN]:
        ddf = result.ddf[result.ddf.site_id == station]
        if len(ddf):
            blocks = _station_blocks(result.gauges[station], ddf, fits[fits.station_id == station])
            sections.append(Section(station, blocks))
    return Page("At-site frequency analysis", sections)


def _station_blocks(gauge: Gauge, ddf: pd.DataFrame, fits: pd.DataFrame) -> list[Block]:
    name = fits.distribution[fits.chosen].iloc[0]
    tests = {
        "label": ("Distribution", ""),
        "chosen": ("Used", ""),
        "anderson_darling": ("A²", ".3f"),
        "chi_square_p": ("p of chi-square", ".3f"),
    }
    means = fits.groupby(["label", "chosen"])[["anderson_darling", "chi_square_p"]].mean()
    details = {
        "duration_min": ("Duration (min)", ""),
        **tests,
        "chi_square": ("Chi-square", ".2f"),
        **{column: (column.capitalize(), ".4g") for column in ("location", "scale", "shape")},
    }
    return [
        depth_grid(ddf),
        Chart(
            _probability_plot(gauge, name, ddf),
            f"Annual maxima at their Weibull positions, on Gumbel paper. Line: {ESTIMATORS[name]}. "
            "Bars: the 90 % band of the design depths.",
        ),
        Chart(idf_figure(ddf, height=3.8), "IDF curves."),
        headed(
            means.reset_index().sort_values("anderson_darling"),
            tests,
            "Tests, averaged over durations (a small A² and a large p are good)",
        ),
        headed(fits.sort_values("duration_min", kind="stable"), details, "Every fit", folded=True),
    ]


def _probability_plot(gauge: Gauge, name: str, ddf: pd.DataFrame) -> Figure:
    stride = math.ceil(len(gauge) / _MOST_PANELS)
    durations = list(gauge)[::stride]
    figure, panels = new_figure(len(durations), panel_height=2.4 if len(durations) > 1 else 4)
    fits = dict(zip(gauge, fit_gauge(name, gauge)))
    for axes, duration in zip(panels, durations):
        depth = np.sort(gauge[duration].depth_mm)
        positions = weibull_return_periods(len(depth))
        design = ddf[ddf.duration_min == duration]
        longest = max(positions[-1], ddf.return_period_yr.max())
        periods = 1 + np.geomspace(positions[0] - 1, longest - 1, 80)
        axes.plot(gumbel_factor(positions), depth, "o", markersize=3, color=COLOURS[5])
        axes.plot(gumbel_factor(periods), fits[duration].depths(periods), color=COLOURS[0])
        axes.vlines(
            gumbel_factor(design.return_period_yr), design.lower_mm, design.upper_mm, COLOURS[4]
        )
        ticks = [tick for tick in _PERIOD_TICKS if tick <= longest]
        axes.set_xticks(gumbel_factor(ticks), [f"{tick:g}" for tick in ticks])
        axes.set_title(f"{duration:g} min", fontsize=10)
    figure.supxlabel("Return period (years)", fontsize=10)
    figure.supylabel("Depth (mm)", fontsize=10)
    return figure
