"""How translated pages write numbers and years, and who has checked their text."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..language.catalogue import DIGITS, YEARS, Language, language_of
from ..language.messages import term
from .declaration import Settings, choice, text


@dataclass(frozen=True)
class PageStyle(Settings):
    """These change neither an English page nor a data file."""

    page_digits: str = choice(
        term("Digits on Persian pages"),
        DIGITS,
        help="Ids, file names and equations keep Latin digits, as do all data files.",
        advanced=True,
        later=True,
    )
    page_years: str = choice(
        term("Years on Persian pages"),
        YEARS,
        help="A Gregorian year lies in two Solar Hijri years, and is shown as both.",
        advanced=True,
        later=True,
    )
    checked_by: str = text(
        term("Who has checked the Persian text"),
        help="Pages then give this name, and no longer say that the translation is unchecked.",
        advanced=True,
        later=True,
    )

    @classmethod
    def of_language(cls, language: Language) -> PageStyle:
        return cls(language.digits, language.years, language.checked_by)

    def language(self, code: str) -> Language:
        """The language of that code, in this style."""
        return replace(
            language_of(code),
            digits=self.page_digits,
            years=self.page_years,
            checked_by=" ".join(self.checked_by.split()),
        )
