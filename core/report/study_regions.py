"""Report sections on the regions that reach into a study's area, and on their equations."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..choices import INDEX_DURATION_MIN
from ..errors import counted
from ..language.messages import joined, listed, msg, plural
from ..records.doubt_list import signed
from ..regions.assessment import Assessment
from ..spatial.covariates import Places
from ..study.equation_gap import equation_gap
from ..study.worked_example import WorkedExample, worked_example
from ..study.zones import region_polygons
from ..tables.ids import names_in
from .area_maps import region_map
from .page import WORDS, Block, Chart, Columns, Equations, Section, Table, headed
from .regional_fit import equations_section, gap_blocks
from .regions import changes_section, clustering_section, region_colours, tests_section
from .study_area import Subject


def regions_section(subject: Subject, *, every_region: bool = False) -> Section:
    """The tests are those of the area's regions, unless those of `every_region` are wanted."""
    findings, area, regional = subject.findings, subject.area, subject.model.regional
    if regional is None:
        return Section(msg("Regions"), [msg("This study formed no regions.")])
    assignment, working = regional.assignment, findings.working
    blocks: list[Block] = [
        joined(_counts(len(regional.regions), list(area.regions))),
        _shares(subject),
    ]
    if area.outline is not None:
        shapes = region_polygons(assignment, subject.model.covariates, area.outline).table
        gauges = pd.DataFrame(
            {"lon": assignment.lon, "lat": assignment.lat, "region": assignment.labels}
        )
        figure = region_map(area.outline, shapes, gauges, region_colours(assignment.labels))
        caption = msg("The gauges by region, and the regions within the study area.")
        blocks.append(Chart(figure, caption))
    if working.clustering:
        blocks.append(clustering_section(working.clustering, working.clustered))
    if working.changes is not None:
        blocks.append(changes_section(working.changes))
    if tested := findings.assessment:
        if not every_region:
            sites, tests = (
                table[table["region"].isin(area.regions)]
                for table in (tested.sites, tested.regions)
            )
            # A client knows a gauge by its name.
            names = sites["station_id"].map(names_in(findings.stations))
            tested = Assessment(
                sites.assign(station_id=names.fillna(sites["station_id"])), tests, ()
            )
        tests_of_regions = tests_section(tested)
        blocks.append(
            replace(tests_of_regions, blocks=[*tests_of_regions.blocks, _discordancy(subject)])
        )
    return Section(msg("Regions"), blocks)


def _counts(count: int, in_area: list[str]) -> list[str]:
    formed = msg("The gauges form {regions}.", regions=counted(count, "region"))
    if len(in_area) == count:
        return [formed]
    return [
        formed,
        plural(
            "The study area lies in {count} of them: region {names}.",
            "The study area lies in {count} of them: regions {names}.",
            len(in_area),
            names=listed(in_area),
        ),
    ]


def _shares(subject: Subject) -> Table:
    regional, shares = subject.model.regional, subject.area.regions
    labels = regional.assignment.labels if regional else np.array([])
    rows = pd.DataFrame({"region": list(shares), "percent": 100 * np.array([*shares.values()])})
    columns: Columns = {
        "region": msg("Region"),
        "gauges": msg("Gauges"),
        "percent": (msg("Share of the area (%)"), ".1f"),
    }
    rows["gauges"] = [int((labels == name).sum()) for name in shares]
    return headed(rows, columns, msg("The regions of the study area"))


def _discordancy(subject: Subject) -> Table:
    stations = subject.findings.stations[["station_id", "region", "D_max", "verdict"]]
    rows = subject.gauges[["station_id", "name"]].merge(stations)
    columns: Columns = {
        "name": msg("Name"),
        "region": msg("Region"),
        "D_max": (msg("Largest D of any duration"), ".2f"),
        "verdict": (msg("Verdict"), WORDS),
    }
    return headed(rows, columns, msg("Discordancy of the area's gauges"), folded=len(rows) > 60)


def area_equations_section(
    subject: Subject, name: str = "", place: Places | None = None
) -> Section:
    """The equations of the area's regions, with an example at a place or else at its middle."""
    section = equations_section(subject.findings, subject.area.regions)
    section = replace(
        section, blocks=[*section.blocks, *gap_blocks(subject.model), *_area_gap(subject)]
    )
    if place is None:
        outline, place = subject.area.outline, subject.model.gauges.part(slice(1))
        if outline is not None:
            place = Places.at(*np.array(outline.representative_point().coords).T[:2])
    example = worked_example(subject.model, place)
    if example is None:
        return section
    where = (
        msg("{site} lies in region {region}.", site=name, region=example.region)
        if name
        else msg(
            "The place at longitude {lon:.2f} and latitude {lat:.2f} lies in region {region}.",
            lon=place.lon.item(),
            lat=place.lat.item(),
            region=example.region,
        )
    )
    return replace(section, blocks=[*section.blocks, _example_section(example, where)])


def _area_gap(subject: Subject) -> list[str]:
    """How far the equations are from the spatial method in the area, if the network is wider."""
    model, is_inside = subject.model, subject.area.is_inside
    if is_inside.all() or not is_inside.any():
        return []
    gap = equation_gap(model, model.gauges.part(is_inside))
    if gap is None:
        return []
    sentence = msg(
        "At the gauges within the area, they differ by {least} to {most} %, and by {mean:.0f} % on "
        "average.",
        least=signed(gap.least_percent),
        most=signed(gap.most_percent),
        mean=gap.mean_absolute_percent,
    )
    return [sentence]


def _example_section(example: WorkedExample, where: str) -> Section:
    minutes, years, equation = example.duration_min, example.return_period_yr, example.equation
    sentences = [
        where,
        msg(
            "Its depth for {minutes:g} minutes and {years:g} years is wanted. Its index depth is "
            "{index:.1f} mm.",
            minutes=minutes,
            years=years,
            index=example.index_mm,
        ),
    ]
    if np.isfinite(example.map_mm):
        sentences.append(msg("Its MAP is {depth:.0f} mm.", depth=example.map_mm))
        if round(example.used_map_mm) != example.map_mm:
            sentences.append(
                msg(
                    "That is outside the range of the equations, so {depth:.0f} mm is used.",
                    depth=example.used_map_mm,
                )
            )
    if example.is_inferred:
        sentences.append(msg("No gauge records so short a duration, so the result is inferred."))
    slope = f"{equation.d:.4f}"
    if equation.c:
        sign = "−" if equation.d < 0 else "+"
        slope = f"({equation.c:.4f} · log {example.used_map_mm:.0f} {sign} {abs(equation.d):.4f})"
    depth = f"R({minutes:g},{years:g})"
    steps = [
        (f"h({years:g}) = {example.h:.4f}", f"g({minutes:g}) = {example.g:.4f}"),
        (f"1 + {slope} · {example.h:.4f} = {example.bracket:.4f}", ""),
        (
            f"{depth} = {example.bracket:.4f} · {example.g:.4f} · {example.index_mm:.1f} = "
            f"{example.depth_mm:.1f}",
            "",
        ),
    ]
    if example.anchor_min != INDEX_DURATION_MIN:
        index = (
            f"R(60,10) = {example.anchor_mm:.1f}/{example.anchor_g:.4f} = {example.index_mm:.1f}"
        )
        steps.insert(0, (index, ""))
    compared = msg(
        "For comparison, the study's own table for this place has {depth:.1f} mm. Where the "
        "equations differ from it, design with the table.",
        depth=example.study_mm,
    )
    return Section(msg("A worked example"), [joined([*sentences, compared]), Equations(steps)])
