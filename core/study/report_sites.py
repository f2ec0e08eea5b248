"""The towns or sites of a study's report, with the design rainfall of each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import some_of
from ..language.messages import msg
from ..notes import Banner
from ..progress import SILENT, Progress
from ..spatial.covariates import Places
from ..tables.cautions import CautionNote
from .area_results import AreaResults
from .place import IdfFormula, PlaceOptions, PlaceRainfall, idf_formula, rainfall_at
from .sites import estimate_sites, within_study
from .study import Study

MOST_SITES = 100
# So many gauges or towns of the study stand for the sites, if none are given.
MOST_STAND_INS = 12
# One formula that is further than this from its table gives way to two, which meet at 2 hours.
_CLOSE_FIT_PERCENT = 10
_SPLIT_MIN = 120
_FEWEST_DURATIONS = 3


@dataclass(frozen=True)
class ReportSite:
    """`map_mm` is the site's own MAP or the study's there, and NaN for a study without MAP."""

    place: PlaceRainfall
    formulas: tuple[IdfFormula, ...]
    map_mm: float
    is_inside: bool
    # With its own MAP and elevation, where it has them.
    point: Places

    @property
    def name(self) -> str:
        """The reader numbers the sites of a table that has no names."""
        label = self.place.name or self.place.site_id
        return msg("Site {number}", number=label) if label.isdigit() else label


@dataclass(frozen=True)
class ReportSites:
    """`source` says which sites these are, if the user gave none. `notes` are no cautions."""

    sites: tuple[ReportSite, ...]
    source: str
    notes: tuple[str, ...]

    def positions(self) -> pd.DataFrame:
        rows = [(site.place.lon, site.place.lat) for site in self.sites]
        names = pd.Series([site.name for site in self.sites], dtype=object)
        return pd.DataFrame(rows, columns=["lon", "lat"]).assign(name=names)


def report_sites(
    study: Study,
    area: AreaResults,
    given: pd.DataFrame | None,
    towns: pd.DataFrame,
    progress: Progress = SILENT,
) -> ReportSites:
    """The `given` sites; or else the study's `towns` in the area; or else its gauges there."""
    sites, source = (given, "") if given is not None else _stand_ins(study, area, towns)
    model, periods = study.model, area.return_periods_yr
    sites, notes = within_study(model, sites)
    # Asked of all the sites together, so that a note names them together.
    named = sites.assign(site_id=_names(sites))
    together = estimate_sites(model.estimator(None, area.durations_min, periods[:1]), named)
    notes += [note for note in together.notes if not isinstance(note, (CautionNote, Banner))]
    places, is_inside = Places.of(sites), area.holds(sites)
    if area.is_boundary and not is_inside.all():
        notes.append(
            msg(
                "These sites lie outside the study's boundary: {names}.",
                names=some_of(named["site_id"][~is_inside]),
            )
        )
    map_mm, options = (
        np.exp(model.covariates.at(places).log_map),
        PlaceOptions(more_durations_min=area.durations_min),
    )
    found = []
    for at in progress.each(range(len(sites))):
        place = rainfall_at(study, sites.iloc[[at]], periods, options)
        point = places.part(slice(at, at + 1))
        found.append(ReportSite(place, _formulas(place), map_mm[at], is_inside[at], point))
    return ReportSites(tuple(found), source, tuple(notes))


def _names(sites: pd.DataFrame) -> Sequence[str]:
    names = sites.reindex(columns=["name"])["name"].astype(object)
    names = names.where(names.notna() & (names != ""), sites["site_id"])
    return list(sites["site_id"] if names.duplicated().any() else names)


def _stand_ins(study: Study, area: AreaResults, towns: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    chosen = towns[area.holds(towns)][["name", "lon", "lat"]]
    source = msg("No sites were given, so the tables are for the study's towns.")
    if not 0 < len(chosen) <= MOST_SITES:
        chosen = area.gauges(study.gauges)
        chosen = chosen[chosen["inside"]] if chosen["inside"].any() else chosen
        source = msg("No sites were given, so the tables are for the area's gauges.")
        if len(chosen) > MOST_STAND_INS:
            chosen = chosen.sort_values("years", ascending=False, kind="stable")[:MOST_STAND_INS]
            source = msg(
                "No sites were given, so the tables are for {count} of the area's gauges, those "
                "with the longest records.",
                count=MOST_STAND_INS,
            )
        chosen = chosen.assign(
            name=chosen["name"].where(chosen["name"] != "", chosen["station_id"])
        )
    return chosen.assign(site_id=[str(at + 1) for at in range(len(chosen))]), source


def _formulas(place: PlaceRainfall) -> tuple[IdfFormula, ...]:
    """One formula seldom holds from minutes to days."""
    whole = place.formula
    if whole is None:
        return ()
    minutes = place.ddf["duration_min"].unique()
    split = minutes[np.abs(np.log(minutes / _SPLIT_MIN)).argmin()]
    fewest = min((minutes <= split).sum(), (minutes >= split).sum())
    if whole.largest_error_percent <= _CLOSE_FIT_PERCENT or fewest < _FEWEST_DURATIONS:
        return (whole,)
    parts = idf_formula(place.ddf, None, split), idf_formula(place.ddf, split, None)
    return tuple(filter(None, parts))
