"""The kappa fit, over the L-moment ratio diagram and near its special points, against SciPy."""

import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss
from scipy import special, stats

from rain_regions.core.frequency.distributions import lkurtosis
from rain_regions.core.frequency.kappa import fit_kappa

LCV = 0.2
GUMBEL = np.array([2 * np.log2(3) - 3, 16 - 10 * np.log2(3)])
EXPONENTIAL = np.array([1 / 3, 1 / 6])
LOGISTIC = np.array([0, 1 / 6])


def scipys_lmoments(kappa):
    """The mean, L-scale, t3 and t4, by integrating the distribution function of SciPy's kappa."""
    # Our own quantiles only cut the axis into cells.
    edges = kappa.quantile_of_log(special.log_ndtr(np.linspace(-8, 8, 161)))
    nodes, weights = leggauss(6)
    widths = np.diff(edges)[:, None]
    x = edges[:-1, None] + widths * (nodes + 1) / 2
    dx = widths * weights / 2
    # SciPy raises to the power 1/k, which has no digits left for a smaller k.
    k = kappa.k if abs(kappa.k) > 1e-8 else 0.0
    with np.errstate(all="ignore"):
        below = stats.kappa4.cdf(x, kappa.h, k, kappa.xi, kappa.alpha)
    # Rounding can put a node just outside a bound, where SciPy gives NaN.
    below = np.where(np.isnan(below), x > 1, below)
    spread = below * (1 - below)
    mean = edges[0] + np.sum((1 - below) * dx)
    l2 = np.sum(spread * dx)
    l3 = np.sum(spread * (2 * below - 1) * dx)
    l4 = np.sum(spread * (1 - 5 * spread) * dx)
    return mean, l2, l3 / l2, l4 / l2


def assert_fitted(points):
    for t3, t4 in points:
        kappa = fit_kappa(LCV, t3, t4)
        assert kappa is not None, (t3, t4)
        assert scipys_lmoments(kappa) == pytest.approx((1, LCV, t3, t4), abs=1e-5), kappa


def between_bounds(t3, share):
    """The t4 at this share of the way from the least possible one to the logistic line."""
    least, logistic = (5 * t3**2 - 1) / 4, (1 + 5 * t3**2) / 6
    return least + share * (logistic - least)


def test_ratios_across_the_diagram_are_matched():
    random = np.random.default_rng(0)
    # Beyond this skewness, too much of the mean lies in a tail that cannot be integrated.
    t3 = random.uniform(-0.6, 0.6, 200)
    assert_fitted(zip(t3, between_bounds(t3, random.uniform(0.2, 1, 200))))


def test_the_most_skewed_ratios_have_a_kappa_too():
    random = np.random.default_rng(1)
    t3 = random.choice([-1, 1], 100) * random.uniform(0.6, 0.97, 100)
    t4 = between_bounds(t3, random.uniform(0.2, 1, 100))
    assert not [point for point in zip(t3, t4) if fit_kappa(LCV, *point) is None]


@pytest.mark.parametrize("distance", [1e-3, 1e-4, 1e-6, 1e-10])
@pytest.mark.parametrize("point", [GUMBEL, EXPONENTIAL], ids=["Gumbel", "exponential"])
def test_ratios_near_a_special_point_are_matched(point, distance):
    assert_fitted(point + np.random.default_rng(2).uniform(-distance, distance, (25, 2)))


@pytest.mark.parametrize("name", ["gev", "gpa", "glo"])
def test_ratios_near_a_special_line_are_matched(name):
    random = np.random.default_rng(3)
    t3 = np.append(random.uniform(-0.5, 0.55, 47), [GUMBEL[0], EXPONENTIAL[0], LOGISTIC[0]])
    side = -1 if name == "glo" else random.choice([-1, 1], 50)
    assert_fitted(zip(t3, lkurtosis(name, t3) + side * 10 ** random.uniform(-10, -3, 50)))


@pytest.mark.parametrize(
    ("point", "k", "h"),
    [(GUMBEL, 0, 0), (EXPONENTIAL, 0, 1), (LOGISTIC - [0, 1e-11], 0, -1), ((0, 0), 1, 1)],
    ids=["Gumbel", "exponential", "logistic", "uniform"],
)
def test_a_special_point_gives_its_own_shapes(point, k, h):
    kappa = fit_kappa(LCV, *point)
    assert (kappa.k, kappa.h) == pytest.approx((k, h), abs=1e-7)


def test_near_the_least_kurtosis_a_kappa_is_right_or_is_refused():
    random = np.random.default_rng(4)
    t3 = random.uniform(-0.6, 0.6, 60)
    points = list(zip(t3, between_bounds(t3, random.uniform(0.03, 0.2, 60))))
    fitted = [point for point in points if fit_kappa(LCV, *point)]
    assert 10 < len(fitted) < len(points)
    assert_fitted(fitted)


@pytest.mark.parametrize(
    ("t3", "t4"), [(0.2, 0.21), (0, 1 / 6), (0.2, -0.21), (1, 1), (np.nan, 0.1), (0.1, np.nan)]
)
def test_ratios_that_no_kappa_has_give_none(t3, t4):
    assert fit_kappa(LCV, t3, t4) is None
