"""What a study is run from, gathered in the same way for the library, the command and QGIS."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
from shapely.geometry.base import BaseGeometry

from ..errors import InputError
from ..language.messages import msg
from ..progress import SILENT, Progress
from ..records.decisions import (
    WITHDRAW,
    decision_table,
    idle_withdrawals,
    in_turn,
    named_decisions,
    standing,
)
from ..settings.study import FolderSettings, StudySettings
from ..spatial.terrain import NO_TERRAIN, Terrain
from ..tables.options import DEFAULTS, ReadOptions
from ..tables.result import Result
from .again import SavedStudy
from .file_names import DECISIONS
from .landmarks import NO_LANDMARKS, Landmarks
from .model_file import MODEL_NAME, NewerFormat
from .origin import InputFile
from .records import GIVEN_AS, MAXIMA, NOTHING, SERIES, STATIONS, Given, Records, gather_records
from .saved_decisions import decisions_in
from .study import Study, open_study


@dataclass(frozen=True)
class StudyInputs:
    """`files` maps each input's role to its file, for the report. `notes` come from reading.

    `study_inputs` fills in the rest, which the folder keeps. `name` is the one that the user gave,
    and that of the `folder` serves without one. `earlier` is the study to compare this run with,
    and `replaces` has the identities of the runs that were in its folder. `decisions` are in the
    order in which they were made.
    """

    stations: pd.DataFrame
    maxima: pd.DataFrame
    boundary: BaseGeometry | None = None
    terrain: Terrain = NO_TERRAIN
    cell_size_m: float | None = None
    files: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    records: Records | None = None
    saved_files: tuple[InputFile, ...] = ()
    added_files: Mapping[str, str] = field(default_factory=dict)
    reading: Mapping[str, Any] = field(default_factory=dict)
    name: str = ""
    folder: Path | None = None
    earlier: Study | None = None
    replaces: tuple[str, ...] = ()
    decisions: pd.DataFrame = field(default_factory=decision_table)
    keeps_decisions: bool = True
    landmarks: Landmarks = NO_LANDMARKS

    @property
    def published(self) -> pd.DataFrame | None:
        return self.records.published if self.records else None

    def kept_records(self) -> Records:
        if self.records:
            return self.records
        maxima = self.maxima.assign(**{GIVEN_AS: MAXIMA})
        return Records(self.stations, maxima, notes={STATIONS: self.notes})

    def kept_sources(self) -> tuple[InputFile, ...]:
        """The files that the study rests on, with their checksums."""
        sources = (
            *(file for file in self.saved_files if file.role not in self.files),
            *(InputFile.at(*given) for given in [*self.files.items(), *self.added_files.items()]),
        )
        if self.boundary is None or any(file.role == "boundary" for file in sources):
            return sources
        return (*sources, InputFile("boundary"))

    def into(self, folder: Path) -> StudyInputs:
        """The inputs of a run into this folder, which may hold a study already."""
        inputs = replace(self, folder=folder.resolve())._with_decisions_in(folder)
        if not (folder / MODEL_NAME).is_file():
            return inputs
        try:
            there = open_study(folder)
        except NewerFormat as error:
            raise InputError(f"The study in {folder} is not replaced. {error}") from None
        except InputError:
            note = msg(
                "The study that was in the folder is damaged, so nothing is compared with it."
            )
            return replace(inputs, notes=(*inputs.notes, note))
        replaces = (*there.origin.replaces, there.origin.identity)
        return replace(inputs, earlier=self.earlier or there, replaces=replaces)

    def _with_decisions_in(self, folder: Path) -> StudyInputs:
        """A new run keeps the folder's decisions. One like another study may not lose them."""
        decisions, like = self.decisions, self.earlier.path if self.earlier else None
        if not self.earlier:
            decisions = in_turn(decisions_in(folder), decisions)
        elif self.keeps_decisions and like and like.parent.resolve() != self.folder:
            lost = standing(in_turn(decisions_in(folder), decisions.assign(decision=WITHDRAW)))
            if len(lost):
                raise InputError(
                    f"The study in {folder} has decisions that this run would lose: "
                    f"{named_decisions(lost)}. Give its {DECISIONS} as the decisions "
                    "(--decisions), choose another folder, or leave decisions out (--without)."
                )
        idle = idle_withdrawals(decisions)
        note = msg("There was no decision to withdraw for {names}.", names=named_decisions(idle))
        return replace(self, decisions=decisions, notes=(*self.notes, *[note][: len(idle)]))


@dataclass(frozen=True)
class NewInputs:
    """What the user gave for this run, as it was read.

    `files` and `added_files` map the role of each to its file, or to "" for a table in memory.
    `reading_notes` say how the `options` were chosen, and are told if a table was read.
    """

    given: Given
    added: Given = NOTHING
    boundary: BaseGeometry | None = None
    terrain: Terrain = NO_TERRAIN
    files: Mapping[str, str] = field(default_factory=dict)
    added_files: Mapping[str, str] = field(default_factory=dict)
    options: ReadOptions = DEFAULTS
    reading_notes: tuple[str, ...] = ()
    decisions: Result | None = None
    landmarks: Landmarks = NO_LANDMARKS


def study_inputs(
    new: NewInputs,
    settings: StudySettings,
    folder: FolderSettings,
    like: SavedStudy | None = None,
    progress: Progress = SILENT,
) -> StudyInputs:
    """The new inputs, with those of the study that this one is `like` wherever none is given."""
    boundary, terrain = new.boundary, new.terrain
    has_main_tables = bool(new.files.keys() & {STATIONS, MAXIMA, SERIES})
    has_tables = has_main_tables or new.added_files or new.given.published_ddf
    notes = list(new.reading_notes if has_tables else ())
    if like:
        like.check_series(settings, has_new_series=new.given.series is not None)
        boundary = like.boundary if boundary is None else boundary
        terrain = replace(terrain, saved=like.rasters)
        notes = [*like.notes([settings, folder]), *notes, *_saved_raster_notes(new, like)]
    elif new.added_files:
        raise InputError("Records can be added only to a study that is run again (--like).")
    decisions = like.decisions if like else decision_table()
    if new.decisions:
        decisions = in_turn(decisions, new.decisions.table)
        notes += new.decisions.notes
    saved = like.records if like else None
    records = gather_records(new.given, settings, saved, new.added, progress)
    stations, maxima, told = records.tables()
    return StudyInputs(
        stations,
        maxima,
        boundary,
        terrain,
        folder.cell_size_m,
        new.files,
        (*notes, *told),
        records,
        like.inputs if like else (),
        new.added_files,
        # How one added file was read must not stick to all later ones.
        like.reading if like and not has_main_tables else new.options.changed(),
        folder.name,
        earlier=like.study if like else None,
        decisions=decisions,
        keeps_decisions=like is None or like.keeps_decisions,
        landmarks=new.landmarks.over(like.landmarks) if like else new.landmarks,
    )


def _saved_raster_notes(new: NewInputs, like: SavedStudy) -> list[str]:
    has_grown = new.boundary is not None or STATIONS in {*new.files, *new.added_files}
    return [
        msg(
            "The study kept the raster {name} only around its own stations. If the new boundary or "
            "stations lie beyond that, give the raster again.",
            name=saved.name,
        )
        for saved, given in (
            (like.rasters.map_raster, new.terrain.map_raster),
            (like.rasters.dem, new.terrain.dem),
        )
        if has_grown and saved and not given
    ]
