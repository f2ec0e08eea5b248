"""Everything that a design needs at each site: its rainfall, formula and storms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from ..choices import SHEET_DURATION_MIN
from ..climate.warming import chosen_warming
from ..ddf.areal_reduction import ArealReduction
from ..ddf.sherman import POOR_FIT_PERCENT
from ..ddf.table import curve_key
from ..errors import InputError, some_of
from ..language.messages import joined, msg
from ..progress import SILENT, Progress
from ..settings.design import SheetSettings
from ..storms.curves import depth_curves
from ..storms.design import Shaping, design_storms
from ..storms.hyetograph import CARRIED_COLUMNS, Hyetograph, hyetographs_table
from ..storms.patterns import Pattern
from ..storms.shapes import NESTED_SHAPES
from ..tables.adjustments import LABEL_COLUMNS
from ..tables.carried import WARNING, warning_cell, with_last
from ..tables.cautions import CautionNote, worst_first
from ..tables.design_depth import DESIGN_ON, design_depth_notes
from ..tables.ids import with_names
from ..tables.labels import PUBLISHED_WARNING, basis_of, is_published, labelled
from .gauge_evidence import gauge_evidence
from .gauge_records import GaugeRecords
from .landmarks import NO_LANDMARKS, Landmarks, saved_landmarks, with_local_names
from .model import Model
from .place import PlaceOptions, PlaceRainfall, rainfall_at
from .sites import within_study
from .stations import has_position
from .study import Study

MOST_SITES = 200
MOST_STORMS_A_SITE = 12
_USUAL_STEPS_MIN = (10.0, 5.0, 15.0, 30.0, 60.0)


@dataclass(frozen=True)
class SheetRequest:
    """The settings of a sheet, with the tables that they name. The storms' return periods,
    durations and step are added to the DDF table.

    With no duration, a storm lasts 2 hours or as near to that as the study reaches. With no step,
    it has a usual one that divides every duration.
    """

    return_periods_yr: Sequence[float]
    options: PlaceOptions
    storm_periods_yr: Sequence[float]
    storm_durations_min: Sequence[float]
    step_min: float | None
    shaping: Shaping

    @classmethod
    def of(
        cls,
        settings: SheetSettings,
        areal_reduction: ArealReduction | None,
        patterns: Sequence[Pattern],
    ) -> SheetRequest:
        options = PlaceOptions(
            settings.partial_duration,
            areal_reduction,
            chosen_warming(settings.warming),
            settings.durations_min,
            (settings.shortest_min, settings.longest_min),
            settings.design_on,
        )
        return cls(
            settings.return_periods_yr,
            options,
            settings.storm_periods_yr,
            settings.storm_durations_min,
            settings.step_min,
            Shaping(settings.method, settings.peak, patterns=patterns, choice=settings.pattern),
        )


@dataclass(frozen=True)
class SiteDesign:
    """`notes` are worst first. Those on the shape of the storms are also in `storm_notes`.

    `site` is its row of the table of sites.
    """

    site: pd.DataFrame
    place: PlaceRainfall
    storms: tuple[Hyetograph, ...]
    notes: tuple[str, ...]
    storm_notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class DesignSheets:
    """`outside_notes` name the sites that are too far from the gauges to get a sheet.

    `evidence` is the `gauge_evidence` for the storms, or None if the study has no saved records.
    """

    study: Study
    settings: SheetRequest
    sites: tuple[SiteDesign, ...]
    outside_notes: tuple[str, ...] = ()
    evidence: pd.DataFrame | None = None
    landmarks: Landmarks = NO_LANDMARKS

    @property
    def design_on(self) -> str:
        return self.settings.options.design_on

    def in_language(self, code: str) -> DesignSheets:
        """For the pages: with the names that sites, towns and provinces have in that language."""
        sites = []
        for design in self.sites:
            site = with_local_names(design.site.assign(name=design.place.name), code)
            place = replace(design.place, name=site["name"].iloc[0])
            sites.append(replace(design, site=site, place=place))
        return replace(self, sites=tuple(sites), landmarks=self.landmarks.in_language(code))

    def scenario(self) -> str:
        """The name of the future climate, as a message; empty for that of the records."""
        warming = self.settings.options.warming
        return warming.scenario() if warming else ""

    def notes(self) -> list[str]:
        """Those of all sites, each once. One that bears on only some of them names those."""
        notes = self.sites[0].notes if len(self.sites) == 1 else self._merged_notes()
        return [*self.outside_notes, *worst_first(notes), *design_depth_notes([self.design_on])]

    def _merged_notes(self) -> list[str]:
        sites: dict[str, list[str]] = {}
        for site in self.sites:
            for note in site.notes:
                general = note.caution.note() if isinstance(note, CautionNote) else note
                sites.setdefault(general, []).append(site.place.site_id)
        notes: list[str] = []
        for note, ids in sites.items():
            if len(ids) == len(self.sites):
                notes.append(note)
                continue
            text = joined([note, msg("That bears on {names}.", names=some_of(ids))])
            notes.append(note.caution.worded(text) if isinstance(note, CautionNote) else text)
        return notes

    def storms(self) -> list[Hyetograph]:
        return [storm for site in self.sites for storm in site.storms]

    def ddf(self) -> pd.DataFrame:
        return self._named(pd.concat([site.place.ddf for site in self.sites], ignore_index=True))

    def hyetographs(self) -> pd.DataFrame:
        storms = self.storms()
        table = hyetographs_table(storms)
        basis = [basis_of(self.is_inferred(s), PUBLISHED_WARNING in s.warnings) for s in storms]
        blocks = [len(storm.depth_mm) for storm in storms]
        return with_last(self._named(table.assign(basis=np.repeat(basis, blocks))), CARRIED_COLUMNS)

    def is_inferred(self, storm: Hyetograph) -> bool:
        """Whether the storm draws on the depth of a duration that no gauge records."""
        shortest = storm.step_min if storm.shape in NESTED_SHAPES else storm.duration_min
        return bool(self.study.model.inferred_min([shortest]))

    def formulas(self) -> pd.DataFrame:
        """A row for each site that has a formula."""
        rows = []
        for place in (site.place for site in self.sites):
            if formula := place.formula:
                ddf, numbers = place.ddf, asdict(formula)
                labels = ddf.iloc[0][[*curve_key(ddf), *ddf.columns.intersection(LABEL_COLUMNS)]]
                is_inferred = self.study.model.inferred_min([formula.shortest_min])
                fitted = ddf["duration_min"].between(formula.shortest_min, formula.longest_min)
                rows.append(
                    {
                        **labels,
                        **numbers.pop("equation"),
                        "equation": formula.equation.formula(),
                        **numbers,
                        "basis": basis_of(is_inferred, is_published(ddf[fitted]).any()),
                        WARNING: warning_cell(ddf[WARNING][fitted]),
                        DESIGN_ON: self.design_on,
                    }
                )
        return with_last(self._named(pd.DataFrame(rows)), CARRIED_COLUMNS)

    def _named(self, table: pd.DataFrame) -> pd.DataFrame:
        places = (site.place for site in self.sites)
        names = {p.site_id: p.name for p in places if p.name not in ("", p.site_id)}
        table = with_names(labelled(table, self.study.model.simulated), names)
        return self.study.origin.named_in(table)


def check_one_source(has_point: bool, has_sites: bool, describes_point: bool) -> None:
    if has_point == has_sites:
        raise InputError("Give either a point (--point) or sites (--sites), and not both.")
    if has_sites and describes_point:
        raise InputError(
            "A typed name (--name) and area (--area) are for a point. Sites take theirs from "
            "their polygons, or from the columns name and area_km2."
        )


def point_site(
    lon: float, lat: float, name: str = "", area_km2: float | None = None
) -> pd.DataFrame:
    """The table of sites for one point in WGS 84."""
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise InputError(
            f"{lon:g}, {lat:g} is no longitude and latitude. Give degrees, longitude first."
        )
    row = {"site_id": name or "point", "name": name, "lon": lon, "lat": lat}
    return pd.DataFrame([{**row, "area_km2": area_km2 or 0.0}])


def check_sites(sites: pd.DataFrame, most: int, product: str) -> None:
    """Refuse sites that cannot each have a page. `product` starts the sentence on their number."""
    if not 0 < len(sites) <= most:
        raise InputError(
            f"{product} 1 to {most} sites, not {len(sites):,}. Select some, or use 'Estimate at "
            "sites'."
        )
    if repeated := some_of(sites["site_id"][sites["site_id"].duplicated()]):
        raise InputError(f"These sites share their id with another: {repeated}.")
    if unplaced := some_of(sites["site_id"][~has_position(sites)]):
        raise InputError(f"These sites have no position: {unplaced}.")


def design_sheets(
    study: Study,
    sites: pd.DataFrame,
    settings: SheetRequest,
    progress: Progress = SILENT,
) -> DesignSheets:
    check_sites(sites, MOST_SITES, "Design sheets are made for")
    sites, outside_notes = within_study(study.model, sites)
    settings = _completed(settings, study.model)
    designs = [
        _design(study, sites.iloc[[at]], settings) for at in progress.each(range(len(sites)))
    ]
    evidence, landmarks = _evidence(study, settings), saved_landmarks(study)
    return DesignSheets(study, settings, tuple(designs), tuple(outside_notes), evidence, landmarks)


def _evidence(study: Study, settings: SheetRequest) -> pd.DataFrame | None:
    try:
        records = GaugeRecords.of(study)
    except InputError:
        # model.json alone is enough for a sheet.
        return None
    periods, is_partial = settings.storm_periods_yr, settings.options.partial_duration
    return gauge_evidence(records, settings.storm_durations_min, max(periods), is_partial)


def _completed(settings: SheetRequest, model: Model) -> SheetRequest:
    shortest, longest = model.duration_range(model.method)
    durations = settings.storm_durations_min or [min(max(SHEET_DURATION_MIN, shortest), longest)]
    if not 0 < len(durations) * len(settings.storm_periods_yr) <= MOST_STORMS_A_SITE:
        raise InputError(
            f"A sheet holds 1 to {MOST_STORMS_A_SITE} storms, one for each return period and "
            "duration of a storm. For more, use 'Design hyetograph'."
        )
    usual = (s for s in _USUAL_STEPS_MIN if s >= shortest and not any(d % s for d in durations))
    step = next(usual, shortest) if settings.step_min is None else settings.step_min
    # A step below the study's durations is refused by the storms that need its depth.
    needed = [*durations, step] if shortest <= step <= longest else durations
    options = settings.options
    return replace(
        settings,
        return_periods_yr=[*settings.return_periods_yr, *settings.storm_periods_yr],
        options=replace(options, more_durations_min=[*options.more_durations_min, *needed]),
        storm_durations_min=durations,
        step_min=step,
    )


def _design(study: Study, site: pd.DataFrame, settings: SheetRequest) -> SiteDesign:
    place = rainfall_at(study, site, settings.return_periods_yr, settings.options)
    curves = depth_curves(place.ddf, settings.storm_periods_yr, (), settings.options.design_on)
    design = design_storms(
        curves, settings.storm_durations_min, settings.step_min or 0, settings.shaping
    )
    # The place's own notes already say what its table hands on.
    storm_notes = design.own_notes()
    notes = [*place.notes, *storm_notes]
    if place.formula is None:
        notes.append(msg("There is no IDF formula, since it needs three durations."))
    elif place.formula.largest_error_percent > POOR_FIT_PERCENT:
        notes.append(
            msg(
                "The IDF formula is over {poor_fit_percent} % off somewhere. Prefer the table, or "
                "fit a narrower range of durations.",
                poor_fit_percent=POOR_FIT_PERCENT,
            )
        )
    return SiteDesign(
        site, place, design.hyetographs, tuple(worst_first(notes)), tuple(storm_notes)
    )
