"""Persian letters, their order and the date, against libraries that QGIS lacks."""

import datetime

import arabic_reshaper
import jdatetime
from bidi import get_display
from matplotlib.font_manager import findfont, get_font

from rain_regions.core.language.catalogue import language_of
from rain_regions.core.language.messages import msg, placeholders
from rain_regions.core.language.numerals import solar_hijri
from rain_regions.core.language.shaping import (
    drawn_form,
    has_right_to_left,
    joined_letters,
    unmarked,
    visual_order,
)

NAMES = ["سد کارده", "آب‌بند لالجین (S-12)", "چناران 2", "Station گلمکان, 12.5%", "پل ۱۲ [الف]"]


def lines():
    persian = language_of("fa")
    for english in persian.texts:
        values = {name: -12.5 if spec else "A-1 (2)" for name, spec in placeholders(english)}
        yield from filter(has_right_to_left, persian(msg(english, **values)).split("\n"))
    yield from NAMES


def test_letters_join_as_arabic_reshaper_joins_them():
    settings = {"delete_harakat": False, "ARABIC LIGATURE ALLAH": False}
    peer = arabic_reshaper.ArabicReshaper(settings)
    for line in lines():
        assert joined_letters(line) == peer.reshape(line), line


def test_matplotlibs_own_font_has_every_joined_letter():
    font = get_font(findfont("DejaVu Sans"))
    signs = set("".join(drawn_form(line) for line in lines()))
    assert [sign for sign in signs if not font.get_char_index(ord(sign))] == []


def test_the_order_is_that_of_python_bidi():
    # The peer leaves mirroring to the font.
    facing = str.maketrans(")]}>»≥", "([{<«≤")
    for line in lines():
        wanted = unmarked(get_display(line)).replace("\u200c", "")
        assert visual_order(line).translate(facing) == wanted.translate(facing), line


def test_the_date_is_that_of_jdatetime():
    for days in range(0, 3000, 3):
        date = datetime.date(2020, 3, 19) + datetime.timedelta(days)
        peer = jdatetime.date.fromgregorian(date=date)
        assert solar_hijri(date) == (peer.year, peer.month, peer.day)
