PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PEERS ?= .venv-peers

# A strict editable install links each source file, so it is repeated when the list of files changes.
SOURCES := $(shell find abm aggregate scenarios src/epinomics validation -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d' ' -f1)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --config-settings editable_mode=strict -e

.PHONY: run test installs lint bench clean

run: $(VENV)/.run-$(SOURCES)
	$(BIN)/epinomics run lombardia-actual

test: $(VENV)/.dev-$(SOURCES)
	$(BIN)/pytest -n auto --maxprocesses 4

installs: $(VENV)/.dev-$(SOURCES)
	$(BIN)/pytest .ci/test_installs.py -n 2 --dist loadgroup

lint: $(VENV)/.dev-$(SOURCES)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.run-$(SOURCES) $(PEERS)/.installed
	$(BIN)/python benchmarks/peers/compare.py $(PEERS)/bin/python
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/scaling.py
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/batches.py workers
	$(BIN)/python benchmarks/main_job.py

clean:
	rm -rf $(VENV) $(PEERS) build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run-$(SOURCES): pyproject.toml | $(BIN)/python
	@echo "Installing Epinomics into $(VENV)"
	$(INSTALL) .
	@rm -f $(VENV)/.run-* && touch $@

$(VENV)/.dev-$(SOURCES): pyproject.toml | $(BIN)/python
	@echo "Installing Epinomics and its development tools into $(VENV)"
	$(INSTALL) '.[dev]'
	@rm -f $(VENV)/.dev-* $(VENV)/.run-* && touch $@ $(VENV)/.run-$(SOURCES)

$(PEERS)/.installed: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	@touch $@
