"""The printable page of one site."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..choices import AREAL_REDUCTIONS, BEST_ESTIMATE, DESIGN_DEPTHS, METHODS, STORM_METHODS
from ..language.messages import date_label, joined, msg, plural, word, year_label
from ..notes import cautions
from ..records.screen_checks import FLAGGED
from ..study.design_sheet import DesignSheets, SiteDesign
from ..study.place import IdfFormula, PlaceRainfall
from ..tables.adjustments import is_partial_duration, reductions_in
from ..tables.carried import study_notes
from ..tables.cautions import briefs, cautions_in
from ..tables.design_depth import design_depth_notes, designed_on
from ..tables.schemas import COLUMN_OF_DESIGN_DEPTH
from .charts import plain
from .design_storms import hyetograph_figure
from .idf import table_marks
from .location_map import site_figure
from .page import WORDS, Block, Chart, Facts, Links, Notes, Page, Quotient, Section, Table, headed
from .place_cautions import duration_name
from .site_tables import FORMULA_SYMBOLS, band_grid, ddf_grid, formula_block

# Under the title, with the banner of simulated records.
MOST_LEAD_LINES = 3
_LONGEST_NAME = 60
_BODY = re.compile(r"<body[^>]*>(.*)</body>", re.DOTALL)


def sheet_page(sheets: DesignSheets, site: SiteDesign, idf_chart: Figure) -> Page:
    """The depths come first, under the worst cautions in brief. All cautions follow in full."""
    place, model, design_on = site.place, sheets.study.model, sheets.design_on
    notes = [note for note in site.notes if note not in site.storm_notes]
    told = cautions(notes, under_banner=model.simulated)
    sections = [
        Section(msg("Depth"), _depth_blocks(sheets, place.ddf)),
        Section(msg("Site"), [_facts(sheets, place), _location(sheets, site)]),
        *([Section(msg("Cautions"), [Notes(notes)])] if told else []),
        Section(msg("Intensity"), _intensity_blocks(place, idf_chart, design_on)),
        Section(msg("Design storm"), _storm_blocks(sheets, site)),
        Section(msg("Nearest gauges"), [_gauges(place.gauges), *_evidence(sheets, place.gauges)]),
    ]
    title = msg("Design rainfall: {site}", site=site_title(place))
    lead = _lead(told, MOST_LEAD_LINES - model.simulated)
    return Page(title, sections, compact=True, lead=lead).labelled(model.simulated)


def _lead(notes: Sequence[str], most_lines: int) -> list[str]:
    """The worst cautions in brief. The last line counts the notes that no line stands for."""
    found = cautions_in(notes)
    lines = briefs(found)[:most_lines]
    more = len(notes) - sum(caution.brief in lines for caution in found)
    if not more:
        return lines
    if not lines:
        return [plural("Read the {count} caution below.", "Read the {count} cautions below.", more)]
    rest = plural("({count} more caution below)", "({count} more cautions below)", more)
    return [*lines[:-1], joined([lines[-1], rest])]


def contents_page(sheets: DesignSheets, files: Mapping[str, str]) -> Page:
    """`files` names the page of each site, by its id."""
    places = [site.place for site in sheets.sites]
    links = Links([(site_title(place), files[place.site_id]) for place in places])
    source = [*study_notes(sheets.study.origin.label()), *design_depth_notes([sheets.design_on])]
    follows = msg("All sheets follow this list, and each starts a new page when printed.")
    blocks: list[Block] = [joined(source), Notes(sheets.outside_notes), links, follows]
    page = Page(msg("Design sheets"), [Section(msg("Sites"), blocks)], compact=True)
    return page.labelled(sheets.study.model.simulated)


def bound(contents: str, sheets: Iterable[str]) -> str:
    """One document from the HTML of compact pages: the contents, then each sheet on a new page.

    Their text is escaped, so the tags of the body can be nothing else.
    """
    start, end = contents.rsplit("</body>", 1)
    articles = (
        f'<article style="break-before: page; padding-top: 1em">{body}</article>\n'
        for sheet in sheets
        for body in _BODY.findall(sheet)
    )
    return "".join([start, *articles, "</body>", end])


def site_title(place: PlaceRainfall) -> str:
    return place.site_id if place.name in ("", place.site_id) else f"{place.name} ({place.site_id})"


def _climate(sheets: DesignSheets, ddf: pd.DataFrame) -> str:
    if "warming_c" not in ddf:
        return msg("That of the records")
    scenario, year = sheets.scenario() or ddf["scenario"].iloc[0], ddf["period"].iloc[0]
    least, most = ddf["warming_c"].min(), ddf["warming_c"].max()
    if not year:
        return str(scenario)
    if round(least, 2) == round(most, 2):
        return msg(
            "{scenario}, in {year}: {degrees:.2f} °C above the records",
            scenario=scenario,
            year=year,
            degrees=most,
        )
    return msg(
        "{scenario}, in {year}: {least:.2f} to {most:.2f} °C above the records, by duration",
        scenario=scenario,
        year=year,
        least=least,
        most=most,
    )


def _facts(sheets: DesignSheets, place: PlaceRainfall) -> Facts:
    ddf, study = place.ddf, sheets.study
    reductions = [AREAL_REDUCTIONS.get(name, name) for name in reductions_in(ddf)]
    distances = {msg("Nearest gauge"): place.gauges["distance_km"].iloc[0]}
    if place.recorder_km is not None:
        distances[msg("Nearest gauge that records the short durations")] = place.recorder_km
    facts = {
        msg("Longitude, latitude"): f"{place.lon:.4f}°, {place.lat:.4f}° (WGS\u00a084)",
        msg("Area"): msg("{area:,.2f} km²", area=place.area_km2)
        if place.area_km2
        else msg("A point"),
        **{label: msg("{km:,.1f} km", km=km) for label, km in distances.items()},
        msg("Return periods"): (
            msg("Partial-duration series")
            if is_partial_duration(ddf)
            else msg("Annual maximum series")
        ),
        msg("Areal reduction"): reductions[0] if reductions else msg("None"),
        msg("Climate"): _climate(sheets, ddf),
        msg("Region"): place.region or "–",
        msg("Method"): msg("Spatial")
        if study.model.method == "spatial"
        else METHODS[study.model.method],
    }
    return Facts(facts)


def name_chart(figure: Figure, place: PlaceRainfall) -> Figure:
    """Put the site's name above a chart, which may be printed or pasted far from the title."""
    name = textwrap.fill(place.name or place.site_id, _LONGEST_NAME, max_lines=1, placeholder="…")
    figure.suptitle(plain(name), fontsize=10, fontweight="bold")
    return figure


def _location(sheets: DesignSheets, design: SiteDesign) -> Chart:
    study, landmarks, place = sheets.study, sheets.landmarks, design.place
    names = place.gauges["name"].where(place.gauges["name"] != "", place.gauges["station_id"])
    figure = site_figure(
        design.site.assign(name=place.name or place.site_id),
        place.gauges.assign(name=names),
        study.gauges,
        study.model.area.outline if study.model.area else None,
        landmarks.provinces,
        landmarks.towns,
    )
    return Chart(figure, msg("Where the site lies, and the gauges around it. North is up."))


def _with_factors(table: Table, ddf: pd.DataFrame) -> Table:
    """A grid of the DDF table, with each duration's areal factor and uplift if it has them."""
    first, rows, formats = ddf.groupby("duration_min").first(), table.rows.copy(), {**table.formats}
    for column, heading, spec in (
        ("areal_factor", msg("Areal factor"), ".3f"),
        ("change_pct", msg("Uplift (%)"), "+.1f"),
    ):
        if column in first:
            rows[heading], formats[heading] = first[column], spec
    return replace(table, rows=rows, formats=formats)


def _depth_blocks(sheets: DesignSheets, ddf: pd.DataFrame) -> list[Block]:
    model, design_on = sheets.study.model, sheets.design_on
    # The facts of the site may be printed on a later page.
    marks = [*table_marks(ddf, sheets.scenario()), *study_notes(sheets.study.origin.label())]
    errors = [error for error in model.errors.get(model.method, {}).values() if error is not None]
    accuracy = msg("The error of this study was not measured at hidden gauges.")
    if errors:
        percent = np.mean(errors)
        accuracy = msg(
            "At gauges that were hidden from the fit, the study's point depths were off by "
            "{percent:.0f} % on average, over the recorded durations.",
            percent=percent,
        )
    design = _naming(msg("Design depth (mm)"), design_on)
    others = {
        BEST_ESTIMATE: msg("Best estimate (mm)"),
        "expected": msg("Expected-probability depth (mm)"),
    }
    return [
        _with_factors(ddf_grid(ddf, ddf[COLUMN_OF_DESIGN_DEPTH[design_on]], design), ddf),
        joined(marks, "  ·  "),
        *(
            ddf_grid(ddf, ddf[COLUMN_OF_DESIGN_DEPTH[depth]], caption)
            for depth, caption in others.items()
            if depth != design_on
        ),
        band_grid(ddf, msg("90 % band of the depth (mm)")),
        accuracy,
    ]


def _naming(caption: str, design_on: str) -> str:
    return msg("{label}: {value}", label=caption, value=DESIGN_DEPTHS[design_on])


def _intensity_blocks(place: PlaceRainfall, idf_chart: Figure, design_on: str) -> list[Block]:
    ddf = designed_on(place.ddf, design_on)
    blocks: list[Block] = [
        ddf_grid(ddf, ddf.intensity_mm_h, _naming(msg("Design intensity (mm/h)"), design_on)),
        Chart(idf_chart, msg("Intensity–duration–frequency (IDF) curves.")),
    ]
    return [*blocks, _typeset(place.formula, design_on)] if place.formula else blocks


def _typeset(formula: IdfFormula, design_on: str) -> Quotient:
    remarks = FORMULA_SYMBOLS, formula.validity(), *design_depth_notes([design_on])
    return formula_block(formula, remarks)


def _storm_blocks(sheets: DesignSheets, site: SiteDesign) -> list[Block]:
    storms = site.storms
    rows = pd.DataFrame(
        {
            msg("Return period (yr)"): storm.return_period_yr,
            msg("Duration (min)"): storm.duration_min,
            msg("Step (min)"): storm.step_min,
            msg("Depth (mm)"): storm.total_mm,
            msg("Peak (mm/h)"): storm.intensity_mm_h.max(),
            **({msg("Depths"): msg("Inferred")} if sheets.is_inferred(storm) else {}),
        }
        for storm in storms
    )
    shapes = [STORM_METHODS.get(storm.shape, storm.shape) for storm in storms]
    rows.insert(0, msg("Shape"), pd.Series(shapes, dtype=object))
    titles = {
        msg("{years:g} yr, {minutes:g} min", years=s.return_period_yr, minutes=s.duration_min): s
        for s in storms
    }
    return [
        Table(
            rows,
            joined(design_depth_notes([sheets.design_on])),
            formats={
                msg("Depths"): WORDS,
                msg("Depth (mm)"): ".2f",
                msg("Peak (mm/h)"): ".1f",
            },
        ),
        Chart(
            name_chart(hyetograph_figure(titles, panel_height=1.8), site.place),
            msg(
                "Bars: intensity. Line: cumulative depth. After a run of your runoff model, check "
                "that its total precipitation is the depth above."
            ),
        ),
        Notes(site.storm_notes),
    ]


def _gauges(gauges: pd.DataFrame) -> Table:
    columns = {
        "name": (msg("Name"), ""),
        "station_id": (msg("Id"), ""),
        "distance_km": (msg("Distance (km)"), ".1f"),
        "years": (msg("Years"), ""),
        "elevation_m": (msg("Elevation (m)"), ".0f"),
        "map_mm": (msg("Mean annual precipitation, MAP (mm)"), ".0f"),
    }
    if not (gauges.station_id != "").any():
        unnamed = {name: columns[name] for name in ("distance_km", "elevation_m", "map_mm")}
        columns = {"lon": (msg("Longitude"), ".4f"), "lat": (msg("Latitude"), ".4f"), **unnamed}
    return headed(gauges, columns)


def _evidence(sheets: DesignSheets, gauges: pd.DataFrame) -> list[Block]:
    """The nearest gauges' own depths and record storms, if the study has its records."""
    if sheets.evidence is None:
        return []
    rows = gauges[["station_id", "name"]].merge(sheets.evidence)
    if rows.empty:
        return []
    storms_min, years = sheets.settings.storm_durations_min, rows["return_period_yr"].iloc[0]
    is_other = ~rows["duration_min"].isin(storms_min)
    durations = [
        joined([duration_name(minutes), "*" if other else ""])
        for minutes, other in zip(rows["duration_min"], is_other)
    ]
    dates = [
        joined(
            [
                date_label(row.storm_date) if row.storm_date else year_label(row.year),
                word(FLAGGED) if row.is_flagged else "",
            ],
            ", ",
        )
        for row in rows.itertuples()
    ]
    table = rows.assign(
        name=rows["name"].where(rows["name"] != "", rows["station_id"]),
        duration=pd.Series(durations, dtype=object),
        date=pd.Series(dates, dtype=object),
    )
    columns = {
        "name": (msg("Name"), ""),
        "duration": (msg("Duration"), ""),
        "own_mm": (msg("Gauge's own {years:g}-year depth (mm)", years=years), ".1f"),
        "study_mm": (msg("Study's {years:g}-year depth there (mm)", years=years), ".1f"),
        "storm_mm": (msg("Record storm (mm)"), ".1f"),
        "date": (msg("Its date or year"), ""),
    }
    nearest = msg("* The nearest duration to the storm's that the gauge records.")
    meaning = msg(
        "A gauge's own depth is from a GEV fitted to its record alone. Both depths are best "
        "estimates at the gauge, without areal reduction or warming. The record storm is as "
        "recorded, and is never a value that was set aside."
    )
    return [headed(table, columns), joined([nearest if is_other.any() else "", meaning])]
