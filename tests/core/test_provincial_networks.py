"""The study on simulated provinces with few recorders or none, where the true depth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rain_regions.core.daily.settings import SubdailySettings
from rain_regions.core.daily.subdaily import subdaily_ddf
from rain_regions.core.ddf.depths import CURVE_PERIODS_YR, expected_factors
from rain_regions.core.errors import InputError
from rain_regions.core.frequency.distributions import Distribution, fit_distribution
from rain_regions.core.frequency.lmoments import sample_lmoments
from rain_regions.core.frequency.short_records import record_errors
from rain_regions.core.records.annual_maxima import annual_maxima
from rain_regions.core.records.screening import screen_maxima
from rain_regions.core.regions.assessment import assess_regions
from rain_regions.core.study.fitting import fit_model
from rain_regions.core.study.network import prepare_network, sliding_maxima
from rain_regions.core.study.records import Given, gather_records
from rain_regions.core.study.run import run_study
from rain_regions.core.study.settings import StudySettings
from rain_regions.core.study.sites import estimate_sites
from rain_regions.core.tables.reading import read_maxima, read_series
from rain_regions.core.tables.result import Result

MINUTES = np.array([10, 30, 60, 180, 720, 1440])
QUICK = StudySettings(simulations=50, folds=0)
HEAVY, LIGHT = (0.32, 0.31), (0.17, 0.12)


def province(seed, recorders, daily, ratios=HEAVY, exponent=0.28, recorder_years=14):
    """Stations, maxima, twelve ungauged sites, and a function for their true depths."""
    random, count = np.random.default_rng(seed), recorders + daily
    lon, lat = random.uniform(54, 57, count + 12), random.uniform(29, 32, count + 12)
    map_mm = 260 * np.exp(0.3 * (lat - 30.5) + random.normal(0, 0.1, len(lat)))
    places = pd.DataFrame({"lon": lon, "lat": lat, "map_mm": map_mm}).rename_axis("station_id")
    places = places.reset_index().astype({"station_id": str})
    local = np.exp(0.06 * np.sin(2.5 * lon + seed) + random.normal(0, 0.03, len(lon)))[:, None]
    wetness = (map_mm[:, None] / 260) ** np.linspace(0.2, 0.5, len(MINUTES))
    mean = 36 * (MINUTES / 1440) ** exponent * wetness * local
    growth = fit_distribution("gev", 1, *ratios)
    alike = np.exp(-0.3 * np.abs(np.log(MINUTES[:, None] / MINUTES)))
    tables = []
    for gauge in range(count):
        years = recorder_years if gauge < recorders else 30
        scores = random.multivariate_normal(0 * MINUTES, alike, years, method="cholesky")
        depths = mean[gauge] * growth.quantile(stats.norm.cdf(scores)).clip(0.02)
        rows = pd.DataFrame(depths, 2020 - np.arange(years), MINUTES).rename_axis("year")
        rows = rows.melt(var_name="duration_min", value_name="depth_mm", ignore_index=False)
        rows = rows.reset_index().astype({"duration_min": float}).assign(station_id=str(gauge))
        tables.append(rows if gauge < recorders else rows[rows.duration_min == 1440])

    def truth(minutes, period):
        return mean[count:, list(MINUTES).index(minutes)] * growth.return_level(period)

    sites = places[count:].rename(columns={"station_id": "site_id"})
    return places[:count], pd.concat(tables, ignore_index=True).assign(step_min=0), sites, truth


def estimated(stations, maxima, sites, minutes, periods=(100,), settings=QUICK):
    model, notes = fit_model(prepare_network(stations, maxima, settings), settings)
    result = estimate_sites(model.estimator(settings.method, minutes, periods), sites)
    return result.table, " ".join([*notes, *result.notes])


@pytest.mark.parametrize(("lcv", "skew"), [(0.16, 0.1), (0.24, 0.22), (0.34, 0.33)])
@pytest.mark.parametrize("years", [10, 25])
def test_the_errors_of_short_records_are_those_of_simulation(lcv, skew, years):
    parent = fit_distribution("gev", 1, lcv, skew)
    sample = sample_lmoments(parent.quantile(np.random.default_rng(1).random((60_000, years))))
    found = np.array([np.log(sample.l1), sample.t - lcv, sample.t3 - skew])
    stated = record_errors(years, lcv, skew)
    np.testing.assert_allclose(found.mean(axis=1), stated.bias, rtol=0.12, atol=0.002)
    remaining = found - stated.per_skewness[:, None] * found[2]
    np.testing.assert_allclose(remaining.var(axis=1), stated.variance, rtol=0.25)


@pytest.mark.parametrize("ratios", [HEAVY, LIGHT])
def test_true_100_year_depths_are_met_without_bias_and_within_the_band(ratios):
    errors, covered = [], []
    for seed in range(12):
        stations, maxima, sites, truth = province(seed, 5, 35, ratios)
        table = estimated(stations, maxima, sites, [60, 1440])[0]
        true = np.column_stack([truth(60, 100), truth(1440, 100)]).ravel()
        errors.append((table.depth_mm / true - 1).to_numpy().reshape(-1, 2))
        covered.append((table.lower_mm < true) & (true < table.upper_mm))
    errors = np.vstack(errors)
    assert (np.abs(errors.mean(axis=0)) < [0.07, 0.04]).all()
    assert (np.abs(errors).mean(axis=0) < [0.14, 0.09]).all()
    assert np.mean(covered) > 0.85


def test_the_equations_follow_a_heavy_tail():
    errors = []
    for seed in range(5):
        stations, maxima, sites, truth = province(seed, 25, 0, recorder_years=25)
        table = estimated(
            stations, maxima, sites, [60], settings=replace(QUICK, method="equations")
        )
        errors.append(np.mean(table[0].depth_mm / truth(60, 100) - 1))
    assert abs(np.mean(errors)) < 0.08


@pytest.mark.parametrize("seed", range(4))
def test_short_recorders_hardly_move_the_day_and_every_hour_adds_rain(seed):
    stations, maxima, sites, _ = province(seed, 4, 50, recorder_years=8)
    minutes = [5, 10, 45, 60, 180, 360, 720, 1080, 1440]
    table = estimated(stations, maxima, sites, minutes, (2, 100, 1000))[0]
    alone = estimated(stations, maxima.query("duration_min == 1440"), sites, [1440])[0]
    depths = table.depth_mm.to_numpy().reshape(len(sites), len(minutes), 3)
    np.testing.assert_allclose(depths[:, -1, 1], alone.depth_mm, rtol=0.05)
    exponents = np.diff(np.log(depths), axis=1) / np.diff(np.log(minutes))[:, None]
    assert exponents.min() > 0.04 and exponents.max() < 1.01


def test_without_recorders_short_durations_are_inferred_and_one_recorder_helps():
    widths, errors = np.empty((2, 6, 2))
    for seed in range(6):
        stations, maxima, sites, truth = province(seed, 1, 30, exponent=0.18, recorder_years=25)
        for at, rows in enumerate((maxima.query("duration_min == 1440"), maxima)):
            table, notes = estimated(stations, rows, sites, [60], [10])
            assert set(table.basis) == {["inferred", "recorded"][at]}
            assert ("are inferred" in notes) == (at == 0)
            widths[seed, at] = np.log(table.upper_mm / table.lower_mm).mean()
            errors[seed, at] = np.abs(np.log(table.depth_mm / truth(60, 10))).mean()
    assert (widths[:, 1] < widths[:, 0]).all() and widths[:, 0].min() > 2 * np.log(1.5)
    assert errors[:, 1].mean() < 0.7 * errors[:, 0].mean()


@pytest.mark.parametrize("method", ["spatial", "equations"])
def test_the_user_chooses_the_relation(method):
    stations, maxima, sites, _ = province(0, 0, 20)
    settings = replace(QUICK, method=method, relation="modified-imd", exponent=0.4)
    table, notes = estimated(stations, maxima, sites, [60, 1440], [10], settings)
    hour, day = table.depth_mm.to_numpy().reshape(-1, 2).T
    np.testing.assert_allclose(hour / day, 24**-0.4, rtol=0.002)
    assert "modified IMD relation, with an exponent of 0.4" in notes
    assert (table.upper_mm / table.depth_mm)[table.basis == "inferred"].min() > 1.5
    with pytest.raises(InputError, match="needs an exponent"):
        StudySettings(relation="modified-imd")


def test_a_daily_gauge_is_corrected_once_however_it_is_stated():
    stations, sliding, sites, _ = province(0, 0, 12)
    fixed = sliding.assign(depth_mm=sliding.depth_mm / 1.13)
    right = estimated(stations, sliding, sites, [1440])[0].depth_mm
    for maxima, choice, words in (
        (fixed.assign(step_min=1440), "sliding", "corrected to sliding ones"),
        (fixed.drop(columns="step_min"), "fixed", "taken as read at a fixed hour"),
        (sliding.drop(columns="step_min"), "sliding", "as you asked"),
        (prepare_network(stations, fixed.assign(step_min=np.nan)).maxima, "fixed", ""),
    ):
        settings = replace(QUICK, daily_maxima=choice)
        table, notes = estimated(stations, maxima, sites, [1440], settings=settings)
        np.testing.assert_allclose(table.depth_mm, right, rtol=1e-4)
        assert words in notes


def test_the_correction_keeps_a_years_durations_in_order_and_outlives_a_series():
    rows = [(1440, 40.0, np.nan), (2880, 41.0, np.nan), (4320, 30.0, np.nan), (60, 9.0, 0)]
    maxima = pd.DataFrame(rows, columns=["duration_min", "depth_mm", "STEP_MIN"])
    maxima = read_maxima(maxima.assign(station_id="A", year=2001)).table
    corrected = sliding_maxima(maxima, True).table.set_index("duration_min").depth_mm
    assert corrected.to_dict() == pytest.approx({60: 9, 1440: 45.2, 2880: 45.2, 4320: 33.9})


def test_the_iranian_formula_gives_the_same_from_corrected_maxima():
    read = province(0, 0, 3)[1].assign(step_min=1440)
    corrected = read.assign(depth_mm=1.13 * read.depth_mm, step_min=0)
    first, second = (
        subdaily_ddf(m, SubdailySettings("bell", screen=None)).ddf for m in (read, corrected)
    )
    np.testing.assert_allclose(first.depth_mm, second.depth_mm)


def test_filled_years_are_not_observations():
    stations, maxima, *_ = province(0, 0, 12)
    network = prepare_network(stations, maxima.assign(filled=1 * (maxima.year > 2010)))
    assert network.maxima.year.max() == 2010 and "120 station-years" in " ".join(network.notes)
    filled = maxima.assign(filled=1 * (maxima.year > 2010))
    tested = assess_regions(stations.assign(region="1"), filled, simulations=20)
    assert "Filled values were tested as given" in " ".join(tested.notes)


def winter_rain(station, missing=()):
    days = pd.date_range("2001-01-01", "2006-12-31")
    rain = pd.Series(np.where(days.month.isin([1, 2, 12]) & (days.day % 3 == 0), 8.0, 0), days)
    for month in missing:
        rain[month] = np.nan
    return pd.DataFrame({"station_id": station, "time": days, "precip_mm": rain.to_numpy()})


def test_a_year_without_its_wet_season_is_not_complete():
    series = read_series(winter_rain("A", ["2002-01", "2004-07", "2004-08"])).series
    result = annual_maxima(series)
    assert list(result.years.year[~result.years.used]) == [2002]
    assert "lacking much of the wet season: A (2002)" in " ".join(result.notes)
    assert set(result.maxima.step_min) == {1440}
    assert set(annual_maxima(series, correction="weiss").maxima.step_min) == {0}


def test_series_add_what_the_tables_lack():
    stations = pd.DataFrame({"station_id": ["A", "B"], "map_mm": [np.nan, 300]})
    maxima = pd.DataFrame(
        {"station_id": "B", "year": 1999, "duration_min": [60, 1440], "depth_mm": 9}
    )
    series = read_series(pd.concat([winter_rain("A"), winter_rain("B")]))
    given = Given(Result(stations), Result(maxima), series)
    stations, maxima, notes = gather_records(given, StudySettings()).tables()
    assert list(stations.map_mm) == [232, 300]
    assert maxima.groupby("station_id").size().to_dict() == {"A": 6, "B": 2}
    assert "the table is used: B" in " ".join(notes)


def test_the_screen_keeps_the_storms_of_a_heavy_tail_but_not_a_slip_of_two_places():
    for seed in range(8):
        stations, maxima, *_ = province(seed, 30, 0, recorder_years=25)
        stations = stations.assign(map_mm=stations.map_mm + 300)
        assert "gross error" not in set(screen_maxima(maxima, stations).flags.check)
    maxima.loc[0, "depth_mm"] = 60 * maxima.depth_mm[:25].median()
    assert "gross error" in set(screen_maxima(maxima, stations).flags.check)


@pytest.mark.parametrize("sd", [0.0, 0.15, 0.3])
def test_the_expected_depth_is_passed_as_often_as_is_due(sd):
    curve, periods = Distribution("gev", 30, 10, -0.15), np.array([2, 10, 100])
    depths = curve.return_level(CURVE_PERIODS_YR)
    expected = curve.return_level(periods) * expected_factors([(1, depths, sd**2)], periods)
    errors = np.exp(sd * stats.norm.ppf((np.arange(4000) + 0.5) / 4000))
    passed = 1 - curve.cdf(expected[:, None] / errors).mean(axis=1)
    np.testing.assert_allclose(passed * periods, 1, rtol=0.02)


def test_the_expected_depth_may_lie_beyond_the_end_of_a_light_tail():
    curve, periods = Distribution("gpa", 10, 25, 0.5), np.array([10, 50, 100])
    factors = expected_factors([(1, curve.return_level(CURVE_PERIODS_YR), 0.4**2)], periods)
    expected = curve.return_level(periods) * factors
    errors = np.exp(0.4 * stats.norm.ppf((np.arange(4000) + 0.5) / 4000))
    passed = 1 - curve.cdf(expected[:, None] / errors).mean(axis=1)
    assert expected[-1] > curve.return_level(1e6)
    np.testing.assert_allclose(passed * periods, 1, rtol=0.25)


def test_validation_judges_the_map_and_names_its_durations():
    stations, maxima, *_ = province(3, 4, 36)
    rough = np.exp(np.random.default_rng(0).normal(0, 0.4, len(stations)))
    stations = stations.assign(map_mm=stations.map_mm * rough)
    maxima["depth_mm"] *= rough[maxima.station_id.astype(int)] ** 0.6
    study = run_study(stations, maxima, replace(QUICK, folds=4, return_periods_yr=(2, 10, 100)))
    overall = study.validation.overall.set_index("method").loc["spatial"]
    assert overall.durations_tested_min == "10, 30, 60, 180, 720, 1440"
    band = "1440 min, 2 yr"
    assert study.model.errors["spatial"][band] > 1.5 * study.model.known_map_errors["spatial"][band]
    rare = study.validation.exceedances.query("method == 'spatial'").iloc[-1]
    assert rare.exceedances_due == pytest.approx(len(study.fit.network.maxima) / 100)
    assert rare.exceedances > rare.exceedances_of_expected and abs(rare.bias_percent) < 20
