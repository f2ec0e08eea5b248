"""What a Word document holds, before it is written."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..page import Section


@dataclass(frozen=True)
class Cover:
    """`logo` is a PNG. The `banner` also stands above every page, and `source` in small print."""

    title: str
    subtitle: str
    facts: Mapping[str, str]
    author: str = ""
    logo: bytes | None = None
    banner: str = ""
    source: str = ""


@dataclass(frozen=True)
class Report:
    """The `chapters` are numbered, and the sections before and after them are not."""

    cover: Cover
    opening: Sequence[Section]
    chapters: Sequence[Section]
    closing: Sequence[Section]
