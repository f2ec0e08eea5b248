"""Numbers, angles, dates, durations and headers, one cell at a time."""

import datetime
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rain_regions.core.errors import InputError
from rain_regions.core.tables.ids import match_ids
from rain_regions.core.tables.options import ReadOptions
from rain_regions.core.tables.parsing.dates import parse_dates
from rain_regions.core.tables.parsing.headers import read_header
from rain_regions.core.tables.parsing.numbers import parse_angle
from rain_regions.core.tables.parsing.text import guarded, user_text
from rain_regions.core.tables.readers.quantities import parse_year
from rain_regions.core.tables.readers.values import is_usual_code
from rain_regions.core.tables.reading import numeric_column

PERSIAN = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")
PIECES = [*"0129 .,/-+:e°'\"TZNW٫۵٣²\0\n", "12", "2001", "1399", "24:00", "Mar", "مهر", "pm", "999"]
ANY_TEXT = st.text() | st.lists(st.sampled_from(PIECES), max_size=12).map("".join)
many = settings(max_examples=200)


def parse_number(text, decimal="auto"):
    return numeric_column(
        pd.DataFrame({"cell": [text]}, dtype=object), "cell", ReadOptions(decimal=decimal)
    )[0]


def stamp(text, **options):
    dates = parse_dates(np.array([text], dtype=object), ReadOptions(**options))
    seconds = dates.day[0] * 86_400 + max(dates.clock_s[0], 0)
    return str(np.datetime64(int(seconds), "s"))


@pytest.mark.parametrize(
    "text",
    ["1250.5", "1250,5", "1,250.5", "1.250,5", "1 250,5", "۱۲۵۰٫۵", "۱۲۵۰/۵", "١٢٥٠٫٥", "1.2505E3"],
)
def test_spellings_of_one_number(text):
    assert parse_number(text) == 1250.5


def test_a_comma_before_three_digits_needs_the_setting():
    with pytest.raises(InputError, match="Decimal sign"):
        parse_number("1,250")
    assert (parse_number("1,250", "point"), parse_number("1,250", "comma")) == (1250, 1.25)


@pytest.mark.parametrize(
    "text", ["57-19-30", "۵۷-۱۹-۳۰", "57°19'30\"E", "E 57 19.5", "57:19:30", "57,325", "57d19m30s"]
)
def test_spellings_of_one_angle(text):
    assert parse_angle(text, "lon") == pytest.approx(57.325)


@pytest.mark.parametrize("text", ["91", "35-61-00", "35 E", "-35 N", "35.5 30", "north"])
def test_impossible_latitudes(text):
    with pytest.raises(InputError):
        parse_angle(text, "lat")


def test_the_sign_survives_zero_degrees():
    assert parse_angle("-0 30 00", "lon") == parse_angle("0°30'W", "lon") == -0.5


@pytest.mark.parametrize(
    "text",
    [
        "2021-03-20 14:30",
        "2021-03-20T14:30:00Z",
        "20.03.2021 14:30",
        "3/20/2021 2:30 PM",
        "20-Mar-2021 14:30",
        "March 20, 2021 14:30",
        "202103201430",
        "1399/12/30 14:30",
        "۱۳۹۹-۱۲-۳۰ ۱۴:۳۰",
        "30/12/1399 14:30",
        "۳۰ اسفند ۱۳۹۹ ۱۴:۳۰",
        "14:30 1399/12/30",
    ],
)
def test_spellings_of_one_time(text):
    assert stamp(text) == "2021-03-20T14:30:00"


def test_midnight_as_24_00():
    assert stamp("2020-12-31 24:00") == "2021-01-01T00:00:00"


def test_day_and_month_are_not_guessed():
    with pytest.raises(InputError, match="day or the month first") as stop:
        stamp("01/02/2021")
    assert stop.value.tries == [{"date_order": "dmy"}, {"date_order": "mdy"}]
    assert stamp("01/02/2021", date_order="dmy").startswith("2021-02-01")
    assert stamp("01/02/2021", date_order="mdy").startswith("2021-01-02")


def test_two_digit_years_need_order_and_calendar():
    with pytest.raises(InputError, match="Gregorian or Solar Hijri") as stop:
        stamp("75/01/01", date_order="ymd")
    assert {"calendar": "solar-hijri"} in stop.value.tries
    assert stamp("75/01/01", date_order="ymd", calendar="solar-hijri").startswith("1996-03-20")


@pytest.mark.parametrize("text", ["2021-02-29", "1400/12/30", "1400/07/31", "2021-01-01 25:00"])
def test_days_that_do_not_exist(text):
    with pytest.raises(InputError):
        stamp(text)


@pytest.mark.parametrize(
    ("text", "duration"),
    [
        ("5 min", (5, "min")),
        ("1 H", (1, "h")),
        ("P60", (60, "")),
        ("max_24hr (mm)", (24, "h")),
        ("۱۵ دقیقه", (15, "min")),
        ("بارش ۶ ساعته", (6, "h")),
        ("Rx1day", (1, "day")),
        ("max daily", (1, "day")),
        ("elevation_m", None),
    ],
)
def test_durations_in_headers(text, duration):
    assert read_header(text).duration == duration


def test_ids_join_however_typed():
    assert match_ids(["1,070"], ["1070"]).tolist() == ["1070"]
    joined = match_ids([123, "123.0", "۱۲۳", "علي آباد", "012"], ["123", "علی‌آباد", "012", "12"])
    assert joined.tolist() == ["123", "123", "123", "علی‌آباد", "012"]


@many
@given(ANY_TEXT, st.sampled_from(["auto", "point", "comma"]))
def test_any_text_gives_a_number_or_missing_or_our_error(text, decimal):
    try:
        assert not math.isinf(parse_number(text, decimal))
    except InputError as error:
        assert "number" in str(error) or "Decimal sign" in str(error)


@many
@given(ANY_TEXT)
def test_any_text_gives_an_angle_or_our_error(text):
    try:
        assert -90 <= parse_angle(text, "lat") <= 90
    except InputError as error:
        assert "latitude" in str(error)


@many
@given(st.lists(ANY_TEXT, min_size=1, max_size=3), st.sampled_from(["auto", "ymd", "dmy", "mdy"]))
def test_any_text_gives_dates_or_our_error(texts, order):
    try:
        dates = parse_dates(np.array(texts, dtype=object), ReadOptions(date_order=order))
    except InputError as error:
        assert 0 <= error.position < len(texts)
    else:
        assert len(dates.day) == len(texts) and np.all(dates.clock_s <= 86_400)


@many
@given(ANY_TEXT)
def test_any_text_gives_a_year_or_our_error(text):
    try:
        assert -1 <= parse_year(text) <= 9999
    except InputError as error:
        assert "year" in str(error)


@given(st.decimals(-5000, 5000, places=2).filter(lambda n: not is_usual_code(float(n))))
def test_numbers_survive_any_digits_and_decimal_sign(number):
    for text in (str(number), str(number).replace(".", ","), str(number).translate(PERSIAN)):
        assert parse_number(text) == float(number)


@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 59))
def test_degrees_minutes_and_seconds_add_up(degrees, minutes, seconds):
    expected = -(degrees + minutes / 60 + seconds / 3600)
    assert parse_angle(f"{degrees}°{minutes}′{seconds}″ W", "lon") == pytest.approx(expected)


@given(st.datetimes(datetime.datetime(1800, 1, 1), datetime.datetime(2300, 1, 1)))
def test_dates_agree_with_the_standard_library(time):
    for form in ("%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%d %b %Y %I:%M:%S %p"):
        assert stamp(time.strftime(form), date_order="dmy") == time.isoformat(timespec="seconds")


@given(st.text("'=+-@a1(", min_size=1))
def test_the_spreadsheet_guard_comes_off_again(name):
    assert user_text(guarded(name)) == name
