"""Rain Regions: design rainfall from rain-gauge records, as a QGIS plugin and a library."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Entry point that QGIS calls. The import waits so that the library works without QGIS."""
    from .rain_regions_plugin.plugin import RainRegionsPlugin

    return RainRegionsPlugin()
