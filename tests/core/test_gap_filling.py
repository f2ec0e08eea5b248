"""Filling from a neighbour, against SciPy's regression."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress

from rain_regions.core.errors import InputError
from rain_regions.core.records.annual_maxima import annual_maxima
from rain_regions.core.records.gap_filling import FillRule, fill_maxima, fill_series
from rain_regions.core.tables.reading import read_maxima, read_series
from rain_regions.core.tables.series import series_table


@pytest.fixture
def days():
    random = np.random.default_rng(3)
    near = random.gamma(1, 6, 365) * (random.random(365) < 0.4)
    near[100:103] = 80, 0, 5
    frame = pd.DataFrame(index=pd.date_range("2001-01-01", periods=365))
    frame["near"] = near
    frame["own"] = (1 + 0.8 * near) * random.uniform(0.9, 1.1, 365) * (near > 0)
    frame["second"] = near * random.uniform(0.5, 1.5, 365)
    frame["far"] = random.gamma(1, 6, 365)
    frame.iloc[100:103, 1] = frame.iloc[102, 0] = frame.iloc[50, 3] = np.nan
    return frame


def test_each_gap_takes_the_best_neighbour_that_has_a_value(days):
    result = fill_series(read_series(days).series, FillRule())
    own, far = result.series[1], result.series[3]
    for step, name in ((100, "near"), (102, "second")):
        line = linregress(*days[[name, "own"]].dropna().to_numpy().T)
        expected = line.intercept + line.slope * days[name].iloc[step]
        assert own.precip_mm[step] == pytest.approx(expected, abs=1e-3)
        fit = result.fits.set_index(["station_id", "neighbour_id"]).loc["own", name]
        assert fit.r == pytest.approx(line.rvalue)
    assert own.precip_mm[101] == 0 and np.flatnonzero(own.filled).tolist() == [100, 101, 102]
    assert np.isnan(far.precip_mm[50]) and "far (1)" in result.notes[-1]
    assert "beyond the range" in " ".join(result.notes)
    np.testing.assert_array_equal(own.precip_mm[~own.filled], days.own.dropna())


def test_the_mark_survives_a_table_and_reaches_the_maxima(days):
    table = series_table(fill_series(read_series(days).series, FillRule()).series)
    again = read_series(table).series
    assert again[1].filled.sum() == 3
    assert "A maximum rests on filled values: own (2001)." in annual_maxima(again).notes
    assert fill_series(again, FillRule()).fits.empty


def test_records_are_extended_only_on_request(days):
    days.iloc[:20, 1] = np.nan
    series = read_series(days).series
    counts = [fill_series(series, FillRule(extend=e)).series[1].filled.sum() for e in (False, True)]
    assert counts == [3, 23]


def test_distant_neighbours_are_ruled_out(days):
    km = np.array([500, 0, 10, 20])
    distance = pd.DataFrame(abs(km[:, None] - km), days.columns, days.columns)
    fits = fill_series(read_series(days).series, FillRule(), distance).fits
    assert fits.neighbour_id.tolist() == ["second"]


def test_one_station_is_refused(days):
    with pytest.raises(InputError, match="two or more stations"):
        fill_series(read_series(days[["own"]]).series, FillRule())


def maxima_of(**stations):
    frames = [
        pd.DataFrame({"station": name, "year": range(1990, 1990 + len(v)), "1 h": v})
        for name, v in stations.items()
    ]
    return pd.concat(frames, ignore_index=True)


def test_missing_years_are_filled_below_the_longer_duration():
    near = np.arange(10.0, 25)
    wide = maxima_of(near=near, own=2 + 1.5 * near).assign(**{"2 h": 60.0})
    wide.loc[[18, 20], ["1 h", "2 h"]] = [[np.nan, 60], [np.nan, 20]]
    table = fill_maxima(read_maxima(wide).table, FillRule()).table
    assert table[table.filled == 1].iloc[:, :4].values.tolist() == [
        ["own", 1993, 60, 21.5],
        ["own", 1995, 60, 20],
    ]


def test_chance_correlations_among_many_stations_are_seldom_used():
    values = np.random.default_rng(0).gumbel(20, 5, (200, 11))
    values[np.arange(200), np.arange(200) % 2 + 4] = np.nan
    values = np.column_stack([values, np.random.default_rng(1).gumbel(20, 5, 200)])
    maxima = read_maxima(maxima_of(**{f"s{i}": v for i, v in enumerate(values)})).table
    assert fill_maxima(maxima, FillRule()).table.filled.sum() < 40
