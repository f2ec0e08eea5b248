import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rain_regions.core.choices import STORM_METHODS
from rain_regions.core.errors import InputError
from rain_regions.core.storms.comparison import Contenders, compare_storms
from rain_regions.core.storms.curves import depth_curves
from rain_regions.core.storms.design import Shaping, design_storms
from rain_regions.core.storms.hyetograph import hyetographs_from_table, hyetographs_table
from rain_regions.core.storms.patterns import Pattern
from rain_regions.core.storms.samples import Selection
from rain_regions.core.storms.shapes import triangular
from rain_regions.core.storms.storm import Storm, storms_from_table

DURATIONS = np.array([5, 10, 30, 60, 120, 360])


def ddf(durations=DURATIONS, depths=None, **columns):
    depths = 4 * np.asarray(durations) ** 0.4 if depths is None else depths
    table = {"site_id": "A", "duration_min": durations, "return_period_yr": 10, "depth_mm": depths}
    return pd.DataFrame({**table, **columns})


def design(table, duration_min, step_min, *shaping, **named):
    return design_storms(depth_curves(table), [duration_min], step_min, Shaping(*shaping, **named))


@pytest.fixture
def published(root):
    return lambda name: pd.read_csv(root / f"tests/fixtures/storms/kashan_{name}.csv")


def test_kashan_alternating_blocks_follow_from_their_cumulative_depths(published):
    printed = published("alternating_block")
    largest_first = printed.sort_values("depth_mm", ascending=False)
    curves = largest_first.groupby(["scenario", "return_period_yr"]).depth_mm
    table = largest_first.assign(
        site_id="Kashan", depth_mm=curves.cumsum(), duration_min=10 * (curves.cumcount() + 1)
    )
    storms = design(table, 120, 10, "alternating-block", 0.345).hyetographs
    both = printed.merge(hyetographs_table(storms), on=["scenario", "return_period_yr", "end_min"])
    assert len(both) == 192
    differing = both[(both.depth_mm_x - both.depth_mm_y).abs() > 1e-9]
    # Here alone the table breaks its own order: it prints 0.74 in block 1 and 0.75 in block 8.
    assert differing[["scenario", "return_period_yr", "end_min"]].values.tolist() == [
        ["rcp26", 25, 10],
        ["rcp26", 25, 80],
    ]
    assert differing.depth_mm_y.tolist() == pytest.approx([0.75, 0.74])


def test_the_two_r_squared_figures_of_kashan_s_printed_triangle(published):
    triangles = hyetographs_from_table(published("triangular"))
    storms = storms_from_table(published("storms_2h"))
    result = compare_storms(storms, 120, 10, Contenders(0.345, hyetographs=triangles), Selection())
    scores = result.scores_table().set_index("method")
    printed = scores.loc[[storm.label for storm in triangles]]
    assert set(scores.storms) == {29}
    assert printed.r2_blocks.round(2).tolist() == [0.20] * 4
    assert printed.r2_cumulative.round(2).tolist() == [0.97, 0.97, 0.97, 0.96]
    # The exact triangle, whose blocks do sum to the design depth.
    exact = scores.loc["Triangular (Yen–Chow), r = 0.345"]
    assert (round(exact.r2_blocks, 2), round(exact.r2_cumulative, 2)) == (0.15, 0.97)


def test_scores_checked_by_hand():
    ends = np.array([30.0, 60, 90, 120])
    storms = [
        Storm("a", ends, np.array([5.0, 1, 1, 1])),
        Storm("b", ends, np.array([1.0, 5, 1, 1])),
    ]
    scores = compare_storms(storms, 120, 30, Contenders(), Selection()).scores_table()
    uniform = scores.set_index("method").loc["Uniform"]
    assert np.isnan(uniform.r2_blocks)
    assert uniform.rmse_blocks_mm == pytest.approx(1)
    assert uniform.rmse_cumulative_mm == pytest.approx(1.5**0.5)
    assert uniform.rmse_single_storms_mm == pytest.approx(3**0.5)
    assert (uniform.observed_peak_mm_h, uniform.peak_error_pct) == pytest.approx((10, -60))
    assert (uniform.observed_peak_time_min, uniform.peak_time_error_min) == pytest.approx((30, 30))
    with pytest.raises(InputError, match="No storm is in the 6 h class"):
        compare_storms(storms, 360, 30, Contenders(), Selection())


@pytest.mark.parametrize("method", ["triangular", "alternating-block", "chicago"])
def test_the_comparison_recovers_the_shape_and_peak_of_simulated_storms(method):
    (true,) = design(ddf(), 120, 5, method, 0.3).hyetographs
    storms = [Storm(str(n), true.edges_min[1:], n * true.depth_mm) for n in range(1, 4)]
    contenders = Contenders(curves=depth_curves(ddf()))
    best = compare_storms(storms, 120, 5, contenders, Selection()).scores_table().iloc[0]
    assert best.method.startswith(STORM_METHODS[method])
    assert best.r2_blocks > 0.999


@given(
    st.sampled_from(list(STORM_METHODS)),
    st.lists(st.floats(0, 40), min_size=6, max_size=6),
    st.sampled_from([5, 7.5, 10]),
    st.integers(1, 36),
    st.floats(0, 1),
)
def test_every_hyetograph_sums_to_the_design_depth(method, rises, step_min, blocks, peak):
    depths = 1 + np.cumsum(rises)
    pattern = Pattern(np.array([0, 0.3, 0.6, 1]), np.array([0, peak, peak, 1]))
    patterns = [pattern] if method == "pattern" else []
    result = design(ddf(depths=depths), blocks * step_min, step_min, method, peak, (), patterns)
    (storm,) = result.hyetographs
    expected = np.exp(np.interp(np.log(blocks * step_min), np.log(DURATIONS), np.log(depths)))
    assert len(storm.depth_mm) == blocks
    assert storm.total_mm == pytest.approx(expected, rel=1e-9)
    assert (storm.depth_mm >= 0).all()


def test_the_triangle_peaks_at_twice_the_mean_intensity():
    shares = triangular(1200, 0.345)
    assert 1200 * shares.max() == pytest.approx(2, rel=1e-3)
    assert shares.argmax() / 10 == pytest.approx(41.4, abs=0.1)


def test_chicago_matches_the_closed_form_of_keifer_and_chu():
    minutes = np.arange(1, 121)
    a, b, c = 1500, 10, 0.8
    table = ddf(minutes, a * minutes / (minutes + b) ** c / 60)
    (storm,) = design(table, 120, 1, "chicago", 0.375).hyetographs
    offset = minutes - 0.5 - storm.peak_time_min
    window = np.where(offset < 0, -offset / 0.375, offset / 0.625)
    expected = a * ((1 - c) * window + b) / (window + b) ** (1 + c)
    assert storm.peak_time_min == pytest.approx(44.5)
    assert storm.intensity_mm_h.max() == pytest.approx(a / (1 + b) ** c)
    assert np.delete(storm.intensity_mm_h, 44) == pytest.approx(np.delete(expected, 44), rel=0.06)


def test_interpolation_is_exact_for_a_power_law_and_is_announced():
    result = design(ddf(), 90, 10, "uniform")
    assert result.hyetographs[0].total_mm == pytest.approx(4 * 90**0.4)
    assert "interpolated" in result.notes[0]


@pytest.mark.parametrize(("duration_min", "step_min", "needed"), [(720, 10, 720), (60, 2, 2)])
def test_extrapolation_is_refused_unless_allowed_and_then_announced(duration_min, step_min, needed):
    with pytest.raises(InputError, match=f"covers 5 to 360 min .* at {needed} min"):
        design(ddf(), duration_min, step_min)
    result = design(ddf(), duration_min, step_min, extrapolate=True)
    (storm,) = result.hyetographs
    assert storm.total_mm == pytest.approx(4 * duration_min**0.4)
    assert storm.depth_mm.max() == pytest.approx(4 * step_min**0.4)
    assert any(f"extrapolated beyond the DDF table: to {needed} min" in n for n in result.notes)


def test_bad_settings_are_refused():
    with pytest.raises(InputError, match="25 min does not divide"):
        design(ddf(), 120, 25)
    with pytest.raises(InputError, match=r"70 mm at 60 min .* 69 mm at 90 min"):
        design(ddf([30, 60, 90], [50, 70, 69]), 90, 30)
    with pytest.raises(InputError, match=r"no return period of 25 years for A. It has 10"):
        depth_curves(ddf(), [25])
    with pytest.raises(InputError, match="no site B"):
        depth_curves(ddf(), [10], ["a", "B"])
    with pytest.raises(InputError, match=r"from 0 to 1, not 34.5"):
        Shaping("triangular", 34.5)
    with pytest.raises(InputError, match="needs a table of patterns"):
        Shaping("pattern")


def test_a_burst_rarer_than_the_return_period_is_pointed_out():
    burst = Pattern(np.array([0, 0.1, 1]), np.array([0, 0.9, 1]))
    assert "rarer" in design(ddf(), 120, 10, "pattern", patterns=[burst]).notes[-1]
    assert design(ddf(), 120, 10, "alternating-block", 0.5).notes == ()


def test_each_site_takes_the_pattern_of_its_region_and_keeps_its_warning():
    table = pd.concat([ddf(region="N", warning="Far from gauges"), ddf(site_id="B", region="S")])
    halves = np.array([0, 0.5, 1])
    patterns = [
        Pattern(halves, np.array([0, first, 1]), group=region)
        for region, first in (("N", 0.7), ("S", 0.4))
    ]
    result = design(table, 60, 30, "pattern", patterns=patterns)
    assert [s.depth_mm[0] / s.total_mm for s in result.hyetographs] == pytest.approx([0.7, 0.4])
    assert "The DDF table warns of A: Far from gauges" in result.notes


def test_many_storms_read_back_from_their_table_in_any_order():
    table = pd.concat([ddf(site_id=site, scenario=name) for site in "AB" for name in "xy"])
    made = design_storms(depth_curves(table), [60, 120], 10, Shaping()).hyetographs
    again = hyetographs_from_table(hyetographs_table(made).sample(frac=1, random_state=1))
    assert len(again) == 8
    assert {s.label: s.depth_mm.tolist() for s in again} == {
        s.label: s.depth_mm.tolist() for s in made
    }


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: table.drop(index=2), "equal blocks"),
        (lambda table: table.drop(index=5), "rows missing"),
        (lambda table: pd.concat([table, table]), "repeats"),
        (lambda table: table.assign(depth_mm=-table.depth_mm), "negative"),
    ],
)
def test_a_faulty_hyetograph_is_refused(spoil, message):
    with pytest.raises(InputError, match=message):
        hyetographs_from_table(spoil(hyetographs_table(design(ddf(), 60, 10).hyetographs)))
