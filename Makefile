# Every target creates .venv from constraints.txt if it is missing.
PYTHON ?= python3
# Where `make lab` keeps your copy of the notebooks. DIR=lectures edits the originals.
DIR = scatools-lectures
# Passed on to the target's command, as in `make test ARGS="-m 'not browser'"`.
ARGS =

BIN = .venv/bin
INSTALL = $(BIN)/python -m pip install --constraint constraints.txt --editable

.PHONY: lab test lint bench site

lab: .venv/installed
	$(BIN)/scatools lab "$(DIR)" $(ARGS)

test: .venv/installed-test
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pytest --numprocesses=auto --maxprocesses=4 $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

site: .venv/installed-site
	$(BIN)/sphinx-build --quiet --fail-on-warning --keep-going --conf-dir docs/site . build/site $(ARGS)
	@echo "The book is at build/site/index.html"

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "scatools needs Python 3.11 or newer. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv .venv || { rm -f $@; exit 1; }

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

# One stamp for each extra of pyproject.toml, so that a target installs only what it needs.
.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[$*]"
	touch $@
