"""Ordinary kriging against PyKrige, with one exponential variogram."""

from dataclasses import replace

import numpy as np
from pykrige.ok import OrdinaryKriging

from rain_regions.core.spatial.kriging import fit_kriging
from rain_regions.core.spatial.sphere import EARTH_RADIUS_KM
from rain_regions.core.spatial.variogram import Variogram


def test_means_and_variances_agree():
    random = np.random.default_rng(0)
    (lon, lat), targets = random.uniform([[57], [58]], [[60], [61]], (2, 2, 50))
    values = np.sin(lon) + np.cos(lat) + random.normal(0, 0.2, 50)
    ours = replace(fit_kriging(lon, lat, values), variogram=Variogram((0, 0, 0.8, 0), 0.1))
    # PyKrige's range is three times ours, and in degrees.
    variogram = {"psill": 0.8, "range": 3 * np.degrees(100 / EARTH_RADIUS_KM), "nugget": 0.1}
    theirs = OrdinaryKriging(
        lon, lat, values, "exponential", variogram, coordinates_type="geographic"
    )
    np.testing.assert_allclose(
        ours.predict(*targets), theirs.execute("points", *targets), atol=1e-4
    )
