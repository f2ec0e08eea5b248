"""The Word report of a study: its numbers, its structure, and what it refuses."""

import io
import re
import runpy
import shutil
import sqlite3
import sys
import zipfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import rain_regions as rr
from rain_regions.core import staging
from rain_regions.core.errors import InputError
from rain_regions.core.folders import report as report_files
from rain_regions.core.language.catalogue import language_of
from rain_regions.core.language.shaping import has_right_to_left, unmarked
from rain_regions.core.report.page import Chart, Page
from rain_regions.core.report.study_area import Subject, summary_section
from rain_regions.core.report.study_checks import checks_section, error_sections
from rain_regions.core.report.study_regions import regions_section
from rain_regions.core.report.word.mathematics import equation
from rain_regions.core.report.word.text import runs
from rain_regions.core.study.area_results import area_results
from rain_regions.core.study.findings import Findings, study_findings

docx = pytest.importorskip("docx")
english_words = runpy.run_path(Path(__file__).parents[1] / "english_words.py")["english_words"]

MARKUP = '<w:p>&amp; "$x^$" {0} ]]>\x07'
SITES = pd.DataFrame({"name": ["Mashhad", MARKUP], "lon": [59.6, 57.5], "lat": [36.3, 37.3]})
ONE_MAP = {"map_durations_min": [60], "map_periods_yr": [100]}
NORTH = [[57, 36.2], [59.8, 36.2], [59.8, 37.8], [57, 37.8], [57, 36.2]]


class Written:
    """A report as python-docx reads it."""

    def __init__(self, path):
        self.path, self.document = path, docx.Document(str(path))
        self.body = self.document.element.body
        self.text = unmarked(" ".join(map(words, self.body.xpath(".//w:p"))))

    def styled(self, style):
        return [words(p) for p in self.body.xpath(f"./w:p[w:pPr/w:pStyle/@w:val='{style}']")]

    def table(self, caption):
        (found,) = (
            p for p in self.body.xpath("./w:p[w:bookmarkStart]") if caption in unmarked(words(p))
        )
        return [[words(cell) for cell in row.tc_lst] for row in found.getnext().tr_lst]

    def part(self, name):
        with zipfile.ZipFile(self.path) as package:
            return package.read(name).decode()


def words(element):
    return "".join(text.text or "" for text in element.iter("{*}t")).replace("\u00a0", " ")


@pytest.fixture(scope="module")
def run(root, tmp_path_factory):
    """A study of the example's north, with a gross error and a decision, as it was just run."""
    geopandas = pytest.importorskip("geopandas")
    from shapely.geometry import Polygon

    data = root / "examples" / "data"
    stations, maxima = (pd.read_csv(data / f"simulated_{n}.csv") for n in ("stations", "maxima"))
    maxima = maxima[maxima.duration_min.isin([5, 15, 60, 120, 360, 1440])].copy()
    first = maxima.iloc[0]
    maxima.loc[
        (maxima.station_id == first.station_id) & (maxima.year == first.year), "depth_mm"
    ] *= 40
    decision = {"station_id": "SIM-11-006", "year": 2007, "decision": "drop", "reason": "نشتی <b>"}
    printed = {"site_id": "SIM-11-006", "duration_min": 30, "2": 8, "10": 13, "100": 20}
    boundary = geopandas.GeoDataFrame({"name": ["شمال"]}, geometry=[Polygon(NORTH)], crs=4326)
    return rr.run_study(
        stations,
        maxima,
        boundary=boundary,
        published_ddf=pd.DataFrame([printed]),
        decisions=pd.DataFrame([decision]),
        out=tmp_path_factory.mktemp("first") / "study",
        cell_size_m=4000,
        folds=2,
        simulations=20,
    )


@pytest.fixture(scope="module")
def folder(run, tmp_path_factory):
    return shutil.copytree(run.path.parent, tmp_path_factory.mktemp("moved") / "مطالعه")


@pytest.fixture(scope="module")
def english(folder, tmp_path_factory):
    out = tmp_path_factory.mktemp("english")
    Image.new("CMYK", (3000, 500)).save(out / "logo.jpg")
    cover = {"title": MARKUP, "client": "A & B", "author": "x" * 300, "logo": out / "logo.jpg"}
    rr.study_report(folder, out / "report.docx", SITES, **cover, **ONE_MAP)
    return Written(out / "report.docx")


@pytest.fixture(scope="module")
def persian(folder, tmp_path_factory):
    from rain_regions.core.cli import main

    out = tmp_path_factory.mktemp("persian")
    SITES[:1].assign(name_fa="مشهد").to_csv(out / "towns.csv", index=False)
    flags = {"model": folder, "sites": out / "towns.csv", "out": out / "گزارش.docx"}
    flags.update({"language": "fa", "page-digits": "persian", "checked-by": "رضایی"})
    flags.update({"map-durations": 60, "map-periods": 100})
    assert main(["report", *(f"--{name}={value}" for name, value in flags.items())]) == 0
    return Written(out / "گزارش.docx")


def test_its_numbers_are_those_of_estimate(english, folder):
    table = rr.open_study(folder).estimate(SITES[:1]).table

    def shown(caption):
        return [cell for row in english.table(caption)[1:] for cell in row[1:]]

    assert len(table) == 42
    assert shown("Design depth at Mashhad") == [f"{mm:.1f}" for mm in table.depth_mm]
    assert shown("probability depth at Mashhad") == [f"{mm:.1f}" for mm in table.expected_mm]
    bands = [f"{low:.1f}–{high:.1f}" for low, high in zip(table.lower_mm, table.upper_mm)]
    assert shown("band of the depth at Mashhad") == bands
    intensities = list(map(float, shown("intensity at Mashhad")))
    assert intensities == pytest.approx(table.intensity_mm_h.tolist(), abs=0.05, rel=0.005)
    depths = table.set_index(["duration_min", "return_period_yr"]).depth_mm
    overview = [f"{depths[minutes, years]:.1f}" for minutes in (60, 1440) for years in (10, 100)]
    assert english.table("Design depth at the sites")[1][3:] == overview


def test_a_sites_formula_gives_its_table_as_closely_as_it_says(english, folder):
    depths = rr.open_study(folder).estimate(SITES[:1]).table
    formula = r"i=([\d.]+) T([\d.]+)\(?t\+?([\d.]*?)\)?(0\.\d{4})"
    validity = r" The formula holds from (\d+) to (\d+) min.*? by ([\d.]+) % at most"
    k, m, b, n, shortest, longest, percent = (
        float(number or 0) for number in re.search(formula + validity, english.text).groups()
    )
    rows = depths[depths.duration_min.between(shortest, longest)]
    computed = k * rows.return_period_yr**m / (rows.duration_min + b) ** n
    largest = 100 * (computed / rows.intensity_mm_h - 1).abs().max()
    assert largest == pytest.approx(percent, abs=0.15)


def test_the_worked_example_can_be_followed_by_hand(english, folder):
    study = rr.open_study(folder)
    table = study.estimate(SITES[:1], durations_min=[30, 60], return_periods_yr=[10, 50]).table
    equations = study.estimate(
        SITES[:1], durations_min=[30, 60], return_periods_yr=[10, 50], method="equations"
    ).table
    steps = re.search(r"R\(30,50\)=([\d.]+)·([\d.]+)·([\d.]+)=([\d.]+)", english.text)
    bracket, g, index, depth = map(float, steps.groups())
    assert index == round(table.depth_mm[2], 1)
    assert bracket * g == pytest.approx(equations.depth_mm[1] / equations.depth_mm[2], rel=1e-3)
    assert depth == pytest.approx(bracket * g * index, abs=0.06)
    assert f"has {table.depth_mm[1]:.1f} mm" in english.text


def test_the_summary_is_of_the_area_and_not_of_the_network(english, run, folder):
    rasterio = pytest.importorskip("rasterio")
    with rasterio.open(folder / "index_depth.tif") as raster:
        cells = raster.read(1, masked=True)
    found = re.search(r"60 min runs from (\d+) to (\d+) mm, with a mean of ([\d.]+)", english.text)
    least, most, mean = map(float, found.groups())
    assert (least, most) == pytest.approx((cells.min(), cells.max()), abs=0.7)
    assert mean == pytest.approx(cells.mean(), abs=0.1)
    assert run.details.stations.mapped_index_mm.min() < least - 1
    in_area = set(rr.open_study(folder).saved("regions").region)
    assert in_area < set(run.details.equations.region)
    assert set(re.findall(r"Region (\w+): \d+ gauges", english.text)) == in_area
    gauges = run.gauges
    is_inside = gauges.lon.between(57, 59.8) & gauges.lat.between(36.2, 37.8)
    listed = {row[1] for row in english.table("The gauges of the area") if row[-1] == "yes"}
    assert listed == set(gauges.station_id[is_inside])


@pytest.mark.parametrize("code", ["en", "fa"])
def test_a_saved_study_tells_what_the_run_did(run, folder, code):
    area = area_results(run.model, [60], [10])

    def page(findings):
        subject = Subject(findings, area)
        builders = (summary_section, checks_section, regions_section)
        sections = [*(build(subject) for build in builders), *error_sections(subject)]
        blocks = [block for section in sections for block in section.every_block()]
        blocks = [block.caption if isinstance(block, Chart) else block for block in blocks]
        return Page("", [replace(summary_section(subject), blocks=blocks)]).html(language_of(code))

    ran, saved = Findings.of(run.details, run.notes), study_findings(rr.open_study(folder))
    assert page(saved) == page(ran)
    assert np.array_equal(saved.working.clustering.tree, ran.working.clustering.tree)


def test_it_has_the_checks_and_the_decisions(english):
    assert any("set aside" in row for row in english.table("The screen's findings"))
    assert "نشتی <b>" in english.table("Decisions on years and gauges")[1]
    assert english.table("What became of each table")[1][0] == "SIM-11-006"
    assert len(english.table("Trend of the annual maxima")) > 1
    assert "the equations differ from the spatial method" in english.text
    assert "simulated" in english.part("word/header1.xml")


def test_names_with_markup_stay_text(english):
    name = MARKUP.rstrip("\x07")
    assert english.styled("Title") == [name] and name in english.styled("Heading2")
    assert english.document.core_properties.title == name
    assert "A & B" in english.styled("CoverText")


def test_it_is_built_of_words_own_parts(english):
    body = english.body
    chapters = english.styled("Heading1")
    assert chapters[:4] == ["Summary", "The area and its gauges", "Checks of the data", "Method"]
    assert [line.split("\u2002")[-1] for line in english.styled("TOC1")] == chapters
    codes = [code.strip() for code in body.xpath(".//w:instrText/text()")]
    assert r'TOC \o "1-2" \h \z' in codes and "updateFields" in english.part("word/settings.xml")
    marks = body.xpath(".//w:fldChar/@w:fldCharType")
    assert marks.count("begin") == marks.count("end") == len(codes)
    targets = [code.split()[1] for code in codes if code.startswith("PAGEREF")]
    assert sorted(targets) == sorted(body.xpath(".//w:bookmarkStart/@w:name"))
    for kind in ("Table", "Figure"):
        captions = [text for text in english.styled("Caption") if text.startswith(kind)]
        numbers = [int(re.search(r"\d+", text)[0]) for text in captions]
        assert numbers == list(range(1, codes.count(rf"SEQ {kind} \* ARABIC") + 1))
    data = "./w:tbl[w:tblPr/w:tblStyle/@w:val='ReportTable']"
    assert len(body.xpath(f"{data}/w:tr[1]/w:trPr/w:tblHeader")) == len(body.xpath(data)) > 15
    assert " PAGE " in english.part("word/footer1.xml")
    used = {*body.xpath(".//w:pStyle/@w:val"), *body.xpath(".//w:tblStyle/@w:val")}
    assert used <= set(english.document.styles.element.xpath("./w:style/@w:styleId"))
    # Word refuses a file that names a prefix which it does not declare.
    assert "w15" in english.document.element.nsmap


def test_its_figures_are_sharp_and_are_saved_beside_it(english):
    files = sorted((english.path.parent / "report_pictures").iterdir())
    logo, *shapes = english.document.inline_shapes
    assert len(files) == len(shapes) > 6 and logo.width == pytest.approx(6 * logo.height, rel=0.01)
    for file, shape in zip(files, shapes):
        relation = shape._inline.graphic.graphicData.pic.blipFill.blip.embed
        assert english.document.part.related_parts[relation].blob == file.read_bytes()
        assert Image.open(io.BytesIO(file.read_bytes())).width / shape.width.inches > 240


def test_an_equation_is_office_math():
    tags = re.findall(
        r"<m:(f|d|sSup|sSub|nor)\b|<m:t[^>]*>([^<]*)", equation("τ_3 = (a/2)^-1 · MAP")
    )
    assert ["".join(tag) for tag in tags] == [
        *("sSub", "τ", "3", "=", "sSup", "d", "f", "a", "2", "−1", "·", "nor", "MAP"),
    ]


def test_persian_runs_from_right_to_left(persian):
    body = persian.body
    assert persian.document.styles.element.xpath("./w:style[@w:styleId='Normal']/w:pPr/w:bidi")
    assert body.xpath("./w:sectPr/w:bidi")
    assert not body.xpath("./w:tbl/w:tblPr[w:tblStyle/@w:val='ReportTable' and not(w:bidiVisual)]")
    assert not any(map(has_right_to_left, body.xpath(".//w:r[not(w:rPr/w:rtl)]/w:t/text()")))
    assert not re.search(r"[A-Za-z]", "".join(body.xpath(".//w:r[w:rPr/w:rtl]/w:t/text()")))
    assert "مشهد" in persian.styled("Heading2") and "رضایی" in persian.text


def test_persian_has_the_same_numbers_and_no_english(persian, english, folder):
    latin = str.maketrans("۰۱۲۳۴۵۶۷۸۹٫", "0123456789.")
    theirs = [row[1:] for row in persian.table("- بارش طرح در مشهد")[1:]]
    assert theirs[0][0] != theirs[0][0].translate(latin)
    ours = [row[1:] for row in english.table("Design depth at Mashhad")[1:]]
    assert [[cell.translate(latin) for cell in row] for row in theirs] == ours
    # An English reference and an equation run from left to right.
    prose = persian.body.xpath(".//w:p[not(w:pPr/w:bidi)]/w:r/w:t/text()")
    assert english_words(" ".join(prose)) == {rr.open_study(folder).origin.identity}


def test_a_range_keeps_its_order_and_needless_marks_go():
    def stretches(text):
        return re.findall(r"(<w:rtl/>)?(?:</w:rPr>)?<w:t [^>]*>([^<]*)", runs(text, True))

    rtl = "<w:rtl/>"
    assert stretches("تا \u200f\u200e2.5\u200e\u200f سال") == [
        (rtl, "تا "),
        ("", "2.5"),
        (rtl, " سال"),
    ]
    assert stretches("تا \u200e-2–5\u200e سال")[1] == ("", "\u200e-2–5\u200e")


@pytest.mark.parametrize("fixture", ["model_v1.json", "model_v2.json", "study_v3"])
def test_an_earlier_study_gets_a_report_that_says_what_it_lacks(root, tmp_path, fixture):
    study = rr.open_study(root / "tests" / "fixtures" / fixture)
    result = rr.study_report(study, tmp_path / "old.docx", SITES[:1], **ONE_MAP)
    assert result.table.depth_mm.tolist() == study.estimate(SITES[:1]).table.depth_mm.tolist()
    text, is_bare = Written(tmp_path / "old.docx").text, fixture.endswith(".json")
    assert ("lacks the checks" in text) == is_bare == ("lacks the checks" in " ".join(result.notes))
    assert ("Tests of the regions" in text) != is_bare


def test_without_sites_the_areas_gauges_stand_in(folder, tmp_path, monkeypatch):
    monkeypatch.setattr("rain_regions.core.study.report_sites.MOST_STAND_INS", 1)
    stale, own = (tmp_path / "a_pictures" / name for name in ("figure_99.png", "mine.png"))
    stale.parent.mkdir()
    for file in (stale, own, tmp_path / "a.docx"):
        file.write_bytes(b"earlier")
    result = rr.study_report(folder, tmp_path / "a.docx", **ONE_MAP)
    assert any("No sites were given" in note for note in result.notes)
    report = Written(tmp_path / "a.docx")
    gauges = [row for row in report.table("The gauges of the area") if row[-1] == "yes"]
    assert max(gauges, key=lambda row: int(row[-2]))[0] in report.styled("Heading2")
    assert own.exists() and not stale.exists()


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.setattr(report_files, "area_results", lambda *_: pytest.fail("work began"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"logo": "text.png"}, "logo text.png cannot be read"),
        ({"logo": "absent.png"}, "no file absent.png"),
        ({"out": "report.pdf"}, "with .docx"),
        ({"out": "text.png/report.docx"}, "Cannot write in"),
        ({"map-durations": "9999"}, "9999"),
        ({"return-periods": "2,3,4,5,6,7,8,9,10"}, "room for 8"),
    ],
)
def test_bad_input_is_refused_before_any_work(
    folder, cli, tmp_path, monkeypatch, no_work, flags, message
):
    monkeypatch.chdir(tmp_path)
    Path("text.png").write_text("no picture")
    given = {"model": folder, "out": "report.docx", **flags}
    status, error = cli("report", *(f"--{name}={value}" for name, value in given.items()))
    assert status == 2 and message in error
    assert [file.name for file in tmp_path.iterdir()] == ["text.png"]


def test_a_locked_or_edited_report_is_left_alone(english, folder, tmp_path, monkeypatch, no_work):
    out = Path(shutil.copy(english.path, tmp_path))
    with staging.Staging() as unused:
        report_files.ReportFiles.checked(out, None, unused)
    with monkeypatch.context() as windows, pytest.raises(InputError, match="open in another"):
        windows.setattr(staging, "locked", list)
        rr.study_report(folder, out)
    document = docx.Document(str(out))
    document.add_paragraph("A day's work.")
    document.save(str(out))
    with pytest.raises(InputError, match="has been edited"):
        rr.study_report(folder, out)
    assert "A day's work." in Written(out).text


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("UPDATE study SET value = '\"other\"' WHERE key = 'identity'", "from run other"),
        ("DROP TABLE region_tests", "lost its table region_tests"),
        ("UPDATE working SET value = '{'", "working .* is damaged"),
    ],
)
def test_a_damaged_folder_is_refused(folder, tmp_path, no_work, damage, message):
    copy = shutil.copytree(folder, tmp_path / "study")
    with closing(sqlite3.connect(copy / "study.gpkg")) as connection, connection:
        connection.execute(damage)
    with pytest.raises(InputError, match=message):
        rr.study_report(copy, tmp_path / "report.docx")


def test_without_python_docx_the_error_names_it(folder, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "docx", None)
    with pytest.raises(InputError, match="pip install python-docx"):
        rr.study_report(folder, tmp_path / "report.docx")


def test_report_html_leads_with_the_area_and_prints_its_folded_tables(english, folder):
    page = (folder / "report.html").read_text("utf-8")
    (ranges,) = (text for text in english.styled("BodyText") if text.startswith("Over the area"))
    assert page.index(ranges) < page.index("Regional equations</bdi></h2>")
    assert page.count('</details><div class="fold">') == page.count("<details>") > 3
    assert "@media screen { details:not([open]) + .fold" in page
