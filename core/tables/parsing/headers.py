"""What a column's header says: a standard name, a unit, a duration or a return period."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from .text import folded
from .units import MINUTES, parse_duration, split_unit, unit_named

_RAIN = (
    "precip, precipitation, rain, rainfall, prcp, pr, prec, pcp, ppt, rr, rrr, rrr24, p, depth, "
    "rain depth, rainfall depth, daily rain, daily rainfall, "
    "rainfall amount, precipitation amount, tp, chuva, precipitacao, precipitacion, lluvia, "
    "rain sum, pluie, niederschlag, nedbør, بارش, باران, بارندگی, "
    "مقدار بارش, مقدار بارندگی, میزان بارش, میزان بارندگی, عمق بارش, ارتفاع بارش, ارتفاع بارندگی, "
    "ارتفاع باران, مقدار باران, بارش روزانه, بارندگی روزانه, عمق"
)
# Rain and melted snow together, which is read before a column of rain alone.
_TOTAL = (
    "total precip, total precipitation, precip total, precipitation total, precipitation sum, "
    "بارش کل, کل بارش, "
    "بارندگی کل, کل بارندگی, مجموع بارش, جمع بارش, مجموع بارندگی, جمع بارندگی"
)
_INTENSITY = "intensity, rain rate, rainfall intensity, rain intensity, شدت, شدت بارش, شدت بارندگی"
_CUMULATIVE = (
    "cumulative, cumulative rain, cumulative rainfall, cumulative precip, cumulative depth, "
    "cumulative precipitation, cum rain, cum precip, cum depth, accumulated rain, "
    "accumulated rainfall, accumulated precipitation, تجمعی, بارش تجمعی, بارندگی تجمعی"
)
_ID = (
    "station code, station no, station number, station num, stn id, stn no, stnr, stations id, "
    "gauge id, gage id, climate id, wmo id, wmo, num poste, estacao codigo, "
    "کد ایستگاه, شماره ایستگاه, شناسه ایستگاه"
)
_NAME = "station name, site name, gauge name, stn name, nom, نام ایستگاه, نام, نام محل, نام حوضه"
_STATION = "station, stn, gauge, gage, site, ایستگاه"

# Spellings of each column, from the surest to the least sure.
_SPELLINGS: dict[str, tuple[str, ...]] = {
    "station_id": ("station id", _ID, "site id", "code, کد, شناسه", "id", _STATION, "name", _NAME),
    "site_id": (
        "site id",
        "site code, site no, catchment id, basin id, کد محل, کد حوضه",
        "station id",
        _ID,
        "code, کد, شناسه",
        "id",
        _STATION,
    ),
    "name": ("name", _NAME, _STATION),
    "lon": ("lon", "longitude, long, lng, طول جغرافیایی, طول جغرافیائی", "طول"),
    "lat": ("lat", "latitude, عرض جغرافیایی, عرض جغرافیائی", "عرض"),
    "x": ("x", "easting, east, utm east, utm easting, utm x, x utm, utm e, x coord, point x"),
    "y": ("y", "northing, north, utm north, utm northing, utm y, y utm, utm n, y coord, point y"),
    "zone": ("zone, utm zone, زون",),
    "elevation_m": (
        "elevation",
        "elev, altitude, alt, station elevation, ارتفاع, ارتفاع از سطح دریا, ارتفاع ایستگاه",
        "height, z",
    ),
    "map_mm": (
        "map",
        "mean annual precipitation, mean annual precip, mean annual rainfall, mean annual rain, "
        "annual precipitation, annual precip, annual rainfall, annual rain, بارش سالانه, "
        "بارش سالیانه, بارندگی سالانه, بارندگی سالیانه, میانگین بارش سالانه, متوسط بارش سالانه, "
        "میانگین بارندگی سالانه, متوسط بارندگی سالانه, متوسط بارندگی سالیانه, میانگین بارش",
    ),
    "year": ("year", "yr, yyyy, water year, annee, jahr, ar, سال, سال آبی, سال زراعی, سال شمسی"),
    "month": ("month", "mon, mo, mois, monat, ماه"),
    "day": ("day", "dy, jour, tag, روز"),
    "day_of_year": ("day of year, doy, jday, julian day, روز سال",),
    "hour": ("hour", "hr, hh, ساعت"),
    "minute": ("minute", "دقیقه"),
    "date": (
        "date",
        "datetime, date time, timestamp, time stamp, datum, mess datum, تاریخ, تاریخ و ساعت, "
        "تاریخ و زمان, تاریخ میلادی",
        "تاریخ شمسی, dt, data, valid, fecha, yyyymmdd, aaaammjj, aaaammjjhh, storm date, "
        "event date, تاریخ رگبار, تاریخ وقوع, تاریخ بارش",
    ),
    "time": ("time", "end time, heure, hora, zeit, زمان"),
    "duration_min": (
        "duration",
        "dur, duree, dauer, varighet, مدت, تداوم, مدت بارش, تداوم بارش, زمان تداوم, مدت زمان",
        "d, minutes, hours",
    ),
    "return_period_yr": (
        "return period",
        "rp, tr, ari, recurrence interval, periode de retour, دوره بازگشت, دوره برگشت",
        "t",
    ),
    "depth_mm": (
        "depth",
        f"{_RAIN}, {_TOTAL}, annual maximum, annual max, max depth, amax, حداکثر بارش, بیشینه بارش",
        _CUMULATIVE,
        "maximum, max, value, amount, مقدار, حداکثر",
        _INTENSITY,
    ),
    "precip_mm": (
        "precip",
        _TOTAL,
        "precipitation",
        _RAIN,
        _CUMULATIVE,
        "value, amount, مقدار",
        _INTENSITY,
    ),
    "lower_mm": ("lower", "lower bound, lower limit, حد پایین"),
    "upper_mm": ("upper", "upper bound, upper limit, حد بالا"),
    "storm": ("storm", "storm id, storm no, event, event id, رگبار, شماره رگبار, رویداد, واقعه"),
    "start_min": ("start",),
    "end_min": ("end", "elapsed, elapsed time, time, t, minute, minutes, زمان, دقیقه"),
    "step_min": ("step",),
    "unit": ("unit, units, واحد",),
    "filled": ("filled",),
    "flag": (
        "flag",
        "precip flag, total precip flag",
        "flags, quality, quality flag, measurement flag, qc flag, rain flag, prcp flag, qflag, "
        "q rr, کیفیت",
    ),
    "period_days": (
        "period days, number of days, accumulation days, days accumulated, days of accumulation",
    ),
    "other": (
        "temp, temperature, tmin, tmax, tmean, tas, tasmin, tasmax, min, max, humidity, rh, wind, "
        "pressure, snow, rad, sun, evaporation, flow, discharge, دما, رطوبت, باد, تبخیر, دبی",
        "fid, ogc fid, objectid, row, record, index, no, remarks, comment, notes, source, ردیف, "
        "ملاحظات, توضیحات",
    ),
}
_RANKS = {
    name: {
        folded(word).replace(" ", ""): rank
        for rank, words in reversed(list(enumerate(tiers)))
        for word in words.split(",")
    }
    for name, tiers in _SPELLINGS.items()
}
COLUMN_NAMES = tuple(name for name in _SPELLINGS if name != "other")
_KNOWN = {key for name in COLUMN_NAMES for key in _RANKS[name]}
_INTENSITY_KEYS, _CUMULATIVE_KEYS = (
    {folded(word).replace(" ", "") for word in words.split(",")}
    for words in (_INTENSITY, _CUMULATIVE)
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_ZONE_WORDS = re.compile(r" (?:utc|gmt|local|lst|wgs ?84|\d)$")
_MAXIMUM_WORDS = re.compile(
    r"(?<![^\W\d])(?:annual|[apr]?max|maximum|depth|rainfall|rain|precip|precipitation|intensity|"
    r"duration|dur|حداکثر|بیشینه|بارش|بارندگی|باران|شدت|تداوم)(?![^\W\d])|"
    r"^(?:rx|rr|[pdrhixf]) ?(?=\d)"
)
_ANGLE_PART_FIRST = re.compile(r"^(درجه|دقیقه|ثانیه) ((?:طول|عرض).*)")
RAIN_WORD = re.compile(r"\b(?:rain(?:fall)?|precip[a-z]*|prcp|pr|rr+\d*|بارش|باران|بارندگی)\b")
_IS_MAXIMUM = re.compile("max|حداکثر|بیشینه")
_RETURN_PERIOD = re.compile(r"(?:(?:t|tr|rp|ari|دوره بازگشت) ?=? ?)?(\d+(?:[.,٫/]\d+)?)[ -]?(\D*)")
_LONGEST_HEADER = 120


@dataclass(frozen=True)
class Header:
    """`keys` are its words with and without a unit; `remark` is what else stood in brackets."""

    words: str
    keys: tuple[str, ...]
    unit: str
    remark: str

    def rank(self, name: str) -> int | None:
        """How surely this is the standard column `name`, 0 being surest."""
        return next((_RANKS[name][key] for key in self.keys if key in _RANKS[name]), None)

    @property
    def is_known(self) -> bool:
        return any(key in _KNOWN for key in self.keys)

    @property
    def mentions_rain(self) -> bool:
        return bool(RAIN_WORD.search(self.words))

    @property
    def is_intensity(self) -> bool:
        by_name = any(key in _INTENSITY_KEYS for key in self.keys)
        return by_name or bool(
            re.search(r"^i ?\d|^شدت|^intensity|\b(?:rate|intensity)\b", self.words)
        )

    @property
    def is_cumulative(self) -> bool:
        return any(key in _CUMULATIVE_KEYS for key in self.keys)

    @property
    def duration(self) -> tuple[float, str] | None:
        """As in "5 min", "1 h", "P60" or "max 24hr (mm)"."""
        words = _MAXIMUM_WORDS.sub(" ", self.words).strip(" -")
        if not words and self.remark:
            words = self.remark
        if split_unit(words)[0] in ("daily", "روزانه") and _IS_MAXIMUM.search(self.words):
            return 1, "day"
        found = parse_duration(words) or parse_duration(split_unit(words)[0])
        if found and not found[1] and self.unit in MINUTES:
            return found[0], self.unit
        return found

    @property
    def return_period(self) -> float | None:
        """As in "10", "T10" or "10 yr"."""
        own = self.words.removeprefix("intensity ")
        for words in (own, split_unit(own)[0]):
            match = _RETURN_PERIOD.fullmatch(words)
            if match and (not match[2] or unit_named(match[2]) == "yr"):
                return float(re.sub(r"[,٫/]", ".", match[1]))
        return None


@lru_cache(maxsize=4096)
def read_header(text: str) -> Header:
    """
    >>> header = read_header("Total Precip (in)")
    >>> header.rank("precip_mm"), header.unit
    (1, 'in')
    """
    words = folded(text[:_LONGEST_HEADER]).replace("_", " ").lstrip("#'% ").rstrip(":* ")
    bracketed = [part.strip() for part in _BRACKETS.findall(words)]
    words = " ".join(_BRACKETS.sub(" ", words).replace("،", " ").replace(", ", " ").split())
    words = _ANGLE_PART_FIRST.sub(r"\2 \1", words)
    without_unit, unit = split_unit(words)
    without_unit = re.sub(r" (?:in|به|بر ?حسب)$", "", without_unit)
    if not without_unit and words in ("year", "yr", "y", "day", "d", "hour", "minute"):
        unit = ""
    unit = next(filter(None, map(unit_named, bracketed)), unit)
    remark = " ".join(part for part in bracketed if not unit_named(part))
    forms: tuple[str, ...] = (words, without_unit, _ZONE_WORDS.sub("", words))
    forms = (*forms, "period days") if (without_unit, unit) == ("period", "day") else forms
    keys = tuple(dict.fromkeys(re.sub(r"[\W_]", "", form) for form in forms))
    return Header(words, keys, unit, remark)
