"""Named options of the regional study, with their labels. Imports no third-party library.

Saved QGIS models hold an option's position, so new options go at the end.
"""

DISTRIBUTIONS = {
    "gev": "Generalised extreme value (GEV)",
    "glo": "Generalised logistic (GLO)",
    "gno": "Generalised normal (GNO, three-parameter lognormal)",
    "pe3": "Pearson type III (PE3)",
    "gpa": "Generalised Pareto (GPA)",
    "gumbel": "Gumbel",
}
RETURN_PERIODS_YR = (2.0, 5.0, 10.0, 25.0, 50.0, 100.0)
