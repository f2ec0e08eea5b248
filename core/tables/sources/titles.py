"""The year and the station that a yearbook page gives in its title, or in its sheet's name."""

from __future__ import annotations

import re

import numpy as np

from ...errors import some_of
from ...language.messages import msg
from ..options import ReadOptions
from ..parsing.dates import is_year, parse_year
from ..parsing.headers import read_header
from ..parsing.stamp_shapes import month_named
from ..parsing.text import ascii_digits, cell_text, folded, persian_letters
from .layout import is_value, only_data
from .raw import Cells, RawTable

_YEAR = r"(?<![\d/.-])(\d{2,4} ?[-/_] ?\d{2,4}|\d{4})(?![\d/]|[.-]\d)"
_LABELLED_YEAR = re.compile(rf"(?:year|سال(?: ابی| زراعی)?)[ :=|]*{_YEAR}")
_STATION = re.compile(
    r"(?:(?:کد|نام) ایستگاه|ایستگاه|station(?: code| id| name)?) *[:=][ |]*"
    r"([^|:=]+?) *(?=$|\||[,،-]? (?:water year|year|سال|کد|code)\b)",
    re.IGNORECASE,
)


def year_in(title: str) -> str:
    """The one year or water year that a title gives, as it is written; else "".

    >>> year_in("Gauge 1402, water year: 1397-98"), year_in("Rain 1991-2020")
    ('1397-98', '')
    """
    words = folded(title)
    for texts in (_LABELLED_YEAR.findall(words), re.findall(_YEAR, words)):
        found = {text for text in texts if is_year(text) or _is_short_span(text)}
        if found:
            return found.pop() if len(found) == 1 else ""
    return ""


def _is_short_span(text: str) -> bool:
    match = re.fullmatch(r"(\d\d) ?[-_] ?(\d\d)", text)
    return match is not None and (int(match[1]) - int(match[2])) % 100 in (1, 99)


def station_in(title: str) -> str:
    """
    >>> station_in("Daily rain | Station: | Torbat Jam | Year: 1397")
    'Torbat Jam'
    """
    match = _STATION.search(persian_letters(title))
    return match[1] if match else ""


def _position(table: RawTable, *names: str) -> int | None:
    headers = enumerate(map(read_header, table.headers))
    return next((at for at, h in headers if any(h.rank(n) is not None for n in names)), None)


def data_with_title_facts(table: RawTable, options: ReadOptions) -> RawTable:
    """The rows of data, with columns for the year and station in the title of each page."""
    is_page = _position(table, "day", "month") is not None
    if not is_page or not len(table) or _position(table, "date") is not None:
        return only_data(table)
    starts, titles, is_title = _pages(table)
    given = options.columns.get("year", "")
    facts = {}
    if _position(table, "year") is None and (not given or is_year(given)):
        first = given or year_in(titles[0]) or year_in(table.stem)
        is_dated = any(
            len(cells.text(0)) > 7 and is_value(cells.text(0)) for cells in table.columns
        )
        if first and not is_dated:
            facts["year"] = [first, *map(year_in, titles[1:])]
    stations = list(map(station_in, titles))
    lacks_ids = _position(table, "station_id") is None and "station_id" not in options.columns
    # A page that can be read without its title goes by its file's name, as any table does.
    if lacks_ids and stations[0] and (facts or len(set(stations) - {""}) > 1):
        facts["station_id"] = stations
    if not facts:
        return only_data(table)
    first_rows = table.rows[starts]
    table = only_data(table.take(~is_title))
    page = np.searchsorted(first_rows, table.rows, side="right") - 1
    for name, texts in facts.items():
        for at in range(1, len(texts)):
            texts[at] = texts[at] or texts[at - 1]
        table = table.adding(name, Cells.of(np.array(texts, dtype=object)[page]))
        names = some_of(dict.fromkeys(texts))
        table = table.noting(
            msg("The year is in no column, and was taken as {names}.", names=names)
            if name == "year"
            else msg("The station is in no column, and was taken as {names}.", names=names)
        )
    return table


def _pages(table: RawTable) -> tuple[list[int], list[str], np.ndarray]:
    """The first row and the title of each page, and which rows are titles or repeated headers."""

    def is_words(value: object) -> bool:
        text = cell_text(value)
        return any(map(str.isalpha, text)) and not month_named(text) and not is_value(text)

    at = _position(table, "day", "month") or 0
    is_heading = table.columns[at].map(is_words, bool) | table.columns[at].is_blank()
    starts, titles = [0], [table.title]
    is_title = np.zeros(len(table), dtype=bool)
    for row in np.flatnonzero(is_heading).tolist():
        texts = [cells.text(row) for cells in table.columns]
        line = " | ".join(filter(None, texts))
        if texts == list(table.headers):
            is_title[row] = True
        elif sum(map(is_value, texts)) < 3 and (year_in(line) or station_in(line)):
            is_title[row] = True
            starts.append(row)
            titles.append(line)
    return starts, titles, is_title


def is_named_for_its_year(sheet: RawTable) -> bool:
    """A sheet called 1387 may be a station's, so its rows must be of that year."""
    year, at = year_in(sheet.stem), _position(sheet, "year", "date", "time")
    rest = re.sub(r"[\d\W_]|water|year|سال|ابی|زراعی", "", folded(sheet.stem))
    if not year or rest or at is None or not len(sheet):
        return False
    return str(parse_year(year)) in ascii_digits(sheet.columns[at].text(0)) or not year.isdigit()
