"""The study in simulated climates unlike the usual one, and with records that are short."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from rain_regions.core.frequency.distributions import fit_distribution
from rain_regions.core.spatial.covariates import Places
from rain_regions.core.study.fitting import fit_model
from rain_regions.core.study.model_file import load_model, save_model
from rain_regions.core.study.network import prepare_network
from rain_regions.core.study.settings import StudySettings
from rain_regions.core.study.sites import estimate_sites
from rain_regions.core.study.worked_example import worked_example

QUICK = StudySettings(simulations=50, folds=0)


def gauges(count, map_mm, seed=0):
    random = np.random.default_rng(seed)
    lon, lat = random.uniform(58, 62, count), random.uniform(25, 28, count)
    map_mm = map_mm * np.exp(random.normal(0, 0.1, count))
    ids = [f"g{number}" for number in range(count)]
    return pd.DataFrame({"station_id": ids, "lon": lon, "lat": lat, "map_mm": map_mm})


def drawn(stations, years, minutes=1440.0, scale=1.0, lcv=0.22, skew=0.19, seed=0):
    """Independent GEV maxima, whose mean grows as the square root of MAP."""
    random, tables = np.random.default_rng(seed), []
    means = scale * 2 * np.sqrt(stations.map_mm)
    for station, *own in zip(stations.station_id, *np.broadcast_arrays(years, means, lcv, skew)):
        length, mean, t, t3 = own
        growth = fit_distribution("gev", 1, t, t3).quantile(random.random(length)).clip(0.05)
        rows = {"station_id": station, "year": 2020 - np.arange(length), "depth_mm": mean * growth}
        tables.append(pd.DataFrame(rows))
    return pd.concat(tables, ignore_index=True).assign(duration_min=minutes, step_min=0)


def fitted(stations, maxima, **settings):
    settings = replace(QUICK, **settings)
    return fit_model(prepare_network(stations, maxima, settings), settings)


def at(model, map_mm, minutes=(60, 1440), period=10, lat=26.5, method=None):
    site = pd.DataFrame({"site_id": ["x"], "lon": 60.0, "lat": lat, "map_mm": map_mm})
    return estimate_sites(model.estimator(method, minutes, [period]), site).table


def hour_shares(model, map_mm):
    """The hour's lower limit, depth and upper limit, over the depth of the day."""
    hour, day = at(model, map_mm).itertuples()
    return np.array([hour.lower_mm, hour.depth_mm, hour.upper_mm]) / day.depth_mm


def daily_model(map_mm, **settings):
    stations = gauges(20, map_mm)
    return fitted(stations, drawn(stations, 30), **settings)[0]


def test_without_a_recorder_the_band_leans_with_map_and_holds_the_known_shares():
    desert, wet = (hour_shares(daily_model(map_mm), map_mm) for map_mm in (200, 1800))
    assert 0.2 < desert[0] < 0.3 and 0.75 < desert[2] < 1
    assert 0.14 < wet[0] < 0.17 and 0.45 < wet[2] < 0.6
    assert 1 < desert[1] / wet[1] < 1.3


@pytest.mark.parametrize(
    ("relation", "map_mm", "shares", "words"),
    [
        ("frontal", 1800, (0.17, 0.32), "far too low"),
        ("thunderstorm", 200, (0.58, 0.75), "too high"),
    ],
)
def test_a_stated_climate_gives_its_share_and_says_what_if_it_is_wrong(
    relation, map_mm, shares, words, tmp_path
):
    save_model(daily_model(map_mm, relation=relation), tmp_path / "model.json")
    model = load_model(tmp_path)
    lower, share, upper = hour_shares(model, map_mm)
    usual_lower, _, usual_upper = hour_shares(daily_model(map_mm), map_mm)
    assert lower < shares[0] < share < shares[1] < upper
    assert upper / lower < usual_upper / usual_lower
    assert words in " ".join(model.estimator(None, [60]).description().notes)


def test_maxima_of_several_days_do_not_overrule_the_stated_climate():
    stations = gauges(20, 200)
    daily = drawn(stations, 30)
    longer = [
        daily.assign(duration_min=1440.0 * n, depth_mm=daily.depth_mm * n**0.4) for n in (2, 5)
    ]
    model, _ = fitted(stations, pd.concat([daily, *longer]), relation="thunderstorm")
    assert hour_shares(model, 200)[1] > 0.58


def test_a_recorder_on_the_wet_coast_does_not_speak_for_the_desert():
    stations = gauges(30, 1)
    stations["map_mm"] *= np.where(stations.index < 10, 1500, 200)
    hourly = drawn(stations.head(1), 30, minutes=60.0, scale=0.22)
    model, _ = fitted(stations, pd.concat([drawn(stations, 30), hourly]))
    wet, desert = hour_shares(model, 1500), hour_shares(model, 200)
    assert wet[1] < 0.3 and wet[2] / wet[0] < 2.2
    assert desert[2] > 0.7


def test_a_tail_that_is_heavy_by_the_sea_is_found_there_and_not_inland():
    ratios = []
    for seed in range(8):
        stations = gauges(40, 200, seed)
        by_sea = np.exp((25 - stations.lat) / 0.8)
        maxima = drawn(stations, 35, lcv=0.22 + 0.14 * by_sea, skew=0.19 + 0.22 * by_sea, seed=seed)
        model, _ = fitted(stations, maxima)
        lat = np.array([25.3, 27.5])
        true = np.exp((25 - lat) / 0.8)
        growth = fit_distribution("gev", 1, 0.22 + 0.14 * true, 0.19 + 0.22 * true)
        found = [at(model, 200, [1440], 100, each).depth_mm[0] for each in lat]
        ratios.append(found / (2 * np.sqrt(200) * growth.return_level(100)))
    assert np.mean(ratios, axis=0) == pytest.approx(1, abs=0.12)


def with_short_records(fault, seed):
    stations = gauges(80, 500, seed)
    is_short = stations.index >= 35
    years, scale = np.where(is_short, 7, 30), np.where(is_short, fault, 1)
    return stations, drawn(stations, years, scale=scale, seed=seed)


def test_sound_short_records_mostly_keep_their_whole_weight():
    fits = [fitted(*with_short_records(1, seed)) for seed in range(9)]
    assert np.median([model.spatial.short_weight for model, _ in fits]) == 1
    for model, notes in fits:
        assert len(model.gauges.lon) == 80
        assert any("less weight" in note for note in notes) == (model.spatial.short_weight < 1)


def test_short_records_that_all_read_high_hardly_move_the_map():
    tables = with_short_records(1.35, seed=0)
    model, notes = fitted(*tables)
    assert any("less weight, down to 2.2 %" in note for note in notes)
    long_alone, _ = fitted(*tables, min_years=10)
    assert at(model, 500).depth_mm[1] == pytest.approx(at(long_alone, 500).depth_mm[1], rel=0.03)


def test_short_records_find_a_wet_corner_that_has_no_long_one():
    stations = gauges(70, 500)
    in_south = stations.lat < 26
    is_long = ~in_south & (stations.index < 16)
    maxima = drawn(stations, np.where(is_long, 30, 7), scale=np.where(in_south, 1.5, 1))
    true = 1.5 * 2 * np.sqrt(500) * fit_distribution("gev", 1, 0.22, 0.19).return_level(10)
    with_short, without = (
        at(fitted(stations, maxima, min_years=years)[0], 500, [1440], lat=25.4).depth_mm[0] / true
        for years in (None, 10)
    )
    assert with_short == pytest.approx(1, abs=0.12) and without < 0.8


@pytest.mark.parametrize(("recorders", "anchor_min"), [(0, 1440), (6, 60)])
def test_the_equations_give_the_maps_depth_where_the_gauges_show_it(recorders, anchor_min):
    stations = gauges(20, 400)
    maxima = drawn(stations, 25, scale=np.exp(0.3 * np.sin(2 * stations.lon)))
    hourly = [drawn(stations.head(recorders), 25, 60.0, 0.4)] if recorders else []
    model, _ = fitted(stations, pd.concat([maxima, *hourly]), method="equations")
    places = Places.of(gauges(9, 450, seed=1))
    mapped, by_equation = (
        model.estimator(method, [anchor_min], [10, 100]).depths(places)
        for method in ("spatial", "equations")
    )
    np.testing.assert_allclose(by_equation.depth_mm[..., 0], mapped.depth_mm[..., 0], rtol=1e-6)
    assert (by_equation.log_variance[..., 1] > mapped.log_variance[..., 1]).all()
    # A reader who starts from the default map gets the equations' depth by hand.
    example = worked_example(replace(model, method="spatial"), places.part(slice(1)))
    assert example.anchor_min == anchor_min
    by_hand = model.estimator("equations", [30], [50]).depths(places).depth_mm[0].item()
    assert example.depth_mm == pytest.approx(by_hand, rel=0.005)
