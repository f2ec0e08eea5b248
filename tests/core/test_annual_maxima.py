"""Sliding windows, years, coverage and MAP, against hand sums and pandas."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rain_regions.core.errors import InputError
from rain_regions.core.records.annual_maxima import annual_maxima
from rain_regions.core.tables.options import ReadOptions
from rain_regions.core.tables.reading import read_series


def daily(rain=(), first="2001-01-01", last="2002-12-31", base=0.0):
    values = pd.Series(base, pd.date_range(first, last), name="rain")
    for day, depth in dict(rain).items():
        values[day] = depth
    return values


def record(values, **options):
    return read_series(values.to_frame("rain"), ReadOptions(**options)).series


def depths(result):
    return result.maxima.set_index(["year", "duration_min"]).depth_mm.to_dict()


@settings(max_examples=15)
@given(st.integers(0, 10_000))
def test_windows_agree_with_a_rolling_sum(seed):
    random = np.random.default_rng(seed)
    ends = pd.date_range("2000-12-25 01:00", periods=400, freq="60min")
    values = pd.Series(random.choice([0, 0, 0, np.nan, 1], 400) * random.gamma(1, 3, 400), ends)
    values.iloc[[0, -1]] = 0
    result = annual_maxima(
        record(values[random.random(400) > 0.05]), [60, 180, 1440], min_coverage=0
    )
    kept = record(values)
    for (year, minutes), depth in depths(
        annual_maxima(kept, [60, 180, 1440], min_coverage=0)
    ).items():
        sums = values.fillna(0).rolling(int(minutes // 60), min_periods=1).sum()
        assert depth == pytest.approx(
            sums[(ends - pd.Timedelta("1s")).year == year].max(), abs=1e-5
        )
        assert depths(result)[year, minutes] <= depth


@settings(max_examples=15)
@given(st.integers(0, 10_000))
def test_breakpoints_agree_with_their_minutes(seed):
    random = np.random.default_rng(seed)
    lengths, rain = random.integers(1, 40, 30), random.gamma(1, 2, 30) * (random.random(30) > 0.3)
    ends = pd.Timestamp("2001-06-01") + pd.to_timedelta(np.append(0, lengths.cumsum()), unit="min")
    series = record(pd.Series(np.append(0, rain), ends), record_kind="breakpoint")
    minutes = pd.Series(np.repeat(rain / lengths, lengths.astype(np.intp)))
    for (_, duration), depth in depths(annual_maxima(series, [5, 17, 60], min_coverage=0)).items():
        assert depth == pytest.approx(minutes.rolling(int(duration)).sum().max(), abs=1e-5)


def test_absent_rows_do_not_bring_storms_together():
    values = daily({"2001-05-01": 10, "2001-05-11": 12}).drop(
        pd.date_range("2001-05-02", periods=9)
    )
    assert depths(annual_maxima(record(values), [2880]))[2001, 2880] == 12


def test_a_maximum_across_a_gap_is_told():
    values = daily({"2001-05-01": 10, "2001-05-02": np.nan, "2001-05-03": 12})
    result = annual_maxima(record(values), [4320])
    assert depths(result)[2001, 4320] == 22
    assert "lies across a gap, so more may have fallen: 1 (2001)" in " ".join(result.notes)


def test_coverage_sets_years_aside_and_map_does_not_take_gaps_for_dry():
    values = daily(last="2003-12-31", base=2.0)
    values["2001-01-01":"2001-06-30"] = np.nan
    values["2002-03-01":"2002-04-15"] = np.nan
    result = annual_maxima(record(values))
    assert result.years.used.tolist() == [False, True, True]
    assert result.years.coverage[1] == pytest.approx(319 / 365, abs=1e-6)
    assert result.stations.map_mm[0] == 730 and "below 80%: 1 (2001)" in result.notes[0]


def test_map_of_whole_years_is_the_mean_of_their_totals():
    values = daily(first="2000-01-01")
    values[:] = np.random.default_rng(1).gamma(0.3, 5, len(values))
    found = annual_maxima(record(values)).stations.map_mm[0]
    assert found == pytest.approx(values.sum() / 3, abs=0.01)


def test_a_dry_year_is_zero_and_a_missing_year_is_absent():
    values = daily({"2003-02-02": 4}, last="2003-12-31")
    values["2002"] = np.nan
    assert depths(annual_maxima(record(values), min_coverage=0)) == {
        (2001, 1440): 0,
        (2003, 1440): 4,
    }


@pytest.mark.parametrize(
    ("settings", "eve", "day", "year"),
    [
        ({}, "2001-12-31", "2002-01-01", 2002),
        ({"year_type": "water"}, "2001-09-30", "2001-10-01", 2001),
        ({"year_type": "water", "water_year_month": 4}, "2002-03-31", "2002-04-01", 2002),
        ({"year_type": "solar-hijri"}, "2002-03-20", "2002-03-21", 1381),
        ({"year_type": "solar-hijri-water"}, "2001-09-22", "2001-09-23", 1380),
    ],
)
def test_where_each_kind_of_year_begins(settings, eve, day, year):
    found = depths(annual_maxima(record(daily({eve: 5, day: 3})), min_coverage=0.1, **settings))
    assert (found[year - 1, 1440], found[year, 1440]) == (5, 3)


@pytest.mark.parametrize(("correction", "factor"), [("young-mcenroe", 1.13), ("weiss", 8 / 7)])
def test_the_correction_is_stated_and_keeps_depths_in_order(correction, factor):
    result = annual_maxima(record(daily({"2001-05-01": 100})), [1440, 2880], correction=correction)
    assert depths(result)[2001, 1440] == depths(result)[2001, 2880] == pytest.approx(100 * factor)
    assert "corrected" in result.notes[-1]


@pytest.mark.parametrize(
    ("duration", "message"), [(60, "daily-to-subdaily"), (2000, "Take 1440 or 2880")]
)
def test_durations_that_the_step_cannot_give(duration, message):
    with pytest.raises(InputError, match=message):
        annual_maxima(record(daily()), [duration])


def test_years_at_a_coarser_step_give_no_short_maxima():
    hourly = pd.date_range("2001-01-01 01:00", "2002-01-01", freq="60min")
    values = pd.Series(0.0, hourly.append(pd.date_range("2002-01-01 00:30", "2003", freq="30min")))
    values[pd.to_datetime(["2001-06-01 10:00", "2002-06-01 10:00"])] = 6
    found = depths(annual_maxima(record(values), [30, 60]))
    assert found == {(2001, 60): 6, (2002, 30): 6, (2002, 60): 6}


def test_the_command(cli, tmp_path):
    series, out = tmp_path / "A.csv", tmp_path / "out.csv"
    daily({"2001-05-01": 10, "2002-05-01": 3, "2002-05-02": 4}).cumsum().to_csv(series)
    arguments = ["annual-maxima", "--series", series, "--cumulative", "--out", out, "--durations"]
    status, message = cli(*arguments, "60")
    assert status == 2 and "shorter than" in message and not out.exists()
    assert cli(*arguments, "2880", "--map-out", tmp_path / "map.csv")[0] == 0
    assert out.read_text().split()[1:] == [
        "A,2001,2880,10,1440,2001-05-01",
        "A,2002,2880,7,1440,2002-05-02",
    ]
    assert pd.read_csv(tmp_path / "map.csv").years_used[0] == 2
