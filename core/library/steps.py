"""The steps before and after a study, each from tables to a table.

Each takes every setting that its step declares in `core.settings`, as a keyword.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..choices import MIN_YEARS, SIMULATIONS
from ..climate.warming import NO_PATHWAY, Warming, apply_warming
from ..daily.calibration import chosen_calibration
from ..daily.subdaily import subdaily_ddf
from ..ddf import sherman
from ..ddf.at_site import analyse_at_site
from ..errors import InputError, some_of
from ..progress import SILENT
from ..records import annual_maxima as extraction
from ..records import screening
from ..regions import assessment
from ..settings.design import IdfSettings, StormSettings
from ..settings.gauges import (
    AtSiteSettings,
    MaximaSettings,
    RelationSettings,
    ScreenSettings,
    SubdailySettings,
)
from ..settings.study import ClusterSettings, RegionTestSettings
from ..storms.design import storms_from_ddf
from ..storms.reading import read_patterns
from ..study.study import Study, open_study
from ..study.zones import cluster_table
from ..tables.carried import studies_in, study_label
from ..tables.inputs import Input, all_notes, as_source
from ..tables.options import DEFAULTS
from ..tables.result import Result, ResultShape
from .inputs import read_ddf, read_maxima, read_series, read_stations

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def annual_maxima(series: Input, durations_min: Sequence[float] = (), **settings: Any) -> Result:
    """The wettest sliding window of each duration, for each station and complete year.

    Parameters
    ----------
    series : path, DataFrame or the result of `read_series`
        Rain of one station or of many.
    durations_min : sequence of float
        By default the usual ones that the step allows.
    **settings
        `min_coverage`, `year_type`, `water_year_month` and `correction`.

    Examples
    --------
    >>> rr.annual_maxima(rr.load_example().series, [1440, 2880]).table.year.nunique()
    30
    """
    progress = settings.pop("progress", SILENT)
    chosen = MaximaSettings.from_keywords({"durations_min": durations_min, **settings})
    read = read_series(series)
    found = extraction.annual_maxima(read.series, **chosen.values(), progress=progress)
    return _result(found, read)


def screen_maxima(
    maxima: Input, stations: Input | None = None, keep: str = "", drop: str = "", **settings: Any
) -> Result:
    """The maxima without gross errors and part-years. The notes list what was set aside.

    Parameters
    ----------
    maxima, stations : path, DataFrame or Result
        With stations, each gauge is also compared with its neighbours.
    keep, drop : str
        Stations or years that overrule the screen, such as "26500:2015; 18700".
    **settings
        With `screen=False`, values are flagged but kept.

    Examples
    --------
    >>> rr.screen_maxima(rr.load_example().maxima, drop="SIM-11-003").table.station_id.nunique()
    23
    """
    places = None if stations is None else read_stations(stations)
    read = read_maxima(maxima, stations=places)
    rules = ScreenSettings.from_keywords({"keep": keep, "drop": drop, **settings})
    found = screening.screen_maxima(read.table, places.table if places else None, rules)
    return _result(found, places, read)


def cluster_stations(
    stations: Input, regions: int = 0, method: str = "average", **settings: Any
) -> Result:
    """The stations with a `region`, from mean annual precipitation, longitude and latitude.

    Parameters
    ----------
    stations : path, DataFrame, GeoDataFrame or Result
        At least five.
    regions : int
        How many. With 0, the number that has the widest silhouette.
    method : {"average", "ward", "kmeans"}
    **settings
        `cluster_fields`, `choose_fields` and `seed`.

    Examples
    --------
    >>> rr.cluster_stations(rr.load_example().stations, 2, "ward").table.region.nunique()
    2
    """
    chosen = ClusterSettings.from_keywords(
        {"cluster_method": method, "regions": regions, **settings}
    )
    read = read_stations(stations)
    found = cluster_table(read.table, chosen)
    return _result(found, read)


def assess_regions(
    stations: Input,
    maxima: Input,
    region_field: str = "region",
    durations_min: Sequence[float] = (),
    simulations: int = SIMULATIONS,
    min_years: int = MIN_YEARS,
    **settings: Any,
) -> Result:
    """Hosking and Wallis's H and Z, for each region and duration. Nothing is screened.

    Parameters
    ----------
    stations, maxima : path, DataFrame, GeoDataFrame or Result
    region_field : str
        The stations' column that names their region.
    durations_min : sequence of float
        By default all.
    simulations, min_years : int
        How many regions are simulated, and the shortest record that is tested.
    **settings
        `seed`.

    Examples
    --------
    >>> example = rr.load_example()
    >>> regions = rr.cluster_stations(example.stations)
    >>> rr.assess_regions(regions, example.maxima, durations_min=[60]).table.region.tolist()
    ['1', '2']
    """
    settings.update(
        region_field=region_field,
        durations_min=durations_min,
        simulations=simulations,
        min_years=min_years,
    )
    chosen = RegionTestSettings.from_keywords(settings)
    places, read = read_stations(stations), read_maxima(maxima)
    found = assessment.assess_regions(places.table, read.table, **chosen.values())
    return _result(found, places, read)


def fit_at_site(maxima: Input, **settings: Any) -> Result:
    """The depth–duration–frequency table of each gauge from its own record, with a 90 % band.

    Parameters
    ----------
    maxima : path, DataFrame or Result
    **settings
        Those of the step in docs/settings.md, such as `return_periods_yr` or `distribution`.

    Examples
    --------
    >>> maxima = rr.annual_maxima(rr.load_example().series)
    >>> rr.fit_at_site(maxima, return_periods_yr=[10, 50]).table.return_period_yr.tolist()
    [10.0, 50.0]
    """
    read = read_maxima(maxima)
    found = analyse_at_site(read.table, AtSiteSettings.from_keywords(settings))
    return _result(found, read)


def subdaily_from_daily(maxima: Input, exponent: float | None = None, **settings: Any) -> Result:
    """The depth–duration–frequency table of each daily gauge, inferred by a relation.

    Parameters
    ----------
    maxima : path, DataFrame or Result
        Only those of 1440 minutes are used.
    exponent : float
        Of depth on duration, for the relations that take one.
    **settings
        Those of the step in docs/settings.md, such as `relation` or `durations_min`.

    Examples
    --------
    >>> maxima = rr.annual_maxima(rr.load_example().series)
    >>> rr.subdaily_from_daily(maxima, durations_min=[60]).inferred
    True
    """
    numbers = {name: settings.pop(name) for name in RelationSettings.declared() if name in settings}
    typed = RelationSettings.from_keywords({"exponent": exponent, **numbers})
    calibration = chosen_calibration(typed)
    read = read_maxima(maxima)
    found = subdaily_ddf(read.table, SubdailySettings.from_keywords(settings), calibration)
    return _result(found, read)


def add_warming(
    ddf: Input,
    degrees_c: float | None = None,
    rate_percent: float | None = None,
    *,
    pathway: str = NO_PATHWAY,
    year: float | None = None,
    records_year: float | None = None,
    study: Study | str | Path | None = None,
) -> Result:
    """A depth–duration–frequency table raised for a warmer climate.

    Parameters
    ----------
    ddf : path, DataFrame or Result
    degrees_c : float
        Global warming since the middle of the records. Or give a pathway and a year.
    rate_percent : float
        The rise for each degree. By default it is larger for short storms.
    pathway, year, records_year : str, float, float
        A scenario, the year to design for, and the middle year of the records.
    study : Study or path
        In place of `records_year`: it gives the middle year of each duration's own records.

    Examples
    --------
    >>> future = rr.add_warming(study.estimate(lon=59.3, lat=36.2), 2, rate_percent=7)
    >>> future.table.change_pct.round(2).unique().tolist()
    [14.49]
    """
    read = read_ddf(ddf)
    warming = Warming(degrees_c, pathway, year, records_year, rate_percent)
    if study is not None:
        fitted = study if isinstance(study, Study) else open_study(study)
        warming = warming.since(fitted.model.records_years)
    return _result(apply_warming(read.table, warming), read)


def fit_idf(
    ddf: Input, shortest_min: float | None = None, longest_min: float | None = None, **settings: Any
) -> Result:
    """For each site the formula i = k·T^m / (t + b)^n, with its range and error.

    Parameters
    ----------
    ddf : path, DataFrame or Result
    shortest_min, longest_min : float
        The durations that are fitted; by default all.
    **settings
        `b_min` fixes b.

    Examples
    --------
    >>> formula = rr.fit_idf(study.estimate(lon=59.3, lat=36.2), longest_min=120).table
    >>> formula.rmse_pct.item() < 10
    True
    """
    settings.update(shortest_min=shortest_min, longest_min=longest_min)
    chosen = IdfSettings.from_keywords(settings)
    read = read_ddf(ddf)
    found = sherman.fit_idf(read.table, **chosen.values())
    return _result(found, read)


def design_storm(
    ddf: Input,
    return_period_yr: float,
    duration_min: float,
    step_min: float,
    method: str = "alternating-block",
    peak: float | None = None,
    *,
    patterns: Input | None = None,
    **settings: Any,
) -> Result:
    """The hyetograph of each site.

    Parameters
    ----------
    ddf : path, DataFrame or Result
    return_period_yr, duration_min, step_min : float
        The step must divide the duration.
    method : str
        Such as "alternating-block" or "triangular".
    peak : float
        Its time as a share of the duration; by default 0.5.
    patterns : path or DataFrame
        For the method "pattern": Huff curves, Pilgrim–Cordery patterns or your own.
    **settings
        Those of the step in docs/settings.md, such as `site_ids` or `extrapolate`. `design_on`
        is "best", "expected" or "upper".

    Examples
    --------
    >>> storm = rr.design_storm(study.estimate(lon=59.3, lat=36.2), 10, 60, 10).table
    >>> len(storm), round(storm.depth_mm.sum())
    (6, 16)
    """
    if twice := {"return_periods_yr", "durations_min"} & set(settings):
        raise InputError(
            f"There is no setting {some_of(sorted(twice))}. Use return_period_yr and duration_min, "
            "which take lists too."
        )
    settings.update(
        return_periods_yr=return_period_yr,
        durations_min=duration_min,
        step_min=step_min,
        method=method,
        peak=peak,
    )
    chosen = StormSettings.from_keywords(settings)
    read = read_ddf(ddf)
    shapes = [] if patterns is None else read_patterns(as_source(patterns, DEFAULTS), DEFAULTS)
    found = storms_from_ddf(read.table, chosen, patterns=shapes)
    return _result(found, read)


def plot_idf(ddf: Input, quantity: str = "intensity") -> Figure:
    """The intensity–duration–frequency chart of one site. Save it with its `savefig`.

    Parameters
    ----------
    ddf : path, DataFrame or Result
    quantity : {"intensity", "depth"}

    Examples
    --------
    >>> rr.plot_idf(study.estimate(lon=59.3, lat=36.2)).axes[0].get_ylabel()
    'Intensity (mm/h)'
    """
    from ..report.idf import idf_figure

    table = read_ddf(ddf).table
    return idf_figure(table, quantity, study=study_label(studies_in(table)))


def _result(found: ResultShape, *inputs: ResultShape | None) -> Result:
    return Result(found.table, all_notes(*inputs, found))
