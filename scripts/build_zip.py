"""Writes the zip for "Install from ZIP". Needs the standard library and pip.

The libraries in packed.txt are fetched once into build/wheels, and go into its folder `packed`.
"""

from __future__ import annotations

import configparser
import hashlib
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PINS = ROOT / "scripts" / "packed.txt"
WHEELS = ROOT / "build" / "wheels"
_SHIPPED = (
    "__init__.py",
    "metadata.txt",
    "LICENSE",
    "README.md",
    "algorithms/**/*.py",
    "core/**/*.py",
    "core/language/*.po",
    "core/report/*.html",
    "core/report/*.js",
    "core/report/word/*.xml",
    "rain_regions_plugin/**/*.py",
    "rain_regions_plugin/icon.png",
    "rain_regions_plugin/models/*.model3",
    "examples/data/*",
    "docs/**/*.md",
    "docs/**/*.png",
)
# These import geopandas, pyproj or rasterio, which crash QGIS.
_LEFT_OUT = [ROOT / "core" / name for name in ("cli", "files", "library")]

# python-docx never reads this unzipped twin of its blank document, which has hidden files.
_UNUSED_IN_WHEELS = ("docx/templates/default-docx-template/", "docx/py.typed")


def fetch_wheels(folder: Path = WHEELS) -> list[Path]:
    """The pinned wheels. They are downloaded unless the folder has them, by their checksums."""
    wanted = set(re.findall(r"sha256:(\w+)", PINS.read_text("utf-8")))

    def found() -> list[Path]:
        wheels = sorted(folder.glob("*.whl"))
        return [file for file in wheels if hashlib.sha256(file.read_bytes()).hexdigest() in wanted]

    if len(found()) < len(wanted):
        pinned = ["--no-deps", "--only-binary=:all:", "--require-hashes", "-r", str(PINS)]
        download = [sys.executable, "-m", "pip", "download", "--quiet", "--dest", str(folder)]
        subprocess.run([*download, *pinned], check=True)
    return found()


def _packed_files(wheel: Path) -> Iterator[tuple[str, bytes]]:
    """Its code, and its licence under a name that gives the library and its version."""
    with zipfile.ZipFile(wheel) as archive:
        for name in sorted(archive.namelist()):
            library, is_about, file = name.partition(".dist-info/")
            if is_about and file.endswith("LICENSE"):
                yield f"packed/{library}-LICENSE.txt", archive.read(name)
            elif not (is_about or name.startswith(_UNUSED_IN_WHEELS)):
                yield f"packed/{name}", archive.read(name)


def build_zip(folder: Path, wheels: Sequence[Path] = ()) -> Path:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"rain_regions-{metadata['general']['version']}.zip"
    files = sorted({file for pattern in _SHIPPED for file in ROOT.glob(pattern)})
    contents = [
        (file.relative_to(ROOT).as_posix(), file.read_bytes())
        for file in files
        if file.parent not in _LEFT_OUT
    ]
    contents += [packed for wheel in wheels for packed in _packed_files(wheel)]
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in contents:
            entry = zipfile.ZipInfo(f"rain_regions/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(build_zip(Path(sys.argv[1]), fetch_wheels()))
