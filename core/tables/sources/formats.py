"""Agencies' formats, each declared once: how it is known, and what its columns mean."""

from __future__ import annotations

import calendar
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import InputError, counted
from ...language.messages import listed, msg, term
from ..parsing.text import cell_text, folded
from ..parsing.units import duration_in, rain_unit_in, unit_named
from ..schemas import PARTIAL_DURATION, SERIES_KIND
from .raw import Cells, RawTable

# The header, and then each row, with the number of the line that it came from.
Rows = Iterator[tuple[int, Sequence[str]]]
_START_BYTES = 6000


@dataclass(frozen=True)
class Format:
    """A table known by its headers. Every pattern is matched against a whole header, folded.

    `unit` is that of the rain; with `whole_only`, only where no value has decimals. A value is
    missing where the column `flags` matches `failed`.
    """

    name: str
    signs: tuple[str, ...]
    meanings: Mapping[str, str] = field(default_factory=dict)
    unit: str = ""
    whole_only: bool = False
    dry_marks: tuple[str, ...] = ()
    flags: str = ""
    failed: str = ""
    unread: str = ""


FORMATS = (
    Format(
        "GHCN-Daily",
        ("prcp", "prcp_attributes"),
        {"precip_mm": "prcp"},
        unit="0.1mm",
        whole_only=True,
        flags="prcp_attributes",
        failed=r"[^,]*,[A-Z]",
    ),
    Format(
        "NOAA hourly precipitation",
        ("hpcp", "measurement flag"),
        {"precip_mm": "hpcp"},
        flags="measurement flag",
        failed=r"[aA,\[\]{}]",
    ),
    Format("AHCCD", ("ahccd flag",), flags="ahccd flag", failed="[ACFL]"),
    Format(
        "Bureau of Meteorology daily rainfall",
        ("period over which rainfall was measured.*",),
        {"station_id": ".*station number", "period_days": "period over which.*"},
    ),
    Format(
        "Bureau of Meteorology design rainfall",
        ("duration", "duration in min"),
        {"duration_min": "duration in min"},
        unread=r"duration|[\d.]+ ?ey\W*",
    ),
    Format(
        "USGS RDB",
        ("agency_cd", "site_no", r"\w+_00045(_00006)?"),
        {"station_id": "site_no", "precip_mm": r"\w+_00045(_00006)?"},
        unit="in",
    ),
    Format(
        "KNMI",
        ("#? ?stn", "yyyymmdd", "r[hd]"),
        {"precip_mm": "r[hd]"},
        unit="0.1mm",
        whole_only=True,
        dry_marks=("-1",),
    ),
)
# Files that are not read, by their first bytes.
UNREAD = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected workbook. Save it as .xlsx or CSV",
    rb"%PDF": "a PDF document. Copy its table into a spreadsheet",
    rb"GRIB": "a GRIB file. Download the data as NetCDF",
    rb"CDF[\x01\x02\x05]|\x89HDF": "a packed NetCDF file. Unpack it first",
    rb"TOB[123],|\"TOB[123]\"": "a logger's binary table. Convert it to TOA5",
    rb"Rar!|7z\xbc\xaf": "an archive. Unpack it first",
    rb"(?i)\s*<(!doctype html|html)": "a web page. Open it in a spreadsheet and save it as CSV",
    rb"(?s).{0,200}\bAAXX \d{5}": "coded SYNOP reports. Decode them into a table first",
    rb"(HPD|15M)\d{8}[HQ]PCP": "NOAA's fixed-width archive. Download the data as CSV",
}


def refuse_unread(data: bytes, name: str) -> None:
    for sign, what in UNREAD.items():
        if re.match(sign, data[:_START_BYTES]):
            raise InputError(f"{name} is {what}.")


def as_declared(table: RawTable) -> RawTable:
    """The table with what its format says of it, if it has a known one."""
    headers = [folded(header) for header in table.headers]

    def matching(pattern: str) -> list[int]:
        return [at for at, header in enumerate(headers) if re.fullmatch(pattern, header)]

    known = next((known for known in FORMATS if all(map(matching, known.signs))), None)
    if known is None or table.meanings:
        return table
    found = {name: matching(pattern) for name, pattern in known.meanings.items()}
    meanings = {name: table.headers[at[0]] for name, at in found.items() if len(at) == 1}
    table = replace(table, meanings=meanings, dry_marks=known.dry_marks)
    table = table.noting(msg("The format is {name}.", name=known.name))
    for at in found.get("precip_mm", []) or matching(r"precip_mm"):
        cells = table.columns[at]
        is_whole = not any(re.search("[.,]", cell_text(value)) for value in cells.objects())
        if known.unit and (is_whole or not known.whole_only):
            named = f"{table.headers[at]} ({known.unit})"
            table = replace(table, headers=(*table.headers[:at], named, *table.headers[at + 1 :]))
        if known.flags:
            table = _without_failed(table, at, matching(known.flags)[0], known.failed)
    unread = matching(known.unread) if known.unread else []
    if frequent := [table.headers[at] for at in unread if headers[at][:1].isdigit()]:
        table = table.noting(
            msg("Not read, being exceedances a year: {names}.", names=listed(frequent))
        )
    return table.without(unread)


def _without_failed(table: RawTable, at: int, flags_at: int, failed: str) -> RawTable:
    is_failed = table.columns[flags_at].map(lambda v: bool(re.match(failed, cell_text(v))), bool)
    if not is_failed.any():
        return table
    cells, first = table.columns[at], int(is_failed.argmax())
    codes = np.where(is_failed, len(cells.values), cells.codes)
    kept = Cells(np.append(cells.objects(), "NA"), codes).take(slice(None))
    return table.with_column(at, kept).noting(
        msg(
            "{values} flagged as failed or accumulated, and read as missing; the first is {text} "
            "in {place}.",
            values=counted(int(is_failed.sum()), "value"),
            text=cells.text(first),
            place=table.place(first),
        )
    )


def _ghcn_months(lines: list[str]) -> Rows:
    """A .dly file: a month a line, and for each day five characters and three flags."""
    yield 0, ("station", "date", "PRCP", "PRCP_ATTRIBUTES")
    for number, line in enumerate(lines, 1):
        if line[17:21] == "PRCP":
            year, month = int(line[11:15]), int(line[15:17])
            for day in range(calendar.monthrange(year, month)[1]):
                cell = line[21 + 8 * day : 29 + 8 * day].ljust(8)
                date = f"{year}-{month:02}-{day + 1:02}"
                yield number, (line[:11], date, cell[:5].strip(), ",".join(cell[5:]))


def _ghcn_days(lines: list[str]) -> Rows:
    """GHCN's files by station or by year: one element of one day a line."""
    yield 0, ("station", "date", "PRCP", "PRCP_ATTRIBUTES")
    for number, line in enumerate(lines, 1):
        cells = line.split(",")
        if cells[2:3] == ["PRCP"]:
            yield number, (cells[0], cells[1], cells[3], ",".join(cells[4:7]))


def _ahccd(lines: list[str]) -> Rows:
    yield 0, ("station", "date", "precip_mm", "AHCCD flag")
    for number, line in enumerate(lines, 1):
        if match := re.match(r" *(\d{4}) +(\d\d?)(?=[ -])", line):
            year, month = int(match[1]), int(match[2])
            values = re.findall(r"(-?\d+\.\d+)([A-Z]?)", line[match.end() :])
            if len(values) != 31:
                raise ValueError(f"line {number} does not hold 31 days")
            for day, cells in enumerate(values[: calendar.monthrange(year, month)[1]], 1):
                yield number, (lines[0].split(",")[0].strip(), f"{year}-{month}-{day}", *cells)


def _gsdr(lines: list[str]) -> Rows:
    """Lines of "name: value", and then one value for each step."""
    count = next(at for at, line in enumerate(lines) if ":" not in line)
    pairs = (line.split(":", 1) for line in lines[:count])
    facts = {folded(name).removeprefix("new "): value.strip() for name, value in pairs}
    start, end = (
        np.datetime64(re.sub(r"(....)(..)(..)(..)", r"\1-\2-\3T\4:00", facts[f"{name} datetime"]))
        for name in ("start", "end")
    )
    step = np.timedelta64(int(duration_in(facts["timestep"]) or 0), "m")
    values = [line.strip() for line in "\n".join(lines[count:]).rstrip().split("\n")]
    if start + (len(values) - 1) * step != end:
        raise ValueError(f"its {len(values):,} values do not reach from its start to its end")
    yield 0, ("station", "time", f"precip ({unit_named(facts['units']) or facts['units']})")
    for at, value in enumerate(values):
        text = "" if value == facts.get("no data value") else value
        yield count + at + 1, (facts["station id"], str(start + at * step), text)


def _atlas_14(lines: list[str]) -> Rows:
    """Up to three blocks of durations by return periods: estimates, and their 90 % bounds."""
    unit = rain_unit_in(lines[0])
    if not unit:
        raise ValueError("its first line gives no unit")
    blocks: dict[tuple[str, str], dict[str, str]] = {}
    numbers: dict[tuple[str, str], int] = {}
    block, periods = "depth", []
    for number, line in enumerate(lines, 1):
        label, *cells = (cell.strip(" '\"") for cell in line.rstrip(", ").split(","))
        if bound := re.search("(upper|lower) (bound|limit)", label.lower()):
            block = bound[1]
        elif label.startswith("by duration for"):
            periods = [cell.removeprefix("1/") for cell in cells]
        elif periods and re.fullmatch(r"\d+-\w+:", label):
            if len(cells) != len(periods):
                raise ValueError(f"line {number} does not hold {len(periods)} values")
            for period, cell in zip(periods, cells):
                blocks.setdefault((label, period), {})[block] = cell
                numbers.setdefault((label, period), number)
    names = ("depth", "lower", "upper")
    yield 0, ("duration", "return period", *(f"{name} ({unit})" for name in names))
    for key, values in blocks.items():
        yield numbers[key], (*key, *(values.get(name, "") for name in names))


def _ruled(lines: list[str]) -> Rows:
    """Columns of fixed width, which a rule of dashes under the header marks out."""
    starts = [match.start() for match in re.finditer("-+", lines[1])]
    for number, line in enumerate(lines, 1):
        if number != 2 and line.strip():
            if any(line[at - 1 : at].strip() for at in starts[1:]):
                raise ValueError(f"line {number} does not keep to the columns")
            yield number, [line[a:b].strip() for a, b in zip([0, *starts[1:]], [*starts[1:], None])]


# Text that is no plain table: its name, how its start is known, and how it is cut into rows.
TEXTS: tuple[tuple[str, str, Callable[[list[str]], Rows]], ...] = (
    ("GHCN-Daily", r"\A[A-Z]{2}[\w-]{9}\d{6}[A-Z]\w{3}[ \d-]{5}", _ghcn_months),
    (
        "GHCN-Daily",
        r"\A(ID,DATE,ELEMENT,.*\n)?[A-Z]{2}[\w-]{9},\d{8},[A-Z]\w{3},-?\d+,",
        _ghcn_days,
    ),
    ("AHCCD", r"(?is)\A\w{7} *,[^\n]*(rain|precip).*-9999\.9+M", _ahccd),
    ("GSDR", r"(?s)\AStation ID:.*\nStart datetime: *\d{10}", _gsdr),
    ("NOAA Atlas 14", r"\n\"?by duration for (ARI|AEP)[^\n]*,", _atlas_14),
    ("fixed-width", r"\ASTATION .*\n-{3,}( +-+)+ *\n", _ruled),
)


def is_known_text(data: bytes) -> bool:
    start = data[:_START_BYTES].decode(errors="ignore")
    return any(re.search(sign, start) for _, sign, _ in TEXTS)


def read_known_text(data: bytes, name: str, stem: str) -> RawTable | None:
    start = data[:_START_BYTES].decode(errors="ignore")
    for title, sign, cut in TEXTS:
        if not re.search(sign, start):
            continue
        try:
            (_, headers), *rows = cut(data.decode().split("\n"))
        except (ValueError, LookupError, StopIteration, RuntimeError) as error:
            raise InputError(f"{name} begins as a {title} file, but is damaged: {error}.") from None
        if not rows:
            raise InputError(f"{name} is a {title} file that holds no rain.")
        columns = tuple(Cells.of(list(cells)) for cells in zip(*(row for _, row in rows)))
        numbers = np.array([number for number, _ in rows])
        table = RawTable(name, tuple(headers), columns, numbers, stem, row_word=term("line"))
        if "by duration for ARI" in start:
            kinds = Cells.of([PARTIAL_DURATION] * len(rows))
            table = replace(table, headers=(*headers, SERIES_KIND), columns=(*columns, kinds))
            return table.noting(
                msg(
                    "Average recurrence intervals were read as return periods. Below 10 years "
                    "their depths exceed those from annual maxima."
                )
            )
        return table
    return None
