"""Depths, bands and limits from one gauge, against the truth of simulated records."""

import numpy as np
import pandas as pd
import pytest

from rain_regions.benchmarks.single_gauges import change_excluded, parent, scores, simulated_maxima
from rain_regions.core.choices import CORRECTED_GEV
from rain_regions.core.climate.limits import change_limits
from rain_regions.core.climate.runs import Case
from rain_regions.core.climate.scenarios import quantile_ratio
from rain_regions.core.daily.calibration import Calibration
from rain_regions.core.daily.settings import SubdailySettings
from rain_regions.core.daily.subdaily import subdaily_ddf
from rain_regions.core.ddf.at_site import AtSiteSettings, analyse_at_site
from rain_regions.core.ddf.table import ddf_table
from rain_regions.core.frequency.site_fit import fit_site
from rain_regions.core.frequency.site_samples import SiteSample, fit_gauge


@pytest.mark.parametrize("shape", [-0.2, 0.0, 0.1])
@pytest.mark.parametrize(("years", "most_bias"), [(10, 17), (30, 8), (50, 6)])
def test_the_at_site_default_aims_at_the_true_depth(shape, years, most_bias):
    settings = AtSiteSettings(candidates=(), return_periods_yr=[100], bootstrap_samples=100)
    ddf = analyse_at_site(simulated_maxima(shape, years, 250), settings).ddf
    found = scores(ddf, parent(shape).return_level(100))
    assert -0.7 * most_bias < found["median"] < most_bias
    assert 86 <= found["coverage"] <= 98


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.2])
def test_a_long_record_outweighs_the_prior(shape):
    depth = parent(shape).quantile((np.arange(3000) + 0.5) / 3000)
    fitted = fit_site(CORRECTED_GEV, depth).depths([2, 10, 100])
    assert fitted == pytest.approx(parent(shape).return_level([2, 10, 100]), rel=0.02)


def test_neighbouring_durations_share_their_tail():
    years = np.arange(30)
    gauge = {
        minutes: SiteSample(years, parent(shape).quantile((years + 0.5) / 30))
        for minutes, shape in ((60.0, -0.3), (120.0, 0.1))
    }
    alone = [fit_site(CORRECTED_GEV, sample.depth_mm) for sample in gauge.values()]
    heavy, light = (fit.distribution.shape[0] for fit in alone)
    first, second = (fit.distribution.shape[0] for fit in fit_gauge(CORRECTED_GEV, gauge))
    assert heavy < first < second < light and second - first < (light - heavy) / 3


def test_dry_years_lower_the_depth_and_its_band():
    wet = parent(-0.1).quantile((np.arange(20) + 0.5) / 20)
    fit = fit_site(CORRECTED_GEV, [*wet, *[0] * 20])
    assert fit.depths(20) == pytest.approx(fit_site(CORRECTED_GEV, wet).depths(10))
    draws = fit.depth_draws(40, [2, 20], 0, np.random.default_rng(0))
    assert (draws[:, 0] == 0).mean() == pytest.approx(0.5, abs=0.05)
    assert np.median(draws[:, 1]) == pytest.approx(fit.depths(20)[0], rel=0.02)


def test_daily_readings_give_the_true_day_and_a_band_that_holds_the_true_hour():
    """Each gauge's true exponent puts its hour about 35 % from that of the fixed 1/3."""
    maxima = simulated_maxima(-0.2, 30, 400).drop(columns="step_min")
    settings = SubdailySettings(durations_min=[60, 1440], return_periods_yr=[2, 100])
    ddf = subdaily_ddf(maxima.assign(depth_mm=maxima.depth_mm / 1.13), settings).ddf
    off = np.random.default_rng(5).lognormal(0, 0.38, 400)[ddf.site_id.astype(int)]
    share = np.where(ddf.duration_min == 60, off / 24 ** (1 / 3), 1)
    true_mm = share * parent(-0.2).return_level(ddf.return_period_yr)
    for rows in ddf.groupby(["duration_min", "return_period_yr"]).indices.values():
        found = scores(ddf.iloc[rows], true_mm[rows])
        assert abs(found["median"]) < 6 and 85 <= found["coverage"] <= 96


def test_recorders_narrow_the_band_only_as_far_as_they_reach():
    daily = simulated_maxima(-0.1, 40, 8)

    def width(durations, gauges=8):
        own = daily[daily.station_id.astype(int) < gauges]
        recording = pd.concat(
            own.assign(duration_min=t, depth_mm=own.depth_mm * (t / 1440) ** 0.3) for t in durations
        )
        calibration = Calibration(recording=recording) if gauges else Calibration(0.3)
        settings = SubdailySettings("modified-imd", durations_min=[60], return_periods_yr=[2])
        ddf = subdaily_ddf(daily, settings, calibration).ddf
        return (ddf.upper_mm / ddf.lower_mm).mean()

    assert width([60, 1440]) < width([60, 1440], 1) < width([60, 1440], 0)
    assert width([720, 1440]) > 1.5 * width([60, 1440])


def test_a_climate_that_did_not_change_seldom_seems_to():
    before, after = (simulated_maxima(-0.2, 30, 300, seed) for seed in (1, 2))
    today = ddf_table(["0"], [1440], [2, 10, 100], np.array([30.0, 50, 90]))
    changes = quantile_ratio(today, [Case("future", "", "", before, after)]).changes
    excluded = (changes.change_lower_pct > 0) | (changes.change_upper_pct < 0)
    assert excluded.groupby(changes.return_period_yr).mean().between(0.03, 0.13).all()


def test_the_limits_hold_a_true_change_and_can_show_it():
    assert change_excluded(-0.2, 30, 300, factor=1.3).between(3, 14).all()
    depth = parent(-0.1).quantile((np.arange(500) + 0.5) / 500)
    fits = (fit_site("gumbel-moments", sample) for sample in (depth, 1.3 * depth))
    low, high = change_limits(*fits, np.array([2.0, 100]), np.random.default_rng(0))
    assert ((low > 1) & (low < 1.3) & (high > 1.3)).all()


def test_more_dry_years_alone_are_within_the_limits_of_chance():
    wet = parent(0).quantile((np.arange(26) + 0.5) / 26)
    fits = (fit_site("gumbel-moments", [*wet, *[0] * dry]) for dry in (2, 6))
    low, high = change_limits(*fits, np.array([2.0, 100]), np.random.default_rng(0))
    assert (low < 1).all() and (high > 1).all() and (high < 1.5).all()
