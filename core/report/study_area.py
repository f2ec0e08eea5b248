"""Report sections on a study's area: the summary, its gauges, and its maps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..choices import DAY_MIN, INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
from ..ddf.bands import band_name
from ..errors import counted, some_of
from ..language.messages import joined, listed, msg, numeral, plural
from ..progress import SILENT, Progress
from ..spatial.area import NO_BOUNDARY
from ..study.area_results import AreaResults, depth_maps
from ..study.findings import Findings
from ..study.landmarks import NO_LANDMARKS, Landmarks
from ..study.model import Model
from ..study.network import FEWEST_GAUGES
from ..study.statuses import USED
from ..tables.cautions import Caution
from ..tables.extrapolation import in_cells
from ..tables.labels import RECORDED
from .area_maps import depth_map, gauge_map
from .page import Block, Chart, Columns, Notes, Section, Table, headed
from .place_cautions import duration_name
from .published import published_summary
from .site_tables import duration_grid
from .validation import tested_durations

_CAUTIONS_IN_SUMMARY = 3
_SUMMARY_DURATIONS_MIN = (10, 30, 60, 180, 360, DAY_MIN)
_MOST_PROVINCES_NAMED = 4
GAUGE_COLUMNS: Columns = {
    "name": msg("Name"),
    "station_id": msg("Station"),
    "lon": (msg("Longitude"), ".3f"),
    "lat": (msg("Latitude"), ".3f"),
    "elevation_m": (msg("Elevation (m)"), ".0f"),
    "map_mm": (msg("MAP (mm)"), ".0f"),
    "years": msg("Years"),
}


@dataclass(frozen=True)
class Subject:
    """What a report is about. `sites` are the names and positions that its maps show."""

    findings: Findings
    area: AreaResults
    landmarks: Landmarks = NO_LANDMARKS
    sites: pd.DataFrame = field(default_factory=lambda: NO_LANDMARKS.towns)
    given_name: str = ""

    @property
    def model(self) -> Model:
        return self.findings.model

    @property
    def area_name(self) -> str:
        """The user's name for it, or else the names of its few provinces. It may be empty."""
        names = self.landmarks.provinces["name"].tolist()
        can_list = all(names) and 0 < len(names) <= _MOST_PROVINCES_NAMED
        if self.given_name or not can_list:
            return self.given_name
        *most, last = names
        return joined([joined(most, ", "), last], " and ")

    @property
    def gauges(self) -> pd.DataFrame:
        """Those that serve the area, by their number in the model. An id stands for no name."""
        rows = self.area.gauges(self.findings.gauges)
        return rows.assign(name=rows["name"].where(rows["name"] != "", rows["station_id"]))


def summary_section(subject: Subject) -> Section:
    findings, area, trend = subject.findings, subject.area, subject.findings.working.trend
    cautions = [alike[0] for alike, _ in area.cautions if not alike[0].is_about_single_gauges]
    # An unreliable source puts every figure below it in doubt.
    first = [caution for caution in cautions if caution.kind == "unreliable-source"]
    worst = [caution for caution in cautions if caution not in first][:_CAUTIONS_IN_SUMMARY]
    blocks: list[Block] = [
        Notes([caution.note() for caution in first]),
        joined([*_purpose(subject), records_summary(findings), _method_summary(subject.model)]),
        joined(_ranges(subject)),
        _range_table(subject),
        joined([error_summary(findings), area_error(subject)]),
        *([trend.note()] if trend and trend.is_clear else []),
        Notes([caution_sentence([caution], subject) for caution in worst]),
    ]
    return Section(msg("Summary"), blocks)


def caution_sentence(alike: Sequence[Caution], subject: Subject) -> str:
    """Cautions of one sentence, in words for an area. Some speak of one place by themselves."""
    caution = alike[0]
    if reason := caution.values.get("reason"):
        return in_cells(reason, msg("parts of the area"))
    gauges = subject.gauges
    near = gauges[gauges.index.isin([gauge for each in alike for gauge in each.gauges])]
    if caution.is_about_single_gauges and (names := some_of(filter(None, near["name"]))):
        return msg("{caution}: {names}.", caution=caution.brief, names=names)
    return caution.note()


def _purpose(subject: Subject) -> list[str]:
    minutes, years = subject.area.durations_min, subject.area.return_periods_yr
    name = subject.area_name
    return [
        msg("This study gives the design rainfall of {area}.", area=name)
        if name
        else msg("This study gives the design rainfall at any place in its area."),
        msg(
            "It covers durations from {shortest} to {longest}, and return periods of {years} "
            "years.",
            shortest=duration_name(minutes[0]),
            longest=duration_name(minutes[-1]),
            years=listed(numeral(period, "g") for period in years),
        ),
    ]


def records_summary(findings: Findings) -> str:
    durations = findings.working.recorded_min or findings.model.durations_min("spatial")
    stations = findings.stations
    used = (stations["status"] == USED).sum() if findings.has_tables else len(findings.gauges)
    sentences = [
        msg("{used} of {count} stations were used.", used=used, count=len(stations))
        if len(stations) > used
        else msg("{used} stations were used.", used=used)
    ]
    if years := findings.working.years:
        sentences.append(
            msg(
                "Their records run from {first_year} to {last_year}.",
                first_year=years[0],
                last_year=years[1],
            )
        )
    shortest, longest = duration_name(durations[0]), duration_name(durations[-1])
    sentences.append(
        msg("They hold the annual maxima of {duration}.", duration=shortest)
        if len(durations) == 1
        else msg(
            "They hold the annual maxima of durations from {shortest} to {longest}.",
            shortest=shortest,
            longest=longest,
        )
    )
    if durations[0] > INDEX_DURATION_MIN:
        sentences.append(msg("No station has annual maxima of an hour or less."))
    elif findings.has_tables:
        sentences.append(
            plural(
                "{count} station records an hour or less.",
                "{count} stations record an hour or less.",
                (stations["basis"] == RECORDED).sum(),
            )
        )
    return joined([*sentences, *published_summary(findings)])


def _method_summary(model: Model) -> str:
    if model.method != "spatial" or model.spatial is None:
        return msg("The design depths are from the regional equations.")
    return msg(
        "The design depths are from the {distribution} distribution, fitted at each place to "
        "L-moments that are interpolated between the stations.",
        distribution=model.spatial.distribution.upper(),
    )


def _ranges(subject: Subject) -> list[str]:
    """The index depth, and the rarest depth of a day or of the longest duration."""
    area = subject.area
    minutes, years = list(area.durations_min), list(area.return_periods_yr)
    usual = (
        INDEX_DURATION_MIN if INDEX_DURATION_MIN in minutes else minutes[0],
        INDEX_RETURN_PERIOD_YR if INDEX_RETURN_PERIOD_YR in years else years[0],
    )
    sentences = []
    for duration, period in dict.fromkeys(
        [usual, (DAY_MIN if DAY_MIN in minutes else minutes[-1], years[-1])]
    ):
        at = minutes.index(duration), years.index(period)
        values = {
            "years": period,
            "duration": duration_name(duration),
            "least": area.least_mm[at],
            "most": area.most_mm[at],
            "mean": area.mean_mm[at],
        }
        sentences.append(
            msg(
                "Over the area, the inferred {years:g}-year depth in {duration} runs from "
                "{least:.0f} to {most:.0f} mm, with a mean of {mean:.1f} mm.",
                **values,
            )
            if subject.model.inferred_min([duration])
            else msg(
                "Over the area, the {years:g}-year depth in {duration} runs from {least:.0f} to "
                "{most:.0f} mm, with a mean of {mean:.1f} mm.",
                **values,
            )
        )
    return sentences


def _range_table(subject: Subject) -> Table:
    area = subject.area
    minutes = np.array(area.durations_min)
    is_shown = np.isin(minutes, _SUMMARY_DURATIONS_MIN)
    if is_shown.sum() < 3:
        is_shown[:] = True
    cells = [
        [
            numeral(f"{mean:.1f}\n({least:.0f}–{most:.0f})")
            for mean, least, most in zip(area.mean_mm[at], area.least_mm[at], area.most_mm[at])
        ]
        for at in np.flatnonzero(is_shown)
    ]
    shown = minutes[is_shown].tolist()
    return duration_grid(
        pd.DataFrame(cells, shown, area.return_periods_yr, dtype=object),
        subject.model.inferred_min(shown),
        msg("Design depth (mm): its mean over the area, and its range there in brackets"),
    )


def error_summary(findings: Findings) -> str:
    model, validation = findings.model, findings.working.validation
    errors = model.errors.get(model.method, {})
    if validation is None or model.method not in set(validation.overall["method"]):
        if not errors:
            return msg("The error at ungauged sites was not measured.")
        return msg(
            "At hidden gauges the map was off by {error:.1f} % on average.",
            error=np.mean(list(errors.values())),
        )
    overall = validation.overall.set_index("method").loc[model.method]
    error = overall["error_percent"]
    hourly = errors.get(band_name(INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR))
    sentences = [
        msg(
            "At hidden gauges the map was off by {error:.1f} % on average, and by {hourly:.1f} % "
            "for the 10-year 60-minute depth.",
            error=error,
            hourly=hourly,
        )
        if hourly
        else msg("At hidden gauges the map was off by {error:.1f} % on average.", error=error)
    ]
    if pd.notna(known := overall["known_map_error_percent"]):
        sentences.append(
            msg(
                "Where a place's own mean annual precipitation (MAP) is known, the error was "
                "{known:.1f} %.",
                known=known,
            )
        )
    tested = msg("Tested: {tested}.", tested=tested_durations(validation, model.method))
    return joined([*sentences, tested])


def area_error(subject: Subject) -> str:
    """The error at the gauges in the area, where the network reaches beyond it."""
    gauges, judged = subject.gauges, subject.findings.judged
    column = f"{subject.model.method}_error_percent"
    if subject.area.is_inside.all() or column not in judged:
        return ""
    errors = judged[column][judged["station_id"].isin(gauges["station_id"][gauges["inside"]])]
    if errors.count() < FEWEST_GAUGES:
        return msg("These figures are for the whole network; too few gauges test the area itself.")
    return msg(
        "These figures are for the whole network. At the {count} tested gauges within the area, "
        "the map was off by {error:.1f} %.",
        count=errors.count(),
        error=errors.mean(),
    )


def area_section(subject: Subject) -> Section:
    area, gauges = subject.area, subject.gauges
    blocks: list[Block] = [joined([*_extent(subject), *_gauge_counts(subject)])]
    if area.outline is not None:
        figure = gauge_map(area.outline, subject.landmarks.provinces, gauges, subject.sites)
        blocks.append(Chart(figure, msg("The study area and its gauges. North is up.")))
    columns: Columns = {**GAUGE_COLUMNS, "inside": msg("In the area")}
    rows = gauges.astype({"inside": object})
    blocks.append(headed(rows, columns, msg("The gauges of the area"), folded=len(rows) > 60))
    return Section(msg("The area and its gauges"), blocks)


def _extent(subject: Subject) -> list[str]:
    area, origin = subject.area, subject.model.origin
    if area.outline is None:
        return []
    west, south, east, north = area.outline.bounds
    sentences = [
        msg(
            "The area covers {size:,.0f} km², between longitudes {west:.1f} and {east:.1f} and "
            "latitudes {south:.1f} and {north:.1f} degrees.",
            size=float(f"{area.size_km2:.3g}"),
            west=west,
            east=east,
            south=south,
            north=north,
        )
    ]
    # A study of format 2 kept its area, but not whether the user had drawn it.
    if not area.is_boundary and (subject.model.area is None or (origin and origin.date)):
        sentences.append(NO_BOUNDARY)
    if area.share_without_depths:
        sentences.append(
            msg(
                "About {percent:.0f} % of it is too far from the gauges to have depths.",
                percent=max(100 * area.share_without_depths, 1),
            )
        )
    return sentences


def _gauge_counts(subject: Subject) -> list[str]:
    area, gauges = subject.area, subject.gauges
    inside, beside = gauges[gauges["inside"]], int((~gauges["inside"]).sum())
    sentences = [
        msg("It has {gauges}.", gauges=counted(len(inside), "gauge"))
        if len(inside)
        else msg("No gauge stands in it.")
    ]
    if beside:
        sentences.append(
            plural(
                "The table also lists {count} gauge outside it, which is the nearest to some part "
                "of it.",
                "The table also lists {count} gauges outside it, each the nearest to some part of "
                "it.",
                beside,
            )
        )
    if not area.serves.all():
        sentences.append(
            msg("The other gauges of the network were used too, and count less with distance.")
        )
    if (years := gauges["years"].dropna()).nunique() > 1:
        sentences.append(
            msg(
                "The listed gauges have {least:.0f} to {most:.0f} years of record.",
                least=years.min(),
                most=years.max(),
            )
        )
    if (map_mm := gauges["map_mm"].dropna()).nunique() > 1:
        sentences.append(
            msg(
                "Their mean annual precipitation (MAP) runs from {least:,.0f} to {most:,.0f} mm.",
                least=map_mm.min(),
                most=map_mm.max(),
            )
        )
    return sentences


def usual_map_durations(model: Model) -> list[float]:
    """An hour and a day, or the nearest to each that the study reaches."""
    limits = model.duration_range(model.method)
    return sorted(set(np.clip([INDEX_DURATION_MIN, DAY_MIN], *limits).tolist()))


def maps_section(
    subject: Subject,
    durations_min: Sequence[float],
    return_periods_yr: Sequence[float],
    progress: Progress = SILENT,
) -> Section:
    model, outline = subject.model, subject.area.outline
    if outline is None:
        return Section(msg("Maps of design rainfall"), [msg("No map crosses longitude 180.")])
    blocks: list[Block] = [
        msg(
            "The maps give the best estimate of the depth at a point. Each has its own classes of "
            "colour."
        )
    ]
    gauges = subject.findings.gauges
    for depths in depth_maps(model, outline, durations_min, return_periods_yr, progress):
        design = {"years": depths.return_period_yr, "duration": duration_name(depths.duration_min)}
        label = (
            msg("Inferred {years:g}-year depth in {duration} (mm)", **design)
            if model.inferred_min([depths.duration_min])
            else msg("{years:g}-year depth in {duration} (mm)", **design)
        )
        provinces = subject.landmarks.provinces
        blocks.append(
            Chart(depth_map(depths, label, outline, provinces, gauges, subject.sites), label)
        )
    return Section(msg("Maps of design rainfall"), blocks)
