"""The dialog of 'Run this study again', which shows the settings of the study that is chosen."""

from __future__ import annotations

import html
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingAlgorithm

from ...core.errors import InputError
from ...core.language.messages import listed, word
from ...core.settings.declaration import Kind, Setting
from ...core.settings.study import saved_settings
from ...core.tables.options import ReadOptions
from .form import tr, typed_parameter

if TYPE_CHECKING:
    from ...core.study.again import SavedStudy


def filled_dialog(algorithm: QgsProcessingAlgorithm, parent: Any) -> Any:
    """None where QGIS must make its usual dialog, in which an empty setting is the saved one."""
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog

        from ...core.study.again import open_saved
        from .project_studies import usual_study
    except ImportError:
        # A library is missing, or this is QGIS 4.2 or later, whose dialog is another class.
        return None
    dialog = AlgorithmDialog(algorithm, parent=parent)
    like = dialog.mainWidget().wrappers["LIKE"]

    def fill() -> None:
        dialog.messageBar().clearWidgets()
        # Another study's settings must not stay, as they would overrule those of this one.
        dialog.setParameters(_emptied(algorithm))
        if not Path(folder := like.parameterValue() or "").is_absolute():
            return
        try:
            saved = open_saved(folder)
        except (InputError, OSError) as error:
            dialog.messageBar().pushWarning("", html.escape(str(error)))
        else:
            dialog.setParameters(saved_parameters(algorithm, saved))
            dialog.messageBar().pushMessage(html.escape(_what_is_saved(saved)), duration=0)

    like.widgetValueHasChanged.connect(fill)
    if folder := usual_study():
        dialog.setParameters({"LIKE": folder})
    return dialog


def saved_parameters(algorithm: QgsProcessingAlgorithm, saved: SavedStudy) -> dict[str, Any]:
    """The values of the parameters that show a study's settings and its folder."""
    values = {key: value for step in saved.settings({}) for key, value in step.values().items()}
    parameters: dict[str, Any] = {
        setting.parameter: _shown(setting, values[name])
        for name, setting in saved_settings().items()
    }
    for name, value in saved.read_options({})[0].changed().items():
        setting = ReadOptions.setting(name)
        if setting.also and value not in setting.options:
            parameters[typed_parameter(setting)] = value
        else:
            parameters[setting.parameter] = _shown(setting, value)
    folder = saved.study.path.parent if saved.study.path else ""
    return {**parameters, "EMPTY_IS_DEFAULT": True, "OUTPUT_FOLDER": str(folder)}


def _shown(setting: Setting, value: Any) -> Any:
    if setting.kind is Kind.CHOICE:
        return list(setting.options).index(value)
    if setting.kind is Kind.SWITCH:
        return None if value is None else int(value)
    if setting.kind in (Kind.NUMBER, Kind.WHOLE):
        return value
    return setting.shown(value)


def _emptied(algorithm: QgsProcessingAlgorithm) -> dict[str, Any]:
    settings = [*saved_settings().values(), *ReadOptions.declared().values()]
    names = [*(setting.parameter for setting in settings), "EMPTY_IS_DEFAULT"]
    names += [typed_parameter(setting) for setting in settings if setting.also]
    emptied = {name: algorithm.parameterDefinition(name).defaultValue() for name in names}
    return {**emptied, "OUTPUT_FOLDER": "TEMPORARY_OUTPUT"}


def _what_is_saved(saved: SavedStudy) -> str:
    names = dict.fromkeys(file.name or word(file.role) for file in saved.inputs)
    return tr("Saved inputs: {names}", names=listed(names))
