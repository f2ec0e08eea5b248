"""The bands of a raster that get a page, and what each page says of its band."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ..ddf.bands import (
    ERROR_TAG,
    HELD_WORDS,
    KNOWN_MAP_ERROR_TAG,
    METHOD_TAG,
    depth_held,
    has_intensity,
    has_partial_duration,
    inferred_bands,
    parse_band_name,
)
from ..errors import InputError, some_of
from ..language.messages import joined, msg
from ..spatial.gis import Raster
from ..tables.labels import inferred_notes
from ..tables.number_lists import format_numbers
from ..tables.parsing.text import folded


@dataclass(frozen=True)
class MapError:
    """Mean absolute error at hidden gauges. `scope` is a sentence on what it is a mean over.

    `known_map_percent` is the same at a place whose own MAP is known.
    """

    percent: float
    scope: str
    known_map_percent: float | None = None


@dataclass(frozen=True)
class Subject:
    """`held` is a key of `HELD_WORDS`, and empty for the best estimate."""

    band: int
    title: str
    short_title: str
    error: MapError | None
    inferred: bool = False
    intensity: bool = False
    held: str = ""


def chosen_bands(
    raster: Raster,
    durations_min: Sequence[float] = (),
    return_periods_yr: Sequence[float] = (),
    numbers: Sequence[float] = (),
) -> list[int]:
    """Bands, from 0, that meet every choice; an empty choice takes all. `numbers` count from 1."""
    designs = [parse_band_name(name) for name in raster.band_names]
    bands = list(range(len(designs)))
    choices = (
        ("band", numbers, [band + 1 for band in bands]),
        ("duration (min)", durations_min, [design and design[0] for design in designs]),
        ("return period (years)", return_periods_yr, [design and design[1] for design in designs]),
    )
    for what, wanted, values in choices:
        held = sorted({value for value in values if value})
        missing = [value for value in wanted if value not in held]
        if missing:
            has = f"It has {format_numbers(held)}." if held else "Its bands name none."
            raise InputError(f"{raster.name} has no {what} {format_numbers(missing)}. {has}")
        bands = [band for band in bands if not wanted or values[band] in wanted]
    if not bands:
        raise InputError(
            f"No band of {raster.name} meets all the choices. It has {some_of(raster.band_names)}."
        )
    return bands


def subjects_of(
    raster: Raster, bands: Sequence[int], validation: pd.DataFrame | None = None, method: str = ""
) -> tuple[list[Subject], list[str]]:
    """The subject of each band's page, and notes.

    A band's error is the raster's own, or else the best match in `validation` for `method`. It is
    that of a best estimate, so no other depth has one.
    """
    tagged, notes = _tagged_errors(raster, ERROR_TAG)
    with_known_map, unread = _tagged_errors(raster, KNOWN_MAP_ERROR_TAG)
    inferred, subjects = inferred_bands(raster.name, raster.tags), []
    held = depth_held(raster.name, raster.tags)
    for band in bands:
        name = raster.band_names[band]
        error, is_inferred = None, name in inferred
        has_error = not (is_inferred or held)
        if name in tagged and has_error:
            scope = (
                msg("It is for this duration, and the annual return period of the same length.")
                if has_partial_duration(raster)
                else msg("It is for this duration and return period.")
            )
            error = MapError(tagged[name], scope, with_known_map.get(name))
        elif validation is not None and has_error:
            error = _table_error(_rows_of_method(validation, raster, method), parse_band_name(name))
        title, short_title = _titles(raster, band, is_inferred)
        subjects.append(
            Subject(band, title, short_title, error, is_inferred, has_intensity(raster), held)
        )
    notes += unread + inferred_notes(bands=[s.short_title for s in subjects if s.inferred])
    unknown = [f"'{s.short_title}'" for s in subjects if s.error is None and not s.inferred]
    if unknown and not held:
        notes.append(
            f"There is no cross-validated error for {some_of(unknown, 4)}; the map says so."
        )
    if not all(parse_band_name(raster.band_names[band]) for band in bands):
        notes.append(f"{raster.name} names no duration or return period. It is taken to be in mm.")
    return subjects, notes


def _titles(raster: Raster, band: int, inferred: bool) -> tuple[str, str]:
    """The title of a band's page, and a short one for notes and file names."""
    name, held = raster.band_names[band], depth_held(raster.name, raster.tags)
    design = parse_band_name(name)
    if design is None:
        name = name or (f"band {band + 1}" if len(raster.band_names) > 1 else "")
        if not name:
            return msg("Rainfall depth"), "depth"
        return msg("Rainfall depth: {name}", name=name), name
    title = _design_title(*design, has_intensity(raster))
    # A limit or a future must not pass for today's best estimate.
    remarks = [msg("inferred")] if inferred else []
    if has_partial_duration(raster):
        remarks.append(msg("partial-duration series"))
    if held:
        remarks.append(HELD_WORDS[held])
    # After the method, this tag lists what was done to the depths, such as a climate scenario.
    remarks += raster.tags.get(METHOD_TAG, "").split("; ")[1:]
    if remarks:
        title = msg("{label}: {value}", label=title, value=joined(remarks, ", "))
    return title, name


def _design_title(minutes: float, years: float, is_intensity: bool) -> str:
    if minutes > 60 and minutes % 60 == 0:
        values = {"hours": minutes / 60, "years": years}
        if is_intensity:
            return msg("{hours:g}-hour rainfall intensity, {years:g}-year return period", **values)
        return msg("{hours:g}-hour rainfall depth, {years:g}-year return period", **values)
    values = {"minutes": minutes, "years": years}
    if is_intensity:
        return msg("{minutes:g}-minute rainfall intensity, {years:g}-year return period", **values)
    return msg("{minutes:g}-minute rainfall depth, {years:g}-year return period", **values)


def _tagged_errors(raster: Raster, key: str) -> tuple[dict[str, float], list[str]]:
    try:
        tag = json.loads(raster.tags.get(key) or "{}")
        errors = {name: float(error) for name, error in tag.items() if error is not None}
    except (ValueError, TypeError, AttributeError):
        return {}, [f"The error recorded in {raster.name} cannot be read, and is not shown."]
    return {name: error for name, error in errors.items() if 0 <= error < math.inf}, []


def _rows_of_method(validation: pd.DataFrame, raster: Raster, method: str) -> pd.DataFrame:
    method = method or raster.tags.get(METHOD_TAG, "")
    methods = [name for name in validation.method.unique() if name]
    if not methods or (len(methods) == 1 and not method):
        return validation
    rows = validation[validation.method.map(folded) == folded(method)]
    if not method or rows.empty:
        made = f"was made by '{method}'" if method else "does not say how it was made"
        raise InputError(
            f"The validation table has errors for {some_of(methods)}, and {raster.name} {made}. "
            "Name the raster's method, as the table spells it, under Advanced."
        )
    return rows


def _table_error(rows: pd.DataFrame, design: tuple[float, float] | None) -> MapError | None:
    rows = rows.dropna(subset=["error_percent"])
    minutes, years = design or (math.nan, math.nan)
    this_duration, any_duration = rows.duration_min == minutes, rows.duration_min.isna()
    this_period, any_period = rows.return_period_yr == years, rows.return_period_yr.isna()
    for chosen, scope in (
        (this_duration & this_period, msg("It is for this duration and return period.")),
        (
            this_duration & any_period,
            msg("It is for this duration, over all return periods tested."),
        ),
        (
            any_duration & this_period,
            msg("It is for this return period, over all durations tested."),
        ),
        (any_duration & any_period, msg("It is over all durations and return periods tested.")),
    ):
        errors = rows.error_percent[chosen].unique()
        if len(errors) > 1 or not all(0 <= error < math.inf for error in errors):
            raise InputError(
                f"The validation table must give one error of 0 % or more, not "
                f"{some_of(f'{error:g}' for error in errors)}. {scope}"
            )
        if len(errors):
            return MapError(float(errors[0]), scope)
    return None
