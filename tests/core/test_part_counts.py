"""Exceedances by part of the area, counted against estimates that the test gives."""

import numpy as np
import pandas as pd
import pytest

from rain_regions.core.frequency.distributions import Distribution
from rain_regions.core.report.validation import parts_section
from rain_regions.core.study.part_counts import count_by_part, parts_of
from rain_regions.core.study.study import open_study

YEARS = 50
LON, LAT = (axis.ravel() for axis in np.meshgrid(58 + np.arange(8) / 2, 25 + np.arange(5) / 2))
GAUGES = pd.DataFrame({"station_id": [f"G{row}" for row in range(40)], "lon": LON, "lat": LAT})
GAUGES = GAUGES.assign(map_mm=200.0, elevation_m=np.nan)
IS_SOUTH = LAT == 25
LIGHT, HEAVY = Distribution("gev", 30, 8, 0), Distribution("gev", 30, 12, -0.35)


def maxima_of(depth_mm):
    """From depths shaped (gauge, year)."""
    return pd.DataFrame(
        {
            "station_id": np.repeat(GAUGES.station_id.to_numpy(), YEARS),
            "year": np.tile(1970 + np.arange(YEARS), len(GAUGES)),
            "duration_min": 1440.0,
            "depth_mm": depth_mm.ravel(),
        }
    )


def estimates_of(depth_mm, expected_factor=1):
    return GAUGES[["station_id"]].assign(
        duration_min=1440.0, depth_mm=depth_mm, expected_mm=depth_mm * expected_factor
    )


def chances(seed=0):
    return np.random.default_rng(seed).random((len(GAUGES), YEARS))


def counted(maxima, estimates, gauges=GAUGES):
    return count_by_part(gauges, maxima, estimates, hidden=True)


def test_parts_follow_position_and_what_is_known_of_the_ground():
    parts = parts_of(GAUGES)
    assert (parts["the south"] == IS_SOUTH).all() and len(parts) == 9
    low = parts_of(GAUGES.assign(elevation_m=[np.nan, *range(39)]))["the lowest ground"]
    assert np.flatnonzero(low).tolist() == list(range(1, 9))


def test_a_part_whose_estimates_are_too_low_is_cautioned_at_rare_periods():
    depths, given = LIGHT.quantile(chances()), LIGHT.return_level(np.where(IS_SOUTH, 8, 50))
    found = counted(maxima_of(depths), estimates_of(given))
    south = found.table.set_index("part").loc["the south"]
    assert (south.station_years, south.exceedances_due, south.verdict) == (400, 8, "too many")
    assert south.exceedances == (depths > given[:, None])[IS_SOUTH].sum()
    is_cautioned = np.isin(np.arange(len(GAUGES)), found.caution.gauges)
    assert is_cautioned[IS_SOUTH].all() and is_cautioned[~IS_SOUTH].mean() < 0.5
    assert found.caution.values["parts"][0] == "the south"
    assert [found.caution.bears_on(60, years) for years in (10, 25, 100)] == [False, True, True]
    assert "the south" in parts_section(found).blocks[0].items[0]


def test_a_heavy_tail_is_cautioned_only_while_the_estimates_miss_it():
    depths = np.where(IS_SOUTH[:, None], HEAVY.quantile(chances()), LIGHT.quantile(chances()))

    def with_south_exceeded(times):
        south_mm = np.sort(depths[IS_SOUTH], axis=None)[-times - 1]
        given = np.where(IS_SOUTH, south_mm, LIGHT.return_level(100))
        return counted(maxima_of(depths), estimates_of(given, 1.1))

    missed = with_south_exceeded(13).table.set_index("part").loc["the south"]
    assert missed.p_value > 0.1 and missed.verdict == "too many, and a heavier tail"
    assert with_south_exceeded(8).caution is None


def test_one_storm_over_many_gauges_is_not_many_exceedances():
    estimates = estimates_of(LIGHT.return_level(50.0))
    together = 0.9 * chances()
    together[IS_SOUTH] = together[0]
    together[IS_SOUTH, :3] = 0.985, 0.99, 0.995
    apart = together.copy()
    apart[IS_SOUTH] = [np.roll(together[0], 6 * gauge) for gauge in range(8)]
    shared, separate = (counted(maxima_of(LIGHT.quantile(p)), estimates) for p in (together, apart))
    assert shared.table.exceedances.equals(separate.table.exceedances)
    assert shared.table.p_value.min() > 0.1 and separate.table.p_value.min() < 0.01


def test_a_storm_counts_once_however_many_durations_it_has():
    tables = maxima_of(LIGHT.quantile(chances())), estimates_of(LIGHT.return_level(20.0))
    twice = [pd.concat([table, table.assign(duration_min=60.0)]) for table in tables]
    pd.testing.assert_frame_equal(counted(*twice).table, counted(*tables).table)


def test_right_estimates_seldom_raise_it():
    estimates = estimates_of(HEAVY.return_level(50.0))
    found = [counted(maxima_of(HEAVY.quantile(chances(seed))), estimates) for seed in range(40)]
    assert sum(each.caution is not None for each in found) <= 6


@pytest.mark.parametrize("hidden", [True, False])
def test_the_report_says_what_was_counted_or_why_nothing_was(hidden):
    maxima, estimates = maxima_of(LIGHT.quantile(chances())), estimates_of(500.0)
    blocks = parts_section(count_by_part(GAUGES, maxima, estimates, hidden=hidden)).blocks
    assert blocks[0].startswith("No part") and ("no cross-validation" in blocks[1]) != hidden
    few = count_by_part(GAUGES.head(9), maxima, estimates.head(9), hidden=hidden)
    assert few.caution is None and "10 gauges or more" in parts_section(few).blocks[0]


def test_a_folder_keeps_the_counts_and_the_trend_also_without_folds(cli, tmp_path):
    rising = LIGHT.quantile(chances()) * 1.01 ** np.arange(YEARS)
    GAUGES.head(16).to_csv(tmp_path / "stations.csv", index=False)
    maxima_of(rising).to_csv(tmp_path / "maxima.csv", index=False)
    tables = ["--stations", tmp_path / "stations.csv", "--maxima", tmp_path / "maxima.csv"]
    quick = ["--folds", 0, "--simulations", 20, "--cell-size", 20_000]
    status, notes = cli("study", *tables, *quick, "--out", tmp_path / "first")
    assert status == 0, notes
    study = open_study((tmp_path / "first").rename(tmp_path / "moved"))
    (trend,) = study.saved("trend").itertuples()
    assert trend.verdict == "rising" and trend.change_percent == pytest.approx(10.5, abs=2)
    assert any("assume no trend" in note for note in study.notes)
    parts = study.saved("part_exceedances")
    assert len(parts) and np.allclose(parts.exceedances_due, parts.gauges * YEARS / 50, atol=0.1)
    report = (tmp_path / "moved" / "report.html").read_text("utf-8")
    assert "There was no cross-validation" in report and f"{trend.change_percent:+.1f}" in report
