"""Running a study again: what its folder has saved, and how new settings and inputs overrule it."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from shapely.geometry.base import BaseGeometry

from ..errors import InputError, some_of
from ..language.messages import joined, listed, msg, with_english, word
from ..notes import Information
from ..records.decisions import decision_table
from ..settings.declaration import Setting, Settings
from ..settings.study import INPUT_ROLES, OF_SERIES, FolderSettings, StudySettings, saved_settings
from ..spatial.covariates import KeptRasters
from ..tables.options import ReadOptions
from .file_names import GEOPACKAGE
from .landmarks import NO_LANDMARKS, Landmarks, saved_landmarks
from .origin import InputFile
from .records import MAXIMA, PUBLISHED_DDF, SERIES, Records, without_role
from .saved_decisions import decisions_in
from .saved_records import load_records
from .study import Study, open_study


@dataclass(frozen=True)
class SavedStudy:
    """All that a study was made from. `values` are its settings and its folder's, by keyword."""

    study: Study
    values: Mapping[str, Any]
    reading: Mapping[str, Any]
    records: Records
    boundary: BaseGeometry | None
    rasters: KeptRasters
    inputs: tuple[InputFile, ...]
    keeps_decisions: bool = True
    landmarks: Landmarks = NO_LANDMARKS

    @cached_property
    def decisions(self) -> pd.DataFrame:
        """Read only when needed, so that a slip in their file can be got past."""
        if self.keeps_decisions and self.study.path:
            return decisions_in(self.study.path.parent)
        return decision_table()

    def without(self, names: Collection[str]) -> SavedStudy:
        """With these settings back at their defaults, and these inputs left out."""
        known = {*saved_settings(), *INPUT_ROLES}
        if unknown := [name for name in names if name not in known]:
            raise InputError(
                f"A study has no setting or input {some_of(unknown)} to go without. Choose from "
                f"{some_of([*INPUT_ROLES, *saved_settings()], 50)}."
            )
        records, rasters = self.records, self.rasters
        for role in {MAXIMA, SERIES, PUBLISHED_DDF}.intersection(names):
            records = without_role(records, role)
        return replace(
            self,
            values={key: value for key, value in self.values.items() if key not in names},
            records=records,
            boundary=None if "boundary" in names else self.boundary,
            rasters=KeptRasters(
                rasters.box,
                None if "map_raster" in names else rasters.map_raster,
                None if "dem" in names else rasters.dem,
            ),
            inputs=tuple(file for file in self.inputs if file.role not in names),
            keeps_decisions=self.keeps_decisions and "decisions" not in names,
            landmarks=self.landmarks.without(names),
        )

    def settings(self, given: Mapping[str, Any]) -> tuple[StudySettings, FolderSettings]:
        """The saved settings, overruled by those that are given by keyword."""
        values = dict(self.values)
        for group in (value for value in given.values() if isinstance(value, Settings)):
            for keyword in group.declared().keys() - {"seed"}:
                values.pop(keyword, None)
        # These belong to one choice of another setting, and go when that is chosen anew.
        if given.get("relation", "modified-imd") != "modified-imd":
            values.pop("exponent", None)
        if given.keys() & {"regions", "cluster_method", "cluster_fields", "cluster"}:
            values.pop("region_field", None)
        return split_settings({**values, **given})

    def check_series(self, settings: StudySettings, has_new_series: bool) -> None:
        """The maxima of a series are saved, but the series is not, so they cannot be taken anew."""
        was = StudySettings.of(self.study.origin.settings)
        changed = [name for name in OF_SERIES if getattr(settings, name) != getattr(was, name)]
        if changed and self.records.has_series and not has_new_series:
            setting = StudySettings.setting(changed[0])
            raise InputError(
                f"To change '{setting.label}' ({setting.flag}), give the rain series again. The "
                "study keeps only their annual maxima."
            )

    def read_options(self, given: Mapping[str, Any]) -> tuple[ReadOptions, tuple[str, ...]]:
        """How to read new files: as before, but for what is given. Notes say what is taken over."""
        earlier = ReadOptions.from_keywords(self.reading).changed()
        options = ReadOptions.from_keywords({**earlier, **given})
        kept = [
            joined([_called(key, options.setting(key)), options.setting(key).shown(value)], " = ")
            for key, value in options.changed().items()
            if earlier.get(key) == value
        ]
        note = msg(
            "The new files were read with the saved study's settings: {settings}.",
            settings=listed(kept),
        )
        return options, (note,) if kept else ()

    def notes(self, settings: Iterable[Settings]) -> list[str]:
        """Say which study this run is like, and which of its settings are changed."""
        origin = self.study.origin
        was = _values(split_settings(origin.settings))
        declared = saved_settings()
        changed = [
            _called(key, declared[key])
            for key, value in _values(settings).items()
            if value != was[key]
        ]
        notes = [msg("Run again from the study {study}.", study=origin.label())]
        if changed:
            notes.append(msg("Settings that differ from it: {names}.", names=listed(changed)))
        return list(map(Information, notes))


def open_saved(path: str | os.PathLike[str] | Study) -> SavedStudy:
    """The study in a folder, ready to be run again. Nothing in the folder is changed."""
    study = path if isinstance(path, Study) else open_study(path)
    if study.path is None:
        raise InputError("Only a study that was saved in a folder can be run again.")
    origin, area, folder = study.origin, study.model.area, study.path.parent
    if not origin.records_sha256:
        raise InputError(_what_is_lacking(study.path, is_older=study.model.cautions is None))
    records = load_records(folder / GEOPACKAGE, origin)
    has_boundary = any(file.role == "boundary" for file in origin.inputs)
    saved = SavedStudy(
        study,
        origin.settings,
        origin.reading,
        records,
        area.outline if area and has_boundary else None,
        study.model.covariates.rasters,
        origin.inputs,
        landmarks=saved_landmarks(study),
    )
    try:
        saved.settings({})
        saved.read_options({})
    except InputError as error:
        raise InputError(f"The settings in {study.path} cannot be used. {error}") from None
    return saved


def split_settings(keywords: Mapping[str, Any]) -> tuple[StudySettings, FolderSettings]:
    of_folder = {key: value for key, value in keywords.items() if key in FolderSettings.declared()}
    of_study = {key: value for key, value in keywords.items() if key not in of_folder}
    return StudySettings.from_keywords(of_study), FolderSettings.of(of_folder)


def _called(key: str, setting: Setting) -> str:
    """English has the setting's keyword, and another language its label."""
    return with_english(msg("'{label}'", label=word(setting.label)), key)


def _values(settings: Iterable[Settings]) -> dict[str, Any]:
    return {key: value for step in settings for key, value in step.values().items()}


def _what_is_lacking(file: Path, is_older: bool) -> str:
    if not is_older:
        return (
            f"{file} is a fitted study alone: its stations and maxima were not saved with it. Only "
            "a study that was run into a folder can be run again."
        )
    return (
        f"The study in {file.parent} was saved by an earlier release, in format 1 or 2. It lacks "
        "the settings and the annual maxima that are needed to run it again. Run it once from its "
        "stations and maxima; its report lists them, and the settings, under 'How to repeat this "
        "study'."
    )
