"""Storms told from errors, and wrong gauges from odd ones, in simulated and real annual maxima."""

import numpy as np
import pandas as pd
import pytest

from rain_regions.core.records.screening import ScreenSettings, screen_maxima
from rain_regions.core.settings.study import StudySettings
from rain_regions.core.spatial.covariates import Places
from rain_regions.core.study.network import prepare_network
from rain_regions.core.study.saved_records import value_fates
from rain_regions.core.tables.reading import read_maxima, read_stations
from rain_regions.examples.simulate import simulated_network

FIRST = "SIM-00000"
YEAR = ["station_id", "year"]


def nearest_ids(stations, count):
    distance = np.hypot(stations.lon - stations.lon[0], stations.lat - stations.lat[0])
    return list(stations.station_id[distance.nsmallest(count).index])


def times(maxima, ids, factor):
    depths = maxima.depth_mm * np.where(maxima.station_id.isin(ids), factor, 1)
    return maxima.assign(depth_mm=depths.round(1))


def with_slips(maxima, seed):
    """One station-year in 100 loses its decimal point. Also returns which."""
    year = maxima.groupby(YEAR).ngroup()
    slipped = (np.random.default_rng(seed).random(year.max() + 1) < 0.01)[year]
    depths = (maxima.depth_mm * np.where(slipped, 10, 1)).round(1)
    return maxima.assign(depth_mm=depths), years_of(maxima[slipped])


def years_of(rows):
    return set(zip(rows.station_id, rows.year))


def gross(screening):
    return years_of(screening.flags.query("check == 'gross error' and action == 'set aside'"))


def doubts(screening):
    rows = screening.gauge_flags
    return dict(zip(rows.index, zip(rows.doubt, rows.action)))


def real(shared, name):
    folder = shared / "data" / name
    return read_stations(folder / "stations.csv").table, read_maxima(
        folder / "annual_maxima.csv"
    ).table


@pytest.mark.parametrize("seed", range(3))
def test_slipped_decimal_points_are_found_and_nothing_else(seed):
    stations, maxima = simulated_network(60, seed)
    dirty, slipped = with_slips(maxima, seed)
    found = gross(screen_maxima(dirty, stations))
    assert found <= slipped and len(found) >= 0.9 * len(slipped) > 5


@pytest.mark.parametrize("daily_only", [False, True])
@pytest.mark.parametrize("peaks", [[8], [11, 8, 5, 3]], ids=["alone", "shared"])
@pytest.mark.parametrize("seed", range(2))
def test_a_hurricane_stays_even_among_errors(seed, peaks, daily_only):
    stations, maxima = simulated_network(60, seed)
    maxima = maxima[maxima.duration_min >= (1440 if daily_only else 0)]
    usual = maxima.groupby(["station_id", "duration_min"]).depth_mm.transform("median")
    dirty = with_slips(maxima, seed)[0]
    for station, peak in zip(nearest_ids(stations, 4), peaks):
        storm = (usual * peak ** (np.log(maxima.duration_min) / np.log(1440))).round() + 0.3
        dirty.loc[(maxima.station_id == station) & (maxima.year == 2018), "depth_mm"] = storm
    result = screen_maxima(dirty, stations)
    assert (FIRST, 2018) in years_of(result.flags.query("check == 'very large'"))
    assert not {(station, 2018) for station in nearest_ids(stations, len(peaks))} & gross(result)


def test_a_slip_at_one_duration_costs_only_that_value():
    stations, maxima = simulated_network(20, 1)
    slip = (maxima.station_id == FIRST) & (maxima.year == 2015) & (maxima.duration_min == 360)
    dirty = maxima.assign(depth_mm=maxima.depth_mm.mask(slip, 10 * maxima.depth_mm))
    kept = screen_maxima(dirty, stations).kept.query("station_id == @FIRST and year == 2015")
    assert set(maxima.duration_min) - set(kept.duration_min) == {360}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("unit", [2.54, 10, 25.4])
def test_two_neighbours_in_a_wrong_unit_do_not_hide_each_other(seed, unit):
    stations, maxima = simulated_network(40, seed)
    pair = nearest_ids(stations, 2)
    found = doubts(screen_maxima(times(maxima, pair, unit ** (-1) ** seed), stations))
    assert found == dict.fromkeys(pair, (f"unit ({unit:g})", "set aside"))


def test_a_summit_is_used_and_doubted():
    stations, maxima = simulated_network(40, 1)
    stations.loc[0, "elevation_m"] += 1200
    for map_mm in (2.8 * stations.map_mm[0], np.nan):
        stations.loc[0, "map_mm"] = map_mm
        network = prepare_network(stations, times(maxima, [FIRST], 2.4))
        assert list(network.stations.loc[0, ["status", "doubt"]]) == [
            "used",
            "unlike its neighbours",
        ]
    assert [c.gauges for c in network.gauge_cautions() if c.kind == "doubted-gauge"] == [(0,)]
    assert network.with_doubts_dropped().stations.status[0] == "gauge set aside"


def test_a_wrong_map_is_set_aside_and_spoils_no_surface_unless_kept():
    stations, maxima = simulated_network(40, 2)
    right = stations.map_mm[0]
    stations.loc[0, "map_mm"] *= 10
    network = prepare_network(stations, maxima)
    assert list(network.stations.loc[0, ["status", "doubt"]]) == ["gauge set aside", "MAP"]
    there = Places.at(stations.lon.to_numpy()[:1], stations.lat.to_numpy()[:1])
    assert np.exp(network.covariates.at(there).log_map) == pytest.approx(right, rel=0.2)
    fates = value_fates(maxima, network)[maxima.station_id == FIRST]
    assert set(fates.fate) == {"set aside"} and fates.reason.str.contains("MAP").all()
    kept = prepare_network(stations, maxima, StudySettings(screen=ScreenSettings(keep=FIRST)))
    for overruled in (kept, network.with_all_kept()):
        assert list(overruled.stations.loc[0, ["status", "doubt"]]) == ["used", "MAP"]
        assert overruled.stations.map_mm[0] == stations.map_mm[0]


def test_twins_are_doubted_and_a_gauge_listed_twice_counts_once():
    stations, maxima = simulated_network(20, 3)
    copy = maxima.query("station_id == @FIRST and year > 2011").assign(station_id="copy")
    maxima = pd.concat([maxima, copy])
    twin = "twin of another gauge"
    for shift, expected in (
        (0.0, {"copy": (twin, "set aside")}),
        (0.3, dict.fromkeys(["copy", FIRST], (twin, "flagged"))),
    ):
        other = stations[:1].assign(station_id="copy", lon=stations.lon[0] + shift)
        assert doubts(screen_maxima(maxima, pd.concat([stations, other]))) == expected


def test_a_break_in_the_record_is_doubted():
    stations, maxima = simulated_network(20, 3)
    longest = maxima.station_id.value_counts().index[0]
    later = (maxima.station_id == longest) & (maxima.year > 2000)
    result = screen_maxima(
        maxima.assign(depth_mm=maxima.depth_mm * np.where(later, 2.54, 1)), stations
    )
    assert doubts(result) == {longest: ("break in the record", "flagged")}


def test_the_variants_equal_the_runs_that_they_stand_for():
    stations, maxima = simulated_network(30, 4)
    dirty = times(with_slips(maxima, 4)[0], [FIRST], 2.54)
    network = prepare_network(stations, dirty)
    unscreened = prepare_network(stations, dirty, StudySettings(screen=ScreenSettings(False)))
    pd.testing.assert_frame_equal(network.with_all_kept().lmoments, unscreened.lmoments)
    pd.testing.assert_frame_equal(network.with_all_kept().stations, unscreened.stations)
    strict = unscreened.with_doubts_dropped()
    assert len(strict.maxima) <= len(network.maxima) < len(unscreened.maxima)
    assert FIRST not in set(strict.gauges.station_id)


def test_records_that_give_nothing_to_judge_by_pass():
    stations, maxima = simulated_network(6, 1)
    for table in (maxima[:1], maxima.assign(depth_mm=0.0), maxima[maxima.year == 2020]):
        for places in (
            None,
            stations,
            stations.assign(lon=np.nan),
            stations.assign(lon=59, lat=35),
        ):
            assert len(screen_maxima(table, places).kept) == len(table)


@pytest.mark.parametrize("name", ["spain", "iran_synop", "sicily", "las_vegas"])
def test_clean_real_networks_keep_their_storms_and_gauges(shared, name):
    stations, maxima = real(shared, name)
    result = screen_maxima(maxima, stations)
    assert not gross(result) and "set aside" not in set(result.gauge_flags.action)
    assert len(result.gauge_flags) < 0.06 * len(stations)


def test_vigo_is_found_five_degrees_from_home(shared):
    stations, maxima = real(shared, "spain")
    is_vigo = stations.name.str.contains("VIGO")
    result = screen_maxima(maxima, stations.assign(lon=stations.lon + 5 * is_vigo))
    assert doubts(result) == {
        stations.station_id[is_vigo].item(): ("position", "set aside"),
        "2462": ("unlike its neighbours", "flagged"),
    }
