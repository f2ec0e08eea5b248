"""Declared settings: how values are checked, and how they reach their groups."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rain_regions.core.cli import build_parser
from rain_regions.core.errors import InputError
from rain_regions.core.settings import design, gauges, study
from rain_regions.core.settings.declaration import Settings
from rain_regions.core.tables.options import ReadOptions

STEPS = {
    found
    for module in (design, gauges, study)
    for found in vars(module).values()
    if isinstance(found, type) and issubclass(found, Settings)
}
STEPS = sorted({*STEPS, ReadOptions} - {Settings}, key=lambda step: step.__name__)
PLAIN = st.none() | st.booleans() | st.integers(-5, 3000) | st.floats() | st.text(max_size=4)


@pytest.mark.parametrize("step", STEPS)
def test_defaults_pass_their_own_checks_and_no_name_is_taken_twice(step):
    settings, declared = step(), step.declared().values()
    assert settings.changed() == {} and step.of(settings.values()) == settings == replace(settings)
    for names in ([s.flag for s in declared], [s.parameter for s in declared]):
        assert len(set(names)) == len(names)


@given(st.sampled_from(STEPS), PLAIN | st.lists(PLAIN, max_size=2))
def test_any_value_is_taken_for_good_or_refused_by_name(step, value):
    for setting in step.declared().values():
        try:
            checked = setting.checked(value, "the setting")
        except InputError as error:
            assert setting.parse or str(error).startswith("the setting")
        else:
            assert setting.checked(checked) == checked


def test_lists_and_numbers_come_in_many_forms():
    for durations in ("60; ۳۰", [60, 30, 60], np.array([30, 60]), range(30, 61, 30), {30, 60}):
        assert gauges.MaximaSettings(durations).durations_min == (30, 60)
    assert study.StudySettings(folds=np.int64(3), refine=np.True_, seed=2.0).changed() == {
        "refine": True,
        "folds": 3,
        "seed": 2,
    }
    assert design.PatternChoice(quartile=2).quartile == "2"


def test_a_group_given_as_an_object_keeps_its_seed_and_takes_its_own_keywords():
    kmeans = study.ClusterSettings("kmeans")
    given = study.StudySettings.from_keywords({"cluster": kmeans, "seed": 3, "regions": 2})
    assert (given.seed, given.cluster) == (3, replace(kmeans, regions=2))
    assert gauges.SubdailySettings.from_keywords({"screen": None}).screen is None
    with pytest.raises(InputError, match="no use for drop"):
        gauges.SubdailySettings.from_keywords({"screen": None, "drop": "A"})
    with pytest.raises(InputError, match="must be a ScreenSettings"):
        study.StudySettings(screen=False)


def test_values_that_a_release_took_are_still_taken():
    assert study.StudySettings(folds=None, refine=None).changed() == {"folds": 0}
    assert design.IdfSettings(longest_min=np.inf).longest_min == np.inf
    assert gauges.AtSiteSettings(candidates=["gev-corrected"]).candidates == ("gev-corrected",)


def test_a_field_s_released_name_stands_for_its_keyword():
    at_site = gauges.AtSiteSettings.from_keywords
    assert at_site({"method": "gev"}) == at_site({"distribution": "gev"}) != at_site({})
    with pytest.raises(InputError, match="given twice"):
        at_site({"method": "gev", "distribution": "glo"})


def test_every_command_prints_its_help():
    commands = build_parser()._subparsers._group_actions[0].choices
    assert len(commands) == 10
    assert all("--out" in parser.format_help() for parser in commands.values())


def test_the_declarations_load_no_third_party_library(root):
    code = (
        "import importlib.util as u, sys; spec = u.spec_from_file_location('rain_regions', "
        "'__init__.py'); sys.modules['rain_regions'] = u.module_from_spec(spec); "
        "from rain_regions.core.settings import design, gauges, study; "
        "from rain_regions.core.tables import options; "
        "print({'numpy', 'pandas', 'scipy'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, text=True)
    assert done.stdout == "set()\n"
