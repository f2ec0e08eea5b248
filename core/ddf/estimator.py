"""The one shape of everything that gives depths at places, for tables and for rasters alike."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, runtime_checkable

import numpy as np

from ..language.messages import msg
from ..progress import SILENT, Progress
from ..spatial.covariates import KeptRasters, Places
from ..spatial.terrain import Terrain
from ..tables.labels import inferred_notes
from .bands import inferred_bands
from .depths import Depths

# Enough to be quick, and few enough to notice a cancellation at once.
_MOST_PLACES, _FEWEST_PLACES = 16384, 4096


@dataclass(frozen=True)
class Description:
    """What the user must be told. `flags` words each mark; `refusal` says why a depth is NaN.

    `rasters` are those that the estimator reads by itself; None if it wants places filled for it.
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


class Estimator(Protocol):
    @property
    def durations_min(self) -> Sequence[float]: ...

    @property
    def return_periods_yr(self) -> Sequence[float]: ...

    def depths(self, places: Places) -> Depths: ...

    def description(self) -> Description: ...


@runtime_checkable
class KeepsRasters(Protocol):
    def keeping(
        self, terrain: Terrain, progress: Progress = SILENT
    ) -> tuple[Estimator, Terrain]: ...


@runtime_checkable
class GivesExpected(Protocol):
    def expected_factors(self, places: Places) -> np.ndarray: ...


def with_terrain(
    estimator: Estimator, terrain: Terrain, progress: Progress = SILENT
) -> tuple[Estimator, Terrain, Description]:
    """The estimator with the rasters that it keeps, those left to be sampled, and what to say."""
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
    return places.in_parts(max(_MOST_PLACES // len(estimator.durations_min), _FEWEST_PLACES))


def depths_in_parts(estimator: Estimator, places: Places, progress: Progress = SILENT) -> Depths:
    parts = progress.map(estimator.depths, in_parts(estimator, places))
    return Depths(*(np.concatenate(arrays) for arrays in zip(*(vars(p).values() for p in parts))))
