"""The inputs of the printed map. Each one that the user did not give is taken from the study.

All that name a run must name the same one, so that no page mixes two.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from qgis.core import QgsVectorLayer

from ...core.choices import BEST_ESTIMATE
from ...core.ddf.bands import ERROR_TAG, HELD_WORDS, METHOD_TAG, depth_held
from ...core.errors import InputError
from ...core.maps import inputs
from ...core.maps.inputs import StudyDepths, as_intensity
from ...core.maps.pages import PrintedMap
from ...core.progress import Progress
from ...core.spatial.gis import Raster
from ...core.study.earlier_runs import Product, raster_origin, refuse_foreign
from ...core.study.file_names import GEOPACKAGE, MODEL
from ...core.study.landmarks import NO_LANDMARKS, read_landmarks, saved_landmarks, with_local_names
from ...core.study.model import UNSAVED_CAUTIONS_NOTE
from ...core.study.model_file import load_model
from ...core.study.study import Study
from ...core.tables.readers import map_inputs
from ...core.tables.reading import read_sites, read_table
from ...core.tables.schemas import STUDY_RUN
from ..support.job import Job
from ..support.outputs import is_temporary
from ..support.table_input import geopackage_source


class MapSources:
    """`folder` is that of the study, if there is one."""

    def __init__(self, job: Job, progress: Progress) -> None:
        self._job = job
        file = job.raster_file("RASTER") if job.is_set("RASTER") else None
        self.folder = inputs.study_of(file, job.file("STUDY") if job.is_set("STUDY") else None)
        has_model = self.folder is not None and (self.folder / MODEL).is_file()
        self._model = load_model(self.folder) if self.folder and has_model else None
        self._origin = self._model.origin if self._model else None
        self._is_made_here = False
        if self._model and self._model.cautions is None:
            job.tell([UNSAVED_CAUTIONS_NOTE])
        design_on = job.choice("DESIGN_ON")
        if file:
            self._file, self.raster = file, self._given_raster(design_on)
        elif self.folder:
            self._file, self.raster = self._studys_raster(self.folder, design_on, progress)
        else:
            raise InputError(f"Give '{job.label('STUDY')}' or '{job.label('RASTER')}'.")
        self._origin = self._origin or raster_origin(self.raster)
        if job.boolean("INTENSITY"):
            self.raster = as_intensity(self.raster)

    def _given_raster(self, design_on: str) -> Raster:
        raster = self._job.required_raster("RASTER")
        cure = "Leave the raster empty, and the map makes its depths from the study."
        refuse_foreign(Product.of_raster(raster), self._origin, cure)
        if design_on not in (BEST_ESTIMATE, depth_held(raster.name, raster.tags)):
            raise InputError(f"{raster.name} does not hold the {HELD_WORDS[design_on]}. {cure}")
        return raster

    def _studys_raster(
        self, folder: Path, design_on: str, progress: Progress
    ) -> tuple[Path, Raster]:
        """Its own raster if that has the depths and is of its present run; or else a new one."""
        job = self._job
        durations, periods = job.numbers("DURATIONS"), job.numbers("RETURN_PERIODS")
        wanted = StudyDepths.asked(folder, durations, periods, design_on)
        if file := wanted.saved_in(folder):
            raster = job.open_raster(file)
            product = Product.of_raster(raster)
            if not (self._origin and product.is_foreign_to(self._origin)):
                return file, raster
            job.tell([f"{product.mismatch(self._origin)} The map makes its depths anew."])
        if self._model is None:
            raise InputError(f"{folder} has no {MODEL}, from which these depths would be made.")
        file = Path(job.open_files.enter_context(TemporaryDirectory()), "depths.tif")
        job.tell(wanted.write(job.gis, self._model, file, progress))
        self._is_made_here = True
        return file, replace(job.open_raster(file), name="The study's map")

    def named_in(self, printed_map: PrintedMap) -> PrintedMap:
        """The map, with the study and the file that its pages name."""
        is_own = self.folder is not None and inputs.is_studys_own(self._file, self.folder)
        source = self._file.name
        if self._is_made_here or is_temporary(self._file) or self._file.stem.upper() == "OUTPUT":
            # That name was made up, and tells a reader nothing.
            source = ""
        elif self._file.parent == self.folder:
            source = f"{self._file.resolve().parent.name}/{source}"
        borrowed = printed_map.study is None and not is_own
        return replace(printed_map, source=source, study=self._origin, borrowed=borrowed)

    def provinces(self) -> pd.DataFrame | None:
        table = self._job.table("PROVINCES") if self._job.is_set("PROVINCES") else None
        field = self._job.text("NAME_FIELD")
        areas = map_inputs.named_areas(table, field, "province")
        if table is None or areas is None or field:
            return areas
        return with_local_names(table.assign(name=areas["name"]), self._job.language().code)

    def towns(self) -> pd.DataFrame:
        job, found = self._job, NO_LANDMARKS
        if job.is_set("TOWNS"):
            found = read_landmarks(None, job.source("TOWNS"))
            job.tell(found.reading_notes)
        elif self._model and self.folder:
            found = saved_landmarks(Study(self._model, path=self.folder / MODEL))
        return found.in_language(job.language().code).towns

    def refuse_foreign_layers(self, layers: Sequence[QgsVectorLayer]) -> None:
        """Refuse a layer, such as isohyets, that names another run than the map's."""
        for layer in layers:
            if (field := layer.fields().indexOf(STUDY_RUN)) >= 0:
                runs = [run for run in layer.uniqueValues(field) if isinstance(run, str)]
                product = Product(f"The layer '{layer.name()}'", runs)
                refuse_foreign(product, self._origin, "Leave it out, or make it again.")

    def regions(self) -> pd.DataFrame | None:
        job = self._job
        if job.is_set("REGIONS"):
            table = self._checked("REGIONS", job.table("REGIONS"))
            return map_inputs.named_areas(table, job.text("REGION_FIELD"), "region")
        source = self._of_study("regions")
        table = None if source is None else self._checked("", read_table(source))
        return map_inputs.named_areas(table, "", "region")

    def gauges(self) -> pd.DataFrame | None:
        if self._job.is_set("GAUGES"):
            return inputs.placed_gauges(self._checked("GAUGES", self._job.sites("GAUGES")))
        source = self._of_study("stations")
        if source is None:
            return None
        return inputs.placed_gauges(self._checked("", read_sites(source).table))

    def extrapolation(self) -> Raster | None:
        if self._job.is_set("EXTRAPOLATION"):
            marks = self._job.required_raster("EXTRAPOLATION")
        else:
            file, notes = inputs.extrapolation_of(self._file, self.folder)
            self._job.tell(notes)
            if file is None:
                return None
            marks = self._job.open_raster(file)
        refuse_foreign(Product.of_raster(marks), self._origin, "Make the rasters again.")
        return marks

    def validation(self) -> pd.DataFrame | None:
        """The user's table of errors, or the study's if it scored the method of this raster."""
        if self._job.is_set("VALIDATION"):
            return map_inputs.validation(self._checked("VALIDATION", self._job.table("VALIDATION")))
        tags = self.raster.tags
        source = self._of_study("validation_scores") if ERROR_TAG in tags else None
        scores = map_inputs.validation(None if source is None else read_table(source))
        return scores if scores is not None and tags.get(METHOD_TAG) in set(scores.method) else None

    def _checked(self, parameter: str, table: pd.DataFrame) -> pd.DataFrame:
        """The table, unless it is of another run. Without a parameter, it is the study's own."""
        name, cure = GEOPACKAGE, "Run the study again."
        if parameter:
            name = f"'{self._job.label(parameter).partition(' (')[0]}'"
            cure = "Leave it empty, and the map takes the study's own."
        refuse_foreign(Product.of_table(name, table), self._origin, cure)
        return table

    def _of_study(self, table: str) -> Any:
        if self.folder is None:
            return None
        return geopackage_source(Path(self.folder, GEOPACKAGE), table, self._job.progress)
