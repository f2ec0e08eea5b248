"""Assigning ungauged places to regions."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..choices import ASSIGNMENTS
from ..errors import InputError
from ..optional import scikit_learn
from ..spatial.covariates import Surroundings
from ..spatial.sphere import continuous_longitude, earth_points, nearest_km


@dataclass(frozen=True)
class Assignment:
    """Stations and their regions. `discriminant` has a row for each region, or none at all:
    the coefficients of 1, longitude, latitude and ln MAP.
    """

    lon: np.ndarray
    lat: np.ndarray
    labels: np.ndarray
    discriminant: np.ndarray

    @cached_property
    def regions(self) -> list[str]:
        return in_order(self.labels)

    def scores(self, surroundings: Surroundings) -> np.ndarray:
        """One row a region. A place belongs to the region with the highest score."""
        if len(self.discriminant):
            return self.discriminant @ _features(surroundings, self.lon[0]).T
        return np.array([-nearest_km(surroundings.points_km, gauges) for gauges in self._members])

    def region_numbers(self, surroundings: Surroundings) -> np.ndarray:
        """Positions in `regions`."""
        return self.scores(surroundings).argmax(axis=0)

    @cached_property
    def _members(self) -> list[np.ndarray]:
        points = earth_points(self.lon, self.lat)
        return [points[self.labels == region] for region in self.regions]


def fit_assignment(stations: Surroundings, labels: np.ndarray, method: str) -> Assignment:
    if method not in ASSIGNMENTS:
        raise InputError(f"Places are assigned by one of {', '.join(ASSIGNMENTS)}.")
    regions, coefficients = in_order(labels), np.empty((0, 4))
    if method == "discriminant" and len(regions) > 1:
        if len(labels) <= len(regions):
            raise InputError("Discriminant analysis needs more stations than regions.")
        library = scikit_learn("discriminant_analysis", "Discriminant analysis")
        numbers = [regions.index(label) for label in labels]
        features = _features(stations, stations.lon[0])[:, 1:]
        analysis = library.LinearDiscriminantAnalysis().fit(features, numbers)
        coefficients = np.column_stack([analysis.intercept_, analysis.coef_])
        if len(regions) == 2:
            coefficients = np.vstack([np.zeros(4), coefficients])
    return Assignment(stations.lon, stations.lat, np.asarray(labels, dtype=object), coefficients)


def _features(surroundings: Surroundings, central_lon: float) -> np.ndarray:
    lon = continuous_longitude(surroundings.lon, central_lon)
    return np.column_stack(
        [np.ones_like(lon), lon, surroundings.lat, np.nan_to_num(surroundings.log_map)]
    )


def in_order(labels: Iterable[str]) -> list[str]:
    """The distinct names, with 2 before 10."""
    return sorted(set(labels) - {""}, key=lambda label: (len(label), label))
