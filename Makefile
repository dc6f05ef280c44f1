PYTHON ?= python3
VENV := .venv
PIP := $(VENV)/bin/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint dev schemas

demo: $(VENV)/.installed  ## Run the daemon on a synthetic yard. Needs no broker.
	$(VENV)/bin/yardd demo $(ARGS)

test: dev  ## Run the tests, with real brokers where they can be had.
	tests/support/fetch-tools
	$(VENV)/bin/pytest --numprocesses 2 --dist worksteal $(ARGS)

lint: dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

schemas: dev  ## Write docs/api anew from the schemas package.
	$(VENV)/bin/python -m daemon.contracts docs/api

dev: $(VENV)/.dev

$(VENV)/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("yardd needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(PIP) --editable .
	$(VENV)/bin/python -m compileall -q schemas handlers daemon
	$(VENV)/bin/yardd plan shift docs/examples/shift.json --method alns --iterations 1 >/dev/null # Compiles its search.
	@touch $@

$(VENV)/.dev: $(VENV)/.installed
	$(PIP) --editable '.[dev]'
	@touch $@
