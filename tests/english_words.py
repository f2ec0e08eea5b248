"""Finds English in what a client reads."""

import re
from html.parser import HTMLParser

from openpyxl import load_workbook

# Files, columns, flags, capitals such as GEV, and mathematics.
_NOT_WORDS = re.compile(
    r"[\w./-]*[A-Za-z][_./][A-Za-z][\w./-]*|--[a-z-]+|\b[A-Z][A-Z0-9]+\b|\b(log|ln)\b"
    r"|Rain Regions"
)


def english_words(text):
    return set(re.findall(r"[A-Za-z]{2,}", _NOT_WORDS.sub(" ", text)))


def page_text(markup):
    class Reader(HTMLParser):
        def handle_data(self, data):
            if self.lasttag not in ("style", "script"):
                texts.append(data)

    texts = []
    Reader().feed(markup)
    return "\n".join(texts)


def workbook_text(file):
    book = load_workbook(file)
    cells = [cell for sheet in book for row in sheet.values for cell in row]
    return "\n".join([*book.sheetnames, *(cell for cell in cells if isinstance(cell, str))])
