"""Warnings, the study's name and the depth to design on, through the steps after a DDF table."""

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import rain_regions as rr
from rain_regions.core.climate.warming import Warming, apply_warming
from rain_regions.core.ddf.areal_reduction import chosen_reduction, reduce_areas
from rain_regions.core.ddf.sherman import fit_idf
from rain_regions.core.ddf.table import ddf_table
from rain_regions.core.errors import InputError
from rain_regions.core.language.catalogue import language_of
from rain_regions.core.spatial.covariates import Places, Reach
from rain_regions.core.storms import swmm
from rain_regions.core.storms.comparison import Contenders, compare_storms
from rain_regions.core.storms.curves import depth_curves
from rain_regions.core.storms.export import prepare_export
from rain_regions.core.storms.hec_hms import write_hms_workbook
from rain_regions.core.storms.reading import read_hyetographs
from rain_regions.core.storms.samples import Selection
from rain_regions.core.storms.storm import Storm
from rain_regions.core.study.study import open_study
from rain_regions.core.tables.carried import warning_notes, worded
from rain_regions.core.tables.cautions import KINDS
from rain_regions.core.tables.ddf_workbook import write_ddf_workbook
from rain_regions.core.tables.writing import write_csv

TAIL, MIXED, FEW = (KINDS[kind].brief for kind in ("light-tail", "heterogeneous", "few-gauges"))
STUDY = "1403 (run kqvtrbmzxd)"
NAMING = ["study_run", "study_name"]


@pytest.fixture
def ddf():
    """The tail bears on 100 years, few gauges on 10 min, and heterogeneity on 120 min."""
    minutes, years = np.array([10, 30, 60, 120]), np.array([10, 100])
    depth = np.stack([3 * minutes[:, None] ** 0.4 * years**0.2] * 2)
    table = ddf_table(["A", "B"], minutes, years, depth, 0.8 * depth, 1.5 * depth)
    warnings = [
        "; ".join([TAIL] * (period == 100) + [MIXED] * (length == 120) + [FEW] * (length == 10))
        for length, period in zip(table.duration_min, table.return_period_yr)
    ]
    return table.assign(
        warning=warnings,
        expected_mm=1.1 * table.depth_mm,
        study_run="kqvtrbmzxd",
        study_name="1403",
    )


def warned(notes):
    return [note.partition(": ")[2] for note in notes if note.startswith("The DDF table warns")]


def cells(path, sheet):
    return [cell for row in load_workbook(path)[sheet].values for cell in row if cell]


def saved_storms(table, path):
    write_csv(table, path)
    return read_hyetographs(path)[0]


@pytest.mark.parametrize(
    ("years", "minutes", "step", "method", "expected"),
    [
        (10, 60, 30, "alternating-block", []),
        (10, 60, 10, "uniform", []),
        (10, 60, 10, "chicago", [FEW]),
        (10, 90, 10, "uniform", [MIXED]),
        (10, 240, 10, "uniform", [MIXED]),
        (100, 120, 10, "alternating-block", [TAIL, MIXED, FEW]),
    ],
)
def test_a_storm_has_the_warnings_of_the_rows_that_it_draws_on(
    ddf, years, minutes, step, method, expected
):
    storm = rr.design_storm(ddf, years, minutes, step, method, extrapolate=True)
    assert warned(storm.notes) == expected and f"Study: {STUDY}." in storm.notes
    assert list(storm.table)[-4:] == ["warning", *NAMING, "design_on"]
    assert set(storm.table.warning) == {"; ".join(expected)}


@pytest.mark.parametrize(("depth", "factor"), [("best", 1), ("expected", 1.1), ("upper", 1.5)])
def test_the_design_depth_and_the_warnings_reach_the_runoff_files(ddf, tmp_path, depth, factor):
    made = rr.design_storm(ddf, 100, 60, 30, design_on=depth, site_ids=["A"])
    (storm,) = saved_storms(made.table, tmp_path / "storm.csv")
    assert storm.total_mm == pytest.approx(factor * 3 * 60**0.4 * 100**0.2, rel=1e-5)
    assert (storm.design_on, storm.key) == (depth, {"site_id": "A"})

    export = prepare_export([storm])
    named = {"best": "Best estimate", "expected": "Expected-prob", "upper": "Upper limit"}[depth]
    swmm.write_time_series(export, tmp_path / "a.inp")
    swmm.write_rain_file(export, tmp_path / "a.dat")
    swmm.write_rain_file_gauges(export, "a.dat", tmp_path / "b.inp")
    for name in ("a.inp", "a.dat", "b.inp"):
        text = (tmp_path / name).read_text("utf-8")
        assert text.count(TAIL) == 1 and MIXED not in text and STUDY in text and named in text

    book = tmp_path / "hms.xlsx"
    assert warned(write_hms_workbook(export, ddf, book)) == [MIXED, FEW]
    assert warned(cells(book, "Read me")) == [TAIL, MIXED, FEW]
    assert f"Study: {STUDY}." in cells(book, "Read me")
    hourly = pd.read_excel(book, "Depth-duration", index_col=0).loc[60].item()
    assert hourly == pytest.approx(storm.total_mm, rel=1e-5)
    with pytest.raises(InputError, match=r"run kqvtrbmzxd.*run bbbbbbbbbb"):
        write_hms_workbook(export, ddf.assign(study_run="bbbbbbbbbb"), book)


def test_a_depth_that_the_table_lacks_is_refused(ddf):
    for table, depth, cause in (
        (ddf.drop(columns="expected_mm"), "expected", "has no expected_mm"),
        (ddf.drop(columns=["lower_mm", "upper_mm"]), "upper", "has no upper_mm"),
        (ddf.assign(expected_mm=ddf.expected_mm.mask(ddf.index == 9)), "expected", "1 of 16.* B"),
        (ddf.assign(expected_mm=1 / ddf.depth_mm), "expected", "expected_mm cannot.*falls"),
        (ddf, "lower", "design_on"),
    ):
        with pytest.raises(InputError, match=cause):
            rr.design_storm(table, 10, 60, 10, design_on=depth)


def test_a_formula_has_the_warnings_of_the_rows_that_it_is_fitted_to(ddf):
    fit = fit_idf(ddf, shortest_min=30)
    assert warned(fit.notes) == [TAIL, MIXED]
    for table in (fit.equations, fit.ddf, fit.residuals):
        assert list(table)[-3:] == ["warning", *NAMING]
    assert set(fit.equations.warning) == set(fit.ddf.warning) == {f"{TAIL}; {MIXED}"}


def test_warming_and_areal_reduction_keep_each_row_s_warning(ddf):
    future = apply_warming(ddf, Warming(2))
    assert warned(future.notes[:3]) == [TAIL, MIXED, FEW] == warned(future.notes)
    plain = apply_warming(ddf.drop(columns=NAMING), Warming(2))
    assert list(future.ddf) == [*plain.ddf, *NAMING]
    reduced = reduce_areas(ddf, pd.Series({"A": 50, "B": 0}), chosen_reduction("uk")).table
    for table in (future.ddf, future.spread(), reduced):
        assert table.warning.tolist() == ddf.warning.tolist() and set(table.study_name) == {"1403"}


def test_a_comparison_has_the_warnings_of_the_shapes_that_come_from_tables(ddf, tmp_path):
    given = saved_storms(rr.design_storm(ddf, 100, 60, 30, "uniform").table, tmp_path / "s.csv")
    observed = [Storm("1", np.arange(10.0, 70, 10), np.array([1.0, 2, 6, 3, 2, 1]))]
    contenders = Contenders(curves=depth_curves(ddf, [100], ["A"]), hyetographs=given)
    found = compare_storms(observed, 60, 10, contenders, Selection())
    assert warned(found.notes) == [TAIL, FEW]
    for table in (found.table, found.blocks_table()):
        assert set(table.warning) == {"", TAIL, f"{TAIL}; {FEW}"}
        assert set(table.study_run[table.method == "Uniform"]) == {""}


@pytest.mark.parametrize("code", ["en", "fa"])
def test_the_workbook_words_each_warning_once_in_its_language(ddf, tmp_path, code):
    say, path = language_of(code), tmp_path / "ddf.xlsx"
    write_ddf_workbook(ddf, path, language=say)
    for sheet in (say.term("About"), "A"):
        text = "\n".join(map(str, cells(path, sheet)))
        briefs = [say.term(brief) for brief in (TAIL, MIXED, FEW)]
        assert [text.count(brief) for brief in briefs] == [1, 1, 1] and "kqvtrbmzxd" in text
        assert sorted(briefs, key=text.index) == briefs and (TAIL in text) == (code == "en")


def test_the_reasons_for_extrapolation_can_be_translated_from_a_table(root):
    places = Places(
        np.array([59.0, 60, 61]),
        np.full(3, 36.0),
        np.array([200.0, 300, 900]),
        np.array([-20.0, 900, 2000]),
    )
    gauges = open_study(root / "tests" / "fixtures" / "model_v2.json").model.covariates.at(places)
    persian = language_of("fa")
    for reason in Reach(gauges).meanings().values():
        assert persian(worded("".join(reason))) == persian(reason) != reason


def test_many_warnings_of_the_user_s_own_crowd_out_no_caution():
    notes = warning_notes([*((str(n), f"own {n}") for n in range(20)), ("A", FEW)])
    assert len(notes) == 10 and "12 more" in notes[8] and notes[9].endswith(FEW)


@pytest.mark.parametrize("headers", [NAMING, ["Study Run", "Study Name"]])
def test_the_study_is_not_taken_for_a_site_or_a_scenario(ddf, tmp_path, headers):
    renamed = dict(zip(NAMING, headers))
    one = ddf[ddf.site_id == "A"].drop(columns="site_id")
    write_csv(one.rename(columns=renamed), tmp_path / "culvert.csv")
    table = rr.read_ddf(tmp_path / "culvert.csv").table
    assert list(table) == list(ddf) and set(table.site_id) == {"culvert"}
    blocks = rr.design_storm(table, 10, 60, 30).table.drop(columns="site_id")
    (storm,) = saved_storms(blocks.rename(columns=renamed), tmp_path / "storm.csv")
    assert (storm.key, storm.study) == ({"site_id": "storm"}, ("kqvtrbmzxd", "1403"))
