"""What the dialogs offer, what their untouched widgets give, and what they say."""

import re
import sys
from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest
from qgis.core import QgsApplication, QgsProcessingException, QgsProject, QgsVectorLayer
from qgis.gui import QgsProcessingToolboxProxyModel
from qgis.PyQt import sip

from rain_regions.algorithms.support import compat, libraries
from rain_regions.algorithms.support.base import without_blanks
from rain_regions.algorithms.support.job import Job
from rain_regions.algorithms.support.manual import manual_url
from rain_regions.core.staging import Staging


@pytest.fixture
def algorithms(application):
    found = application.processingRegistry().providerById("rainregions").algorithms()
    return [algorithm for algorithm in found if hasattr(algorithm, "run_job")]


def as_read(job, name):
    definition = job.algorithm.parameterDefinition(name)
    if not job.is_set(name):
        return None
    is_many = hasattr(definition, "allowMultiple") and definition.allowMultiple()
    readers = {
        "enum": job.choices if is_many else job.choice,
        "field": job.fields if is_many else job.text,
        "number": job.number,
        "band": job.integer,
        "boolean": job.boolean,
    }
    return readers.get(definition.type(), job.text)(name)


def test_widgets_left_alone_mean_the_defaults(run, algorithms, left_alone):
    for algorithm in algorithms:
        values = left_alone(algorithm)
        given, omitted = (
            Job(algorithm, without_blanks(parameters), run.context, run.log, Staging())
            for parameters in (values, {})
        )
        for name in values:
            assert as_read(given, name) == as_read(omitted, name), (algorithm.name(), name)


def offered(identifier):
    """The names of the layers with which the toolbox's dialog opens, and its study."""
    registry = QgsApplication.processingRegistry()
    algorithm = registry.createAlgorithmById(f"rainregions:{identifier}")
    assert algorithm.createCustomParametersWidget(None) is None
    dialog = compat.algorithm_dialog_class()(algorithm)
    values = {name: w.parameterValue() for name, w in dialog.mainWidget().wrappers.items()}
    sip.delete(dialog)
    layers = QgsProject.instance().mapLayers()
    names = {
        name: layers[v].name() for name, v in values.items() if isinstance(v, str) and v in layers
    }
    return {**names, **{name: values[name] for name in values.keys() & {"MODEL", "STUDY"}}}


def test_each_input_opens_with_a_layer_of_its_kind(run, study_folder):
    run.and_load("loadexample")
    for source, name in (("study.gpkg|layername=stations", "A study's"), ("ddf.csv", "Depths")):
        QgsProject.instance().addMapLayer(QgsVectorLayer(f"{study_folder}/{source}", name))
    for name in ("depth", "standard_error"):
        QgsProject.instance().addMapLayer(run.layer(study_folder / f"index_{name}.tif").clone())
    network = {"STATIONS": "Simulated stations", "MAXIMA": "Simulated annual maxima"}
    assert offered("study") == network
    assert offered("testregions") == {**network, "STATIONS": "A study's"}
    assert offered("annualmaxima") == {"SERIES": "Simulated daily rain, gauge"}
    assert offered("Regional study step by step") == network
    daily = [name.split()[-1] for name in offered("Daily gauges to future IDF").values()]
    assert daily == ["gauge", "baseline", "future"]
    assert offered("hyetograph") == {"DDF": "Depths"}
    assert offered("provincialmap") == {"STUDY": str(study_folder)}
    assert offered("isohyets")["RASTER"].startswith("index_depth")
    estimate = {"SITES": "Simulated catchment", "MODEL": str(study_folder / "model.json")}
    assert offered("estimate") == estimate


def test_messages_name_settings_and_no_flags(run, root, tmp_path):
    series = tmp_path / "series.csv"
    series.write_text("date,rain\n01/02/2001,1\n02/02/2001,2\n02/02/2001,3\n")
    with pytest.raises(QgsProcessingException, match=r"' \(under Advanced\)") as refusal:
        run("annualmaxima", SERIES=series)
    results = run("annualmaxima", SERIES=root / "examples/data/simulated_daily_observed.csv")
    said = " ".join(
        [str(refusal.value), *run.log.warnings, Path(results["REPORT"]).read_text("utf-8")]
    )
    assert "fixed-interval correction" in said.lower() and not re.search(r"\(--\w", said)


def test_every_report_has_a_name_of_its_own(application):
    provider = application.processingRegistry().providerById("rainregions")
    opened = [found.create() for found in provider.algorithms()]
    outputs = [output for found in opened for output in found.outputDefinitions()]
    names = [output.description() for output in outputs if output.type() == "outputHtml"]
    assert len(set(names)) == len(names) > 20


@pytest.mark.parametrize("word", ["IDF", "intensity"])
def test_the_search_finds_the_algorithms_that_give_curves(word):
    toolbox = QgsProcessingToolboxProxyModel()
    toolbox.setFilterString(word)

    def below(parent):
        for row in range(toolbox.rowCount(parent)):
            yield toolbox.data(index := toolbox.index(row, 0, parent))
            yield from below(index)

    found = set(below(toolbox.index(-1, -1)))
    assert {"Regional study", "At-site frequency analysis", "Sub-daily from daily"} <= found
    assert "Fill gaps" not in found


def file_of(url):
    return Path(unquote(urlparse(url).path))


def test_help_leads_to_the_algorithms_own_entry(application):
    for algorithm in application.processingRegistry().providerById("rainregions").algorithms():
        stub = file_of(algorithm.create().helpUrl())
        page, anchor = re.search(r'url=(.*?)#(.*?)"', stub.read_text("utf-8")).groups()
        assert f'id="{anchor}"' in stub.with_name(page).read_text("utf-8"), algorithm.name()


def test_the_manual_has_every_page_picture_and_word(root):
    folder = file_of(manual_url()).parent
    for source in (root / "README.md", *(root / "docs").glob("*.md")):
        page = folder / source.relative_to(root).with_suffix(".html")
        text = page.read_text("utf-8")
        for link in re.findall(r'(?:href|src)="(?!http|#)([^"]+)', text):
            assert (page.parent / file_of(link)).is_file(), (source.name, link)
        shown = re.sub(r"<pre>.*?</pre>|<code>.*?</code>", "", text, flags=re.S)
        assert not re.search(r"\*\*|\]\(|`|\|---|^#", shown, re.M), source.name
        words = re.findall(
            r"[A-Za-z]{4,}", re.sub(r"```\w+|\]\(.*?\)", "", source.read_text("utf-8"))
        )
        assert not [word for word in set(words) if word not in text], source.name


def test_an_old_library_is_named_before_the_run(run, monkeypatch):
    assert libraries.old_libraries() == ""
    monkeypatch.setattr(sys.modules["pandas"], "__version__", "1.1.3")
    run("loadexample")
    assert "pandas 1.1.3" in run.log.warnings[0] and "QGIS 3.34.6" in run.log.warnings[0]
