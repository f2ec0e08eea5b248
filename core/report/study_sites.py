"""The report section on towns or sites: for each its depths, IDF chart and formula."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ..choices import DAY_MIN, INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
from ..language.messages import joined, listed, msg, numeral
from ..study.report_sites import ReportSite, ReportSites
from ..tables.labels import is_inferred
from .charts import Margins, new_figure, plain, set_title
from .idf import draw_idf
from .page import Block, Chart, Equations, Facts, Notes, Section, Table, headed
from .place_cautions import duration_name, table_lines
from .site_tables import FORMULA_SYMBOLS, band_grid, ddf_grid, formula_block


def sites_section(sites: ReportSites) -> Section:
    introduction = msg(
        "Each site has a table of its design depths, its intensity–duration–frequency (IDF) "
        "curves, and a formula that is fitted to them. All three are the best estimate. Further "
        "tables give the intensities, the 90 % band and the expected-probability depths."
    )
    blocks: list[Block] = [joined([sites.source, introduction])]
    if sites.sites[0].formulas:
        form = msg(
            "The formulas have the form below. Where one would be far from the table, short and "
            "long durations have one each."
        )
        blocks += [joined([form, FORMULA_SYMBOLS]), Equations([("i = (K · T^m)/((t + B)^n)", "")])]
    else:
        blocks.append(msg("This study has too few durations for a formula."))
    blocks += [_overview(sites), *sites.notes, *map(_site_section, sites.sites)]
    return Section(msg("Design rainfall at the sites"), blocks, new_page=True)


def _overview(sites: ReportSites) -> Table:
    """The sites side by side, at an hour and a day and at two return periods, or the nearest."""
    first = sites.sites[0].place.ddf
    minutes, years = first["duration_min"].unique(), first["return_period_yr"].unique()
    durations = {_nearest(minutes, wanted) for wanted in (INDEX_DURATION_MIN, DAY_MIN)}
    periods = {_nearest(years, INDEX_RETURN_PERIOD_YR), years.max()}
    rows = sites.positions()
    columns = {
        "name": (msg("Name"), ""),
        "lon": (msg("Longitude"), ".3f"),
        "lat": (msg("Latitude"), ".3f"),
    }
    tables = [
        site.place.ddf.set_index(["duration_min", "return_period_yr"]) for site in sites.sites
    ]
    for design in ((t, period) for t in sorted(durations) for period in sorted(periods)):
        values = {"duration": duration_name(design[0]), "years": design[1]}
        heading = (
            msg("{duration}, {years:g} yr, inferred", **values)
            if is_inferred(tables[0].loc[[design]]).any()
            else msg("{duration}, {years:g} yr", **values)
        )
        rows[str(design)] = [table.loc[design, "depth_mm"] for table in tables]
        columns[str(design)] = (heading, ".1f")
    return headed(rows, columns, msg("Design depth at the sites (mm)"))


def _nearest(values: np.ndarray, wanted: float) -> float:
    return float(values[np.abs(np.log(values / wanted)).argmin()])


def _site_section(site: ReportSite) -> Section:
    ddf, name = site.place.ddf, site.name
    cautions = [line.text for line in table_lines(ddf, site.place.notes)]
    # Over days, an intensity is too small for one decimal.
    intensities = [f"{mm_h:.{1 if mm_h >= 10 else 2}f}" for mm_h in ddf["intensity_mm_h"]]
    blocks: list[Block] = [
        _facts(site),
        Notes([listed(cautions, "; ")] if cautions else []),
        ddf_grid(ddf, ddf["depth_mm"], msg("Design depth at {site} (mm)", site=name)),
    ]
    if ddf["duration_min"].nunique() > 1:
        blocks.append(Chart(_idf_figure(site), msg("IDF curves of {site}", site=name)))
    blocks += [formula_block(formula, [formula.validity()]) for formula in site.formulas]
    blocks += [
        ddf_grid(ddf, intensities, msg("Design intensity at {site} (mm/h)", site=name)),
        band_grid(ddf, msg("90 % band of the depth at {site} (mm)", site=name)),
        ddf_grid(
            ddf, ddf["expected_mm"], msg("Expected-probability depth at {site} (mm)", site=name)
        ),
    ]
    return Section(name, blocks, new_page=True)


def _facts(site: ReportSite) -> Facts:
    place, gauge = site.place, site.place.gauges.iloc[0]
    facts = {
        msg("Longitude"): numeral(place.lon, ".4f"),
        msg("Latitude"): numeral(place.lat, ".4f"),
    }
    if place.area_km2:
        facts[msg("Area")] = msg("{area:,.2f} km²", area=place.area_km2)
    elif np.isfinite(site.map_mm):
        facts[msg("MAP (mm)")] = numeral(site.map_mm, ".0f")
    if place.region:
        facts[msg("Region")] = place.region
    name, km = gauge["name"] or gauge["station_id"], gauge["distance_km"]
    facts[msg("Nearest gauge")] = (
        msg("{name} ({km:,.0f} km)", name=name, km=km) if name else msg("{km:,.1f} km", km=km)
    )
    return Facts(facts)


def _idf_figure(site: ReportSite) -> Figure:
    margins = Margins(right=1.9)
    figure, (axes,) = new_figure(width=7.0, panel_height=3.5, margins=margins)
    draw_idf(axes, site.place.ddf)
    axes.legend(fontsize=8, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    set_title(axes, plain(site.name))
    return figure
