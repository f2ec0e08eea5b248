"""The real QGIS desktop under Xvfb, with Windows's locks on open files. See `desktop/`."""

import json
import os
import re
import runpy
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsApplication
from qgis.PyQt.QtGui import QImage

from rain_regions.scripts.build_zip import build_zip

SCENES = Path(__file__).with_name("desktop")
# Without these QGIS would look for news and for plugins on the internet.
OFFLINE = """[test]
offline=true
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
httpsfeedqgisorg\\disabled=true
[app]
news-feed\\disabled=true
plugin_installer\\checkOnStart=false
[plugin-manager]
automatically-check-for-updates=false
"""
# Only so that a desktop which hangs ends in a failure.
GIVE_UP_S = 900


@pytest.fixture
def play(tmp_path):
    """Start the desktop with a profile of this test's own, play a scene, and give what it saw."""
    build_zip(tmp_path)
    # QGIS names its settings file after itself: QGIS3.ini or QGIS4.ini.
    name = f"{QgsApplication.QGIS_APPLICATION_NAME}.ini"
    settings = tmp_path / "profiles" / "default" / "QGIS" / name
    settings.parent.mkdir(parents=True)
    settings.write_text(OFFLINE)
    (tmp_path / "temp").mkdir()
    environment = {
        **{k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "QGIS_"))},
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "HOME": str(tmp_path),
        "TMPDIR": str(tmp_path / "temp"),
        "QT_QPA_PLATFORM": "xcb",
        "SCENES": str(SCENES),
        "SCENE_FOLDER": str(tmp_path),
    }
    command = ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24", "qgis", "--nologo"]
    command += ["--noversioncheck", "--profiles-path", tmp_path, "--code", SCENES / "driver.py"]

    def start(scene):
        log, errors = tmp_path / f"{scene}.log", tmp_path / "errors.txt"
        with log.open("w") as output:
            desktop = subprocess.Popen(
                command,
                env={**environment, "SCENE": scene},
                cwd=tmp_path,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
            try:
                desktop.wait(GIVE_UP_S)
            finally:
                if desktop.poll() is None:
                    os.killpg(desktop.pid, signal.SIGKILL)
        assert not errors.exists(), errors.read_text("utf-8")
        assert desktop.returncode == 0 and "Traceback" not in log.read_text(), log.read_text()
        return json.loads((tmp_path / f"{scene}.json").read_text())

    return start


def pixels(path):
    image = QImage(str(path))
    return np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8).astype(int)


def test_install_run_click_rerun_print_save_and_reopen(play, root, tmp_path):
    stations = pd.read_csv(root / "examples" / "data" / "simulated_stations.csv", dtype=str)
    eastern = stations[stations.lat.astype(float) > 34.5]
    eastern.assign(lon=eastern.lon.astype(float) + 6).to_csv(
        tmp_path / "eastern_stations.csv", index=False
    )
    seen = play("first_session")
    assert {"Manual", "Regional Study…", "Click for Design Rainfall"} <= set(seen["menu"])
    assert "stations" in seen["offered"]["STATIONS"] and "maxima" in seen["offered"]["MAXIMA"]
    assert set(seen["reports"]) == {
        "Changes from the study that was in the folder",
        "Report: Regional study",
        "Atlas of the study",
        "Records of the study's gauges",
        "Report: Design sheet",
    }

    lon, lat = re.match(r"Longitude (.*)°, latitude (.*)°", seen["clicked"]).groups()
    assert (float(lon), float(lat)) == pytest.approx((59.3, 36.2), abs=0.05)
    assert "Intensity (mm/h)" in seen["clicked"] and "simulated" in seen["clicked"]
    assert "Extrapolated" not in seen["clicked"] and "Extrapolated" in seen["after_rerun"]
    assert "Simulated catchment" in seen["sheet"]
    storm = (tmp_path / "sheet" / "swmm.inp").read_text("utf-8")
    assert "[TIMESERIES]" in storm and "2050" in storm and "catchment" in storm
    assert seen["tool_after_closing"] != "ClickTool"

    first, second = seen["first"], seen["second"]
    kept = {name.replace(" (out of date)", ""): layer["id"] for name, layer in second.items()}
    assert {name: layer["id"] for name, layer in first.items()} == kept
    depth = "10-year 60-minute depth (simulated)"
    assert (first[depth]["crs"], second[depth]["crs"]) == ("EPSG:32640", "EPSG:32641")
    assert first[depth]["legend"] != second[depth]["legend"]
    of_study = [name for name in second if name.endswith("(simulated)")]
    assert len(of_study) == 5
    for name in of_study:
        assert second[name]["lon"] == pytest.approx(first[name]["lon"] + 6, abs=1), name
    assert seen["outdated"] == ["Provincial map (out of date)"]
    assert "OUT OF DATE" in " ".join(seen["outdated_words"])
    assert len(seen["saved"]) == len(second) + 3 and "OUT OF DATE" not in " ".join(seen["words"])
    printed = [(seen["first_words"], seen["first_depths"]), (seen["words"], seen["depths"])]
    for words, (identity, least, greatest) in printed:
        assert f"from {least:.1f} to {greatest:.1f} mm" in " ".join(words)
        assert f"run {identity}" in " ".join(words)
    assert abs(seen["first_depths"][2] - seen["depths"][2]) > 1
    assert f"Gauges in the area: {len(eastern)}." in " ".join(seen["words"])
    assert (tmp_path / "map.pdf").stat().st_size > 10_000

    shutil.rmtree(tmp_path / "temp")
    (tmp_path / "temp").mkdir()
    again = play("next_session")
    assert "Extrapolated" in again.pop("clicked")
    assert (again.pop("left"), again.pop("marks_removed")) == ([], 1)
    assert again == {"loaded": True, "layers": seen["saved"], "words": seen["words"]}
    before, after = pixels(tmp_path / "saved.png"), pixels(tmp_path / "reopened.png")
    assert before.std() > 20 and np.abs(before - after).mean() < 0.1


def test_a_bad_year_is_taken_out_in_six_clicks_and_stays_out(play, root, tmp_path):
    data, gauge, year = root / "examples" / "data", "SIM-11-003", 2005
    shutil.copy(data / "simulated_stations.csv", tmp_path / "stations.csv")
    maxima = pd.read_csv(data / "simulated_maxima.csv").query("duration_min in (15, 60, 1440)")
    maxima.loc[(maxima.station_id == gauge) & (maxima.year == year), "depth_mm"] *= 3
    maxima.to_csv(tmp_path / "maxima.csv", index=False)
    given = (tmp_path / "maxima.csv").read_bytes()
    seen = play("without_a_bad_year")
    assert seen["clicks"] == ["tool", "gauge", "year", "apply", "run", "close"]
    (decision,) = seen["decisions"]
    made = [decision[column] for column in ("station_id", "year", "decision", "applied")]
    assert made == [gauge, year, "drop", "yes"] and decision["reason"] and decision["date"]
    before = pd.DataFrame(seen["before"]).query("site_id == @gauge")
    after = pd.DataFrame(seen["after"]).query("site_id == @gauge")
    assert seen["trial"]["before_mm"] == pytest.approx(before.depth_mm.tolist(), abs=0.01)
    assert seen["trial"]["after_mm"] == pytest.approx(after.depth_mm.tolist(), rel=0.02)
    assert after.depth_mm.max() < 0.95 * before.depth_mm.max()
    assert seen["shown_run"] == after.study_run.iloc[0] != before.study_run.iloc[0]
    assert not seen["still_pending"]
    assert seen["marked"] != "consistent" and seen["marked_after"] == "consistent"
    assert (seen["after_second"], seen["decisions_after_second"]) == (seen["after"], [decision])
    assert (tmp_path / "maxima.csv").read_bytes() == given


def test_foreign_tables_take_under_ten_clicks_and_then_need_no_flag(play, root, tmp_path):
    foreign = runpy.run_path(Path(__file__).with_name("foreign_tables.py"))
    maxima = foreign["write_maxima_workbook"](tmp_path / "yagis.xlsx")
    stations = tmp_path / "istasyonlar.csv"
    foreign["foreign_stations"]().to_csv(stations, index=False, sep=";", decimal=",")
    days = pd.read_csv(root / "examples/data/simulated_daily_observed.csv").head(2191)
    tenths = pd.DataFrame({"date": days.time, "rain": (10 * days.precip_mm).round().astype(int)})
    for name in ("tips.csv", "more_tips.csv"):
        tenths.to_csv(tmp_path / name, index=False)
    seen = play("foreign_tables")
    opening = ["Plugins", "Rain Regions", "Import", "file", "file"]
    assert seen["maxima"] == [*opening, "save"]
    assert seen["stations"] == [*opening, "column", "role", "save"]
    assert seen["offered"] == [["istasyonlar", True], ["yagis", False]]
    mended = {"kind": "series", "units": "0.1mm", "missing_codes": ["888"]}
    assert seen["step"] == seen["model"] == {**mended, "clicks": ["offer", "remedy", "save"]}
    assert seen["left"] == [False, False]

    def depths_by_command(stations, maxima, out):
        command = [sys.executable, "-m", "rain_regions.core.cli", "study", f"--out={out}"]
        command += [f"--stations={stations}", f"--maxima={maxima}"]
        command += ["--cell-size=10000", "--folds=0", "--simulations=20"]
        done = subprocess.run(command, cwd=plugins, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return pd.read_csv(out / "ddf.csv").depth_mm.tolist(), done.stderr

    (plugins := tmp_path / "library").mkdir()
    (plugins / "rain_regions").symlink_to(root)
    for name in ("stations", "maxima"):
        foreign[f"true_{name}"]().to_csv(tmp_path / f"{name}.csv", index=False)
    depths, notes = depths_by_command(stations, maxima, tmp_path / "command")
    assert notes.count("Read with the choices saved in") == 2
    plain, _ = depths_by_command(
        *(tmp_path / f"{n}.csv" for n in ("stations", "maxima")), tmp_path / "plain"
    )
    in_qgis = pd.read_csv(tmp_path / "study" / "ddf.csv").depth_mm.tolist()
    assert depths == pytest.approx(plain, abs=0.02) and depths == pytest.approx(in_qgis, abs=0.02)


def test_a_model_built_in_the_modelers_dialogs_runs_from_study_to_map(play, tmp_path):
    seen = play("own_model")
    words = " ".join(seen["words"])
    assert seen["problems"] == []
    assert "100-year return period" in words and "Cross-validated error" in words
    assert re.search(r"Gauges in the area: \d", words) and "not marked" not in words
    assert len(re.findall(rb"/MediaBox", (tmp_path / "model.pdf").read_bytes())) == 2


def test_coordinate_systems_outlive_the_threads_of_background_runs(play):
    seen = play("crs_after_threads_end")
    assert len(seen) == 10
    # The map always runs on the main thread, and so does a QGIS model in QGIS 3.22.
    for name in seen.keys() - {"map", "model", "mixed model"}:
        assert seen[name]["threads"] == 1, name
    assert {name: step["without_wkt"] for name, step in seen.items() if step["without_wkt"]} == {}
    for name, step in seen.items():
        # 59.3° E, 36.2° N in metres, by GDAL's gdaltransform.
        assert step["reprojected"]["EPSG:32640"] == pytest.approx([706_786, 4_008_584], abs=1), name
