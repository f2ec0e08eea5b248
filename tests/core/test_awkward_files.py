"""Invented files that are easy to misread give their right result, or a stop whose advice does."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rain_regions.core.errors import InputError
from rain_regions.core.tables.options import ReadOptions
from rain_regions.core.tables.reading import (
    read_ddf,
    read_maxima,
    read_series,
    read_stations,
    read_storms,
)
from rain_regions.core.tables.stops import ReadingStop

INPUTS = Path(__file__).parents[1] / "fixtures/inputs"
DRIZZLY, AIRPORT = "drizzly-running-total/rain.csv.gz", "extra-reports-summed/rain.csv.gz"


def advised_flags(message):
    """Each way out that a message gives, as a user would type it."""
    return [
        [
            word
            for pair in re.findall(r'\((--[a-z-]+)\)(?: set to "([^"]*)")?', way)
            for word in pair
            if word
        ]
        for way in message.split(" With ")[1:]
    ]


@pytest.fixture
def extract(cli, tmp_path):
    def run(name, *flags, durations="1440"):
        files = ("--out", tmp_path / "maxima.csv", "--map-out", tmp_path / "map.csv")
        status, log = cli(
            "annual-maxima", "--series", INPUTS / name, "--durations", durations, *files, *flags
        )
        if status:
            return None, None, log
        largest = pd.read_csv(tmp_path / "maxima.csv").groupby(["station_id", "duration_min"])
        return largest.depth_mm.max().tolist(), pd.read_csv(tmp_path / "map.csv").map_mm[0], log

    return run


@pytest.mark.parametrize(
    ("name", "durations", "right_mm", "said"),
    [
        ("cell-0.1-mm/rain.csv", "1440", [29.2], "'rain' in mm:"),
        ("daily-years-across/rain.csv", "1440", [37.2], "1 station, from 2001-01-01 to 2004-12-31"),
        ("date-means-day/rain.csv", "1440", [29.2, 37.1], "day=Date"),
        ("date-parts-unnamed/rain.csv", "1440", [29.2], "year=1; month=2; day=3"),
        ("day-of-year-366/rain.csv", "1440", [37.2], "day 60"),
        ("rate-and-total-as-stations/rain.csv.gz", "60", [7.4], "'Precip. Rate.' holds the same"),
        ("small-negatives/rain.csv", "1440", [29.2], "below zero were read as 0 mm: 12"),
        ("snow-unit-in-title/en.csv", "1440", [41.3], "in mm (assumed)"),
        ("snow-unit-in-title/fa.csv", "1440", [41.3], "in mm (assumed)"),
        ("text-column-taken-for-gauge/rain.csv", "1440", [29.2], "precip_mm=amount_new"),
    ],
)
def test_series_that_read_as_they_are(extract, name, durations, right_mm, said):
    depths, _, log = extract(name, durations=durations)
    assert depths == pytest.approx(right_mm, abs=0.05) and said in log, log


@pytest.mark.parametrize(
    ("name", "given", "cure", "durations", "right_mm", "map_mm"),
    [
        (DRIZZLY, "", "--units m --cumulative", "60,1440", [13.5, 34.4], 539),
        (DRIZZLY, "--units m", "--cumulative", "60,1440", [13.5, 34.4], 539),
        (AIRPORT, "", "--record-kind reports", "60,1440", [17.0, 43.4], 675),
        ("gsod-inches/rain.csv", "", "--units in", "1440", [41.4], 368.7),
        ("monsoon-whole-mm/rain.csv", "", "--units mm", "1440", [285], 3890),
        ("one-outlier-hides-unit/clean.csv", "", "--units in", "1440", [51.05], 476),
        ("one-outlier-hides-unit/rain.csv", "", "--units in", "1440", [665.5], 608),
        ("tip-counts/rain.csv.gz", "", "--units 0.2mm", "60", [7.2], 407),
    ],
)  # fmt: skip
def test_series_that_stop_and_whose_advice_all_works(
    extract, name, given, cure, durations, right_mm, map_mm
):
    given = shlex.split(given)
    depths, _, log = extract(name, *given, durations=durations)
    assert depths is None and shlex.split(cure) in advised_flags(log), log
    for flags in advised_flags(log):
        depths, yearly_mm, told = extract(name, *given, *flags, durations=durations)
        assert depths, told
        if flags == shlex.split(cure):
            assert depths == pytest.approx(right_mm, abs=0.05)
            assert yearly_mm == pytest.approx(map_mm, rel=0.003)


def test_a_doubt_of_the_unit_gives_the_yearly_total_of_each_and_of_mm(extract):
    *_, log = extract("monsoon-whole-mm/rain.csv")
    assert re.search(r'"0.1mm".*?389 mm a year.*"mm".*?3,890 mm a year', log)


@pytest.mark.parametrize(("map_mm", "reads"), [(3500, True), (400, False)])
def test_the_stations_map_settles_the_unit(extract, tmp_path, map_mm, reads):
    (tmp_path / "at.csv").write_text(f"station_id,lon,lat,map_mm\nrain,91,24,{map_mm}")
    depths, _, log = extract("monsoon-whole-mm/rain.csv", "--stations", tmp_path / "at.csv")
    assert (depths == [285]) if reads else (advised_flags(log)[0] == ["--units", "0.1mm"])
    assert "0.01in" not in log or not reads


def test_a_rate_is_not_read_as_a_running_total(extract):
    name = "rate-and-total-as-stations/rain.csv.gz"
    assert extract(name, "--cumulative", durations="60")[0] == pytest.approx([7.4])


def test_any_factor_is_a_unit(extract):
    name = "tip-counts/rain.csv.gz"
    assert extract(name, "--units", "0.25mm", durations="60")[0] == pytest.approx([9.0])
    with pytest.raises(InputError, match="must be one of"):
        ReadOptions(units="0mm")


def test_chances_head_a_ddf_table():
    table = read_ddf(INPUTS / "aep-fraction-headers/ddf.csv").table.query("duration_min == 60")
    assert table[["return_period_yr", "depth_mm"]].values.tolist() == [[10, 31], [25, 38]]


@pytest.mark.parametrize(
    ("name", "years", "total_mm", "said"),
    [("ddf-frequency-row", 10, 25.0, "Row 3"), ("ddf-small-dip", 2, 16.0, "by up to 0.4 %")],
)
def test_a_storm_is_made_from_an_untidy_ddf_table(cli, tmp_path, name, years, total_mm, said):
    flags = "--return-period", years, "--duration", 60, "--step", 15, "--out", tmp_path / "s.csv"
    status, log = cli("hyetograph", "--ddf", INPUTS / name / "ddf.csv", *flags)
    assert status == 0 and said in log, log
    assert pd.read_csv(tmp_path / "s.csv").depth_mm.sum() == pytest.approx(total_mm, abs=0.01)


def test_whole_maxima_of_a_dry_station_may_be_tenths():
    file = INPUTS / "arid-maxima-tenths/maxima.csv"
    assert any("tenths" in note and "17.4 mm" in note for note in read_maxima(file).notes)
    stations = pd.DataFrame({"station_id": ["maxima"], "map_mm": [90.0]})
    with pytest.raises(ReadingStop, match=r'"0.1mm".*?depths of 5.2 to 30.4 mm'):
        read_maxima(file, stations=stations)
    wet = read_maxima(file, stations=stations.assign(map_mm=2500.0))
    assert not any("tenths" in note for note in wet.notes)


def test_a_row_of_skewness_is_left_out():
    result = read_maxima(INPUTS / "persian-skew-row/maxima.csv")
    assert len(result.table) == 20 and "row 24" in " ".join(result.notes)


def first_remedy(reader, name):
    with pytest.raises(ReadingStop) as stop:
        reader(INPUTS / name)
    return stop.value, ReadOptions().with_changes(stop.value.remedies[0].changes)


def test_stations_under_an_unknown_header_are_not_merged():
    stop, options = first_remedy(read_maxima, "stations-merged/maxima.csv")
    assert "station_id=Stazione" in str(stop)
    table = read_maxima(INPUTS / "stations-merged/maxima.csv", options).table
    assert table.groupby("station_id").size().tolist() == [25] * 6


def test_degrees_and_minutes():
    _, options = first_remedy(read_stations, "degrees-dot-minutes/stations.csv")
    table = read_stations(INPUTS / "degrees-dot-minutes/stations.csv", options).table
    assert table.loc[2, ["lon", "lat"]].tolist() == pytest.approx([57.083, 35.417], abs=0.001)


def test_a_storm_above_the_world_record_stops():
    file = INPUTS / "storm-above-world-record/storm.csv"
    with pytest.raises(ReadingStop, match=r'record rainfalls.*"mm/h".*?128.25 mm'):
        read_storms(file, ReadOptions(columns={"end_min": "1"}))
    assert read_storms(file, ReadOptions(units="mm/h")).table.depth_mm.sum() == pytest.approx(
        128.25
    )


def test_a_storm_beside_its_running_total_is_one_storm():
    table = read_storms(INPUTS / "storm-accumulated-column/storm.csv").table
    assert table.storm.nunique() == 1 and table.depth_mm.sum() == pytest.approx(33.5)
    middle_of_peak = table.end_min[table.depth_mm.idxmax()] - 15
    assert middle_of_peak / 360 == pytest.approx(0.29, abs=0.005)


def table_of(tmp_path, text):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    return tmp_path / "t.csv"


MAXIMA = "".join(f"{1990 + at},{20.3 + at * 7 % 30}\n" for at in range(12))


@pytest.mark.parametrize(
    "text",
    [
        f"year,24 h\n{MAXIMA}N,12\nL-CV,0.2\nT=100,81.5",
        f"year,24 h\nMoyenne,40.1\n{MAXIMA}",
        f"year,24 h\n{MAXIMA}Periodo de retorno,mm\n2,38.1\n10,57.3",
        f"year,24 h\n{MAXIMA},412.6",
    ],
)
def test_statistics_in_any_words_are_left_out(tmp_path, text):
    result = read_maxima(table_of(tmp_path, text))
    assert result.table.year.tolist() == list(range(1990, 2002))
    assert any("Left out" in note for note in result.notes)


@pytest.mark.parametrize(
    ("reader", "text", "cell"),
    [
        (read_maxima, f"year,24 h\n{MAXIMA}2O02,31.5", "2O02"),
        (read_ddf, "duration,2,10\n30,12.6,19.6\n60,16,25\n24 ore,48.7,76.1", "24 ore"),
        (read_ddf, "duration,2,10\n30,12.6,19.6\n60,16,25\nDaily,48.7,76.1", "Daily"),
    ],
)
def test_a_last_row_of_data_is_never_taken_for_a_summary(tmp_path, reader, text, cell):
    with pytest.raises(ReadingStop, match=cell):
        reader(table_of(tmp_path, text))


@pytest.mark.parametrize(
    "head",
    [
        "duration,1:2,1:10",
        "duration,AEP 1/2,AEP 1/10",
        "duration,0.5,0.1",
        "duration,0.5,0.9",
        "duration,2,10\nGumbel y,0.37,2.25",
    ],
)
def test_return_periods_in_other_forms(tmp_path, head):
    table = read_ddf(table_of(tmp_path, f"{head}\n15,9.8,15.4\n30,12.6,19.6\n60,16,25")).table
    last = table.query("duration_min == 60")
    assert last[["return_period_yr", "depth_mm"]].values.tolist() == [[2, 16], [10, 25]]


def simulated_rain(step, count, wet=0.25):
    random = np.random.default_rng(3)
    rain = ((random.random(count) < wet) * (0.1 + random.gamma(0.7, 6, count))).round(1)
    return pd.Series(rain, pd.date_range("2001-01-01", periods=count, freq=step, name="time"))


def test_a_monsoon_in_whole_mm_is_rain_and_the_same_days_all_year_are_doubted():
    days = np.ceil(8 * simulated_rain("D", 1461, wet=0.8))
    monsoon = days.where(days.index.month.isin([6, 7, 8, 9]), 0)
    result = read_series(monsoon.to_frame("rain"))
    assert result.table.precip_mm.max() == monsoon.max() and "0.1mm" in " ".join(result.notes)
    with pytest.raises(ReadingStop, match="no decimals"):
        read_series(days.where(days.index.day % 3 == 0, 0).to_frame("rain"))


def test_two_codes_do_not_hide_each_other():
    for codes in ((888, 777), (99.9, 88.8)):
        rain = simulated_rain("D", 1500)
        rain.iloc[5:500:50], rain.iloc[700:1200:50] = codes
        with pytest.raises(ReadingStop) as stop:
            read_series(rain.to_frame("rain"))
        assert set(map(float, stop.value.remedies[0].changes["missing_codes"])) == set(codes)


def test_totals_since_the_hour_and_over_the_last_hour():
    rain = simulated_rain("10min", 9000, wet=0.02)
    since = rain.groupby(rain.index.ceil("60min")).cumsum().to_frame("rain")
    with pytest.raises(ReadingStop, match="running totals"):
        read_series(since)
    (record,) = read_series(since, ReadOptions(cumulative=True)).series
    np.testing.assert_allclose(record.precip_mm[1:], rain[1:], atol=1e-6)
    with pytest.raises(ReadingStop, match="rain of the last 1 h"):
        read_series(rain.rolling(6, min_periods=1).sum().round(1).to_frame("rain"))
    spread = simulated_rain("60min", 1500, wet=0.05).resample("10min").ffill() / 6
    assert len(read_series(spread.to_frame("rain (mm)")).series) == 1


def test_an_empty_impossible_date_is_left_out_and_a_wet_one_refused(tmp_path):
    text = "date,rain\n2001-02-27,1.5\n2001-02-28,0\n2001-02-29,{}\n2001-03-01,4.2"
    result = read_series(table_of(tmp_path, text.format("")))
    assert result.table.precip_mm.tolist() == [1.5, 0, 4.2] and "row 4" in " ".join(result.notes)
    with pytest.raises(ReadingStop, match="row 4"):
        read_series(table_of(tmp_path, text.format(7.5)))


def test_a_gauge_with_a_word_for_dry_is_not_dropped():
    rain = simulated_rain("D", 700)
    table = pd.DataFrame({"Alba": rain, "Bera": (2 * rain).astype(object).where(rain > 0, "seco")})
    with pytest.raises(ReadingStop, match=r'--dry-marks\) set to "seco", it reads as: 2 stations'):
        read_series(table)


def test_a_deserts_dry_year_is_not_taken_for_another_unit():
    rain = simulated_rain("D", 365, wet=0.03).to_frame("rain")
    stations = pd.DataFrame({"station_id": ["1"], "map_mm": [9 * rain.rain.sum()]})
    notes = read_series(rain, stations=stations).notes
    assert any("far from the station's MAP" in note for note in notes)
    with pytest.raises(ReadingStop, match='"cm"'):
        read_series(simulated_rain("D", 1500, wet=0.03).to_frame("rain"), stations=stations)


def test_storms_that_only_resemble_a_total_stay_storms(tmp_path):
    front = [14, 8, 4, 3, 2, 1.5]
    table = pd.DataFrame({"end_min": range(30, 181, 30), "Uniform": 3.0, "Front": front})
    assert read_storms(table).table.groupby("storm").depth_mm.sum().tolist() == [32.5, 18]
    rising = table[["end_min"]].assign(depth_mm=front[::-1])
    assert read_storms(rising).table.depth_mm.sum() == 32.5
    with pytest.raises(ReadingStop, match="running totals"):
        read_storms(rising.rename(columns={"depth_mm": "A"}), ReadOptions(units="mm"))
