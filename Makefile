PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# A plain path entry starts sooner than the import hook of the default editable mode.
INSTALL := $(BIN)/python -m pip install --quiet --config-settings editable_mode=compat --editable

.PHONY: install demo test lint check-wheel fuzz bench clean

install: $(VENV)/.installed

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --upgrade pip

$(VENV)/.installed: pyproject.toml setup.py $(wildcard ext/*) | $(BIN)/python
	$(INSTALL) .
	touch $@

$(VENV)/.test: pyproject.toml | $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --group test
	touch $@

demo: install
	@$(BIN)/python benchmarks/demo.py $(if $(FILE),"$(FILE)")

lint: install $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	$(BIN)/cython-lint ext/*.pyx ext/*.pxd
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

test: lint
	$(BIN)/pytest

# Builds a wheel from the sdist, installs it afresh, and uses it outside the checkout.
check-wheel: $(VENV)/.test
	sh tests/check_wheel.sh $(BIN)/python

fuzz: install
	sh tests/fuzz/run.sh $(or $(SECONDS),900)

bench: install $(VENV)/.test
	$(BIN)/python -m benchmarks.compression $(FILES)

clean:
	rm -rf $(VENV) build dist *.egg-info lexcomp/_ext/*.so
