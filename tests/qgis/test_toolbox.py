"""What holds for the toolbox as a whole."""

import json
import subprocess
import sys

from rain_regions.algorithms.support.compat import OPTIONAL, is_null
from rain_regions.scripts.public_surface import PINNED
from rain_regions.scripts.reference import all_algorithms, reference, settings_reference

# In a process of its own, since the command line loads libraries that must stay out of QGIS.
SURFACE = """
import json, runpy, sys, tempfile
runpy.run_path("tests/conftest.py")
from rain_regions.algorithms.support.compat import OPTIONAL, is_null
from rain_regions.scripts.public_surface import public_surface, qgis_session
with tempfile.TemporaryDirectory() as profile, qgis_session(profile):
    print(json.dumps(public_surface()), flush=True)
"""


def test_the_public_surface_has_lost_nothing_and_is_all_pinned(root):
    output = subprocess.run(
        [sys.executable, "-c", SURFACE], cwd=root, capture_output=True, check=True
    )
    present, pinned = (
        {(subject, name) for subject, names in json.loads(text).items() for name in names}
        for text in (output.stdout, PINNED.read_bytes())
    )
    assert not pinned - present, "users' scripts and models depend on these"
    assert not present - pinned, "pin what is new with `make generated`"


def test_released_defaults_stay_and_later_parameters_are_optional(root):
    """A saved model has no value for a later parameter, and is valid only if that is optional."""
    released = json.loads((root / "tests" / "fixtures" / "released_defaults_1.1.json").read_bytes())
    algorithms = {algorithm.name(): algorithm for algorithm in all_algorithms()}
    for name, defaults in released.items():
        for parameter in algorithms[name].parameterDefinitions():
            default = None if is_null(parameter.defaultValue()) else parameter.defaultValue()
            if parameter.name() in defaults:
                assert default == defaults[parameter.name()], (name, parameter.name())
            else:
                assert parameter.flags() & OPTIONAL, (name, parameter.name())


def test_the_references_match_the_code(root):
    for page, text in (("algorithms.md", reference()), ("settings.md", settings_reference())):
        assert (root / "docs" / page).read_text("utf-8") == text, "run `make generated`"


def test_every_algorithm_has_help_and_is_run_by_a_test(root):
    tests = "".join(file.read_text("utf-8") for file in (root / "tests" / "qgis").glob("test_*.py"))
    for algorithm in all_algorithms():
        assert all(len(text) > 30 for text in vars(algorithm.guide).values()), algorithm.name()
        assert f'"{algorithm.name()}"' in tests
