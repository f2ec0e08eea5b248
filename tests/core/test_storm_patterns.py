import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rain_regions.core.errors import InputError
from rain_regions.core.report.storm_patterns import huff_page, pilgrim_page
from rain_regions.core.storms.huff import huff_curves, huff_study
from rain_regions.core.storms.patterns import (
    PatternChoice,
    choose_patterns,
    patterns_from_table,
    patterns_table,
)
from rain_regions.core.storms.pilgrim import (
    fit_to_ranks,
    mean_ranks,
    pilgrim_fit,
    pilgrim_study,
    rank_counts,
    rank_test,
)
from rain_regions.core.storms.samples import Selection, draw_samples, select_storms
from rain_regions.core.storms.storm import Storm


def storm(depths, step_min=30, station="A"):
    return Storm("s", step_min * np.arange(1.0, len(depths) + 1), np.array(depths, float), station)


some_storms = st.lists(
    st.lists(st.sampled_from([0, 0.1, 0.2, 1.7, 30]), min_size=3, max_size=30).map(
        lambda depths: storm([0.1, *depths])
    ),
    min_size=1,
    max_size=15,
)


@pytest.fixture
def zabol(root):
    path = root / "tests/fixtures/storms/zabol_rank_by_quarter_12h.csv"
    return pd.read_csv(path, index_col="rank").to_numpy()


def test_zabol_chi_square_and_quarter_order(zabol):
    test = rank_test(zabol)
    assert test.chi_square == pytest.approx(22.786, abs=5e-4)
    assert (test.degrees_of_freedom, round(test.critical, 1)) == (9, 16.9)
    assert (np.argsort(mean_ranks(zabol)) + 1).tolist() == [2, 3, 4, 1]
    assert test.p_value_uncorrected < test.p_value < 0.05


def test_zabol_s_ranks_carry_its_published_pattern(zabol):
    fit = fit_to_ranks(zabol, np.array([49.32, 26.68, 15.19, 8.81]), np.zeros(4))
    assert fit.shares.tolist() == [8.81, 49.32, 26.68, 15.19]


def test_the_pattern_takes_the_mean_share_of_each_rank_not_of_each_period():
    shares = np.array([[0.6, 0.3, 0.1], [0.2, 0.7, 0.1], [0.5, 0.1, 0.4]])
    assert pilgrim_fit(shares).shares == pytest.approx([0.6, 0.3, 0.1])


def test_tied_periods_share_the_mean_rank():
    shares = np.random.default_rng(1).integers(0, 3, (40, 5)).astype(float)
    expected = stats.rankdata(-shares, axis=1).mean(axis=0)
    assert mean_ranks(rank_counts(shares)) == pytest.approx(expected)


def test_the_corrected_test_rejects_one_in_twenty_samples_without_a_pattern():
    samples = np.random.default_rng(2).random((600, 40, 4))
    tests = [rank_test(rank_counts(shares)) for shares in samples]
    assert 0.025 < np.mean([test.p_value < 0.05 for test in tests]) < 0.075
    assert np.mean([test.p_value_uncorrected < 0.05 for test in tests]) > 0.12


def test_few_storms_and_the_distance_from_huff():
    study = pilgrim_study(
        [storm([6, 2, 1, 1]), storm([2, 6, 1, 1]), storm([6, 2, 1, 1])], Selection()
    )
    assert study.tests_table().huff_distance_max_pct.tolist() == pytest.approx([0, 0], abs=1e-9)
    assert any("Too few storms" in note for note in study.notes)
    study = pilgrim_study([storm([6, 2, 1, 1]), storm([1, 6, 2, 1])], Selection())
    # Pilgrim's 20, 80, 90 against the medians 35, 75, 90.
    assert study.tests_table().huff_distance_max_pct[0] == pytest.approx(15)


def test_huff_curves_of_nine_storms_are_those_storms():
    storms = [storm([first, 10 - first]) for first in (3, 1, 4, 9, 5, 2, 6, 8, 7)]
    assert huff_curves(storms, 2)[:, 1] == pytest.approx(np.arange(9, 0, -1) / 10)


@given(some_storms, st.integers(4, 30))
def test_huff_curves_are_ordered_and_run_from_0_to_100(storms, periods):
    study = huff_study(storms, Selection(), periods)
    curves = patterns_table(study.patterns).cumulative_pct.to_numpy().reshape(-1, 9, periods + 1)
    assert (curves[..., 0] == 0).all() and np.allclose(curves[..., -1], 100)
    assert (np.diff(curves, axis=2) >= 0).all()
    assert (np.diff(curves, axis=1) <= 1e-9).all()
    assert study.frequencies.storms.sum() == 2 * len(storms)


@given(some_storms, st.integers(2, 12))
def test_a_pilgrim_pattern_holds_the_whole_depth(storms, periods):
    for result in pilgrim_study(storms, Selection(), periods).results:
        assert result.fit.shares.sum() == pytest.approx(1)
        assert np.allclose(result.fit.counts.sum(axis=0), len(result.sample.storms))


def test_selection_says_what_it_left_out():
    storms = [storm([1, 1, 1, 1]), storm([2, 2, 2, 2]), storm([9]), storm([0] * 4), storm([1] * 99)]
    kept, notes = select_storms(storms, Selection(above_class_mean=True, longest_h=24))
    assert [s.total_mm for s in kept] == [8]
    assert len(notes) == 4


def test_regions_pool_their_stations():
    storms = [storm([1] * 4, station=name) for name in ("07", "B", "C", "D")]
    samples, notes = draw_samples(storms, Selection("region", {"7": "N", "B": "N", "C": "S"}))
    assert {s.group: len(s.storms) for s in samples} == {"N": 2, "S": 1}
    assert notes == ["The storms of D were left out: no region is given."]


@pytest.fixture
def patterns():
    storms = [storm([1, 5, 1, 1])] * 3 + [storm([5, 1, 1, 1]), storm([1, 1, 1, 5], 90, "B")]
    study = huff_study(storms, Selection("station"))
    return patterns_from_table(patterns_table(study.patterns))


def test_the_default_is_the_median_of_the_commonest_quartile_at_the_site(patterns):
    (found,) = choose_patterns(patterns, PatternChoice(), 120, ["a", ""])
    assert found.label == "Huff, A, 2 h, quartile 2, 50 %"
    assert found.shares(4) == pytest.approx(np.array([1, 5, 1, 1]) / 8)
    assert "too few" in found.note


@pytest.mark.parametrize(
    ("choice", "duration_min", "message"),
    [
        (PatternChoice(), 120, "patterns for A, B, and none for Z"),
        (PatternChoice(group="A"), 360, "duration class '6 h'. Choose one that it has: 2, all"),
        (PatternChoice(group="A", quartile="4"), 120, "quartile 4"),
        (PatternChoice(group="A", probability_pct=55), 120, "55 %"),
    ],
)
def test_an_absent_pattern_is_never_replaced_by_another(patterns, choice, duration_min, message):
    with pytest.raises(InputError, match=message):
        choose_patterns(patterns, choice, duration_min, ["Z"])


@pytest.mark.parametrize(
    ("time_pct", "cumulative_pct", "message"),
    [
        ([0.5, 1], [0.7, 1], "from 0 to 100"),
        ([25, 50, 100], [60, 50, 100], "falls after 25"),
        ([50, 50, 100], [60, 70, 100], "repeats"),
        ([50, 100], [np.nan, 100], "empty"),
    ],
)
def test_a_faulty_pattern_is_refused(time_pct, cumulative_pct, message):
    with pytest.raises(InputError, match=message):
        patterns_from_table(pd.DataFrame({"time_pct": time_pct, "cumulative_pct": cumulative_pct}))


def test_station_names_stay_text_in_the_reports():
    storms, by_station = [storm([1, 5, 1, 1], station="<b>$زابل^$")], Selection("station")
    for page in (
        huff_page(huff_study(storms, by_station), []),
        pilgrim_page(pilgrim_study(storms, by_station), []),
    ):
        html = page.html()
        assert "&lt;b&gt;$زابل^$" in html and "<b>" not in html
