PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile $(PIP_OPTIONS)

# Bytecode is written as modules are first used, which is quicker than compiling them all.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lowest lint plugin settings

demo: $(VENV)/.base
	mkdir -p out
	$(BIN)/owfgis plan sample_sites/demo/project.toml -o out/demo.gpkg --map out/demo.html --overwrite

test: $(VENV)/.test
	$(BIN)/python -m pytest -n auto --dist loadfile --no-loadscope-reorder

# The tests with every dependency at its lower bound. Those releases need Python 3.11.
lowest:
	mkdir -p build
	$(PYTHON) .ci/floors.py > build/floors.txt
	$(MAKE) test VENV=build/lowest PIP_OPTIONS="--constraint build/floors.txt"

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

plugin:
	$(PYTHON) qgis_plugin/build_zip.py

settings: $(VENV)/.base
	$(BIN)/python docs/write_settings.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(INSTALL) -e ".[$*]"
	touch $@
