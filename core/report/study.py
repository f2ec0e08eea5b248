"""The report of a regional study. It opens with what a reviewer needs."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from ..choices import INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
from ..ddf.bands import band_name
from ..errors import counted
from ..language.messages import joined, msg, word
from ..records.doubt_list import RankedNote
from ..study.doubt_costs import CostNote, cost_notes
from ..study.network import TABLE_ONLY, USED
from ..study.run import StudyDetails
from ..study.study import study_durations
from ..tables.ids import names_in
from ..tables.labels import RECORDED
from .doubts import doubt_blocks
from .page import WORDS, Block, Chart, Columns, Notes, Page, Section, Table, headed
from .provenance import Provenance
from .published import published_sections, published_summary
from .records import decisions_section
from .regional_fit import curves_section, equations_section, fitted_error_section
from .regions import changes_section, clustering_section, tests_section
from .trend import trend_section
from .validation import parts_section, tested_durations, validation_section

_CAUTIONS_IN_SUMMARY = 3
_STATIONS: Columns = {
    "station_id": msg("Station"),
    "name": msg("Name"),
    "years": msg("Years"),
    "map_mm": (msg("MAP (mm)"), ".0f"),
    "map_source": (msg("Source of MAP"), WORDS),
    "status": (msg("Status"), WORDS),
}
_RESULTS: Columns = {
    "region": msg("Region"),
    "index_mm": (msg("Index depth from its own record (mm)"), ".1f"),
    "mapped_index_mm": (msg("Index depth on the map (mm)"), ".1f"),
    "basis": (msg("Basis of the index depth"), WORDS),
    "verdict": (msg("Discordancy"), WORDS),
    "error_percent": (msg("Equation error (%)"), ".1f"),
}


def study_page(
    study: StudyDetails,
    notes: Sequence[str],
    index_map: Figure | None = None,
    provenance: Provenance | None = None,
    daily_map: Figure | None = None,
) -> Page:
    """With `provenance` it is the report of a folder, and links to the page of gauges there."""
    fit, stations = study.fit, study.stations
    sections = [Section(msg("Summary"), _summary(study)), equations_section(study)]
    if study.validation:
        sections.append(
            validation_section(
                study.validation, study.model.inferred_min(study_durations(study.model))
            )
        )
    sections += [parts_section(study.parts), trend_section(study.trend)]
    # The summary and the list say what these two notes do.
    others = [note for note in notes if not isinstance(note, (CostNote, RankedNote))]
    # The trend has a section of its own.
    others = [note for note in others if note != study.trend.note()]
    blocks: list[Block] = [Notes(others)]
    blocks += doubt_blocks(
        fit.network.flags, names_in(stations), on_map=True, linked=provenance is not None
    )
    unused = stations[~stations["status"].isin([USED, TABLE_ONLY])]
    if len(unused):
        blocks.append(_station_list(unused, _STATIONS, msg("Stations left out")))
    sections.append(Section(msg("Cautions, and what was set aside"), blocks))
    sections += published_sections(fit.network)
    if len(study.decisions):
        sections.append(decisions_section(study.decisions, names_in(stations)))
    method = word(study.settings.method)
    maps = (
        (
            daily_map,
            msg(
                "The 10-year 24-hour depth by the {method} method, with region borders.",
                method=method,
            ),
        ),
        (
            index_map,
            msg(
                "The index depth, inferred, by the {method} method, with region borders.",
                method=method,
            )
            if study.model.inferred_min([INDEX_DURATION_MIN])
            else msg("The index depth by the {method} method, with region borders.", method=method),
        ),
    )
    if charts := [Chart(figure, caption) for figure, caption in maps if figure]:
        sections.append(Section(msg("Map"), charts))
    if fit.regions.clustering:
        names = fit.network.gauges.loc[fit.regions.labels != "", "name"].astype(str).tolist()
        sections.append(clustering_section(fit.regions.clustering, names))
    if fit.regions.changes is not None:
        sections.append(changes_section(fit.regions.changes))
    sections += [
        tests_section(fit.assessment),
        curves_section(study),
        fitted_error_section(study),
        Section(
            msg("Stations"),
            [_station_list(stations, {**_STATIONS, **_RESULTS}, msg("Every station"))],
        ),
    ]
    if provenance:
        sections.append(provenance.section())
    return Page(msg("Regional rainfall study"), sections).labelled(study.model.simulated)


def _station_list(rows: pd.DataFrame, columns: Columns, caption: str) -> Table:
    return headed(
        rows,
        columns,
        msg("{caption} ({count})", caption=caption, count=len(rows)),
        folded=len(rows) > 30,
    )


def records_summary(study: StudyDetails) -> str:
    network, durations = study.fit.network, sorted(set(study.fit.network.records["duration_min"]))
    years = network.maxima.loc[
        network.maxima["station_id"].isin(network.gauges["station_id"]), "year"
    ]
    first, last = f"{durations[0]:g}", f"{durations[-1]:g}"
    recorders = (study.stations["basis"] == RECORDED).sum()
    return msg(
        "{used} of {count} stations were used, with records from {first:.0f} to {last:.0f} for "
        "{span} min; {recorders} of them record an hour or less.",
        used=len(network.gauges),
        count=len(network.stations),
        first=years.min(),
        last=years.max(),
        span=first if first == last else msg("{least} to {most}", least=first, most=last),
        recorders=recorders or msg("none"),
    )


def _summary(study: StudyDetails) -> list[Block]:
    model, method, index = study.model, study.settings.method, study.stations["mapped_index_mm"]
    inferred = model.inferred_min(study_durations(model))
    sentences = [
        records_summary(study),
        msg("They form {regions}.", regions=counted(len(study.equations), "region")),
        *published_summary(study.fit.network),
        msg(
            "At the gauges the map's inferred 10-year 60-minute depth runs from {least:.1f} to "
            "{most:.1f} mm.",
            least=index.min(),
            most=index.max(),
        )
        if inferred
        else msg(
            "At the gauges the map's 10-year 60-minute depth runs from {least:.1f} to "
            "{most:.1f} mm.",
            least=index.min(),
            most=index.max(),
        ),
        msg("That depth is called the index depth."),
        msg(
            "Design depths are by the spatial method, which fits {distribution} to kriged "
            "L-moments; the equations serve for hand calculation.",
            distribution=model.spatial.distribution.upper(),
        )
        if method == "spatial" and model.spatial
        else msg("Design depths are by the {method} method.", method=word(method)),
    ]
    estimator = model.estimator(method, study_durations(model), study.settings.return_periods_yr)
    cautions = [
        each for each in estimator.description().cautions if not each.is_about_single_gauges
    ]
    # An unreliable source puts every figure below it in doubt.
    first = [caution for caution in cautions if caution.kind == "unreliable-source"]
    worst = [caution for caution in cautions if caution not in first][:_CAUTIONS_IN_SUMMARY]
    return [
        Notes([caution.note() for caution in first]),
        msg("Study: {study}.", study=study.origin.label()),
        joined(sentences),
        error_summary(study),
        study.trend.note() if study.trend.is_clear else "",
        *cost_notes(study.doubt_costs, method),
        Notes([caution.note() for caution in worst]),
    ]


def error_summary(study: StudyDetails) -> str:
    method, validation = study.settings.method, study.validation
    if validation is None or method not in set(validation.overall["method"]):
        return msg("The error at ungauged sites was not measured.")
    overall = validation.overall.set_index("method").loc[method]
    error, index = overall["error_percent"], band_name(INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR)
    hourly = study.model.errors.get(method, {}).get(index)
    sentences = [
        msg(
            "At hidden gauges the map was off by {error:.1f} % on average, and by {hourly:.1f} % "
            "for the index depth.",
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
    return joined(
        [*sentences, msg("Tested: {tested}.", tested=tested_durations(validation, method))]
    )
