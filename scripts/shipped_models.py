"""The models that ship with the plugin. Write them with the oldest QGIS that is supported."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.PyQt.QtCore import QPointF, QSizeF

from ..algorithms.support.form import Form

GROUP = "9 Ready-made models"
Source = QgsProcessingModelChildParameterSource
_COLUMN, _ROW, _BOX = 290, 105, QSizeF(235, 34)


class _Model(Form):
    """Inputs are declared as on an algorithm's form, and are laid out down the left side.

    Their defaults must be those of the steps: QGIS passes nothing for an input that a script omits.
    """

    def __init__(self, name: str, description: str) -> None:
        self.model = QgsProcessingModelAlgorithm(name, GROUP)
        self.model.setHelpContent({"ALG_DESC": description})
        super().__init__(self.model)
        self._inputs: list[str] = []

    def add(self, parameter: Any, label: str = "") -> None:
        component = QgsProcessingModelParameter(parameter.name())
        self._place(component, 0, len(self._inputs))
        self.model.addModelParameter(parameter, component)
        self._inputs.append(parameter.name())
        self.model.setParameterOrder(self._inputs)

    def step(self, algorithm: str, results: dict[str, str], **parameters: str) -> None:
        """A parameter is the name of an input, or "algorithm.OUTPUT" of an earlier step."""
        child = QgsProcessingModelChildAlgorithm(f"rainregions:{algorithm}")
        child.setChildId(algorithm)
        child.setDescription(child.algorithm().displayName())
        row = 0.5 + 1.15 * len(self.model.childAlgorithms())
        self._place(child, 1.3, row)
        # The modeler calls a step invalid unless even its defaults are written out.
        for definition in child.algorithm().parameterDefinitions():
            if not definition.isDestination() and definition.defaultValue() is not None:
                default = Source.fromStaticValue(definition.defaultValue())
                child.addParameterSources(definition.name(), [default])
        for name, value in parameters.items():
            step, _, output = value.partition(".")
            source = (
                Source.fromChildOutput(step, output) if output else Source.fromModelParameter(step)
            )
            child.addParameterSources(name, [source])
        outputs = {}
        for number, (name, label) in enumerate(results.items()):
            result = outputs[label] = QgsProcessingModelOutput(label, label)
            result.setChildId(algorithm)
            result.setChildOutputName(name)
            self._place(result, 2.5, row + 0.25 + 0.5 * number)
        child.setModelOutputs(outputs)
        self.model.addChildAlgorithm(child)
        self.model.updateDestinationParameters()

    @staticmethod
    def _place(component: Any, column: float, row: float) -> None:
        component.setPosition(QPointF(150 + column * _COLUMN, 50 + row * _ROW))
        component.setSize(_BOX)


def _regional_study() -> _Model:
    model = _Model(
        "Regional study step by step",
        "Clusters the stations, tests the regions, fits their equations, interpolates the 10-year "
        "60-minute depth and maps design depths from it, as Ghahraman et al. (2010) do. Try it on "
        "the stations, annual maxima and provinces of 'Load example data'.",
    )
    model.table("STATIONS", "Stations")
    model.table("MAXIMA", "Annual maxima")
    model.polygons("BOUNDARY", "Boundary", optional=True)
    model.raster("MAP_RASTER", "MAP raster (mm)", optional=True)
    model.numbers("DURATIONS", "Durations (min)", (60,))
    model.return_periods()
    wetness, maxima = {"MAP_RASTER": "MAP_RASTER"}, {"MAXIMA": "MAXIMA"}
    area = {"BOUNDARY": "BOUNDARY", **wetness}
    model.step("clusterstations", {}, STATIONS="STATIONS", **maxima, **wetness)
    tested = {"OUTPUT": "Stations by verdict", "REGION_TESTS": "Tests"}
    model.step("testregions", tested, STATIONS="clusterstations.OUTPUT", **maxima)
    fitted = {"MODEL": "Model", "REPORT": "Report"}
    model.step("fitddf", fitted, STATIONS="testregions.OUTPUT", **maxima, **wetness)
    model.step("mapregions", {"OUTPUT": "Regions"}, STATIONS="fitddf.OUTPUT", **area)
    model.step("interpolateindex", {"OUTPUT": "Index depth"}, STATIONS="fitddf.OUTPUT", **area)
    model.step(
        "designrasters",
        {"OUTPUT": "Design depths"},
        MODEL="fitddf.MODEL",
        INDEX="interpolateindex.OUTPUT",
        INDEX_ERROR="interpolateindex.STANDARD_ERROR",
        DURATIONS="DURATIONS",
        RETURN_PERIODS="RETURN_PERIODS",
        **wetness,
    )
    return model


def _future_idf() -> _Model:
    model = _Model(
        "Daily gauges to future IDF",
        "Makes sub-daily curves from a daily gauge, changes them by the ratio of a climate model's "
        "future to its baseline, and fits Sherman's equation. The daily change is assumed to hold "
        "for short durations. Try it on the three daily series of 'Load example data'.",
    )
    model.table("SERIES", "Daily rain at the gauge")
    model.table("BASELINE", "Climate model, baseline")
    model.table("FUTURE", "Climate model, future")
    model.text("BASELINE_PERIOD", "Baseline years (as 1971-2000)")
    model.text("FUTURE_PERIODS", "Future years (as 2071-2100)")
    model.step("subdaily", {"OUTPUT": "DDF table today"}, SERIES="SERIES")
    climate = {name: name for name in ("BASELINE", "FUTURE", "BASELINE_PERIOD", "FUTURE_PERIODS")}
    future = {"OUTPUT": "Future DDF table", "REPORT": "Report"}
    model.step("climatescenario", future, DDF="subdaily.OUTPUT", **climate)
    model.step("fitidf", {"OUTPUT": "Future IDF equations"}, DDF="climatescenario.OUTPUT")
    return model


def _design_storm() -> _Model:
    model = _Model(
        "Site to design storm",
        "Estimates design depths at a site or catchment from the gauges around it, arranges them "
        "in alternating blocks, and writes the storm for SWMM. No areal reduction is applied. Try "
        "it on the stations, annual maxima and catchment of 'Load example data'.",
    )
    model.table("STATIONS", "Stations")
    model.table("MAXIMA", "Annual maxima")
    model.table("SITES", "Site or catchment")
    model.return_periods()
    model.numbers("DURATIONS", "Storm duration (min)", (120,))
    model.number("STEP", "Time step (min)", 10, minimum=1, whole=True)
    model.step("clusterstations", {}, STATIONS="STATIONS", MAXIMA="MAXIMA")
    model.step("fitddf", {}, STATIONS="clusterstations.OUTPUT", MAXIMA="MAXIMA")
    wanted = {"SITES": "SITES", "RETURN_PERIODS": "RETURN_PERIODS"}
    model.step("estimate", {"OUTPUT": "DDF table"}, MODEL="fitddf.MODEL", **wanted)
    storm = {"OUTPUT": "Hyetograph", "REPORT": "Report"}
    model.step("hyetograph", storm, DDF="estimate.OUTPUT", DURATIONS="DURATIONS", STEP="STEP")
    model.step("exportstorm", {"OUTPUT": "SWMM input"}, HYETOGRAPHS="hyetograph.OUTPUT")
    return model


def write_models(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for build in (_regional_study, _future_idf, _design_storm):
        model = build().model
        path = folder / f"{model.name().lower().replace(' ', '_')}.model3"
        if not model.toFile(str(path)):
            raise OSError(f"Cannot write {path}")
