"""The atlas: one offline page on which anyone can read a study's design rainfall at a place."""

from __future__ import annotations

import base64
import itertools
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from ..ddf.estimator import Description
from ..language.catalogue import ENGLISH, Language
from ..language.messages import joined, listed, msg, term
from ..language.page_parts import abbreviations, made_with, script_style, years_note
from ..notes import cautions
from ..palette import DEPTH_RAMP
from ..progress import SILENT, Progress
from ..spatial.gis import Gis
from ..spatial.grid import WGS84, Grid
from ..spatial.shapes import parts, rings
from ..study.atlas_cells import AMOUNT_STEP, atlas_cells, in_cells
from ..study.findings import Findings
from ..study.landmarks import NO_LANDMARKS, Landmarks, other_names
from ..study.model import MapArea, ModelEstimator
from ..study.run import StudyDetails
from ..study.statuses import fitted_stations
from ..study.study import study_durations
from ..tables.cautions import SEPARATOR, CautionNote
from ..tables.labels import SIMULATED_NOTE
from ..tables.parsing.text import guarded
from .location_map import middle_of
from .page import template
from .place_cautions import MOST_LINES_ABOVE, CautionLine, caution_lines
from .study_area import error_summary, records_summary

# Between nodes this far apart, a projection is straight to within some 10 m.
_LATTICE_DEGREES, _MOST_NODES = 0.1, 40_000


def write_atlas(
    gis: Gis,
    study: StudyDetails,
    area: MapArea,
    regions: pd.DataFrame,
    path: Path,
    progress: Progress = SILENT,
    language: Language = ENGLISH,
    landmarks: Landmarks = NO_LANDMARKS,
) -> None:
    model, landmarks = study.model, landmarks.in_language(language.code)
    estimator = model.estimator(None, study_durations(model), study.settings.return_periods_yr)
    cells, about = atlas_cells(gis, estimator, area, progress), estimator.description()
    grid, named = cells.grid, study.origin.named_in(pd.DataFrame(index=[0]))
    data = {
        "width": grid.width,
        "height": grid.height,
        "cellKm": grid.transform[1] / 1000,
        "isSmooth": cells.is_smooth,
        "durations": list(estimator.durations_min),
        "periods": list(estimator.return_periods_yr),
        "inferred": about.inferred_min,
        "published": about.published_min,
        "simulated": model.simulated,
        "mean": cells.mean.tolist(),
        "patterns": cells.patterns.tolist(),
        "step": AMOUNT_STEP,
        "cells": base64.b64encode(cells.packed).decode(),
        "lattice": _lattice(gis, grid, area.outline),
        "boundary": _rings(in_cells(gis, area.outline, grid)),
        "regions": [
            {"name": str(name), "rings": _rings(in_cells(gis, shape, grid))}
            for name, shape in zip(regions["region"], regions["geometry"])
        ],
        "provinces": _provinces(gis, landmarks.provinces, grid),
        "towns": _towns(landmarks.towns),
        "gauges": _gauges(study.stations),
        "cautions": _cautions(estimator, about, language),
        "studyColumns": [(name, guarded(text)) for name, text in named.iloc[0].items()],
        "ramp": DEPTH_RAMP,
        "words": {key: language.term(text) for key, text in _words().items()},
        "rightToLeft": language.right_to_left,
        "style": script_style(language),
    }
    inputs = listed(file.name for file in study.origin.inputs if file.name)
    km, change = data["cellKm"], math.ceil(1000 * cells.worst_error) / 10
    findings = Findings.of(study)
    about_it = [
        joined(
            [
                msg("Source: a regional study by the spatial method.")
                if estimator.method == "spatial"
                else msg("Source: a regional study by the regional equations."),
                records_summary(findings),
            ]
        ),
        msg("Inputs: {names}.", names=inputs) if inputs else "",
        error_summary(findings),
        joined(
            [
                msg(
                    "Depths are for points, and are interpolated between cells, of {km:.2g} km.",
                    km=km,
                )
                if cells.is_smooth
                else msg(
                    "Depths are for points, and are those of the nearest cell, of {km:.2g} km.",
                    km=km,
                ),
                msg(
                    "Packing them into this page changed none by more than {change:g} %.",
                    change=change,
                ),
            ]
        ),
        msg(
            "The expected-probability depth is computed at a few hundred cells, and interpolated "
            "for the others. At the cells where that was checked, it is within {change:g} % of "
            "the study's own.",
            change=math.ceil(1000 * cells.expected_error) / 10,
        ),
    ]
    notes = cautions(about.notes, under_banner=model.simulated)
    page = template("atlas.html").render(
        data=data,
        words=data["words"],
        say=language,
        title=msg("Design rainfall atlas: {name}", name=study.origin.name)
        if study.origin.name
        else msg("Design rainfall atlas"),
        search=msg("Find a town or gauge") if data["towns"] else msg("Find a gauge"),
        banner=SIMULATED_NOTE if model.simulated else "",
        key=abbreviations(" ".join([*about.flags.values(), *notes])),
        study=msg("Study: {study}.", study=replace(study.origin, name="").label()),
        # At a chosen place, its own lines take the place of these.
        cautions=[note for note in notes if isinstance(note, CautionNote)],
        notes=[note for note in notes if not isinstance(note, CautionNote)],
        about=list(
            filter(None, [*about_it, years_note(language), made_with(language), language.caveat])
        ),
    )
    path.write_text(page, encoding="utf-8")


def _words() -> dict[str, str]:
    """What the page's script writes. It fills the braces."""
    return {
        "duration": term("Duration"),
        "period": term("Return period"),
        "show": term("Show"),
        "depth": term("Depth (mm)"),
        "intensity": term("Intensity (mm/h)"),
        "lon": term("Longitude"),
        "lat": term("Latitude"),
        "go": term("Go"),
        "zoomIn": term("Zoom in"),
        "zoomOut": term("Zoom out"),
        "whole": term("Whole area"),
        "hint": term("Click the map, search for a name, or type a longitude and latitude."),
        "noMatch": term("No town or gauge in this atlas has such a name."),
        "moreMatches": term("{count} more names match. Type more letters."),
        "beyond": term("Outside the mapped area"),
        "town": term("Town"),
        "border": term("Border"),
        "regionBorder": term("Region border"),
        "badPlace": term("Type longitude and latitude as decimal degrees, such as 59.3 and 36.2."),
        "outside": term("This place is outside the study's area."),
        "gaugeAway": term("The nearest gauge is {km} km away."),
        "moreCautions": term("More cautions are under the table: {count}."),
        "minutes": term("{count} min"),
        "hours": term("{count} h"),
        "years": term("{count} yr"),
        "km": term("{km} km"),
        "inferred": term("inferred"),
        "hatched": term("Extrapolated"),
        "gauge": term("Gauge"),
        "region": term("Region {name}"),
        "nearest": term("Nearest gauges"),
        "distance": term("{km} km, {years} years"),
        "band": term(
            "Under each value are its 90 % band and, in brackets, the expected-probability value."
        ),
        "expected": term(
            "The expected-probability depth is passed once in T years when the uncertainty is "
            "counted."
        ),
        "chart": term("Shaded: the 90 % band of the chosen return period."),
        "download": term("Download CSV"),
        "about": term("About this atlas"),
        "old": term("This page needs a browser from 2023 or later, with JavaScript on."),
    }


def _cautions(estimator: ModelEstimator, about: Description, language: Language) -> dict[str, Any]:
    """Every line of caution that a place can have, worst first, and which places have it.

    A place has the lines of its region, of its nearest gauge, and of its marks of extrapolation.
    Each of these lists positions in `lines`, whose `entries` are positions in a place's table. A
    gauge's `region` serves for a place that falls between the outlines of the regions.
    """
    model, axes = estimator.model, (estimator.durations_min, estimator.return_periods_yr)
    of_regions = [caution for caution in about.cautions if not caution.gauges]
    of_gauges = [caution for caution in about.cautions if caution.gauges]
    gauge_regions = model.regions_at(model.gauges).tolist()
    names = {*gauge_regions, *(model.regional.assignment.regions if model.regional else ())}
    by_region = {
        name: caution_lines(
            (each for each in of_regions if not each.regions or name in each.regions), *axes
        )
        for name in sorted(names)
    }
    by_gauge = [
        caution_lines((each for each in of_gauges if gauge in each.gauges), *axes)
        for gauge in range(len(gauge_regions))
    ]
    by_mark = {flag: caution_lines([each], *axes) for flag, each in about.extrapolations().items()}
    found = dict.fromkeys(itertools.chain(*by_region.values(), *by_gauge, *by_mark.values()))
    position = {line: at for at, line in enumerate(sorted(found, key=lambda line: line.rank))}
    table = list(itertools.product(*axes))

    def positions(lines: list[CautionLine]) -> list[int]:
        return [position[line] for line in lines]

    return {
        "lines": [
            {
                "text": language(line.text),
                "sentences": language(joined(line.sentences)),
                "entries": [at for at, design in enumerate(table) if design in line.designs],
                "warning": line.warning,
            }
            for line in position
        ],
        "regions": {name: positions(lines) for name, lines in by_region.items()},
        "gauges": [
            {"lon": lon, "lat": lat, "region": region, "lines": positions(lines)}
            for lon, lat, region, lines in zip(
                model.gauges.lon.tolist(), model.gauges.lat.tolist(), gauge_regions, by_gauge
            )
        ],
        "marks": {str(flag): positions(lines) for flag, lines in by_mark.items()},
        "mostAbove": MOST_LINES_ABOVE,
        "separator": SEPARATOR,
    }


def _lattice(gis: Gis, grid: Grid, outline: BaseGeometry) -> dict[str, Any]:
    """Columns and rows of the grid at nodes of longitude and latitude: the page's projection."""
    west, south, east, north = outline.bounds
    step = max(_LATTICE_DEGREES, math.sqrt((east - west) * (north - south) / _MOST_NODES))
    lon, lat = np.meshgrid(
        np.arange(west - step, east + 2 * step, step),
        np.arange(south - step, north + 2 * step, step),
    )
    moved = gis.transform(WGS84, grid.crs)(lon.ravel(), lat.ravel().clip(-90, 90))
    nodes = np.column_stack(grid.position(*moved)[::-1]).astype("<f4")
    corner = {"west": west - step, "south": south - step, "step": step}
    return {**corner, "shape": lon.shape, "nodes": base64.b64encode(nodes.tobytes()).decode()}


def _rings(shape_in_cells: BaseGeometry) -> list[list[float]]:
    simple = shape_in_cells.simplify(0.03)
    return [
        ring.round(2).ravel().tolist() for part in parts(simple, "Polygon") for ring in rings(part)
    ]


def _provinces(gis: Gis, provinces: pd.DataFrame, grid: Grid) -> list[dict[str, Any]]:
    """Each with its rings, and a point for its name. A single one is just the boundary."""
    if len(provinces) < 2:
        return []
    found = []
    for name, shape in zip(provinces["name"], provinces["geometry"]):
        drawn = in_cells(gis, shape, grid)
        if outline := _rings(drawn):
            middle = np.round(middle_of(drawn), 2).tolist()
            found.append({"name": name, "rings": outline, "middle": middle})
    return found


def _gauges(stations: pd.DataFrame) -> list[dict[str, Any]]:
    """The search also finds a gauge by its `aliases`: here, its id."""
    used = fitted_stations(stations)
    names = used["name"].fillna("").astype(str)
    table = used[["lon", "lat", "years"]].assign(
        name=names.where(names != "", used["station_id"]),
        aliases=[[str(station)] for station in used["station_id"]],
    )
    return list(table.to_dict("records"))


def _towns(towns: pd.DataFrame) -> list[dict[str, Any]]:
    """The `aliases` of a town are its names in other languages."""
    rows = towns[["name", "lon", "lat"]].round(5).to_dict("records")
    return [{**row, "aliases": aliases} for row, aliases in zip(rows, other_names(towns))]
