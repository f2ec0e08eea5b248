"""Named options of annual maxima, with their labels. Imports no third-party library.

Saved QGIS models hold an option's position, so new options go at the end.
"""

YEAR_TYPES = {
    "calendar": "Calendar year",
    "water": "Water year, from the first of a Gregorian month",
    "solar-hijri": "Solar Hijri year, from 1 Farvardin",
    "solar-hijri-water": "Solar Hijri water year, from 1 Mehr",
}
CORRECTIONS = {
    "none": "None",
    "young-mcenroe": "Young and McEnroe: 1 + 0.13 n^-1.5 for n steps (1.13 for one)",
    "weiss": "Weiss: n / (n - 0.125) for n steps (1.143 for one)",
}
MIN_COVERAGE = 0.8
WATER_YEAR_MONTH = 10
USUAL_DURATIONS_MIN = (5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 180.0, 360.0, 720.0, 1440.0)
