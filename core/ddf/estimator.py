"""The one shape of everything that gives depths at places, for tables and for rasters alike."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ..progress import SILENT, Progress
from ..spatial.covariates import Places
from .depths import Depths

# Enough to be quick, and few enough to notice a cancellation at once.
_MOST_PLACES, _FEWEST_PLACES = 8192, 1024


@dataclass(frozen=True)
class Description:
    """What the user must be told. `flags` words each mark; `refusal` says why a depth is NaN."""

    method: str
    flags: Mapping[int, str]
    refusal: str
    uses_map: bool = False
    uses_elevation: bool = False
    simulated: bool = False
    errors: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    uses_index: bool = True


class Estimator(Protocol):
    @property
    def durations_min(self) -> Sequence[float]: ...

    @property
    def return_periods_yr(self) -> Sequence[float]: ...

    def depths(self, places: Places) -> Depths: ...

    def description(self) -> Description: ...


def depths_in_parts(estimator: Estimator, places: Places, progress: Progress = SILENT) -> Depths:
    size = max(_MOST_PLACES // len(estimator.durations_min), _FEWEST_PLACES)
    parts = [
        estimator.depths(places.part(slice(start, start + size)))
        for start in progress.each(range(0, len(places.lon), size))
    ]
    return Depths(*(np.concatenate(arrays) for arrays in zip(*(vars(p).values() for p in parts))))
