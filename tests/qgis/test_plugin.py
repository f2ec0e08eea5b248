"""Loading and unloading, whatever has become of the parts of QGIS that the menus lean on."""

import runpy
import sys
from unittest import mock

import pytest
from qgis import gui, utils
from qgis.core import QgsApplication
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QApplication, QMainWindow, QMenu

from rain_regions.algorithms.support import compat
from rain_regions.rain_regions_plugin import plugin as plugin_module
from rain_regions.rain_regions_plugin.provider import RainRegionsProvider


@pytest.fixture
def second_plugin(monkeypatch):
    """Under another id, so that the session's own provider stays."""

    class Provider(RainRegionsProvider):
        def id(self):
            return "second"

    monkeypatch.setattr(plugin_module, "RainRegionsProvider", Provider)
    return plugin_module.RainRegionsPlugin()


def test_the_toolbox_loads_and_unloads_though_every_extra_fails(second_plugin, monkeypatch):
    monkeypatch.setitem(sys.modules, "processing.gui.ProviderActions", None)
    monkeypatch.setattr(utils, "iface", None)
    registry = QgsApplication.processingRegistry()
    second_plugin.initGui()
    assert registry.algorithmById("second:study") is not None
    second_plugin.unload()
    second_plugin.unload()
    assert registry.providerById("second") is None


def test_unloading_takes_the_menu_entries_away(second_plugin, monkeypatch):
    from processing.gui.ProviderActions import ProviderContextMenuActions

    menu, before = QMenu(), len(ProviderContextMenuActions.actions)
    monkeypatch.setattr(utils, "iface", mock.Mock(pluginMenu=lambda: menu))
    second_plugin.initGui()
    assert (len(menu.actions()), len(ProviderContextMenuActions.actions)) == (1, before + 1)
    second_plugin.unload()
    assert (len(menu.actions()), len(ProviderContextMenuActions.actions)) == (0, before)


def test_the_button_names_a_library_that_the_dock_lacks(second_plugin, monkeypatch):
    window, menu = QMainWindow(), QMenu()
    canvas = gui.QgsMapCanvas(window)
    iface = mock.Mock(mainWindow=lambda: window, pluginMenu=lambda: menu, mapCanvas=lambda: canvas)
    monkeypatch.setattr(utils, "iface", iface)
    for name in ("dock", "site"):
        module = f"rain_regions.rain_regions_plugin.click.{name}"
        monkeypatch.delitem(sys.modules, module, raising=False)
    monkeypatch.setitem(sys.modules, "pandas", None)
    second_plugin.initGui()
    (action,) = iface.addToolBarIcon.call_args.args
    action.trigger()
    assert "pip install pandas" in iface.messageBar().pushCritical.call_args.args[1]
    assert not action.isChecked() and canvas.mapTool() is None
    second_plugin.unload()


def test_the_action_of_qgis_4_opens_our_models_only(monkeypatch):
    """Against a stand-in with the names of QGIS 4.4, which cannot be installed here."""
    base = type("Action", (), {"__init__": lambda self, name: None})
    registry, dialog = mock.Mock(), mock.Mock(spec=["modelUpdated", "setModel", "show"])
    monkeypatch.setattr(gui, "QgsProcessingToolboxContextAction", base, raising=False)
    monkeypatch.setattr(gui, "QgsGui", mock.Mock(processingGuiRegistry=lambda: registry))
    monkeypatch.setattr(gui, "QgsModelDesignerDialog", lambda parent: dialog)
    monkeypatch.setattr(utils, "iface", mock.Mock())
    monkeypatch.setitem(sys.modules, "processing.modeler.ModelerDialog", None)
    name = "rain_regions.rain_regions_plugin.open_model"
    monkeypatch.delitem(sys.modules, name, raising=False)
    module = runpy.run_module(name)
    module["install"]()()
    registry.deregisterProviderToolboxContextActions.assert_called_once_with("rainregions")
    action = registry.registerProviderToolboxContextAction.call_args.args[1]
    model = "Site to design storm"
    assert action.isCompatibleWithAlgorithm("rainregions", model)
    assert not action.isCompatibleWithAlgorithm("rainregions", "study")
    action.trigger(mock.Mock(providerId=lambda: "rainregions", algorithmName=lambda: model))
    (shown,) = dialog.setModel.call_args.args
    assert (shown.name(), shown.provider().id(), shown.sourceFilePath()) == (model, "model", "")
    dialog.modelUpdated.connect.assert_called_once()
    dialog.show.assert_called_once()


def test_a_copy_opens_in_the_modeler_of_this_qgis(application):
    from rain_regions.rain_regions_plugin.open_model import open_copy

    shipped = application.processingRegistry().algorithmById("rainregions:Site to design storm")
    open_copy(shipped)
    windows = QApplication.topLevelWidgets()
    (modeler,) = (one for one in windows if isinstance(one, gui.QgsModelDesignerDialog))
    assert modeler.isVisible()
    assert modeler.model().childAlgorithms().keys() == shipped.childAlgorithms().keys()
    sip.delete(modeler)


def test_the_dialog_of_an_algorithm_is_found_under_its_name_in_qgis_4(monkeypatch):
    renamed = mock.Mock()
    monkeypatch.setitem(sys.modules, "processing.gui.algorithm_widget", renamed)
    assert compat.algorithm_dialog_class() is renamed.AlgorithmWidget


def test_raster_outputs_are_geotiffs_for_qgis_4_too():
    formats = RainRegionsProvider().supportedOutputRasterLayerFormatAndExtensions()
    assert formats == [("GTiff", "tif"), ("GTiff", "tiff")]
