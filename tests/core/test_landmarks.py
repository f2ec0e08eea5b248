"""Provinces and towns: from their layers into a study's folder, and onto its sheets."""

import itertools
import re
import shutil

import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from shapely.geometry import box

import rain_regions as rr
from rain_regions.core.errors import InputError
from rain_regions.core.report.charts import blank_figure
from rain_regions.core.report.location_map import TOWN, LocationMap
from rain_regions.core.study.again import open_saved
from rain_regions.core.study.landmarks import read_landmarks, saved_landmarks

TOWNS = pd.DataFrame(
    {
        "name": ["Mashhad", "<b>$x$", "Paris"],
        "name_fa": ["مشهد", None, "پاریس"],
        "lon": [59.606, 59.3, 2.35],
        "lat": [36.297, 36.1, 48.86],
    }
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    pytest.importorskip("geopandas")
    pytest.importorskip("rasterio")
    example, out = rr.load_example(), tmp_path_factory.mktemp("landmarks") / "study"
    quick = {"folds": 0, "simulations": 20, "cell_size_m": 20_000}
    records = example.stations, example.maxima
    return rr.run_study(*records, boundary=example.boundary, towns=TOWNS, out=out, **quick)


def test_a_moved_study_keeps_its_landmarks_and_lends_them_to_no_other(study, root, tmp_path):
    assert any("outside the mapped area: Paris." in note for note in study.notes)
    moved = shutil.copytree(study.path.parent, tmp_path / "moved")
    kept = saved_landmarks(rr.open_study(moved))
    assert kept.in_language("fa").towns.name.tolist() == ["مشهد", "<b>$x$", "پاریس"]
    assert kept.towns[["lon", "lat"]].equals(TOWNS[["lon", "lat"]])
    areas = [shape.area for shape in kept.provinces.geometry]
    assert len(areas) > 1 and sum(areas) == pytest.approx(study.model.area.outline.area)
    shutil.copyfile(root / "tests" / "fixtures" / "model_v2.json", moved / "model.json")
    assert saved_landmarks(rr.open_study(moved)).towns.empty


def test_a_rerun_keeps_replaces_or_drops_each_kind(study):
    saved = open_saved(study)
    new = read_landmarks(None, TOWNS[:1]).over(saved.landmarks)
    assert new.towns.name.tolist() == ["Mashhad"] and len(new.provinces) > 1
    for left_out, is_empty in (("towns", [False, True]), ("boundary", [True, False])):
        left = saved.without([left_out]).landmarks
        assert [left.provinces.empty, left.towns.empty] == is_empty


@pytest.mark.parametrize(
    ("towns", "cause"),
    [(TOWNS[["lon", "lat"]], "no names"), (TOWNS[["name"]], "No town has a position")],
)
def test_towns_need_names_and_positions(towns, cause):
    with pytest.raises(InputError, match=cause):
        read_landmarks(None, towns)


def test_names_on_a_location_map_cover_no_other_and_stay_on_it():
    figure = blank_figure(2, 2, fitted=False)
    panel = LocationMap(figure, (0, 0, 2, 2), box(59, 36, 60, 37).bounds)
    grid = itertools.product([59, 59.1, 59.5, 60], [36, 36.05, 36.5, 37])
    places = pd.DataFrame(grid, columns=["lon", "lat"]).assign(name="Neyshabur")
    panel.mark(places, TOWN)
    panel.name(places)
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer) for text in panel.axes.texts]
    assert 4 < len(boxes) < len(places)
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for each in boxes for corner in each.corners())


def test_sheets_show_where_their_town_is_and_are_bound_in_order(cli, study, tmp_path):
    TOWNS[:2].to_csv(tmp_path / "towns.csv", index=False)
    flags = ["--model", study.path, "--sites", tmp_path / "towns.csv", "--language", "fa"]
    style = ["--page-digits", "persian", "--page-years", "solar-hijri", "--checked-by", "<i>Dr"]
    assert cli("design-sheet", *flags, *style, "--out", tmp_path / "own")[0] == 0
    assert cli("design-sheet", *flags, "--out", tmp_path / "plain")[0] == 0
    whole = (tmp_path / "own" / "design_sheets.html").read_text("utf-8")
    assert whole.count("<body") == 1 and "<b>" not in whole and "<i>Dr" not in whole
    _, first, second = whole.split("break-before: page; padding")
    for sheet, name in ((first, "مشهد"), (second, "&lt;b&gt;$x$")):
        figures = re.findall("<svg.*?</svg>", sheet, re.DOTALL)
        assert len(figures) == 3 and all(name in figure for figure in figures)
        assert "Simulated north" in figures[0] and "&lt;i&gt;Dr" in sheet
        assert not re.search(r'<td class="n">[^<]*[0-9]', sheet)
    for file in ("design_ddf.csv", "hyetographs.csv", "idf_formulas.csv", "swmm.inp"):
        assert (tmp_path / "own" / file).read_bytes() == (tmp_path / "plain" / file).read_bytes()
