PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet
# Shown if the install fails. Otherwise it holds only pip's remarks on itself and its indexes.
INSTALL_LOG := $(VENV)/install.log
# The release that the tests are run with. Set it to a CPU build to save a large download.
TORCH ?= torch==2.13.0
# The extras' requirements, which can then be installed without building the kernels again.
PRINT_EXTRAS := import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	print(*sum(project["optional-dependencies"].values(), []), sep="\n")

.PHONY: install demo samples test lint share wheels check-wheel fuzz bench clean

install: $(VENV)/.installed

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Older releases have no --group, and write commands that import re, which slows their start.
$(VENV)/.pip: | $(BIN)/python
	@$(PIP) --upgrade pip > $(INSTALL_LOG) 2>&1 || { cat $(INSTALL_LOG) >&2; exit 1; }
	@touch $@

$(VENV)/.installed: pyproject.toml setup.py $(wildcard ext/*.pxd ext/*/*) | $(VENV)/.pip
	@echo "Installing lexcomp into $(VENV) and compiling its kernels (log: $(INSTALL_LOG))"
	@$(PIP) --editable . >> $(INSTALL_LOG) 2>&1 || { cat $(INSTALL_LOG) >&2; exit 1; }
	@# As a regular install does, since Python may be set not to cache what it compiles.
	@$(BIN)/python -m compileall -q lexcomp
	touch $@

$(VENV)/.test: pyproject.toml | $(VENV)/.installed
	$(PIP) $(TORCH) --group test
	$(BIN)/python -c '$(PRINT_EXTRAS)' | $(PIP) --requirement /dev/stdin
	touch $@

$(VENV)/.wheels: pyproject.toml | $(VENV)/.pip
	$(PIP) --group wheels
	touch $@

demo: install
	@$(BIN)/python -m benchmarks.demo $(if $(FILE),"$(FILE)")

samples: install
	@$(BIN)/python -m tools.samples samples

lint: install $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	PATH="$(BIN):$$PATH" cython-lint ext/*.pxd ext/*/*
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

# Each worker starts on a stretch of its own, so that a module's models are mostly learned once.
test: lint
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# The manual pages and completion scripts, which must follow any change to a flag.
share: $(VENV)/.test
	$(BIN)/python -m tools.share

wheels: $(VENV)/.wheels
	sh tools/wheels.sh $(BIN)/python dist

check-wheel: $(VENV)/.wheels
	sh tests/check_wheel.sh $(BIN)/python

fuzz: install
	sh tests/fuzz/run.sh $(or $(SECONDS),900)

bench: install
	@$(BIN)/python -m benchmarks.compression $(FILES)

clean:
	rm -rf $(VENV) build dist samples *.egg-info lexcomp/_ext/*.so
