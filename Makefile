PYTHON ?= python3
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
export PATH := $(BIN):$(PATH)
# Or each process that the tests start would compile its imports anew.
unexport PYTHONDONTWRITEBYTECODE

# uv only for its speed. It reads none of pip's settings, so it is told the index that pip uses.
INDEX = $(or $(PIP_INDEX_URL),$(shell $(BIN)/pip config get global.index-url 2>/dev/null))
INSTALL = $(if $(INDEX),UV_INDEX_URL="$${UV_INDEX_URL:-$(INDEX)}") $(BIN)/uv pip install \
	--quiet --python $(BIN)/python --constraints constraints.txt
FRONTEND := $(shell find frontend -name node_modules -prune -o -name dist -prune -o \
	-type f ! -name schema.ts -print)

.PHONY: run test check lint types system-packages reference constraints clean

run: $(VENV)/product
	$(BIN)/carom demo $(ARGS)

test:
	$(MAKE) -j2 $(VENV)/tools system-packages
	command -v chromium || $(BIN)/playwright install --with-deps chromium
	$(MAKE) -j2 check
	$(BIN)/pytest --numprocesses auto --dist loadfile --no-loadscope-reorder $(ARGS)

check: types lint

types: $(VENV)/tools
	$(BIN)/mypy

lint: $(VENV)/tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports
	cd frontend && $(BIN)/npm run check

system-packages:
	sh scripts/install_test_packages.sh

$(VENV)/installer:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
		"Carom needs Python 3.11 or newer. Name one, as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check uv
	@touch $@

$(VENV)/product: $(VENV)/installer pyproject.toml constraints.txt $(FRONTEND)
	@echo "Installing Carom and building its dashboard"
	$(INSTALL) --reinstall-package carom --editable .
	@touch $@

$(VENV)/tools: $(VENV)/installer pyproject.toml constraints.txt $(FRONTEND)
	$(INSTALL) --reinstall-package carom --editable '.[dev,postgres,cluster,mesh]'
	@touch $@ $(VENV)/product

reference: $(VENV)/product
	$(BIN)/python scripts/write_reference.py

constraints: $(VENV)/installer
	$(BIN)/uv pip compile pyproject.toml --quiet --upgrade --universal --python-version 3.11 \
		--extra dev --extra postgres --extra cluster --extra mesh \
		--no-header --no-annotate --output-file constraints.txt

clean:
	rm -rf $(VENV) frontend/node_modules frontend/dist
