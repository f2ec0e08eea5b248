"""docs/method.md is complete: a build from that page alone gets the product's depths and band.

The build is in `method_page.py`. When the method changes, change the page, and then the build.
"""

import runpy
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rain_regions.core.ddf.storm_climate import expected_log_share
from rain_regions.core.frequency.short_records import record_errors
from rain_regions.core.settings.gauges import ScreenSettings
from rain_regions.core.study.fitting import fit_model
from rain_regions.core.study.network import prepare_network
from rain_regions.core.study.settings import StudySettings
from rain_regions.core.study.sites import estimate_sites

PAGE = SimpleNamespace(**runpy.run_path(Path(__file__).with_name("method_page.py")))

RECORDED = np.array([10, 60, 180, 1440, 2880])
# 45 and 1,000 min lie between rungs.
MINUTES, PERIODS = np.array([5, 10, 15, 45, 60, 120, 360, 1000, 1440]), (2, 100)
# The last site lies higher than the limit to which elevation is held.
SITES = pd.DataFrame(
    [
        ("dry", 54.4, 29.6, 250, 400),
        ("middling", 55.5, 30.5, 520, 1000),
        ("wet", 56.6, 31.2, 1100, 1500),
        ("high", 57.3, 29.2, 700, 3200),
    ],
    columns=["site_id", "lon", "lat", "map_mm", "elevation_m"],
)
# The numbers of recorders, of long daily records, and of short ones.
FEW_RECORDERS, NO_RECORDER = (3, 7, 2), (0, 10, 2)
# Short records lose weight in step 1: down to W in the first, and to the floor in the second.
SOME_SHORT, MANY_SHORT = (3, 28, 4), (3, 24, 14)
CASES = [
    pytest.param(FEW_RECORDERS, "usual", id="few recorders, usual"),
    pytest.param(FEW_RECORDERS, "thunderstorm", id="few recorders, thunderstorm"),
    pytest.param(NO_RECORDER, "usual", id="no recorder, usual"),
    pytest.param(NO_RECORDER, "thunderstorm", id="no recorder, thunderstorm"),
    pytest.param(NO_RECORDER, "frontal", id="no recorder, frontal"),
    pytest.param(NO_RECORDER, "imd", id="no recorder, imd"),
    pytest.param(SOME_SHORT, "usual", id="some short records, usual"),
    pytest.param(MANY_SHORT, "usual", id="many short records, usual"),
]


@cache
def simulated(recorders, long, short):
    """Gauges that share storms. Short records catch too little. A long one has a wild year."""
    random, count = np.random.default_rng(1), recorders + long + short
    gauges = pd.DataFrame(
        {
            "station_id": np.arange(count).astype(str),
            "lon": random.uniform(54, 57, count),
            "lat": random.uniform(29, 32, count),
            "map_mm": 480 * np.exp(random.normal(0, 0.45, count)),
            "elevation_m": random.uniform(200, 1800, count),
        }
    )
    alike = np.exp(-0.3 * np.abs(np.log(RECORDED[:, None] / RECORDED)))
    weather = random.multivariate_normal(0 * RECORDED, alike, (count + 1, 35), method="cholesky")
    rows = []
    for at, gauge in gauges.iterrows():
        is_short = at == 1 or at >= count - short
        years = random.integers(6, 10) if is_short else random.integers(15, 36)
        chances = stats.norm.cdf(0.6 * weather[-1] + 0.8 * weather[at])[:years]
        mean = 45 * (RECORDED / 1440) ** 0.3 * (gauge.map_mm / 480) ** 0.4
        mean *= np.exp(0.1 * np.sin(2 * gauge.lon) + random.normal(0, 0.05) - 0.2 * is_short)
        depths = mean * stats.genextreme.ppf(chances, -0.1, 0.78, 0.3)
        if at == recorders + 2:
            depths[3] *= 25
        rows += [
            (gauge.station_id, 2020 - year, float(RECORDED[column]), depth)
            for (year, column), depth in np.ndenumerate(np.maximum.accumulate(depths, axis=1))
            if at < recorders or RECORDED[column] == 1440
        ]
    maxima = pd.DataFrame(rows, columns=["station_id", "year", "duration_min", "depth_mm"])
    return gauges, maxima.assign(step_min=0)


@cache
def by_the_page(network, relation):
    study = PAGE.Study(*simulated(*network), SITES, relation)
    assert study.wildness.max() > 1.5
    assert (study.weights.min() < 0.9) == (network in (SOME_SHORT, MANY_SHORT))
    return study.table(MINUTES, PERIODS)


def by_the_product(network, relation):
    unscreened = ScreenSettings(enabled=False)
    settings = StudySettings(screen=unscreened, relation=relation)
    model, _ = fit_model(prepare_network(*simulated(*network), settings), settings)
    table = estimate_sites(model.estimator("spatial", MINUTES, PERIODS), SITES).table
    found = table[["depth_mm", "lower_mm", "upper_mm"]].to_numpy().T
    return found.reshape(3, len(SITES), len(MINUTES), len(PERIODS))


@pytest.mark.parametrize(("network", "relation"), CASES[:4])
def test_the_page_gives_the_products_depths_and_band(network, relation):
    """The build finds the best variances, and the product stops near them (section 3)."""
    page, product = by_the_page(network, relation), by_the_product(network, relation)
    np.testing.assert_allclose(product[0], page[0], rtol=0.01)
    np.testing.assert_allclose(product[1:], page[1:], rtol=0.02)


@pytest.mark.parametrize(("network", "relation"), CASES)
def test_they_agree_closely_without_the_short_cuts(network, relation, monkeypatch):
    """The search runs to its end and the lattices are fine, so that a changed constant shows.

    The limits keep the small error of the unknown climate's table (section 6).
    """
    monkeypatch.setattr("rain_regions.core.spatial.variogram._LEAST_GAIN", 1e-9)
    monkeypatch.setattr("rain_regions.core.spatial.cokriging._VARIANCE_NODES", 1e9)
    monkeypatch.setattr("rain_regions.core.spatial.cokriging._FINEST_STEP_KM", 0.1)
    page, product = by_the_page(network, relation), by_the_product(network, relation)
    np.testing.assert_allclose(product[0], page[0], rtol=1e-4)
    np.testing.assert_allclose(product[1:], page[1:], rtol=5e-4)


def test_the_tables_hold_beyond_the_cases():
    years, lskewness = np.array([[6], [40]]), np.linspace(-0.1, 0.6, 30)
    page, product = (
        PAGE.sampling_errors(years, 0.3, lskewness),
        record_errors(years, 0.3, lskewness),
    )
    np.testing.assert_allclose(product.bias, page.b)
    np.testing.assert_allclose(product.whole_variance, page.V)
    np.testing.assert_allclose(product.per_skewness, page.s, atol=1e-12)
    minutes = np.geomspace(0.5, 15_000, 60)
    for relation in ("usual", "frontal", "thunderstorm"):
        for ln_map in np.log([50, 500, 5000]):
            share = expected_log_share(minutes, relation, ln_map)
            np.testing.assert_allclose(share, PAGE.ln_share(minutes, relation, ln_map))
