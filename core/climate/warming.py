"""Change factors from global warming: factor = (1 + rate/100) ^ degrees."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Union

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..choices import DAY_MIN, INDEX_DURATION_MIN, LAST_WARMING_YEAR, NO_PATHWAY, PATHWAYS
from ..errors import InputError
from ..language.messages import joined, msg
from ..settings.design import WarmingSettings
from ..tables.carried import with_last
from .factors import change_table, of_periods
from .scenarios import Projection, apply_factors

# Australian Rainfall and Runoff 4.2, tables 1.6.1 and 1.6.5: percent a degree, by minutes.
RATES_PERCENT = {
    60: 15.0, 90: 13.7, 120: 12.8, 180: 11.8, 270: 10.8,
    360: 10.2, 540: 9.5, 720: 9.0, 1080: 8.4, 1440: 8.0,
}  # fmt: skip
# IPCC AR6 WG1, in °C above 1850–1900, at the middle year of each period that it reports.
_OBSERVED_C = {1875: 0.0, 1975.5: 0.36, 1995.5: 0.69, 2004.5: 0.85, 2015.5: 1.09}
_PROJECTED_YEARS = (2030, 2050, 2090)
_PROJECTED_C = {
    "ssp119": (1.5, 1.6, 1.4),
    "ssp126": (1.5, 1.7, 1.8),
    "ssp245": (1.5, 2.0, 2.7),
    "ssp370": (1.5, 2.1, 3.6),
    "ssp585": (1.6, 2.4, 4.4),
}
# The middle Gregorian year of the records: one for all, or one for each duration in minutes.
MiddleYears = Union[float, Mapping[float, float], None]


@dataclass(frozen=True)
class Warming(WarmingSettings):
    """Either `degrees_c` since the records, or a `pathway` and a `year`.

    A pathway needs the middle of the gauges' records: one `records_year`, or else `middle_years`,
    which pairs each recorded duration with its own. Without `rate_percent`, the rate is that of
    each duration in `RATES_PERCENT`. `period` is a label.

    >>> Warming(2, rate_percent=7).factors([60]).round(4).tolist()
    [1.1449]
    """

    period: str = ""
    middle_years: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.degrees_c is None) == (self.pathway == NO_PATHWAY):
            raise InputError(
                "Give either the warming in degrees (--warming), or an emission scenario "
                "(--pathway) with a year (--year)."
            )
        if self.degrees_c is None and self.year is None:
            raise InputError("An emission scenario needs the year (--year) to design for.")

    def since(self, records_year: MiddleYears) -> Warming:
        """Counted from a study's middle years, unless the user gave one."""
        if self.records_year:
            return self
        if isinstance(records_year, Mapping):
            return replace(self, middle_years=tuple(sorted(records_year.items())))
        return replace(self, records_year=records_year)

    def named(self, period: str) -> Warming:
        if period and self.year:
            raise InputError("Give the year to design for, or a period as a label, and not both.")
        return replace(self, period=period)

    def degrees(self, duration_min: float = INDEX_DURATION_MIN) -> float:
        return float(self.degrees_at([duration_min])[0])

    def degrees_at(self, duration_min: ArrayLike) -> np.ndarray:
        """The warming in °C since the middle of each duration's records."""
        if self.degrees_c is not None:
            return np.full(np.shape(duration_min), self.degrees_c)
        if self.year is None or not (self.records_year or self.middle_years):
            raise InputError(
                "Warming is counted from the middle year of the gauges' records, which is not "
                "known here. Give that year (--records-year)."
            )
        starts = self._records_years(duration_min)
        if (self.year <= starts).any():
            raise InputError(
                f"The year {self.year:g} is not after the middle of the records, "
                f"{starts.max():.0f}."
            )
        return global_warming_c(self.pathway, self.year) - _warming_c(self.pathway, starts)

    def _records_years(self, duration_min: ArrayLike) -> np.ndarray:
        """Linear in log duration between the recorded durations.

        An inferred duration takes the year of the shortest recorded one, from which it is inferred.
        """
        if self.records_year:
            return np.full(np.shape(duration_min), self.records_year)
        minutes, years = np.transpose(self.middle_years)
        return np.interp(np.log(duration_min), np.log(minutes), years)

    def factors(self, duration_min: ArrayLike) -> np.ndarray:
        listed = np.log(list(RATES_PERCENT)), list(RATES_PERCENT.values())
        rates = np.interp(np.log(duration_min), *listed)
        if self.rate_percent is not None:
            rates = np.full(rates.shape, self.rate_percent)
        return (1 + rates / 100) ** self.degrees_at(duration_min)

    def changes(self, duration_min: ArrayLike) -> pd.DataFrame:
        """The table of change factors. With no duration, it has those of the published rates."""
        minutes = np.unique(duration_min if np.size(duration_min) else list(RATES_PERCENT))
        rows = {"duration_min": minutes.astype(float), "factor": self.factors(minutes)}
        if self.rate_percent is not None and not np.size(duration_min):
            rows = {"factor": rows["factor"][:1]}
        changes = change_table(pd.DataFrame(rows).assign(scenario=self.scenario()))
        return of_periods(changes, f"{self.year:g}" if self.year else self.period)

    def scenario(self) -> str:
        """Its name in every output."""
        name = PATHWAYS[self.pathway].partition(":")[0]
        if self.degrees_c is not None:
            name = msg("{degrees:g} °C warmer", degrees=self.degrees_c)
        return (
            msg("{name} at {rate_percent:g} % a degree", name=name, rate_percent=self.rate_percent)
            if self.rate_percent
            else name
        )

    def notes(self) -> list[str]:
        if self.degrees_c is not None or self.year is None:
            return [self._rise_note()]
        pathway, year = PATHWAYS[self.pathway].partition(":")[0], self.year
        if self.records_year or len({round(middle) for _, middle in self.middle_years}) < 2:
            notes = [
                self._rise_note(),
                msg(
                    "The warming is the IPCC's best estimate for {pathway} in {year:g}, counted "
                    "from {records_year:.0f}, the middle of the records.",
                    pathway=pathway,
                    year=year,
                    records_year=self._records_years([INDEX_DURATION_MIN])[0],
                ),
            ]
        else:
            short, long = self._records_years([INDEX_DURATION_MIN, DAY_MIN])
            notes = [
                self._rise_by_duration_note(),
                msg(
                    "The warming is the IPCC's best estimate for {pathway} in {year:g}, counted "
                    "from the middle of each duration's own records: {hourly_year:.0f} for 1 hour, "
                    "and {daily_year:.0f} for 24 hours.",
                    pathway=pathway,
                    year=year,
                    hourly_year=short,
                    daily_year=long,
                ),
            ]
        if year > _PROJECTED_YEARS[-1]:
            notes.append(msg("The warming after 2090 is extrapolated from that of 2050 to 2090."))
        return notes

    def _rise_note(self) -> str:
        degrees, rate = self.degrees(), self.rate_percent
        short, long = 100 * (self.factors([INDEX_DURATION_MIN, DAY_MIN]) - 1)
        if rate:
            return msg(
                "Depths are raised by {short:.2f} % for {degrees:.2f} °C of global warming since "
                "the records, at {rate:g} % a degree.",
                short=short,
                degrees=degrees,
                rate=rate,
            )
        return msg(
            "Depths are raised for {degrees:.2f} °C of global warming since the records: by "
            "{short:.1f} % up to 1 hour, falling to {long:.1f} % from 24 hours. The rates are "
            "those of Australian Rainfall and Runoff 4.2.",
            degrees=degrees,
            short=short,
            long=long,
        )

    def _rise_by_duration_note(self) -> str:
        short, long = 100 * (self.factors([INDEX_DURATION_MIN, DAY_MIN]) - 1)
        rise = msg(
            "Depths are raised for global warming since the records: at 1 hour by {short:.1f} % "
            "for {short_c:.2f} °C, and at 24 hours by {long:.1f} % for {long_c:.2f} °C.",
            short=short,
            short_c=self.degrees(INDEX_DURATION_MIN),
            long=long,
            long_c=self.degrees(DAY_MIN),
        )
        rates = (
            msg("The rate is {rate:g} % a degree.", rate=self.rate_percent)
            if self.rate_percent
            else msg("The rates are those of Australian Rainfall and Runoff 4.2.")
        )
        return joined([rise, rates])


def given_warming(
    degrees_c: float | None,
    pathway: str,
    year: float | None,
    records_year: float | None,
    rate_percent: float | None,
) -> Warming | None:
    """None when nothing is set. A part alone, such as a year, is refused and not ignored."""
    if pathway == NO_PATHWAY and {degrees_c, year, records_year, rate_percent} == {None}:
        return None
    return Warming(degrees_c, pathway, year, records_year, rate_percent)


def chosen_warming(settings: WarmingSettings) -> Warming | None:
    return given_warming(**settings.values())


def global_warming_c(pathway: str, year: float) -> float:
    """Above 1850–1900: straight lines between the IPCC's periods, the last one carried on.

    >>> global_warming_c("ssp245", 2050), round(global_warming_c("ssp585", 2100), 2)
    (2.0, 4.9)
    """
    return float(_warming_c(pathway, np.array(year)))


def _warming_c(pathway: str, year: np.ndarray) -> np.ndarray:
    projected = _PROJECTED_C[pathway]
    late_slope = (projected[-1] - projected[-2]) / (_PROJECTED_YEARS[-1] - _PROJECTED_YEARS[-2])
    last = projected[-1] + late_slope * (LAST_WARMING_YEAR - _PROJECTED_YEARS[-1])
    years = [*_OBSERVED_C, *_PROJECTED_YEARS, LAST_WARMING_YEAR]
    return np.interp(year, years, [*_OBSERVED_C.values(), *projected, last])


def apply_warming(ddf: pd.DataFrame, warming: Warming) -> Projection:
    if "warming_c" in ddf and ddf["warming_c"].notna().any():
        raise InputError(
            "This table is already raised for warming, as its column warming_c says. Give the "
            "table of today's depths."
        )
    projection = apply_factors(ddf, warming.changes(ddf.duration_min))
    notes = warming.notes()
    if warming.rate_percent is None and ddf.return_period_yr.min() < 1:
        notes.append(
            msg("The rates were published for 1 year and more, and are also used below that.")
        )
    degrees = warming.degrees_at(projection.ddf.duration_min)
    table = with_last(projection.ddf.assign(warming_c=degrees))
    return replace(projection, ddf=table).with_notes(notes)
