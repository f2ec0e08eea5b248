"""The gauges' page as a result in QGIS."""

from pathlib import Path


def test_a_revised_study_offers_its_gauges_page(run, study_folder, tmp_path):
    results = run("studyagain", LIKE=study_folder, OUTPUT_FOLDER=tmp_path, LOAD_LAYERS=False)
    assert Path(results["GAUGE_PAGES"]) == tmp_path / "gauges.html"
    assert "SIM-11-046" in (tmp_path / "gauges.html").read_text("utf-8")
