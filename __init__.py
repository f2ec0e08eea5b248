"""Rain Regions: design rainfall from rain-gauge records, as a QGIS plugin and a library.

    import rain_regions as rr
    study = rr.run_study("stations.csv", "maxima.csv")
    result = study.estimate(lon=59.3, lat=36.2)
    rr.plot_idf(result.table)

Names are loaded when first used, so that QGIS can import this file whatever is missing.
"""

import importlib
from typing import Any

_NAMES = {
    "": ("__version__",),
    "errors": ("InputError",),
    "tables.options": ("ReadOptions",),
    "tables.result": ("Result",),
    "library.inputs": (
        "load_example", "read_stations", "read_maxima", "read_series", "read_ddf", "save_choices",
    ),
    "library.studies": ("Study", "run_study", "open_study", "design_rasters"),
    "library.reports": ("study_report",),
    "library.steps": (
        "annual_maxima", "screen_maxima", "cluster_stations", "assess_regions", "fit_at_site",
        "subdaily_from_daily", "add_warming", "fit_idf", "design_storm", "plot_idf",
    ),
}  # fmt: skip
_MODULES = {name: module for module, names in _NAMES.items() for name in names}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        return getattr(
            importlib.import_module(f".core.{_MODULES[name]}".rstrip("."), __name__), name
        )
    except ModuleNotFoundError as error:
        if error.name != f"{__name__}.core.library":
            raise
        # Its GIS libraries crash QGIS, so the plugin's zip leaves it out.
        raise AttributeError(
            f"{name} is for use outside QGIS. Inside, use processing.run."
        ) from None


def __dir__() -> list[str]:
    return [*__all__, "classFactory"]


def classFactory(iface: Any) -> Any:
    """Entry point that QGIS calls. The import waits so that the library works without QGIS."""
    from .rain_regions_plugin.plugin import RainRegionsPlugin

    return RainRegionsPlugin()
