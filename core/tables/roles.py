"""The roles that a column may have in each kind of table, and the layouts of each kind."""

from __future__ import annotations

import re

from ..language.messages import msg

NOT_READ = ""
# One of several columns whose headers are stations, years, months, days, hours or storms.
ACROSS = "across"

_STATION = {"station_id": msg("Station")}
_PLACE = {
    "name": msg("Name"),
    "lon": msg("Longitude"),
    "lat": msg("Latitude"),
    "x": msg("Easting (x)"),
    "y": msg("Northing (y)"),
    "zone": msg("UTM zone"),
    "elevation_m": msg("Elevation"),
    "map_mm": msg("Mean annual precipitation"),
}
_DEPTH = {"duration_min": msg("Duration"), "depth_mm": msg("Rain")}
_DESIGN = {
    "site_id": msg("Site"),
    "return_period_yr": msg("Return period"),
    **_DEPTH,
    "lower_mm": msg("Lower limit"),
    "upper_mm": msg("Upper limit"),
}
ROLES = {
    "stations": {**_STATION, **_PLACE},
    "sites": {"site_id": msg("Site"), **_PLACE},
    "maxima": {
        **_STATION,
        "year": msg("Year"),
        "date": msg("Date"),
        **_DEPTH,
        ACROSS: msg("Rain, one of several columns"),
    },
    "series": {
        **_STATION,
        "date": msg("Date, or date and time"),
        "time": msg("Time"),
        "precip_mm": msg("Rain"),
        ACROSS: msg("Rain, one of several columns"),
        "year": msg("Year"),
        "month": msg("Month"),
        "day": msg("Day of the month"),
        "day_of_year": msg("Day of the year"),
        "hour": msg("Hour"),
        "minute": msg("Minute"),
        "flag": msg("Quality flag"),
        "period_days": msg("Days that the value covers"),
    },
    "ddf": _DESIGN,
    "published": _DESIGN,
    "storms": {
        "storm": msg("Storm"),
        "end_min": msg("Time since the storm began"),
        "depth_mm": msg("Rain"),
        ACROSS: msg("Rain, one of several columns"),
    },
}
LAYOUTS = {
    "maxima": ("rows", "durations", "stations", "years", "months"),
    "series": ("rows", "stations", "years", "months", "water-months", "days", "hours"),
    "ddf": ("rows", "periods", "durations"),
    "published": ("rows", "periods", "durations"),
}
# The kinds in which a column may hold the depths of one duration, or of one return period.
BY_DURATION = ("maxima", "ddf", "published")
BY_RETURN_PERIOD = ("ddf", "published")
USUAL_DURATIONS_MIN = (
    1, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240, 360, 540, 720, 1080, 1440, 2880, 4320, 7200,
)  # fmt: skip
USUAL_PERIODS_YR = (2, 5, 10, 20, 25, 50, 100, 200, 500, 1000)

_SPAN_ROLE = re.compile(r"(\d+(?:\.\d+)?) ?(min|h|day|yr)")


def span_of_role(role: str) -> tuple[float, str] | None:
    """The duration or return period that a role names.

    >>> span_of_role("24 h"), span_of_role("10 yr"), span_of_role("year")
    ((24.0, 'h'), (10.0, 'yr'), None)
    """
    match = _SPAN_ROLE.fullmatch(role)
    return (float(match[1]), match[2]) if match and float(match[1]) else None


def duration_role(minutes: float) -> str:
    return f"{minutes:g} min" if minutes % 60 else f"{minutes / 60:g} h"


def period_role(years: float) -> str:
    return f"{years:g} yr"


def role_labels(kind: str, present: tuple[str, ...] = ()) -> dict[str, str]:
    """Every role that a user may choose, with its label. Those `present` are among them."""
    roles = [role for role in present if span_of_role(role)]
    roles += map(duration_role, USUAL_DURATIONS_MIN) if kind in BY_DURATION else ()
    roles += map(period_role, USUAL_PERIODS_YR) if kind in BY_RETURN_PERIOD else ()
    spans = {role: span for role in roles if (span := span_of_role(role))}
    minutes = {"min": 1, "h": 60, "day": 1440, "yr": 525_600}
    ordered = sorted(spans, key=lambda role: spans[role][0] * minutes[spans[role][1]])
    labels = {role: _span_label(*spans[role]) for role in ordered}
    return {NOT_READ: msg("Not read"), **ROLES[kind], **labels}


def _span_label(number: float, unit: str) -> str:
    if unit == "yr":
        return msg("Rain of {years:g} years' return period", years=number)
    if unit == "min":
        return msg("Rain in {minutes:g} min", minutes=number)
    return msg("Rain in {hours:g} h", hours=number * (24 if unit == "day" else 1))
