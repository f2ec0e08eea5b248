"""The settings of a study's report for its client."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..errors import InputError
from ..tables.number_lists import checked_return_periods
from . import common
from .declaration import Settings, group, numbers, text
from .pages import PageStyle

MOST_MAPS = 24
# A table with more columns would not fit across a page.
MOST_RETURN_PERIODS = 8


@dataclass(frozen=True)
class ReportSettings(Settings):
    title: str = text("Title (made from the name of the area if empty)")
    area_name: str = text("Name of the area (that of its provinces or the study if empty)")
    client: str = text("Client")
    author: str = text("Author or consultant")
    date: str = text("Date on the cover (today if empty)", advanced=True)
    language: str = common.language()
    style: PageStyle = field(default=PageStyle(), metadata=group())
    map_durations_min: Sequence[float] = numbers(
        "Durations of the maps (min; an hour and a day if empty)"
    )
    map_periods_yr: Sequence[float] = numbers("Return periods of the maps (years)", (10.0, 100.0))
    return_periods_yr: Sequence[float] = numbers(
        "Return periods of the tables (years; those of the study if empty)", advanced=True
    )
    durations_min: Sequence[float] = numbers("More durations for the tables (min)", advanced=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_return_periods(self.map_periods_yr)
        if self.return_periods_yr:
            checked_return_periods(self.return_periods_yr)
        if len(self.return_periods_yr) > MOST_RETURN_PERIODS:
            raise InputError(
                f"A page has room for {MOST_RETURN_PERIODS} return periods, and "
                f"{len(self.return_periods_yr)} are given (--return-periods)."
            )
        count = (len(self.map_durations_min) or 2) * len(self.map_periods_yr)
        if count > MOST_MAPS:
            raise InputError(
                f"That makes {count} maps; the limit is {MOST_MAPS}. Choose fewer durations or "
                "return periods for the maps."
            )
