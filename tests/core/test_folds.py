"""Cross-validation gives one answer, in whatever order the stations and maxima come."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from rain_regions.core.settings.study import ClusterSettings, StudySettings
from rain_regions.core.spatial.sphere import distances_km, earth_points
from rain_regions.core.study.folds import gauge_folds
from rain_regions.core.study.network import prepare_network
from rain_regions.core.study.validation import cross_validate
from rain_regions.examples.simulate import simulated_network


@pytest.fixture(scope="module")
def tables():
    """Four recorders among 32 simulated gauges."""
    stations, maxima = simulated_network(32, seed=3)
    records_hours = maxima.station_id.isin(stations.station_id[:4]) & (maxima.duration_min == 60)
    return stations, maxima[records_hours | (maxima.duration_min == 1440)]


def test_folds_are_even_and_part_both_recorders_and_neighbours(tables):
    network = prepare_network(*tables)
    folds = gauge_folds(network, 5)
    assert sorted(np.bincount(folds)) == [6, 6, 6, 7, 7] and len(set(folds[:4])) == 4
    points = earth_points(network.gauges.lon, network.gauges.lat)
    nearest_two = distances_km(points, points).argsort(axis=1)[:, 1:3]
    assert not (folds[nearest_two] == folds[:, None]).any()
    assert sorted(gauge_folds(network, 32)) == list(range(32))


def test_gauges_at_one_spot_are_dealt_by_their_ids(tables):
    stations = tables[0].assign(lon=tables[0].lon.round(), lat=tables[0].lat.round())
    networks = [prepare_network(rows, tables[1]) for rows in (stations, stations[::-1])]
    first, second = (dict(zip(each.gauges.station_id, gauge_folds(each, 5))) for each in networks)
    assert first == second


def test_shuffled_tables_give_the_same_validation(tables):
    settings = StudySettings(simulations=50, folds=3, return_periods_yr=(2, 100))
    settings = replace(settings, cluster=ClusterSettings(method="kmeans", regions=3))
    shuffled = [table.sample(frac=1, random_state=1, ignore_index=True) for table in tables]
    first, second = (
        cross_validate(prepare_network(*each), settings) for each in (tables, shuffled)
    )
    for name in ("residuals", "scores", "exceedances"):
        pd.testing.assert_frame_equal(getattr(first, name), getattr(second, name), rtol=1e-5)
    pd.testing.assert_frame_equal(first.parts.table, second.parts.table)
    assert first.parts.hidden and set(first.exceedances.return_period_yr) == {2, 100}
