# Each target sets up what it needs in .venv. All it takes is Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# With the lab file's reader and a whole lab in several processes, these put every protocol library to work.
PROTOCOL_TESTS := tests/lan/bus tests/lan/bacnet tests/lan/modbus tests/lan/endpoints/test_device.py \
	tests/lan/endpoints/test_telnet.py tests/simulators/modbus/test_slave.py tests/simulators/gateway/test_polling.py \
	tests/fieldlab/labfile tests/fieldlab/runtime/test_demo_trace.py

# Without cached bytecode each of a lab's processes takes twice as long to start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help up test test-quick test-lowest lint test-docker bench compose reference pins

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /make \1: /p' Makefile

up: .venv/has-fieldlab ## Run the demo lab; ARGS go to `fieldlab up`
	@exec $(BIN)/fieldlab up $(ARGS)

test: .venv/has-tools ## Run the tests, all but Docker's; ARGS go to pytest
	$(BIN)/python -m pytest --numprocesses auto --dist loadfile --ignore tests/docker $(ARGS)

test-quick: .venv/has-tools ## Test the languages and devices without other processes or random cases, in under a minute; ARGS go to pytest
	$(BIN)/python -m pytest --numprocesses auto --dist loadfile --quick -rfE -m "not hypothesis" \
		-k "not skipping and not lulls and not sleeping" tests/interpreters tests/simulators $(ARGS)

test-lowest: build/lowest/has-fieldlab ## Run the protocol tests on the lowest versions that pyproject.toml allows
	build/lowest/bin/python -m pytest --numprocesses auto --dist loadfile $(PROTOCOL_TESTS) $(ARGS)

lint: .venv/has-tools ## Check style, types and layers
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

test-docker: .venv/has-tools ## Bring the compose lab up and test it
	$(BIN)/python docker/standins.py $(BIN)/python -m pytest tests/docker $(ARGS)

bench: .venv/has-tools ## Measure speed and memory beside their baselines
	$(BIN)/python -m benchmarks $(ARGS)

compose: .venv/has-fieldlab ## Write docker-compose.yml anew from the demo lab
	$(BIN)/fieldlab compose configs/lab.yaml > .venv/docker-compose.yml
	mv .venv/docker-compose.yml docker-compose.yml

reference: .venv/has-fieldlab ## Write docs/python.md and docs/kinds.md anew from the docstrings
	$(BIN)/python docs/reference.py

pins: ## Write constraints.txt anew, with the newest versions that pyproject.toml allows
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/python -m pip install --quiet --editable '.[dev]'
	{ head -n 1 constraints.txt; build/pins/bin/python -m pip freeze --exclude-editable; } > build/constraints.txt
	mv build/constraints.txt constraints.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fieldlab needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv .venv

.venv/has-fieldlab: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --constraint constraints.txt --editable .
	@touch $@

.venv/has-tools: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --constraint constraints.txt --editable '.[dev]'
	@touch $@ .venv/has-fieldlab

build/lowest/has-fieldlab: pyproject.toml constraints.txt .ci/lowest.py
	$(PYTHON) -m venv --clear build/lowest
	build/lowest/bin/python .ci/lowest.py > build/lowest/requirements.txt
	build/lowest/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
		--requirement build/lowest/requirements.txt --editable .
	@touch $@
