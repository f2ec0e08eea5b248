"""Regions that pass the H test: the rough H1, the search, and what a study makes of them."""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from rain_regions.core.cli.common import add_settings, given_values
from rain_regions.core.frequency.distributions import fit_distribution
from rain_regions.core.frequency.lmoments import record_lmoments
from rain_regions.core.records.doubt_list import signed
from rain_regions.core.regions.assessment import mean_h1
from rain_regions.core.regions.clustering import ClusterSettings, cluster_stations
from rain_regions.core.regions.comparison import compare_regions, passing_percent
from rain_regions.core.regions.passing import passing_regions
from rain_regions.core.regions.refinement import H_IS_OPTIMISTIC
from rain_regions.core.regions.rough_h import record_sums, rough_error, rough_h1
from rain_regions.core.report.page import Page
from rain_regions.core.report.regional_fit import gap_blocks
from rain_regions.core.report.regions import changes_section
from rain_regions.core.settings.study import StudySettings
from rain_regions.core.study.again import open_saved
from rain_regions.core.study.equation_gap import equation_gap
from rain_regions.core.study.fitting import fit_both, fit_spatial_model, refit_equations
from rain_regions.core.study.forming import form_regions
from rain_regions.core.study.network import prepare_network

USUAL = ("map_mm", "lon", "lat")
QUICK = StudySettings(simulations=100, screen=replace(StudySettings().screen, enabled=False))


def province(count, lcv_of, seed=0, skewness=0.2):
    """Simulated stations, and their maxima of 20 to 50 years at two durations."""
    random = np.random.default_rng(seed)
    east, north, wet, high = random.random((4, count))
    stations = pd.DataFrame(
        {
            "station_id": [f"S{number:03d}" for number in range(count)],
            "name": "",
            "lon": 56 + 4 * east,
            "lat": 33 + 4 * north,
            "map_mm": 200 + 300 * wet,
            "elevation_m": 2000 * high,
        }
    )
    lcv = np.broadcast_to(lcv_of(stations), count)[:, None, None]
    mean = np.array([20.0, 60.0])[:, None]
    depths = mean * fit_distribution("gev", 1.0, lcv, skewness).quantile(
        random.random((count, 2, 50))
    )
    station, duration, year = np.indices(depths.shape).reshape(3, -1)
    maxima = pd.DataFrame(
        {
            "station_id": stations.station_id.to_numpy()[station],
            "year": 1970 + year,
            "duration_min": np.array([60.0, 1440.0])[duration],
            "depth_mm": depths.ravel().clip(0.1),
            "step_min": 0.0,
        }
    )
    return stations, maxima[year < random.integers(20, 51, count)[station]]


def rising_eastward(stations):
    return 0.12 + 0.05 * (stations.lon - 56)


def regions_of(stations, maxima, given="1", variables=USUAL, keep_borders=False):
    stations, records = stations.assign(region=given), record_lmoments(maxima)
    labels = passing_regions(stations, records, variables, 200, 1, keep_borders)
    return pd.Series(labels, stations.station_id)


def full_h1(labels, maxima, simulations=500):
    records = record_lmoments(maxima)
    return pd.Series(mean_h1(records.assign(region=records.station_id.map(labels)), simulations, 1))


@pytest.fixture(scope="module")
def uneven():
    return province(60, rising_eastward)


@pytest.fixture(scope="module")
def network(uneven):
    stations, maxima = uneven
    return prepare_network(
        stations.assign(zone=np.where(stations.lat > 35, "N", "S")), maxima, QUICK
    )


@pytest.fixture(scope="module")
def fit(network):
    return fit_both(network, QUICK)


@pytest.mark.parametrize("count", [6, 20, 80])
@pytest.mark.parametrize(("lcv", "skewness"), [(0.12, 0.05), (0.22, 0.2), (0.33, 0.38)])
def test_the_rough_h1_is_near_that_of_the_full_test(count, lcv, skewness):
    stations, maxima = province(count, lambda s: lcv * (0.9 + 0.05 * (s.lon - 56)), 1, skewness)
    records = record_lmoments(maxima)
    rows = pd.Index(stations.station_id).get_indexer(records.station_id)
    rough = rough_h1(record_sums(records, rows, count).sum(axis=0))
    full = full_h1(dict.fromkeys(stations.station_id, "1"), maxima, 2000)["1"]
    assert rough == pytest.approx(full, abs=rough_error(count))


def test_a_duration_of_one_station_is_left_out_of_the_rough_h1(uneven):
    records = record_lmoments(uneven[1])
    sums = record_sums(records, pd.factorize(records.station_id)[0], 60)
    sums[1:, 0] = 0
    assert rough_h1(sums.sum(axis=0)) == pytest.approx(rough_h1(sums[:, 1:].sum(axis=0)))
    assert np.isnan(rough_h1(sums[0]))


def test_an_uneven_province_gets_few_regions_that_pass(uneven):
    labels = regions_of(*uneven)
    assert full_h1(dict.fromkeys(labels.index, "1"), uneven[1])["1"] > 5
    assert full_h1(labels, uneven[1]).max() < 2
    sizes = labels.value_counts().sort_index()
    assert 2 <= len(sizes) <= 5 and sizes.min() >= 5 and sizes.is_monotonic_decreasing


def test_a_border_in_elevation_is_found_unless_the_user_chose_the_fields():
    stations, maxima = province(40, lambda s: np.where(s.elevation_m.rank() > 20, 0.3, 0.15))
    is_high = stations.elevation_m.rank().to_numpy() > 20
    labels = regions_of(stations, maxima)
    assert labels.nunique() == 2 and (labels.groupby(is_high).nunique() == 1).all()
    by_position = regions_of(stations, maxima, variables=("lon", "lat"))
    assert by_position.groupby(is_high).nunique().max() > 1


def test_no_station_is_placed_by_its_own_lmoments():
    """Every other station along a line is unlike the rest, and the regions stay stretches of it."""
    stations, maxima = province(30, lambda s: np.where(s.lon.rank() % 2, 0.3, 0.12))
    labels = regions_of(stations, maxima, variables=("lon",)).iloc[np.argsort(stations.lon)]
    assert (labels != labels.shift()).sum() == labels.nunique()
    assert full_h1(labels, maxima).min() > 2


@pytest.mark.parametrize("seed", range(5))
def test_a_homogeneous_province_has_one_or_two_regions(seed):
    stations, maxima = province(60, lambda s: 0.22, seed)
    clusters = cluster_stations(stations, ClusterSettings(regions=6)).labels
    assert regions_of(stations, maxima, clusters).nunique() <= 2


def test_two_clusters_that_pass_are_kept():
    stations, maxima = province(30, lambda s: 0.22)
    given = np.where(stations.lon > 57, "2", "1")
    assert list(regions_of(stations, maxima, given)) == list(given)


def test_given_borders_are_kept_and_a_taken_name_is_not_reused(uneven):
    given = np.where(uneven[0].lat > 35, "N", "Na")
    labels = regions_of(*uneven, given, keep_borders=True)
    assert (pd.Series(given).groupby(labels.to_numpy()).nunique() == 1).all()
    assert {"Nb", "Naa"} <= set(labels)


@pytest.mark.parametrize("method", ["average", "kmeans"])
def test_the_order_of_the_stations_changes_no_region(uneven, method):
    if method == "kmeans":
        pytest.importorskip("sklearn")
    # Rounding makes many ties.
    stations, maxima = uneven[0].round({"lon": 0, "lat": 0, "map_mm": -2}), uneven[1]
    found = []
    for rows in (stations, stations.sample(frac=1, random_state=1)):
        clusters = cluster_stations(rows, ClusterSettings(method)).labels
        labels = regions_of(rows, maxima.sample(frac=1, random_state=len(found)), clusters)
        found.append((dict(zip(rows.station_id, clusters)), labels.to_dict()))
    assert found[0] == found[1]


@pytest.mark.parametrize(
    ("chosen", "is_refined"),
    [
        ({}, True),
        ({"refine": False}, False),
        ({"regions": 2}, False),
        ({"region_field": "zone"}, False),
        ({"regions": 2, "refine": True}, True),
        ({"region_field": "zone", "refine": True}, True),
    ],
)
def test_only_clusters_are_refined_unless_the_user_says_otherwise(network, chosen, is_refined):
    labels = form_regions(network, StudySettings.of({**QUICK.values(), **chosen})).labels
    plain = form_regions(network, StudySettings.of({**QUICK.values(), **chosen, "refine": False}))
    assert (labels != plain.labels).any() == is_refined
    if chosen:
        assert (plain.labels.groupby(labels).nunique() == 1).all()


def test_a_saved_study_keeps_its_plain_clusters(root):
    saved = open_saved(root / "tests" / "fixtures" / "study_v3")
    assert not saved.settings({})[0].refines
    assert saved.without(["refine"]).settings({})[0].refines


def test_the_comparison_has_the_figures_of_both_studies(network, fit):
    comparison = compare_regions(fit.regions.changes)
    plain = fit_both(network, replace(QUICK, refine=False))
    for regions, of in ((comparison.plain, plain), (comparison.refined, fit)):
        verdicts = of.assessment.region_verdicts()
        assert [(r.name, r.gauges) for r in regions] == list(
            zip(verdicts.region, verdicts.stations)
        )
        assert [r.h1 for r in regions] == pytest.approx(list(verdicts.H1_mean))
    assert passing_percent(comparison.plain) < passing_percent(comparison.refined) == 100
    assert H_IS_OPTIMISTIC in fit.notes and H_IS_OPTIMISTIC not in plain.notes
    assert plain.regions.changes is None and compare_regions(pd.DataFrame()) is None


def test_the_report_compares_regions_and_lists_no_station(fit):
    page = Page("", [changes_section(fit.regions.changes)]).html()
    assert "Plain regions" in page and "Refined regions" in page and "S0" not in page


def test_a_fold_refines_without_its_hidden_gauges(network, fit):
    part = network.without(network.gauges.station_id[network.gauges.lon > 57.5], refit=False)
    kriged = fit_spatial_model(part, QUICK, like=fit.model.spatial)
    labels = refit_equations(fit, part, kriged, QUICK).regional.assignment.labels
    kept = fit.regions.labels[network.gauges.lon <= 57.5]
    assert len(labels) == len(kept) and len(set(labels)) < kept.nunique()


def test_the_gap_is_that_between_the_two_methods_at_the_gauges(fit):
    model = fit.model
    equations, spatial = (
        model.estimator(method, [60, 1440], QUICK.return_periods_yr).depths(model.gauges).depth_mm
        for method in ("equations", "spatial")
    )
    gap, percent = equation_gap(model), 100 * (equations - spatial) / spatial
    assert (gap.least_percent, gap.most_percent) == pytest.approx((percent.min(), percent.max()))
    assert f"{signed(percent.min())} to {signed(percent.max())} %" in gap_blocks(model)[0]
    assert "does not depend on the regions" in gap_blocks(model)[0]
    assert "so depends on the regions" in gap_blocks(replace(model, method="equations"))[0]
    assert gap_blocks(replace(model, regional=None)) == []


@pytest.mark.parametrize(
    ("flags", "given"),
    [([], {}), (["--refine"], {"refine": True}), (["--no-refine"], {"refine": False})],
)
def test_the_command_can_turn_refining_on_and_off(flags, given):
    parser = argparse.ArgumentParser()
    add_settings(parser, StudySettings)
    assert given_values(parser.parse_args(flags), StudySettings) == given
