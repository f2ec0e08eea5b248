"""A file's bytes, unpacked and turned into UTF-8."""

from __future__ import annotations

import codecs
import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any, BinaryIO

from ...errors import InputError
from ...language.messages import msg
from ..options import setting
from ..stops import ReadingStop

MOST_BYTES = 1_000_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BYTES_AT_A_TIME = 16_000_000
_BEST_GZIP_RATIO = 1032
_SAMPLE_BYTES = 1_000_000


def file_bytes(path: Path) -> bytes:
    """The contents, unpacked if the file is gzip or a ZIP archive of one file."""
    too_large = InputError(
        f"{path.name} holds more than {MOST_BYTES / 1e9:g} GB. Split it by station."
    )
    try:
        if path.stat().st_size > MOST_BYTES:
            raise too_large
        with path.open("rb") as file:
            start = file.read(4)
            file.seek(0)
            if start[:2] == b"\x1f\x8b":
                data = _unpacked(file, path.name)
            elif start == b"PK\x03\x04":
                archive = zipfile.ZipFile(file)
                members = [member for member in archive.infolist() if not member.is_dir()]
                if sum(member.file_size for member in members) > MOST_BYTES:
                    raise too_large
                file.seek(0)
                data = archive.read(members[0]) if len(members) == 1 else file.read()
            else:
                data = file.read()
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"{path.name} is damaged, cut short or locked: {error}.") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if len(data) > MOST_BYTES:
        raise too_large
    return data


def start_of_text(path: Path, most_bytes: int) -> bytes | None:
    """The first whole lines of a text file, unpacked; None if it has no more, or is no text."""
    try:
        with path.open("rb") as file:
            start = file.read(4)
            file.seek(0)
            stream: Any = gzip.GzipFile(fileobj=file) if start[:2] == b"\x1f\x8b" else file
            if start == b"PK\x03\x04":
                archive = zipfile.ZipFile(file)
                if len(archive.namelist()) != 1:
                    return None
                stream = archive.open(archive.namelist()[0])
            data = stream.read(most_bytes + 1)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError):
        # Reading the whole file names the cause.
        return None
    end = max(data.rfind(b"\n", 0, most_bytes), data.rfind(b"\r", 0, most_bytes)) + 1
    if len(data) <= most_bytes or not end or data.startswith(b"PK\x03\x04"):
        return None
    is_utf16 = b"\x00" in data[:100]
    return data[: end + (end % 2 if is_utf16 else 0)]


def _unpacked(file: BinaryIO, name: str) -> bytes:
    """Stops just past the limit, whatever size the file's last four bytes declare."""
    packed_size = file.seek(max(file.seek(0, io.SEEK_END) - 4, 0))
    if MOST_BYTES < int.from_bytes(file.read(), "little") <= _BEST_GZIP_RATIO * packed_size:
        raise InputError(
            f"{name} holds more than {MOST_BYTES / 1e9:g} GB, or is cut short. Split it by "
            "station, or copy it again."
        )
    file.seek(0)
    unpacked, stream = io.BytesIO(), gzip.GzipFile(fileobj=file)
    while unpacked.tell() <= MOST_BYTES and (block := stream.read(_BYTES_AT_A_TIME)):
        unpacked.write(block)
    return unpacked.getvalue()


def as_utf8(data: bytes, name: str, encoding: str) -> tuple[bytes, tuple[str, ...]]:
    """UTF-8 with plain line ends, and a note when the code page had to be guessed."""
    notes: tuple[str, ...] = ()
    chosen = _marked(data) or encoding or _unmarked_utf16(data)
    if not chosen and not data.isascii() and not _is_utf8(data):
        text = data.decode(errors="replace")
        broken = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", "ignore")) > 4 * broken:
            data, guess = (
                text.encode(),
                msg("UTF-8, with {broken:,} damaged characters", broken=broken),
            )
        else:
            chosen = _code_page(data)
            guess = f"Windows-{chosen[2:]}"
        notes = (
            msg(
                "The text was read as {guess}. If names look wrong, give the {encoding}.",
                guess=guess,
                encoding=setting("encoding"),
            ),
        )
    if chosen:
        try:
            data = data.decode(chosen).encode()
        except LookupError:
            raise InputError(
                f"{setting('encoding')}: '{chosen}' is not known. Try utf-8, cp1256 or cp1252."
            ) from None
        except UnicodeError:
            others = [{"encoding": other} for other in ("utf-8", "cp1256", "cp1252")]
            problem = f"{name} is not text in {chosen}. Save it as CSV UTF-8."
            raise ReadingStop(problem, others) from None
    data = data.rstrip(b"\x00\x1a")
    if b"\x00" in data:
        raise InputError(f"{name} is not a table of text. Save it as CSV or as .xlsx.")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, notes


def _marked(data: bytes) -> str:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "")


def _unmarked_utf16(data: bytes) -> str:
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) <= 10 * min(even, odd) or max(even, odd) < len(data[:4000]) / 10:
        return ""
    return "utf-16-le" if odd > even else "utf-16-be"


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _code_page(data: bytes) -> str:
    """Persian words are wholly above ASCII, while accents stand among ASCII letters."""
    first = re.search(rb"[\x80-\xff]", data)
    sample = data[max(first.start() - 1, 0) if first else 0 :][:_SAMPLE_BYTES]
    persian = len(
        re.findall(rb"(?<![A-Za-z])[\x81\x8d\x8e\x90\x98\xc1-\xed]{2,}(?![A-Za-z])", sample)
    )
    latin = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", sample))
    return "cp1256" if persian > latin else "cp1252"
