"""The sentences that say where depths are extrapolated, and why.

A `reason` is the text of the column `warning`. One from `Reach.meanings` is a message that holds
the network's limits. Any other is English, and so is its sentence.
"""

from __future__ import annotations

from ..language.messages import msg


def _limits(reason: str) -> tuple[str | None, str | None]:
    """The distance, or else the ranges of MAP and elevation."""
    values = getattr(reason, "values", {})
    return values.get("distance_km"), values.get("names")


def at_this_place(reason: str) -> str:
    km, ranges = _limits(reason)
    if km is not None:
        return msg("Extrapolated: this place is more than {km} km from the nearest gauge.", km=km)
    if ranges is not None:
        return msg(
            "Extrapolated: this place is well outside the gauges' range of {ranges}.", ranges=ranges
        )
    return f"Extrapolated: this place is {reason}."


def at_sites(reason: str, names: str) -> str:
    km, ranges = _limits(reason)
    if km is not None:
        return msg(
            "Extrapolated, being more than {km} km from the nearest gauge: {names}.",
            km=km,
            names=names,
        )
    if ranges is not None:
        return msg(
            "Extrapolated, being well outside the gauges' range of {ranges}: {names}.",
            ranges=ranges,
            names=names,
        )
    return f"Extrapolated, being {reason}: {names}."


def in_cells(reason: str, share: str) -> str:
    km, ranges = _limits(reason)
    if km is not None:
        return msg(
            "Depths are extrapolated in {share}, which are more than {km} km from the nearest "
            "gauge.",
            share=share,
            km=km,
        )
    if ranges is not None:
        return msg(
            "Depths are extrapolated in {share}, which are well outside the gauges' range of "
            "{ranges}.",
            share=share,
            ranges=ranges,
        )
    return f"Depths are extrapolated in {share}, which are {reason}."
