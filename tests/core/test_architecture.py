"""Imports point one way, and every example in a docstring runs."""

import ast
import doctest
import importlib

import pytest

# A package may import those of its own rank and below.
RANKS = [
    {"core.tables", "core.settings"},
    {"core.records", "core.frequency"},
    {"core.spatial"},
    {"core.regions"},
    {"core.ddf"},
    {"core.daily", "core.climate", "core.storms", "core.maps", "core.study"},
    {"core.report"},
    {"core.folders"},
    {"core.files", "core.cli", "core.library"},
    {"algorithms"},
    {"rain_regions_plugin"},
]
# These need nothing else. The screen compares neighbours, and a language converts dates.
BELOW_ALL = ("core.spatial.sphere", "core.tables.calendars")
# Released import paths, which only hand on names that have moved.
RE_EXPORTS = {
    *(f"core.records.{name}" for name in ("options", "reading", "series", "tables")),
    *(f"core.{name}.choices" for name in ("climate", "daily", "storms")),
    "core.climate.warming_choices",
    "core.ddf.workbook",
    "core.study.output",
    "core.study.settings",
    "core.daily.settings",
    "core.report.study_folder",
}


@pytest.fixture(scope="module")
def imports(root):
    """Pairs of a module and what it imports; the project's own names start with a dot."""
    pairs = []
    for top in ("core", "algorithms", "rain_regions_plugin"):
        for file in (root / top).rglob("*.py"):
            parts = file.relative_to(root).with_suffix("").parts
            for node in ast.walk(ast.parse(file.read_text("utf-8"), feature_version=(3, 9))):
                if isinstance(node, (ast.Import, ast.ImportFrom)):
                    level = getattr(node, "level", 0)
                    base = ["", *parts[:-level]] if level else []
                    base += filter(None, [getattr(node, "module", None)])
                    pairs += [
                        (".".join(parts), ".".join([*base, name.name])) for name in node.names
                    ]
    return pairs


def rank(module):
    ranks = (
        at for at, names in enumerate(RANKS) if any(f"{module}.".startswith(f"{n}.") for n in names)
    )
    return -1 if module.startswith(BELOW_ALL) else next(ranks, -1)


def test_imports_point_down(imports):
    own = [(module, name[1:]) for module, name in imports if name.startswith(".")]
    assert len(own) > 500
    assert not [(m, name) for m, name in own if rank(name) > rank(m) and m not in RE_EXPORTS]


def test_released_paths_hold_no_code_and_nothing_imports_them(root, imports):
    paths = tuple(f".{module}." for module in RE_EXPORTS)
    assert not [(module, name) for module, name in imports if f"{name}.".startswith(paths)]
    for module in RE_EXPORTS:
        tree = ast.parse((root / f"{module.replace('.', '/')}.py").read_text("utf-8"))
        assert not [n for n in ast.walk(tree) if isinstance(n, (ast.FunctionDef, ast.ClassDef))]


def test_each_library_stays_where_it_is_safe(imports):
    allowed_in = {
        "qgis": ("algorithms", "rain_regions_plugin"),
        "osgeo": ("algorithms",),
        **dict.fromkeys(("geopandas", "pyproj", "rasterio", "pyogrio", "fiona"), ("core.files",)),
        **dict.fromkeys(("sklearn", "joblib", "multiprocessing", "rain_regions", "core"), ()),
    }
    assert not [
        (module, name)
        for module, name in imports
        if not module.startswith(allowed_in.get(name.partition(".")[0], ""))
    ]
    outside_qgis = (".core.files.", ".core.cli.", ".core.library.")
    assert not [
        m for m, name in imports if name.startswith(outside_qgis) and not m.startswith("core")
    ]


def test_docstring_examples_run(imports):
    modules = {
        module.removesuffix(".__init__") for module, _ in imports if module.startswith("core")
    }
    # The library's examples need a study, and have a test of their own.
    modules = {m for m in modules if not m.startswith(("core.library", "core.study.study"))}
    results = [
        doctest.testmod(importlib.import_module(f"rain_regions.{module}"))
        for module in sorted(modules)
    ]
    assert sum(result.attempted for result in results) > 20
    assert sum(result.failed for result in results) == 0
