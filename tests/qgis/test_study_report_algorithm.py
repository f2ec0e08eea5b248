"""The Word report as an algorithm."""

import zipfile

import pytest
from qgis.core import QgsProcessingException

from rain_regions.core.study.study import open_study

pytest.importorskip("docx")


def test_a_report_takes_one_dialog(run, root, study_folder, tmp_path):
    catchment = root / "examples" / "data" / "simulated_catchment.geojson"
    place = {"MODEL": study_folder / "model.json", "SITES": catchment}
    cover = {"TITLE": "Drains <A>", "LOGO": root / "rain_regions_plugin" / "icon.png"}
    made = run("studyreport", **place, **cover, MAP_PERIODS="10", OUTPUT=tmp_path / "study.docx")
    with zipfile.ZipFile(made["OUTPUT"]) as package:
        text = package.read("word/document.xml").decode()
    depths = run.table(run("estimate", **place)["OUTPUT"]).depth_mm
    assert all(f">{depth:.1f}<" in text for depth in depths) and "Drains &lt;A&gt;" in text
    assert open_study(study_folder).origin.identity in text
    assert (tmp_path / "study_pictures" / "figure_01.png").is_file()
    assert any("simulated" in warning for warning in run.log.warnings)


def test_an_open_report_or_a_bad_logo_stops_the_run(run, study_folder, tmp_path):
    model, out = study_folder / "model.json", tmp_path / "study.docx"
    (logo := tmp_path / "logo.png").write_text("no picture")
    with pytest.raises(QgsProcessingException, match=r"cannot be read \('Logo for the cover'\)"):
        run("studyreport", MODEL=model, LOGO=logo, OUTPUT=out)
    with out.open("w"), pytest.raises(QgsProcessingException, match="open in another program"):
        run("studyreport", MODEL=model, OUTPUT=out)
    assert set(tmp_path.iterdir()) == {logo, out}
