"""Every entry of the table of distributions, and of the estimators for single gauges."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from rain_regions.core import choices
from rain_regions.core.errors import InputError
from rain_regions.core.frequency.distributions import (
    FORMULAS,
    THREE_PARAMETER,
    Distribution,
    fit_distribution,
    lkurtosis,
    shape_from_lskewness,
)
from rain_regions.core.frequency.site_fit import ESTIMATOR_TABLE, SiteFit, fit_site, fit_sorted

# With those at which the GLO, GNO and PE3, the GEV, and the GPA have a shape of 0.
LSKEWNESS = [-0.2, 0.0, 2 * np.log2(3) - 3, 1 / 3, 0.45]
SAMPLE_MM = stats.gumbel_r(30, 10).ppf((np.arange(200) + 0.5) / 200)


def test_every_distribution_has_a_label_and_every_label_a_distribution():
    assert set(FORMULAS) == set(choices.DISTRIBUTIONS)
    assert set(ESTIMATOR_TABLE) == {*choices.ESTIMATORS, *choices.DISTRIBUTIONS}


def test_the_z_test_keeps_the_order_of_its_columns():
    assert THREE_PARAMETER[:5] == ("glo", "gev", "gno", "pe3", "gpa")


@pytest.mark.parametrize("t3", LSKEWNESS)
@pytest.mark.parametrize("name", FORMULAS)
def test_a_fitted_distribution_has_the_lmoments_asked_for(name, t3):
    scores = np.linspace(-8, 8, 801)
    p = special.ndtr(scores)
    weighted = fit_distribution(name, 30, 6, t3).quantile(p) * stats.norm.pdf(scores)
    l1, l2, l3, l4 = (
        integrate.trapezoid(weighted * special.eval_sh_legendre(order, p), scores)
        for order in range(4)
    )
    assert (l1, l2, l4 / l2) == pytest.approx((30, 6, lkurtosis(name, t3)), abs=1e-5)
    if name in THREE_PARAMETER:
        assert l3 / l2 == pytest.approx(t3, abs=1e-6)


@pytest.mark.parametrize("name", FORMULAS)
def test_the_cdf_undoes_the_quantile_for_arrays_of_parameters(name):
    fitted = fit_distribution(name, 30, 6, np.array(LSKEWNESS)[:, None])
    p = np.tile([0.01, 0.3, 0.5, 0.9, 0.999], (len(LSKEWNESS), 1))
    np.testing.assert_allclose(fitted.cdf(fitted.quantile(p)), p, atol=1e-9)
    np.testing.assert_allclose(fitted.cdf([-1e9, 1e9]), [[0, 1]] * len(LSKEWNESS), atol=1e-9)


@pytest.mark.parametrize("t3", [-0.2, 0.0, 0.3])
@pytest.mark.parametrize("name", FORMULAS)
def test_random_values_follow_the_distribution(name, t3):
    fitted = fit_distribution(name, 30, 6, t3)
    values = fitted.random((4000,), np.random.default_rng(0))
    assert stats.kstest(values, fitted.cdf).statistic < 0.03


@pytest.mark.parametrize("name", THREE_PARAMETER)
def test_an_impossible_lskewness_gives_no_depth(name):
    assert np.isnan(fit_distribution(name, 30, 6, [-1, 1.2, np.nan]).return_level(10)).all()


@pytest.mark.parametrize("name", ESTIMATOR_TABLE)
def test_every_estimator_gives_a_depth_within_its_band(name):
    fit = fit_site(name, SAMPLE_MM)
    assert fit.depths(10)[0] == pytest.approx(np.quantile(SAMPLE_MM, 0.9), rel=0.05)
    draws = fit.depth_draws(len(SAMPLE_MM), [10], 200, np.random.default_rng(0))
    assert np.quantile(draws, 0.05) < fit.depths(10)[0] < np.quantile(draws, 0.95)


@pytest.mark.parametrize(
    "call",
    [
        lambda name: Distribution(name, 30, 10, -0.1),
        lambda name: fit_distribution(name, 30, 6, 0.2),
        lambda name: shape_from_lskewness(name, 0.2),
        lambda name: lkurtosis(name, 0.2),
        lambda name: fit_site(name, SAMPLE_MM),
        lambda name: fit_sorted(name, SAMPLE_MM, 0.0),
        lambda name: SiteFit(name, SAMPLE_MM, 0.0, Distribution("gev", 30, 10)).depths(10),
    ],
)
@pytest.mark.parametrize("name", ["GEV", "wakeby", ""])
def test_an_unknown_name_is_refused(call, name):
    with pytest.raises(InputError, match=f"Unknown distribution '{name}'. Choose from .*gumbel"):
        call(name)
