"""The interface of every method that gives depths at places, for tables and rasters alike."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, runtime_checkable

import numpy as np

from ..language.messages import msg
from ..progress import SILENT, Progress
from ..spatial.covariates import FAR, UNLIKE, KeptRasters, Places, Reach
from ..spatial.terrain import Terrain
from ..tables.cautions import Caution
from ..tables.labels import inferred_notes
from .bands import inferred_bands
from .depths import Depths

KIND_OF_FLAG = {FAR: "far", UNLIKE: "unlike"}
# The size of a part: large enough to be quick, and small enough to notice Cancel at once.
_PLACE_DURATIONS_A_PART, _FEWEST_PLACES_A_PART = 16384, 4096


@dataclass(frozen=True)
class Description:
    """What the user must be told about an estimator's depths.

    `flags` has the words for each mark in `Depths.flags`, and `refusal` says why a depth is NaN.
    `errors` are cross-validated, in percent, by the name of a raster's band; `known_map_errors`
    are those for a place whose own MAP and elevation are known. `inferred_min` are the durations
    that no gauge records, and `published_min` those known only from an agency's tables. `rasters`
    are those that the estimator reads by itself; if it is None, the caller must fill in the
    places' MAP and elevation.

    `cautions` bear on some of the depths. `notes` word those that hold everywhere; the caller adds
    the local ones that bear on its places. `reach` has the gauges behind the depths.
    """

    method: str
    flags: Mapping[int, str]
    refusal: str
    uses_map: bool = False
    uses_elevation: bool = False
    simulated: bool = False
    errors: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    uses_index: bool = True
    inferred_min: tuple[float, ...] = ()
    known_map_errors: Mapping[str, float] = field(default_factory=dict)
    rasters: KeptRasters | None = None
    cautions: tuple[Caution, ...] = ()
    reach: Reach | None = None
    published_min: tuple[float, ...] = ()

    def extrapolations(self) -> dict[int, Caution]:
        """The caution that each mark in `Depths.flags` stands for."""
        return {
            flag: Caution(KIND_OF_FLAG[flag], values={"reason": reason})
            for flag, reason in self.flags.items()
        }


class Estimator(Protocol):
    """Gives depths at any places, for durations and return periods that are already chosen."""

    @property
    def durations_min(self) -> Sequence[float]: ...

    @property
    def return_periods_yr(self) -> Sequence[float]: ...

    def depths(self, places: Places) -> Depths: ...

    def description(self) -> Description: ...


@runtime_checkable
class KeepsRasters(Protocol):
    """An estimator that can take over rasters of MAP and elevation, and read them itself."""

    def keeping(
        self, terrain: Terrain, progress: Progress = SILENT
    ) -> tuple[Estimator, Terrain]: ...


@runtime_checkable
class GivesExpected(Protocol):
    """An estimator that also gives the expected-probability depth, as a multiple of its own."""

    def expected_factors(self, places: Places) -> np.ndarray: ...


def with_terrain(
    estimator: Estimator, terrain: Terrain, progress: Progress = SILENT
) -> tuple[Estimator, Terrain, Description]:
    """Hand the user's rasters to an estimator.

    Returns the estimator with those that it keeps, the rasters that the caller must still sample,
    and the description with any notes on them.
    """
    if isinstance(estimator, KeepsRasters):
        estimator, terrain = estimator.keeping(terrain, progress)
    about = estimator.description()
    if about.rasters and about.uses_map and terrain.map_raster:
        note = msg(
            "The raster {name} covers too few stations to be weighed against them. Its values are "
            "used as they are, and the band omits their error.",
            name=terrain.map_raster.name,
        )
        about = replace(about, notes=(*about.notes, note))
    index = terrain.index if about.uses_index else None
    if index and index.band_names[0] in inferred_bands(index.name, index.tags):
        # Every depth is a multiple of the index.
        every = tuple(estimator.durations_min)
        about = replace(
            about, inferred_min=every, errors={}, notes=(*about.notes, *inferred_notes(every))
        )
    return estimator, terrain, about


def in_parts(estimator: Estimator, places: Places) -> list[Places]:
    size = _PLACE_DURATIONS_A_PART // len(estimator.durations_min)
    return places.in_parts(max(size, _FEWEST_PLACES_A_PART))


def depths_in_parts(estimator: Estimator, places: Places, progress: Progress = SILENT) -> Depths:
    parts = progress.map(estimator.depths, in_parts(estimator, places))
    depth_mm = np.concatenate([part.depth_mm for part in parts])
    variance = np.concatenate([part.log_variance for part in parts])
    leans = [np.zeros_like(part.depth_mm) if part.lean is None else part.lean for part in parts]
    flags = np.concatenate([part.flags for part in parts])
    return Depths(depth_mm, variance, flags, np.concatenate(leans))
