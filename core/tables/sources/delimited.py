"""Text tables split by commas, semicolons, tabs, bars or spaces."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import InputError
from ...progress import Progress
from ..options import ReadOptions, setting
from ..parsing.stamp_shapes import looks_like_stamp
from ..parsing.text import ascii_digits, cell_text
from ..parsing.units import unit_named
from ..stops import ReadingStop
from .layout import TOP_ROWS, Layout, find_layout, is_value, under_header
from .raw import Cells, RawTable, check_size

_SPACES = " "
# Of separators that parse equally well, the first is taken.
_NAMED = {"tab": "\t", "semicolon": ";؛", "bar": "|", "comma": ",،", "space": _SPACES}
OTHER_SEPARATORS = [{"separator": name} for name in _NAMED]
_DELIMITERS = "".join(_NAMED.values())
_UNSPLIT = re.compile(r"[\t;؛|]|\d[,،]|[,،]\d|\d +[-\d]")
_CELLS_JUDGED = 40
_CELLS_AT_A_TIME = 1_000_000
_TOP_BYTES = 2_000_000
_STAMP_BYTES = 40


@dataclass(frozen=True)
class _Top:
    """The first rows under one delimiter, and how many lines of text precede each."""

    delimiter: str
    rows: list[list[str]]
    lines_before: list[int]
    layout: Layout

    @property
    def body(self) -> list[list[str]]:
        return self.rows[self.layout.first_data_row :]

    def merit(self) -> float:
        """How well the table parses: rows that fit the header, and cells that hold one thing."""
        body = [row for row in self.body if any(row) and not row[0].startswith("#")]
        if not body:
            return 0.0
        width = len(self.layout.headers) or Counter(map(len, body)).most_common(1)[0][0]
        # Spaces cannot show an empty cell, so under them a short row does not fit.
        least = max(width, 2) if self.delimiter == _SPACES else 2
        fitting = sum(len(row) >= least and width > 1 and not any(row[width:]) for row in body)
        cells = [cell for row in body for cell in row[:_CELLS_JUDGED] if cell] or [""]
        whole = sum(is_value(cell) or not _UNSPLIT.search(cell) for cell in cells)
        # Known names count for less, since a title split at its spaces has them too.
        return fitting / len(body) * (whole / len(cells) + 0.1 * min(self.layout.score, 3))


def read_delimited(
    data: bytes, name: str, stem: str, options: ReadOptions, progress: Progress
) -> RawTable:
    lines = data[:_TOP_BYTES].split(b"\n", TOP_ROWS)
    if len(lines) > TOP_ROWS or len(data) > _TOP_BYTES:
        lines.pop()
    if not lines:
        raise InputError(f"{name} is not a table: its first line is over {_TOP_BYTES:,} bytes.")
    top = _best_top([line.decode() for line in lines], name, options)
    width = max(map(len, [top.layout.headers, *top.body]))
    line_count = data.count(b"\n") + 1
    check_size(name, line_count - TOP_ROWS, width)
    skipped = top.lines_before[top.layout.first_data_row]
    body = data[sum(len(line) + 1 for line in lines[:skipped]) :]
    if not body or body.isspace():
        raise InputError(f"{name} has no rows of data.")
    stamps = _stamp_columns(top, width) if line_count > 10 * TOP_ROWS else set()
    if not all(cell.isascii() for row in top.body for i, cell in enumerate(row) if i in stamps):
        # In Latin digits, these too can be held as bytes.
        for digit in "۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩":
            body = body.replace(digit.encode(), ascii_digits(digit).encode())
    first_row = top.layout.first_data_row + 1
    try:
        columns = _split(body, top.delimiter, width, stamps, line_count, progress)
    except pd.errors.ParserError as error:
        raise _split_error(name, str(error), first_row) from None
    rows = np.arange(first_row, first_row + len(columns[0]), dtype=np.int32)
    _check_rows(name, top, columns, rows)
    return under_header(name, top.layout, columns, rows, stem)


def _best_top(lines: list[str], name: str, options: ReadOptions) -> _Top:
    declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)
    if declared:
        lines = ["", *lines[1:]]
    text = "".join(lines)
    signs = [sign for sign in _DELIMITERS if sign in text] or [","]
    if options.separator != "auto":
        signs = [sign for sign in _NAMED[options.separator] if sign in text]
        if not signs:
            problem = f"{name} has no {options.separator}, the chosen {setting('separator')}."
            raise ReadingStop(problem, [{"separator": "auto"}])
    elif declared:
        signs = [declared[1]]
    try:
        return max((_top(lines, sign, options) for sign in signs), key=_Top.merit)
    except csv.Error as error:
        raise InputError(f"{name} is not a table of text: {error}.") from None


def _top(lines: list[str], delimiter: str, options: ReadOptions) -> _Top:
    if delimiter == _SPACES:
        lines = [" ".join(line.split()) for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, lines_before = [], [0]
    for row in reader:
        cells = [cell_text(cell) for cell in row]
        rows.append(_with_units_joined(cells) if delimiter == _SPACES else cells)
        lines_before.append(reader.line_num)
    return _Top(delimiter, rows, lines_before, find_layout(rows, options))


def _with_units_joined(words: list[str]) -> list[str]:
    """Under spaces, "5 min" and "Rain (mm)" are each one header."""
    cells: list[str] = []
    for word in words[1:] if words[:1] == ["#"] else words:
        follows_number = bool(cells) and cells[-1].isdigit() and unit_named(word) in ("min", "h")
        if follows_number or (cells and word[:1] in ("(", "[")):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _stamp_columns(top: _Top, width: int) -> set[int]:
    """Columns of ever-new stamps, which are far cheaper to hold as bytes than as strings."""
    body = [row for row in top.body if any(row)]
    return {
        position
        for position in range(min(width, 8))
        if len(texts := {row[position] for row in body if position < len(row)}) > len(body) / 2
        and all(
            ascii_digits(text).isascii() and len(text) > 8 and looks_like_stamp(text)
            for text in texts
        )
    }


def _split(
    body: bytes, delimiter: str, width: int, stamps: set[int], lines: int, progress: Progress
) -> list[Cells]:
    """The columns, and a spare one that catches rows that are too long."""
    if not delimiter.isascii():
        body, delimiter = body.replace(delimiter.encode(), b"\x1f"), "\x1f"
    kinds = {str(i): f"S{_STAMP_BYTES}" if i in stamps else object for i in range(width + 1)}
    chunk_rows = max(_CELLS_AT_A_TIME // (width + 1), 5000)
    parts: list[list[Cells]] = [[] for _ in kinds]
    chunks = pd.read_csv(
        # With a header of its own, every version of pandas accepts rows that are short.
        io.BytesIO(b"".join([delimiter.join(kinds).encode(), b"\n", body])),
        sep=r"\s+" if delimiter == _SPACES else delimiter,
        dtype=kinds,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        chunksize=chunk_rows,
        low_memory=False,
    )
    for done, chunk in enumerate(chunks):
        progress.report(done * chunk_rows / lines)
        for position, (_, column) in enumerate(chunk.items()):
            cells = _stamp_cells(column) if position in stamps else _text_cells(column)
            if cells is None:
                return _split(body, delimiter, width, stamps - {position}, lines, progress)
            parts[position].append(cells)
    return [Cells.joined(part) for part in parts]


def _text_cells(column: pd.Series) -> Cells:
    codes, texts = pd.factorize(column.to_numpy())
    return Cells(texts, codes.astype(np.int32))


def _stamp_cells(column: pd.Series) -> Cells | None:
    """None if a cell may have been cut short, or is not ASCII."""
    values = np.ascontiguousarray(column.to_numpy(), dtype=f"S{_STAMP_BYTES}")
    highest = np.bitwise_or.reduce(values.view(np.uint64).reshape(len(values), -1)).view(np.uint8)
    if highest[-1] or highest.max() > 127:
        return None
    longest = max(np.count_nonzero(highest), 1)
    return Cells(values.astype(f"S{longest}"), np.arange(len(values), dtype=np.int32))


def _split_error(name: str, message: str, first_row: int) -> InputError:
    if match := re.search(r"in line (\d+)", message):
        return _too_many_cells(name, int(match[1]) + first_row - 2)
    if match := re.search(r"starting at row (\d+)", message):
        return _open_quote(name, int(match[1]) + first_row - 1)
    return InputError(f"{name} is not a table of text. Save it as CSV or as .xlsx.")


def _too_many_cells(name: str, row: int) -> InputError:
    return ReadingStop(
        f"{name}, row {row}: there are more cells than columns. Put quotes around a name or a "
        "number that holds the separator.",
        [*OTHER_SEPARATORS, *({"header_row": str(at)} for at in (row - 1, row) if at < TOP_ROWS)],
    )


def _open_quote(name: str, row: int) -> InputError:
    return InputError(f'{name}, row {row}: a quotation mark (") is opened and not closed.')


def _check_rows(name: str, top: _Top, columns: list[Cells], rows: np.ndarray) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    named = len(top.layout.headers) or len(columns) - 1
    is_comment = np.zeros(len(rows), dtype=bool)
    if columns[0].values.dtype == object:
        is_comment = columns[0].map(lambda text: text.startswith("#"), bool)
    for cells in columns[named:]:
        is_extra = ~cells.is_blank() & ~is_comment
        if is_extra.any():
            raise _too_many_cells(name, rows[is_extra.argmax()])
    for cells in (cells for cells in columns if cells.values.dtype == object):
        for position, text in enumerate(cells.values):
            if "\n" in text and text.count(top.delimiter) >= named - 1 > 0:
                raise _open_quote(name, rows[cells.first_row_of(position)])
    if top.delimiter == _SPACES and named > 2:
        is_short = ~columns[1].is_blank() & columns[named - 1].is_blank() & ~is_comment
        if is_short.any():
            raise InputError(
                f"{name}, row {rows[is_short.argmax()]}: a cell is absent, and with spaces "
                "between the columns it is not clear which. Write NA in its place. If the columns "
                "are of fixed width, which is not read, open the file in a spreadsheet and save it "
                "as CSV."
            )
