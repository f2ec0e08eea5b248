"""What the exports to runoff models share: names, units and the start of the storm."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ..choices import BEST_ESTIMATE, EXPORT_START, EXPORT_UNITS
from ..errors import InputError, some_of
from ..tables.carried import study_label, study_notes, warning_notes
from ..tables.design_depth import design_depth_notes
from ..tables.labels import any_simulated
from ..tables.parsing.text import ascii_digits
from .hyetograph import Hyetograph

_MM_PER_UNIT = {"mm": 1.0, "in": 25.4}
_LONGEST_PLACE = 32
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")
# An earlier year is taken for a Solar Hijri date, which neither model reads.
_YEARS = range(1800, 3000)


@dataclass(frozen=True)
class Export:
    """Hyetographs under names that SWMM and HEC-HMS accept. `remarks` head the files.

    `study` names the storms' study more fully than their table does.
    """

    storms: dict[str, Hyetograph]
    units: str
    start: datetime
    simulated: bool = False
    remarks: tuple[str, ...] = ()
    study: str = ""

    def warnings(self) -> list[tuple[str, str]]:
        """Pairs of a site and a warning that bears on one of its storms."""
        return [(s.key["site_id"], text) for s in self.storms.values() for text in s.warnings]

    def source_notes(self) -> list[str]:
        """Which depth the storms rest on, and of which study."""
        storms = self.storms.values()
        label = self.study or study_label(storm.study for storm in storms)
        return [*design_depth_notes(storm.design_on for storm in storms), *study_notes(label)]

    def notes(self) -> list[str]:
        """All that the storms' table hands on, the worst first."""
        return [*warning_notes(self.warnings()), *self.inferred_notes(), *self.source_notes()]

    def inferred_notes(self) -> list[str]:
        names = [name for name, storm in self.storms.items() if storm.inferred]
        note = f"These storms rest on depths that are inferred by a relation: {some_of(names)}."
        return [note] if names else []

    def in_units(self, depth_mm: np.ndarray) -> np.ndarray:
        return depth_mm / _MM_PER_UNIT[self.units]


def prepare_export(
    hyetographs: Sequence[Hyetograph],
    units: str = "mm",
    start: str = EXPORT_START,
    name: str = "",
    simulated: bool = False,
) -> Export:
    """`name` replaces the generated name of a single storm."""
    if units not in EXPORT_UNITS:
        raise InputError(f"The units must be one of {', '.join(EXPORT_UNITS)}.")
    if name and len(hyetographs) > 1:
        raise InputError(
            f"A gauge name can be given to one storm only, and the table has {len(hyetographs)}."
        )
    if name and not _NAME.fullmatch(name):
        raise InputError(
            f"'{name}' cannot name a gauge. Use up to 64 Latin letters, digits, '_', '-' and '.', "
            "starting with a letter or a digit."
        )
    names = [name] if name else gauge_names(hyetographs)
    simulated = simulated or any_simulated(hyetographs)
    return Export(dict(zip(names, hyetographs)), units, _parse_start(start), simulated)


def gauge_names(hyetographs: Sequence[Hyetograph], whole_scenario: bool = False) -> list[str]:
    """Such as Kashan_T10_120min: ASCII, and distinct without regard to case, as in SWMM.

    R in place of T marks a partial-duration return period, and _expected or _upper at the end the
    depth that was designed on. A long name loses its end; with
    `whole_scenario` only its site is cut, so that a year stays readable.
    """
    places: dict[str, int] = {}
    taken: set[str] = set()
    names = []
    for storm in hyetographs:
        site, *scenario = storm.key.values()
        number = places.setdefault(site, len(places) + 1)
        words = _latin(site)
        if not re.search("[A-Za-z]", words) and not ascii_digits(site).isascii():
            words = f"site{number}"
        place = "_".join(filter(None, [words[:_LONGEST_PLACE] or "storm", *map(_latin, scenario)]))
        place = place if whole_scenario else place[:_LONGEST_PLACE]
        letter = "R" if storm.partial_duration else "T"
        period = f"_{letter}{storm.return_period_yr:g}" if storm.return_period_yr else ""
        depth = "" if storm.design_on in ("", BEST_ESTIMATE) else f"_{storm.design_on}"
        name = base = f"{place}{period}_{storm.duration_min:g}min{depth}"
        copy = 1
        while name.lower() in taken:
            copy += 1
            name = f"{base}_{copy}"
        taken.add(name.lower())
        names.append(name)
    return names


def _latin(text: str) -> str:
    letters = unicodedata.normalize("NFKD", ascii_digits(text))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return "_".join(re.findall("[A-Za-z0-9]+", bare))


def _parse_start(text: str) -> datetime:
    words = " ".join(ascii_digits(text).replace("/", "-").replace("T", " ").split())
    for layout in ("%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:00", "%Y-%m-%d"):
        try:
            start = datetime.strptime(words, layout)
        except ValueError:
            continue
        if start.year in _YEARS:
            return start
    raise InputError(
        f"The start of the storm must be a Gregorian date and time such as {EXPORT_START}, "
        f"not '{text}'."
    )
