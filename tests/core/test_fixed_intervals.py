"""Daily maxima are screened and corrected once, and inferred depths say so in every later step."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from rain_regions.benchmarks.single_gauges import simulated_maxima
from rain_regions.core.climate.factors import parse_change_factors
from rain_regions.core.climate.scenarios import apply_factors
from rain_regions.core.daily.calibration import Calibration
from rain_regions.core.daily.maxima import daily_maxima
from rain_regions.core.daily.scaling import calibrate_scaling
from rain_regions.core.daily.settings import SubdailySettings
from rain_regions.core.daily.subdaily import subdaily_ddf
from rain_regions.core.ddf.at_site import AtSiteSettings, analyse_at_site
from rain_regions.core.ddf.sherman import fit_idf
from rain_regions.core.errors import InputError
from rain_regions.core.records.screening import ScreenSettings
from rain_regions.core.storms.curves import carried_warnings, depth_curves
from rain_regions.core.tables.ddf_workbook import write_ddf_workbook
from rain_regions.core.tables.reading import read_ddf, read_series
from rain_regions.core.tables.schemas import DDF_COLUMNS

SLIDING = simulated_maxima(-0.1, 30, 1)
HOURLY = SLIDING.assign(duration_min=60.0, depth_mm=SLIDING.depth_mm / 24**0.3)
DEPTHS = ["depth_mm", "lower_mm", "upper_mm"]


@pytest.mark.parametrize(
    ("step", "typed", "factor", "told"),
    [
        (0, None, 1, "corrected already, as step_min says"),
        (0, 1.13, 1, "corrected already, as step_min says"),
        (1440, None, 1.13, "multiplied by 1.13 at 0"),
        (1440, 1.1, 1.1, "multiplied by 1.1 at 0"),
        (1440, 1, 1, "fixed-day factor is 1"),
        (360, None, 1.01625, "up to 1.02"),
        (np.nan, None, 1.13, "taken as read at a fixed hour"),
        (np.nan, 1, 1, "fixed-day factor is 1"),
    ],
)
def test_a_daily_gauge_is_corrected_once(step, typed, factor, told):
    result = subdaily_ddf(SLIDING.assign(step_min=step), SubdailySettings(fixed_day_factor=typed))
    expected = factor * subdaily_ddf(SLIDING).ddf[DEPTHS].to_numpy()
    assert result.ddf[DEPTHS].to_numpy() == pytest.approx(expected)
    gauge = result.gauges.iloc[0]
    assert gauge.fixed_day_factor == pytest.approx(factor)
    assert gauge.mean_daily_max_mm == pytest.approx(SLIDING.depth_mm.mean())
    assert told in " ".join(result.notes)


def test_each_row_has_its_own_step_and_a_recorder_is_not_taken_for_a_daily_gauge():
    is_old = SLIDING.year < 1965
    mixed = SLIDING.assign(
        step_min=1440.0 * is_old, depth_mm=SLIDING.depth_mm / np.where(is_old, 1.13, 1)
    )
    recorder = pd.concat([SLIDING, HOURLY]).assign(station_id="R", step_min=np.nan)
    ddf = subdaily_ddf(pd.concat([mixed, recorder])).ddf
    assert ddf.depth_mm.to_numpy() == pytest.approx(np.tile(subdaily_ddf(SLIDING).ddf.depth_mm, 2))


@pytest.mark.parametrize(("hours", "factor"), [(24, 1.13), (1, 1.0011)])
def test_a_series_is_corrected_for_its_own_step(hours, factor):
    times = pd.date_range("1990-01-01", "2001-01-01", freq=f"{60 * hours}min")
    rain = np.random.default_rng(0).gamma(0.2 * hours / 24, 12, len(times)).round(1)
    series = read_series(pd.DataFrame({"time": times, "precip_mm": rain})).series
    maxima = daily_maxima(series)
    assert not any("fixed-interval" in note for note in maxima.notes)
    assert subdaily_ddf(maxima.table).gauges.fixed_day_factor[0] == pytest.approx(factor, abs=1e-4)


@pytest.mark.parametrize(
    ("step", "rule", "factor", "told"),
    [
        (0, "whole-days", 1, ""),
        (1440, "stated", 1.13, "were corrected"),
        (1440, "none", 1, "No fixed-interval"),
        (np.nan, "stated", 1, "No fixed-interval"),
        (np.nan, "whole-days", 1.13, "were corrected"),
    ],
)
def test_at_site_maxima_are_corrected_once(step, rule, factor, told):
    result = analyse_at_site(SLIDING.assign(step_min=step), AtSiteSettings(fixed_intervals=rule))
    expected = factor * analyse_at_site(SLIDING).ddf[DEPTHS].to_numpy()
    assert result.ddf[DEPTHS].to_numpy() == pytest.approx(expected)
    assert [told in note for note in result.notes if "fixed" in note] == [True] * bool(told)


def test_recorders_with_fixed_steps_give_the_exponent_of_sliding_maxima():
    recorder = pd.concat([SLIDING, HOURLY.assign(step_min=60.0, depth_mm=HOURLY.depth_mm / 1.13)])
    assert calibrate_scaling(recorder).gauges.imd_exponent[0] == pytest.approx(0.3)
    used = subdaily_ddf(SLIDING, SubdailySettings("modified-imd"), Calibration(recording=recorder))
    assert used.gauges.exponent[0] == pytest.approx(0.3)


@pytest.mark.parametrize("step", [-1, 2880, "daily"])
@pytest.mark.parametrize("analyse", [analyse_at_site, subdaily_ddf])
def test_an_impossible_step_is_refused(analyse, step):
    with pytest.raises(InputError, match=f"step_min of {step} for 1440 min"):
        analyse(SLIDING.assign(step_min=step))


def test_a_gross_error_is_set_aside_unless_the_user_keeps_it():
    is_slip = SLIDING.year == 1960
    maxima = SLIDING.assign(depth_mm=SLIDING.depth_mm.mask(is_slip, 3000))
    result = subdaily_ddf(maxima)
    pd.testing.assert_frame_equal(result.ddf, subdaily_ddf(SLIDING[~is_slip]).ddf)
    assert any("0 1960 (gross error, set aside" in note for note in result.notes)
    for screen in (ScreenSettings(keep="0:1960"), ScreenSettings(enabled=False)):
        assert (
            subdaily_ddf(maxima, replace(SubdailySettings(), screen=screen)).gauges.years[0] == 30
        )


def test_inferred_depths_say_so_in_every_later_step(tmp_path):
    ddf = subdaily_ddf(SLIDING, SubdailySettings(durations_min=[30, 60, 1440])).ddf
    assert list(ddf) == [*DDF_COLUMNS, "basis"]
    assert ((ddf.basis == "recorded") == (ddf.duration_min == 1440)).all()
    bell = subdaily_ddf(SLIDING, SubdailySettings("bell")).ddf
    assert set(bell.basis) == {"inferred"} and (bell.upper_mm > 1.5 * bell.depth_mm).all()
    ddf.assign(expected_mm=1.1 * ddf.depth_mm).to_csv(tmp_path / "ddf.csv", index=False)
    future = apply_factors(read_ddf(tmp_path / "ddf.csv").table, parse_change_factors("1.2")).ddf
    assert list(future)[-3:] == ["change_pct", "basis", "expected_mm"]
    assert future.expected_mm.to_numpy() == pytest.approx(1.1 * future.depth_mm)
    assert set(fit_idf(future).ddf.basis) == {"inferred"}
    for notes in (
        carried_warnings(depth_curves(future)),
        write_ddf_workbook(future, tmp_path / "ddf.xlsx"),
    ):
        assert len(notes) == 1 and "60 min are inferred" in notes[0]
