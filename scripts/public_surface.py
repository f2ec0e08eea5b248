"""What users' scripts and models can depend on, as a flat set of names.

    python3 -m rain_regions.scripts.public_surface

adds what is new to the pinned list, on a Python that has QGIS. It never takes anything away.
"""

from __future__ import annotations

import contextlib
import importlib
import inspect
import io
import json
import sqlite3
import tempfile
from collections.abc import Iterator
from pathlib import Path

from qgis.core import QgsApplication

from ..algorithms.support import compat
from ..core import cli
from ..core.tables import schemas as tables
from .qgis_session import qgis_session
from .reference import command_parsers

ROOT = Path(__file__).resolve().parents[1]
PINNED = ROOT / "tests" / "fixtures" / "public_surface.json"
_LIBRARY = (
    "ddf.at_site.analyse_at_site",
    "files.tables.load",
    "frequency.distributions.fit_distribution",
    "frequency.lmoments.sample_lmoments",
    "records.reading.read_maxima",
    "records.reading.read_stations",
    "records.screening.screen_maxima",
    "regions.assessment.assess_regions",
    "regions.clustering.cluster_stations",
    "spatial.kriging.fit_kriging",
    "study.depth_rasters.write_depth_rasters",
    "study.model_file.load_model",
    "study.model_file.save_model",
    "study.output.write_study",
    "study.run.run_study",
    "study.settings.StudySettings",
    "study.sites.estimate_sites",
)


def public_surface() -> dict[str, list[str]]:
    return dict([*_algorithms(), *_commands(), *_library(), *_columns()])


def _algorithms() -> Iterator[tuple[str, list[str]]]:
    for algorithm in QgsApplication.processingRegistry().providerById("rainregions").algorithms():
        names, is_model = [], hasattr(algorithm, "childAlgorithms")
        for parameter in algorithm.parameterDefinitions():
            # QGIS names a model's results itself, and differently in each version.
            if not (is_model and parameter.isDestination()):
                names.append(f"{parameter.name()}: {parameter.type()}")
            if parameter.flags() & compat.OPTIONAL or parameter.defaultValue() is not None:
                names += [] if is_model else [f"{parameter.name()} may be omitted"]
            keys = parameter.metadata().get("keys", ())
            names += [f"{parameter.name()} {at} = {key}" for at, key in enumerate(keys)]
        if not is_model:
            names += [f"gives {output.name()}" for output in algorithm.outputDefinitions()]
        yield algorithm.id(), names


def _commands() -> Iterator[tuple[str, list[str]]]:
    for name, parser in command_parsers().items():
        yield (
            f"rain-regions {name}",
            [
                f"{flag} {choice}".strip()
                for action in parser._actions
                for flag in action.option_strings
                for choice in action.choices or [""]
            ],
        )


def _library() -> Iterator[tuple[str, list[str]]]:
    for path in _LIBRARY:
        module, _, name = path.rpartition(".")
        function = getattr(importlib.import_module(f"..core.{module}", __package__), name)
        yield path, [f"{at} {arg}" for at, arg in enumerate(inspect.signature(function).parameters)]


def _columns() -> Iterator[tuple[str, list[str]]]:
    yield from ((name, value) for name, value in vars(tables).items() if name.endswith("_COLUMNS"))
    data = ROOT / "examples" / "data"
    flags = [f"--{name}={data / f'simulated_{name}.csv'}" for name in ("stations", "maxima")]
    with tempfile.TemporaryDirectory() as out, contextlib.redirect_stderr(io.StringIO()):
        cli.main(["study", *flags, "--cell-size=20000", "--folds=2", "--refine", f"--out={out}"])
        yield "study files", sorted(file.name for file in Path(out).iterdir())
        with contextlib.closing(sqlite3.connect(Path(out) / "study.gpkg")) as database:
            for (layer,) in database.execute("SELECT table_name FROM gpkg_contents").fetchall():
                found = database.execute("SELECT name FROM pragma_table_info(?)", [layer])
                yield f"study.gpkg {layer}", [column for (column,) in found]


if __name__ == "__main__":
    pinned = json.loads(PINNED.read_text("utf-8")) if PINNED.exists() else {}
    with tempfile.TemporaryDirectory() as profile, qgis_session(profile):
        for subject, names in public_surface().items():
            pinned[subject] = list(dict.fromkeys([*pinned.get(subject, []), *names]))
    lines = [f"{json.dumps(key)}: {json.dumps(names)}" for key, names in sorted(pinned.items())]
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
