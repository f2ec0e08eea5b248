"""Messages, catalogues, and Persian in charts."""

import copy
import datetime
import io
import pickle

import pytest

from rain_regions.core.errors import InputError, counted, some_of
from rain_regions.core.language.catalogue import (
    ENGLISH,
    FOLDER,
    Entry,
    is_usable,
    language_of,
    parse_po,
    po_text,
    read_language,
)
from rain_regions.core.language.messages import joined, msg
from rain_regions.core.language.page_parts import date_text
from rain_regions.core.language.shaping import drawn_form, unmarked, visual_order
from rain_regions.core.notes import Information, reworded
from rain_regions.core.report import charts
from rain_regions.core.report.charts import new_figure, region_label, svg_markup
from rain_regions.core.report.page import typeset
from rain_regions.scripts.messages import Source, refreshed, source_messages

PERSIAN = language_of("fa")
GERMAN = r"""
msgid ""
msgstr "Plural-Forms: nplurals=2; plural=(n != 1);\n"

# Checked.
msgid "Region {name}"
msgstr "Gebiet "
"\"{name}\""

msgid "{count:,} station"
msgid_plural "{count:,} stations"
msgstr[0] "{count:,} Station"
msgstr[1] "{count:,} Stationen"

#, fuzzy
msgid "Depth"
msgstr "Tiefe"

msgid "{depth:.1f} mm"
msgstr "{depth:.0f} Millimeter"
"""


def test_every_client_facing_message_has_persian_with_the_same_placeholders():
    sources, text = source_messages(), (FOLDER / "fa.po").read_text("utf-8")
    entries = {entry.english: entry for entry in parse_po(text)[1:]}
    required = [english for english, source in sources.items() if source.required]
    assert len(required) > 800
    assert [english for english in required if english not in PERSIAN.texts] == []
    assert [english for english, e in entries.items() if any(e.texts) and not is_usable(e)] == []
    assert list(entries) == list(sources), "Run `make messages`."


def test_another_language_is_one_more_file_and_a_doubtful_entry_stays_english(tmp_path):
    (tmp_path / "de.po").write_text(GERMAN, encoding="utf-8")
    german = read_language(tmp_path / "de.po")
    assert german(msg("Region {name}", name="Depth")) == 'Gebiet "Depth"'
    assert [german(counted(n, "station")) for n in (1, 1200)] == ["1 Station", "1,200 Stationen"]
    for text in (msg("Depth"), msg("{depth:.1f} mm", depth=2.26), msg("Unknown.")):
        assert german(text) == text
    with pytest.raises(InputError, match="one of en, fa"):
        language_of("../de")


def test_refreshing_keeps_a_translators_work():
    sources = {name: Source("", ["a.py"], True) for name in ("Depth", "Region {name}", 'A\n"b"')}
    _, depth, region, new = entries = parse_po(refreshed(GERMAN, sources))
    assert depth.is_fuzzy and depth.texts == ["Tiefe"] and "# Checked." in region.comments
    assert new == Entry('A\n"b"', "", [""], ["#: a.py"])
    assert parse_po(po_text(entries)) == entries


def test_a_glued_message_is_refused(tmp_path):
    (tmp_path / "core").mkdir()
    (tmp_path / "core" / "a.py").write_text('msg(f"Region {name}")')
    with pytest.raises(ValueError, match="one literal"):
        source_messages(tmp_path)


def test_a_message_is_its_english_and_users_text_is_never_looked_up():
    note = joined([msg("Left out, for no position: {names}.", names=some_of(["Depth", "{x}"]))])
    assert note == ENGLISH(note) == "Left out, for no position: Depth, {x}."
    assert "Depth و {x}" in unmarked(PERSIAN(note))
    assert PERSIAN("Depth") == "Depth" != PERSIAN(msg("Depth"))
    kept = reworded(Information("Read."), note)
    assert isinstance(kept, Information)
    for same in (kept, copy.deepcopy(note), pickle.loads(pickle.dumps(note))):
        assert PERSIAN(same) == PERSIAN(note)


@pytest.mark.parametrize("value", ["-0.5", "64-018", "5, 10, 15", "R(60,10)", "12.5%", "_a.csv"])
def test_a_value_keeps_its_order_in_persian(value):
    seen = visual_order(PERSIAN(msg("{least} to {most}", least=value, most="H1")))
    assert seen == f"H1 {'تا'[::-1]} {value}"


def test_the_persian_date_is_also_solar_hijri():
    day = datetime.date(2025, 3, 20)
    assert date_text(ENGLISH, day) == "2025-03-20"
    assert unmarked(PERSIAN(date_text(PERSIAN, day))).startswith("1403/12/30")


def test_a_chart_has_joined_letters_in_a_picture_and_plain_ones_in_svg():
    assert drawn_form("باران (12)") == "(12) \ufee5\ufe8d\ufead\ufe8e\ufe91"
    figure, (axes,) = new_figure(width=2)
    axes.set(xlabel=msg("Depth"), title=region_label("$_$"), ylabel="مشهد")
    with charts.worded(figure, PERSIAN):
        once = str if charts.SHAPES_ITSELF else drawn_form
        assert (axes.get_xlabel(), axes.get_ylabel()) == (once("مقدار بارش"), once("مشهد"))
        figure.savefig(io.BytesIO(), format="png", dpi=20)
    assert "مقدار بارش" in svg_markup(figure, PERSIAN)
    assert ">Depth<" in svg_markup(figure)


def test_an_equation_is_typeset_with_its_own_numbers():
    assert typeset("((60 + 5)/(t + 5))^-0.6 < y^(a/2)") == (
        '<span class="tall">(</span><span class="over"><span>60 + 5</span><span><i>t</i> + 5</span>'
        '</span><span class="tall">)</span><sup class="high">−0.6</sup> &lt; '
        "<i>y</i><sup><i>a</i>/2</sup>"
    )
