"""Areal reduction, partial-duration return periods and warming, through every later step."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from shapely.geometry import box

from rain_regions.core.climate.warming import RATES_PERCENT, Warming
from rain_regions.core.ddf.areal_reduction import chosen_reduction, tabulated
from rain_regions.core.ddf.sherman import fit_idf
from rain_regions.core.errors import InputError
from rain_regions.core.files.tables import load
from rain_regions.core.storms.export import gauge_names
from rain_regions.core.storms.reading import read_hyetographs
from rain_regions.core.study.model_file import load_model
from rain_regions.core.study.sites import estimate_sites
from rain_regions.core.tables.ddf_workbook import write_ddf_workbook
from rain_regions.core.tables.reading import read_ddf

DEPTHS = ["depth_mm", "intensity_mm_h", "lower_mm", "upper_mm", "expected_mm"]
OWN = pd.DataFrame(
    [(10, 60, 0.9), (10, 240, 0.96), (1000, 60, 0.6), (1000, 240, 0.8)],
    columns=["area_km2", "duration_min", "factor"],
)


@pytest.fixture
def estimate(root, cli, tmp_path):
    """Runs the command at a point that drains 259 km²; gives the table and the notes."""
    sites, model = tmp_path / "sites.csv", root / "tests" / "fixtures" / "model_v2.json"
    sites.write_text("site_id,lon,lat,area_km2\nbasin,59,36,259\n")

    def run(*flags):
        out = tmp_path / "ddf.csv"
        status, notes = cli("estimate", "--model", model, "--sites", sites, "--out", out, *flags)
        if status:
            return None, notes
        table = pd.read_csv(out)
        # They come after every column that a release had, so that those keep their places.
        assert list(table)[-2:] == ["study_run", "study_name"]
        return table.iloc[:, :-2], notes

    return run


@pytest.mark.parametrize(("name", "factor"), [("tp29", 0.7896), ("uk", 0.7394)])
def test_a_curve_scales_depth_and_band_and_adds_columns_at_the_end(estimate, name, factor):
    plain, _ = estimate("--durations", "60")
    reduced, notes = estimate("--durations", "60", "--areal-reduction", name)
    np.testing.assert_allclose(reduced[DEPTHS] / plain[DEPTHS], factor, atol=1e-4)
    assert list(reduced) == [*plain, "areal_reduction", "area_km2", "areal_factor"]
    assert set(reduced.areal_reduction) == {name} and f"'{name}'" in notes


def test_a_polygon_has_its_own_area_and_a_bare_point_is_not_reduced(root):
    sites = pd.DataFrame({"site_id": ["a", "b"], "lon": 59.05, "lat": 36.05})
    sites["geometry"] = pd.Series([box(59, 36, 59.1, 36.1), None], dtype=object)
    estimator = load_model(root / "tests/fixtures/model_v2.json").estimator(None, [15], [10])
    result = estimate_sites(estimator, sites, areal_reduction=chosen_reduction("tp29"))
    assert result.table.area_km2.tolist() == pytest.approx([9.011 * 11.096, 0], rel=1e-3)
    assert result.table.areal_reduction.tolist() == ["tp29", "none"]
    assert result.table.areal_factor[1] == 1
    notes = " ".join(result.notes)
    assert "no areal reduction: b" in notes and "extrapolated to 15 min" in notes


def test_an_own_table_is_interpolated_in_logarithms(estimate, tmp_path):
    factors = tabulated(OWN).factors
    assert factors(100, np.array([60, 120, 240])) == pytest.approx([0.75, 0.815, 0.88])
    assert factors(5, np.array([60])) == pytest.approx(0.95)
    OWN.to_csv(tmp_path / "own.csv", index=False)
    table, notes = estimate("--durations", "60,360", "--areal-reduction", tmp_path / "own.csv")
    assert table.areal_factor[0] == pytest.approx(0.9 - 0.15 * np.log10(25.9))
    assert "360 min takes its nearest factor" in notes


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (OWN.assign(factor=100 * OWN.factor), "at most 1"),
        (OWN[:3], "exactly one factor"),
        (OWN.assign(factor=OWN.factor.to_numpy()[::-1]), "rises with area"),
        (OWN.assign(factor=[0.9, np.nan, 0.6, 0.8]), "above 0"),
    ],
)
def test_a_faulty_table_is_refused(rows, cause):
    with pytest.raises(InputError, match=cause):
        tabulated(rows)


def test_partial_duration_is_the_annual_depth_at_langbeins_period(estimate):
    partial, notes = estimate("--partial-duration", "--return-periods", "0.5,2,100")
    annual, _ = estimate("--return-periods", "1.15651764,2.54149408,100.500833")
    np.testing.assert_allclose(partial[DEPTHS], annual[DEPTHS], rtol=1e-6)
    assert set(partial.return_period_yr) == {0.5, 2, 100}
    assert list(partial) == [*annual, "series_kind"]
    assert "partial-duration" in notes and "far beyond" not in notes
    assert "from 0.5" in estimate("--partial-duration", "--return-periods", "0.4")[1]
    assert "above 1 year" in estimate("--return-periods", "0.5")[1]
    assert "one of none, tp29, uk, not 'tp92'" in estimate("--areal-reduction", "tp92")[1]


def test_later_steps_say_what_the_depths_are(estimate, cli, tmp_path):
    estimate("--partial-duration", "--return-periods", "0.5,1,2", "--areal-reduction", "uk")
    file, out = tmp_path / "ddf.csv", tmp_path / "storm.csv"
    storm = ["--return-period", 0.5, "--duration", 60, "--step", 30, "--out", out]
    status, notes = cli("hyetograph", "--ddf", file, *storm)
    assert status == 0 and "partial-duration" in notes and "'uk'" in notes
    storms, _ = read_hyetographs(load(out))
    assert "0.5 years (partial duration), 60 min, areal reduction uk" in storms[0].label
    assert gauge_names(storms) == ["basin_R0.5_60min"]

    ddf = read_ddf(load(file)).table
    fit = fit_idf(ddf, return_periods_yr=[0.5, 0.75])
    for table in (fit.equations, fit.ddf):
        assert set(zip(table.series_kind, table.areal_reduction)) == {("partial-duration", "uk")}
    write_ddf_workbook(ddf, tmp_path / "ddf.xlsx")
    book = openpyxl.load_workbook(tmp_path / "ddf.xlsx")
    for sheet in ("Depth", "basin"):
        assert "Partial-duration" in book[sheet]["A2"].value and "'uk'" in book[sheet]["A2"].value
    with pytest.raises(InputError, match="the same in every row"):
        fit_idf(ddf.assign(series_kind=["annual", *ddf.series_kind[1:]]))


def test_a_formula_is_fitted_to_its_range_alone():
    minutes = np.array([5, 10, 30, 60, 360, 1440])
    depth = np.where(minutes <= 60, 4 * minutes**0.4, 30)
    ddf = pd.DataFrame({"site_id": "a", "duration_min": minutes, "depth_mm": depth})
    ddf["return_period_yr"] = 10
    row = fit_idf(ddf, longest_min=60).equations.iloc[0]
    assert (row.k, row.n, row.longest_min) == pytest.approx((240, 0.6, 60), rel=1e-3)
    with pytest.raises(InputError, match="3 or more of the table's durations"):
        fit_idf(ddf, shortest_min=360)


def test_warming_is_larger_for_short_storms_and_counts_from_the_records():
    factors = Warming(2).factors([5, 60, 180, 1440, 4320])
    assert factors == pytest.approx(np.array([1.15, 1.15, 1.118, 1.08, 1.08]) ** 2)
    assert (np.diff(list(RATES_PERCENT.values())) < 0).all()
    assert Warming(None, "ssp245", 2050).since(2004.5).degrees() == pytest.approx(2.0 - 0.85)
    assert Warming(None, "ssp585", 2090, 2015.5).since(1990).degrees() == pytest.approx(4.4 - 1.09)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ((2, "ssp245", 2050), "either"),
        ((None, "none", 2050), "either"),
        ((None, "ssp245"), "needs the year"),
        ((None, "ssp245", 1430, 2000), "Gregorian"),
        ((None, "ssp245", 2050), "middle year"),
        ((None, "ssp245", 2000, 2010), "not after"),
        ((2, "none", None, None, 0.07), "Type 7"),
        ((float("nan"),), "from 0 to 8"),
    ],
)
def test_a_doubtful_warming_is_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        Warming(*values).degrees()


def test_two_degrees_at_seven_percent_scale_the_whole_table(estimate, cli, tmp_path):
    today, _ = estimate("--durations", "10,60,1440", "--partial-duration")
    out = tmp_path / "future.csv"

    def future(*flags):
        status, message = cli("climate", "--ddf", tmp_path / "ddf.csv", "--out", out, *flags)
        assert status == 0, message
        return pd.read_csv(out)

    warmer = future("--warming", 2, "--rate", 7)
    np.testing.assert_allclose(warmer[DEPTHS], 1.1449 * today[DEPTHS], rtol=1e-7)
    carried = ["basis", "source", "series_kind"]
    assert warmer[carried].equals(today[carried])
    by_duration = future("--scenario", "ssp245", "--year", 2050, "--records-year", 2004.5)
    expected = today.duration_min.map({10: 1.15, 60: 1.15, 1440: 1.08}) ** 1.15
    np.testing.assert_allclose(by_duration.depth_mm / today.depth_mm, expected, rtol=1e-7)
    labelled = future("--factors", 1.2, "--future-periods", "2041-2070")
    assert set(zip(labelled.period, labelled.change_pct)) == {("2041-2070", 20)}
