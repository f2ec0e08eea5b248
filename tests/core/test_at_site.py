import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rain_regions.core.choices import AT_SITE_METHODS
from rain_regions.core.ddf.at_site import AtSiteSettings, analyse_at_site
from rain_regions.core.ddf.table import check_ddf
from rain_regions.core.errors import InputError
from rain_regions.core.frequency.site_fit import (
    anderson_darling,
    chi_square,
    fit_site,
    plausible_depths,
)
from rain_regions.core.report.at_site import at_site_page
from rain_regions.core.tables.reading import read_maxima


def maxima_of(by_duration, station="A"):
    rows = [
        (station, 1950 + year, float(duration), float(depth))
        for duration, depths in by_duration.items()
        for year, depth in enumerate(depths)
    ]
    return pd.DataFrame(rows, columns=["station_id", "year", "duration_min", "depth_mm"])


def gumbel(years, seed=0):
    return np.random.default_rng(seed).gumbel(30, 10, years)


def test_montreal_table_1_gives_table_2a(shared):
    path = shared / "data/formats/eccc_idf_montreal.txt"
    table_2a = path.read_text("latin-1").split("Table 2a")[1].split("Table 2b")[0]
    rows = re.findall(r"\d+ (?:min|h) +((?:\d+\.\d +){7})", table_2a)
    published = np.array([row.split() for row in rows], dtype=float)
    asked = AtSiteSettings("gumbel-moments", return_periods_yr=(2, 5, 10, 25, 50, 100, 200))
    ddf = analyse_at_site(read_maxima(path).table, asked).ddf
    assert published.shape == (9, 7)
    assert np.abs(ddf.depth_mm.to_numpy().reshape(9, 7) - published).max() <= 0.1
    assert (ddf.lower_mm < ddf.depth_mm).all() and (ddf.depth_mm < ddf.upper_mm).all()


@pytest.mark.parametrize(
    ("name", "quantile"),
    [
        ("gumbel", stats.gumbel_r(30, 10).ppf),
        ("gumbel-moments", stats.gumbel_r(30, 10).ppf),
        ("weibull", stats.gumbel_r(30, 10).ppf),
        ("gev", stats.genextreme(-0.1, 30, 10).ppf),
        ("glo", stats.fisk(6, 5, 30).ppf),
        ("lognormal", stats.lognorm(0.4, 0, 30).ppf),
        ("gno", stats.lognorm(0.5, 10, 20).ppf),
        ("pe3", stats.pearson3(1.2, 40, 10).ppf),
        ("lp3", lambda p: np.exp(stats.pearson3(-0.3, 3.5, 0.4).ppf(p))),
        ("gpa", stats.genpareto(-0.1, 20, 15).ppf),
    ],
)
def test_scipys_distributions_are_recovered_and_simulated(name, quantile):
    fit = fit_site(name, quantile((np.arange(4000) + 0.5) / 4000))
    expected = quantile(np.array([0.5, 0.9, 0.99]))
    assert fit.depths([2, 10, 100]) == pytest.approx(expected, rel=0.004)
    simulated = fit.refitted(4000, 20, np.random.default_rng(1)).depths([2, 10, 100])
    assert simulated.mean(axis=0) == pytest.approx(expected, rel=0.02)


def test_weibull_positions_give_the_observed_values_and_gumbel_beyond():
    depth = np.sort(gumbel(19))
    fit = fit_site("weibull", depth)
    assert fit.depths([2, 10, 20]) == pytest.approx(depth[[-10, -2, -1]])
    assert fit.depths(500) == pytest.approx(fit_site("gumbel-moments", depth).depths(500))


def test_fit_statistics_agree_with_scipy():
    values = np.sort(gumbel(40))
    probability = stats.norm(values.mean(), values.std(ddof=1)).cdf(values)
    simulated = stats.goodness_of_fit(stats.norm, values, n_mc_samples=2, random_state=0)
    assert anderson_darling(probability) == pytest.approx(simulated.statistic)
    expected = stats.chisquare(np.histogram(probability, 8, (0, 1))[0], ddof=2)
    assert chi_square(probability, 2) == pytest.approx((expected.statistic, 5, expected.pvalue))


@pytest.mark.parametrize("criterion", ["anderson-darling", "chi-square"])
def test_a_long_record_reveals_its_distribution(criterion):
    depth = stats.genpareto(-0.2, 20, 15).ppf((np.arange(500) + 0.5) / 500)
    fits = analyse_at_site(maxima_of({60: depth}), AtSiteSettings(criterion)).fits
    assert fits.distribution[fits.chosen].tolist() == ["gpa"]


def test_a_wrong_distribution_is_reported():
    depth = np.append(gumbel(40), 150 + gumbel(40, 1))
    notes = analyse_at_site(maxima_of({60: depth}), AtSiteSettings("gumbel")).notes
    assert any("rejects" in note for note in notes)


def test_the_gumbel_band_misses_one_in_twenty_on_each_side():
    random, truth = np.random.default_rng(2), stats.gumbel_r(50, 10).ppf(0.99)
    misses = []
    for _ in range(500):
        fit = fit_site("gumbel-moments", random.gumbel(50, 10, 20))
        draws = plausible_depths(fit, fit.refitted(20, 200, random), [100])
        misses.append([truth < np.quantile(draws, 0.05), truth > np.quantile(draws, 0.95)])
    assert np.mean(misses, axis=0) == pytest.approx([0.05, 0.05], abs=0.025)


def test_dry_years_lengthen_the_return_period_of_a_depth():
    wet = gumbel(12)
    result = analyse_at_site(maxima_of({60: [*wet, *[0] * 18]}), AtSiteSettings("lp3"))
    depth = result.ddf.set_index("return_period_yr").depth_mm
    assert depth[25] == pytest.approx(fit_site("lp3", wet).depths(10)[0])
    assert 2 not in depth.index
    assert any("up to 2 years" in note for note in result.notes)


def test_a_station_does_not_depend_on_the_others():
    first, second = maxima_of({60: gumbel(20)}), maxima_of({60: gumbel(20, 1)}, "B")
    together = analyse_at_site(pd.concat([second, first])).ddf.query("site_id == 'A'")
    pd.testing.assert_frame_equal(together.reset_index(drop=True), analyse_at_site(first).ddf)


@settings(max_examples=40)
@given(
    st.sampled_from(list(AT_SITE_METHODS)),
    st.lists(st.lists(st.integers(0, 900), min_size=10, max_size=14), min_size=1, max_size=3),
)
def test_any_maxima_give_ordered_curves_or_our_error(method, samples):
    maxima = maxima_of({10 * (n + 1): np.array(s) / 10 for n, s in enumerate(samples)})
    try:
        ddf = analyse_at_site(maxima, AtSiteSettings(method, bootstrap_samples=100)).ddf
    except InputError:
        return
    check_ddf(ddf)
    assert ddf.depth_mm.between(ddf.lower_mm, ddf.upper_mm).all()


@pytest.mark.parametrize(
    ("maxima", "message"),
    [
        (maxima_of({60: gumbel(9)}), "fewer than 10 years"),
        (maxima_of({60: [5] * 12}), "different depths"),
        (maxima_of({60: [0] * 9 + [1, 2, 3]}), "years with rain"),
        (maxima_of({60: [-1, *gumbel(12)]}), "impossible depth"),
        (pd.concat([maxima_of({60: gumbel(12)})] * 2), "two depths for 60 min in 1950"),
    ],
)
def test_unusable_records_are_refused(maxima, message):
    with pytest.raises(InputError, match=message):
        analyse_at_site(maxima)


def test_a_gross_value_is_named_and_a_station_name_stays_text():
    result = analyse_at_site(maxima_of({60: [*gumbel(15), 1500]}, "<b>$x"))
    assert any("1500 mm in 60 min, 1965" in note for note in result.notes)
    page = at_site_page(result, result.notes).html()
    assert "&lt;b&gt;$x" in page and "<b>" not in page


def test_inches_and_filled_values_are_warned_of():
    def notes(maxima):
        return " ".join(analyse_at_site(maxima, AtSiteSettings(bootstrap_samples=0)).notes)

    maxima = maxima_of({60: gumbel(30) / 2, 1440: gumbel(30)}).assign(filled=0)
    assert "units" not in notes(maxima) and "Filled" not in notes(maxima)
    assert "check its units: A" in notes(maxima.assign(depth_mm=maxima.depth_mm / 25.4))
    assert "Filled values" in notes(maxima.assign(filled=(maxima.year == 1960).astype(int)))
