"""Both methods of estimating depths, on simulated networks."""

from dataclasses import astuple, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from rain_regions.core.ddf import equations
from rain_regions.core.ddf.equations import (
    FITTED_RETURN_PERIODS_YR,
    Bend,
    Equation,
    GaugeDepths,
    fit_equation,
    fit_paper_equation,
)
from rain_regions.core.ddf.khorasan import EQUATIONS, KhorasanEstimator
from rain_regions.core.errors import InputError
from rain_regions.core.records.screening import ScreenSettings
from rain_regions.core.spatial.covariates import Places
from rain_regions.core.study import validation
from rain_regions.core.study.fitting import fit_both, fit_model
from rain_regions.core.study.model_file import load_model, save_model
from rain_regions.core.study.network import prepare_network
from rain_regions.core.study.run import run_study
from rain_regions.core.study.settings import StudySettings
from rain_regions.core.study.sites import estimate_sites
from rain_regions.core.study.validation import cross_validate
from rain_regions.examples.simulate import simulated_network

QUICK = StudySettings(simulations=50, folds=0)
METHODS = ["spatial", "equations"]


@pytest.fixture(scope="module")
def tables():
    return simulated_network(60, seed=1)


@pytest.fixture(scope="module")
def model(tables):
    return fit_both(prepare_network(*tables), QUICK).model


def site(lon=59.0, lat=35.0, **columns):
    return pd.DataFrame({"site_id": ["here"], "lon": lon, "lat": lat, **columns})


def gauges_following(equation, durations):
    map_mm = np.linspace(140, 400, 9)
    depths = 12 * equation.ratio(map_mm, durations, FITTED_RETURN_PERIODS_YR)
    return GaugeDepths(np.array(durations, float), depths, np.full(9, 20), map_mm)


@pytest.mark.parametrize(("name", "map_mm", "expected"), [("A", 150, 11.82), ("B", 260, 13.33)])
def test_the_published_examples(name, map_mm, expected):
    result = estimate_sites(KhorasanEstimator(name, [30], [100]), site(map_mm=map_mm, index_mm=10))
    assert result.table.depth_mm[0] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(("name", "map_mm"), [("A", 102), ("B", 125), ("B", 413)])
def test_the_published_equations_refuse_where_they_break_down(name, map_mm):
    with pytest.raises(InputError, match="holds only for MAP above 1"):
        estimate_sites(KhorasanEstimator(name, [30], [100], 10, map_mm), site())


@pytest.mark.parametrize("shape", [-0.25, 0.1])
def test_a_known_equation_is_recovered(shape):
    true = Equation(Bend(6, 0.7), Bend(20, 0.8), -0.2, 1.1, (140, 400), shape, 0.2, 256)
    gauges = gauges_following(true, [5, 15, 30, 60, 180, 720, 1440])
    fitted = fit_equation(gauges)
    wanted = np.array([150.0, 390.0]), [7, 60, 1000], [2, 10, 100]
    np.testing.assert_allclose(fitted.ratio(*wanted), true.ratio(*wanted), rtol=0.005)
    assert (fitted.ratio(*wanted)[:, 1, 1] == 1).all()


@pytest.mark.parametrize("shape", [-0.2, 0.001, 0.15])
def test_the_printed_curve_in_return_period_is_the_one_computed(shape):
    equation = Equation(Bend(6, 0.7), Bend(20, 0.8), 0.0, 0.7, (1, 1), shape)
    printed = equation.formula().splitlines()[1].partition(" = ")[2].partition(",")[0]
    by_hand = eval(printed.replace("−", "-").replace("^", "**"), {"y": -np.log(1 - 1 / 25)})
    assert 1 + 0.7 * by_hand == pytest.approx(equation.ratio(np.ones(1), [60], [25]).item(), 1e-3)


def test_the_papers_regressions_recover_its_own_form():
    true = replace(EQUATIONS["A"], a=60**-0.2504, c0=-2.169, d0=5.3667)
    gauges = gauges_following(true, [5, 10, 30, 60])
    fitted = fit_paper_equation(gauges, gauges.duration_slopes())
    assert vars(fitted) == pytest.approx(vars(true))


@pytest.mark.parametrize("method", METHODS)
@given(st.floats(51, 67), st.floats(28, 42), st.floats(20, 5000), st.floats(-100, 5000))
def test_depths_and_bands_are_positive_and_never_cross(model, method, lon, lat, map_mm, height):
    estimator = model.estimator(method, [5, 7, 59, 60, 61, 700, 1440], [1.5, 2, 10, 100, 5000])
    place = Places(*np.array([[lon], [lat], [map_mm], [height]]))
    depths = estimator.depths(place)
    if model.distance_km(place).item() > 500:
        assert np.isnan(depths.depth_mm).all()
        return
    lower, upper = depths.band()
    assert (lower > 0).all() and (lower < depths.depth_mm).all() and (depths.depth_mm < upper).all()
    for values in (lower, depths.depth_mm, upper):
        assert min(np.diff(values, axis=1).min(), np.diff(values, axis=2).min()) >= -1e-9


def test_a_depth_does_not_depend_on_what_else_is_asked(model):
    alone = estimate_sites(model.estimator("spatial", [45], [25]), site()).table
    among = estimate_sites(model.estimator("spatial", [5, 45, 60], [2, 25]), site()).table
    assert alone.depth_mm[0] == pytest.approx(among.depth_mm[3], rel=1e-9)


def test_only_the_equations_step_at_a_regions_edge(model):
    line = Places.at(np.linspace(57.6, 60.4, 3000), np.linspace(33.6, 36.4, 3000))
    steps = {
        method: np.abs(
            np.diff(np.log(model.estimator(method, [1440], [100]).depths(line).depth_mm), axis=0)
        ).max()
        for method in METHODS
    }
    assert steps["spatial"] < 0.002 < steps["equations"]


def test_extrapolation_is_marked_or_refused(model):
    sites = pd.concat([site(), site(lon=65.0), site(map_mm=3000.0)]).assign(site_id=list("abc"))
    result = estimate_sites(model.estimator("spatial", [60], [500]), sites)
    near, far, wet = result.table.warning
    assert near.startswith("Return periods over 100 years") and "gauge" not in near
    assert "from the nearest gauge" in far and "range of MAP" in wet
    assert any("500 years" in note for note in result.notes)
    width = result.table.upper_mm / result.table.lower_mm
    assert width[1] > width[0]
    with pytest.raises(InputError, match="2880 min is outside"):
        model.estimator("spatial", [2880])
    with pytest.raises(InputError, match="no position: here"):
        estimate_sites(model.estimator(), site(lon=np.nan))


@pytest.mark.parametrize("method", [*METHODS, "paper"])
def test_a_saved_model_gives_the_same_depths(model, method, tmp_path):
    save_model(model, tmp_path / "model.json")
    first, second = (
        estimate_sites(source.estimator(method), site()).table
        for source in (model, load_model(tmp_path / "model.json"))
    )
    pd.testing.assert_frame_equal(first, second.drop(columns=["study_run", "study_name"]))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:-500], "damaged"),
        (lambda text: "[]", "not a fitted study of Rain Regions"),
        (lambda text: text.replace('"format_version": 3', '"format_version": 4'), "Update"),
        (lambda text: text.replace('"sills"', '"sils"'), "damaged"),
    ],
)
def test_a_bad_model_file_is_named(model, tmp_path, spoil, message):
    save_model(model, path := tmp_path / "model.json")
    path.write_text(spoil(path.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_model(path)


def test_bands_cover_hidden_gauges(tables):
    scores = cross_validate(prepare_network(*tables), replace(QUICK, folds=4)).overall
    assert scores.coverage_90_percent.between(85, 97).all()
    assert (scores.bias_percent.abs() < 6).all()


def test_a_hidden_gauge_takes_no_part_in_its_own_estimate(tables):
    stations, maxima = tables[0].head(15), tables[1].query("duration_min in (30, 60)")
    chosen = maxima.groupby("station_id").size().head(15).idxmax()
    doubled = maxima.assign(depth_mm=maxima.depth_mm * (1 + (maxima.station_id == chosen)))
    before, after = (
        cross_validate(prepare_network(stations, rows), replace(QUICK, folds=3)).residuals
        for rows in (maxima, doubled)
    )
    own = before.station_id == chosen
    np.testing.assert_allclose(after.depth_mm[own], before.depth_mm[own], rtol=1e-9)
    np.testing.assert_allclose(after.gauge_mm[own], 2 * before.gauge_mm[own])


def test_what_a_large_networks_folds_share_does_not_flatter_its_few_recorders(monkeypatch):
    stations, maxima = simulated_network(210, seed=2)
    records_hours = maxima.station_id.isin(stations.station_id[:10]) & (maxima.duration_min == 60)
    network = prepare_network(stations, maxima[records_hours | (maxima.duration_min == 1440)])
    errors = []
    for enough in (validation._ENOUGH_TO_SHARE, 1000):
        monkeypatch.setattr(validation, "_ENOUGH_TO_SHARE", enough)
        scores = cross_validate(network, replace(QUICK, folds=5)).scores
        errors.append(scores.query("return_period_yr.isna()").error_percent.to_numpy())
    assert len(errors[0]) == 6 and 0 < np.abs(errors[0] - errors[1]).max() < 0.3


@given(st.floats(0, 300), st.floats(0.3, 0.9), st.integers(0, 99))
def test_a_bend_fits_no_worse_than_by_scipys_least_squares(theta_min, eta, seed):
    minutes = np.array([120.0, 360, 720, 1440])
    ratios = Bend(theta_min, eta).ratio(minutes) * np.random.default_rng(seed).lognormal(0, 0.02, 4)

    def misfit(shape):
        return np.append(np.log(Bend(*shape).ratio(minutes) / ratios), 1e-4 * (shape[0] - 5))

    theirs = optimize.least_squares(misfit, [5, 0.65], bounds=([0, 0.01], [600, 0.99]))
    ours = astuple(equations._fit_bend(minutes, ratios, np.ones(4)))
    assert (misfit(ours) ** 2).sum() / 2 <= theirs.cost + 1e-12


def test_daily_gauges_shape_the_hourly_map(tables):
    stations, maxima = tables
    east = maxima.station_id.isin(stations.station_id[stations.lon > 59])
    maxima = maxima[(maxima.duration_min == 1440) | ~east]
    depths = [
        estimate_sites(
            fit_model(
                prepare_network(
                    stations, maxima.assign(depth_mm=maxima.depth_mm * (1 + gain * east))
                )
            )[0].estimator("spatial", [60], [10]),
            site(lon=60.2),
        ).table.depth_mm[0]
        for gain in (0, 1)
    ]
    assert 1.2 < depths[1] / depths[0] < 2


def test_an_untidy_network_is_accounted_for(tables):
    stations, maxima = tables[0].copy(), tables[1]
    stations.loc[0, "map_mm"], stations.loc[1, "lon"] = np.nan, np.nan
    stations.loc[5, ["lon", "lat"]] = stations.loc[6, ["lon", "lat"]]
    maxima = maxima[(maxima.station_id != "SIM-00002") & (maxima.duration_min != 60)]
    maxima = maxima[(maxima.station_id != "SIM-00003") | (maxima.year > 2017)]
    study = run_study(stations.drop(index=4), maxima, QUICK)
    table = study.stations
    assert list(table.status[:4]) == ["used", "no position", "no maxima", "record too short"]
    assert table.map_source[0] == "estimated from neighbours"
    assert table.map_mm[0] == pytest.approx(tables[0].map_mm[0], rel=0.2)
    assert table.index_mm.notna().sum() == 56
    assert all(f"SIM-0000{number}" in " ".join(study.notes) for number in range(5))


def test_five_stations_without_map_or_elevation_suffice(tables):
    stations = tables[0].head(5)[["station_id", "lon", "lat"]]
    study = run_study(stations, tables[1], replace(QUICK, folds=5))
    assert len(study.equations) == 1 and study.equations.c[0] == 0
    assert any("without it" in note for note in study.notes)
    assert list(study.validation.overall.method) == ["spatial", "equations"]


def test_three_recorders_among_daily_gauges_suffice_and_limit_the_reach(tables):
    stations, maxima = tables
    recorders = stations.nsmallest(3, "map_mm").station_id
    maxima = maxima[(maxima.duration_min == 1440) | maxima.station_id.isin(recorders)]
    study = run_study(stations, maxima, QUICK)
    assert study.equations.stations.sum() == 60
    assert study.stations.basis.value_counts().to_dict() == {"inferred": 57, "recorded": 3}
    wettest = stations.nlargest(1, "map_mm").rename(columns={"station_id": "site_id"})
    daily, hourly = (
        estimate_sites(study.model.estimator("spatial", [minutes], [10]), wettest).table.warning[0]
        for minutes in (1440, 60)
    )
    assert daily == "" and "range of MAP" in hourly


@pytest.mark.parametrize("method", METHODS)
def test_a_gap_in_the_durations_widens_the_band_and_is_told(tables, model, method):
    sparse = prepare_network(tables[0], tables[1].query("duration_min in (10, 1440)"))
    recorded, bridged = (
        estimate_sites(source.estimator(method, [60], [10]), site())
        for source in (model, fit_both(sparse, QUICK).model)
    )
    assert bridged.table.lower_mm[0] < recorded.table.depth_mm[0] < bridged.table.upper_mm[0]
    assert any("wide gap" in note for note in bridged.notes)
    assert not any("wide gap" in note for note in recorded.notes)


def test_gauges_that_saw_the_same_storms_do_not_narrow_the_band(tables):
    stations = tables[0].head(12).assign(lon=59 + np.arange(12) / 100, lat=35.0, map_mm=400.0)
    hourly = tables[1].query("duration_min == 60 and year > 2010").merge(stations[["station_id"]])
    common = hourly.groupby("year").depth_mm.transform("first") + 0.01 * hourly.depth_mm
    widths = []
    for maxima in (hourly, hourly.assign(depth_mm=common)):
        estimator = fit_model(prepare_network(stations, maxima))[0].estimator(
            "spatial", [60], [100]
        )
        widths.append(estimator.depths(Places.of(stations.head(1))).log_variance.item())
    assert widths[1] > 1.5 * widths[0]


def test_a_sites_own_index_serves_where_it_is_given(model):
    sites = pd.concat([site(index_mm=50.0), site()]).assign(site_id=["own", "kriged"])
    equations, spatial = (
        estimate_sites(model.estimator(method, [60], [10]), sites) for method in METHODS[::-1]
    )
    assert equations.table.depth_mm[0] == 50
    assert equations.table.depth_mm[1] == pytest.approx(spatial.table.depth_mm[1], rel=0.1)
    assert any("not used by the spatial method: own" in note for note in spatial.notes)


def test_a_distribution_that_z_rejects_is_told(tables):
    notes = fit_both(prepare_network(*tables), replace(QUICK, distribution="gpa")).notes
    assert any("uses GPA, whose tail the Z test finds too light" in note for note in notes)


@pytest.mark.parametrize(("short", "tested"), [(3, 17), (10, 10), (11, 20)])
def test_short_records_are_used_but_tested_only_where_long_ones_are_few(tables, short, tested):
    ids, maxima = tables[0].station_id, tables[1]
    maxima = maxima[~maxima.station_id.isin(ids[:short]) | (maxima.year > 2013)]
    settings = replace(QUICK, screen=ScreenSettings(enabled=False), region_field="region")
    network = prepare_network(tables[0].head(20).assign(region="all"), maxima, settings)
    assert len(network.gauges) == 20
    assert set(fit_both(network, settings).assessment.regions.stations) == {tested}
