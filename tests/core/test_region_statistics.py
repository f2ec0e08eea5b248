"""The kappa distribution, the fast simulation, clustering and refinement."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist
from sklearn.metrics import silhouette_samples

from rain_regions.benchmarks.plain_h_test import plain_heterogeneity
from rain_regions.core.errors import InputError
from rain_regions.core.frequency.distributions import fit_distribution, lkurtosis
from rain_regions.core.frequency.kappa import Kappa, fit_kappa
from rain_regions.core.frequency.lmoments import RATIOS, record_lmoments, sample_lmoments
from rain_regions.core.frequency.simulation import (
    mean_correlations,
    quantile_table,
    ratios_from_spacings,
)
from rain_regions.core.regions.assessment import assess_regions
from rain_regions.core.regions.clustering import ClusterSettings, cluster_stations
from rain_regions.core.regions.measures import assess_region
from rain_regions.core.regions.refinement import refine_regions
from rain_regions.examples.simulate import simulated_network


def gev_maxima(lcvs, years=40, seed=0):
    chance = np.random.default_rng(seed).random((len(lcvs), years))
    depths = fit_distribution("gev", 20.0, 20 * np.array(lcvs)[:, None], 0.2).quantile(chance)
    station, year = np.indices(depths.shape).reshape(2, -1)
    columns = {"station_id": station.astype(str), "year": 1980 + year, "duration_min": 60.0}
    return pd.DataFrame({**columns, "depth_mm": depths.ravel()})


def stations_at(lon, lat, **columns):
    ids = np.arange(len(lon)).astype(str)
    return pd.DataFrame({"station_id": ids, "lon": lon, "lat": lat, "map_mm": 300.0, **columns})


@given(st.floats(0.0, 0.45), st.floats(0.05, 1.3))
def test_a_fitted_kappa_has_the_wanted_lmoments(t3, below_logistic):
    t4 = lkurtosis("glo", t3) - below_logistic * (lkurtosis("glo", t3) - lkurtosis("gpa", t3))
    kappa = fit_kappa(0.2, t3, float(t4))
    scores = np.linspace(-8.2, 8.2, 2001)
    p, density = special.ndtr(scores), np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
    l1, l2, l3, l4 = (
        integrate.trapezoid(
            kappa.quantile_of_log(special.log_ndtr(scores))
            * special.eval_sh_legendre(r, p)
            * density,
            scores,
        )
        for r in range(4)
    )
    np.testing.assert_allclose([l1, l2, l3 / l2, l4 / l2], [1, 0.2, t3, t4], atol=1e-5)


@pytest.mark.parametrize(
    ("k", "h"),
    # With h = -1, a k well above 0 would be skewed toward negative rain.
    [
        (k, h)
        for k in (-0.3, -1e-3, 1e-6, 0.25)
        for h in (-1, -0.077, -1e-6, 0.4, 1.5)
        if k * h > -0.1 or k < 0
    ],
)
def test_the_fast_path_equals_the_plain_one_on_the_same_draws(k, h):
    spacings = np.random.default_rng(3).standard_exponential((400, 23), np.float32)
    spacings[0, 0], spacings[1, -1] = 7.6e-6, 11.8
    parent = Kappa(0.8, 0.3, k, h)
    log_probability = -np.cumsum(spacings.astype(float) / np.arange(23, 0, -1), axis=1)
    exact = sample_lmoments(parent.quantile_of_log(log_probability))
    fast = ratios_from_spacings(quantile_table(parent), spacings)
    np.testing.assert_allclose(fast, [exact.t, exact.t3, exact.t4], atol=2e-4)


def test_h_agrees_with_the_plain_twin_and_ignores_the_number_of_threads():
    records = record_lmoments(simulated_network(30, seed=2)[1]).query("duration_min == 60")
    years, ratios = records.n.to_numpy(), records[RATIOS].to_numpy()
    one, three = (assess_region(years, ratios, 15_000, seed=5, threads=n) for n in (1, 3))
    assert (one.h == three.h).all() and one.z == three.z
    assert (one.h != assess_region(years, ratios, 15_000, seed=6).h).all()
    plain = plain_heterogeneity(one.parent, years, ratios, 15_000, seed=5)
    np.testing.assert_allclose(one.h, plain, atol=0.08)


def test_above_the_logistic_line_the_logistic_is_simulated():
    ratios = np.random.default_rng(0).normal([0.2, 0.2, 0.3], 0.02, (8, 3))
    test = assess_region(np.full(8, 30), ratios, 200, seed=1)
    assert test.parent.h == -1
    assert np.isfinite(test.h).all()


def test_a_mixed_region_is_reported_and_what_is_untested_is_listed():
    maxima = pd.concat(
        [gev_maxima([0.1] * 6 + [0.3] * 6 + [0.2]), gev_maxima([0.2] * 15, 6).tail(12)]
    )
    stations = stations_at(np.arange(14.0), 30.0, zone=["a"] * 12 + [None, "a"])
    result = assess_regions(stations, maxima, "ZONE")
    assert list(result.regions.verdict) == ["heterogeneous"]
    assert len(result.sites) == 12
    notes = " ".join(result.notes)
    for expected in ("station table: 14.", "'ZONE': 12.", "or more: 13.", "a is heterogeneous"):
        assert expected in notes


def test_too_many_simulations_are_refused_at_once():
    with pytest.raises(InputError, match="from 20 to 100000"):
        assess_regions(pd.DataFrame(), pd.DataFrame(), simulations=10**9)


def test_correlation_between_sites_is_recovered():
    random = np.random.default_rng(1)
    scores = 0.3**0.5 * random.normal(size=4000) + 0.7**0.5 * random.normal(size=(20, 4000))
    maxima = gev_maxima([0.2] * 20, 4000).assign(depth_mm=np.exp(scores).ravel())
    alone = maxima.assign(duration_min=5, depth_mm=random.random(len(maxima)))
    both = pd.concat([maxima, alone], ignore_index=True).sample(frac=0.7, random_state=0)
    assert mean_correlations(both, ["duration_min"]).tolist() == pytest.approx([0, 0.3], abs=0.02)


@pytest.mark.parametrize("method", ["average", "ward", "kmeans"])
def test_three_groups_are_found_and_a_stray_station_joins_one(method):
    centres = np.repeat([[50, 30], [56, 30], [53, 36], [66, 29]], [9, 7, 6, 1], axis=0)
    lon, lat = (centres + np.random.default_rng(0).normal(0, 0.3, centres.shape)).T
    result = cluster_stations(stations_at(lon, lat), ClusterSettings(method, regions=3))
    assert list(result.labels) == ["1"] * 9 + ["2"] * 7 + ["3"] * 6 + ["2"]
    assert result.variables == ("lon", "lat")


def test_silhouette_and_cophenetic_correlation_match_the_libraries():
    stations = simulated_network(80, seed=4)[0]
    result = cluster_stations(stations, ClusterSettings())
    values = stations[["map_mm", "lon", "lat"]]
    values = (values - values.mean()) / values.std()
    expected = silhouette_samples(values, result.labels, metric="manhattan")
    np.testing.assert_allclose(result.widths, expected, atol=1e-5)
    cophenetic = hierarchy.cophenet(result.tree, pdist(values, "cityblock"))[0]
    assert result.cophenetic == pytest.approx(cophenetic)
    assert result.silhouette == max(result.silhouette_by_count.values())
    chosen = cluster_stations(stations, ClusterSettings(choose_variables=True))
    assert chosen.cophenetic >= result.cophenetic


@given(st.integers(5, 60), st.integers(0, 1000), st.sampled_from(["average", "ward"]))
def test_no_region_has_under_five_stations(count, seed, method):
    lon, lat = np.random.default_rng(seed).standard_t(2, (2, count)).clip(-30, 30).round(1)
    labels = cluster_stations(stations_at(lon, lat), ClusterSettings(method)).labels
    assert pd.Series(labels).value_counts().min() >= 5


def test_more_regions_than_the_stations_allow_are_refused():
    with pytest.raises(InputError, match="at least 15 usable stations"):
        cluster_stations(stations_at(np.arange(12.0), 30.0), ClusterSettings(regions=3))


def test_a_heterogeneous_region_is_split_and_every_station_logged():
    stations = stations_at(np.r_[np.arange(8.0), 20 + np.arange(8.0)], 30.0, region="1")
    records = record_lmoments(gev_maxima([0.12] * 8 + [0.3] * 8))
    result = refine_regions(stations, records, ["lon"], 200, seed=1)
    assert list(result.labels) == ["1a"] * 8 + ["1b"] * 8
    splits = result.changes[result.changes.action == "split"]
    assert set(splits.station_id) == set(stations.station_id)
    assert (splits.H1_after < splits.H1_before).all()
    assert "look more homogeneous" in result.notes[-1]


@pytest.mark.parametrize(
    ("apply", "action", "label"), [(False, "move proposed", "w"), (True, "moved", "e")]
)
def test_a_discordant_station_is_moved_only_on_request(apply, action, label):
    stations = stations_at(np.arange(18.0), 30.0, region=["w"] * 9 + ["e"] * 9)
    records = record_lmoments(gev_maxima([0.12] * 8 + [0.3] * 10, years=80))
    result = refine_regions(stations, records, ["lon"], 200, seed=1, apply_moves=apply)
    logged = result.changes.set_index("station_id").loc["8"]
    assert (logged.action, logged.to_region, result.labels[8]) == (action, "e", label)
