"""Every step that scales the depths of a DDF table scales all of its depth columns."""

import numpy as np
import pandas as pd
import pytest

from rain_regions.benchmarks.single_gauges import simulated_maxima
from rain_regions.core.climate.runs import Case
from rain_regions.core.climate.scenarios import apply_factors, quantile_ratio
from rain_regions.core.climate.warming import Warming, apply_warming
from rain_regions.core.ddf.areal_reduction import chosen_reduction, reduce_areas
from rain_regions.core.ddf.table import ddf_table, ordered_ddf
from rain_regions.core.study.model_file import load_model
from rain_regions.core.study.sites import estimate_sites
from rain_regions.core.tables.reading import read_ddf
from rain_regions.core.tables.schemas import DEPTH_COLUMNS, depth_columns


@pytest.fixture
def today():
    """A table in which each depth column has values of its own."""
    table = ddf_table(["0"], [60, 1440], [2, 100], np.array([10.0, 25, 30, 70]))
    for at, column in enumerate(DEPTH_COLUMNS):
        table[column] = table.depth_mm * (0.8 if column == "lower_mm" else 1 + at / 10)
    return table


def by_area(ddf):
    return reduce_areas(ddf, pd.Series({"0": 259.0}), chosen_reduction("tp29")).table


def by_factors(ddf):
    return apply_factors(ddf, Warming(2).changes(ddf.duration_min)).ddf


def by_warming(ddf):
    return apply_warming(ddf, Warming(2)).ddf


def by_quantile_ratio(ddf):
    before = simulated_maxima(-0.1, 30, 1)
    after = before.assign(depth_mm=1.2 * before.depth_mm)
    return quantile_ratio(ddf, [Case("future", "", "", before, after)]).ddf


@pytest.mark.parametrize("through_a_file", [False, True])
@pytest.mark.parametrize("step", [by_area, by_factors, by_warming, by_quantile_ratio])
def test_a_step_scales_every_depth_and_the_intensity_alike(today, step, through_a_file, tmp_path):
    given = today.copy()
    if through_a_file:
        today.to_csv(tmp_path / "ddf.csv", index=False)
        given = read_ddf(tmp_path / "ddf.csv").table
    scaled = step(given)
    factor = scaled.depth_mm / today.depth_mm
    assert ((factor - 1).abs() > 0.02).all()
    for column in (*DEPTH_COLUMNS, "intensity_mm_h"):
        np.testing.assert_allclose(scaled[column], today[column] * factor, err_msg=column)
        np.testing.assert_allclose(given[column], today[column], err_msg=column)


@pytest.mark.parametrize("header", ["Expected_mm", "Expected (mm)", "expected_mm (mm)"])
def test_a_depth_column_that_is_spelled_otherwise_is_scaled_too(today, header):
    given = read_ddf(today.rename(columns={"expected_mm": header})).table
    np.testing.assert_allclose(by_warming(given).expected_mm, by_warming(today).expected_mm)


@pytest.mark.parametrize("column", DEPTH_COLUMNS)
def test_no_depth_column_is_left_falling(today, column):
    today.loc[3, column] = 1.0
    assert ordered_ddf(today).table.loc[3, column] >= today.loc[2, column]


def test_every_depth_that_a_study_gives_is_listed(root):
    estimator = load_model(root / "tests" / "fixtures" / "model_v2.json").estimator("spatial")
    sites = pd.DataFrame({"site_id": ["culvert"], "lon": [59.3], "lat": [36.2]})
    table = estimate_sites(estimator, sites).table
    assert {column for column in table if column.endswith("_mm")} == set(depth_columns(table))
