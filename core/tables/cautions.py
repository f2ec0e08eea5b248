"""Cautions as data: what a study doubts, and the places, durations and periods that it bears on.

A `Caution` holds no prose. Its kind gives it a rank, a brief text for a table's `warning` column or
a line of a page, and a full sentence. So a saved caution can be shown in any language.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

from ..errors import counted, some_of
from ..language.messages import Message, joined, listed, msg, term, word
from ..notes import Banner
from .extrapolation import at_this_place
from .labels import PUBLISHED_WARNING
from .number_lists import format_numbers

# Between the cautions in one cell of the column `warning`.
SEPARATOR = "; "
# What a raster that disagrees with the gauges holds. These are saved in model.json.
MAP_UNIT, ELEVATION_UNIT = "MAP in mm", "elevation in m"
INDEX_UNIT = "10-year 60-minute depth in mm"


@dataclass(frozen=True)
class Caution:
    """One doubt about a study's depths. A limit that is left empty does not limit it.

    It bears on the places in its `regions`, and on those whose nearest gauge is one of its
    `gauges`, which are positions in the fitted study's list. `recorded_min` are all the study's
    durations: a depth between two of them rests on both. `values` fill in its sentence.

    >>> caution = Caution("few-gauges", durations_min=(10,), recorded_min=(10, 30, 60))
    >>> [caution.bears_on(minutes, 100) for minutes in (5, 10, 20, 30)]
    [True, True, True, False]
    """

    kind: str
    regions: tuple[str, ...] = ()
    gauges: tuple[int, ...] = ()
    durations_min: tuple[float, ...] = ()
    recorded_min: tuple[float, ...] = ()
    methods: tuple[str, ...] = ()
    values: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Caution:
        """From its fields as JSON holds them. Wording it once shows any damage."""
        lists = {name: tuple(data[name]) for name in data.keys() - {"kind", "values"}}
        caution = cls(data["kind"], values=dict(data["values"]), **lists)
        caution.note()
        return caution

    @property
    def rank(self) -> int:
        """0 is the worst."""
        return list(KINDS).index(self.kind)

    @property
    def brief(self) -> str:
        return word(KINDS[self.kind].brief)

    @property
    def warning(self) -> str:
        """Its text in a table's column `warning`. The column `basis` says what is inferred."""
        return "" if self.kind == "inferred" else self.values.get("reason", self.brief)

    @property
    def is_local(self) -> bool:
        return bool(self.regions or self.gauges)

    @property
    def is_about_single_gauges(self) -> bool:
        """Its sentence speaks of a gauge nearby, and so suits one place and not a whole study."""
        return KINDS[self.kind].is_about_single_gauges

    def note(self) -> CautionNote:
        return self.worded(KINDS[self.kind].sentence(self))

    def worded(self, text: str) -> CautionNote:
        """The text, as a note that stands for this caution."""
        note = CautionNote(text)
        note.caution = self
        return note

    def bears_on(self, duration_min: float, return_period_yr: float) -> bool:
        kind = KINDS[self.kind]
        if not kind.above_yr < return_period_yr < kind.below_yr:
            return False
        if not self.durations_min or duration_min in self.durations_min:
            return True
        recorded = self.recorded_min
        below = max(bisect_right(recorded, duration_min) - 1, 0)
        above = min(bisect_left(recorded, duration_min), len(recorded) - 1)
        return any(minutes in self.durations_min for minutes in recorded[below : above + 1])

    def bears_on_any(self, durations_min: Sequence[float], periods_yr: Sequence[float]) -> bool:
        return any(
            self.bears_on(minutes, years) for minutes in durations_min for years in periods_yr
        )


class CautionNote(Message):
    """A note that words a `Caution`."""

    caution: Caution


def cautions_in(notes: Iterable[str]) -> list[Caution]:
    """Those that the notes stand for, worst first."""
    found = (note.caution for note in notes if isinstance(note, CautionNote))
    return sorted(found, key=lambda caution: caution.rank)


def among_durations(
    cautions: Iterable[Caution], recorded_min: Sequence[float]
) -> tuple[Caution, ...]:
    """The cautions of a study that records these durations, as it keeps them."""
    recorded = tuple(map(float, recorded_min))
    return tuple(
        replace(caution, recorded_min=recorded) if caution.durations_min else caution
        for caution in cautions
    )


def worst_first(notes: Iterable[str]) -> list[str]:
    """Each note once: a banner, then the cautions by rank, then the others in their own order."""

    def place(note: str) -> int:
        if isinstance(note, CautionNote):
            return note.caution.rank
        return -1 if isinstance(note, Banner) else len(KINDS)

    return sorted(dict.fromkeys(notes), key=place)


def briefs(cautions: Iterable[Caution]) -> list[str]:
    """One brief text for each kind among the cautions, worst first."""
    ranked = sorted(cautions, key=lambda caution: caution.rank)
    return list(dict.fromkeys(caution.brief for caution in ranked))


def warnings_in(cells: Iterable[object]) -> list[str]:
    """The warnings in cells of a table's `warning` column, each once and worst first.

    A brief text of ours can be translated again. Any other, such as a distance, comes first.

    >>> warnings_in(["The region is heterogeneous", "", "far; The region is heterogeneous"])
    ['far', 'The region is heterogeneous']
    """
    texts = dict.fromkeys(
        text for cell in cells if isinstance(cell, str) for text in cell.split(SEPARATOR) if text
    )
    ours = [kind.brief for kind in KINDS.values() if kind.brief in texts]
    return [*(text for text in texts if text not in ours), *map(word, ours)]


def _light_tail(caution: Caution) -> str:
    told = _distribution_and_regions(caution)
    if caution.methods:
        return msg(
            "The spatial method uses {distribution}, whose tail the Z test finds too light in "
            "region {names}. Depths beyond 50 years may be too low: compare another distribution.",
            **told,
        )
    return msg(
        "The study uses {distribution}, whose tail the Z test finds too light in region {names}. "
        "Depths beyond 50 years may be too low: compare another distribution.",
        **told,
    )


def _heavy_tail(caution: Caution) -> str:
    told = _distribution_and_regions(caution)
    if caution.methods:
        return msg(
            "The spatial method uses {distribution}, whose tail the Z test finds too heavy in "
            "region {names}. Depths beyond 50 years may be too high: compare another distribution.",
            **told,
        )
    return msg(
        "The study uses {distribution}, whose tail the Z test finds too heavy in region {names}. "
        "Depths beyond 50 years may be too high: compare another distribution.",
        **told,
    )


def _distribution_and_regions(caution: Caution) -> dict[str, str]:
    return {
        "distribution": caution.values["distribution"].upper(),
        "names": some_of(caution.regions),
    }


def _untested_tail(caution: Caution) -> str:
    name = word(caution.values["distribution"].title())
    if caution.methods:
        return msg("The spatial method uses {name}, which the Z test does not cover.", name=name)
    return msg("The study uses {name}, which the Z test does not cover.", name=name)


def _inferred(caution: Caution) -> str:
    exponent, climate = caution.values["exponent"], caution.values.get("climate")
    of_records = {"minutes": _minutes(caution), "shortest": caution.values["shortest_min"]}
    if climate == "frontal":
        return msg(
            "The depths for {minutes} min are inferred, since no gauge records less than "
            "{shortest:g} min. They follow the curve of wet coasts with frontal rain, as you "
            "chose. If thunderstorms bring the heaviest rain here, they are far too low. Even one "
            "recorder would help.",
            **of_records,
        )
    if climate == "thunderstorm":
        return msg(
            "The depths for {minutes} min are inferred, since no gauge records less than "
            "{shortest:g} min. They follow the curve of summer thunderstorms, as you chose. If "
            "fronts bring the heaviest rain here, they are far too high. Even one recorder would "
            "help.",
            **of_records,
        )
    if exponent is None:
        relation = msg("They follow the usual curve of recorders in other countries.")
    elif exponent == 1 / 3:
        relation = msg("They follow the IMD relation, with an exponent of {b:.3g}.", b=exponent)
    else:
        relation = msg(
            "They follow the modified IMD relation, with an exponent of {b:.3g}.", b=exponent
        )
    inferred = msg(
        "The depths for {minutes} min are inferred, since no gauge records less than {shortest:g} "
        "min.",
        **of_records,
    )
    error = msg(
        "Their error could not be measured here, and may be alike over the whole area: use their "
        "band. Even one recorder would help."
    )
    return joined([inferred, relation, error])


def _published(caution: Caution) -> str:
    return msg(
        "The depths for {minutes} min rest on the published tables of {stations}, since no gauge "
        "has annual maxima for them. The records behind those tables could not be screened, and "
        "the error of these depths could not be measured here.",
        minutes=_minutes(caution),
        stations=counted(caution.values["tables"], "station"),
    )


def _unreliable(caution: Caution) -> str:
    errors, years = caution.values["errors"], caution.values["years"]
    return msg(
        "The source of the records is unreliable: the screen found gross errors in {errors:,} of "
        "{years:,} station-years ({share:.1%}). Smaller errors, which look like storms, surely "
        "remain. Check the records against another source before designing on these depths.",
        errors=errors,
        years=years,
        share=errors / max(years, 1),
    )


def _exceeded_part(caution: Caution) -> str:
    return msg(
        "In part of the area ({parts}), the gauges exceeded the {years:g}-year depth "
        "{exceedances:.1f} times where {due:.1f} were due. Depths beyond 20 years may be too low "
        "there: compare the nearest gauges' own curves, and consider designing on the upper limit.",
        parts=listed(map(word, caution.values["parts"])),
        years=caution.values["years"],
        exceedances=caution.values["exceedances"],
        due=caution.values["due"],
    )


def _extrapolated(caution: Caution) -> str:
    return at_this_place(caution.values["reason"])


def _biased_raster(caution: Caution) -> str:
    told = {"name": caution.values["raster"], "ratio": caution.values["ratio"]}
    if caution.values["unit"] == MAP_UNIT:
        return msg(
            "At the stations, the raster {name} is {ratio:.2g} times their own MAP in mm, which "
            "biases the depths between them.",
            **told,
        )
    if caution.values["unit"] == ELEVATION_UNIT:
        return msg(
            "At the stations, the raster {name} is {ratio:.2g} times their own elevation in m, "
            "which biases the depths between them.",
            **told,
        )
    return msg(
        "At the stations, the raster {name} is {ratio:.2g} times their own 10-year 60-minute depth "
        "in mm, which biases the depths between them.",
        **told,
    )


def _minutes(caution: Caution) -> str:
    return format_numbers(caution.durations_min)


@dataclass(frozen=True)
class _Kind:
    """It bears on the return periods strictly between the two limits."""

    brief: str
    sentence: Callable[[Caution], str]
    above_yr: float = 0
    below_yr: float = inf
    is_about_single_gauges: bool = False


# Worst first: what may make a depth far wrong comes before what only makes it less sure. The
# keys are saved in model.json, so one is never renamed. A brief text holds no `SEPARATOR`.
KINDS = {
    "unreliable-source": _Kind(term("The records hold many errors"), _unreliable),
    "far": _Kind(term("Extrapolated: far from the gauges"), _extrapolated),
    "unlike": _Kind(
        term("Extrapolated: annual rain or elevation outside the gauges' range"), _extrapolated
    ),
    "light-tail": _Kind(term("Depths beyond 50 years may be too low"), _light_tail, above_yr=50),
    "exceeded-part": _Kind(
        term("Depths beyond 20 years may be too low in this part of the area"),
        _exceeded_part,
        above_yr=20,
    ),
    "inferred": _Kind(term("Durations that no gauge records are inferred"), _inferred),
    "biased-raster": _Kind(term("A raster disagrees with the gauges"), _biased_raster),
    "rare": _Kind(
        term("Return periods over 100 years are far beyond the records"),
        lambda caution: msg(
            "{years} years is far beyond the records: an extrapolation.",
            years=format_numbers(caution.values["years"]),
        ),
        above_yr=100,
    ),
    "heterogeneous": _Kind(
        term("The region is heterogeneous"),
        lambda caution: msg(
            "Region {region} is heterogeneous at {minutes} min (H1 up to {most:.1f}): one growth "
            "curve does not suit it all.",
            region=caution.regions[0],
            minutes=_minutes(caution),
            most=caution.values["H1"],
        ),
    ),
    "untested-tail": _Kind(
        term("The distribution is not tested for depths beyond 50 years"),
        _untested_tail,
        above_yr=50,
    ),
    "heavy-tail": _Kind(term("Depths beyond 50 years may be too high"), _heavy_tail, above_yr=50),
    "published": _Kind(PUBLISHED_WARNING, _published),
    "few-gauges": _Kind(
        term("Few gauges record some durations"),
        lambda caution: msg(
            "Fewer than {fewest_stations} gauges record {minutes} min.",
            fewest_stations=caution.values["fewest"],
            minutes=_minutes(caution),
        ),
    ),
    "gap": _Kind(
        term("A duration is interpolated across a wide gap"),
        lambda caution: msg(
            "No gauge records {minutes} min. It is interpolated across a wide gap between "
            "durations, and its band is wider for that.",
            minutes=_minutes(caution),
        ),
    ),
    "frequent": _Kind(
        term("The equations are extrapolated below 2 years"),
        lambda caution: msg(
            "The equations were fitted from {low:g} years up, and are extrapolated below.", low=2
        ),
        below_yr=2,
    ),
    "small-region": _Kind(
        term("The region has few records"),
        lambda caution: msg(
            "Region {region} has fewer than {fewest_stations} records at {minutes} min, so D is "
            "not computed there and H has little power.",
            region=caution.regions[0],
            fewest_stations=caution.values["fewest"],
            minutes=_minutes(caution),
        ),
    ),
    "borrowed-duration": _Kind(
        term("The region has no record of some durations"),
        lambda caution: msg(
            "Region {name} has no record for {minutes} min; its equation follows the spatial "
            "method there.",
            name=caution.regions[0],
            minutes=_minutes(caution),
        ),
    ),
    "doubted-value": _Kind(
        term("A gauge nearby has a doubtful value"),
        lambda caution: msg(
            "A gauge nearby has a value that the screen flagged and the study used. The study's "
            "report names it."
        ),
        is_about_single_gauges=True,
    ),
    "short-record": _Kind(
        term("A gauge nearby has a short record"),
        lambda caution: msg(
            "A gauge nearby was used with fewer than {years} years of record.",
            years=caution.values["years"],
        ),
        is_about_single_gauges=True,
    ),
    "doubted-gauge": _Kind(
        term("A gauge nearby is doubted"),
        lambda caution: msg(
            "A gauge nearby is doubted as a whole, and the study used it. The study's report names "
            "it and says why."
        ),
        is_about_single_gauges=True,
    ),
}
