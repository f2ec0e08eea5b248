"""Assigning ungauged places to regions: by the nearest station, or by discriminant analysis.

Ghahraman, Shamkoian and Davary (2010) recommend the second.
"""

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
    """Stations, in degrees, with the names of their regions in `labels`.

    `discriminant` has a row for each region: the coefficients of 1, longitude, latitude and ln MAP
    in its score. Without rows, a place takes the region of its nearest station.
    """

    lon: np.ndarray
    lat: np.ndarray
    labels: np.ndarray
    discriminant: np.ndarray

    @cached_property
    def regions(self) -> list[str]:
        return in_order(self.labels)

    def scores(self, surroundings: Surroundings) -> np.ndarray:
        """Shaped (region, place). A place belongs to the region with the highest score."""
        if len(self.discriminant):
            return self.discriminant @ _features(surroundings, self.lon[0]).T
        places = surroundings.points_km
        return np.array([-nearest_km(places, gauges) for gauges in self._points_by_region])

    def region_numbers(self, surroundings: Surroundings) -> np.ndarray:
        """For each place, the position of its region in `regions`."""
        return self.scores(surroundings).argmax(axis=0)

    @cached_property
    def _points_by_region(self) -> list[np.ndarray]:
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
            # scikit-learn then gives one row: the second region's score less the first's.
            coefficients = np.vstack([np.zeros(4), coefficients])
    return Assignment(stations.lon, stations.lat, np.asarray(labels, dtype=object), coefficients)


def _features(surroundings: Surroundings, central_lon: float) -> np.ndarray:
    """A row for each place: 1, longitude, latitude and ln MAP, which is 0 if it is not known."""
    lon = continuous_longitude(surroundings.lon, central_lon)
    return np.column_stack(
        [np.ones_like(lon), lon, surroundings.lat, np.nan_to_num(surroundings.log_map)]
    )


def in_order(labels: Iterable[str]) -> list[str]:
    """The distinct names, with 2 before 10."""
    return sorted(set(labels) - {""}, key=lambda label: (len(label), label))
