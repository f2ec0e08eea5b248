"""What a depth raster says about itself: the names of its bands, and its tags."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from ..choices import INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
from ..errors import InputError
from ..language.messages import msg
from ..spatial.gis import Raster
from ..tables.labels import INFERRED, PUBLISHED, inferred_notes

# JSON that maps a band's name to its mean absolute error at hidden gauges, in percent.
ERROR_TAG = "CROSS_VALIDATED_ERROR"
METHOD_TAG = "METHOD"
# The climate scenario that a raster has been scaled to, if any.
SCENARIO_TAG = "SCENARIO"
# "depth" or "intensity" for the best estimate, a key of `HELD_WORDS`, "error" or "extrapolation".
CONTENT_TAG = "CONTENT"
# "yes" when the records behind the raster are simulated.
SIMULATED_TAG = "SIMULATED"
# JSON that lists the bands whose duration no gauge records, so that a relation gave them.
INFERRED_TAG = "INFERRED"
# JSON that lists the bands whose duration is known only from an agency's published tables.
PUBLISHED_TAG = "PUBLISHED"
# JSON like `ERROR_TAG`, for a place whose own MAP and elevation are known.
KNOWN_MAP_ERROR_TAG = "ERROR_WITH_KNOWN_MAP"
# The identity, name and date of the study that the raster comes from.
STUDY_RUN_TAG, STUDY_NAME_TAG, STUDY_DATE_TAG = "STUDY_RUN", "STUDY_NAME", "STUDY_DATE"
# JSON with the study's cautions, as `study.raster_cautions` writes it.
CAUTIONS_TAG = "CAUTIONS"
EXPECTED = "expected"
# The depths that are not the best estimate.
HELD_WORDS = {
    "lower": msg("lower limit of the 90 % band"),
    "upper": msg("upper limit of the 90 % band"),
    EXPECTED: msg("expected-probability depth"),
}
# In the name and not in a tag, since that is what users see and what other programs keep.
_PARTIAL, _INTENSITY = ", partial duration", ", mm/h"
_NAME = re.compile(rf"(\d+(?:\.\d+)?) min, (\d+(?:\.\d+)?) yr({_PARTIAL})?({_INTENSITY})?")


def band_name(
    duration_min: float,
    return_period_yr: float,
    partial_duration: bool = False,
    intensity: bool = False,
) -> str:
    name = f"{duration_min:g} min, {return_period_yr:g} yr"
    if partial_duration:
        name += _PARTIAL
    if intensity:
        name += _INTENSITY
    return name


def parse_band_name(text: str) -> tuple[float, float] | None:
    """Duration and return period; None for a band that holds no design depth or intensity.

    >>> parse_band_name(band_name(60, 10))
    (60.0, 10.0)
    """
    match = _NAME.fullmatch(text)
    return (float(match[1]), float(match[2])) if match else None


def has_partial_duration(raster: Raster) -> bool:
    return _all_or_none(raster, _PARTIAL)


def has_intensity(raster: Raster) -> bool:
    return _all_or_none(raster, _INTENSITY)


def _all_or_none(raster: Raster, mark: str) -> bool:
    """Whether the names of the design bands have this mark. A mixture is refused."""
    marked = {mark in name for name in raster.band_names if parse_band_name(name)}
    if len(marked) > 1:
        raise InputError(
            f"{raster.name} mixes depths with intensities, or annual with partial-duration return "
            "periods. Give a raster of one kind."
        )
    return True in marked


def refuse_intensity(raster: Raster) -> None:
    if has_intensity(raster):
        raise InputError(f"{raster.name} holds intensities in mm/h. Give the raster of depths.")


def is_simulated(tags: Mapping[str, str]) -> bool:
    return tags.get(SIMULATED_TAG, "").strip().lower() in ("yes", "true", "1")


def depth_held(name: str, tags: Mapping[str, str]) -> str:
    """Which depth a raster holds, as a key of `HELD_WORDS`; empty for the best estimate.

    A raster of errors or of extrapolation is refused.
    """
    content = tags.get(CONTENT_TAG, "")
    if content in ("error", "extrapolation"):
        raise InputError(f"{name} is a raster of {content}, not of depths. Give the depth raster.")
    return content if content in HELD_WORDS else ""


def limit_held(name: str, tags: Mapping[str, str]) -> str:
    """The limit of the 90 % band that a raster holds, "lower" or "upper"; empty for neither."""
    held = depth_held(name, tags)
    return "" if held == EXPECTED else held


def index_band(raster: Raster, content: str = "depth") -> Raster:
    """The raster as one band: that of 60 minutes and 10 years, if its bands are named."""
    if (found := raster.tags.get(CONTENT_TAG, content)) != content:
        raise InputError(f"{raster.name} is a raster of '{found}', where '{content}' is needed.")
    wanted, names = band_name(INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR), raster.band_names
    if wanted not in names and (len(names) > 1 or parse_band_name(names[0])):
        raise InputError(f"{raster.name} must have one band, or a band named '{wanted}'.")
    band = names.index(wanted) if wanted in names else 0
    return replace(raster, band_names=(wanted,), read=lambda window, _: raster.read(window, [band]))


def inferred_bands(name: str, tags: Mapping[str, str]) -> list[str]:
    """The names of the bands whose duration no gauge records."""
    return _tagged_bands(name, tags, INFERRED_TAG)


def published_bands(name: str, tags: Mapping[str, str]) -> list[str]:
    """The names of the bands whose duration is known only from published tables."""
    return _tagged_bands(name, tags, PUBLISHED_TAG)


def _tagged_bands(name: str, tags: Mapping[str, str], tag: str) -> list[str]:
    """A damaged tag is refused, or such depths would pass for recorded ones."""
    try:
        bands = json.loads(tags.get(tag) or "[]")
    except ValueError:
        bands = None
    if not isinstance(bands, list):
        raise InputError(f"The tag {tag} of {name} cannot be read. Make the raster again.")
    return bands


def with_basis(
    table: pd.DataFrame, raster: Raster, band: int = 0
) -> tuple[pd.DataFrame, list[str]]:
    """A table made from one band, with a column `basis` unless that is recorded; and any note."""
    name = raster.band_names[band]
    if name in published_bands(raster.name, raster.tags):
        return table.assign(basis=PUBLISHED), []
    if name not in inferred_bands(raster.name, raster.tags):
        return table, []
    return table.assign(basis=INFERRED), inferred_notes(bands=[name])
