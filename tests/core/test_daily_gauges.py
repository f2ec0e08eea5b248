import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rain_regions.core.choices import DAILY_RELATIONS, INDEX_METHODS
from rain_regions.core.daily.calibration import Calibration, typed_calibration
from rain_regions.core.daily.comparison import compare_relations
from rain_regions.core.daily.relations import PUBLISHED, fit_bell_index, fit_ghahraman_abkhezr
from rain_regions.core.daily.scaling import ORDERS, calibrate_scaling, moment_slopes, slope
from rain_regions.core.daily.settings import SubdailySettings
from rain_regions.core.daily.subdaily import subdaily_ddf
from rain_regions.core.ddf.sherman import Sherman, fit_idf
from rain_regions.core.ddf.table import check_ddf, ddf_table
from rain_regions.core.errors import InputError
from rain_regions.core.tables.reading import read_ddf, read_maxima, read_stations

DURATIONS = np.array([10.0, 30, 60, 120, 360, 1440])
GUMBEL = {"distribution": "gumbel-moments"}


def network(exponents, years=40, noise=0.0, seed=0):
    """Simulated gauges along a parallel, each scaling with its own exponent."""
    random, parts = np.random.default_rng(seed), []
    for number, exponent in enumerate(exponents):
        depth = random.gumbel(40, 10, (years, 1)) * (DURATIONS / 1440) ** exponent
        depth *= random.lognormal(0, noise, depth.shape)
        year, duration = np.meshgrid(1950 + np.arange(years), DURATIONS, indexing="ij")
        columns = {"year": year.ravel(), "duration_min": duration.ravel()}
        parts.append(
            pd.DataFrame({"station_id": f"G{number}", **columns, "depth_mm": depth.ravel()})
        )
    ids = [f"G{number}" for number in range(len(exponents))]
    stations = pd.DataFrame({"station_id": ids, "lon": 55 + 0.3 * np.arange(len(ids)), "lat": 33.0})
    return pd.concat(parts, ignore_index=True), stations


def depth_at(ddf, duration, period):
    return ddf.depth_mm[
        (ddf.duration_min == duration) & (ddf.return_period_yr == period)
    ].to_numpy()


def test_zahedans_five_slopes(root):
    table = pd.read_csv(root / "tests/fixtures/daily/zahedan_moments.csv", index_col=0)
    k = moment_slopes(table.index, table.to_numpy().T)
    assert k == pytest.approx([0.2408, -0.1348, -0.5044, -1.2242, -1.9111], abs=1e-4)
    assert k.mean() == pytest.approx(-0.7068, abs=1e-4)
    assert slope(ORDERS, k) == pytest.approx(-0.717, abs=1e-3)


@pytest.fixture
def najmabad(root):
    table = pd.read_csv(root / "tests/fixtures/daily/najmabad_idf.csv")
    misprint = table.eval(
        "method == 'ghahraman' and duration_min == 360 and return_period_yr == 20"
    )
    table.loc[misprint, "intensity_mm_h"] = 4.6
    return table


@pytest.mark.parametrize(
    ("method", "published"),
    [("ghahraman", Sherman(102, 0.30, 0, 0.68)), ("imd_n0.35", Sherman(103, 0.22, 0, 0.65))],
)
def test_najmabads_equations_and_table(najmabad, method, published):
    rows = najmabad[najmabad.method == method]
    table = published.intensity_mm_h(rows.duration_min, rows.return_period_yr)
    assert table == pytest.approx(rows.intensity_mm_h.to_numpy(), abs=0.1)
    fit = fit_idf(read_ddf(rows).table)
    found = fit.equations.iloc[0]
    assert found.k == pytest.approx(published.k, rel=0.02)
    assert (found.m, found.n) == pytest.approx((published.m, published.n), abs=0.005)
    assert found.b_min == 0
    # The fit minimises relative error, so the largest intensities are held to a relative limit.
    printed = pytest.approx(rows.intensity_mm_h.to_numpy(), abs=0.1, rel=0.005)
    assert fit.ddf.intensity_mm_h.to_numpy() == printed


def test_kashans_baseline_from_a_fitted_and_from_the_shipped_set(root):
    blocks = pd.read_csv(root / "tests/fixtures/storms/kashan_alternating_block.csv")
    blocks = blocks[blocks.scenario == "baseline"].depth_mm.to_numpy().reshape(4, 12)
    depth = np.cumsum(-np.sort(-blocks), axis=1).T
    durations, periods, index = np.arange(10, 121, 10), [2, 10, 25, 50], depth[5, 1]
    for relation in (fit_ghahraman_abkhezr(durations, periods, depth / index), PUBLISHED["kashan"]):
        assert index * relation.ratios(durations, periods) == pytest.approx(depth, rel=0.02)
    first_hour = fit_ghahraman_abkhezr(durations[:6], periods, depth[:6] / index)
    assert first_hour.power == pytest.approx(0.495, abs=0.001)


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_ratios_are_near_one_at_the_index(name):
    assert PUBLISHED[name].ratios([60], [10])[0, 0] == pytest.approx(1, abs=0.012)


def test_an_exact_exponent_is_recovered_though_years_are_missing_or_dry():
    maxima = network([0.3])[0]
    maxima.loc[maxima.year < 1954, "depth_mm"] = 0.0
    wettest = maxima.year.isin(maxima.nlargest(8, "depth_mm").year)
    gauge = calibrate_scaling(maxima[~(wettest & (maxima.duration_min == 10))]).gauges.iloc[0]
    assert (gauge.depth_exponent, gauge.imd_exponent) == pytest.approx((0.3, 0.3))
    assert (gauge.k_2_5, gauge.largest_rd_pct) == pytest.approx((-1.75, 0), abs=1e-6)
    assert gauge.scaling == "simple"


def test_noisy_exponents_lie_within_their_standard_errors():
    scaling = calibrate_scaling(network([0.35] * 60, noise=0.2)[0])
    gauges = scaling.gauges
    assert scaling.regions.depth_exponent[0] == pytest.approx(0.35, abs=0.004)
    assert gauges.depth_exponent_se.mean() == pytest.approx(gauges.depth_exponent.std(), rel=0.3)
    assert (gauges.scaling == "multifractal").mean() < 0.1


def test_variability_that_grows_at_short_durations_is_multifractal():
    maxima = network([0.3], years=200)[0]
    spread = 0.3 * np.sqrt(np.log(1440 / maxima.duration_min))
    maxima["depth_mm"] *= np.random.default_rng(1).lognormal(0, spread)
    assert calibrate_scaling(maxima).gauges.scaling[0] == "multifractal"


def test_regions_average_their_own_gauges():
    maxima, stations = network([0.2, 0.2, 0.4])
    scaling = calibrate_scaling(maxima, stations.assign(Zone=[1, 1, 2]), region_field="zone")
    assert scaling.regions.region.tolist() == ["All gauges", "1", "2"]
    assert scaling.regions.depth_exponent.tolist() == pytest.approx([0.8 / 3, 0.2, 0.4])


def test_the_scaling_command(cli, tmp_path):
    maxima = network([0.25, 0.4])[0]
    maxima.to_csv(tmp_path / "m.csv", index=False)
    arguments = ["scaling", "--maxima", tmp_path / "m.csv", "--out", tmp_path / "n.csv"]
    assert cli(*arguments)[0] == 0
    assert pd.read_csv(tmp_path / "n.csv").depth_exponent.tolist() == pytest.approx([0.25, 0.4])
    maxima[maxima.duration_min == 1440].to_csv(tmp_path / "m.csv", index=False)
    status, message = cli(*arguments)
    assert status == 2 and "recording gauges" in message


def test_imd_and_bell_by_hand():
    maxima = network([0.3])[0]
    daily = maxima.depth_mm[maxima.duration_min == 1440]
    ten_year = daily.mean() + 1.30455 * daily.std()
    plain = subdaily_ddf(maxima, SubdailySettings(**GUMBEL))
    assert depth_at(plain.ddf, 180, 10) == pytest.approx(ten_year / 2, rel=1e-5)
    assert any(note.startswith("No fixed-day") for note in plain.notes)
    corrected = subdaily_ddf(maxima, SubdailySettings("imd", **GUMBEL, fixed_day_factor=1.13))
    assert corrected.ddf.depth_mm.to_numpy() == pytest.approx(1.13 * plain.ddf.depth_mm)
    assert any("multiplied by 1.13" in note for note in corrected.notes)
    bell = subdaily_ddf(maxima, SubdailySettings("bell", fixed_day_factor=1.13))
    ratio = (0.21 * np.log(50) + 0.52) * (0.54 * 30**0.25 - 0.5)
    assert depth_at(bell.ddf, 30, 50) == pytest.approx(
        ratio * np.exp(-0.993) * daily.mean() ** 1.06
    )
    assert any(note.startswith("No fixed-day") for note in bell.notes)


@pytest.mark.parametrize("index_method", INDEX_METHODS)
@pytest.mark.parametrize("relation", DAILY_RELATIONS)
def test_every_relation_gives_ordered_curves(relation, index_method):
    maxima = network([1 / 3], years=15)[0]
    settings = SubdailySettings(relation, index_method, **GUMBEL, return_periods_yr=(2, 10, 50))
    ddf = subdaily_ddf(maxima, settings, Calibration(recording=maxima)).ddf
    check_ddf(ddf)
    by_duration = maxima.pivot(index=["station_id", "year"], columns="duration_min").depth_mm
    mean, sd = (by_duration.groupby("station_id").agg(name) for name in ("mean", "std"))
    expected = (mean + 1.30455 * sd)[60]
    if index_method == "daily-mean" and relation not in list(DAILY_RELATIONS)[:3]:
        expected = np.exp(-0.993) * mean[1440] ** 1.06
    assert depth_at(ddf, 60, 10) == pytest.approx(expected.to_numpy(), rel=0.02)


def test_fitted_coefficients_return_the_recording_gauges_own_depths():
    maxima = network([0.3])[0]
    own = subdaily_ddf(maxima, SubdailySettings("modified-imd", **GUMBEL), Calibration(0.3)).ddf
    settings = SubdailySettings("ghahraman-abkhezr", "bell", **GUMBEL)
    fitted = subdaily_ddf(maxima, settings, Calibration(recording=maxima)).ddf
    assert depth_at(fitted, 30, 100) == pytest.approx(depth_at(own, 30, 100), rel=0.002)
    daily = np.linspace(20, 70, 6)
    bell = fit_bell_index(daily, (0.9 - 0.1 * np.log(daily)) * daily)
    assert (bell.alpha, bell.beta) == pytest.approx((0.9, 0.1))


def test_a_daily_gauge_takes_the_exponent_of_its_neighbours():
    maxima, stations = network(np.linspace(0.2, 0.4, 11))
    is_daily = maxima.station_id == "G2"
    calibration = Calibration(stations=stations, recording=maxima[~is_daily])
    result = subdaily_ddf(maxima[is_daily], SubdailySettings("simple-scaling"), calibration)
    assert result.gauges.exponent[0] == pytest.approx(0.24, abs=0.01)


def test_exponents_are_calibrated_from_the_shortest_duration_asked_for():
    maxima = network([0.3])[0]
    maxima.loc[maxima.duration_min < 60, "depth_mm"] *= 0.6
    settings = SubdailySettings("modified-imd", durations_min=(90, 180))
    result = subdaily_ddf(maxima, settings, Calibration(recording=maxima))
    assert result.gauges.exponent[0] == pytest.approx(0.3)


def test_beyond_its_range_a_relation_is_refused_or_named():
    maxima, asked = network([0.3])[0], {"relation": "bell", "durations_min": (60, 360)}
    with pytest.raises(InputError, match="'Bell' holds for 5–120 min, not for 360 min"):
        subdaily_ddf(maxima, SubdailySettings(**asked))
    notes = subdaily_ddf(maxima, SubdailySettings(**asked, extrapolate=True)).notes
    assert any("'Bell' holds" in note for note in notes)
    with pytest.raises(InputError, match="no positive depth"):
        subdaily_ddf(maxima, SubdailySettings("vaziri", durations_min=[0.1], extrapolate=True))


def test_wrong_exponents_and_coefficients_are_explained():
    maxima, settings = network([0.3])[0], SubdailySettings("simple-scaling")
    with pytest.raises(InputError, match=r"depth exponent is 0\.2932"):
        subdaily_ddf(maxima, settings, Calibration(-0.7068))
    with pytest.raises(InputError, match="needs an exponent"):
        subdaily_ddf(maxima, settings)
    with pytest.raises(InputError, match="for hours"):
        typed_calibration(None, "1.0, 0.49, 0.47, 0.236, 0.6", "")
    assert any("does not use" in n for n in subdaily_ddf(maxima, None, Calibration(0.3)).notes)


@given(st.text("0123456789.,-e ;naif", max_size=24))
def test_any_typed_coefficients_give_a_value_or_our_error(text):
    try:
        bell = typed_calibration(None, "", text).bell_index
    except InputError:
        return
    assert bell is None or np.isfinite([bell.alpha, bell.beta]).all()


def test_a_gauge_takes_no_part_in_its_own_estimate():
    maxima, stations = network(np.linspace(0.25, 0.35, 7), noise=0.05)
    altered = maxima.copy()
    altered.loc[(maxima.station_id == "G3") & (maxima.duration_min < 1440), "depth_mm"] *= 0.5
    before, after = (compare_relations(table, stations).errors for table in (maxima, altered))
    own = before.station_id == "G3"
    assert before.relation.nunique() == len(DAILY_RELATIONS)
    assert after.estimate_mm[own].to_numpy() == pytest.approx(before.estimate_mm[own])
    assert not np.allclose(after.estimate_mm[~own], before.estimate_mm[~own])


def test_one_gauge_ranks_only_the_fixed_relations():
    best = compare_relations(network([1 / 3])[0]).ranking.iloc[0]
    assert (best.relation, best.rmse_pct) == (DAILY_RELATIONS["imd"], pytest.approx(0, abs=1e-6))


def test_interpolated_exponents_beat_a_third_in_the_prairies(shared):
    stations = read_stations(shared / "data/canada/stations.csv").table
    maxima = read_maxima(shared / "data/canada/annual_maxima.csv").table
    prairies = stations.station_id[stations.province.isin(["AB", "SK", "MB"])]
    ranking = compare_relations(maxima[maxima.station_id.isin(prairies)], stations).ranking
    error = ranking.set_index("variant").index_mae_pct
    assert len(error["interpolated exponent"]) == 2
    assert error["interpolated exponent"].max() < error["fixed"]


def sherman_table(equation, durations, periods):
    minutes = np.array(durations, dtype=float)[:, None]
    return ddf_table(
        ["A"], durations, periods, equation.intensity_mm_h(minutes, periods) * minutes / 60
    )


@given(st.floats(50, 3000), st.floats(0.05, 0.4), st.floats(0, 60), st.floats(0.4, 0.95))
def test_shermans_coefficients_are_recovered(k, m, b, n):
    found = fit_idf(sherman_table(Sherman(k, m, b, n), DURATIONS, [2, 10, 50])).equations.iloc[0]
    assert (found.k, found.m, found.b_min, found.n) == pytest.approx((k, m, b, n), 1e-3, 1e-3)


def test_sherman_on_small_tables():
    equation = Sherman(500, 0.2, 0, 0.7)
    with pytest.raises(InputError, match="three durations"):
        fit_idf(sherman_table(equation, [10, 60], [2, 10]))
    fit = fit_idf(sherman_table(equation, [10, 60], [10]), 0, [30], [100])
    assert fit.ddf.return_period_yr.tolist() == [10]
    assert fit.ddf.intensity_mm_h[0] == pytest.approx(equation.intensity_mm_h(30, 10))


def test_in_a_large_network_a_gauge_is_left_out_with_its_group():
    maxima, stations = network(np.linspace(0.25, 0.4, 22), years=12, noise=0.05)
    is_changed = (maxima.station_id == "G0") & (maxima.duration_min < 1440)
    changed = maxima.assign(depth_mm=maxima.depth_mm.mask(is_changed, maxima.depth_mm / 2))
    before, after = (compare_relations(table, stations).errors for table in (maxima, changed))
    moved = set(before.station_id[~np.isclose(before.estimate_mm, after.estimate_mm)])
    assert set(stations.station_id) - moved == {"G0", "G20"}
