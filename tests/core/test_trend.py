"""The test of the whole network for a trend, on simulated gauges that share storms."""

import numpy as np
import pandas as pd
import pytest

from rain_regions.benchmarks.trend import simulated_maxima, trends_of
from rain_regions.core.notes import Information
from rain_regions.core.report.trend import trend_section
from rain_regions.core.study.trend import duration_trend, network_trend


def maxima_of(**case):
    return simulated_maxima(np.random.default_rng(4), **case)


@pytest.mark.parametrize("case", [{"correlation": 0.8}, {"years": 50, "changing": True}])
def test_shared_storms_and_wetter_new_gauges_raise_one_false_alarm_in_ten(case):
    trends = trends_of(100, **case)
    assert len(trends) == 100
    assert 3 <= (trends.verdict != "no clear trend").sum() <= 17


@pytest.mark.parametrize(("change", "verdict"), [(8, "rising"), (-8, "falling")])
def test_a_planted_trend_is_recovered_from_a_changing_network(change, verdict):
    trends = trends_of(20, years=60, correlation=0.1, changing=True, change_percent=change)
    assert trends.change_percent.mean() == pytest.approx(change, abs=1.5)
    assert ((trends.lower_percent < change) & (change < trends.upper_percent)).sum() >= 15
    assert (trends.verdict == verdict).sum() >= 12


def test_copies_of_a_gauge_add_no_evidence():
    one = maxima_of().query("station_id == '0'")
    alone = duration_trend(one)
    copied = duration_trend(pd.concat([one.assign(station_id=name) for name in "abcdefgh"]))
    assert (copied.gauges, copied.p_value) == (8, alone.p_value)
    assert copied.upper_percent == pytest.approx(alone.upper_percent, abs=0.05)


def test_time_run_backward_gives_the_opposite_slope():
    maxima = maxima_of(years=12)
    forward, backward = (
        duration_trend(maxima),
        duration_trend(maxima.assign(year=4000 - maxima.year)),
    )
    product = (1 + forward.change_percent / 100) * (1 + backward.change_percent / 100)
    assert product == pytest.approx(1, abs=0.003)


def test_neither_the_calendar_nor_the_order_of_rows_changes_it():
    maxima = maxima_of(change_percent=5)
    gregorian = duration_trend(maxima)
    assert (gregorian.first_year, gregorian.last_year, gregorian.years) == (1970, 1999, 30)
    mixed = maxima.assign(year=maxima.year - 621 * (maxima.station_id < "2"))
    assert duration_trend(mixed.sample(frac=1, random_state=1)) == gregorian
    hijri = duration_trend(maxima.assign(year=maxima.year - 621))
    assert (hijri.first_year, hijri.change_percent) == (1349, gregorian.change_percent)


def test_a_gross_error_and_a_dry_year_hardly_move_it():
    maxima = maxima_of()
    spoiled = maxima.copy()
    spoiled.loc[[0, 29], "depth_mm"] = 0, 5000
    found = duration_trend(spoiled).change_percent
    assert found == pytest.approx(duration_trend(maxima).change_percent, abs=1)


def test_short_and_long_storms_are_tested_apart_and_only_a_clear_trend_warns():
    daily = maxima_of(years=40, correlation=0)
    flat = pd.concat([daily, daily.assign(year=4019 - daily.year)])
    hourly = daily.assign(duration_min=30.0, depth_mm=daily.depth_mm * 1.01**daily.year / 1e9)
    sparse = hourly.head(40).assign(duration_min=60.0)
    found = network_trend(pd.concat([flat, hourly, sparse]))
    assert found.table[["duration_min", "verdict"]].to_numpy().tolist() == [
        [30, "rising"],
        [1440, "no clear trend"],
    ]
    assert "too low for today's climate" in found.note() and "assume no trend" in found.note()
    assert not isinstance(found.note(), Information)
    assert isinstance(network_trend(flat).note(), Information)
    assert len(trend_section(found).blocks[1].rows) == 2


def test_few_years_are_said_to_be_few():
    untested = network_trend(maxima_of(years=9))
    assert untested.table.empty and "too few years" in untested.note()
    assert trend_section(untested).blocks == [untested.note()]
    assert "run of wet or dry years" in network_trend(maxima_of(years=20)).note()
    assert "run of wet or dry years" not in network_trend(maxima_of(years=30)).note()
