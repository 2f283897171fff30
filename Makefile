# Each target sets up its own virtual environment; only Python 3.11+ and make are needed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: reproduce test test-slow mutation lint notebook docs bench clean

reproduce: $(VENV)/.run
	$(BIN)/gaussym reproduce

test: $(VENV)/.test
	$(BIN)/python -m pytest -n auto -rs -m "not slow"

test-slow: $(VENV)/.test
	$(BIN)/python -m pytest -n auto -rs -m slow

mutation: $(VENV)/.test
	$(BIN)/python -m pytest tests/derivations/planted_faults.py

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebook: $(VENV)/.dev
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/jupyter execute docs/tutorials/tour.ipynb

docs: $(VENV)/.docs
	$(BIN)/python -m mkdocs build

bench: $(VENV)/.test
	$(BIN)/python -m benchmarks $(ONLY)

clean:
	rm -rf .venv build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(PIP) -e .
	touch $@

$(VENV)/.test $(VENV)/.dev $(VENV)/.docs: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(PIP) -e '.[$*]'
	touch $@
