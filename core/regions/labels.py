"""Region names, whether we made them or the user drew them."""

from __future__ import annotations

from collections.abc import Iterable


def in_order(labels: Iterable[str]) -> list[str]:
    """The distinct names, with 2 before 10."""
    return sorted(set(labels) - {""}, key=lambda label: (len(label), label))
