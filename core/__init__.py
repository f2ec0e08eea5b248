"""The science of Rain Regions. Nothing here imports QGIS."""

__version__ = "1.2.0"
