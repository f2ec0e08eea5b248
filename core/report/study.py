"""The report of a regional study. It opens with what a reviewer needs."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from ..choices import INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
from ..ddf.bands import band_name
from ..errors import counted
from ..records.tables import SIMULATED_NOTE
from ..study.network import USED
from ..study.run import Study
from .page import Block, Chart, Columns, Notes, Page, Section, Table, headed
from .provenance import Provenance
from .regional_fit import curves_section, equations_section, fitted_error_section
from .regions import changes_section, clustering_section, tests_section
from .screening import screen_section
from .validation import validation_section

_STATIONS: Columns = {
    "station_id": "Station",
    "name": "Name",
    "years": "Years",
    "map_mm": ("MAP (mm)", ".0f"),
    "map_source": "MAP is",
    "status": "Status",
}
_RESULTS: Columns = {
    "region": "Region",
    "index_mm": ("Index depth (mm)", ".1f"),
    "verdict": "Discordancy",
    "error_percent": ("Equation error (%)", ".1f"),
}


def study_page(
    study: Study,
    notes: Sequence[str],
    index_map: Figure | None = None,
    provenance: Provenance | None = None,
) -> Page:
    fit, stations = study.fit, study.stations
    sections = [Section("Summary", [_summary(study)]), equations_section(study)]
    if study.validation:
        sections.append(validation_section(study.validation))
    blocks: list[Block] = [Notes([note for note in notes if note != SIMULATED_NOTE])]
    blocks += screen_section(fit.network.flags).blocks
    unused = stations[stations["status"] != USED]
    if len(unused):
        blocks.append(_station_list(unused, _STATIONS, "Stations left out"))
    sections.append(Section("Cautions, and what was set aside", blocks))
    if index_map:
        caption = f"The index depth by the {study.settings.method} method, with region borders."
        sections.append(Section("Map", [Chart(index_map, caption)]))
    if fit.regions.clustering:
        names = fit.network.gauges.loc[fit.regions.labels != "", "name"].astype(str).tolist()
        sections.append(clustering_section(fit.regions.clustering, names))
    if fit.regions.changes is not None:
        sections.append(changes_section(fit.regions.changes))
    sections += [
        tests_section(fit.assessment),
        curves_section(study),
        fitted_error_section(study),
        Section("Stations", [_station_list(stations, {**_STATIONS, **_RESULTS}, "Every station")]),
    ]
    if provenance:
        sections.append(provenance.section())
    return Page("Regional rainfall study", sections).labelled(study.model.simulated)


def _station_list(rows: pd.DataFrame, columns: Columns, caption: str) -> Table:
    return headed(rows, columns, f"{caption} ({len(rows)})", folded=len(rows) > 30)


def _summary(study: Study) -> str:
    network, method = study.fit.network, study.settings.method
    durations, index = study.model.durations_min(method), study.stations["index_mm"]
    years = network.maxima.loc[
        network.maxima["station_id"].isin(network.gauges["station_id"]), "year"
    ]
    text = (
        f"{len(network.gauges)} of {len(network.stations)} stations were used, with records from "
        f"{years.min():.0f} to {years.max():.0f} for {durations[0]:g} to {durations[-1]:g} min. "
        f"They form {counted(len(study.equations), 'region')}. At the gauges the "
        f"10-year 60-minute depth runs from {index.min():.1f} to {index.max():.1f} mm. Design "
        f"depths are by the {method} method"
    )
    if method == "spatial" and study.model.spatial:
        text += (
            f", which fits {study.model.spatial.distribution.upper()} to kriged L-moments; the "
            "equations serve for hand calculation"
        )
    errors = study.model.errors.get(method, {})
    hourly = errors.get(band_name(INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR))
    if not (study.validation and errors):
        return f"{text}. Their error at ungauged sites was not measured."
    overall = study.validation.overall.set_index("method")["error_percent"][method]
    text += f". At hidden gauges the design depths were off by {overall:.1f} % on average"
    return f"{text}, and the index depth by {hourly:.1f} %." if hourly else f"{text}."
