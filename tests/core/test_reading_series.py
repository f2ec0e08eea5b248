"""Every form of a time series gives the same intervals of rain."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from rain_regions.core.errors import InputError
from rain_regions.core.tables.options import ReadOptions
from rain_regions.core.tables.reading import read_series
from rain_regions.core.tables.series import series_table
from rain_regions.core.tables.writing import write_csv

ENDS = ["2021-03-20T23:30", "2021-03-20T23:45", "2021-03-21T00:00", "2021-03-21T00:15"]
CLEAN = dict(zip(ENDS, [0, 8, 2.54, 0]))
ISO = [end.replace("T", " ") for end in ENDS]


def lines(header, stamps, values=(0, 8, 2.54, 0), separator=","):
    return "\n".join([header, *(f"{s}{separator}{v}" for s, v in zip(stamps, values))]) + "\n"


def spelled(form):
    return [datetime.datetime.fromisoformat(end).strftime(form) for end in ENDS]


SOLAR = ["1399/12/30,23:30", "1399/12/30,23:45", "1399/12/30,24:00", "1400/1/1,0:15"]
FORMS = {
    "clean": lines("time,precip_mm", ISO),
    "no header": lines("", ISO),
    "day first": lines("Datum;Niederschlag", spelled("%d.%m.%Y %H:%M"), (0, 8, "2,54", 0), ";"),
    "month first": lines("Date,Time,Rain", spelled("%m/%d/%Y,%I:%M %p")),
    "parts": lines("year,month,day,hour,minute,rain", spelled("%Y,%m,%d,%H,%M")),
    "day of year": lines("year,doy,time,rain", spelled("%Y,%j,%H%M")),
    "spaces": lines("date time rain", ISO, separator=" "),
    "Solar Hijri and 24:00": lines("تاریخ,ساعت,بارش", SOLAR),
    "day numbers": lines("date,rain", [44275 + (94 + i) / 96 for i in range(4)]),
    "offsets": lines(
        "time,rain", [f"{ISO[0]}Z", f"{ISO[1]}Z", "2021-03-21 01:00+01", ISO[3] + "Z"]
    ),
    "newest first": lines("time,rain", ISO[::-1], (0, 2.54, 8, 0)),
    "repeats": lines("time,rain", [*ISO, ISO[1], ISO[2]], (0, 8, 2.54, 0, 8, "")),
    "start and end": lines("start,end,rain", map(",".join, zip(["2021-03-20 23:15", *ISO], ISO))),
    "from and to, over midnight": lines(
        "تاریخ,از ساعت,تا ساعت,بارش",
        [f"1399/12/30,{span}" for span in ("23:15,23:30", "23:30,23:45", "23:45,00:00")]
        + ["1400/1/1,00:00,00:15"],
    ),
    "ends a minute short": lines(
        "date,start time,end time,rain",
        [f"2021-03-20,23:{minute},23:{minute + 14}" for minute in (15, 30, 45)]
        + ["2021-03-21,00:00,00:14"],
    ),
    "traces": lines("time,rain", ISO, ("T", 8, 2.54, "<0.1")),
    "inches": lines("time,rain (in)", ISO, (0, 8 / 25.4, 0.1, 0)),
    "intensity": lines("time,intensity_mm_h", ISO, (0, 32, 10.16, 0)),
    "other weather": lines("time,temp,rain", [f"{stamp},21" for stamp in ISO]),
}


@pytest.fixture
def read(tmp_path):
    def run(content, **settings):
        (tmp_path / "gauge.csv").write_text(content, encoding="utf-8")
        return read_series(tmp_path / "gauge.csv", ReadOptions(**settings))

    return run


def rain(result, station=0):
    record = result.series[station]
    ends = np.datetime_as_string(record.end, "m").tolist()
    return {end: None if np.isnan(mm) else round(mm, 6) for end, mm in zip(ends, record.precip_mm)}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a_series(read, form):
    result = read(FORMS[form])
    assert rain(result) == CLEAN
    assert (result.series[0].station_id, result.series[0].step_min) == ("gauge", 15)


def test_a_workbook_with_dates_and_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Time", "Rain"])
    for end, depth in CLEAN.items():
        time = datetime.datetime.fromisoformat(end)
        book.active.append([time.date(), time.time(), depth])
    book.save(tmp_path / "a.xlsx")
    assert rain(read_series(tmp_path / "a.xlsx")) == CLEAN


def test_a_long_file_in_persian_digits(read):
    times = pd.date_range("2021-01-01", periods=3000, freq="5min")
    text = lines("time,rain", times, [0, 0, 1.5] * 1000)
    persian = text.translate(str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹/"))
    assert rain(read(persian)) == rain(read(text)) and len(rain(read(text))) == 3000


def test_stamps_that_mark_the_start(read):
    assert rain(read(lines("time,rain", ["2021-03-20 23:15", *ISO]), stamp="start")) == CLEAN


def test_stations_in_rows_or_in_columns(read):
    across = read(lines("time,007,B", [f"{stamp},1" for stamp in ISO]))
    down = read(
        lines(
            "station,time,rain",
            [f"{s},{t}" for s in (7, "B") for t in ISO],
            [1] * 4 + [0, 8, 2.54, 0],
        )
    )
    assert [record.station_id for record in across.series] == ["007", "B"]
    assert rain(across, 1) == rain(down, 1) == CLEAN


@pytest.mark.parametrize("code", ["", "NA", "-99.9", "-9999", "999.9", "M", "1e20"])
def test_missing_is_not_dry(read, code):
    assert rain(read(lines("time,rain", ISO, (0, 8, code, 0))))[ENDS[2]] is None


def test_two_values_for_one_time(read):
    text = lines("time,rain", [*ISO, ISO[1]], (0, 8, 2.54, 0, 3))
    with pytest.raises(InputError, match=r"row 6.*3 here and 8 in row 3.*--repeats"):
        read(text)
    chosen = {"first": 8, "last": 3, "largest": 8, "sum": 11, "missing": None}
    assert {rule: rain(read(text, repeats=rule))[ENDS[1]] for rule in chosen} == chosen


@pytest.mark.parametrize(("zone", "hours"), [("Europe/Berlin", 1), ("Asia/Tehran", 3.5)])
@pytest.mark.parametrize("step", ["60min", "30min"])
def test_summer_time_is_taken_off(zone, hours, step):
    times = pd.date_range("2015-01-01 00:30", "2016-07-01", freq=step)
    depth = np.random.default_rng(0).choice([0, 0, 0, 0.4, 1.5], len(times))
    local = (
        (times - pd.Timedelta(hours=hours)).tz_localize("UTC").tz_convert(zone).tz_localize(None)
    )
    record = read_series(pd.DataFrame({"time": local, "rain": depth})).series[0]
    np.testing.assert_array_equal(record.end, times.to_numpy().astype("datetime64[s]"))
    np.testing.assert_array_equal(record.precip_mm, depth)


def test_a_365_day_calendar_has_no_gap(read):
    days = pd.date_range("2003-12-01", "2004-12-31")
    days = days[days != "2004-02-29"].strftime("%Y-%m-%d")
    record = read(lines("date,pr", days, [0, 1] * 300)).series[0]
    start, end = record.elapsed_s()
    assert record.calendar == "noleap" and np.all(start[1:] == end[:-1])


def test_running_totals_with_a_reset(read):
    stamps = ["2021-03-20 23:15", *ISO]
    text = lines("time,rain", stamps, (100, 100, 108, 2.54, 2.54))
    assert rain(read(text, cumulative=True)) == {"2021-03-20T23:15": None, **CLEAN}


def test_running_totals_count_no_wavering_dropout_or_gap_as_a_burst(read):
    stamps = pd.date_range("2021-01-01", periods=12, freq="10min").delete(9)
    totals = (50, 51, 50.9, 51, 0, 51, 52, 52, 52, 80, 80.5)
    depths = read(lines("time,rain", stamps, totals), cumulative=True).series[0].precip_mm
    assert np.nansum(depths) == 2.5


def test_running_totals_are_not_read_as_depths(read):
    stamps = pd.date_range("2021-01-01", periods=10, freq="10min")
    with pytest.raises(InputError, match="--cumulative"):
        read(lines("time,rain", stamps, (0, 0, 1, 3, 3, 3, 4, 4, 4, 4)))


def test_breakpoints(read):
    stamps = ["2021-01-01 10:00", "2021-01-01 10:07", "2021-01-01 10:30", "2021-01-03 08:00"]
    record = read(lines("time,rain", stamps, (0, 2, 5, 0))).series[0]
    assert record.step_min is None and record.precip_mm.tolist() == [2, 5, 0]
    assert (record.end - record.start).astype(int).tolist()[:2] == [420, 1380]


def test_a_list_of_wet_steps_needs_the_setting(read):
    text = lines("date,rain", ["2021-01-01", "2021-01-02", "2021-01-20"], (1, 2, 3))
    with pytest.raises(InputError, match="--record-kind"):
        read(text)
    assert read(text, record_kind="wet-only").series[0].precip_mm.tolist() == [1, 2, 0, 3]
    assert read(text, record_kind="regular").series[0].precip_mm.tolist() == [1, 2, 3]


def test_blanks_are_dry_only_on_request(read):
    text = lines("date,rain", [f"2021-01-0{day}" for day in range(1, 5)], (1, "", "NA", 3))
    assert list(rain(read(text)).values()) == [1, None, None, 3]
    assert list(rain(read(text, record_kind="blank-dry")).values()) == [1, 0, None, 3]


def test_wet_steps_with_a_daily_dry_row_are_not_taken_for_breakpoints(read):
    days = pd.date_range("2021-01-01", periods=30)
    storm = pd.DatetimeIndex(
        [day + pd.Timedelta(minutes=900 + 5 * step) for day in days[4:24:5] for step in range(10)]
    )
    with pytest.raises(InputError, match="--record-kind"):
        read(lines("time,rain", days.append(storm), [0] * 30 + [1] * 40))


def test_row_numbers_are_not_a_station(read):
    text = lines(",fid,time,A,B", [f"{i},{i + 5},{stamp},1" for i, stamp in enumerate(ISO)])
    assert [record.station_id for record in read(text).series] == ["A", "B"]


def test_tips_in_one_second_add_up(read):
    stamps = ["2021-01-01 10:00:07", "2021-01-01 10:00:07", "2021-01-01 10:03:41"]
    record = read(lines("time,rain", stamps, [0.2] * 3), record_kind="tips").series[0]
    assert record.precip_mm.tolist() == [0.4, 0, 0.2]


def test_stamps_a_little_off_the_step(read):
    times = pd.date_range("2021-01-01", periods=40, freq="5min")
    late = times + pd.to_timedelta(np.arange(40) % 3, unit="s")
    assert rain(read(lines("time,rain", late, [0, 1] * 20))) == rain(
        read(lines("time,rain", times, [0, 1] * 20))
    )


def test_monthly_totals_are_refused(read):
    with pytest.raises(InputError, match="a month or more apart"):
        read(lines("date,rain", ["2021-01-01", "2021-02-01", "2021-03-01", "2021-04-01"]))


def wet_days(result):
    record = result.series[0]
    wet = record.precip_mm > 0
    return dict(zip(np.datetime_as_string(record.start[wet], "D"), record.precip_mm[wet]))


def test_a_persian_yearbook_with_months_across(read):
    months = "مهر,آبان,آذر,دی,بهمن,اسفند,فروردین,اردیبهشت,خرداد,تیر,مرداد,شهریور"
    days = [f"1399-00,{day}," + ",".join(["0" if day < 31 else ""] * 12) for day in range(2, 32)]
    text = "\n".join([f"سال آبی,روز,{months}", "1399-00,1,5,0,0,0,0,0,7,0,0,0,0,0", *days])
    result = read(text)
    assert wet_days(result) == {"2020-09-22": 5, "2021-03-21": 7}
    assert len(result.series[0].start) == 366


def test_a_yearbook_with_days_across(read):
    header = "year,month," + ",".join(map(str, range(1, 32)))
    text = f"{header}\n2021,2,{'0,' * 27}4,,,\n2021,3,6{',0' * 30}\n"
    assert wet_days(read(text)) == {"2021-02-28": 4, "2021-03-01": 6}
    with pytest.raises(InputError, match="2021/2/29 is not a day"):
        read(text.replace("4,,,", "4,3,,"))


def test_hours_across(read):
    text = "date," + ",".join(map(str, range(1, 25))) + "\n2021-01-01" + ",0" * 23 + ",3\n"
    assert rain(read(text))["2021-01-02T00:00"] == 3


def test_lars_wg_years_have_365_days(tmp_path):
    site = (
        "[SITE]\nKashan\n[WEATHER FILES]\nC:\\lars\\k.dat\n[FORMAT]\nYEAR JDAY MIN MAX RAIN\n[END]"
    )
    (tmp_path / "k.st").write_text(site)
    days = [f"{y}\t{d}\t-3.0\t9.0\t{d % 2}.0\t" for y in range(1, 6) for d in range(1, 366)]
    (tmp_path / "k.dat").write_text("\n".join(days))
    for name in ("k.st", "k.dat"):
        record = read_series(tmp_path / name).series[0]
        assert (record.station_id, record.calendar) == ("Kashan", "noleap")
        assert record.precip_mm.sum() == 5 * 183 and str(record.end[-1]).startswith("0006-01-01")


@pytest.mark.parametrize("kind", ["regular", "wet-only", "breakpoint", "tips"])
def test_our_table_reads_back_the_same(read, tmp_path, kind):
    stamps = ["2021-01-01 10:00", "2021-01-01 10:05", "2021-01-01 10:10", "2021-01-03 08:00"]
    first = read(lines("time,rain", stamps, (0, 2, "", 1)), record_kind=kind)
    write_csv(series_table(first.series), tmp_path / "out.csv")
    again = read_series(tmp_path / "out.csv")
    assert rain(again) == rain(first) and again.series[0].step_min == first.series[0].step_min
    np.testing.assert_array_equal(again.series[0].start, first.series[0].start)


def test_uneven_rows_keep_their_own_start_and_end(read):
    spans = ["06:00,06:10", "06:10,08:00", "09:00,09:05"]
    text = lines("date,from,to,intensity", [f"2021-05-01,{span}" for span in spans], (60, 6, 24))
    result = read(text)
    assert rain(result) == {"2021-05-01T06:10": 10, "2021-05-01T08:00": 11, "2021-05-01T09:05": 2}
    assert result.series[0].step_min is None and "read as missing" in " ".join(result.notes)
    assert rain(read(text, record_kind="wet-only"))["2021-05-01T09:00"] == 0
    with pytest.raises(InputError, match="overlap, from 2021-05-01T07:00"):
        read(text.replace("09:00,", "07:00,"))
    rows = ["2021-05-01,06:00,2021-05-02,07:00", "2021-05-02,07:00,2021-05-02,07:04"]
    dated = read(lines("start date,start time,end date,end time,rain", rows))
    assert rain(dated) == {"2021-05-02T07:00": 0, "2021-05-02T07:04": 8}
