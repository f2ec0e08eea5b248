VENV := .venv
PYTHON := $(VENV)/bin/python
# QGIS is built for Debian's own Python, which may not be the first on the path.
QGIS_PYTHON ?= /usr/bin/python3
EXAMPLE := examples/data/simulated
# The checkout is the package, so tools reach it through a link with the package's name.
LINKS := $(CURDIR)/$(VENV)/links
export QT_QPA_PLATFORM ?= offscreen
# Our matrices are small, and BLAS's own threads only get in the way of ours.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: demo test test-newest test-debian test-qgis test-old-matplotlib lint bench zip generated messages qgis clean

demo: $(VENV)/.library
	$(VENV)/bin/rain-regions study --stations $(EXAMPLE)_stations.csv \
		--maxima $(EXAMPLE)_maxima.csv --boundary $(EXAMPLE)_provinces.geojson --out demo
	@echo "The study of the simulated example is in demo/. Open demo/report.html."

# Side by side, each in one process, so that the tests' order is the same in every run.
test: qgis $(VENV)/.tools
	$(MAKE) --jobs=3 --keep-going --output-sync=target test-qgis test-newest test-debian

test-newest:
	$(PYTHON) -m pytest -q -p no:cacheprovider tests/core tests/peers

test-debian:
	$(QGIS_PYTHON) -m pytest -q -p no:cacheprovider tests/core

test-qgis:
	$(QGIS_PYTHON) -m pytest -q -p no:cacheprovider tests/qgis

test-old-matplotlib: qgis
	scripts/install-old-matplotlib $(QGIS_PYTHON) $(VENV)/old
	$(VENV)/old/bin/python -m pytest -q tests/core tests/qgis --ignore tests/qgis/test_desktop.py

lint: $(VENV)/.tools
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	cd $(LINKS) && ../bin/mypy --config-file $(CURDIR)/pyproject.toml -p rain_regions

bench: qgis $(VENV)/.tools
	QGIS_PYTHON=$(QGIS_PYTHON) PYTHONPATH=$(LINKS) $(PYTHON) -m rain_regions.benchmarks $(ONLY)

zip:
	python3 scripts/build_zip.py dist

generated: qgis $(VENV)/.library
	PYTHONPATH=$(LINKS) $(PYTHON) -m rain_regions.examples.simulate
	PYTHONPATH=$(LINKS) $(QGIS_PYTHON) -m rain_regions.scripts.generate
	PYTHONPATH=$(LINKS) $(QGIS_PYTHON) -m rain_regions.scripts.public_surface

# `make messages NEW=de` starts another language.
messages: $(VENV)/.library
	PYTHONPATH=$(LINKS) $(PYTHON) -m rain_regions.scripts.messages $(NEW)

qgis:
	scripts/install-system qgis

$(VENV)/.library: pyproject.toml
	scripts/install-system python
	python3 -m venv $(VENV)
	$(PYTHON) -m pip install --quiet --upgrade --editable .
	mkdir -p $(LINKS) && ln -sfn $(CURDIR) $(LINKS)/rain_regions
	touch $@

$(VENV)/.tools: $(VENV)/.library
	$(PYTHON) -m pip install --quiet --upgrade --editable '.[test,dev]'
	touch $@

clean:
	rm -rf $(VENV) build dist demo *.egg-info
