"""Choices that are saved for a table serve every later reading, and the preview shows them."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rain_regions as rr
from rain_regions.core.errors import InputError
from rain_regions.core.tables import saved_choices
from rain_regions.core.tables.importing import import_records
from rain_regions.core.tables.options import ReadOptions
from rain_regions.core.tables.preview import preview, save_choices
from rain_regions.core.tables.reading import read_maxima, read_series, read_sites, read_stations

TURKISH = "Yıl,İstasyon,30 dk,24 saat\n" + "".join(
    f"{2000 + year},{name},{110 + 7 * year},{400 + 31 * year}\n"
    for name in "AB"
    for year in range(6)
)
CHOICES = ReadOptions(
    columns={"year": "Yıl", "station_id": "İstasyon", "30 min": "30 dk", "24 h": "24 saat"},
    units="0.1mm",
)


@pytest.fixture(autouse=True)
def own_settings(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("settings")
    for name in ("XDG_CONFIG_HOME", "APPDATA"):
        monkeypatch.setenv(name, str(folder))
    return folder / "rain-regions"


@pytest.fixture
def file(tmp_path):
    (tmp_path / "داده").mkdir()
    path = tmp_path / "داده" / "yağış.csv"
    path.write_text(TURKISH, encoding="utf-8")
    return path


def largest(path, *options):
    return read_maxima(path, *options).table.depth_mm.max()


def test_saved_choices_are_used_and_named_also_after_a_move(file, tmp_path):
    with pytest.raises(InputError):
        read_maxima(file)
    saved = rr.save_choices(file, CHOICES)
    assert saved == file.with_name("yağış.csv.reading.json")
    assert "İstasyon" in saved.read_text(encoding="utf-8")
    moved = Path(shutil.move(file.parent, tmp_path / "elsewhere")) / file.name
    result = read_maxima(moved)
    assert result.table.depth_mm.max() == 55.5
    assert any("saved in yağış.csv.reading.json" in n and "0.1mm" in n for n in result.notes)
    assert import_records([moved]).kind == "maxima"


def test_each_table_of_a_study_has_its_own_choices(cli, tmp_path):
    example = rr.load_example()
    stations, maxima = pd.read_csv(example.stations), pd.read_csv(example.maxima)
    stations = stations[["station_id", "lat", "lon", "map_mm"]]
    maxima = maxima[["station_id", "year", "duration_min", "depth_mm"]]
    stations.to_csv(tmp_path / "s.csv", index=False)
    maxima.to_csv(tmp_path / "m.csv", index=False)
    stations.set_axis(["Код", "Широта", "Долгота", "Норма"], axis=1).to_excel(
        tmp_path / "s.xlsx", index=False
    )
    in_cm = maxima.assign(depth_mm=maxima.depth_mm / 10)
    in_cm.set_axis(["Пост", "Год", "Мин", "Слой"], axis=1).to_excel(
        tmp_path / "m.xlsx", index=False
    )
    columns = dict(zip(stations, "1234"))
    rr.save_choices(tmp_path / "s.xlsx", ReadOptions(columns=columns), "stations")
    rr.save_choices(tmp_path / "m.xlsx", ReadOptions(units="cm", columns=dict(zip(maxima, "1234"))))
    depths = []
    for ending in ("csv", "xlsx"):
        files = [tmp_path / f"{name}.{ending}" for name in "sms"]
        flags = [
            word for pair in zip(("--stations", "--maxima", "--sites"), files) for word in pair
        ]
        status, log = cli("estimate", *flags, "--out", tmp_path / "out.csv")
        assert status == 0 and ("m.xlsx.reading.json" in log) == (ending == "xlsx"), log
        depths.append(pd.read_csv(tmp_path / "out.csv").set_index("site_id").depth_mm)
    pd.testing.assert_series_equal(*depths, rtol=1e-3)


def test_choices_of_the_first_format_still_read():
    result = read_maxima(Path(__file__).parents[1] / "fixtures/saved_choices/simulated_maxima.csv")
    assert result.table.iloc[-1, :4].tolist() == ["B", 2005, 1440, 55.5]


def test_they_hold_over_a_runs_setting_and_say_so(file):
    rr.save_choices(file, CHOICES)
    result = read_maxima(file, ReadOptions(units="in", missing_codes=("555",)))
    assert result.table.depth_mm.max() == pytest.approx(52.4)
    assert any("hold over the run's Rain units." in note for note in result.notes)


def test_a_folders_choices_serve_the_files_with_the_same_headers(file):
    rr.save_choices(file, replace(CHOICES, units="mm"))
    assert rr.save_choices(file, CHOICES, for_folder=True).name == "folder.reading.json"
    like, other = file.with_name("like.csv"), file.with_name("other.csv")
    like.write_text(TURKISH.replace("555", "600"), encoding="utf-8")
    other.write_text("year,24 h\n2001,31.5")
    assert (largest(file), largest(like), largest(other)) == (55.5, 60, 31.5)
    assert any("were not used" in note for note in read_maxima(other).notes)
    rr.save_choices(like, replace(CHOICES, units="0.2mm"))
    assert (largest(file), largest(like)) == (55.5, 120)


def test_choices_for_other_headers_stop_but_a_new_last_column_does_not(file):
    rr.save_choices(file, CHOICES)
    file.write_text(TURKISH.replace("24 saat", "24 saat,Not"), encoding="utf-8")
    assert largest(file) == 55.5
    file.write_text("year,24 h\n2001,31.5")
    with pytest.raises(InputError, match=r"reading\.json no longer fit.*Yıl.*year"):
        read_maxima(file)
    save_choices(file, preview(file))
    assert largest(file) == 31.5


def test_a_read_only_folder_has_its_choices_among_the_users_settings(
    file, own_settings, monkeypatch
):
    rr.save_choices(file, replace(CHOICES, units="mm"))
    write = Path.write_text

    def refusing(path, *args, **more):
        if path.parent == file.parent:
            raise PermissionError(13, "Permission denied")
        return write(path, *args, **more)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_text", refusing)
        saved = rr.save_choices(file, CHOICES)
    assert saved.parent == own_settings and largest(file) == 55.5
    assert any(str(saved) in note for note in read_maxima(file).notes)
    rr.save_choices(file, replace(CHOICES, units="0.2mm"))
    assert not saved.exists() and largest(file) == 111


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:-20], "cannot be read"),
        (lambda text: text.replace("0.1mm", "furlongs"), "units must be one of"),
        (lambda text: text.replace('"units"', '"colour"'), "no setting colour"),
        (lambda text: text.replace('"maxima"', '"cats"'), "kind 'cats'"),
        (lambda text: "[]", "cannot be read"),
    ],
)
def test_a_damaged_file_stops_and_can_be_saved_over(file, change, cause):
    saved = rr.save_choices(file, CHOICES)
    saved.write_text(change(saved.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_maxima(file)
    assert preview(file).headers[0] == "Yıl"
    rr.save_choices(file, CHOICES)
    assert largest(file) == 55.5


def test_the_file_of_a_later_version_is_neither_read_nor_replaced(file):
    saved = rr.save_choices(file, CHOICES)
    later = {**json.loads(saved.read_bytes()), "format_version": saved_choices.FORMAT_VERSION + 1}
    saved.write_text(json.dumps(later))
    for act in (read_maxima, lambda path: rr.save_choices(path, CHOICES)):
        with pytest.raises(InputError, match="later version"):
            act(file)


def test_a_file_that_notepad_saved_is_read(file):
    saved = rr.save_choices(file, CHOICES)
    saved.write_text(saved.read_text(encoding="utf-8"), encoding="utf-8-sig")
    assert largest(file) == 55.5


def test_nothing_is_saved_for_a_table_that_does_not_read(file):
    with pytest.raises(InputError):
        rr.save_choices(file, ReadOptions(), "maxima")
    assert list(file.parent.iterdir()) == [file]


def test_two_sheets_of_one_workbook_keep_their_own_choices(file, tmp_path):
    book = tmp_path / "book.xlsx"
    with pd.ExcelWriter(book) as writer:
        places = {"Kod": ["A", "B"], "Enlem": [39.93, 41.01], "Boylam": [32.86, 28.97]}
        pd.DataFrame(places).to_excel(writer, sheet_name="Yerler", index=False)
        pd.read_csv(file).to_excel(writer, sheet_name="Yağış", index=False)
    shown = preview(book, "stations")
    assert shown.sheets == ("Yerler", "Yağış") and shown.options.sheet == "Yerler"
    for at, role in ((1, "lat"), (2, "lon")):
        shown = preview(book, "stations", shown.with_role(at, role))
    save_choices(book, shown)
    shown = preview(book, "maxima")
    assert shown.options.sheet == "Yağış"
    save_choices(book, preview(book, "maxima", replace(shown.options, units="0.1mm")))
    assert largest(book) == 55.5 and read_stations(book).table.lon.tolist() == [32.86, 28.97]
    assert read_sites(book).table.site_id.tolist() == ["A", "B"]


def test_a_second_layer_or_sheet_does_not_get_the_choices_of_the_first(file, tmp_path):
    book, table = tmp_path / "book.xlsx", pd.DataFrame({"year": [2001], "24 h": [31.5]})
    table.to_excel(book, sheet_name="A", index=False)
    rr.save_choices(book, ReadOptions(units="cm"))
    with pd.ExcelWriter(book, mode="a") as writer:
        table.to_excel(writer, sheet_name="B", index=False)
    assert (largest(book), largest(book, ReadOptions(sheet="B"))) == (315, 31.5)


def test_an_output_does_not_inherit_the_choices_of_the_file_that_it_replaces(cli, tmp_path):
    file = tmp_path / "maxima.csv"
    file.write_text("station_id,year,duration_min,depth_mm\nA,2001,1440,315")
    saved = rr.save_choices(file, ReadOptions(units="0.1mm"))
    assert cli("annual-maxima", "--series", rr.load_example().series, "--out", file)[0] == 0
    assert not saved.exists() and largest(file) == pd.read_csv(file).depth_mm.max()


def test_the_preview_fills_in_the_roles_that_a_run_would_only_offer(file):
    shown = preview(file)
    assert (shown.kind, shown.roles) == ("maxima", ("year", "station_id", "30 min", "24 h"))
    assert sorted(shown.guessed) == [0, 1, 2, 3] and shown.found["header_row"] == "1"
    assert shown.rows[0] == ("2000", "A", "110", "400") and "tenths" in shown.stop.problem
    shown = preview(file, "maxima", shown.options.with_changes(shown.stop.remedies[0].changes))
    assert shown.outcome.facts[:2] == ("2 stations", "2000–2005")
    assert shown.outcome.largest[0][2] == 55.5
    without = preview(file, "maxima", shown.with_role(2, ""))
    assert without.roles[2] == "" and "durations of 1440 min" in without.outcome.gist
    assert preview(file, "maxima", without.with_role(2, "1 h")).roles[2] == "1 h"


@pytest.mark.parametrize("order", [["Sal", "Ruz"], ["Ruz", "Sal"]])
def test_a_solar_hijri_water_year_begins_in_mehr_wherever_its_column_stands(order):
    page = pd.DataFrame({"Sal": "1397-98", "Ruz": range(1, 30)})[order]
    page = page.assign(**dict.fromkeys((f"v{letter}" for letter in "abcdefghijkl"), 0.0))
    page.loc[0, "va"] = 12.5
    options = ReadOptions(columns={"year": "Sal", "day": "Ruz"}, layout="water-months")
    (record,) = read_series(page, options).series
    assert record.start[record.precip_mm > 0].tolist() == [pd.Timestamp("2018-09-23")]


def test_a_chosen_layout_reads_a_page_whose_months_are_not_known(tmp_path):
    days = pd.date_range("2001-01-01", "2002-12-31")
    random = np.random.default_rng(0)
    rain = ((random.random(730) < 0.3) * random.gamma(0.7, 9, 730)).round(1)
    page = pd.Series(rain, [days.year, days.day, days.month]).unstack()
    page.columns = [
        "Oca",
        "Şub",
        "Mrt",
        "Nis",
        "Mys",
        "Haz",
        "Tem",
        "Ağu",
        "Eyl",
        "Eki",
        "Kas",
        "Ara",
    ]
    page.rename_axis(["Yıl", "Gün"]).to_csv(tmp_path / "page.csv")
    with pytest.raises(InputError, match=r'--layout\) set to "months"'):
        read_series(tmp_path / "page.csv")
    shown = preview(tmp_path / "page.csv")
    assert shown.roles == ("year", "day", *["across"] * 12) and shown.found["layout"] == "months"
    save_choices(tmp_path / "page.csv", shown)
    assert read_series(tmp_path / "page.csv").table.precip_mm.tolist() == rain.tolist()


@pytest.mark.parametrize(
    ("name", "encoding"), [("a.csv", "utf-16"), ("a.csv.gz", "utf-8"), ("a.zip", "utf-8")]
)
def test_the_preview_of_a_large_file_reads_its_start(tmp_path, monkeypatch, name, encoding):
    monkeypatch.setattr("rain_regions.core.tables.preview.SAMPLE_BYTES", 20_001)
    table = pd.read_csv(rr.load_example().series)[["time", "precip_mm"]]
    table.to_csv(tmp_path / name, index=False, encoding=encoding)
    shown = preview(tmp_path / name)
    assert 300 < shown.sampled_rows < 2000
    assert shown.outcome.largest[0][2] == table.precip_mm[: shown.sampled_rows].max()
    whole = preview(tmp_path / name, whole=True)
    assert whole.sampled_rows == 0 and whole.outcome.largest[0][2] == table.precip_mm.max()


@pytest.mark.parametrize(
    "content", [b"", b"%PDF-1.4", b"one\n", b"a,b\n1,2,3,4\n", b"\x00\x01\x02"]
)
def test_the_preview_of_anything_else_has_a_stop(tmp_path, content):
    (tmp_path / "a.csv").write_bytes(content)
    shown = preview(tmp_path / "a.csv")
    assert shown.stop.path == tmp_path / "a.csv" and shown.outcome is None
