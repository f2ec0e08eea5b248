"""The languages that text can be shown in, and the gettext (.po) files that hold them.

Each language is one .po file in this folder. There is no current language: a `Language` is passed
to whatever shows text.
"""

from __future__ import annotations

import functools
import gettext
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..errors import InputError
from .messages import DATE, LIST, NUMBER, YEAR, Message, english, fields, msg, placeholders, term
from .numerals import LATIN_SIGNS, in_digits, prose_in_digits, solar_hijri_date, solar_hijri_years
from .shaping import RLM, has_right_to_left, isolated, starts_right_to_left

FOLDER = Path(__file__).parent
# Saved QGIS models hold a choice's position, so these come first, and in this order.
_FIRST = {"en": "English", "fa": "Persian (فارسی)"}
DIGITS = {"latin": msg("Latin digits"), "persian": msg("Persian digits")}
YEARS = {"recorded": msg("As in the records"), "solar-hijri": msg("Solar Hijri")}
_SEPARATORS = (term(", "), term("; "), term(" and "), term(" or "))
_CAVEAT = msg(
    "This translation was made by a language model, and has not yet been checked by a hydrologist "
    "who speaks the language. Where in doubt, the English text holds."
)

# A line of a .po file is a quoted text, after a keyword unless it continues the line before.
_LINE = re.compile(r'(msgid|msgid_plural|msgctxt|msgstr(?:\[\d+\])?)?\s*"(.*)"')
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


@dataclass(frozen=True, eq=False)
class Language:
    """Call it on a text to translate that.

    Only a `Message` is looked up, so a user's own text never is. `texts` has the plural forms of
    each English template, and `plural_form` picks one for a count. `digits`, `years` and
    `checked_by` are the user's choices, which `PageStyle` declares.
    """

    code: str = "en"
    texts: Mapping[str, Sequence[str]] = field(default_factory=dict, repr=False)
    header: Mapping[str, str] = field(default_factory=dict, repr=False)
    plural_form: Callable[[int], int] = field(default=bool, repr=False)
    digits: str = "latin"
    years: str = "recorded"
    checked_by: str = ""
    has_water_years: bool = False

    @property
    def right_to_left(self) -> bool:
        return self.header.get("X-Direction") == "rtl"

    @property
    def caveat(self) -> str:
        """What each page says of its translation: who has checked it, or that nobody has."""
        if self.checked_by and self.texts:
            return self(msg("This translation was checked by {name}.", name=self.checked_by))
        return self(_CAVEAT) if self.header.get("X-Checked") == "no" else ""

    @property
    def signs(self) -> str:
        """The ten digits, and the signs for decimals, thousands and per cent."""
        return LATIN_SIGNS if self.digits == "latin" else self.header.get("X-Digits", LATIN_SIGNS)

    @property
    def converts_years(self) -> bool:
        return self.years == self.header.get("X-Calendar")

    def for_study(self, settings: Mapping[str, object]) -> Language:
        """For the pages of a study with these saved settings, which say when its years begin."""
        return replace(self, has_water_years=settings.get("year_type") == "water")

    def number(self, text: str) -> str:
        """Text that is known to be a number or a range, and not an id."""
        signs = self.signs
        return english(text) if signs == LATIN_SIGNS else in_digits(text, signs)

    def year(self, text: str, *, brief: bool = False) -> str:
        """A converted year keeps the records' own in brackets, unless it must be `brief`."""
        both = solar_hijri_years(text, self.has_water_years) if self.converts_years else ""
        if both and not brief:
            return f"{self._isolated(self.number(both))} ({self._isolated(self.number(text))})"
        return self.number(both or text)

    def date(self, text: str) -> str:
        return self.number(solar_hijri_date(text) if self.converts_years else text)

    def __call__(self, text: str) -> str:
        if not isinstance(text, Message):
            return text
        if not self.texts:
            return english(text)
        if text.kind in (NUMBER, YEAR, DATE):
            written = {NUMBER: self.number, YEAR: self.year, DATE: self.date}[text.kind]
            return written(english(text))
        if text.parts:
            return self._listed(text)
        forms = self.texts.get(text.template)
        if not forms:
            return english(text)
        form = 0 if text.number is None else self.plural_form(text.number)
        pieces = []
        for literal, name, _ in fields(self._prose(forms[min(form, len(forms) - 1)])):
            pieces.append(literal)
            if name:
                pieces.append(self._isolated(self(text.values[name])))
        return self._directed("".join(pieces))

    def term(self, text: str) -> str:
        """A text known to be the product's own, though a table or a file has made it plain.

        Placeholders are left unfilled.
        """
        if isinstance(text, Message):
            return self(text)
        return self._directed(self._prose(self.texts[text][0])) if text in self.texts else text

    @property
    def before_last(self) -> str:
        """What stands before the last item of a list."""
        return self.term(" and " if self.header.get("X-List-End") == "and" else ", ")

    def _prose(self, template: str) -> str:
        signs = self.signs
        return template if signs == LATIN_SIGNS else prose_in_digits(template, signs)

    def _isolated(self, text: str) -> str:
        return isolated(text) if self.right_to_left else text

    def _listed(self, text: Message) -> str:
        if len(text.parts) == 1:
            return self(text.parts[0])
        *most, last = (self._isolated(self(part)) for part in text.parts)
        separator = self.term(text.separator) if text.separator in _SEPARATORS else text.separator
        is_series = text.kind == LIST and text.separator == ", "
        return separator.join(most) + (self.before_last if is_series else separator) + last

    def _directed(self, text: str) -> str:
        """Programs take a line's direction from its first letter, which may be Latin."""
        if not self.right_to_left:
            return text
        return "\n".join(
            RLM + line if has_right_to_left(line) and not starts_right_to_left(line) else line
            for line in text.split("\n")
        )


ENGLISH = Language()


def language_names() -> dict[str, str]:
    """The name of each language, by its code."""
    others = sorted(path.stem for path in FOLDER.glob("*.po") if path.stem not in _FIRST)
    return {**_FIRST, **{code: code for code in others}}


@functools.cache
def language_of(code: str) -> Language:
    if code == ENGLISH.code:
        return ENGLISH
    if code not in language_names():
        raise InputError(f"The language is one of {', '.join(language_names())}, not '{code}'.")
    return read_language(FOLDER / f"{code}.po")


def read_language(path: Path) -> Language:
    entries = parse_po(path.read_text(encoding="utf-8"))
    header = header_fields(entries)
    rule = re.search(r"plural=([^;]+)", header.get("Plural-Forms", ""))
    texts = {entry.english: entry.texts for entry in entries if is_usable(entry)}
    return Language(path.stem, texts, header, gettext.c2py(rule[1] if rule else "n != 1"))


@dataclass
class Entry:
    """One text of a .po file. `texts` are the plural forms of its translation.

    The file's header is the entry whose English is empty.
    """

    english: str = ""
    plural: str = ""
    texts: list[str] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)

    @property
    def is_fuzzy(self) -> bool:
        return any(line.startswith("#,") and "fuzzy" in line for line in self.comments)


def is_usable(entry: Entry) -> bool:
    """A translation that would lose or alter a value is not used."""
    if not (entry.english and entry.texts and all(entry.texts)) or entry.is_fuzzy:
        return False
    try:
        wanted = placeholders(entry.plural or entry.english)
        return all(placeholders(text) == wanted for text in entry.texts)
    except ValueError:
        return False


def parse_po(text: str) -> list[Entry]:
    entries: list[Entry] = []
    comments: list[str] = []
    key = ""
    for number, line in enumerate(text.lstrip("\ufeff").split("\n"), start=1):
        line = line.strip()
        if not line or line.startswith("#~"):
            comments = []
        elif line.startswith("#"):
            comments.append(line)
        elif not (match := _LINE.fullmatch(line)) or not (entries or match[1] == "msgid"):
            raise ValueError(f"Line {number} is not in gettext's format: {line}")
        else:
            key = match[1] or key
            if match[1] == "msgid":
                entries.append(Entry(comments=comments))
                comments = []
            elif (match[1] or "").startswith("msgstr"):
                entries[-1].texts.append("")
            piece = re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), match[2])
            if key == "msgid":
                entries[-1].english += piece
            elif key == "msgid_plural":
                entries[-1].plural += piece
            elif key.startswith("msgstr"):
                entries[-1].texts[-1] += piece
    return entries


def po_text(entries: Iterable[Entry]) -> str:
    blocks = []
    for entry in entries:
        lines = [*entry.comments, _quoted("msgid", entry.english)]
        if entry.plural:
            lines.append(_quoted("msgid_plural", entry.plural))
            lines += [_quoted(f"msgstr[{at}]", text) for at, text in enumerate(entry.texts)]
        else:
            lines.append(_quoted("msgstr", entry.texts[0]))
        blocks.append("\n".join(lines) + "\n")
    return "\n".join(blocks)


def header_fields(entries: Iterable[Entry]) -> dict[str, str]:
    header = next((entry.texts[0] for entry in entries if not entry.english), "")
    return dict(re.findall(r"(?m)^([\w-]+): *(.*)$", header))


def _quoted(key: str, text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace('"', '\\"').replace("\t", "\\t")
    lines = [line.replace("\n", "\\n") for line in re.findall(r".*\n|.+", escaped)] or [""]
    if len(lines) > 1:
        # By custom, a text of several lines starts with an empty one.
        lines.insert(0, "")
    return f"{key} " + "\n".join(f'"{line}"' for line in lines)
