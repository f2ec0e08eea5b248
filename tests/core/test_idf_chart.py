"""What the IDF chart draws, for a table and for an equation."""

import numpy as np
import pytest

from rain_regions.core.ddf.sherman import fit_idf
from rain_regions.core.ddf.table import ddf_table
from rain_regions.core.report.daily_gauges import idf_page
from rain_regions.core.report.idf import idf_figure

MINUTES, PERIODS = np.array([10, 30, 60, 360, 1440]), np.array([2, 10, 100])


def intensity_mm_h(minutes, years):
    return 300 * years**0.2 / (minutes + 8) ** 0.7


@pytest.fixture
def ddf():
    depth = intensity_mm_h(MINUTES[:, None], PERIODS) * MINUTES[:, None] / 60
    table = ddf_table(["A"], MINUTES, PERIODS, depth, 0.8 * depth, 1.25 * depth)
    return table.assign(basis=np.where(table.duration_min < 360, "inferred", "recorded"))


def test_inferred_durations_are_dashed_and_only_recorded_ones_are_marked(ddf):
    (axes,) = idf_figure(ddf).axes
    dashed, solid = axes.lines[:2]
    assert (dashed.get_linestyle(), solid.get_linestyle()) == ("--", "-")
    np.testing.assert_allclose(dashed.get_ydata(), intensity_mm_h(MINUTES, 100))
    assert solid.get_xdata()[np.isfinite(solid.get_ydata())].tolist() == [360, 1440]
    legend = {text.get_text() for text in axes.get_legend().get_texts()}
    assert legend == {"100 yr", "10 yr", "2 yr", "90 % band of 100 yr", "Inferred"}


def test_the_band_is_that_of_the_longest_return_period(ddf):
    (band,) = idf_figure(ddf, "depth").axes[0].collections
    minutes, depths = band.get_paths()[0].vertices.T
    best = intensity_mm_h(60, 100)
    np.testing.assert_allclose(np.unique(depths[minutes == 60]), [0.8 * best, 1.25 * best])


def test_a_single_inferred_duration_can_be_seen(ddf):
    lines = idf_figure(ddf[ddf.duration_min == 60]).axes[0].lines
    marks = np.concatenate([line.get_ydata() for line in lines if line.get_marker() == "o"])
    np.testing.assert_allclose(marks[np.isfinite(marks)], intensity_mm_h(60, PERIODS[::-1]))


def test_an_equation_is_a_line_and_its_table_is_dots(ddf):
    chart = idf_page(fit_idf(ddf), []).sections[1].blocks[-1]
    lines = chart.figure.axes[0].lines
    assert len(lines) == 2 * len(PERIODS)
    for years, line, dots in zip(PERIODS[::-1], lines[::2], lines[1::2]):
        assert (line.get_marker(), dots.get_linestyle()) == ("None", "None")
        expected = intensity_mm_h(line.get_xdata(), years)
        np.testing.assert_allclose(line.get_ydata(), expected, rtol=1e-3)
        np.testing.assert_allclose(dots.get_ydata(), intensity_mm_h(MINUTES, years))
