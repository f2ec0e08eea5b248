"""Regional DDF equations, and their fit: the ratio of any depth to the 10-year 60-minute depth."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..choices import INDEX_DURATION_MIN, INDEX_RETURN_PERIOD_YR
from ..frequency.distributions import Distribution
from ..language.messages import msg

PAPER_DURATIONS_MIN = (5.0, 60.0)
FITTED_RETURN_PERIODS_YR = (2.0, 5.0, 10.0, 25.0, 50.0, 100.0)
_REDUCED = "y = −ln(1 − 1/T)"

_PERIODS = np.array(FITTED_RETURN_PERIODS_YR)
_TEN_YEARS = FITTED_RETURN_PERIODS_YR.index(INDEX_RETURN_PERIOD_YR)
_LEAST_SLOPE, _SHORTEST_POSITIVE_YR = 0.02, 1.5
# No nearer to 0 than this, where the printed formula would divide 0 by 0.
_SHAPES = np.arange(-0.599, 0.5, 0.002)
# The spread of c that is expected between regions; it keeps c modest where MAP hardly varies.
_PRIOR_SD_OF_C = 0.3
# The same for e, which is about 0.25 where a day follows MAP and an hour hardly does.
_PRIOR_SD_OF_E = 0.3
_LONGEST_THETA_MIN, _ETA_RANGE = 600.0, (0.01, 0.99)


@dataclass(frozen=True)
class Bend:
    """g(t) = (t / 60) · ((60 + θ) / (t + θ))^η, which rises with t for 0 < η < 1 and θ ≥ 0."""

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

    It returns the index exactly. h is `frequency_curve`. MAP is held within `map_range_mm`, over
    which depths are positive and ordered. Long rain follows MAP more closely than an hour's, so
    beyond 60 minutes g(t) is multiplied by (t / 60)^(e · log(MAP / `usual_map_mm`)).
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
        minutes = np.asarray(duration_min, dtype=float)
        is_short = minutes <= INDEX_DURATION_MIN
        return np.where(is_short, self.short.ratio(minutes), self.long.ratio(minutes))

    def frequency_ratio(self, map_mm: np.ndarray, return_periods_yr: ArrayLike) -> np.ndarray:
        held = self._held(map_mm)
        curve = frequency_curve(return_periods_yr, self.shape)
        return 1 + np.multiply.outer(self.c * np.log10(held) + self.d, curve)

    def ratio(
        self, map_mm: np.ndarray, durations_min: ArrayLike, return_periods_yr: ArrayLike
    ) -> np.ndarray:
        """Shaped (place, duration, return period)."""
        frequency = self.frequency_ratio(map_mm, return_periods_yr)
        power = self.e * np.log10(self._held(map_mm) / self.usual_map_mm)
        by_duration = (
            self.duration_ratio(durations_min) * hours_beyond_one(durations_min) ** power[:, None]
        )
        return by_duration[..., None] * frequency[:, None, :]

    def formula(self) -> str:
        whole, curve, short, long = (line for line, _ in self.lines())
        where = f", where {_REDUCED}" * (self.shape is not None)
        return f"{whole}\n{curve}{where}\n{short} up to 60 min\n{long} beyond"

    def lines(self) -> list[tuple[str, str]]:
        """Each equation, with what goes beside it."""
        wetness = f" · (t/60)^({self.e:.4f} · log(MAP/{self.usual_map_mm:.0f}))" * bool(self.e)
        slope = f"({self.c:.4f} · log MAP {_signed(self.d)})" if self.c else f"{self.d:.4f}"
        return [
            (f"R(t,T) = [1 + {slope} · h(T)] · g(t) · R(60,10)", ""),
            (f"h(T) = {self._curve_formula()}", _REDUCED * (self.shape is not None)),
            (f"g(t) = {self.short.formula()}", "t ≤ 60"),
            (f"g(t) = {self.long.formula()}{wetness}", "t > 60"),
        ]

    def _held(self, map_mm: np.ndarray) -> np.ndarray:
        return np.clip(np.nan_to_num(map_mm, nan=1.0), *self.map_range_mm)

    def _curve_formula(self) -> str:
        if self.shape is None:
            return "log(T/10)"
        ten, hundred = (-np.log1p(-1 / np.array([10, 100]))) ** self.shape
        power = f"y^{self.shape:.4f}".replace("-", "−")
        rise = f"{power} − {ten:.6f}" if self.shape < 0 else f"{ten:.6f} − {power}"
        return f"({rise})/{abs(hundred - ten):.6f}"


def hours_beyond_one(durations_min: ArrayLike) -> np.ndarray:
    return np.maximum(np.divide(durations_min, INDEX_DURATION_MIN), 1)


def frequency_curve(return_periods_yr: ArrayLike, shape: np.ndarray | float | None) -> np.ndarray:
    """0 at 10 years and 1 at 100, bent like a GEV of this shape; straight in log T without one.

    >>> frequency_curve([10, 100, 1000], -0.2).round(2).tolist()
    [0.0, 1.0, 2.56]
    """
    if shape is None:
        return np.log10(np.divide(return_periods_yr, INDEX_RETURN_PERIOD_YR))
    curve = Distribution("gev", 0.0, 1.0, shape)
    ten, hundred = map(curve.return_level, (INDEX_RETURN_PERIOD_YR, 10 * INDEX_RETURN_PERIOD_YR))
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
        log_map = np.log10(map_mm) if self.c1 or self.c0 else np.zeros_like(map_mm)
        slope, level = self.c1 * log_map + self.d1, self.c0 * log_map + self.d0
        return np.multiply.outer(slope, np.log10(return_periods_yr)) + level[:, None]

    def ratio(
        self, map_mm: np.ndarray, durations_min: ArrayLike, return_periods_yr: ArrayLike
    ) -> np.ndarray:
        """Shaped (place, duration, return period); NaN where the equation breaks down."""
        frequency = self.frequency_ratio(map_mm, return_periods_yr)
        two_years, ten_years = self.frequency_ratio(map_mm, [2, 10]).T
        holds = (two_years > 0) & (ten_years > two_years) & (frequency > 0).all(axis=1)
        frequency[~holds] = np.nan
        return self.duration_ratio(durations_min)[:, None] * frequency[:, None, :]

    def valid_map_mm(self) -> tuple[float, float]:
        """Between these, depth rises with return period and the 2-year depth is positive."""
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


@dataclass(frozen=True)
class GaugeDepths:
    """`depth_mm` is (gauge, duration, fitted return period).

    `recorded` is (gauge, duration); the other depths follow the spatial method from the gauge's
    nearest record. `map_mm` is NaN throughout when the network has no MAP.
    """

    durations_min: np.ndarray
    depth_mm: np.ndarray
    years: np.ndarray
    map_mm: np.ndarray
    recorded: np.ndarray | bool = True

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
    minutes, weights = gauges.durations_min, gauges.years / gauges.years.sum()
    sides = minutes < INDEX_DURATION_MIN, minutes > INDEX_DURATION_MIN
    # The curve must above all pass through the durations that the gauges record.
    trust = 0.25 + np.isfinite(gauges.recorded_mm).mean(axis=(0, 2))
    # Geometric means. The paper's slopes follow the gauges with the wettest hour, and run low.
    usual_ratios = np.exp(
        weights @ np.log(gauges.depth_mm / gauges.hourly_mm[:, None]).mean(axis=2)
    )
    short, long = (_fit_bend(minutes[side], usual_ratios[side], trust[side]) for side in sides)
    ratios = gauges.frequency_ratios()
    # Least squares on relative error, since the ratios span a factor of three.
    usual = weights @ ratios
    curves = frequency_curve(_PERIODS, _SHAPES[:, None]) / usual
    best = np.argmax((curves @ (1 - 1 / usual)) ** 2 / (curves**2).sum(axis=1))
    shape, curve = round(float(_SHAPES[best]), 4), curves[best]
    steepness = (ratios - 1) / usual @ curve / (curve @ curve)
    limits = _LEAST_SLOPE, -0.98 / float(frequency_curve(_SHORTEST_POSITIVE_YR, shape))
    mean = float(np.clip(weights @ steepness, *limits))
    if np.isnan(gauges.map_mm).any():
        return Equation(short, long, 0.0, mean, (1.0, 1.0), shape)
    log_map = np.log10(gauges.map_mm)
    centre = float(weights @ log_map)
    offset = log_map - centre
    c = _shrunk_slope(offset, steepness, weights, _PRIOR_SD_OF_C)
    room = min(mean - limits[0], limits[1] - mean) / max(np.abs(offset).max(), 1e-9)
    c = float(np.clip(c, -room, room))
    map_range = float(gauges.map_mm.min()), float(gauges.map_mm.max())
    usual_map_mm = round(10**centre)
    offset = log_map - np.log10(usual_map_mm)
    e = _fit_wetness(gauges, offset, trust)
    # g(t) rises at least as t^(1 − η), and must still rise at the ends of the range of MAP.
    e *= min(1.0, 0.8 * (1 - long.eta) / max(-(e * offset).min(), 1e-9))
    return Equation(short, long, c, mean - c * centre, map_range, shape, e, usual_map_mm)


def _fit_wetness(gauges: GaugeDepths, offset: np.ndarray, trust: np.ndarray) -> float:
    """e, from how the ratios to the hour change with `offset`, the gauges' log MAP."""
    ratios = np.log(gauges.depth_mm[..., _TEN_YEARS] / gauges.index_mm[:, None])
    length = trust * np.log(hours_beyond_one(gauges.durations_min))
    if not length.any():
        return 0.0
    powers = (trust * ratios) @ length / (length @ length)
    return round(
        _shrunk_slope(offset, powers, gauges.years / gauges.years.sum(), _PRIOR_SD_OF_E), 4
    )


def _shrunk_slope(x: np.ndarray, y: np.ndarray, weights: np.ndarray, prior_sd: float) -> float:
    """Of y on x, drawn toward 0 as far as the scatter about the line leaves it in doubt."""
    if len(x) < 3:
        return 0.0
    x, y = x - weights @ x, y - weights @ y
    spread, together = weights @ x**2 + 1e-9, weights @ (x * y)
    scatter = weights @ (y - together / spread * x) ** 2 / (len(x) - 2)
    return float(together / (spread + scatter / prior_sd**2))


def fit_paper_equation(gauges: GaugeDepths, slopes: np.ndarray) -> PaperEquation | None:
    """By the paper's three regressions; None without a duration under 60 minutes."""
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
    lines = np.polyfit(np.log10(_PERIODS), np.column_stack([c, d]), 1).T.ravel()
    return PaperEquation(float(np.exp(log_a)), float(b), *lines.tolist())


def r_squared(observed: np.ndarray, fitted: np.ndarray) -> float:
    spread = np.sum((observed - observed.mean()) ** 2)
    return float(1 - np.sum((observed - fitted) ** 2) / spread) if spread else np.nan


def _fit_bend(durations_min: np.ndarray, slopes: np.ndarray, weights: np.ndarray) -> Bend:
    """Least squares on the logarithms. Given θ they are linear in η, so only θ is searched."""
    if not len(slopes):
        return USUAL_BEND
    wanted = weights * np.log(slopes * INDEX_DURATION_MIN / durations_min)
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
