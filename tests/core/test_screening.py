"""The screen of annual maxima."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rain_regions.core.errors import InputError
from rain_regions.core.records.screen_checks import mann_kendall, pettitt
from rain_regions.core.records.screening import ScreenSettings, screen_maxima
from rain_regions.core.tables.reading import read_maxima, read_stations
from rain_regions.examples.simulate import simulated_network

FIRST = "SIM-00000"
# The Nile's flow at Aswan from 1871, whose level is known to have dropped after 1898.
NILE = [
    1120, 1160, 963, 1210, 1160, 1160, 813, 1230, 1370, 1140, 995, 935, 1110, 994, 1020, 960, 1180,
    799, 958, 1140, 1100, 1210, 1150, 1250, 1260, 1220, 1030, 1100, 774, 840, 874, 694, 940, 833,
    701, 916, 692, 1020, 1050, 969, 831, 726, 456, 824, 702, 1120, 1100, 832, 764, 821,
]  # fmt: skip


@pytest.fixture
def network():
    stations, maxima = simulated_network(20, seed=1)
    return stations.assign(map_mm=600.0), maxima


def scaled(maxima, factor, year=None):
    rows = (maxima.station_id == FIRST) & ((maxima.year == year) | (year is None))
    return maxima.assign(depth_mm=maxima.depth_mm.mask(rows, maxima.depth_mm * factor))


def findings(result):
    rows = result.flags[result.flags.station_id == FIRST]
    return set(zip(rows.check, rows.action))


def real(shared, name):
    folder = shared / "data" / name
    maxima = read_maxima(folder / "annual_maxima.csv").table
    return maxima, screen_maxima(maxima, read_stations(folder / "stations.csv").table)


def test_norways_known_errors_are_found(shared):
    flags = real(shared, "norway")[1].flags
    gross = flags[(flags.check == "gross error") & (flags.year == 2015)]
    assert set(gross.station_id) == {"26500", "26580", "26590"}
    assert set(gross.action) == {"set aside"}


def test_canada_loses_little_and_keeps_its_record_storm(shared):
    maxima, result = real(shared, "canada")
    assert 1 - len(result.kept) / len(maxima) < 0.005
    assert result.kept.depth_mm.max() == maxima.depth_mm.max()


def test_clean_simulated_records_are_nearly_all_kept():
    stations, maxima = simulated_network(150, seed=3)
    assert len(screen_maxima(maxima, stations).kept) > 0.995 * len(maxima)


@pytest.mark.parametrize(
    ("factor", "year", "check"),
    [(30, 2015, "gross error"), (0.05, 2015, "part-year"), (0, 2015, "part-year"),
     (1 / 25.4, None, "wrong units"), (10, None, "wrong units")],
)  # fmt: skip
def test_faults_are_set_aside_unless_overruled(network, factor, year, check):
    stations, maxima = network
    faulty = scaled(maxima, factor, year)
    result = screen_maxima(faulty, stations)
    assert (check, "set aside") in findings(result)
    assert not (result.kept.query("station_id == @FIRST").year == 2015).any()
    for settings in (ScreenSettings(keep=FIRST), ScreenSettings(enabled=False)):
        overruled = screen_maxima(faulty, stations, settings)
        assert (check, "kept at your request") in findings(overruled)
        assert (overruled.kept.station_id == FIRST).sum() == (maxima.station_id == FIRST).sum()


def test_a_dry_year_at_an_arid_station_is_kept(network):
    stations, maxima = network
    result = screen_maxima(scaled(maxima, 0, 2015), stations.assign(map_mm=90.0))
    assert ("part-year", "flagged") in findings(result)
    assert len(result.kept) == len(maxima)


def test_intensities_taken_for_depths_are_refused(network):
    maxima = network[1].assign(depth_mm=lambda rows: 60 * rows.depth_mm / rows.duration_min)
    with pytest.raises(InputError, match="intensities"):
        screen_maxima(maxima)


def test_a_whole_network_in_inches_is_doubted(network):
    notes = screen_maxima(network[1].assign(depth_mm=network[1].depth_mm / 25.4)).notes
    assert any("wrong units" in note for note in notes)


def test_repeats_copies_and_falling_depths(network):
    maxima = network[1]
    year = maxima[(maxima.station_id == FIRST) & (maxima.year == 2020)]
    falling = year.tail(2).assign(year=1900, depth_mm=[30.0, 25.0])
    faulty = pd.concat([maxima, year.head(1).assign(depth_mm=0.1), year.assign(year=1901), falling])
    result = screen_maxima(faulty)
    expected = {
        ("duplicate", "set aside"),
        ("duplicate", "flagged"),
        ("falls with duration", "flagged"),
    }
    assert expected <= findings(result)
    assert len(result.kept.merge(year)) == len(year)


def test_a_shift_in_level_is_flagged_and_kept():
    maxima = pd.DataFrame(
        {"station_id": FIRST, "year": np.arange(1871, 1921), "duration_min": 1440.0}
    )
    result = screen_maxima(maxima.assign(depth_mm=np.array(NILE) / 20))
    assert findings(result) == {("trend", "flagged"), ("change point", "flagged")}
    assert "after 1898" in " ".join(result.flags.reason)
    assert len(result.kept) == len(NILE)


def test_mann_kendall_matches_kendalls_tau_but_for_the_continuity_correction():
    score, _ = mann_kendall(np.array(NILE))
    total = np.sign(np.tril(np.subtract.outer(NILE, NILE))).sum()
    chance = stats.kendalltau(np.arange(len(NILE)), NILE, method="asymptotic").pvalue
    assert score * total / (total + 1) == pytest.approx(stats.norm.ppf(chance / 2))
    assert mann_kendall(np.ones(20)) == (0, 1)
    assert pettitt(np.ones(20))[1] == 1


def test_lists_name_what_is_not_there(network):
    dropped = screen_maxima(network[1], settings=ScreenSettings(drop=f"{FIRST}:2020"))
    assert ("your list", "set aside") in findings(dropped)
    with pytest.raises(InputError, match="'nowhere:2001' is not in the maxima"):
        screen_maxima(network[1], settings=ScreenSettings(keep="nowhere:2001"))


def test_a_zero_beside_a_wet_day_is_no_dry_year(network):
    stations, maxima = network
    missed = (maxima.station_id == FIRST) & (maxima.year == 2015) & (maxima.duration_min < 120)
    faulty = maxima.assign(depth_mm=maxima.depth_mm.mask(missed, 0))
    result = screen_maxima(faulty, stations.assign(map_mm=90.0))
    assert ("missed rain", "set aside") in findings(result)
    assert len(result.kept) == len(maxima) - missed.sum()


def test_a_wet_coast_beside_a_desert_is_not_in_the_wrong_units(network):
    stations = network[0].assign(map_mm=np.where(network[0].station_id == FIRST, 1500.0, 80.0))
    assert ("wrong units", "set aside") not in findings(
        screen_maxima(scaled(network[1], 9), stations)
    )
