"""Wrong days in series: the day is set aside, and a saved study can still keep it."""

import numpy as np
import pandas as pd
import pytest

import rain_regions as rr
from rain_regions.core.errors import InputError
from rain_regions.core.records.annual_maxima import annual_maxima
from rain_regions.core.records.screening import ScreenSettings, screen_maxima
from rain_regions.core.records.series_maxima import weighed_maxima
from rain_regions.core.settings.gauges import MaximaSettings
from rain_regions.core.settings.study import StudySettings
from rain_regions.core.study.network import prepare_network
from rain_regions.core.study.records import Given, gather_records
from rain_regions.core.tables.reading import read_series, read_stations
from rain_regions.core.tables.result import Result
from rain_regions.core.tables.series import RainSeries

WRONG = {("g0", "2005-07-20"): 600.0, ("g0", "2005-08-11"): 400.0, ("g5", "2010-12-31"): 700.0}
SEVERAL_DAYS = MaximaSettings((1440, 2880, 7200))


def province(seed=0, days=WRONG):
    """Twelve gauges 30 km apart, without MAP, that share winter storms. `days` are written in."""
    random, dates = np.random.default_rng(seed), pd.date_range("2001-01-01", "2015-12-31")
    wet = random.random(len(dates)) < 0.13 + 0.12 * np.cos(2 * np.pi * dates.day_of_year / 365)
    storms = wet * random.exponential(7, len(dates))
    ids = [f"g{number}" for number in range(12)]
    rain = pd.DataFrame(storms[:, None] * random.gamma(5, 0.2, (len(dates), 12)), dates, ids)
    for (station, date), depth in days.items():
        rain.loc[date, station] = depth
    table = rain.round(1).rename_axis("time").reset_index()
    table = table.melt("time", var_name="station_id", value_name="precip_mm")
    east, north = np.divmod(np.arange(12), 3)
    stations = pd.DataFrame({"station_id": ids, "lon": 58 + east / 3, "lat": 35 + north / 3.7})
    return read_stations(stations).table, table.assign(time=table.time.dt.strftime("%Y-%m-%d"))


def screened(stations, table, settings=SEVERAL_DAYS):
    found = weighed_maxima(read_series(table).series, stations, settings)
    return found, screen_maxima(found.maxima, stations)


def set_aside(screening):
    rows = screening.flags.query("check == 'gross error' and action == 'set aside'")
    return set(zip(rows.station_id, rows.date))


@pytest.mark.parametrize("seed", range(3))
def test_without_its_wrong_days_a_series_gives_its_true_maxima_and_map(seed):
    found, result = screened(*province(seed))
    true = annual_maxima(
        read_series(province(seed, dict.fromkeys(WRONG, 0.0))[1]).series, SEVERAL_DAYS.durations_min
    )
    assert set_aside(result) == set(WRONG)
    pd.testing.assert_frame_equal(
        result.kept, screen_maxima(true.maxima, province()[0]).kept, check_dtype=False
    )
    np.testing.assert_allclose(found.stations.map_mm, true.stations.map_mm)
    assert found.maxima.depth_mm.max() >= 700


def test_a_recorder_loses_the_day_at_every_duration():
    stations, table = province()
    hours = pd.date_range("2001-01-01", "2016-01-01", freq="360min").to_numpy("datetime64[s]")
    shares = [0, 0.7, 0.3, 0]
    series = [
        RainSeries(name, hours[:-1], hours[1:], np.kron(rows.precip_mm, shares), 360)
        for name, rows in table.groupby("station_id")
    ]
    result = screen_maxima(weighed_maxima(series, stations, MaximaSettings()).maxima, stations)
    assert set_aside(result) == set(WRONG)
    year = result.kept.query("station_id == 'g0' and year == 2005")
    assert list(year.duration_min) == [360, 720, 1440] and year.depth_mm.max() < 100


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "others", [{"g1": 25}, {"g1": 250, "g3": 180, "g4": 90}], ids=["alone", "shared"]
)
def test_a_cyclone_in_the_dry_season_stays_even_among_errors(seed, others):
    storm = {("g0", "2012-06-05"): 55, ("g0", "2012-06-06"): 283.4, ("g0", "2012-06-07"): 30}
    storm.update({(station, "2012-06-06"): depth for station, depth in others.items()})
    result = screened(*province(seed, {**WRONG, **storm}))[1]
    assert set_aside(result) == set(WRONG)
    assert "2012-06-06" in set(result.flags.query("check == 'very large'").date)


def test_keeping_a_year_restores_its_maximum_and_its_part_of_map():
    stations, table = province()
    series = read_series(table)
    tables = gather_records(Given(Result(stations), series=series), StudySettings()).tables()[:2]
    recorded = annual_maxima(series.series).stations.set_index("station_id").map_mm
    screen = prepare_network(*tables)
    kept = prepare_network(*tables, StudySettings(screen=ScreenSettings(keep="g0:2005")))
    assert screen.maxima.depth_mm.max() < 200 and kept.maxima.depth_mm.max() == pytest.approx(678)
    assert screen.stations.map_mm[0] == pytest.approx(recorded["g0"] - 1000 / 15, abs=0.1)
    assert kept.stations.map_mm[0] == pytest.approx(recorded["g0"])
    assert kept.stations.map_mm[5] == screen.stations.map_mm[5] < recorded["g5"]
    assert screen.with_all_kept().stations.map_mm[5] == pytest.approx(recorded["g5"])


def test_a_study_from_its_folder_equals_one_from_its_series(tmp_path):
    stations, table = province()
    quick = {"folds": 0, "simulations": 50}
    first = rr.run_study(stations, series=table, out=tmp_path / "a", cell_size_m=20_000, **quick)
    saved = first.saved("maxima").query("station_id == 'g0' and year == 2005").iloc[0]
    assert (saved.depth_mm, saved.date, saved.fate) == (600, "2005-07-20", "day set aside")
    assert saved.used_mm == pytest.approx(1.13 * saved.rest_mm) and "600 mm on" in saved.reason
    pd.testing.assert_frame_equal(rr.run_study(like=tmp_path / "a").table, first.table)
    for change in ({"keep": "g0:2005", "drop": "g1"}, {"screen": False}):
        again = rr.run_study(like=tmp_path / "a", **change).table
        anew = rr.run_study(stations, series=table, **quick, **change).table
        np.testing.assert_array_equal(again.depth_mm, anew.depth_mm)
        assert again.depth_mm.max() > 1.2 * first.table.depth_mm.max()


def test_damaged_evidence_is_refused():
    maxima = screened(*province())[0].maxima
    with pytest.raises(InputError, match="doubted_days of station g0"):
        screen_maxima(maxima.assign(doubted_days=maxima.doubted_days.str[:20]))


def test_irans_reports_lose_their_errors_and_keep_their_storms(shared):
    folder = shared / "data/iran_daily"
    stations = read_stations(folder / "stations.csv").table
    years = MaximaSettings(year_type="solar-hijri-water")
    result = screened(stations, folder / "daily.csv.gz", years)[1]
    checked = pd.read_csv(folder / "checked_days.csv").set_index(["station_id", "date"])
    verdicts = checked.verdict.reindex(list(set_aside(result)))
    assert (verdicts == "confirmed").sum() <= 2 and (verdicts == "wrong").mean() > 0.95
    assert result.kept.depth_mm.max() < 250


def test_sicilys_storms_stay(shared):
    folder = shared / "data/sicily"
    stations = read_stations(folder / "stations.csv").table
    assert not set_aside(screened(stations, folder / "series_hourly.csv.gz", MaximaSettings())[1])
