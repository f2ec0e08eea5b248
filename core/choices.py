"""The named options and usual values of every step. Imports no third-party library.

Each table of options maps a key to its label. Saved QGIS models hold an option's position, so new
options go at the end.
"""

from .language.messages import msg, term

# Annual maxima

YEAR_TYPES = {
    "calendar": msg("Calendar year"),
    "water": msg("Water year, from the first of a Gregorian month"),
    "solar-hijri": msg("Solar Hijri year, from 1 Farvardin"),
    "solar-hijri-water": msg("Solar Hijri water year, from 1 Mehr"),
}
CORRECTIONS = {
    "none": msg("None"),
    "young-mcenroe": msg("Young and McEnroe: 1 + 0.13 n^-1.5 for n steps (1.13 for one)"),
    "weiss": msg("Weiss: n / (n - 0.125) for n steps (1.143 for one)"),
}
MIN_COVERAGE = 0.8
WATER_YEAR_MONTH = 10
USUAL_DURATIONS_MIN = (5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 180.0, 360.0, 720.0, 1440.0)

# The regional study

DISTRIBUTIONS = {
    "gev": msg("Generalised extreme value (GEV)"),
    "glo": msg("Generalised logistic (GLO)"),
    "gno": msg("Generalised normal (GNO, three-parameter lognormal)"),
    "pe3": msg("Pearson type III (PE3)"),
    "gpa": msg("Generalised Pareto (GPA)"),
    "gumbel": msg("Gumbel"),
}
RETURN_PERIODS_YR = (2.0, 5.0, 10.0, 25.0, 50.0, 100.0)
BEST_FIT = "auto"
GROWTH_DISTRIBUTIONS = {
    BEST_FIT: msg("Automatic: GEV for the spatial method, by the Z test for regions"),
    **DISTRIBUTIONS,
}
CLUSTER_METHODS = {
    "average": msg("Average linkage, city-block distance (Ghahraman et al. 2010)"),
    "ward": msg("Ward"),
    "kmeans": msg("K-means (needs scikit-learn)"),
}
CLUSTER_VARIABLES = ("map_mm", "lon", "lat")
ASSIGNMENTS = {
    "nearest": msg("Nearest station"),
    "discriminant": msg("Discriminant analysis (needs scikit-learn)"),
}
METHODS = {
    "spatial": msg("Spatial: kriged L-moments, smooth across regions"),
    "equations": msg("Regional equations"),
    "paper": msg("Regional equations in the paper's form (up to 60 min)"),
}
EQUATION_METHODS = ("equations", "paper")
# Each key's column in a DDF table is in `schemas.COLUMN_OF_DESIGN_DEPTH`.
BEST_ESTIMATE = "best"
DESIGN_DEPTHS = {
    BEST_ESTIMATE: msg("Best estimate"),
    "expected": msg("Expected-probability depth"),
    "upper": msg("Upper limit of the 90 % band"),
}
# The keys of METHODS, as sentences and tables show them.
_METHOD_WORDS = (term("spatial"), term("equations"), term("paper"))
RELATIONS = {
    "usual": msg("Both fronts and thunderstorms, or not known: the usual curve"),
    "imd": msg("IMD: depth grows as the cube root of duration"),
    "modified-imd": msg("Modified IMD: depth grows as the power of duration that you give"),
    "frontal": msg("The heaviest rain comes from fronts, mountains or typhoons on a wet coast"),
    "thunderstorm": msg("The heaviest rain comes from summer thunderstorms, as in a hot desert"),
}
# The relations that say what brings the heaviest rain.
STORM_CLIMATES = ("frontal", "thunderstorm")
DAILY_MAXIMA = {
    "fixed": msg("Read at a fixed hour: correct them"),
    "sliding": msg("Sliding or already corrected: use them as they are"),
}
INFERRED_DURATIONS_MIN = (5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 180.0, 360.0, 720.0)
INTERPOLATIONS = {"kriging": "Kriging", "idw": "Inverse distance"}
KHORASAN_SETS = {"A": "A: southern Khorasan (eq. 17)", "B": "B: northern Khorasan (eq. 18)"}
INDEX_DURATION_MIN = 60.0
INDEX_RETURN_PERIOD_YR = 10.0
MIN_YEARS = 10
# L-kurtosis needs four values.
FEWEST_YEARS = 4
SIMULATIONS = 500
FEWEST_SIMULATIONS = 20
MOST_SIMULATIONS = 100_000
FOLDS = 5
SEED = 1

# Design depths

NO_REDUCTION = "none"
AREAL_REDUCTIONS = {
    NO_REDUCTION: msg("None"),
    "tp29": msg("US Weather Bureau TP-29 (Leclerc and Schaake)"),
    "uk": msg("UK Flood Studies Report (Koutsoyiannis and Xanthopoulos)"),
}

# At-site analysis

FAMILIES = {
    "gumbel-moments": "Gumbel, by moments",
    "gumbel": "Gumbel, by L-moments",
    "gev": "Generalised extreme value (GEV)",
    "glo": "Generalised logistic (GLO)",
    "lognormal": "Lognormal, two parameters",
    "gno": "Lognormal, three parameters (GNO)",
    "pe3": "Pearson III",
    "lp3": "Log-Pearson III",
    "gpa": "Generalised Pareto (GPA)",
}
CORRECTED_GEV = "gev-corrected"
ESTIMATORS = {
    **FAMILIES,
    "weibull": "Weibull positions within the record, Gumbel by moments beyond",
    CORRECTED_GEV: "GEV, with its tail corrected for a short record",
}
CRITERIA = {
    "anderson-darling": "Best fit by Anderson–Darling",
    "chi-square": "Best fit by chi-square",
}
AT_SITE_METHODS = {**CRITERIA, **ESTIMATORS}
FIXED_INTERVALS = {
    "stated": "Correct maxima whose step_min says that they were read at fixed intervals",
    "whole-days": "Correct those, and gauges with whole-day durations only that state no step",
    "none": "Correct none",
}
FEWEST_WET_YEARS = 5
BOOTSTRAP_SAMPLES = 1000
MOST_BOOTSTRAP_SAMPLES = 20_000

# Daily gauges

DAILY_RELATIONS = {
    "imd": "IMD (exponent 1/3)",
    "modified-imd": "Modified IMD",
    "simple-scaling": "Simple scaling",
    "bell": "Bell",
    "vaziri": "Vaziri 1991",
    "iran-short": "Iran, short durations",
    "iran-long": "Iran, long durations",
    "ghahraman-abkhezr": "Ghahraman–Abkhezr",
    "kashan": "Ghahraman–Abkhezr, Kashan set",
}
INDEX_METHODS = {
    "daily-mean": "Iranian formula: exp(−0.993)·X^1.06",
    "bell": "Bell's formula: (α − β ln X)·X",
    "exponent": "10-year daily depth, scaled with the exponent",
}
DAY_MIN = 1440.0
POWER_LAWS = ("imd", "modified-imd", "simple-scaling")
# For ratios between two records: a tail that they share cancels, and fitting it adds only noise.
DAILY_DISTRIBUTION = "gumbel-moments"
# The corrected GEV for depths, and `DAILY_DISTRIBUTION` for ratios.
AUTOMATIC = "auto"
# Hershfield's ratio of the largest 24 hours to the largest observation day.
USUAL_FIXED_DAY_FACTOR = 1.13

# Climate

CLIMATE_DISTRIBUTIONS = {
    **ESTIMATORS,
    AUTOMATIC: "Automatic: Gumbel for the quantile ratio, the corrected GEV to repeat the analysis",
}
CLIMATE_METHODS = {
    "quantile-ratio": "Quantile ratio: scale the DDF table by the change in daily depths",
    "repeat": "Repeat the daily analysis on the future series",
}
GENERATED_YEARS = 1000
FEWEST_GENERATED_YEARS = 30
MOST_GENERATED_YEARS = 5000
DAILY_CHANGE_ASSUMED = (
    "The change in daily rainfall is assumed to hold for short durations too. Short storms may "
    "intensify more than daily totals do."
)
FIRST_WARMING_YEAR = 1875
LAST_WARMING_YEAR = 2100
NO_PATHWAY = "none"
PATHWAYS = {
    NO_PATHWAY: msg("None"),
    "ssp119": msg("SSP1-1.9: very low emissions"),
    "ssp126": msg("SSP1-2.6: low emissions"),
    "ssp245": msg("SSP2-4.5: intermediate emissions"),
    "ssp370": msg("SSP3-7.0: high emissions"),
    "ssp585": msg("SSP5-8.5: very high emissions"),
}

# Storms

DRY_GAP_H = 6.0
MIN_DEPTH_MM = 5.0
MIN_INTERVALS = 4
CENTRAL_PEAK = 0.5
SHEET_RETURN_PERIOD_YR = 25.0
SHEET_DURATION_MIN = 120.0
EXPORT_START = "2000-01-01 00:00"

DURATION_CLASSES_H = (1, 2, 3, 6, 9, 12, 18, 24)
CLASS_LIMITS_H = (1.5, 2.5, 4.0, 7.5, 10.5, 14.0, 20.0)
# In a table, stands for every duration class, quartile or station taken together.
ALL = "all"

SEPARATION_RULES = {
    "dry-gap": "Fixed dry gap",
    "noura": "Noura et al. as printed: join across gaps under 1/(N·D) hours",
    "noura-proportional": "Noura et al. as perhaps meant: join across gaps under D/N",
}
GROUPINGS = {
    "pooled": "All stations together, as one region",
    "station": "Each station",
    "region": "Each region, from a table of stations",
}
STORM_METHODS = {
    "alternating-block": msg("Alternating block"),
    "triangular": msg("Triangular (Yen–Chow)"),
    "chicago": msg("Chicago (Keifer–Chu)"),
    "uniform": msg("Uniform"),
    "pattern": msg("Huff, Pilgrim–Cordery or other pattern, from a table"),
}
PATTERN_CLASSES = {
    "matching": msg("The class of the storm's duration"),
    ALL: msg("All durations together"),
    **{str(hours): msg("{hours:g} h", hours=hours) for hours in DURATION_CLASSES_H},
}
QUARTILES = {
    "commonest": msg("The most frequent quartile"),
    ALL: msg("All quartiles together"),
    "1": msg("First quartile"),
    "2": msg("Second quartile"),
    "3": msg("Third quartile"),
    "4": msg("Fourth quartile"),
}
EXPORT_UNITS = {
    "mm": msg("Millimetres (SWMM flow units CMS, LPS or MLD)"),
    "in": msg("Inches (SWMM flow units CFS, GPM or MGD)"),
}
