"""Against R's lmomRFA 3.8 on the Canadian records, with provinces as regions."""

import numpy as np
import pandas as pd
import pytest

from rain_regions.core.frequency.distributions import fit_distribution
from rain_regions.core.frequency.simulation import growth_bounds

CASE = ["region", "duration_min"]
SIMULATIONS = 4000


@pytest.fixture(scope="module")
def ours(shared, tmp_path_factory):
    from rain_regions.core.cli import main

    out, data = tmp_path_factory.mktemp("tests"), shared / "data" / "canada"
    arguments = ["--stations", data / "stations.csv", "--maxima", data / "annual_maxima.csv"]
    arguments += ["--region-field", "province", "--durations", "5,60,1440", "--out", out]
    assert main(["test-regions", *map(str, arguments), "--simulations", str(SIMULATIONS)]) == 0
    return out


def paired(ours, shared, our_name, their_name, key):
    theirs = pd.read_csv(shared / "reference" / their_name, dtype={"station_id": str})
    mine = pd.read_csv(ours / our_name, dtype={"station_id": str})
    assert len(mine) == len(theirs)
    assert set(theirs.columns) <= set(mine.columns)
    return theirs[key].merge(mine), theirs


@pytest.fixture(scope="module")
def regions(ours, shared):
    return paired(ours, shared, "region_tests.csv", "canada_region_tests.csv", CASE)


@pytest.fixture(scope="module")
def sites(ours, shared):
    key = [*CASE, "station_id"]
    return paired(ours, shared, "site_statistics.csv", "canada_site_lmoments.csv", key)


def test_site_lmoments_and_discordancy(sites):
    mine, theirs = sites
    columns = ["n", "l1", "t", "t3", "t4", "D"]
    np.testing.assert_allclose(mine[columns], theirs[columns], atol=1e-6, rtol=0)


def test_regional_ratios_dispersions_and_kappa(regions):
    mine, theirs = regions
    assert len(theirs) == 15
    columns = ["stations", "t", "t3", "t4", "V1", "V2", "V3"]
    np.testing.assert_allclose(mine[columns], theirs[columns], atol=1e-7, rtol=0)
    # lmomRFA stops once the ratios match to 1e-6, which leaves h good to about 1e-4.
    np.testing.assert_allclose(mine.filter(like="kappa"), theirs.filter(like="kappa"), atol=2e-4)


def test_h_and_z_within_monte_carlo_error(regions):
    mine, theirs = regions
    expected = theirs.filter(regex="^(H|Z_)")
    # Of (x - mean) / sd, when the mean and sd come from two independent simulations.
    standard_error = np.sqrt((1 + expected**2 / 2) * (1 / SIMULATIONS + 1 / 20_000))
    assert ((mine[expected.columns] - expected).abs() / standard_error).max().max() < 4


def test_growth_curves(regions, shared):
    curves = pd.read_csv(shared / "reference" / "canada_growth_curves.csv").merge(regions[0])
    assert len(curves) == 15 * 6 * 6
    for name, rows in curves.groupby("distribution"):
        fitted = fit_distribution(name.replace("gum", "gumbel"), 1.0, rows.t, rows.t3)
        growth = fitted.return_level(rows.return_period_yr)
        np.testing.assert_allclose(growth, rows.growth, atol=1e-5, rtol=0)


def test_growth_bounds_with_and_without_correlation(regions, sites, shared):
    reference = pd.read_csv(shared / "reference" / "canada_growth_bounds.csv").merge(regions[0])
    for (region, correlation), rows in reference.groupby(["region", "correlation"]):
        years = sites[0].loc[(sites[0].region == region) & (sites[0].duration_min == 60), "n"]
        curve = fit_distribution("gev", 1.0, rows.t.iloc[0], rows.t3.iloc[0])
        bounds = growth_bounds(curve, years.to_numpy(), correlation, rows.return_period_yr, 3000, 1)
        np.testing.assert_allclose(bounds.growth, rows.growth, atol=1e-5)
        np.testing.assert_allclose(bounds.rmse, rows.rmse, rtol=0.06)
        # A 5 % point of 3,000 draws has a standard error of 0.04 standard deviations.
        assert (np.abs(bounds.lower - rows.lower) < 0.2 * rows.rmse).all()
        assert (np.abs(bounds.upper - rows.upper) < 0.2 * rows.rmse).all()
