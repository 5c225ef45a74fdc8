# `make run` opens the dashboard, `make test` runs the quick tests and `make test-all` every test.
# Each first sets up .venv and compiles the solvers, if it has to.
# Pass arguments with ARGS, as in `make run ARGS="--port 8600"`, and choose a Python with PYTHON.

NEW_ENOUGH = -c 'import sys; sys.exit(sys.version_info < (3, 11))'
PYTHON ?= $(shell for name in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$name $(NEW_ENOUGH) 2>/dev/null && echo $$name && break; done)
BIN = .venv/bin
LOWEST = .venv-lowest
# Each worker may start a browser and a server, so more than four gain little.
PARALLEL = --numprocesses logical --maxprocesses 4 --dist worksteal

.PHONY: run test test-slow test-all test-lowest lint bench
.NOTPARALLEL:

run: .venv/installed-run .venv/compiled
	$(BIN)/edgeplace-dashboard $(ARGS)

test: .venv/installed-dev .venv/compiled
	$(BIN)/python -m pytest $(PARALLEL) -m 'not slow' $(ARGS)

test-slow: .venv/installed-dev .venv/compiled
	$(BIN)/python -m pytest $(PARALLEL) -m slow $(ARGS)

test-all: .venv/installed-dev .venv/compiled
	$(BIN)/python -m pytest $(PARALLEL) $(ARGS)

# The tools for testing have no floors, so they are added afterwards, at their latest versions.
test-lowest: .venv/installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --python $(LOWEST) --resolution lowest-direct --editable .
	$(BIN)/uv pip install --python $(LOWEST) --editable '.[dev]'
	$(LOWEST)/bin/python -m pytest $(PARALLEL) $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/mypy

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

.venv/installed-run .venv/installed-dev .venv/installed-bench: .venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check --editable '.$(if $(filter run,$*),,[$*])'
	@touch $@

# Where the cache cannot be written, this says so, and each start compiles for itself.
.venv/compiled: pyproject.toml $(shell find core -name '*.py')
	$(BIN)/python -m compileall -q core dashboard edgeplace
	-$(BIN)/edgeplace compile
	@touch $@

# Debian's Python leaves out what venv needs to install pip; a system pip can stand in for it.
$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or newer was not found. Install it, or set PYTHON."; exit 1; }
	$(PYTHON) -m venv .venv || { $(PYTHON) -m venv --without-pip .venv && $(PYTHON) -m pip --python $(BIN)/python install pip; }
