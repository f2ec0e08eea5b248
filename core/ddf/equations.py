"""Regional DDF equations, and their fit: the ratio of any depth to the 10-year 60-minute depth.

R(t, T) is the depth in mm for t minutes and T years, and R(60, 10) is the index depth. MAP is the
mean annual precipitation in mm. `PaperEquation` is the published form. `Equation` is the default,
as it returns the index exactly, keeps its curves in order, and holds beyond 60 minutes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..choices import INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
from ..frequency.distributions import Distribution
from ..language.messages import msg

PAPER_DURATIONS_MIN = (5.0, 60.0)
FITTED_RETURN_PERIODS_YR = (2.0, 5.0, 10.0, 25.0, 50.0, 100.0)
_DEFINITION_OF_Y = "y = −ln(1 − 1/T)"

_PERIODS = np.array(FITTED_RETURN_PERIODS_YR)
_TEN_YEARS = FITTED_RETURN_PERIODS_YR.index(INDEX_RETURN_PERIOD_YR)
# Depth must rise by this share from 10 to 100 years, and be positive from this return period on.
_LEAST_STEEPNESS, _SHORTEST_POSITIVE_YR = 0.02, 1.5
# The GEV shapes that are tried. None is 0, at which the printed formula would divide 0 by 0.
_SHAPES = np.arange(-0.599, 0.5, 0.002)
# The spread of c that is expected between regions; it keeps c modest where MAP hardly varies.
_PRIOR_SD_OF_C = 0.3
# The same for e, which is about 0.25 where a day follows MAP and an hour hardly does.
_PRIOR_SD_OF_E = 0.3
_LONGEST_THETA_MIN, _ETA_RANGE = 600.0, (0.01, 0.99)


# The equations


@dataclass(frozen=True)
class Bend:
    """The depth of t minutes over that of 60: g(t) = (t / 60) · ((60 + θ) / (t + θ))^η.

    It rises with t for 0 < η < 1 and θ ≥ 0.
    """

    theta_min: float
    eta: float

    def ratio(self, duration_min: ArrayLike) -> np.ndarray:
        minutes = np.asarray(duration_min, dtype=float)
        bend = (INDEX_DURATION_MIN + self.theta_min) / (minutes + self.theta_min)
        return minutes / INDEX_DURATION_MIN * bend**self.eta

    def formula(self) -> str:
        theta = f"{self.theta_min:.2f}"
        return f"(t/60) · ((60 + {theta})/(t + {theta}))^{self.eta:.4f}"


# Between the Canadian and the Norwegian gauges.
USUAL_BEND = Bend(5.0, 0.65)


@dataclass(frozen=True)
class Equation:
    """R(t, T) = [1 + (c · log MAP + d) · h(T)] · g(t) · R(60, 10), with base-10 logarithms.

    h is the `frequency_curve` of this `shape`. g is the bend `short` up to 60 minutes, and `long`
    beyond. Long rain follows MAP more closely than an hour's, so beyond 60 minutes g(t) is
    multiplied by (t / 60)^(e · log(MAP / `usual_map_mm`)). MAP is limited to `map_range_mm`, over
    which depths are positive and ordered.
    """

    short: Bend
    long: Bend
    c: float
    d: float
    map_range_mm: tuple[float, float]
    shape: float | None = None
    e: float = 0.0
    usual_map_mm: float = 1.0

    def duration_ratio(self, duration_min: ArrayLike) -> np.ndarray:
        """g(t) at the usual MAP."""
        minutes = np.asarray(duration_min, dtype=float)
        is_short = minutes <= INDEX_DURATION_MIN
        return np.where(is_short, self.short.ratio(minutes), self.long.ratio(minutes))

    def frequency_ratio(self, map_mm: np.ndarray, return_periods_yr: ArrayLike) -> np.ndarray:
        """R(t, T) / R(t, 10), shaped (place, return period)."""
        steepness = self.c * np.log10(self._clamped(map_mm)) + self.d
        curve = frequency_curve(return_periods_yr, self.shape)
        return 1 + np.multiply.outer(steepness, curve)

    def ratio(
        self, map_mm: np.ndarray, durations_min: ArrayLike, return_periods_yr: ArrayLike
    ) -> np.ndarray:
        """R(t, T) / R(60, 10), shaped (place, duration, return period)."""
        frequency = self.frequency_ratio(map_mm, return_periods_yr)
        power = self.e * np.log10(self._clamped(map_mm) / self.usual_map_mm)
        wetness = _hours_but_at_least_one(durations_min) ** power[:, None]
        by_duration = self.duration_ratio(durations_min) * wetness
        return by_duration[..., None] * frequency[:, None, :]

    def formula(self) -> str:
        whole, curve, short, long = (line for line, _ in self.lines())
        where = "" if self.shape is None else f", where {_DEFINITION_OF_Y}"
        return f"{whole}\n{curve}{where}\n{short} up to 60 min\n{long} beyond"

    def lines(self) -> list[tuple[str, str]]:
        """The formula as four equations, each with its condition or definition, if it has one."""
        wetness = f" · (t/60)^({self.e:.4f} · log(MAP/{self.usual_map_mm:.0f}))" if self.e else ""
        slope = f"({self.c:.4f} · log MAP {_signed(self.d)})" if self.c else f"{self.d:.4f}"
        return [
            (f"R(t,T) = [1 + {slope} · h(T)] · g(t) · R(60,10)", ""),
            (f"h(T) = {self._curve_formula()}", "" if self.shape is None else _DEFINITION_OF_Y),
            (f"g(t) = {self.short.formula()}", "t ≤ 60"),
            (f"g(t) = {self.long.formula()}{wetness}", "t > 60"),
        ]

    def _clamped(self, map_mm: np.ndarray) -> np.ndarray:
        """A network without MAP has NaN here, and c = e = 0, so that any number serves."""
        return np.clip(np.nan_to_num(map_mm, nan=1.0), *self.map_range_mm)

    def _curve_formula(self) -> str:
        if self.shape is None:
            return "log(T/10)"
        ten, hundred = (-np.log1p(-1 / np.array([10, 100]))) ** self.shape
        power = f"y^{self.shape:.4f}".replace("-", "−")
        rise = f"{power} − {ten:.6f}" if self.shape < 0 else f"{ten:.6f} − {power}"
        return f"({rise})/{abs(hundred - ten):.6f}"


def _hours_but_at_least_one(durations_min: ArrayLike) -> np.ndarray:
    return np.maximum(np.divide(durations_min, INDEX_DURATION_MIN), 1)


def frequency_curve(return_periods_yr: ArrayLike, shape: np.ndarray | float | None) -> np.ndarray:
    """h(T) = (x(T) − x(10)) / (x(100) − x(10)), where x is the T-year value of a GEV of this shape.

    Without a shape, h(T) = log(T / 10).

    >>> frequency_curve([10, 100, 1000], -0.2).round(2).tolist()
    [0.0, 1.0, 2.56]
    """
    if shape is None:
        return np.log10(np.divide(return_periods_yr, INDEX_RETURN_PERIOD_YR))
    curve = Distribution("gev", 0.0, 1.0, shape)
    ten, hundred = curve.return_level(10), curve.return_level(100)
    return (curve.return_level(return_periods_yr) - ten) / (hundred - ten)


@dataclass(frozen=True)
class PaperEquation:
    """The form of Ghahraman, Shamkoian and Davary (2010), with base-10 logarithms:

    R(t, T) = [(c1 · log T + c0) · log MAP + (d1 · log T + d0)] · a · t^b · R(60, 10)
    """

    a: float
    b: float
    c1: float
    c0: float
    d1: float
    d0: float

    def duration_ratio(self, duration_min: ArrayLike) -> np.ndarray:
        return self.a * np.asarray(duration_min, dtype=float) ** self.b

    def frequency_ratio(self, map_mm: np.ndarray, return_periods_yr: ArrayLike) -> np.ndarray:
        """The square bracket, R(t, T) / R(t, 10), shaped (place, return period)."""
        log_map = np.log10(map_mm) if self.c1 or self.c0 else np.zeros_like(map_mm)
        slope, level = self.c1 * log_map + self.d1, self.c0 * log_map + self.d0
        return np.multiply.outer(slope, np.log10(return_periods_yr)) + level[:, None]

    def ratio(
        self, map_mm: np.ndarray, durations_min: ArrayLike, return_periods_yr: ArrayLike
    ) -> np.ndarray:
        """R(t, T) / R(60, 10), shaped (place, duration, return period).

        NaN at a place where the equation gives a depth that is not positive, or that falls with T.
        """
        frequency = self.frequency_ratio(map_mm, return_periods_yr)
        two_years, ten_years = self.frequency_ratio(map_mm, [2, 10]).T
        holds = (two_years > 0) & (ten_years > two_years) & (frequency > 0).all(axis=1)
        frequency[~holds] = np.nan
        return self.duration_ratio(durations_min)[:, None] * frequency[:, None, :]

    def valid_map_mm(self) -> tuple[float, float]:
        """Between these, depth rises with return period and the 2-year depth is positive."""
        # Each condition is a line in log MAP that must be above 0. 10^±300 stands for no limit.
        low, high = -300.0, 300.0
        two_years = (self.c1 * np.log10(2) + self.c0, self.d1 * np.log10(2) + self.d0)
        for per_log_map, constant in ((self.c1, self.d1), two_years):
            if per_log_map > 0:
                low = max(low, -constant / per_log_map)
            elif per_log_map < 0:
                high = min(high, -constant / per_log_map)
        return 10 ** min(low, 300.0), 10**high

    def validity(self) -> str:
        low, high = self.valid_map_mm()
        if low > 1 and high < 2e4:
            return msg("MAP above {low:,.0f} mm and below {high:,.0f} mm", low=low, high=high)
        if low > 1:
            return msg("MAP above {low:,.0f} mm", low=low)
        return msg("MAP below {high:,.0f} mm", high=high) if high < 2e4 else msg("any MAP")

    def formula(self) -> str:
        return (
            f"R(t,T) = [({self.c1:.4f} · log T {_signed(self.c0)}) · log MAP + ({self.d1:.4f} · "
            f"log T {_signed(self.d0)})] · {self.a:.4f} · t^{self.b:.4f} · R(60,10)"
        )


def _signed(value: float) -> str:
    return f"{'−' if value < 0 else '+'} {abs(value):.4f}"


# Fitting


@dataclass(frozen=True)
class GaugeDepths:
    """The depths to which a region's equations are fitted, as (gauge, duration, return period).

    The return periods are `FITTED_RETURN_PERIODS_YR`. `recorded` is (gauge, duration); the other
    depths follow the spatial method from the gauge's nearest record. `map_mm` is NaN throughout
    when the network has no MAP.
    """

    durations_min: np.ndarray
    depth_mm: np.ndarray
    years: np.ndarray
    map_mm: np.ndarray
    recorded: np.ndarray | bool = True

    @property
    def weights(self) -> np.ndarray:
        """Each gauge's share of the years of record."""
        return self.years / self.years.sum()

    @property
    def recorded_mm(self) -> np.ndarray:
        return np.where(np.expand_dims(self.recorded, -1), self.depth_mm, np.nan)

    @property
    def hourly_mm(self) -> np.ndarray:
        return self.depth_mm[:, list(self.durations_min).index(INDEX_DURATION_MIN)]

    @property
    def index_mm(self) -> np.ndarray:
        return self.hourly_mm[:, _TEN_YEARS]

    def duration_slopes(self) -> np.ndarray:
        """R(t, T) regressed on R(60, T) through the origin, as in the paper."""
        hourly = self.hourly_mm[:, None]
        return np.sum(self.depth_mm * hourly, axis=(0, 2)) / np.sum(hourly**2)

    def frequency_ratios(self, longest_min: float = np.inf) -> np.ndarray:
        """R(t, T) / R(t, 10), averaged over durations: (gauge, fitted return period)."""
        depths = self.depth_mm[:, self.durations_min <= longest_min]
        return np.nanmean(depths / depths[..., _TEN_YEARS, None], axis=1)


def fit_equation(gauges: GaugeDepths) -> Equation:
    """Fit g(t), then h(T), and then the two effects of MAP, c and e."""
    minutes, weights = gauges.durations_min, gauges.weights
    # The curve must above all pass through the durations that the gauges record.
    trust = 0.25 + np.isfinite(gauges.recorded_mm).mean(axis=(0, 2))
    # Geometric means. The paper's slopes follow the gauges with the wettest hour, and run low.
    log_ratios = np.log(gauges.depth_mm / gauges.hourly_mm[:, None]).mean(axis=2)
    usual_ratios = np.exp(weights @ log_ratios)
    short, long = (
        _fit_bend(minutes[side], usual_ratios[side], trust[side])
        for side in (minutes < INDEX_DURATION_MIN, minutes > INDEX_DURATION_MIN)
    )

    shape, steepness = _fit_frequency_curve(gauges)
    # At this steepness, the depth of the shortest return period is 2 % of the 10-year one.
    steepest = -0.98 / float(frequency_curve(_SHORTEST_POSITIVE_YR, shape))
    mean_steepness = float(np.clip(weights @ steepness, _LEAST_STEEPNESS, steepest))
    if np.isnan(gauges.map_mm).any():
        return Equation(short, long, c=0.0, d=mean_steepness, map_range_mm=(1.0, 1.0), shape=shape)

    log_map = np.log10(gauges.map_mm)
    centre = float(weights @ log_map)
    c = _shrunk_slope(log_map - centre, steepness, weights, _PRIOR_SD_OF_C)
    # The steepness must keep within its limits at the driest and the wettest gauge too.
    room = min(mean_steepness - _LEAST_STEEPNESS, steepest - mean_steepness)
    largest_c = room / max(np.abs(log_map - centre).max(), 1e-9)
    c = float(np.clip(c, -largest_c, largest_c))
    d = mean_steepness - c * centre

    usual_map_mm = round(10**centre)
    log_map_ratio = log_map - np.log10(usual_map_mm)
    e = _fit_wetness(gauges, log_map_ratio, trust)
    # g(t) rises at least as t^(1 − η), and must still rise at the ends of the range of MAP.
    largest_fall = max(-(e * log_map_ratio).min(), 1e-9)
    e *= min(1.0, 0.8 * (1 - long.eta) / largest_fall)

    map_range_mm = float(gauges.map_mm.min()), float(gauges.map_mm.max())
    return Equation(short, long, c, d, map_range_mm, shape, e, usual_map_mm)


def _fit_bend(durations_min: np.ndarray, ratios: np.ndarray, weights: np.ndarray) -> Bend:
    """Fit g(t) to these ratios to the hour, by least squares on the logarithms.

    Given θ they are linear in η, so only θ is searched, on a grid that is narrowed three times.
    """
    if not len(ratios):
        return USUAL_BEND
    wanted = weights * np.log(ratios * INDEX_DURATION_MIN / durations_min)
    theta = _LONGEST_THETA_MIN * np.linspace(0, 1, 101) ** 2
    for _ in range(4):
        shifted = theta[:, None]
        per_eta = weights * np.log((INDEX_DURATION_MIN + shifted) / (durations_min + shifted))
        eta = np.clip(per_eta @ wanted / (per_eta**2).sum(axis=1), *_ETA_RANGE)
        errors = ((eta[:, None] * per_eta - wanted) ** 2).sum(axis=1)
        # The faint pull on θ settles it when one duration leaves it free.
        best = int(np.argmin(errors + (1e-4 * (theta - USUAL_BEND.theta_min)) ** 2))
        bend = Bend(float(theta[best]), float(eta[best]))
        below, above = theta.take([best - 1, best + 1], mode="clip")
        theta = np.linspace(below, above, 101)
    return bend


def _fit_frequency_curve(gauges: GaugeDepths) -> tuple[float, np.ndarray]:
    """The region's shape of h, and each gauge's steepness s in R(t, T) / R(t, 10) = 1 + s · h(T).

    By least squares on relative error, since the ratios span a factor of three.
    """
    ratios = gauges.frequency_ratios()
    usual = gauges.weights @ ratios
    curves = frequency_curve(_PERIODS, _SHAPES[:, None]) / usual
    # The sum of squares that each shape explains, with its own best steepness.
    explained = (curves @ (1 - 1 / usual)) ** 2 / (curves**2).sum(axis=1)
    best = np.argmax(explained)
    curve = curves[best]
    return round(float(_SHAPES[best]), 4), (ratios - 1) / usual @ curve / (curve @ curve)


def _fit_wetness(gauges: GaugeDepths, log_map_ratio: np.ndarray, trust: np.ndarray) -> float:
    """e: the slope, against log MAP, of the power of duration that depth follows beyond an hour."""
    log_ratios = np.log(gauges.depth_mm[..., _TEN_YEARS] / gauges.index_mm[:, None])
    log_hours = trust * np.log(_hours_but_at_least_one(gauges.durations_min))
    if not log_hours.any():
        return 0.0
    powers = (trust * log_ratios) @ log_hours / (log_hours @ log_hours)
    return round(_shrunk_slope(log_map_ratio, powers, gauges.weights, _PRIOR_SD_OF_E), 4)


def _shrunk_slope(x: np.ndarray, y: np.ndarray, weights: np.ndarray, prior_sd: float) -> float:
    """The slope of y on x, drawn toward 0 as far as the scatter about the line leaves it in doubt.

    It is the posterior mean under a normal prior about 0: cov(x, y) / (var x + scatter / sd²).
    """
    if len(x) < 3:
        return 0.0
    x, y = x - weights @ x, y - weights @ y
    variance, covariance = weights @ x**2 + 1e-9, weights @ (x * y)
    scatter = weights @ (y - covariance / variance * x) ** 2 / (len(x) - 2)
    return float(covariance / (variance + scatter / prior_sd**2))


def fit_paper_equation(gauges: GaugeDepths, slopes: np.ndarray) -> PaperEquation | None:
    """Fit by the paper's three regressions; None without a duration under 60 minutes.

    1. `slopes`, from `GaugeDepths.duration_slopes`, as a · t^b.
    2. For each T, R(t, T) / R(t, 10) as c · log MAP + d.
    3. c and d as straight lines in log T.
    """
    shortest, longest = PAPER_DURATIONS_MIN
    used = (gauges.durations_min >= shortest) & (gauges.durations_min <= longest)
    if used.sum() < 2:
        return None
    b, log_a = np.polyfit(np.log(gauges.durations_min[used]), np.log(slopes[used]), 1)
    ratios, log_map = gauges.frequency_ratios(longest), np.log10(gauges.map_mm)
    if len(log_map) > 2 and np.ptp(log_map) > 1e-3:
        c, d = np.polyfit(log_map, ratios, 1)
    else:
        c, d = np.zeros(len(_PERIODS)), ratios.mean(axis=0)
    (c1, d1), (c0, d0) = np.polyfit(np.log10(_PERIODS), np.column_stack([c, d]), 1).tolist()
    return PaperEquation(float(np.exp(log_a)), float(b), c1, c0, d1, d0)


def r_squared(observed: np.ndarray, fitted: np.ndarray) -> float:
    """The share of the variance of `observed` that `fitted` explains; NaN if it has none."""
    spread = np.sum((observed - observed.mean()) ** 2)
    return float(1 - np.sum((observed - fitted) ** 2) / spread) if spread else np.nan
