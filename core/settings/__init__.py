"""The settings of every step that two front ends share, each declared once.

The dialogs, the command's flags, the library's keywords, the report's list of settings and
docs/settings.md are all made from these declarations. The package imports no third-party library,
so that the toolbox loads whatever is missing.
"""
