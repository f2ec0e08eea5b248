"""The screen's findings as one ranked list, with a *case* for each day, year or gauge.

The table of flags has a row for each duration and check. Its column `influence_percent` is the
change in the 100-year depth at that gauge and duration if the case's verdict were reversed: if what
was set aside were kept, or what was used were dropped.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..frequency.distributions import fit_distribution
from ..frequency.lmoments import sample_lmoments
from ..language.messages import (
    Message,
    date_label,
    joined,
    listed,
    msg,
    numeral,
    term,
    word,
    year_label,
    year_span,
)
from ..tables.cautions import Caution
from .large_years import GROSS_ERROR
from .screen_checks import SET_ASIDE

UNUSED = term("in a record that is not used")
REPEAT, YOUR_LIST = term("duplicate"), term("your list")
# What a flag is about, in the column `subject`. A trend is about a record.
DAY, YEAR, RECORD, GAUGE, NETWORK = "day", "year", "record", "gauge", "network"
INFLUENCE = "influence_percent"
RETURN_PERIOD_YR = 100.0
# A part-year that moves the depth by less is of little effect.
LITTLE_PERCENT = 2.0

_CASES_IN_NOTE = 5
_FEWEST_YEARS = 5
# A wild value can take a record's L-skewness to 1, where no distribution can be fitted.
_MOST_LSKEWNESS = 0.8
# At one in 100 station-years, a gross error is as common as the 100-year storm that is sought. A
# few errors in a small network may be chance.
_UNRELIABLE_RATE, _FEWEST_ERRORS = 0.01, 5


class RankedNote(Message):
    """The note that names the first cases of the list."""


def case_numbers(flags: pd.DataFrame) -> np.ndarray:
    """For each flag, a number that it shares with the others of its case.

    The years that the user dropped at one gauge for one reason are one case.
    """
    numbers: dict[tuple[object, ...], int] = {}

    def key(flag: Any) -> tuple[object, ...]:
        if flag.subject == NETWORK:
            return (NETWORK,)
        if flag.check == YOUR_LIST:
            return flag.station_id, flag.reason
        day = flag.date if flag.subject == DAY else ""
        return flag.station_id, flag.subject, str(flag.year), day, _fate(flag)

    return np.array(
        [numbers.setdefault(key(flag), len(numbers)) for flag in flags.itertuples()], int
    )


def _fate(flag: Any) -> str:
    if flag.action != SET_ASIDE:
        return "used"
    return REPEAT if flag.check == REPEAT else SET_ASIDE


def reversed_lmoments(flags: pd.DataFrame, kept: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`n`, `l1`, `t` and `t3` of each flag's record: as it is, and with the flag's case reversed.

    Both have the index of the flags on days and years. Repeats and very short records are left out.
    """
    kept = kept[kept["station_id"].isin(flags["station_id"])]
    years, depths_mm = kept["year"].to_numpy(), kept["depth_mm"].to_numpy(dtype=float)
    rows_of = kept.groupby(["station_id", "duration_min"]).indices
    changes = defaultdict(list)
    for case, flag in zip(case_numbers(flags), flags.itertuples()):
        if flag.subject in (DAY, YEAR) and _fate(flag) != REPEAT:
            changes[case, flag.station_id, flag.duration_min].append(flag)
    moments = {}
    for (_, station, minutes), changed in changes.items():
        rows = rows_of.get((station, minutes), [])
        record = dict(zip(years[rows].tolist(), depths_mm[rows].tolist()))
        other = dict(record)
        for flag in changed:
            if flag.action == SET_ASIDE:
                # Where a day was set aside, its year has another maximum.
                other[flag.year] = max(flag.depth_mm, other.get(flag.year, 0))
            else:
                other.pop(flag.year, None)
        if all(len(each) >= _FEWEST_YEARS and any(each.values()) for each in (record, other)):
            pair = [_lmoments(record), _lmoments(other)]
            moments.update({flag.Index: pair for flag in changed})
    values = np.reshape(list(moments.values()), (-1, 2, 4))
    before, after = (
        pd.DataFrame(values[:, side], list(moments), ["n", "l1", "t", "t3"]) for side in (0, 1)
    )
    varies = before["t3"].notna() & after["t3"].notna()
    return before[varies], after[varies]


def _lmoments(record: Mapping[int, float]) -> list[float]:
    sample = sample_lmoments(list(record.values()))
    return [len(record), float(sample.l1), float(sample.t), float(sample.t3)]


def own_influence(flags: pd.DataFrame, kept: pd.DataFrame) -> pd.Series:
    """Each flag's influence where there is no map: on a GEV fitted to its record alone."""

    def depth_mm(moments: pd.DataFrame) -> np.ndarray:
        mean, t, t3 = moments[["l1", "t", "t3"]].to_numpy().T
        t3 = np.clip(t3, -_MOST_LSKEWNESS, _MOST_LSKEWNESS)
        return fit_distribution("gev", mean, mean * t, t3).return_level(RETURN_PERIOD_YR)

    before, after = reversed_lmoments(flags, kept)
    percent = 100 * (depth_mm(after) / depth_mm(before) - 1) if len(before) else []
    return pd.Series(percent, before.index, float).reindex(flags.index).round(1)


def ranked_cases(flags: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    """The most influential flag of each case, with the cases in order of influence.

    It gains the gauge's `name`, `when` it was, and the `evidence` of each of the case's checks.
    Cases that are `minor` come last: trends, repeats, part-years of little effect, and findings in
    records that are not used. A network or gauge whose influence is unknown comes first.
    """
    size = flags[INFLUENCE].abs()
    is_whole = flags["subject"].isin([GAUGE, NETWORK])
    is_minor = (
        (flags["subject"] == RECORD)
        | (flags["action"] == UNUSED)
        | ((flags["check"] == REPEAT) & (flags["action"] == SET_ASIDE))
        | ((flags["check"] == "part-year") & ~(size >= LITTLE_PERCENT))
    ).to_numpy(dtype=bool)
    size = np.where(size.isna(), np.where(is_whole, np.inf, -1), size)
    order = np.lexsort([-size, is_minor])
    cases = defaultdict(list)
    for case, flag in zip(case_numbers(flags)[order], flags.iloc[order].itertuples()):
        cases[case].append(flag)
    firsts = [found[0] for found in cases.values()]
    table = flags.assign(minor=is_minor).loc[[flag.Index for flag in firsts]]
    texts = {
        "name": [
            msg("Every gauge") if flag.subject == NETWORK else names.get(station, station)
            for flag, station in zip(firsts, table["station_id"])
        ],
        "when": [_when(found) for found in cases.values()],
        "evidence": [_evidence(found) for found in cases.values()],
    }
    # As objects, since a column of text would keep only the English.
    return table.assign(**{key: pd.Series(own, table.index, object) for key, own in texts.items()})


def _when(found: list[Any]) -> str:
    """The date, or else the years. The year follows a date that does not show it."""
    first = found[0]
    if first.subject not in (DAY, YEAR):
        return ""
    years = sorted({flag.year for flag in found})
    if len(years) > 1:
        is_run = years[-1] - years[0] == len(years) - 1
        return year_span(years[0], years[-1]) if is_run else listed(map(year_label, years))
    if not first.date:
        return year_label(first.year)
    if int(first.date[:4]) == first.year:
        return date_label(first.date)
    return msg("{date} ({year})", date=first.date, year=first.year)


def _evidence(found: list[Any]) -> str:
    reasons: dict[str, str] = {}
    for flag in found:
        reasons.setdefault(flag.check, flag.reason)
    return joined(reasons.values())


def ranked_notes(flags: pd.DataFrame, names: Mapping[str, str], *, on_map: bool) -> Iterator[str]:
    """One note, if there are flags. `on_map` says which depth their influence is on."""
    if flags.empty:
        return
    cases = ranked_cases(flags, names)
    told = listed(map(_in_brief, cases.head(_CASES_IN_NOTE).itertuples()), "; ")
    if (more := len(cases) - _CASES_IN_NOTE) > 0:
        told = msg("{names} and {count} more", names=told, count=more)
    yield RankedNote(
        msg("The screen's findings, by their effect on the 100-year map: {cases}.", cases=told)
        if on_map
        else msg(
            "The screen's findings, by their effect on the gauge's own 100-year depth: {cases}.",
            cases=told,
        )
    )


def _in_brief(case: Any) -> str:
    parts = [word(case.doubt or case.check), word(case.action)]
    if pd.notna(percent := getattr(case, INFLUENCE)):
        parts.append(
            msg("{change} % if kept", change=signed(percent))
            if case.action == SET_ASIDE
            else msg("{change} % if dropped", change=signed(percent))
        )
    return msg("{case} ({told})", case=joined([case.name, case.when]), told=joined(parts, ", "))


def signed(percent: float) -> str:
    """
    >>> signed(34.6), signed(-2.34), signed(-0.01)
    ('+35', '-2.3', '0.0')
    """
    if abs(percent) < 0.05:
        return numeral(0, ".1f")
    return numeral(percent, "+.0f" if abs(percent) >= 10 else "+.1f")


def unreliable_source(flags: pd.DataFrame, maxima: pd.DataFrame) -> Iterator[Caution]:
    """The caution, if many of the station-years of `maxima` hold a gross error, kept or not."""
    key = ["station_id", "year"]
    errors = len(flags.loc[flags["check"] == GROSS_ERROR, key].drop_duplicates())
    if errors < _FEWEST_ERRORS:
        return
    years = len(maxima[key].drop_duplicates())
    if errors >= _UNRELIABLE_RATE * years:
        yield Caution("unreliable-source", values={"errors": errors, "years": years})
