"""The inputs of the printed map. Each one that the user did not give is taken from the study."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from ...core.ddf.bands import ERROR_TAG, METHOD_TAG
from ...core.errors import InputError
from ...core.maps import inputs
from ...core.maps.inputs import as_intensity
from ...core.spatial.gis import Raster
from ...core.study.file_names import GEOPACKAGE
from ...core.tables.readers import map_inputs
from ...core.tables.reading import read_sites, read_table
from ..support.job import Job
from ..support.outputs import is_temporary
from ..support.table_input import geopackage_source


class MapSources:
    def __init__(self, job: Job) -> None:
        self._job = job
        file = job.raster_file("RASTER") if job.is_set("RASTER") else None
        self._study = inputs.study_of(file, job.file("STUDY") if job.is_set("STUDY") else None)
        if file:
            self._file, self.raster = file, job.required_raster("RASTER")
        elif self._study:
            self._file = inputs.depth_raster(self._study, job.numbers("DURATIONS"))
            self.raster = job.open_raster(self._file)
        else:
            raise InputError(f"Give '{job.label('STUDY')}' or '{job.label('RASTER')}'.")
        if job.boolean("INTENSITY"):
            self.raster = as_intensity(self.raster)

    def origin(self) -> str:
        """The raster's name for the foot of the page; empty if Processing made the name up."""
        file = self._file
        if is_temporary(file) or file.stem.upper() == "OUTPUT":
            return ""
        if file.parent == self._study:
            return f"{file.resolve().parent.name}/{file.name}"
        return file.name

    def provinces(self) -> pd.DataFrame | None:
        table = self._job.table("PROVINCES") if self._job.is_set("PROVINCES") else None
        return map_inputs.named_areas(table, self._job.text("NAME_FIELD"), "province")

    def regions(self) -> pd.DataFrame | None:
        job = self._job
        if job.is_set("REGIONS"):
            return map_inputs.named_areas(job.table("REGIONS"), job.text("REGION_FIELD"), "region")
        source = self._of_study("regions")
        return None if source is None else map_inputs.named_areas(read_table(source), "", "region")

    def gauges(self) -> pd.DataFrame | None:
        if self._job.is_set("GAUGES"):
            return inputs.placed_gauges(self._job.sites("GAUGES"))
        source = self._of_study("stations")
        return None if source is None else inputs.placed_gauges(read_sites(source).table)

    def extrapolation(self) -> Raster | None:
        if self._job.is_set("EXTRAPOLATION"):
            return self._job.raster("EXTRAPOLATION")
        file, notes = inputs.extrapolation_of(self._file, self._study)
        self._job.tell(notes)
        return self._job.open_raster(file) if file else None

    def validation(self) -> pd.DataFrame | None:
        """The user's table of errors, or the study's if it scored the method of this raster."""
        if self._job.is_set("VALIDATION"):
            return map_inputs.validation(self._job.table("VALIDATION"))
        tags = self.raster.tags
        source = self._of_study("validation_scores") if ERROR_TAG in tags else None
        scores = map_inputs.validation(None if source is None else read_table(source))
        return scores if scores is not None and tags.get(METHOD_TAG) in set(scores.method) else None

    def _of_study(self, table: str) -> Any:
        if self._study is None:
            return None
        return geopackage_source(Path(self._study, GEOPACKAGE), table, self._job.progress)
