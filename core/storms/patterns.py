"""Dimensionless storm patterns, the table that holds them, and the choice of one from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..choices import ALL
from ..errors import InputError, some_of
from ..language.messages import joined, msg
from ..settings.design import PatternChoice
from ..tables.ids import id_key
from ..tables.labels import any_simulated, is_simulated, labelled
from ..tables.schemas import PATTERN_COUNTS, PATTERN_CURVE, PATTERN_LABELS
from .curves import rows_by_key
from .samples import FEW_STORMS, class_label
from .storm import duration_class_h

# Published shares, rounded one by one, seldom add up to exactly 100.
_ROUNDING_PCT = 0.5


@dataclass(frozen=True)
class Pattern:
    """The share of the depth `fallen` by each share of the duration; both run from 0 to 1."""

    time: np.ndarray
    fallen: np.ndarray
    name: str = "Pattern"
    group: str = ALL
    duration_class: str = ALL
    quartile: str = ALL
    probability_pct: float | None = None
    storms: int | None = None
    simulated: bool = False

    @property
    def label(self) -> str:
        parts = [
            self.name,
            "" if self.group == ALL else self.group,
            "" if self.duration_class == ALL else msg("{count} h", count=self.duration_class),
            "" if self.quartile == ALL else msg("quartile {quartile}", quartile=self.quartile),
            ""
            if self.probability_pct is None
            else msg("{probability:g} %", probability=self.probability_pct),
        ]
        return joined(parts, ", ")

    @property
    def note(self) -> str:
        if self.storms is None:
            return msg("Pattern used: {label}.", label=self.label)
        used = msg(
            "Pattern used: {label}, from {storms:,} storms.", label=self.label, storms=self.storms
        )
        return joined(
            [used, msg("That is too few to depend on.") if self.storms < FEW_STORMS else ""]
        )

    def shares(self, blocks: int) -> np.ndarray:
        """The share of the depth in each of `blocks` equal blocks."""
        fallen = np.interp(np.linspace(0, 1, blocks + 1), self.time, self.fallen)
        return np.diff(np.maximum.accumulate(fallen))


def patterns_table(patterns: Sequence[Pattern]) -> pd.DataFrame:
    """One row a point of each curve."""
    labels = pd.DataFrame(
        [
            (p.name, p.group, p.duration_class, p.quartile, p.probability_pct, p.storms)
            for p in patterns
        ],
        columns=[*PATTERN_LABELS, *PATTERN_COUNTS],
    ).astype({"probability_pct": float})
    rows = labels.loc[labels.index.repeat([len(p.time) for p in patterns])]
    table = rows.reset_index(drop=True).assign(
        time_pct=100 * np.concatenate([p.time for p in patterns]),
        cumulative_pct=100 * np.concatenate([p.fallen for p in patterns]),
    )
    return labelled(table, any_simulated(patterns))


def patterns_from_table(table: pd.DataFrame) -> list[Pattern]:
    """The patterns of a table of `time_pct, cumulative_pct`, whose other columns are optional."""
    if table.empty:
        raise InputError("The table of patterns has no rows.")
    table = table.reset_index(drop=True)
    labels = table.reindex(columns=PATTERN_LABELS).astype(object)
    counts = table.reindex(columns=PATTERN_COUNTS).astype(float).fillna(-1)
    keys = labels.where(labels.notna(), "").astype(str).join(counts)
    points = table[PATTERN_CURVE].to_numpy(float)
    patterns, simulated = [], is_simulated(table)
    for (name, *words, chance, storms), rows in rows_by_key(keys).items():
        group, duration_class, quartile = (word or ALL for word in words)
        time, fallen = _checked_curve(points[rows], " / ".join(filter(None, (name, *words))))
        patterns.append(
            Pattern(
                time,
                fallen,
                name or "Pattern",
                group,
                duration_class,
                quartile,
                None if chance < 0 else chance,
                None if storms < 0 else int(storms),
                simulated,
            )
        )
    return patterns


def choose_patterns(
    patterns: Sequence[Pattern], choice: PatternChoice, duration_min: float, places: Sequence[str]
) -> list[Pattern]:
    """One pattern of each name. Where the choice names no group, the first of `places` found."""
    own = _of_group(patterns, choice.group, places)
    return [
        _choose([pattern for pattern in own if pattern.name == name], choice, duration_min)
        for name in dict.fromkeys(pattern.name for pattern in own)
    ]


def _of_group(patterns: Sequence[Pattern], group: str, places: Sequence[str]) -> list[Pattern]:
    groups = dict.fromkeys(pattern.group for pattern in patterns)
    if len(groups) == 1 and not group:
        return list(patterns)
    wanted = [group] if group else list(filter(None, places))
    by_key = {id_key(name): name for name in groups}
    for key in map(id_key, wanted):
        if key in by_key:
            return [pattern for pattern in patterns if pattern.group == by_key[key]]
    absent = f", and none for {' or '.join(wanted)}" if wanted else ""
    raise InputError(
        f"The table has patterns for {some_of(groups)}{absent}. Name the station or region "
        "whose pattern to use."
    )


def _choose(patterns: list[Pattern], choice: PatternChoice, duration_min: float) -> Pattern:
    def having(attribute: str, value: object, what: str) -> list[Pattern]:
        found = [pattern for pattern in patterns if getattr(pattern, attribute) == value]
        if not found:
            present = dict.fromkeys(getattr(pattern, attribute) for pattern in patterns)
            raise InputError(
                f"The table has no {patterns[0].name} curve for {what}. Choose one that it has: "
                f"{some_of(present, 12)}."
            )
        return found

    hours = choice.duration_class
    if hours == "matching":
        is_classed = any(pattern.duration_class != ALL for pattern in patterns)
        hours = str(duration_class_h(duration_min)) if is_classed else ALL
    patterns = having("duration_class", hours, f"the duration class '{class_label(hours)}'")

    by_quartile = [pattern for pattern in patterns if pattern.quartile != ALL]
    if by_quartile:
        quartile = _commonest(by_quartile) if choice.quartile == "commonest" else choice.quartile
        patterns = having("quartile", quartile, f"quartile {quartile}, {class_label(hours)}")
    if any(pattern.probability_pct is not None for pattern in patterns):
        chance = choice.probability_pct
        patterns = having("probability_pct", chance, f"a probability of {chance:g} %")
    if len(patterns) > 1:
        raise InputError(f"The table has {len(patterns)} curves for {patterns[0].label}. Keep one.")
    return patterns[0]


def _commonest(patterns: Sequence[Pattern]) -> str:
    """Of equally frequent quartiles, the first."""
    storms = {pattern.quartile: pattern.storms for pattern in patterns}
    if len(storms) > 1 and None in storms.values():
        raise InputError(
            "The table does not say how many storms each quartile has. Choose a quartile."
        )
    return max(sorted(storms), key=lambda quartile: storms[quartile] or 0)


def _checked_curve(points: np.ndarray, label: str) -> tuple[np.ndarray, np.ndarray]:
    subject = f"The pattern {label}".strip()
    if not np.isfinite(points).all():
        raise InputError(f"{subject} has an empty time_pct or cumulative_pct.")
    points = points[np.argsort(points[:, 0], kind="stable")]
    if points[0, 0] > 0:
        points = np.vstack([[0.0, 0.0], points])
    time, fallen = points.T
    if (np.diff(time) == 0).any():
        raise InputError(
            f"{subject} repeats a time_pct. Give each curve its own name in a column 'pattern'."
        )
    if points[0].any() or (np.abs(points[-1] - 100) > _ROUNDING_PCT).any():
        raise InputError(
            f"{subject} must run from 0 to 100 in both time_pct and cumulative_pct. It runs from "
            f"({time[0]:g}, {fallen[0]:g}) to ({time[-1]:g}, {fallen[-1]:g})."
        )
    falls = np.flatnonzero(np.diff(fallen) < 0)
    if len(falls):
        raise InputError(
            f"{subject} falls after {time[falls[0]]:g} % of the duration. cumulative_pct is the "
            "share of the depth that has fallen so far."
        )
    return time / time[-1], fallen / fallen[-1]
