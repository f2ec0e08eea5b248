"""Nothing that a client reads stays English, and no data file changes with the language."""

import json
import re
import runpy
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import load_workbook

from rain_regions.core import __version__
from rain_regions.core.cli import main

found = runpy.run_path(Path(__file__).parents[1] / "english_words.py")
english_words, page_text = found["english_words"], found["page_text"]
PAGES = (".html", ".png", ".svg", "design_ddf.xlsx")
STYLE = ("--page-digits", "persian", "--page-years", "solar-hijri")


def run(*arguments):
    assert main([str(argument) for argument in arguments]) == 0


def study_and_sheet(records, kind, language):
    pytest.importorskip("rasterio")
    out, style = records / language / kind, STYLE if kind == "recorders" else ()
    run(
        *("study", "--stations", records / "stations.csv", "--maxima", records / f"{kind}.csv"),
        *("--cell-size", 25_000, "--simulations", 20, "--folds", 2 * (kind == "recorders")),
        *("--out", out, "--language", language, *style),
    )
    future = (
        ("--scenario", "ssp245", "--year", 2050) if kind == "daily" else ("--partial-duration",)
    )
    run(
        *("design-sheet", "--model", out, "--point", "55,34", "--name", "کال", "--area", 30),
        *("--areal-reduction", "tp29", *future, "--out", out, "--language", language, *style),
    )
    return out


@pytest.fixture(scope="module")
def records(root, tmp_path_factory):
    """The example, with faults that bring out the usual notes."""
    folder, data = tmp_path_factory.mktemp("languages"), root / "examples" / "data"
    stations, maxima = (pd.read_csv(data / f"simulated_{n}.csv") for n in ("stations", "maxima"))
    stations.loc[1, "map_mm"] = stations.loc[2, ["lon", "lat"]] = None
    stations.to_csv(folder / "stations.csv", index=False)
    maxima = maxima[maxima.duration_min.isin([10, 60, 1440])].copy()
    maxima.loc[maxima.index[:3], "depth_mm"] *= 40
    maxima.to_csv(folder / "recorders.csv", index=False)
    daily = maxima[maxima.duration_min == 1440].drop(columns="step_min", errors="ignore")
    daily.to_csv(folder / "daily.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def persian(records):
    return {kind: study_and_sheet(records, kind, "fa") for kind in ("recorders", "daily")}


@pytest.mark.parametrize("kind", ["recorders", "daily"])
def test_no_english_is_left(persian, kind):
    pages = {file.name: file.read_text("utf-8") for file in persian[kind].glob("*.html")}
    assert len(pages) == 4
    # The values of the settings are what one types to repeat the study.
    before, settings, after = re.split(r"(?s)(<td[^>]*><bdi>نسخه.*?</table>)", pages["report.html"])
    pages["report.html"] = (
        before + "".join(re.findall(r"(?m)^(?:<tr>)?(<td.*?</td>)", settings)) + after
    )
    # The study's name and identity are no words of a language.
    identity = json.loads((persian[kind] / "model.json").read_bytes())["origin"]["identity"]
    texts = {
        name: re.sub(f"{identity}|{kind}(?!.csv)", "", page_text(page))
        for name, page in pages.items()
    }
    for name, markup in pages.items():
        assert '<html lang="fa" dir="rtl">' in markup and "هجری شمسی" in markup, name
        assert "بازبینی نکرده" in markup and "شبیه‌سازی شده است" in markup, name
    data = json.loads(re.search(r'application/json">(.*?)</script>', pages["atlas.html"])[1])
    lines = data["cautions"]["lines"]
    shown = " ".join(
        [*data["words"].values(), *(f"{at['text']} {at['sentences']}" for at in lines)]
    )
    gauges = json.loads(re.search(r'application/json">(.*?)</script>', pages["gauges.html"])[1])
    reasons = gauges["tables"]["findings"]["texts"]["reason"]
    reasons += gauges["tables"]["discordancy"]["texts"]["why"]
    shown = " ".join([shown, *gauges["words"].values(), *gauges["terms"].values(), *reasons])
    texts["script"] = re.sub(r"\{\w+\}", "", shown)
    workbook = found["workbook_text"](persian[kind] / "design_ddf.xlsx")
    texts["workbook"] = re.sub(f"{identity}|{kind}", "", workbook)
    texts["report.html"] = re.sub(r"\b[0-9a-f]{64}\b", "", texts["report.html"])
    assert {(name, word) for name, text in texts.items() for word in english_words(text)} == set()
    assert load_workbook(persian[kind] / "design_ddf.xlsx").active.sheet_view.rightToLeft
    # The atlas's download is a data file.
    assert "nearest gauge" in lines[0]["warning"]


def prose(markup):
    """Paragraphs, captions, headings and lists; no cell of a table, and no equation."""
    parts = re.findall(
        r"(?s)<(p|li|h\d|th|caption|figcaption|summary|dd)\b[^>]*>(.*?)</\1>", markup
    )
    return "\n".join(page_text(text) for _, text in parts)


@pytest.mark.parametrize("kind", ["recorders", "daily"])
def test_no_column_name_or_id_stands_in_prose(persian, kind):
    for page in persian[kind].glob("*.html"):
        # A file's name, and a heading that is quoted from the user's own file.
        text = re.sub(r"[\w-]+\.[a-z]+|'\w+'", "", prose(page.read_text("utf-8")))
        assert len(text) > 300
        assert re.findall(r"[a-z]+_[a-z_]+|--[a-z]+|\b(?:lon|lat|tp29|ssp245)\b", text) == []
        assert re.findall(r"\w, \w+", text) == [], page.name


def test_a_rerun_keeps_the_digits_and_years_and_can_name_a_checker(persian, tmp_path):
    given = ("--like", persian["recorders"], "--folds", 0, "--checked-by", "<b>رضایی")
    run("study", *given, "--out", tmp_path)
    for name in ("report.html", "gauges.html", "changes.html", "atlas.html"):
        markup = (tmp_path / name).read_text("utf-8")
        assert "&lt;b&gt;رضایی" in markup and "بازبینی نکرده" not in markup, name
        text = prose(markup).replace(__version__, "")
        assert re.search("[۰-۹]", text) and re.findall(r"[0-9]\.[0-9]+", text) == [], name
    assert re.search(r"۱۳\d\d–\d\d", prose((tmp_path / "report.html").read_text("utf-8")))
    assert not re.search("[۰-۹]", (tmp_path / "ddf.csv").read_text("utf-8"))


def contents(file):
    if file.suffix == ".xlsx":
        return [list(sheet.values) for sheet in load_workbook(file)]
    if file.name == "model.json":
        return re.sub('"language": ".."', "", file.read_text("utf-8"))
    if file.suffix != ".gpkg":
        return file.read_bytes()
    with closing(sqlite3.connect(file)) as database:
        tables = [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
        return {name: database.execute(f"SELECT * FROM {name}").fetchall() for name in tables}


def test_english_and_persian_give_the_same_data_and_as_many_cautions(records, persian):
    english, other = study_and_sheet(records, "daily", "en"), persian["daily"]
    names = sorted(file.name for file in english.iterdir())
    assert names == sorted(file.name for file in other.iterdir())
    data = [name for name in names if not name.endswith(PAGES)]
    assert len(data) > 15
    for name in data:
        assert contents(english / name) == contents(other / name), name
    for page in english.glob("*.html"):
        ours, theirs = page.read_text("utf-8"), (other / page.name).read_text("utf-8")
        assert ours.count("<li>") == theirs.count("<li>")
        assert "<li>" in ours or page.name == "gauges.html"
        assert re.findall('<td class="n">.*?<', ours) == re.findall('<td class="n">.*?<', theirs)
        text = page_text(ours)
        for short in set(re.findall(r"\b(MAP|DDF|IDF)\b", text)):
            # On a sheet the numbers come first, and the key last.
            is_first = text.index(short) == text.index(f"{short}: ")
            assert is_first or page.name.startswith("sheet_"), (page.name, short)
    numbers = [
        [
            cell
            for sheet in contents(folder / "design_ddf.xlsx")
            for row in sheet
            for cell in row
            if isinstance(cell, float)
        ]
        for folder in (english, other)
    ]
    assert numbers[0] == numbers[1] != []


def test_a_persian_sheet_is_replaced_by_the_next_run(persian):
    from rain_regions.core.folders.sheets import files_to_replace

    assert "sheet_001_کال.html" in files_to_replace(persian["daily"])
