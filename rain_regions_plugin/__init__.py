"""The QGIS plugin: its provider, icon and example models."""
