"""At-site frequency analysis: each station's own maxima give its DDF table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..choices import (
    CORRECTED_GEV,
    CRITERIA,
)
from ..errors import InputError, some_of
from ..frequency.site_fit import (
    SiteFit,
    anderson_darling,
    chi_square,
    fit_sorted,
    plausible_depths,
    random_stream,
)
from ..frequency.site_samples import (
    ONE_STEP_FACTOR,
    Gauge,
    corrected_maxima,
    correction_notes,
    fit_gauge,
    seems_read_daily,
    step_factors,
    usable_samples,
)
from ..progress import SILENT, Progress
from ..settings.gauges import AtSiteSettings
from ..tables.labels import RECORDED, is_simulated, labelled
from ..tables.number_lists import checked_return_periods
from ..tables.result import ResultShape
from .table import ddf_table, ordered_ddf

_REJECTED_BELOW = 0.01
# A third parameter lowers A² by about 0.1 on Gumbel samples, where it adds only noise. As in
# Akaike's criterion, it is charged twice that.
_PARAMETER_PENALTY = 0.2


@dataclass(frozen=True, repr=False)
class AtSiteResult(ResultShape):
    """`fits` has a row for each station, duration and distribution tried."""

    ddf: pd.DataFrame
    fits: pd.DataFrame
    gauges: Mapping[str, Gauge]
    settings: AtSiteSettings
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        return self.ddf


def analyse_at_site(
    maxima: pd.DataFrame, settings: AtSiteSettings | None = None, progress: Progress = SILENT
) -> AtSiteResult:
    """Fit each station's own maxima, and give its DDF table with a 90 % band by bootstrap.

    One distribution serves all durations of a station, since a mixture makes curves cross.
    """
    settings = settings or AtSiteSettings()
    periods = checked_return_periods(settings.return_periods_yr)
    simulated = is_simulated(maxima)
    maxima, corrections = _as_sliding(maxima, settings.fixed_intervals)
    gauges, notes = usable_samples(maxima, settings.min_years, settings.durations_min)
    notes += corrections
    tables, rows, unfitted = [], [], []
    for station in progress.each(list(gauges)):
        gauge = gauges[station]
        trials = _trials(gauge, settings)
        chosen = _choose(trials, settings.method)
        if chosen is None:
            unfitted.append(station)
            continue
        depths = []
        for duration, trial in zip(gauge, trials[chosen]):
            progress.check()
            random = random_stream(settings.seed, f"{station} {duration:g}")
            years = len(gauge[duration].year)
            depths.append(trial.bootstrap(years, periods, settings.bootstrap_samples, random))
        tables.append(ddf_table([station], list(gauge), periods, *np.stack(depths, axis=1)))
        rows += [
            {
                "station_id": station,
                "duration_min": duration,
                "distribution": name,
                "chosen": name == chosen,
                "years": len(sample.year),
                "dry_years": int((sample.depth_mm == 0).sum()),
                **trial.summary(),
            }
            for name in trials
            for (duration, sample), trial in zip(gauge.items(), trials[name])
        ]
    if unfitted:
        problem = f"The maxima are too skewed for this distribution at {some_of(unfitted)}."
        if not tables:
            raise InputError(f"{problem} Choose another, such as Gumbel.")
        notes.append(f"{problem} They are left out.")
    fits = pd.DataFrame(rows)
    ordered = ordered_ddf(pd.concat(tables, ignore_index=True))
    notes += [*_cautions(fits[fits.chosen], periods[-1]), *ordered.notes]
    if settings.method != CORRECTED_GEV:
        notes.append(
            "The band holds only if the distribution is the right one. Where the tail is heavy, "
            "this method may give rare depths that are too low; compare with the default."
        )
    ddf = ordered.table.assign(basis=RECORDED)
    return AtSiteResult(labelled(ddf, simulated), fits, gauges, settings, tuple(notes))


def _as_sliding(maxima: pd.DataFrame, rule: str) -> tuple[pd.DataFrame, list[str]]:
    """The maxima corrected for fixed intervals by a rule of `FIXED_INTERVALS`, and notes."""
    unstated = seems_read_daily(maxima)
    factors = step_factors(maxima, unstated & (rule != "stated"))
    low = factors > 1 if rule == "none" else unstated & (factors == 1)
    if rule == "none":
        factors = np.ones(len(maxima))
    notes = correction_notes(maxima, factors)
    if low.any():
        stations = some_of(maxima.station_id[low].unique())
        notes.append(
            f"No fixed-interval correction was applied to {stations}. If they are read at fixed "
            f"times, the depths of a sliding window are up to {ONE_STEP_FACTOR:g} times these. See "
            "the setting 'Maxima read at fixed intervals'."
        )
    return corrected_maxima(maxima, factors), notes


class _Trial:
    """One distribution on one sample, with its tests."""

    def __init__(self, fit: SiteFit) -> None:
        self.fit = fit
        probability = fit.wet_cdf()
        self.is_fitted = bool(np.isfinite(probability).all())
        self.anderson_darling = float(anderson_darling(probability))
        self.anderson_darling_p = np.nan
        self.chi_square = (
            chi_square(probability, fit.parameter_count) if self.is_fitted else (np.nan,) * 3
        )
        self.exceeds_bound = bool(probability[-1] >= 1 and np.all(fit.distribution.shape != 0))

    def bootstrap(
        self, years: int, periods: Sequence[float], samples: int, random: np.random.Generator
    ) -> np.ndarray:
        """Three rows in mm: the depth, and its lower and upper limit, at each return period.

        Records of the same length are drawn from the fit and fitted again. They also set the
        p-value of Anderson and Darling's A²: (1 + those that fit as badly) / (1 + `samples`).
        """
        band = np.full((2, len(periods)), np.nan)
        if samples:
            fit = self.fit
            refits = fit.refitted(years, samples, random)
            if fit.plausible is None:
                draws = plausible_depths(fit, refits, periods)
            else:
                draws = fit.depth_draws(years, periods, samples, random)
            band = np.quantile(draws, [0.05, 0.95], axis=0)
            # The record is fitted as the simulated ones were, so that their A² compare.
            alike = fit_sorted(fit.name, fit.wet_mm, fit.dry_share)
            with np.errstate(divide="ignore", invalid="ignore"):
                as_bad = anderson_darling(refits.wet_cdf()) >= anderson_darling(alike.wet_cdf())
            self.anderson_darling_p = (1 + as_bad.sum()) / (1 + samples)
        return np.vstack([self.fit.depths(periods), band])

    def summary(self) -> dict[str, object]:
        fitted = self.fit.distribution
        return {
            **{
                name: float(np.squeeze(getattr(fitted, name)))
                for name in ("location", "scale", "shape")
            },
            "anderson_darling": self.anderson_darling,
            "anderson_darling_p": self.anderson_darling_p,
            **dict(zip(("chi_square", "chi_square_df", "chi_square_p"), self.chi_square)),
            "exceeds_bound": self.exceeds_bound,
        }


def _trials(gauge: Gauge, settings: AtSiteSettings) -> dict[str, list[_Trial]]:
    fixed = [] if settings.method in CRITERIA else [settings.method]
    return {
        name: [_Trial(fit) for fit in fit_gauge(name, gauge)]
        for name in dict.fromkeys([*settings.candidates, *fixed])
    }


def _choose(trials: Mapping[str, list[_Trial]], method: str) -> str | None:
    """The distribution for a station: the one named, or the best over all its durations.

    None if it could not be fitted. One whose upper bound is below an observed depth comes last.
    """
    fitted = [name for name in trials if all(trial.is_fitted for trial in trials[name])]
    if method not in CRITERIA:
        return method if method in fitted else None

    def badness(name: str) -> tuple[bool, float, float]:
        a_squared = sum(
            trial.anderson_darling + _PARAMETER_PENALTY * trial.fit.parameter_count
            for trial in trials[name]
        )
        # Fisher's combination of p-values. Counts in classes often tie, and then A² decides.
        fisher = -sum(np.log(max(trial.chi_square[2], 1e-300)) for trial in trials[name])
        impossible = any(trial.exceeds_bound for trial in trials[name])
        return impossible, round(fisher, 9) if method == "chi-square" else 0.0, a_squared

    return min(fitted, key=badness, default=None)


def _cautions(chosen: pd.DataFrame, longest_period_yr: float) -> list[str]:
    bounded = chosen.distribution.isin(["gpa", "gev", CORRECTED_GEV]) & (chosen["shape"] > 0.3)
    cautions = {
        "Years with no rain enter as a probability of their own, and the distribution is fitted "
        "to the other years": chosen.dry_years > 0,
        f"The {longest_period_yr:g}-year depth lies beyond twice the length of the record, where "
        "a regional study is more reliable": 2 * chosen.years < longest_period_yr,
        "Anderson–Darling rejects the distribution at the 1 % level for some duration": (
            chosen.anderson_darling_p < _REJECTED_BELOW
        ),
        "An observed depth is above the largest that the distribution allows, so choose "
        "another": chosen.exceeds_bound,
        "The distribution levels off towards an upper limit for some duration, so rare depths "
        "may be too low; compare with Gumbel": bounded,
    }
    return [
        f"{text}: {some_of(chosen.station_id[applies].unique())}."
        for text, applies in cautions.items()
        if applies.any()
    ]
