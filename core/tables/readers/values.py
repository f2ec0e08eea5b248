"""Whole columns of numbers, where one cell may settle the decimal sign for the rest."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import some_of
from ...language.messages import msg
from ..options import parse_marks, setting
from ..parsing.numbers import DRY_WORDS, FILL_VALUES_FROM, MISSING_WORDS, PLAIN, is_trace, readings
from ..parsing.text import cell_text, folded, shown, user_text
from ..parsing.units import number_and_unit
from ..stops import Changes
from .columns import Columns

_THREE_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
_NEGATIVE_CODE = re.compile(r"-(?:9{3,}(?:\.9+)?|99\.9+|8888|7777|3276[78])")
_LEADING_ZERO = re.compile(r"0\d+")
_CELLS_FOR_EVIDENCE = 2000
# More different marks than this are not codes, but a column of something else.
MOST_CODES = 10
MAY_BE_DRY = ("series", "storms")


@dataclass(frozen=True)
class Numbers:
    """NaN is missing. `unit` is the one that the cells themselves carry, as in "12 mm"."""

    values: np.ndarray
    unit: str


def is_usual_code(number: float) -> bool:
    """A code for a missing value which is no real depth, height or coordinate."""
    if -99 < number < 9999:
        return False
    text = f"{number:.7g}"
    is_code = _NEGATIVE_CODE.fullmatch(text) or re.fullmatch(r"9{4,}(?:\.9+)?", text)
    return bool(is_code) or abs(number) >= FILL_VALUES_FROM


def read_numbers(
    columns: Columns,
    position: int,
    *,
    is_code: Callable[[float], bool] | None = None,
    traces: bool = False,
    likely: tuple[float, float] | None = None,
) -> Numbers:
    """`is_code` tells missing codes. The range `likely` may settle what 1,250 means."""
    cells = columns.cells(position)
    if cells.values.dtype.kind == "f":
        values, unit = np.where(np.isfinite(cells.values), cells.values, np.nan), ""
    else:
        values, unit = _parsed(columns, position, traces, likely)
    if traces:
        values = _with_dry_marks(columns, position, values)
    if is_code:
        own = {n for code in columns.options.missing_codes for n in readings(code).values()}
        suspects = np.unique(values[(values < 0) | (values > 99) | np.isin(values, list(own))])
        codes = [number for number in suspects.tolist() if number in own or is_code(number)]
        if codes:
            values = np.where(np.isin(values, codes), np.nan, values)
            columns.note(
                msg("Read as missing: {names}.", names=some_of(f"{code:g}" for code in codes))
            )
    return Numbers(values[cells.codes], unit)


def _dry_marks(columns: Columns) -> set[str]:
    """The user's marks, and those of the format that the user has not called missing."""
    options = columns.options
    own = set(columns.table.dry_marks) - set(options.missing_codes)
    return set(map(folded, [*options.dry_marks, *own]))


def _with_dry_marks(columns: Columns, position: int, values: np.ndarray) -> np.ndarray:
    if not (marks := _dry_marks(columns)):
        return values
    is_dry = np.isin(values, [number for mark in marks for number in readings(mark).values()])
    if (cells := columns.cells(position)).values.dtype == object:
        is_dry |= np.array([folded(cell_text(value)) in marks for value in cells.values], bool)
    if is_dry.any():
        columns.note(msg("Read as 0 mm: {names}.", names=some_of(sorted(marks))))
    return np.where(is_dry, 0.0, values)


def _parsed(
    columns: Columns, position: int, traces: bool, likely: tuple[float, float] | None
) -> tuple[np.ndarray, str]:
    cells, table = columns.cells(position), columns.table
    missing = MISSING_WORDS | {folded(code) for code in columns.options.missing_codes}
    missing |= _dry_marks(columns) if traces else set()
    values = np.full(len(cells.values), np.nan)
    signs: set[str] = set()
    units: set[str] = set()
    unsettled: dict[int, str] = {}
    wrong: dict[int, str] = {}
    for i, value in enumerate(cells.objects()):
        if not isinstance(value, str):
            values[i] = value
        elif PLAIN.fullmatch(value) and not _THREE_DECIMALS.fullmatch(value):
            values[i] = float(value)
            signs.update(["point"] if "." in value else [])
        elif (words := folded(value)) in missing:
            continue
        elif traces and words in DRY_WORDS:
            values[i] = 0.0
            columns.note(msg("Read as 0 mm: {names}.", names=words))
        elif traces and is_trace(words):
            values[i] = 0.0
            columns.note(msg("Trace marks were read as 0 mm."))
        else:
            text, unit = (value, "") if readings(value) else number_and_unit(words)
            found = readings(text)
            units.update([unit] if unit else [])
            if len(units) > 1:
                problem = f"{shown(value)} is in another unit than the cells above."
                raise table.error(problem, cells.first_row_of(i), position)
            if not found:
                wrong[i] = cell_text(value)
                if len(wrong) > MOST_CODES:
                    break
                continue
            values[i] = next(iter(found.values()))
            if len(set(found.values())) > 1:
                unsettled[i] = text
            signs.update(found if len(found) == 1 else [])
    if wrong:
        first, text = next(iter(wrong.items()))
        profile = columns.profile(position)
        is_text = profile.is_text and not columns.header(position).mentions_rain
        may_be_dry = traces and columns.kind in MAY_BE_DRY
        has_numbers = not np.isnan(profile.by_row).all()
        tries = as_codes(tuple(wrong.values()), may_be_dry=may_be_dry) if has_numbers else []
        problem = msg("{text} is not a number.", text=shown(text))
        raise table.error(problem, cells.first_row_of(first), position, tries).of_roles(is_text)
    if unsettled:
        values[list(unsettled)] = _settled(columns, position, unsettled, signs, likely)
    return np.where(np.isinf(values), np.nan, values), "".join(units)


def as_codes(marks: tuple[str, ...], *, may_be_dry: bool) -> list[Changes]:
    """Settings under which these cells are missing, or dry."""
    if len(marks) > MOST_CODES or any(parse_marks(mark) != (mark,) for mark in marks):
        return []
    return [{name: marks} for name in ("missing_codes", "dry_marks")[: 1 + may_be_dry]]


def _settled(
    columns: Columns,
    position: int,
    texts: dict[int, str],
    signs: set[str],
    likely: tuple[float, float] | None,
) -> list[float]:
    """Numbers such as 1,234 and 1.234, by the decimal signs seen in the column or the table."""
    found = [readings(text) for text in texts.values()]
    decimal = columns.options.decimal
    if decimal != "auto":
        return [min((each[sign] for sign in {decimal, *signs}), key=abs) for each in found]
    fitting = {
        sign
        for sign in ("point", "comma")
        if likely and all(likely[0] <= each[sign] <= likely[1] for each in found)
    }
    has_comma = any(abs(each["point"]) > abs(each["comma"]) for each in found)
    signs = signs or _signs_in_table(columns)
    if len(signs) != 1 and len(fitting) == 1:
        signs = fitting
    elif not has_comma and signs != {"comma"}:
        signs = {"point"}
    first, text = next(iter(texts.items()))
    if len(signs) != 1:
        row = columns.cells(position).first_row_of(first)
        either = " or ".join(f"{number:g}" for number in readings(text).values())
        tries = [{"decimal": sign} for sign in ("point", "comma")]
        raise columns.table.error(f"{shown(text)} may be {either}.", row, position, tries)
    (sign,) = signs
    if abs(found[0][sign]) >= 1000:
        columns.note(
            msg(
                "{text} was read as {found:g}; see {decimal}.",
                text=shown(text),
                found=found[0][sign],
                decimal=setting("decimal"),
            )
        )
    return [each[sign] for each in found]


def _signs_in_table(columns: Columns) -> set[str]:
    return {
        sign
        for cells in columns.table.columns
        if cells.values.dtype == object
        for value in cells.values[:_CELLS_FOR_EVIDENCE]
        if isinstance(value, str) and len(found := readings(value)) == 1
        for sign in found
    }


def complete_numbers(
    columns: Columns, position: int, likely: tuple[float, float] | None = None
) -> np.ndarray:
    """Numbers that every row needs."""
    cells = columns.complete(position)
    filled = Columns(columns.table.with_column(position, cells), columns.options)
    values = read_numbers(filled, position, likely=likely).values
    refuse_cells(columns, position, np.isnan(values), "is not a number.")
    return values


def refuse_cells(
    columns: Columns,
    position: int,
    is_wrong: np.ndarray,
    problem: str,
    tries: Sequence[Changes] = (),
) -> None:
    if is_wrong.any():
        row = int(is_wrong.argmax())
        text = shown(columns.cells(position).text(row))
        raise columns.table.error(f"{text} {problem}", row, position, tries)


def read_texts(columns: Columns, position: int) -> np.ndarray:
    return columns.cells(position).map(user_text)


def other_columns(columns: Columns, barred: Iterable[str] = ()) -> dict[str, np.ndarray]:
    """The columns not yet taken, under their own headers, as numbers where they are numeric."""
    names = {*barred, "geometry"}
    others = {}
    for position in columns.free():
        name = user_text(columns.table.headers[position])
        while name in names:
            name += "_"
        names.add(name)
        others[name] = _numbers_or_texts(columns, position)
    return others


def _numbers_or_texts(columns: Columns, position: int) -> np.ndarray:
    cells = columns.cells(position)
    words = [folded(cell_text(value)) for value in cells.objects()]
    given = [text for text in words if text not in MISSING_WORDS]
    # 007 and 3/1 may be codes; `numeric_column` still reads them as numbers.
    is_numeric = all(readings(text) and not _LEADING_ZERO.fullmatch(text) for text in given)
    if is_numeric and (given or not any(words)) and not any("/" in text for text in given):
        try:
            values = read_numbers(columns, position).values
        except ValueError:
            pass
        else:
            is_whole = np.all((values == np.round(values)) & (np.abs(values) < 2**53))
            return values.astype(np.int64) if is_whole else values
    return cells.map(lambda value: user_text(value) or None)
