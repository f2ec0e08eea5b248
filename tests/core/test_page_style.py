"""Lists, digits, years and the name of the checker on Persian pages."""

import datetime
import json
import re

import pytest

from rain_regions.core.errors import InputError, some_of
from rain_regions.core.language.messages import (
    date_label,
    joined,
    listed,
    message_data,
    message_from_data,
    msg,
    numeral,
    year_label,
)
from rain_regions.core.language.numerals import prose_in_digits, solar_hijri, solar_hijri_years
from rain_regions.core.language.page_parts import years_note
from rain_regions.core.language.shaping import unmarked, visual_order
from rain_regions.core.report.chart_digits import ticks_in_digits
from rain_regions.core.report.charts import new_figure, svg_markup
from rain_regions.core.report.page import Page
from rain_regions.core.settings.pages import PageStyle

PLAIN = PageStyle().language("fa")
LOCAL = PageStyle("persian", "solar-hijri").language("fa")


def test_a_list_has_persian_commas_and_one_and_and_reads_from_the_right():
    durations = listed(map(numeral, (5, 10, 15)))
    assert durations == "5, 10, 15" and unmarked(PLAIN(durations)) == "5، 10 و 15"
    assert visual_order(LOCAL(durations)) == "۱۵ و ۱۰ ،۵"
    assert visual_order(LOCAL(some_of(["64-018", "B2", "40745"]))) == "40745 و B2 ،64-018"
    assert unmarked(PLAIN(some_of("abcd", 2))).startswith("a، b و 2 ")
    assert unmarked(PLAIN(joined(["a", "b"], ", "))) == "a، b"


def test_numbers_take_persian_digits_and_ids_do_not_also_after_saving():
    note = msg("{least} to {most}", least=1200.5, most="40745")
    saved = message_from_data(json.loads(json.dumps(message_data(note))))
    assert unmarked(LOCAL(note)) == unmarked(LOCAL(saved)) == "۱۲۰۰٫۵ تا 40745"
    assert saved == "1200.5 to 40745" and unmarked(PLAIN(note)) == "1200.5 تا 40745"
    assert visual_order(LOCAL(msg("{least} to {most}", least=-0.5, most=2))).endswith(" -۰٫۵")
    kept = "H1 {depth:.1f} \u200eR(60, 10)\u200e a_1.csv"
    assert prose_in_digits(f"90%، 2.5. {kept}", LOCAL.signs) == f"۹۰٪، ۲٫۵. {kept}"


@pytest.mark.parametrize("year", [1951, 2009, 2020, 2021, 2022])
def test_a_year_is_shown_as_those_of_its_first_and_last_day(year):
    for is_water_year, first_day in enumerate([(year, 1, 1), (year, 10, 1)]):
        start = datetime.date(*first_day)
        first, last = (solar_hijri(start + datetime.timedelta(days))[0] for days in (0, 364))
        shown = solar_hijri_years(str(year), bool(is_water_year)).split("–")
        assert shown[0] == str(first) and str(last).endswith(shown[1]) and last == first + 1


def test_years_and_dates_are_converted_once_and_only_on_request():
    assert unmarked(LOCAL(year_label(2009))) == "۱۳۸۷–۸۸ (۲۰۰۹)"
    assert unmarked(LOCAL.for_study({"year_type": "water"})(year_label(2009))) == "۱۳۸۸–۸۹ (۲۰۰۹)"
    assert LOCAL(year_label(1388)) == "۱۳۸۸" and PLAIN(year_label(2009)) == "2009"
    assert LOCAL(date_label("2009-03-20")) == "۱۳۸۷/۱۲/۳۰"
    assert LOCAL(date_label("1388-01-05")) == "۱۳۸۸-۰۱-۰۵"
    assert LOCAL.date(LOCAL.date("2009-03-21")) == "۱۳۸۸/۰۱/۰۱"
    assert "۱۳۸۷–۸۸" in LOCAL(msg("{depth} mm in {year}", depth=2009, year=2009))
    assert LOCAL(msg("{depth} mm in {year}", depth=2009, year=1388)).count("۲۰۰۹") == 1
    assert years_note(LOCAL) and not years_note(PLAIN)


def test_a_page_names_its_checker_as_text_and_english_does_not_change():
    style = PageStyle("persian", "solar-hijri", " <b>Dr {x} 2</b>\n")
    page = Page("A", [])
    checked = page.html(style.language("fa"))
    assert "&lt;b&gt;Dr {x} 2&lt;/b&gt;" in checked and PLAIN.caveat not in checked
    assert PLAIN.caveat in page.html(PageStyle(checked_by=" ").language("fa"))
    assert page.html(style.language("en")) == page.html()
    assert style.language("en")(year_label(2009)) == "2009"
    with pytest.raises(InputError, match="one of latin, persian"):
        PageStyle(page_digits="arabic")


def test_ticks_take_the_digits_only_while_the_figure_is_saved():
    figure, (axes,) = new_figure(width=2)
    axes.set(xticks=[0.5], yticks=[1], yticklabels=["40745"])
    axes.yaxis.set_gid("ids")
    with ticks_in_digits(figure, LOCAL):
        drawn = svg_markup(figure)
    assert ">۰٫۵<" in drawn and ">40745<" in drawn and ">0.5<" in svg_markup(figure)


def test_no_column_name_stands_in_the_catalogues_prose():
    # Placeholders, file names, and what the user is told to type.
    not_prose = re.compile(r"\{.*?\}|[\w-]+\.[a-z]+|«.*?»|\u200e.*?\u200e")
    found = {
        name
        for forms in PLAIN.texts.values()
        for name in re.findall(r"[A-Za-z]+_[A-Za-z_]+|--[a-z]+", not_prose.sub("", forms[0]))
    }
    assert len(PLAIN.texts) > 1400 and found == set()


def test_the_catalogue_and_the_walk_through_keep_to_the_glossary(root):
    texts = [forms[0] for forms in PLAIN.texts.values()]
    texts += (root / "docs" / "walkthrough-fa.md").read_text("utf-8").splitlines()
    # Other words for inferred, hidden, flagged, id, missing and regions; Arabic forms of letters.
    others = r"استنتاج|پنهان.شده|علامت.گذاری|شناسه|گم.شده|ناحیه.ها\b|[يك]"
    assert [text for text in texts if re.search(others, text)] == []
