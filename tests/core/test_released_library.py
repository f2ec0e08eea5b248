"""Programs written against a release keep working."""

import json

import pytest

from rain_regions.scripts.library_surface import surface_of


def placeless(facts):
    """What follows a keyword-only argument is `**keywords`, whose position no call can use."""
    return [
        f"** {fact.split()[1]}"
        if fact[0].isdigit() and any(earlier[0] == "*" for earlier in facts[:at])
        else fact
        for at, fact in enumerate(facts)
    ]


@pytest.mark.parametrize(
    ("file", "names"), [("released_library.json", 337), ("released_library_1.1.json", 461)]
)
def test_every_released_name_imports_and_takes_its_arguments(root, file, names):
    released = json.loads((root / "tests" / "fixtures" / file).read_bytes())
    broken = {}
    for path, facts in released.items():
        try:
            present = surface_of(*path.rsplit(".", 1))
        except (ImportError, AttributeError):
            broken[path] = "gone"
            continue
        facts, present = placeless(facts), set(placeless(present))
        known = {fact.split()[0] for fact in facts if fact[0] == "."}
        added = {
            f for f in present - set(facts) if " " in f and (f[0] != "." or f.split()[0] in known)
        }
        # A new argument must have a default, or calls made without it would fail.
        needed = {
            fact
            for fact in added
            if not fact.endswith("omitted")
            and " ".join([*fact.split()[:-2], fact.split()[-1], "may be omitted"]) not in present
        }
        if lost := set(facts) - present | needed:
            broken[path] = sorted(lost)
    assert not broken and len(released) == names


def test_every_released_name_is_at_the_top_of_the_package():
    import rain_regions

    released = """__version__ InputError ReadOptions Result load_example read_stations read_maxima
        read_series read_ddf Study run_study open_study annual_maxima screen_maxima
        cluster_stations assess_regions fit_at_site subdaily_from_daily add_warming fit_idf
        design_storm plot_idf"""
    assert not [name for name in released.split() if not hasattr(rain_regions, name)]
