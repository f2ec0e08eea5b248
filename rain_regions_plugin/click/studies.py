"""The studies that the dock can answer from, and which of them answers for a place."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from shapely.geometry import Point

from ...core.errors import InputError
from ...core.spatial.covariates import Places
from ...core.study.study import Study, open_study


class OpenStudies:
    """Keeps each study that has been read until its file is written again."""

    def __init__(self) -> None:
        self._read: dict[Path, tuple[object, Study]] = {}

    def of(self, files: Sequence[Path]) -> tuple[dict[Path, Study], dict[Path, str]]:
        """The studies in these files, in their order; and why each of the others cannot be read."""
        earlier, self._read, failures = self._read, {}, {}
        for file in files:
            version = version_of(file)
            try:
                is_current = file in earlier and earlier[file][0] == version
                self._read[file] = earlier[file] if is_current else (version, open_study(file))
            except (InputError, OSError) as error:
                failures[file] = str(error)
        return {file: study for file, (_, study) in self._read.items()}, failures


def version_of(file: Path) -> tuple[object, ...]:
    """A value that changes when the file is written again."""
    try:
        status = file.stat()
    except OSError:
        return (file,)
    return (file, status.st_mtime_ns, status.st_size, status.st_ino)


def answering_study(studies: Sequence[Study], place: Places, chosen: Study | None) -> Study:
    """The one of the studies, which are given newest first, that should answer for one place.

    It is the user's own choice, if that maps the place or has a gauge within reach of it; else the
    newest that maps it; else the one with the nearest gauge. A run that has been replaced answers
    only by the user's choice.
    """
    if chosen and (_maps(chosen, place) or _distance_km(chosen, place) <= chosen.model.reach_km):
        return chosen
    current = [study for study in studies if not successor_of(study, studies)] or studies
    mapping = [study for study in current if _maps(study, place)]
    if mapping:
        return mapping[0]
    # Of studies that share the nearest gauge, the user's choice is kept.
    return min(current, key=lambda study: (_distance_km(study, place), study is not chosen))


def successor_of(study: Study, studies: Sequence[Study]) -> Study | None:
    """A later run in the folder that this study was copied from, if one is among the studies."""
    own = study.origin
    later = (
        other
        for other in studies
        if own.identity in other.origin.replaces and own.identity != other.origin.identity
    )
    return next(later, None)


def _maps(study: Study, place: Places) -> bool:
    area = study.model.area
    if area is None or study.model.is_outside(place)[0]:
        return False
    return bool(area.outline.intersects(Point(place.lon[0], place.lat[0])))


def _distance_km(study: Study, place: Places) -> float:
    return float(study.model.distance_km(place)[0])
