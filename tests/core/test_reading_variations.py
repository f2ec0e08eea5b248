"""Other files of the same kinds as the agencies': simulated rain, written in many ways."""

import calendar

import numpy as np
import openpyxl
import pandas as pd
import pytest

from rain_regions.core.errors import InputError
from rain_regions.core.records.annual_maxima import annual_maxima
from rain_regions.core.tables.options import ReadOptions
from rain_regions.core.tables.reading import read_ddf, read_maxima, read_series, read_stations
from rain_regions.core.tables.series import series_table

DAYS = pd.date_range("2019-01-01", "2021-12-31")
HOURS = pd.date_range("2021-01-01 01:00", periods=8760, freq="60min")
MONTHS = "مهر,آبان,آذر,دی,بهمن,اسفند,فروردین,اردیبهشت,خرداد,تیر,مرداد,شهریور"


def simulated(count=None, wet=0.22, mean_mm=4.6, seed=1):
    random, count = np.random.default_rng(seed), count or len(DAYS)
    return ((random.random(count) < wet) * random.gamma(0.7, mean_mm / 0.7, count)).round(1)


RAIN = simulated()


@pytest.fixture
def read(tmp_path):
    def run(reader, text, name="gauge.csv", **settings):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return reader(tmp_path / name, ReadOptions(**settings))

    return run


def daily(**columns):
    return pd.DataFrame({"date": DAYS, **columns})


def total(result):
    return [round(float(np.nansum(record.precip_mm)), 1) for record in result.series]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("wet", "mean_mm"), [(0.02, 4), (0.08, 1), (0.22, 4.6), (0.7, 3), (0.45, 67), (0.92, 32)]
)
def test_deserts_and_monsoons_are_rain(wet, mean_mm, seed):
    rain = simulated(wet=wet, mean_mm=mean_mm, seed=seed)
    result = read_series(daily(value=rain))
    assert total(result) == [round(rain.sum(), 1)] and len(result.notes) == 1
    assert f"{rain.sum() / len(rain) * 365.25:,.0f} mm a year" in result.notes[0]


@pytest.mark.parametrize(("wet", "mean_mm"), [(0.03, 4), (0.22, 4.6), (0.5, 8)])
@pytest.mark.parametrize(
    ("unit", "factor", "digits"),
    [("0.1mm", 10, 0), ("in", 1 / 25.4, 2), ("m", 1e-3, 6), ("mm/s", 1 / 86400, 12)],
)
def test_another_unit_stops_and_is_named(wet, mean_mm, unit, factor, digits):
    rain = simulated(wet=wet, mean_mm=mean_mm)
    table = daily(rain=(rain * factor).round(digits))
    with pytest.raises(InputError, match=rf"\({unit}\).*--units"):
        read_series(table)
    assert total(read_series(table, ReadOptions(units=unit))) == pytest.approx([rain.sum()], 0.01)


@pytest.mark.parametrize(
    "values",
    [
        18 + 9 * np.sin(np.arange(len(DAYS)) / 58),
        1013 + simulated(wet=1),
        3 * np.random.default_rng(1).weibull(2, len(DAYS)),
        np.clip(np.random.default_rng(1).normal(7, 5, len(DAYS)), 0, 13),
        2 + np.convolve(RAIN, 0.7 ** np.arange(9), "same"),
    ],
    ids=["temperature", "pressure", "wind", "sunshine", "flow"],
)
def test_other_weather_stops_and_the_rain_is_named(values):
    with pytest.raises(InputError, match=r'seldom dry.*"precip_mm=NS", it reads as.*333 mm a year'):
        read_series(daily(value=values.round(1), NS=RAIN))
    with pytest.raises(InputError, match=r'At station XX, it is seldom dry.*"precip_mm=NS"'):
        read_series(daily(XX=values.round(1), NS=RAIN))


def test_one_odd_station_among_many_is_noted_and_notes_are_grouped():
    table = daily(**{name: simulated(seed=ord(name)) for name in "ABCF"}, E=RAIN * 10)
    result = read_series(pd.concat([table, table[:1]]))
    assert len(result.series) == 5 and any("Check E: it has no decimals" in n for n in result.notes)
    assert sum("repeat a time" in note for note in result.notes) == 1


def test_stations_with_a_wild_day_share_one_note():
    wild = {
        name: np.where(np.arange(len(DAYS)) == 7, mm, RAIN) for name, mm in (("A", 692), ("B", 903))
    }
    (note,) = (note for note in read_series(daily(**wild)).notes if "like a code" in note)
    assert "Check A, B" in note and "692, 903" in note


def test_a_code_that_recurs_is_not_a_storm():
    table = daily(rain=np.where(np.arange(len(DAYS)) % 200 == 7, 888, RAIN))
    with pytest.raises(InputError, match=r"like a code.*888"):
        read_series(table)
    (record,) = read_series(table, ReadOptions(missing_codes=("888",))).series
    assert np.nanmax(record.precip_mm) == RAIN.max()


@pytest.mark.parametrize("wet", [0.004, 0.03, 0.2])
@pytest.mark.parametrize("reset", ["D", "M", "Y"])
def test_running_totals_stop_in_any_climate_and_are_then_read(wet, reset):
    rain = pd.Series(simulated(len(HOURS), wet, 1.5))
    periods = (HOURS - pd.Timedelta(hours=10)).to_period(reset)
    table = pd.DataFrame({"time": HOURS, "rain": rain.groupby(periods).cumsum().round(1)})
    with pytest.raises(InputError, match="--cumulative"):
        read_series(table)
    # A reset that is not daily cannot be seen where the next step has more rain than the total.
    hidden_mm = 0 if reset == "D" else rain[periods == periods[0]].sum()
    (found,) = total(read_series(table, ReadOptions(cumulative=True)))
    assert found == pytest.approx(rain[1:].sum(), abs=hidden_mm + 1e-6)
    assert total(read_series(table.assign(rain=rain))) == [round(rain.sum(), 1)]


def test_days_spread_evenly_over_hours_are_not_running_totals():
    table = pd.DataFrame({"time": HOURS, "rain": np.repeat(RAIN[:365], 24) / 24})
    assert total(read_series(table)) == [round(RAIN[:365].sum(), 1)]


@pytest.mark.parametrize(("header", "hours"), [("rrr24", 24), ("RRR", 12), ("بارش 6 ساعته", 6)])
def test_synoptic_rain_has_the_step_of_its_reports(header, hours):
    times = pd.date_range("2021-01-01", periods=2920, freq="180min")
    rain = np.where((times.hour - 6) % hours == 0, simulated(len(times)), np.nan)
    result = read_series(pd.DataFrame({"station": 1, "date": times, "t": 9, header: rain}))
    assert result.series[0].step_min == 60 * hours and total(result) == [round(np.nansum(rain), 1)]


def test_overlapping_totals_stop():
    rain = pd.Series(simulated(len(HOURS), 0.03)).rolling(24, 1).sum().round(1)
    with pytest.raises(InputError, match="overlap"):
        read_series(pd.DataFrame({"time": HOURS, "Rain 24h (mm)": rain}))


def test_synoptic_reports_of_mixed_periods_stop():
    times = pd.date_range("2021-01-01", periods=400, freq="360min")
    table = pd.DataFrame({"time": times, "RRR": simulated(400), "tR": [6, 12] * 200})
    with pytest.raises(InputError, match="different periods"):
        read_series(table)
    assert read_series(table.assign(tR=6)).series[0].step_min == 360


def page(mehr_1=5.0, farvardin_1=7.0, label=""):
    rows = [[f"{label}{day}", *[0] * 12] for day in range(1, 32)]
    rows[0][1], rows[0][7] = mehr_1, farvardin_1
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def wet_days(result):
    table = series_table(result.series).query("precip_mm > 0")
    return dict(zip(table.time, table.precip_mm))


ACROSS_1400 = {"2020-09-22": 5, "2021-03-21": 7, "2021-09-23": 6, "2022-03-21": 8}
HEAD = f"روز,{MONTHS}\n"


@pytest.mark.parametrize("header", ["سال", "سال آبی"])
@pytest.mark.parametrize(
    "years", [("1399", "1400"), ("99-00", "00-01"), ("99", "00"), ("1400-1399", "1401-1400")]
)
def test_water_year_pages_across_1400(read, header, years):
    text = f"{header},{HEAD}{page(label=years[0] + ',')}{page(6, 8, years[1] + ',')}"
    assert wet_days(read(read_series, text)) == ACROSS_1400


@pytest.mark.parametrize(
    "title",
    ["ایستگاه: طرق,,سال آبی: {}-{}", "نام ایستگاه:,طرق,سال آبی,{}-{}", "ایستگاه: طرق سال {}-{}"],
)
def test_pages_under_their_own_titles(read, title):
    text = (
        f"{title.format(1399, 1400)}\n{HEAD}{page()}جمع,5\n\n"
        f"{title.format(1400, '01')}\n{HEAD}{page(6, 8)}"
    )
    result = read(read_series, text)
    assert wet_days(result) == ACROSS_1400 and result.series[0].station_id == "طرق"


def test_a_page_without_a_year_asks_for_it(read):
    with pytest.raises(InputError, match="year=1397-98"):
        read(read_series, HEAD + page())
    result = read(read_series, HEAD + page(), columns={"year": "1399-00"})
    assert list(wet_days(result)) == list(ACROSS_1400)[:2]


def test_months_down_the_page_in_the_order_of_a_water_year(read):
    rows = [
        f"{year},{month},{rain.get(month, 0)}" + ",0" * 28
        for year, rain in ((1399, {7: 5, 1: 7}), (1400, {7: 6, 1: 8}))
        for month in (*range(7, 13), *range(1, 7))
    ]
    header = "سال,ماه," + ",".join(map(str, range(1, 30)))
    assert wet_days(read(read_series, "\n".join([header, *rows]))) == ACROSS_1400


def test_a_gregorian_water_year_must_show_both_its_years(read):
    months = ",".join(calendar.month_abbr[(6 + i) % 12 + 1] for i in range(12))
    with pytest.raises(InputError, match="water years"):
        read(read_series, f"year,day,{months}\n{page(label='2020,')}")
    result = read(read_series, f"year,day,{months}\n{page(label='2020-21,')}")
    assert wet_days(result) == {"2020-07-01": 5, "2021-01-01": 7}


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(path)
    return path


@pytest.mark.parametrize("names", [("1399-00", "1400-01"), ("1399", "1400"), ("99-00", "00-01")])
def test_sheets_whose_names_alone_give_the_year(tmp_path, names):
    path = workbook(tmp_path / "a.xlsx", dict(zip(names, (HEAD + page(), HEAD + page(6, 8)))))
    result = read_series(path, ReadOptions(sheet="*"))
    assert wet_days(result) == ACROSS_1400 and [r.station_id for r in result.series] == ["a"]


def test_sheets_with_numbers_of_stations_stay_stations(tmp_path):
    text = "date,rain\n2021-01-01,0\n2021-01-02,3"
    path = workbook(tmp_path / "a.xlsx", {"1387": text, "1388": text})
    result = read_series(path, ReadOptions(sheet="*"))
    assert [record.station_id for record in result.series] == ["1387", "1388"]


def test_a_blank_year_is_missing_though_blank_days_are_dry():
    rain = np.where((RAIN == 0) | (DAYS.year == 2020), np.nan, RAIN)
    series = read_series(daily(rain=rain), ReadOptions(record_kind="blank-dry")).series
    assert annual_maxima(series).maxima.year.unique().tolist() == [2019, 2021]


MAXIMA = [[1380, 60, 6], [1380, 120, 8], [1381, 60, 5], [1381, 120, 7]]
BODY = "1380,6,8\n1381,5,7\n"


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize(
    "head",
    [
        "Largest rain of each year at station 4\nYear,60,120\n",
        "Year,Duration (h),\n,1,2\n",
        ",Duration (h),\nYear,1,2\n",
        "Year,Duration (h),Duration (h)\nYear,1,2\n",
        "Station:,StormSample\nLatitude:,36.2\n\nسال,تداوم (ساعت),\n,1,2\n",
        "Year,Depth (mm),\n,1 h,2 h\n",
        "Year,1 h,2 h\n,mm,mm\n",
    ],
)
def test_headers_of_maxima(read, head, separator):
    table = read(read_maxima, (head + BODY).replace(",", separator)).table
    assert table.iloc[:, 1:].values.tolist() == MAXIMA


def test_a_label_over_several_columns_gives_them_its_unit(read):
    text = "Year,Intensity (mm/h),,Depth (mm),\n,60,120,60,120\n1380,6,4,6,8\n1381,5,3.5,5,7\n"
    assert read(read_maxima, text).table.iloc[:, 1:4].values.tolist() == MAXIMA
    text = "Year,Intensity (mm/h),\n,60,120\n1380,6,4\n1381,5,3.5\n"
    assert read(read_maxima, text).table.iloc[:, 1:].values.tolist() == MAXIMA


def test_the_user_overrules_the_separator_and_the_header(read):
    text = "year,duration,depth,station\nYear,60,120\n" + BODY
    assert read(read_maxima, text, header_row="2").table.iloc[:, 1:].values.tolist() == MAXIMA
    with pytest.raises(InputError, match="--separator"):
        read(read_maxima, text, separator="tab")
    with pytest.raises(InputError, match="--header-row"):
        ReadOptions(header_row="2-9")
    text = "2021-01-01 0,5\n2021-01-02 1,5\n"
    assert total(read(read_series, text, separator="space", header_row="0")) == [2.0]


def test_two_digit_years_of_maxima_cross_1400(read):
    text = "سال آبی,24 ساعته\n98-99,30\n99-00,31\n00-01,32\n"
    assert read(read_maxima, text).table.year.tolist() == [1398, 1399, 1400]
    with pytest.raises(InputError, match="--calendar"):
        read(read_maxima, text.replace("سال آبی", "year"))


def test_monthly_maxima(read):
    text = f"سال,{MONTHS}\n1380,3,12,20,14,9,22,31,11,2,0,0,1\n1381,3,12,40,14,,,,,,,,\n"
    result = read(read_maxima, text, columns={"duration_min": "24 h"})
    assert result.table.depth_mm.tolist() == [31] and "(1381)" in " ".join(result.notes)
    totals = f"سال,{MONTHS},سالانه\n1380,3,12,20,14,9,22,31,11,2,0,0,1,125\n"
    with pytest.raises(InputError, match="monthly totals"):
        read(read_maxima, totals, columns={"duration_min": "24 h"})
    long = "year,month,24 h\n1380,1,5\n1380,2,9\n1381,1,7\n"
    assert read(read_maxima, long).table.depth_mm.tolist() == [9, 7]


def test_several_storms_in_a_year_give_one_maximum(read):
    text = "Storm date,60,120\n1380/2/1,6,7\n1380/11/9,4,8\n1381/1/3,5,7\n"
    assert read(read_maxima, text).table.iloc[:, 1:].values.tolist() == MAXIMA


@pytest.mark.parametrize(("factor", "unit"), [(10, "0.1mm"), (1 / 25.4, "in"), (0.001, "m")])
def test_maxima_in_another_unit_stop(factor, unit):
    depths = 25 + simulated(30, wet=1, mean_mm=12)
    table = pd.DataFrame({"year": range(1990, 2020), "24 h": (depths * factor).round(4)})
    with pytest.raises(InputError, match=rf"\({unit}\)"):
        read_maxima(table)


@pytest.mark.parametrize("depths", ["duration_min,depth_mm", "60 min,120 min"])
def test_columns_that_later_steps_use_survive(read, depths):
    table = read(read_maxima, f"year,{depths},step_min,filled\n2001,60,70,5,1\n").table
    assert (set(table.step_min), set(table.filled)) == ({5}, {1})
    text = "duration_min,return_period_yr,depth_mm,expected_mm,basis\n60,10,20,21.5,inferred\n"
    assert read(read_ddf, text).table[["expected_mm", "basis"]].values.tolist() == [
        [21.5, "inferred"]
    ]


@pytest.mark.parametrize(
    "head",
    [
        "Code,Latitude,,Longitude,\n,deg,min,deg,min",
        "Code,Latitude,,Longitude,\n,D,M,D,M",
        "Code,Latitude,,Longitude,\n,°,',°,'",
        ",عرض جغرافیایی,,طول جغرافیایی,\nکد,درجه,دقیقه,درجه,دقیقه",
        "کد,عرض,عرض,طول,طول\n,درجه,دقیقه,درجه,دقیقه",
        "کد,عرض (درجه),عرض (دقیقه),طول (درجه),طول (دقیقه)",
        "کد,درجه عرض,دقیقه عرض,درجه طول,دقیقه طول",
    ],
)
def test_degrees_and_minutes(read, head):
    table = read(read_stations, f"{head}\nA,36,15,59,36\nB,35,30,58,48\n").table
    assert table[["lon", "lat"]].values.tolist() == [[59.6, 36.25], [58.8, 35.5]]


def test_minutes_without_a_header_stop(read):
    with pytest.raises(InputError, match="minutes"):
        read(read_stations, "Code,Latitude,,Longitude,\nA,36,15,59,36\nB,35,30,58,48\n")


def test_atlas_14_with_chances_and_bounds(read):
    block = "by duration for AEP:, '1/2,'1/100\n30-min:, {},{}\n60-min:, 30,70\n\n"
    text = "Point precipitation frequency estimates (millimeters/hour)\n\nESTIMATES\n"
    text += block.format(40, 100) + "ESTIMATES AT UPPER BOUND OF 90%\n" + block.format(44, 120)
    table = read(read_ddf, text + "ESTIMATES AT LOWER BOUND OF 90%\n" + block.format(36, 80)).table
    row = table.set_index(["duration_min", "return_period_yr"]).loc[(30, 100)]
    assert (len(table), row.lower_mm, row.depth_mm, row.upper_mm) == (4, 40, 50, 60)


def test_the_bureaus_full_range_of_chances(read):
    text = (
        "All Design Rainfall Intensity (mm/h)\n,,Exceedances per Year (EY),Annual Exceedance "
        "Probability (AEP)\nDuration,Duration in min,2EY,63.2%,50%#,1%,1 in 200\n"
        "30 min,30,20,30,34,80,90\n1.5 hour,90.0,10,14,16,40,44\n"
    )
    result = read(read_ddf, text)
    assert result.table.return_period_yr.unique().tolist() == [1.582, 2, 100, 200]
    assert result.table.depth_mm.max() == 66 and "2EY" in " ".join(result.notes)
    with pytest.raises(InputError, match="non-exceedance"):
        read(read_ddf, "duration,50%,99%\n30,10,20\n60,14,28\n")


def test_ghcn_by_station(read):
    rows = ["0101,TMAX,210,,,S,", "0101,PRCP,44,,,S,", "0102,PRCP,3048,,X,S,", "0103,PRCP,0,T,,S,"]
    (record,) = read(read_series, "".join(f"XX000000001,2021{row}\n" for row in rows)).series
    np.testing.assert_allclose(record.precip_mm, [4.4, np.nan, 0])


def test_a_logger_with_other_sensors(read):
    head = '"TOA5","a"\n"TIMESTAMP","RECORD","BattV_Min","Rain_Tot"\n"TS","RN","Volts","inch"\n'
    rows = "".join(f'"2021-01-01 0{i}:00:00",{i},12.{i},{i % 2}\n' for i in range(5))
    assert total(read(read_series, head + '"","","Min","Tot"\n' + rows)) == [50.8]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("%PDF-1.4", "PDF"),
        ("<html><table>", "web page"),
        ("202101010600 AAXX 01064 40745 11570", "SYNOP"),
        ("rain\n0\n1.5\n0\n", "no column of times"),
        ("year month day rain\n2021 1 1 0\n2021 1   4\n", "fixed width"),
        (f"سال,{MONTHS}\n1380{',1' * 12}\n", "one value for each month"),
    ],
)
def test_what_is_not_read_is_refused_by_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(read_series, text)


def test_a_360_day_calendar_has_whole_years_and_survives_a_round_trip():
    dates = [f"{y}-{m}-{d}" for y in (2003, 2004) for m in range(1, 13) for d in range(1, 31)]
    rain = np.zeros(720)
    rain[[59, 60, 359, 360]] = 10, 20, 7, 9
    series = read_series(pd.DataFrame({"date": dates, "pr": rain})).series
    for records in (series, read_series(series_table(series)).series):
        result = annual_maxima(records, [1440, 2880])
        assert records[0].calendar == "360-day" and result.years.coverage.tolist() == [1, 1]
        assert result.maxima.depth_mm.tolist() == [20, 30, 9, 16]


def test_a_page_written_from_right_to_left(read):
    text = f"سال,{HEAD}{page(label='1399,')}{page(6, 8, '1400,')}"
    mirrored = "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines())
    assert wet_days(read(read_series, mirrored)) == ACROSS_1400


@pytest.mark.parametrize("gap", ["", ",,,\n"])
def test_a_two_row_header_away_from_the_corner(read, gap):
    text = f"Report,,,\n\n,Year,Duration (h),\n{gap},,1,2\n,1380,6,8\n,1381,5,7\n"
    assert read(read_maxima, text).table.iloc[:, 1:].values.tolist() == MAXIMA


def test_rain_beside_a_total_of_any_name():
    liquid = np.where(DAYS.month == 1, 0, RAIN)
    with pytest.raises(InputError, match=r"'All' holds all of 'Rain' and more.*precip_mm=All"):
        read_series(daily(Rain=liquid, All=RAIN))
    season = read_series(daily(**{"بارندگی": RAIN, "مجموع بارندگی": RAIN.cumsum()}))
    assert total(season) == [round(RAIN.sum(), 1)] and "Passed over" in season.notes[1]


def test_totals_of_several_days_and_flags_under_plain_names():
    table = daily(rain=RAIN, Quality="N", **{"period (days)": np.where(RAIN > 20, 3, 1)})
    result = read_series(table)
    assert np.nanmax(result.series[0].precip_mm) <= 20 < RAIN.max()
    assert all(words in " ".join(result.notes) for words in ("several days", "they stand: N"))


@pytest.mark.parametrize(
    "head",
    [
        "latitude,longitude,elevation,offset,zone,name\n36.2,59.6,990,0,GMT,A\n\nyear,month,day,rain",
        "تاریخ,,,بارش\nسال,ماه,روز,میلیمتر",
    ],
)
def test_the_header_is_the_one_that_the_rows_fit(read, head):
    rows = "".join(f"\n2021,1,{day},{day % 2}" for day in range(1, 9))
    assert total(read(read_series, head + rows)) == [4]


def test_a_station_without_numbers_is_not_taken_for_a_header(read):
    with pytest.raises(InputError, match=r"row 2.*'unknown' is not a longitude"):
        read(read_stations, "code,name,lon,lat\nA,Foo,unknown,unknown\nB,Bar,59,36.1\n")
