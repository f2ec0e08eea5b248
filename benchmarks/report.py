"""The Word report of Khorasan with 13 towns, beside the time of its study."""

from __future__ import annotations

import resource
import tempfile
from pathlib import Path

from .measure import DATA, command_cost, has_data, show

TOWNS = """name,name_fa,lon,lat
Mashhad,مشهد,59.61,36.30
Bojnurd,بجنورد,57.33,37.47
Birjand,بیرجند,59.22,32.87
Neyshabur,نیشابور,58.80,36.21
Sabzevar,سبزوار,57.68,36.21
Torbat-e Heydarieh,تربت حیدریه,59.22,35.27
Quchan,قوچان,58.51,37.11
Kashmar,کاشمر,58.47,35.24
Torbat-e Jam,تربت جام,60.62,35.24
Shirvan,شیروان,57.93,37.40
Gonabad,گناباد,58.68,34.35
Qaen,قائن,59.18,33.73
Tabas,طبس,56.92,33.60
"""


def seconds_of(*arguments: object) -> tuple[float, float]:
    """Of one command: by the clock, and by the processor."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    clock = command_cost(*arguments).seconds
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return clock, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def khorasan(folder: Path, turns: int = 3) -> None:
    towns, out, records = folder / "towns.csv", folder / "report.docx", DATA / "iran_synop"
    towns.write_text(TOWNS, encoding="utf-8")
    study = [
        *("study", "--stations", records / "stations.csv"),
        *("--maxima", records / "annual_maxima.csv", "--language", "fa"),
        *("--boundary", DATA / "iran" / "khorasan_provinces.geojson"),
    ]
    report = ["report", "--sites", towns, "--language", "fa", "--out", out]
    # In turns, so that a busy spell slows both alike. A new folder has no earlier study to compare.
    times = [
        (
            *seconds_of(*study, "--out", folder / name),
            *seconds_of(*report, "--model", folder / name),
        )
        for name in map(str, range(turns))
    ]
    study_clock, study_processor, clock, processor = map(min, zip(*times))
    show("Khorasan: the study, by the clock", study_clock, "s")
    show("  its Persian report with 13 towns", clock, "s")
    show("  report over study, by the clock", clock / study_clock, "times", at_most=2)
    show("  report over study, by the processor", processor / study_processor, "times", at_most=2)
    show("  size of the report", out.stat().st_size / 1e6, "MB", at_most=15)


if __name__ == "__main__" and has_data("iran_synop") and has_data("iran"):
    with tempfile.TemporaryDirectory() as scratch:
        khorasan(Path(scratch))
