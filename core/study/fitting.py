"""Fitting a study to a prepared network, and the tables that describe the fit.

There are two methods. The spatial method cokriges the gauges' L-moments and needs no regions. The
regional equations follow Ghahraman et al. (2010): cluster the gauges, test each region as Hosking
and Wallis (1997) do, and fit one depth–duration–frequency equation to it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from ..choices import BEST_FIT, INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR, MIN_YEARS
from ..ddf.equations import FITTED_RETURN_PERIODS_YR, PAPER_DURATIONS_MIN, r_squared
from ..ddf.joint_fit import fit_joint, short_weights
from ..ddf.joint_method import JointModel
from ..ddf.regional_method import (
    VARIANCE_RETURN_PERIODS_YR,
    Region,
    RegionalFit,
    RegionSample,
    fit_regional,
)
from ..ddf.table import ddf_table
from ..errors import InputError
from ..language.messages import msg
from ..notes import Information
from ..progress import SILENT, Progress
from ..records.doubt_list import REPEAT
from ..records.screen_checks import FLAGGED, SET_ASIDE
from ..records.screening import KEPT, YOUR_LIST
from ..regions.assessment import Assessment, assess_records, growth_curves
from ..settings.study import DEFAULTS, StudySettings
from ..tables.carried import with_last
from ..tables.cautions import among_durations, cautions_in
from ..tables.labels import RECORDED
from .forming import Regions, form_regions, refined, tested_records, with_refinement_told
from .model import Model
from .network import Network

# In a fold, so many simulations decide whether a region near the limit of H is cut.
_QUICK_SIMULATIONS = 50
_UNTESTED_NOTE = Information(
    msg("This quick fit forms no regions, so it has no cautions from the H and Z tests.")
)


@dataclass(frozen=True)
class Fit:
    """Both methods fitted to one network, in `model`, with the results of each step."""

    network: Network
    regions: Regions
    assessment: Assessment
    growth_curves: pd.DataFrame
    regional: RegionalFit
    model: Model
    notes: tuple[str, ...] = ()


def fit_model(
    network: Network, settings: StudySettings = DEFAULTS
) -> tuple[Model, tuple[str, ...]]:
    """Fit no more than the settings need. Returns the model and the notes for the user.

    The spatial method needs no regions, but a distribution that the user chose must be tested.
    """
    has_regions = network.records["duration_min"].max() >= INDEX_DURATION_MIN
    if settings.method == "spatial" and not (has_regions and settings.distribution != BEST_FIT):
        model = _with_cautions(fit_spatial_model(network, settings), network, network.notes)
        return model, (*network.notes, *_weight_notes(network, model), _UNTESTED_NOTE)
    fit = fit_both(network, settings)
    return fit.model, fit.notes


def fit_spatial_model(
    network: Network,
    settings: StudySettings = DEFAULTS,
    progress: Progress = SILENT,
    like: JointModel | None = None,
) -> Model:
    """Fit the spatial method alone.

    With `like`, its variograms are reused, which saves most of the time.
    """
    distribution = "gev" if settings.distribution == BEST_FIT else settings.distribution
    spatial = fit_joint(
        network.spatial_records,
        network.maxima,
        network.spatial_setting,
        distribution,
        settings.relation_exponent,
        progress,
        like,
        settings.relation,
    )
    return Model(
        gauges=network.spatial_places,
        covariates=network.covariates,
        spatial=spatial,
        regional=None,
        simulated=network.simulated,
        middle_year=network.middle_year,
        middle_years=network.middle_years,
    )


def fit_both(
    network: Network,
    settings: StudySettings = DEFAULTS,
    progress: Progress = SILENT,
) -> Fit:
    """Fit the spatial method, and then the regional equations, which draw on it."""
    if network.records["duration_min"].max() < INDEX_DURATION_MIN:
        raise InputError("Regions and the index depth need maxima for 60 minutes or longer.")
    network.check_for_regions()
    regions = form_regions(network, settings, progress.part(0, 0.1, "Forming regions"))
    records = network.records.assign(region=network.records["gauge"].map(regions.labels))
    records = records[records["region"] != ""]
    tested, simulations = tested_records(records), settings.simulations

    def krige(own: Progress) -> Model:
        return fit_spatial_model(network, settings, own)

    with progress.beside(krige) as wait_for_kriging:
        testing = progress.part(0.1, 0.25, "Testing regions")
        assessment = assess_records(tested, simulations, settings.seed, testing)
        assessment = assessment.with_untested(records.drop(index=tested.index))
        comparing = progress.part(0.25, 0.35)
        regions = with_refinement_told(regions, network, assessment, settings, comparing)
        verdicts = assessment.region_verdicts()
        distributions = {
            region: best if settings.distribution == BEST_FIT else settings.distribution
            for region, best in zip(verdicts["region"], verdicts["distribution"])
        }
        periods = sorted({*VARIANCE_RETURN_PERIODS_YR, *settings.return_periods_yr})
        fitting = progress.part(0.35, 0.6, "Fitting growth curves")
        growth = growth_curves(
            tested, network.maxima, distributions, periods, simulations, settings.seed, fitting
        )
        progress.part(0.6, 0.8, "Kriging the L-moments")
        model = wait_for_kriging()
    spatial = cast(JointModel, model.spatial)
    fitting = progress.part(0.8, 1, "Fitting equations")
    regional = fit_regional(
        records, network.setting, distributions, settings.assignment, spatial, fitting, growth
    )
    growth = growth[growth["return_period_yr"].isin(settings.return_periods_yr)]
    model = replace(model, regional=regional.model, method=settings.method)
    notes = [note for step in (network, regions, assessment, regional) for note in step.notes]
    # Left to themselves, the equations take the distribution that passes the test.
    user = "spatial" if settings.distribution == BEST_FIT else ""
    notes += assessment.misfit_notes(spatial.distribution, user)
    notes += _weight_notes(network, model)
    model = _with_cautions(model, network, notes)
    return Fit(network, regions, assessment, growth, regional, model, tuple(notes))


def _weight_notes(network: Network, model: Model) -> list[str]:
    """Say so if short records count for less than their length would earn."""
    records = network.spatial_records
    is_short = (records["n"] < MIN_YEARS).groupby(records["duration_min"])
    short, every = is_short.sum().to_numpy(), is_short.size().to_numpy()
    deserved = cast(JointModel, model.spatial).short_weight
    percent = 100 * short_weights(every - short, short, deserved).min()
    note = msg(
        "The records of under {years} years were given less weight, down to {percent:.2g} % of "
        "what their length would earn, since they do not clearly agree with the longer ones. New "
        "instruments, incomplete years or a run of wet years can cause that.",
        years=MIN_YEARS,
        percent=percent,
    )
    return [note] if round(percent) < 100 else []


def _with_cautions(model: Model, network: Network, notes: Sequence[str]) -> Model:
    cautions = [*cautions_in(notes), *network.gauge_cautions()]
    return replace(model, cautions=among_durations(cautions, model.durations_min("spatial")))


def refit_equations(
    whole: Fit, part: Network, kriged: Model, settings: StudySettings, progress: Progress = SILENT
) -> Model:
    """Fit the equations to a part of a network, and add them to `kriged`, its spatial method.

    The plain regions are those of `whole`. Refining looks at the records, so it is done again
    without the absent gauges. Each region takes the distribution that most of its gauges have in
    `whole`.
    """
    rows = pd.Index(whole.network.gauges["station_id"]).get_indexer(part.gauges["station_id"])
    labels = in_whole = whole.regions.labels.iloc[rows].reset_index(drop=True)
    if whole.regions.plain is not None:
        plain = Regions(whole.regions.plain.iloc[rows].reset_index(drop=True), None, None, ())
        quick = replace(settings, simulations=min(settings.simulations, _QUICK_SIMULATIONS))
        labels = refined(plain, part, quick, progress).labels
    of_whole = {
        region.name: sample.distribution
        for region, sample in zip(whole.regional.model.regions, whole.regional.samples)
    }
    had = in_whole[labels != ""].map(of_whole).groupby(labels)
    distributions = {region: own.mode()[0] for region, own in had}
    records = part.records.assign(region=part.records["gauge"].map(labels))
    regional = fit_regional(
        records[records["region"] != ""],
        part.setting,
        distributions,
        settings.assignment,
        cast(JointModel, kriged.spatial),
        progress,
    )
    return replace(kriged, regional=regional.model, method=settings.method)


def gauge_errors(fit: Fit) -> pd.DataFrame:
    """Compare each gauge's at-site depths with its region's equation, at the gauge's own index.

    The error is that of Ghahraman et al. (2010), 100 · (at-site − equation) / at-site, so it is
    positive where the equation is too low. The columns `paper_…` are for the paper's form of the
    equation, which holds from 5 to 60 minutes.
    """
    tables = []
    for region, sample in zip(fit.regional.model.regions, fit.regional.samples):
        depths = sample.depths
        ids = fit.network.gauges["station_id"].to_numpy()[sample.gauges]
        table = ddf_table(ids, depths.durations_min, FITTED_RETURN_PERIODS_YR, depths.recorded_mm)
        table = table[["site_id", "duration_min", "return_period_yr", "depth_mm"]]
        table.columns = ["station_id", "duration_min", "return_period_yr", "at_site_mm"]
        table.insert(1, "region", region.name)
        for prefix, equation in (("", region.equation), ("paper_", region.paper)):
            computed = np.nan
            if equation:
                ratio = equation.ratio(
                    depths.map_mm, depths.durations_min, FITTED_RETURN_PERIODS_YR
                )
                computed = (depths.index_mm[:, None, None] * ratio).ravel()
            table[f"{prefix}equation_mm"] = computed
            table[f"{prefix}error_percent"] = 100 * (1 - computed / table["at_site_mm"])
        outside = ~table["duration_min"].between(*PAPER_DURATIONS_MIN)
        table.loc[outside, ["paper_equation_mm", "paper_error_percent"]] = np.nan
        tables.append(table.dropna(subset=["at_site_mm"]))
    return pd.concat(tables, ignore_index=True)


def station_table(fit: Fit, errors: pd.DataFrame) -> pd.DataFrame:
    """Every station with its region, index depth, discordancy and mean absolute error.

    `errors` comes from `gauge_errors`. The column `basis` says whether the station's index depth is
    recorded, or inferred from its longer durations. `index_mm` is from the gauge's own record, and
    `mapped_index_mm` is what the study gives at its position.
    """
    gauges = fit.network.gauges
    index = pd.concat([pd.Series(s.depths.index_mm, s.gauges) for s in fit.regional.samples])
    results = pd.DataFrame({"region": fit.regions.labels, "index_mm": index}, index=gauges.index)
    results = results.set_axis(gauges["station_id"])
    results["error_percent"] = errors["error_percent"].abs().groupby(errors["station_id"]).mean()
    at_index = fit.model.estimator(None, [INDEX_DURATION_MIN], [INDEX_RETURN_PERIOD_YR])
    results = results.reindex(fit.network.spatial_gauges["station_id"])
    results["mapped_index_mm"] = at_index.depths(fit.network.spatial_places).depth_mm.ravel()
    stations = fit.network.stations.drop(columns=[*results.columns, "basis"], errors="ignore")
    table = stations.join(results, on="station_id").fillna({"region": ""})
    basis = table["station_id"].map(fit.network.index_basis()).fillna("").to_numpy()
    table = fit.assessment.with_verdicts(table).assign(basis=basis)
    flags = fit.network.flags
    flags = flags[~flags["check"].isin([REPEAT, YOUR_LIST])]
    counted = {"flagged_years": [FLAGGED, KEPT], "set_aside_years": [SET_ASIDE]}
    for column, actions in counted.items():
        years = flags[flags["action"].isin(actions)].groupby("station_id")["year"].nunique()
        table[column] = table["station_id"].map(years).fillna(0).astype(int)
    return with_last(table, ["mapped_index_mm", "doubt", *counted])


def equation_table(fit: Fit, errors: pd.DataFrame) -> pd.DataFrame:
    """One row a region, with both forms of the equation, their fit, and where they hold."""
    rows = [
        _equation_row(region, sample, errors[errors["region"] == region.name])
        for region, sample in zip(fit.regional.model.regions, fit.regional.samples)
    ]
    verdicts = fit.assessment.region_verdicts()[["region", "H1_mean", "verdict"]]
    forms = [region.equation for region in fit.regional.model.regions]
    table = pd.DataFrame(rows)
    table[["k", "e", "usual_map_mm"]] = [(form.shape, form.e, form.usual_map_mm) for form in forms]
    if inferred := fit.model.inferred_min():
        table["inferred_below_min"] = fit.model.durations_min("spatial")[0]
    if (basis := fit.model.basis([INDEX_DURATION_MIN])) != RECORDED or inferred:
        table["basis"] = basis
    return verdicts.merge(table)


def _equation_row(region: Region, sample: RegionSample, errors: pd.DataFrame) -> dict[str, object]:
    """The coefficients and range of one region's equations, and the R² of each of their factors."""
    equation, paper, depths = region.equation, region.paper, sample.depths
    minutes, ratios = depths.durations_min, depths.frequency_ratios()
    row = {
        "region": region.name,
        "stations": len(sample.gauges),
        "distribution": sample.distribution,
        "equation": equation.formula().replace("\n", "; "),
        "c": equation.c,
        "d": equation.d,
        "theta_short_min": equation.short.theta_min,
        "eta_short": equation.short.eta,
        "theta_long_min": equation.long.theta_min,
        "eta_long": equation.long.eta,
        "duration_from_min": minutes[0],
        "duration_to_min": minutes[-1],
        "map_from_mm": depths.map_mm.min(),
        "map_to_mm": depths.map_mm.max(),
        "r2_duration": r_squared(sample.slopes, equation.duration_ratio(minutes)),
        "r2_frequency": r_squared(
            ratios, equation.frequency_ratio(depths.map_mm, FITTED_RETURN_PERIODS_YR)
        ),
        "error_percent": errors["error_percent"].abs().mean(),
    }
    if paper is None:
        return row
    shortest, longest = PAPER_DURATIONS_MIN
    used = (minutes >= shortest) & (minutes <= longest)
    frequency = paper.frequency_ratio(depths.map_mm, FITTED_RETURN_PERIODS_YR)
    return {
        **row,
        "paper_equation": paper.formula(),
        **{f"paper_{name}": value for name, value in vars(paper).items()},
        "paper_holds_for": paper.validity(),
        "paper_r2_duration": r_squared(sample.slopes[used], paper.duration_ratio(minutes[used])),
        "paper_r2_frequency": r_squared(depths.frequency_ratios(longest), frequency),
        "paper_error_percent": errors["paper_error_percent"].abs().mean(),
    }
